"""The readings' correction to the settlement map: a ratio to the predicted final settlement, in space and time.

Its days count from each place's own end of filling.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from highfill.arrays import Floats, Ints
from highfill.geometry.grid.cells import EndlessSurface, bilinear_weights
from highfill.geometry.grid.lattice import Grid
from highfill.models.places import CellPlaces, Fill
from highfill.models.tabulated import Tabulated

_DAYS_KEPT = 8
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Correction:
    """Settlement = final x (smooth + local) + the sum over covariates of slope x (covariate - its mean) x final."""

    smooth_grid: Grid
    smooth: Tabulated
    """(rows, columns, days)."""
    grid: Grid
    nearest: Ints
    """The plate nearest each cell of `grid`."""
    closeness: Floats
    """1 at that plate, falling to 0 before the next."""
    local: Tabulated
    """(plates, days): what the smooth part leaves unexplained at each."""
    slopes: Tabulated
    """(covariates, days)."""
    covariate_means: Floats
    _maps: dict[float, EndlessSurface] = field(default_factory=dict, compare=False)

    def ratio(self, day: float) -> EndlessSurface:
        """The part of the ratio that depends only on position."""
        if (surface := self._maps.get(day)) is None:
            smooth = EndlessSurface(self.smooth_grid, self.smooth.settlement(day)).read(self.grid)
            values = smooth + self.closeness * self.local.settlement(day)[self.nearest]
            surface = EndlessSurface(self.grid, values - self.slopes.settlement(day) @ self.covariate_means)
            if len(self._maps) < _DAYS_KEPT:
                self._maps[day] = surface
        return surface

    def ratios_at(self, x_m: Floats, y_m: Floats, days: Floats) -> Floats:
        """`ratio` at some points, as (days, points), without mapping each day."""
        weights = bilinear_weights(self.grid, x_m, y_m)
        cells, plates = weights.indices, len(self.local.values)
        row, column = np.divmod(cells, self.grid.columns)
        over_cells = csr_array((weights.data, np.arange(len(cells)), weights.indptr), (len(x_m), len(cells)))
        smooth = over_cells @ bilinear_weights(self.smooth_grid, self.grid.x_m[column], self.grid.y_m[row])
        close = weights.data * self.closeness[row, column]
        local = csr_array((close, self.nearest[row, column], weights.indptr), (len(x_m), plates))
        used = np.unique(smooth.indices)
        at_used = Tabulated(self.smooth.days, self.smooth.values[np.divmod(used, self.smooth_grid.columns)])
        ratios = smooth[:, used] @ at_used.settlement(days) + local @ self.local.settlement(days)
        return (ratios - self.covariate_means @ self.slopes.settlement(days)).T


@dataclass(frozen=True)
class CorrectedModel:
    correction: Correction
    fill: Fill
    final_mm: Floats
    """Before correction."""
    covariates_mm: list[Floats]
    """Each covariate times `final_mm`."""

    def settlement(self, days: ArrayLike) -> Floats:
        asked = np.asarray(days, dtype=float)
        ages = asked.ravel()[:, None] - self.fill.finished_on
        if (ages == ages[:, :1]).all():
            by_day_mm = self._on(np.maximum(ages[:, 0], 0.0))
        else:
            # The correction is linear between its knots, so each knot that some place needs is worked out once.
            before, share = self.correction.slopes.bracket(ages)
            knots, by_day_mm = np.unique(before), np.zeros(ages.shape)
            places = np.arange(ages.shape[1])
            for some in np.array_split(knots, min(1 + len(knots) * len(places) // _VALUES_AT_ONCE, len(knots))):
                needed = np.union1d(some, some + 1)
                at_knots_mm = self._on(self.correction.slopes.days[needed])
                row = np.minimum(np.searchsorted(needed, before), len(needed) - 2)
                between_mm = at_knots_mm[row, places] * (1 - share) + at_knots_mm[row + 1, places] * share
                np.copyto(by_day_mm, between_mm, where=(some[0] <= before) & (before <= some[-1]))
        return (np.where(ages < 0, 0.0, by_day_mm) if (ages < 0).any() else by_day_mm).T.reshape(-1, *asked.shape)

    def _on(self, days: Floats) -> Floats:
        """(days, places)."""
        places = self.fill.places
        if isinstance(places, CellPlaces) or len(days) <= _DAYS_KEPT:
            ratios = np.array([places.values(self.correction.ratio(day)) for day in days.tolist()])
        else:
            ratios = self.correction.ratios_at(*places.positions_m, days)
        settlement_mm = self.final_mm * ratios
        for slopes, covariate_mm in zip(self.correction.slopes.settlement(days), self.covariates_mm, strict=True):
            settlement_mm += slopes[:, None] * covariate_mm
        return np.maximum(settlement_mm, 0.0, out=settlement_mm)
