"""highfill forecast."""

from collections.abc import Mapping
from math import isnan
from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import number, say, show_assumptions, show_folder, show_table, span
from highfill.cli.translated import Command
from highfill.language import tr

if TYPE_CHECKING:
    from highfill.results.forecast import ForecastResult, Prediction, Target

_MOST_SHOWN = 50


@click.command(cls=Command)
@click.argument("readings")
@options.at
@click.option(
    "--model",
    metavar="NAME",
    default="auto",
    help=(
        "auto, logarithmic, power, hyperbolic, hoshino, exponential, logistic, gompertz, gompertz-logistic, asaoka, "
        "takagi or staged-asaoka."
    ),
)
@click.option("--from", "from_day", metavar="DAY", help="Fit the readings from this day or date on.")
@click.option("--step", "step_days", type=float, metavar="DAYS", help="Asaoka's time step.")
@click.option("--fit", metavar="HOW", help="construction, three-point or least-squares, as the model offers.")
@click.option("--robust", is_flag=True, help="Fit by least squares, leaving out outliers.")
@click.option("--plan", metavar="FILE", help="Fill heights to come: day, fill_height_m and optionally point.")
@click.option(
    "--target-settlement", "target_settlement_mm", type=float, metavar="MM", help="When has this much settled?"
)
@click.option(
    "--target-remaining", "target_remaining_mm", type=float, metavar="MM", help="When is only this much left?"
)
@click.option("--target-rate", "target_rate_mm_day", type=float, metavar="MM/DAY", help="When is it this slow?")
@click.option("--out", metavar="DIR", help="Write a report, JSON, CSV and plots here.")
@click.option("--constructions", is_flag=True, help="Plot the Asaoka and t/S lines too.")
@click.option(
    "--max-plots", type=click.IntRange(min=0), metavar="N", default=200, help="Plot at most this many points."
)
@options.threads
@options.scheduler
@options.settings
@options.language
@options.as_json
def forecast(pairs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Forecast each monitoring point from its readings.

    READINGS: Settlement against day or date, by point.
    """
    answer(
        lambda: highfill.forecast(**given, settings=options.parse_settings(pairs)),
        _show,
        as_json,
        lambda _: show_folder(given["out"]),
    )


def _show(result: "ForecastResult") -> None:
    from highfill.cli.monitoring_summary import show_monitoring
    from highfill.report.monitoring import alarmed_points, target_name, why_no_day

    alarmed = alarmed_points(result.monitoring)
    shown = result.points[:_MOST_SHOWN]
    fitted = [point for point in shown if point.status == "ok"]
    decimals = 1 if max((abs(point.last_mm or 0) for point in fitted), default=0) >= 10 else 3
    forecast_count = sum(point.status == "ok" for point in result.points)
    say(
        tr(
            "{made:,} of {count:,} points forecast by {model}",
            made=forecast_count,
            count=len(result.points),
            model=result.model,
        )
    )
    names_the_fit = any((point.fit or point.model) != result.model for point in fitted)
    show_table(
        [
            tr("Point"),
            *[tr("Fit")] * names_the_fit,
            tr("Last day"),
            tr("Last mm"),
            tr("Final mm"),
            tr("To come mm"),
            tr("Degree"),
            tr("Fitted mm/day"),
        ],
        [
            [
                point.id,
                *[point.fit or point.model] * names_the_fit,
                f"{point.last_day:,g}",
                number(point.last_mm, decimals),
                tr("none") if point.final_mm is None else number(point.final_mm, decimals),
                number(point.remaining_mm, decimals),
                "-" if point.degree_of_consolidation is None else f"{point.degree_of_consolidation:.0%}",
                number(point.rate_mm_day, 3),
            ]
            for point in fitted
        ],
    )
    show_table(
        [tr("Point"), tr("Day"), tr("Settlement mm"), tr("90 % range mm")],
        [
            [
                point.id,
                _when(item),
                number(item.settlement_mm, decimals),
                span(number(item.p05_mm, decimals), number(item.p95_mm, decimals)),
            ]
            for point in fitted
            for item in point.predictions
        ],
    )
    show_table(
        [tr("Point"), tr("Target"), tr("Day")],
        [
            [
                point.id,
                target_name(item),
                why_no_day(point, item, alarmed) if item.day is None else _target_day(item),
            ]
            for point in fitted
            for item in point.targets
        ],
        text_columns=2,
    )
    if result.model != "auto" and fitted:
        say("\n" + tr("Parameters"), "bold")
        for point in fitted:
            say(f"{point.id}: {_listed(point.parameters)}")
            for stage in point.parameters.get("stages", ()):
                say(f"  {tr('predicted stage' if stage['predicted'] else 'observed stage')}: {_listed(stage)}")
    if declined := [point for point in shown if point.reason]:
        say("\n" + tr("Declined"), "bold")
        say("\n".join(f"{point.id}: {point.reason}" for point in declined))
    if len(result.points) > len(shown):
        say("\n" + tr("These are the first {count} points. --json and --out give them all.", count=len(shown)))
    show_monitoring(result.monitoring)
    show_assumptions(result.assumptions)


def _when(item: "Prediction | Target") -> str:
    day = f"{item.day:,.0f}" if abs(item.day or 0) >= 100 else f"{item.day:.3g}"
    return day + (f" ({item.date})" if item.date else "")


def _target_day(target: "Target") -> str:
    return tr("met by {when}", when=_when(target)) if target.reached else _when(target)


def _listed(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {value:.5g}" for name, value in parameters.items() if _is_number(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and not isnan(value)
