"""The paper's trough: the equation at key points, and their Delaunay TIN."""

from collections.abc import Sequence

import numpy as np
import shapely

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, assume
from highfill.geometry.frame import Frame
from highfill.geometry.tin.delaunay import Triangulation, delaunay, segments_of
from highfill.geometry.tin.network import Tin
from highfill.geometry.tin.refine import Sampler
from highfill.geometry.tin.surface import TinSurface
from highfill.language import tr
from highfill.models.model import SettlementModel
from highfill.models.places import PointPlaces
from highfill.site.detail import TroughSurface
from highfill.site.field import BlendedModel, Period, TinField
from highfill.site.inputs import Points
from highfill.site.trough.tile_evaluation import ZoneSettlement

_SNAP_M = 1e-6
_IN_LINE = 1e-4
"""Points whose hull is this narrow for its length are in line."""


def spans_an_area(points: Points) -> bool:
    hull = shapely.convex_hull(shapely.multipoints(np.column_stack([points.x_m, points.y_m])))
    return bool(hull.area > _IN_LINE * (hull.length / 2) ** 2 / 2)


def too_few_points(points: Points) -> str:
    count = len(points.names)
    return (
        tr("{label} has only {count} point(s)", label=points.label, count=count)
        if count < 3
        else tr("{label}: the points are all in line", label=points.label)
    )


def point_surface(points: Points, values: Floats) -> TinSurface:
    """Linear between the points, over their convex hull."""
    if not spans_an_area(points):
        raise HighfillError(
            "{fault}. A TIN needs at least three that are not collinear: add points, or give ground and design "
            "surfaces and use the terrain surface.",
            fault=too_few_points(points),
        )
    tin, vertex = delaunay(np.column_stack([points.x_m, points.y_m]))
    return TinSurface(tin, values[np.unique(vertex, return_index=True)[1]], points.label)


def hull_of(surface: TinSurface) -> shapely.Geometry:
    return shapely.convex_hull(shapely.multipoints(surface.tin.vertices_m))


def point_field(points: Points, at_points: SettlementModel, breaklines: Sequence[shapely.Geometry]) -> TinField:
    """Breaklines become edges. Their own vertices take their values from the TIN of the points alone."""
    numbered = point_surface(points, np.arange(len(points.names), dtype=float))
    tin, lines = numbered.tin, [line & hull_of(numbered) for line in breaklines]
    if any(line.length for line in lines):
        assume("Where a breakline bends or ends away from a point, its settlement is interpolated from the points.")
        # Without the hull's own edges among them, a line cut at the hull would not be joined to it.
        segments_m = segments_of([*lines, hull_of(numbered)], _SNAP_M)
        triangulation = Triangulation(tin.vertices_m, segments_m)
        tin, _ = triangulation.tin().keeping(triangulation.regions([hull_of(numbered)]) >= 0)
    vertices, weights = numbered.weights(numbered.locate(*tin.vertices_m.T), *tin.vertices_m.T)
    chosen = numbered.values[vertices].astype(np.intp)
    depths = TinSurface(tin, (points.fill_depth_m[chosen] * weights).sum(axis=1), points.label)
    return TinField(depths, BlendedModel(at_points, chosen, weights))


def imprint(tin: Tin, areas: Sequence[shapely.Geometry]) -> tuple[Tin, Ints]:
    """Cut a TIN along the outlines of `areas`, keeping its own edges so that its shape is unchanged."""
    edges = shapely.multilinestrings(shapely.linestrings(tin.vertices_m[tin.edges]))
    triangulation = Triangulation(np.zeros((0, 2)), segments_of([edges, *areas], _SNAP_M))
    zone = triangulation.regions(areas)
    return triangulation.tin().keeping(zone >= 0)[0], zone[zone >= 0]


def point_trough(
    tin_field: TinField, areas: Sequence[shapely.Geometry], frame: Frame, period: Period, design: Sampler
) -> tuple[TroughSurface, ZoneSettlement]:
    """The TIN's own prisms give the quantities; no cell is involved."""
    tin = tin_field.depths.tin
    zone: Ints = np.zeros(len(tin.triangles), dtype=np.intp)
    if len(areas) > 1 or areas[0].area < tin.areas_m2.sum() * (1 - 1e-9):
        tin, zone = imprint(tin, areas)
    x_m, y_m = tin.vertices_m.T
    by_day = period.settlements_mm(tin_field.model_at(PointPlaces((x_m, y_m), tin_field.depths.sample(x_m, y_m), -1)))
    sums = np.zeros((3, len(by_day), len(areas)))
    for day, settlement_mm in enumerate(by_day):
        settlement_mm[settlement_mm < 1e-6] = 0.0
        deepest_mm = settlement_mm[tin.triangles].max(axis=1)
        sums[0, day] = np.bincount(zone, tin.prisms(settlement_mm, frame) / 1000, len(areas))
        sums[1, day] = np.bincount(zone, tin.ground_areas_m2(frame) * (deepest_mm > 0), len(areas))
        np.maximum.at(sums[2, day], zone, deepest_mm)
    deepest = int(by_day[-1].argmax())
    figures = ZoneSettlement(sums[0], sums[1], sums[2], (float(x_m[deepest]), float(y_m[deepest])))
    return TroughSurface(tin, design(x_m, y_m), by_day[-1], zone), figures
