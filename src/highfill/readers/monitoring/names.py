"""Which point each row of a table of readings belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.readers.monitoring.headings import LOADS, QUANTITIES, READING_POINT, meaning_of
from highfill.readers.monitoring.times import Times
from highfill.readers.tables.body import SUMMARY
from highfill.readers.tables.columns import Column, Field, key_of
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import as_names, cell_text, distinct, plain_text

_FEW_NAMES = 2000
"""Up to this many names may have been typed by hand, and are checked for typing errors."""


def _coded(table: Table, index: int) -> tuple[list[str], Ints]:
    codes, different = distinct(table.cells[index])
    recoded, names = distinct(as_names([cell_text(cell) for cell in different]))
    return names, recoded[codes]


def names_of_rows(table: Table, column: Column, *, blank_is_all: bool = False) -> tuple[list[str], Ints]:
    """The names in order of appearance, and each row's place among them."""
    names, points = _coded(table, column.index)
    if len(names) < min(len(points), _FEW_NAMES):
        _warn_of_similar_names(table, names)
    if "" not in names or blank_is_all:
        return names, points
    blank = names.index("")
    is_blank = points == blank
    # A name written once above its readings, as merged cells are when saved as CSV.
    if is_blank[0] or np.count_nonzero(~is_blank) >= len(names):
        table.refuse(is_blank, column, tr("other rows name their point. Name it, or delete the row."))
    assume("{label}: rows with no point's name belong to the point named above them.", label=table.source.label)
    points = points[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(points))))]
    return names[:blank] + names[blank + 1 :], points - (points > blank)


def _warn_of_similar_names(table: Table, names: list[str]) -> None:
    first_of: dict[str, str] = {}
    for name in names:
        first = first_of.setdefault(re.sub(r"\s|(?<=\D)[-_.]*0*(?=\d)", "", plain_text(name).casefold()), name)
        if first != name:
            warn(
                "similar-names",
                "{label}: {first} and {second} are read as two points. Is one mistyped?",
                label=table.source.label,
                first=first,
                second=name,
            )


def _is_monotonic(points: Ints, axis: Floats) -> bool:
    order = np.argsort(points, kind="stable")
    steps = np.diff(axis[order])[np.diff(points[order]) == 0]
    return not (steps <= 0).any() or not (steps >= 0).any()


def _holds_names(table: Table, column: Column) -> bool:
    starts = [cell_text(cell) for cell in table.cells[column.index][:200]]
    counts = len(starts) > 2 and starts in ([str(first + row) for row in range(len(starts))] for first in (0, 1))
    return any(starts) and not (counts and key_of(column.heading) in ("id", "编号"))


def with_point_column(
    table: Table, keys: dict[Field, Column], times: Times, others: Sequence[int]
) -> dict[Field, Column]:
    """Drop a column of ids that only counts the rows, and find one of names that has an unknown heading."""
    source, point = table.source, keys.get(READING_POINT)
    if READING_POINT.name in source.columns:
        return keys
    if point is not None:
        if _holds_names(table, point):
            return keys
        keys = {field: column for field, column in keys.items() if field is not READING_POINT}
    axis = times.axis
    if _is_monotonic(np.zeros(len(axis), dtype=int), axis):
        return keys
    for index in others[:20]:
        names, points = _coded(table, index)
        is_unnamed = meaning_of(table.headings[index]).quantity == "unnamed"
        are_names = "" not in names and len(names) <= len(axis) / 2 and any(map(str.isalpha, names[0]))
        if is_unnamed and are_names and _is_monotonic(points, axis):
            assume(
                "{label}: column {heading} is used as the points' names.",
                label=source.label,
                heading=table.headings[index],
            )
            return keys | {READING_POINT: Column(index, table.headings[index], None)}
    known = axis[np.isfinite(axis)]
    if len(np.unique(known)) <= len(known) / 2 and source.role != "plan":
        raise HighfillError(
            "{label} repeats its days or dates, so seems to hold several points, but has no point column. Set "
            '{option}.point to it, or to "" if all rows are of one point.',
            label=source.label,
            option=source.option("columns"),
        )
    return keys


@dataclass(frozen=True)
class WideRows:
    """The row of each point in a table with a column for each time."""

    names: list[str]
    rows: Ints
    quantity: str
    unit_mm: float | None = None
    loads: dict[str, tuple[str, Ints]] = field(default_factory=dict)
    """For fill and vacuum: the label of its rows, and each point's row or -1."""


def wide_rows(table: Table, names: list[str], points: Ints, others: Sequence[int], quantity: str) -> WideRows:
    """A point may have a row for each quantity, and one row may hold the fill heights of all."""
    if len(names) < len(points):
        return _rows_by_quantity(table, names, points, others)
    # Rows that are not points are at the top or the bottom.
    ends = [row for row in range(len(names)) if row < 5 or row >= len(names) - 5]
    meanings = {row: meaning_of(names[row]) for row in ends if not any(map(str.isdigit, names[row]))}
    loads = {
        row: meaning.quantity for row, meaning in meanings.items() if meaning.quantity in LOADS and not meaning.rest
    }
    left_out = [row for row in meanings if row not in loads and _is_not_a_point(names[row])]
    if len(loads) + len(left_out) == len(names):
        return WideRows(names, points, quantity)
    if left_out:
        warn(
            "summary-row",
            "{label}: {names} is not a point, and is left out.",
            label=table.source.label,
            names=some_of(names[row] for row in left_out),
        )
    rows = np.delete(points, np.array([*loads, *left_out], dtype=int))
    shared = {key: (names[row], np.full(len(rows), row)) for row, key in loads.items()}
    return WideRows([names[row] for row in rows.tolist()], rows, quantity, None, shared)


def _is_not_a_point(name: str) -> bool:
    is_other = meaning_of(name).quantity in ("other", "load", "remark", "vacuum", "initial_level")
    return len(name) > 1 and (is_other or SUMMARY.fullmatch(name) is not None)


def _rows_by_quantity(table: Table, names: list[str], points: Ints, others: Sequence[int]) -> WideRows:
    for index in others:
        labels, kinds = _coded(table, index)
        meanings = [meaning_of(label) for label in labels[:20]]
        stated = [meaning.quantity for meaning in meanings]
        quantity = next((quantity for quantity in QUANTITIES[:-1] if stated.count(quantity) == 1), None)
        if quantity is None:
            continue
        rows = np.flatnonzero(kinds == stated.index(quantity))
        if not np.array_equal(points[rows], np.arange(len(names))):
            continue
        loads = {}
        for key in filter(stated.__contains__, LOADS):
            of_points, own = np.full(len(names), -1), np.flatnonzero(kinds == stated.index(key))
            of_points[points[own]] = own
            loads[key] = labels[stated.index(key)], of_points
        return WideRows(names, rows, quantity, meanings[stated.index(quantity)].unit_mm, loads)
    twice = int(np.argmax(np.bincount(points)))
    rows_named = some_of(table.row_numbers[row] for row in np.flatnonzero(points == twice).tolist())
    raise HighfillError(
        "{label}: point {name} has several rows ({numbers}). Keep one row for each point, or set {option}.point to "
        "a column of names.",
        label=table.source.label,
        name=names[twice],
        numbers=rows_named,
        option=table.source.option("columns"),
    )
