"""The default forecast: many curves under the plate's own load, each weighted by how well it explains the readings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.forecasting.forecast import Forecast
from highfill.forecasting.loading import changes_during, load_of, plate_of, steady_plate
from highfill.inference.readings import priors
from highfill.inference.readings.likelihood import Plate
from highfill.inference.readings.pooling import Pool, pool_plates, representatives
from highfill.inference.readings.posterior import Posterior, central, family_posterior, interval, normals, posterior_of
from highfill.inference.readings.responses import Responses, family_responses
from highfill.inference.readings.screening import FEWEST_READINGS, Record, make_record, middle, why_no_forecast
from highfill.language import tr
from highfill.models.model import FINAL_DAY
from highfill.models.series import Series
from highfill.parallel import map_parts

_POINTS_IN_PART = 100
_FEWEST_POOLED = 3
_PROBABILITIES = (0.05, 0.95)
_WAITS = np.append(0, np.geomspace(1e-6, 1, 80))
_AFTER_LIFTS = np.append(0, 2.0 ** np.arange(-6, 1))
_WITHIN_RECORD = np.linspace(0, 1, 30)[:-1] ** 2
"""The days on which curves are kept, as shares: of the time ahead, of the last stage, and of the record."""


@dataclass(frozen=True)
class PointCurves:
    record: Record
    """All of it, as screened."""
    plate: Plate
    days: Floats
    curves_mm: Floats
    """The best estimate, P5, P95, and the best estimate before it is held up to the last reading."""
    parameters: dict[str, Any]
    bounded: bool
    last_departure_mm: float


@dataclass(frozen=True)
class _Site:
    pool: Pool
    responses: Responses
    log_prior: Floats


def fit_auto(
    settlements: Series, loads: Series, *, plan: Series | None = None, start_days: Floats | None = None
) -> "AutoForecast":
    """Forecast each point from its settlements in mm, and its fill heights where it has any.

    `plan` holds later fill heights. `start_days` put each point's day 0 on one calendar, and make the points one site:
    they then share what they show of the curve, and errors that are common to a survey are taken out.

    >>> days = np.arange(0.0, 300, 10)
    >>> forecast = fit_auto(Series.of([(days, 200 * days / (100 + days))]), Series.of([([], [])]))
    >>> round(forecast.settlement(500)[0])
    167
    """
    count, plan = len(settlements), plan or Series.of([([], [])] * len(settlements))
    site = None if start_days is None else _site(settlements, loads, plan, start_days)
    starts = np.zeros(count) if start_days is None else start_days
    parts = np.array_split(np.arange(count), range(_POINTS_IN_PART, count, _POINTS_IN_PART))
    batches = [(settlements.take(part), loads.take(part), plan.take(part), starts[part]) for part in parts]
    fitted = map_parts(_fit_batch, site, batches, "Forecasting", threaded=False)
    return AutoForecast(list(chain(*fitted)), pooled=site is not None)


def _prepared(settlements: Series, loads: Series, plan: Series, point: int) -> tuple[Record, Plate] | str:
    days, values_mm = settlements[point]
    if not len(days):
        return tr("it has no readings")
    record = make_record(days, values_mm)
    load = load_of(loads[point], plan[point], record.days[-1])
    if isinstance(load, str) or len(record.days) < 2:
        return load if isinstance(load, str) else why_no_forecast(record) or ""
    whole, plate = plate_of(record, load)
    return why_no_forecast(whole) or (whole, plate)


def _site(settlements: Series, loads: Series, plan: Series, start_days: Floats) -> _Site | None:
    found = {point: _prepared(settlements, loads, plan, point) for point in representatives(len(settlements))}
    plates = {point: one[1] for point, one in found.items() if not isinstance(one, str)}
    if len(plates) < _FEWEST_POOLED:
        return None
    responses = family_responses(float(np.median([np.ptp(plate.record.days) for plate in plates.values()])))
    pool = pool_plates(list(plates.values()), start_days[list(plates)].tolist(), responses)
    return _Site(pool, responses, pool.plate_prior(responses))


def _fit_batch(site: _Site | None, batch: tuple[Series, Series, Series, Floats]) -> list[PointCurves | str]:
    *series, start_days = batch
    fitted: list[PointCurves | str] = []
    for point, start_day in enumerate(start_days.tolist()):
        if isinstance(found := _prepared(series[0], series[1], series[2], point), str):
            fitted.append(found)
            continue
        whole, plate = found
        span_days = float(np.ptp(plate.record.days))
        if site is not None and 0.1 < span_days / site.responses.span_days < 10:
            posterior = family_posterior(site.pool.corrected(plate, start_day), site.responses, site.log_prior)
        else:
            responses = family_responses(span_days)
            posterior = family_posterior(plate, responses, responses.log_prior)
        fitted.append(_curves(whole, posterior))
    return fitted


def _to_come(whole: Record, posterior: Posterior, ahead: Floats) -> tuple[Floats, Floats, float | None]:
    """The best estimate, the draws, and the first day of any fit to the last stage alone.

    Real ground does not follow a load history exactly, so that fit gives some of the draws, until the load changes.
    """
    plate, (by_curves_mm, drawn_mm) = posterior.plate, posterior.to_come_mm(ahead)
    best_mm, history = central(by_curves_mm), plate.histories[0]
    if len(history.days) == 1 or (whole.days >= plate.stage_day).sum() < FEWEST_READINGS:
        return best_mm, drawn_mm, None
    stage = steady_plate(whole)
    if why_no_forecast(stage.record):
        return best_mm, drawn_mm, None
    responses = family_responses(float(np.ptp(stage.record.days)))
    alone_mm, alone_drawn_mm = posterior_of(stage, responses, responses.log_prior).to_come_mm(ahead)
    until = np.minimum(np.arange(len(ahead)), np.append(changes_during(history, ahead), True).argmax())
    every = round(1 / priors.LAST_STAGE_WEIGHT)
    drawn_mm[::every] += (alone_drawn_mm[::every] - drawn_mm[::every])[:, until]
    return best_mm + (central(alone_mm) - best_mm)[until] / every, drawn_mm, stage.stage_day


def _curves(whole: Record, posterior: Posterior) -> PointCurves:
    plate, history = posterior.plate, posterior.plate.histories[0]
    first_day, last_day = plate.record.days[[0, -1]]
    # Days that are a calendar's serial numbers may be near the usual final day already.
    final_day = FINAL_DAY if last_day < 0.7 * FINAL_DAY else last_day + FINAL_DAY
    planned = history.days[history.days > last_day]
    ahead = last_day + _WAITS * (final_day - last_day + FINAL_DAY)
    ahead = np.unique(
        np.concatenate([ahead, [final_day], (planned[:, None] + plate.stage_days * _AFTER_LIFTS).ravel()])
    )
    best_mm, drawn_mm, stage_day = _to_come(whole, posterior, ahead)
    scatter_mm = plate.noise_mm * posterior.error_scale * normals(3)
    ends_mm = interval(drawn_mm + 1.2 * scatter_mm[:, None])
    to_come_mm = np.vstack([best_mm, ends_mm, best_mm])
    most_mm = priors.MOST_TO_COME * np.ptp(whole.values_mm) * history.heights_m.max()
    future_mm = posterior.level_mm[-1] + np.minimum(to_come_mm, most_mm)
    if (np.diff(history.heights_m[history.days >= plate.stage_day - 0.2 * plate.stage_days]) >= 0).all():
        future_mm[:3] = np.maximum(future_mm[:3], whole.values_mm[-1] - plate.noise_mm)
    future_mm[1], future_mm[2] = np.minimum(future_mm[1], future_mm[0]), np.maximum(future_mm[2], future_mm[0])

    earlier = whole.days < first_day
    between = first_day + (last_day - first_day) * _WITHIN_RECORD
    behind, places = np.unique(
        np.concatenate([whole.days[earlier], plate.record.days[:-1], between]), return_index=True
    )
    past_mm = np.concatenate([whole.values_mm[earlier], posterior.level_mm[:-1], posterior.past_mm(between)])[places]
    past_mm = past_mm + (to_come_mm[:, :1] - best_mm[0])
    parameters = {
        "weights": posterior.responses.family_weights(posterior.response),
        "time_scale_days": middle(posterior.responses.time_scales_days[posterior.response]),
        "noise_mm": whole.noise_mm,
        "from_day": float(first_day),
        "final_day": float(final_day),
    }
    if stage_day is not None:
        parameters |= {"last_stage_day": stage_day, "last_stage_weight": priors.LAST_STAGE_WEIGHT}
    days, curves_mm = np.concatenate([behind, ahead]), np.hstack([past_mm, future_mm])
    bounded = bool(to_come_mm[0, ahead <= final_day].max() > most_mm)
    # The copy of the plate leaves its cached matrices behind.
    return PointCurves(whole, replace(plate), days, curves_mm, parameters, bounded, posterior.last_departure_mm)


@dataclass
class AutoForecast(Forecast):
    points: Sequence[PointCurves | str]
    pooled: bool

    def __post_init__(self) -> None:
        self.reasons = [point if isinstance(point, str) else None for point in self.points]

    def _on(self, days: Floats, row: int) -> Floats:
        answers = np.full(days.shape, np.nan)
        for index, point in enumerate(self.points):
            if not isinstance(point, str):
                answers[index] = np.interp(days[index], point.days, point.curves_mm[row])
        return answers

    def curve(self, days: Floats) -> Floats:
        return self._on(days, 0)

    def fitted_curve(self, days: Floats) -> Floats:
        return self._on(days, 3)

    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats:
        """Of what a reading on that day would show, so the survey's noise is included. Only P5 and P95 are kept."""
        return np.stack([self._on(days, 1 + _PROBABILITIES.index(chance)) for chance in probabilities], axis=-1)

    def final_mm(self) -> Floats:
        """Creep has no end, so this is the settlement on the `final_day` that `describe` gives."""
        days = [self.describe(point)[1].get("final_day", np.nan) for point in range(len(self.points))]
        return self.curve(np.reshape(days, (-1, 1)))[:, 0]

    def describe(self, point: int) -> tuple[str, dict[str, Any]]:
        fitted = self.points[point]
        return "auto", {} if isinstance(fitted, str) else dict(fitted.parameters)

    @property
    def cautions(self) -> dict[str, tuple[str, Bools]]:
        text = tr(
            "The readings have hardly slowed, so the forecast is limited to {times:g} times their movement",
            times=priors.MOST_TO_COME,
        )
        return {"forecast-bounded": (text, np.array([getattr(point, "bounded", False) for point in self.points]))}
