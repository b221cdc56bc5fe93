"""highfill volume."""

from typing import TYPE_CHECKING, Annotated, cast

import highfill
from highfill.cli.answer import answer
from highfill.cli.declare import Argument, Option
from highfill.cli.options import Boundary, Json, ReportLanguage, Scheduler, Settings, Threads, Zones, parse_settings

if TYPE_CHECKING:
    from highfill.report.labels import Language
    from highfill.results.volume import VolumeResult

_KINDS = ("fill", "cut", "net")


def volume(
    base: Annotated[str, Argument(metavar="BASE", help="The surface to start from.")],
    compare: Annotated[str | None, Argument(metavar="[COMPARE]", help="Fill is where it is above BASE.")] = None,
    level: Annotated[float | None, Option(metavar="Z", help="Compare with a level, in BASE's unit.")] = None,
    boundary: Boundary = None,
    zones: Zones = None,
    cut_factor: Annotated[float, Option(metavar="F", help="Also give the cut multiplied by this.")] = 1.0,
    fill_factor: Annotated[float, Option(metavar="F", help="Also give the fill multiplied by this.")] = 1.0,
    units: Annotated[str, Option(metavar="m3|yd3", help="Show cubic metres or cubic yards.")] = "m3",
    out: Annotated[str | None, Option(metavar="DIR", help="Write volume.json and a report here.")] = None,
    language: ReportLanguage = "en",
    threads: Threads = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Cut and fill between two surfaces, or a surface and a level."""

    def work() -> "VolumeResult":
        options = parse_settings(settings)
        return highfill.volume(
            base,
            compare,
            level=level,
            boundary=boundary,
            zones=zones,
            cut_factor=cut_factor,
            fill_factor=fill_factor,
            units=units,
            out=out,
            language=cast("Language", language),
            threads=threads,
            scheduler=scheduler,
            settings=options,
        )

    answer(work, lambda result: _show(result, out), as_json)


def _show(result: "VolumeResult", out: str | None) -> None:
    from highfill.cli.terminal import number, say, show_assumptions, show_figures, show_table
    from highfill.results.volume import SQUARE_YARD_M2

    volume_unit, area_unit, area_unit_m2 = ("yd³", "yd²", SQUARE_YARD_M2) if result.units == "yd3" else ("m³", "m²", 1)
    factored = result.factored
    has_factors = (factored.cut_factor, factored.fill_factor) != (1, 1)

    def volumes(figures: object) -> list[str]:
        return [number(getattr(figures, f"{kind}_{result.units}"), 1) for kind in _KINDS]

    def area(area_m2: float) -> str:
        return number(area_m2 / area_unit_m2, 1)

    def rows(names: list[str], figures: object, remarks: list[str]) -> list[tuple[str, str, str]]:
        return list(zip(names, [f"{figure} {volume_unit}" for figure in volumes(figures)], remarks, strict=True))

    names, factored_names = [kind.title() for kind in _KINDS], [f"Factored {kind}" for kind in _KINDS]
    summary = rows(names, result, ["", "", "fill minus cut"])
    if has_factors:
        remarks = [
            f"fill x {factored.fill_factor:g}",
            f"cut x {factored.cut_factor:g}",
            "positive: material to bring in",
        ]
        summary += rows(factored_names, factored, remarks)
    summary.append(
        ("Area", f"{area(result.area_m2)} {area_unit}", f"{area(result.uncovered_m2)} {area_unit} uncovered")
    )
    grid = result.grid
    how = f"of {grid.cell_x_m:.4g} x {grid.cell_y_m:.4g} m" if grid else "of the triangles, with no grid"
    show_figures([*summary, ("Method", result.method, how)])
    headings = names + [f"Factored\n{kind}" for kind in _KINDS if has_factors]
    show_table(
        ["Zone", f"Area {area_unit}", *(f"{name} {volume_unit}" for name in headings)],
        [
            [zone.name, area(zone.area_m2), *volumes(zone), *volumes(zone.factored) * has_factors]
            for zone in result.zones
        ],
    )
    show_assumptions(result.assumptions)
    if out is not None:
        say(f"\nResults are in {out}")
