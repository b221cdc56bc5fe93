"""Turn a tool's parameters into highfill's arguments. This reads layers, so it runs on the layers' own thread."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..language import tr
from .export import plain
from .rasters import raster_input
from .vectors import exported, own_file


def named_file(value: Any, context: Any) -> str | None:
    """FILE or FILE::NAME, unless it is a layer of the project.

    highfill reads such a file itself: QGIS would open only a workbook's first sheet, and no LandXML.
    """
    if not isinstance(value, str):
        return None
    path, separator, name = value.partition("::")
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a layer's long address.
        return None
    layers = context.project().mapLayers().values() if context.project() else []
    if any(layer.name() == value or Path(layer.source()) == Path(value) for layer in layers):
        return None
    return f"{Path(path).absolute()}{separator}{name}"


class Arguments:
    def __init__(self, tool: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.tool, self.parameters, self.context, self.feedback = tool, parameters, context, feedback
        self._arguments: list[str] = []

    def text(self, key: str) -> str:
        return self.tool.parameterAsString(self.parameters, key, self.context).strip()

    def add(self, *arguments: str) -> None:
        self._arguments += arguments

    def add_values(self, *keys: str) -> None:
        """FILL_RATE becomes --fill-rate. Those with no value are left out."""
        self.add(*(f"--{key.lower().replace('_', '-')}={self.text(key)}" for key in keys if self.text(key)))

    def add_days(self) -> None:
        """A comma alone does not separate days, since 36,500 is one."""
        self.add(*(f"--at={day}" for day in re.split(r",?[\s;；，、]+", self.text("AT")) if day))

    def add_input(self, key: str, *, flag: bool = True, as_table: bool = False) -> None:
        role, value = key.lower(), self.parameters.get(key)
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.context.expressionContext())[0]
        if not plain(value):
            return
        file, options = named_file(value, self.context), {}
        if file is None:
            file, options = self._layer_input(key, value, as_table)
        self.add(f"--{role}={file}" if flag else file)
        self.add(*(f"--set={role}.{name}={json.dumps(one, ensure_ascii=False)}" for name, one in options.items()))

    def finished(self) -> list[str]:
        """The user's own settings come last, and so win."""
        lines = (line.strip() for line in self.text("SETTINGS").splitlines())
        return [*self._arguments, *(f"--set={line}" for line in lines if line)]

    def _layer_input(self, key: str, value: Any, as_table: bool) -> tuple[str, dict[str, Any]]:
        is_part = isinstance(value, QgsProcessingFeatureSourceDefinition)
        layer = value.source.valueAsString(self.context.expressionContext())[0] if is_part else value
        if not isinstance(layer, QgsMapLayer):
            layer = QgsProcessingUtils.mapLayerFromString(str(layer), self.context)
        if isinstance(layer, QgsRasterLayer) and layer.isValid():
            return raster_input(layer, self.feedback)
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
            label = self.tool.parameterDefinition(key).description()
            raise QgsProcessingException(
                tr("{label}: choose a raster or vector layer that opens, or a file that exists.", label=label)
            )
        if not is_part and (file := own_file(layer, as_table=as_table)):
            return file, {}
        definition = QgsProcessingParameterFeatureSource(key)
        source = QgsProcessingParameters.parameterAsSource(definition, {key: value if is_part else layer}, self.context)
        return exported(layer, source, self.feedback, as_table=as_table), {}
