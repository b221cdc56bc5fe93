"""From the dates of a project, its zones, its points and its readings to one schedule."""

from dataclasses import replace
from datetime import date

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.models.places import PointPlaces
from highfill.project.fill import Fill
from highfill.readers.source import SurfaceSource
from highfill.site.inputs import Points, Readings
from highfill.site.layout import Layout
from highfill.site.monitoring.calendar import finishes_by_zone, points_read, since_filling
from highfill.site.properties import between_points
from highfill.site.schedule import Dates, Schedule

_MOST_END_DAYS = 40
_SAME_DATE_DAYS = 7


def read_schedule(
    fill: Fill, layout: Layout, points: Points | None, readings: Readings | None, highest_day: float = 0.0
) -> tuple[Schedule, Readings | None]:
    """The readings come back against days since each plate's own filling ended.

    `highest_day` is when their fill heights reach the top, which a surcharge puts after day 0.
    """
    starts, known_starts = _dates("start_date", fill, fill.start_dates, layout, points)
    ends, known = _dates("end_date", fill, fill.end_dates, layout, points)
    if points is not None and readings is not None and len(known) == 0:
        ends, known = _ends_by_readings(fill, layout, points, readings, ends)
    end_date = fill.end_date or (date.fromordinal(int(known.max())) if len(known) else None)
    if end_date is None and (len(known_starts) or fill.start_date):
        raise HighfillError("A start_date is given, but no end_date. Set fill.end_date, or give the zones theirs.")
    names = map(layout.zone_label, range(len(layout.zones)))
    schedule = Schedule(
        end_date, replace(starts, default=_ordinal(fill.start_date)), ends, zone_names=(*names, tr("(none)"))
    )
    if end_date is not None and len(known):
        schedule = replace(schedule, end_days=_end_days(ends, known - end_date.toordinal()))
        _state(schedule, fill, end_date)
    if points is None:
        return schedule, readings
    places = PointPlaces((points.x_m, points.y_m), points.fill_depth_m, layout.zone_at(points.x_m, points.y_m))
    own_days, mapped_days = (np.broadcast_to(schedule.at(places, own)[0], len(points.names)) for own in (points, None))
    by_others = np.isfinite(replace(ends, between_points=None).at(places, None))
    if (differs := by_others & (np.abs(own_days - mapped_days) > _SAME_DATE_DAYS)).any():
        warn(
            "dates-disagree",
            "{label}: the end_date of {names} is not that of the zone or raster there. Readings count from the point's "
            "own, and the map from the other. Correct one.",
            label=points.label,
            names=some_of(np.array(points.names)[differs]),
        )
    if readings is not None:
        readings, end_date = since_filling(
            readings, end_date, np.append(own_days, 0)[points_read(readings, points)], highest_day
        )
    return replace(schedule, end_date=end_date), readings


def _ordinal(day: date | None) -> float:
    return np.nan if day is None else float(day.toordinal())


def _dates(
    key: str, fill: Fill, source: SurfaceSource | None, layout: Layout, points: Points | None
) -> tuple[Dates, Floats]:
    """With every date that the sources hold."""
    by_zone = np.array([*(_ordinal(getattr(zone, key)) for zone in layout.zones), np.nan])
    for entry in fill.zones or ():
        if getattr(entry, key) is not None:
            by_zone[layout.zones_named([entry.name], "fill.zones")] = _ordinal(getattr(entry, key))
    dates, known = Dates(by_zone=by_zone), [by_zone]
    if points is not None and np.isfinite(own := getattr(points, key)).any():
        dates, known = replace(dates, between_points=between_points(points, own, layout.grid)), [*known, own]
    if source is not None:
        from highfill.readers.surfaces.rasters.dates import DateRaster
        from highfill.readers.surfaces.rasters.opening import open_raster

        raster = DateRaster(open_raster(source), layout.pair.frame)
        held = np.rint(np.concatenate([np.unique(np.rint(raster.read(tile))) for tile in layout.tiles]))
        if np.isnan(held).all():
            raise HighfillError(
                "{label} has no date on the site. Check its CRS, or set {option}.",
                label=source.label,
                option=source.option("crs"),
            )
        dates, known = replace(dates, raster=raster), [*known, held]
    every = np.unique(np.concatenate(known))
    return dates, every[np.isfinite(every)]


def _ends_by_readings(
    fill: Fill, layout: Layout, points: Points, readings: Readings, ends: Dates
) -> tuple[Dates, Floats]:
    zone = np.append(layout.zone_at(points.x_m, points.y_m), -1)[points_read(readings, points)]
    if not (finishes := finishes_by_zone(readings, zone)):
        return ends, np.zeros(0)
    listed = some_of(
        (tr("{date} in {zone}", date=day, zone=layout.zone_label(index)) for index, day in finishes.items()), 12
    )
    if fill.end_date is not None:
        warn(
            "dates-disagree",
            "All the fill is taken to be finished on {end_date}, but by {label} the zones differ: {listed}. If they "
            "were finished then, give each zone its end_date.",
            end_date=fill.end_date,
            label=readings.label,
            listed=listed,
        )
        return ends, np.zeros(0)
    warn(
        "end-date-assumed",
        "By the last lifts or the first readings in {label}, filling is taken to have ended on {listed}. If not, give "
        "each zone its end_date, or set --end-date for all.",
        label=readings.label,
        listed=listed,
    )
    by_zone = np.array([_ordinal(finishes.get(index)) for index in range(len(ends.by_zone))])
    return Dates(by_zone=by_zone), by_zone[np.isfinite(by_zone)]


def _end_days(ends: Dates, days: Floats) -> tuple[float, ...]:
    days = np.unique(np.append(days, 0.0))
    if len(days) > _MOST_END_DAYS or not isinstance(ends.between_points, float | None):
        days = np.unique(np.rint([*np.linspace(days[0], days[-1], _MOST_END_DAYS), 0.0]))
    return tuple(days.tolist())


def _state(schedule: Schedule, fill: Fill, end_date: date) -> None:
    ends = schedule.ends
    sources = [ends.raster.label] if ends.raster else []
    sources += [tr("the zones")] * bool(np.isfinite(ends.by_zone).any())
    sources += [tr("the points (linear between them)")] * (ends.between_points is not None)
    assume(
        "Each place settles from its own end of filling, which comes from {sources}. Day 0 is {end_date}, {basis}; a "
        "place with no date is finished then.",
        sources=tr(", then from ").join(sources),
        end_date=end_date,
        basis=tr("as given") if fill.end_date else tr("the latest of them"),
    )
