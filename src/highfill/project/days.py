"""Days given as numbers or as dates."""

import re
from datetime import date, datetime
from math import isfinite
from numbers import Real
from typing import Any, TypeAlias, cast

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.results.base import date_of

Day: TypeAlias = float | date | str
"""A day number or a date, as a caller gives it."""


def parse_day(given: Any, key: str, *, signed: bool = False) -> float | date:
    """A day number, or a date written year first.

    >>> parse_day("342", "--at"), parse_day("2011/4/8", "--at")
    (342.0, datetime.date(2011, 4, 8))
    """
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    text = str(given).strip()
    try:
        if parts := re.fullmatch(r"((?:19|2\d)\d\d)[-/.年](\d\d?)[-/.月](\d\d?)日?|((?:19|20)\d\d)(\d\d)(\d\d)", text):
            return date(*(int(part) for part in parts.groups() if part))
        day = float(given if isinstance(given, Real) and not isinstance(given, bool) else text)
        if isfinite(day) and (signed or day >= 0):
            return day
    except ValueError:
        pass
    raise HighfillError(
        "{key} is {text!r}. Give a day number from 0 up, or a date written like 2031-06-30.", key=key, text=text
    )


def day_number(day: float | date, day_zero: date | None, key: str, first_day: float = 0.0) -> float:
    """Days since day 0. `first_day` is when the first part of the fill was finished."""
    if isinstance(day, date) and day_zero is None:
        raise HighfillError(
            "{key} is a date, {day}, but the date on which filling ended is not known. Set --end-date (fill.end_date "
            "in the project file), or give a day number.",
            key=key,
            day=day,
        )
    number = float((day - day_zero).days) if isinstance(day, date) and day_zero else cast(float, day)
    if number < first_day:
        first = date_of(first_day, day_zero) if isinstance(day, date) else tr("day {day}", day=f"{first_day:g}")
        raise HighfillError(
            "{key} is {given}, before filling ended anywhere, on {first}. Give a later day."
            if first_day
            else "{key} is {given}, before filling ended on {first}. Give a later day.",
            key=key,
            given=day if isinstance(day, date) else f"{day:g}",
            first=first,
        )
    return number
