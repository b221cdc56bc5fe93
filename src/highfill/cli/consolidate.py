"""highfill consolidate."""

from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import number, say, show_assumptions, show_folder, show_table, span
from highfill.cli.translated import Command
from highfill.language import tr

if TYPE_CHECKING:
    from highfill.results.consolidate import ConsolidateResult


@click.command(cls=Command)
@click.argument("column")
@options.at
@click.option("--out", metavar="DIR", help="Write a report, JSON, CSV and plots here.")
@options.settings
@options.language
@options.as_json
def consolidate(pairs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Consolidation of soft ground with drains and a surcharge.

    COLUMN: A TOML file with the soil profile, the loads and the drains. Stability is not checked.
    """
    answer(
        lambda: highfill.consolidate(**given, settings=options.parse_settings(pairs)),
        _show,
        as_json,
        lambda _: show_folder(given["out"]),
    )


def _show(result: "ConsolidateResult") -> None:
    from highfill.report.tables.foundation import designs
    from highfill.results.consolidate import NO_STABILITY_CHECK

    say(result.name or tr("Consolidation of a column"), "bold")
    show_table(
        [
            tr("Day"),
            tr("Settlement mm"),
            tr("90 % range mm"),
            tr("Added stress kPa"),
            tr("Excess pressure kPa"),
            tr("Consolidated"),
        ],
        [
            [
                f"{item.day:,g}",
                number(item.settlement_mm, 1),
                span(number(item.low_mm), number(item.high_mm)),
                number(item.added_stress_kpa, 1),
                f"{item.excess_pressure_kpa:z,.1f}",
                "-" if item.degree_of_consolidation is None else f"{item.degree_of_consolidation:z.0%}",
            ]
            for item in result.predictions
        ],
    )
    show_table(
        [tr("Layer m"), tr("Day {day:,g} mm", day=max(item.day for item in result.predictions))],
        [[span(f"{layer.top_m:g}", f"{layer.bottom_m:g}"), number(layer.settlement_mm, 1)] for layer in result.layers],
    )
    if result.design is not None:
        show_table(*designs({"": result.design}).as_text(units_below=True), text_columns=2)
    say(f"\n{tr(NO_STABILITY_CHECK)}", "bold")
    show_assumptions([sentence for sentence in result.assumptions if sentence != tr(NO_STABILITY_CHECK)])
