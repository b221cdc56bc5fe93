"""Heights of fill, which a table may give as levels."""

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, warn
from highfill.models.series import Series
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.values import DEEPEST_FILL_M


def checked_fills(source: ReadingsSource, fills_m: Floats) -> Floats:
    if (np.abs(fills_m) > DEEPEST_FILL_M).any():
        raise HighfillError(
            "{label} has a fill height of {height_m:g} m, and no fill is that high. Give heights, not levels, and "
            "state "
            "their unit in the heading. Head levels fill_level_m.",
            label=source.label,
            height_m=np.nanmax(np.abs(fills_m)),
        )
    return fills_m


def heights_of_levels(source: ReadingsSource, levels_m: Series, settlements_mm: Series) -> Series:
    """The height of fill above each point's first level. A point whose level never rises has none."""
    records = [_heights_m(*levels_m[point], *settlements_mm[point]) for point in range(len(levels_m))]
    heights_m = Series.of(records)
    if not heights_m.values.size:
        assume("{label}: the level of the fill never rises, and is not used.", label=source.label)
    else:
        warn(
            "fill-from-levels",
            "{label} gives the fill as a level. Its height counts from the first level at each point, up to "
            "{highest_m:.2f} "
            "m, and so must a plan's. If fill was placed before that, give heights.",
            label=source.label,
            highest_m=heights_m.values.max(),
        )
    return heights_m


def _heights_m(days: Floats, levels_m: Floats, read_days: Floats, settlements_mm: Floats) -> tuple[Floats, Floats]:
    days, levels_m = _without_zeros(days, levels_m)
    if len(days) < 2 or (levels_m - np.minimum.accumulate(levels_m)).max() < 0.1:
        return days[:0], levels_m[:0]
    # A surveyed surface sinks with the plate, and a nominal one does not. Either way, fill is level between lifts.
    sunk_m = np.interp(days, read_days, settlements_mm) / 1000 if len(read_days) else 0.0
    tops_m = min(levels_m, levels_m + sunk_m, key=lambda tops: float(np.quantile(np.abs(np.diff(tops)), 0.25)))
    return days, np.round(tops_m - tops_m[0], 6)


def _without_zeros(days: Floats, levels_m: Floats) -> tuple[Floats, Floats]:
    """A level of 0 far from the others was not read."""
    kept = (levels_m != 0) | (np.abs(levels_m[levels_m != 0]).min(initial=np.inf) < 5)
    return days[kept], levels_m[kept]
