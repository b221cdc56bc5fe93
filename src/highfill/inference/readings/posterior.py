"""Equally likely curves for one plate, drawn from its candidates."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtri

from highfill.arrays import Floats, Ints
from highfill.compiled import compiled
from highfill.inference.readings import priors
from highfill.inference.readings.likelihood import Fits, Plate, fit_candidates
from highfill.inference.readings.responses import FINER, Responses, family_responses

DRAWS = 100


@cache
def normals(stream: int, count: int = DRAWS) -> Floats:
    """Evenly spaced quantiles in a fixed order of their own, so that results repeat."""
    return np.random.default_rng(stream).permutation(ndtri((np.arange(count) + 0.5) / count))


def evenly_drawn(log_weights: Floats, count: int) -> Ints:
    """Flat indices, by systematic resampling."""
    weights = (log_weights - log_weights.max()).astype(np.float32, copy=False).ravel()
    return _resampled(np.exp(weights, out=weights), count)


@compiled(fastmath=True)
def _resampled(weights: Floats, count: int) -> Ints:
    drawn, total = np.zeros(count, np.intp), 0.0
    for index in range(len(weights)):
        total += weights[index]
    index, cumulative = 0, np.float64(weights[0])
    for draw in range(count):
        wanted = (draw + 0.5) / count * total
        while cumulative < wanted and index < len(weights) - 1:
            index += 1
            cumulative += weights[index]
        drawn[draw] = index
    return drawn


def central(draws: Floats) -> Floats:
    """The mean of the middle half, along the first axis. It is smoother than the median."""
    quarter = len(draws) // 4
    return np.sort(draws, axis=0)[quarter : len(draws) - quarter].sum(axis=0) / (len(draws) - 2 * quarter)


def interval(draws: Floats) -> Floats:
    """P5 and P95, along the first axis."""
    ordered, outside = np.sort(draws, axis=0), len(draws) // 20
    return (ordered[[outside - 1, -outside]] + ordered[[outside, -outside - 1]]) / 2


@dataclass(frozen=True)
class Posterior:
    """Each array has a value a draw."""

    plate: Plate
    responses: Responses
    history: Ints
    response: Ints
    misfit: Ints
    size: Floats
    size_error: Floats
    error_scale: Floats

    def unit_curves(self, days: Floats) -> Floats:
        """(draws, days), for a size of 1."""
        return self.responses.under(self.plate.histories, days, self.response, self.history)

    @cached_property
    def _residuals(self) -> tuple[Floats, Floats]:
        """The mean of the fitted curves at the readings, and the inverse covariance times each one's residuals."""
        record = self.plate.record
        fitted_mm = self.size[:, None] * self.unit_curves(record.days)
        return fitted_mm.sum(axis=0) / DRAWS, self.plate.weighted(record.values_mm - fitted_mm, self.misfit)

    @cached_property
    def noise_mm(self) -> Floats:
        """The estimate of each reading's own error."""
        return self.plate.noise_mm**2 * self.plate.record.variances * self._residuals[1].sum(axis=0) / DRAWS

    @cached_property
    def level_mm(self) -> Floats:
        """The readings without their noise."""
        return self.plate.record.values_mm - self.noise_mm

    @property
    def last_departure_mm(self) -> float:
        """The last reading, less what the others lead one to expect of it."""
        return float(self._residuals[1][:, -1] @ self.plate.factors[1][self.misfit, -1]) / len(self.misfit)

    def past_mm(self, days: Floats) -> Floats:
        """The level between readings follows the curve, and before the first it is carried back along it."""
        apart_mm = np.interp(days, self.plate.record.days, self.level_mm - self._residuals[0])
        return self.size @ self.unit_curves(days) / len(self.size) + apart_mm

    def to_come_mm(self, days: Floats) -> tuple[Floats, Floats]:
        """From the last reading, which is the first of `days`, as (draws, days): by the curves, and with all errors."""
        plate, curves = self.plate, self.unit_curves(days)
        curves -= curves[:, :1].copy()
        drawn_mm = np.maximum(self.size + self.size_error * normals(0), 0)[:, None] * curves
        waits = (days - days[0]) / plate.stage_days
        history = plate.histories[0]
        planned = np.interp(days, history.days, history.heights_m) > 1 + 1e-9
        at_once = np.hypot(priors.FIRST_DEPARTURE, priors.PLANNED_ERROR * planned)
        drawn_mm = priors.departed(drawn_mm, np.log10(1 + waits), normals(1), at_once)
        wander_mm = plate.stage_mm * priors.MISFITS[self.misfit] * self.error_scale * normals(2)
        return np.maximum(self.size, 0)[:, None] * curves, _wandered(
            drawn_mm, wander_mm, plate.stage_mm, np.log1p(waits)
        )


@compiled(fastmath=True)
def _wandered(drawn_mm: Floats, wander_mm: Floats, stage_mm: float, cycles: Floats) -> Floats:
    """In place. The variance of the random walk grows half with settlement, and half with the `cycles` of time."""
    for draw in range(len(drawn_mm)):
        for day in range(len(cycles)):
            drawn_mm[draw, day] += wander_mm[draw] * np.sqrt((abs(drawn_mm[draw, day]) / stage_mm + cycles[day]) / 2)
    return drawn_mm


def posterior_of(plate: Plate, responses: Responses, log_prior: Floats, chosen: Ints | None = None) -> Posterior:
    """`log_prior` is of the responses that are `chosen`, or else of all."""
    fits = fit_candidates(plate, responses, chosen)
    return drawn_from(fits, plate, responses, log_prior, chosen)


def family_posterior(plate: Plate, responses: Responses, log_prior: Floats) -> Posterior:
    """Readings that fix the time scale more closely than it was tried are fitted again, about each shape's best."""
    fits = fit_candidates(plate, responses)
    logs = (fits.log_likelihood.max(axis=(0, 1)) + log_prior).reshape(len(responses.families), -1)
    if (logs[logs.max(axis=1).argmax()] > logs.max() - 2).sum() > 2:
        return drawn_from(fits, plate, responses, log_prior)
    fine = family_responses(responses.span_days, fine=True)
    count, shapes = len(fine.time_scales), np.arange(len(logs))[:, None]
    scales = np.clip(FINER * logs.argmax(axis=1), FINER, count - FINER - 1)[:, None] + np.arange(-FINER, FINER + 1)
    nearest = np.minimum((scales + FINER // 2) // FINER, logs.shape[1] - 1)
    return posterior_of(
        plate, fine, log_prior.reshape(logs.shape)[shapes, nearest].ravel(), (shapes * count + scales).ravel()
    )


def drawn_from(
    fits: Fits, plate: Plate, responses: Responses, log_prior: Floats, chosen: Ints | None = None
) -> Posterior:
    drawn = evenly_drawn(fits.log_likelihood + log_prior.astype(np.float32), DRAWS)
    history, misfit, response = np.unravel_index(drawn, fits.size.shape)
    variance = fits.error_variance.ravel()[drawn]
    return Posterior(
        plate,
        responses,
        history,
        response if chosen is None else chosen[response],
        misfit,
        fits.size.ravel()[drawn],
        np.sqrt(variance / fits.precision.ravel()[drawn]),
        np.sqrt(variance),
    )
