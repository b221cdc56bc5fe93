"""Forecasts that follow each point's own load history, and so are fitted one point at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.forecasting.classical.fit_errors import POOR_FIT
from highfill.forecasting.forecast import Forecast
from highfill.forecasting.stages import load_history
from highfill.language import tr, translatable
from highfill.models.history import LoadHistory
from highfill.models.series import Series
from highfill.parallel import map_parts

_POINTS_IN_PART = 50
_CAUTIONS = {
    "poor-fit": POOR_FIT,
    "rebound-ignored": translatable(
        "Fill is removed. Settlement is held, with no rebound, until the remaining load causes more"
    ),
    "early-load-unknown": translatable(
        "Most of the fill is older than the record, so the effect of planned lifts is uncertain"
    ),
    "published-rule": translatable(
        "The published rule adds a total settlement to a settlement per step, and does not reproduce its paper's "
        "tables. Prefer the default"
    ),
    "stage-predicted": translatable(
        "The present stage gives no Asaoka line of its own, so it is predicted from earlier ones"
    ),
}


class PointModel(Protocol):
    final_mm: float
    parameters: dict[str, Any]
    cautions: list[str]
    """Warning codes."""

    def curve(self, days: Floats) -> Floats: ...

    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats: ...


@dataclass(frozen=True)
class Record:
    """One point's readings, with its load so far and as planned."""

    days: Floats
    settlements_mm: Floats
    from_day: float
    past: LoadHistory
    planned: LoadHistory
    """The past, followed by the plan."""


PointFit = Callable[[Record], PointModel | str]
"""Gives a point's model, or the reason why it has none."""
_Timed = tuple[Floats, Floats]
"""Days and values."""


class PointwiseForecast(Forecast):
    def __init__(self, model: str, points: Sequence[PointModel | str]) -> None:
        self.model, self._points = model, points
        self._fitted = {index: point for index, point in enumerate(points) if not isinstance(point, str)}
        self.reasons = [point if isinstance(point, str) else None for point in points]

    def curve(self, days: Floats) -> Floats:
        answers = np.full(days.shape, np.nan)
        for index, point in self._fitted.items():
            answers[index] = point.curve(days[index])
        return answers

    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats:
        answers = np.full((*days.shape, len(probabilities)), np.nan)
        for index, point in self._fitted.items():
            with np.errstate(all="ignore"):
                if np.isfinite(days[index]).any():
                    answers[index] = point.quantiles(days[index], probabilities)
        return answers

    def final_mm(self) -> Floats:
        return np.array([np.nan if isinstance(point, str) else point.final_mm for point in self._points])

    def describe(self, point: int) -> tuple[str, dict[str, Any]]:
        return self.model, dict(self._fitted[point].parameters) if point in self._fitted else {}

    @property
    def cautions(self) -> dict[str, tuple[str, Bools]]:
        """By warning code: the message, and the points that it concerns."""
        raised = [() if isinstance(point, str) else point.cautions for point in self._points]
        return {code: (tr(text), np.array([code in codes for codes in raised])) for code, text in _CAUTIONS.items()}


def fit_each(
    model: str, fit: PointFit, settlements: Series, loads: Series, plan: Series | None, from_days: Floats
) -> PointwiseForecast:
    plan = Series.of([([], [])] * len(settlements)) if plan is None else plan
    points = [(settlements[point], loads[point], plan[point], day) for point, day in enumerate(from_days)]
    parts = [points[first : first + _POINTS_IN_PART] for first in range(0, len(points), _POINTS_IN_PART)]
    return PointwiseForecast(model, [point for part in map_parts(_fit_part, fit, parts, "Fitting") for point in part])


def _fit_part(fit: PointFit, points: Sequence[tuple[_Timed, _Timed, _Timed, float]]) -> list[PointModel | str]:
    with np.errstate(all="ignore"):
        return [_fit_point(fit, *point) for point in points]


def _fit_point(fit: PointFit, readings: _Timed, loads: _Timed, planned: _Timed, from_day: float) -> PointModel | str:
    days, settlements_mm = readings
    if not len(days):
        return tr("There are no readings.")
    past = load_history(loads, planned, days[-1])
    if past is None or past.heights_m.max() <= 0:
        return tr("This model needs the fill heights under which the readings were taken. Add a column fill_height_m.")
    return fit(Record(days, settlements_mm, from_day, past, past.with_plan(*planned, days[-1])))
