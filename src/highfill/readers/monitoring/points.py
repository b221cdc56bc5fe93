"""Monitoring and key points, from a vector layer or a table."""

from dataclasses import replace

import numpy as np
import shapely

from highfill.arrays import Bounds, Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.compaction import as_compaction
from highfill.readers.filling import END_DATE, START_DATE, date_ordinals, warn_of_unused
from highfill.readers.layers.placement import own_frame, place
from highfill.readers.layers.vector import is_vector, read_layer
from highfill.readers.monitoring.positions import positions_of_layer, positions_of_table
from highfill.readers.position.columns import POSITION_FIELDS, without_empty_columns
from highfill.readers.position.crs import plan_unit_m
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import (
    COMPACTION,
    DAY,
    EASTING,
    FILL_DAYS,
    FILL_DEPTH,
    FILL_RATE,
    HEIGHT,
    LEVEL,
    NORTHING,
    POINT,
    SETTLEMENT,
    Column,
    Field,
    missing_columns_error,
)
from highfill.readers.tables.containers import unzipped_layer
from highfill.readers.tables.table import Table, read_table
from highfill.readers.tables.values import DEEPEST_FILL_M, as_names, is_blank
from highfill.readers.units import known_length_m, length_name
from highfill.site.inputs import Points

SAME_PLACE_M = 0.001

GAUGE_DEPTH = Field("gauge_depth_m", "gauge_depth gage_depth sensor_depth anchor_depth 埋深 埋设深度", known_length_m)
_VALUE_FIELDS = (
    GAUGE_DEPTH,
    LEVEL,
    FILL_DEPTH,
    HEIGHT,
    FILL_RATE,
    FILL_DAYS,
    COMPACTION,
    DAY,
    SETTLEMENT,
    START_DATE,
    END_DATE,
)
POINT_FIELDS = (POINT, *POSITION_FIELDS, *_VALUE_FIELDS)
LAYER_FIELDS = (POINT, *_VALUE_FIELDS)
_MEASURED = ("day", "settlement_mm")

Histories = dict[str, tuple[Floats, Floats]]
"""Days and settlements, for each point that has a row for each of several days."""


def read_points(
    source: TableSource, frame: Frame | None, extent: Bounds | None, *, need_position: bool = True
) -> tuple[Points, Frame, Histories]:
    """A point that is measured on several days has the latest as its own."""
    drawing, unit_m = None, None
    with unzipped_layer(source) as source:
        layer = read_layer(source, ("Point",)) if is_vector(source) else None
    if layer:
        table = layer.table
        columns = table.find(LAYER_FIELDS)
        drawing, z = positions_of_layer(layer)
    else:
        table = read_table(source, POINT_FIELDS)
        if not table.row_numbers:
            raise HighfillError("{label} has no rows. Give a row for each point.", label=source.label)
        columns = without_empty_columns(table, table.find(POINT_FIELDS))
        z = table.numbers(None)
        drawing, unit_m = positions_of_table(table, columns, frame) or (None, None)
        if drawing is None and need_position:
            missing = [field for field in (EASTING, NORTHING) if field not in columns]
            advice = tr(
                'Head them so, or set {option}, like {{ easting = "MY_E", northing = "MY_N" }}.',
                option=source.option("columns"),
            )
            raise missing_columns_error(source, table.headings, missing, advice)

    if drawing is None:
        frame, (x_m, y_m) = frame or Frame(), np.full((2, len(z)), np.nan)
    else:
        if frame is None:
            frame = replace(own_frame(drawing, unit_m), height_unit_m=plan_unit_m(drawing.crs) or unit_m or 1.0)
        x_m, y_m = shapely.get_coordinates(place(drawing, frame, extent)).T

    columns = _resolve_height_column(table, columns)
    warn_of_unused(
        table, columns.values(), (FILL_DEPTH, FILL_RATE, FILL_DAYS, COMPACTION, START_DATE, END_DATE, GAUGE_DEPTH)
    )
    if DAY in columns and not columns.keys() & {SETTLEMENT, FILL_DAYS, FILL_RATE}:
        warn(
            "unused-column",
            "{label}: column {heading} is read as the day of a measurement, but there is no settlement. If it is the "
            "time of filling, set {option}.fill_days.",
            label=source.label,
            heading=columns[DAY].heading,
            option=source.option("columns"),
        )
    values = {
        "level_m": _levels_m(table, columns.get(LEVEL), z, frame),
        "fill_depth_m": _fill_depths_m(table, columns.get(FILL_DEPTH), frame),
        "fill_rate": table.positive_numbers(columns.get(FILL_RATE), tr("a fill rate")),
        "fill_days": table.positive_numbers(columns.get(FILL_DAYS), tr("the time of filling")),
        "compaction": _compactions(table, columns.get(COMPACTION)),
        "day": _days(table, columns.get(DAY)),
        "settlement_mm": _settlements_mm(table, columns.get(SETTLEMENT)),
        "start_date": date_ordinals(table, columns.get(START_DATE)),
        "end_date": date_ordinals(table, columns.get(END_DATE)),
        "gauge_depth_m": _gauge_depths_m(table, columns.get(GAUGE_DEPTH)),
    }
    names = _with_row_numbers(as_names(table.texts(columns.get(POINT))))
    places_m = np.column_stack([x_m, y_m])
    histories, earlier = _histories(names, places_m, values)
    kept = _distinct_rows(table, names, places_m, values, earlier)
    values = {name: column[kept] for name, column in values.items()}
    return Points(source.label, tuple(names[row] for row in kept), x_m[kept], y_m[kept], **values), frame, histories


def _resolve_height_column(table: Table, columns: dict[Field, Column]) -> dict[Field, Column]:
    """Decide what a column called H or height holds."""
    height, source = columns.get(HEIGHT), table.source
    if height is None:
        return columns
    named, option = f"{source.label}: column {height.heading}", source.option("columns")
    as_level = tr('If it is a level, set {option}.level_m = "{heading}".', option=option, heading=height.heading)
    if FILL_DEPTH in columns or FILL_DEPTH.name in source.columns:
        if LEVEL not in columns:
            warn(
                "ambiguous-column",
                "{named} is not used, as it may or may not be the fill depth. {as_level}",
                named=named,
                as_level=as_level,
            )
        return columns
    too_deep = table.numbers(height) * (height.unit or 1.0) > DEEPEST_FILL_M
    table.refuse(too_deep, height, tr("no fill is that deep. {as_level}", as_level=as_level))
    if height.heading.lower().startswith("height") or not columns.keys() & {FILL_RATE, FILL_DAYS, COMPACTION, LEVEL}:
        warn("ambiguous-column", "{named} is read as the fill depth. {as_level}", named=named, as_level=as_level)
    else:
        assume("{named} is read as the fill depth.", named=named)
    return columns | {FILL_DEPTH: height}


def _levels_m(table: Table, column: Column | None, z: Floats, frame: Frame) -> Floats:
    levels = table.numbers(column)
    unit_m = column.unit if column else None
    if column is None or not np.nan_to_num(levels).any():
        levels, unit_m = z, None
    if unit_m is None and frame.height_unit_m != 1 and np.isfinite(levels).any():
        assume(
            "{label}: levels are taken to be in {length_name}, like the site.",
            label=table.source.label,
            length_name=length_name(frame.height_unit_m),
        )
    return levels * (unit_m or frame.height_unit_m)


def _fill_depths_m(table: Table, column: Column | None, frame: Frame) -> Floats:
    if column is None:
        return table.numbers(None)
    depths_m = table.numbers(column) * (column.unit or 1.0)
    named = f"{table.source.label}: column {column.heading}"
    table.refuse(np.abs(depths_m) > DEEPEST_FILL_M, column, tr("no fill is that deep. Correct it, or leave it blank."))
    if column.unit is None and frame.height_unit_m != 1:
        unit = length_name(frame.height_unit_m)
        warn(
            "unit-assumed",
            "{named} is read in metres, though the site is in {unit}. For feet, head it depth_ft.",
            named=named,
            unit=unit,
        )
    if (depths_m < 0).any():
        rows = some_of(table.row_numbers[row] for row in np.flatnonzero(depths_m < 0).tolist())
        warn(
            "negative-fill-depth",
            "{named} is negative, which means cut, in {row_word} {rows}.",
            named=named,
            row_word=table.row_word,
            rows=rows,
        )
    return depths_m


def _gauge_depths_m(table: Table, column: Column | None) -> Floats:
    depths_m = table.numbers(column)
    if column is not None:
        table.refuse(
            depths_m < 0, column, tr("a gauge's depth is measured down from the finished surface. Correct it.")
        )
        depths_m = depths_m * (column.unit or 1.0)
    return depths_m


def _compactions(table: Table, column: Column | None) -> Floats:
    cells = enumerate(table.texts(column))
    return np.array([np.nan if is_blank(cell) else as_compaction(cell, table.place(i, column)) for i, cell in cells])


def _days(table: Table, column: Column | None) -> Floats:
    days = table.numbers(column)
    if column is None:
        return days
    table.refuse(days < 0, column, tr("days count from the end of filling. Correct it, or leave it blank."))
    return days * (column.unit or 1.0)


def _settlements_mm(table: Table, column: Column | None) -> Floats:
    settlements = table.numbers(column)
    if column is None:
        return settlements
    named = f"{table.source.label}: column {column.heading}"
    if column.unit is None:
        assume("{named} is read in millimetres.", named=named)
    if (settlements < 0).any() and not (settlements > 0).any():
        assume("{named} has no positive value, so downward is taken to be negative in it.", named=named)
        settlements = np.abs(settlements)
    return settlements * (column.unit or 1.0)


def _with_row_numbers(names: list[str]) -> list[str]:
    taken = set(names)
    return [name or (f"row {row}" if str(row) in taken else str(row)) for row, name in enumerate(names, 1)]


def _histories(names: list[str], places_m: Floats, values: dict[str, Floats]) -> tuple[Histories, set[int]]:
    """The points whose rows differ only in their measurement, and all those rows but each point's latest."""
    days, settlements_mm = (values[name] for name in _MEASURED)
    fixed = np.column_stack([places_m, *(column for name, column in values.items() if name not in _MEASURED)])
    rows_of_name: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of_name.setdefault(name, []).append(row)
    histories, earlier = {}, set()
    for name, rows in rows_of_name.items():
        if len(rows) == 1 or not np.allclose(fixed[rows], fixed[rows[0]], rtol=1e-9, atol=0, equal_nan=True):
            continue
        measured = sorted((row for row in rows if np.isfinite(days[row] + settlements_mm[row])), key=days.__getitem__)
        if measured and len(set(days[rows])) == len(rows) and np.isfinite(days[rows]).all():
            histories[name] = days[measured], settlements_mm[measured]
            earlier |= set(rows) - {measured[-1]}
    return histories, earlier


def _distinct_rows(
    table: Table, names: list[str], places_m: Floats, values: dict[str, Floats], ignored: set[int]
) -> list[int]:
    """The rows left once true duplicates are merged into the first of them."""
    used = np.array([row for row in range(len(names)) if row not in ignored], dtype=int)
    label, matrix = table.source.label, np.column_stack(list(values.values()))

    def described(row: int) -> str:
        return f"{names[row]} ({table.row_word} {table.row_numbers[row]})"

    first_of_name = {names[row]: row for row in used[::-1].tolist()}
    pairs = {(row, first_of_name[names[row]]) for row in used.tolist() if first_of_name[names[row]] != row}
    if np.isfinite(places_m).all():
        points = shapely.points(places_m[used])
        rows, others = used[shapely.STRtree(points).query(points, "dwithin", SAME_PLACE_M * (1 + 1e-6))]
        # The gauges of one borehole share a position.
        depth_m = np.nan_to_num(values["gauge_depth_m"])
        rows, others = np.array([rows, others])[:, depth_m[rows] == depth_m[others]]
        near = set(zip(rows[rows > others].tolist(), others[rows > others].tolist(), strict=True))
        for row, first in sorted(pairs - near)[:1]:
            raise HighfillError(
                "{label}: {described} and {described2} have one name but lie {hypot:,.3f} m apart. Rename or delete "
                "one.",
                label=label,
                described=described(first),
                described2=described(row),
                hypot=np.hypot(*places_m[row] - places_m[first]),
            )
        pairs = near
    merged: dict[int, int] = {}
    for row, first in sorted(pairs):
        same = np.isclose(matrix[row], matrix[first], rtol=1e-9, atol=0, equal_nan=True)
        if not same.all():
            differing = some_of(name for name, agrees in zip(values, same, strict=True) if not agrees)
            raise HighfillError(
                "{label}: {described} and {described2} are the same point but differ in {differing}. Correct or delete "
                "one.",
                label=label,
                described=described(first),
                described2=described(row),
                differing=differing,
            )
        merged.setdefault(row, first)
    if merged:
        listed = some_of(
            (
                tr("{described} into {described2}", described=described(row), described2=described(first))
                for row, first in merged.items()
            ),
            20,
        )
        warn(
            "duplicate-points",
            "{label}: points with the same place and values are merged: {listed}.",
            label=label,
            listed=listed,
        )
    return [row for row in used.tolist() if row not in merged]
