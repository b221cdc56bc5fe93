"""What only a calibration of the PCS equation has: its coefficients, the paper's one-factor fits, and warnings."""

from dataclasses import replace

import numpy as np

from highfill.errors import warn
from highfill.inference.calibration.fit import Calibrated
from highfill.inference.calibration.observations import Observations
from highfill.inference.calibration.pcs.fit import PcsFit
from highfill.inference.calibration.pcs.one_factor import one_factor_fits
from highfill.inference.calibration.pcs.records import early_half_time
from highfill.inference.calibration.pcs.terms import COEFFICIENTS, PUBLISHED
from highfill.language import tr
from highfill.results.calibrate import CalibrateResult, Coefficients

POOR_MEAN_ERROR = 0.25
_UNLIKE = 5.0
_VAGUE_HALF_TIME = 0.3
_FINAL_TOLERANCE = 0.05


def with_pcs_terms(
    result: CalibrateResult, observed: Observations, calibrated: Calibrated, fit: PcsFit
) -> CalibrateResult:
    _warn_against_published(result, calibrated)
    _warn_of_later_days(result, observed, fit)
    return replace(
        result,
        coefficients=Coefficients(**{name: getattr(fit.law, name) for name in COEFFICIENTS}),
        half_time_days=fit.half_time_days,
        one_factor_fits=one_factor_fits(observed, calibrated),
    )


def _warn_against_published(result: CalibrateResult, calibrated: Calibrated) -> None:
    if result.uncalibrated_mean_error < result.loo_mean_error <= POOR_MEAN_ERROR and "half_time" in result.held:
        warn("calibration-no-gain", "The published coefficients predict these points as well as the calibration does.")
    ratio = float(np.median(calibrated.measured_mm / calibrated.uncalibrated_mm))
    # At fast rates the published equation is expected to give far too much.
    if ratio > _UNLIKE or (ratio < 1 / _UNLIKE and result.ranges.fill_rate[1] <= PUBLISHED.fill_rate_range[1]):
        warn(
            "calibration-unlike-published",
            "The settlements are {ratio:.3g} times the published equation's. Check that they are in millimetres and "
            "count from the end of filling, and that the depths are in metres.",
            ratio=ratio,
        )


def _warn_of_later_days(result: CalibrateResult, observed: Observations, fit: PcsFit) -> None:
    """The errors are of the days measured, and say nothing of these."""
    last_day = result.ranges.day[1]
    if (early_days := early_half_time(observed)) is not None:
        bias = tr("too low") if early_days < fit.half_time_days else tr("too high")
        warn(
            "not-hyperbolic",
            "The readings do not follow the equation's hyperbola: its half time is {early_days:.0f} days by their "
            "first half, and {half_time_days:.0f} by all. Settlement after day {last_day:g} is likely to come out "
            "{bias}. Compare highfill forecast, which tries other curves.",
            early_days=early_days,
            half_time_days=fit.half_time_days,
            last_day=last_day,
            bias=bias,
        )
    if (ratio := fit.final_over_curves) is not None and abs(ratio - 1) > _FINAL_TOLERANCE:
        warn(
            "final-differs-from-curves",
            "The equation cannot match both the plates' sizes and their growth: its final settlement at them is "
            "{difference} that of their own curves. Give the readings to highfill run as well, so that the map follows "
            "them.",
            difference=tr("{share:.0%} below" if ratio < 1 else "{share:.0%} above", share=abs(ratio - 1)),
        )
    if "half_time" in result.held:
        warn(
            "time-terms-held",
            "The points were measured at much the same time, so settlement after day {last_day:g} follows Lüliang's "
            "time curve, untested here. Give readings over time (--readings) to fit the site's own.",
            last_day=last_day,
        )
    elif fit.half_time_days > last_day or fit.half_time_error > _VAGUE_HALF_TIME:
        warn(
            "short-record",
            "Measurements to day {last_day:g} hardly determine the time curve, whose half time comes out at "
            "{half_time_days:.0f} days. Final settlement is far less certain than the errors suggest. Calibrate again "
            "when there are more.",
            last_day=last_day,
            half_time_days=fit.half_time_days,
        )
