"""What the readings themselves show, survey by survey."""

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING

from highfill.results.base import table_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True, slots=True)
class MonitoredPoint:
    point: str
    zone: str | None = None
    gauge_depth_m: float | None = None
    last_day: float
    last_date: datetime.date | None
    last_mm: float
    """As read."""
    rate_mm_per_month: float | None
    """Measured since the latest survey that is about a month or more before the last."""
    rate_error_mm_per_month: float | None
    """Its standard deviation."""
    rate_over_days: float | None
    departure_mm: float | None
    """The last reading, less what the earlier ones lead one to expect."""
    alarms: tuple[str, ...]
    """The kinds of its open alarms."""


@dataclass(frozen=True, kw_only=True)
class AlarmFigures:
    kind: str
    """One of "drop", "speed-up", "shared-step" and "fill-differs"."""
    points: tuple[str, ...]
    day: float
    date: datetime.date | None
    size: float
    unit: str
    open: bool
    message: str


@dataclass(frozen=True, kw_only=True)
class ReadingSetAside:
    point: str
    day: float
    date: datetime.date | None
    settlement_mm: float


@dataclass(frozen=True, kw_only=True)
class LayerStrain:
    """Between two gauges of one nest, over the days on which both were read."""

    upper_point: str
    lower_point: str
    top_m: float
    bottom_m: float
    from_day: float
    to_day: float
    strain_percent: float


@dataclass(frozen=True, kw_only=True)
class Monitoring:
    points: tuple[MonitoredPoint, ...]
    alarms: tuple[AlarmFigures, ...]
    set_aside: tuple[ReadingSetAside, ...]
    layers: tuple[LayerStrain, ...] = ()

    @property
    def open_alarms(self) -> list[AlarmFigures]:
        return [alarm for alarm in self.alarms if alarm.open]

    def tables(self) -> "dict[str, DataFrame]":
        """By name: status, alarms, set_aside, and layers if there are any. An alarm has a row for each point."""
        status = table_of(self.points, MonitoredPoint)
        status["alarms"] = [" ".join(point.alarms) for point in self.points]
        alarms = table_of(self.alarms, AlarmFigures).drop(columns="message").explode("points", ignore_index=True)
        tables = {
            "status": status,
            "alarms": alarms.rename(columns={"points": "point", "size": "largest_size"}),
            "set_aside": table_of(self.set_aside, ReadingSetAside),
        }
        return tables | ({"layers": table_of(self.layers, LayerStrain)} if self.layers else {})
