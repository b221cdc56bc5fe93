"""Levels count from the initial level, where the titles or a column give one."""

from dataclasses import replace

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import assume, some_of, warn
from highfill.language import tr
from highfill.readers.monitoring.records import Records, joined
from highfill.readers.monitoring.times import ONE_DAY, Times
from highfill.readers.monitoring.titles import initial_date_in_titles, initial_levels_in_titles
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.dates import possible_dates

_MOST_RISE_M, _MOST_FALL_M = 0.05, 5.0
"""From the initial level to the first in the table. More than this shows that it is the level of something else."""


def with_initial_levels(source: ReadingsSource, records: Records) -> Records:
    """Take them from the titles. With an initial date before the table's, they are a reading too."""
    titles = records.table.titles
    stated = initial_levels_in_titles(titles)
    if stated is None or records.quantity not in ("level", "unnamed") or "initial_level" in records.beside:
        return records
    levels, unit_mm = stated
    if len(levels) != len(records.names):
        warn(
            "initial-level-unused",
            "{label}: the initial level above the table is not used, as there is not one for each point. Give initial "
            "levels in a column, or as the first readings.",
            label=source.label,
        )
        return records
    own_unit_mm = records.unit_mm or unit_mm or 1000
    levels_m = np.array(levels) * (unit_mm or own_unit_mm) / 1000
    records = replace(records, beside=records.beside | {"initial_level": levels_m[records.points]})
    times, first_m = _initial_times(records), first_of_each(records, records.values) * own_unit_mm / 1000
    if times is None or not _are_close(levels_m, first_m).all():
        return records
    points, values = np.arange(len(levels)), levels_m * 1000 / own_unit_mm
    initial = replace(records, points=points, times=times, values=values, beside={}, remarks={})
    return joined([initial, records], records.shape)


def _initial_times(records: Records) -> Times | None:
    times, text = records.times, initial_date_in_titles(records.table.titles)
    meanings = possible_dates(text or "")
    date = meanings.get(times.date_order or "") or (
        min(meanings.values()) if len(set(meanings.values())) == 1 else None
    )
    if date is None or times.dates is None or np.isnat(times.dates).all():
        return None
    row, count = int(np.nanargmin(Times(None, times.dates).axis)), len(records.names)
    days_before = (times.dates[row] - np.datetime64(date, "ms")) / ONE_DAY
    if days_before < 1:
        return None
    days = None if times.days is None else np.full(count, times.days[row] - days_before)
    return Times(days, np.full(count, np.datetime64(date, "ms")), times.date_order)


def first_of_each(records: Records, values: Floats) -> Floats:
    """Each point's earliest value."""
    axis = np.where(np.isfinite(values), records.times.axis, np.nan)
    return records.least(np.where(axis == records.least(axis)[records.points], values, np.nan))


def _are_close(initial_m: Floats, first_m: Floats) -> Bools:
    return (initial_m - first_m > -_MOST_RISE_M) & (initial_m - first_m < _MOST_FALL_M)


def settled_before_mm(source: ReadingsSource, records: Records, first_m: Floats) -> Floats:
    """How far each point's first level lies below its initial level."""
    initial_m = first_of_each(records, records.beside.get("initial_level", records.values * np.nan))
    used = _are_close(initial_m, first_m)
    if unused := np.flatnonzero(np.isfinite(initial_m + first_m) & ~used).tolist():
        listed = some_of(
            tr(
                "{name} ({initial_m:g} m, then {first_m:g} m)",
                name=records.names[i],
                initial_m=initial_m[i],
                first_m=first_m[i],
            )
            for i in unused
        )
        warn(
            "initial-level-unused",
            "{label}: the initial level is not used where the first reading is above it or far below it: {points}. "
            "Settlement there counts from the first reading. Check both levels.",
            label=source.label,
            points=listed,
        )
    if used.all():
        assume("{label} has levels, so settlement counts from each point's initial level.", label=source.label)
    elif used.any():
        assume(
            "{label} has levels, so settlement counts from each point's first, or from its initial level where that is "
            "given.",
            label=source.label,
        )
    else:
        assume("{label} has levels, so settlement counts from each point's first.", label=source.label)
    return np.where(used, np.round((initial_m - first_m) * 1000, 6), 0.0)
