"""Look at a run's trough in 3D, from its result folder alone."""

import os
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from importlib.util import find_spec
from itertools import chain, count
from math import inf, isfinite
from pathlib import Path
from tempfile import TemporaryDirectory

from highfill.errors import HighfillError, assume, collect_notices, needs_extra, warn
from highfill.language import Language, tr, using_language
from highfill.pipeline.session import PathLike, public_command, with_notices
from highfill.project.days import day_number, parse_day
from highfill.readers.result_folder import SceneFacts, read_scene
from highfill.report.scene.process import Request, show_window, take_picture
from highfill.report.scene.view_model import ViewModel
from highfill.results.view import ViewResult

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")
_MOST_EXAGGERATION = 1e6


@public_command
def view(
    folder: PathLike = "results",
    *,
    screenshot: PathLike | None = None,
    at: float | date | str | None = None,
    exaggeration: float | None = None,
    language: Language | None = None,
) -> ViewResult:
    """Open a window on a run's trough in its terrain, and return when it is closed.

    It needs the `view` extra. With no display and no `screenshot`, a picture is saved in the folder under a name that
    is free.

    Parameters
    ----------
    folder
        A result folder of `run`.
    screenshot
        A .png or .jpg file to draw to, in place of a window.
    at
        The day or date to show. The default is the run's.
    exaggeration
        Draw settlement this many times its size. The default suits the site.
    language
        "en" or "zh", for errors, warnings and assumptions. The labels in the view are in the language of the run.

    Returns
    -------
    ViewResult
        What was shown. Its attributes are the keys of the JSON.

    Examples
    --------
    Drawing needs OpenGL.

    >>> import highfill, tempfile
    >>> ground = highfill.Raster([[70, 70]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
    >>> folder = tempfile.TemporaryDirectory()
    >>> result = highfill.run(ground=ground, design=100, fill_rate=0.3, compaction=0.93, out=folder.name)
    >>> round(highfill.view(folder.name, screenshot=f"{folder.name}/trough.png").trough_m3)  # doctest: +SKIP
    1152
    >>> folder.cleanup()
    """
    with collect_notices() as notices, ExitStack() as stack:
        model = ViewModel(read_scene(Path(folder)))
        if language is None and model.scene.facts.language == "zh":
            stack.enter_context(using_language("zh"))
        facts, picture = model.scene.facts, None if screenshot is None else _picture_path(Path(screenshot))
        if len(model.subject_m) == 0:
            raise HighfillError(
                "The results in {folder} have no trough and no terrain, so there is nothing to show.", folder=folder
            )
        if exaggeration is not None and not (isfinite(exaggeration) and 0 < exaggeration <= _MOST_EXAGGERATION):
            raise HighfillError(
                "--exaggeration is {exaggeration:g}. Give a number above 0, such as 100.", exaggeration=exaggeration
            )
        request = Request(os.fspath(folder), _day(at, facts), float(exaggeration or model.default_exaggeration))
        with needs_extra("view", tr("The 3D view")):
            if find_spec("pyvista") is None:
                raise ModuleNotFoundError(name="pyvista")
        if picture is None and not show_window(request):
            picture = _free_name(Path(folder) if Path(folder).is_dir() else Path(folder).parent)
            warn("no-display", "No window could be opened here, so the view was drawn to {picture}.", picture=picture)
        if picture is not None:
            _save_picture(request, picture)
        result = ViewResult(
            day=request.day,
            trough_m3=model.on_day(request.day)[1],
            exaggeration=request.exaggeration,
            terrain_exaggeration=model.terrain_exaggeration,
            days=tuple(facts.days),
            screenshot=None if picture is None else str(picture),
        )
    return with_notices(result, notices)


def _day(at: float | date | str | None, facts: SceneFacts) -> float:
    first, last = facts.days[0], facts.days[-1]
    if at is None:
        return last
    day_zero = date.fromisoformat(facts.end_date) if facts.end_date else None
    day = day_number(parse_day(at, "--at", signed=True), day_zero, "--at", first_day=-inf)
    if not first <= day <= last:
        # With no --since, the results start at the first finish, and no run can start earlier.
        raise HighfillError(
            "--at is day {day:g}, but these results cover days {first:g} to {last:g}. Choose one of those."
            if day < first and facts.since_day is None
            else "--at is day {day:g}, but these results cover days {first:g} to {last:g}. Choose one of those, or run "
            "the project again with --at {day:g}.",
            day=day,
            first=first,
            last=last,
        )
    if day not in facts.days:
        assume(
            "Day {day:g} is interpolated between stored days. For its exact figures, run with --at {day:g}.", day=day
        )
    return day


def _picture_path(path: Path) -> Path:
    if path.suffix.lower() not in _PICTURE_SUFFIXES or path.is_dir():
        raise HighfillError(
            "--screenshot {path} is not the name of a picture. Give one that ends in .png or .jpg.", path=path
        )
    return path


def _free_name(folder: Path) -> Path:
    names = chain(["view.png"], (f"view-{number}.png" for number in count(2)))
    return next(folder / name for name in names if not os.path.lexists(folder / name))


def _save_picture(request: Request, path: Path) -> None:
    """An earlier picture is replaced only by a complete one."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".highfill-", dir=path.parent) as scratch:
            drawn = Path(scratch) / f"view{path.suffix.lower()}"
            take_picture(replace(request, picture=str(drawn)))
            drawn.replace(path)
    except OSError as error:
        raise HighfillError(
            "{path} cannot be written: {cause}. Choose another place with --screenshot.",
            path=path,
            cause=error.strerror or error,
        ) from error
