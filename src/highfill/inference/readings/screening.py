"""One plate's readings made ready: repeats averaged, noise measured, outliers set aside and jumps found."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.compiled import compiled
from highfill.language import tr

FEWEST_READINGS = 4
_MOST_READINGS = 100
JUMP_DEVIATIONS = 7.0
"""Of one reading's noise."""


@dataclass(frozen=True)
class Record:
    days: Floats
    values_mm: Floats
    variances: Floats
    """Of each value, as a multiple of noise_mm squared."""
    noise_mm: float
    """NaN if the readings are too few to show it."""
    jumps_mm: Floats
    """For each step between readings: its sudden part, or 0."""
    excess_mm: Floats
    """For each step: how far it exceeds the steps around it, whether or not that is a jump."""
    set_aside: tuple[tuple[float, float], ...] = ()
    """The day and value of each outlier."""

    def since(self, first: int) -> "Record":
        arrays = ("days", "values_mm", "variances", "jumps_mm", "excess_mm")
        return replace(self, **{name: getattr(self, name)[first:] for name in arrays})

    def times(self, factor: float) -> "Record":
        names = ("values_mm", "noise_mm", "jumps_mm", "excess_mm")
        aside = tuple((day, factor * value_mm) for day, value_mm in self.set_aside)
        return replace(self, set_aside=aside, **{name: factor * getattr(self, name) for name in names})

    @cached_property
    def steady_mm(self) -> Floats:
        """The values without their jumps."""
        return self.values_mm - np.append(0.0, np.cumsum(self.jumps_mm))


def make_record(days: Floats, values_mm: Floats) -> Record:
    """Of one reading or more."""
    firsts = np.flatnonzero(days > np.append(-np.inf, days[:-1]))
    if len(firsts) > _MOST_READINGS:
        # Groups are smallest at the ends, where the curve bends most and where the forecast starts.
        places = (1 - np.cos(np.linspace(0, np.pi, _MOST_READINGS))) / 2
        firsts = firsts[np.unique(np.round(places * (len(firsts) - 1)).astype(int))]
    counts = np.append(firsts[1:], len(days)) - firsts
    days, values_mm = np.add.reduceat(days, firsts) / counts, np.add.reduceat(values_mm, firsts) / counts
    variances, none = counts**-0.5, np.zeros(len(days) - 1)  # Readings close together share part of their error.
    noise_mm = _noise_mm(days, values_mm, variances) if len(days) >= FEWEST_READINGS else np.nan
    return Record(days, values_mm, variances, max(noise_mm, 1e-4 * np.ptp(values_mm)), none, none)


def _noise_mm(days: Floats, values_mm: Floats, variances: Floats) -> float:
    """From third divided differences, which a smooth curve hardly enters."""
    runs = np.arange(len(days) - 3)[:, None] + np.arange(4)
    times = days[runs] / (days[-1] - days[0])
    weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(4)).prod(axis=2)
    errors = np.abs((weights * values_mm[runs]).sum(axis=1)) / np.sqrt((weights**2 * variances[runs]).sum(axis=1))
    # Coarsely rounded readings make most differences zero, so the cap on outliers looks above the median.
    cap = 3 * np.sort(errors)[int(0.7 * (len(errors) - 1) + 0.5)]
    return float(np.sqrt(np.mean(errors[errors <= cap] ** 2)))


def middle(values: Floats) -> float:
    """np.median, whose checks take longer than the work on one plate's readings."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def why_no_forecast(record: Record) -> str | None:
    """Why the readings alone show no settlement to carry forward, if they do not."""
    values, count = record.values_mm, len(record.days)
    if count < FEWEST_READINGS:
        return tr(
            "it has readings on {count} days, and a forecast needs at least {least}",
            count=count,
            least=FEWEST_READINGS,
        )
    if np.ptp(values) <= 1e-12 * abs(values[0]):
        return tr("its readings do not change")
    third = max(2, count // 3)
    late = middle(values[-third:])
    rise = late - middle(values[:third])
    if rise > 3 * record.noise_mm * np.sqrt(3 / third) or (
        rise > -record.noise_mm and late - values[:2].mean() > 5 * record.noise_mm
    ):
        return None
    if rise < -3 * record.noise_mm:
        return tr("it is rising, not settling (settlement is positive downward)")
    return tr(
        "its movement cannot be distinguished from the scatter of its readings (about {noise_mm:.2g} mm)",
        noise_mm=record.noise_mm,
    )


def screened(record: Record, loading: Bools) -> Record:
    """A reading that leaves the curve and comes back is set aside, and so is a last one that rises. A drop is kept.

    `loading` says in which steps the load changed. Nothing is expected of those.
    """
    days, values = record.days, record.values_mm
    if len(days) < 7:
        return record
    limit, excess = JUMP_DEVIATIONS * record.noise_mm, _excess_mm(days, values)
    before, after = excess[:-1], excess[1:]
    smaller, larger = np.minimum(abs(before), abs(after)), np.maximum(abs(before), abs(after))
    returns = (before * after < 0) & (smaller > 0.7 * limit) & (larger < 3 * smaller) & ~(loading[:-1] & loading[1:])
    rises_last = excess[-1] < -limit and not (returns[-1] or loading[-1])
    kept = ~np.concatenate([[False], returns, [rises_last]])
    aside = tuple(zip(days[~kept].tolist(), values[~kept].tolist(), strict=True))
    if aside and kept.sum() >= 6:
        loading = np.logical_or.reduceat(loading, np.flatnonzero(kept)[:-1])
        days, values = days[kept], values[kept]
        record, excess = replace(record, variances=record.variances[kept], set_aside=aside), _excess_mm(days, values)
    # The rate peaks just after a change of load, and so stands above its neighbours.
    excess[np.convolve(loading, [1, 1, 1])[: len(loading)] > 0] = 0.0
    return replace(record, days=days, values_mm=values, jumps_mm=excess * (abs(excess) > limit), excess_mm=excess)


def _excess_mm(days: Floats, values_mm: Floats) -> Floats:
    """Each step's settlement beyond the median rate around it. A rate that only falls, or only rises, has none."""
    gaps = days[1:] - days[:-1]
    rates = (values_mm[1:] - values_mm[:-1]) / gaps
    inner = np.sort(rates[np.arange(len(rates) - 4)[:, None] + np.arange(5)], axis=1)[:, 2]
    first, (third_last, second_last, last) = rates[:3].tolist(), rates[-3:].tolist()
    before_last = sorted([third_last, second_last, last])[1]
    fastest = max(2 * before_last - rates[-4:-2].min(), third_last, 0.0)
    ending = [before_last, min(max(last, min(before_last, 0.0)), fastest)]
    usual = np.concatenate([[max(first[0], min(*first[1:], 0.0)), sorted(first)[1]], inner, ending])
    # A long step's rate is better known than those of its neighbours.
    return (rates - usual) * np.minimum(gaps, 2 * middle(gaps))


def last_slowing(record: Record) -> int:
    """The reading from which settlement has only slowed: without a record of load, the start of the last stage."""
    days, values = record.days, record.steady_mm
    # No lift causes a rebound, so the greatest one measures seasons and other wandering.
    rebound_mm = (np.maximum.accumulate(values) - values).max()
    limit = max(5 * record.noise_mm, 1.3 * rebound_mm) + 0.015 * np.ptp(values)
    latest, first = len(days) - FEWEST_READINGS - 1, 0
    while first < latest:
        sag = _sag_mm(days[first:], values[first:])
        if not len(deep := np.flatnonzero(sag > limit)):
            break
        hollow = np.flatnonzero(sag[: deep[-1]] <= 0)[-1]
        first += hollow + int(np.argmax(sag[hollow : deep[-1] + 1]))
    if first == 0 or first >= latest:
        return max(min(first, latest), 0)
    # The fastest stretch that stands clear of the noise starts the slowing.
    best, start = -np.inf, first
    for reach in (1, 2, 4):
        rises_mm = values[first + reach :] - values[first:-reach] - 3 * record.noise_mm
        rates = rises_mm / (days[first + reach :] - days[first:-reach])
        if rates.max() > best:
            best, start = rates.max(), first + int(rates.argmax()) + (reach + 1) // 2
    return min(start, latest)


@compiled()
def _sag_mm(days: Floats, values_mm: Floats) -> Floats:
    """How far each value lies below the least concave curve over them all."""
    hull, count = np.zeros(len(days), np.intp), 0
    for new in range(len(days)):
        while count > 1:
            a, b = hull[count - 2], hull[count - 1]
            if (values_mm[b] - values_mm[a]) * (days[new] - days[a]) > (values_mm[new] - values_mm[a]) * (
                days[b] - days[a]
            ):
                break
            count -= 1
        hull[count] = new
        count += 1
    return np.interp(days, days[hull[:count]], values_mm[hull[:count]]) - values_mm
