"""The columns of a table of readings that are not its names or times, and their numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, some_of
from highfill.readers.monitoring.headings import QUANTITIES, Meaning
from highfill.readers.monitoring.times import is_date_heading
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.columns import SETTLEMENT, Column, Field
from highfill.readers.tables.header import NoTableError
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import cell_text, is_blank

_UNKNOWN_UNIT = re.compile(r"[a-zµμ%°]{1,3}|0?\.\d+ ?[mc]?m|yards?|microns?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    table: Table
    source: ReadingsSource
    keys: dict[Field, Column]
    meanings: dict[int, Meaning]
    """Of every other column."""
    is_plan: bool

    def having(self, quantity: str) -> list[int]:
        return [index for index, meaning in self.meanings.items() if meaning.quantity == quantity]

    def numeric(self, indices: Iterable[int]) -> list[int]:
        return [index for index in indices if holds_numbers(self.table.cells[index], True)]

    def headings(self, indices: Sequence[int]) -> str:
        return some_of((self.table.headings[index] for index in indices), 4)


def best_quantity(layout: Layout, among: Sequence[int]) -> tuple[str, list[int]]:
    """The preferred quantity among some columns, and the columns that have it."""
    table, wanted = layout.table, layout.source.quantity
    order: Sequence[str] = ("fill", "height", "unnamed") if layout.is_plan else (*QUANTITIES, "height")
    if wanted in ("level", "increment") and not layout.is_plan:
        order = (wanted, *order)
    for quantity in order:
        group = [index for index in among if layout.meanings[index].quantity == quantity]
        group = [index for index in group if holds_numbers(table.cells[index], quantity in ("unnamed", "height"))]
        if group:
            return quantity.replace("height", "unnamed"), group
    if layout.is_plan and (levels := layout.having("fill_level")):
        raise HighfillError(
            "{label}: {headings} looks like levels, and a plan needs heights of fill. Subtract the level at which the "
            "fill began, and head it fill_height_m.",
            label=layout.source.label,
            headings=layout.headings(levels),
        )
    raise NoTableError(
        "{label} has no fill heights; its columns are {headings}. Head one {name}, or set {option}.{name}."
        if layout.is_plan
        else "{label} has no settlements; its columns are {headings}. Head one {name}, or set {option}.{name}.",
        label=layout.source.label,
        headings=some_of(table.headings, 12),
        name="fill_height_m" if layout.is_plan else "settlement_mm",
        option=layout.source.option("columns"),
    )


def holds_numbers(cells: Any, mostly: bool) -> bool:
    """Words in a column of settlements are faults to report, but a column with no known name may be of remarks."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiuM":
        return cells.dtype.kind != "M" and not np.isnan(cells).all()
    texts = list(islice((cell_text(cell) for cell in cells if not is_blank(cell)), 50))
    numbers = sum(bool(re.match(r"[-+−.,]*\d", text)) and not is_date_heading(text) for text in texts)
    return numbers >= len(texts) / 2 > 0 if mostly else bool(texts)


def column_values(layout: Layout, group: Sequence[int], *, fill: bool = False) -> tuple[Floats, float | None]:
    """A row of values for each column, all in one unit, and that unit in millimetres if it is stated."""
    table, source = layout.table, layout.source
    columns = []
    for index in group:
        meaning, heading = layout.meanings[index], table.headings[index]
        if meaning.unit_mm is None and _UNKNOWN_UNIT.fullmatch(meaning.note) and (fill or not source.unit):
            raise HighfillError(
                "{label}, column {heading}: {note!r} is not a unit of length. Head it in m or ft."
                if fill
                else "{label}, column {heading}: {note!r} is not a unit of length. Set {option}.",
                label=source.label,
                heading=heading,
                note=meaning.note,
                option=source.option("unit"),
            )
        columns.append(table.with_unit_of_cells(Column(index, heading, meaning.unit_mm, SETTLEMENT.unit_size)))
    unit = next((column.unit for column in columns if column.unit), None)
    factors = [column.unit / unit if column.unit and unit else 1.0 for column in columns]
    return np.array(
        [table.numbers(column, skip_remarks=True) * factor for column, factor in zip(columns, factors, strict=True)]
    ), unit


def only_column(layout: Layout, group: list[int], name: str) -> int:
    """The one column with no other words in its heading."""
    plain = [index for index in group if not layout.meanings[index].rest] or group
    if len(plain) > 1:
        raise HighfillError(
            "{label} has several columns that could be {name}: {headings}. Set {option}.{name} to the heading or "
            "number of one.",
            label=layout.source.label,
            name=name,
            headings=layout.headings(plain),
            option=layout.source.option("columns"),
        )
    return plain[0]
