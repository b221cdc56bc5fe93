"""Runs in QGIS's Python. It does each job that arrives on standard input, as conftest.Qgis sends them."""

import json
import os
import sys
import traceback
from pathlib import Path
from unittest.mock import MagicMock


def start_qgis():
    """The application does not start without a display. This has its profile, its map and its message bar."""
    import qgis.utils
    from qgis.core import QgsApplication, QgsProject
    from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
    from qgis.PyQt.QtCore import QSettings
    from qgis.PyQt.QtWidgets import QMainWindow

    profile = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles", "default")
    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName("QGIS3")
    application = QgsApplication([], True, str(profile))
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(profile))
    application.initQgis()
    qgis.utils.home_plugin_path = str(profile / "python" / "plugins")
    qgis.utils.sys_plugin_path = str(Path(application.pkgDataPath(), "python", "plugins"))
    qgis.utils.plugin_paths = [qgis.utils.home_plugin_path, qgis.utils.sys_plugin_path]
    sys.path += [*qgis.utils.plugin_paths, str(Path(application.pkgDataPath(), "python"))]
    from processing.core.Processing import Processing

    Processing.initialize()
    window, canvas, bar, iface = QMainWindow(), QgsMapCanvas(), QgsMessageBar(), MagicMock()
    window.setCentralWidget(canvas)
    window.show()
    iface.mainWindow, iface.mapCanvas, iface.messageBar = (lambda: window), (lambda: canvas), (lambda: bar)
    iface.addTabifiedDockWidget, iface.removeDockWidget = window.addDockWidget, window.removeDockWidget
    iface.bridge = QgsLayerTreeMapCanvasBridge(QgsProject.instance().layerTreeRoot(), canvas)
    iface.application, qgis.utils.iface = application, iface


def serve():
    import processing
    import pyplugin_installer
    import qgis.utils
    from qgis import core
    from qgis.PyQt import QtCore

    project, faults = core.QgsProject.instance(), []
    names = {**vars(core), **vars(QtCore), "project": project, "processing": processing, "Path": Path, "os": os}
    names |= {"iface": qgis.utils.iface, "plugins": qgis.utils.plugins, "pyplugin_installer": pyplugin_installer}
    sys.excepthook = lambda *fault: faults.append("".join(traceback.format_exception(*fault)))

    def new_project(path):
        for layer in project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()
        project.clear()
        names["folder"] = Path(path)

    def add(source, name="layer", provider="ogr"):
        kind = core.QgsRasterLayer if provider == "gdal" else core.QgsVectorLayer
        layer = kind(str(source), name, provider)
        assert layer.isValid(), source
        return project.addMapLayer(layer)

    def scratch(source, name="scratch"):
        layer = core.QgsVectorLayer(str(source)).materialize(core.QgsFeatureRequest())
        layer.setName(name)
        return project.addMapLayer(layer)

    def selected(layer, expression):
        layer.selectByExpression(expression)
        return core.QgsProcessingFeatureSourceDefinition(layer.id(), True)

    def run(tool, cancel=False, **parameters):
        """As the tool's dialog does it: on another thread, and then loading the results."""
        from processing.gui.Postprocessing import handleAlgorithmResults

        algorithm = core.QgsApplication.processingRegistry().algorithmById(f"highfill:{tool}")
        feedback, loop, outcome = core.QgsProcessingFeedback(), QtCore.QEventLoop(), {}
        context = processing.tools.dataobjects.createContext(feedback)
        parameters = {"OUTPUT": str(names["folder"] / "out")} | {
            key: value.id() if isinstance(value, core.QgsMapLayer) else value for key, value in parameters.items()
        }
        accepted, reason = algorithm.checkParameterValues(parameters, context)
        if not accepted:
            return {"ok": False, "log": reason}
        task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        task.executed.connect(lambda ok, results: (outcome.update(results, ok=ok), loop.quit()))
        core.QgsApplication.taskManager().addTask(task)
        if cancel:
            QtCore.QTimer.singleShot(1000, feedback.cancel)
        loop.exec()
        if outcome["ok"]:
            handleAlgorithmResults(algorithm, context, core.QgsProcessingFeedback(), False)
        return outcome | {"log": feedback.textLog()}

    def tree():
        """The layers of each group, from the top down."""
        groups = project.layerTreeRoot().findGroups()
        return {group.name(): [node.name() for node in group.findLayers()] for group in groups}

    def named(name):
        (layer,) = project.mapLayersByName(name)
        return layer

    names |= {helper.__name__: helper for helper in (new_project, add, scratch, selected, run, tree, named)}
    for line in sys.__stdin__:
        code, given = json.loads(line)
        names.update(given, answer=None)
        try:
            exec(code, names)
            core.QgsApplication.processEvents()
            answer = json.loads(json.dumps(names["answer"], default=lambda value: None))
        except Exception:
            answer = faults.append(traceback.format_exc())
        print("ANSWER", json.dumps([answer, "".join(faults)]), file=sys.__stdout__, flush=True)
        faults.clear()
    os._exit(0)


if __name__ == "__main__":
    start_qgis()
    serve()
