"""highfill creep."""

from typing import TYPE_CHECKING, Annotated, Any

import highfill
from highfill.cli.answer import answer
from highfill.cli.declare import Argument, Option
from highfill.cli.options import At, Json, Settings, file_option, parse_settings

if TYPE_CHECKING:
    from highfill.results.creep import CreepResult


def _option(metavar: str, about: str) -> Any:
    return Option(metavar=metavar, help=about)


def creep(
    profile: Annotated[str, Argument(metavar="PROFILE", help="A table with a row for each soil layer.")],
    pressure: Annotated[float, _option("KPA", "The load's pressure on the ground.")],
    at: At = None,
    sounding: Annotated[str | None, file_option("Take the stress history from a GEF, AGS4 or CSV sounding.")] = None,
    rectangle: Annotated[
        tuple[float, float] | None, _option("L B", "Load a rectangle, in metres. Default: a wide load.")
    ] = None,
    strip: Annotated[
        tuple[float, float] | None, _option("CREST SLOPE", "Load an embankment: the widths of its crest and one slope.")
    ] = None,
    water_table: Annotated[float | None, _option("DEPTH", "Metres below the ground. Default: 0.")] = None,
    method: Annotated[str, _option("NAME", "two-component or one-component.")] = "two-component",
    cone_method: Annotated[str, _option("NAME", "What cone resistance is turned into: ocr or strength.")] = "ocr",
    cv: Annotated[float | None, _option("M2_YEAR", "Scale by the degree of consolidation at this Cv.")] = None,
    drainage: Annotated[str | None, _option("NAME", "two-way (the default) or one-way.")] = None,
    drainage_path: Annotated[float | None, _option("M", "The longest way to a drain, in place of --drainage.")] = None,
    load_date: Annotated[str | None, _option("DATE", "The date of day 0, for dates in --at.")] = None,
    out: Annotated[str | None, _option("DIR", "Write JSON, CSV and plots here.")] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Long-term settlement of a soft foundation under a load."""

    def work() -> "CreepResult":
        return highfill.creep(
            profile,
            pressure_kpa=pressure,
            at=at,
            sounding=sounding,
            rectangle=rectangle,
            strip=strip,
            water_table_m=water_table,
            method=method,  # type: ignore[arg-type, unused-ignore]
            cone_method=cone_method,  # type: ignore[arg-type, unused-ignore]
            cv_m2_year=cv,
            drainage=drainage,  # type: ignore[arg-type, unused-ignore]
            drainage_path_m=drainage_path,
            load_date=load_date,
            out=out,
            settings=parse_settings(settings),
        )

    answer(work, _show, as_json)


def _show(result: "CreepResult") -> None:
    from highfill.cli.terminal import number, say, show_assumptions, show_table

    say(f"{result.load['pressure_kpa']:g} kPa, {result.load['shape']} load, {result.method} form", "bold")
    show_table(
        ["Day", "Settlement mm", "Compressible depth m", "Elastic below it mm", "Self-weight mm", "Consolidated"],
        [
            [
                f"{item.day:,g}",
                number(item.settlement_mm, 1),
                number(item.compressible_depth_m, 2),
                number(item.elastic_below_mm, 1),
                number(item.self_weight_mm, 1),
                "-" if item.degree_of_consolidation is None else f"{item.degree_of_consolidation:.0%}",
            ]
            for item in result.predictions
        ],
    )
    show_table(
        ["Layer m", "Overburden kPa", "Added kPa", "OCR", f"Day {result.predictions[-1].day:,g} mm"],
        [
            [
                f"{layer.top_m:g} to {layer.bottom_m:g}",
                number(layer.overburden_kpa, 1),
                number(layer.added_stress_kpa, 1),
                number(layer.ocr, 2),
                number(layer.settlement_mm, 1),
            ]
            for layer in result.layers
        ],
    )
    show_assumptions(result.assumptions)
    if result.folder is not None:
        say(f"\nResults are in {result.folder}")
