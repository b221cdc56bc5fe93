"""Measure a check in every cell of its zones, tile by tile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np
import shapely

from highfill.arrays import Bools, Floats, Ints
from highfill.geometry.cells import ArraySurface
from highfill.geometry.coverage import outline, polygonal
from highfill.geometry.grid import Grid
from highfill.geometry.surface import Surface
from highfill.parallel import map_parts
from highfill.site.layout import Layout
from highfill.site.properties import smooth_grid

_BEARINGS = 24
"""Gauges 15° apart find a slope to within 1 %."""
_PROBES = 600


@dataclass(frozen=True, kw_only=True)
class Rule:
    """What to measure. All four kinds are settlement over some period, at a cell or between the ends of a gauge."""

    kind: Literal["remaining", "differential", "rate", "slope"]
    limit: float
    at_least: bool = False
    gauge_m: float | None = None
    direction: Literal["any", "along", "across"] = "any"

    def measure(self, here_mm: Floats, there_mm: Floats, rise_m: Floats) -> Floats:
        """From the settlement at each end of a gauge, and the design's rise along it."""
        if self.gauge_m is None:
            return here_mm
        if self.kind == "differential":
            return np.abs(there_mm - here_mm)
        return np.abs(rise_m - (there_mm - here_mm) / 1000) * (100 / self.gauge_m)

    def excess(self, values: Floats) -> Floats:
        """Positive where the check fails."""
        return self.limit - values if self.at_least else values - self.limit


@dataclass(frozen=True)
class Measured:
    probes: Floats
    """The worst gauge in each of many squares, worst first: x, y, x, y of its ends, their mm, and the rise."""
    failing_m2: float
    failing: shapely.Geometry


@dataclass(frozen=True)
class _Job:
    layout: Layout
    rule: Rule
    zones: tuple[int, ...]
    settlement_mm: Surface
    directions: tuple[Surface, Surface] | None
    probe_step: int
    outline_step: int


def measure_check(
    layout: Layout, rule: Rule, zones: Sequence[int], settlement_mm: Surface, directions: tuple[Surface, Surface] | None
) -> Measured:
    """`directions` are the x and y parts of the centreline's direction."""
    area = shapely.union_all([layout.zones[zone].area for zone in zones])
    coarse = smooth_grid(layout.grid, 1_200_000)
    steps = (
        ceil((area.area / layout.grid.cell_area_m2 / _PROBES) ** 0.5) or 1,
        round(coarse.cell_x_m / layout.grid.cell_x_m),
    )
    parts = map_parts(
        _measure_tiles, _Job(layout, rule, tuple(zones), settlement_mm, directions, *steps), layout.parts, "Checking"
    )
    answers = [answer for part in parts for answer in part]
    probes = _worst_by_square(np.vstack([np.zeros((0, 9)), *(answer[0] for answer in answers)]))
    failing = np.zeros(coarse.size, dtype=bool)
    for _, _, cells in answers:
        failing[cells] = True
    polygons = polygonal(outline(failing.reshape(coarse.shape), coarse) & area)
    return Measured(
        probes[np.argsort(-probes[:, 1], kind="stable"), 2:], sum(answer[1] for answer in answers), polygons
    )


def _worst_by_square(rows: Floats) -> Floats:
    """Rows start with square, excess, x and y. Ties go to the first in reading order."""
    rows = rows[np.lexsort((rows[:, 2], -rows[:, 3], -rows[:, 1], rows[:, 0]))]
    return rows[np.diff(rows[:, 0], prepend=-1) > 0]


def _measure_tiles(job: _Job, tiles: Sequence[Grid]) -> list[tuple[Floats, float, Ints]]:
    return [_measure_tile(job, tile) for tile in tiles if _in_zones(job, tile)[0].any()]


def _in_zones(job: _Job, grid: Grid) -> tuple[Bools, Floats]:
    """A cell is checked if at least half of it is in the zones."""
    area_m2 = np.zeros(grid.shape)
    for piece in job.layout.pieces(grid):
        if piece.zone in job.zones:
            area_m2[grid.slices(piece.grid)] += piece.areas_m2
    return area_m2 >= 0.4999 * job.layout.cell_areas_m2(grid)[:, None], area_m2


def _measure_tile(job: _Job, tile: Grid) -> tuple[Floats, float, Ints]:
    rule, site = job.rule, job.layout.grid
    reach_m = (rule.gauge_m or 0) + 3 * max(tile.cell_x_m, tile.cell_y_m) * bool(rule.gauge_m)
    around = site.cropped(tuple(np.add(tile.bounds, (-reach_m, -reach_m, reach_m, reach_m))))
    (inside, area_m2), window = _in_zones(job, around), around.slices(tile)
    settlement = ArraySurface(around, np.where(inside, job.settlement_mm.read(around), np.nan).astype(float))
    design = (
        ArraySurface(around, np.where(inside, job.layout.pair.compare.read(around), np.nan))
        if rule.kind == "slope"
        else None
    )
    row, column = np.nonzero(~np.isnan(settlement.values[window]))
    x_m, y_m, here_mm = tile.x_m[column], tile.y_m[row], settlement.values[window][row, column]
    # Rows of the steepest gauge so far: its value, far end, settlement there and rise.
    steepest = np.vstack([np.full(len(row), -np.inf), x_m, y_m, here_mm, np.zeros(len(row))])
    if rule.gauge_m is None:
        steepest[0] = here_mm
    for east_m, north_m in _gauges(job, x_m, y_m):
        there_mm, rise_m = _at_far_end(settlement, tile, row, column, east_m, north_m), steepest[4]
        if design is not None:
            rise_m = _at_far_end(design, tile, row, column, east_m, north_m) - design.values[window][row, column]
        values = rule.measure(here_mm, there_mm, rise_m)
        if design is not None and rule.at_least:
            values[~_runs_one_way(design, tile, row, column, east_m, north_m)] = np.nan
        steeper = np.flatnonzero(values > steepest[0])
        steepest[:, steeper] = [part[steeper] for part in (values, x_m + east_m, y_m + north_m, there_mm, rise_m)]
    measured = np.isfinite(steepest[0])
    excess = np.where(measured, rule.excess(steepest[0]), -np.inf)
    site_row, site_column = row + (tile.first_row - site.first_row), column + (tile.first_column - site.first_column)

    def squares(step: int) -> Ints:
        return site_row // step * -(-site.columns // step) + site_column // step

    square = squares(job.probe_step)
    local = square - square.min(initial=0)
    worst = np.full(local.max(initial=0) + 1, -np.inf)
    np.maximum.at(worst, local, excess)
    kept = np.flatnonzero(measured & (excess == worst[local]))
    kept = kept[np.unique(square[kept], return_index=True)[1]]
    columns = (square, excess, x_m, y_m, steepest[1], steepest[2], here_mm, steepest[3], steepest[4])
    failing = excess > 0
    failing_m2 = float(area_m2[window][row[failing], column[failing]].sum())
    return np.column_stack([part[kept] for part in columns]), failing_m2, np.unique(squares(job.outline_step)[failing])


def _gauges(job: _Job, x_m: Floats, y_m: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The steps from each cell to the far ends of its gauges."""
    gauge_m = job.rule.gauge_m
    if gauge_m is None:
        return
    if job.rule.direction == "any":
        for bearing in np.arange(_BEARINGS) * (2 * np.pi / _BEARINGS):
            yield np.array(gauge_m * np.sin(bearing)), np.array(gauge_m * np.cos(bearing))
        return
    assert job.directions is not None
    east, north = (surface.sample(x_m, y_m) for surface in job.directions)
    east, north = (east, north) if job.rule.direction == "along" else (north, -east)
    scale_m = gauge_m / np.maximum(np.hypot(east, north), 1e-9)
    yield east * scale_m, north * scale_m
    yield -east * scale_m, -north * scale_m


def _runs_one_way(design: ArraySurface, tile: Grid, row: Ints, column: Ints, east_m: Floats, north_m: Floats) -> Bools:
    """A gauge laid over a crown or a gutter reads flat, though water runs off both sides."""
    cell = max(tile.cell_x_m, tile.cell_y_m) / np.hypot(east_m, north_m)
    behind, here, there, beyond = (
        _at_far_end(design, tile, row, column, east_m * share, north_m * share) for share in (-cell, 0, 1, 1 + cell)
    )
    return (here - behind) * (beyond - there) >= -1e-8


def _at_far_end(surface: ArraySurface, tile: Grid, row: Ints, column: Ints, east_m: Floats, north_m: Floats) -> Floats:
    """NaN unless every cell about the far end is checked too, since a value carried outward would flatten the gauge."""
    if east_m.ndim:
        return surface.sample_within(tile.x_m[column] + east_m, tile.y_m[row] + north_m)
    return surface.read_within(tile.x_m + east_m, tile.y_m + north_m)[row, column]
