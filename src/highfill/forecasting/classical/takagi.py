"""Staged loading by Takagi's method (Meng, Zheng and Yang 2024): S(t) = S(t0) + Scp (U(t) - U(t0))."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.forecasting.classical.curve_forecast import LEAST_SQUARES, THREE_POINT
from highfill.forecasting.classical.fit_errors import fit_errors, quantiles
from highfill.forecasting.classical.fitting import robust_weights
from highfill.forecasting.classical.pointwise import Record
from highfill.language import tr
from highfill.models.consolidation import degree_under_history
from highfill.models.history import LoadHistory
from highfill.models.series import Series, one_a_day, where

_SLOWEST, _FASTEST = 0.02, 1000.0
"""The range of b, times the length of the record."""
_DIFFERENCE_STEP = 1e-4


def degree_without_rebound(stages: LoadHistory, rates: Floats, days: Floats) -> Floats:
    """U (rates, days) for each rate b per day, as a fraction of the greatest load. It never falls: there is no rebound.

    >>> from highfill.forecasting.stages import find_stages
    >>> lift = find_stages(np.array([0.0, 30]), np.array([0.0, 5]))
    >>> degree_without_rebound(lift, np.array([0.01]), np.array([0.0, 30, np.inf])).round(3).tolist()
    [[0.0, 0.3, 1.0]]
    """
    starts, ends, rises = stages.lifts
    # U can peak only while fill is being removed.
    peaks = np.linspace(starts[rises < 0], ends[rises < 0], 33, axis=1).ravel()
    degrees = degree_under_history(stages, rates, np.r_[peaks, days])
    highest = np.maximum.accumulate(np.c_[np.full(len(rates), -np.inf), degrees[:, : len(peaks)]], axis=1)
    return np.maximum(degrees[:, len(peaks) :], highest[:, np.searchsorted(peaks, days)])


@dataclass(frozen=True)
class _Basis:
    """S is linear in 1, in U and, where fill of unknown age was there at first, in the decay that it had left."""

    stages: LoadHistory
    own_decay: bool

    def __call__(self, rates: Floats, days: Floats) -> Floats:
        """(rates, days, terms)."""
        degrees = degree_without_rebound(self.stages, rates, days)
        decay = [np.exp(-rates[:, None] * np.maximum(days - self.stages.days[0], 0))] if self.own_decay else []
        return np.stack([np.ones(degrees.shape), degrees, *decay], axis=2)


class TakagiPoint:
    """`theta` is the linear coefficients, then ln b. The curve passes through the last of the readings."""

    def __init__(self, basis: _Basis, theta: Floats, used: Series, last: tuple[float, float]) -> None:
        self._basis, self._theta, self._last, self._from_day = basis, theta, last, float(used.days[0])
        values, derivatives = self._model(used.days)
        errors = fit_errors(used, used.values - values, derivatives.T)
        # The last reading's error is in every forecast, beside the error of the reading to come.
        self._errors = replace(errors, scatter_mm=np.sqrt(2) * errors.scatter_mm)
        self.final_mm = float(self.curve(np.array([np.inf]))[0])
        self.cautions = ["poor-fit"] * bool(errors.poor[0])
        self.parameters: dict[str, Any] = {
            "b": float(np.exp(theta[-1])),
            "scp": float(theta[1]),
            "total_load_m": float(basis.stages.heights_m.max()),
            "t0": last[0],
            "s0": last[1],
            "u0": float(basis(np.exp(theta[-1:]), np.array(last[:1]))[0, 0, 1]),
            "from_day": self._from_day,
            "readings": len(used.days),
            "rms_mm": float(errors.rms_mm[0]),
        }

    def curve(self, days: Floats) -> Floats:
        terms = self._basis(np.exp(self._theta[-1:]), np.r_[self._last[0], days])[0]
        values = self._last[1] + (terms[1:] - terms[0]) @ self._theta[:-1]
        return np.where(days >= self._from_day, values, np.nan)

    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats:
        both = np.r_[self._last[0], days]

        def moved(steps: Floats) -> Floats:
            thetas, each = self._theta + steps[0], np.arange(len(days))
            terms = self._basis(np.exp(np.clip(thetas[:, -1], -30, 10)), both)
            return self._last[1] + ((terms[each, each + 1] - terms[:, 0]) * thetas[:, :-1]).sum(axis=1)[None]

        derivatives = self._model(both)[1]
        gradient = (derivatives[1:] - derivatives[0])[None]
        # Scp and b are correlated along a curve, so a straight step can return to the best estimate.
        return quantiles(self._errors, self.curve(days)[None], gradient, moved, probabilities, least_share=1.0)[0]

    def _model(self, days: Floats) -> tuple[Floats, Floats]:
        terms = self._basis(np.exp(self._theta[-1] + np.array([0, -_DIFFERENCE_STEP, _DIFFERENCE_STEP])), days)
        values = terms @ self._theta[:-1]
        return values[0], np.c_[terms[0], (values[2] - values[1]) / (2 * _DIFFERENCE_STEP)]


def fit_takagi(record: Record, *, fit: str | None = None, robust: bool = False) -> TakagiPoint | str:
    """By the paper's three-point rule at rest, or by least squares through all the stages.

    Least squares is much more stable where one b and one Scp hold for the whole record. Real ground often changes from
    stage to stage, and then the latest rest is the better guide. Unless `fit` says, the misfit decides.
    """
    if fit or robust:
        return _fit(record, fit or LEAST_SQUARES, robust)
    whole, at_rest = _fit(record, LEAST_SQUARES, False), _fit(record, THREE_POINT, False)
    if isinstance(at_rest, str):
        return whole
    if isinstance(whole, str):
        return at_rest
    scatter_mm = max(_scatter_mm(record), 0.002 * float(np.ptp(record.settlements_mm)))
    return whole if whole.parameters["rms_mm"] <= 1.5 * scatter_mm else at_rest


def _scatter_mm(record: Record) -> float:
    """The survey's noise, from each reading's distance to the line through its neighbours."""
    days, values = one_a_day(Series.of([(record.days, record.settlements_mm)]))[0]
    share = (days[1:-1] - days[:-2]) / (days[2:] - days[:-2])
    off = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    return 1.4826 * float(np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def _fit(record: Record, fit: str, robust: bool) -> TakagiPoint | str:
    heights = record.past.heights_m
    preloaded, mostly_preloaded = heights[0] > record.past.tolerance_m, heights[0] > 0.8 * heights.max()
    wanted = record.days >= max(record.from_day, record.past.days[0] if preloaded else -np.inf)
    if fit == THREE_POINT:
        at_rest = [wanted & (record.days >= start) & (record.days <= end) for start, end, _ in record.past.rests]
        wanted = next((rest for rest in at_rest[::-1] if len(np.unique(record.days[rest])) >= 4), at_rest[-1])
    used = Series.of([(record.days[wanted], record.settlements_mm[wanted])])
    # Only a lift among the readings separates the consolidation under earlier fill from that under later fill.
    lifted = (record.past.lifts[1] > used.days.min(initial=np.inf)).any() and fit == LEAST_SQUARES
    basis = _Basis(record.planned, bool(preloaded and not mostly_preloaded and lifted))
    if (count := len(np.unique(used.days))) < (least := 4 + basis.own_decay):
        return tr(
            "Takagi's method needs readings on {least} days at constant load, and has {count}."
            if fit == THREE_POINT
            else "Takagi's method needs readings on {least} days, and has {count}.",
            least=least,
            count=count,
        )
    if np.ptp(used.values) == 0:
        return tr("The readings do not change.")
    if robust:
        used = where(used, robust_weights(used, least - 1, lambda weights: _least_squares(basis, used, weights)[1]) > 0)
    theta = _three_point(basis, used) if fit == THREE_POINT else _least_squares(basis, used, np.ones(len(used.days)))[0]
    if not np.exp(theta[-1]) * np.ptp(used.days) > 1.001 * _SLOWEST:
        return tr("The readings are not slowing under constant load, so they give no rate of consolidation b.")
    if not 0 < theta[1] < np.inf:
        return tr("The settlement does not follow the load.")
    days, values = used[0] if robust else (record.days, record.settlements_mm)
    point = TakagiPoint(basis, theta, used, (float(days[-1]), float(values[days == days[-1]].mean())))
    point.parameters |= {"outliers": int(wanted.sum()) - len(used.days), "fit": fit}
    point.cautions += ["rebound-ignored"] * record.planned.unloaded
    point.cautions += ["early-load-unknown"] * bool(mostly_preloaded and record.planned.heights_m.max() > heights.max())
    return point


def _least_squares(basis: _Basis, used: Series, weights: Floats) -> tuple[Floats, Floats]:
    """The parameters and residuals. The rest is linear, so only b is searched, on ever finer grids."""
    low, high = np.log(np.array([_SLOWEST, _FASTEST]) / np.ptp(used.days))
    for _ in range(6):
        log_rates = np.linspace(low, high, 25)
        terms = basis(np.exp(log_rates), used.days)
        roots = np.sqrt(weights)
        coefficients = np.linalg.pinv(terms * roots[:, None], rcond=1e-10) @ (used.values * roots)
        misfits = used.values - (terms @ coefficients[:, :, None])[:, :, 0]
        best = int(np.argmin(misfits**2 @ weights))
        low, high = log_rates[max(best - 1, 0)], log_rates[min(best + 1, 24)]
    return np.r_[coefficients[best], log_rates[best]], misfits[best]


def _three_point(basis: _Basis, rest: Series) -> Floats:
    """b is the mean over equally spaced triples; Scp is fitted to each reading's difference from the last."""
    days, values = one_a_day(rest)[0]
    gap = (len(days) - 1) // 3
    firsts = days[: len(days) - 2 * gap]
    spacings = (days[2 * gap :] - firsts) / 2
    early, middle, late = (np.interp(firsts + share * spacings, days, values) for share in range(3))
    rates = np.log((middle - early) / (late - middle)) / spacings
    rate = rates[np.isfinite(rates)].mean() if np.isfinite(rates).any() else np.nan
    if not rate > 0:
        return np.full(3, np.nan)
    degrees = basis(np.array([rate]), days)[0, :, 1]
    gains = degrees[-1] - degrees
    scp = gains @ (values[-1] - values) / (gains @ gains)
    return np.array([values[-1] - scp * degrees[-1], scp, np.log(rate)])
