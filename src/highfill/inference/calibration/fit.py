"""Refit a law to a site, and test it on points left out."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.inference.calibration.observations import BACK_TO_ZERO_ERROR, READING_ERROR_MM, Fit, Observations
from highfill.inference.calibration.pcs.fit import fit_pcs
from highfill.inference.calibration.pcs.records import Records, reduce_readings
from highfill.inference.calibration.robust import most_probable
from highfill.language import tr
from highfill.models.fill.law import FillLaw, calibration_prior
from highfill.models.fill.pcs import PcsLaw
from highfill.progress import report_progress

FEWEST_POINTS = 3
MOST_REFITS = 100
"""With more points than this, they are left out a few at a time."""
_OUTLYING = 3.5
"""Robust standard deviations."""
_VAGUE = 10.0
"""The prior standard deviation of a parameter's logarithm: so wide that the starting value has no effect."""


@dataclass(frozen=True, kw_only=True)
class Calibrated:
    """A calibrated law and its evidence. Each array has a value a point, on the day of its measurement."""

    law: FillLaw
    """Its prior has the calibration's errors."""
    fit: Fit
    ranges: dict[str, tuple[float, float]]
    """Of the points that the law explains, and of the days."""
    measured_mm: Floats
    """Since day 0, so with what a late plate missed."""
    uncalibrated_mm: Floats
    fitted_mm: Floats
    left_out_mm: Floats
    outliers: Bools


def calibrate_law(start: FillLaw, observed: Observations) -> Calibrated:
    def predicted_mm(law: FillLaw) -> Floats:
        return np.maximum(law.settlement(observed.fill, observed.day), 1e-6)

    points = reduce_readings(observed) if isinstance(start, PcsLaw) else observed

    def fit_to(chosen: Ints) -> Fit:
        """To these points alone, so that leaving a point out leaves out all its influence."""
        some = points.take(chosen)
        return fit_pcs(some) if isinstance(some, Records) else _fit_parameters(start, some)

    count = len(observed.day)
    fit, refits = fit_to(np.arange(count)), min(count, MOST_REFITS)
    # Sorted, so that the groups do not depend on the order of the rows.
    group = np.argsort(np.lexsort((observed.settlement_mm, observed.fill_depth_m))) % refits
    left_out_mm = np.empty(count)
    for refit in range(refits):
        report_progress("Leaving each point out", refit, refits)
        left_out_mm[group == refit] = predicted_mm(fit_to(np.flatnonzero(group != refit)).law)[group == refit]
    measured_mm, fitted_mm = observed.settlement_mm + fit.before_zero_mm, predicted_mm(fit.law)
    misses = np.log(measured_mm / left_out_mm)
    scatter = float(np.sqrt(np.mean(misses**2)))
    usual = np.hypot(max(1.4826 * float(np.median(np.abs(misses))), 0.05), READING_ERROR_MM / left_out_mm)
    outliers = np.abs(misses) > _OUTLYING * usual
    # A point that the fit does not follow must not widen the valid range: the law may be absurd there.
    explained = ~outliers | (np.abs(np.log(measured_mm / fitted_mm)) <= _OUTLYING * usual)
    ranges = {key: _span(getattr(observed, key)[explained]) for key in ("fill_depth_m", "fill_rate", "compaction")}
    days = _span(np.concatenate([observed.day, observed.readings.days]))
    prior = calibration_prior(max(fit.site_error, scatter / count**0.5), scatter, days[1])
    return Calibrated(
        law=fit.law.calibrated(prior, ranges),
        fit=fit,
        ranges=ranges | {"day": days},
        measured_mm=measured_mm,
        uncalibrated_mm=predicted_mm(start),
        fitted_mm=fitted_mm,
        left_out_mm=left_out_mm,
        outliers=outliers,
    )


def _span(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _fit_parameters(start: FillLaw, observed: Observations) -> Fit:
    """Any law: its positive parameters are fitted, in logarithms, to what each point settled while it was read."""
    names = [name for name, value in start.parameters().items() if value > 0]
    first = np.array([start.parameters()[name] for name in names])
    fill, measured_mm, zero_day = observed.fill, observed.settlement_mm, observed.zero_day

    def law_at(terms: Floats) -> FillLaw:
        return start.with_parameters(dict(zip(names, first * np.exp(terms), strict=True)))

    def missed_and_read_mm(law: FillLaw) -> tuple[Floats, Floats]:
        missed_mm = np.where(zero_day > 0, law.settlement(fill, zero_day), 0.0)
        return missed_mm, np.maximum(law.settlement(fill, observed.day) - missed_mm, 1e-6)

    def misses(rows: Floats) -> Floats:
        return np.log([measured_mm / missed_and_read_mm(law_at(terms))[1] for terms in rows])

    priors = np.zeros(len(names)), np.full(len(names), _VAGUE)
    _, terms, slopes, covariance = most_probable(misses, *priors, (READING_ERROR_MM / measured_mm) ** 2)
    missed_mm, read_mm = missed_and_read_mm(law := law_at(terms))
    site_slope = np.average(slopes, axis=0, weights=measured_mm)
    shared_error = BACK_TO_ZERO_ERROR * (missed_mm / (missed_mm + read_mm)).min()
    return Fit(
        law=law,
        site_error=float(np.sqrt(site_slope @ covariance @ site_slope + shared_error**2)),
        before_zero_mm=measured_mm * missed_mm / read_mm,
        fitted=tuple(names),
        held={name: tr("it does not start above 0") for name in start.parameters() if name not in names},
    )
