"""Surfaces made of cells, read on any grid or at any point.

Values are bilinear between cell centres. A place has data where the cell that holds it has; missing neighbours get no
weight. Nothing depends on the window asked for, so results do not depend on the size of tiles.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from highfill.arrays import Bools, Bounds, Floats, Ints
from highfill.geometry.grid.lattice import Grid, snapped

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SAME_CENTRE_CELLS = 1e-4
_MOST_CELLS_AT_ONCE = 2_000_000
_EXACT_EVERY_CELLS = 16
"""A change of CRS is computed this often and interpolated between."""


class CellSurface(ABC):
    """A subclass sets the attributes and loads windows. One with no `grid` also says where local points fall."""

    label: str
    bounds: Bounds
    grid: Grid | None
    shape: tuple[int, int]

    @abstractmethod
    def load(self, rows: slice, columns: slice) -> Floats:
        """A window that lies wholly inside the surface's own array."""

    def indices(self, x_m: Floats, y_m: Floats) -> tuple[Floats, Floats]:
        """Fractional row and column; whole at a cell's centre."""
        assert self.grid is not None
        left, _, _, top = self.grid.bounds
        return (top - y_m) / self.grid.cell_y_m - 0.5, (x_m - left) / self.grid.cell_x_m - 0.5

    def sample(self, x_m: Floats, y_m: Floats) -> Floats:
        return self._scattered(*self.indices(np.asarray(x_m, dtype=float), np.asarray(y_m, dtype=float)))

    def read(self, grid: Grid) -> Floats:
        if self.grid is None:
            return self._scattered(*self._warped_indices(grid))
        if self.grid.holds(grid):
            return self.load(*self.grid.slices(grid))
        row, column = map(snapped, self.indices(grid.x_m, grid.y_m))
        # A cell that only partly overlaps this surface has a value too; its share is counted elsewhere.
        rows = _overlapping(row, self.shape[0], grid.cell_y_m / self.grid.cell_y_m)
        columns = _overlapping(column, self.shape[1], grid.cell_x_m / self.grid.cell_x_m)
        row, column = np.clip(row[rows], 0, self.shape[0] - 1), np.clip(column[columns], 0, self.shape[1] - 1)
        if (len(row), len(column)) == grid.shape:
            return self._separable(row, column)
        values = np.full(grid.shape, np.nan)
        if len(row) and len(column):
            values[rows, columns] = self._separable(row, column)
        return values

    def _separable(self, row: Floats, column: Floats) -> Floats:
        rows, columns = _span(row), _span(column)
        if _are_consecutive(row) and _are_consecutive(column):
            return self.load(rows, columns)
        if _cell_count(rows, columns) > _MOST_CELLS_AT_ONCE and len(row) > 1:
            return np.vstack([self._separable(half, column) for half in np.array_split(row, 2)])
        cells = self.load(rows, columns)
        row, column = row - rows.start, column - columns.start
        missing = np.isnan(cells)
        if not missing.any():
            return _interpolate_grid(cells, row, column)
        weight = _interpolate_grid(1.0 - missing, row, column)
        weight[missing[_nearest(row)][:, _nearest(column)]] = np.nan
        return _interpolate_grid(np.where(missing, 0.0, cells), row, column) / weight

    def _warped_indices(self, grid: Grid) -> tuple[Floats, Floats]:
        row = (np.arange(grid.rows) + grid.first_row) / _EXACT_EVERY_CELLS
        column = (np.arange(grid.columns) + grid.first_column) / _EXACT_EVERY_CELLS
        rows, columns = _span(row), _span(column)
        x_m = grid.left_m + (np.arange(columns.start, columns.stop) * _EXACT_EVERY_CELLS + 0.5) * grid.cell_x_m
        y_m = grid.top_m - (np.arange(rows.start, rows.stop) * _EXACT_EVERY_CELLS + 0.5) * grid.cell_y_m
        exact = self.indices(*np.meshgrid(x_m, y_m))
        with np.errstate(invalid="ignore"):
            own_row, own_column = (
                _interpolate_grid(nodes, row - rows.start, column - columns.start) for nodes in exact
            )
        return own_row, own_column

    def _scattered(self, row: Floats, column: Floats) -> Floats:
        reach = 0.5 + _SAME_CENTRE_CELLS
        last_row, last_column = self.shape[0] - 1, self.shape[1] - 1
        inside = (row >= -reach) & (row <= last_row + reach) & (column >= -reach) & (column <= last_column + reach)
        values = np.full(row.shape, np.nan)
        if inside.any():
            values[inside] = self._bilinear(np.clip(row[inside], 0, last_row), np.clip(column[inside], 0, last_column))
        return values

    def _bilinear(self, row: Floats, column: Floats) -> Floats:
        rows, columns = _span(row), _span(column)
        if _cell_count(rows, columns) > _MOST_CELLS_AT_ONCE:
            along, span = (row, rows) if np.ptp(row) > np.ptp(column) else (column, columns)
            first = along < (span.start + span.stop) / 2
            values = np.empty(len(row))
            for half in (first, ~first):
                values[half] = self._bilinear(row[half], column[half])
            return values
        cells = self.load(rows, columns)
        row, column = row - rows.start, column - columns.start
        missing = np.isnan(cells)
        if not missing.any():
            return _interpolate_points(cells, row, column)
        weight = np.where(
            missing[_nearest(row), _nearest(column)], np.nan, _interpolate_points(1.0 - missing, row, column)
        )
        return _interpolate_points(np.where(missing, 0.0, cells), row, column) / weight


class ArraySurface(CellSurface):
    """Cells held in memory."""

    grid: Grid

    def __init__(self, grid: Grid, values: Floats, label: str = "") -> None:
        self.grid, self.values, self.label = grid, values, label
        self.bounds, self.shape = grid.bounds, grid.shape

    def load(self, rows: slice, columns: slice) -> Floats:
        return self.values[rows, columns]

    def sample_within(self, x_m: Floats, y_m: Floats) -> Floats:
        """Like `sample`, but NaN unless the point lies between cell centres that all have data."""
        (row, row_within), (column, column_within) = map(_within, self.indices(x_m, y_m), self.shape)
        return np.where(row_within & column_within, _interpolate_points(self.values, row, column), np.nan)

    def read_within(self, x_m: Floats, y_m: Floats) -> Floats:
        """`sample_within` at every pair of a column's x and a row's y."""
        (row, row_within), (column, column_within) = map(_within, self.indices(x_m, y_m), self.shape)
        rows = _span(row)
        values = _interpolate_grid(self.values[rows], row - rows.start, column)
        values[~row_within], values[:, ~column_within] = np.nan, np.nan
        return values


class EndlessSurface(ArraySurface):
    """A point beyond the edge takes the value at the edge."""

    def sample(self, x_m: Floats, y_m: Floats) -> Floats:
        left, bottom, right, top = self.bounds
        return super().sample(np.clip(x_m, left, right), np.clip(y_m, bottom, top))


def bilinear_weights(grid: Grid, x_m: Floats, y_m: Floats) -> "csr_array":
    """(points, cells): the matrix that samples an `EndlessSurface` on this grid, for many surfaces at once."""
    from scipy.sparse import csr_array

    left_m, _, _, top_m = grid.bounds
    above, below, down = _neighbours(np.clip((top_m - y_m) / grid.cell_y_m - 0.5, 0, grid.rows - 1))
    left, right, across = _neighbours(np.clip((x_m - left_m) / grid.cell_x_m - 0.5, 0, grid.columns - 1))
    cells = np.array([above, above, below, below]) * grid.columns + [left, right, left, right]
    weights = np.array([1 - down, 1 - down, down, down]) * [1 - across, across, 1 - across, across]
    return csr_array((weights.T.ravel(), cells.T.ravel(), np.arange(0, cells.size + 1, 4)), (len(x_m), grid.size))


def filled_outward(values: Floats) -> Floats:
    """Give each missing cell the value of the nearest cell that has one."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    from scipy.ndimage import distance_transform_edt

    return values[tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))]


def _within(index: Floats, count: int) -> tuple[Floats, Bools]:
    index = snapped(index)
    return np.clip(index, 0, count - 1), (index >= 0) & (index <= count - 1)


def _overlapping(index: Floats, count: int, width_cells: float) -> slice:
    reach = 0.5 + width_cells / 2 - _SAME_CENTRE_CELLS
    return slice(int(np.searchsorted(index, -reach)), int(np.searchsorted(index, count - 1 + reach)))


def _span(index: Floats) -> slice:
    return slice(int(np.floor(index.min())), int(np.ceil(index.max())) + 1)


def _cell_count(rows: slice, columns: slice) -> int:
    return (rows.stop - rows.start) * (columns.stop - columns.start)


def _are_consecutive(index: Floats) -> bool:
    return bool((index == np.arange(len(index)) + int(index[0])).all())


def _nearest(index: Floats) -> Ints:
    return (index + 0.5).astype(np.intp)


def _neighbours(index: Floats) -> tuple[Ints, Ints, Floats]:
    before = index.astype(np.intp)
    fraction = index - before
    return before, before + (fraction > 0), fraction


def _linear(first: Floats, second: Floats, fraction: Floats) -> Floats:
    blended = np.subtract(second, first, dtype=float)
    blended *= fraction
    blended += first
    return blended


def _interpolate_points(cells: Floats, row: Floats, column: Floats) -> Floats:
    above, below, down = _neighbours(row)
    left, right, across = _neighbours(column)
    upper = _linear(cells[above, left], cells[above, right], across)
    return _linear(upper, _linear(cells[below, left], cells[below, right], across), down)


def _interpolate_grid(cells: Floats, row: Floats, column: Floats) -> Floats:
    above, below, down = _neighbours(row)
    left, right, across = _neighbours(column)
    wide = _linear(cells.take(left, axis=1), cells.take(right, axis=1), across)
    return _linear(wide[above], wide[below], down[:, None])
