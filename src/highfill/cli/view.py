"""highfill view."""

from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import say, show_assumptions
from highfill.cli.translated import Command
from highfill.language import Language, tr

if TYPE_CHECKING:
    from highfill.results.view import ViewResult


@click.command(cls=Command)
@click.argument("folder", type=options.PATH, metavar="DIR", default="results")
@click.option("--screenshot", type=options.PATH, metavar="F.png", help="Write a picture instead of opening a window.")
@click.option("--at", metavar="DAY", help="A day number or a date. Default: the run's.")
@click.option(
    "--exaggeration", type=float, metavar="X", help="Draw settlement X times its size. Default: to suit the site."
)
@options.language
@options.as_json
@click.pass_obj
def view(language: Language | None, as_json: bool, **given: Any) -> None:
    """See the trough in its terrain in 3D, with a clipping plane, exaggeration and time.

    DIR: A result folder of highfill run.
    """
    answer(lambda: highfill.view(**given, language=language), _show, as_json, _show_file)


def _show(result: "ViewResult") -> None:
    if result.screenshot:
        show_assumptions(result.assumptions)


def _show_file(result: "ViewResult") -> None:
    if result.screenshot:
        say(
            tr(
                "Wrote {file}: day {day:,.10g}, settlement drawn {times:g} times.",
                file=result.screenshot,
                day=result.day,
                times=result.exaggeration,
            )
        )
