"""What every forecast from readings offers, whatever its method: its curve, its rate and its target dates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Bools, Floats
from highfill.models.model import FINAL_DAY
from highfill.models.series import Series, ends

TargetKind = Literal["settlement_mm", "remaining_mm", "rate_mm_day"]
_BLOCK_VALUES = 1_000_000
_WAITS = np.r_[0, np.geomspace(0.01, FINAL_DAY, 200)]


class Forecast(ABC):
    """A settlement model for each of several points. Days and settlements are on each point's own axes."""

    reasons: Sequence[str | None]
    """Why each point was declined, or None if it was not. A declined point's values are all NaN."""

    @abstractmethod
    def curve(self, days: Floats) -> Floats:
        """The best estimate in mm. `days` and the answer are (points, k)."""

    @abstractmethod
    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats:
        """(points, k, probabilities), in mm."""

    @abstractmethod
    def final_mm(self) -> Floats:
        """One value a point; infinite where the model has no final value."""

    @abstractmethod
    def describe(self, point: int) -> tuple[str, dict[str, Any]]:
        """The name of the point's model, and its parameters."""

    def fitted_curve(self, days: Floats) -> Floats:
        """The curve that gives rates. It differs where the forecast is held level at the last reading."""
        return self.curve(days)

    def settlement(self, days: ArrayLike) -> Floats:
        asked, points = np.asarray(days, dtype=float), len(self.reasons)
        return self.curve(np.tile(asked.ravel(), (points, 1))).reshape(points, *asked.shape)


def in_blocks(function: Callable[[Floats], Floats], days: Floats) -> Floats:
    """`function(days)`, a few columns at a time, so that memory stays small for a great many points."""
    width = max(1, _BLOCK_VALUES // max(len(days), 1))
    return np.concatenate([function(days[:, at : at + width]) for at in range(0, days.shape[1], width)], axis=1)


def rates_mm_day(forecast: Forecast, settlements: Series, days: Floats) -> Floats:
    """The model's rate just after `days` (points, k)."""
    first, last = ends(settlements, settlements.days)
    moment = 1e-5 * (last - first)[:, None]
    with np.errstate(all="ignore"):
        earlier, later = np.split(forecast.fitted_curve(np.hstack([days, days + moment])), 2, axis=1)
        return (later - earlier) / moment


def target_days(
    forecast: Forecast, settlements: Series, finals_mm: Floats, kind: TargetKind, value: float
) -> tuple[Floats, Bools]:
    """The day from which each point meets a target permanently, and whether it has by its last reading.

    The day is NaN if that takes over a hundred years. A rate that is met already gives the last reading's day.
    """

    def shortfall(settlements_mm: Floats, finals: Floats) -> Floats:
        if kind == "settlement_mm":
            return (value - settlements_mm) * (1 if value >= 0 else -1)
        return np.abs(finals - settlements_mm) - value

    def forecast_shortfall(days: Floats) -> Floats:
        if kind == "rate_mm_day":
            return np.abs(rates_mm_day(forecast, settlements, days)) - value
        return shortfall(forecast.curve(days), finals_mm[:, None])

    last_days = ends(settlements, settlements.days)[1]
    days = _last_crossing(forecast_shortfall, last_days)
    if kind == "rate_mm_day":
        return days, days == last_days
    unmet = ~(shortfall(settlements.values, np.repeat(finals_mm, settlements.counts)) <= 0)
    last_unmet = np.maximum.accumulate(np.where(unmet, np.arange(len(unmet)), -1))
    since = np.maximum(ends(settlements, last_unmet.astype(float))[1] + 1, settlements.starts[:-1])
    reached = since < settlements.starts[1:]
    days[reached] = settlements.days[since[reached].astype(int)]
    return days, reached


def _last_crossing(shortfall: Callable[[Floats], Floats], last_days: Floats) -> Floats:
    """Scan the century after each last day, then twice more within the step where the shortfall last ends."""
    days, rows = last_days[:, None] + _WAITS, np.arange(len(last_days))
    for scan in range(3):
        values = in_blocks(shortfall, days)
        unmet = ~(values <= 0)
        if scan == 0:
            never, always = unmet[:, -1], ~unmet.any(axis=1)
        before = np.minimum(unmet.shape[1] - 1 - np.argmax(unmet[:, ::-1], axis=1), unmet.shape[1] - 2)
        early, late = days[rows, before], days[rows, before + 1]
        days = np.linspace(early, late, 13, axis=1)
    with np.errstate(all="ignore"):
        share = np.clip(values[rows, before] / (values[rows, before] - values[rows, before + 1]), 0, 1)
    return np.where(never, np.nan, np.where(always, last_days, early + np.nan_to_num(share) * (late - early)))
