"""The compiled likelihood against generalised least squares with a dense covariance."""

import numpy as np
import pytest

from highfill.forecasting.loading import plate_of
from highfill.inference.readings import priors
from highfill.inference.readings.likelihood import fit_candidates
from highfill.inference.readings.responses import family_responses
from highfill.inference.readings.screening import make_record
from highfill.models.history import LoadHistory

LOADS = {
    "unknown": None,
    "two lifts": LoadHistory(np.array([0.0, 40, 90, 130]), np.array([0.0, 0.5, 0.5, 1.0])),
    "a removal": LoadHistory(np.array([0.0, 40, 200, 220]), np.array([0.0, 1.0, 1.0, 0.7])),
}


def step_covariance(plate, misfit):
    record, differences = plate.record, np.diff(np.eye(len(plate.record.days)), axis=0)
    clock = np.diff(np.maximum.accumulate(record.steady_mm)) / plate.stage_mm + np.diff(record.days) / plate.stage_days
    walk = (misfit * plate.stage_mm) ** 2 * clock / 2 + 100 * record.jumps_mm**2
    return differences @ np.diag(plate.noise_mm**2 * record.variances) @ differences.T + np.diag(walk), differences


@pytest.mark.parametrize("count", [12, 13, 14, 15])
@pytest.mark.parametrize("load", LOADS)
def test_the_fit_is_generalised_least_squares(load, count):
    random = np.random.default_rng(count)
    days = np.cumsum(random.uniform(10, 40, count))
    _, plate = plate_of(make_record(days, 300 * days / (90 + days) + random.normal(0, 2, count)), LOADS[load])
    responses, chosen = family_responses(300.0), np.array([15, 20, 210, 630])
    fits, curves = fit_candidates(plate, responses, chosen), responses.under(plate.histories, plate.record.days, chosen)
    for index, misfit in enumerate(priors.MISFITS):
        covariance, differences = step_covariance(plate, misfit)
        inverse = differences.T @ np.linalg.inv(covariance) @ differences
        precision = np.einsum("ri,ij,rj->r", curves, inverse, curves)
        assert fits.precision[0, index] == pytest.approx(precision, rel=1e-3)
        assert fits.size[0, index] == pytest.approx(curves @ inverse @ plate.record.values_mm / precision, rel=1e-3)
        assert plate.weighted(curves, np.full(len(chosen), index)) == pytest.approx(curves @ inverse, abs=1e-9)


def test_a_steady_lift_gives_the_closed_form():
    """Under a load that rises steadily over T, 1 - exp(-kt) becomes (t - (1 - exp(-kt)) / k) / T."""
    responses, days = family_responses(100.0), np.linspace(20, 100, 5)
    exponential = responses.families.index("exponential") * len(responses.time_scales) + 18
    rate = np.log(2) / responses.time_scales_days[exponential]
    lift = LoadHistory(np.array([0.0, 100]), np.array([0.0, 1]))
    found = responses.under([lift], days, np.array([exponential]))[0]
    assert found == pytest.approx((days + np.expm1(-rate * days) / rate) / 100, rel=3e-3)


def test_a_day_s_settlement_does_not_depend_on_the_days_asked_before_it():
    """A run asks for day 0 first, and then for a first reading that may lie before it."""
    responses, days, chosen = family_responses(100.0), np.array([0.0, -150, -90, 200]), np.array([18, 400])
    lift = [LoadHistory(np.array([-200.0, -60]), np.array([0.0, 1]))]
    alone = np.hstack([responses.under(lift, days[[index]], chosen) for index in range(len(days))])
    assert responses.under(lift, days, chosen) == pytest.approx(alone, rel=1e-5)
