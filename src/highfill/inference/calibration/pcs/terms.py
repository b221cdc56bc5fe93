"""The equation's six coefficients, recast as six terms that data can tell apart.

Each term is 0 at its published value, and any values give an equation that is not negative, grows with time, depth and
fill rate, and falls with compaction up to 100 %.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.inference.calibration.pcs.records import HALF_TIME_SD, PUBLISHED_HALF_TIME_DAYS, Records
from highfill.language import tr
from highfill.models.fill.pcs import PcsLaw

TERMS = ("scale", "rate_term", "rate_exponent", "compaction_effect", "day_zero_term", "half_time")
SCALE, RATE_TERM, RATE_EXPONENT, COMPACTION_EFFECT, DAY_ZERO_TERM, HALF_TIME = range(len(TERMS))
COEFFICIENTS = ("rate_scale_mm", "rate_exponent", "time_intercept", "time_slope", "compaction_slope", "constant")
PUBLISHED = PcsLaw()

_TYPICAL_COMPACTION = 0.92
_DAY_ZERO_MM_A_METRE = PUBLISHED.constant - PUBLISHED.compaction_slope * _TYPICAL_COMPACTION
_LOST_BY_FULL_COMPACTION = PUBLISHED.compaction_slope * (1 - _TYPICAL_COMPACTION) / _DAY_ZERO_MM_A_METRE
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class TermPrior:
    """Where the terms start from on one site, and how far each may be expected to move."""

    typical_rate: float
    rate_exponent: float
    widths: Floats

    @classmethod
    def for_rates(cls, fill_rate: Floats) -> "TermPrior":
        """Beyond its range the published rate term is absurd, so it is stretched to end where the site's rates do."""
        slowest, fastest = PUBLISHED.fill_rate_range
        typical, stretch = float(np.median(fill_rate)), min(1.0, fastest / _trimmed_span(fill_rate)[1])
        unlike = max(1 - stretch, 1 - typical / slowest)
        widths = np.array([0.7, 0.4 + 3 * unlike, 0.2 + 2 * unlike, 1.0, 0.7, HALF_TIME_SD])
        return cls(typical, PUBLISHED.rate_exponent * stretch, widths)

    def coefficients(self, terms: Floats) -> Floats:
        """In the order of COEFFICIENTS. The first axis of `terms` is in the order of TERMS."""
        scale, rate_term, steepness, odds, day_zero, slowness = np.exp(terms)
        exponent = np.minimum(self.rate_exponent * steepness, _LARGEST_EXPONENT / self.typical_rate)
        rate_mm = scale * rate_term * PUBLISHED.rate_scale_mm
        rate_mm = rate_mm * np.exp((self.rate_exponent - exponent) * self.typical_rate)
        per_metre = scale * day_zero * _DAY_ZERO_MM_A_METRE
        lost = odds * _LOST_BY_FULL_COMPACTION / (1 + (odds - 1) * _LOST_BY_FULL_COMPACTION)
        slope = per_metre * lost / (1 - _TYPICAL_COMPACTION)
        time_slope = PUBLISHED.time_slope / scale
        intercept = time_slope * slowness * PUBLISHED_HALF_TIME_DAYS
        return np.array([rate_mm, exponent, intercept, time_slope, slope, per_metre + slope * _TYPICAL_COMPACTION])


def _trimmed_span(values: Floats) -> tuple[float, float]:
    """The lowest and highest but one, if there are enough: a single slip must not decide how a site is fitted."""
    ordered, spare = np.sort(values), int(len(values) >= 6)
    return float(ordered[spare]), float(ordered[-1 - spare])


def law_of(coefficients: Iterable[Any]) -> PcsLaw:
    return PcsLaw(**dict(zip(COEFFICIENTS, coefficients, strict=True)))


def evaluate(coefficients: Floats, points: Records, days: Floats | float) -> Floats:
    """With a day for each point, and for many sets of coefficients at once."""
    return np.maximum(law_of(coefficients[..., None]).settlement(points.fill, np.asarray(days)), 1e-6)


def held_terms(points: Records) -> dict[str, str]:
    """The terms about which these points say nothing, each with the reason."""
    one_rate = np.ptp(points.fill_rate) < 0.1 * np.median(points.fill_rate)
    one_depth = points.fill_depth_m.max() < 1.5 * points.fill_depth_m.min()
    held = {}
    if one_rate and one_depth:
        held["rate_term"] = tr("the points have much the same depth and fill rate")
    if one_rate:
        held["rate_exponent"] = tr("the points have much the same fill rate")
    if np.ptp(points.compaction) < 0.015:
        held["compaction_effect"] = tr("the points have much the same compaction")
    first_day, last_day = _trimmed_span(points.day)
    if not points.has_curve.any() and last_day <= 2 * first_day:
        held["day_zero_term"] = held["half_time"] = tr("the points were measured at much the same time")
    return held
