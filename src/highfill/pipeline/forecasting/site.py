"""A file's points taken as one site: one calendar, its vacuum, and its alarms."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from highfill.arrays import Floats
from highfill.errors import assume
from highfill.forecasting.auto import AutoForecast
from highfill.inference.readings.alarms import RATE_DAYS
from highfill.models.series import Series, ends
from highfill.pipeline.monitoring import Watched, monitoring_of
from highfill.results.forecast import PointForecast, Target
from highfill.results.monitoring import Monitoring
from highfill.site.inputs import VACUUM_KPA_A_METRE, Readings


def with_vacuum_as_fill(readings: Readings, plan: Series | None) -> tuple[Readings, Series | None]:
    """Under a plan, the vacuum stays at its last value."""
    if readings.vacuum_kpa is None:
        return readings, plan
    if plan is not None:
        last_m = np.nan_to_num(ends(readings.vacuum_kpa, readings.vacuum_kpa.values)[1]) / VACUUM_KPA_A_METRE
        plan = replace(plan, values=plan.values + np.repeat(last_m, plan.counts))
    return replace(readings, fill_heights_m=readings.loads_m, vacuum_kpa=None), plan


def calendar(readings: Readings) -> tuple[Floats, date | None]:
    """Each point's day 0, in days from the first date of all; and that date."""
    if readings.first_dates is None:
        return np.zeros(len(readings.names)), None
    first = np.nanmin(readings.first_dates).astype("datetime64[D]")
    return np.nan_to_num((readings.first_dates - first) / np.timedelta64(1, "D")), first.item()


def forecast_monitoring(
    readings: Readings, fitted: AutoForecast, start_days: Floats, day_zero: date | None
) -> Monitoring | None:
    if fitted.pooled:
        assume("The points are taken as one site: they share the shape of the curve, and their surveys' common errors.")
    if not (found := {index: point for index, point in enumerate(fitted.points) if not isinstance(point, str)}):
        return None
    watched = Watched(
        label=readings.label,
        names=[readings.names[index] for index in found],
        readings_mm=[readings.settlements_mm[index] for index in found],
        records=[point.record for point in found.values()],
        plates=[point.plate for point in found.values()],
        start_days=start_days[list(found)].tolist(),
        departures_mm=[point.last_departure_mm for point in found.values()],
        day_zero=day_zero,
    )
    return monitoring_of(watched)


def with_measured_rates(points: Sequence[PointForecast], monitoring: Monitoring) -> tuple[PointForecast, ...]:
    """A rate is not reached, and has no day, while a plate under alarm is measured to be faster."""
    least = {
        one.point: (one.rate_mm_per_month - 2 * one.rate_error_mm_per_month) / RATE_DAYS
        for one in monitoring.points
        if one.alarms and one.rate_mm_per_month is not None and one.rate_error_mm_per_month is not None
    }

    def checked(point: PointForecast, target: Target) -> Target:
        belied = target.kind == "rate_mm_day" and target.reached and least.get(point.id, 0.0) > target.value
        return replace(target, reached=False, day=None, date=None) if belied else target

    return tuple(replace(point, targets=tuple(checked(point, one) for one in point.targets)) for point in points)
