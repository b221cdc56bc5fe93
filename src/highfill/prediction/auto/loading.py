"""A noisy fill-height record and a plan, as a few straight ramps."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Bools, Floats

_MOST_CORNERS = 20


@dataclass(frozen=True)
class Loading:
    """The corners of the load against time, as a share of the greatest load up to the last reading."""

    days: Floats
    loads: Floats

    def rises_during(self, days: Floats) -> Bools:
        """For each step from one of `days` to the next."""
        moved = np.concatenate([[0], np.cumsum(np.diff(self.loads).clip(0))])
        return np.diff(np.interp(days, self.days, moved)) > 1e-9


def make_loading(record: tuple[Floats, Floats], plan: tuple[Floats, Floats], last_day: float) -> Loading | str | None:
    """None if no change of load is known; a reason if the plan cannot be followed.

    The plan takes over after the last recorded height, which holds until the last reading.
    """
    days, heights = record
    ahead = plan[0] >= days[-1] if len(days) else np.ones(len(plan[0]), bool)
    days, heights = np.concatenate([days, plan[0][ahead]]), np.concatenate([heights, plan[1][ahead]]).clip(0)
    if not len(days):
        return None
    past = (days < last_day) | ((days == last_day) & (np.arange(len(days)) < max(len(record[0]), 1)))
    if not past.any() or heights[past].max() <= 0:
        if heights.max() > 0 and (np.ptp(heights) > 0 or past.any()):
            return "no fill is recorded under its readings, so they cannot show what the planned fill will do"
        return None
    known_days, known = _corners(days[past], heights[past])
    later_days, later = days[~past], heights[~past]
    if len(later):
        # Heights within the survey's scatter of the last one mean that the fill stays as it is.
        stays = np.abs(later - heights[past][-1]) <= 0.015 * known.max()
        later_days, later = _simplified(
            np.append(last_day, later_days), np.append(known[-1], np.where(stays, known[-1], later)), 0.01 * known.max()
        )
    loads = np.concatenate([known, later])
    if np.ptp(loads) == 0 or known.max() <= 0:
        return None
    return Loading(np.concatenate([known_days, later_days]), loads / known.max())


def _corners(days: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Level the rests, then keep the corners."""
    top = heights.max()
    scatter = np.median(np.abs(np.diff(heights, 2))) / 1.65 if len(heights) > 5 else 0.0
    tolerance = min(max(4 * scatter, 0.025 * top), 0.06 * top)
    if len(heights) > 2:
        around = np.median([heights[:-2], heights[1:-1], heights[2:]], axis=0)
        heights = np.concatenate([heights[:1], around, heights[-1:]])
    levelled, first, total = heights.copy(), 0, 0.0
    for index, height in enumerate([*heights.tolist(), np.inf]):
        if index > first and abs(height - total / (index - first)) > tolerance:
            rest = heights[first:index]
            if len(rest) > 2 and not (np.diff(rest) > 0).all():
                levelled[first:index] = np.median(rest)
            first, total = index, 0.0
        total += height
    return _simplified(days, levelled, 0.4 * tolerance)


def _simplified(days: Floats, heights: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Add the corner that is furthest off, until all are near."""
    kept = np.zeros(len(days), bool)
    kept[[0, -1]] = True
    sudden = np.flatnonzero((np.diff(days) == 0) & (np.abs(np.diff(heights)) > tolerance))
    kept[sudden] = kept[sudden + 1] = True
    for _ in range(_MOST_CORNERS):
        off = np.where(kept, 0, np.abs(heights - np.interp(days, days[kept], heights[kept])))
        if off.max() <= tolerance:
            break
        kept[off.argmax()] = True
    return days[kept], heights[kept]
