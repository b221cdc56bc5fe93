"""highfill run."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFile

from ..inputs.arguments import Arguments
from ..language import tr, translatable
from ..script import load_in_group, log_run, run_figures, run_layers, run_outputs
from .base import AREAS, LINES, TABLE, Tool, advanced, features, surface, text

_TITLES = {
    "settled_surface.tif": translatable("Settled surface"),
    "fill_depth.tif": translatable("Fill depth"),
    "remaining_settlement.tif": translatable("Settlement after paving"),
    "tin": translatable("Settlement, as triangles"),
    "settlement.tif": translatable("Settlement"),
    "contours": translatable("Contours of settlement"),
    "zones": translatable("Zones"),
    "failing": translatable("Where checks fail"),
    "sections": translatable("Sections"),
    "stakes": translatable("Overfill stakes"),
    "next_plate": translatable("Best place for another plate"),
    "points": translatable("Points"),
}


class Run(Tool):
    report = "report.html"

    def name(self) -> str:
        return "run"

    def displayName(self) -> str:
        return tr("Settlement, trough and borrow")

    def shortHelpString(self) -> str:
        return tr(
            "Predicts the settlement of deep fill, the volume of its trough and the fill to order.\n"
            "Give a highfill project file, or layers, or both: a layer replaces the project's input and its options. "
            "Points alone are enough if they have a fill depth, a fill rate and a compaction. Readings correct the "
            "prediction.\n"
            "The default equation holds only for loess like Lüliang Airport's. For other soil, give readings, a "
            "calibration or another law."
        )

    def inputs(self) -> list[Any]:
        return [
            QgsProcessingParameterFile("PROJECT", tr("Project file"), extension="toml", optional=True),
            surface("GROUND", tr("Original ground")),
            surface("DESIGN", tr("Design surface")),
            features("POINTS", tr("Monitoring points"), TABLE),
            features("READINGS", tr("Settlement readings"), TABLE),
            features("BOUNDARY", tr("Boundary of the site"), AREAS, LINES),
            features("ZONES", tr("Zones"), AREAS, LINES),
            features("CENTRELINE", tr("Centreline"), LINES),
            text("FILL_RATE", tr("Fill rate, m/day")),
            text("COMPACTION", tr("Compaction, such as 0.93")),
            text("AT", tr("Days or dates, with spaces between")),
            advanced(text("END_DATE", tr("Date when filling ended (day 0)"))),
        ]

    def figures(self) -> list[Any]:
        return run_outputs()

    def read_inputs(self, arguments: Arguments) -> None:
        if project := arguments.text("PROJECT"):
            arguments.add(str(Path(project).absolute()))
        for key in ("GROUND", "DESIGN", "POINTS", "BOUNDARY", "ZONES", "CENTRELINE"):
            arguments.add_input(key)
        arguments.add_input("READINGS", as_table=True)
        arguments.add_values("FILL_RATE", "COMPACTION", "END_DATE")
        arguments.add_days()

    def present(self, answer: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        log_run(answer, feedback)
        layers = run_layers(self.folder, {name: tr(title) for name, title in _TITLES.items()})
        load_in_group(layers, answer["name"] or self.displayName(), context)
        return run_figures(answer)
