"""The steps that `run`, `forecast` and `backtest` share: surveys left out, and what the latest readings show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.inference.readings.alarms import Alarm, find_alarms, measured_rate
from highfill.inference.readings.likelihood import Plate
from highfill.inference.readings.screening import FEWEST_READINGS, Record
from highfill.language import tr, translatable
from highfill.models.series import owners, where
from highfill.project.days import parse_day
from highfill.readers.source import ReadingsSource
from highfill.results.base import date_of, plain
from highfill.results.monitoring import AlarmFigures, MonitoredPoint, Monitoring, ReadingSetAside
from highfill.site.inputs import VACUUM_KPA_A_METRE, Readings

_MOST_WARNED = 8
_ALARM_UNITS = {"drop": "mm", "speed-up": "mm/month", "shared-step": "mm", "fill-differs": "m"}
_ALARM_MESSAGES = {
    "drop": translatable("{points} dropped by up to {size:.0f} mm more than expected, in the survey of {when}."),
    "speed-up": translatable("{points} sped up by as much as {size:.1f} mm a month, in the surveys up to {when}."),
    "shared-step": translatable(
        "{points} moved suddenly, by up to {size:+.0f} mm, in the survey of {when}. That may be collapse, or an error "
        "of the benchmark. It counts as real unless readings.exclude_surveys lists that survey."
    ),
    "fill-differs": translatable(
        "The fill recorded at {points} on {when} differs from the design by up to {size:+.1f} m."
    ),
}


def read_monitoring(source: ReadingsSource) -> Readings:
    """Without the surveys that the user has excluded."""
    from highfill.readers.monitoring.readings import read_readings

    readings, key = read_readings(source), source.option("exclude_surveys")
    if readings.vacuum_kpa is not None:
        assume(
            "{label}: the vacuum counts as load, at 1 m of fill for {vacuum_kpa:g} kPa.",
            label=readings.label,
            vacuum_kpa=VACUUM_KPA_A_METRE,
        )
    for given in source.exclude_surveys if isinstance(source.exclude_surveys, tuple) else [source.exclude_surveys]:
        day, read = parse_day(given, key, signed=True), readings.settlements_mm
        if isinstance(day, date) != (readings.first_dates is not None):
            kind = tr("day numbers") if readings.first_dates is None else tr("dates")
            raise HighfillError(
                "{key} has {given}, but {label} has {kind}. Give the survey as the file does.",
                key=key,
                given=given,
                label=readings.label,
                kind=kind,
            )
        if isinstance(day, date) and readings.first_dates is not None:
            first = (readings.first_dates - np.datetime64(day)) / np.timedelta64(1, "D")
            excluded = np.floor(read.days + first[owners(read)] + 1e-6) == 0
        else:
            excluded = np.isclose(read.days, np.array(day))
        if not excluded.any():
            raise HighfillError(
                "{key} has {given}, but {label} has no reading then. Correct it.",
                key=key,
                given=given,
                label=readings.label,
            )
        assume(
            "{label}: the {count} reading(s) of the survey of {given} are excluded, as {key} says.",
            label=readings.label,
            count=excluded.sum(),
            given=given,
            key=key,
        )
        readings = replace(readings, settlements_mm=where(read, ~excluded))
    return readings


@dataclass(frozen=True, kw_only=True)
class Watched:
    """Plates to report on. Each sequence has an entry a plate, and days are on the plate's own axis."""

    label: str
    names: Sequence[str]
    readings_mm: Sequence[tuple[Floats, Floats]]
    records: Sequence[Record]
    plates: Sequence[Plate]
    start_days: Sequence[float]
    """Each plate's day 0 on the common calendar."""
    departures_mm: Sequence[float]
    day_zero: date | None


def monitoring_of(watched: Watched, other_alarms: Sequence[Alarm] = ()) -> Monitoring:
    """It warns of every alarm, and of every reading that is set aside."""
    names, starts, day_zero = watched.names, watched.start_days, watched.day_zero
    alarms = [*find_alarms(watched.records, watched.plates, starts), *other_alarms]
    figures = tuple(_alarm_figures(alarm, names, day_zero) for alarm in alarms)
    for alarm in sorted(figures, key=lambda alarm: (not alarm.open, -alarm.day))[:_MOST_WARNED]:
        warn("monitoring-alarm", "{label}: {message}", label=watched.label, message=alarm.message)
    if len(figures) > _MOST_WARNED:
        warn(
            "monitoring-alarm",
            "{label} has {count} more alarms, which the JSON lists.",
            label=watched.label,
            count=len(figures) - _MOST_WARNED,
        )
    aside = tuple(
        ReadingSetAside(point=name, day=day + start, date=date_of(day + start, day_zero), settlement_mm=value_mm)
        for name, start, record, read in zip(names, starts, watched.records, watched.readings_mm, strict=True)
        for day, value_mm in ((day, float(np.interp(day, *read))) for day, _ in record.set_aside)
    )
    if aside:
        listed = some_of(
            (
                tr(
                    "{point} on {when} ({settlement_mm:.1f} mm)",
                    point=one.point,
                    when=_when(one.day, one.date),
                    settlement_mm=one.settlement_mm,
                )
                for one in aside
            ),
            12,
        )
        warn(
            "readings-set-aside",
            "{label}: these lie far off their curves, and are not used: {listed}.",
            label=watched.label,
            listed=listed,
        )
    kinds: list[dict[str, None]] = [{} for _ in names]
    for raised in alarms:
        for plate in raised.plates if raised.is_open else ():
            kinds[plate][raised.kind] = None
    return Monitoring(
        points=tuple(_point(watched, plate, tuple(kinds[plate])) for plate in range(len(names))),
        alarms=figures,
        set_aside=aside,
    )


def _when(day: float, on: date | None) -> str:
    return str(on) if on else tr("day {day}", day=f"{day:g}")


def _alarm_figures(alarm: Alarm, names: Sequence[str], day_zero: date | None) -> AlarmFigures:
    points, on = [names[plate] for plate in alarm.plates], date_of(alarm.day, day_zero)
    message = tr(_ALARM_MESSAGES[alarm.kind], points=some_of(points), size=alarm.size, when=_when(alarm.day, on))
    return AlarmFigures(
        kind=alarm.kind,
        points=tuple(points),
        day=alarm.day,
        date=on,
        size=alarm.size,
        unit=_ALARM_UNITS[alarm.kind],
        open=alarm.is_open,
        message=message if alarm.is_open else tr("{message} Later surveys have been steady.", message=message),
    )


def _point(watched: Watched, plate: int, alarms: tuple[str, ...]) -> MonitoredPoint:
    (days, values_mm), record = watched.readings_mm[plate], watched.records[plate]
    kept = ~np.isin(days, [day for day, _ in record.set_aside])
    rate, error, over_days = measured_rate(days[kept], values_mm[kept], record.noise_mm)
    last_day = float(days[-1] + watched.start_days[plate])
    # A last reading that was set aside departs from the level before it.
    departure_mm = watched.departures_mm[plate] if kept[-1] else values_mm[-1] - values_mm[kept][-1]
    return MonitoredPoint(
        point=watched.names[plate],
        last_day=last_day,
        last_date=date_of(last_day, watched.day_zero),
        last_mm=float(values_mm[-1]),
        rate_mm_per_month=plain(rate),
        rate_error_mm_per_month=plain(error),
        rate_over_days=plain(over_days),
        departure_mm=plain(float(departure_mm)) if len(record.days) >= FEWEST_READINGS else None,
        alarms=alarms,
    )
