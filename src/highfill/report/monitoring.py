"""A survey and its alarms in words, for the terminal, the pages and the workbook."""

from collections.abc import Sequence
from dataclasses import replace

from highfill.errors import some_of
from highfill.language import tr, translatable
from highfill.report.formats import day_text, exact, number, shortened
from highfill.results.forecast import PointForecast, Target
from highfill.results.monitoring import AlarmFigures, MonitoredPoint, Monitoring

SURVEY_DAYS = 14
"""A point read within this many days of the newest reading is part of the latest survey."""
ALARM_WORDS = {
    "drop": (
        translatable("Sudden drop"),
        translatable("Read the points again, and inspect the ground for cracks, ponding and damage to the plates."),
    ),
    "speed-up": (
        translatable("Speed-up"),
        translatable(
            "Read the points more often. Look for water, new load and sideways movement, and have stability checked."
        ),
    ),
    "shared-step": (
        translatable("Shared step"),
        translatable(
            "Check the benchmark and survey again. If the survey was wrong, list it in readings.exclude_surveys. "
            "If not, look for wetting or collapse."
        ),
    ),
    "fill-differs": (
        translatable("Fill unlike design"),
        translatable("Check the recorded fill heights, the ground and design surfaces, and the points' positions."),
    ),
}
"""Each kind's name, and what to do."""
_LONGEST_NAME = 40
_TARGETS = {
    "settlement_mm": translatable("{value} mm settled"),
    "remaining_mm": translatable("{value} mm to come"),
    "rate_mm_day": translatable("{value} mm/day"),
}


def survey_title(monitoring: Monitoring) -> str:
    newest = max(monitoring.points, key=lambda point: point.last_day)
    return tr("Survey of {when}", when=day_text(newest.last_date or newest.last_day))


def in_latest_survey(monitoring: Monitoring) -> list[MonitoredPoint]:
    newest_day = max(point.last_day for point in monitoring.points)
    return [point for point in monitoring.points if point.last_day >= newest_day - SURVEY_DAYS]


def worst_first(monitoring: Monitoring) -> Monitoring:
    """Points with open alarms by their departure, then the latest survey's by their rate, then the rest."""
    current = {point.point for point in in_latest_survey(monitoring)}

    def rank(point: MonitoredPoint) -> tuple[int, float]:
        if point.alarms:
            return 0, -abs(point.departure_mm or 0.0)
        return 1 if point.point in current else 2, -abs(point.rate_mm_per_month or 0.0)

    return replace(
        monitoring,
        points=tuple(sorted(monitoring.points, key=rank)),
        alarms=tuple(sorted(monitoring.alarms, key=lambda alarm: (not alarm.open, -alarm.day))),
        set_aside=tuple(sorted(monitoring.set_aside, key=lambda reading: -reading.day)),
    )


def largest(points: Sequence[MonitoredPoint], key: str) -> tuple[float, str] | None:
    """The value that is furthest from zero, and its point's name."""
    known = [(value, point.point) for point in points if (value := getattr(point, key)) is not None]
    return max(known, key=lambda pair: abs(pair[0]), default=None)


def alarmed_points(monitoring: Monitoring | None) -> set[str]:
    return {point.point for point in monitoring.points if point.alarms} if monitoring else set()


def target_name(target: Target) -> str:
    return tr(_TARGETS[target.kind], value=exact(target.value))


def why_no_day(point: PointForecast, target: Target, alarmed: set[str]) -> str:
    """For a target that has none."""
    if target.kind == "rate_mm_day" and point.id in alarmed:
        return tr("not while an alarm is open")
    return tr("no final value") if target.kind == "remaining_mm" and point.final_mm is None else tr("not in 100 years")


def signed(value: float | None) -> str:
    return "+" * (value is not None and value >= 0.05) + number(value, 1)


def alarm_name(kind: str) -> str:
    return tr(ALARM_WORDS[kind][0])


def alarm_action(alarm: AlarmFigures) -> str:
    return tr(ALARM_WORDS[alarm.kind][1]) if alarm.open else ""


def alarm_title(alarm: AlarmFigures) -> str:
    return tr(
        "{alarm}: up to {size} {unit}, in the survey of {when}",
        alarm=alarm_name(alarm.kind),
        size=signed(alarm.size),
        unit=tr(alarm.unit),
        when=day_text(alarm.date or alarm.day),
    )


def alarm_points(alarm: AlarmFigures, most: int = 30) -> str:
    return some_of((shortened(name, _LONGEST_NAME) for name in alarm.points), most)
