"""A calibration and its evidence. Errors are fractions of the measurement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from highfill.inference.calibration.pcs.one_factor import OneFactorFit
from highfill.results.base import BaseResult, table_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """Named as in the project file's [equation]."""

    rate_scale_mm: float
    rate_exponent: float
    time_intercept: float
    time_slope: float
    compaction_slope: float
    constant: float


@dataclass(frozen=True, kw_only=True)
class Ranges:
    """The lowest and highest of each among the points that the equation explains."""

    fill_depth_m: tuple[float, float]
    fill_rate: tuple[float, float]
    compaction: tuple[float, float]
    day: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class CalibratedPoint:
    id: str
    fill_depth_m: float
    fill_rate: float
    compaction: float
    day: float
    readings: int
    measured_mm: float
    """Since filling ended, so it includes `before_zero_mm`."""
    before_zero_mm: float
    """What a late plate is estimated to have missed."""
    uncalibrated_mm: float
    fitted_mm: float
    residual_mm: float
    """Measured minus fitted."""
    loo_mm: float
    loo_error: float
    """Positive where the equation, fitted without this point, gives too much."""
    outlier: bool


@dataclass(frozen=True, kw_only=True)
class UnusedPoint:
    id: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class CalibrateResult(BaseResult):
    law: str
    law_parameters: Mapping[str, Any]
    coefficients: Coefficients | None = None
    """Like the half time and the one-factor fits, only of the "pcs" law."""
    loo_mean_error: float
    loo_max_error: float
    fitted_mean_error: float
    fitted_max_error: float
    uncalibrated_mean_error: float
    uncalibrated_max_error: float
    scatter: float
    site_error: float
    half_time_days: float | None = None
    ranges: Ranges
    fitted: tuple[str, ...]
    held: Mapping[str, str]
    """Each term that the data cannot identify, with the reason."""
    one_factor_fits: Mapping[str, OneFactorFit | None] = field(default_factory=dict)
    points: tuple[CalibratedPoint, ...]
    unused_points: tuple[UnusedPoint, ...]
    inputs: Mapping[str, Mapping[str, Any]]
    parameters: Mapping[str, Any]
    file: str | None = None
    """The calibration file, if one was saved."""
    plot: str | None = None

    def __repr__(self) -> str:
        return self._short_repr("law", "points", "loo_mean_error")

    def tables(self) -> "dict[str, DataFrame]":
        """The evidence, with columns named as in the JSON.

        Returns
        -------
        dict of str to pandas.DataFrame
            `points` and `unused_points`.

        Examples
        --------
        >>> import highfill, pandas as pd
        >>> points = pd.DataFrame({"fill_depth_m": [10, 30, 60], "day": 217, "settlement_mm": [80, 202, 385]})
        >>> highfill.calibrate(points, fill_rate=0.3, compaction=0.93).tables()["points"]["measured_mm"].tolist()
        [80.0, 202.0, 385.0]
        """
        return {
            "points": table_of(self.points, CalibratedPoint),
            "unused_points": table_of(self.unused_points, UnusedPoint),
        }
