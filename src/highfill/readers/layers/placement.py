"""Convert points, lines and areas to the site's local metres, and explain why if they miss the site."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from highfill.arrays import Bounds, Floats
from highfill.errors import HighfillError, assume, warn
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.layers.vector import Geometries, Layer
from highfill.readers.position import axes, crs
from highfill.readers.position.shifts import local_shift, warn_of_unknown_datum_shift
from highfill.readers.source import TableSource
from highfill.readers.units import length_name


@dataclass(frozen=True)
class Drawing:
    """Geometries in their file's coordinates."""

    source: TableSource
    geometries: Geometries
    crs: str | None
    order: axes.AxisOrder
    unit_m: float | None = None
    """The unit that a CAD drawing states, which may not be the site's."""

    @classmethod
    def of_layer(cls, layer: Layer, geometries: Geometries, unit_m: float | None = None) -> "Drawing":
        return cls(layer.table.source, geometries, layer.crs, axes.stated_order(layer.table.source), unit_m)

    @property
    def plan(self) -> Floats:
        """The easting and northing of every vertex."""
        return self.order.apply(shapely.get_coordinates(self.geometries))


def own_frame(drawing: Drawing, unit_m: float | None = None) -> Frame:
    """A frame for a site that has no terrain."""
    source, plan = drawing.source, drawing.plan
    if drawing.crs is None and unit_m is None:
        if len(plan) > 1 and crs.looks_like_degrees(plan):
            raise crs.degrees_without_crs_error(source, *plan[0])
        assume("{label} has no CRS: its coordinates are taken as metres on a local grid.", label=source.label)
    x, y = plan.T
    return crs.choose_frame(source.label, drawing.crs, (x.min(), y.min(), x.max(), y.max()), unit_m)


def place(drawing: Drawing, frame: Frame, extent: Bounds | None) -> Geometries:
    """The geometries in local metres, in 2D. At least one of them intersects `extent`, if that is given."""
    drawing = _in_site_units(drawing, frame, extent)
    source, own_crs, site_crs = drawing.source, crs.crs_name(drawing.crs), crs.crs_name(frame.crs)
    if crs.is_degrees(drawing.crs) and not crs.is_located(frame.crs):
        truly_degrees = source.crs or crs.looks_like_degrees(drawing.plan)
        if truly_degrees or (extent is not None and not _count_inside(drawing, frame, extent)):
            raise HighfillError(
                "{label} is in degrees, but the site has no CRS to convert them to. Set the crs of the terrain, or "
                "give this file in the site's own coordinates.",
                label=source.label,
            )
        warn(
            "crs-ignored",
            "{label} is marked as degrees, but is read in the site's own coordinates.",
            label=source.label,
        )
    if extent is None:
        axes.report_order(source, drawing.order, drawing.plan)
    placed = _local(drawing, frame, axes.AS_READ if extent is None else _correction(drawing, frame, extent))
    if placed is None:
        raise HighfillError(
            "{label} has coordinates that do not exist in {own_crs}. Set {crs_option} or {axes_option}.",
            label=source.label,
            own_crs=own_crs,
            crs_option=source.option("crs"),
            axes_option=source.option("axes"),
        )
    if crs.needs_transform(drawing.crs, frame.crs):
        assume(
            "{label} is reprojected from {own_crs} to {site_crs}.",
            label=source.label,
            own_crs=crs.plan_name(drawing.crs),
            site_crs=crs.plan_name(frame.crs),
        )
        warn_of_unknown_datum_shift(source, drawing.crs, frame)
    elif not crs.is_located(drawing.crs) and crs.is_located(frame.crs):
        assume(
            "{label} has no CRS and is taken to be in the site's, {site_crs}.", label=source.label, site_crs=site_crs
        )
    elif crs.is_located(drawing.crs) and not crs.is_located(frame.crs):
        assume("The site has no CRS, so {label} ({own_crs}) is used as it is.", label=source.label, own_crs=own_crs)
    return placed


def _in_site_units(drawing: Drawing, frame: Frame, extent: Bounds | None) -> Drawing:
    """A drawing's stated unit is used if the drawing then overlaps the terrain."""
    if drawing.unit_m is None or drawing.crs is not None or (ratio := crs.unit_ratio(frame, drawing.unit_m)) == 1:
        return drawing
    scaled = replace(drawing, geometries=shapely.transform(drawing.geometries, lambda xy: xy / ratio))
    label, unit = drawing.source.label, length_name(drawing.unit_m)
    if extent is None or _count_inside(scaled, frame, extent):
        warn(
            "drawing-unit",
            "{label} is marked as drawn in {unit}, unlike the site, and is converted. If that is wrong, correct its "
            "units.",
            label=label,
            unit=unit,
        )
        return scaled
    warn(
        "drawing-unit",
        "{label} is marked as drawn in {unit}, but would then miss the terrain. It is read in the site's unit.",
        label=label,
        unit=unit,
    )
    return drawing


def _local(drawing: Drawing, frame: Frame, correction: axes.Correction = axes.AS_READ) -> Geometries | None:
    """The geometries in local metres, or None if they cannot be converted to the frame's CRS."""
    easting, northing = correction.apply(drawing.plan)
    # With no CRS of its own, it is in the site's unit.
    unit_m = None if drawing.crs or frame.area_scale else float(1 / np.hypot(*frame.axes[0]))
    east, north = local_shift(drawing.source, drawing.crs or frame.crs, unit_m, northing[0] if len(northing) else 0.0)
    easting, northing = crs.transform(drawing.crs, frame.crs, easting + east, northing + north)
    if not np.isfinite([easting, northing]).all():
        return None
    local = np.column_stack(frame.to_local(easting, northing))
    return shapely.transform(shapely.force_2d(drawing.geometries), lambda _: local)


def _count_inside(drawing: Drawing, frame: Frame, extent: Bounds, correction: axes.Correction = axes.AS_READ) -> int:
    placed = _local(drawing, frame, correction)
    return 0 if placed is None else int(shapely.intersects(shapely.box(*extent), placed).sum())


def _correction(drawing: Drawing, frame: Frame, extent: Bounds) -> axes.Correction:
    centre = frame.to_map((extent[0] + extent[2]) / 2, (extent[1] + extent[3]) / 2)
    check = axes.OverlapCheck(
        source=drawing.source,
        plan=drawing.plan,
        order=drawing.order,
        has_own_crs=crs.is_located(drawing.crs),
        other_label=tr("the terrain"),
        other_easting=float(crs.transform(frame.crs, drawing.crs, *centre)[0]),
        overlap=partial(_count_inside, drawing, frame, extent),
        ambiguity_limits=axes.AMBIGUITY_LIMITS["points"],
    )
    if correction := check.correction():
        return correction
    placed = _local(drawing, frame)
    distance_m = np.inf if placed is None else shapely.distance(shapely.box(*extent), placed).min()
    cause = check.cause_of_no_overlap() or _other_cause(drawing, frame, extent)
    raise axes.no_overlap_error(drawing.source.label, distance_m, check.other_label, cause)


def _other_cause(drawing: Drawing, frame: Frame, extent: Bounds) -> str:
    option, (x, y) = drawing.source.option("crs"), drawing.plan[0]
    own_crs, site_crs = crs.crs_name(drawing.crs), crs.crs_name(frame.crs)
    if crs.is_located(frame.crs) and _count_inside(replace(drawing, crs=frame.crs), frame, extent):
        return tr(
            "it is marked as {own_crs}, but fits in {site_crs}. Set {option}.",
            own_crs=own_crs,
            site_crs=site_crs,
            option=option,
        )
    if not crs.is_degrees(drawing.crs or frame.crs) and crs.looks_like_degrees(drawing.plan):
        return tr(
            "its coordinates ({x:g}, {y:g}) look like degrees. Set {option}, to EPSG:4326 for GPS.",
            x=x,
            y=y,
            option=option,
        )
    site_x, site_y = frame.to_map(extent[0], extent[1])
    return tr(
        "it starts at ({x:.10g}, {y:.10g}) in {own_crs}, and the terrain at ({site_x:.10g}, {site_y:.10g}) in "
        "{site_crs}. Set {option}, or check that it is this site's file.",
        x=x,
        y=y,
        own_crs=own_crs,
        site_x=float(site_x),
        site_y=float(site_y),
        site_crs=site_crs,
        option=option,
    )
