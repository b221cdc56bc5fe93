"""The rows of the takeoff's first sheet, written one under another, and the names of its cells."""

from collections.abc import Sequence
from typing import Any

from highfill.language import tr
from highfill.report.workbook.sheet import GREY, HEADING, INPUT, RED, RULED, Cell, Formula, Sheet

STRONG: dict[str, Any] = {"bold": True, "bg_color": "#E8EEF6"}
ALERT: dict[str, Any] = {"font_color": RED, "bold": True, "font_size": 10}


class Rows:
    """A row's number is the one that formulas use."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.last = sheet, 2

    def heading(self, *headings: str) -> None:
        self.last += 1
        self.sheet.page.set_row(self.last, 19)
        for column in range(6):
            text = headings[column] if column < len(headings) else None
            self.sheet.put(self.last, column, text, **HEADING, align="right" if column > 1 else "left")
        self.last += 1

    def add(self, name: str, unit: str, cells: Sequence[Cell], style: str, remark: str = "", **look: Any) -> int:
        """A remark goes under the name. Returns the row's number."""
        text = f"{name}\n{remark}".strip()
        self.sheet.fit_row(self.last, [(text, self.sheet.widths[0])])
        self.sheet.put(self.last, 0, text, **RULED, **look)
        self.sheet.put(self.last, 1, unit, **RULED, **look)
        for column in range(4):
            cell = cells[column] if column < len(cells) else None
            self.sheet.put(self.last, 2 + column, cell, style, **RULED, **look, align="right")
        self.last += 1
        return self.last

    def note(self, text: str | Formula, **look: Any) -> None:
        self.sheet.line(self.last, text, **({"font_color": GREY, "font_size": 9} | look))
        self.last += 1

    def name(self, name: str, row: int) -> None:
        self.sheet.book.define_name(name, f"='{self.sheet.page.name}'!$C${row}")

    def input(self, name: str, text: str, unit: str, value: float, style: str, limits: tuple[float, float]) -> None:
        """A row with a shaded, named cell, which takes a number within the limits."""
        self.name(name, row := self.add(text, unit, [], style))
        self.sheet.put(row - 1, 2, value, style, **INPUT)
        least, most = min(limits[0], value), max(limits[1], value)
        rule = {"validate": "decimal", "criteria": "between", "minimum": least, "maximum": most}
        message = tr("Give a number from {least} to {most}.", least=least, most=most)
        self.sheet.page.data_validation(f"C{row}", rule | {"error_message": message})
