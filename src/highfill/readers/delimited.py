"""Delimited text as rows of raw cells."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from highfill.errors import HighfillError
from highfill.readers.decoding import read_text
from highfill.readers.table_source import TableSource

Row = tuple[int, Sequence[object]]
"""A row's number in its file, and its cells. Every container of tables yields these."""

HEADER_SEARCH_ROWS = 100
_DELIMITERS = "\t;,| "


def read_rows(source: TableSource, header_score: Callable[[Sequence[object]], int]) -> list[Row]:
    """Split the file by the delimiter that shows the best header. Blank rows are left out."""
    text = read_text(source)

    def merit(delimiter: str) -> tuple[int, bool]:
        try:
            rows = [cells for _, cells in islice(_split(text, delimiter), HEADER_SEARCH_ROWS)]
        except csv.Error:
            return 0, False
        return max(map(header_score, rows), default=0), sum(len(cells) > 1 for cells in rows) > len(rows) / 2

    delimiter = max(_DELIMITERS, key=merit)
    rows: list[Row] = []
    try:
        rows.extend(_split(text, delimiter, strict=True))
    except csv.Error as error:
        raise HighfillError(
            f"{source.label}, after row {rows[-1][0] if rows else 0}: {error}. Look for an unpaired quotation mark."
        ) from error
    if delimiter == " ":
        _refuse_short_rows(source, rows, header_score)
    return rows


def _split(text: str, delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    trimmed = (line.strip().replace("\t", " ") for line in lines) if delimiter == " " else lines
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        # An unpaired quotation mark swallows the rows after it into one cell.
        if strict and any(cell.count("\n") and cell.count(delimiter) > 2 * len(cells) for cell in cells):
            raise csv.Error("a quoted cell runs over several rows")
        if any(cell.strip() for cell in cells):
            yield reader.line_num, [cell.strip() for cell in cells]


def _refuse_short_rows(source: TableSource, rows: list[Row], header_score: Callable[[Sequence[object]], int]) -> None:
    """Between spaces an empty cell leaves no trace, and would shift the cells after it."""
    header_number, header = max(rows[:HEADER_SEARCH_ROWS], key=lambda row: header_score(row[1]))
    for number, cells in rows:
        if number > header_number and len(cells) < len(header) and not str(cells[0]).startswith("#"):
            raise HighfillError(
                f"{source.label}, row {number} has {len(cells)} cells under {len(header)} headings, and spaces do "
                "not show which is missing. Save it with commas or tabs."
            )
