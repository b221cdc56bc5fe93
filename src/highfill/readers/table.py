"""The one table reader: raw cells from any container become headed columns of text and numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import HighfillError, some_of, warn
from highfill.readers import delimited
from highfill.readers.columns import Column, Field, header_score, is_unit
from highfill.readers.table_source import TableSource
from highfill.readers.values import is_blank, parse_number, plain_text

_SUMMARY_WORDS = frozenset({"total", "totals", "sum", "average", "mean", "合计", "总计", "平均", "平均值", "итого"})


@dataclass(frozen=True)
class Table:
    """Cells as their container gave them: text, numbers or None."""

    source: TableSource
    headings: Sequence[str]
    cells: Sequence[Sequence[object]]
    """One sequence for each column."""
    row_numbers: Sequence[int]
    """As the user's own program shows them."""
    row_word: str = "row"

    def place(self, row: int, column: Column | None = None) -> str:
        """How messages name a row, counted from 0, or a cell."""
        place = f"{self.source.label}, {self.row_word} {self.row_numbers[row]}"
        return f"{place}, column {column.heading}" if column else place

    def texts(self, column: Column | None) -> list[str]:
        """A column as text; an empty cell or an absent column gives empty text."""
        return [_text(cell) for cell in self.cells[column.index]] if column else [""] * len(self.row_numbers)

    def numbers(self, column: Column | None) -> Floats:
        """A column as written, with no unit applied; a blank cell or an absent column gives NaN."""
        values = np.full(len(self.row_numbers), np.nan)
        if column is None:
            return values
        cells = self.cells[column.index]
        marks = {self.source.decimal} if self.source.decimal else _decimal_marks(cells) or self._decimal_marks
        for row, cell in enumerate(cells):
            if not is_blank(cell):
                values[row] = self._number(cell, marks, self.place(row, column))
        return values

    def positive_numbers(self, column: Column | None, quantity: str) -> Floats:
        """A column in its field's own unit."""
        values = self.numbers(column)
        if column is None:
            return values
        self.refuse(values <= 0, column, f"{quantity} must be above zero. Correct it, or leave it blank.")
        return values * (column.unit or 1.0)

    def refuse(self, faulty: Bools, column: Column, cause_and_cure: str) -> None:
        """Stop at the first faulty row, if there is one."""
        if faulty.any():
            row = int(np.argmax(faulty))
            raise HighfillError(f"{self.place(row, column)} is {self.cells[column.index][row]}, but {cause_and_cure}")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return _decimal_marks(cell for column in self.cells for cell in column)

    def _number(self, cell: object, marks: Iterable[str], place: str) -> float:
        text = plain_text(cell)
        if not isinstance(cell, str):
            readings = {parse_number(text)}
        else:
            readings = {parse_number(text, mark) for mark in marks or ("." if "," not in text else ".,")}
        numbers = sorted(number for number in readings if number is not None)
        if not numbers:
            raise HighfillError(f"{place}: {text!r} is not a number. Correct it, or leave it blank.")
        if len(numbers) > 1:
            raise HighfillError(
                f"{place}: {text!r} could be {numbers[0]:g} or {numbers[1]:g}. "
                f'Set {self.source.option("decimal")} to "." or ",".'
            )
        return numbers[0]


def _decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks shown by those numbers that can be read only one way."""
    marks = set()
    for text in (plain_text(cell) for cell in cells if isinstance(cell, str)):
        with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
        if (with_point is None) != (with_comma is None):
            marks.add("," if with_point is None else ".")
    return marks


def _text(cell: object) -> str:
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def read_table(source: TableSource, fields: Sequence[Field]) -> Table:
    """Read a file or a DataFrame. `fields` are what the header is recognised by."""
    if source.data is not None:
        return table_of_dataframe(source, source.data)
    rows = delimited.read_rows(source, partial(header_score, source, fields))
    if source.layer:
        raise HighfillError(f"{source.label}: a text file has no layers or sheets. Leave out {source.layer!r}.")
    return table_of_rows(source, rows, fields)


def table_of_dataframe(source: TableSource, frame: Any) -> Table:
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise HighfillError(f"The {source.role} cannot be a {type(frame).__name__}. Give a path or a (Geo)DataFrame.")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    # Through numpy, so that a float32 0.93 prints as 0.93.
    columns = [frame.iloc[:, index] for index in range(frame.shape[1])]
    cells = [
        [None if absent else cell for cell, absent in zip(column.to_numpy(), column.isna(), strict=True)]
        for column in columns
    ]
    return Table(source, [str(name).strip() for name in frame.columns], cells, range(1, len(frame) + 1))


def table_of_rows(source: TableSource, rows: Sequence[delimited.Row], fields: Sequence[Field]) -> Table:
    """Find the header among the first rows, below any titles, and take the rows under it."""
    if not rows:
        raise HighfillError(f"{source.label} is empty. Give a table with a header and a row for each item.")
    scores = [header_score(source, fields, cells) for _, cells in rows[: delimited.HEADER_SEARCH_ROWS]]
    if not any(scores):
        raise HighfillError(
            f"{source.label} has no header that highfill knows; it starts with {some_of(rows[0][1])[:120]!r}. Head the "
            f"columns with names such as {some_of((f.name for f in fields), 3)}, or set {source.option('columns')}."
        )
    start = scores.index(max(scores))
    header = rows[start][1]
    headings = [_text(cell) for cell in header]
    body = [row for row in rows[start + 1 :] if row[1] != header and not _is_comment(row[1])]
    if body and all(is_unit(_text(cell)) for cell in body[0][1] if _text(cell)):
        for index, unit in enumerate(map(_text, body.pop(0)[1][: len(headings)])):
            headings[index] += f" ({unit.strip('()[]')})" if unit.strip("-") else ""
    while body and any(_text(cell).casefold().rstrip(":：") in _SUMMARY_WORDS for cell in body[-1][1][:2]):
        warn("summary-row", f"{source.label}, row {body.pop()[0]} is a total or an average and is left out.")
    if not body:
        raise HighfillError(f"{source.label} has a header but no rows. Check that it was saved whole.")
    for number, cells in body:
        if any(_text(cell) for cell in cells[len(headings) :]):
            raise HighfillError(
                f"{source.label}, row {number} has {len(cells)} cells under {len(headings)} headings. "
                "Head every column, and put quotation marks round cells that hold the delimiter."
            )
    columns = [[cells[index] if index < len(cells) else None for _, cells in body] for index in range(len(headings))]
    return Table(source, headings, columns, [number for number, _ in body])


def _is_comment(cells: Sequence[object]) -> bool:
    """A point may be named #3, so a comment is a row that starts with # and has no numbers in cells of their own."""
    numbered = any(re.fullmatch(r"[-+\d.,]+", _text(cell)) for cell in cells[1:])
    return _text(cells[0]).startswith("#") and not numbered
