"""Long and cross sections along a centreline, and quantities by chainage."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.geometry.centreline import Centreline
from highfill.geometry.grid.cells import ArraySurface
from highfill.site.detail import Overview, Section

_MOST_STATIONS = 5_000
_MOST_SAMPLES = 600


@dataclass(frozen=True)
class Chainages:
    """Bands between `edges_m`. The first and last reach beyond the line's ends if the site does."""

    edges_m: Floats
    cut_m3: Floats
    fill_m3: Floats
    trough_m3: Floats
    max_mm: Floats


def stations_m(line: Centreline, start_m: float, spacing_m: float) -> Floats:
    """The line's ends, and round chainages between."""
    end_m = start_m + line.length_m
    if line.length_m / spacing_m > _MOST_STATIONS:
        raise HighfillError(
            "sections.spacing_m of {spacing_m:g} gives over {most_stations:,} sections. Raise it.",
            spacing_m=spacing_m,
            most_stations=_MOST_STATIONS,
        )
    rounds_m = np.arange(np.ceil(start_m / spacing_m), end_m / spacing_m) * spacing_m
    return np.array([start_m, *rounds_m[(rounds_m > start_m + 0.01) & (rounds_m < end_m - 0.01)], end_m])


def by_chainage(
    overview: Overview, line: Centreline, stations: Floats, totals_m3: tuple[float, float, float]
) -> Chainages:
    """`totals_m3` are the site's cut, fill and trough. The bands add up to them, even from a sampled overview."""
    grid, (row, column) = overview.grid, np.nonzero(overview.area_m2 > 0)
    along_m, directions = line.locate(grid.x_m[column], grid.y_m[row])
    along_m += stations[0]
    # A cell is spread over its own length along the line, or bands would gain and lose whole rows of cells.
    length_m = np.hypot(directions[:, 0] * grid.cell_x_m, directions[:, 1] * grid.cell_y_m)
    first_m, last_m = along_m - length_m / 2, along_m + length_m / 2
    before = [first_m.min()] if first_m.min() < stations[0] - 0.01 else []
    after = [last_m.max()] if last_m.max() > stations[-1] + 0.01 else []
    edges_m = np.array([*before, *stations, *after])
    depth_m, settlement_mm = overview.fill_depth_m[row, column], np.nan_to_num(overview.settlement_mm[row, column])
    cut_m, fill_m, bands = np.maximum(-depth_m, 0), np.maximum(depth_m, 0), []
    for amounts, total_m3 in zip((cut_m, fill_m, settlement_mm), totals_m3, strict=True):
        per_metre = amounts * overview.area_m2[row, column] / length_m
        cumulative = _ramps(edges_m, first_m, per_metre) - _ramps(edges_m, last_m, per_metre)
        band = np.diff(cumulative)
        band[band < 1e-9 * cumulative[-1]] = 0.0
        bands.append(band * total_m3 / band.sum() if band.any() else band)
    max_mm = np.zeros(len(edges_m) - 1)
    np.maximum.at(max_mm, np.searchsorted(edges_m[1:-1], along_m), settlement_mm)
    return Chainages(edges_m, bands[0], bands[1], bands[2], max_mm)


def _ramps(edges_m: Floats, starts_m: Floats, slopes: Floats) -> Floats:
    """At each edge, the sum of the ramp functions slope * max(edge - start, 0)."""
    first_edge = np.searchsorted(edges_m, starts_m)
    slope, moment = (
        np.cumsum(np.bincount(first_edge, weights, len(edges_m) + 1))[:-1]
        for weights in (slopes, slopes * (starts_m - edges_m[0]))
    )
    return slope * (edges_m - edges_m[0]) - moment


def sections(overview: Overview, line: Centreline, stations: Floats, width_m: float | None) -> list[Section]:
    """The long section, then a cross section at each station. With no width, they reach across the whole site."""
    grid = overview.grid
    maps = [ArraySurface(grid, values) for values in (overview.ground_m, overview.design_m, overview.settlement_mm)]

    def spaced(length_m: float) -> Floats:
        return np.linspace(0, length_m, 2 * int(min(length_m / grid.cell_x_m, _MOST_SAMPLES) / 2 + 1) + 1)

    def section(chainage_m: float | None, distance_m: Floats, along_m: Floats, right_m: Floats) -> Section:
        x_m, y_m = line.position(along_m, right_m)
        return Section(chainage_m, distance_m, x_m, y_m, *(surface.sample(x_m, y_m) for surface in maps))

    if width_m is None:
        row, column = (index[:: max(1, len(index) // 20_000)] for index in np.nonzero(overview.area_m2 > 0))
        on_line = line.position(line.locate(grid.x_m[column], grid.y_m[row])[0], np.zeros(len(row)))
        width_m = 2.1 * float(np.hypot(on_line[0] - grid.x_m[column], on_line[1] - grid.y_m[row]).max()) + grid.cell_x_m
    along_m, right_m = spaced(line.length_m), spaced(width_m) - width_m / 2
    across = [section(float(at_m), right_m, np.full(len(right_m), at_m - stations[0]), right_m) for at_m in stations]
    return [section(None, along_m + stations[0], along_m, np.zeros(len(along_m))), *across]
