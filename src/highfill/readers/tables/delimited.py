"""Delimited text as rows of raw cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate, islice

import numpy as np

from highfill.errors import HighfillError
from highfill.language import tr, translatable
from highfill.readers.files import decode
from highfill.readers.source import TableSource
from highfill.readers.tables.header import LATE_HEADER_ROWS, NoTableError, refuse_late_header
from highfill.readers.tables.values import (
    BLANKS,
    HEADER_SEARCH_ROWS,
    MOST_CELLS,
    MOST_COLUMNS,
    Body,
    Row,
    Sheet,
    columns_of,
)

HeaderScore = Callable[[Sequence[object]], int]
_DELIMITERS = "\t;,| "
_LONG_TEXT = 500_000
"""Characters from which pandas is quicker, its import included."""


def read_sheet(source: TableSource, content: bytes, header_score: HeaderScore) -> Sheet:
    text, encoding = decode(source, content)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    start = _start(text)
    delimiter = _delimiter(source, start, header_score)
    if delimiter == " ":
        _refuse_late_header(source, text, header_score)
    facts = {"format": "text", "encoding": encoding, "delimiter": delimiter}
    if len(text) < _LONG_TEXT or delimiter == " " or len(start) == len(text):
        return Sheet(source, _all_rows(source, text, delimiter, header_score), facts)
    rows = _all_rows(source, start, delimiter, header_score)
    width = max((len(cells) for _, cells in rows), default=1)
    _refuse_many_cells(source, width * text.count("\n"))
    return Sheet(source, rows, facts, partial(_read_body, source, text, delimiter, width))


def _refuse_many_cells(source: TableSource, count: int) -> None:
    if count > MOST_CELLS:
        raise HighfillError(
            "{label} has more than the limit of {limit:,} cells. Split it.", label=source.label, limit=MOST_CELLS
        )


def _start(text: str) -> str:
    """Enough whole lines to find the header in."""
    match = re.match(rf"(?:\s*+[^\r\n]++){{1,{2 * HEADER_SEARCH_ROWS}}}", text)
    if match is None:
        return text
    # With a column for each of many points, only a few lines are kept.
    ends = accumulate(map(len, io.StringIO(match[0], newline="")))
    return match[0][: next((end for end in islice(ends, 8, None) if end > _LONG_TEXT), None)]


def _refuse_late_header(source: TableSource, text: str, header_score: HeaderScore) -> None:
    """Many lines of notes look like a table with spaces as its delimiter."""
    lines = enumerate(text[:_LONG_TEXT].split("\n")[:LATE_HEADER_ROWS], 1)
    rows = [(number, re.split(f"[{_DELIMITERS[:-1]}]", line)) for number, line in lines if line.strip()]
    refuse_late_header(source, rows, header_score)


def _delimiter(source: TableSource, start: str, header_score: HeaderScore) -> str:
    if any(line.count(mark) > MOST_COLUMNS for line in start.splitlines() for mark in _DELIMITERS):
        raise HighfillError(
            "{label} has more than the limit of {limit:,} columns. Split it.", label=source.label, limit=MOST_COLUMNS
        )

    is_delimited = any(start.count(mark) >= len(start.splitlines()) for mark in _DELIMITERS[:-1])

    def rating(delimiter: str) -> tuple[bool, int, bool]:
        try:
            rows = [cells for _, cells in islice(_split(start, delimiter), HEADER_SEARCH_ROWS)]
        except csv.Error:
            return False, 0, False
        split = [cells for cells in rows if len(cells) > 1]
        # Where there are other delimiters, words that match no row in number are a sentence.
        lengths = Counter(map(len, rows))
        headers = [cells for cells in split if delimiter != " " or lengths[len(cells)] > 1 or not is_delimited]
        score = max(map(header_score, headers), default=0)
        # Spaces come last, since they also split a title into words that may be headings.
        return score > 0 and len(split) > 1 and delimiter != " ", score, len(split) > len(rows) / 2

    return max(_DELIMITERS, key=rating)


def _all_rows(source: TableSource, text: str, delimiter: str, header_score: HeaderScore) -> list[Row]:
    rows: list[Row] = []
    try:
        rows.extend(_split(text, delimiter, strict=True))
    except csv.Error as error:
        raise HighfillError(
            "{label}, after row {number}: {error}. Look for an unpaired quotation mark.",
            label=source.label,
            number=rows[-1][0] if rows else 0,
            error=error,
        ) from error
    _refuse_many_cells(source, len(rows) * max((len(cells) for _, cells in rows), default=0))
    if delimiter == " " and rows:
        _refuse_short_rows(source, rows, header_score)
    return rows


def _read_body(
    source: TableSource, text: str, delimiter: str, width: int, first: int, as_text: Sequence[int], decimal: str | None
) -> Body:
    """With pandas where each line is a row that fits; otherwise row by row, which also finds the place of a fault."""
    import pandas as pd

    offset = 0
    for _ in range(first - 1):
        offset = text.index("\n", offset) + 1
    content = text[offset:].encode("utf-8", "replace")
    count = content.count(b"\n") + (not content.endswith(b"\n"))
    as_text = range(width) if decimal in (None, delimiter) else as_text
    blanks = [*BLANKS, *map(str.upper, BLANKS), "NaN"]
    with suppress(ValueError):
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            names=range(width),
            dtype=dict.fromkeys(as_text, object),
            decimal=decimal or ".",
            keep_default_na=False,
            na_values=dict.fromkeys(set(range(width)) - set(as_text), blanks),
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
        if len(frame) == count and isinstance(frame.index, pd.RangeIndex):
            return [np.asarray(column) for _, column in frame.items()], np.arange(first, first + count)
    return columns_of([row for row in _all_rows(source, text, delimiter, len) if row[0] >= first], width)


def _split(text: str, delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    trimmed = (line.strip().replace("\t", " ") for line in lines) if delimiter == " " else lines
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        # An unpaired quotation mark joins the rows after it into one cell.
        if strict and any(cell.count("\n") and cell.count(delimiter) > 2 * len(cells) for cell in cells):
            raise csv.Error(tr("a quoted cell runs over several rows"))
        if any(cell.strip() for cell in cells):
            yield reader.line_num, [cell.strip() for cell in cells]


def _refuse_short_rows(source: TableSource, rows: list[Row], header_score: HeaderScore) -> None:
    """With spaces as the delimiter an empty cell is invisible, and would shift the cells after it."""
    header_number, header = max(rows[:HEADER_SEARCH_ROWS], key=lambda row: header_score(row[1]))
    for number, cells in rows:
        if number > header_number and len(cells) < len(header) and not str(cells[0]).startswith("#"):
            text = translatable(
                "{label}, row {number} has {cells} cells under {headings} headings, and spaces do not show which is "
                "missing. Save it with commas or tabs."
            )
            error = HighfillError if header_score(header) > 1 else NoTableError
            raise error(text, label=source.label, number=number, cells=len(cells), headings=len(header))
