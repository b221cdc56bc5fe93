"""Cut and fill between any two surfaces."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from highfill.errors import HighfillError, collect_notices
from highfill.parallel import workers
from highfill.pipeline.earthworks import earthworks_figures, grid_used, read_layout, zone_volumes
from highfill.pipeline.session import Input, bounded_raster_cache, with_notices
from highfill.project.sources import make_sources
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces import read_pair
from highfill.readers.table_source import TableSource
from highfill.results.volume import VolumeResult
from highfill.site.earthworks import measure_earthworks

_INPUTS = {"base": SurfaceSource, "compare": SurfaceSource, "boundary": TableSource, "zones": TableSource}


def volume(
    base: Input,
    compare: Input = None,
    *,
    level: float | None = None,
    boundary: Input = None,
    zones: Input = None,
    threads: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> VolumeResult:
    """Cut and fill from `base` to `compare`, or to a `level` in the base's own height unit.

    Fill is where `compare` lies above `base`. `settings` holds the inputs' options, as in `{"base.nodata": 0}`.

    >>> from highfill import Raster
    >>> pit = Raster([[9.0, 7.0], [11.0, 10.0]], transform=(10, 0, 500_000, 0, -10, 4_000_000), crs="EPSG:32649")
    >>> result = volume(pit, level=10)
    >>> result.fill_m3, result.cut_m3
    (400.0, 100.0)
    """
    if (compare is None) == (level is None) or not isfinite(level or 0.0):
        raise HighfillError("Give either a second surface or a level (--level) to compare the base with.")
    with collect_notices() as notices, workers(threads):
        given = {"base": base, "compare": compare, "boundary": boundary, "zones": zones}
        sources = make_sources(_INPUTS, given, settings)
        pair = read_pair(sources["base"], sources["compare"] if level is None else float(level))
        layout = read_layout(pair, sources["boundary"], sources["zones"])
        with bounded_raster_cache(layout.striped_cells):
            measured = measure_earthworks(layout, ("base", "compare"))
        totals = vars(earthworks_figures(measured))
        return with_notices(
            VolumeResult(**totals, zones=zone_volumes(layout, measured), grid=grid_used(layout)), notices
        )
