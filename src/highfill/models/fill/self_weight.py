"""What a fill sinks under its own weight while it is built."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats
from highfill.language import translatable
from highfill.models.fill.law import TIMELESS_PRIOR, FillLaw
from highfill.models.fill.parameters import Limits, parameter
from highfill.models.law import Description, Prior
from highfill.models.places import Fill

UNIT_WEIGHT = Limits(0.1, 30, "kN/m³")


@dataclass(frozen=True, kw_only=True)
class SelfWeight(FillLaw):
    """γ H² / (2 M). It is replaced as the fill rises, so it belongs in the order and not in the trough."""

    name = "self-weight"

    prior: Prior = TIMELESS_PRIOR
    modulus_mpa: float = parameter(Limits(0.5, 2000, "MPa"))
    """Constrained."""
    unit_weight_kn_m3: float = parameter(UNIT_WEIGHT)

    def settlement(self, fill: Fill, days: Floats) -> Floats:
        return self.unit_weight_kn_m3 * fill.depth_m**2 / (2 * self.modulus_mpa) * np.ones(days.shape)

    def describe(self) -> Description:
        return Description(
            title=translatable("What sinks while the fill is built"),
            text=translatable(
                "The fill shortens under its own weight as it rises, and the loss is made up with more fill."
            ),
            equations=(
                f"<i>S</i> = <i>γ</i> <i>H</i>² / (2 <i>M</i>), <i>γ</i> = {self.unit_weight_kn_m3:.4g} kN/m³, "
                f"<i>M</i> = {self.modulus_mpa:.4g} MPa",
            ),
            note=translatable("H is the fill depth, γ its unit weight and M its constrained modulus."),
        )
