"""Turn a file's values into total settlement in millimetres, positive downward. Each choice is for the whole file."""

from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, warn
from highfill.models.series import Series, owners, sums
from highfill.readers.monitoring.faults.jump_rules import SHORTEST_ROD_MM
from highfill.readers.monitoring.faults.steps import FAR_FROM_ZERO_MM
from highfill.readers.source import ReadingsSource

_SMALLEST_MM = 10.0
"""Values with no unit that all stay below this could as well be metres."""
_LARGEST_MM = 15_000.0


@dataclass(frozen=True)
class Convention:
    """What a file's values are. None is unknown."""

    quantity: str
    unit_mm: float | None
    sign: str | None = None
    has_standard_heading: bool = False
    """Whether the column is headed settlement_mm, which is positive downward."""


@dataclass(frozen=True)
class _Extremes:
    """The first, last, lowest and highest value of each record that has readings."""

    first: Floats
    last: Floats
    low: Floats
    high: Floats
    counts: Floats

    @classmethod
    def of(cls, series: Series) -> "_Extremes":
        some, values = series.counts > 0, series.values
        starts, ends = series.starts[:-1][some], series.starts[1:][some]
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        return cls(values[starts], values[ends - 1], low, high, (ends - starts).astype(float))

    @property
    def peak(self) -> Floats:
        return np.maximum(self.high, -self.low)


def as_settlements(source: ReadingsSource, series: Series, stated: Convention) -> tuple[Series, Convention]:
    """The settlements, and the convention that the values were found to have. Levels count from the first."""
    size_mm = likely_unit_mm(series, stated)
    quantity = source.quantity or _quantity(source, series, stated)
    values, firsts = series.values, np.repeat(series.starts[:-1], series.counts)
    if quantity == "level":
        values = np.round(values[firsts] - values, 9)
    elif quantity == "increment":
        totals = np.cumsum(values)
        values = np.round(totals - totals[firsts] + values[firsts], 9)
        assume("{label} has the change since the reading before, which is summed.", label=source.label)
    ends = _Extremes.of(_without_jumps(replace(series, values=values), stated, size_mm))
    unit_mm = stated.unit_mm or _unit_mm(source, ends, quantity)
    sign = None if quantity == "level" else source.sign or _sign(source, ends, stated)
    if quantity == "level" and _share_positive(ends.last) < 0.5:
        warn(
            "sign-doubtful",
            "{label}: its levels rise. If they are not levels, set {option}.",
            label=source.label,
            option=source.option("quantity"),
        )
    values = values * (-unit_mm if sign == "down-negative" else unit_mm) + 0.0
    return replace(series, values=values), Convention(quantity, unit_mm, sign)


def warn_if_implausible(source: ReadingsSource, settlements_mm: Series) -> None:
    if (largest_mm := np.abs(settlements_mm.values).max()) > _LARGEST_MM:
        warn(
            "settlement-implausible",
            "{label} has a settlement of {largest_m:,.0f} m. Look for a mistyped value, or set {option}.",
            label=source.label,
            largest_m=largest_mm / 1000,
            option=source.option("unit"),
        )


def likely_unit_mm(series: Series, stated: Convention) -> float:
    """For judging the size of a fault, before the unit is settled."""
    if stated.unit_mm or stated.quantity == "level":
        return stated.unit_mm or 1000.0
    steps = np.abs(np.diff(series.values))[np.diff(owners(series)) == 0]
    return 1000.0 if stated.quantity == "unnamed" and len(steps) and 0 < np.median(steps) < 0.2 else 1.0


def _without_jumps(series: Series, stated: Convention, unit_mm: float) -> Series:
    """Without new zeros, and large steps against the trend such as rod extensions, which hide which way is down."""
    firsts = np.repeat(series.starts[:-1], series.counts)
    steps = np.diff(series.values, prepend=0.0)
    steps[firsts] = 0.0
    to_zero = (series.values == 0) & (np.abs(steps) * unit_mm >= FAR_FROM_ZERO_MM / 2)
    large = np.abs(steps) * unit_mm >= 0.8 * SHORTEST_ROD_MM
    if not (large | to_zero).any():
        return series
    counts, small = np.maximum(series.counts - 1, 1), np.where(large | to_zero, 0.0, steps)
    # The sign of most steps, or else, in a record with much scatter, the sign of the sum of the small ones.
    mean_sign, drift = sums(series, np.sign(steps)) / counts, sums(series, small)
    drifts = np.abs(drift) > 3 * sums(series, np.abs(small)) / counts
    trends = np.repeat(np.where(np.abs(mean_sign) >= 0.4, mean_sign, drift * drifts) * (counts > 3), series.counts)
    against = (steps * trends < 0) & ~((steps > 0) & stated.has_standard_heading)
    taken = np.cumsum(np.where(to_zero | (large & against), steps, 0.0))
    return replace(series, values=series.values - taken + taken[firsts])


def _share_positive(values: Floats) -> float:
    total = np.abs(values).sum()
    return float(values[values > 0].sum() / total) if total else 1.0


def _quantity(source: ReadingsSource, series: Series, stated: Convention) -> str:
    ends = _Extremes.of(series)
    option, long = source.option("quantity"), (ends.counts >= 5) & (ends.peak > 0)
    if stated.quantity == "increment":
        if long.any() and (np.abs(ends.last) >= ends.peak)[long].all() and (ends.low < ends.high)[long].any():
            raise HighfillError(
                "{label} calls its values increments, but they grow to the end like totals. Set {option} to increment "
                "or settlement.",
                label=source.label,
                option=option,
            )
        return "increment"
    if stated.quantity == "level":
        if (ends.counts > 1).any() and (ends.low == ends.high).all():
            raise HighfillError(
                "{label}: its levels never change. Set {option}.settlement_mm.",
                label=source.label,
                option=source.option("columns"),
            )
        return "level"
    if stated.quantity == "unnamed":
        steady = _Extremes.of(_without_jumps(series, stated, likely_unit_mm(series, stated)))
        if _are_levels(source, steady, stated):
            return "level"
    decays = (np.abs(ends.last) < ends.peak / 2) & (np.minimum(ends.high, -ends.low) < ends.peak / 4)
    # Totals that were set to zero again also end low, but they grow at nearly every other reading.
    decays &= (sums(series, np.diff(np.abs(series.values), prepend=0.0) > 0) < 0.7 * series.counts)[series.counts > 0]
    if stated.quantity != "total" and not stated.has_standard_heading and long.any() and decays[long].mean() > 0.6:
        raise HighfillError(
            "{label}: its values decrease towards zero, which is usual for increments but not for totals. Set {option} "
            "to increment or settlement.",
            label=source.label,
            option=option,
        )
    return "settlement"


def _are_levels(source: ReadingsSource, ends: _Extremes, stated: Convention) -> bool:
    span = ends.high - ends.low
    # Settlement starts near zero; a level starts anywhere, and falls.
    starts_far = np.median(np.abs(ends.first) - 0.5 * span) > 0 and span.any()
    falls = _share_positive(ends.first - ends.last) > 0.8
    if starts_far and falls and (stated.unit_mm != 1 or np.median(ends.first) > 0):
        if span.max() < _SMALLEST_MM and stated.unit_mm != 1 and np.median(ends.first - 5 * span) > 0:
            return True
        if span.max() < _SMALLEST_MM or np.median(ends.first) > 0:
            raise HighfillError(
                "{label} does not say what its values are, and they start away from zero and fall. Set {option} to "
                "level, settlement or increment.",
                label=source.label,
                option=source.option("quantity"),
            )
    return False


def _unit_mm(source: ReadingsSource, ends: _Extremes, quantity: str) -> float:
    largest, option = float(ends.peak.max()), source.option("unit")
    if quantity == "level" and largest >= _SMALLEST_MM:
        raise HighfillError(
            "{label} states no unit, and its levels change by {largest:g}. Set {option}.",
            label=source.label,
            largest=largest,
            option=option,
        )
    if quantity != "level" and 0 < largest < _SMALLEST_MM:
        raise HighfillError(
            "{label} states no unit, and its largest settlement, {largest:g}, could be in mm or m. Set {option} to mm, "
            "cm, m, in or ft.",
            label=source.label,
            largest=largest,
            option=option,
        )
    unit, unit_mm = ("m", 1000.0) if quantity == "level" else ("mm", 1.0)
    warn(
        "unit-assumed",
        "{label} states no unit and is read in {unit}. Set {option} to confirm or change it.",
        label=source.label,
        unit=unit,
        option=option,
    )
    return unit_mm


def _sign(source: ReadingsSource, ends: _Extremes, stated: Convention) -> str:
    """Ground under fill settles, so the sign of most of the movement is taken as downward."""
    positive, rising = _share_positive(ends.last), _share_positive(ends.last - ends.first)
    moves = bool((ends.last != ends.first).any())
    option = source.option("sign")
    if stated.sign:
        sign = stated.sign
    elif stated.has_standard_heading:
        sign = "down-negative" if positive < 0.1 and (rising < 0.1 or not moves) else "down-positive"
        if sign == "down-negative":
            warn(
                "sign-reversed",
                "{label}: settlement_mm should be positive downward, but it is negative and falls, so downward is "
                "taken to be negative. If the ground heaves, set {option} to down-positive.",
                label=source.label,
                option=option,
            )
        elif min(positive, rising) < 0.5:
            warn(
                "sign-doubtful",
                "{label}: read as positive downward, most points rise. Check {option}.",
                label=source.label,
                option=option,
            )
    elif min(positive, rising) > 0.75 or (max(positive, rising if moves else 0) < 0.25):
        sign = "down-positive" if positive > 0.5 else "down-negative"
    else:
        raise HighfillError(
            "{label}: its values are both positive and negative, so they do not show which sign is downward. Set "
            "{option} to down-positive or down-negative.",
            label=source.label,
            option=option,
        )
    if not stated.has_standard_heading:
        assume(
            "{label}: downward is taken to be positive; {option} changes that."
            if sign == "down-positive"
            else "{label}: downward is taken to be negative; {option} changes that.",
            label=source.label,
            option=option,
        )
    return sign
