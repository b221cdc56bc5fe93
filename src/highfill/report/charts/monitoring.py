"""Alarms, and readings set aside, marked on the points' charts."""

from collections import defaultdict

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr
from highfill.report.charts.chart import ALARM, SET_ASIDE, Chart
from highfill.results.monitoring import Monitoring


class ReadingMarks:
    def __init__(self, monitoring: Monitoring | None) -> None:
        self._last_days: dict[str, float] = {}
        self._alarm_days: dict[str, list[float]] = defaultdict(list)
        self._aside_days: dict[str, list[float]] = defaultdict(list)
        if monitoring is None:
            return
        self._last_days = {point.point: point.last_day for point in monitoring.points}
        for alarm in monitoring.alarms:
            for name in alarm.points:
                self._alarm_days[name].append(alarm.day)
        for reading in monitoring.set_aside:
            self._aside_days[reading.point].append(reading.day)

    def add_to(self, chart: Chart, point: str, days: Floats, read_mm: Floats) -> None:
        """`days` are all the point's readings, on its own axis. Monitoring's days are on the site's calendar."""
        for style, label, marked in (
            (ALARM, tr("Alarm"), self._alarm_days.get(point)),
            (SET_ASIDE, tr("Set aside"), self._aside_days.get(point)),
        ):
            if marked:
                own_days = np.array(marked) - self._last_days[point] + days[-1]
                nearest = np.abs(days - own_days[:, None]).argmin(axis=1)
                chart.add(style, days[nearest], read_mm[nearest], label=label)
