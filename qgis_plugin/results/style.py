"""The style of the forecast points. highfill writes the styles of a run's layers itself."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsGradientColorRamp,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..language import tr

_MOST_CLASSES = 6
_LEAST, _MOST, _UNKNOWN, _ALARM = "#fde9b0", "#8c2d04", "#b8bec5", "#d7191c"


def style_forecast(layer: QgsVectorLayer, remaining_mm: list[float]) -> None:
    """Coloured by the settlement to come, with a ring for an open alarm. Every point is drawn and labelled."""
    root = QgsRuleBasedRenderer.Rule(None)

    def add(label: str, expression: str, **look: str) -> None:
        symbol = QgsMarkerSymbol.createSimple({"size": "3.2", "outline_color": "#22272e", **look})
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=expression, label=label))

    edges, ramp = _edges(remaining_mm), QgsGradientColorRamp(QColor(_LEAST), QColor(_MOST))
    for index, (low, high) in enumerate(zip(edges, edges[1:])):
        limits = [f'"remaining_mm" > {low!r}'] * (index > 0) + [f'"remaining_mm" <= {high!r}']
        add(f"{low:g} – {high:g}", " AND ".join(limits), color=ramp.color(index / max(len(edges) - 2, 1)).name())
    add(tr("no final value"), '"remaining_mm" IS NULL', color=_UNKNOWN)
    ring = {"size": "4.8", "color": "0,0,0,0", "outline_color": _ALARM, "outline_width": "0.6"}
    add(tr("Open alarms"), '"alarms" IS NOT NULL', **ring)
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.setLabeling(_labels())
    layer.setLabelsEnabled(True)


def _edges(values: list[float]) -> list[float]:
    """Round numbers that cover the values and 0."""
    if not values:
        return []
    low, high = min(*values, 0.0), max(*values, 1.0)
    least_step = (high - low) / _MOST_CLASSES
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(times * decade for times in (1, 2, 5, 10) if times * decade >= least_step)
    return [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _labels() -> Any:
    look = QgsTextFormat()
    look.setSize(8)
    look.buffer().setEnabled(True)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.dist = "point", 2
    settings.setFormat(look)
    return QgsVectorLayerSimpleLabeling(settings)
