"""How an output table is described, and its values as text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import Any, Literal

import numpy as np

from highfill.language import tr
from highfill.report.formats import NOTHING, day_text, number, percent
from highfill.results.monitoring import Monitoring
from highfill.results.run import RunResult
from highfill.results.volume import VolumeResult
from highfill.site.layout import OUTSIDE_ZONES


class Output(Flag):
    PAGE = auto()
    WORKBOOK = auto()
    TERMINAL = auto()


PAGE, WORKBOOK, TERMINAL = Output
FILES, EVERYWHERE = PAGE | WORKBOOK, PAGE | WORKBOOK | TERMINAL


@dataclass(frozen=True)
class Column:
    key: str
    """The path of its value in a row, unless `value` is given. The workbook's formulas name the column by it."""
    heading: str
    """In English, as are `unit` and `missing`. They are translated where they are shown."""
    unit: str = ""
    total: str | float = ""
    """The whole site's value, or its path in the result."""
    outputs: Output = EVERYWHERE
    kind: Literal["number", "text", "percent", "position", "day", "date", "low", "high"] = "number"
    """The page shows a "low" and the "high" after it as one range."""
    decimals: int | None = None
    """None leaves them to the output, which goes by the unit and the size of the values."""
    value: Callable[[Any], Any] | None = None
    text: Callable[[Any], str] | None = None
    """A row's text on the page and in the terminal, if it is not just the value."""
    missing: str = ""
    """What to say where there is no value, if a dash could be taken for zero."""
    formula: str = ""
    """Of each cell in the workbook: `{key}` is that column's cell in the same row, and `{top[key]}` its first."""
    totalled_by: Literal["SUM", "MAX", ""] = "SUM"
    """In the workbook. With neither, the total is the whole site's own value."""


@dataclass(frozen=True)
class Table:
    result: Any
    """A result, or the part of one that holds the rows."""
    key: str
    """Of its rows in the result."""
    columns: Sequence[Column]

    @property
    def rows(self) -> Sequence[Any]:
        return list(getattr(self.result, self.key))

    def shown_in(self, output: Output) -> list[Column]:
        return [column for column in self.columns if output in column.outputs]

    def values(self, column: Column, most: int | None = None) -> list[Any]:
        return [column.value(row) if column.value else value_at(row, column.key) for row in self.rows[:most]]

    def total(self, column: Column) -> Any:
        if isinstance(column.total, str):
            return value_at(self.result, column.total) if column.total else None
        return column.total

    def texts(self, column: Column, most: int | None = None) -> list[str]:
        if column.text:
            return [column.text(row) for row in self.rows[:most]]
        values = self.values(column, most)
        if column.kind in ("text", "date"):
            return [str(value or "") for value in values]
        if column.kind == "day":
            return [day_text(value) for value in values]
        if column.kind == "position":
            return [coordinate(value, self.result) for value in values]
        if column.kind == "percent":
            return [percent(value, column.decimals or 0) for value in values]
        largest = max((abs(value or 0) for value in values), default=0)
        by_size = 0 if largest >= 20 or largest == 0 else 1 if largest >= 1 else 2
        decimals = by_size if column.decimals is None else column.decimals
        return [tr(column.missing or NOTHING) if value is None else number(value, decimals) for value in values]

    def as_text(
        self, decimals: int | None = None, *, units_below: bool = False
    ) -> tuple[list[str], list[tuple[str, ...]]]:
        """The terminal's headings and rows, without empty columns."""
        cells, gap = {}, "\n" if units_below else " "
        for column in self.shown_in(TERMINAL):
            texts = self.texts(column if decimals is None else replace(column, decimals=decimals))
            if set(texts) - {NOTHING}:
                cells[f"{tr(column.heading)}{gap}{tr(column.unit)}".strip()] = texts
        return list(cells), list(zip(*cells.values(), strict=True))


def value_at(source: Any, path: str) -> Any:
    """At a path such as "zones.0.fill_m3". None if a part on the way is None."""
    for name in path.split("."):
        if source is not None:
            source = source[int(name)] if name.isdigit() else getattr(source, name)
    return source


def in_degrees(result: RunResult | VolumeResult | Monitoring) -> bool:
    return isinstance(result, RunResult) and bool(np.abs(result.detail.frame.axes).max() < 1e-3)


def coordinate(value: float, result: RunResult | VolumeResult | Monitoring) -> str:
    return f"{value:z.{6 if in_degrees(result) else 1}f}"


def zone_name(name: str) -> str:
    """Users' own names are never translated."""
    return tr("(outside zones)") if name == OUTSIDE_ZONES else name
