"""What QGIS starts: the Processing provider and, in the application, the menu, the plot and the offer to install."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtWidgets import QAction, QPushButton

from .language import tr
from .program.finding import candidates
from .program.places import chosen_program, own_environment
from .provider import HighfillProvider

_MENU = "highfill"


class HighfillPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: HighfillProvider | None = None
        self.dock: Any = None
        self.actions: list[QAction] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = HighfillProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .plot.dock import PlotDock

        self.initProcessing()
        self.dock = PlotDock(self.iface, self.provider.icon())
        for tool in self.provider.tools():
            action = QAction(tool.displayName() + "…", self.iface.mainWindow())
            action.triggered.connect(partial(self._open_tool, tool.name()))
            self.actions.append(action)
        self.actions.append(self.dock.action)
        for action in self.actions:
            self.iface.addPluginToMenu(_MENU, action)
        self.iface.addToolBarIcon(self.dock.action)
        self.provider.program_missing.connect(self._offer_to_install)
        if not chosen_program() and not candidates(own_environment()):
            self._offer_to_install()

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(_MENU, action)
        if self.dock is not None:
            self.iface.removeToolBarIcon(self.dock.action)
            self.dock.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider, self.dock, self.actions = None, None, []

    def _open_tool(self, name: str, *_: object) -> None:
        import processing

        processing.execAlgorithmDialog(f"highfill:{name}")

    def _offer_to_install(self) -> None:
        bar = self.iface.messageBar()
        message = bar.createMessage("highfill", tr("The plugin needs the highfill program, and can install it."))
        button = QPushButton(tr("Install highfill") + "…")
        button.clicked.connect(partial(self._open_tool, "install"))
        button.clicked.connect(lambda: bar.popWidget(message))
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)
