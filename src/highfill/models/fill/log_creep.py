"""Creep of a fill in the logarithm of time: rockfill, gravel or clay."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr, translatable
from highfill.models.fill.law import FillLaw
from highfill.models.fill.parameters import Limits, parameter
from highfill.models.law import Description
from highfill.models.places import Fill


@dataclass(frozen=True, kw_only=True)
class LogCreep(FillLaw):
    """Each lift strains by α per log cycle of its own age, so S = α H · mean(lg(1 + D / its age on day 0)).

    >>> LogCreep(creep_percent=0.2).at(Fill.of(60, fill_rate=0.2)).settlement([30, 10_950]).round().tolist()
    [[17.0, 240.0]]
    """

    name = "log-creep"
    needs = ("fill_rate",)

    creep_percent: float = parameter(
        Limits(0, 10, translatable("% of the depth per log cycle of time"), smallest_usual=0.02)
    )

    def settlement(self, fill: Fill, days: Floats) -> Floats:
        # The mean over the lifts has a closed form, which tends to 0 with the days.
        x = np.maximum(days / np.maximum(fill.history.filling_days, 1e-9), 1e-300)
        cycles = (np.log1p(x) + x * np.log1p(1 / x)) / np.log(10)
        return np.where(days > 0, 10 * self.creep_percent * fill.depth_m * cycles, 0 * cycles)

    def describe(self) -> Description:
        return Description(
            title=translatable("Creep of the fill"),
            text=translatable("Each lift creeps by the same strain in every log cycle of its own age."),
            equations=(
                tr(
                    "<i>S</i> = {creep_percent:.4g} % × <i>H</i> × mean of lg(1 + <i>D</i> / <i>u</i>), 0 &lt; "
                    "<i>u</i> &lt; <i>T</i>",
                    creep_percent=self.creep_percent,
                ),
            ),
            note=translatable(
                "H is the fill depth, D the days since filling ended, T the days that filling took and u a lift's age "
                "when it ended."
            ),
        )
