"""Forecasts from readings. Days are on each point's own axis; dates are given if the readings have them."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from highfill.arrays import Floats
from highfill.results.base import INTERNAL, BaseResult
from highfill.results.monitoring import Monitoring

if TYPE_CHECKING:
    from pandas import DataFrame

TimeSeries: TypeAlias = tuple[Floats, Floats]
"""Days and values."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Prediction:
    """Nine readings in ten on that day should lie from `p05_mm` to `p95_mm`."""

    day: float
    date: datetime.date | None
    settlement_mm: float | None
    p05_mm: float | None
    p95_mm: float | None


@dataclass(frozen=True, kw_only=True, slots=True)
class Target:
    """`day` is None if the target is not met within a hundred years."""

    kind: Literal["settlement_mm", "remaining_mm", "rate_mm_day"]
    value: float
    reached: bool
    day: float | None
    date: datetime.date | None


@dataclass(frozen=True, kw_only=True, slots=True)
class PointForecast:
    id: str
    status: Literal["ok", "declined"]
    reason: str | None
    model: str
    fit: str | None
    """How the parameters were found: construction, three-point or least-squares."""
    parameters: Mapping[str, Any]
    last_day: float | None
    last_date: datetime.date | None
    last_mm: float | None
    final_mm: float | None
    final_p05_mm: float | None
    final_p95_mm: float | None
    remaining_mm: float | None
    degree_of_consolidation: float | None
    rate_mm_day: float | None
    predictions: tuple[Prediction, ...]
    targets: tuple[Target, ...]
    warnings: tuple[str, ...]
    """The codes of the result's warnings that concern this point."""
    plot: str | None = None
    """Within the output folder."""


@dataclass(frozen=True)
class Construction:
    """The values of a graphical method, and the straight line through them. Internal."""

    x: Floats
    y: Floats
    intercept: float
    slope: float
    final_mm: float | None
    from_day: float
    step_days: float | None = None


@dataclass(frozen=True, kw_only=True)
class PointCurves:
    """What a point's chart shows. The model's lines are NaN where it has no value. Internal."""

    point: PointForecast
    first_date: np.datetime64 | None
    readings_mm: TimeSeries
    fill_heights_m: TimeSeries
    planned_heights_m: TimeSeries
    days: Floats
    settlement_mm: Floats
    p05_mm: Floats
    p95_mm: Floats
    constructions: tuple[Construction | None, ...] = ()
    """Asaoka's and the hyperbola's, if asked for. One is None if there are too few readings."""


@dataclass(frozen=True, kw_only=True)
class ForecastResult(BaseResult):
    model: str
    points: tuple[PointForecast, ...] = field(repr=False)
    monitoring: Monitoring | None = field(default=None, repr=False)
    curves: tuple[PointCurves, ...] = field(default=(), metadata=INTERNAL, repr=False, compare=False)
    """Of the points that are plotted."""

    def __repr__(self) -> str:
        return self._short_repr("model", "points")

    def tables(self) -> "dict[str, DataFrame]":
        """The forecasts, as in the CSV files.

        Returns
        -------
        dict of str to pandas.DataFrame
            `points` and `predictions`. If the forecast has them: `targets`, `stages`, `status`, `alarms`
            and `set_aside`.

        Examples
        --------
        >>> import highfill, pandas as pd
        >>> readings = pd.DataFrame({"day": [0, 10, 20, 30, 40], "settlement_mm": [0, 80, 120, 140, 150]})
        >>> highfill.forecast(readings, model="asaoka").tables()["points"]["final_mm"].round().tolist()
        [160.0]
        """
        import pandas as pd

        nested = ("parameters", "predictions", "targets", "warnings")
        flat = [name for name in PointForecast.__slots__ if name not in nested]
        points = pd.DataFrame(
            {name: getattr(point, name) for name in flat}
            | {"warnings": " ".join(point.warnings)}
            | {
                f"parameter_{name}": value
                for name, value in point.parameters.items()
                if not isinstance(value, list | tuple | Mapping)
            }
            for point in self.points
        )
        tables = {"points": points}
        for name, kind in (("predictions", Prediction), ("targets", Target)):
            rows = [
                (point.id, *(getattr(item, key) for key in kind.__slots__))
                for point in self.points
                for item in getattr(point, name)
            ]
            if rows or kind is Prediction:
                tables[name] = pd.DataFrame(rows, columns=["id", *kind.__slots__])
        if self.model == "staged-asaoka":
            stages = [
                {"id": point.id, **stage} for point in self.points for stage in point.parameters.get("stages", ())
            ]
            if stages:
                tables["stages"] = pd.DataFrame(stages)
        return tables | (self.monitoring.tables() if self.monitoring else {})
