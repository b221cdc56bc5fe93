"""Collapse, or swelling, of a fill that gets wet."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats
from highfill.language import translatable
from highfill.models.fill.law import TIMELESS_PRIOR, FillLaw
from highfill.models.fill.parameters import Limits, parameter
from highfill.models.fill.self_weight import UNIT_WEIGHT
from highfill.models.law import Description, Prior
from highfill.models.places import Fill

STRAIN = Limits(-20, 30, translatable("%, positive for collapse"), smallest_usual=0.1)


@dataclass(frozen=True, kw_only=True)
class Wetting(FillLaw):
    """The strain summed over the wetted depth. It comes on `day`, or evenly from then to `end_day`."""

    name = "wetting"
    table = "wetting"

    prior: Prior = TIMELESS_PRIOR
    day: float
    end_day: float
    depth_m: float = np.inf
    """From the top."""
    strain_percent: float = parameter(STRAIN, 0.0)
    strain_table: tuple[tuple[float, float], ...] = ()
    """Rows of rising vertical stress in kPa, and strain in %. Linear between them, and constant beyond."""
    unit_weight_kn_m3: float = parameter(UNIT_WEIGHT, np.nan)
    factor: float = parameter(Limits(0, 5, translatable("times the strain")), 1.0)

    def settlement(self, fill: Fill, days: Floats) -> Floats:
        since = days + fill.end_day - self.day
        share = np.clip(since / (self.end_day - self.day), 0, 1) if self.end_day > self.day else since >= 0
        return self.final_mm(fill.depth_m) * share

    def final_mm(self, fill_depth_m: Floats) -> Floats:
        wetted_m = np.minimum(fill_depth_m, self.depth_m)
        if not self.strain_table:
            return 10 * self.factor * self.strain_percent * wetted_m
        stress_kpa, strains = np.array([(0.0, self.strain_table[0][1]), *self.strain_table]).T
        edges_m = stress_kpa / self.unit_weight_kn_m3
        above = np.append(0.0, np.cumsum(np.diff(edges_m) * (strains[1:] + strains[:-1]) / 2))
        row = np.searchsorted(edges_m, wetted_m, side="right") - 1
        rest = (wetted_m - edges_m[row]) * (strains[row] + np.interp(wetted_m, edges_m, strains)) / 2
        return 10 * self.factor * (above[row] + rest)

    def describe(self) -> Description:
        strain = "<i>ε</i>(<i>γ</i> <i>z</i>)" if self.strain_table else f"{self.strain_percent:.4g} %"
        factor = f"{self.factor:.4g} × " * (self.factor != 1)
        depth = "<i>H</i>" if np.isinf(self.depth_m) else f"min(<i>H</i>, {self.depth_m:g} m)"
        return Description(
            title=translatable("Wetting"),
            text=translatable(
                "The collapse strain is summed over the wetted depth. It comes evenly from day {day} to day {end_day}."
            )
            if self.end_day > self.day
            else translatable("The collapse strain is summed over the wetted depth. It comes at once, on day {day}."),
            equations=(f"<i>S</i> = {factor}∫ {strain} d<i>z</i>, 0 &lt; <i>z</i> &lt; {depth}",),
            note=translatable("H is the fill depth and z the depth below the finished surface."),
            values={"day": f"{self.day:,g}", "end_day": f"{self.end_day:,g}"},
        )
