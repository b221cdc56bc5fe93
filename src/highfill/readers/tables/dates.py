"""Dates and times in their usual formats."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from highfill.errors import HighfillError, assume, warn
from highfill.language import current_language, tr, translatable
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.values import WorkbookDate, cell_text, is_blank, plain_text

Dates = NDArray[np.datetime64]

SERIALS = (20_000, 80_000)
"""Excel's day numbers from 1954 to 2119. Other numbers are not taken for dates."""

_MONTH_NAMES = (  # untranslated
    "jan янв ene|feb фев fév fev|mar мар mär mrz mrt maa|apr апр avr abr|may мая май mai mei|jun июн juin|"
    "jul июл juil|aug авг aoû aou ago|sep сен set|oct окт okt out|nov ноя|dec дек dez déc dic"
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_CLOCK = re.compile(
    r"(?:^|[\st_,]+|(?<=日))(上午|下午)?\s*(\d{1,2})[:时](\d\d)分?(?::?(\d\d(?:[.,]\d+)?)秒?)?\s*([ap])?(?:\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,]?|\(?(?:星期|周)[一二三四五六日天]\)?|\([月火水木金土日월화수목금토일]\)"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年_ ])\s*(\d{1,2})\s*(?:\2|月)\s*(\d{1,4})\s*(?:日|号|г?\.?)")
_COMPACT = re.compile(r"(?:d_?)?((?:19|20)\d\d)(\d\d)(\d\d)(?:[t_ ]?(\d\d)(\d\d)(\d\d)?z?)?")
_KOREAN_MARKS = str.maketrans("년월일", "年月日")
_ERA_YEARS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988}
_ERA = re.compile(r"^(令和|平成|r|h)(\d\d?|元)(?=年|[./]\d\d?[./]\d\d?$)")
_ORDER_NAMES = {"dmy": translatable("day first"), "mdy": translatable("month first"), "ymd": translatable("year first")}


class DateOrderError(HighfillError):
    """The dates can be read in more than one order."""


def clock_seconds(cell: object) -> float | None:
    """A time of day that stands by itself."""
    match = _CLOCK.match(plain_text(cell).lower())
    return _seconds(match) if match else None


def _seconds(clock: re.Match[str]) -> float | None:
    hour, half = int(clock[2]), clock[1] or clock[5]
    if hour > 24 or int(clock[3]) > 59:
        return None
    hour = hour % 12 + 12 * (half in ("p", "下午")) if half else hour
    return hour * 3600 + int(clock[3]) * 60 + float((clock[4] or "0").replace(",", "."))


def possible_dates(cell: object, *, serials: bool = False) -> dict[str, datetime]:
    """What a cell may mean, by order of day, month and year; the key is empty if the date is unambiguous.

    >>> [str(possible_dates(text)[""]) for text in ("2024年3月4日", "4 Mar 2024 2:30 pm")]
    ['2024-03-04 00:00:00', '2024-03-04 14:30:00']
    >>> list(possible_dates("03/04/2024")), list(possible_dates("13/04/2024"))
    (['dmy', 'mdy'], ['dmy'])
    """
    text = plain_text(cell_text(cell)).lower().lstrip("'")
    if len(text) > 60:
        return {}
    if re.fullmatch(r"\d{5}([.,]\d*)?", text):
        serial = float(text.replace(",", "."))
        known = serials and SERIALS[0] <= serial < SERIALS[1]
        return {"": datetime(1899, 12, 30) + timedelta(seconds=round(serial * 86_400))} if known else {}
    seconds: float | None = 0.0
    if clock := _CLOCK.search(text):
        text, seconds = text[: clock.start()], _seconds(clock)
    dates = {}
    for order, parts in _spellings(_WEEKDAY.sub("", text).strip()).items():
        year = int(parts[0]) + (0 if len(parts[0]) != 2 else 2000 if int(parts[0]) < 69 else 1900)
        if seconds is not None and 1900 < year < 2200:
            with suppress(ValueError):
                month, day, hour, minute, second = map(int, [*parts[1:], "0", "0", "0"][:5])
                dates[order] = datetime(year, month, day, hour, minute, second) + timedelta(seconds=seconds)
    return dates


def _spellings(text: str) -> dict[str, Sequence[str]]:
    """Year, month and day in each order that the text allows."""
    text = _ERA.sub(lambda era: str(_ERA_YEARS[era[1]] + int(era[2].replace("元", "1"))), text.translate(_KOREAN_MARKS))
    if match := _COMPACT.fullmatch(text):
        return {"": match.groups("0")}
    if match := _NUMERIC.fullmatch(text):
        first, mark, second, third = match.groups()
        if len(first) == 4 or mark == "年":
            return {"": (first, second, third)}
        return {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
    if match := re.fullmatch(r"(\d{4})(?:[-/](?=\d\d$)|年)(\d{1,2})月?", text):
        return {"": (match[1], match[2], "1")}
    words = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|г\.?$", "", text))
    numbers = [word for word in words if word.isdecimal()]
    months = [_MONTHS.get(word[:4]) or _MONTHS.get(word[:3]) for word in words if not word.isdecimal()]
    if len(months) != 1 or months[0] is None:
        return {}
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return {"": (numbers[0], str(months[0]), "1")}
    if len(numbers) != 2:
        return {}
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return {"": (year, str(months[0]), day)}


def read_dates(
    source: ReadingsSource, cells: Sequence[object], place: Callable[[int], str]
) -> tuple[Dates, str | None]:
    """Cells that share one order of day and month, and that order if it matters. Blank cells give NaT."""
    meanings = {i: possible_dates(cell, serials=True) for i, cell in enumerate(cells) if not is_blank(cell)}
    for index in (index for index, dates in meanings.items() if not dates):
        raise HighfillError(
            "{place}: {text!r} is not a date. Write it like 2024-03-25; or, if the column counts days, head it day.",
            place=place(index),
            text=cell_text(cells[index]),
        )
    ambiguous = {index: dates for index, dates in meanings.items() if "" not in dates}
    order = _order(source, cells, ambiguous, place) if ambiguous else None
    chosen = {index: dates.get("") or dates[order or ""] for index, dates in meanings.items()}
    if order:
        chosen |= _undo_excel_swap(source, cells, chosen, list(ambiguous))
    return np.array([chosen.get(index) for index in range(len(cells))], dtype="datetime64[ms]"), order


def _order(
    source: ReadingsSource,
    cells: Sequence[object],
    ambiguous: dict[int, dict[str, datetime]],
    place: Callable[[int], str],
) -> str:
    orders: list[str] = [source.date_order] if source.date_order else list(_ORDER_NAMES)
    for index, dates in ambiguous.items():
        if not dates.keys() & orders:
            raise HighfillError(
                "{place}: {text!r} cannot be {order}, as {option} says. Write all dates in one order."
                if source.date_order
                else "{place}: {text!r} cannot be {order}, like the dates before it. Write all dates in one order.",
                place=place(index),
                text=cells[index],
                order=tr(_ORDER_NAMES[orders[0]]),
                option=source.option("date_order"),
            )
        orders = [order for order in orders if order in dates]
    orders = _likely_orders(orders, [cells[index] for index in ambiguous], list(ambiguous.values()))
    for index, dates in ambiguous.items():
        if len({dates[order] for order in orders}) > 1:
            raise DateOrderError(
                "{place}: {text!r} could be {dates}, and no other date shows which. Set {option} to {orders}.",
                place=place(index),
                text=cells[index],
                dates=tr(" or ").join(_in_words(dates[order]) for order in orders),
                option=source.option("date_order"),
                orders=tr(" or ").join(orders),
            )
    if not source.date_order:
        assume("{label}: dates are read {order}.", label=source.label, order=tr(_ORDER_NAMES[orders[0]]))
    return orders[0]


def _in_words(date: datetime) -> str:
    """With its month named, so that it cannot be read in another order."""
    if current_language() == "zh":
        return f"{date.year} 年 {date.month} 月 {date.day} 日"
    return f"{date.day} {date:%B %Y}"


def _likely_orders(orders: list[str], cells: list[object], meanings: list[dict[str, datetime]]) -> list[str]:
    if len(orders) > 1 and "dmy" in orders and all(re.match(r"\d+\.\d+\.\d{4}", str(cell)) for cell in cells):
        orders = ["dmy"]  # Where dates are written with points, the day comes first.
    if len(orders) > 1 and "ymd" in orders:
        # Days of the month taken for two-digit years scatter the readings over decades.
        years = {order: np.ptp([dates[order].year for dates in meanings]) for order in orders}
        orders = [order for order in orders if years[order] < max(10, 3 * min(years.values()))]
    return orders


def _undo_excel_swap(
    source: ReadingsSource, cells: Sequence[object], dates: dict[int, datetime], texts: list[int]
) -> dict[int, datetime]:
    """Excel, set to the other order, swaps day and month up to the 12th and leaves later days as text."""
    held = {index: date for index, date in dates.items() if isinstance(cells[index], WorkbookDate)}
    if not held or any(date.day > 12 for date in held.values()) or any(dates[index].day <= 12 for index in texts):
        return {}
    swapped = {index: date.replace(month=date.day, day=date.month) for index, date in held.items()}

    def steps_back(dates: dict[int, datetime]) -> int:
        return int((np.diff(np.array(list(dates.values()), dtype="datetime64[s]")).astype(int) < 0).sum())

    if steps_back(dates | swapped) >= steps_back(dates):
        return {}
    warn(
        "dates-swapped",
        "{label}: dates after the 12th are text and the others are out of order, as when Excel swaps day and month. "
        "They are swapped back. Check them, and write dates like 2024-03-25.",
        label=source.label,
    )
    return swapped
