"""Close the layers of earlier results while highfill replaces their files.

Windows cannot replace an open file, and elsewhere QGIS would go on showing the old one.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsMapLayerStyle, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ..language import tr
from ..script import path_of
from .tables import TABLE_FILES


class _MainThread(QObject):
    """The project's layers may be changed only on the main thread, and tools run on another."""

    _waiting, _queued = pyqtSignal(object), pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._waiting.connect(self._do, Qt.ConnectionType.BlockingQueuedConnection)
        self._queued.connect(self._do, Qt.ConnectionType.QueuedConnection)

    def run(self, job: Callable[[], None], *, wait: bool) -> None:
        if QThread.currentThread() == self.thread():
            job()
        else:
            (self._waiting if wait else self._queued).emit(job)

    @pyqtSlot(object)
    def _do(self, job: Callable[[], None]) -> None:
        job()


_main_thread = _MainThread()


def earlier_layers(project: Any, folder: Path, command: str) -> list[str]:
    """The ids of the layers whose files the command will replace, whoever loaded them."""
    names = [*_written_by(folder, command), *([TABLE_FILES[command]] if command in TABLE_FILES else [])]
    files = {(folder / name).resolve() for name in names}
    layers = project.mapLayers().values() if project else []
    layers = [layer for layer in layers if (path := path_of(layer)) and Path(path).resolve() in files]
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and layer.isEditable():
            raise QgsProcessingException(
                tr(
                    "Layer {layer} is an earlier result, and is being edited. Stop editing it, or choose another "
                    "result folder.",
                    layer=layer.name(),
                )
            )
    return [layer.id() for layer in layers]


def _written_by(folder: Path, command: str) -> list[str]:
    try:
        files = json.loads((folder / ".highfill" / "manifest.json").read_text(encoding="utf-8"))["files"]
        return [name for name, record in files.items() if record["kind"] == command]
    except (OSError, ValueError, KeyError):
        return []  # highfill itself reports a damaged manifest.


@contextmanager
def closed(project: Any, layer_ids: list[str]) -> Iterator[None]:
    """The layers open again afterwards, with their styles, also if the run fails or is cancelled."""
    states = {}

    def close() -> None:
        for layer in filter(None, map(project.mapLayer, layer_ids)):
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            states[layer.id()] = layer.source(), layer.crs(), style
            _set_source(layer, "")
        # QGIS closes a GeoPackage's pooled connections only when it next deletes objects.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def reopen() -> None:
        for layer in filter(None, map(project.mapLayer, states)):
            source, crs, style = states[layer.id()]
            _set_source(layer, source)
            style.writeToLayer(layer)
            layer.setCrs(crs)
            layer.triggerRepaint()

    if layer_ids:
        _main_thread.run(close, wait=True)
    try:
        yield
    finally:
        if layer_ids:
            _main_thread.run(reopen, wait=False)


def _set_source(layer: Any, source: str) -> None:
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
