"""The columns of a table that hold coordinates, for surveys and monitoring points alike."""

import re
from collections.abc import Sequence
from dataclasses import replace

from highfill.arrays import Floats
from highfill.errors import HighfillError, warn
from highfill.readers.position import axes, crs
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import (
    EASTING,
    FILL_DEPTH,
    LATITUDE,
    LONGITUDE,
    NORTHING,
    Column,
    Field,
    X,
    Y,
    rank_of,
)
from highfill.readers.tables.heading_units import level_unit_m
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import cell_text, is_blank
from highfill.readers.units import known_length_m

GROUND_HEIGHT = Field(  # untranslated
    "height",
    "elevation elev el rl reduced_level contour z z_coord z_coordinate coord_z point_z z坐标 高程 高程值 "
    "标高 地面高程 ortho_height orthometric_height höhe hoehe cota cote korkeus hoogte высота отметка "
    "| level h ht alt altitude ground ground_level ground_elevation design_level design_elevation 设计高程 设计标高 "
    "高度 bsgc contour_elevation",
    level_unit_m,
)
ELLIPSOIDAL_HEIGHT = Field(
    "ellipsoidal_height",
    "ellipsoidal_height ellipsoid_height ell_height ellipsoidal_elevation 大地高 椭球高",
    known_length_m,
)
POSITION_PAIRS = ((EASTING, NORTHING), (X, Y), (LONGITUDE, LATITUDE))
POSITION_FIELDS = tuple(field for pair in POSITION_PAIRS for field in pair)


def position_pair(source: TableSource, columns: dict[Field, Column]) -> tuple[Field, Field] | None:
    """The pair that the user named comes first, and then degrees if the CRS is in degrees."""
    in_degrees = crs.is_degrees(crs.source_crs(source, None))
    return min(
        (pair for pair in POSITION_PAIRS if pair[0] in columns and pair[1] in columns),
        key=lambda pair: (pair[0].name not in source.columns, not (in_degrees and pair[0] is LONGITUDE)),
        default=None,
    )


def without_empty_columns(table: Table, columns: dict[Field, Column]) -> dict[Field, Column]:
    """A GNSS receiver with no grid set leaves those columns empty, beside its degrees and ellipsoidal heights."""
    source = table.source
    empty = {
        field
        for field in columns.keys() & {*POSITION_FIELDS, GROUND_HEIGHT, ELLIPSOIDAL_HEIGHT}
        if table.row_numbers and all(is_blank(cell_text(cell)) for cell in table.cells[columns[field].index])
    }
    kept = {field: column for field, column in columns.items() if field not in empty or field.name in source.columns}
    if not position_pair(source, kept) and (pair := position_pair(source, columns)):
        heading = next(columns[field].heading for field in pair if field in empty)
        raise HighfillError(
            "{label}: column {heading} is blank in every row. Export the points with their coordinates, or name other "
            "columns in {option}.",
            label=source.label,
            heading=heading,
            option=source.option("columns"),
        )
    return kept


def unit_of_headings(source: TableSource, first: Column, second: Column) -> float | None:
    """The unit that the headings state."""
    if first.unit and second.unit and first.unit != second.unit:
        raise HighfillError(
            "{label}: {first} and {second} differ in unit. Use one for both.",
            label=source.label,
            first=first.heading,
            second=second.heading,
        )
    return first.unit or second.unit


def order_of_columns(table: Table, field: Field, columns: Sequence[Column], plan: Floats) -> axes.AxisOrder:
    """`columns` are the pair that starts with `field`, and then a survey's height."""
    source, (first, second, *height) = table.source, columns
    if field is not X:
        return axes.order_of_named_columns(source, first.index, second.index)
    wkt = crs.source_crs(source, None)
    if crs.is_degrees(wkt) and not source.axes:
        return axes.AxisOrder(False, "likely", is_x_and_y=True)
    # State plane eastings in feet can be as large as northings in metres.
    in_metres = (unit_of_headings(source, first, second) or crs.plan_unit_m(wkt) or 1) == 1
    in_metres &= known_length_m(getattr(source, "plan_unit", None) or "m") == 1
    has_heights = bool(height) or any(map(_is_height, table.headings[:200]))
    order = axes.order_of_x_and_y(source, plan, table.headings if has_heights else (), in_metres=in_metres)
    # A height headed H hints at the same convention, but too weakly to swap the axes.
    is_hinted = order.is_x_and_y and height and re.match(r"h\b", height[0].heading, re.I)
    return replace(order, certainty="doubtful") if is_hinted else order


def _is_height(heading: str) -> bool:
    return rank_of(heading, GROUND_HEIGHT) is not None and rank_of(heading, FILL_DEPTH) is None


def assumed_wgs84(source: TableSource) -> str | None:
    warn(
        "datum-assumed",
        "{label}: its degrees are taken as WGS 84. If not, set {option}.",
        label=source.label,
        option=source.option("crs"),
    )
    return crs.source_crs(TableSource(crs="EPSG:4326"), None)
