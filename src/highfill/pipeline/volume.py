"""Cut and fill between any two surfaces."""

from collections.abc import Mapping
from contextlib import ExitStack
from math import inf, isfinite
from numbers import Real
from pathlib import Path
from typing import Any

from highfill.errors import HighfillError, collect_notices, warn
from highfill.language import Language, tr
from highfill.parallel import require_shared, workers
from highfill.pipeline.earthworks import earthworks_figures, grid_used, read_layout, zone_volumes
from highfill.pipeline.session import Input, PathLike, bounded_raster_cache, public_command, with_notices
from highfill.project.sources import make_sources
from highfill.readers.input_files import describe_inputs, files_of
from highfill.readers.position.crs import crs_name
from highfill.readers.position.proj_data import own_proj_data
from highfill.readers.source import Source, SurfaceSource, TableSource
from highfill.readers.surfaces.pair import read_pair
from highfill.results.exports.maps import GridMap, KeptMaps, should_keep
from highfill.results.volume import VolumeResult, ZoneTakeoff, takeoff
from highfill.site.earthworks.by_cells import measure_earthworks
from highfill.site.earthworks.by_overlay import exact_earthworks, is_exact
from highfill.site.earthworks.difference import difference_map
from highfill.site.layout import Layout

_INPUTS = {"base": SurfaceSource, "compare": SurfaceSource, "boundary": TableSource, "zones": TableSource}
_USUAL_FACTORS = (0.5, 2.0)


@public_command
@own_proj_data()
def volume(
    base: Input,
    compare: Input = None,
    *,
    level: float | None = None,
    boundary: Input = None,
    zones: Input = None,
    cut_factor: float = 1.0,
    fill_factor: float = 1.0,
    units: str = "m3",
    out: PathLike | None = None,
    keep_maps: bool | None = None,
    language: Language | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> VolumeResult:
    """Measure the cut and fill between two surfaces, or between a surface and a level.

    Parameters
    ----------
    base
        The surface to start from: a file or a `Raster`.
    compare
        The other surface. Fill is where it lies above `base`.
    level
        A level in place of `compare`, in the base's own height unit.
    boundary
        Polygons. Quantities are taken only inside them.
    zones
        Polygons, each of which gets its own quantities.
    cut_factor
        Multiplies the measured cut, to give `factored.cut_m3`.
    fill_factor
        Multiplies the measured fill, to give `factored.fill_m3`.
    units
        "m3" or "yd3", for the summary and the report. The result has both.
    out
        A folder for volume.json and volume.html. Without it, nothing is written.
    keep_maps
        Whether the result holds its map, at 4 bytes a cell. By default it does, up to 40 million cells. Making it reads
        the surfaces a second time.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    threads
        How many threads do the work. The default is one for each core.
    scheduler
        The address of a Dask cluster that does the work instead.
    settings
        Options of the inputs, such as `{"base.nodata": 0}`.

    Returns
    -------
    VolumeResult
        Its attributes are the keys of the JSON. It also has `maps()` and `tables()`.

    Examples
    --------
    >>> from highfill import Raster
    >>> pit = Raster([[9.0, 7.0], [11.0, 10.0]], transform=(10, 0, 500_000, 0, -10, 4_000_000), crs="EPSG:32649")
    >>> result = volume(pit, level=10)
    >>> result.fill_m3, result.cut_m3
    (400.0, 100.0)
    """
    if not isfinite(level or 0.0):
        raise HighfillError("--level is {level}. Give a number, in the base's own height unit.", level=level)
    if (compare is None) == (level is None):
        raise HighfillError("Give either a second surface or a level (--level) to compare the base with.")
    if units not in ("m3", "yd3"):
        raise HighfillError("The units (--units) are {units!r}. Give m3 or yd3.", units=units)
    with collect_notices() as notices, workers(threads, scheduler), ExitStack() as stack:
        factors = {"cut_factor": checked_factor("cut", cut_factor), "fill_factor": checked_factor("fill", fill_factor)}
        given = {"base": base, "compare": compare, "boundary": boundary, "zones": zones}
        sources = make_sources(_INPUTS, given, settings)
        require_shared(source.path for source in (sources["base"], sources["compare"]) if source)
        used = [source for source in sources.values() if source]
        staging = None
        if out is not None:
            from highfill.writers.folder import staged_output

            inputs = [file for source in used for file in files_of(source)]
            staging = stack.enter_context(staged_output(Path(out), kind="volume", inputs=inputs))
            staging.claim(["volume.json", "volume.html"])
        pair = read_pair(sources["base"], sources["compare"] if level is None else float(level))
        layout = read_layout(pair, sources["boundary"], sources["zones"])
        if exact := is_exact(pair):
            measured = exact_earthworks(layout)
        else:
            with bounded_raster_cache(layout.cache_bytes):
                measured = measure_earthworks(layout, ("base", "compare"))
        totals = earthworks_figures(measured)
        result = VolumeResult(
            **vars(totals),
            **vars(takeoff(totals.cut_m3, totals.fill_m3, **factors)),
            method="overlay" if exact else "cells",
            units=units,
            crs=pair.frame.crs and crs_name(pair.frame.crs),
            zones=tuple(
                ZoneTakeoff(**vars(zone), **vars(takeoff(zone.cut_m3, zone.fill_m3, **factors)))
                for zone in zone_volumes(layout, measured)
            ),
            grid=None if exact else grid_used(layout),
            inputs=_named(sources if level is None else sources | {"compare": SurfaceSource(level=float(level))}),
            kept_maps=_kept_maps(layout, keep_maps),
        )
        result = with_notices(result, notices)
        if staging is not None:
            _write(staging.files, result, layout, used)
        return result


def _kept_maps(layout: Layout, keep_maps: bool | None) -> KeptMaps:
    kept = None
    if should_keep(keep_maps, layout.grid):
        with bounded_raster_cache(layout.cache_bytes):
            kept = {"difference": GridMap(layout.grid, difference_map(layout), "m")}
    return KeptMaps(layout.pair.frame, layout.grid.size, kept)


def _named(sources: Mapping[str, Source | None]) -> dict[str, dict[str, Any]]:
    """Without checksums, which take longer than the volume of a large raster."""
    return {
        role: {"file": source.path and source.path.name, "layer": source.layer, "level": getattr(source, "level", None)}
        for role, source in sources.items()
        if source
    }


def _write(folder: Path, result: VolumeResult, layout: Layout, sources: list[Source]) -> None:
    from highfill.report.html.volume_page import write_volume_page
    from highfill.writers.text import write_json

    write_json(folder / "volume.json", result.to_dict())
    with bounded_raster_cache(layout.cache_bytes):
        write_volume_page(folder / "volume.html", result, layout, describe_inputs(sources))


def checked_factor(kind: str, factor: object) -> float:
    """A cut or fill factor. A percentage given in its place is warned of."""
    name = tr("The cut factor (--cut-factor)" if kind == "cut" else "The fill factor (--fill-factor)")
    cure = tr("It multiplies the volume: for 15 % more, give 1.15.")
    if isinstance(factor, bool) or not isinstance(factor, Real) or not 0 < float(factor) < inf:
        raise HighfillError(
            "{name} is {factor!r}, but must be a number above 0. {cure}", name=name, factor=factor, cure=cure
        )
    if not _USUAL_FACTORS[0] <= float(factor) <= _USUAL_FACTORS[1]:
        warn(
            "unusual-factor",
            "{name} is {factor:g}, which is unusual for soil or rock. {cure}",
            name=name,
            factor=float(factor),
            cure=cure,
        )
    return float(factor)
