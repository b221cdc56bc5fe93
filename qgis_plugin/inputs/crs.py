"""A layer's CRS for highfill.

QGIS may keep only the plan part of a file's CRS. The vertical part gives the heights' unit and datum, so it is read
from the file.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsProviderRegistry

_WKT_2 = ["FORMAT=WKT2_2018"]


def crs_text(layer: Any) -> str | None:
    """A code or WKT. None if the layer has no CRS."""
    if not (crs := layer.crs()).isValid():
        return None
    # The codes of the user's own systems mean nothing outside QGIS.
    is_public = crs.authid().startswith(("EPSG:", "ESRI:"))
    text = crs.authid() if is_public else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    stored = _stored_crs(layer)
    if stored is None or stored.GetAxesCount() < 3:
        return text
    if crs == layer.dataProvider().crs():
        return stored.ExportToWkt(_WKT_2)
    assigned = _parsed(text)
    if assigned.GetAxesCount() > 2 or not stored.IsCompound():
        return text
    parts = [json.loads(assigned.ExportToPROJJSON()), json.loads(stored.ExportToPROJJSON())["components"][1]]
    name = " + ".join(part.get("source_crs", part)["name"] for part in parts)
    return _parsed(json.dumps({"type": "CompoundCRS", "name": name, "components": parts})).ExportToWkt(_WKT_2)


def _parsed(text: str) -> osr.SpatialReference:
    crs = osr.SpatialReference()
    crs.SetFromUserInput(text)
    return crs


def _stored_crs(layer: Any) -> osr.SpatialReference | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if layer.providerType() not in ("gdal", "ogr") or not Path(parts.get("path") or "").exists():
        return None
    is_raster = layer.providerType() == "gdal"
    file = gdal.OpenEx(layer.source().partition("|")[0], gdal.OF_RASTER if is_raster else gdal.OF_VECTOR)
    holder = file if is_raster or file is None else file.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
    crs = None if holder is None else holder.GetSpatialRef()
    return None if crs is None else crs.Clone()
