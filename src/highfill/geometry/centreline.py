"""Distance along a line, and its direction, for any point near it."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from highfill.arrays import Floats

_PIECES = 400


class Centreline:
    """Beyond its ends the line is taken to run straight on."""

    def __init__(self, line: shapely.LineString) -> None:
        self.line, self.length_m = line, float(line.length)
        corners = shapely.get_coordinates(
            shapely.segmentize(shapely.remove_repeated_points(line), self.length_m / _PIECES)
        )
        steps = np.diff(corners, axis=0)
        lengths_m = np.hypot(*steps.T)
        self._middles, self._directions = corners[:-1] + steps / 2, steps / lengths_m[:, None]
        self._ends_m = np.cumsum(lengths_m)
        self._along_m = self._ends_m - lengths_m / 2

    def locate(self, x_m: Floats, y_m: Floats) -> tuple[Floats, Floats]:
        """The distance along the line of each point's projection on it, and the line's unit direction there."""
        points = np.column_stack([x_m, y_m])
        piece = KDTree(self._middles, leafsize=32).query(points)[1]
        directions = self._directions[piece]
        return self._along_m[piece] + ((points - self._middles[piece]) * directions).sum(axis=1), directions

    def position(self, along_m: Floats, right_m: Floats) -> tuple[Floats, Floats]:
        """The point `right_m` to the right of the line, looking along it."""
        piece = np.minimum(np.searchsorted(self._ends_m, along_m), len(self._ends_m) - 1)
        (x_m, y_m), (east, north) = self._middles[piece].T, self._directions[piece].T
        ahead_m = along_m - self._along_m[piece]
        return x_m + ahead_m * east + right_m * north, y_m + ahead_m * north - right_m * east
