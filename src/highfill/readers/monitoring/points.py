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
from highfill.readers.monitoring.repeated_points import Histories, distinct_rows, histories_of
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
    histories, earlier = histories_of(names, places_m, values)
    kept = distinct_rows(table, names, places_m, values, earlier)
    values = {name: column[kept] for name, column in values.items()}
    return Points(source.label, tuple(names[row] for row in kept), x_m[kept], y_m[kept], **values), frame, histories


def _column_name(table: Table, column: Column) -> str:
    return tr("{label}: column {heading}", label=table.source.label, heading=column.heading)


def _resolve_height_column(table: Table, columns: dict[Field, Column]) -> dict[Field, Column]:
    """Decide what a column called H or height holds."""
    height, source = columns.get(HEIGHT), table.source
    if height is None:
        return columns
    named, option = _column_name(table, height), source.option("columns")
    as_level = tr('If it is a level, set {option}.level_m = "{heading}".', option=option, heading=height.heading)
    if FILL_DEPTH in columns or FILL_DEPTH.name in source.columns:
        if LEVEL not in columns:
            warn(
                "ambiguous-column",
                "{column} is not used, as it may or may not be the fill depth. {advice}",
                column=named,
                advice=as_level,
            )
        return columns
    too_deep = table.numbers(height) * (height.unit or 1.0) > DEEPEST_FILL_M
    table.refuse(too_deep, height, tr("no fill is that deep. {advice}", advice=as_level))
    if height.heading.lower().startswith("height") or not columns.keys() & {FILL_RATE, FILL_DAYS, COMPACTION, LEVEL}:
        warn("ambiguous-column", "{column} is read as the fill depth. {advice}", column=named, advice=as_level)
    else:
        assume("{column} is read as the fill depth.", column=named)
    return columns | {FILL_DEPTH: height}


def _levels_m(table: Table, column: Column | None, z: Floats, frame: Frame) -> Floats:
    levels = table.numbers(column)
    unit_m = column.unit if column else None
    if column is None or not np.nan_to_num(levels).any():
        levels, unit_m = z, None
    if unit_m is None and frame.height_unit_m != 1 and np.isfinite(levels).any():
        assume(
            "{label}: levels are taken to be in {unit}, like the site.",
            label=table.source.label,
            unit=length_name(frame.height_unit_m),
        )
    return levels * (unit_m or frame.height_unit_m)


def _fill_depths_m(table: Table, column: Column | None, frame: Frame) -> Floats:
    if column is None:
        return table.numbers(None)
    depths_m = table.numbers(column) * (column.unit or 1.0)
    named = _column_name(table, column)
    table.refuse(np.abs(depths_m) > DEEPEST_FILL_M, column, tr("no fill is that deep. Correct it, or leave it blank."))
    if column.unit is None and frame.height_unit_m != 1:
        unit = length_name(frame.height_unit_m)
        warn(
            "unit-assumed",
            "{column} is read in metres, though the site is in {unit}. For feet, head it depth_ft.",
            column=named,
            unit=unit,
        )
    if (depths_m < 0).any():
        rows = some_of(table.row_name(row) for row in np.flatnonzero(depths_m < 0).tolist())
        warn("negative-fill-depth", "{column} is negative, which means cut, in {rows}.", column=named, rows=rows)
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
    named = _column_name(table, column)
    if column.unit is None:
        assume("{column} is read in millimetres.", column=named)
    if (settlements < 0).any() and not (settlements > 0).any():
        assume("{column} has no positive value, so downward is taken to be negative in it.", column=named)
        settlements = np.abs(settlements)
    return settlements * (column.unit or 1.0)


def _with_row_numbers(names: list[str]) -> list[str]:
    taken = set(names)
    return [name or (f"row {row}" if str(row) in taken else str(row)) for row, name in enumerate(names, 1)]
