"""From one point's readings to its posterior."""

import numpy as np

from highfill.arrays import Floats
from highfill.prediction.auto.candidates import loaded_candidates, steady_candidates
from highfill.prediction.auto.loading import make_loading
from highfill.prediction.auto.posterior import Posterior, summarise
from highfill.prediction.auto.record import Record, lacks_settlement, last_slowing, make_record, without_blunders
from highfill.prediction.auto.search import Problem, log_weights, search

ONE_LOAD = np.array([[0.0, 0.0, 1.0]])
"""The lifts of a point under a steady load."""


def fit_point(
    readings: tuple[Floats, Floats], loads: tuple[Floats, Floats], plan: tuple[Floats, Floats], from_day: float | None
) -> Posterior | str:
    """The posterior, or the reason for declining."""
    days, values_mm = readings
    if from_day is not None:
        days, values_mm = days[days >= from_day], values_mm[days >= from_day]
    record = make_record(days, values_mm)
    if isinstance(record, str):
        return record
    loading = make_loading(loads, plan, record.days[-1])
    if isinstance(loading, str):
        return loading
    changing = loading.rises_during(record.days) if loading else np.zeros(len(record.days) - 1, bool)
    whole, knocks_mm = without_blunders(record, changing)
    if reason := lacks_settlement(whole):
        return reason
    if loading is None:
        problem = _steady_problem(whole, knocks_mm, hinted=len(days) == len(readings[0]))
    else:
        origin, span = whole.days[0], whole.days[-1] - whole.days[0]
        times, shares = (loading.days - origin) / span, np.abs(np.diff(loading.loads))
        found = [min(times[0], 0.0) - 0.1] * 2 + [loading.loads[0]]
        lifts = np.vstack([found, np.array([times[:-1], times[1:], shares]).T[shares > 0]])
        problem = Problem(whole, knocks_mm, origin, span, loaded_candidates(loading, origin, span), lifts)
    trials = search(problem)
    return summarise(problem, whole, trials, log_weights(problem, trials))


def _steady_problem(whole: Record, knocks_mm: Floats, *, hinted: bool) -> Problem:
    first = last_slowing(whole)
    record = whole.since(first)
    origin, span = record.days[0], record.days[-1] - record.days[0]
    # Days usually count from the loading, so a first reading after day 0 hints at the load's age.
    age = origin / span if hinted and first == 0 and 0 < origin < 5 * span else None
    return Problem(record, knocks_mm[first:], origin, span, steady_candidates(age), ONE_LOAD)
