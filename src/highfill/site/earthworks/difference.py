"""The difference between two surfaces, as one array."""

from collections.abc import Sequence

import numpy as np

from highfill.arrays import Floats
from highfill.geometry.grid.lattice import Grid
from highfill.parallel import map_parts
from highfill.site.earthworks.by_cells import read_cells
from highfill.site.layout import Layout


def difference_map(layout: Layout) -> Floats:
    """In metres, as float32: positive in fill, and NaN off the site or where a surface has no data."""
    difference_m = np.full(layout.grid.shape, np.nan, dtype=np.float32)
    for part in map_parts(_read_tiles, layout, layout.parts, "Mapping the difference"):
        for tile, depth_m in part:
            difference_m[layout.grid.slices(tile)] = depth_m
    return difference_m


def _read_tiles(layout: Layout, tiles: Sequence[Grid]) -> list[tuple[Grid, Floats]]:
    found = []
    for cells in filter(None, (read_cells(layout, tile) for tile in tiles)):
        depth_m = np.full(cells.tile.shape, np.nan, dtype=np.float32)
        for piece in cells.pieces:
            window = cells.tile.slices(piece.grid)
            np.copyto(depth_m[window], cells.depth_m[window], where=piece.areas_m2 > 0)
        found.append((cells.tile, depth_m))
    return found
