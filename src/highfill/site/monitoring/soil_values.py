"""Update a soft soil's compressibility, rate and preconsolidation from plates.

The candidate curves are the consolidation of each plate's own column, over a grid of rates and preconsolidation
pressures. Their likelihood and pooling are those of every other forecast, and their size is the compressibility.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp, softmax

from highfill.arrays import Floats
from highfill.inference.readings.likelihood import Plate, fit_candidates
from highfill.inference.readings.pooling import pool_plates, representatives
from highfill.inference.readings.posterior import evenly_drawn, normals, posterior_of
from highfill.inference.readings.responses import Responses, log_student
from highfill.inference.readings.screening import Record
from highfill.models.history import LoadHistory
from highfill.models.tabulated import Tabulated
from highfill.parallel import map_parts
from highfill.site.foundation.columns import Columns, SoftSoil, Treatment
from highfill.site.foundation.consolidation import SoilValues
from highfill.site.uncertainty import DRAWS

_SOLVED_RATES, _RATES = np.linspace(3, -3, 11), np.linspace(3, -3, 101)
"""Logarithms of the rate over its prior best. They fall, so that the time scales rise."""
_SOLVED_PRESSURES, _PRESSURES = np.linspace(-3, 3, 5), np.linspace(-3, 3, 13)
"""In standard deviations of the prior."""
_LEAST_SPREAD = np.array([0.05, 0.05, 0.005])
"""Of the priors, so that readings can overrule a value that was given as exact."""
_LEAST_SIZE = 0.02
_NEARLY_LINEAR = 0.15


@dataclass(frozen=True)
class SoftPlate:
    """Its days count from its own end of filling."""

    record: Record
    """Of the foundation's settlement alone."""
    load: LoadHistory
    """It changes whenever the fill, the drains or the vacuum does."""
    recorded: LoadHistory | None
    """The thickness placed, if the record has it from the start. Otherwise the project's own history is used."""
    stage_day: float
    end_day: float
    treatment: Treatment
    columns: Sequence[tuple[SoftSoil, Columns, float]]
    """Each soil that counts here, with its weight."""

    def curves_mm(self, factors: Floats) -> Floats:
        """At its readings, with a row for each row of `factors`."""
        days, treatment, curves_mm = self.record.days + self.end_day, self.treatment, np.zeros(())
        for soil, column, weight in self.columns:
            loading = treatment.loading(column)
            if self.recorded is not None:
                loading = treatment.recorded_loading(
                    column, replace(self.recorded, days=self.recorded.days + self.end_day)
                )
            curves_mm = curves_mm + weight * treatment.solved_mm(soil, column, loading, days, factors, 1)
        return curves_mm

    def with_candidates(self, curves_mm: Floats) -> Plate:
        history = _SolvedHistory(self.load.days[:1], np.ones(1), curves=Tabulated(self.record.days, curves_mm))
        return Plate(self.record, [history], self.stage_day)


@dataclass(frozen=True, kw_only=True)
class _SolvedHistory(LoadHistory):
    curves: Tabulated


class _SolvedResponses(Responses):
    """Soil remembers its loads, so each curve is solved for a plate's whole history and not superposed.

    The solved curves take the place of the loads, and each response picks out one of them.
    """

    @classmethod
    def of(cls, time_scales: Floats, log_prior: Floats) -> "_SolvedResponses":
        shapes, picks = len(log_prior) // len(time_scales), np.eye(len(log_prior), dtype=np.float32)
        return cls(1.0, time_scales, ("law",) * shapes, picks, log_prior)

    def loads(self, histories: Sequence[LoadHistory], days: Floats) -> Floats:
        solved = [one.curves.settlement(days).T for one in histories if isinstance(one, _SolvedHistory)]
        return np.array(solved, np.float32, order="C")


_ONE_CURVE = _SolvedResponses.of(np.ones(1), np.zeros(1))


@dataclass(frozen=True)
class PlateFit:
    """Of one curve to one plate."""

    log_size: float
    size_error: float
    """As a share of the size."""
    misfit: float
    """The root mean square of what the curve leaves, as a share of the plate's settlement."""
    last_departure_mm: float


def fit_curve(plate: Plate) -> PlateFit:
    """`plate` has one candidate."""
    fits, record = fit_candidates(plate, _ONE_CURVE), plate.record
    weights = softmax(fits.log_likelihood.ravel())
    size = float(weights @ fits.size.ravel())
    error = float(weights @ np.sqrt(fits.error_variance / fits.precision).ravel())
    left_mm = record.steady_mm - max(size, 0.0) * _ONE_CURVE.under(plate.histories, record.days)[0]
    misfit = max(float(left_mm.std()) - 2 * record.noise_mm, 0.0) / max(float(np.ptp(record.steady_mm)), 1.0)
    departure_mm = posterior_of(plate, _ONE_CURVE, np.zeros(1)).last_departure_mm
    size = max(size, _LEAST_SIZE)
    return PlateFit(
        float(np.log(size)), min(error / max(size, 1.0 if size == _LEAST_SIZE else 0.0), 10.0), misfit, departure_mm
    )


def fit_at(factors: Floats, plate: SoftPlate) -> PlateFit:
    return fit_curve(plate.with_candidates(plate.curves_mm(factors[None])))


def updated_values(prior: SoilValues, plates: Sequence[SoftPlate]) -> SoilValues:
    """Of a soil that these plates share."""
    pooled = [plates[index] for index in representatives(len(plates))]
    values = _updated(prior, pooled, float(prior.best[0]))
    if abs(np.log(values.best[0] / prior.best[0])) > _NEARLY_LINEAR:
        # Top-up and buoyancy make the shape of the curve depend a little on its size.
        values = _updated(prior, pooled, float(values.best[0]))
    return replace(values, read_day=float(np.median([plate.record.days[-1] + plate.end_day for plate in plates])))


def _updated(prior: SoilValues, plates: Sequence[SoftPlate], compressibility: float) -> SoilValues:
    spread = np.maximum(np.log(prior.draws).std(axis=0), _LEAST_SPREAD)
    pressure, rate = (grid.ravel() for grid in np.meshgrid(_SOLVED_PRESSURES, _SOLVED_RATES, indexing="ij"))
    solved = prior.best * np.exp(np.column_stack([0 * rate, rate, spread[2] * pressure]))
    solved[:, 0] = compressibility
    curves_mm = map_parts(_candidates_mm, solved, plates, "Fitting the foundation to the readings")
    pressure, rate = (grid.ravel() for grid in np.meshgrid(_PRESSURES, _RATES, indexing="ij"))
    log_prior = log_student(rate / spread[1]) + log_student(pressure)
    responses = _SolvedResponses.of(np.exp(-_RATES), log_prior)
    candidates = [plate.with_candidates(own_mm) for plate, own_mm in zip(plates, curves_mm, strict=True)]
    pool = pool_plates(candidates, [plate.end_day for plate in plates], responses)

    likeliest = [int(pool.log_weights.argmax())]
    errors = [
        fit_curve(one.with_candidates(mm[likeliest])).size_error for one, mm in zip(plates, curves_mm, strict=True)
    ]
    precision = 1 / (np.square(errors) + prior.scatter**2)
    size_error = float(precision.sum() ** -0.5)
    log_size = (
        precision @ np.log(np.maximum(pool.sizes, _LEAST_SIZE) * compressibility / prior.best[0]) / precision.sum()
    )
    pool = replace(pool, log_weights=pool.log_weights + log_student(log_size / np.hypot(spread[0], size_error)))
    # The prior has heavy tails: it pulls less on a size that lies far outside it.
    variance = np.maximum(spread[0], np.abs(log_size)) ** 2
    trust = variance / (variance + size_error**2)
    logs = np.column_stack([trust * log_size, rate, spread[2] * pressure])
    # The ground between plates differs in its rate as they do, and the worst of it decides a check.
    drawn = np.random.default_rng(0).permutation(evenly_drawn(pool.plate_prior(responses, 0.0), DRAWS))
    draws = logs[drawn]
    draws[:, 0] += np.sqrt(trust[drawn]) * size_error * normals(11, DRAWS)
    # Precise readings can put all the weight on one pressure of the grid, which is more than the model deserves.
    draws[:, 2] += spread[2] * np.diff(_PRESSURES)[0] * normals(13, DRAWS)
    # The map has one rate for all its plates, so its best estimate must also fit a typical plate as it is.
    fitted = [logsumexp(fit_candidates(plate, responses).log_likelihood, axis=(0, 1)) for plate in candidates]
    best = softmax(pool.log_weights + np.mean(fitted, axis=0)) @ logs
    return SoilValues(prior.best * np.exp(best), prior.best * np.exp(draws), prior.scatter)


def _candidates_mm(factors: Floats, plate: SoftPlate) -> Floats:
    """On the fine grid, by splines through the solved one."""
    solved_mm = plate.curves_mm(factors).reshape(len(_SOLVED_PRESSURES), len(_SOLVED_RATES), -1)
    fine_mm = CubicSpline(-_SOLVED_RATES, CubicSpline(_SOLVED_PRESSURES, solved_mm)(_PRESSURES), axis=1)(-_RATES)
    return np.reshape(fine_mm, (-1, solved_mm.shape[-1]))
