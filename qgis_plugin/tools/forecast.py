"""highfill forecast."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
)

from ..inputs.arguments import Arguments
from ..inputs.vectors import features_of
from ..language import tr
from ..results.positions import PointLayer
from ..results.tables import forecast_layer
from ..script import load_in_group
from .base import POINTS, TABLE, Tool, advanced, features, number, text

MODELS = [
    *("auto", "logarithmic", "power", "hyperbolic", "hoshino", "exponential", "logistic", "gompertz"),
    *("gompertz-logistic", "asaoka", "takagi", "staged-asaoka"),
]


class Forecast(Tool):
    report = "forecast.html"

    def name(self) -> str:
        return "forecast"

    def displayName(self) -> str:
        return tr("Settlement forecast")

    def shortHelpString(self) -> str:
        return tr(
            "Forecasts each monitoring point from its readings, with a 90 % range.\n"
            "The readings are a table with a point, a day or date, and a settlement. For a workbook with a sheet for "
            "each point, choose the file and not one of its sheets.\n"
            "Give the monitoring points too, to see the forecasts on the map."
        )

    def inputs(self) -> list[Any]:
        name_label, whole = tr("Field with the points' names"), QgsProcessingParameterNumber.Type.Integer
        return [
            features("READINGS", tr("Settlement readings"), TABLE, optional=False),
            features("POINTS", tr("Monitoring points"), POINTS),
            text("AT", tr("Days or dates, with spaces between")),
            QgsProcessingParameterEnum("MODEL", tr("Model"), MODELS, defaultValue="auto", usesStaticStrings=True),
            advanced(QgsProcessingParameterField("POINT_NAME", name_label, None, "POINTS", optional=True)),
            advanced(text("FROM", tr("Fit the readings from this day or date on"))),
            advanced(features("PLAN", tr("Fill heights to come"), TABLE)),
            advanced(number("TARGET_SETTLEMENT", tr("Target: settlement, mm"))),
            advanced(number("TARGET_REMAINING", tr("Target: settlement to come, mm"))),
            advanced(number("TARGET_RATE", tr("Target: rate, mm/day"))),
            advanced(QgsProcessingParameterNumber("MAX_PLOTS", tr("Most points to plot"), whole, 200, minValue=0)),
        ]

    def figures(self) -> list[Any]:
        return [
            QgsProcessingOutputNumber("FORECAST_POINTS", tr("Points forecast")),
            QgsProcessingOutputNumber("MAX_FINAL_MM", tr("Largest final settlement") + ", mm"),
            QgsProcessingOutputNumber("MAX_REMAINING_MM", tr("Most still to come") + ", mm"),
        ]

    def read_inputs(self, arguments: Arguments) -> None:
        arguments.add_input("READINGS", flag=False, as_table=True)
        arguments.add_input("PLAN", as_table=True)
        arguments.add_values("MODEL", "FROM", "TARGET_SETTLEMENT", "TARGET_REMAINING", "TARGET_RATE", "MAX_PLOTS")
        arguments.add_days()
        self.points = None
        if (source := self.parameterAsSource(arguments.parameters, "POINTS", arguments.context)) is not None:
            fields, chosen = source.fields().names(), arguments.text("POINT_NAME")
            if chosen and chosen not in fields:
                raise QgsProcessingException(tr("The monitoring points have no field {field}.", field=chosen))
            self.points = PointLayer(features_of(source), [chosen] if chosen else fields, source.sourceCrs())

    def present(self, answer: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        points = answer["points"]
        count = sum(point["status"] == "ok" for point in points)
        feedback.pushInfo(tr("Points forecast: {count:,} of {total:,}.", count=count, total=len(points)))
        for point in points:
            if point["reason"]:
                feedback.pushWarning(f"{point['id']}: {point['reason']}")
        layer = forecast_layer(self.folder, answer, self.points, feedback)
        load_in_group([(layer, True)], self.displayName(), context)
        return {
            "FORECAST_POINTS": count,
            "MAX_FINAL_MM": _largest(points, "final_mm"),
            "MAX_REMAINING_MM": _largest(points, "remaining_mm"),
        }


def _largest(points: list[dict[str, Any]], key: str) -> float | None:
    """None if a point that was forecast has no final value, since it may be the largest."""
    values = [point[key] for point in points if point["status"] == "ok"]
    return max(values) if values and None not in values else None
