"""highfill creep."""

from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import number, say, show_assumptions, show_folder, show_table, span
from highfill.cli.translated import Command
from highfill.language import tr

if TYPE_CHECKING:
    from highfill.results.creep import CreepResult


@click.command(cls=Command)
@click.argument("profile")
@click.option(
    "--pressure", "pressure_kpa", type=float, metavar="KPA", required=True, help="The load's pressure on the ground."
)
@options.at
@click.option("--sounding", metavar="FILE", help="Take the stress history from a GEF, AGS4 or CSV sounding.")
@click.option(
    "--rectangle", type=float, nargs=2, metavar="L B", help="Load a rectangle, in metres. Default: a wide load."
)
@click.option(
    "--strip",
    type=float,
    nargs=2,
    metavar="CREST SLOPE",
    help="Load an embankment: the widths of its crest and one slope.",
)
@click.option(
    "--water-table", "water_table_m", type=float, metavar="DEPTH", help="Metres below the ground. Default: 0."
)
@click.option("--method", metavar="NAME", default="two-component", help="two-component or one-component.")
@click.option(
    "--cone-method", metavar="NAME", default="ocr", help="What cone resistance is turned into: ocr or strength."
)
@click.option(
    "--cv", "cv_m2_year", type=float, metavar="M2_YEAR", help="Scale by the degree of consolidation at this Cv."
)
@click.option("--drainage", metavar="NAME", help="two-way (the default) or one-way.")
@click.option(
    "--drainage-path",
    "drainage_path_m",
    type=float,
    metavar="M",
    help="The longest way to a drain, in place of --drainage.",
)
@click.option("--load-date", metavar="DATE", help="The date of day 0, for dates in --at.")
@click.option("--out", metavar="DIR", help="Write JSON, CSV and plots here.")
@options.settings
@options.language
@options.as_json
def creep(pairs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Long-term settlement of a soft foundation under a load.

    PROFILE: A table with a row for each soil layer.
    """
    answer(
        lambda: highfill.creep(**given, settings=options.parse_settings(pairs)),
        _show,
        as_json,
        lambda _: show_folder(given["out"]),
    )


def _show(result: "CreepResult") -> None:
    from highfill.report.charts.creep import load_and_method

    say(load_and_method(result), "bold")
    show_table(
        [
            tr("Day"),
            tr("Settlement mm"),
            tr("Compressible depth m"),
            tr("Elastic below it mm"),
            tr("Self-weight mm"),
            tr("Consolidated"),
        ],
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
        [
            tr("Layer m"),
            tr("Overburden kPa"),
            tr("Added kPa"),
            "OCR",
            tr("Day {day:,g} mm", day=result.predictions[-1].day),
        ],
        [
            [
                span(f"{layer.top_m:g}", f"{layer.bottom_m:g}"),
                number(layer.overburden_kpa, 1),
                number(layer.added_stress_kpa, 1),
                number(layer.ocr, 2),
                number(layer.settlement_mm, 1),
            ]
            for layer in result.layers
        ],
    )
    show_assumptions(result.assumptions)
