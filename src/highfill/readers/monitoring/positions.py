"""The positions of monitoring points, from a layer's geometry or a table's columns."""

from dataclasses import replace

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.layers.placement import Drawing
from highfill.readers.layers.vector import Layer, single_parts
from highfill.readers.position.columns import assumed_wgs84, order_of_columns, position_pair, unit_of_headings
from highfill.readers.position.crs import is_degrees, plan_unit_m, source_crs
from highfill.readers.tables.columns import LONGITUDE, Column, Field
from highfill.readers.tables.table import Table


def positions_of_layer(layer: Layer) -> tuple[Drawing, Floats]:
    """The points, and their Z where it is a level."""
    points = []
    for row, geometry in enumerate(layer.geometries):
        parts = single_parts(geometry)
        if len(parts) != 1 or parts[0].geom_type != "Point":
            raise HighfillError(
                "{place} is a {geometry_type}, not a single point. Give a layer with one point to each feature.",
                place=layer.table.place(row),
                geometry_type=geometry.geom_type,
            )
        points.append(parts[0])
    z = shapely.get_z(points)
    # 2D data saved as 3D has zeros, and shapefiles write "no value" below -1e38.
    z = np.where((z > -1e38) & np.nan_to_num(z).any(), z, np.nan)
    return Drawing.of_layer(layer, np.array(points, dtype=object)), z


def positions_of_table(
    table: Table, columns: dict[Field, Column], frame: Frame | None
) -> tuple[Drawing, float | None] | None:
    """The points, and the metres in their unit if only the headings give it. None if there are no such columns."""
    source = table.source
    crs = source_crs(source, None)
    pair = position_pair(source, columns)
    if pair is None:
        return None
    first, second = columns[pair[0]], columns[pair[1]]
    x, y = table.numbers(first), table.numbers(second)
    for values, column in ((x, first), (y, second)):
        table.refuse_blank(np.isnan(values), column, tr("Give the point's position, or delete the row."))
    plan = np.column_stack([x, y])
    order = order_of_columns(table, pair[0], (first, second), plan)
    if frame is not None and order.is_x_and_y:
        # The number of points on the terrain is better evidence than sizes or language. A tie follows the survey.
        order = replace(order, swapped=frame.x_is_northing)
    drawing = Drawing(source, shapely.points(plan), crs, order)
    if pair[0] is LONGITUDE:
        return _in_degrees(table, drawing, frame), None
    unit_m = unit_of_headings(source, first, second)
    map_unit_m = plan_unit_m(crs)
    if crs is None and frame is not None:
        if unit_m and is_degrees(frame.crs):
            raise HighfillError(
                "{label} is in lengths and the terrain in degrees. Set {option}.",
                label=source.label,
                option=source.option("crs"),
            )
        map_unit_m = plan_unit_m(frame.crs) or 1 / float(np.hypot(*frame.axes[0]))
    # A heading's "ft" is whichever foot the map uses.
    if unit_m and map_unit_m and abs(unit_m / map_unit_m - 1) > 1e-5:
        drawing = replace(drawing, geometries=shapely.points(plan * unit_m / map_unit_m))
    return drawing, None if map_unit_m else unit_m


def _in_degrees(table: Table, drawing: Drawing, frame: Frame | None) -> Drawing:
    """Check columns headed longitude and latitude, and give them a CRS."""
    source, crs, (longitude, latitude) = table.source, drawing.crs, drawing.plan.T
    if crs is not None and not is_degrees(crs) and np.abs([longitude, latitude]).max() > 360:
        return drawing
    for row in np.flatnonzero((np.abs(longitude) > 360) | (np.abs(latitude) > 90))[:1]:
        raise HighfillError(
            "{place}: longitude {longitude:g}, latitude {latitude:g} is an invalid coordinate. Set {axes_option} if "
            "they "
            "are swapped, or {crs_option} if they are not degrees.",
            place=table.place(row),
            longitude=longitude[row],
            latitude=latitude[row],
            axes_option=source.option("axes"),
            crs_option=source.option("crs"),
        )
    if crs is not None and not is_degrees(crs):
        raise HighfillError(
            "{label} has degrees, but {option} is a map grid. Try EPSG:4326.",
            label=source.label,
            option=source.option("crs"),
        )
    if crs is None and frame is not None and is_degrees(frame.crs):
        return replace(drawing, crs=frame.crs)
    return replace(drawing, crs=crs or assumed_wgs84(source))
