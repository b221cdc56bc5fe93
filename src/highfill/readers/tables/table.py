"""The one table reader: raw cells from any container become headed columns of text and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any, Literal

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr, translatable
from highfill.readers.source import TableSource
from highfill.readers.tables.body import is_filled, rows_of_data
from highfill.readers.tables.cell_numbers import WITH_UNIT, decimal_marks, read_number
from highfill.readers.tables.columns import DATE, HEADING_SEPARATOR, Column, Field, find_columns, key_of, rank_of
from highfill.readers.tables.containers import read_sheets
from highfill.readers.tables.header import NoTableError, find_header, row_score
from highfill.readers.tables.stacked import unstacked
from highfill.readers.tables.values import (
    FEW_CELLS,
    Sheet,
    cell_text,
    columns_of,
    distinct,
    is_blank,
    is_numeric,
    is_remark,
    plain_text,
)
from highfill.readers.tables.vocabulary import user_file

_ROW_NAMES = {
    "row": translatable("row {number}"),
    "line": translatable("line {number}"),
    "feature": translatable("feature {number}"),
}


@dataclass(frozen=True)
class Table:
    """Cells as their container gave them: text, numbers or None."""

    source: TableSource
    headings: Sequence[str]
    cells: Sequence[Any]
    """A list or an array for each column."""
    row_numbers: Sequence[int]
    """As the user's own program shows them."""
    row_word: Literal["row", "line", "feature"] = "row"
    titles: Sequence[str] = ()
    """The rows above the header, and the notes below the table."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Format, encoding, delimiter, sheet and header row, as far as they apply."""

    def row_name(self, row: int) -> str:
        """How messages name a row, counted from 0, when they have already named its file."""
        return tr(_ROW_NAMES[self.row_word], number=self.row_numbers[row])

    def place(self, row: int, column: Column | None = None) -> str:
        """How messages name a row, counted from 0, or a cell."""
        place = tr("{label}, {row}", label=self.source.label, row=self.row_name(row))
        return (
            tr("{place}, column {heading}", place=place, heading=column.heading or column.index + 1)
            if column
            else place
        )

    def find(self, fields: Sequence[Field]) -> dict[Field, Column]:
        """The column of each field that the table has, with the unit that its heading or its cells state."""
        columns = find_columns(self.source, self.headings, fields)
        return {field: self.with_unit_of_cells(column) for field, column in columns.items()}

    def with_unit_of_cells(self, column: Column) -> Column:
        """Take the unit from the cells (12 mm), if the heading has none and they all have one."""
        if column.unit or not column.unit_size or is_numeric(self.cells[column.index]):
            return column
        sizes = []
        for text in (plain_text(cell) for cell in self.cells[column.index] if not is_blank(cell) and cell != "0"):
            match = WITH_UNIT.fullmatch(text)
            sizes.append(column.unit_size(match[2].lower()) if match else None)
            if not sizes[-1]:
                return column
        return replace(column, unit=sizes[0]) if sizes else column

    def texts(self, column: Column | None) -> list[str]:
        """A column as text; an empty cell or an absent column gives empty text."""
        return [cell_text(cell) for cell in self.cells[column.index]] if column else [""] * len(self.row_numbers)

    def numbers(self, column: Column | None, *, skip_remarks: bool = False) -> Floats:
        """A column in its own unit, with no factor applied; a blank cell or an absent column gives NaN."""
        if column is None:
            return np.full(len(self.row_numbers), np.nan)
        cells = self.cells[column.index]
        # A short float32 column goes through text, so that 0.93 stays 0.93.
        if is_numeric(cells) and (cells.dtype != np.float32 or len(cells) > FEW_CELLS):
            self.refuse(np.isinf(cells), column, tr("that is not a number. Correct it, or leave it blank."))
            return cells.astype(float)
        codes, different = distinct(cells)
        marks = {self.source.decimal} if self.source.decimal else decimal_marks(different) or self._decimal_marks
        values = np.array([cell if type(cell) is float and abs(cell) != np.inf else np.nan for cell in different])
        typed = np.flatnonzero(np.isfinite(values))
        remarks = []
        for code in np.flatnonzero(np.isnan(values)).tolist():
            cell = different[code]
            if is_blank(cell):
                continue
            if skip_remarks and isinstance(cell, str) and is_remark(cell):
                remarks.append(code)
                continue
            near = float(values[typed[max(int(np.searchsorted(typed, code)) - 1, 0)]]) if len(typed) else None
            try:
                values[code] = read_number(self.source, cell, marks, column, near)
            except ValueError as error:
                place = self.place(int(np.argmax(codes == code)), column)
                raise HighfillError("{place}: {cause_and_advice}", place=place, cause_and_advice=error) from None
        self._warn_of_remarks(column, np.flatnonzero(np.isin(codes, remarks)).tolist())
        return values[codes]

    def _warn_of_remarks(self, column: Column, rows: list[int]) -> None:
        if rows:
            cells = self.cells[column.index]
            remarks = (tr("{text!r} in {row}", text=cell_text(cells[row]), row=self.row_name(row)) for row in rows)
            warn(
                "remark-in-cell",
                "{label}, column {heading}: remarks are read as blank: {remarks}.",
                label=self.source.label,
                heading=column.heading,
                remarks=some_of(remarks, 20),
            )

    def positive_numbers(self, column: Column | None, quantity: str) -> Floats:
        """A column in its field's own unit."""
        values = self.numbers(column)
        if column is None:
            return values
        self.refuse(
            values <= 0, column, tr("{quantity} must be above zero. Correct it, or leave it blank.", quantity=quantity)
        )
        return values * (column.unit or 1.0)

    def refuse(self, faulty: Bools, column: Column, cause_and_advice: str) -> None:
        """Stop at the first faulty row, if there is one."""
        if faulty.any():
            row = int(np.argmax(faulty))
            text = cell_text(self.cells[column.index][row])
            raise HighfillError(
                "{place} is {text}, but {cause_and_advice}" if text else "{place} is blank, but {cause_and_advice}",
                place=self.place(row, column),
                text=text,
                cause_and_advice=cause_and_advice,
            )

    def refuse_blank(self, blank: Bools, column: Column, advice: str) -> None:
        for row in np.flatnonzero(blank)[:1].tolist():
            raise HighfillError("{place} is blank. {advice}", place=self.place(row, column), advice=advice)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks(cell for column in self.cells for cell in islice(column, 1000))


def read_table(source: TableSource, fields: Sequence[Field]) -> Table:
    """Read a file or a DataFrame. `fields` are what the header, and the sheet, are recognised by."""
    tables = read_tables(source, fields)
    if len(tables) == 1:
        return tables[0]
    scores = [row_score(source, fields, table.headings) for table in tables]
    return one_of(source, [table for table, score in zip(tables, scores, strict=True) if score >= 0.7 * max(scores)])


def one_of(source: TableSource, tables: Sequence[Table]) -> Table:
    """The only one of a file's sheets that fits, or the one that is named after the input."""
    named = [table for table in tables if key_of(sheet_name(table)) == key_of(source.role)]
    if len(named or tables) > 1:
        raise HighfillError(
            "{label} has several tables that could be the {role}: {names}. Pick one with FILE::NAME or {option}.",
            label=source.label,
            role=source.role,
            names=some_of(map(sheet_name, tables), 20),
            option=source.option("layer"),
        )
    table = (named or tables)[0]
    assume(
        "{label}: {name} is read as the {role}; FILE::NAME picks another table.",
        label=source.label,
        name=sheet_name(table),
        role=source.role,
    )
    return table


def sheet_name(table: Table) -> str:
    """What follows FILE:: to pick this table."""
    return "::".join(filter(None, (table.facts.get("member"), table.source.layer)))


def read_tables(source: TableSource, fields: Sequence[Field]) -> list[Table]:
    """Every sheet, or file in a zip, that has a header with some of the fields. There is at least one."""
    if path := user_file():
        assume("Headings are also looked up in {path}.", path=path)
    if source.data is not None:
        return [table_of_dataframe(source, source.data)]
    sheets = read_sheets(source, partial(row_score, source, fields))
    if DATE in fields:
        sheets = [block for sheet in sheets for block in unstacked(sheet, fields)]
    tables, faults = [], []
    for sheet in [sheet for sheet in sheets if sheet.rows] or sheets[:1]:
        try:
            tables.append(_table_of_sheet(sheet, fields))
        except NoTableError as fault:
            faults.append((len(sheet.rows), sheet.source.label, fault))
    if not tables:
        raise max(faults, key=lambda fault: fault[0])[2]
    if faults:
        assume(
            "No table for the {role} is found in {names}.",
            role=source.role,
            names=some_of(label for _, label, _ in faults),
        )
    return tables


def table_of_dataframe(source: TableSource, frame: Any) -> Table:
    if not hasattr(frame, "iloc"):
        raise HighfillError(
            "The {role} cannot be a {type_name}. Give a path or a (Geo)DataFrame.",
            role=source.role,
            type_name=type(frame).__name__,
        )
    frame = frame.to_frame(frame.name or "") if frame.ndim == 1 else frame
    headings = [
        HEADING_SEPARATOR.join(filter(None, map(cell_text, n))) if type(n) is tuple else cell_text(n)
        for n in frame.columns
    ]
    is_float = (frame.dtypes == np.float64).to_numpy()
    floats = iter(frame.loc[:, is_float].to_numpy().T)  # Together, as there may be a column for each point.
    cells = [next(floats) if plain else _array(frame.iloc[:, index]) for index, plain in enumerate(is_float)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if str(name) not in headings and (name is not None or index.dtype.kind not in "iuf"):
            headings.insert(0, cell_text(name))
            cells.insert(0, _array(index.to_series()))
    return Table(source, headings, cells, range(1, len(frame) + 1), facts={"format": "DataFrame"})


def _array(column: Any) -> Any:
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None).to_numpy()
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy() / 86_400
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return column.to_numpy()
    if column.dtype.kind == "f":
        return column.to_numpy(dtype=float, na_value=np.nan)
    return column.astype(object).to_numpy(na_value=None)


def _table_of_sheet(sheet: Sheet, fields: Sequence[Field]) -> Table:
    source, rows = sheet.source, sheet.rows
    header = find_header(source, rows, fields)
    headings, body = header.headings, rows[header.end :]
    if sheet.read_body and body:
        marks = {source.decimal} if source.decimal else decimal_marks(cell for _, row in body for cell in row[:200])
        as_text = _text_columns(source, headings, fields)
        columns, numbers = sheet.read_body(body[0][0], as_text, marks.pop() if len(marks) == 1 else None)
        columns += [np.full(len(numbers), np.nan)] * (len(headings) - len(columns))
    else:
        columns, numbers = columns_of(body, len(headings))
    header_rows = [cells for _, cells in rows[header.first : header.end]]
    kept, notes = rows_of_data(source, (columns, numbers), header_rows, DATE in fields)
    if not kept.any():
        raise NoTableError("{label} has a header but no rows. Check that it was saved whole.", label=source.label)
    if not kept.all():
        columns, numbers = [column[kept] for column in columns], numbers[kept]
    for index in reversed(range(len(headings), len(columns))):
        for row in np.flatnonzero(is_filled(columns[index]))[:1]:
            raise HighfillError(
                "{label}, row {number} has {cells} cells under {headings} headings. Head every column, and put "
                "quotation "
                "marks round cells that hold the delimiter.",
                label=source.label,
                number=numbers[row],
                cells=index + 1,
                headings=len(headings),
            )
    titles = [" ".join(filter(None, map(cell_text, cells))) for _, cells in rows[: header.first]]
    facts = sheet.facts | {"header_row": rows[header.first][0] or None if header_rows else None}
    is_run = numbers[-1] - numbers[0] == len(numbers) - 1
    row_numbers = range(numbers[0], numbers[-1] + 1) if is_run else numbers.tolist()
    return Table(source, headings, columns[: len(headings)], row_numbers, titles=titles + notes, facts=facts)


def _text_columns(source: TableSource, headings: Sequence[str], fields: Sequence[Field]) -> list[int]:
    """Those that may hold names, in which 007 and 1.10 must keep their zeros."""
    named = [field for field in fields if field.unit_size is None]
    chosen = {key_of(str(to)) for key, to in source.columns.items() if any(key_of(key) in f.ranks for f in named)}
    return [
        index
        for index, heading in enumerate(headings[:200])
        if index == 0
        or {key_of(heading), str(index + 1)} & chosen
        or any(rank_of(heading, field) is not None for field in named)
    ]
