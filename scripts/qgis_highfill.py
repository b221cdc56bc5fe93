"""A QGIS Processing algorithm that runs the highfill command and loads its results.

In the Processing Toolbox choose Scripts > Add Script to Toolbox. highfill keeps its own Python; nothing is installed
into QGIS's. The script needs QGIS 3.22 or later, and so keeps to Python 3.9.

The plugin's zip carries this file as script.py. The plugin uses its functions to call highfill and to load results.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)

REMEMBERED = "highfill/executable"
TRANSLATIONS: dict[str, str] = {}
"""Filled by the plugin when QGIS is in Chinese."""
_RASTER_INPUTS = {"ground": "Ground before filling", "design": "Design surface"}
_VECTOR_INPUTS = {"points": "Monitoring points", "boundary": "Boundary", "zones": "Zones", "centreline": "Centreline"}
_VALUES = {"fill_rate": "Fill rate, m/day", "compaction": "Compaction, such as 0.93", "at": "Day or date"}
_LAYERS = {
    # From the bottom of the map up, and whether each is switched on.
    "settled_surface.tif": False,
    "fill_depth.tif": False,
    "remaining_settlement.tif": False,
    "tin": False,
    "settlement.tif": True,
    "contours": True,
    "zones": True,
    "failing": True,
    "sections": False,
    "stakes": False,
    "next_plate": False,
    "points": True,
}
_QGIS_PREFIXES = ("PYTHON", "GDAL_", "PROJ_", "GEOTIFF_", "PDAL_", "QT_")
_LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH")
_PROGRESS = re.compile(r"(.+?) \.\.\.(?: (\d+)%)?")


def tr(text: str, /, **values: object) -> str:
    text = TRANSLATIONS.get(text, text)
    return text.format(**values) if values else text


def clean_environment() -> dict[str, str]:
    """Without what points at QGIS's own Python, GDAL and PROJ, whose versions differ from highfill's."""
    kept = {name: value for name, value in os.environ.items() if not name.upper().startswith(_QGIS_PREFIXES)}
    kept = {name: value for name, value in kept.items() if name not in _LIBRARY_PATHS}
    return kept | {"PYTHONIOENCODING": "utf-8", "HIGHFILL_PROGRESS": "lines"}


def process_options() -> dict[str, Any]:
    hidden = {"creationflags": subprocess.CREATE_NO_WINDOW} if sys.platform == "win32" else {}
    return {"stdin": subprocess.DEVNULL, "env": clean_environment(), **hidden}


def find_highfill(given: str) -> str:
    """The command as given, else in HIGHFILL_EXECUTABLE, as last given, on the PATH, or where installers put it."""
    if given:
        if not (found := shutil.which(given)):
            raise QgsProcessingException(f"{given} is not a program. Choose the file highfill, or highfill.exe.")
        QgsSettings().setValue(REMEMBERED, os.path.abspath(found))  # noqa: PTH100 - a link must stay a link.
        return found
    places = [os.environ.get("HIGHFILL_EXECUTABLE"), QgsSettings().value(REMEMBERED, ""), "highfill"]
    folders = [Path.home() / ".local" / "bin"]
    if script := globals().get("__file__"):
        folders += [Path(script).absolute().parent.parent / ".venv" / name for name in ("bin", "Scripts")]
    places += [str(folder / ("highfill.exe" if sys.platform == "win32" else "highfill")) for folder in folders]
    for place in places:
        if place and (found := shutil.which(place)):
            return found
    raise QgsProcessingException(
        "The highfill command was not found. Choose it once under 'The highfill program': it is .venv/bin/highfill, "
        "or .venv\\Scripts\\highfill.exe on Windows, in the folder where highfill was installed."
    )


def path_of(layer: Any) -> str:
    """Empty if the layer is not in a file."""
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or ""


def file_of(layer: Any, feedback: Any) -> str:
    """The layer as FILE or FILE::NAME. highfill reads the file, so a layer that differs from its file is refused."""
    path = path_of(layer)
    name = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("layerName")
    cure = "Export it to a file (GeoPackage or GeoTIFF) and choose that, or use the highfill plugin."
    if layer.providerType() not in ("gdal", "ogr", "delimitedtext") or not Path(path).exists():
        raise QgsProcessingException(f"Layer {layer.name()} is not a file on this computer. {cure}")
    if isinstance(layer, QgsVectorLayer) and (layer.subsetString() or layer.isModified()):
        raise QgsProcessingException(f"Layer {layer.name()} has a filter or unsaved edits, which would be lost. {cure}")
    if layer.providerType() == "delimitedtext" or layer.crs() != layer.dataProvider().crs():
        feedback.pushWarning(f"{layer.name()}: highfill reads the file itself, and ignores the CRS set in QGIS.")
    if isinstance(layer, QgsVectorLayer) and layer.fields().count() > layer.dataProvider().fields().count():
        feedback.pushWarning(f"{layer.name()}: highfill reads the file itself, and ignores joined and virtual fields.")
    return f"{path}::{name}" if name else path


def follow(
    command: list[str], feedback: Any, on_line: Callable[[str], None], *, merged: bool = False
) -> subprocess.CompletedProcess | None:
    """Run a program, giving `on_line` each line of its standard error, or of both streams. None if it was cancelled."""
    feedback.pushCommandInfo(subprocess.list2cmdline(command))
    # In an empty folder, so that no project.toml is picked up by chance.
    with tempfile.TemporaryDirectory() as scratch:
        output, log = Path(scratch, "output"), Path(scratch, "log")
        with output.open("wb") as stdout, log.open("wb") as stderr, log.open("rb") as news:
            streams = {"stdout": stderr if merged else stdout, "stderr": stderr}
            try:
                process = subprocess.Popen(command, cwd=scratch, **streams, **process_options())
            except OSError as error:
                message = tr("{program} could not be started: {error}.", program=command[0], error=error)
                raise QgsProcessingException(message) from error
            ended, unfinished = False, b""
            while not ended:
                ended = _has_ended(process)
                *lines, unfinished = (unfinished + news.read()).split(b"\n")
                for line in lines:
                    on_line(line.decode("utf-8", "replace").strip())
                if feedback.isCanceled() and not ended:
                    _stop(process)
                    return None
        texts = (path.read_text(encoding="utf-8", errors="replace") for path in (output, log))
        return subprocess.CompletedProcess(command, process.returncode, *texts)


def call(command: list[str], feedback: Any) -> dict[str, Any] | None:
    """The command's JSON answer, or None if it was cancelled."""
    steps = [""]

    def show_progress(line: str) -> None:
        if match := _PROGRESS.fullmatch(line):
            if match[1] != steps[-1]:  # QGIS also writes each text in the log.
                steps.append(match[1])
                feedback.setProgressText(match[1])
            feedback.setProgress(int(match[2] or 0))

    if (done := follow(command, feedback, show_progress)) is None:
        return None
    try:
        answer = json.loads(done.stdout)
    except ValueError:
        said = done.stderr[-2000:]
        answer = {"error": tr("highfill gave no answer (exit code {code}). {said}", code=done.returncode, said=said)}
    if "error" in answer:
        raise QgsProcessingException(answer["error"])
    return answer


def _stop(process: subprocess.Popen) -> None:
    """An interrupt lets highfill tidy up. Earlier results stay whole even if it is killed."""
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
    if sys.platform == "win32" or not _has_ended(process, 5):
        process.kill()
        process.wait()


def _has_ended(process: subprocess.Popen, patience_s: float = 0.2) -> bool:
    try:
        process.wait(patience_s)
    except subprocess.TimeoutExpired:
        return False
    return True


def check_warning(check: dict[str, Any]) -> str | None:
    """None if it passes. The first release of highfill gives only `passed`."""
    verdict = check.get("verdict", "pass" if check["passed"] else "fail")
    if verdict == "pass":
        return None
    figures = {"name": check["name"], "value": check["value"], "unit": check["unit"]}
    if verdict == "fail":
        return tr("Check failed: {name}, {value:.4g} {unit}.", **figures)
    if verdict == "uncertain":
        return tr("Check uncertain: {name}, {value:.4g} {unit}.", **figures)
    return tr("Check incomplete: {name}, {value:.4g} {unit}.", **figures)


def log_notices(answer: dict[str, Any], feedback: Any) -> None:
    for assumption in answer["assumptions"]:
        feedback.pushInfo(tr("Assumed: {assumption}", assumption=assumption))
    for warning in answer["warnings"]:
        feedback.pushWarning(f"[{warning['code']}] {warning['message']}")


def log_run(answer: dict[str, Any], feedback: Any) -> None:
    order, trough = answer["order"], answer["trough"]
    for law in answer["laws"]:
        if law["limit"] and law["zones"]:
            feedback.pushWarning(tr("In {zones}: {limit}", zones=", ".join(law["zones"]), limit=law["limit"]))
        elif law["limit"]:
            feedback.pushWarning(law["limit"])
    feedback.pushInfo(
        tr(
            "Order {total_m3:,.0f} m³ compacted (P5 to P95: {p05_m3:,.0f} to {p95_m3:,.0f}), or {bank_m3:,.0f} m³ of "
            "natural ground.",
            **order,
        )
    )
    if order["not_computed"]:
        feedback.pushInfo(tr("The order leaves out a part that was not computed: see the assumptions."))
    feedback.pushInfo(
        tr(
            "Trough of all settlement {volume_m3:,.0f} m³. Borrow to fill that whole trough {borrow_m3:,.0f} m³. "
            "Largest settlement {max_mm:.0f} mm.",
            **trough,
            max_mm=answer["settlement"]["max_mm"],
        )
    )
    for check in answer["checks"]:
        if warning := check_warning(check):
            feedback.pushWarning(warning)


def run_outputs() -> list[Any]:
    return [
        QgsProcessingOutputNumber("ORDER_M3", tr("Order, compacted m³")),
        QgsProcessingOutputNumber("TROUGH_M3", tr("Trough, m³")),
        QgsProcessingOutputNumber("BORROW_M3", tr("Borrow, m³")),
        QgsProcessingOutputNumber("MAX_MM", tr("Largest settlement, mm")),
    ]


def run_figures(answer: dict[str, Any]) -> dict[str, float]:
    return {
        "ORDER_M3": answer["order"]["total_m3"],
        "TROUGH_M3": answer["trough"]["volume_m3"],
        "BORROW_M3": answer["trough"]["borrow_m3"],
        "MAX_MM": answer["settlement"]["max_mm"],
    }


def run_layers(folder: Path, titles: Mapping[str, str]) -> list[tuple[Any, bool]]:
    """A run's layers from the bottom of the map up, and whether each is switched on."""
    layers, has_rasters = [], (folder / "settlement.tif").exists()
    for name, visible in _LAYERS.items():
        title = titles.get(name, name.removesuffix(".tif"))
        if name.endswith(".tif"):
            layer = QgsRasterLayer(str(folder / name), title) if (folder / name).exists() else None
        else:
            layer = QgsVectorLayer(f"{folder / 'site.gpkg'}|layername={name}", title, "ogr")
        if layer is not None and layer.isValid():
            layers.append((layer, visible or (name == "tin" and not has_rasters)))
    return layers


def load_in_group(layers: list[tuple[Any, bool]], title: str, context: Any) -> None:
    """Have QGIS load them when the algorithm ends, in place of those that were loaded from the same files."""
    if (project := context.project()) is None:
        return
    placing = _Placing(title, layers)
    for layer, _ in layers:
        context.temporaryLayerStore().addMapLayer(layer)
        details = QgsProcessingContext.LayerDetails(layer.name(), project, layer.name())
        details.forceName = True
        details.setPostProcessor(_PostProcessor(placing))
        context.addLayerToLoadOnCompletion(layer.id(), details)


class _Placing:
    """QGIS adds results in no set order, and all switched on. This puts them in a group, in order."""

    def __init__(self, title: str, layers: list[tuple[Any, bool]]) -> None:
        self.title, self.group = title, None
        self.visible = {layer.id(): visible for layer, visible in layers}
        self.files = {Path(path_of(layer)) for layer, _ in layers}

    def place(self, layer: Any, project: Any) -> None:
        if self.group is None:
            self.group = self._emptied_group(project) or self._new_group(project.layerTreeRoot())
        added, rank = project.layerTreeRoot().findLayer(layer.id()), list(self.visible).index(layer.id())
        # QGIS may have added the layer inside this group, among those that have a rank.
        ranks = [int(node.customProperty("highfill/rank", -1)) for node in self.group.children()]
        above = max((index + 1 for index, other in enumerate(ranks) if other > rank), default=0)
        node = self.group.insertLayer(above, layer)
        node.setCustomProperty("highfill/rank", rank)
        node.setItemVisibilityChecked(self.visible[layer.id()])
        node.setExpanded(self.visible[layer.id()])
        if added is not None:
            added.parent().removeChildNode(added)

    def _emptied_group(self, project: Any) -> Any:
        """Remove the earlier results, and give the group that held them. Layers that the user added stay."""
        root = project.layerTreeRoot()
        ours = [node for node in root.findLayers() if node.layer() and "highfill/rank" in node.customProperties()]
        earlier = [node for node in ours if Path(path_of(node.layer())) in self.files]
        group = next((node.parent() for node in earlier if node.parent() is not root), None)
        folders = {file.parent for file in self.files}
        gone = [node for node in ours if not node.layer().isValid() and Path(path_of(node.layer())).parent in folders]
        project.removeMapLayers(list({node.layerId() for node in earlier + gone}))
        return group

    def _new_group(self, root: Any) -> Any:
        title, taken = self.title, 1
        while root.findGroup(title):
            taken += 1
            title = f"{self.title} ({taken})"
        return root.insertGroup(0, title)


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    alive: list[_PostProcessor] = []  # noqa: RUF012 - QGIS does not keep the Python object alive.

    def __init__(self, placing: _Placing) -> None:
        super().__init__()
        self.placing = placing
        self.alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.placing.place(layer, context.project())


class RunHighfill(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "highfill"

    def displayName(self) -> str:
        return "Settlement, trough and borrow (highfill)"

    def shortHelpString(self) -> str:
        return (
            "Predicts the settlement of deep fill, the volume of its trough and the soil to borrow. Give a highfill "
            "project file, or layers, or both: the layers override the project's. Points alone are enough if they "
            "have a fill depth, a fill rate and a compaction."
        )

    def createInstance(self) -> RunHighfill:
        return RunHighfill()

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("PROJECT", "Project file", extension="toml", optional=True))
        for name, text in _RASTER_INPUTS.items():
            self.addParameter(QgsProcessingParameterRasterLayer(name.upper(), text, optional=True))
        for name, text in _VECTOR_INPUTS.items():
            self.addParameter(QgsProcessingParameterVectorLayer(name.upper(), text, optional=True))
        self.addParameter(QgsProcessingParameterFile("READINGS", "Settlement readings", optional=True))
        for name, text in _VALUES.items():
            self.addParameter(QgsProcessingParameterString(name.upper(), text, optional=True))
        settings = "Other settings, a line each, such as points.crs=EPSG:4547"
        self.addParameter(QgsProcessingParameterString("SETTINGS", settings, multiLine=True, optional=True))
        any_name = {"optional": True, "fileFilter": "All files (*)"}  # The default filter wants a dot in the name.
        self.addParameter(QgsProcessingParameterFile("EXECUTABLE", "The highfill program", **any_name))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Result folder"))
        for output in run_outputs():
            self.addOutput(output)
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        executable = Path(find_highfill(self.parameterAsFile(parameters, "EXECUTABLE", context))).absolute()
        arguments = self._arguments(parameters, context, feedback)
        if (answer := call([str(executable), "run", *arguments, f"--out={folder}", "--json"], feedback)) is None:
            return {}
        log_run(answer, feedback)
        log_notices(answer, feedback)
        load_in_group(run_layers(folder, {}), answer["name"] or "highfill", context)
        return {"OUTPUT": str(folder), "REPORT": str(folder / "report.html"), **run_figures(answer)}

    def _arguments(self, parameters: dict[str, Any], context: Any, feedback: Any) -> list[str]:
        given = {name: self.parameterAsString(parameters, name.upper(), context).strip() for name in _VALUES}
        if readings := self.parameterAsFile(parameters, "READINGS", context):
            given["readings"] = str(Path(readings).absolute())
        for name in (*_RASTER_INPUTS, *_VECTOR_INPUTS):
            if (layer := self.parameterAsLayer(parameters, name.upper(), context)) is not None:
                given[name] = str(Path(file_of(layer, feedback)).absolute())
        project = self.parameterAsFile(parameters, "PROJECT", context)
        settings = self.parameterAsString(parameters, "SETTINGS", context).splitlines()
        return [
            *([str(Path(project).absolute())] if project else []),
            *(f"--{name.replace('_', '-')}={value}" for name, value in given.items() if value),
            *(f"--set={setting.strip()}" for setting in settings if setting.strip()),
        ]
