"""The trough's TIN, fitted to the settlement of every cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from highfill.arrays import Floats, Ints
from highfill.errors import warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid.cells import EndlessSurface, filled_outward
from highfill.geometry.grid.coverage import outline, polygonal
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.tin.delaunay import segments_of
from highfill.geometry.tin.network import Tin
from highfill.geometry.tin.refine import Refinement, Sampler, TiledMap, largest_errors, split_segments
from highfill.language import tr
from highfill.site.detail import TroughSurface
from highfill.site.store import StoredSurface, TileStore
from highfill.site.trough.tile_evaluation import TileEvaluation

VOLUME_TOLERANCE = 0.001
MOST_VERTICES = 150_000
SNAP_M = 0.001
_ATTEMPTS = 5
"""Each halves the target for the vertical error, until the volume is close enough too."""
VOLUME_CORRECTION_SHARE = 0.25
"""The share of the vertical tolerance kept for the last step, which makes the volumes equal."""


@dataclass(frozen=True)
class TinFit:
    tolerance_mm: float
    max_error_mm: float
    volume_error: float
    """The refined TIN's volume against the cell sum, as a fraction, before it was corrected."""


def covered_zones(areas: Sequence[shapely.Geometry], evaluated: TileEvaluation) -> list[shapely.Geometry]:
    """The part of each zone where there is data."""
    covered = outline(evaluated.covered, evaluated.overview.grid)
    return [polygonal(area & covered) for area in areas]


def fit_trough(
    areas: Sequence[shapely.Geometry],
    breaklines: Sequence[shapely.Geometry],
    evaluated: TileEvaluation,
    store: TileStore,
    frame: Frame,
    tolerance_mm: float | None,
) -> tuple[TroughSurface, TinFit]:
    overview, target_m3 = evaluated.overview, evaluated.settlement.volume_m3[-1]
    largest_mm = float(evaluated.settlement.max_mm[-1].max())
    tolerance_mm = tolerance_mm or max(float(f"{largest_mm / 100:.1g}"), 0.1)
    working_mm = tolerance_mm * (1 - VOLUME_CORRECTION_SHARE)
    settlement = edge_sampler(store, "settlement", overview.grid, overview.settlement_mm)
    domain = shapely.union_all(areas)
    segments_m = segments_of([*areas, *(line & domain for line in breaklines)], SNAP_M)
    step_m = min(overview.grid.cell_x_m, overview.grid.cell_y_m)
    refinement = Refinement(areas, split_segments(segments_m, settlement, step_m, working_mm / 2), settlement)
    every_cell = TiledMap(store.tiles, partial(store.load, "settlement"))
    for attempt in range(_ATTEMPTS):
        target_mm = working_mm / 2**attempt
        # The overview is fitted first. That keeps slivers of trough from spanning the cut, and on a large site it
        # leaves few passes over every cell.
        sampled = overview.grid.cell_x_m > store.grid.cell_x_m
        refinement.refine(_overview_cells(evaluated, sampled), target_mm * (0.8 if sampled else 1), MOST_VERTICES // 2)
        finished = refinement.refine(every_cell, target_mm, MOST_VERTICES)
        tin, settlement_mm, zone = refinement.result()
        # Thinner than this, the top and bottom of the trough would be one point in a float32 mesh.
        settlement_mm = np.where(settlement_mm < min(0.05, tolerance_mm / 20), 0.0, settlement_mm)
        volume_error = tin.prisms(settlement_mm, frame).sum() / 1000 / target_m3.sum() - 1 if target_m3.any() else 0.0
        corrected_mm, by_zone = _correct_volume(tin, frame, settlement_mm, zone, target_m3, tolerance_mm - target_mm)
        if not finished or (abs(volume_error) <= VOLUME_TOLERANCE and (by_zone or attempt >= 1)):
            break
    # Searching only above a floor is quicker. A TIN whose errors are all below it reports the floor.
    floor_mm = min(target_mm / 2, largest_mm)
    max_error_mm = float(largest_errors(tin, corrected_mm, every_cell, floor_mm)[:, 3].max(initial=floor_mm))
    if max_error_mm > tolerance_mm:
        cause = (
            tr("the cells are too few to fit")
            if finished
            else tr("it reached its limit of {most_vertices:,} vertices", most_vertices=MOST_VERTICES)
        )
        warn(
            "tin-tolerance",
            "The TIN differs from a cell by {max_error_mm:.2g} mm, over the tolerance of {tolerance_mm:g} mm, because "
            "{cause}. The quantities and rasters are not affected. Raise settlement.tolerance_mm to accept it.",
            max_error_mm=max_error_mm,
            tolerance_mm=tolerance_mm,
            cause=cause,
        )
    settled = edge_sampler(store, "settled_surface", overview.grid, overview.design_m - overview.settlement_mm / 1000)
    design_m = settled(*tin.vertices_m.T) + settlement_mm / 1000
    return TroughSurface(tin, design_m, corrected_mm, zone), TinFit(tolerance_mm, max_error_mm, float(volume_error))


def _overview_cells(evaluated: TileEvaluation, sampled: bool) -> TiledMap:
    # The last row and column reach beyond the site, and were not sampled at their centres.
    grid = evaluated.overview.grid
    inner = grid.window(0, 0, grid.rows - sampled, grid.columns - sampled)
    return TiledMap(
        inner.tiles(256, 256),
        EndlessSurface(grid, evaluated.overview.settlement_mm.astype(np.float32)).read,
        exact_zeros=True,
    )


def edge_sampler(store: TileStore, layer: str, overview_grid: Grid, overview_values: Floats) -> Sampler:
    """A vertex on the edge of the data may fall in a cell that has none; it takes the nearest there is."""
    exact = StoredSurface(store, layer)
    nearest = EndlessSurface(overview_grid, filled_outward(overview_values))

    def sample(x_m: Floats, y_m: Floats) -> Floats:
        values = exact.sample(x_m, y_m)
        off = np.isnan(values)
        values[off] = nearest.sample(x_m[off], y_m[off])
        return values

    return sample


def _correct_volume(
    tin: Tin, frame: Frame, settlement_mm: Floats, zone: Ints, target_m3: Floats, most_shift_mm: float
) -> tuple[Floats, bool]:
    """Scale the vertices slightly so that the TIN holds exactly the cell sum: by zone, if that moves them little."""
    from scipy.sparse import coo_array

    corners = (np.repeat(tin.ground_areas_m2(frame) / 3000, 3), (np.repeat(zone, 3), tin.triangles.ravel()))
    m3_per_mm = coo_array(corners, shape=(len(target_m3), len(settlement_mm))).tocsr()
    held_m3 = m3_per_mm @ settlement_mm
    if held_m3.sum() == 0:
        return settlement_mm, True
    shifts = m3_per_mm.multiply(settlement_mm / np.maximum(m3_per_mm.sum(axis=0), 1e-300))
    # A zone with almost no trough is not worth distorting the TIN for.
    wanted_m3 = np.where(target_m3 > VOLUME_TOLERANCE * target_m3.sum(), target_m3 - held_m3, 0.0)
    shift_mm = shifts.T @ np.linalg.lstsq((m3_per_mm @ shifts.T).toarray(), wanted_m3)[0]
    by_zone = bool((np.abs(shift_mm) <= np.minimum(most_shift_mm, settlement_mm / 2)).all())
    if by_zone:
        settlement_mm = settlement_mm + shift_mm
    return settlement_mm * (target_m3.sum() / (m3_per_mm @ settlement_mm).sum()), by_zone
