"""The map tool that picks a point of highfill's results."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.gui import QgsMapToolIdentify
from qgis.PyQt.QtCore import pyqtSignal

from ..results.tables import TABLE_FILES
from ..script import path_of

_PAGES = {"site.gpkg": "report.html", TABLE_FILES["forecast"]: "forecast.html"}


def page_of(layer: Any) -> Path | None:
    """The page with the charts of the layer's points. A result opened by hand has one too."""
    if not isinstance(layer, QgsVectorLayer) or "point" not in layer.fields().names():
        return None
    path = Path(path_of(layer))
    is_stakes = "overfill_mm" in layer.fields().names()
    return path.with_name(_PAGES[path.name]) if path.name in _PAGES and not is_stakes else None


class PointPicker(QgsMapToolIdentify):
    picked = pyqtSignal(object, str)
    """The layer, and the point's name."""

    def canvasReleaseEvent(self, event: Any) -> None:
        layers = [layer for layer in self.canvas().layers() if page_of(layer)]
        if not layers:
            return
        mode = QgsMapToolIdentify.IdentifyMode.TopDownStopAtFirst
        if hits := self.identify(event.pixelPoint().x(), event.pixelPoint().y(), layers, mode):
            clicked = self.toLayerCoordinates(hits[0].mLayer, event.mapPoint())
            nearest = min(hits, key=lambda hit: hit.mFeature.geometry().asPoint().distance(clicked))
            self.picked.emit(nearest.mLayer, str(nearest.mFeature["point"]))
