"""highfill view."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from highfill.cli.answer import answer
from highfill.cli.declare import Argument, Option
from highfill.cli.options import Json

if TYPE_CHECKING:
    from highfill.results.view import ViewResult


def view(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder of highfill run.")] = Path("results"),
    screenshot: Annotated[
        Path | None, Option(metavar="F.png", help="Write a picture instead of opening a window.")
    ] = None,
    at: Annotated[str | None, Option(metavar="DAY", help="A day number or a date. Default: the run's.")] = None,
    exaggeration: Annotated[
        float | None, Option(metavar="X", help="Draw settlement X times its size. Default: to suit the site.")
    ] = None,
    as_json: Json = False,
) -> None:
    """See the trough in its terrain in 3D, with a clipping plane, exaggeration and time."""

    def work() -> "ViewResult":
        from highfill.pipeline.view import view

        return view(folder, screenshot=screenshot, at=at, exaggeration=exaggeration)

    answer(work, _show, as_json)


def _show(result: "ViewResult") -> None:
    from highfill.cli.terminal import say, show_assumptions

    if result.screenshot:
        say(f"Wrote {result.screenshot}: day {result.day:,.10g}, settlement drawn {result.exaggeration:g} times.")
        show_assumptions(result.assumptions)
