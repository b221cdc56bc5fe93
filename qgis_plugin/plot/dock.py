"""The panel that shows a point's plot, and the button that starts it."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon, QImage
from qgis.PyQt.QtWidgets import QAction, QComboBox, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from ..inputs.export import plain
from ..language import tr
from .charts import PointPlot, read_plots
from .picking import PointPicker, page_of
from .view import PlotView


@lru_cache(maxsize=2)
def _plots(page: Path, _modified_ns: int) -> dict[str, PointPlot]:
    return read_plots(page)


def _plain_label() -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


class PlotDock(QgsDockWidget):
    def __init__(self, iface: Any, icon: QIcon) -> None:
        super().__init__(tr("Readings and forecast"), iface.mainWindow())
        self.setObjectName("highfill_plot")
        self.iface, self.page = iface, None
        self.names, self.remark, self.view, self.note = QComboBox(), _plain_label(), PlotView(), _plain_label()
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.names.currentTextChanged.connect(self._draw)
        heading, column = QHBoxLayout(), QVBoxLayout()
        heading.addWidget(self.names)
        heading.addWidget(self.remark, 1)
        column.addLayout(heading)
        column.addWidget(self.view, 1)
        column.addWidget(self.note)
        panel, scroller = QWidget(), QScrollArea()
        panel.setLayout(column)
        scroller.setWidget(panel)
        scroller.setWidgetResizable(True)
        scroller.setMinimumWidth(self.view.minimumWidth() + 50)
        self.setWidget(scroller)
        iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self.hide()

        self.action = QAction(icon, tr("Plot a monitoring point"), self)
        self.action.setCheckable(True)
        self.action.triggered.connect(self._start_picking)
        self.picker = PointPicker(iface.mapCanvas())
        self.picker.setAction(self.action)
        self.picker.picked.connect(self.show_point)
        QgsProject.instance().layersAdded.connect(self._follow_new_results)
        self._show(None, tr("Click a point in the results of run or forecast."))

    def remove(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._follow_new_results)
        self.iface.mapCanvas().unsetMapTool(self.picker)
        self.iface.removeDockWidget(self)
        self.deleteLater()

    def show_point(self, layer: Any, name: str) -> None:
        self._list_points(layer, name)
        self.setUserVisible(True)

    def _start_picking(self) -> None:
        """A forecast with no positions cannot be clicked, so the panel starts on the active layer's points."""
        self.iface.mapCanvas().setMapTool(self.picker)
        self.action.setChecked(True)
        layers = [
            self.iface.activeLayer(),
            *(node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()),
        ]
        if (layer := next(filter(page_of, layers), None)) is not None:
            self._list_points(layer, self.names.currentText())
        self.setUserVisible(True)

    def _follow_new_results(self, layers: list[Any]) -> None:
        """After a run into the same folder, the old plot must not stay."""
        for layer in layers:
            if self.page is not None and page_of(layer) == self.page:
                self._list_points(layer, self.names.currentText())

    def _list_points(self, layer: Any, chosen: str) -> None:
        self.page = page_of(layer)
        self.names.blockSignals(True)
        self.names.clear()
        for feature in layer.getFeatures():
            picture = plain(feature["plot"]) if "plot" in layer.fields().names() else None
            self.names.addItem(str(feature["point"]), picture)
        self.names.setCurrentText(chosen)
        self.names.blockSignals(False)
        self._draw(self.names.currentText())

    def _draw(self, name: str) -> None:
        try:
            plot = _plots(self.page, self.page.stat().st_mtime_ns).get(name)
        except (OSError, ValueError, LookupError, AttributeError):
            self._show(None, tr("The plots cannot be read from {page}. Run the tool again.", page=self.page))
            return
        # forecast.html draws only the first few points, and the others have a picture each.
        picture = self.page.parent / (self.names.currentData() or "")
        if plot is not None:
            self._show(plot, plot.remark, f"{plot.note}\n{self.page.parent.name}/{self.page.name}".strip())
        elif picture.is_file():
            self._show(QImage(str(picture)))
        else:
            self._show(None, tr("No plot of this point: it has no usable readings, or is beyond the limit on plots."))

    def _show(self, plot: PointPlot | QImage | None, remark: str = "", note: str = "") -> None:
        self.view.show_plot(plot)
        self.remark.setText(remark)
        self.note.setText(note)
