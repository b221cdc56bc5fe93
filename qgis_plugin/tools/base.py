"""What run, volume and forecast share: read the inputs, call highfill, log its notices and load its results."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..inputs.arguments import Arguments, named_file
from ..language import is_chinese, tr
from ..program.finding import find_program
from ..program.places import carried_version, chosen_program, own_environment
from ..results.earlier import closed, earlier_layers
from ..script import call, log_notices

TABLE = QgsProcessing.SourceType.TypeVector
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
AREAS = QgsProcessing.SourceType.TypeVectorPolygon


def surface(key: str, label: str, *, optional: bool = True) -> Any:
    kinds = [QgsProcessing.SourceType.TypeRaster, QgsProcessing.SourceType.TypeVectorAnyGeometry, TABLE]
    return QgsProcessingParameterMapLayer(key, label, optional=optional, types=kinds)


def features(key: str, label: str, *kinds: Any, optional: bool = True) -> Any:
    return QgsProcessingParameterFeatureSource(key, label, list(kinds), optional=optional)


def text(key: str, label: str) -> Any:
    return QgsProcessingParameterString(key, label, optional=True)


def number(key: str, label: str, default: float | None = None) -> Any:
    return QgsProcessingParameterNumber(key, label, QgsProcessingParameterNumber.Type.Double, default, default is None)


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


class Tool(QgsProcessingAlgorithm):
    """One of highfill's commands. Its name is the command's."""

    report: str
    """The page that the command writes."""

    def inputs(self) -> list[Any]:
        raise NotImplementedError

    def figures(self) -> list[Any]:
        """The outputs that a model can use."""
        raise NotImplementedError

    def read_inputs(self, arguments: Arguments) -> None:
        raise NotImplementedError

    def present(self, answer: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        """Log the answer and load its layers. Returns the values of `figures`."""
        raise NotImplementedError

    def createInstance(self) -> Tool:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for parameter in self.inputs():
            self.addParameter(parameter)
        label = tr("Other settings, a line each, as KEY=VALUE")
        self.addParameter(advanced(QgsProcessingParameterString("SETTINGS", label, multiLine=True, optional=True)))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", tr("Result folder")))
        for output in [*self.figures(), QgsProcessingOutputHtml("REPORT", tr("Report"))]:
            self.addOutput(output)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS's own check refuses files that only highfill reads."""
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if not named_file(value, context) and not definition.checkValueIsAcceptable(value, context):
                return False, tr("{label}: this is missing, or cannot be used here.", label=definition.description())
        return True, ""

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self.refusal = None
        try:
            self.folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
            self.earlier = earlier_layers(context.project(), self.folder, self.name())
            arguments = Arguments(self, parameters, context, feedback)
            self.read_inputs(arguments)
            self.arguments = arguments.finished()
        except QgsProcessingException as refusal:
            self.refusal = refusal  # Raised from here, its message would not reach a caller in Python.
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if self.refusal:
            raise self.refusal
        try:
            program = find_program(chosen_program(), own_environment(), carried_version())
        except QgsProcessingException:
            self.provider().program_missing.emit()
            raise
        language = ["--language", "zh"] if is_chinese() else []
        with closed(context.project(), self.earlier):
            answer = call(
                [program, self.name(), *self.arguments, *language, f"--out={self.folder}", "--json"], feedback
            )
            if answer is None:
                return {}
            figures = self.present(answer, context, feedback)
        log_notices(answer, feedback)
        return {"OUTPUT": str(self.folder), "REPORT": str(self.folder / self.report), **figures}
