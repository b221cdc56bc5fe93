"""Put a survey in one frame with another survey or a raster."""

from dataclasses import replace
from functools import partial
from math import ceil, floor, log10

import numpy as np
import shapely

from highfill.arrays import Bounds, Floats
from highfill.errors import HighfillError, assume, collect_notices, warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.surface import Surface, common_bounds, gap_m
from highfill.geometry.tin.surface import TinSurface
from highfill.language import tr
from highfill.readers.position import axes, crs
from highfill.readers.position.shifts import local_shift, warn_of_unknown_datum_shift
from highfill.readers.position.vertical import HeightConversion, height_conversion
from highfill.readers.surfaces.rasters.opening import RasterInput
from highfill.readers.surfaces.rasters.surface import RasterSurface, frame_of
from highfill.readers.surfaces.surveys.survey import Survey
from highfill.readers.surfaces.surveys.triangulating import tin_surface_of
from highfill.readers.tables.columns import X, Y, rank_of
from highfill.readers.units import FOOT_M, length_name

MAP_CELLS = 1_000_000
_FEWEST_CELLS = 2_500


def placed_with_surveys(inputs: list[RasterInput | Survey]) -> tuple[Frame, list[Surface], Grid]:
    """One or two inputs, not all rasters, in the frame of the one whose position is most certain."""
    conversions = [height_conversion(item) for item in inputs]
    inputs = [_in_the_units_of_its_crs(item) if isinstance(item, Survey) else item for item in inputs]
    first = min(range(len(inputs)), key=lambda index: _position_uncertainty(inputs[index]))
    anchor = inputs[first]
    frame = replace(
        frame_of(anchor) if isinstance(anchor, RasterInput) else _own_frame(anchor),
        height_unit_m=conversions[-1].unit_m,
    )
    if isinstance(anchor, RasterInput):
        placed: list[Surface] = [RasterSurface(anchor, frame, conversions[first])]
    else:
        axes.report_order(anchor.source, anchor.order, anchor.points)
        placed = [_surface(anchor, axes.AS_READ, frame, conversions[first])]
    x_is_northing = isinstance(anchor, Survey) and _heads_northings_x(anchor, axes.AS_READ)
    if len(inputs) == 2:
        other = inputs[1 - first]
        assert isinstance(other, Survey)
        _report_conversion(other, anchor, frame)
        correction = _correction(other, anchor, frame, placed[0].bounds)
        placed.insert(1 - first, _surface(other, correction, frame, conversions[1 - first]))
        x_is_northing |= _heads_northings_x(other, correction)
    frame = replace(frame, x_is_northing=x_is_northing)
    overlap = common_bounds(placed[0].bounds, placed[-1].bounds)
    lattice = placed[first].grid
    if overlap is None or (lattice is not None and lattice.cropped(overlap).size == 0):
        raise HighfillError(
            "{label} and {other_label} have no overlap. Check that they are of one site.",
            label=placed[0].label,
            other_label=placed[-1].label,
        )
    if lattice is None:
        return frame, placed, _round_grid(overlap)
    _report_sampling(inputs[1 - first], anchor, lattice.cropped(overlap))
    return frame, placed, lattice.cropped(overlap)


def _heads_northings_x(survey: Survey, correction: axes.Correction) -> bool:
    heading = survey.details.get("columns", {}).get("northing", "")
    return rank_of(heading, Y if correction.swap else X) is not None


def _in_the_units_of_its_crs(survey: Survey) -> Survey:
    unit_m = crs.plan_unit_m(survey.crs) if crs.is_located(survey.crs) else None
    if unit_m is None or survey.plan_unit_m is None or abs(survey.plan_unit_m / unit_m - 1) < 1e-5:
        return survey
    ratio = survey.plan_unit_m / unit_m
    assume(
        "{label} is converted from {unit} to the unit of its CRS.",
        label=survey.source.label,
        unit=length_name(survey.plan_unit_m),
    )
    outlines = tuple((shapely.transform(area, lambda xy: xy * ratio), kept) for area, kept in survey.outlines)
    return replace(survey, points=survey.points * [ratio, ratio, 1], plan_unit_m=unit_m, outlines=outlines)


def _position_uncertainty(item: RasterInput | Survey) -> tuple[int, bool, bool]:
    """A sort key that puts the input with the most certain position first."""
    if isinstance(item, RasterInput):
        return -1, False, False
    with collect_notices():
        distorted = item.has_own_crs and _own_frame(item).area_scale is not None
    return ("known", "likely", "doubtful").index(item.order.certainty), not item.has_own_crs, distorted


def _own_frame(survey: Survey) -> Frame:
    return crs.choose_frame(survey.source.label, survey.crs, survey.map_bounds, survey.plan_unit_m)


def _surface(survey: Survey, correction: axes.Correction, frame: Frame, conversion: HeightConversion) -> TinSurface:
    plan_m = _local(survey, frame, correction)
    if not (np.abs(plan_m) < 1e9).all():
        raise HighfillError(
            "{label} has coordinates that do not exist in {own_crs}. Set {option}.",
            label=survey.source.label,
            own_crs=crs.crs_name(survey.crs),
            option=survey.source.option("crs"),
        )
    return tin_surface_of(survey, plan_m, conversion.to_metres(survey.points[:, 2]), frame)


def _round_grid(bounds: Bounds) -> Grid:
    """About MAP_CELLS cells of 1, 2, 2.5 or 5 times a power of ten."""
    exact_m = Grid.covering(bounds, MAP_CELLS).cell_x_m
    power = 10.0 ** floor(log10(exact_m))
    cell_m = min((step * power for step in (1, 2, 2.5, 5, 10)), key=lambda size: abs(log10(size / exact_m)))
    rows, columns = (max(1, ceil(span_m / cell_m - 1e-6)) for span_m in (bounds[3] - bounds[1], bounds[2] - bounds[0]))
    return Grid(bounds[0], bounds[1] + rows * cell_m, cell_m, cell_m, rows, columns)


def _report_conversion(survey: Survey, anchor: RasterInput | Survey, frame: Frame) -> None:
    label = survey.source.label
    if crs.needs_transform(survey.crs, anchor.crs):
        assume(
            "{label} is reprojected in plan from {own_crs} to {other_crs}.",
            label=label,
            own_crs=crs.plan_name(survey.crs),
            other_crs=crs.plan_name(anchor.crs),
        )
        warn_of_unknown_datum_shift(survey.source, survey.crs, frame)
    elif survey.plan_unit_m and anchor.plan_unit_m and 1e-7 < abs(survey.plan_unit_m / anchor.plan_unit_m - 1) < 1e-5:
        warn(
            "units-differ",
            "{label} is in {unit} and {other_label} in {other_unit}. Their plans are taken to be on one grid, as "
            "exporters confuse the international foot and the US survey foot. If they are not, set the crs of each.",
            label=label,
            unit=length_name(survey.plan_unit_m),
            other_label=anchor.source.label,
            other_unit=length_name(anchor.plan_unit_m),
        )


def _report_sampling(survey: RasterInput | Survey, raster: RasterInput | Survey, grid: Grid) -> None:
    if survey.source.cell_m or raster.source.cell_m:
        return
    values = {
        "label": survey.source.label,
        "other_label": raster.source.label,
        "size": f"{grid.cell_x_m:.4g} x {grid.cell_y_m:.4g}",
    }
    assume("{label} is sampled at the centres of the {size} m cells of {other_label}.", **values)
    if grid.size < _FEWEST_CELLS:
        warn(
            "coarse-grid",
            "{label} spans only {count:,} of the {size} m cells of {other_label}, which may miss its detail. Set "
            "{option} to use finer ones.",
            count=grid.size,
            option=survey.source.option("cell_m"),
            **values,
        )


def _local(survey: Survey, frame: Frame, correction: axes.Correction, step: int = 1) -> Floats:
    easting, northing = correction.apply(survey.points[::step])
    east, north = local_shift(survey.source, survey.crs, survey.plan_unit_m, northing[0])
    easting, northing = easting + east, northing + north
    if crs.needs_transform(survey.crs, frame.crs):
        easting, northing = crs.transform(survey.crs, frame.crs, easting, northing)
    else:
        ratio = crs.unit_ratio(frame, survey.plan_unit_m)
        easting, northing = easting / ratio, northing / ratio
    # Not rounded to micrometres, so that a file's own faces keep their areas.
    with np.errstate(invalid="ignore"):
        return (np.column_stack([easting, northing]) - frame.origin) @ np.linalg.inv(frame.axes).T


def _local_bounds(survey: Survey, frame: Frame, correction: axes.Correction) -> Bounds:
    x_m, y_m = _local(survey, frame, correction, 1 + len(survey.points) // 200_000).T
    return x_m.min(), y_m.min(), x_m.max(), y_m.max()


def _overlap_m2(survey: Survey, frame: Frame, extent: Bounds, correction: axes.Correction) -> float:
    bounds = _local_bounds(survey, frame, correction)
    shared = common_bounds(bounds, extent) if np.isfinite(bounds).all() else None
    return (shared[2] - shared[0]) * (shared[3] - shared[1]) if shared else 0.0


def _correction(survey: Survey, anchor: RasterInput | Survey, frame: Frame, extent: Bounds) -> axes.Correction:
    certainty = survey.order.certainty
    # Of two files with equally doubtful axes, neither can check the other.
    is_unchecked = certainty == "known" or (isinstance(anchor, Survey) and anchor.order.certainty == "doubtful")
    check = axes.OverlapCheck(
        source=survey.source,
        plan=survey.points,
        order=survey.order,
        has_own_crs=survey.has_own_crs,
        other_label=anchor.source.label,
        other_easting=float(frame.to_map((extent[0] + extent[2]) / 2, (extent[1] + extent[3]) / 2)[0]),
        overlap=partial(_overlap_m2, survey, frame, extent),
        ambiguity_limits=axes.AMBIGUITY_LIMITS["unchecked" if is_unchecked else certainty],
    )
    if correction := check.correction():
        return correction
    distance_m = gap_m(_local_bounds(survey, frame, axes.AS_READ), extent)
    cause = check.cause_of_no_overlap() or _other_cause(survey, anchor, frame, extent)
    raise axes.no_overlap_error(survey.source.label, distance_m, anchor.source.label, cause)


def _other_cause(survey: Survey, anchor: RasterInput | Survey, frame: Frame, extent: Bounds) -> str:
    source = survey.source
    if _overlap_m2(replace(survey, crs=anchor.crs), frame, extent, axes.AS_READ):
        own, other = crs.plan_name(survey.crs), crs.plan_name(anchor.crs)
        return tr(
            "it is marked as {own_crs}, but fits in {other_crs}. Set {option} or {other_option}.",
            own_crs=own,
            other_crs=other,
            option=source.option("crs"),
            other_option=anchor.source.option("crs"),
        )
    for unit_m in (anchor.plan_unit_m or 1.0, 1.0, FOOT_M, 0.001):
        if _overlap_m2(replace(survey, plan_unit_m=unit_m), frame, extent, axes.AS_READ):
            name = length_name(unit_m)
            return tr(
                "it would fit if it were in {unit}. If it is, set {option}={unit}.",
                unit=name,
                option=source.option("plan_unit"),
            )
    starts = [f"({item.map_bounds[0]:.10g}, {item.map_bounds[1]:.10g})" for item in (survey, anchor)]
    return tr(
        "one starts at {start} in {own_crs} and the other at {other_start} in {other_crs}. Check that both are of this "
        "site, and set the crs of each ({option}, {other_option}).",
        start=starts[0],
        own_crs=crs.plan_name(survey.crs),
        other_start=starts[1],
        other_crs=crs.plan_name(anchor.crs),
        option=source.option("crs"),
        other_option=anchor.source.option("crs"),
    )
