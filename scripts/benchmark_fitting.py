"""Time highfill's batch fitting beside a loop over scipy's curve_fit, on synthetic series of 60 readings.

    python scripts/benchmark_fitting.py [--series 100000] [--auto-series 10000] [--repeats 3] [--cpu-time]

The loop is timed on the first `--looped` series and scaled up. It starts from values taken from each series' readings.
Times are medians of wall time, after a first call that loads the compiled code.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import highfill
from highfill.arrays import Floats
from highfill.prediction.forecast import Forecast
from highfill.prediction.methods import fit_forecast
from highfill.prediction.series import Series

DAYS = np.arange(60) * 12.0
LEAST_SPEED_UP, LEAST_SHARE_NO_WORSE, MOST_AUTO_RATIO = 20, 0.999, 10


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


def benchmark_fitting(
    *,
    series: int = 100_000,
    auto_series: int = 10_000,
    looped: int = 2_000,
    repeats: int = 3,
    clock: Callable[[], float] = time.perf_counter,
) -> list[dict[str, Any]]:
    """One row a case: highfill's seconds, the loop's for as many series, their ratio, and whether the target is met."""

    def timed(work: Callable[[int], Any], count: int) -> tuple[float, Any]:
        answer, seconds = work(2), []
        for _ in range(repeats):
            start = clock()
            answer = work(count)
            seconds.append(clock() - start)
        return median(seconds), answer

    rows: list[dict[str, Any]] = []
    looped, loop_seconds = min(looped, series), {}

    def add(case: str, model: str, count: int, seconds: float, **more: Any) -> dict[str, Any]:
        peer = loop_seconds[model] * count
        row = {"case": case, "series": count, "seconds": seconds, "loop_seconds": peer, "speed_up": peer / seconds}
        rows.append(row | more)
        return rows[-1]

    for model in FAMILIES:
        readings = synthetic_readings(model, series)
        seconds, loop_costs = timed(partial(_loop, model, readings), looped)
        loop_seconds[model] = seconds / looped
        seconds, fitted = timed(partial(_batch, model, readings), series)
        costs = ((fitted.settlement(DAYS) - readings)[:looped] ** 2).sum(axis=1)
        row = add(model, model, series, seconds, no_worse=float(np.mean(costs <= loop_costs * (1 + 1e-6))))
        row["met"] = row["speed_up"] >= LEAST_SPEED_UP and row["no_worse"] >= LEAST_SHARE_NO_WORSE

    readings = synthetic_readings("gompertz", max(series, auto_series))
    row = add("auto with intervals", "gompertz", auto_series, timed(partial(_auto, readings), auto_series)[0])
    row["met"] = row["speed_up"] >= 1 / MOST_AUTO_RATIO
    for model, count in (("gompertz", series), ("auto", auto_series)):
        names = np.repeat([f"P{point}" for point in range(count)], len(DAYS))
        table = pd.DataFrame({"point": names, "day": np.tile(DAYS, count), "settlement_mm": readings[:count].ravel()})
        add(f"highfill.forecast(DataFrame), {model}", "gompertz", count, timed(partial(_whole, model, table), count)[0])
    return rows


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


def _batch(model: str, readings: Floats, count: int) -> Forecast:
    settlements = Series(np.arange(count + 1) * len(DAYS), np.tile(DAYS, count), readings[:count].ravel())
    no_loads = Series(np.zeros(count + 1, dtype=int), np.zeros(0), np.zeros(0))
    return fit_forecast(model, settlements, no_loads, fit="least-squares")


def _auto(readings: Floats, count: int) -> tuple[Floats, Floats]:
    fitted, days = _batch("auto", readings, count), np.full((count, 1), 3650.0)
    return fitted.curve(days), fitted.quantiles(days, (0.05, 0.95))


def _whole(model: str, table: pd.DataFrame, count: int) -> Any:
    return highfill.forecast(table.iloc[: count * len(DAYS)], model=model, at=3650)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("series", 100_000), ("auto-series", 10_000), ("looped", 2_000), ("repeats", 3)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--cpu-time", action="store_true", help="Sum the threads' times, for a busy machine.")
    options = vars(parser.parse_args())
    clock = time.process_time if options.pop("cpu_time") else time.perf_counter
    table = pd.DataFrame(benchmark_fitting(**options, clock=clock))
    print(table.to_string(index=False, na_rep="", float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
