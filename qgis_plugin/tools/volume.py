"""highfill volume."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..inputs.arguments import Arguments
from ..language import tr
from ..results.tables import volume_layer
from ..script import load_in_group
from .base import AREAS, LINES, Tool, advanced, features, number, surface


class Volume(Tool):
    report = "volume.html"

    def name(self) -> str:
        return "volume"

    def displayName(self) -> str:
        return tr("Cut and fill")

    def shortHelpString(self) -> str:
        return tr(
            "Measures cut and fill between two surfaces, or between a surface and a level. Fill is where the second "
            "lies above the base.\n"
            "A surface is a raster, a layer of contours, 3D lines or spot heights, or a file such as LandXML, DXF or "
            "lidar."
        )

    def inputs(self) -> list[Any]:
        return [
            surface("BASE", tr("Base surface"), optional=False),
            surface("COMPARE", tr("Surface to compare with")),
            number("LEVEL", tr("Or a level, in the base's unit")),
            features("BOUNDARY", tr("Boundary of the site"), AREAS, LINES),
            features("ZONES", tr("Zones"), AREAS, LINES),
            advanced(number("CUT_FACTOR", tr("Cut factor"), 1.0)),
            advanced(number("FILL_FACTOR", tr("Fill factor"), 1.0)),
        ]

    def figures(self) -> list[Any]:
        return [
            QgsProcessingOutputNumber("CUT_M3", tr("Cut") + ", m³"),
            QgsProcessingOutputNumber("FILL_M3", tr("Fill") + ", m³"),
            QgsProcessingOutputNumber("NET_M3", tr("Net") + ", m³"),
            QgsProcessingOutputNumber("FACTORED_NET_M3", tr("Factored net") + ", m³"),
            QgsProcessingOutputNumber("AREA_M2", tr("Area") + ", m²"),
        ]

    def read_inputs(self, arguments: Arguments) -> None:
        arguments.add_input("BASE", flag=False)
        arguments.add_input("COMPARE", flag=False)
        arguments.add_input("BOUNDARY")
        arguments.add_input("ZONES")
        arguments.add_values("LEVEL", "CUT_FACTOR", "FILL_FACTOR")

    def present(self, answer: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        feedback.pushInfo(
            tr(
                "Fill {fill_m3:,.1f} m³, cut {cut_m3:,.1f} m³, net {net_m3:,.1f} m³, over {area_m2:,.1f} m². "
                "Without data: {uncovered_m2:,.1f} m².",
                **answer,
            )
        )
        load_in_group([(volume_layer(self.folder, answer), True)], self.displayName(), context)
        figures = {name.upper(): answer[name] for name in ("cut_m3", "fill_m3", "net_m3", "area_m2")}
        return figures | {"FACTORED_NET_M3": answer["factored"]["net_m3"]}
