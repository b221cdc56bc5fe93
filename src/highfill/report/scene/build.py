"""A run's trough through time and the terrain about it, sampled for the stored scene and for the page."""

from math import ceil

import numpy as np

from highfill.arrays import Floats
from highfill.geometry.grid.cells import ArraySurface, EndlessSurface, filled_outward
from highfill.language import current_language
from highfill.readers.result_folder import Scene, SceneArrays, SceneFacts
from highfill.report.plan import Plan, dilated
from highfill.report.scene.days import event_days, kept_rows
from highfill.report.scene.page_model import PageScene
from highfill.results.decisions import TroughOnDay
from highfill.results.exports.mesh import in_map_coordinates
from highfill.results.run import RunResult
from highfill.site.detail import SiteDetail
from highfill.site.layout import OUTSIDE_ZONES
from highfill.writers.colours import settlement_scale
from highfill.writers.meshes import to_east_north

_MOST_STORED_DAYS, _MOST_PAGE_DAYS, _MOST_EXTRA_DAYS = 12, 20, 16
_TERRAIN_NODES, _PAGE_CELLS = 120_000, 110_000


def stored_scene(result: RunResult) -> Scene:
    detail = result.detail
    frame, mesh, rows = detail.frame, detail.mesh, _days(result, _MOST_STORED_DAYS)
    settlement_mm = _vertex_settlements_mm(result, rows)[:, mesh.vertex]
    points, tetrahedra = in_map_coordinates(detail)
    facts = SceneFacts(
        name=result.name,
        language=current_language(),
        end_date=result.end_date.isoformat() if result.end_date else None,
        since_day=result.since_day,
        days=[row.day for row in rows],
        trough_m3=[row.trough_m3 for row in rows],
        max_mm=settlement_mm.max(axis=1, initial=0).tolist(),
        covers_fill=result.mesh.surface == "terrain",
        origin=list(result.mesh.origin[:2]),
        to_metres=(to_east_north(frame) @ np.linalg.inv(frame.axes)).tolist(),
        height_unit_m=frame.height_unit_m,
        point_names=[point.point for point in result.points],
    )
    arrays = SceneArrays(
        easting=points[:, 0],
        northing=points[:, 1],
        top=detail.surface.design_m[mesh.vertex] / frame.height_unit_m,
        on_floor=(mesh.depth_m > 0).astype(np.float32),
        tetrahedra=tetrahedra,
        zone=detail.surface.zone[mesh.triangle].astype(np.int32),
        settlement_mm=settlement_mm.astype(np.float32),
        points=_points(result),
        **_terrain(detail),
    )
    return Scene(facts, arrays)


def page_scene(result: RunResult, plan: Plan, ground_m: Floats) -> PageScene | None:
    """On a grid that covers the plan; None if nothing settles. `ground_m` is on the overview's grid."""
    overview, zones = result.detail.overview, result.detail.zones
    grid, columns = overview.grid, int((_PAGE_CELLS * plan.width_m / plan.height_m) ** 0.5)
    on_site_mm = np.where(np.isfinite(overview.fill_depth_m), overview.settlement_mm, np.nan)
    settlement_mm, ground_m, depth_m = (
        plan.picture(dilated(values), columns) for values in (on_site_mm, ground_m, overview.fill_depth_m)
    )
    if not (settles := settlement_mm > 0).any():
        return None
    cells = plan.picture(np.arange(grid.size, dtype=np.float32).reshape(grid.shape), columns, smooth=False)
    row, column = np.divmod(np.nan_to_num(cells[settles]).astype(np.intp), grid.columns)
    days = _days(result, _MOST_PAGE_DAYS)
    shares = result.drawings.shares.at(grid.x_m[column], grid.y_m[row])[_share_rows(result, days)]
    return PageScene(
        plan=plan,
        ground_m=ground_m,
        design_m=ground_m + depth_m,
        settlement_mm=settlement_mm,
        days=days,
        shares=np.clip(shares, 0, 1),
        scale=settlement_scale(result.settlement.max_mm),
        outlines=plan.lines([zone.area for zone in zones if len(zones) > 1 and zone.name != OUTSIDE_ZONES]),
        has_levels=result.earthworks is not None,
    )


def _days(result: RunResult, most: int) -> list[TroughOnDay]:
    """Over the run's period. Events get room of their own, so that they do not crowd out the rest of the curve."""
    by_day = {row.day: row for row in result.trough_by_day if row.day <= result.day}
    days, asked = sorted(by_day), {row.day for row in result.days}
    most += min(len(event_days(days)), _MOST_EXTRA_DAYS)
    return [by_day[days[row]] for row in kept_rows(days, [by_day[day].trough_m3 for day in days], most, asked)]


def _share_rows(result: RunResult, days: list[TroughOnDay]) -> list[int]:
    return [result.drawings.shares.days.index(row.day) for row in days]


def _vertex_settlements_mm(result: RunResult, rows: list[TroughOnDay]) -> Floats:
    """At the TIN's vertices, a row a day. Each row holds exactly that day's volume, and the last is the run's own."""
    surface = result.detail.surface
    series_mm = np.zeros((len(rows), len(surface.settlement_mm)))
    if len(moving := np.flatnonzero(surface.settlement_mm > 0)) == 0:
        return series_mm
    volumes_m3 = np.array([row.trough_m3 for row in rows])
    shares = result.drawings.shares.at_vertices[_share_rows(result, rows)][:, moving]
    series_mm[:, moving] = shares * surface.settlement_mm[moving]
    corner_areas_m2 = np.repeat(surface.tin.ground_areas_m2(result.detail.frame) / 3, 3)
    mesh_m3 = series_mm @ np.bincount(surface.tin.triangles.ravel(), corner_areas_m2, series_mm.shape[1]) / 1000
    return series_mm * np.divide(volumes_m3, mesh_m3, out=np.ones(len(rows)), where=mesh_m3 > 0)[:, None]


def _terrain(detail: SiteDetail) -> dict[str, np.ndarray]:
    overview, frame = detail.overview, detail.frame
    step = ceil((overview.grid.size / _TERRAIN_NODES) ** 0.5)
    # The last row and column are kept, so that the terrain reaches as far as the trough.
    rows, columns = (np.unique([*range(0, count, step), count - 1]) for count in overview.grid.shape)
    ground_m, depth_m = (values[np.ix_(rows, columns)].ravel() for values in (overview.ground_m, overview.fill_depth_m))
    node = np.arange(ground_m.size).reshape(len(rows), len(columns))
    quads = np.stack([node[1:, :-1], node[1:, 1:], node[:-1, 1:], node[:-1, :-1]], axis=-1).reshape(-1, 4)
    quads = quads[np.isfinite(ground_m)[quads].all(axis=1)]
    used = np.bincount(quads.ravel(), minlength=ground_m.size) > 0
    x_m, y_m = (along.ravel()[used] for along in np.meshgrid(overview.grid.x_m[columns], overview.grid.y_m[rows]))
    easting, northing = frame.to_map(x_m, y_m)
    return {
        "terrain_easting": easting,
        "terrain_northing": northing,
        "terrain_ground": ground_m[used].astype(float) / frame.height_unit_m,
        "terrain_fill_depth_m": np.nan_to_num(depth_m[used]).astype(np.float32),
        "terrain_quads": (np.cumsum(used) - 1)[quads].astype(np.int32),
    }


def _points(result: RunResult) -> Floats:
    """On the design surface; the level is NaN where neither surface is known."""
    frame, overview = result.detail.frame, result.detail.overview
    easting, northing = np.array([(point.easting, point.northing) for point in result.points]).reshape(-1, 2).T
    x_m, y_m = frame.to_local(easting, northing)
    if result.earthworks:
        surface_m = np.where(np.isnan(overview.design_m), overview.ground_m, overview.design_m)
        levels_m = ArraySurface(overview.grid, surface_m).sample(x_m, y_m)
    else:  # The outermost points lie on the surface's very edge.
        levels_m = EndlessSurface(overview.grid, filled_outward(overview.design_m)).sample(x_m, y_m)
    return np.column_stack([easting, northing, levels_m / frame.height_unit_m])
