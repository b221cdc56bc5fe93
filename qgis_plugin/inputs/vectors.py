"""A vector layer or a table: its own file if that holds the same, and otherwise a copy of what QGIS shows."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..language import tr
from .crs import crs_text
from .export import write_csv, write_geojson

_WORKBOOKS = (".xlsx", ".xls", ".ods")
_ROW_NUMBERS = ("fid", "ogc_fid")
"""A database's own numbering. In a table with a column for each point, it would be read as one more point."""


def own_file(layer: QgsVectorLayer, *, as_table: bool) -> str | None:
    """FILE or FILE::NAME, if highfill reads that format and QGIS has changed nothing."""
    if layer.providerType() != "ogr" or layer.isEditable() or layer.subsetString():
        return None
    provider = layer.dataProvider()
    if layer.fields().names() != provider.fields().names() or layer.crs() != provider.crs():
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, name = Path(parts.pop("path", "")), parts.pop("layerName", None)
    if any(parts.values()) or not path.is_file():
        return None
    suffix, is_map = path.suffix.lower(), layer.isSpatial() and not as_table
    if name and ((suffix == ".gpkg" and is_map) or (suffix in _WORKBOOKS and not layer.isSpatial())):
        return f"{path.absolute()}::{name}"
    if (suffix == ".shp" and is_map) or (suffix == ".csv" and not layer.isSpatial()):
        return None if _has_other_encoding(layer) else str(path.absolute())
    return None


def _has_other_encoding(layer: QgsVectorLayer) -> bool:
    """Whether the user chose one in the layer's properties."""
    as_opened = QgsVectorLayer(layer.source(), "", "ogr", QgsVectorLayer.LayerOptions(False))
    return as_opened.dataProvider().encoding() != layer.dataProvider().encoding()


def features_of(source: QgsProcessingFeatureSource) -> list[Any]:
    """In the layer's order, with unsaved features last: highfill numbers points that have no names."""
    # Processing's settings may say to skip invalid geometries, which would drop an area from the quantities.
    features = source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    return sorted(features, key=lambda feature: (feature.id() < 0, abs(feature.id())))


def exported(layer: QgsVectorLayer, source: QgsProcessingFeatureSource, feedback: Any, *, as_table: bool) -> str:
    """The copy lasts until QGIS is closed. It has the layer's name, which highfill's messages then use."""
    if not (features := features_of(source)):
        message = tr("Layer {layer} gives no features. Check its selection and its filter.", layer=layer.name())
        raise QgsProcessingException(message)
    is_map = layer.isSpatial() and not as_table
    stem = re.sub(r"[^\w+-]+", "_", layer.name())[:50].strip("_") or "layer"
    path = Path(QgsProcessingUtils.generateTempFilename("layer")).with_name(stem + (".geojson" if is_map else ".csv"))
    if is_map:
        write_geojson(path, features, _headings(layer, feedback), crs_text(layer))
    else:
        write_csv(path, features, _headings(layer, feedback))
    feedback.pushInfo(
        tr("Layer {layer} is taken as it is in QGIS. Features: {count:,}.", layer=layer.name(), count=len(features))
    )
    return str(path)


def _headings(layer: QgsVectorLayer, feedback: Any) -> dict[str, int]:
    """Each field's index by its heading. Joined fields lose QGIS's default prefix, so that highfill knows them."""
    fields, headings = layer.fields(), {}
    taken = {name.casefold() for name in fields.names()}
    for join in layer.vectorJoins():
        if join.joinLayer() is None:
            raise QgsProcessingException(
                tr("Layer {layer} is joined to a layer that is missing. Repair or remove the join.", layer=layer.name())
            )
    for index, name in enumerate(fields.names()):
        if name.lower() in _ROW_NUMBERS or layer.isAuxiliaryField(index)[0]:
            continue
        heading = _without_default_prefix(layer, index)
        if heading != name and heading.casefold() in taken:
            feedback.pushWarning(
                tr(
                    "Layer {layer} has its own field {heading}, so the joined field {name} does not take its place.",
                    layer=layer.name(),
                    heading=heading,
                    name=name,
                )
            )
            heading = name
        elif heading != name:
            feedback.pushInfo(tr("The joined field {name} is given as {heading}.", name=name, heading=heading))
        taken.add(heading.casefold())
        headings[heading] = index
    return headings


def _without_default_prefix(layer: QgsVectorLayer, index: int) -> str:
    name = layer.fields().at(index).name()
    join, _ = layer.joinBuffer().joinForFieldIndex(index, layer.fields())
    return name.removeprefix(f"{join.joinLayer().name()}_") if join and not join.prefix() else name
