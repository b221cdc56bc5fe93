"""Bring a pair of surfaces into one frame and onto one grid."""

from dataclasses import replace
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from highfill.errors import HighfillError, assume, collect_notices, some_of, warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.surface import Level, Surface, common_bounds, gap_m
from highfill.language import tr
from highfill.readers.position import crs, vertical
from highfill.readers.position.axes import no_overlap_error, zone_number, zone_shift
from highfill.readers.position.shifts import warn_of_unknown_datum_shift
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.formats import Format, surface_format
from highfill.readers.surfaces.rasters.opening import (
    MOST_CELLS,
    RasterInput,
    open_raster,
    positioned,
    warn_if_unlike_heights,
)
from highfill.readers.surfaces.rasters.surface import RasterSurface, frame_of
from highfill.readers.units import length_m, length_name
from highfill.site.inputs import SurfacePair

if TYPE_CHECKING:
    from highfill.readers.surfaces.surveys.survey import Survey

_MUCH_FINER = 1.5


def read_pair(base: SurfaceSource, compare: SurfaceSource | float) -> SurfacePair:
    """Either may be a level, which is in the other's height unit."""
    if not isinstance(compare, SurfaceSource):
        compare = SurfaceSource(role="level", level=compare)
    if base.level is not None and compare.level is not None:
        raise HighfillError(
            "{base_role} and {compare_role} are both levels. Give a file for one of them.",
            base_role=base.role,
            compare_role=compare.role,
        )
    opened = ready_to_place([_open_surface(source) for source in (base, compare) if source.level is None])
    vertical.warn_of_unlike_datums(opened)
    if all(isinstance(item, RasterInput) for item in opened):
        frame, placed, grid = _placed_rasters(opened)
    else:
        from highfill.readers.surfaces.surveys.placement import placed_with_surveys

        frame, placed, grid = placed_with_surveys(opened)
    if frame.crs and not vertical.keeps_stated_heights(opened):
        frame = replace(frame, crs=crs.plan_part(frame.crs))
    for index, source in enumerate((base, compare)):
        if source.level is not None:
            unit = source.height_unit
            unit_m = length_m(unit, source.option("height_unit")) if unit else frame.height_unit_m
            if unit_m != 1:
                assume("The level {level:g} is in {unit}.", level=source.level, unit=length_name(unit_m))
            placed.insert(index, Level(source.level * unit_m + vertical.height_offset_m(source)))
    if chosen := next((source for source in (compare, base) if source.cell_m is not None), None):
        grid = _chosen_grid(chosen, grid, placed)
    rasters = [surface for surface in placed if isinstance(surface, RasterSurface)]
    striped = any(max(surface.raster.block_shape) > 1024 for surface in rasters)
    in_blocks = all(
        surface.grid and surface.grid.holds(grid) and surface.raster.block_shape in ((256, 256), (512, 512))
        for surface in rasters
    )
    return SurfacePair(frame, placed[0], placed[1], grid, striped, in_blocks)


def _open_surface(source: SurfaceSource) -> "RasterInput | Survey":
    """A surface in its file's own coordinates."""
    kind = surface_format(source)
    if kind == "raster":
        return open_raster(source)
    from highfill.readers.surfaces.surveys.survey import apply_options

    surveys = read_surveys(source, kind)
    if len(surveys) > 1:
        names = [survey.name for survey in surveys]
        raise HighfillError(
            "{label} holds several surfaces: {names}. Pick one as {label}::{first}.",
            label=source.label,
            names=some_of(names, 20),
            first=names[0],
        )
    return apply_options(surveys[0])


def read_surveys(source: SurfaceSource, kind: Format) -> "list[Survey]":
    """The surface that the source names, or else all that its file holds."""
    if kind == "landxml":
        from highfill.readers.surfaces.surveys.landxml import read_landxml

        return read_landxml(source)
    if kind == "lidar":
        from highfill.readers.surfaces.surveys.lidar import read_lidar as read
    elif kind == "dxf":
        from highfill.readers.surfaces.surveys.drawn import read_dxf_surface as read
    elif kind == "layer":
        from highfill.readers.surfaces.surveys.drawn import read_layer_surface as read
    else:
        from highfill.readers.surfaces.surveys.point_file import read_point_file as read
    return [read(source)]


def read_map(source: SurfaceSource, frame: Frame) -> Surface:
    """A raster of something other than heights."""
    return RasterSurface(positioned(open_raster(source)), frame)


def _chosen_grid(source: SurfaceSource, grid: Grid, surfaces: list[Surface]) -> Grid:
    left, bottom, right, top = common_bounds(surfaces[0].bounds, surfaces[1].bounds) or grid.bounds
    cell_m = source.cell_m or 0.0
    if (right - left) * (top - bottom) > MOST_CELLS * cell_m**2:
        raise HighfillError(
            "{option} is {cell_m:g}, which makes over {most_cells:,} cells. Give a larger size.",
            option=source.option("cell_m"),
            cell_m=cell_m,
            most_cells=MOST_CELLS,
        )
    for surface in surfaces:
        if isinstance(surface, RasterSurface):
            assume("{label} is resampled bilinearly onto cells of {cell_m:g} m.", label=surface.label, cell_m=cell_m)
    return Grid(left, top, cell_m, cell_m, ceil((top - bottom) / cell_m), ceil((right - left) / cell_m))


def _placed_rasters(rasters: list[RasterInput]) -> tuple[Frame, list[Surface], Grid]:
    reference = _reference(rasters)
    conversions = [vertical.height_conversion(raster) for raster in rasters]
    frame = replace(frame_of(reference), height_unit_m=conversions[-1].unit_m)
    placed = [RasterSurface(raster, frame, conversion) for raster, conversion in zip(rasters, conversions, strict=True)]
    lattice = next(surface.grid for surface in placed if surface.raster is reference)
    assert lattice is not None
    overlap = common_bounds(placed[0].bounds, placed[-1].bounds)
    if overlap is None or lattice.cropped(overlap).size == 0:
        raise _no_overlap_error(placed[0], placed[-1])
    for surface in placed:
        _report_alignment(surface, lattice, reference)
    return frame, list(placed), lattice.cropped(overlap)


def ready_to_place(inputs: list[Any]) -> list[Any]:
    """Rasters and surveys with their CRS settled, and rasters shifted. A survey is shifted once its axes are known."""
    for item in inputs:
        if isinstance(item, RasterInput):
            warn_if_unlike_heights(item)
    return [positioned(item) if isinstance(item, RasterInput) else item for item in _with_common_crs(inputs)]


def _with_common_crs(inputs: list[Any]) -> list[Any]:
    """Rasters and surveys. One with no CRS takes the other's, and its unit of plan."""
    known = next((item for item in inputs if item.crs is not None), None)
    if known is None:
        stated = next((item for item in inputs if item.plan_unit_m), None)
        if stated is None:
            names = tr(" and ").join(item.source.label for item in inputs)
            warn(
                "no-crs",
                "{labels}: no CRS, so taken as metres on a local grid. If not, set crs or plan_unit.",
                labels=names,
            )
            return inputs
        for item in inputs:
            if item.plan_unit_m is None:
                assume(
                    "{label} states no unit; it is taken to be that of {other_label}.",
                    label=item.source.label,
                    other_label=stated.source.label,
                )
        return [replace(item, plan_unit_m=item.plan_unit_m or stated.plan_unit_m) for item in inputs]
    for item in (item for item in inputs if item.crs is None):
        if not isinstance(item, RasterInput) and crs.is_degrees(known.crs):
            raise HighfillError(
                "{label} has no CRS, and {other_label} is in degrees. Set {option}.",
                label=item.source.label,
                other_label=known.source.label,
                option=item.source.option("crs"),
            )
        warn(
            "no-crs",
            "{label} has no CRS; it is taken to be that of {other_label}.",
            label=item.source.label,
            other_label=known.source.label,
        )
    return [
        item if item.crs else replace(item, crs=known.crs, plan_unit_m=item.plan_unit_m or known.plan_unit_m)
        for item in inputs
    ]


def _reference(rasters: list[RasterInput]) -> RasterInput:
    """The raster whose grid is used: the finer. Between two systems, the base's, unless it is distorted or coarse."""
    if len(rasters) == 1:
        return rasters[0]
    if not crs.needs_transform(rasters[0].crs, rasters[1].crs):
        # The tie-break is symmetric, so that swapping the two swaps cut and fill exactly.
        return min(rasters, key=lambda raster: (_cell_area(raster) * (raster.plan_unit_m or 1) ** 2, raster.transform))
    with collect_notices():
        frames = [frame_of(raster) for raster in rasters]
    base_m, other_m = (
        (_cell_area(raster) / abs(np.linalg.det(frame.axes))) ** 0.5
        for raster, frame in zip(rasters, frames, strict=True)
    )
    if max(base_m / other_m, other_m / base_m) > _MUCH_FINER:
        return rasters[int(other_m < base_m)]
    return rasters[int(frames[0].area_scale is not None and frames[1].area_scale is None)]


def _cell_area(raster: RasterInput) -> float:
    a, b, _, d, e, _ = raster.transform
    return abs(a * e - b * d)


def _report_alignment(surface: RasterSurface, lattice: Grid, reference: RasterInput) -> None:
    own = surface.grid
    values = {
        "label": surface.label,
        "other_label": reference.source.label,
        "size": f"{lattice.cell_x_m:.4g} x {lattice.cell_y_m:.4g}",
    }
    if surface.reprojected:
        warn_of_unknown_datum_shift(surface.raster.source, surface.raster.crs, surface.frame)
        warn(
            "grids-aligned",
            "{label} is reprojected in plan from {own_crs} to {other_crs}, and resampled bilinearly onto the {size} m "
            "grid of {other_label}.",
            own_crs=crs.plan_name(surface.raster.crs),
            other_crs=crs.plan_name(reference.crs),
            **values,
        )
    elif own is None:
        warn(
            "grids-aligned",
            "{label} has a rotated grid, and is resampled bilinearly onto the {size} m grid of {other_label}.",
            **values,
        )
    elif not np.allclose((own.cell_x_m, own.cell_y_m), (lattice.cell_x_m, lattice.cell_y_m), rtol=1e-9, atol=0):
        warn(
            "grids-aligned",
            "{label} has cells of {own_size} m, and is resampled bilinearly onto the {size} m grid of {other_label}.",
            own_size=f"{own.cell_x_m:.4g} x {own.cell_y_m:.4g}",
            **values,
        )
    else:
        shift = np.array([(own.left_m - lattice.left_m) / own.cell_x_m, (own.top_m - lattice.top_m) / own.cell_y_m])
        if np.abs(shift - shift.round()).max() >= 1e-4:
            warn(
                "grids-aligned",
                "{label} has its cells offset, and is resampled bilinearly onto the {size} m grid of {other_label}.",
                **values,
            )
        elif own.shape != lattice.shape or shift.round().any():
            assume("{label} and {other_label} differ in extent; their overlap is used as it is.", **values)


def _no_overlap_error(base: RasterSurface, compare: RasterSurface) -> HighfillError:
    first, second = base.raster.map_bounds, compare.raster.map_bounds
    shift = zone_shift(second[0], first[0])
    options = some_of(surface.raster.source.option("crs") for surface in (base, compare))
    if common_bounds(first, (second[1], second[0], second[3], second[2])) and max(map(abs, first)) > 1e4:
        cause = tr("its eastings and northings look swapped. Export it again with easting first.")
    elif shift and abs(second[0] + shift - first[0]) < 1e5:
        cause = tr(
            "the eastings of one start with a zone number ({zone}...). Set the crs of each ({options}).",
            zone=zone_number(shift),
            options=options,
        )
    elif crs.needs_transform(base.raster.crs, compare.raster.crs):
        cause = tr(
            "it is in {own_crs}, and {other_label} in {other_crs}. Check that both are of this site, and set the crs "
            "of the one that is wrong ({options}).",
            own_crs=crs.plan_name(compare.raster.crs),
            other_label=base.label,
            other_crs=crs.plan_name(base.raster.crs),
            options=options,
        )
    else:
        cause = tr(
            "check that both are of this site, and set the crs of the one that is wrong ({options}).", options=options
        )
    return no_overlap_error(compare.label, gap_m(base.bounds, compare.bounds), base.label, cause)
