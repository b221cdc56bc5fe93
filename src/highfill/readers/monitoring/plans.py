"""Filling plans, from any table."""

from dataclasses import replace

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.models.series import Series, ends
from highfill.readers.monitoring.loads import checked_fills
from highfill.readers.monitoring.records import Records, series_of
from highfill.readers.monitoring.sheets import read_records
from highfill.readers.monitoring.times import Times
from highfill.readers.source import ReadingsSource
from highfill.readers.units import length_m
from highfill.site.inputs import Readings

_FAR_BELOW_M, _FAR_ABOVE_M = 20.0, 50.0
"""A plan that starts farther than this from the present fill may have another zero."""


def read_plan(source: ReadingsSource, readings: Readings) -> Series:
    """Planned fill heights in metres: a record for each point of `readings`, on that point's own days.

    A point that the plan names follows its own rows; the others follow the rows that name no point.
    """
    records = read_records(source, is_plan=True)
    times, index = records.times, {name: point for point, name in enumerate(records.names)}
    if unknown := index.keys() - {"", *readings.names}:
        raise HighfillError(
            "{label} names {unknown}, which {readings} does not have; it has {known}. Correct the name, or leave it "
            "blank "
            "to mean every point.",
            label=source.label,
            unknown=some_of(sorted(unknown)),
            readings=readings.label,
            known=some_of(readings.names),
        )
    if times.days is None and readings.first_dates is None:
        raise HighfillError(
            "{label} has dates, but {readings} has only days. Give the plan in days.",
            label=source.label,
            readings=readings.label,
        )
    plan = series_of(records.points, times.axis, plan_heights_m(source, records), len(index) + 1)
    plan = plan.take(np.array([index.get(name, index.get("", len(index))) for name in readings.names]))
    if unplanned := [name for name, count in zip(readings.names, plan.counts, strict=True) if not count]:
        assume("{label} plans no fill for {points}.", label=source.label, points=some_of(unplanned))
    if times.days is None:
        origins = Times(None, readings.first_dates).axis
        plan = replace(plan, days=np.round(plan.days - np.repeat(origins, plan.counts), 8))
    elif "" in index and readings.first_dates is not None and len(np.unique(readings.first_dates)) > 1:
        warn(
            "plan-days-differ",
            "{label} is in days, and day 0 falls on different dates at different points. If filling follows one "
            "calendar, give the plan in dates.",
            label=source.label,
        )
    _warn_if_far_from_fill(source, readings, plan)
    return plan


def _warn_if_far_from_fill(source: ReadingsSource, readings: Readings, plan: Series) -> None:
    present_m, planned_m = ends(readings.fill_heights_m, readings.fill_heights_m.values)[1], ends(plan, plan.values)[0]
    for point in np.flatnonzero((planned_m < present_m - _FAR_BELOW_M) | (planned_m > present_m + _FAR_ABOVE_M))[:1]:
        warn(
            "plan-far-from-fill",
            "{label} starts at {planned_m:g} m, but the fill at {point} is {present_m:g} m high. Check that both files "
            "have heights of fill, not levels.",
            label=source.label,
            planned_m=planned_m[point],
            point=readings.names[point],
            present_m=present_m[point],
        )


def plan_heights_m(source: ReadingsSource, records: Records) -> Floats:
    unit_m = length_m(source.unit, source.option("unit")) if source.unit else (records.unit_mm or 1000) / 1000
    return checked_fills(source, records.values * unit_m)
