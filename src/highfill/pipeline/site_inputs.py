"""Read all that a project says about a site."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid import Grid
from highfill.pipeline.earthworks import read_layout
from highfill.prediction.empirical import PcsEquation
from highfill.project.schema import Project
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces import read_map, read_pair
from highfill.site.field import EquationField
from highfill.site.inputs import Points, SurfacePair
from highfill.site.layout import Layout
from highfill.site.plausibility import warn_of_stray_points
from highfill.site.point_trough import point_surface, spans_an_area, too_few_points
from highfill.site.properties import SMOOTH_MAP_CELLS, fill_property


@dataclass(frozen=True)
class Site:
    layout: Layout
    has_surfaces: bool
    """Without them, the layout's pair is made from the points."""
    from_points: bool
    """Whether the settlement surface is the TIN of the points."""
    points: Points | None
    """With depths and rates filled in where the surfaces and the days of filling give them."""
    breaklines: list[shapely.Geometry]
    equation_field: EquationField


def read_site(project: Project, equation: PcsEquation) -> Site:
    has_surfaces = project.ground is not None and project.design is not None
    from_points = project.settlement.surface == "points" or not has_surfaces
    _require_inputs(project, has_surfaces, from_points)
    pair = read_pair(project.ground, project.design) if project.ground and project.design else None
    points = None
    if project.points is not None:
        from highfill.readers.points import read_points

        points, frame = read_points(project.points, pair.frame if pair else None, pair.base.bounds if pair else None)
        points = _completed(points, pair, from_points)
        pair = pair or _pair_from_points(points, frame)
    assert pair is not None
    layout = read_layout(
        pair, project.boundary, project.zones, tile_cells=project.compute.tile_cells, with_outline=True
    )
    breaklines = []
    if project.breaklines is not None:
        from highfill.readers.areas import read_lines

        breaklines = read_lines(project.breaklines, pair.frame, pair.grid.bounds)

    def given(value: Any) -> Any:
        return read_map(value, pair.frame) if isinstance(value, SurfaceSource) else value

    fill = project.fill
    rate = fill_property(
        "fill_rate", equation, layout, whole_site=given(fill.rate), points=points, default=given(fill.default_rate)
    )
    compaction = fill_property(
        "compaction",
        equation,
        layout,
        whole_site=given(fill.compaction),
        points=points,
        default=given(fill.default_compaction),
    )
    return Site(layout, has_surfaces, from_points, points, breaklines, EquationField(equation, rate, compaction))


def _require_inputs(project: Project, has_surfaces: bool, from_points: bool) -> None:
    if not has_surfaces and (project.ground or project.design or project.settlement.surface == "terrain"):
        lacking = " and ".join(f"--{role}" for role in ("ground", "design") if getattr(project, role) is None)
        raise HighfillError(f"Fill depth is design minus ground, so both surfaces are needed. Add {lacking}.")
    if from_points and project.points is None:
        raise HighfillError(
            "The points surface needs points. Add --points."
            if has_surfaces
            else "There is nothing to work on. Give a project file, or --ground and --design, or --points. "
            "To see an example, run: highfill demo"
        )


def _completed(points: Points, pair: SurfacePair | None, from_points: bool) -> Points:
    depth_m, names = points.fill_depth_m, np.array(points.names)
    if pair is not None:
        mapped_m: Floats = pair.compare.sample(points.x_m, points.y_m) - pair.base.sample(points.x_m, points.y_m)
        warn_of_stray_points(points, mapped_m)
        if np.isnan(depth_m).any():
            assume(f"{points.label}: {np.isnan(depth_m).sum()} point(s) take their fill depth from the surfaces.")
        depth_m = np.where(np.isnan(depth_m), mapped_m, depth_m)
    if from_points and np.isnan(depth_m).any():
        where = "has no fill_depth_m column" if np.isnan(depth_m).all() else "gives no fill_depth_m"
        raise HighfillError(
            f"{points.label} {where} for {some_of(names[np.isnan(depth_m)])}. Add it (points.columns.fill_depth_m "
            "names a column called something else), or give ground and design surfaces that reach there."
        )
    if not from_points and not spans_an_area(points):
        warn("few-points", f"{too_few_points(points)}, so values between them are those of the nearest.")
    by_days = np.where(depth_m > 0, depth_m / points.fill_days, np.nan)
    return replace(
        points, fill_depth_m=depth_m, fill_rate=np.where(np.isnan(points.fill_rate), by_days, points.fill_rate)
    )


def _pair_from_points(points: Points, frame: Frame) -> SurfacePair:
    level_m = points.level_m
    if np.isnan(level_m).any():
        assume(f"{points.label} does not give every point a level, so the design surface is drawn at level 0.")
        level_m = np.zeros(len(level_m))
    design = point_surface(points, level_m)
    ground = replace(design, values=design.values - point_surface(points, points.fill_depth_m).values)
    return SurfacePair(frame, ground, design, Grid.covering(design.bounds, SMOOTH_MAP_CELLS))
