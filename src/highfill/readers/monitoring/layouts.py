"""Long and wide tables of readings, brought to one form."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from highfill.arrays import Ints
from highfill.errors import HighfillError, assume, some_of
from highfill.language import tr, using_language
from highfill.readers.monitoring.beside import Beside, headings_by_key, name_unused, read_beside, read_beside_times
from highfill.readers.monitoring.headings import (
    KEY_FIELDS,
    QUANTITIES,
    READING_FIELDS,
    READING_POINT,
    VALUE_FIELDS,
    Meaning,
    meaning_of,
    unit_mm,
)
from highfill.readers.monitoring.initial_levels import with_initial_levels
from highfill.readers.monitoring.names import names_of_rows, wide_rows, with_point_column
from highfill.readers.monitoring.plate_columns import plates_among
from highfill.readers.monitoring.records import Records
from highfill.readers.monitoring.times import (
    Times,
    day_of_heading,
    is_date_heading,
    resolve_time_columns,
    times_of_headings,
    times_of_rows,
)
from highfill.readers.monitoring.titles import point_in_titles, quantity_in_titles, unit_in_titles
from highfill.readers.monitoring.value_columns import Layout, best_quantity, column_values, only_column
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.columns import DATE, DAY, Column, Field, chosen_columns, find_columns, key_of
from highfill.readers.tables.header import NoTableError
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import cell_text, distinct


def records_of(source: ReadingsSource, table: Table, *, is_plan: bool = False) -> Records:
    """In a plan the values are fill heights."""
    source = replace(source, path=table.source.path, layer=table.source.layer)
    keys = find_columns(source, table.headings, KEY_FIELDS, among=READING_FIELDS)
    keys = {field: table.with_unit_of_cells(column) for field, column in keys.items()}
    lettered = _lettered_points(table, keys)
    keys = {field: column for field, column in keys.items() if column.index not in lettered}
    used = {column.index for column in keys.values()}
    keys = resolve_time_columns(table, keys)
    used |= {column.index for column in keys.values()}
    layout = Layout(table, source, keys, _meanings(source, table, used, lettered), is_plan)
    dated = [index for index, meaning in layout.meanings.items() if is_date_heading(meaning.rest)]
    times = None if len(dated) > 1 else times_of_rows(source, table, keys)
    if times is not None:
        return _by_row(layout, times)
    dated = dated or [index for index, meaning in layout.meanings.items() if day_of_heading(meaning.rest) is not None]
    if not dated or table.headings[:2] == ["1", "2"]:
        raise NoTableError(
            "{label} has no day or date column; it has {headings}. Head one so, or set {option}.date or {option}.day.",
            label=source.label,
            headings=some_of(table.headings, 12),
            option=source.option("columns"),
        )
    return _column_per_time(layout, dated)


def _lettered_points(table: Table, keys: dict[Field, Column]) -> list[int]:
    """Among plates A to D, or N, S, E and W, no letter is the symbol of a day or a settlement."""
    letters = [index for index, heading in enumerate(table.headings[:50]) if len(heading) == 1 and heading.isupper()]
    has_time = any(column.index not in letters for column in keys.values())
    are_coordinates = {"X", "Y", "Z"} <= set(table.headings[:50])
    is_wide = len(letters) > 2 and has_time and READING_POINT not in keys and not are_coordinates
    return letters if is_wide and not table.source.columns else []


def _meanings(source: ReadingsSource, table: Table, used: set[int], lettered: list[int]) -> dict[int, Meaning]:
    meanings = {index: meaning_of(heading) for index, heading in enumerate(table.headings) if index not in used}
    meanings |= {index: Meaning("unnamed", None, table.headings[index]) for index in lettered}
    chosen, key_units = chosen_columns(source, table.headings, READING_FIELDS)
    for field, quantity in VALUE_FIELDS.items():
        if field not in chosen:
            continue
        index = chosen[field]
        rivals = _rivals(quantity, is_given=index is not None)
        meanings = {i: one for i, one in meanings.items() if one.quantity not in rivals}
        if index is not None:
            stated, unit = meaning_of(table.headings[index]), key_units.get(field)
            unit = unit * 1000 if unit and quantity not in QUANTITIES else unit or stated.unit_mm
            is_other = quantity == "total" and stated.quantity in ("increment", "level")
            meanings[index] = Meaning(stated.quantity if is_other else quantity, unit, "")
    return meanings


def _rivals(quantity: str, *, is_given: bool) -> tuple[str, ...]:
    """The quantities whose columns are passed over when the user names this one's column, or says there is none."""
    if quantity in QUANTITIES:
        return QUANTITIES if is_given else (quantity, "settlement")
    return ("fill", "fill_level", "height") if is_given and quantity in ("fill", "fill_level") else (quantity,)


def _records(
    layout: Layout, quantity: str, group: list[int], unit: float | None, beside: Beside, **parts: Any
) -> Records:
    table = layout.table
    titles = [*table.titles, str(table.facts.get("sheet", ""))]
    if quantity in ("unnamed", "settlement") and not layout.is_plan and (stated := quantity_in_titles(titles)):
        quantity = stated if quantity == "unnamed" or stated == "increment" else quantity
    name = {"level": "level_m", "increment": "increment_mm"}.get(quantity, "settlement_mm")
    columns = {field.name: column.heading for field, column in layout.keys.items()}
    with using_language("en"):  # Programs read these lists of headings from the JSON.
        columns["fill_height_m" if layout.is_plan else name] = layout.headings(group)
        columns |= headings_by_key(layout, beside)
    # Where a plan stands beside settlements, a unit for the whole table is theirs.
    if unit is None and not (layout.is_plan and any(map(layout.having, ("total", "settlement", "increment")))):
        unit = _unit_of_rows(table) or unit_in_titles(titles, "fill" if layout.is_plan else quantity)
    records = Records(
        table, quantity=quantity, unit_mm=unit, columns=columns, beside=beside.values, remarks=beside.remarks, **parts
    )
    return records if layout.is_plan else with_initial_levels(layout.source, records)


def _unit_of_rows(table: Table) -> float | None:
    """From a column that is headed unit."""
    for index, heading in enumerate(table.headings[:50]):
        if key_of(heading) in ("unit", "units", "单位"):
            sizes = {unit_mm(cell_text(cell)) for cell in distinct(table.cells[index])[1]} - {None}
            if len(sizes) > 1:
                raise HighfillError(
                    "{label}: column {heading} has several units. Use one for all rows.",
                    label=table.source.label,
                    heading=heading,
                )
            return sizes.pop() if sizes else None
    return None


def _by_row(layout: Layout, times: Times) -> Records:
    """A row for each reading, or a row for each time and a column for each point."""
    table = layout.table
    layout = replace(layout, keys=with_point_column(table, layout.keys, times, list(layout.meanings)))
    quantity, group, left_out = _value_columns(layout)
    values, unit = column_values(layout, group, fill=layout.is_plan)
    if when := layout.keys.get(DAY) or layout.keys.get(DATE):
        timeless = np.isnan(times.axis) & np.isfinite(values).any(axis=0)
        table.refuse(timeless, when, tr("the row has a value. Give its day or date, or delete the row."))
    points: Ints
    count, is_long = len(table.row_numbers), len(group) == 1
    if not is_long:
        names, points = [layout.meanings[index].rest for index in group], np.repeat(np.arange(len(group)), count)
        times = times.take(np.tile(np.arange(count), len(group)))
    elif point := layout.keys.get(READING_POINT):
        names, points = names_of_rows(table, point, blank_is_all=layout.is_plan)
    else:
        heading = layout.meanings[group[0]].rest if quantity == "unnamed" and not left_out else ""
        names, points = ["" if layout.is_plan else _single_point_name(table, heading)], np.zeros(count, dtype=int)
    beside = read_beside(layout, quantity, group, () if is_long else names)
    name_unused(layout, beside, group, left_out)
    shape = "long" if is_long else "column per point"  # untranslated
    return _records(
        layout,
        quantity,
        group,
        unit,
        beside,
        shape=shape,
        names=names,
        points=points,
        times=times,
        values=values.ravel(),
    )


def _value_columns(layout: Layout) -> tuple[str, list[int], list[int]]:
    """The quantity, its one column or one for each point, and the columns that were found not to be points."""
    source, point = layout.source, layout.keys.get(READING_POINT)
    quantity, found = best_quantity(layout, [index for index in layout.meanings if not point or index != point.index])
    rests = [layout.meanings[index].rest for index in found]
    if point or len(set(rests)) < len(rests) or "" in rests:
        found = [only_column(layout, found, "fill_height_m" if layout.is_plan else "settlement_mm")]
    group = found if layout.is_plan else plates_among(layout, found)
    if quantity == "unnamed" and len(group) == 1:
        assume(
            "{label}: column {headings} is used as the values of the {role}.",
            label=source.label,
            headings=layout.headings(group),
            role=source.role,
        )
    return quantity, group, [index for index in found if index not in group]


def _single_point_name(table: Table, heading: str) -> str:
    source = table.source
    of_file = source.path.stem.removesuffix(".csv") if source.path else "1"
    return point_in_titles(table.titles) or table.facts.get("block") or source.layer or heading or of_file


def _refuse_mistyped_dates(layout: Layout, timed: list[int], group: list[int]) -> None:
    """A column of values among or after the dates would otherwise be ignored silently."""
    known = set(timed)
    for index, meaning in layout.meanings.items():
        is_alike = index > group[0] and index not in known and meaning.quantity == layout.meanings[group[0]].quantity
        is_among = index < group[-1] or meaning.rest[:1].isdigit()
        if is_alike and is_among and layout.numeric([index]):
            raise HighfillError(
                "{label}, column {number}: the heading {heading!r} is not a date. Write it like 2024-03-25.",
                label=layout.source.label,
                number=index + 1,
                heading=meaning.rest,
            )


def _may_be_names(heading: str) -> bool:
    is_place = re.fullmatch("[xyen]|easting|northing|lat.*|lon.*", key_of(heading))
    return meaning_of(heading).quantity in ("unnamed", "other") and not is_place


def _column_per_time(layout: Layout, timed: list[int]) -> Records:
    table = layout.table
    quantity, group = best_quantity(layout, timed)
    if quantity == "unnamed":  # Words in a column of a date are remarks or faults.
        group = [index for index in timed if layout.meanings[index].quantity == quantity]
    _refuse_mistyped_dates(layout, timed, group)
    times = times_of_headings(layout.source, [layout.meanings[index].rest for index in group])
    others = [index for index in layout.meanings if index < timed[0]]
    layout = replace(layout, keys=_column_of_names(layout, others))
    if layout.keys:
        names, points = names_of_rows(table, layout.keys[READING_POINT], blank_is_all=layout.is_plan)
    else:
        points = np.arange(len(table.row_numbers))
        names = [str(row + 1) for row in points]
    values, unit = column_values(layout, group, fill=layout.is_plan)
    rows = wide_rows(table, names, points, others, quantity)
    beside = read_beside_times(layout, timed, group, rows, values.T)
    name_unused(layout, beside, timed)
    return _records(
        layout,
        rows.quantity,
        group,
        rows.unit_mm or unit,
        beside,
        shape="column per date" if times.days is None else "column per day",  # untranslated
        names=rows.names,
        points=np.repeat(np.arange(len(rows.names)), len(group)),
        times=times.take(np.tile(np.arange(len(group)), len(rows.names))),
        values=values.T[rows.rows].ravel(),
    )


def _column_of_names(layout: Layout, others: list[int]) -> dict[Field, Column]:
    if READING_POINT in layout.keys:
        return {READING_POINT: layout.keys[READING_POINT]}
    if others and _may_be_names(heading := layout.table.headings[others[0]]):
        return {READING_POINT: Column(others[0], heading, None)}
    return {}
