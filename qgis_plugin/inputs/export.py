"""Write features as GeoJSON or CSV, with every digit and every field's name.

QGIS's own writers round numbers to their field's precision, and a GeoPackage changes fields named fid or geom.
"""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometryCollection, QgsPoint, QgsPolygon, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

_ARC_STEP = math.radians(0.1)
_NUMBERED_FIELD = re.compile(r"field_?\d+", re.IGNORECASE)
"""QGIS's name for a column with no heading."""


def write_geojson(path: Path, features: Iterable[Any], fields: Mapping[str, int], crs: str | None) -> None:
    """`fields` gives each heading's place among a feature's attributes."""
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if crs is not None:
        collection["crs"] = {"type": "name", "properties": {"name": crs}}
    collection["features"] = [
        {
            "type": "Feature",
            "properties": dict(zip(fields, _cells(feature, fields))),
            "geometry": _geometry(feature.geometry().constGet()) if feature.hasGeometry() else None,
        }
        for feature in features
    ]
    path.write_text(json.dumps(collection, ensure_ascii=False), encoding="utf-8")


def write_csv(path: Path, features: Iterable[Any], fields: Mapping[str, int]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        # Under a title, the real header is one of the rows. highfill finds it there.
        if not all(map(_NUMBERED_FIELD.fullmatch, fields)):
            writer.writerow("" if _NUMBERED_FIELD.fullmatch(heading) else heading for heading in fields)
        writer.writerows(_cells(feature, fields) for feature in features)


def _cells(feature: Any, fields: Mapping[str, int]) -> list[Any]:
    attributes = feature.attributes()
    return [plain(attributes[index]) for index in fields.values()]


def plain(value: Any) -> str | float | None:
    """An attribute as text, a number or None. Dates are in ISO form, with the time that the table shows."""
    if value is None or (hasattr(value, "isNull") and value.isNull()):
        return None
    if isinstance(value, QDateTime):
        return value.toString("yyyy-MM-dd'T'HH:mm:ss")
    if isinstance(value, QDate):
        return value.toString("yyyy-MM-dd")
    if isinstance(value, QTime):
        return value.toString("HH:mm:ss")
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if isinstance(value, (int, float)) else str(value)


def _geometry(shape: Any) -> dict[str, Any]:
    if QgsWkbTypes.isCurvedType(shape.wkbType()):
        shape = shape.segmentize(_ARC_STEP)
    kind = "Polygon" if isinstance(shape, QgsPolygon) else shape.geometryType()  # A triangle is a polygon too.
    if kind == "GeometryCollection":
        return {"type": kind, "geometries": [_geometry(part) for part in _parts(shape)]}
    return {"type": kind, "coordinates": _coordinates(shape)}


def _parts(collection: Any) -> list[Any]:
    return [collection.geometryN(index) for index in range(collection.numGeometries())]


def _coordinates(shape: Any) -> list[Any]:
    if shape.isEmpty():
        return []
    if isinstance(shape, QgsPoint):
        return [shape.x(), shape.y(), shape.z()] if shape.is3D() else [shape.x(), shape.y()]
    if isinstance(shape, QgsGeometryCollection):
        return [_coordinates(part) for part in _parts(shape)]
    if isinstance(shape, QgsPolygon):
        holes = (shape.interiorRing(index) for index in range(shape.numInteriorRings()))
        return [_coordinates(ring) for ring in (shape.exteriorRing(), *holes)]
    return [_coordinates(point) for point in shape.points()]
