import pickle

import numpy as np
import pytest

from highfill.forecasting.auto import fit_auto
from highfill.forecasting.forecast import rates_mm_day
from highfill.forecasting.methods import fit_forecast
from highfill.models.series import Series
from highfill.parallel import workers

DAYS = np.arange(0.0, 300, 10)
NONE = ([], [])


def hyperbola(days):
    return 200 * days / (100 + days)


def noisy(values, seed=0, noise_mm=1.0):
    return values + np.random.default_rng(seed).normal(0, noise_mm, len(values))


def fit(days, values, load=NONE, plan=NONE, **options):
    return fit_forecast("auto", Series.of([(days, values)]), Series.of([load]), plan=Series.of([plan]), **options)


def interval(forecast, day):
    return forecast.quantiles(np.array([[float(day)]]), (0.05, 0.95))[0, 0]


def under_lifts(days, lifts):
    """Radial drainage under ramps (start, end, metres), in closed form."""
    rate, settled = 0.015, 0.0
    for start, end, metres in lifts:
        now = np.clip(days, start, end)
        lag = (np.exp(-rate * np.maximum(days - now, 0)) - np.exp(-rate * np.maximum(days - start, 0))) / rate
        settled = settled + 100 * metres / (end - start) * (now - start - lag)
    return settled


@pytest.mark.parametrize(
    ("family", "curve"),
    [
        ("hyperbolic", hyperbola),
        ("exponential", lambda t: 150 - 120 * np.exp(-t / 200)),
        ("hoshino", lambda t: 200 * np.sqrt(t / (t + 300))),
        ("logarithmic", lambda t: 20 * np.log(t + 10)),
    ],
)
def test_a_clean_curve_is_named_and_its_century_lies_in_the_interval(family, curve):
    forecast = fit(DAYS, curve(DAYS))
    parameters = forecast.describe(0)[1]
    assert next(iter(parameters["weights"])) == family
    assert forecast.settlement([45, 290])[0] == pytest.approx(curve(np.array([45, 290])), rel=0.003)
    assert forecast.settlement(600)[0] == pytest.approx(curve(600), rel=0.02)
    low, high = interval(forecast, parameters["final_day"])
    assert low < curve(parameters["final_day"]) < high


def test_creep_that_hardly_slows_is_carried_on():
    assert fit(DAYS, noisy(20 * DAYS**0.4)).settlement(900)[0] == pytest.approx(20 * 900**0.4, rel=0.15)


def test_a_steady_rate_is_bounded_and_says_so():
    forecast = fit(DAYS, DAYS / 3)
    assert forecast.final_mm()[0] <= 11.01 * DAYS[-1] / 3
    assert forecast.cautions["forecast-bounded"][1].tolist() == [True]


@pytest.mark.parametrize("final_mm", [480, 560, 620])
def test_a_small_rebound_sends_nothing_to_metres(final_mm):
    days = np.arange(151.0)
    values = final_mm * (1 - np.exp(-np.minimum(days, 125) / 48)) + np.where(days > 125, 0.4 * (days - 126) - 3, 0)
    forecast = fit(days, noisy(values, noise_mm=0.2))
    assert values[-1] - 1 < interval(forecast, 36_500)[0] < forecast.final_mm()[0] < 1.5 * final_mm


def test_a_sites_plates_share_their_curve_and_lose_their_common_errors():
    random, sizes = np.random.default_rng(3), np.linspace(0.3, 1, 16)
    common_mm = np.append(random.normal(0, 2, len(DAYS) - 1), 5.0)
    records = Series.of((DAYS, size * hyperbola(DAYS) + common_mm + random.normal(0, 1, len(DAYS))) for size in sizes)
    errors = [
        np.abs(fit_auto(records, Series.of([NONE] * 16), start_days=starts).settlement(600) - sizes * hyperbola(600))
        for starts in (np.zeros(16), None)
    ]
    assert errors[0].mean() < 0.8 * errors[1].mean()


@pytest.mark.parametrize(("time", "size", "zero"), [(0.01, 1e-3, 0), (60, 30, 5000)])
def test_units_do_not_matter(time, size, zero):
    values = noisy(hyperbola(DAYS))
    scaled = interval(fit(DAYS * time, values * size + zero), 900 * time)
    assert (scaled - zero) / size == pytest.approx(interval(fit(DAYS, values), 900), rel=3e-3)


def test_a_point_does_not_depend_on_the_others_or_the_threads():
    records = [(DAYS, noisy(hyperbola(DAYS), seed)) for seed in range(110)]
    with workers(3):
        together = fit_auto(Series.of([NONE, *records]), Series.of([NONE] * 111))
    alone = pickle.loads(pickle.dumps(fit(*records[-1])))
    assert together.settlement([50, 900])[-1].tolist() == alone.settlement([50, 900])[0].tolist()
    assert together.settlement(900)[-1] == together.settlement([50, 900])[-1, 1]
    assert np.isnan(together.final_mm()[0])


@pytest.mark.parametrize(
    ("days", "values", "words"),
    [
        (DAYS[:3], [0, 5, 8], "needs at least 4"),
        ([7] * 6, range(6), "needs at least 4"),
        (DAYS, np.full(30, 5.0), "do not change"),
        (DAYS, noisy(0 * DAYS), "scatter"),
        (DAYS, noisy(-hyperbola(DAYS)), "rising"),
    ],
)
def test_what_supports_no_forecast_is_declined(days, values, words):
    forecast = fit(days, values)
    assert words in forecast.reasons[0]
    assert np.isnan(interval(forecast, 500)).all()


@pytest.mark.parametrize(("place", "wrong_mm"), [(0, 90), (15, 9999), (28, 0), (29, 0)])
def test_a_blunder_hardly_moves_the_forecast(place, wrong_mm):
    values = noisy(hyperbola(DAYS))
    values[place] = wrong_mm
    assert fit(DAYS, values).settlement(600)[0] == pytest.approx(hyperbola(600), abs=7)


def test_a_drop_in_the_last_reading_counts():
    values = noisy(hyperbola(DAYS)) + 60 * (DAYS == 290)
    forecast = fit(DAYS, values)
    assert forecast.settlement(600)[0] == pytest.approx(hyperbola(600) + 60, abs=7)
    assert interval(forecast, 36_500)[0] > values[-1] - 2


def test_a_knock_to_the_rod_is_not_taken_for_a_lift():
    values = noisy(hyperbola(DAYS)) + 30 * (DAYS > 250)
    assert fit(DAYS, values).settlement(600)[0] == pytest.approx(hyperbola(600) + 30, abs=7)


def test_seasons_are_not_taken_for_lifts():
    days = np.arange(0, 1500, 12.0)
    forecast = fit(days, noisy(hyperbola(days) + 5 * np.sin(days / 58)))
    assert forecast.describe(0)[1]["from_day"] == 0
    assert forecast.settlement(3000)[0] == pytest.approx(hyperbola(3000), abs=8)


def test_an_unrecorded_lift_starts_the_last_stage():
    days, lifts = np.arange(0.0, 400, 7), [(0, 10, 2), (200, 215, 2)]
    forecast = fit(days, noisy(under_lifts(days, lifts)))
    assert 200 <= forecast.describe(0)[1]["from_day"] <= 235
    assert forecast.settlement(days)[0] == pytest.approx(under_lifts(days, lifts), abs=5)
    assert forecast.settlement(550)[0] == pytest.approx(under_lifts(550, lifts), abs=8)


def test_a_planned_lift_adds_its_settlement_only_once_placed():
    lifts = [(0, 20, 2), (120, 140, 2), (310, 330, 2)]
    load = DAYS, np.interp(DAYS, [0, 20, 120, 140], [0, 2, 2, 4])
    values = noisy(under_lifts(DAYS, lifts))
    planned, resting = fit(DAYS, values, load, ([310, 330], [4, 6])), fit(DAYS, values, load)
    assert planned.settlement(305)[0] == pytest.approx(resting.settlement(305)[0], abs=0.5)
    assert planned.settlement(600)[0] == pytest.approx(under_lifts(600, lifts), abs=50)
    assert resting.settlement(600)[0] == pytest.approx(under_lifts(600, lifts[:2]), rel=0.07)
    assert np.ptp(interval(planned, 600)) > 3 * np.ptp(interval(resting, 600))


def test_removing_a_surcharge_ends_settlement_with_little_rebound():
    values = noisy(under_lifts(DAYS, [(0, 20, 4)]))
    forecast = fit(DAYS, values, ([0, 20, 290], [0, 4, 4]), ([300, 310], [4, 2]))
    assert -40 < forecast.settlement(2000)[0] - values[-1] < 0


def test_fill_from_before_the_first_reading_goes_on_settling():
    lifts = [(-60, -30, 5), (0, 10, 0.5)]
    forecast = fit(DAYS[:15], noisy(under_lifts(DAYS[:15], lifts)), ([0, 10, 140], [5, 5.5, 5.5]))
    assert forecast.settlement(250)[0] == pytest.approx(under_lifts(250, lifts), abs=12)


def test_a_plan_needs_fill_under_the_readings():
    assert "no fill is recorded" in fit(DAYS, hyperbola(DAYS), plan=([300, 320], [4, 8])).reasons[0]


def test_readings_before_from_day_are_left_out():
    values = np.where(DAYS < 100, 900.0, hyperbola(DAYS))
    assert fit(DAYS, values, from_day=100).settlement(900)[0] == pytest.approx(hyperbola(900), rel=0.005)


def test_the_forecast_rises_smoothly_inside_its_interval():
    forecast, days = fit(DAYS, noisy(hyperbola(DAYS))), np.linspace(290, 3000, 543)[None]
    curve, (low, high) = forecast.curve(days)[0], forecast.quantiles(days, (0.05, 0.95))[0].T
    assert (np.diff(curve) > 0).all()
    assert np.diff(curve, 2).max() < 0.05
    assert ((low < curve) & (curve < high)).all()


def test_a_last_reading_above_the_curve_does_not_stop_the_rate():
    values = noisy(hyperbola(DAYS))
    values[-1] = hyperbola(DAYS[-1]) + 3.5
    forecast = fit(DAYS, values)
    assert forecast.settlement(DAYS[-1]) == forecast.settlement(DAYS[-1] + 0.5)
    rate_mm_day = rates_mm_day(forecast, Series.of([(DAYS, values)]), DAYS[None, -1:]).item()
    assert rate_mm_day == pytest.approx(200 * 100 / (100 + DAYS[-1]) ** 2, rel=0.3)
