"""Install highfill, once the user has agreed. As an algorithm it has a log, a progress bar and Cancel."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
)

from ..language import tr
from ..program.finding import program_in
from ..program.installing import install
from ..program.places import carried_version, carried_wheel, chosen_program, own_environment
from ..program.pythons import find_python


class Install(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "install"

    def displayName(self) -> str:
        return tr("Install highfill")

    def shortHelpString(self) -> str:
        return tr(
            "Installs highfill {version}, which comes with this plugin, in a Python environment of its own: {folder}\n"
            "pip downloads its libraries from the internet. They take about 1 GB on the disk. QGIS's own Python is "
            "not changed. To remove highfill, delete that folder.\n"
            "The computer needs Python 3.11 or later. Leave “Python” empty to look for one.",
            version=carried_version(),
            folder=own_environment(),
        )

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagHideFromModeler

    def createInstance(self) -> Install:
        return Install()

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterBoolean("AGREE", tr("Download the libraries and install"), False))
        any_name = tr("All files") + " (*)"  # The default filter wants a dot in the name.
        self.addParameter(QgsProcessingParameterFile("PYTHON", "Python", optional=True, fileFilter=any_name))
        self.addOutput(QgsProcessingOutputString("PROGRAM", tr("The highfill program")))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if not self.parameterAsBoolean(parameters, "AGREE", context):
            raise QgsProcessingException(
                tr("Nothing was installed. To agree, tick “Download the libraries and install” (AGREE).")
            )
        python = find_python(self.parameterAsFile(parameters, "PYTHON", context))
        if not install(carried_wheel(), python, own_environment(), feedback):
            return {}
        feedback.pushInfo(tr("highfill is installed. Its first run is slower, as it compiles its loops."))
        if chosen := chosen_program():
            feedback.pushWarning(tr("The tools still use {program}, as set in Processing's options.", program=chosen))
        return {"PROGRAM": str(program_in(own_environment(), "highfill"))}
