"""The post-construction settlement (PCS) equation for high loess fill (Zhu, Lüliang Airport)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.language import translatable
from highfill.models.fill.law import LULIANG_SCATTER, LULIANG_SLOWER, FillLaw
from highfill.models.law import Description, Prior
from highfill.models.places import Fill

THIN_FILL_M = 2.0
"""The rate term fades out below this depth. As published, it would make ground with no fill on it settle."""
REFUSED_FILL_RATE = 0.6
"""In m/day. The published rate term is 1.2 m here, and 548 m at 1 m/day."""
LULIANG_PRIOR = Prior(
    basis="equation",
    assumption=translatable(
        "With no readings, the ranges come from the equation's own error and assume a site like Lüliang. "
        "Another soil or method of filling may lie far outside them."
    ),
    site_error=0.055,
    scatter=LULIANG_SCATTER,
    slower=LULIANG_SLOWER,
    read_day=217.0,
    half_time_days=43.5 / 0.705,
)
"""The site error is the mean of ln(equation / measurement) at the paper's monitored points."""
_LIMIT = translatable(
    "These figures hold only for loess like Lüliang Airport's, as no readings or calibration test them here. "
    "For rockfill, gravel or clay, set fill.law."
)
_EQUATION = (
    "<i>S</i> = {rate_scale_mm} exp({rate_exponent} <i>v</i>) min(1, <i>H</i> / 2) + [2 <i>D</i> / "
    "({time_intercept} + {time_slope} <i>D</i>) − {compaction_slope} <i>k</i> + {constant}] <i>H</i>"
)


@dataclass(frozen=True, kw_only=True)
class PcsLaw(FillLaw):
    """The coefficients of the equation, and where they hold.

    S = rate_scale_mm exp(rate_exponent v) + (2 D / (time_intercept + time_slope D) - compaction_slope k + constant) H

    S in mm, H fill depth in m, v fill rate in m/day, k compaction as a fraction, D days since filling ended.
    The defaults are Eq. 12 of the paper, and the ranges are those of its tables.

    >>> PcsLaw().at(Fill.of([69.43, -3.0], fill_rate=0.41, compaction=0.90)).settlement(36_500).round().tolist()
    [319.0, 0.0]
    """

    name = "pcs"
    table = "equation"
    needs = ("fill_rate", "compaction")
    extrapolates = False

    prior: Prior = LULIANG_PRIOR
    rate_scale_mm: float = 0.1305
    rate_exponent: float = 15.25
    time_intercept: float = 43.5
    time_slope: float = 0.705
    compaction_slope: float = 6.51
    constant: float = 6.64
    fill_depth_range_m: tuple[float, float] = (2.0, 78.0)
    fill_rate_range: tuple[float, float] = (0.24, 0.44)
    compaction_range: tuple[float, float] = (0.88, 0.96)

    def settlement(self, fill: Fill, days: Floats) -> Floats:
        rate_mm = self.rate_scale_mm * np.exp(np.minimum(self.rate_exponent * fill.fill_rate, 400))
        by_time = 2 * days / (self.time_intercept + self.time_slope * days)
        per_metre = by_time + self.constant - self.compaction_slope * fill.compaction
        return np.maximum(rate_mm * np.minimum(fill.depth_m / THIN_FILL_M, 1.0) + per_metre * fill.depth_m, 0.0)

    def valid_ranges(self) -> dict[str, tuple[float, float]]:
        ranges = self.fill_depth_range_m, self.fill_rate_range, self.compaction_range
        return dict(zip(("fill_depth_m", "fill_rate", "compaction"), ranges, strict=True))

    def calibrated(self, prior: Prior, ranges: Mapping[str, tuple[float, float]]) -> Self:
        depths, rates, compactions = (ranges[key] for key in self.valid_ranges())
        prior = replace(prior, half_time_days=self.time_intercept / self.time_slope)
        return replace(
            self, prior=prior, fill_depth_range_m=depths, fill_rate_range=rates, compaction_range=compactions
        )

    def describe(self) -> Description:
        numbers = {
            key: f"{value:.6g}".replace("-", "−") for key, value in vars(self).items() if isinstance(value, float)
        }
        depths, rates, compactions = (f"{low:.4g}–{high:.4g}" for low, high in self.valid_ranges().values())
        return Description(
            title=translatable("Settlement of the fill"),
            text=translatable(
                "The form of the equation is Eq. 12 of C.-H. Zhu, “Post-construction settlement estimation and "
                "increased earthwork volumes calculation of high loess fill”."
            ),
            equations=(_EQUATION.format(**numbers),),
            note=translatable(
                "S is settlement in mm, H fill depth in m, v fill rate in m/day, k the degree of compaction and D the "
                "days since filling ended. The coefficients hold for H {depths}, v {rates} and k {compactions}. The "
                "factor min(1, H / 2) is highfill's, so that ground with no fill does not settle."
            ),
            limit=_LIMIT if self.prior.basis == "equation" else "",
            values={"depths": depths, "rates": rates, "compactions": compactions},
        )

    @property
    def refused_fill_rate(self) -> float:
        """The rate, beyond its own range, at which the rate term grows as absurd as the published one does at 0.6."""
        if self.rate_scale_mm <= 0 or self.rate_exponent <= 0:
            return np.inf
        published = PcsLaw()
        exponent = np.log(published.rate_scale_mm / self.rate_scale_mm) + published.rate_exponent * REFUSED_FILL_RATE
        return max(round(float(exponent) / self.rate_exponent, 9), self.fill_rate_range[1])

    def check_fill_rate(self, fill_rate: ArrayLike, where: str) -> None:
        fastest = np.fmax.reduce(np.asarray(fill_rate, dtype=float), axis=None, initial=0.0)
        if fastest > self.refused_fill_rate * (1 + 1e-7):
            low, high = self.fill_rate_range
            raise HighfillError(
                "{where}: a fill rate of {fastest:g} m/day is too fast for the settlement equation, which was fitted "
                "from {low:g} to {high:g} m/day and gives metres of settlement above {refused_fill_rate:.2g}. The rate "
                "is the whole fill depth over the days that filling took, rests included. If it is right, calibrate "
                "the equation to this site (highfill calibrate).",
                where=where,
                fastest=fastest,
                low=low,
                high=high,
                refused_fill_rate=self.refused_fill_rate,
            )


def layered_compaction(fill_depth_m: ArrayLike, tops_m: ArrayLike, compactions: ArrayLike) -> Floats:
    """The mean compaction of a fill whose layers start at `tops_m` below its surface (Zhu, Eq. 9).

    >>> layered_compaction([1.0, 40.0], tops_m=[0, 20], compactions=[0.96, 0.92]).round(3).tolist()
    [0.96, 0.94]
    """
    depth_m = np.maximum(np.asarray(fill_depth_m, dtype=float), 1e-9)
    tops, values = np.asarray(tops_m, dtype=float), np.asarray(compactions, dtype=float)
    mean = np.full(depth_m.shape, values[0])
    for top_m, step in zip(tops[1:], np.diff(values), strict=True):
        mean += step * np.maximum(1 - top_m / depth_m, 0.0)
    return mean
