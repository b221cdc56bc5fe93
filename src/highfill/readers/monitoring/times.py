"""When readings were taken: columns of days and dates, or headings that are days or dates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.errors import HighfillError, assume, warn
from highfill.language import tr
from highfill.readers.monitoring.headings import TIME
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.columns import DATE, DAY, Column, Field, key_of
from highfill.readers.tables.dates import SERIALS, Dates, clock_seconds, possible_dates, read_dates
from highfill.readers.tables.heading_units import days_in
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import FEW_CELLS, cell_text, distinct, is_blank, parse_number

ONE_DAY = np.timedelta64(86_400_000, "ms")
_ELAPSED = re.compile(
    r"(?:(?:elapsed|no\.?|number of)[ _])?(days|weeks?|months|years|hours|minutes)"
    r"(?:[ _](?:elapsed|(?:since|after|from)[ _](?!last|prev)\D+))?",
    re.IGNORECASE,
)
_DAY_HEADING = re.compile(r"(?:days?|d|t|第)?[\s_=]*(\d+(?:[.,]\d+)?)[\s_]*([^\W\d]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """Days, dates or both. Blanks are NaN and NaT."""

    days: Floats | None
    dates: Dates | None
    date_order: str | None = None

    @property
    def axis(self) -> Floats:
        """The days, or else the dates as days since 1970."""
        if self.days is not None:
            return self.days
        return (np.asarray(self.dates) - np.datetime64(0, "ms")) / ONE_DAY

    def take(self, rows: Ints | Bools) -> "Times":
        days, dates = self.days, self.dates
        return Times(None if days is None else days[rows], None if dates is None else dates[rows], self.date_order)


def _sample(table: Table, index: int) -> list[object]:
    return [cell for cell in table.cells[index][:200] if not is_blank(cell)]


def _are_dates(cells: list[object], *, serials: bool = False) -> bool:
    return sum(bool(possible_dates(cell, serials=serials)) for cell in cells) > len(cells) * (0.99 if serials else 0.5)


def resolve_time_columns(table: Table, columns: dict[Field, Column]) -> dict[Field, Column]:
    """Decide by its cells what a column called time or day holds. TIME is left only as the time of day."""
    timed = {field: column for field, column in columns.items() if field in (DAY, DATE, TIME)}
    columns = {field: column for field, column in columns.items() if field not in timed}
    columns |= {field: column for field, column in timed.items() if _sample(table, column.index)}
    for field in filter(columns.__contains__, (DAY, TIME)):
        column = columns.pop(field)
        sample = _sample(table, column.index)
        held = _held_as_day(sample, columns) if field is DAY else _held_as_time(column, sample, columns)
        if held is not None:
            columns.setdefault(held, column)
        if held is DAY and field is TIME and column.unit is None:
            assume("{label}: column {heading} is read in days.", label=table.source.label, heading=column.heading)
    return columns if columns.keys() & {DAY, DATE} else columns | _unknown_time_column(table)


def _held_as_day(sample: list[object], others: dict[Field, Column]) -> Field | None:
    if _are_dates(sample):
        return DATE
    are_weekdays = DATE in others and not any(re.search(r"\d", str(cell)) for cell in sample)
    return None if are_weekdays else DAY


def _held_as_time(column: Column, sample: list[object], others: dict[Field, Column]) -> Field | None:
    if DATE in others and clock_seconds(sample[0]) is not None:
        return TIME
    if _are_dates(sample) or (column.unit is None and _are_dates(sample, serials=True)):
        return DATE
    if DAY not in others and (DATE not in others or column.unit):
        return DAY
    return TIME if DATE in others and all(map(_is_fraction, sample)) else None


def _unknown_time_column(table: Table) -> dict[Field, Column]:
    """The only column that holds dates, or else the only one with a heading such as "weeks since filling"."""
    headings, chosen = table.headings[:50], table.source.columns
    dated = [] if _calendar_columns(table) else [i for i in range(len(headings)) if _are_dates(_sample(table, i))]
    if len(dated) == 1 and DATE.name not in chosen:
        return {DATE: Column(dated[0], headings[dated[0]], None)}
    matches = [(index, match) for index, text in enumerate(headings) if (match := _ELAPSED.fullmatch(text))]
    counted = [Column(index, match[0], days_in(match[1].lower()), days_in) for index, match in matches]
    return {DAY: counted[0]} if len(counted) == 1 and DAY.name not in chosen else {}


def _is_fraction(cell: object) -> bool:
    """A time of day as Excel holds it."""
    return 0 <= (parse_number(cell_text(cell)) or 0) < 1 and parse_number(cell_text(cell)) is not None


def _calendar_columns(table: Table) -> list[int]:
    """Year, month and day, if each has its own column."""
    keys = [key_of(heading) for heading in table.headings[:50]]
    names = next((names for names in (("year", "month", "day"), tuple("年月日")) if set(names) <= set(keys)), ())
    return [keys.index(name) for name in names]


def times_of_rows(source: ReadingsSource, table: Table, columns: dict[Field, Column]) -> Times | None:
    if DATE not in columns and (calendar := _calendar_columns(table)):
        parts = [table.texts(Column(index, table.headings[index], None)) for index in calendar]
        cells = ["-".join(row) if any(row) else "" for row in zip(*parts, strict=True)]
        return Times(None, _dates(source, replace(table, cells=[cells]), Column(0, tr("year-month-day"), None))[0])
    if not columns.keys() & {DAY, DATE}:
        return None
    days = table.numbers(columns[DAY]) * (columns[DAY].unit or 1.0) if DAY in columns else None
    if DATE not in columns:
        if days is not None and SERIALS[0] * 1.5 < np.fmin.reduce(days) <= np.fmax.reduce(days) < SERIALS[1]:
            warn(
                "days-look-like-dates",
                "{label}: column {heading} is read as days, though its numbers look like Excel's dates. If they are, "
                "head it date.",
                label=source.label,
                heading=columns[DAY].heading,
            )
        return Times(days, None)
    dates, order = _dates(source, table, columns[DATE])
    if TIME in columns:
        codes, different = distinct(table.cells[columns[TIME].index])
        seconds = np.array([_seconds_of_day(cell) for cell in different])[codes]
        table.refuse(np.isnan(seconds), columns[TIME], tr("that is not a time of day. Write it like 14:30."))
        dates = dates.astype("datetime64[D]") + (seconds * 1000).round().astype("timedelta64[ms]")
    return Times(days, dates, order)


def _seconds_of_day(cell: object) -> float:
    if is_blank(cell):
        return 0.0
    seconds = float(cell_text(cell)) * 86_400 if _is_fraction(cell) else clock_seconds(cell)
    return np.nan if seconds is None else seconds


def _dates(source: ReadingsSource, table: Table, column: Column) -> tuple[Dates, str | None]:
    cells = table.cells[column.index]
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        return cells.astype("datetime64[ms]"), None
    codes, different = distinct(cells)
    iso = re.compile(r"(19|20)\d\d-\d\d-\d\d([T ][\d:.]+)?")
    if len(different) > FEW_CELLS and all(isinstance(cell, str) and iso.fullmatch(cell) for cell in different):
        with suppress(ValueError):
            return np.array(different, dtype="datetime64[ms]")[codes], None
    dates, order = read_dates(source, different, lambda code: table.place(int(np.argmax(codes == code)), column))
    return dates[codes], order


def is_date_heading(text: str) -> bool:
    return len(text) > 5 and not re.fullmatch(r"[A-Za-z]{1,2}\d{1,7}", text) and bool(possible_dates(text))


def day_of_heading(text: str) -> float | None:
    """The day that a heading names.

    >>> [day_of_heading(text) for text in ("30", "Day 30", "第30天", "2 weeks", "P30")]
    [30.0, 30.0, 30.0, 14.0, None]
    """
    match = _DAY_HEADING.fullmatch(text)
    unit = match and days_in(match[2].lower() or "d")
    return float(match[1].replace(",", ".")) * unit if match and unit else None


def times_of_headings(source: ReadingsSource, texts: Sequence[str]) -> Times:
    if all(possible_dates(text, serials=True) for text in texts):
        dates, order = read_dates(source, texts, lambda _: tr("{label}, header", label=source.label))
        return Times(None, dates, order)
    days = [day_of_heading(text) for text in texts]
    if None in days:
        raise HighfillError("{label} has both dates and days as headings. Use one or the other.", label=source.label)
    return Times(np.array(days, dtype=float), None)
