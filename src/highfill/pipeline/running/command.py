"""The main job: terrain, design and points in; settlement, trough and order out."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, collect_notices
from highfill.language import Language, current_language, using_language
from highfill.models.tabulated import knot_days
from highfill.parallel import require_shared, workers
from highfill.pipeline.running.checks import Checker
from highfill.pipeline.running.laws import LawArgument, require_importable
from highfill.pipeline.running.order import find_order
from highfill.pipeline.running.outputs import file_names, write_outputs
from highfill.pipeline.running.predict import Prediction, predict
from highfill.pipeline.running.quantities import gather
from highfill.pipeline.running.ranges import find_ranges
from highfill.pipeline.running.setting_out import with_overfill, with_sections
from highfill.pipeline.running.settle import settle
from highfill.pipeline.running.site_inputs import Site, read_site
from highfill.pipeline.session import Input, PathLike, bounded_raster_cache, public_command, with_notices
from highfill.progress import report_progress
from highfill.project.days import Day
from highfill.project.fields import names_a_raster
from highfill.project.loading import load_project, project_file, sources_of, stated_language
from highfill.project.schema import Project
from highfill.project.settings import is_path
from highfill.readers.input_files import files_of
from highfill.readers.position.proj_data import own_proj_data
from highfill.readers.tables.values import parse_number
from highfill.results.exports.maps import KeptMaps, should_keep, stored_maps
from highfill.results.run import RunResult
from highfill.site.field import Period
from highfill.site.store import TileStore
from highfill.writers.folder import staged_output


@public_command
@own_proj_data()
def run(
    project: PathLike | None = None,
    *,
    ground: Input = None,
    design: Input = None,
    points: Input = None,
    readings: Input = None,
    boundary: Input = None,
    zones: Input = None,
    centreline: Input = None,
    fill_rate: Input = None,
    compaction: Input = None,
    law: LawArgument = None,
    at: Day | Sequence[Day] | None = None,
    since: Day | None = None,
    end_date: date | str | None = None,
    pave: Day | None = None,
    overfill: Day | None = None,
    surface: Literal["terrain", "points"] | None = None,
    out: PathLike | bool = False,
    keep_maps: bool | None = None,
    language: Language | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> RunResult:
    """Predict a site's settlement and its trough, and the quantity of fill to order.

    Arguments override the project file, and `settings` overrides both. An input may be a path, an object in memory, or
    a dictionary of `path` or `data` and the input's options. A day may be a number or a date.

    Parameters
    ----------
    project
        A project file, or the folder that holds project.toml.
    ground
        The surface before filling: a file or a `Raster`.
    design
        The finished surface: a file, a `Raster` or a level.
    points
        Monitoring or key points: a file, a DataFrame or a GeoDataFrame. With no surfaces, their fill depths describe
        the site.
    readings
        Settlement against day or date at the `points`. It corrects the map.
    boundary
        Polygons. Quantities are taken only inside them.
    zones
        Polygons, each of which gets its own quantities. Their attributes may give their own fill, law and dates.
    centreline
        A line along which to give sections and quantities.
    fill_rate
        In m/day: a number or a raster.
    compaction
        The degree of compaction: a number such as 0.93, depth bands or a raster.
    law
        The law of the fill: a `Law` of your own, or "pcs" or "log-creep". A dictionary gives one for each zone that it
        names. It replaces any law that the project, the settings or the zones give there.
    at
        The day or days for which settlement is given. The maps and the main figures are for the last one listed. The
        default is day 36,500.
    since
        Count only what settles after this day.
    end_date
        When filling ended. It is day 0.
    pave
        The paving day that the checks are made for.
    overfill
        Find how high to build, so as to be at the design level on this day.
    surface
        "terrain" computes settlement in every cell. "points" computes it at the points, and is linear between them.
    out
        A folder for the result files, or True for the project's own. With False, nothing is written.
    keep_maps
        Whether the result holds its maps, at 4 bytes a cell each. By default it does, up to 40 million cells.
    language
        "en" or "zh", for errors, warnings, assumptions and the report. The default is the project's, or else English.
    threads
        How many threads do the work. The default is one for each core.
    scheduler
        The address of a Dask cluster that does the work instead.
    settings
        Any keys of the project file, with dots, such as `{"borrow.haulage_loss": 0.03}`.

    Returns
    -------
    RunResult
        Its attributes are the keys of the JSON. It also has `maps()`, `layers()`, `mesh()` and `tables()`.

    Examples
    --------
    30 m of loess fill on one hectare:

    >>> import highfill
    >>> ground = highfill.Raster([[70, 70]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
    >>> result = highfill.run(ground=ground, design=100, fill_rate=0.3, compaction=0.93)
    >>> round(result.settlement.max_mm), round(result.trough.volume_m3), round(result.order.total_m3)
    (115, 1152, 301152)
    """
    path = None if project is None else project_file(project)
    inputs = {"ground": ground, "design": design, "points": points, "boundary": boundary, "zones": zones}
    inputs |= {"readings": readings, "centreline": centreline}
    values = {"fill.rate": fill_rate, "fill.compaction": compaction}
    given = {key: _from_here(value) for key, value in inputs.items()}
    given |= {key: _from_here(value) if names_a_raster(value) else value for key, value in values.items()}
    given |= {"settlement.at": at, "settlement.since": since, "settlement.surface": surface}
    given |= {"fill.end_date": end_date, "paving.day": pave, "overfill.day": overfill}
    given |= {"output.language": language, "compute.threads": threads}
    overrides = {key: value for key, value in given.items() if value is not None} | dict(settings or {})
    if (stated := stated_language(path, overrides)) is None and current_language() != "en":
        overrides = {"output.language": current_language()} | overrides
    with using_language(stated or current_language()), collect_notices() as notices:
        loaded = load_project(path, overrides)
        if scheduler is not None:
            require_importable(law)
        own_folder = (path.parent if path else Path()) / loaded.output.folder
        folder = (own_folder if out else None) if isinstance(out, bool) or out is None else Path(out)
        with workers(loaded.compute.threads, scheduler), _workspace(loaded, path, folder) as (files, scratch):
            require_shared([scratch.absolute(), *(source.path for source in sources_of(loaded))])
            store, result = _compute(loaded, law, scratch.absolute(), with_trade=files is not None)
            result, maps = with_notices(result, notices), stored_maps(result, store)
            if files is not None:
                result = write_outputs(files, result, maps, loaded.output, notices)
            kept = None
            if not maps or should_keep(keep_maps, store.grid):
                kept = {name: stored.load() for name, stored in maps.items()}
    return replace(result, folder=folder, kept_maps=KeptMaps(result.detail.frame, store.grid.size, kept))


def _compute(project: Project, law: LawArgument, scratch: Path, *, with_trade: bool) -> tuple[TileStore, RunResult]:
    report_progress("Reading the inputs")
    site = read_site(project, law)
    period = _period(project, site)
    wanted = [*period.days, period.since_day or 0.0, site.day_number(project.paving.until, "paving.until")]
    days, first_day = knot_days(wanted, site.events), site.schedule.end_days[0]
    ages = knot_days([max(wanted) - first_day, *(day for day in wanted if day >= 0)])
    store = TileStore(scratch, site.layout.grid, site.layout.tiles)
    with bounded_raster_cache(site.layout.cache_bytes):
        prediction = _predict(project, site, ages)
        settled = settle(site, prediction, period, store, project.settlement.tolerance_mm)
        ranges = find_ranges(site, prediction, settled, period, days)
        order = find_order(project, prediction, settled, period, ranges, store)
        result = gather(project, site, prediction, period, settled, ranges, order, store)
        result = Checker(result, project, site, prediction.field, ranges.uncertainty, store, days).with_checks()
        if prediction.soil is not None:
            from highfill.pipeline.running.foundation.figures import SoftGround

            soft = SoftGround(result, project, prediction, prediction.soil.law, ranges, store, with_trade)
            result = replace(result, foundation=soft.figures())
        result = with_overfill(result, project, site, prediction, store)
        return store, with_sections(result, project, site)


def _predict(project: Project, site: Site, ages: Floats) -> Prediction:
    if project.foundation is None or project.foundation.method != "consolidation":
        return predict(project, site, ages)
    from highfill.pipeline.running.foundation.predict import predict_consolidation

    return predict_consolidation(project.foundation, site, ages)


def _from_here(given: Input) -> Input:
    """An argument's path is relative to the working folder, not to the project file."""
    if isinstance(given, Mapping) and "path" in given:
        return {**given, "path": _from_here(given["path"])}
    if not is_path(given):
        return given
    name = os.fspath(given)
    is_level = parse_number(name) is not None and not Path(name).exists()
    return given if is_level or "://" in name or name.startswith("~") else str(Path.cwd() / name)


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


def _period(project: Project, site: Site) -> Period:
    since = project.settlement.since
    days = tuple(site.day_number(day, "--at") for day in project.settlement.at)
    since_day = None if since is None else site.day_number(since, "--since")
    if since_day is not None and since_day > min(days):
        raise HighfillError(
            "--since is day {since_day:g}, after day {first_day:g} of --at. Give an earlier one.",
            since_day=since_day,
            first_day=min(days),
        )
    if "at" not in project.settlement.model_fields_set:
        assume("Settlement is given at day {days:,.0f}, a hundred years after filling ends.", days=days[0])
    return Period(days, since_day)
