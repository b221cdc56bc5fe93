"""The main job: terrain, design and points in; settlement, trough and borrow out."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from highfill.errors import HighfillError, assume, collect_notices
from highfill.parallel import workers
from highfill.pipeline.figures import gather, zone_figures
from highfill.pipeline.outputs import file_names, write_outputs
from highfill.pipeline.session import Input, PathLike, bounded_raster_cache, with_notices
from highfill.pipeline.settle import equation_at_points, settle, settlement_field
from highfill.pipeline.site_inputs import read_site
from highfill.prediction.borrow import BorrowSoil
from highfill.prediction.empirical import PcsEquation
from highfill.progress import report_progress
from highfill.project.days import day_number
from highfill.project.fields import names_a_raster
from highfill.project.loading import load_project, project_file, sources_of
from highfill.project.schema import Project
from highfill.project.settings import is_path
from highfill.readers.checksums import files_of
from highfill.results.run import RunResult
from highfill.site.field import Period
from highfill.site.store import TileStore
from highfill.writers.folder import staged_output

_Day = float | date | str


def run(
    project: PathLike | None = None,
    *,
    ground: Input = None,
    design: Input = None,
    points: Input = None,
    boundary: Input = None,
    zones: Input = None,
    fill_rate: Input = None,
    compaction: Input = None,
    at: _Day | Sequence[_Day] | None = None,
    since: _Day | None = None,
    surface: Literal["terrain", "points"] | None = None,
    out: PathLike | bool = False,
    settings: Mapping[str, Any] | None = None,
) -> RunResult:
    """Predict a site's settlement, its trough and the soil to borrow for it.

    Arguments override the project file. `settings` sets any of its other keys, as in `{"borrow.haulage_loss": 0.03}`.
    Files are written only if `out` is a folder, or True for the project's own.
    """
    path = None if project is None else project_file(project)
    inputs = {"ground": ground, "design": design, "points": points, "boundary": boundary, "zones": zones}
    values = {"fill.rate": fill_rate, "fill.compaction": compaction}
    given = {key: _from_here(value) for key, value in inputs.items()}
    given |= {key: _from_here(value) if names_a_raster(value) else value for key, value in values.items()}
    given |= {"settlement.at": at, "settlement.since": since, "settlement.surface": surface}
    with collect_notices() as notices:
        loaded = load_project(
            path, {key: value for key, value in given.items() if value is not None} | dict(settings or {})
        )
        own_folder = (path.parent if path else Path()) / loaded.output.folder
        folder = (own_folder if out else None) if isinstance(out, bool) or out is None else Path(out)
        with workers(loaded.compute.threads), _workspace(loaded, path, folder) as (files, scratch):
            period = _period(loaded)
            report_progress("Reading the inputs")
            site = read_site(loaded, _equation(loaded))
            at_points = equation_at_points(site)
            field = settlement_field(site, at_points)
            store = TileStore(scratch, site.layout.grid, site.layout.tiles)
            with bounded_raster_cache(site.layout.striped_cells):
                settled = settle(site, field, at_points, period, store, loaded.settlement.tolerance_mm)
            result = with_notices(gather(loaded, site, at_points, period, settled), notices)
            if files is not None:
                soil = BorrowSoil(**loaded.borrow.model_dump())
                every_zone = [zone_figures(settled, soil, zone) for zone in range(len(settled.detail.zones))]
                write_outputs(files, result, every_zone, store, loaded.output)
    return replace(result, folder=folder)


def _from_here(given: Input) -> Input:
    """An argument's path is relative to the working folder, not to the project file."""
    if isinstance(given, Mapping) and "path" in given:
        return {**given, "path": _from_here(given["path"])}
    if is_path(given) and "://" not in (name := os.fspath(given)) and not name.startswith("~"):
        return str(Path.cwd() / name)
    return given


@contextmanager
def _workspace(project: Project, path: Path | None, folder: Path | None) -> Iterator[tuple[Path | None, Path]]:
    """Where to write results, if anywhere, and a scratch folder."""
    if folder is None:
        with TemporaryDirectory(prefix="highfill-") as scratch:
            yield None, Path(scratch)
        return
    inputs = [file for source in sources_of(project) for file in files_of(source)] + ([path] if path else [])
    with staged_output(folder, kind="run", inputs=inputs) as staging:
        staging.claim(file_names(project.output, project.ground is not None))
        yield staging.files, staging.scratch


def _period(project: Project) -> Period:
    end, since = project.fill.end_date, project.settlement.since
    days = tuple(day_number(day, end, "--at") for day in project.settlement.at)
    since_day = None if since is None else day_number(since, end, "--since")
    if since_day is not None and since_day > min(days):
        raise HighfillError(f"--since is day {since_day:g}, after day {min(days):g} of --at. Give an earlier one.")
    if "at" not in project.settlement.model_fields_set:
        assume(f"Settlement is given at day {days[0]:,.0f}, a hundred years after filling ends.")
    return Period(days, since_day)


def _equation(project: Project) -> PcsEquation:
    equation = PcsEquation(**project.equation.model_dump())
    if equation == PcsEquation():
        assume("The settlement equation has its published coefficients, from one loess site: Lüliang Airport.")
    if unset := [key for key in type(project.borrow).model_fields if key not in project.borrow.model_fields_set]:
        stated = ", ".join(f"{key} {getattr(project.borrow, key):g}" for key in unset)
        assume(f"The borrow soil takes Lüliang's values for: {stated}.")
    return equation
