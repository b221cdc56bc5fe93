"""The columns that stand beside the readings: fill, vacuum, rod lengths, initial levels and remarks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import assume, some_of, warn
from highfill.readers.monitoring.headings import LOADS, READING_POINT, meaning_of
from highfill.readers.monitoring.names import WideRows
from highfill.readers.monitoring.vacuum import unit_kpa
from highfill.readers.monitoring.value_columns import Layout, column_values, only_column
from highfill.readers.tables.columns import CODE, Column
from highfill.readers.tables.values import DEEPEST_FILL_M, cell_text, distinct, is_numeric, parse_number
from highfill.readers.tables.vocabulary import words

_READ_BESIDE = {
    "fill": "fill_height_m",
    "fill_level": "fill_level_m",
    "vacuum": "vacuum_kpa",
    "rod": "rod_length_m",
    "initial_level": None,
    "level": None,
    "increment": None,
}
"""Each quantity, and its key in `columns`. Levels and increments show which totals were really read."""
_POSSIBLE_LOADS = ("fill", "fill_level", "unusable_fill", "load", "height", "unnamed")
_LONGEST_ROD_M = 100.0


@dataclass(frozen=True)
class Beside:
    values: dict[str, Floats]
    remarks: dict[int, str]
    columns: dict[str, list[int]]
    """The columns that each quantity came from."""


def read_beside(layout: Layout, quantity: str, group: list[int], names: Sequence[str] = ()) -> Beside:
    """`group` holds the readings. If it has a column for each point, `names` are theirs."""
    if layout.is_plan:
        return Beside({}, {}, {})
    layout = _with_height_as_fill(layout, group)
    values: dict[str, Floats] = {}
    columns = {}
    for key in _READ_BESIDE:
        if _is_needless(key, quantity, values):
            continue
        own = _column_of_each(layout, key, [i for i in layout.numeric(layout.having(key)) if i not in group], names)
        if read := {index: _numbers(layout, key, index) for index in own if index is not None}:
            blank = np.full(len(layout.table.row_numbers), np.nan)
            values[key] = np.concatenate([blank if index is None else read[index] for index in own])
            columns[key] = list(read)
    return Beside(values, _remarks(layout, group, names), columns)


def read_beside_times(layout: Layout, timed: list[int], group: list[int], rows: WideRows, grid: Floats) -> Beside:
    """For a table with a column for each time. `grid` has the numbers of `group`, a row for each of the table's."""
    if layout.is_plan:
        return Beside({}, {}, {})
    values, columns = {}, {}
    for key in LOADS:
        of_time = {layout.meanings[index].rest: index for index in timed if layout.meanings[index].quantity == key}
        own = [of_time[text] for index in group if (text := layout.meanings[index].rest) in of_time]
        if len(own) == len(group):
            values[key] = np.array([_numbers(layout, key, index) for index in own]).T[rows.rows].ravel()
            columns[key] = own
    for key, (label, own_rows) in rows.loads.items():
        size = unit_kpa(layout.source.label, label) if key == "vacuum" else (meaning_of(label).unit_mm or 1000) / 1000
        values[key] = np.where(own_rows[:, None] >= 0, grid[own_rows], np.nan).ravel() * size
    for index in layout.numeric(layout.having("initial_level"))[:1]:
        values["initial_level"] = np.repeat(_numbers(layout, "initial_level", index)[rows.rows], len(group))
        columns["initial_level"] = [index]
    starts = {row: point * len(group) for point, row in enumerate(rows.rows.tolist())}
    said = ((row, place, text) for place, i in enumerate(group) for row, text in remarks_in(layout.table.cells[i]))
    return Beside(values, {starts[row] + place: text for row, place, text in said if row in starts}, columns)


def _is_needless(key: str, quantity: str, found: dict[str, Floats]) -> bool:
    is_total = quantity in ("total", "settlement")
    needs = {"fill_level": "fill" not in found, "initial_level": not is_total, "level": is_total, "increment": is_total}
    return not needs.get(key, True)


def headings_by_key(layout: Layout, beside: Beside) -> dict[str, str]:
    keyed = ((_READ_BESIDE[quantity], indices) for quantity, indices in beside.columns.items())
    return {key: layout.headings(indices) for key, indices in keyed if key}


def _with_height_as_fill(layout: Layout, group: list[int]) -> Layout:
    """A column headed only "height" is the fill if it starts low and rises. A level would start high, and fall."""
    heights = [index for index in layout.numeric(layout.having("height")) if index not in group]
    if len(heights) != 1 or layout.having("fill") or "fill_height_m" in layout.source.columns:
        return layout
    values = _numbers(layout, "height", heights[0])
    if not 0 <= np.nanmin(values) < np.nanmax(values) / 2 < DEEPEST_FILL_M / 2 or not _rises(layout, values):
        return layout
    assume(
        "{label}: column {headings} is read as the height of fill.",
        label=layout.source.label,
        headings=layout.headings(heights),
    )
    return replace(
        layout, meanings=layout.meanings | {heights[0]: replace(layout.meanings[heights[0]], quantity="fill")}
    )


def _rises(layout: Layout, values: Floats) -> bool:
    """Whether it rises within a point's rows, and is not just a value for each point."""
    point = layout.keys.get(READING_POINT)
    points = distinct(layout.table.cells[point.index])[0] if point else np.zeros(len(values), dtype=int)
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[np.argsort(points[rows], kind="stable")]
    steps = np.diff(values[rows])[np.diff(points[rows]) == 0]
    return bool(steps[steps > 0].sum() > -0.9 * steps[steps < 0].sum())


def _column_of_each(layout: Layout, key: str, found: list[int], names: Sequence[str]) -> list[int | None]:
    of_name = {layout.meanings[index].rest: index for index in found}
    if len(found) == 1 and not (names and re.search(r"\d", min(of_name))) and min(of_name) not in names:
        of_name = {"": found[0]}
    if names:
        return [of_name.get(name, of_name.get("") if key in LOADS else None) for name in names]
    return [only_column(layout, found, "fill_height_m") if found and key == "fill" else of_name.get("")]


def _numbers(layout: Layout, key: str, index: int) -> Floats:
    table, column = layout.table, Column(index, layout.table.headings[index], None)
    if key == "vacuum":
        return table.numbers(column, skip_remarks=True) * unit_kpa(layout.source.label, column.heading)
    if key in ("level", "increment"):  # Only whether it is filled in matters.
        codes, different = distinct(table.cells[index])
        filled = [parse_number(re.sub(r"[^\d]", "", cell_text(cell))) for cell in different]
        return np.array([np.nan if number is None else float(number != 0) for number in filled])[codes]
    (values,), unit = column_values(layout, [index], fill=True)
    if unit is None and key == "rod" and (np.abs(values) > _LONGEST_ROD_M).any():
        unit = 1.0
    return values * ((unit or 1000) / 1000)


def _remarks(layout: Layout, group: list[int], names: Sequence[str]) -> dict[int, str]:
    """From the columns of remarks, and from words in place of a reading."""
    count = len(layout.table.row_numbers)
    found: dict[int, str] = {}
    for place, index in enumerate(group):
        found |= {place * count + row: text for row, text in remarks_in(layout.table.cells[index])}
    for index in layout.having("remark"):
        for row, text in remarks_in(layout.table.cells[index]):
            # A remark beside several points is for those that it, or its heading, names.
            said = f"{layout.meanings[index].rest} {text}"
            meant = [place for place, name in enumerate(names) if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", said)]
            found |= {place * count + row: text for place in (meant if names else [0])}
    return found


def remarks_in(cells: Any) -> list[tuple[int, str]]:
    """Those that tell of work on a plate, with their rows."""
    if is_numeric(cells):
        return []
    codes, different = distinct(cells)
    work = words("extended", "shortened", "replaced")
    telling = [code for code, cell in enumerate(different) if isinstance(cell, str) and work.search(cell)]
    return [(row, different[codes[row]]) for row in np.flatnonzero(np.isin(codes, telling)).tolist()]


def name_unused(layout: Layout, beside: Beside, group: list[int], left_out: Iterable[int] = ()) -> None:
    """Every column of numbers that is not used is named. One that may be a load gets a warning."""
    source = layout.source
    used = {*group, *left_out, *(column.index for column in layout.keys.values())}
    used |= {i for key, indices in beside.columns.items() if key not in ("level", "increment") for i in indices}
    unused = layout.numeric(index for index in layout.meanings if index not in used)
    loads = [] if layout.is_plan else [index for index in unused if _may_be_load(layout, index, beside)]
    if loads:
        warn(
            "unused-column",
            "{label}: {headings} is not used. If it is the whole height of fill, set {option}.fill_height_m; if its "
            "level, fill_level_m; if a vacuum, vacuum_kpa.",
            label=source.label,
            headings=layout.headings(loads),
            option=source.option("columns"),
        )
    if others := [layout.table.headings[index] for index in unused if index not in loads]:
        assume("{label}: these columns are not used: {headings}.", label=source.label, headings=some_of(others, 20))


def _may_be_load(layout: Layout, index: int, beside: Beside) -> bool:
    quantity = layout.meanings[index].quantity
    if quantity == "vacuum":
        return True
    if quantity not in _POSSIBLE_LOADS or beside.values.keys() & {"fill", "fill_level"}:
        return False
    if quantity not in ("unnamed", "height"):
        return True
    if CODE.fullmatch(layout.table.headings[index]):
        return False
    texts = (cell_text(cell).replace(",", ".") for cell in layout.table.cells[index][:2000])
    values = np.array([parse_number(text) for text in texts], dtype=float)
    sample = replace(layout, table=replace(layout.table, cells=[cells[:2000] for cells in layout.table.cells]))
    counts_rows = (np.diff(values) == 1).mean() > 0.8 if len(values) > 1 else True
    return not counts_rows and _rises(sample, values)
