"""highfill backtest."""

from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import say, show_assumptions, show_folder, show_table
from highfill.cli.translated import Command
from highfill.language import tr, translatable

if TYPE_CHECKING:
    from highfill.results.backtest import BacktestResult

_TESTS = {
    "last-stage": translatable("Cut at 30, 50 and 70 % of the last stage"),
    "planned-lift": translatable("Cut just before the last lift, with that lift as a plan"),
}


@click.command(cls=Command)
@click.argument("readings")
@click.option("--model", metavar="NAME", multiple=True, help="A model of `forecast`. May be repeated. Default: all.")
@click.option("--out", metavar="DIR", help="Write JSON and CSV here.")
@options.threads
@options.scheduler
@options.settings
@options.language
@options.as_json
def backtest(pairs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Score each forecasting model on readings withheld from it.

    READINGS: Settlement against day or date, by point.
    """
    answer(
        lambda: highfill.backtest(**given, settings=options.parse_settings(pairs)),
        _show,
        as_json,
        lambda _: show_folder(given["out"]),
    )


def _show(result: "BacktestResult") -> None:
    say(tr("{tested:,} of {count:,} points tested.", tested=result.tested_points, count=result.points))
    say(tr("Errors and widths are shares of the settlement still to come at the cut."))
    for test, title in _TESTS.items():
        scores = [score for score in result.models if score.test == test]
        scores.sort(key=lambda score: (2 * score.declined > score.cases, score.median_error or 0.0))
        if scores:
            say(f"\n{tr(title)}", "bold")
        show_table(
            [
                tr("Model"),
                tr("Forecasts made"),
                tr("Median error"),
                tr("Worst error"),
                tr("Bias"),
                tr("In 90 % interval"),
                tr("Median width"),
            ],
            [
                [
                    score.model,
                    tr("{made:,} of {count:,}", made=score.cases - score.declined, count=score.cases),
                    *map(_percent, (score.median_error, score.worst_error, score.bias)),
                    *map(_percent, (score.coverage, score.median_width)),
                ]
                for score in scores
            ],
        )
    show_assumptions(result.assumptions)


def _percent(share: float | None) -> str:
    return "-" if share is None else "> 9,999 %" if share >= 100 else f"{round(100 * share):,} %"
