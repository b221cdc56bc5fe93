"""Read each point's chart from a result's page, so that QGIS shows just what the report does. This needs no QGIS.

highfill.report.charts.svg writes the charts. Their paths use only the commands M, l, h, v and z.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder

Line = list[tuple[float, float]]


@dataclass(frozen=True)
class Shape:
    kind: str
    """grid, axis, area, line or dot."""
    lines: list[Line]
    """As shares of the chart's width and height, from its top left corner."""
    colour: str
    opacity: float
    width_px: float
    dashes_px: list[float]


@dataclass(frozen=True)
class Chart:
    shapes: list[Shape]
    labels: list[tuple[str, dict[str, str]]]
    """Each text with its SVG attributes: x, y, dx, dy and text-anchor."""
    height: float
    """Against the other charts of the same point."""


@dataclass(frozen=True)
class PointPlot:
    remark: str
    charts: list[Chart]
    """From the top down, on one time axis."""
    key: list[tuple[str, Shape]]
    note: str


def read_plots(page: Path) -> dict[str, PointPlot]:
    """By the point's name. Cross sections are panels too, and may share a name with a point, but have no readings."""
    figures = re.findall(r"<figure\b.*?</figure>", page.read_text(encoding="utf-8"), re.DOTALL)
    plots = {}
    for figure in (_parsed(text) for text in figures if 'class="panel"' in text and 'class="dot"' in text):
        key = [(_text(entry), _shape(entry.find(".//path"), 1)) for entry in figure.findall("div[@class='key']/span")]
        note = _text(figure.find("p[@class='note']"))
        for panel in figure.findall(".//div[@class='panel']"):
            charts = [_chart(picture) for picture in panel.findall("div/svg")]
            plots[_text(panel.find("p/b"))] = PointPlot(_text(panel.find("p/span")), charts, key, note)
    return plots


def _parsed(html: str) -> Element:
    builder, parser = TreeBuilder(), HTMLParser()
    parser.handle_starttag = lambda name, attributes: builder.start(name, dict(attributes))
    parser.handle_endtag, parser.handle_data = builder.end, builder.data
    parser.feed(html)
    return builder.close()


def _text(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext())


def _chart(picture: Element) -> Chart:
    plot = picture.find("svg")
    size = float(plot.attrib["viewbox"].split()[-1])
    labels = [(_text(label), label.attrib) for label in picture.findall("text")]
    height = float(re.search(r"height:([\d.]+)", picture.attrib["style"])[1])
    return Chart([_shape(path, size) for path in plot.findall("path")], labels, height)


def _shape(path: Element, size: float) -> Shape:
    return Shape(
        kind=path.get("class", "area"),
        lines=[[(x / size, y / size) for x, y in line] for line in _lines(path.attrib["d"])],
        colour=path.get("stroke") or path.get("fill", ""),
        opacity=float(path.get("fill-opacity", 1)),
        width_px=float(path.get("stroke-width", 1)),
        dashes_px=[float(length) for length in path.get("stroke-dasharray", "").split()],
    )


def _lines(data: str) -> list[Line]:
    lines: list[Line] = []
    for command, rest in re.findall(r"([A-Za-z])([^A-Za-z]*)", data):
        numbers = [float(number) for number in re.findall(r"-?[\d.]+", rest)]
        if command == "M":
            lines.append([(numbers[0], numbers[1])])
            continue
        steps = {"l": numbers, "h": [*numbers, 0], "v": [0, *numbers], "z": []}[command]
        for across, down in zip(steps[::2], steps[1::2]):
            x, y = lines[-1][-1]
            lines[-1].append((x + across, y + down))
    return lines
