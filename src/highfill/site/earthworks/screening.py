"""Find suspect heights in a surface: undeclared nodata values, impossible heights and spikes of one cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats
from highfill.errors import some_of, warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.grid.spikes import lone_spikes
from highfill.geometry.surface import Surface
from highfill.site.earthworks.magnitudes import HIGHEST_M, LOWEST_M, warn_of_implausible_heights

_SPIKE_M, _SPIKE_CELLS = 10.0, 3.0
"""A spike stands at least this high, and this many cell widths, from its neighbours."""
_STEP_M = 2.0
_USUAL_NODATA = (0.0, -999.0, 9999.0, 32767.0, 65535.0)
"""As stored. The last two are possible heights in centimetres."""


@dataclass(frozen=True)
class Screening:
    """The suspect heights in one tile of one surface, among the cells that are in the quantities."""

    undeclared_nodata: frozenset[float]
    nodata_counts: tuple[tuple[float, int, int, int], ...] = ()
    """A value, its cells, its sides that meet other values, and those of them with a step of over 2 m."""
    spikes_m: tuple[tuple[float, float], ...] = ()
    implausible_m: tuple[float, ...] = ()
    """The lowest and highest heights, if either is beyond those of any earthwork."""


def screen(surface: Surface, tile: Grid, heights_m: Floats, range_m: tuple[float, float], depth_m: Floats) -> Screening:
    undeclared = frozenset(getattr(surface, "undeclared_nodata", ()))
    if surface.grid is None:
        return Screening(undeclared)
    lowest, highest = range_m
    codes = np.array(_USUAL_NODATA)
    codes_m = surface.conversion.to_metres(codes) if hasattr(surface, "conversion") else codes
    counts = tuple(
        (code, *_count_value(code_m, heights_m, depth_m))
        for code, code_m in zip(_USUAL_NODATA, codes_m.tolist(), strict=True)
        if lowest <= code_m <= highest
    )
    implausible_m: tuple[float, ...] = ()
    if (lowest < LOWEST_M or highest > HIGHEST_M) and len(counted_m := heights_m[~np.isnan(depth_m)]):
        implausible_m = (float(counted_m.min()), float(counted_m.max()))
    has_room_for_spikes = highest - lowest > _spike_threshold_m(tile)
    return Screening(
        undeclared, counts, _spikes_m(tile, heights_m, depth_m) if has_room_for_spikes else (), implausible_m
    )


def _spikes_m(tile: Grid, heights_m: Floats, depth_m: Floats) -> tuple[tuple[float, float], ...]:
    row, column = lone_spikes(heights_m, _spike_threshold_m(tile))
    if len(row) == 0:
        return ()
    counted = ~np.isnan(depth_m[row, column])
    return tuple(zip(tile.x_m[column[counted]], tile.y_m[row[counted]], strict=True))


def _spike_threshold_m(grid: Grid) -> float:
    return max(_SPIKE_M, _SPIKE_CELLS * grid.cell_x_m)


def _count_value(value: float, heights_m: Floats, depth_m: Floats) -> tuple[int, int, int]:
    holds = heights_m == value
    cells = np.count_nonzero(holds) and np.count_nonzero(holds & ~np.isnan(depth_m))
    if not cells:
        return 0, 0, 0
    sides = [(heights_m, holds), (heights_m.T, holds.T)]
    steps_m = np.concatenate([np.abs(np.diff(heights)[np.diff(marked)]) for heights, marked in sides])
    return int(cells), int(np.count_nonzero(steps_m > 0)), int(np.count_nonzero(steps_m > _STEP_M))


def warn_of_odd_heights(label: str, role: str, screenings: Sequence[Screening], grid: Grid, frame: Frame) -> None:
    if undeclared := sorted(set().union(*(found.undeclared_nodata for found in screenings))):
        warn(
            "suspicious-nodata",
            "{label} holds {values}, which cannot be a height but is not its declared nodata. Such cells are taken as "
            "missing; set {role}.nodata to say so. If they are heights in cm or mm, set {role}.height_unit.",
            label=label,
            values=some_of(f"{value:g}" for value in undeclared),
            role=role,
        )
    implausible_m = [height_m for found in screenings for height_m in found.implausible_m]
    for value in _USUAL_NODATA:
        counts = [(0, 0, 0)] + [count[1:] for found in screenings for count in found.nodata_counts if count[0] == value]
        cells, sides, steps = np.sum(counts, axis=0)
        if steps > 0.2 * sides:
            # This warning gives the cause of any such height.
            implausible_m = implausible_m if value == 0 else []
            warn(
                "suspicious-nodata",
                "{label}: {cells:,} cells in the site hold exactly {value:g} and end in a steep step, as missing data "
                "does. They are counted as real heights. If they are not, set {role}.nodata={value:g}.",
                label=label,
                cells=cells,
                value=value,
                role=role,
            )
    if implausible_m:
        warn_of_implausible_heights(label, role, min(implausible_m), max(implausible_m))
    if spikes_m := sorted(place for found in screenings for place in found.spikes_m):
        easting, northing = frame.to_map(*spikes_m[0])
        threshold_m = _spike_threshold_m(grid)
        warn(
            "spikes",
            "{label} has {count:,} lone spike(s) over {threshold_m:.0f} m high or deep, one at ({easting:.9g}, "
            "{northing:.9g}). They are counted; to leave them out, set {role}.despike_m={threshold_m:.0f}.",
            label=label,
            count=len(spikes_m),
            threshold_m=threshold_m,
            easting=easting,
            northing=northing,
            role=role,
        )
