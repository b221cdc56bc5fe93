"""Paint a point's charts with Qt alone."""

from __future__ import annotations

from qgis.PyQt.QtCore import QPointF, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from .charts import Chart, PointPlot, Shape

_INK = "#22272e"
_COLOURS = {"grid": "#e3e6ea", "axis": "#56626f"}
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_ENLARGED = 1.3
"""Lines and dots, which the page draws for a smaller chart."""


class PlotView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot: PointPlot | QImage | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(340, 280)

    def sizeHint(self) -> QSize:
        return QSize(420, 340)

    def show_plot(self, plot: PointPlot | QImage | None) -> None:
        self.plot = plot
        self.update()

    def paintEvent(self, event: object) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        if isinstance(self.plot, QImage):
            fitted = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            painter.drawImage(0, 0, self.plot.scaled(self.size(), *fitted))
        elif self.plot is not None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            em, charts = 0.85 * self.fontMetrics().height(), self.plot.charts
            top = self._paint_key(painter, em)
            room = self.height() - top - (2 * len(charts) + 3.8) * em
            for chart in charts:
                height = room * chart.height / sum(one.height for one in charts)
                frame = QRectF(4 * em, top + 2 * em, self.width() - 6.2 * em, height)
                _paint_chart(painter, chart, frame, em)
                top = frame.bottom()
        painter.end()

    def _paint_key(self, painter: QPainter, em: float) -> float:
        """Returns the height that it takes."""
        x, y = em, 1.2 * em
        for label, shape in self.plot.key:
            width = 2 * em + self.fontMetrics().horizontalAdvance(label)
            if x > em and x + width > self.width():
                x, y = em, y + 1.4 * em
            swatch = QRectF(x, y - 0.4 * em, 1.6 * em, 0.8 * em)
            outlines = {"area": [(0, 0), (1, 0), (1, 1), (0, 1)], "dot": [(0.5, 0.5)], "line": [(0, 0.5), (1, 0.5)]}
            _paint_line(painter, shape, outlines[shape.kind], swatch)
            painter.setPen(QColor(_INK))
            painter.drawText(QPointF(x + 2 * em, y + 0.35 * em), label)
            x += width + em
        return y + 0.9 * em


def _paint_chart(painter: QPainter, chart: Chart, frame: QRectF, em: float) -> None:
    painter.setClipRect(frame.adjusted(-4, -4, 4, 4))
    for shape in chart.shapes:
        for line in shape.lines:
            _paint_line(painter, shape, line, frame)
    painter.setClipping(False)
    painter.setPen(QColor(_INK))
    for text, place in chart.labels:
        x = frame.left() + sum(_pixels(place.get(key, "0"), frame.width(), em) for key in ("x", "dx"))
        y = frame.top() + sum(_pixels(place.get(key, "0"), frame.height(), em) for key in ("y", "dy"))
        x -= _ANCHORS[place.get("text-anchor", "start")] * painter.fontMetrics().horizontalAdvance(text)
        painter.drawText(QPointF(x, y), text)


def _pixels(length: str, whole: float, em: float) -> float:
    if length.endswith("%"):
        return float(length[:-1]) / 100 * whole
    return float(length[:-2]) * em if length.endswith("em") else float(length)


def _paint_line(painter: QPainter, shape: Shape, line: list[tuple[float, float]], frame: QRectF) -> None:
    points = [QPointF(frame.left() + x * frame.width(), frame.top() + y * frame.height()) for x, y in line]
    colour, width = QColor(_COLOURS.get(shape.kind, shape.colour)), shape.width_px * _ENLARGED
    colour.setAlphaF(shape.opacity)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    if shape.kind == "area":
        painter.drawPolygon(QPolygonF(points))
    elif shape.kind == "dot":
        painter.drawEllipse(points[0], width / 2, width / 2)
    else:
        pen = QPen(colour, width)
        if shape.dashes_px:
            pen.setDashPattern([length / shape.width_px for length in shape.dashes_px])
        painter.setPen(pen)
        painter.drawPolyline(QPolygonF(points))
