"""The placemarks of KML and KMZ. They are parsed here, so that no NetworkLink is ever followed."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.readers.files import check_file_size
from highfill.readers.layers.archives import opened_zip
from highfill.readers.safe_xml import read_xml
from highfill.readers.source import TableSource

SUFFIXES = (".kml", ".kmz")
MOST_BYTES = 1_000_000_000
_CONTAINERS = ("Placemark", "Folder", "Document")
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon")


@dataclass
class _Placemark:
    parts: list[shapely.Geometry] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    """Its own, then those of the folders that hold it."""
    depth: int = 0
    hidden: bool = False


class _Document:
    """Collects placemarks from the stream of elements."""

    def __init__(self) -> None:
        self.placemarks: list[_Placemark] = []
        self.links = 0
        self.has_clamped_heights = False
        self._placemark = _Placemark()
        self._rings: list[Floats] = []
        self._texts: dict[int, dict[str, str]] = defaultdict(dict)
        """The texts of the children of each open element, by its depth."""

    def __call__(self, names: list[str], attributes: dict[str, str], text: str) -> None:
        name, children = names[-1], self._texts.pop(len(names), {})
        self._texts[len(names) - 1][name] = text.strip()
        if name == "coordinates" and "Placemark" in names and names[-2] in _SHAPES:
            self._rings.insert(0 if "outerBoundaryIs" in names else len(self._rings), _coordinates(text))
        elif name in _SHAPES and not (name == "LinearRing" and "Polygon" in names):
            self._add_shape(name, children.get("altitudeMode", ""))
        elif name in ("Data", "SimpleData") and "Placemark" in names:
            self._placemark.values[attributes.get("name", "")] = children.get("value", text.strip())
        elif name in _CONTAINERS:
            self._close(name, len(names), children)
        elif name == "NetworkLink":
            self.links += 1

    def _add_shape(self, kind: str, altitude_mode: str) -> None:
        rings, self._rings = [ring for ring in self._rings if len(ring)], []
        if not rings:
            return
        if altitude_mode.startswith("relative") or not any(np.nan_to_num(ring[:, 2]).any() for ring in rings):
            rings = [ring if altitude_mode == "absolute" else ring[:, :2] for ring in rings]
        elif altitude_mode != "absolute":
            self.has_clamped_heights = True
        if len(rings[0]) < (1 if kind == "Point" else 2):
            raise ValueError(tr("it has too few points"))
        if kind == "Polygon":
            self._placemark.parts.append(shapely.Polygon(rings[0], rings[1:]))
        else:
            self._placemark.parts.append(
                shapely.Point(rings[0][0]) if kind == "Point" else shapely.LineString(rings[0])
            )

    def _close(self, kind: str, depth: int, children: dict[str, str]) -> None:
        if kind == "Placemark":
            self._placemark.depth = depth + 1
            self.placemarks.append(self._placemark)
            self._placemark = _Placemark()
        for placemark in reversed(self.placemarks):
            if placemark.depth <= depth:
                break
            placemark.depth = depth
            placemark.names.append(children.get("name", ""))
            placemark.hidden |= children.get("visibility") in ("0", "false")


def _coordinates(text: str) -> Floats:
    """Longitude, latitude and altitude."""
    rows = [item.strip(",").split(",") for item in re.sub(r"\s*,\s*", ",", text).split()]
    if any(len(row) not in (2, 3) for row in rows):
        raise ValueError(tr("a point needs a longitude and a latitude, with a comma between them"))
    return np.array([[*row, "nan"][:3] for row in rows], dtype=float).reshape(-1, 3)


def read_kml(source: TableSource, kinds: tuple[str, ...]) -> tuple[list[dict[str, str]], list[shapely.Geometry]]:
    """Each placemark's name and data, and its geometry in degrees. Only the first of `kinds` that it has is used."""
    document = _parsed(source)
    if document.links:
        warn(
            "file-remark",
            "{label} links to {count} other file(s), which are not read.",
            label=source.label,
            count=document.links,
        )
    placemarks = _chosen(source, [placemark for placemark in document.placemarks if placemark.parts])
    present = {part.geom_type for placemark in placemarks for part in placemark.parts}
    kind = next((kind for kind in kinds if kind in present), "")
    if kind and (others := sorted(present - {kind})):
        assume(
            "{label}: its {kind} shapes are used, and its {others} shapes are left out.",
            label=source.label,
            kind=kind,
            others=some_of(others),
        )
    if document.has_clamped_heights and kinds[0] in ("", "Point"):
        assume(
            "{label}: its altitudes are read as heights, though it does not mark them as absolute.", label=source.label
        )
    records, geometries = [], []
    for placemark in placemarks:
        if parts := [part for part in placemark.parts if kind in ("", part.geom_type)]:
            records.append(placemark.values)
            if placemark.names[0] and "name" not in map(str.casefold, placemark.values):
                records[-1] = {"name": placemark.names[0]} | placemark.values
            geometries.append(parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts))
    return records, geometries


def _parsed(source: TableSource) -> _Document:
    path, document, content = Path(source.path or ""), _Document(), None
    check_file_size(source, MOST_BYTES)
    if path.suffix.lower() == ".kmz":
        with opened_zip(source, MOST_BYTES) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name]
            if not names:
                raise HighfillError("{label} has no KML file inside. Export it again.", label=source.label)
            content = archive.read(min(names, key=lambda name: (name.lower() != "doc.kml", name.count("/"))))
    read_xml(path, document, source.encoding, content)
    return document


def _chosen(source: TableSource, placemarks: list[_Placemark]) -> list[_Placemark]:
    """Those in the folder, or with the name, that the user picks. Hidden ones count only if there are no others."""
    if source.layer:
        every = dict.fromkeys(name for placemark in placemarks for name in reversed(placemark.names) if name)
        placemarks = [item for item in placemarks if source.layer.casefold() in map(str.casefold, item.names)]
        if not placemarks:
            raise HighfillError(
                "{label}: there is no such folder or placemark. Pick from {names}.",
                label=source.label,
                names=some_of(every, 20),
            )
    shown = [placemark for placemark in placemarks if not placemark.hidden]
    if shown and len(shown) < len(placemarks):
        hidden = some_of(placemark.names[0] or tr("unnamed") for placemark in placemarks if placemark.hidden)
        assume("{label}: placemarks that are switched off are left out ({names}).", label=source.label, names=hidden)
    return shown or placemarks
