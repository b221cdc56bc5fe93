"""Each point's quantities from a fitted forecast, worked out for all points at once."""

from typing import Any

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import some_of, warn
from highfill.forecasting.forecast import Forecast, TargetKind, in_blocks, rates_mm_day, target_days
from highfill.language import tr
from highfill.models.series import ends, one_a_day
from highfill.results.forecast import PointForecast, Prediction, Target
from highfill.site.inputs import Readings

_FOR_EVER_DAYS = 1e9
_LAST_DATED_DAY = 2_000_000
"""Python's dates end in the year 9999."""


def point_forecasts(
    readings: Readings, forecast: Forecast, days: Floats, targets: dict[TargetKind, float], *, trust_last_reading: bool
) -> tuple[PointForecast, ...]:
    """`days` is (points, k). What remains is counted from the last reading, or else from the curve on that day."""
    daily, count = one_a_day(readings.settlements_mm), len(readings.names)
    last_day, last_mm = ends(daily, daily.days)[1], ends(daily, daily.values)[1]
    fitted = np.array([reason is None for reason in forecast.reasons], dtype=bool)
    described = [forecast.describe(point) for point in range(count)]
    final_mm = forecast.final_mm()
    unbounded = fitted & ~np.isfinite(final_mm)
    final_mm = np.where(unbounded, np.nan, final_mm)
    final_day = np.array([found.get("final_day", np.nan) for _, found in described], dtype=float)
    final_day = np.where(np.isnan(final_day), last_day + _FOR_EVER_DAYS, final_day)

    asked = np.column_stack([days, last_day, np.where(unbounded, np.nan, final_day)])
    centre = in_blocks(forecast.curve, asked[:, :-1])
    low, high = in_blocks(lambda block: forecast.quantiles(block, (0.05, 0.95)), asked).transpose(2, 0, 1)
    now_mm = last_mm if trust_last_reading else centre[:, -1]
    with np.errstate(all="ignore"):
        degree = np.where(now_mm * final_mm >= 0, now_mm / final_mm, np.nan)
    tolerance_mm = np.maximum(high[:, -2] - low[:, -2], 0.01 * np.abs(last_mm - ends(daily, daily.values)[0]))
    cautions: dict[str, tuple[str, Bools]] = {
        "points-declined": (tr("No forecast is made; each point has its reason"), ~fitted),
        "no-final-value": (tr("The model grows without limit, so it has no final or remaining settlement"), unbounded),
        "sign-doubtful": (
            tr("The readings rise, so the forecast is of heave. If they are settlements, check their sign"),
            fitted & (last_mm < np.minimum(ends(daily, daily.values)[0], 0)),
        ),
        "day-before-fit": (
            tr("A day asked for lies before the readings that were fitted, or between their stages, and has no value"),
            fitted & np.isnan(centre[:, :-1]).any(axis=1),
        ),
        "final-below-last-reading": (
            tr("The last reading has already passed the model's final value"),
            (degree > 1.01) & (np.abs(now_mm - final_mm) > tolerance_mm / 4),
        ),
        "last-reading-off-curve": (
            tr("The last reading lies far from the model: it is an outlier, or the ground's behaviour has changed"),
            np.abs(last_mm - centre[:, -1]) > tolerance_mm,
        ),
        **getattr(forecast, "cautions", {}),
    }

    columns = {
        "last_day": _listed(last_day),
        "last_date": _dates(readings, last_day[:, None]),
        "last_mm": _listed(last_mm),
        "final_mm": _listed(final_mm),
        "final_p05_mm": _listed(low[:, -1]),
        "final_p95_mm": _listed(high[:, -1]),
        "remaining_mm": _listed(final_mm - now_mm),
        "degree_of_consolidation": _listed(degree),
        "rate_mm_day": _listed(rates_mm_day(forecast, daily, last_day[:, None])),
        "warnings": _warn(readings.names, cautions),
    }
    predictions, each = _predictions(readings, days, centre[:, :-1], low[:, :-2], high[:, :-2]), days.shape[1]
    met = [_targets(readings, forecast, final_mm, kind, value) for kind, value in targets.items()]
    return tuple(
        PointForecast(
            id=name,
            status="declined" if reason else "ok",
            reason=reason,
            model=model,
            fit=parameters.pop("fit", None),
            parameters=parameters,
            predictions=() if reason else tuple(predictions[point * each : (point + 1) * each]),
            targets=() if reason or not met else tuple(kind[point] for kind in met),
            **dict(zip(columns, row, strict=True)),
        )
        for point, (name, reason, (model, parameters), *row) in enumerate(
            zip(readings.names, forecast.reasons, described, *columns.values(), strict=True)
        )
    )


def _predictions(readings: Readings, days: Floats, centre: Floats, low: Floats, high: Floats) -> list[Prediction]:
    rows = zip(_listed(days), _dates(readings, days), _listed(centre), _listed(low), _listed(high), strict=True)
    return [Prediction(day=day, date=on, settlement_mm=mm, p05_mm=p05, p95_mm=p95) for day, on, mm, p05, p95 in rows]


def _targets(readings: Readings, forecast: Forecast, final_mm: Floats, kind: TargetKind, value: float) -> list[Target]:
    days, reached = target_days(forecast, readings.settlements_mm, final_mm, kind, value)
    rows = zip(reached.tolist(), _listed(days), _dates(readings, days[:, None]), strict=True)
    return [Target(kind=kind, value=value, reached=done, day=day, date=on) for done, day, on in rows]


def _warn(names: tuple[str, ...], cautions: dict[str, tuple[str, Bools]]) -> list[tuple[str, ...]]:
    """One warning for each code, however many points it concerns. Returns each point's codes."""
    codes: list[tuple[str, ...]] = [()] * len(names)
    for code, (message, concerned) in cautions.items():
        if points := np.flatnonzero(concerned).tolist():
            warn(code, "{message} (at {points}).", message=message, points=some_of(names[point] for point in points))
        for point in points:
            codes[point] += (code,)
    return codes


def _listed(values: Floats) -> list[Any]:
    """Flat, with None for what is not a number."""
    listed = values.astype(object)
    listed[~np.isfinite(values)] = None
    return listed.ravel().tolist()


def _dates(readings: Readings, days: Floats) -> list[Any]:
    """The dates of `days` (points, k), flat."""
    if readings.first_dates is None:
        return [None] * days.size
    seconds = np.where(np.abs(days) < _LAST_DATED_DAY, np.round(days * 86_400), np.nan).astype("timedelta64[s]")
    return (readings.first_dates.astype("datetime64[s]")[:, None] + seconds).astype("datetime64[D]").ravel().tolist()
