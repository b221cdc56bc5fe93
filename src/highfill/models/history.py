"""The height of fill against time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from highfill.arrays import Floats


class Rest(NamedTuple):
    """A period of constant load. The last one has no end."""

    start_day: float
    end_day: float
    height_m: float


@dataclass(frozen=True)
class LoadHistory:
    """Straight between its corners, and constant before and after them.

    The first axis of each array is the corners. A history of many places has a second axis, with a column a place.
    """

    days: Floats
    heights_m: Floats
    """A first height above zero means that the point was already loaded when its record began."""
    rests: tuple[Rest, ...] = ()
    """Of a history that was found in a record. The last height is taken to stay."""
    tolerance_m: float = 0.0

    @classmethod
    def steady(cls, depth_m: Floats, filling_days: Floats, end_day: Floats | float = 0.0) -> "LoadHistory":
        """Places that are each filled at a steady rate.

        >>> LoadHistory.steady(np.array([30.0, 60]), np.array([100.0, 200])).days.tolist()
        [[-100.0, -200.0], [0.0, 0.0]]
        """
        start_day, end_day, depth_m = np.broadcast_arrays(end_day - filling_days, end_day, depth_m)
        return cls(np.array([start_day, end_day]), np.array([np.zeros(depth_m.shape), depth_m]))

    @property
    def filling_days(self) -> Floats:
        return self.days[-1] - self.days[0]

    @property
    def lifts(self) -> tuple[Floats, Floats, Floats]:
        """Start days, end days and rises in m. A removal has a negative rise; a sudden lift ends as it starts."""
        rises = np.diff(self.heights_m)
        moving = rises != 0
        return self.days[:-1][moving], self.days[1:][moving], rises[moving]

    @property
    def unloaded(self) -> bool:
        """Whether fill is removed at any time."""
        return bool((np.maximum.accumulate(self.heights_m) - self.heights_m > self.tolerance_m).any())

    @cached_property
    def first_fall_day(self) -> float:
        """When the load first starts to fall, however little; infinite if it never does."""
        days, heights_m = self.days.tolist(), self.heights_m.tolist()
        return next((day for day, now, then in zip(days, heights_m, heights_m[1:], strict=False) if then < now), np.inf)

    def with_plan(self, days: Floats, heights_m: Floats, today: float) -> "LoadHistory":
        """Go on from the present height on `today`, straight through the planned heights after it."""
        today = max(today, float(self.days[-1]))
        ahead = days > today
        ahead[:-1] |= (days[:-1] == today) & (days[1:] == today)
        ahead[1:] |= (days[:-1] == today) & (days[1:] == today)
        if not ahead.any():
            return self
        present, planned = float(self.heights_m[-1]), heights_m[ahead]
        if abs(planned[0] - present) <= self.tolerance_m < np.ptp(planned):
            # The plan starts from the surveyed height, noise and all.
            planned = np.where(np.cumsum(planned != planned[0]) == 0, present, planned)
        corners, heights = np.r_[self.rests[-1].start_day, today, days[ahead]], np.r_[present, present, planned]
        firsts = np.flatnonzero(np.r_[True, np.diff(heights) != 0])
        ends = [*corners[firsts[1:] - 1], np.inf]
        rests = [
            Rest(float(corners[first]), float(end), float(heights[first]))
            for first, end in zip(firsts, ends, strict=True)
            if end > corners[first] or first == 0
        ]
        whole = np.r_[self.days, corners[1:]], np.r_[self.heights_m, heights[1:]]
        return LoadHistory(*whole, (*self.rests[:-1], *rests), self.tolerance_m)
