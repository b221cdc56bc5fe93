"""How a table was read, for `highfill info`."""

from contextlib import suppress
from typing import Any

import numpy as np

from highfill.errors import collect_notices
from highfill.readers.monitoring.headings import READING_FIELDS
from highfill.readers.monitoring.plans import plan_heights_m
from highfill.readers.monitoring.points import POINT_FIELDS, read_points
from highfill.readers.monitoring.readings import parse_readings
from highfill.readers.monitoring.records import Records
from highfill.readers.monitoring.sheets import read_records
from highfill.readers.monitoring.times import is_date_heading
from highfill.readers.position.columns import (
    POSITION_FIELDS,
    POSITION_PAIRS,
    order_of_columns,
    position_pair,
    without_empty_columns,
)
from highfill.readers.soil.columns import BOTTOM, CC, MV, TOP, UNIT_WEIGHT
from highfill.readers.soil.profile import FLOW_FIELDS, PROFILE_FIELDS, read_profile
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.columns import Column, Field, X, Y, key_of, rank_of
from highfill.readers.tables.header import NoTableError
from highfill.readers.tables.table import Table, read_table, read_tables, sheet_name
from highfill.readers.units import length_name

_ALL_FIELDS = (*READING_FIELDS, *POINT_FIELDS, *PROFILE_FIELDS, MV)
_MOST_NAMES = 20
_PROFILE = "soil profile"  # untranslated: programs read it in the JSON.


def describe_table(source: ReadingsSource) -> dict[str, Any]:
    """JSON-ready facts. `kind` is points, readings, plan, soil profile or table; what does not apply is left out.

    A file that needs an option raises the error that names it.
    """
    with collect_notices():  # These are repeated when it is read as its kind.
        tables = read_tables(source, _ALL_FIELDS)
        kinds = [_likely_kind(source, table) for table in tables]
    names = list(dict.fromkeys(map(sheet_name, tables)))
    sheets = {"tables": names} if len(names) > 1 else {}
    if "readings" in kinds:
        for describe in (_readings, _plan):
            with suppress(NoTableError):
                return describe(source) | sheets
    if "points" in kinds:
        return _points(source) | sheets
    if _PROFILE in kinds:
        return _profile(source) | sheets
    return _container("table", tables[0]) | sheets


def _likely_kind(source: ReadingsSource, table: Table) -> str:
    def has(field: Field) -> bool:
        return any(key_of(name) in field.ranks for name in source.columns) or any(
            rank_of(heading, field) is not None for heading in table.headings[:200]
        )

    if sum(map(has, PROFILE_FIELDS)) >= 3 and (has(CC) or has(UNIT_WEIGHT) or (has(TOP) and has(BOTTOM))):
        return _PROFILE
    if has(MV) and any(map(has, PROFILE_FIELDS)):
        return _PROFILE
    if sum(map(is_date_heading, table.headings[:200])) > 1:
        return "readings"
    has_place = any(has(first) and has(second) for first, second in POSITION_PAIRS)
    if has_place or any(has(field) for field in POINT_FIELDS if field.name in ("fill_rate", "fill_days", "compaction")):
        # Readings may carry their points' positions too, but then the names repeat.
        point = next((i for i, text in enumerate(table.headings) if rank_of(text, READING_FIELDS[0]) is not None), 0)
        names = table.cells[point][:100_000]
        is_timed = any(has(field) for field in READING_FIELDS[1:4])
        return "readings" if is_timed and len(set(map(str, names))) <= len(names) / 2 else "points"
    return "readings"


def _container(kind: str, table: Table) -> dict[str, Any]:
    facts = {key: value for key, value in table.facts.items() if value is not None}
    return {"kind": kind, **facts, "rows": len(table.row_numbers), "headings": list(table.headings[: _MOST_NAMES * 2])}


def _headings(columns: dict[Field, Column]) -> dict[str, str]:
    return {field.name: column.heading for field, column in columns.items()}


def _range(values: Any) -> list[float] | None:
    known = values[np.isfinite(values)]
    return [float(known.min()), float(known.max())] if known.size else None


def _layout(kind: str, records: Records) -> dict[str, Any]:
    order = {"date_order": records.times.date_order} if records.times.date_order else {}
    described = _container(kind, records.table) | {"layout": records.shape, "columns": records.columns, **order}
    if records.shape.startswith("table per"):
        described = {key: value for key, value in described.items() if key not in ("sheet", "member", "block")}
        described["rows"] = len(records.points)
    return described


def _date_range(dates: Any) -> dict[str, list[str]]:
    known = dates[~np.isnat(dates)] if dates is not None else ()
    return {"date": [str(end.astype("datetime64[D]")) for end in (np.min(known), np.max(known))]} if len(known) else {}


def _readings(source: ReadingsSource) -> dict[str, Any]:
    readings, records, convention = parse_readings(source)
    series = readings.settlements_mm
    extent = {"day": _range(series.days), **_date_range(records.times.dates), "settlement_mm": _range(series.values)}
    if readings.fill_heights_m.values.size:
        extent["fill_height_m"] = _range(readings.fill_heights_m.values)
    if readings.vacuum_kpa is not None:
        extent["vacuum_kpa"] = _range(readings.vacuum_kpa.values)
    return _layout("readings", records) | {
        "quantity": convention.quantity,
        "unit": length_name((convention.unit_mm or 1.0) / 1000),
        **({"sign": convention.sign} if convention.sign else {}),
        "points": len(readings.names),
        "readings": len(series.values),
        "names": list(readings.names[:_MOST_NAMES]),
        "extent": extent,
    }


def _plan(source: ReadingsSource) -> dict[str, Any]:
    records = read_records(source, is_plan=True)
    if records.quantity != "fill":
        raise NoTableError("{label} has no fill heights.", label=source.label)
    days = {} if records.times.days is None else {"day": _range(records.times.days)}
    extent = {**days, **_date_range(records.times.dates), "fill_height_m": _range(plan_heights_m(source, records))}
    return _layout("plan", records) | {
        "names": [name for name in records.names[:_MOST_NAMES] if name],
        "extent": extent,
    }


def _points(source: ReadingsSource) -> dict[str, Any]:
    points, _, _ = read_points(source, None, None, need_position=False)
    table = read_table(source, POINT_FIELDS)
    columns = without_empty_columns(table, table.find(POINT_FIELDS))
    places = {field.name: table.numbers(columns[field]) for field in POSITION_FIELDS if field in columns}
    names = ("level_m", "fill_depth_m", "fill_rate", "fill_days", "compaction", "day", "settlement_mm")
    ranges = {name: _range(values) for name, values in (places | {n: getattr(points, n) for n in names}).items()}
    headings, pair = _headings(columns), position_pair(source, columns)
    if pair == (X, Y):
        plan = np.column_stack([places["x"], places["y"]])
        order = order_of_columns(table, X, (columns[X], columns[Y]), plan)
        for name, axis in zip(("easting", "northing"), "yx" if order.swapped else "xy", strict=True):
            headings[name], ranges[name] = headings[axis], ranges[axis]
    return _container("points", table) | {
        "columns": headings,
        "points": len(points.names),
        "names": list(points.names[:_MOST_NAMES]),
        "extent": {name: ends for name, ends in ranges.items() if ends},
    }


def _profile(source: ReadingsSource) -> dict[str, Any]:
    table = read_table(source, (*PROFILE_FIELDS, *FLOW_FIELDS))
    # A bare k or permeability may be a laboratory's extra column, with no unit, which only consolidation refuses.
    found = {field: column for field, column in table.find(FLOW_FIELDS).items() if column.unit or field is MV}
    profile = read_profile(source, with_flow=MV in found and CC not in table.find(PROFILE_FIELDS))
    return _container(_PROFILE, table) | {
        "columns": _headings(table.find(PROFILE_FIELDS) | found),
        "extent": {"depth_m": [0.0, float(profile.bottom_m[-1])]},
    }
