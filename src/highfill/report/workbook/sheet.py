"""How the takeoff's sheets look and print, and how a value becomes a cell."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from math import ceil, isfinite
from typing import Any, TypeAlias

from highfill.language import tr

WHOLE, TENTHS, HUNDREDTHS, PERCENT, DATE, TEXT = "#,##0", "#,##0.0", "#,##0.00", "0.0%", "yyyy-mm-dd", "text"
INK, GREY, RED, AMBER = "#1F3A5F", "#595959", "#B3261E", "#8F5B00"
RULED: dict[str, Any] = {"bottom": 1, "bottom_color": "#D9D9D9"}
HEADING: dict[str, Any] = {"bold": True, "font_color": "#FFFFFF", "bg_color": INK, "text_wrap": True}
INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9E5", "border": 1, "border_color": "#BFBFBF"}
FIRST_ROW = 5
"""Of a table's data, as the spreadsheet numbers its rows."""
_TOTAL = {"bold": True, "top": 1, "bottom": 6}
_A4, _PORTRAIT_CHARACTERS, _MOST_CHARACTERS, _TALLEST_ROW_PT = 9, 115, 32_767, 409
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Formula:
    """Its value is stored too, for programs that do not recalculate."""

    text: str
    value: float | str


Cell: TypeAlias = Formula | str | float | date | None


@dataclass(frozen=True)
class Column:
    key: str
    """By which the table's formulas name it: `{key}` is its cell in the same row, and `{top[key]}` its first."""
    heading: str
    """In English, as is `unit`."""
    unit: str
    cells: Sequence[Cell]
    style: str = WHOLE
    total: Cell = None
    """In a formula, `{all}` is this column's range."""
    widest: int = 32
    """In characters, beyond which text wraps."""


def number_in(cell: Cell) -> float:
    value = cell.value if isinstance(cell, Formula) else cell
    return value if isinstance(value, float | int) else 0.0


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(one) in "WF") for one in text)


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)[:_MOST_CHARACTERS]


class Sheet:
    """Rows and columns count from 0."""

    def __init__(self, book: Any, name: str, title: str, subtitle: str) -> None:
        self.book, self.page = book, book.add_worksheet(name)
        self._formats: dict[tuple[Any, ...], Any] = {}
        self.widths: Sequence[float] = ()
        self._titles = title, subtitle
        self.page.hide_gridlines(2)
        self.page.set_paper(_A4)
        self.page.fit_to_pages(1, 0)
        self.page.set_margins(0.6, 0.6, 0.6, 0.8)
        self.page.set_footer("&L&8&F: &A&R&8&P / &N")
        self.page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def lay_out(self, widths: Sequence[float]) -> None:
        """Set the columns' widths, in characters, and head the page."""
        self.widths = widths
        for index, width in enumerate(widths):
            self.page.set_column(index, index, width)
        if sum(widths) > _PORTRAIT_CHARACTERS:
            self.page.set_landscape()
        self.line(0, self._titles[0], font_size=14, bold=True, font_color=INK)
        self.line(1, self._titles[1], font_color=GREY)

    def put(self, row: int, column: int, cell: Cell, style: str = TEXT, /, **look: Any) -> None:
        self._put(row, column, cell, self._format(style, look))

    def line(self, row: int, cell: str | Formula, **look: Any) -> None:
        """Text across the page."""
        self.fit_row(row, [(cell if isinstance(cell, str) else "", sum(self.widths))], look.get("font_size", 10))
        if len(self.widths) > 1:
            self.page.merge_range(row, 0, row, len(self.widths) - 1, "", self._format(TEXT, look))
        self.put(row, 0, cell, **look)

    def table(self, columns: Sequence[Column], notes: Sequence[str] = ()) -> dict[str, Formula]:
        """Fill the sheet with one table, less its empty columns. Returns references to its totals, by key."""
        shown = [column for column in columns if any(cell is not None and cell != "" for cell in column.cells)]
        letters = {column.key: chr(ord("A") + index) for index, column in enumerate(shown)}
        last = FIRST_ROW + len(shown[0].cells) - 1
        has_totals = any(column.total is not None for column in shown)
        in_row = [{key: f"{at}{row}" for key, at in letters.items()} for row in range(FIRST_ROW, last + 2)]
        self.lay_out([self._fitting(column) for column in shown])
        headings = [f"{tr(column.heading)}\n{tr(column.unit)}".strip() for column in shown]
        self.fit_row(FIRST_ROW - 2, zip(headings, self.widths, strict=True))
        texts = [
            (column.cells, width) for column, width in zip(shown, self.widths, strict=True) if column.style == TEXT
        ]
        for offset in range(len(shown[0].cells)):
            self.fit_row(FIRST_ROW - 1 + offset, ((str(cells[offset]), width) for cells, width in texts))
        totals = {}
        for index, column in enumerate(shown):
            side = {"align": "left", "indent": min(index, 1)} if column.style == TEXT else {"align": "right"}
            self.put(FIRST_ROW - 2, index, headings[index], **HEADING, **side)
            at, look = letters[column.key], self._format(column.style, RULED | side)
            for offset, cell in enumerate(column.cells):
                self._put(FIRST_ROW - 1 + offset, index, _placed(cell, in_row[offset], top=in_row[0]), look)
            if has_totals:
                total = _placed(column.total, in_row[-1], all=f"{at}{FIRST_ROW}:{at}{last}")
                self.put(last, index, total if index else tr("Total"), column.style, **_TOTAL, **side)
                totals[column.key] = Formula(f"'{self.page.name}'!{at}{last + 1}", number_in(total))
        for offset, note in enumerate(notes):
            self.line(last + 1 + has_totals + offset, note, font_color=GREY, font_size=9)
        self.page.freeze_panes(FIRST_ROW - 1, 0)
        self.page.repeat_rows(0, FIRST_ROW - 2)
        return totals

    def fit_row(self, row: int, texts: Iterable[tuple[str, float]], size_pt: float = 10) -> None:
        """To texts and their widths. Not every spreadsheet fits a row by itself, and none does to merged cells."""
        lines = (
            sum(max(1, ceil(_width(line) * size_pt / 10 / (width - 2))) for line in text.split("\n"))
            for text, width in texts
        )
        self.page.set_row(row, min(_TALLEST_ROW_PT, max(lines, default=1) * size_pt * 1.35 + 4))

    def _fitting(self, column: Column) -> float:
        heading = _width(tr(column.heading))
        if column.style == TEXT:
            longest = max(_width(line) for cell in column.cells for line in str(cell).split("\n"))
            return min(max(longest * 1.1, heading, 6) + 3, column.widest)
        # Room for ten times the value, since a number that does not fit is shown as ###.
        largest = 10 * max(abs(number) for cell in (*column.cells, column.total) if isfinite(number := number_in(cell)))
        words = max((_width(cell) + 1 for cell in column.cells if isinstance(cell, str)), default=0)
        unbroken = max(map(len, tr(column.heading).split())) + 3
        return max(
            12, words, unbroken, heading / 2 + 5, len(f"{largest:,.0f}") + len(column.style.partition(".")[2]) + 2
        )

    def _format(self, style: str, look: dict[str, Any]) -> Any:
        if (key := (style, *look.items())) not in self._formats:
            # The prefix keeps text as text when someone edits the cell.
            kind = {"text_wrap": True, "quote_prefix": True} if style == TEXT else {"num_format": style}
            self._formats[key] = self.book.add_format({"valign": "vcenter"} | kind | look)
        return self._formats[key]

    def _put(self, row: int, column: int, cell: Cell, look: Any) -> None:
        if isinstance(cell, Formula):
            self.page.write_formula(row, column, f"={cell.text}", look, cell.value)
        elif isinstance(cell, date):
            self.page.write_datetime(row, column, cell, look)
        elif isinstance(cell, str) and (text := writable(cell)):
            if text.startswith("<r>"):  # XlsxWriter would take it for its own markup.
                self.page.write_rich_string(row, column, text[0], text[1], text[2:], look)
            else:
                self.page.write_string(row, column, text, look)
        elif isinstance(cell, float | int) and isfinite(cell):
            self.page.write_number(row, column, cell, look)
        else:
            self.page.write_blank(row, column, None, look)


def _placed(cell: Cell, row: dict[str, str], **ranges: object) -> Cell:
    return Formula(cell.text.format(**row, **ranges), cell.value) if isinstance(cell, Formula) else cell
