"""The Processing provider, and its one setting."""

from __future__ import annotations

from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsProcessingAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from .language import tr
from .program.places import SETTING
from .tools.forecast import Forecast
from .tools.install import Install
from .tools.run import Run
from .tools.volume import Volume

_ICON = str(Path(__file__).with_name("icon.svg"))


class HighfillProvider(QgsProcessingProvider):
    program_missing = pyqtSignal()

    def id(self) -> str:
        return "highfill"

    def name(self) -> str:
        return "highfill"

    def icon(self) -> QIcon:
        return QIcon(_ICON)

    def svgIconPath(self) -> str:
        return _ICON

    def tools(self) -> list[QgsProcessingAlgorithm]:
        return [Run(), Volume(), Forecast(), Install()]

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        label = tr("The highfill program (empty: look for it)")
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for tool in self.tools():
            self.addAlgorithm(tool)
