"""Find the jumps in a record, and take off those that the ground did not make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.language import tr
from highfill.models.series import Series, owners, sums, where
from highfill.readers.monitoring.faults.corrections import Correction
from highfill.readers.monitoring.faults.jump_rules import (
    MOST_HEAVE_MM,
    NOTABLE_MM,
    SHORTEST_ROD_MM,
    Jump,
    first_fitting,
    is_doubtful,
    plain_lengths_mm,
)
from highfill.readers.monitoring.faults.noted_work import Work, noted_work
from highfill.readers.monitoring.faults.steps import (
    FAR_FROM_ZERO_MM,
    FEWEST_READINGS,
    expected_step_mm,
    scatter_mm,
    smallest_fault_mm,
)
from highfill.readers.units import FOOT_M

_FOOT_MM = 1000 * FOOT_M
_ALWAYS_LISTED_MM = 400.0
"""A rod of 0.5 m, less what settles between two surveys."""


@dataclass(frozen=True)
class Evidence:
    """What the file has beside the settlements."""

    loads: Sequence[Series]
    rods_m: Series | None
    remarks: Mapping[int, list[tuple[float, str]]]
    """Each point's days and texts."""
    origin_days: Floats
    """Each point's day 0 on one calendar."""
    are_levels: bool
    unit_mm: float
    """Of the file's values. Where they are in feet or inches, rods come in whole feet."""


def without_jumps(series: Series, evidence: Evidence) -> tuple[Series, list[Correction]]:
    """`series` has settlements in millimetres, positive downward."""
    points = owners(series)
    steps_mm = np.where(np.diff(points, prepend=-1) == 0, np.diff(series.values, prepend=0.0), 0.0)
    values_mm, kept = series.values.copy(), np.ones(len(points), dtype=bool)
    corrections = []
    for point in _suspects(series, steps_mm, evidence).tolist():
        start, stop = series.starts[point : point + 2]
        jumps = _jumps(series, steps_mm, point, evidence)
        usual_mm = plain_lengths_mm(jumps.values())
        for step, jump in jumps.items():
            row = start + step + 1
            if found := first_fitting(replace(jump, usual_mm=usual_mm)):
                length_mm, code, wording = found
                values_mm[row:stop] += length_mm
                # An estimate with no reading after it would be a made-up reading.
                kept[row] = length_mm != jump.rise_mm or row < stop - 1
                detail = tr(wording, length_mm=length_mm, tolerance_mm=jump.tolerance_mm)
                corrections.append(Correction(code, point, series.days[row], detail))
            elif is_doubtful(jump):
                corrections.append(_kept_jump(point, series.days[row], jump.rise_mm))
    listed = {(one.point, one.day) for one in corrections}
    for row in np.flatnonzero(np.abs(steps_mm) >= _ALWAYS_LISTED_MM).tolist():
        point, day = int(points[row]), series.days[row]
        if (point, day) not in listed and _is_unexplained(series, point, row - series.starts[point] - 1, evidence):
            corrections.append(_kept_jump(point, day, -steps_mm[row]))
    return where(replace(series, values=values_mm), kept), corrections


def _kept_jump(point: int, day: float, rise_mm: float) -> Correction:
    detail = tr("{size_mm:,.0f} mm up" if rise_mm > 0 else "{size_mm:,.0f} mm down", size_mm=abs(rise_mm))
    return Correction("reading-jump", point, day, detail)


def _is_unexplained(series: Series, point: int, step: int, evidence: Evidence) -> bool:
    """For a large step in a record too short or too still for the rules, where it may even have decided the sign."""
    days, values_mm = series[point]
    steps_mm = np.diff(values_mm)
    if _is_undone(steps_mm, step, -steps_mm[step]):
        return False
    if steps_mm[step] < 0:
        return True
    # A step that was itself a rod extension says nothing of the rate.
    beside = [i for i in (step - 1, step + 1) if 0 <= i < len(steps_mm) and steps_mm[i] > -SHORTEST_ROD_MM]
    rates = steps_mm / np.maximum(np.diff(days), 1e-9)
    is_loaded = _load_change(evidence.loads, point, days[max(step - 1, 0)], days[step + 1]) > 0
    return bool(beside) and not is_loaded and bool(rates[step] > 20 * rates[beside].max())


def _suspects(series: Series, steps_mm: Floats, evidence: Evidence) -> Ints:
    """The points worth a closer look, found for all points at once."""
    rises_mm, counts = np.maximum(-steps_mm, 0.0), np.maximum(series.counts, 1)
    usual_mm = np.repeat(sums(series, rises_mm) / counts * np.minimum(12, counts / 4), series.counts)
    stands_out = (rises_mm > np.clip(usual_mm, FAR_FROM_ZERO_MM, NOTABLE_MM)) | (steps_mm > MOST_HEAVE_MM)
    suspect = sums(series, stands_out | ((series.values == 0) & (np.abs(steps_mm) > 5))) > 0
    suspect[list(evidence.remarks)] = True
    if evidence.rods_m is not None:
        suspect |= evidence.rods_m.counts > 0
    return np.flatnonzero(suspect & (series.counts >= FEWEST_READINGS))


def _jumps(series: Series, all_steps_mm: Floats, point: int, evidence: Evidence) -> dict[int, Jump]:
    days, values_mm = series[point]
    steps_mm, scatter = np.diff(values_mm), scatter_mm(days, values_mm)
    smallest_mm = min(smallest_fault_mm(days, values_mm), NOTABLE_MM)
    rods = evidence.rods_m[point] if evidence.rods_m is not None else (days[:0], days[:0])
    notes = noted_work(days, steps_mm, rods, evidence.remarks.get(point, ()))
    to_zero = values_mm[1:] == 0
    rises = steps_mm < -np.where(to_zero, min(smallest_mm / 2, FAR_FROM_ZERO_MM), smallest_mm)
    faulty = rises | _large_drops(steps_mm) | (to_zero & (steps_mm > FAR_FROM_ZERO_MM))
    faulty[list(notes)] = True
    jumps = {}
    for step in np.flatnonzero(faulty).tolist():
        expected_mm, uncertainty_mm = expected_step_mm(days, values_mm, step, faulty)
        rise_mm, note = expected_mm - steps_mm[step], notes.get(step, Work())
        # Work that is noted may already have been allowed for in the file.
        if rises[step] or abs(rise_mm) > smallest_mm + 2 * uncertainty_mm:
            jumps[step] = Jump(
                values_mm[step],
                values_mm[step + 1],
                expected_mm,
                tolerance_mm=uncertainty_mm + 4 * scatter + 1.0,
                notable_mm=max(NOTABLE_MM, min(0.05 * float(np.ptp(values_mm)), MOST_HEAVE_MM)),
                noted_mm=note.lengths_mm,
                is_noted=np.sign(rise_mm) in note.ways,
                is_cut=note.is_cut,
                load_change=_load_change(evidence.loads, point, days[step], days[step + 1]),
                is_shared=_is_shared(series, all_steps_mm, series.starts[point] + step + 1, evidence.origin_days),
                is_undone=_is_undone(steps_mm, step, rise_mm),
                are_levels=evidence.are_levels,
                rod_step_mm=_FOOT_MM if round(evidence.unit_mm) in (25, 305) else SHORTEST_ROD_MM,
            )
    return jumps


def _large_drops(steps_mm: Floats) -> Bools:
    return steps_mm > max(MOST_HEAVE_MM, 5 * float(np.median(np.abs(steps_mm))))


def _is_undone(steps_mm: Floats, step: int, rise_mm: float) -> bool:
    """The first step may be large in any record, so it undoes nothing."""
    around = steps_mm[max(step - 1, 1) : step + 2]
    is_opposite = (around / (rise_mm or np.inf) > 0.7) & (np.abs(around) > 3 * np.median(np.abs(steps_mm)))
    return bool(is_opposite.any())


def _is_shared(series: Series, steps_mm: Floats, row: int, origin_days: Floats) -> bool:
    calendar = series.days + np.repeat(origin_days, series.counts)
    same_survey = np.abs(calendar - calendar[row]) < 1
    return bool(np.count_nonzero(steps_mm[same_survey] / (steps_mm[row] or np.inf) > 0.5) > 1)


def _load_change(loads: Sequence[Series], point: int, start_day: float, end_day: float) -> float:
    """As a share of the largest load."""
    changes = [0.0]
    for days, values in (load[point] for load in loads):
        if values.any():
            changes.append(float(np.diff(np.interp([start_day, end_day], days, values))[0] / np.abs(values).max()))
    largest = max(changes, key=abs)
    return largest if abs(largest) > 0.05 else 0.0
