"""A column file joined to its ground: its settlement at the best estimate, and over the range of soil values."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.language import tr
from highfill.models.foundation.layered.drains import NO_DRAINS, Drains
from highfill.models.foundation.layered.ground import Factors, Ground
from highfill.models.foundation.layered.loading import Loading
from highfill.models.foundation.layered.newton import LIFTED, SOLVED
from highfill.models.foundation.layered.solver import TOLERANCE, DepthProfiles, Solution, depth_profiles, solve_columns
from highfill.pipeline.soft_ground.consolidating.loads import loading_of
from highfill.project.column import ColumnFile

SAMPLES = 101
_LATTICE = (1, 40, 85)
"""Powers of 40 modulo 101. Their multiples spread the samples evenly over the three factors."""
_SCORES = np.array(
    [NormalDist().inv_cdf((rank + 0.5) / SAMPLES) / NormalDist().inv_cdf(0.95) for rank in range(SAMPLES)]
)
_SAMPLE_TOLERANCE = 0.006


@dataclass(frozen=True)
class Column:
    file: ColumnFile
    ground: Ground

    def changed(self, table: str, **values: Any) -> "Column":
        """With other values in one table of the file."""
        return self.with_table(table, getattr(self.file, table).model_copy(update=values))

    def with_table(self, table: str, value: Any) -> "Column":
        return replace(self, file=self.file.model_copy(update={table: value}))

    @cached_property
    def loading(self) -> Loading:
        return loading_of(self.file, self.ground.bottom_m[-1])

    @property
    def drains(self) -> Drains:
        return NO_DRAINS if self.file.drains is None else self.file.drains.to_model()

    def settlement_mm(self, days: Floats) -> Floats:
        return self._solved(days, self._best, TOLERANCE).settlement_mm[:, 0]

    def sampled_mm(self, days: Floats) -> Floats:
        """A column for each equally likely set of soil values. The factors are independent and lognormal."""
        low, high = self._ends
        if (low == high).all():
            return self.settlement_mm(days)[:, None]
        scores = _SCORES[(np.outer(_LATTICE, np.arange(SAMPLES)) + SAMPLES // 2) % SAMPLES]
        factors = Factors(*np.sqrt(low * high)[:, None] * np.sqrt(high / low)[:, None] ** scores)
        return self._solved(days, factors, _SAMPLE_TOLERANCE).settlement_mm

    def profiles(self, days: Floats) -> DepthProfiles:
        level = int(self._solved(days, self._best, TOLERANCE).level[0])
        return depth_profiles(self.ground, self.loading, days, level, self.drains, self._best)

    @property
    def _ends(self) -> Floats:
        factors = self.file.factors
        return np.array([factors.compressibility, factors.rate, factors.preconsolidation]).T

    @property
    def _best(self) -> Factors:
        return Factors(*np.sqrt(self._ends.prod(axis=0)))

    def _solved(self, days: Floats, factors: Factors, tolerance: float) -> Solution:
        solution = solve_columns(
            self.ground, self.loading, days, drains=self.drains, factors=factors, tolerance=tolerance
        )
        if (solution.status == LIFTED).any():
            raise HighfillError(
                "The loads lift the soil: less the buoyancy of what lies under water, they leave it with no weight on "
                "it. Check fill_unit_weight_kn_m3, fill_saturated_unit_weight_kn_m3, water_table_m and negative loads."
            )
        if (solution.status != SOLVED).any():
            which = "" if len(solution.status) == 1 else tr(" for some of the soil values within [factors]")
            raise HighfillError(
                "{label}: the consolidation did not converge{which}, even on the finest mesh, so no settlement is "
                "given. Check for extreme values: a very thin layer, an OCR far below 1, a tiny ck, or a load that "
                "strains the soil by more than its voids.",
                label=self.file.profile.label,
                which=which,
            )
        return solution
