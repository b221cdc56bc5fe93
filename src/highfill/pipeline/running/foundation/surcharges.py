"""A project's surcharges, on the site's calendar."""

from datetime import date

import numpy as np

from highfill.errors import HighfillError, assume
from highfill.project.days import day_number
from highfill.project.schema import Project
from highfill.site.inputs import Points, Readings
from highfill.site.layout import Layout
from highfill.site.monitoring.calendar import points_read
from highfill.site.schedule import Schedule, Surcharge


def read_surcharges(project: Project, layout: Layout, schedule: Schedule) -> tuple[Surcharge, ...]:
    listed, found, taken = project.surcharge or [], [], set[int]()
    if listed and (project.foundation is None or project.foundation.method != "consolidation"):
        raise HighfillError(
            'A [surcharge] acts on soft ground, and needs a [foundation] with method = "consolidation". Add that.'
        )
    for number, one in enumerate(listed, 1):
        key = "surcharge" if len(listed) == 1 else f"surcharge[{number}]"

        def numbered(given: float | date, name: str, key: str = key) -> float:
            return day_number(given, schedule.end_date, f"{key}.{name}", schedule.end_days[0])

        day, last_day = numbered(one.day, "day"), numbered(one.day if one.end_day is None else one.end_day, "end_day")
        removal_day = None if one.removal_day is None else numbered(one.removal_day, "removal_day")
        if last_day < day:
            raise HighfillError(
                "{key}.end_day is day {last_day:g}, before {key}.day, {day:g}. Correct one.",
                key=key,
                last_day=last_day,
                day=day,
            )
        if removal_day is not None and removal_day <= last_day:
            raise HighfillError(
                "{key}.removal_day is day {removal_day:g}, but the surcharge is not on until day {last_day:g}. Give a "
                "later day.",
                key=key,
                removal_day=removal_day,
                last_day=last_day,
            )
        zones = layout.zones_named(one.zones, key)
        if twice := taken.intersection(zones):
            raise HighfillError(
                "{key} lies on zone {name}, which already has a surcharge. Give each its zones.",
                key=key,
                name=layout.zone_label(min(twice)),
            )
        taken.update(zones)
        if removal_day is None:
            assume("{key} has no removal_day, so in the maps and the checks it never comes off.", key=key)
        found.append(Surcharge(one.height_m, day, last_day, removal_day, tuple(zones) if one.zones else None))
    if found:
        assume(
            "A surcharge lies on all the fill of its zones, side slopes too. It is taken off down to the design level, "
            "so as much of it stays as the ground has sunk. Its volume is not in the order."
        )
    return tuple(found)


def day_of_highest_fill(project: Project, points: Points | None, readings: Readings | None) -> float:
    """When the recorded heights stop rising: day 0, unless they include a surcharge that is complete later."""
    if not project.surcharge or points is None or readings is None:
        return 0.0
    last = max(project.surcharge, key=lambda one: day if isinstance(day := one.end_day or one.day, float) else -np.inf)
    last_day, point, heights = last.end_day or last.day, points_read(readings, points), readings.fill_heights_m
    above_m = [
        heights[i][1].max() - points.fill_depth_m[point[i]]
        for i in np.flatnonzero((heights.counts > 1) & (point >= 0)).tolist()
    ]
    included = bool(above_m) and np.fmax.reduce(above_m) > 0.8 * last.height_m > 0
    return last_day if included and isinstance(last_day, float) else 0.0
