"""A triangulated irregular network in plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.geometry.frame import Frame


def signed_areas_m2(corners: Floats) -> Floats:
    """The plan areas of triangles given by their corners; negative for a clockwise one."""
    x, y = corners[..., 0].T, corners[..., 1].T
    return ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2


@dataclass(frozen=True)
class Tin:
    """Vertices (n, 2) in local metres, and anticlockwise triangles (m, 3) of their indices."""

    vertices_m: Floats
    triangles: Ints

    @cached_property
    def areas_m2(self) -> Floats:
        return signed_areas_m2(self.vertices_m.take(self.triangles, axis=0))

    @property
    def centroids_m(self) -> Floats:
        first, second, third = (self.vertices_m.take(corner, axis=0) for corner in self.triangles.T)
        return (first + second + third) / 3

    @property
    def edges(self) -> Ints:
        """Each edge once, lower vertex first."""
        ends = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1).astype(np.int64)
        return np.column_stack(
            np.divmod(np.unique(ends[:, 0] * len(self.vertices_m) + ends[:, 1]), len(self.vertices_m))
        )

    def ground_areas_m2(self, frame: Frame) -> Floats:
        return self.areas_m2 * frame.ground_area_factor(self.centroids_m[:, 1])

    def prisms(self, heights: Floats, frame: Frame | None = None) -> Floats:
        """The integral over each triangle, on the ground if a frame is given, of a quantity given at the vertices."""
        return (self.ground_areas_m2(frame) if frame else self.areas_m2) * heights[self.triangles].mean(axis=1)

    def keeping(self, triangles: Bools) -> tuple["Tin", Ints]:
        """A TIN of some of the triangles, and the old number of each of its vertices."""
        used, renumbered = np.unique(self.triangles[triangles], return_inverse=True)
        return Tin(self.vertices_m[used], renumbered.reshape(-1, 3)), used
