"""Batch fitting beside a loop over scipy's curve_fit, on synthetic series of 60 readings.

The loop is timed on the first 2,000 series and scaled up. It starts from values taken from each series' readings.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import highfill
from benchmarks.timing import Row, at_most, faster, timed_call, timed_in_turns
from highfill.arrays import Floats
from highfill.forecasting.forecast import Forecast
from highfill.forecasting.methods import fit_forecast
from highfill.models.series import Series

DAYS = np.arange(60) * 12.0
SERIES, AUTO_SERIES, LOOPED = 100_000, 2_000, 2_000


@dataclass(frozen=True)
class Family:
    """A curve as a scipy user would write it, the ranges of its parameters, and a start from the readings."""

    formula: Callable[..., Floats]
    ranges: tuple[tuple[float, float], ...]
    guess: Callable[[Floats], tuple[float, ...]]


def _half_time(y: Floats) -> float:
    return max(float(DAYS[np.argmax(y >= (y[0] + y[-1]) / 2)]), DAYS[1])


FAMILIES = {
    "gompertz": Family(
        lambda t, a, b, c: a * np.exp(-np.exp(-b * (t - c))),
        ((50, 500), (0.005, 0.03), (50, 300)),
        lambda y: (y[-1], 0.01, _half_time(y)),
    ),
    "logistic": Family(
        lambda t, m, n, k: m / (1 + n * np.exp(-k * t)),
        ((50, 500), (3, 30), (0.008, 0.03)),
        lambda y: (y[-1], 10.0, 2.3 / _half_time(y)),
    ),
    "hyperbolic": Family(
        lambda t, s0, alpha, beta: s0 + t / (alpha + beta * t),
        ((0, 50), (0.3, 1.5), (0.002, 0.01)),
        lambda y: (y[0], _half_time(y) / (y[-1] - y[0]), 0.8 / (y[-1] - y[0])),
    ),
    "exponential": Family(
        lambda t, s0, sf, b: sf - (sf - s0) * np.exp(-b * t),
        ((0, 30), (80, 500), (0.002, 0.02)),
        lambda y: (y[0], y[-1], 0.7 / _half_time(y)),
    ),
}


def synthetic_readings(model: str, count: int) -> Floats:
    """(count, 60) in mm, with 2 mm of survey noise."""
    random, family = np.random.default_rng(1), FAMILIES[model]
    parameters = [random.uniform(low, high, (count, 1)) for low, high in family.ranges]
    return family.formula(DAYS, *parameters) + random.normal(0, 2, (count, len(DAYS)))


def benchmark() -> list[Row]:
    rows, one_fit = [], {}
    for model in FAMILIES:
        readings = synthetic_readings(model, SERIES)
        costs = ((_batch(model, readings, LOOPED).settlement(DAYS) - readings[:LOOPED]) ** 2).sum(axis=1)
        if (no_worse := np.mean(costs <= _loop(model, readings, LOOPED) * (1 + 1e-6))) < 0.999:
            raise SystemExit(f"The {model} residual is no worse than curve_fit's on only {no_worse:.2%} of the series")
        one_fit[model] = timed_call(partial(_loop, model, readings, LOOPED)).times(1 / LOOPED)
        own = timed_call(partial(_batch, model, readings, SERIES))
        rows.append(
            faster(f"`{model}` fits, {SERIES:,} series", "a curve_fit loop", own, one_fit[model].times(SERIES), 20)
        )
    readings, against = synthetic_readings("gompertz", SERIES), "the Gompertz loop"
    for name, loaded in (("intervals", False), ("intervals and a load history", True)):
        own, loop = timed_in_turns(
            [partial(_auto, readings, AUTO_SERIES, loaded), partial(_loop, "gompertz", readings, AUTO_SERIES)]
        )
        rows.append(at_most(f"`auto` with {name}, {AUTO_SERIES:,} series", against, own, loop, 10))
    names = np.repeat([f"P{point}" for point in range(SERIES)], len(DAYS))
    table = pd.DataFrame({"point": names, "day": np.tile(DAYS, SERIES), "settlement_mm": readings.ravel()})
    whole = timed_call(partial(highfill.forecast, table, model="gompertz", at=3650))
    return [
        *rows,
        at_most("`gompertz`, from a DataFrame to intervals", against, whole, one_fit["gompertz"].times(SERIES)),
    ]


def _loop(model: str, readings: Floats, count: int) -> Floats:
    family, costs = FAMILIES[model], np.full(count, np.inf)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for point, y in enumerate(readings[:count]):
            try:
                found = curve_fit(family.formula, DAYS, y, p0=family.guess(y), full_output=True)
            except RuntimeError:
                continue
            costs[point] = found[2]["fvec"] @ found[2]["fvec"]
    return costs


def _batch(model: str, readings: Floats, count: int, loaded: bool = False) -> Forecast:
    settlements = Series(np.arange(count + 1) * len(DAYS), np.tile(DAYS, count), readings[:count].ravel())
    no_loads = Series(np.zeros(count + 1, dtype=int), np.zeros(0), np.zeros(0))
    lifts = replace(settlements, values=np.tile(np.interp(DAYS, [0, 60, 120, 180], [0, 2, 2, 5]), count))
    return fit_forecast(model, settlements, lifts if loaded else no_loads, fit="least-squares")


def _auto(readings: Floats, count: int, loaded: bool) -> tuple[Floats, Floats]:
    fitted, days = _batch("auto", readings, count, loaded), np.full((count, 1), 3650.0)
    return fitted.curve(days), fitted.quantiles(days, (0.05, 0.95))
