"""Score every candidate, at every time scale worth trying, on how it forecast each reading from those before it."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.prediction.auto.candidates import Candidates
from highfill.prediction.auto.kernels import FIRST_SIZE_VARIANCE, POWER_MIDDLE, filter_readings
from highfill.prediction.auto.record import Record
from highfill.prediction.auto.shapes import PURE_POWER

LEVEL_DRIFTS, SIZE_DRIFTS, _ERROR_PRIORS = np.array(
    [
        (0.0, 0.0, 0.25),
        (0.0, 0.04, 0.15),
        (0.0, 0.12, 0.15),
        (0.0, 0.35, 0.1),
        (0.012, 0.06, 0.15),
        (0.015, 0.2, 0.1),
        (0.045, 0.2, 0.1),
    ]
).T
"""The error models: how far the level wanders over the record, and the curve's size in a unit of `clock`."""
LOG_ERROR_PRIORS = np.log(_ERROR_PRIORS)

_SCALE_MIDDLE, _SCALE_SPREAD = -1.0, 1.5
_NOISE_BELIEF = 2.0
"""How many readings the first estimate of the noise is worth."""
_COARSE_SCALES, _HALVINGS = 10, 7


@dataclass(frozen=True)
class Problem:
    """One point's readings in units of their own span and rise."""

    record: Record
    knocks_mm: Floats
    origin_day: float
    span_days: float
    candidates: Candidates
    lifts: Floats
    """(changes of load, 3): start, end and share of the greatest load."""

    @property
    def times(self) -> Floats:
        return (self.record.days - self.origin_day) / self.span_days

    @property
    def rise_mm(self) -> float:
        return max(float(np.ptp(self.record.values_mm)), self.record.noise_mm)


@dataclass(frozen=True)
class Trials:
    """Each trial stands for one candidate over a cell of log time scales."""

    candidates: Ints
    log_scales: Floats
    lows: Floats
    highs: Floats
    scores: Floats
    """(error models, trials): log likelihood."""
    states: Floats
    """(error models, 7, trials), as `filter_readings` leaves them, with the noise's variance in place of the squares."""


def clock(lifts: Floats, times: Floats) -> Floats:
    """What a curve's size drifts with: each lift as it is placed, and then the logarithm of its age."""
    starts, ends, shares = lifts.T[:, :, None]
    ages = np.maximum(times - starts, 0)
    placed = np.minimum(ages, ends - starts) / (ends - starts + 1e-12)
    return (shares * (np.log1p(ages / 0.05) + 2 * placed)).sum(axis=0)


def scale_density(log_scales: Floats, power: Bools) -> Floats:
    """The prior: time scales near the length of the record, with heavy tails."""
    z = (log_scales - np.where(power, POWER_MIDDLE, _SCALE_MIDDLE)) / _SCALE_SPREAD
    return 0.38 / _SCALE_SPREAD / (1 + z * z / 5) ** 3


def log_weights(problem: Problem, trials: Trials) -> Floats:
    """(error models, trials), for a point on its own."""
    power = problem.candidates.shapes[trials.candidates] == PURE_POWER
    cells = np.log(scale_density(trials.log_scales, power) * (trials.highs - trials.lows))
    return trials.scores + (cells + problem.candidates.log_priors[trials.candidates]) + LOG_ERROR_PRIORS[:, None]


class _Scorer:
    def __init__(self, problem: Problem) -> None:
        record, times, rise_mm = problem.record, problem.times, problem.rise_mm
        self.curves = problem.candidates.at(times)
        self.values = (record.values_mm - record.values_mm[-1]) / rise_mm
        self.noise, self.unit = record.variances, (record.noise_mm / rise_mm) ** 2
        gains = np.diff(np.maximum.accumulate(self.values))
        progress = (np.diff(times) / (times[-1] - times[0]) + gains) / 2
        # A lift is known only to have come between two readings.
        starts, ends = problem.lifts.T[:2, :, None]
        lifting = ((starts < times[1:]) & (ends > times[:-1])).any(axis=0)
        timing = (0.25 * gains * lifting) ** 2 * (SIZE_DRIFTS[:, None] > 0)
        knocks = (problem.knocks_mm / rise_mm) ** 2
        self.level_drift = (LEVEL_DRIFTS[:, None] ** 2 * progress + timing + knocks) / self.unit
        self.size_drift = SIZE_DRIFTS[:, None] ** 2 * np.diff(clock(problem.lifts, times)) / self.unit

    def __call__(self, candidates: Ints, log_scales: Floats) -> tuple[Floats, Floats]:
        curves = self.curves(candidates, log_scales)
        extents = np.maximum(curves.max(axis=1) - curves[:, 0], 1e-300)
        # A curve that was over before the readings began explains nothing.
        spent = extents < 1e-4 * np.abs(curves[:, -1]) + 1e-9
        extents[spent] = 1.0
        rises = np.ascontiguousarray((np.diff(curves) / extents[:, None]).T)
        states = np.zeros((len(SIZE_DRIFTS), 7, len(candidates)))
        states[:, 1], states[:, 3] = 1.0, FIRST_SIZE_VARIANCE / self.unit
        filter_readings(rises, self.values, self.noise, self.level_drift, self.size_drift, states)
        freedom = len(self.values) - 2 + _NOISE_BELIEF
        squares = _NOISE_BELIEF + states[:, 5] / self.unit
        scores = -0.5 * (states[:, 6] + freedom * np.log(squares)) - 1e4 * spent
        states[:, 5], states[:, 6] = squares / max(freedom - 2, 1) * self.unit, extents
        return scores, states


def search(problem: Problem, *, coarse: Floats | None = None, hopeless: float = 12.0) -> Trials:
    """Try a coarse row of time scales for each candidate, then halve the step about its best until the peak is resolved.

    A candidate is dropped once it could not come within `hopeless` of the best log score.
    """
    score, count = _Scorer(problem), len(problem.candidates.shapes)
    if coarse is None:
        shortest = min(max(np.log(problem.times[1] - problem.times[0]) - 1.0, -12.0), -4.0)
        coarse = np.linspace(shortest, 3.0, _COARSE_SCALES)
    step = coarse[1] - coarse[0]
    live = np.arange(count)
    found = [(live.repeat(len(coarse)), np.tile(coarse, count))]
    scored = [score(*found[0])]
    merits = scored[0][0].max(axis=0).reshape(count, -1)
    best = merits.argmax(axis=1)
    centres, peaks = coarse[best], merits[live, best]
    sides = merits[live[:, None], np.abs(len(coarse) - 1 - np.abs(len(coarse) - 1 - best[:, None] - [-1, 1]))]
    top, half = peaks.max(), step
    for _ in range(_HALVINGS):
        fall = peaks - sides.min(axis=1)
        going = (fall > 1.0) & (peaks + 0.7 * fall > top - hopeless)
        if not going.any():
            break
        live, centres, peaks, sides, half = live[going], centres[going], peaks[going], sides[going], half / 2
        found.append((live.repeat(2), (centres[:, None] + [-half, half]).ravel()))
        scored.append(score(*found[-1]))
        left, right = scored[-1][0].max(axis=0).reshape(-1, 2).T
        row = np.array([sides[:, 0], left, peaks, right, sides[:, 1]]).T
        best, each = row[:, 1:4].argmax(axis=1) + 1, np.arange(len(live))
        centres, peaks, sides = (
            centres + (best - 2) * half,
            row[each, best],
            row[each[:, None], best[:, None] + [-1, 1]],
        )
        top = max(top, peaks.max())

    candidates, log_scales = (np.concatenate(parts) for parts in zip(*found, strict=True))
    scores, states = (np.concatenate(parts, axis=-1) for parts in zip(*scored, strict=True))
    order = np.lexsort((log_scales, candidates))
    ordered, gaps = log_scales[order], np.where(np.diff(candidates[order]), step, np.diff(log_scales[order]))
    lows, highs = np.empty_like(ordered), np.empty_like(ordered)
    before, after = np.append(step, gaps), np.append(gaps, step)
    # Beside a sharp peak, a cell must not lend its height to the wide gap on its other side.
    lows[order], highs[order] = ordered - np.minimum(before, 2 * after) / 2, ordered + np.minimum(after, 2 * before) / 2
    return Trials(candidates, log_scales, lows, highs, scores, states)
