"""The pieces of a QGIS 3 style file."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, indent, tostring

AROUND_POINT, ALONG_LINE, INSIDE_AREA = 0, 2, 4
"""QGIS's numbers for label placements."""


def _element(tag: str, *children: Element, **attributes: object) -> Element:
    element = Element(tag, {name: str(value) for name, value in attributes.items()})
    element.extend(children)
    return element


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))


def document(*parts: Element) -> str:
    has_labels = any(part.tag == "labeling" for part in parts)
    root = _element("qgis", *parts, version="3.22.0", styleCategories="Symbology|Labeling", labelsEnabled=+has_labels)
    indent(root)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"


def pseudocolour(items: Sequence[tuple[float, str]], unit: str) -> Element:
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


def marker(shape: str, colour: str, outline: str, size_mm: float) -> Element:
    colours = {"color": _rgba(colour), "outline_color": _rgba(outline)}
    return _symbol("marker", "SimpleMarker", name=shape, size=size_mm, outline_width=0.25, **colours)


def line(colour: str, width_mm: float, dashes: str = "solid") -> Element:
    return _symbol("line", "SimpleLine", line_color=_rgba(colour), line_width=width_mm, line_style=dashes)


def fill(colour: str, *, outline: str, width_mm: float, pattern: str = "solid") -> Element:
    colours = {"color": _rgba(colour), "outline_color": _rgba(outline)}
    return _symbol("fill", "SimpleFill", style=pattern, outline_width=width_mm, **colours)


def single(symbol: Element) -> Element:
    return _element("renderer-v2", _element("symbols", symbol), type="singleSymbol")


def graduated(field: str, classes: Sequence[tuple[float, float, str, Element]]) -> Element:
    """Each class is its lower and upper value, its text in the legend, and its symbol."""
    ranges, symbols = _element("ranges"), _element("symbols")
    for number, (low, high, text, symbol) in enumerate(classes):
        symbol.set("name", str(number))
        symbols.append(symbol)
        ranges.append(_element("range", lower=low, upper=high, label=text, symbol=number, render="true"))
    return _element(
        "renderer-v2", ranges, symbols, type="graduatedSymbol", attr=field, graduatedMethod="GraduatedColor"
    )


def labels(
    expression: str, placement: int, colour: str, size_pt: float, *, priority: int = 5, from_scale: int = 0
) -> Element:
    """With `from_scale`, they show only when the map is zoomed in to 1 : `from_scale`."""
    halo = _element("text-buffer", bufferDraw=1, bufferSize=0.7, bufferSizeUnits="MM", bufferColor=_rgba("#ffffff"))
    text = _element("text-style", halo, fieldName=expression, isExpression=+(not expression.isidentifier()))
    text.attrib |= {"fontFamily": "Arial", "fontSize": str(size_pt), "textColor": _rgba(colour), "textOpacity": "1"}
    text.set("fontWeight", "50")
    gap_mm = 1.2 if placement == AROUND_POINT else 0
    where = _element("placement", placement=placement, placementFlags=1, priority=priority, dist=gap_mm, distUnits="MM")
    when = _element("rendering", drawLabels=1, scaleVisibility=+bool(from_scale), scaleMin=0, scaleMax=from_scale)
    return _element("labeling", _element("settings", text, _element("text-format"), where, when), type="simple")
