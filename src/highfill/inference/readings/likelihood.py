"""How well each candidate curve explains one plate's readings.

reading = zero + size x curve + wander + noise. The wander is a random walk. Working on the steps between readings
removes the zero, and the size and the scale of the errors are integrated out in closed form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.compiled import compiled
from highfill.inference.readings import priors
from highfill.inference.readings.responses import Responses
from highfill.inference.readings.screening import Record
from highfill.models.history import LoadHistory

_ERROR_DEGREES = 6
"""The noise that the screening measured counts as this many readings."""
_LEAST_NOISE = 1e-3
"""Of the plate's settlement."""
_LEAST_EXTENT = 1e-6
"""A curve that rises by less over the record is no candidate."""
_STEPS_AT_ONCE = 4
"""Sums stay in the processor's registers for this many steps. Those beyond the last have no weight."""


@dataclass(frozen=True)
class Plate:
    record: Record
    histories: Sequence[LoadHistory]
    """Equally likely accounts of its load, with any plan."""
    stage_day: float
    """Since when the load has been steady."""

    @cached_property
    def stage_mm(self) -> float:
        """The settlement of the last stage, but no less than the noise or a fifth of the whole."""
        values_mm = self.record.steady_mm
        in_stage = values_mm[max(int(np.searchsorted(self.record.days, self.stage_day, "right")) - 1, 0) :]
        return max(float(np.ptp(in_stage)), 0.2 * float(np.ptp(values_mm)), self.record.noise_mm)

    @cached_property
    def stage_days(self) -> float:
        days = self.record.days
        return max(days[-1] - max(self.stage_day, days[0]), 0.2 * (days[-1] - days[0]))

    @cached_property
    def noise_mm(self) -> float:
        return max(self.record.noise_mm, _LEAST_NOISE * self.stage_mm)

    @cached_property
    def factors(self) -> tuple[Floats, Floats]:
        """The covariance of the steps' errors as L D Lᵀ: the band below L's diagonal, and D. Both are (misfits, steps).

        Two steps share only the reading between them, so the covariance is tridiagonal.
        """
        record = self.record
        peaks_mm = np.maximum.accumulate(record.steady_mm)
        # The wander grows half with settlement, and half with time.
        clock = (peaks_mm[1:] - peaks_mm[:-1]) / self.stage_mm + (record.days[1:] - record.days[:-1]) / self.stage_days
        walk = (priors.MISFITS[:, None] * self.stage_mm) ** 2 * (clock / 2) + 100 * record.jumps_mm**2
        return _factored(self.noise_mm**2 * record.variances, walk)

    def weighted(self, residuals_mm: Floats, misfits: Ints) -> Floats:
        """The inverse covariance of the readings, with no zero, times each row of residuals under its own misfit."""
        return _solved(*self.factors, residuals_mm, misfits)


@compiled()
def _factored(noise: Floats, walk: Floats) -> tuple[Floats, Floats]:
    """From the variances of the readings' noise, and of each step's wander as (misfits, steps)."""
    below, diagonal = np.zeros(walk.shape), np.zeros(walk.shape)
    for misfit in range(len(walk)):
        for step in range(walk.shape[1]):
            if step:
                below[misfit, step] = -noise[step] / diagonal[misfit, step - 1]
            diagonal[misfit, step] = noise[step] * (1 + below[misfit, step]) + noise[step + 1] + walk[misfit, step]
    return below, diagonal


@compiled()
def _solved(below: Floats, diagonal: Floats, residuals: Floats, misfits: Ints) -> Floats:
    answers, steps = np.zeros(residuals.shape), np.zeros(below.shape[1])
    for row, misfit in enumerate(misfits):
        carried = 0.0
        for step in range(len(steps)):
            carried = residuals[row, step + 1] - residuals[row, step] - below[misfit, step] * carried
            steps[step] = carried / diagonal[misfit, step]
        carried = 0.0
        for step in range(len(steps) - 1, -1, -1):
            solved = steps[step] - carried
            answers[row, step + 1] += solved
            answers[row, step] -= solved
            carried = below[misfit, step] * solved
    return answers


@dataclass(frozen=True)
class Fits:
    """Each array is (histories, misfits, responses)."""

    log_likelihood: Floats
    size: Floats
    precision: Floats
    """Of the size, before the errors are scaled."""
    error_variance: Floats
    """The factor on the variance of all the errors."""


def fit_candidates(plate: Plate, responses: Responses, chosen: Ints | None = None) -> Fits:
    """In float32, for speed."""
    days, values_mm = plate.record.days, plate.record.values_mm
    steps = responses.steps(plate.histories, days, chosen)
    below, diagonal = plate.factors
    degrees = _ERROR_DEGREES + len(days) - 2
    size, precision, error_variance, spread = _regressions(
        steps, values_mm[1:] - values_mm[:-1], below, diagonal, plate.stage_mm, degrees
    )
    log_likelihood = np.log(error_variance)
    log_likelihood *= degrees
    log_likelihood += np.log(spread, out=spread)
    log_likelihood += np.log(diagonal).sum(axis=1, keepdims=True, dtype=np.float32)
    log_likelihood *= -0.5
    return Fits(log_likelihood, size, precision, error_variance)


@compiled(fastmath=True)
def _regressions(steps: Floats, read: Floats, below: Floats, diagonal: Floats, stage_mm: float, degrees: int) -> Floats:
    """Generalised least squares of the steps that were `read` on each curve's `steps` (histories, steps, responses).

    Gives the size, its precision, the factor on the errors' variance, and the precision of the rise over the record.
    That rise has a flat prior, whatever the curve.
    """
    histories, count, responses = steps.shape
    fits = np.empty((4, histories, len(below), responses), np.float32)
    for history in range(histories):
        extent, unit = np.zeros(responses, np.float32), np.empty(responses, np.float32)
        for step in range(count):
            for one in range(responses):
                extent[one] += steps[history, step, one]
        for one in range(responses):
            unit[one] = stage_mm / max(abs(extent[one]), _LEAST_EXTENT)
        for misfit in range(len(below)):
            product, squares, total = _whitened_sums(steps[history], unit, read, below[misfit], diagonal[misfit])
            for one in range(responses):
                precision = squares[one] + np.float32(1e-20)
                size = product[one] / precision
                # A curve that would have to be turned upside down explains nothing.
                left = max(np.float32(total) - max(size, np.float32(0)) * product[one], np.float32(0))
                fits[0, history, misfit, one] = size * unit[one]
                fits[1, history, misfit, one] = precision / unit[one] ** 2
                fits[2, history, misfit, one] = (left + _ERROR_DEGREES) / degrees
                fits[3, history, misfit, one] = precision
                if abs(extent[one]) < _LEAST_EXTENT:
                    fits[2, history, misfit, one] = 1e30
    return fits


@compiled(fastmath=True)
def _whitened_sums(
    steps: Floats, unit: Floats, read: Floats, below: Floats, diagonal: Floats
) -> tuple[Floats, Floats, float]:
    """xᵀC⁻¹y and xᵀC⁻¹x for each curve's steps x, scaled by its `unit`; and yᵀC⁻¹y for the steps y that were `read`."""
    count, responses = steps.shape
    carry, weight, weighted_read = np.zeros((3, count + _STEPS_AT_ONCE), np.float32)
    white_read, total = 0.0, 0.0
    for step in range(count):
        white_read = read[step] - below[step] * white_read
        total += white_read**2 / diagonal[step]
        carry[step], weight[step], weighted_read[step] = below[step], 1 / diagonal[step], white_read / diagonal[step]
    white, product, squares = (
        np.zeros(responses, np.float32),
        np.zeros(responses, np.float32),
        np.zeros(responses, np.float32),
    )
    for first in range(0, count, _STEPS_AT_ONCE):
        for one in range(responses):
            value, more_product, more_squares = white[one], product[one], squares[one]
            for later in range(_STEPS_AT_ONCE):
                step = first + later
                value = steps[min(step, count - 1), one] * unit[one] - carry[step] * value
                more_product += value * weighted_read[step]
                more_squares += value * value * weight[step]
            white[one], product[one], squares[one] = value, more_product, more_squares
    return product, squares, total
