"""When each part of the fill is started and finished, in days from the site's day 0."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.geometry.surface import Surface
from highfill.language import tr
from highfill.models.places import Fill, Places
from highfill.site.inputs import Points
from highfill.site.properties import FillProperty


@dataclass(frozen=True)
class Dates:
    """Ordinals of dates, from the first of these that has one: a point's own, a raster, the zone, the points."""

    raster: Surface | None = None
    by_zone: Floats = field(default_factory=lambda: np.array([np.nan]))
    """The last is for places off the site."""
    between_points: float | Surface | None = None
    default: float = np.nan

    def at(self, places: Places, own: Floats | None) -> Floats:
        dates = np.array(np.nan)
        by_zone = self.by_zone[places.zone] if np.isfinite(self.by_zone).any() else None
        for source in (own, self.raster, by_zone, self.between_points, self.default):
            if source is not None and np.isnan(dates).any():
                found = np.asarray(source if isinstance(source, float | np.ndarray) else np.rint(places.values(source)))
                dates = dates if np.isnan(found).all() else np.where(np.isnan(dates), found, dates)
        return dates


@dataclass(frozen=True)
class Schedule:
    end_date: date | None = None
    """Day 0."""
    starts: Dates = field(default_factory=Dates)
    ends: Dates = field(default_factory=Dates)
    end_days: tuple[float, ...] = (0.0,)
    """On which parts are finished, in order. Where dates vary smoothly, some days that span them."""
    zone_names: tuple[str, ...] = ()

    def at(self, places: Places, points: Points | None = None) -> tuple[Floats, Floats]:
        """Each place's last day of filling, and the days that filling took if its start is known."""
        if self.end_date is None:
            return np.zeros(()), np.array(np.nan)
        day_zero = self.end_date.toordinal()
        ends = np.nan_to_num(self.ends.at(places, points.end_date if points else None), nan=day_zero)
        days = ends - self.starts.at(places, points.start_date if points else None)
        if (days <= 0).any() and len(wrong := np.flatnonzero((days <= 0) & (places.fill_depth_m > 0))):
            end, took, zone = (
                np.broadcast_to(x, len(places.fill_depth_m))[wrong[0]] for x in (ends, days, places.zone)
            )
            where = (
                tr("At point {point}", point=points.names[wrong[0]])
                if points
                else tr("In zone {zone}", zone=self.zone_names[zone])
            )
            ended = date.fromordinal(int(end))
            raise HighfillError(
                "{where}, end_date is {end_date}, which is not after start_date, {start_date}. Correct one of them.",
                where=where,
                end_date=ended,
                start_date=ended - timedelta(float(took)),
            )
        return np.asarray(ends - day_zero), np.where(days > 0, days, np.nan)


@dataclass(frozen=True)
class Surcharge:
    """Its days are on the site's calendar."""

    height_m: float
    day: float
    last_day: float
    """When it is complete."""
    removal_day: float | None
    zones: tuple[int, ...] | None
    """None for all the fill."""

    def covers(self, zone: int) -> bool:
        return self.zones is None or zone in self.zones

    @property
    def events(self) -> list[float]:
        return [self.day, self.last_day] + ([] if self.removal_day is None else [self.removal_day])


@dataclass(frozen=True)
class Filling:
    """How the fill is built, all over the site."""

    fill_rate: FillProperty
    compaction: FillProperty
    schedule: Schedule = field(default_factory=Schedule)
    own_clock: bool = False

    def at(self, places: Places, points: Points | None = None, *, required: bool = True) -> Fill:
        """If the places are `points`, their own values count. A value that is not `required` may be NaN."""
        end_day, dated_days = self.schedule.at(places, points)
        by_dates = None
        if not np.isnan(dated_days).all():
            by_dates = np.where(places.fill_depth_m > 0, places.fill_depth_m / dated_days, np.nan)
        rate = self.fill_rate.at(places, points.fill_rate if points else None, by_dates, required=required)
        compaction = self.compaction.at(places, points.compaction if points else None, required=required)
        return Fill(places, rate, compaction, end_day, dated_days, self.own_clock)
