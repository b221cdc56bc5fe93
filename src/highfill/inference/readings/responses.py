"""Candidate curves: each response to one step of load, superposed over a history of loads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.compiled import compiled
from highfill.inference.readings import priors
from highfill.models.history import LoadHistory
from highfill.models.tabulated import Tabulated

_AGES = np.append(0.0, np.exp(np.arange(-9.0, 14.0, 0.15)))
"""In lengths of the record. Responses are linear between them."""
LOG_SPEEDS = np.linspace(-4, 4, 13)
_STEP, FINER = 0.24, 4
"""Between the logarithms of the time scales that are tried; and how much finer for a map or precise readings."""


@dataclass(frozen=True)
class Responses:
    """Each shape at each time scale. The arrays are flat over the two, with the time scale running fastest."""

    span_days: float
    time_scales: Floats
    """In units of `span_days`."""
    families: tuple[str, ...]
    """Of each shape."""
    rises: Floats
    """(steps from one age to the next, responses)."""
    log_prior: Floats

    @property
    def time_scales_days(self) -> Floats:
        return np.tile(self.span_days * self.time_scales, len(self.families))

    def family_weights(self, drawn: Ints) -> dict[str, float]:
        """The largest first."""
        counts = Counter(map(self.families.__getitem__, (drawn // len(self.time_scales)).tolist()))
        return {name: count / len(drawn) for name, count in counts.most_common()}

    def loads(self, histories: Sequence[LoadHistory], days: Floats) -> Floats:
        """The mean load between each two ages before each day, as (histories, days, steps).

        The last day is the latest, and the histories have the same number of corners.
        """
        corners, heights = np.array([[one.days for one in histories], [one.heights_m for one in histories]])
        ages, oldest = self.span_days * _AGES, days[-1] - min(corners[:, 0].tolist())
        return _mean_loads(corners, heights, days, ages[: max(int(ages.searchsorted(oldest)), 1) + 1])

    def under(
        self, histories: Sequence[LoadHistory], days: Floats, response: Ints | None = None, history: Ints | None = None
    ) -> Floats:
        """Settlement in any unit, as (responses, days), of each `response` under its own `history`.

        The defaults are all responses, and the first history. The days rise, and are close together after a removal.
        """
        response = np.arange(len(self.log_prior)) if response is None else response
        history = np.zeros_like(response) if history is None else history
        # The copies are contiguous, so that one compiled form serves.
        curves = _superposed(self.loads(histories, days), self.rises, history.copy(), response.copy())
        return with_little_rebound(curves) if histories[0].first_fall_day < days[-1] else curves

    def steps(self, histories: Sequence[LoadHistory], days: Floats, chosen: Ints | None) -> Floats:
        """The settlement from each day to the next, as (histories, days - 1, responses)."""
        loads = self.loads(histories, days)
        rises = self.rises if chosen is None else self.rises[: loads.shape[2]].take(chosen, axis=1)
        if histories[0].first_fall_day >= days[-1]:
            return _steps(loads, rises)
        curves = with_little_rebound((loads @ rises[: loads.shape[2]]).mT)
        return np.diff(curves).mT.astype(np.float32, order="C")


def with_little_rebound(curves: Floats) -> Floats:
    deepest = np.maximum.accumulate(curves, axis=-1)
    return deepest - priors.REBOUND_SHARE * (deepest - curves)


@compiled()
def _mean_loads(corners: Floats, heights: Floats, days: Floats, ages: Floats) -> Floats:
    """The first height of each history is placed at once, and the last stays."""
    count = len(ages) - 1
    means = np.zeros((len(corners), len(days), count), np.float32)
    for history in range(len(corners)):
        times, loads = corners[history], heights[history]
        slopes, at_corners = np.zeros(len(times)), np.zeros(len(times))
        for corner in range(len(times) - 1):
            length = times[corner + 1] - times[corner]
            slopes[corner] = (loads[corner + 1] - loads[corner]) / length if length > 0 else 0.0
            at_corners[corner + 1] = at_corners[corner] + length * (loads[corner] + loads[corner + 1]) / 2
        steady = 0
        for row, day in enumerate(days):
            if row and day < days[row - 1]:
                steady = 0
            while steady < count and day - ages[steady + 1] >= times[-1]:
                steady += 1
            means[history, row, :steady] = loads[-1]
            corner, later = len(times) - 1, 0.0
            for step in range(steady, count + 1):
                then = max(day - ages[step], times[0])
                while times[corner] > then:
                    corner -= 1
                since = then - times[corner]
                integral = at_corners[corner] + since * (loads[corner] + slopes[corner] / 2 * since)
                if step > steady:
                    means[history, row, step - 1] = (later - integral) / (ages[step] - ages[step - 1])
                if then == times[0]:
                    break
                later = integral
    return means


@compiled()
def _superposed(loads: Floats, rises: Floats, histories: Ints, responses: Ints) -> Floats:
    """One matrix product for each run of responses that share a history."""
    own = np.empty((len(responses), loads.shape[2]), np.float32)
    for step in range(loads.shape[2]):
        for pair, response in enumerate(responses):
            own[pair, step] = rises[step, response]
    curves, first = np.zeros((len(responses), loads.shape[1]), np.float32), 0
    for stop in range(1, len(responses) + 1):
        if stop == len(responses) or histories[stop] != histories[first]:
            np.dot(own[first:stop], loads[histories[first]].T, curves[first:stop])
            first = stop
    return curves.astype(np.float64)


@compiled(fastmath=True)
def _steps(loads: Floats, rises: Floats) -> Floats:
    """The product of the loads' changes and the rises. From one day to the next, few of the loads change."""
    histories, days, steps = loads.shape
    answers = np.zeros((histories, days - 1, rises.shape[1]), np.float32)
    changed, changes = np.zeros(steps + 4, np.uintp), np.zeros(steps + 4, np.float32)
    for history in range(histories):
        for day in range(days - 1):
            count = np.intp(0)
            for step in range(steps):
                changed[count], changes[count] = step, loads[history, day + 1, step] - loads[history, day, step]
                count += changes[count] != 0
            changes[count:] = 0
            _add_rows(answers[history, day], rises, changed, changes, count)
    return answers


@compiled(fastmath=True)
def _add_rows(total: Floats, table: Floats, rows: Ints, weights: Floats, count: int) -> None:
    """Add `count` of the `rows`, each times its weight. Four go at once, for speed, so later weights are 0."""
    for first in range(0, count, 4):
        a, b, c, d = table[rows[first]], table[rows[first + 1]], table[rows[first + 2]], table[rows[first + 3]]
        wa, wb, wc, wd = weights[first], weights[first + 1], weights[first + 2], weights[first + 3]
        for column in range(len(total)):
            total[column] += wa * a[column] + wb * b[column] + wc * c[column] + wd * d[column]


def _rises(curves: Floats) -> Floats:
    return np.diff(curves).round(14).astype(np.float32)


def _with_tails(primary: Floats, x: Floats) -> Floats:
    """From (time scales, ages) to (tails x time scales, steps)."""
    return _rises(primary + priors.TAILS[:, None, None] * priors.tail(x)).reshape(-1, len(_AGES) - 1)


@cache
def _families(step: float, burr_weight: float = 0.0) -> Responses:
    scales = np.exp(np.arange(*priors.LOG_TIME_SCALES, step))
    x, pairs = _AGES / scales[:, None], list(product(priors.BURR_STARTS, priors.BURR_ENDS)) if burr_weight else []
    shapes = [(name, (1 - burr_weight) * weight, curve(x)) for name, (weight, curve) in priors.FAMILIES.items()]
    shapes += [("burr", burr_weight / len(pairs), priors.burr(x, *pair)) for pair in pairs]
    names, weights, curves = zip(*shapes, strict=True)
    return Responses(
        1.0,
        scales,
        tuple(name for name in names for _ in priors.TAILS),
        np.vstack([_with_tails(curve, x) for curve in curves]).T.copy(),
        np.log(np.outer(weights, priors.TAIL_WEIGHTS).ravel() / len(scales)).repeat(len(scales)),
    )


def family_responses(span_days: float, *, fine: bool = False) -> Responses:
    return replace(_families(_STEP / FINER if fine else _STEP), span_days=span_days)


def with_law(span_days: float, curve: Tabulated, at_speeds: Floats | None, *, trusted: bool) -> tuple[Responses, int]:
    """The families and a law's own curve, faster and slower; and which of them is the law itself.

    Time scales near the law's are the likelier. A curve that is `trusted` has its own creep, and gets no tail.
    `at_speeds` is the curve at each of `LOG_SPEEDS`, for a law that a change of speed does more to than stretch.
    """
    size = max(float(curve.settlement(priors.SIZE_DAY)), 1e-9)
    half_days = max(float(np.interp((curve.values[0] + size) / 2, curve.values, curve.days)), 1.0)
    families = _families(_STEP / FINER, priors.BURR_WEIGHT)
    scales = families.time_scales
    own_scale, x = int(np.abs(np.log(span_days * scales / half_days)).argmin()), _AGES / scales[:, None]
    primary = curve.settlement(x * half_days) / size * (x > 0)
    if at_speeds is not None:
        from scipy.interpolate import CubicSpline

        log_speeds = np.clip(np.log(scales[own_scale] / scales), *LOG_SPEEDS[[0, -1]])
        sped = Tabulated(curve.days, CubicSpline(LOG_SPEEDS, at_speeds)(log_speeds))
        primary = sped.settlement(x[own_scale] * half_days) / size * (x > 0)
    weight = priors.TRUSTED_LAW_WEIGHT if trusted else priors.LAW_WEIGHT
    own = np.log(weight * (np.ones(1) if trusted else priors.TAIL_WEIGHTS) / len(x))
    both = Responses(
        half_days / scales[own_scale],
        scales,
        families.families + ("law",) * len(own),
        np.hstack([families.rises, (_rises(primary) if trusted else _with_tails(primary, x)).T.copy()]),
        np.append(families.log_prior + np.log(1 - weight), own.repeat(len(x))),
    )
    near = log_student(np.log(both.time_scales_days / half_days) / priors.LAW_SPEED)
    return replace(both, log_prior=both.log_prior + near), len(families.log_prior) + own_scale


def log_student(deviations: Floats) -> Floats:
    """The log density, but for a constant, of Student's t with four degrees of freedom."""
    return -2.5 * np.log1p(deviations**2 / 4)
