"""What is kept of one point's search: a few dozen equally likely curves, each with its own doubt."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.prediction.auto.candidates import Candidates
from highfill.prediction.auto.kernels import mixture_quantiles
from highfill.prediction.auto.record import Record
from highfill.prediction.auto.search import LEVEL_DRIFTS, SIZE_DRIFTS, Problem, Trials, clock
from highfill.prediction.auto.shapes import FAMILIES, FAMILY_OF, PURE_POWER

MEMBERS = 64
_UNSEEN_DRIFT = 0.05
"""Doubt about the size of what is to come that no record can remove, for each unit of the clock."""
_NEW_LIFT_DOUBT = 0.25
_LONGEST_DRIFT = 3.0


@dataclass(frozen=True)
class Posterior:
    candidates: Candidates
    lifts: Floats
    origin_day: float
    span_days: float
    first_day: float
    last_day: float
    last_mm: float
    rise_mm: float
    noise_mm: float
    chosen: Ints
    error_models: Ints
    log_scales: Floats
    states: Floats
    """(7, members): level and size at the last reading, their variances and covariance, the noise's, and the extent."""
    past: Floats
    """(2, readings): days, and smoothed readings less the last. Empty if the curves themselves pass among them."""

    def curve(self, days: Floats) -> Floats:
        return self._centre(days, self._members(days)[0])[0]

    def quantiles(self, days: Floats, probabilities: Floats) -> Floats:
        means, gains = self._members(days)
        centre, shift = self._centre(days, means)
        spreads = self.rise_mm * np.sqrt(self._variances(days, gains))
        if self.past.size:
            inside = (days >= self.past[0, 0]) & (days < self.last_day)
            means[inside], spreads[inside], shift[inside] = centre[inside, None], self.noise_mm, 0.0
        answers = np.empty((len(days), len(probabilities)))
        mixture_quantiles(
            np.ascontiguousarray(means + shift[:, None]), np.ascontiguousarray(spreads), probabilities, answers
        )
        answers = np.where(probabilities <= 0.25, np.minimum(answers, centre[:, None]), answers)
        return np.where(probabilities >= 0.75, np.maximum(answers, centre[:, None]), answers)

    def describe(self) -> dict[str, Any]:
        shapes = self.candidates.shapes[self.chosen]
        shares = np.bincount(FAMILY_OF[shapes], minlength=len(FAMILIES)) / MEMBERS
        scales = self.log_scales[shapes != PURE_POWER]
        return {
            "weights": {FAMILIES[i]: float(shares[i]) for i in np.argsort(-shares, kind="stable") if shares[i]},
            "time_scale_days": float(self.span_days * np.exp(np.median(scales))) if len(scales) else None,
            "noise_mm": self.noise_mm,
            "from_day": self.first_day,
        }

    def _times(self, days: Floats) -> Floats:
        return (days - self.origin_day) / self.span_days

    def _members(self, days: Floats) -> tuple[Floats, Floats]:
        """(days, members): settlement in mm, and the curves' gain since the last reading."""
        times = self._times(np.append(days, self.last_day))
        if self.candidates.unloads:
            ends = np.unique(self.candidates.ends)
            grid = np.append(np.linspace(0, 1, 30), ends[:, None] + np.append(0, np.geomspace(0.003, 30, 24)))
            times, places = np.unique(np.concatenate([times, grid]), return_inverse=True)
            curves = self.candidates.at(times)(self.chosen, self.log_scales)[:, places[: len(days) + 1]].T
        else:
            curves = self.candidates.at(times)(self.chosen, self.log_scales).T
        gains = (curves[:-1] - curves[-1]) / self.states[6]
        return self.last_mm + self.rise_mm * (self.states[0] + np.maximum(self.states[1], 0) * gains), gains

    def _centre(self, days: Floats, means: Floats) -> tuple[Floats, Floats]:
        """The best estimate, and how far it was moved to pass among the readings."""
        centre = _middle_mean(means)
        if not self.past.size or not (days < self.last_day).any():
            return centre, np.zeros(len(days))
        past_days, past_mm = self.past.astype(float)
        past_days[-1] = self.last_day
        misfits = self.last_mm + past_mm - _middle_mean(self._members(past_days)[0])
        misfits -= misfits[-1] * np.exp((past_days - self.last_day) / (0.05 * self.span_days))
        shift = np.interp(days, past_days, misfits)
        return centre + shift, shift

    def _variances(self, days: Floats, gains: Floats) -> Floats:
        _, size, level_var, size_var, covar, noise_var, _ = self.states
        times = self._times(np.append(days, self.last_day))
        clocks = clock(self.lifts, times)
        ticks = np.minimum(np.abs(clocks[:-1] - clocks[-1]), _LONGEST_DRIFT)[:, None]
        starts, _, shares = self.lifts[self.lifts[:, 1] > times[-1]].T
        planned = np.minimum((shares * (times[:-1, None] > starts)).sum(axis=1) / 0.15, 1)[:, None]
        drift = (SIZE_DRIFTS[self.error_models] ** 2 / 3 + _UNSEEN_DRIFT**2) * ticks + _NEW_LIFT_DOUBT**2 * planned
        ahead = np.minimum(np.maximum(times[:-1] - times[-1], 0), _LONGEST_DRIFT)[:, None]
        wander = LEVEL_DRIFTS[self.error_models] ** 2 * (ahead + np.abs(size * gains)) / 2
        fitted = np.maximum(level_var + 2 * gains * covar + gains**2 * size_var, 0)
        return noise_var * (1 + fitted) + wander + drift * (size * gains) ** 2


def _middle_mean(means: Floats) -> Floats:
    """The mean of the middle half: as safe from wild members as the median, and smoother."""
    return np.ascontiguousarray(np.sort(means, axis=1)[:, MEMBERS // 4 : -MEMBERS // 4]).mean(axis=1)


def summarise(problem: Problem, whole: Record, trials: Trials, log_weights: Floats) -> Posterior:
    """Draw the members evenly from the weights (error models, trials). `whole` includes readings that were not fitted."""
    weights = np.exp(log_weights - log_weights.max())
    models, kept = np.nonzero(weights > 1e-6)
    weights, states = weights[models, kept], trials.states[models, :, kept]
    # In order of their forecasts, so that even draws give an even sample of those.
    scales, rows = np.unique(kept, return_inverse=True)
    far = problem.candidates.at(np.array([problem.times[-1], 5.0]))(
        trials.candidates[scales], trials.log_scales[scales]
    )
    order = np.argsort(states[:, 1] * (far[:, 1] - far[:, 0])[rows] / states[:, 6], kind="stable")
    shares = np.cumsum(weights[order])
    drawn = order[np.searchsorted(shares, (np.arange(MEMBERS) + 0.5) / MEMBERS * shares[-1])]

    record = problem.record
    exact = len(whole.days) == len(record.days) and (models[drawn] == 0).mean() >= 0.5 and not problem.knocks_mm.any()
    return Posterior(
        candidates=problem.candidates,
        lifts=problem.lifts,
        origin_day=problem.origin_day,
        span_days=problem.span_days,
        first_day=float(record.days[0]),
        last_day=float(record.days[-1]),
        last_mm=float(record.values_mm[-1]),
        rise_mm=problem.rise_mm,
        noise_mm=problem.rise_mm * float(np.sqrt(states[drawn, 5].mean())),
        chosen=trials.candidates[kept[drawn]],
        error_models=models[drawn].astype(np.int8),
        log_scales=trials.log_scales[kept[drawn]],
        states=np.ascontiguousarray(states[drawn].T),
        past=np.zeros((2, 0)) if exact else _smoothed(whole),
    )


def _smoothed(record: Record) -> Floats:
    """Each reading drawn toward its neighbours' chord, by no more than the noise allows."""
    days, values = record.days, record.values_mm - record.values_mm[-1]
    smooth, gaps = values.copy(), np.diff(days)
    for _ in range(4):
        chord = (smooth[:-2] * gaps[1:] + smooth[2:] * gaps[:-1]) / (gaps[1:] + gaps[:-1])
        pull = (smooth[1:-1] + chord) / 2 - values[1:-1]
        smooth[1:-1] = values[1:-1] + np.minimum(np.maximum(pull, -2 * record.noise_mm), 2 * record.noise_mm)
    return np.array([days, smooth])
