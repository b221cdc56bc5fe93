"""Cut and fill between two surfaces, cell by cell and tile by tile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from highfill.arrays import Bounds, Floats
from highfill.errors import HighfillError, warn
from highfill.geometry.grid.holes import Gaps, enclosed_area_m2, find_gaps
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.surface import Level, common_bounds
from highfill.language import tr
from highfill.parallel import map_parts
from highfill.site.earthworks.magnitudes import warn_of_implausible_quantities
from highfill.site.earthworks.screening import Screening, screen, warn_of_odd_heights
from highfill.site.layout import TILE_CELLS, Layout, Piece

_SLIVER_M2 = 0.05
"""A boundary whose coordinates were rounded, as in degrees, overhangs the surface by less than this."""


@dataclass(frozen=True)
class ZoneEarthworks:
    """One value a zone, and the part of the site that had no data."""

    cut_m3: Floats
    fill_m3: Floats
    area_m2: Floats
    uncovered_m2: float


@dataclass(frozen=True)
class Cells:
    """One tile of both surfaces."""

    tile: Grid
    pieces: list[Piece]
    base_m: Floats
    compare_m: Floats
    depth_m: Floats
    """Positive in fill; NaN where either surface is missing. It is float32 only where that is exact."""
    ranges_m: tuple[tuple[float, float], tuple[float, float]]
    """The lowest and highest value of each surface."""


@dataclass(frozen=True)
class TileEarthworks:
    """Cut and fill in one tile, and what was found wrong with its data."""

    sums: Floats
    """A row a zone: cut, fill, area, and area that only the base lacks."""
    gaps: Gaps | None
    screenings: tuple[Screening, Screening]


def read_cells(layout: Layout, tile: Grid) -> Cells | None:
    """None for a tile outside the site, which is then never decoded."""
    if not (pieces := layout.pieces(tile)):
        return None
    base_m, compare_m = layout.pair.base.read(tile), layout.pair.compare.read(tile)
    below, above = _range_m(base_m), _range_m(compare_m)
    # The difference of two floats within a factor of two of each other is exact (Sterbenz), and half the work.
    exact = max(below[1], above[1]) <= 2 * min(below[0], above[0])
    depth_m = np.subtract(compare_m, base_m, dtype=None if exact else float)
    return Cells(tile, pieces, base_m, compare_m, depth_m, (below, above))


def _range_m(heights_m: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(heights_m, axis=None)), float(np.fmax.reduce(heights_m, axis=None))


def tile_earthworks(layout: Layout, cells: Cells) -> TileEarthworks:
    sums = np.zeros((layout.zone_count, 4))
    lowest, highest = cells.depth_m.min(), cells.depth_m.max()
    complete = not np.isnan(lowest)
    footprint_m = cells.base_m if isinstance(layout.pair.compare, Level) else cells.compare_m
    for piece in cells.pieces:
        window = cells.tile.slices(piece.grid)
        depth_m, row = cells.depth_m[window], sums[piece.zone]
        if not lowest >= 0:
            row[0] = -integrate(depth_m if highest <= 0 else np.fmin(depth_m, 0.0), piece.areas_m2)
        if not highest <= 0:
            row[1] = integrate(depth_m if lowest >= 0 else np.fmax(depth_m, 0.0), piece.areas_m2)
        if complete:
            row[2] = piece.areas_m2.sum() * (piece.grid.columns // piece.areas_m2.shape[1])
        else:
            missing = np.isnan(depth_m)
            row[2] = integrate(~missing, piece.areas_m2)
            row[3] = integrate(missing & ~np.isnan(footprint_m[window]), piece.areas_m2)
    gaps = None
    if not complete and layout.boundary_m2 is None:
        gaps = find_gaps(cells.tile, np.isnan(footprint_m), layout.cell_areas_m2(cells.tile))
    base = screen(layout.pair.base, cells.tile, cells.base_m, cells.ranges_m[0], cells.depth_m)
    compare = screen(layout.pair.compare, cells.tile, cells.compare_m, cells.ranges_m[1], cells.depth_m)
    return TileEarthworks(sums, gaps, (base, compare))


def integrate(values: np.ndarray, areas_m2: Floats) -> float:
    """The sum of value times area over a piece."""
    if areas_m2.shape[1] == 1:
        row_sums = values.sum(axis=1) if values.dtype == bool else np.einsum("ij->i", values, dtype=float)
        return float((row_sums * areas_m2[:, 0]).sum())
    return float(np.einsum("ij,ij->i", values, areas_m2).sum())


def measure_earthworks(layout: Layout, roles: tuple[str, str]) -> ZoneEarthworks:
    parts = map_parts(_measure_tiles, layout, layout.parts, "Measuring cut and fill")
    return total_earthworks(layout, [found for part in parts for found in part], roles)


def _measure_tiles(layout: Layout, tiles: Sequence[Grid]) -> list[TileEarthworks]:
    return [tile_earthworks(layout, cells) for tile in tiles if (cells := read_cells(layout, tile))]


def total_earthworks(layout: Layout, by_tile: Sequence[TileEarthworks], roles: tuple[str, str]) -> ZoneEarthworks:
    """`roles` names the base and the compared surface in messages."""
    pair = layout.pair
    cut_m3, fill_m3, area_m2, no_base_m2 = sum((found.sums for found in by_tile), np.zeros((layout.zone_count, 4))).T
    if area_m2.sum() == 0:
        raise no_overlap_error(
            layout,
            tr(
                "there is no place where both have data. Check that they are of the same site, and their nodata and "
                "height_unit"
            ),
        )
    for index, surface in enumerate((pair.base, pair.compare)):
        screenings = [found.screenings[index] for found in by_tile]
        warn_of_odd_heights(surface.label, roles[index], screenings, layout.grid, pair.frame)
    if layout.boundary_m2 is not None:
        uncovered_m2 = layout.boundary_m2 - area_m2.sum()
    else:
        holes_m2 = enclosed_area_m2(layout.grid, [found.gaps for found in by_tile if found.gaps])
        uncovered_m2 = no_base_m2.sum() + holes_m2 + _beyond_the_base_m2(layout)
    warn_of_implausible_quantities(pair, cut_m3.sum() + fill_m3.sum(), area_m2.sum())
    return ZoneEarthworks(cut_m3 + 0.0, fill_m3, area_m2, reported_uncovered_m2(uncovered_m2, area_m2.sum()))


def no_overlap_error(layout: Layout, cause: str) -> HighfillError:
    return HighfillError(
        "{base} and {compare} have no overlap inside the boundary: {cause}."
        if layout.boundary_m2
        else "{base} and {compare} have no overlap: {cause}.",
        base=layout.pair.base.label,
        compare=layout.pair.compare.label,
        cause=cause,
    )


def reported_uncovered_m2(uncovered_m2: float, covered_m2: float) -> float:
    """Zero if the area is only rounding error. Otherwise the area, with a warning."""
    if uncovered_m2 < max(1e-7 * covered_m2, min(_SLIVER_M2, 1e-4 * covered_m2)):
        return 0.0
    warn(
        "uncovered",
        "{uncovered_m2:,.1f} m² of the site ({share:.1%}) has no data and is in no quantity. Extend or patch the "
        "surfaces, or give a boundary that leaves it out.",
        uncovered_m2=uncovered_m2,
        share=uncovered_m2 / (uncovered_m2 + covered_m2),
    )
    return float(uncovered_m2)


def _beyond_the_base_m2(layout: Layout) -> float:
    """The area of the compared surface that lies off the grid altogether."""
    compare = layout.pair.compare
    inner = layout.pair.base.bounds if layout.pair.base.grid else layout.grid.bounds
    if isinstance(compare, Level) or common_bounds(compare.bounds, inner) == compare.bounds:
        return 0.0
    tiles = (compare.grid or Grid.covering(compare.bounds, 1_000_000)).tiles(TILE_CELLS, TILE_CELLS)
    return sum(map_parts(_area_beyond_m2, (layout, inner), tiles, "Measuring what is uncovered"))


def _area_beyond_m2(job: tuple[Layout, Bounds], tile: Grid) -> float:
    layout, (left, bottom, right, top) = job
    across = np.clip(np.minimum(tile.x_m - left, right - tile.x_m) / tile.cell_x_m + 0.5, 0, 1)
    down = np.clip(np.minimum(tile.y_m - bottom, top - tile.y_m) / tile.cell_y_m + 0.5, 0, 1)
    if min(across.min(), down.min()) > 1 - 1e-4:
        return 0.0
    beyond_m2 = (1 - np.outer(down, across)) * layout.cell_areas_m2(tile)[:, None]
    return integrate(~np.isnan(layout.pair.compare.read(tile)), beyond_m2)
