"""What every LandXML reader needs: units, CRS, named points, and the lines of alignments, parcels and plan features."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.language import tr
from highfill.readers.files import check_file_size
from highfill.readers.layers.coord_geom import ELEMENTS, Element, trace
from highfill.readers.position.crs import stated_crs
from highfill.readers.safe_xml import read_xml
from highfill.readers.source import TableSource

MOST_BYTES = 4_000_000_000
_FIGURES = ("Alignment", "Parcel", "PlanFeature")
_JOINING_GAP = 0.02
"""Coordinates are rounded, so one element may start slightly off the end of the one before."""


@dataclass
class Figure:
    """An Alignment, a Parcel or a PlanFeature."""

    kind: str
    name: str
    attributes: dict[str, str]
    elements: list[Element]
    group: str | None = None
    """The name of the Alignments, Parcels or PlanFeatures that hold it."""


@dataclass
class Document:
    """Collects from the stream of elements."""

    units: dict[str, str] = field(default_factory=dict)
    system: dict[str, str] = field(default_factory=dict)
    named: dict[str, list[float]] = field(default_factory=dict)
    point_groups: dict[str, list[list[float] | str]] = field(default_factory=dict)
    """The CgPoints of each name: coordinates, or the names of other points."""
    figures: list[Figure] = field(default_factory=list)
    _root: str = ""
    _points_by_depth: dict[int, list[list[float] | str]] = field(default_factory=lambda: defaultdict(list))
    _elements: list[Element] = field(default_factory=lambda: [Element()])

    def read(self, source: TableSource) -> None:
        assert source.path is not None
        check_file_size(source, MOST_BYTES)
        read_xml(source.path, self.on_element, source.encoding)
        if self._root != "LandXML":
            raise HighfillError(
                "{label} is XML of <{root}>, not LandXML. Export it as LandXML.", label=source.label, root=self._root
            )

    def on_element(self, names: list[str], attributes: dict[str, str], text: str) -> None:
        name = names[-1]
        if "CoordGeom" in names:
            self._on_geometry(names, attributes, text)
        elif name == "CgPoint":
            self._on_point(len(names), attributes, text)
        elif name == "CgPoints" and (points := self._points_by_depth.pop(len(names) + 1, None)):
            self.point_groups.setdefault(attributes.get("name", "").strip(), []).extend(points)
        elif name in _FIGURES:
            *elements, _ = self._elements
            self._elements = [Element()]
            label = attributes.get("name") or f"{name} {len(self.figures) + 1}"
            self.figures += [Figure(name, label, attributes, elements)] if elements else []
        elif name.removesuffix("s") in _FIGURES:
            for figure in self.figures:
                figure.group = attributes.get("name", "").strip() if figure.group is None else figure.group
        elif name in ("Metric", "Imperial"):
            self.units = attributes
        elif name == "CoordinateSystem":
            self.system = attributes
        elif len(names) == 1:
            self._root = name

    def _on_point(self, depth: int, attributes: dict[str, str], text: str) -> None:
        if text.strip():
            self.named[attributes.get("name", "")] = point = _point_or_nan(text)
            self._points_by_depth[depth].append(point)
        elif "pntRef" in attributes:
            self._points_by_depth[depth].append(attributes["pntRef"])

    def _on_geometry(self, names: list[str], attributes: dict[str, str], text: str) -> None:
        name, element = names[-1], self._elements[-1]
        if name in ("Start", "End", "Center"):
            element.points[name] = _point_or_nan(text) if text.strip() else attributes.get("pntRef", "")
        elif name in ("PntList2D", "PntList3D"):
            element.listed += parse_point_list(text, int(name[7])).tolist()
        elif name in ELEMENTS:
            element.kind, element.attributes = name, attributes
            element.listed += text.split() if name == "Chain" else []
            self._elements[-1:] = [element, Element()] if any(kind in names for kind in _FIGURES) else [Element()]

    def lines(self, source: TableSource, figure: Figure) -> list[Floats]:
        """A figure's unbroken runs, in the file's order of coordinates."""
        try:
            pieces = trace(figure.elements, self.named, northing_first=source.axes != "easting-northing")
        except ValueError as error:
            raise HighfillError(
                "{label}, {kind} {name}: {error}. Export it again.",
                label=source.label,
                kind=figure.kind,
                name=figure.name,
                error=error,
            ) from error
        runs = [[piece] for piece in pieces[:1]]
        for piece in pieces[1:]:
            if np.hypot(*(piece[0] - runs[-1][-1][-1])[:2]) > _JOINING_GAP:
                runs.append([piece])
            elif len(piece) > 1:
                runs[-1].append(piece[1:])
        return [line for line in map(np.vstack, runs) if len(line) > 1]

    def crs(self, source: TableSource) -> str | None:
        system = self.system
        code = re.search(r"[1-9]\d{3,}", system.get("epsgCode", ""))
        named = re.search(r"EPSG\W{0,2}(\d{4,5})\b", " ".join(system.get(key, "") for key in ("name", "desc")), re.I)
        return stated_crs(source, code[0] if code else system.get("ogcWktCode") or (named[1] if named else None))


def parse_point(text: str) -> list[float]:
    """Northing, easting and height, which is NaN if there is none."""
    parts = text.split()
    if "," in text:
        decimal_commas = len(parts) > 1 and "." not in text and not any(part.endswith(",") for part in parts)
        parts = text.replace(",", "." if decimal_commas else " ").split()
    if len(parts) not in (2, 3):
        raise ValueError(tr("a point needs a northing, an easting and a height"))
    return [*map(float, parts), np.nan][:3]


def _point_or_nan(text: str) -> list[float]:
    """A faulty point is refused later, but only if it is used."""
    try:
        return parse_point(text)
    except ValueError:
        return [np.nan] * 3


def parse_point_list(text: str, width: int) -> Floats:
    """Rows of three, with NaN for heights that are not given. A list of the wrong length gives an invalid point."""
    numbers = np.array(text.replace(",", " ").split(), dtype=float)
    if len(numbers) % width:
        return np.full((1, 3), np.nan)
    points = np.full((len(numbers) // width, 3), np.nan)
    points[:, :width] = numbers.reshape(-1, width)
    return points
