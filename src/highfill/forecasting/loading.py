"""From a plate's readings, fill heights and plan to the accounts of its load that are tried."""

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.forecasting.stages import find_stages
from highfill.inference.readings import priors
from highfill.inference.readings.likelihood import Plate
from highfill.inference.readings.screening import Record, last_slowing, screened
from highfill.language import tr
from highfill.models.history import LoadHistory

REGRADING = 0.08
"""A change of load below this share of the greatest starts no new stage."""


def load_of(record: tuple[Floats, Floats], plan: tuple[Floats, Floats], last_day: float) -> LoadHistory | str | None:
    """Scaled to be 1 m at its highest so far. None if no change of load is known; a reason if the plan is unusable."""
    if not len(record[0]) and not len(plan[0]):
        return None
    if not len(record[0]):
        record = plan[0][plan[0] <= last_day], plan[1][plan[0] <= last_day]
    days, heights_m = record
    # Heights recorded after the last reading are as good as a plan.
    known, later = days <= last_day, plan[0] >= days.max(initial=-np.inf)
    plan = np.append(days[~known], plan[0][later]), np.append(heights_m[~known], plan[1][later])
    past = find_stages(days[known], heights_m[known]) if known.any() else None
    if past is None or past.heights_m.max() <= 0:
        if plan[1].max(initial=0) > 0 and (past is not None or np.ptp(plan[1]) > 0):
            return tr("no fill is recorded under its readings, so they cannot show what the planned fill will do")
        return None
    whole = past.with_plan(*plan, last_day)
    loads = whole.heights_m.clip(0) / past.heights_m.max()
    return LoadHistory(whole.days, loads) if np.ptp(loads) > 0 else None


def changes_during(load: LoadHistory | None, days: Floats) -> Bools:
    """For each step from one of `days` to the next."""
    if load is None:
        return np.zeros(len(days) - 1, dtype=bool)
    moved_m = np.zeros(len(load.days))
    moved_m[1:] = np.abs(load.heights_m[1:] - load.heights_m[:-1]).cumsum()
    moved_m = np.interp(days, load.days, moved_m)
    return moved_m[1:] - moved_m[:-1] > 1e-9


def placed_on(day: float) -> LoadHistory:
    return LoadHistory(np.array([day]), np.array([1.0]))


def steady_plate(whole: Record) -> Plate:
    """With no record of load, only the last stage is fitted, and its load may be of any age."""
    record = whole.since(last_slowing(whole))
    first_day, span_days = record.days[0], record.days[-1] - record.days[0]
    return Plate(record, [placed_on(first_day - age * span_days) for age in priors.LOAD_AGES], first_day)


def loaded_plate(record: Record, load: LoadHistory) -> Plate:
    days, loads, (first_day, last_day) = load.days, load.heights_m, record.days[[0, -1]]
    off = (days < last_day) & (np.abs(loads - np.interp(last_day, days, loads)) > REGRADING)
    stage_day = float(days[np.flatnonzero(off)[-1] + 1] if off.any() else days[0])
    # Fill that was there at first may be of any age. Its ages and the powers of the load are tried in pairs.
    ages = priors.LOAD_AGES * (last_day - first_day) if loads[0] > REGRADING else np.zeros(len(priors.LOAD_POWERS))
    loads, corners = np.append(loads[0], loads), np.empty((len(ages), len(days) + 1))
    corners[:, 0], corners[:, 1:] = min(days[0], first_day) - ages, days
    powers = priors.LOAD_POWERS[np.arange(1, len(ages) + 1) % len(priors.LOAD_POWERS), None]
    histories = list(map(LoadHistory, corners, loads ** np.where(loads > 1, priors.PLANNED_POWER, powers)))
    return Plate(record, histories, stage_day)


def plate_of(record: Record, load: LoadHistory | None) -> tuple[Record, Plate]:
    """The whole record as screened, and what is fitted of it."""
    whole = screened(record, changes_during(load, record.days))
    return whole, steady_plate(whole) if load is None else loaded_plate(whole, load)
