"""highfill volume."""

from typing import TYPE_CHECKING, Annotated

import typer

import highfill
from highfill.cli.answer import answer
from highfill.cli.options import Boundary, Json, Settings, Threads, Zones, parse_settings

if TYPE_CHECKING:
    from highfill.results.volume import VolumeResult


def volume(
    base: Annotated[str, typer.Argument(metavar="BASE", help="The surface to start from.")],
    compare: Annotated[str | None, typer.Argument(metavar="[COMPARE]", help="Fill is where it is above BASE.")] = None,
    level: Annotated[float | None, typer.Option(metavar="Z", help="Compare with a level, in BASE's unit.")] = None,
    boundary: Boundary = None,
    zones: Zones = None,
    threads: Threads = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Cut and fill between two surfaces, or a surface and a level."""

    def work() -> "VolumeResult":
        options = parse_settings(settings)
        return highfill.volume(
            base, compare, level=level, boundary=boundary, zones=zones, threads=threads, settings=options
        )

    answer(work, _show, as_json)


def _show(result: "VolumeResult") -> None:
    from highfill.cli.terminal import number, show_assumptions, show_figures, show_table

    show_figures(
        [
            ("Fill", f"{number(result.fill_m3, 1)} m³", ""),
            ("Cut", f"{number(result.cut_m3, 1)} m³", ""),
            ("Net", f"{number(result.net_m3, 1)} m³", "fill minus cut"),
            ("Area", f"{number(result.area_m2, 1)} m²", f"{number(result.uncovered_m2, 1)} m² uncovered"),
        ]
    )
    show_table(
        ["Zone", "Area m²", "Fill m³", "Cut m³", "Net m³"],
        [
            [zone.name, *(number(value, 1) for value in (zone.area_m2, zone.fill_m3, zone.cut_m3, zone.net_m3))]
            for zone in result.zones
        ],
    )
    show_assumptions(result.assumptions)
