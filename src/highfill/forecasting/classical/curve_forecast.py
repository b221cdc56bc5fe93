"""Forecasts by one named curve: which readings it uses, how it is fitted, and when it is declined."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.forecasting.classical import constructions
from highfill.forecasting.classical.curve_forms import CURVES, EXPONENTIAL, GOMPERTZ_LOGISTIC, LEAST_RATE, Curve
from highfill.forecasting.classical.fit_errors import POOR_FIT, FitErrors, fit_errors, quantiles
from highfill.forecasting.classical.fitting import Fit, batches, evaluate, least_squares, residuals, robust_weights
from highfill.forecasting.forecast import Forecast
from highfill.language import tr
from highfill.models.series import Series, ends, extremes, one_a_day, part, sums, where
from highfill.parallel import map_parts

CONSTRUCTION, LEAST_SQUARES, THREE_POINT = "construction", "least-squares", "three-point"
CONSTRUCTIONS = {
    "hyperbolic": CONSTRUCTION,
    "hoshino": CONSTRUCTION,
    "asaoka": CONSTRUCTION,
    "exponential": THREE_POINT,
}
_BATCH_READINGS = 100_000
_MOST_GROWTH = 100.0
"""A final value this many times the movement seen says only that the readings have not begun to level off."""
_OK, _FEW, _FLAT, _STEPS, _NO_LINE, _NOT_SLOWING, _NO_CURVE = range(7)


@dataclass(frozen=True)
class CurveJob:
    model: str
    settlements: Series
    from_days: Floats
    """The readings are fitted from each point's day on."""
    step_days: float | None = None
    fit: str | None = None
    """By default, the model's construction if it gives a curve."""
    robust: bool = False


def curve_of(model: str) -> Curve:
    """Asaoka's line is an exponential curve."""
    return CURVES["exponential" if model == "asaoka" else model]


def fit_curve(job: CurveJob) -> "CurveForecast":
    runs = batches(job.settlements, _BATCH_READINGS // curve_of(job.model).descents)
    parts = map_parts(_fit_batch, job, runs, "Fitting")
    return CurveForecast(job.model, {key: np.concatenate([found[key] for found in parts]) for key in parts[0]})


class CurveForecast(Forecast):
    """Curves have no value before the first day that they were fitted to."""

    def __init__(self, model: str, columns: dict[str, Any]) -> None:
        self.model, self._curve, self._columns = model, curve_of(model), columns
        self._parameters: Floats = columns["parameters"]
        self._errors = FitErrors(**{item.name: columns[item.name] for item in fields(FitErrors)})
        self.reasons: list[str | None] = [None] * len(self._parameters)
        for point in np.flatnonzero(columns["fault"]).tolist():
            self.reasons[point] = self._reason(point)

    def curve(self, days: Floats) -> Floats:
        x = self._times(days)
        with np.errstate(all="ignore"):
            return self._values(x)[0] + self._offset_to_last_reading(x)

    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats:
        x, curve = self._times(days), self._curve

        def moved(steps: Floats) -> Floats:
            there, shape = (self._parameters[:, None, :] + steps).reshape(-1, curve.size), slice(curve.linear, None)
            there[:, shape] = np.clip(there[:, shape], curve.lower[shape], curve.upper[shape])
            return evaluate(curve, there, np.arange(x.size + 1), x.ravel())[0].reshape(x.shape)

        with np.errstate(all="ignore"):
            bands = quantiles(self._errors, *self._values(x), moved, probabilities)
            return bands + self._offset_to_last_reading(x)[:, :, None]

    def final_mm(self) -> Floats:
        final_mm = np.nan if self._curve.final is None else self._curve.final(self._parameters.T)
        return np.where(self._columns["unbounded"] & (self._columns["fault"] == _OK), np.inf, final_mm)

    def describe(self, point: int) -> tuple[str, dict[str, Any]]:
        if self.reasons[point]:
            return self.model, {}
        names, rows = self._described
        return self.model, dict(zip(names, rows[point], strict=True))

    @property
    def cautions(self) -> dict[str, tuple[str, Bools]]:
        """By warning code: the message, and the points that it concerns."""
        errors, fitted = self._errors, self._columns["fault"] == _OK
        far_off = errors.rms_mm > np.maximum(2 * errors.least_rms_mm, 0.01 * np.abs(self._parameters[:, 1]))
        return {
            "poor-fit": (tr(POOR_FIT), errors.poor & fitted),
            "quickening-curve": (
                tr("The power is above 1, so the settlement accelerates. It holds only while the load is growing"),
                (self._parameters[:, 1] > 1) & (self.model == "power"),
            ),
            "construction-failed": (
                tr("The straight line gives no curve that levels off, so least squares was used"),
                self._columns["fell_back"] & fitted,
            ),
            "construction-fits-poorly": (
                tr("The construction lies over twice as far from the readings as --fit least-squares would"),
                far_off & self._columns["constructed"],
            ),
        }

    @cached_property
    def _described(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        columns = self._columns
        with np.errstate(all="ignore"):
            named: dict[str, Any] = self._curve.named(self._parameters.T, columns["origins"], columns["spans"])
        if self.model == "asaoka":
            beta1 = np.exp(-named["b"] * columns["steps"])
            named = {"beta0": named["sf"] * (1 - beta1), "beta1": beta1, "step_days": columns["steps"]}
        named |= {key: columns[key] for key in ("from_day", "readings", "outliers", "rms_mm")}
        construction = CONSTRUCTIONS.get(self.model)
        named["fit"] = np.array([LEAST_SQUARES, construction], dtype=object)[columns["constructed"].astype(int)]
        return list(named), list(zip(*(column.tolist() for column in named.values()), strict=True))

    def _times(self, days: Floats) -> Floats:
        x = (days - self._columns["origins"][:, None]) / self._columns["spans"][:, None]
        return np.where(days >= self._columns["from_day"][:, None], x, np.nan)

    def _values(self, x: Floats) -> tuple[Floats, Floats]:
        values, derivatives = evaluate(self._curve, self._parameters, np.arange(len(x) + 1) * x.shape[1], x.ravel())
        values[np.isnan(x.ravel())] = np.nan
        return values.reshape(x.shape), derivatives.T.reshape(*x.shape, self._curve.size)

    def _offset_to_last_reading(self, x: Floats) -> Floats:
        """Asaoka's recurrence goes on from the last reading. The gap to it is spread over the record."""
        if self.model != "asaoka":
            return np.zeros((len(x), 1))
        return self._columns["gap_mm"][:, None] * np.minimum(x, np.exp(-self._parameters[:, 2:] * np.maximum(x - 1, 0)))

    def _reason(self, point: int) -> str:
        count, first, step = (self._columns[key][point] for key in ("days", "from_day", "steps"))
        since = tr(" from day {day:g}", day=first) if np.isfinite(first) else ""
        return {
            _FEW: tr(
                "The {model} model needs readings on {least_days} days, and has {count}{since}.",
                model=self.model,
                least_days=_least_days(self._curve),
                count=count,
                since=since,
            ),
            _FLAT: tr("The readings{since} do not change.", since=since),
            _STEPS: tr(
                "Asaoka's line needs {least_steps} to {most_steps:,} steps, which steps of {step:g} days{since} do not "
                "give. Change --step.",
                least_steps=constructions.LEAST_STEPS,
                most_steps=constructions.MOST_STEPS,
                step=step,
                since=since,
            ),
            _NO_LINE: tr(
                "The {fit} fit to the readings{since} gives no curve that levels off.",
                fit=CONSTRUCTIONS.get(self.model),
                since=since,
            ),
            _NOT_SLOWING: tr(
                "The readings{since} are not slowing enough for the {model} model to level off.",
                since=since,
                model=self.model,
            ),
            _NO_CURVE: tr("No {model} curve follows the readings{since}.", model=self.model, since=since),
        }[self._columns["fault"][point]]


def _least_days(curve: Curve) -> int:
    return curve.size + (2 if curve.kind == GOMPERTZ_LOGISTIC else 1)


def _fit_batch(job: CurveJob, run: tuple[int, int]) -> dict[str, Any]:
    """Columns with one row a point."""
    curve, whole, from_days = curve_of(job.model), part(job.settlements, *run), job.from_days[slice(*run)]
    wanted = whole.days >= np.repeat(from_days, whole.counts)
    used = where(whole, wanted & (whole.days > 0) if curve.from_day_zero else wanted)
    daily = one_a_day(used)
    first_days, last_days = ends(used, used.days)
    if job.model == "asaoka":
        first_days = np.maximum(from_days, ends(whole, whole.days)[0])
    steps = constructions.usual_steps(last_days - first_days, daily.counts.astype(float))
    steps = steps if job.step_days is None else np.full(len(used), float(job.step_days))
    by_line = CONSTRUCTIONS.get(job.model) == CONSTRUCTION and not job.robust
    method = job.fit or (CONSTRUCTION if by_line else LEAST_SQUARES)

    fault = np.zeros(len(used), dtype=int)
    if job.model == "asaoka" and method == CONSTRUCTION:
        count = constructions.step_counts(last_days - first_days, steps)
        fault[~((count >= constructions.LEAST_STEPS) & (count <= constructions.MOST_STEPS))] = _STEPS
    fault[sums(daily, daily.values != np.repeat(ends(daily, daily.values)[0], daily.counts)) == 0] = _FLAT
    fault[daily.counts < _least_days(curve)] = _FEW
    columns = {"days": daily.counts, "steps": steps, "fault": fault}
    columns["from_day"] = np.where(used.counts > 0, first_days, from_days)
    able = np.flatnonzero(fault == _OK)
    if len(able) < len(used):
        used, daily, whole = used.take(able), daily.take(able), whole.take(able)

    if method == LEAST_SQUARES:
        fit = Fit(np.full((len(able), curve.size), np.nan), np.zeros(len(able)), np.ones(len(able)))
    elif job.model == "asaoka":
        fit = constructions.asaoka_fit(one_a_day(whole), first_days[able], steps[able])
    elif method == THREE_POINT:
        fit = constructions.three_point(daily)
    else:
        fit = constructions.ratio_line(daily, 2 if job.model == "hoshino" else 1)
    with np.errstate(all="ignore"):
        found = _complete(job, curve, fit, used, method)
    fault[able] = found.pop("fault")
    for key, values in found.items():
        columns[key] = np.zeros((len(fault), *values.shape[1:]), dtype=values.dtype)
        columns[key][able] = values
        if values.dtype == float:
            columns[key][fault != _OK] = np.nan
    return columns


def _complete(job: CurveJob, curve: Curve, fit: Fit, used: Series, method: str) -> dict[str, Any]:
    """Fit by least squares where no construction has, and check each curve."""
    counts = used.counts
    constructed = np.zeros(len(used), dtype=bool) if method == LEAST_SQUARES else _levels_off(curve, fit, used)
    weights = None
    if job.robust:
        weights = robust_weights(used, curve.size, lambda w: residuals(curve, least_squares(curve, used, w), used)[0])
    left = np.flatnonzero(~constructed & (job.fit in (None, LEAST_SQUARES)))
    if len(left):
        better = least_squares(curve, used if len(left) == len(used) else used.take(left), weights)
        fit = Fit(fit.parameters, fit.origins.copy(), fit.spans.copy())
        fit.parameters[left], fit.origins[left], fit.spans[left] = better.parameters, better.origins, better.spans
    if weights is not None:
        used = where(used, weights > 0)
    misfit, derivatives = residuals(curve, fit, used)
    levels_off, unbounded = _levels_off(curve, fit, used), np.full(len(used), curve.final is None)
    if job.model == "hoshino" and job.fit != CONSTRUCTION:
        # Readings that slow down, but less than √t does, get that limit of the curve.
        unbounded = ~levels_off & np.isfinite(constructions.three_point(one_a_day(used)).parameters[:, 2])
    fault = np.where(levels_off | unbounded, _OK, _NOT_SLOWING)
    fault[~np.isfinite(fit.parameters).all(axis=1) | ~fit.parameters[:, : curve.linear].any(axis=1)] = _NO_CURVE
    if job.fit not in (None, LEAST_SQUARES):
        fault[~constructed] = _NO_LINE
    misfits = Series(used.starts, used.days, misfit)
    misfits = one_a_day(misfits) if job.model == "asaoka" else misfits
    return {
        **vars(fit),
        **vars(fit_errors(used, misfit, derivatives)),
        "fault": fault,
        "unbounded": unbounded,
        "constructed": constructed,
        "fell_back": ~constructed & (method != LEAST_SQUARES),
        "readings": used.counts,
        "outliers": counts - used.counts,
        "gap_mm": np.where(constructed, ends(misfits, misfits.values)[1], 0.0),
    }


def _levels_off(curve: Curve, fit: Fit, used: Series) -> Bools:
    if curve.final is None or not len(used):
        return np.zeros(len(used), dtype=bool)
    lowest, highest = extremes(used)
    near = np.abs(curve.final(fit.parameters.T) - (highest + lowest) / 2) <= _MOST_GROWTH * (highest - lowest)
    if curve.kind <= EXPONENTIAL:
        return near & (fit.parameters[:, 2] > LEAST_RATE)
    if curve.kind == GOMPERTZ_LOGISTIC:
        # A large part that is held at its bound is still accelerating.
        held = ((fit.parameters == curve.upper) | (fit.parameters == curve.preferred_upper))[:, [3, 5]]
        return near & ~(held & (np.abs(fit.parameters[:, :2]) > 0.25 * (highest - lowest)[:, None])).any(axis=1)
    return near & (fit.parameters[:, 1] > LEAST_RATE) & (fit.parameters[:, 2] < curve.upper[2])
