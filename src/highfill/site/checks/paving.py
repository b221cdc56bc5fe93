"""From a measured check to its chance of failing and the earliest day to pave."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from highfill.arrays import Floats
from highfill.models.places import PointPlaces
from highfill.site.checks.gauges import Rule
from highfill.site.field import Field, Period
from highfill.site.layout import Layout
from highfill.site.uncertainty import Uncertainty, curves_of

MONTH_DAYS = 30.0


@dataclass(frozen=True)
class PavingPlan:
    day: float
    until_day: float
    confidence: float


def checked_period(rule: Rule, paving_day: float, last_day: float, finished_day: float = 0.0) -> Period:
    """A rate is that of the month before paving, or of the first after filling. All else is what settles later."""
    if rule.kind == "rate":
        return Period((max(paving_day, finished_day + MONTH_DAYS),), max(paving_day - MONTH_DAYS, finished_day))
    return Period((last_day,), paving_day)


@dataclass(frozen=True)
class CheckForecast:
    chance_of_failing: float
    earliest_day: float | None
    """From which the best estimate passes; None if no day does."""
    earliest_day_p95: float | None
    """From which the chance of failing is within the plan's confidence."""


def forecast_check(
    rule: Rule,
    probes: Floats,
    layout: Layout,
    field: Field,
    uncertainty: Uncertainty,
    plan: PavingPlan,
    days: Floats,
    finished_day: float,
) -> CheckForecast:
    """`probes` are the worst gauges for the planned day. No day before `finished_day` passes."""
    paving_day, last_day = plan.day, plan.until_day
    ends = 1 if rule.gauge_m is None else 2
    x_m, y_m = probes[:, [0, 2][:ends]].T.ravel(), probes[:, [1, 3][:ends]].T.ravel()
    depth_m = np.nan_to_num(layout.pair.depth_at(x_m, y_m))
    zone = layout.zone_at(x_m, y_m)
    places = PointPlaces((x_m, y_m), np.where(zone < 0, 0.0, depth_m), zone)
    curves = curves_of(field, places, days)
    factors, rise_m = uncertainty.factors_at(places), probes[:, 6]

    def settled_mm(day: float) -> Floats:
        return checked_period(rule, day, last_day, finished_day).settlements_mm(curves)[0]

    # Each probe's curve is tied to the map, which is a mean over its cell; one with no curve takes the others'.
    mapped_mm, own_mm = probes[:, [4, 5][:ends]].T.ravel(), settled_mm(paving_day)
    tie = np.divide(mapped_mm, own_mm, out=np.ones(len(own_mm)), where=own_mm > 0)
    loose = (mapped_mm > 0) & (mapped_mm > 2 * own_mm) & own_mm.any()
    curves.values[~loose] *= tie[~loose, None]
    curves.values[loose] = np.outer(
        mapped_mm[loose], curves.values[~loose].sum(axis=0) / max(mapped_mm[~loose].sum(), 1e-9)
    )

    def fails(day: float) -> bool:
        at_ends_mm = settled_mm(day).reshape(ends, -1)
        return bool(rule.excess(rule.measure(at_ends_mm[0], at_ends_mm[-1], rise_m)).max() > 0)

    @cache
    def chance(day: float) -> float:
        period = checked_period(rule, day, last_day, finished_day)
        # Ground that rebounds at the best estimate may still settle in a draw.
        best_mm = curves.change(period.since_day, period.days[0])[:, None].astype(np.float32)
        drawn_mm = np.maximum(best_mm * factors(period.since_day, period.days[0]), 0)
        at_ends_mm = drawn_mm.reshape(ends, len(probes), -1)
        measured = rule.measure(at_ends_mm[0], at_ends_mm[-1], rise_m[:, None])
        return float((rule.excess(measured).max(axis=0) > 0).mean())

    tried = np.unique(np.maximum(np.append(np.ceil(days[days < last_day - 1]), paving_day), finished_day))
    earliest = _first_day_from_which(lambda day: not fails(day), tried)
    if earliest is None:
        return CheckForecast(chance(paving_day), None, None)
    later = np.unique(np.concatenate([tried[tried > earliest][::-12], [earliest, max(paving_day, earliest)]]))
    return CheckForecast(
        chance(paving_day),
        earliest,
        _first_day_from_which(lambda day: chance(day) <= 1 - plan.confidence + 1e-9, later),
    )


def _first_day_from_which(passes: Callable[[float], bool], days: Floats) -> float | None:
    """Looks back from the last day, since a check that passes early may fail later."""
    passing = None
    for day in days[::-1].tolist():
        if passes(day):
            passing = day
            continue
        while passing is not None and passing - day > 1:
            middle = float(np.ceil((day + passing) / 2))
            if middle >= passing:
                break
            day, passing = (day, middle) if passes(middle) else (middle, passing)
        break
    return passing


def measured_probes(rule_period: Period, rates: Floats, layout: Layout, field: Field) -> Floats:
    """Probes for a rate check, from rows of x, y, last day, days measured over, and the measured mm a month.

    Each rate is carried on to the period of the check as the map's own rate there would be.
    """
    x_m, y_m, last_day, over_days, rate = rates.T
    model = field.model_at(
        PointPlaces((x_m, y_m), np.nan_to_num(layout.pair.depth_at(x_m, y_m)), layout.zone_at(x_m, y_m))
    )
    days, index = np.unique([last_day - over_days, last_day], return_inverse=True)
    earlier_mm, later_mm = np.take_along_axis(model.settlement(days).T, index.reshape(2, -1), axis=0)
    then = np.nan_to_num(later_mm - earlier_mm) * MONTH_DAYS / over_days
    slowing = np.divide(rule_period.settlements_mm(model)[0], then, out=np.ones(len(rate)), where=then > 0)
    carried_mm = rate * np.minimum(np.nan_to_num(slowing), 1)
    return np.column_stack([x_m, y_m, x_m, y_m, carried_mm, carried_mm, 0 * rate])
