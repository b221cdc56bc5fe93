"""Match readings to their points, and count their days from the end of filling."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.site.inputs import Points, Readings

_LAST_LIFT_M = 0.1
Record = tuple[Floats, Floats, float]
"""Days since filling ended, readings, and the day on which this point's own fill was complete."""


def named_as_points(readings: Readings, points: Points) -> Readings:
    """A name that differs from one point's only in case, spaces or leading zeros becomes that point's."""

    def loosely(name: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"(?<!\d)[\s_-]+|[\s_-]+(?!\d)", "", name.casefold()))

    known, similar = set(points.names), dict[str, list[str]]()
    for name in known - set(readings.names):
        similar.setdefault(loosely(name), []).append(name)
    renamed = {}
    for name in readings.names:
        if name not in known and len(alike := similar.pop(loosely(name), [])) == 1:
            renamed[name] = alike[0]
    names = tuple(renamed.get(name, name) for name in readings.names)
    if known.isdisjoint(names):
        raise HighfillError(
            "No point of {readings} ({read_names}) is in {points} ({point_names}). Give them the same names, in a "
            "column called point.",
            readings=readings.label,
            read_names=some_of(readings.names, 3),
            points=points.label,
            point_names=some_of(points.names, 3),
        )
    if renamed:
        assume(
            "{label}: names are matched, {names}.",
            label=readings.label,
            names=some_of(
                (tr("{read_name} as {point_name}", read_name=a, point_name=b) for a, b in renamed.items()), 3
            ),
        )
    return replace(readings, names=names)


def records_as_counted(readings: Readings) -> list[Record]:
    """For readings whose days already count from each point's own end of filling."""
    last_lifts = [max(_last_lift_day(readings, point) or 0.0, 0.0) for point in range(len(readings.names))]
    if rising := [name for name, day in zip(readings.names, last_lifts, strict=True) if day > 0]:
        _warn_of_late_filling(readings, rising, tr("its end date"), tr("the end dates"))
    return [(*readings.settlements_mm[point], day) for point, day in enumerate(last_lifts)]


def _last_lift_day(readings: Readings, point: int) -> float | None:
    """None if the fill is at its full height from the first reading."""
    days, heights_m = readings.fill_heights_m[point]
    top = int(np.argmax(heights_m >= heights_m.max() - _LAST_LIFT_M)) if len(heights_m) else 0
    return float(days[top]) if top else None


def _warn_of_late_filling(readings: Readings, names: list[str], end: object, setting: str) -> None:
    warn(
        "filling-after-end",
        "{label}: the fill still rises after {end} at {names}. Readings there are used from the last lift on. Check "
        "{setting}.",
        label=readings.label,
        end=end,
        names=some_of(names),
        setting=setting,
    )


def records_since(readings: Readings, end: date | None) -> list[Record]:
    """For a site whose filling all ended on one date, which may be unknown."""
    offsets = np.zeros(len(readings.names))
    if (dates := readings.first_dates) is not None:
        origin = np.nanmin(dates) if end is None else np.datetime64(end)
        offsets = (dates - origin) / np.timedelta64(1, "D")
    elif end is not None:
        warn("option-ignored", "{label} has day numbers, not dates, so --end-date is not used.", label=readings.label)
    stated, records, rising = dates is not None and end is not None, [], []
    for point, name in enumerate(readings.names):
        days, values_mm = readings.settlements_mm[point]
        offset, last_lift = float(offsets[point]), _last_lift_day(readings, point)
        filled_day = 0.0 if last_lift is None else max(last_lift + offset, 0.0)
        if filled_day > 0:
            rising.append(name)
            if not stated:
                offset, filled_day = offset - filled_day, 0.0
        records.append((days + offset, values_mm, filled_day))
    if rising and stated:
        _warn_of_late_filling(readings, rising, end, "--end-date")
    elif rising:
        assume(
            "{label}: at {names}, day 0 is when the fill reaches its full height.",
            label=readings.label,
            names=some_of(rising),
        )
    if len(rising) < len(records) and dates is None:
        assume("{label}: days count from the end of filling.", label=readings.label)
    elif len(rising) < len(records) and not stated:
        warn(
            "end-date-assumed",
            "Filling is taken to have ended on {end_date}, the first date in {label}. If it did not, the calibration "
            "is wrong: set --end-date.",
            end_date=origin.astype("datetime64[D]"),
            label=readings.label,
        )
    return records
