"""Put readings on the site's calendar, and find from them when filling ended."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import assume, some_of, warn
from highfill.models.series import Series
from highfill.site.inputs import Points, Readings

_SAME_FINISH_DAYS = 30
"""Plates that begin within this of one another may simply have taken that long to set."""


def points_read(readings: Readings, points: Points) -> Ints:
    """The point of each record, or -1."""
    number = {name.strip().casefold(): index for index, name in enumerate(points.names)}
    number |= {name: index for index, name in enumerate(points.names)}
    return np.array([number.get(name, number.get(name.strip().casefold(), -1)) for name in readings.names])


def with_measured(
    readings: Readings | None, points: Points, histories: Mapping[str, tuple[Floats, Floats]], use: bool
) -> Readings | None:
    """With each point's own `day` and `settlement_mm` as its readings, if it has no others."""
    has_value, has_day = np.isfinite(points.settlement_mm), np.isfinite(points.day)
    if not has_value.any():
        return readings
    if not use:
        assume("The settlements in {label} are not used, as settlement.use_measured says.", label=points.label)
        return readings
    names = np.array(points.names)
    if (undated := has_value & ~has_day).any():
        warn(
            "unused-column",
            "{label}: the settlement of {names} has no day, and is not used.",
            label=points.label,
            names=some_of(names[undated]),
        )
    measured = np.flatnonzero(has_value & has_day)
    if readings is not None:
        read = points_read(readings, points)[readings.settlements_mm.counts > 0]
        if len(both := np.intersect1d(measured, read)):
            assume(
                "{names} have readings in {readings}, which replace those in {points}.",
                names=some_of(names[both]),
                readings=readings.label,
                points=points.label,
            )
        measured = np.setdiff1d(measured, read)
    if not len(measured):
        return readings
    assume(
        "{label}: {count} settlement(s) count as readings. settlement.use_measured changes that.",
        label=points.label,
        count=len(measured),
    )
    own = [
        histories.get(points.names[point], (points.day[[point]], points.settlement_mm[[point]])) for point in measured
    ]
    readings = readings or Readings(points.label, (), Series.of([]), Series.of([]))

    def longer(series: Series, more: Sequence[tuple[Any, Any]]) -> Series:
        return Series.of([*map(series.__getitem__, range(len(series))), *more])

    nothing: list[tuple[Any, Any]] = [([], [])] * len(own)
    return Readings(
        readings.label,
        (*readings.names, *names[measured].tolist()),
        longer(readings.settlements_mm, own),
        longer(readings.fill_heights_m, nothing),
        vacuum_kpa=readings.vacuum_kpa and longer(readings.vacuum_kpa, nothing),
    )


def finishes_by_zone(readings: Readings, zone: Ints) -> dict[int, date]:
    """The last lift, or else the first reading, of each zone with several plates. Empty if they are much the same."""
    if readings.first_dates is None:
        return {}
    finishes = {}
    for index in np.unique(zone[zone >= 0]).tolist():
        records = np.flatnonzero((zone == index) & ~np.isnat(readings.first_dates))
        if len(records) > 1:
            first = readings.first_dates[records].min()
            after_first = (readings.first_dates[records] - first) / np.timedelta64(1, "D")
            last_lift = _end_of_filling(shifted(readings.fill_heights_m.take(records), after_first))
            finishes[index] = (first + np.timedelta64(round(last_lift), "D")).astype("datetime64[D]").item()
    apart = finishes and (max(finishes.values()) - min(finishes.values())).days > _SAME_FINISH_DAYS
    return finishes if apart else {}


def since_filling(
    readings: Readings, end_date: date | None, end_days: Floats, highest_day: float = 0.0
) -> tuple[Readings, date | None]:
    """The readings against days since each plate's own filling ended, and the date of day 0 if it is known.

    `end_days` are those ends, counted from day 0. The fill heights reach their top on `highest_day`.
    """
    shift = np.zeros(len(readings.names))
    if readings.first_dates is not None:
        start = np.datetime64(end_date) if end_date else np.nanmin(readings.first_dates)
        shift = np.nan_to_num((readings.first_dates - start) / np.timedelta64(1, "D"))
    if readings.first_dates is not None and end_date:
        return _moved(readings, shift - end_days), end_date
    last_lift = _end_of_filling(shifted(readings.fill_heights_m, shift))
    if last_lift and highest_day:
        assume(
            "The fill heights in {label} include the surcharge, so their last lift is day {day:g}.",
            label=readings.label,
            day=highest_day,
        )
        last_lift -= highest_day
    if readings.first_dates is not None:
        end_date = (start + np.timedelta64(round(last_lift), "D")).astype("datetime64[D]").item()
        warn(
            "end-date-assumed",
            "Filling is taken to have ended on {end_date}, the end of the last lift in {label}. If not, set --end-date."
            if last_lift
            else "Filling is taken to have ended on {end_date}, the first reading in {label}. If not, set --end-date.",
            end_date=end_date,
            label=readings.label,
        )
    elif last_lift:
        assume(
            "By the fill heights in {label}, filling ended on its day {day:g}, which becomes day 0.",
            label=readings.label,
            day=last_lift,
        )
    else:
        assume("The days in {label} are taken to count from the end of filling at each point.", label=readings.label)
    return _moved(
        readings, shift - last_lift - end_days * bool(last_lift or readings.first_dates is not None)
    ), end_date


def _moved(readings: Readings, days: Floats) -> Readings:
    return replace(
        readings,
        settlements_mm=shifted(readings.settlements_mm, days),
        fill_heights_m=shifted(readings.fill_heights_m, days),
        vacuum_kpa=readings.vacuum_kpa and shifted(readings.vacuum_kpa, days),
    )


def shifted(series: Series, days: Floats) -> Series:
    return replace(series, days=series.days + np.repeat(days, series.counts))


def _end_of_filling(loads: Series) -> float:
    """The day by which every record that rises has come within 2 % of its top."""
    records = (loads[point] for point in np.flatnonzero(loads.counts > 1).tolist())
    rising = [(days, heights) for days, heights in records if heights.max() - heights[0] > 0.3]
    return max((float(days[np.argmax(heights >= 0.98 * heights.max())]) for days, heights in rising), default=0.0)
