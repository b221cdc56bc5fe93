"""volume and forecast write no layers, so the plugin makes one from each answer, in the result folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..language import tr
from .positions import PointLayer
from .style import style_forecast

TABLE_FILES = {"volume": "qgis_volume.gpkg", "forecast": "qgis_forecast.gpkg"}
_TEXT_COLUMNS = ("name", "point", "last_date", "date", "alarms", "reason", "plot")
_VOLUMES = ("cut_m3", "fill_m3", "net_m3")
_OF_POINT = (
    *("last_day", "last_date", "last_mm", "final_mm", "final_p05_mm", "final_p95_mm"),
    *("remaining_mm", "rate_mm_day", "reason", "plot"),
)
_OF_PREDICTION = ("day", "date", "settlement_mm", "p05_mm", "p95_mm")


def volume_layer(folder: Path, answer: dict[str, Any]) -> QgsVectorLayer:
    rows = [
        {key: part[key] for key in ("name", *_VOLUMES, "area_m2")}
        | {f"factored_{key}": part["factored"][key] for key in _VOLUMES}
        for part in (*answer["zones"], answer | {"name": tr("Whole site")})
    ]
    return _saved(folder, "volume", tr("Quantities"), rows, [], None)


def forecast_layer(folder: Path, answer: dict[str, Any], points: PointLayer | None, feedback: Any) -> QgsVectorLayer:
    """A row for each point, with its prediction for the last of the days. A table if no point has a position."""
    alarms = {point["point"]: " ".join(point["alarms"]) for point in (answer["monitoring"] or {}).get("points", [])}
    rows = []
    for point in answer["points"]:
        prediction = point["predictions"][-1] if point["predictions"] else {}
        rows.append(
            {"point": point["id"], "alarms": alarms.get(point["id"]) or None}
            | {key: point[key] for key in _OF_POINT}
            | {key: prediction.get(key) for key in _OF_PREDICTION}
        )
    names = [row["point"] for row in rows]
    if not (positions := points.positions(names, feedback) if points else {}):
        return _saved(folder, "forecast", tr("Forecasts"), rows, [], None)
    title = tr("To come") + ", mm"
    layer = _saved(folder, "forecast", title, rows, [positions.get(name) for name in names], points.crs)
    style_forecast(layer, [row["remaining_mm"] for row in rows if row["remaining_mm"] is not None])
    return layer


def _saved(
    folder: Path, command: str, title: str, rows: list[dict[str, Any]], geometries: list[Any], crs: Any
) -> QgsVectorLayer:
    fields = "&".join(f"field={key}:{'string(0)' if key in _TEXT_COLUMNS else 'double(0,0)'}" for key in rows[0])
    memory = QgsVectorLayer(f"{'Point' if geometries else 'None'}?{fields}", command, "memory")
    features = [QgsFeature(memory.fields()) for _ in rows]
    for feature, row in zip(features, rows):
        feature.setAttributes(list(row.values()))
    for feature, geometry in zip(features, geometries):
        if geometry is not None:
            feature.setGeometry(geometry)
    memory.dataProvider().addFeatures(features)
    if geometries:
        memory.setCrs(crs)
    options, path = QgsVectorFileWriter.SaveVectorOptions(), folder / TABLE_FILES[command]
    options.driverName, options.layerName = "GPKG", command
    status, fault, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        memory, str(path), QgsCoordinateTransformContext(), options
    )
    if status != QgsVectorFileWriter.WriterError.NoError:
        raise QgsProcessingException(
            tr("{path} cannot be written: {fault}. Close programs that have it open.", path=path, fault=fault)
        )
    return QgsVectorLayer(f"{path}|layername={command}", title, "ogr")
