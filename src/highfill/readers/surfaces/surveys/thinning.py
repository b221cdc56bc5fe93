"""Thin a point cloud of any size to the number of points that a TIN can hold."""

import numpy as np

from highfill.arrays import Floats
from highfill.errors import warn

MOST_TIN_POINTS = 1_000_000


class Thinner:
    """Takes points piece by piece. Past the limit it keeps the point nearest the centre of each square cell.

    Height plays no part in the choice, so noise biases no volume, as keeping the lowest point would.
    """

    def __init__(self) -> None:
        self.count = 0
        self._cell = 0.0
        self._kept: Floats = np.zeros((0, 3))

    def add(self, points: Floats) -> None:
        self.count += len(points)
        self._kept = np.vstack([self._kept, points])
        if len(self._kept) > 3 * MOST_TIN_POINTS:
            self._thin()

    def points(self, label: str) -> Floats:
        if self.count > MOST_TIN_POINTS:
            self._thin()
            warn(
                "points-thinned",
                "{label} has {count:,} points, past the {most:,} that are triangulated. The one nearest the centre of "
                "each cell {cell:.3g} map units wide is kept, {kept:,} in all. For more detail, crop the file or give "
                "it as a raster.",
                label=label,
                count=self.count,
                most=MOST_TIN_POINTS,
                cell=self._cell,
                kept=len(self._kept),
            )
        return self._kept

    def _thin(self) -> None:
        if not self._cell:
            # Percentiles, since one stray point would otherwise set the size.
            spans = np.ptp(np.percentile(self._kept[::16, :2], [1, 99], axis=0), axis=0)
            self._cell = max(float(np.sqrt(spans.prod() / MOST_TIN_POINTS)) / 2, 1e-9)
        while True:
            cells, within = np.divmod(self._kept[:, :2] / self._cell, 1)
            cells -= cells.min(axis=0)
            keys = cells[:, 0] * (cells[:, 1].max() + 1) + cells[:, 1]
            ordered = np.sort(keys)
            occupied = 1 + np.count_nonzero(ordered[1:] != ordered[:-1])
            if occupied <= MOST_TIN_POINTS:
                break
            self._cell *= max(1.1, (occupied / MOST_TIN_POINTS) ** 0.5)
        order = np.lexsort((((within - 0.5) ** 2).sum(axis=1), keys))
        self._kept = self._kept[order[np.diff(keys[order], prepend=-1) > 0]]
