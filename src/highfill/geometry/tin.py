"""A triangulated irregular network in plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from highfill.arrays import Floats, Ints


@dataclass(frozen=True)
class Tin:
    """Vertices (n, 2) in local metres, and anticlockwise triangles (m, 3) of their indices."""

    vertices_m: Floats
    triangles: Ints

    @cached_property
    def areas_m2(self) -> Floats:
        a, b, c = (self.vertices_m[self.triangles[:, corner]] for corner in range(3))
        return ((b[:, 0] - a[:, 0]) * (c[:, 1] - a[:, 1]) - (c[:, 0] - a[:, 0]) * (b[:, 1] - a[:, 1])) / 2

    @property
    def centroids_m(self) -> Floats:
        return self.vertices_m[self.triangles].mean(axis=1)

    @property
    def edges(self) -> Ints:
        """Each edge once, lower vertex first."""
        ends = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1).astype(np.int64)
        return np.column_stack(np.divmod(np.unique(ends[:, 0] * len(self.vertices_m) + ends[:, 1]), len(self.vertices_m)))

    def prisms(self, heights: Floats) -> Floats:
        """The integral over each triangle of a quantity given at the vertices."""
        return self.areas_m2 * heights[self.triangles].mean(axis=1)
