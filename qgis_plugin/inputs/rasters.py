"""A raster layer: its file, and what was changed in QGIS as highfill's options. Cells are never copied."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProviderRegistry, QgsRasterLayer

from ..language import tr
from .crs import crs_text


def raster_input(layer: QgsRasterLayer, feedback: Any) -> tuple[str, dict[str, Any]]:
    """FILE or FILE::NAME, and its options."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, name = Path(parts.pop("path", None) or ""), parts.pop("layerName", None)
    if layer.providerType() != "gdal" or any(parts.values()) or not path.name or not path.exists():
        raise _refusal(tr("Layer {layer} is not a plain file on this computer.", layer=layer.name()))
    provider, band, options = layer.dataProvider(), _shown_band(layer), {}
    if band is not None and layer.bandCount() > 1:
        if name:
            raise _refusal(
                tr("Layer {layer} is one of several in its file, and has several bands.", layer=layer.name())
            )
        name = str(band)
        feedback.pushInfo(tr("Layer {layer}: band {band} is used, as on the map.", layer=layer.name(), band=band))
    band = band or 1
    if layer.crs() != provider.crs():
        if not layer.crs().isValid():
            raise _refusal(tr("Layer {layer} has no CRS in QGIS, but its file has one.", layer=layer.name()))
        options["crs"] = crs_text(layer)
        crs_name = layer.crs().userFriendlyIdentifier()
        feedback.pushInfo(tr("Layer {layer} is in {crs}, as set in QGIS.", layer=layer.name(), crs=crs_name))
    if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band):
        raise _refusal(tr("Layer {layer} has its file's nodata value switched off.", layer=layer.name()))
    if ranges := provider.userNoDataValues(band):
        # QGIS compares them with heights, and highfill with the numbers as stored.
        is_packed = (provider.bandScale(band), provider.bandOffset(band)) != (1, 0)
        if is_packed or any(span.min() != span.max() for span in ranges):
            raise _refusal(tr("Layer {layer} has nodata values that highfill cannot follow.", layer=layer.name()))
        options["nodata"] = [span.min() for span in ranges]
    return f"{path.absolute()}::{name}" if name else str(path.absolute()), options


def _shown_band(layer: QgsRasterLayer) -> int | None:
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return bands[0] if len(bands) == 1 else None


def _refusal(cause: str) -> QgsProcessingException:
    return QgsProcessingException(cause + " " + tr("Export it as a GeoTIFF, and choose that."))
