"""Curves known on a set of days."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Floats, Ints
from highfill.models.model import FINAL_DAY

BEFORE_DAYS = 1e-6
"""A knot this long before an event keeps its jump sharp."""
_KNOTS_AFTER_EVENTS = 360


def knot_days(wanted: Iterable[float] = (), events: Sequence[float] = ()) -> Floats:
    """From day 0 to the final day, close enough to interpolate a settlement curve to 1 part in 10,000.

    A curve may jump, or start afresh, on each of `events`.
    """
    days = [FINAL_DAY, *wanted]
    knots = [np.expm1(np.linspace(0, np.log1p(max(days)), 180))[:-1], np.array(days)]
    for day in events:
        waits = np.geomspace(1, 3650, min(_KNOTS_AFTER_EVENTS // len(events), 90))
        knots.append(day + np.append([-BEFORE_DAYS, 0.0], waits))
    return np.unique(np.concatenate(knots))


@dataclass(frozen=True)
class Tabulated:
    """Linear in the logarithm of time between `days`, and level beyond them. The last axis of `values` is time."""

    days: Floats
    values: Floats

    def settlement(self, days: ArrayLike) -> Floats:
        before, share = self.bracket(days)
        return self.values[..., before] * (1 - share) + self.values[..., before + 1] * share

    def bracket(self, days: ArrayLike) -> tuple[Ints, Floats]:
        """The knot before each day, and how far the day lies toward the next."""
        first, logs, numbers = self._knots
        place = np.interp(np.log1p(np.maximum(np.subtract(days, first), 0)), logs, numbers)
        before = np.minimum(place.astype(np.intp), len(self.days) - 2)
        return before, place - before

    @cached_property
    def _knots(self) -> tuple[float, Floats, Floats]:
        first = min(self.days[0], 0.0)
        return first, np.log1p(self.days - first), np.arange(len(self.days), dtype=float)

    def change(self, since_day: float | None, day: float) -> Floats:
        """With no `since_day`, from nothing."""
        return self.settlement(day) - (0.0 if since_day is None else self.settlement(since_day))


@dataclass(frozen=True)
class Delayed:
    """Curves, a row a place, that each start on a day of their own."""

    curves: Tabulated
    start_day: Floats

    def settlement(self, days: ArrayLike) -> Floats:
        """On one day."""
        ages, rows = np.subtract(days, self.start_day), np.arange(len(self.curves.values))
        before, share = self.curves.bracket(ages)
        values = self.curves.values[rows, before] * (1 - share) + self.curves.values[rows, before + 1] * share
        return np.where(ages < 0, 0.0, values)
