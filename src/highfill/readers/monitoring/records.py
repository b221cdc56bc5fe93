"""The one form to which every layout of readings is brought: a point, a time and a value for each reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.models.series import Series
from highfill.readers.monitoring.times import Times
from highfill.readers.tables.table import Table


@dataclass(frozen=True)
class Records:
    """The readings of one table, in its own order, sign and unit."""

    table: Table
    shape: str
    """The layout, such as long or column per date. Programs read it from the JSON, so it is always in English."""
    names: list[str]
    points: Ints
    times: Times
    values: Floats
    quantity: str
    unit_mm: float | None
    columns: dict[str, str]
    """The heading that was taken for each field."""
    beside: dict[str, Floats] = field(default_factory=dict)
    """Other quantities, with a value for each reading. Lengths are in metres, and a vacuum is in kPa."""
    remarks: dict[int, str] = field(default_factory=dict)
    """By the place of their reading."""

    def least(self, values: Floats) -> Floats:
        """The least of each point's values."""
        least = np.full(len(self.names), np.nan)
        np.fmin.at(least, self.points, values)
        return least


def are_alike(found: Sequence[Records]) -> bool:
    """Whether they can be joined: one quantity, one kind of time, and a unit for all or for none."""
    kinds = {
        (one.quantity.replace("total", "settlement"), one.times.days is None, one.times.dates is None, not one.unit_mm)
        for one in found
    }
    return len(kinds) == 1


def joined(found: Sequence[Records], shape: str) -> Records:
    """Records that are alike, end to end. One name is one point."""
    first = found[0]
    places = {name: place for place, name in enumerate(dict.fromkeys(name for one in found for name in one.names))}
    offsets = np.cumsum([0, *(len(one.points) for one in found)]).tolist()

    def end_to_end(arrays: list[Any]) -> Any:
        return None if arrays[0] is None else np.concatenate(arrays)

    days, dates = end_to_end([one.times.days for one in found]), end_to_end([one.times.dates for one in found])
    quantities = dict.fromkeys(key for one in found for key in one.beside)
    return replace(
        first,
        shape=shape,
        names=list(places),
        points=end_to_end([np.array([places[name] for name in one.names])[one.points] for one in found]),
        times=Times(days, dates, first.times.date_order),
        values=end_to_end([one.values * ((one.unit_mm or 1) / (first.unit_mm or 1)) for one in found]),
        beside={key: end_to_end([one.beside.get(key, one.values * np.nan) for one in found]) for key in quantities},
        remarks={at + row: text for one, at in zip(found, offsets, strict=False) for row, text in one.remarks.items()},
    )


def series_of(points: Ints, days: Floats, values: Floats, count: int) -> Series:
    """In order of point and day, without blanks."""
    known = np.isfinite(values) & np.isfinite(days)
    if not known.all():
        points, days, values = points[known], days[known], values[known]
    if (np.diff(points) < 0).any():
        order = np.argsort(points, kind="stable")
        points, days, values = points[order], days[order], values[order]
    steps = np.diff(days)[np.diff(points) == 0]
    if (steps < 0).any():
        # In a file with the newest reading first, so are two readings of one day.
        order = np.lexsort((np.arange(len(days)) * (np.sign(steps).sum() >= 0 or -1), days, points))
        days, values = days[order], values[order]
    return Series(np.searchsorted(points, np.arange(count + 1)), days, values)
