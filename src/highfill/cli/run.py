"""highfill run, demo and init."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import say, show_folder, show_quantities
from highfill.cli.translated import Command
from highfill.errors import HighfillError
from highfill.language import Language, current_language, tr, using_language

if TYPE_CHECKING:
    from highfill.results.run import RunResult


@click.command(cls=Command)
@click.argument("project", required=False)
@click.option("--ground", metavar="FILE", help="The ground before filling.")
@click.option("--design", metavar="FILE", help="The finished surface, or a level.")
@click.option("--points", metavar="FILE", help="Monitoring or key points.")
@click.option("--readings", metavar="FILE", help="Settlement readings at the points, to correct the map.")
@options.boundary
@options.zones
@click.option("--centreline", metavar="FILE", help="Give sections and quantities along this line.")
@click.option("--fill-rate", metavar="V", help="In m/day, or a raster.")
@click.option("--compaction", metavar="K", help="0.93, 93%, depth bands or a raster.")
@options.at
@click.option("--since", metavar="DAY", help="Count only what settles after this day.")
@click.option("--end-date", metavar="DATE", help="When filling ended: day 0.")
@click.option("--pave", metavar="DAY", help="The paving day that checks are made for.")
@click.option("--overfill", metavar="DAY", help="Export how high to build to be at design level then.")
@click.option("--fail-on-check", is_flag=True, help="Exit 1 if a check fails or is incomplete.")
@click.option("--surface", metavar="terrain|points", help="Every cell, or the points' TIN.")
@click.option("--out", type=options.PATH, metavar="DIR", help="Default: results, beside the project.")
@options.threads
@options.scheduler
@options.settings
@options.language
@options.as_json
@click.pass_obj
def run(
    language: Language | None,
    project: str | None,
    fail_on_check: bool,
    pairs: tuple[str, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Settlement, trough and borrow for a site. Flags override the project file.

    PROJECT: A project file. Default: project.toml, if it is here.
    """
    if project is None and Path("project.toml").is_file():
        project = "project.toml"

    given["out"] = given["out"] or True

    def work() -> "RunResult":
        settings = options.parse_settings(pairs)
        if fail_on_check:
            _require_checks(project, settings)
        return highfill.run(project, **given, keep_maps=False, language=language, settings=settings)

    with using_language(_language_of_run(project, language, pairs)):
        result = answer(work, _show, as_json, _show_files)
    if fail_on_check and not all(check.passed for check in result.checks):
        raise SystemExit(1)


def _language_of_run(project: str | None, flag: Language | None, pairs: tuple[str, ...]) -> Language:
    """It is needed before the run starts, for its progress and its errors."""
    from highfill.project.loading import project_file, stated_language

    try:
        settings = ({"output.language": flag} if flag else {}) | options.parse_settings(pairs)
        return stated_language(None if project is None else project_file(project), settings) or current_language()
    except HighfillError:  # The run reports it.
        return current_language()


def _require_checks(project: str | None, settings: dict[str, Any]) -> None:
    from highfill.project.loading import load_project, project_file
    from highfill.project.schema import Project

    # The other tables may be complete only with the flags, so they are left at their defaults here.
    only_checks = {name: default for name, default in Project() if name != "checks"}
    only_checks |= {key: value for key, value in settings.items() if key.startswith("checks")}
    if not load_project(None if project is None else project_file(project), only_checks).checks:
        raise HighfillError("--fail-on-check has nothing to check. Add [[checks]] to the project file.")


@click.command(cls=Command)
@click.option("--out", type=options.PATH, metavar="DIR", default="highfill-demo", help="Where to put it.")
@options.language
@options.as_json
def demo(out: Path, as_json: bool) -> None:
    """Copy the sample site out and run it."""

    def work() -> "RunResult":
        from highfill.pipeline.starting import copy_sample

        return highfill.run(copy_sample(out), out=True, keep_maps=False)

    answer(work, _show, as_json, _show_files)


@click.command(cls=Command)
@click.argument("files", nargs=-1)
@click.option("--out", type=options.PATH, metavar="FILE", default="project.toml", help="The project file to write.")
@options.language
@options.as_json
def init(files: tuple[str, ...], out: Path, as_json: bool) -> None:
    """Write a commented project file for the files given.

    FILES: The site's files, in any order.
    """

    def work() -> Any:
        from highfill.pipeline.starting import start_project

        return start_project(files, out)

    def show(result: Any) -> None:
        show_quantities((role, "", name) for role, name in result.inputs.items())

    def show_file(result: Any) -> None:
        say(tr("Wrote {project}. Read it through, then: highfill run {project}", project=result.project))

    answer(work, show, as_json, show_file)


def _show(result: "RunResult") -> None:
    from highfill.cli.run_summary import show_run

    show_run(result)


def _show_files(result: "RunResult") -> None:
    show_folder(result.folder)
