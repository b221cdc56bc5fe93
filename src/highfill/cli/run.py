"""highfill run, demo and init."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import highfill
from highfill.cli.answer import BAD_INPUT, answer
from highfill.cli.declare import Argument, Option
from highfill.cli.options import At, Boundary, Json, Scheduler, Settings, Threads, Zones, file_option, parse_settings

if TYPE_CHECKING:
    from highfill.results.run import RunResult


def run(
    project: Annotated[str | None, Argument(help="A project file. Default: project.toml, if it is here.")] = None,
    ground: Annotated[str | None, file_option("The ground before filling.")] = None,
    design: Annotated[str | None, file_option("The finished surface, or a level.")] = None,
    points: Annotated[str | None, file_option("Monitoring or key points.")] = None,
    readings: Annotated[str | None, file_option("Settlement readings at the points, to correct the map.")] = None,
    boundary: Boundary = None,
    zones: Zones = None,
    centreline: Annotated[str | None, file_option("Give sections and quantities along this line.")] = None,
    fill_rate: Annotated[str | None, Option(metavar="V", help="In m/day, or a raster.")] = None,
    compaction: Annotated[str | None, Option(metavar="K", help="0.93, 93%, depth bands or a raster.")] = None,
    at: At = None,
    since: Annotated[str | None, Option(metavar="DAY", help="Count only what settles after this day.")] = None,
    end_date: Annotated[str | None, Option(metavar="DATE", help="When filling ended: day 0.")] = None,
    pave: Annotated[str | None, Option(metavar="DAY", help="The paving day that checks are made for.")] = None,
    overfill: Annotated[
        str | None, Option(metavar="DAY", help="Export how high to build to be at design level then.")
    ] = None,
    fail_on_check: Annotated[bool, Option("--fail-on-check", help="Exit 1 if a check fails or is incomplete.")] = False,
    surface: Annotated[str | None, Option(metavar="terrain|points", help="Every cell, or the points' TIN.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results, beside the project.")] = None,
    language: Annotated[str | None, Option(metavar="en|zh", help="Of the report and the workbook.")] = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Settlement, trough and borrow for a site. Flags override the project file."""
    if project is None and Path("project.toml").is_file():
        project = "project.toml"

    def work() -> "RunResult":
        return highfill.run(
            project,
            ground=ground,
            design=design,
            points=points,
            readings=readings,
            centreline=centreline,
            boundary=boundary,
            zones=zones,
            fill_rate=fill_rate,
            compaction=compaction,
            at=at or None,
            since=since,
            out=out or True,
            scheduler=scheduler,
            end_date=end_date,
            pave=pave,
            overfill=overfill,
            surface=cast(Any, surface),
            language=cast(Any, language),
            threads=threads,
            settings=parse_settings(settings),
        )

    result = answer(work, _show, as_json)
    if fail_on_check and not result.checks:
        print("error: --fail-on-check has nothing to check. Add [[checks]] to the project file.", file=sys.stderr)
        raise SystemExit(BAD_INPUT)
    if fail_on_check and not all(check.passed for check in result.checks):
        raise SystemExit(1)


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Where to put it.")] = Path("highfill-demo"),
    as_json: Json = False,
) -> None:
    """Copy the sample site out and run it."""

    def work() -> "RunResult":
        from highfill.pipeline.starting import copy_sample

        return highfill.run(copy_sample(out), out=True)

    answer(work, _show, as_json)


def init(
    files: Annotated[list[str] | None, Argument(help="The site's files, in any order.")] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The project file to write.")] = Path("project.toml"),
    as_json: Json = False,
) -> None:
    """Write a commented project file for the files given."""

    def work() -> Any:
        from highfill.pipeline.starting import start_project

        return start_project(files or (), out)

    def show(result: Any) -> None:
        from highfill.cli.terminal import say, show_figures

        show_figures((role, "", name) for role, name in result.inputs.items())
        say(f"Wrote {result.project}. Read it through, then: highfill run {result.project}")

    answer(work, show, as_json)


def _show(result: "RunResult") -> None:
    from highfill.cli.run_summary import show_run

    show_run(result)
