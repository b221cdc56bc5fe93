"""QGIS styles, so that layers open already coloured: a .qml beside a raster, and layer_styles in a GeoPackage."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, indent, tostring

from highfill.errors import HighfillError
from highfill.geometry.round_numbers import round_breaks
from highfill.writers.colours import BROWN, CUT_TO_FILL, INK, ORANGE, WHITE, colours_at, hex_code, rgb, settlement_scale

_AROUND_POINT, _ALONG_LINE, _INSIDE_AREA = 0, 2, 4
"""QGIS's numbers for label placements."""
_STYLES_TABLE = (  # untranslated
    """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""
)


def write_raster_style(raster: Path, ramp: str, low: float, high: float, unit: str) -> None:
    """Colours from `low` to `high`. The cut-to-fill ramp is lightest at zero, with one scale for both signs."""
    breaks = round_breaks(low, high)
    low, high = breaks[0], breaks[-1]
    if ramp == CUT_TO_FILL:
        low, high = -max(-low, high), max(-low, high)
    # Between the legend's breaks, QGIS would blend straight past the ramp's own colours.
    values = breaks if len(breaks) > 6 else [breaks[0] + (breaks[-1] - breaks[0]) * step / 8 for step in range(9)]
    items = [(value, hex_code(colours_at(ramp, (value - low) / (high - low)))) for value in values]
    raster.with_suffix(".qml").write_text(_document(_pseudocolour(items, unit)), encoding="utf-8")


def write_layer_styles(path: Path, max_mm: float) -> None:
    """Give each layer of a run's GeoPackage its default style. Call it last: GDAL is not told of the new table."""
    styles = _layer_styles(max_mm)
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            layers = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchall()
            database.execute(_STYLES_TABLE)
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
                "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
            )
            database.executemany(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
                "styleName, styleQML, styleSLD, useAsDefault, description, owner) "
                "VALUES ('', '', ?, ?, 'highfill', ?, '', 1, '', '')",
                [(name, geometry, _document(*styles[name])) for name, geometry in layers if name in styles],
            )
    except sqlite3.OperationalError as error:
        raise HighfillError(
            "The styles of {file_name} could not be written: {error}. Check that the disk has room.",
            file_name=path.name,
            error=error,
        ) from error


def _layer_styles(max_mm: float) -> dict[str, list[Element]]:
    scale, shades = settlement_scale(max_mm), []
    for (low, high), colour in zip(pairwise(scale.edges.tolist()), map(hex_code, scale.colours), strict=True):
        # Rounding may put the deepest triangle just over the last edge.
        upper = 1.1 * high if high == scale.edges[-1] else high
        shades.append((low, upper, f"{low:g} – {high:g} mm", _fill(colour, outline=colour, width_mm=0)))
    return {
        "tin": [_graduated("settlement_mm", shades)],
        "contours": [
            _single(_line(INK, 0.15)),
            _labels("format_number(settlement_mm, if(settlement_mm % 1 = 0, 0, 2))", _ALONG_LINE, INK, 7),
        ],
        "points": [
            _single(_marker("circle", WHITE, INK, 2)),
            _labels("point", _AROUND_POINT, INK, 8, priority=8),
        ],
        "zones": [
            _single(_fill(BROWN, outline=BROWN, width_mm=0.4, pattern="no")),
            _labels("name", _INSIDE_AREA, BROWN, 10),
        ],
        "failing": [_single(_fill(ORANGE, outline=ORANGE, width_mm=0.6, pattern="diagonal_x"))],
        "next_plate": [_single(_marker("star", ORANGE, INK, 5))],
        "sections": [
            _single(_line("#666666", 0.2, dashes="dash")),
            _labels("format_number(chainage_m, 0)", _ALONG_LINE, "#666666", 7),
        ],
        "stakes": [
            _single(_marker("cross", INK, INK, 1.4)),
            _labels("point || ': ' || level", _AROUND_POINT, INK, 7, from_scale=1000),
        ],
    }


def _element(tag: str, *children: Element, **attributes: object) -> Element:
    element = Element(tag, {name: str(value) for name, value in attributes.items()})
    element.extend(children)
    return element


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*rgb(colour), 255]))


def _document(*parts: Element) -> str:
    has_labels = any(part.tag == "labeling" for part in parts)
    root = _element("qgis", *parts, version="3.22.0", styleCategories="Symbology|Labeling", labelsEnabled=+has_labels)
    indent(root)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"  # untranslated


def _pseudocolour(items: Sequence[tuple[float, str]], unit: str) -> Element:
    """Blend between pairs of value and colour."""
    low, high = items[0][0], items[-1][0]
    shader = _element(
        "colorrampshader",
        *(_element("item", value=value, color=colour, alpha=255, label=f"{value:g} {unit}") for value, colour in items),
        _element("rampLegendSettings", suffix=f" {unit}", useContinuousLegend=1, orientation=2, direction=0),
        colorRampType="INTERPOLATED",
        clip=0,
        minimumValue=low,
        maximumValue=high,
    )
    renderer = _element(
        "rasterrenderer", _element("rastershader", shader), classificationMin=low, classificationMax=high
    )
    renderer.attrib |= {"type": "singlebandpseudocolor", "band": "1", "opacity": "1", "alphaBand": "-1"}
    return _element("pipe", renderer)


def _symbol(kind: str, layer_class: str, **properties: object) -> Element:
    options = (_element("Option", type="QString", name=name, value=value) for name, value in properties.items())
    layer = _element("layer", _element("Option", *options, type="Map"), enabled=1, **{"class": layer_class})
    return _element("symbol", layer, type=kind, name=0, alpha=1, clip_to_extent=1)


def _marker(shape: str, colour: str, outline: str, size_mm: float) -> Element:
    colours = {"color": _rgba(colour), "outline_color": _rgba(outline)}
    return _symbol("marker", "SimpleMarker", name=shape, size=size_mm, outline_width=0.25, **colours)


def _line(colour: str, width_mm: float, dashes: str = "solid") -> Element:
    return _symbol("line", "SimpleLine", line_color=_rgba(colour), line_width=width_mm, line_style=dashes)


def _fill(colour: str, *, outline: str, width_mm: float, pattern: str = "solid") -> Element:
    colours = {"color": _rgba(colour), "outline_color": _rgba(outline)}
    return _symbol("fill", "SimpleFill", style=pattern, outline_width=width_mm, **colours)


def _single(symbol: Element) -> Element:
    return _element("renderer-v2", _element("symbols", symbol), type="singleSymbol")


def _graduated(field: str, classes: Sequence[tuple[float, float, str, Element]]) -> Element:
    """Each class is its lower and upper value, its text in the legend, and its symbol."""
    ranges, symbols = _element("ranges"), _element("symbols")
    for number, (low, high, text, symbol) in enumerate(classes):
        symbol.set("name", str(number))
        symbols.append(symbol)
        ranges.append(_element("range", lower=low, upper=high, label=text, symbol=number, render="true"))
    return _element(
        "renderer-v2", ranges, symbols, type="graduatedSymbol", attr=field, graduatedMethod="GraduatedColor"
    )


def _labels(
    expression: str, placement: int, colour: str, size_pt: float, *, priority: int = 5, from_scale: int = 0
) -> Element:
    """With `from_scale`, they show only when the map is zoomed in to 1 : `from_scale`."""
    halo = _element("text-buffer", bufferDraw=1, bufferSize=0.7, bufferSizeUnits="MM", bufferColor=_rgba(WHITE))
    text = _element("text-style", halo, fieldName=expression, isExpression=+(not expression.isidentifier()))
    text.attrib |= {"fontFamily": "Arial", "fontSize": str(size_pt), "textColor": _rgba(colour), "textOpacity": "1"}
    text.set("fontWeight", "50")
    gap_mm = 1.2 if placement == _AROUND_POINT else 0
    where = _element("placement", placement=placement, placementFlags=1, priority=priority, dist=gap_mm, distUnits="MM")
    when = _element("rendering", drawLabels=1, scaleVisibility=+bool(from_scale), scaleMin=0, scaleMax=from_scale)
    return _element("labeling", _element("settings", text, _element("text-format"), where, when), type="simple")
