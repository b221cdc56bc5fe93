"""Solve columns to a tolerance, by halving their cells and steps until the answers agree."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Bools, Floats, Ints
from highfill.compiled import compiled
from highfill.models.foundation.layered.drains import NO_DRAINS, Drains
from highfill.models.foundation.layered.ground import Factors, Ground
from highfill.models.foundation.layered.loading import ColumnLoad, FillWeight, Loading
from highfill.models.foundation.layered.mesh import Cells, make_cells, make_steps
from highfill.models.foundation.layered.newton import LIFTED, NOT_CONVERGED, SOLVED
from highfill.models.foundation.layered.stepping import States, march

TOLERANCE = 0.002
_LEVELS = 8
_DRAWN_LEVEL = 3
"""A profile against depth needs more cells than its integral does."""
_SMALLEST_STRAIN = 1e-3
"""Accuracy is judged against this mean strain at the least."""
_LEAST_SHARE = 0.25
"""The movement since the last event is judged against its own size, or this share of the greatest settlement."""
_SAME_FACTORS = Factors()


class Solution(NamedTuple):
    """The first two have a row for each day and a column for each column. They are NaN unless it is SOLVED."""

    settlement_mm: Floats
    """Since the first corner of the history. On the day of a sudden load, it is from just before that load."""
    top_up_mm: Floats
    """The thickness of the fill that has replaced settlement."""
    status: Ints
    """SOLVED, NOT_CONVERGED or LIFTED."""
    level: Ints
    """How often the cells and steps were halved."""


@dataclass(frozen=True)
class DepthProfiles:
    """One column's cells. The last three have a row for each day."""

    depth_m: Floats
    thickness_m: Floats
    overburden_kpa: Floats
    preconsolidation_kpa: Floats
    effective_stress_kpa: Floats
    excess_pressure_kpa: Floats
    strain: Floats


def solve_columns(
    ground: Ground,
    loading: Loading,
    days: ArrayLike,
    *,
    drains: Drains = NO_DRAINS,
    factors: Factors = _SAME_FACTORS,
    thickness_m: Floats | float | None = None,
    tolerance: float = TOLERANCE,
    level: int | None = None,
) -> Solution:
    """The settlement of any number of columns of one soil, in a single call that releases the interpreter's lock.

    Parameters
    ----------
    days
        In any order, and the same for every column.
    thickness_m
        Where each column ends, no deeper than `ground`. One of no thickness does not settle.
    tolerance
        The estimated error allowed before extrapolation, as a share of the column's greatest settlement.
    level
        Refine this often, from 1 up, and do not judge the error. It is quicker, and varies smoothly with the factors.
        It is for many columns that are alike, once a few have been checked against the default.
    """
    rising, order = np.unique(np.array(days, dtype=float, ndmin=1), return_inverse=True)
    base_m = np.asarray(ground.bottom_m[-1] if thickness_m is None else thickness_m, dtype=float)
    sizes = [np.shape(value) for part in (drains, factors) for name, value in vars(part).items() if name != "vacuum"]
    (columns,) = np.broadcast_shapes((1,), base_m.shape, loading.column_shape, *sizes)
    if (base_m > ground.bottom_m[-1]).any():
        raise ValueError("a column is thicker than the ground: pass deepest_m to Ground.of")  # untranslated
    values_m, status, levels = _solve_all(
        ground,
        *loading.by_column(columns),
        np.array(loading.depth_m, dtype=float),
        loading.fill,
        loading.submergence,
        np.array(np.broadcast_to(base_m, columns)),
        drains.table(columns),
        _vacuum_table(drains),
        factors.table(columns),
        rising,
        float(tolerance),
        level or 0,
    )
    return Solution(1000 * values_m[0][order], 1000 * values_m[1][order], status, levels)


def depth_profiles(
    ground: Ground, loading: Loading, days: Floats, level: int, drains: Drains, factors: Factors
) -> DepthProfiles:
    """Of one column, which `solve_columns` solved at `level` for the same `days`."""
    corners, heights_m, topped_up, stress_kpa, spread = (values[0] for values in loading.by_column(1))
    depth_m = np.array(loading.depth_m, dtype=float)
    load = ColumnLoad(corners, heights_m, topped_up, depth_m, stress_kpa, spread, loading.fill, loading.submergence)
    column = ground, load, ground.bottom_m[-1], drains.table(1)[0], _vacuum_table(drains), factors.table(1)[0]
    for tried in (max(level, _DRAWN_LEVEL), level):
        status, cells, states, origins, elapsed = _solve_level(*column, np.unique(days), tried)
        if status == SOLVED:
            break
    found = [_weights(origins, elapsed, day) for day in days]
    by_day = (
        np.array([np.dot(weights, values[list(steps)]) for steps, weights in found])
        for values in (states.stress_kpa, states.excess_kpa, states.strain)
    )
    return DepthProfiles(cells.depth_m, cells.thickness_m, cells.overburden_kpa, cells.preconsolidation_kpa, *by_day)


def _vacuum_table(drains: Drains) -> Floats:
    return np.array(drains.vacuum, dtype=float).reshape(-1, 4)


@compiled()
def _solve_all(
    ground: Ground,
    corners: Floats,
    heights_m: Floats,
    topped_up: Bools,
    stress_kpa: Floats,
    spread: Floats,
    depth_m: Floats,
    fill: FillWeight,
    submergence: bool,
    base_m: Floats,
    drains: Floats,
    vacuum: Floats,
    factors: Floats,
    days: Floats,
    tolerance: float,
    fixed_level: int,
) -> tuple[Floats, Ints, Ints]:
    columns = len(base_m)
    answers = np.zeros((2, len(days), columns))
    statuses, levels = np.zeros(columns, np.int64), np.zeros(columns, np.int64)
    for c in range(columns):
        if base_m[c] < 1e-6:
            continue
        load = ColumnLoad(corners[c], heights_m[c], topped_up[c], depth_m, stress_kpa[c], spread[c], fill, submergence)
        coarse = fine = np.zeros((3, len(days)))
        last_status = statuses[c] = NOT_CONVERGED
        last_error = np.inf
        for level in range(max(fixed_level - 1, 0), _LEVELS):
            levels[c] = level
            status, _, states, origins, elapsed = _solve_level(
                ground, load, base_m[c], drains[c], vacuum, factors[c], days, levels[c]
            )
            coarse, fine = fine, _on_days(states, origins, elapsed, days)
            error = _error(coarse, fine, _SMALLEST_STRAIN * base_m[c]) if status == last_status == SOLVED else np.inf
            # Two coarse answers can agree by chance, so the pair before them must have been close too.
            accurate = error < np.inf if fixed_level else error <= tolerance and last_error <= 6 * tolerance
            if accurate or status == last_status == LIFTED:
                statuses[c] = status
                break
            last_status, last_error = status, error
        for row in range(2):
            for day in range(len(days)):
                # Richardson's extrapolation: the error is of second order in both depth and time.
                extrapolated = fine[row, day] + (fine[row, day] - coarse[row, day]) / 3
                answers[row, day, c] = extrapolated if statuses[c] == SOLVED else np.nan
    return answers, statuses, levels


@compiled()
def _solve_level(
    ground: Ground,
    load: ColumnLoad,
    base_m: float,
    drains: Floats,
    vacuum: Floats,
    factors: Floats,
    days: Floats,
    level: int,
) -> tuple[int, Cells, States, Floats, Floats]:
    count = len(load.days) + 2 * len(vacuum) + 1
    events, sudden = np.zeros(count), np.zeros(count, np.bool_)
    for corner, day in enumerate(load.days):
        events[corner], before = day, load.stress_kpa[corner - 1, 0] if corner else 0.0
        sudden[corner] = load.stress_kpa[corner, 0] > before and (corner == 0 or day == load.days[corner - 1])
    for row in range(len(vacuum)):
        events[len(load.days) + 2 * row], events[len(load.days) + 2 * row + 1] = vacuum[row, 0], vacuum[row, 1]
    events[-1] = drains[1]
    cells = make_cells(ground, base_m, drains, factors, level)
    origins, elapsed = make_steps(load.days[0], events, sudden, days, level)
    status, states = march(ground, cells, load, drains, vacuum, origins, elapsed)
    return status, cells, states, origins, elapsed


@compiled()
def _weights(origins: Floats, elapsed: Floats, day: float) -> tuple[tuple[int, int, int], tuple[float, float, float]]:
    """Three steps and their weights, for a parabola in the logarithm of the time since the last event."""
    if day <= origins[0]:
        return (0, 0, 0), (1.0, 0.0, 0.0)
    step = int(np.searchsorted(origins, day)) - 1
    since = day - origins[step]
    while elapsed[step - 1] >= since and origins[step - 1] == origins[step]:
        step -= 1
    a, b, c = log(elapsed[step - 2] / since), log(elapsed[step - 1] / since), log(elapsed[step] / since)
    return (step - 2, step - 1, step), (b * c / (a - b) / (a - c), a * c / (b - a) / (b - c), a * b / (c - a) / (c - b))


@compiled()
def _on_days(states: States, origins: Floats, elapsed: Floats, days: Floats) -> Floats:
    """Rows of settlement, top-up, and settlement since the last event."""
    values = np.zeros((3, len(days)))
    for day in range(len(days)):
        steps, weights = _weights(origins, elapsed, days[day])
        for k in range(3):
            values[0, day] += weights[k] * states.settlement_m[steps[k]]
            values[1, day] += weights[k] * states.top_up_m[steps[k]]
        at_event = max(np.searchsorted(origins, origins[steps[2]]) - 1, 0)
        values[2, day] = values[0, day] - states.settlement_m[at_event]
    return values


@compiled()
def _error(coarse: Floats, fine: Floats, least_m: float) -> float:
    """The finer answer's relative error, which is a third of the difference."""
    greatest_m, error = least_m, 0.0
    for day in range(fine.shape[1]):
        if not np.isfinite(fine[0, day] + coarse[0, day]):
            return np.inf
        greatest_m = max(greatest_m, abs(fine[0, day]), abs(fine[0, day] - fine[2, day]))
    for day in range(fine.shape[1]):
        since_m = max(abs(fine[2, day]), _LEAST_SHARE * greatest_m)
        error = max(
            error, abs(fine[0, day] - coarse[0, day]) / greatest_m, abs(fine[2, day] - coarse[2, day]) / since_m
        )
    return error / 3
