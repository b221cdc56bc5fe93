"""The tables of monitoring. Their rows are reordered, so no cell is marked with a place in the JSON."""

from operator import attrgetter

from highfill.language import tr, translatable
from highfill.report.formats import NOTHING, exact, number
from highfill.report.monitoring import alarm_action, alarm_name, alarm_points, signed
from highfill.report.tables.column import WORKBOOK, Column, Table, zone_name
from highfill.results.monitoring import MonitoredPoint, Monitoring

_POINT = Column("point", "Point", kind="text")


def points(monitoring: Monitoring) -> Table:
    def rate(point: MonitoredPoint) -> str:
        error = number(point.rate_error_mm_per_month, 1)
        return number(point.rate_mm_per_month, 1) + f" ± {error}" * (error != NOTHING)

    def alarms(point: MonitoredPoint) -> str:
        return tr(", ").join(alarm_name(kind) for kind in point.alarms)

    columns = [
        _POINT,
        Column("zone", "Zone", kind="text", value=lambda point: point.zone and zone_name(point.zone)),
        Column("gauge_depth_m", "Gauge depth", "m", decimals=1, value=lambda point: point.gauge_depth_m or None),
        _when("last_", translatable("Last read")),
        Column("last_mm", "Last reading", "mm", decimals=1, value=attrgetter("last_mm")),
        Column("rate_mm_per_month", "Measured rate", translatable("mm/month"), decimals=1, text=rate),
        Column("rate_error_mm_per_month", "Error of the rate", translatable("mm/month"), outputs=WORKBOOK, decimals=1),
        Column("departure_mm", "Departure", "mm", decimals=1, text=lambda point: signed(point.departure_mm)),
        Column("alarms", "Open alarms", kind="text", value=alarms),
    ]
    return Table(monitoring, "points", columns)


def alarms(monitoring: Monitoring) -> Table:
    def state(is_open: bool) -> str:
        return tr("Open") if is_open else tr("Closed")

    columns = [
        Column("kind", "Alarm", kind="text", value=lambda alarm: alarm_name(alarm.kind)),
        Column("open", "State", outputs=WORKBOOK, kind="text", value=lambda alarm: state(alarm.open)),
        _when("", translatable("Survey")),
        Column("size", "Largest size", decimals=1, text=lambda alarm: f"{signed(alarm.size)} {tr(alarm.unit)}"),
        Column("unit", "Unit", outputs=WORKBOOK, kind="text", value=lambda alarm: tr(alarm.unit)),
        Column("points", "Points", kind="text", value=lambda alarm: alarm_points(alarm)),
        Column("action", "What to do", outputs=WORKBOOK, kind="text", value=lambda alarm: alarm_action(alarm)),
    ]
    return Table(monitoring, "alarms", columns)


def set_aside(monitoring: Monitoring) -> Table:
    reading = Column("settlement_mm", "Reading", "mm", decimals=1, value=attrgetter("settlement_mm"))
    return Table(monitoring, "set_aside", [_POINT, _when("", translatable("Survey")), reading])


def layers(monitoring: Monitoring) -> Table:
    columns = [
        Column("upper_point", "Upper gauge", kind="text"),
        Column("lower_point", "Lower gauge", kind="text"),
        Column("top_m", "Top", "m", decimals=1, value=attrgetter("top_m")),
        Column("bottom_m", "Bottom", "m", decimals=1, value=attrgetter("bottom_m")),
        Column("from_day", "From day", text=lambda layer: exact(round(layer.from_day, 1))),
        Column("to_day", "To day", text=lambda layer: exact(round(layer.to_day, 1))),
        Column("strain_percent", "Strain", "%", decimals=3, value=attrgetter("strain_percent")),
    ]
    return Table(monitoring, "layers", columns)


def _when(prefix: str, heading: str) -> Column:
    """The date, or else the day."""
    on, day = attrgetter(f"{prefix}date"), attrgetter(f"{prefix}day")
    return Column(f"{prefix}day", heading, kind="day", value=lambda row: on(row) or day(row))
