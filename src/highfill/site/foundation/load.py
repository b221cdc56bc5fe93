"""The fill's weight, on a grid coarse enough to convolve."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import assume, warn
from highfill.geometry.grid.cells import filled_outward
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.tin.surface import TinSurface
from highfill.parallel import map_parts
from highfill.site.inputs import SurfacePair
from highfill.site.layout import TILE_CELLS, Layout

MOST_CELLS = 1_100_000
_MARGIN_DEPTHS = 5
"""A wide fill that starts this many depths away adds under 0.2 % of its pressure."""


@dataclass(frozen=True)
class FillLoad:
    """Means over each cell. Cut counts as no fill."""

    grid: Grid
    depth_m: Floats
    submerged_m: Floats
    """The part of the depth that is under standing water."""


def fill_load(layout: Layout, soil_depth_m: float, water_depth_m: float, most_cells: int = MOST_CELLS) -> FillLoad:
    """The fill on the site and around it, inside the boundary or not."""
    pair, margin_m = layout.pair, _MARGIN_DEPTHS * soil_depth_m
    fine = pair.grid.cropped(layout.grid.bounds, margin_m) if pair.grid.size > most_cells else pair.grid
    step = ceil((fine.size / most_cells) ** 0.5)
    grid = fine.coarsened(step)
    if step > 1:
        assume(
            "The foundation is computed on cells of {cell_m:.3g} m, and interpolated between them.",
            cell_m=grid.cell_x_m,
        )
    band = step * max(1, TILE_CELLS // step)
    bands = [fine.window(row, 0, band, fine.columns) for row in range(0, fine.rows, band)]
    parts = map_parts(_block_sums, (pair, step, water_depth_m), bands, "Computing the fill's load")
    known, depth_m, submerged_m, cut = np.concatenate(parts, axis=1) / step**2
    if cut.any():
        assume("Cut does not unload the foundation: no heave is computed, and no relief under fill beside a cut.")
    if not known.any():
        return FillLoad(grid, depth_m, submerged_m)
    means = [
        np.divide(sums, known, out=np.full(grid.shape, np.nan), where=known > 0) for sums in (depth_m, submerged_m)
    ]
    if _is_made_of_points(pair):
        assume("For the load on the foundation, the fill continues beyond the outermost points at their depth.")
        cells = min(ceil(margin_m / grid.cell_x_m), 250)
        left, top = grid.left_m - cells * grid.cell_x_m, grid.top_m + cells * grid.cell_y_m
        grid = Grid(left, top, grid.cell_x_m, grid.cell_y_m, grid.rows + 2 * cells, grid.columns + 2 * cells)
        return FillLoad(grid, *(np.pad(filled_outward(mean), cells, "edge") for mean in means))
    inner = _inside_the_data(known)
    if (holes := inner & (known < 1)).any():
        means = [filled_outward(mean) for mean in means]
        if hole_m2 := ((1 - known) * (means[0] > 0))[holes].sum() * grid.cell_area_m2:
            warn(
                "foundation-load-gaps",
                "{hole_m2:,.0f} m² within the fill has no data. For the load on the foundation around it, it takes the "
                "nearest fill depth.",
                hole_m2=hole_m2,
            )
    _warn_of_open_edge(layout, grid, np.where(inner, 0.0, np.nan_to_num(means[0])), margin_m)
    return FillLoad(grid, np.where(inner, means[0], depth_m), np.where(inner, means[1], submerged_m))


def _is_made_of_points(pair: SurfacePair) -> bool:
    base, compare = pair.base, pair.compare
    return isinstance(base, TinSurface) and isinstance(compare, TinSurface) and base.tin is compare.tin


def _block_sums(job: tuple[SurfacePair, int, float], band: Grid) -> Floats:
    """In each block of a band: cells with data, their fill depth, its submerged part, and cells of cut."""
    pair, step, water_depth_m = job
    width, sums = step * max(1, TILE_CELLS // step), []
    for column in range(0, band.columns, width):
        tile = band.window(0, column, band.rows, width)
        depth_m = np.subtract(pair.compare.read(tile), pair.base.read(tile), dtype=float)
        fill_m = np.fmax(depth_m, 0.0)
        layers = ~np.isnan(depth_m), fill_m, np.minimum(fill_m, water_depth_m), depth_m < -0.01
        sums.append([_blocks(layer, step) for layer in layers])
    return np.concatenate(sums, axis=2, dtype=float)


def _blocks(values: np.ndarray, step: int) -> Floats:
    if step == 1:
        return np.asarray(values, dtype=float)
    across = np.add.reduceat(values, np.arange(0, values.shape[1], step), axis=1, dtype=float)
    return np.add.reduceat(across, np.arange(0, values.shape[0], step), axis=0)


def _inside_the_data(known: Floats) -> Bools:
    """Cells that neither lie beyond the outer edge of the data nor touch it."""
    from scipy import ndimage

    labels, _ = ndimage.label(np.pad(known == 0, 1, constant_values=True))
    return ~ndimage.maximum_filter(labels == labels[0, 0], size=3)[1:-1, 1:-1]


def _warn_of_open_edge(layout: Layout, grid: Grid, edge_depth_m: Floats, margin_m: float) -> None:
    """A fill's toe is shallow. Deep fill at the edge of the data may continue beyond it."""
    near = edge_depth_m[grid.slices(grid.cropped(layout.grid.bounds, margin_m / 2))]
    if (near > max(1.0, grid.cell_x_m)).any():
        warn(
            "foundation-load-edge",
            "The fill is up to {depth_m:.1f} m deep where the surfaces' data end, and no load is taken beyond. If it "
            "continues, the foundation settles more near that edge: give surfaces that reach the toe.",
            depth_m=near.max(),
        )
