"""What every surface offers, whatever file it came from."""

from dataclasses import dataclass, field
from math import inf
from typing import Protocol

import numpy as np

from highfill.arrays import Bounds, Floats
from highfill.geometry.grid.lattice import Grid
from highfill.language import tr


class Surface(Protocol):
    """Values over the plane, in local metres. Missing data is NaN. Safe to use from several threads, and to pickle."""

    @property
    def label(self) -> str:
        """How messages name it."""
        ...

    @property
    def bounds(self) -> Bounds: ...

    @property
    def grid(self) -> Grid | None:
        """Its own cells, if it has cells and they lie along the frame's axes."""
        ...

    def read(self, grid: Grid) -> Floats:
        """The value at the centre of each cell, in an array that the caller must not change. It may be float32."""
        ...

    def sample(self, x_m: Floats, y_m: Floats) -> Floats: ...


@dataclass(frozen=True)
class Level:
    """The same value everywhere."""

    value: float
    label: str = field(default_factory=lambda: tr("the level"))
    bounds: Bounds = (-inf, -inf, inf, inf)
    grid: None = None

    def read(self, grid: Grid) -> Floats:
        return np.broadcast_to(np.float64(self.value), grid.shape)

    def sample(self, x_m: Floats, y_m: Floats) -> Floats:
        return np.full(np.shape(x_m), self.value, dtype=float)


def common_bounds(first: Bounds, second: Bounds) -> Bounds | None:
    left, bottom = max(first[0], second[0]), max(first[1], second[1])
    right, top = min(first[2], second[2]), min(first[3], second[3])
    return (left, bottom, right, top) if left < right and bottom < top else None


def gap_m(first: Bounds, second: Bounds) -> float:
    """The distance between two rectangles."""
    across = max(first[0] - second[2], second[0] - first[2], 0)
    return float(np.hypot(across, max(first[1] - second[3], second[1] - first[3], 0)))
