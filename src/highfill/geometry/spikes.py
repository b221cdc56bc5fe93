"""Cells that stand far above or below all their neighbours."""

import numpy as np

from highfill.arrays import Floats, Ints


def lone_spikes(heights_m: Floats, threshold_m: float) -> tuple[Ints, Ints]:
    """Rows and columns of the cells more than `threshold_m` above, or below, all four neighbours."""
    steps = heights_m[1:-1, 1:-1] - heights_m[:-2, 1:-1]
    row, column = np.divmod(np.flatnonzero(np.abs(steps, out=steps) > threshold_m), max(steps.shape[1], 1))
    row, column = row + 1, column + 1
    around = [heights_m[row + down, column + across] for down, across in ((-1, 0), (1, 0), (0, -1), (0, 1))]
    rise = heights_m[row, column] - np.array(around)
    lone = (np.fmin.reduce(rise) > threshold_m) | (np.fmax.reduce(rise) < -threshold_m)
    return row[lone], column[lone]
