"""A TIN with a value at each vertex, as a surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from highfill.arrays import Bounds, Floats, Ints
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.tin.network import Tin
from highfill.geometry.tin.scan import scan_triangles, triangle_bounds, triangles_near

_ON_EDGE_M = 1e-5


@dataclass(frozen=True)
class TinSurface:
    tin: Tin
    values: Floats
    label: str = ""
    grid: None = None

    @cached_property
    def bounds(self) -> Bounds:
        left, bottom, right, top = self._triangle_bounds
        return float(left.min()), float(bottom.min()), float(right.max()), float(top.max())

    @cached_property
    def corners(self) -> Floats:
        """(triangles, 3 corners, x y value)."""
        return np.column_stack([self.tin.vertices_m, self.values])[self.tin.triangles]

    @cached_property
    def _triangle_bounds(self) -> Floats:
        return triangle_bounds(self.corners)

    def read(self, grid: Grid) -> Floats:
        scan = scan_triangles(self.corners[triangles_near(self._triangle_bounds, grid)], grid)
        values = np.full(grid.size, np.nan)
        values[scan.cells] = scan.values
        return values.reshape(grid.shape)

    def sample(self, x_m: Floats, y_m: Floats) -> Floats:
        vertices, weights = self.weights(self.locate(x_m, y_m), x_m, y_m)
        return (self.values[vertices] * weights).sum(axis=1)

    def locate(self, x_m: Floats, y_m: Floats) -> Ints:
        """The triangle under each point; -1 off the TIN."""
        points, found = shapely.points(x_m, y_m), np.full(len(x_m), -1)
        near = self._near_points(x_m, y_m)
        tree = shapely.STRtree(shapely.polygons(self.corners[near, :, :2]))
        point, triangle = tree.query(points, predicate="intersects")
        found[point] = near[triangle]
        missed = np.flatnonzero(found < 0)
        point, triangle = tree.query(points[missed], predicate="dwithin", distance=_ON_EDGE_M)
        found[missed[point]] = near[triangle]
        return found

    def locate_cells(self, grid: Grid) -> Ints:
        """The triangle under each cell's centre; -1 off the TIN."""
        near = triangles_near(self._triangle_bounds, grid)
        scan = scan_triangles(self.corners[near], grid)
        found = np.full(grid.size, -1)
        found[scan.cells] = np.repeat(near[scan.triangles], np.diff(scan.starts, append=len(scan.cells)))
        return found.reshape(grid.shape)

    def weights(self, triangles: Ints, x_m: Floats, y_m: Floats) -> tuple[Ints, Floats]:
        """The three vertices about each located point and their weights, which are NaN off the TIN."""
        vertices = self.tin.triangles[triangles]
        x, y = self.tin.vertices_m[vertices, 0] - x_m[:, None], self.tin.vertices_m[vertices, 1] - y_m[:, None]
        opposite = np.maximum(x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - x[:, [2, 0, 1]] * y[:, [1, 2, 0]], 1e-300)
        opposite[triangles < 0] = np.nan
        return vertices, opposite / opposite.sum(axis=1, keepdims=True)

    def _near_points(self, x_m: Floats, y_m: Floats) -> Ints:
        """Making a polygon of every triangle is the slow part, so first keep those whose bounds hold a point."""
        left, bottom, right, top = self._triangle_bounds + np.array([[-1], [-1], [1], [1]]) * _ON_EDGE_M
        x, y = np.sort(x_m), np.sort(y_m)
        spans_x = np.searchsorted(x, right) > np.searchsorted(x, left)
        return np.flatnonzero(spans_x & (np.searchsorted(y, top) > np.searchsorted(y, bottom)))
