"""The columns of soil under a site: what is placed on each, and when, and how each settles."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError
from highfill.models.foundation.layered.drains import Drains
from highfill.models.foundation.layered.ground import Factors, Ground
from highfill.models.foundation.layered.loading import FillWeight, Loading
from highfill.models.foundation.layered.newton import LIFTED, SOLVED
from highfill.models.foundation.layered.solver import solve_columns
from highfill.models.foundation.stress_fft import between_levels, stress_levels_m
from highfill.models.history import LoadHistory
from highfill.site.schedule import Surcharge

STRESS_LEVELS = 16
_SOLVER_LEVELS = 61
"""Stress is cubic between the mapped levels, and the solver takes it as linear between these."""
_BANDS = 4
LEAST_SURCHARGED_M = 0.05
"""Thinner fill is noise in the surfaces, and carries no surcharge."""


@dataclass(frozen=True, eq=False)
class SoftSoil:
    label: str
    ground: Ground
    top_m: float
    """Of the first layer that settles."""


@dataclass(frozen=True)
class Columns:
    """The last axis of each array is the columns."""

    depth_m: Floats
    filling_days: Floats
    end_day: Floats
    thickness_m: Floats
    """Of soft soil. Where it is more than the profile has, the profile holds."""
    stress_kpa: Floats
    """(loads, levels, columns): of the fill, and then of a metre of each surcharge."""

    def __len__(self) -> int:
        return len(self.depth_m)

    def take(self, chosen: Ints | slice) -> "Columns":
        return Columns(*(getattr(self, item.name)[..., chosen] for item in fields(self)))

    def size_m(self, soil: SoftSoil) -> Floats:
        """The thickness that settles."""
        return np.minimum(self.thickness_m, soil.ground.bottom_m[-1] - soil.top_m)

    def features(self, soil: SoftSoil, levels_m: Floats) -> Floats:
        """A row a column, scaled so that a like step in each changes the settlement by a roughly like share."""
        ground = soil.ground
        used = slice(max(int(np.searchsorted(levels_m, ground.bottom_m[-1])) + 1, _BANDS))
        scale_kpa = np.float32(20) + np.interp(levels_m[used], ground.depth_m, ground.overburden_kpa).astype(np.float32)
        fill = np.log1p(self.stress_kpa[0, used] / scale_kpa[:, None])
        rows = [band.mean(axis=0) for band in np.array_split(fill, _BANDS)]
        for stress_kpa in self.stress_kpa[1:, used]:
            rows += [band.mean(axis=0) / 40 for band in np.array_split(stress_kpa, 2)]
        rows += [np.log(self.size_m(soil) + 1), 0.3 * np.log(self.filling_days + 5), self.end_day / 150]
        return np.column_stack(rows)


@dataclass(frozen=True, kw_only=True)
class Treatment:
    """All that the columns of one zone share, but for their soil."""

    zone: int
    drains: Drains
    surcharges: Sequence[Surcharge]
    """Every one on the site, since stress spreads beyond a zone."""
    fill: FillWeight
    submergence: bool
    levels_m: Floats

    @property
    def drain_events(self) -> list[float]:
        days = [float(self.drains.day), *(day for stage in self.drains.vacuum for day in stage[:2])]
        return [day for day in days if np.isfinite(day)]

    def loading(self, columns: Columns) -> Loading:
        """The fill rises steadily and is kept to its level. A surcharge is taken off down to that level."""
        start_day, events = columns.end_day - columns.filling_days, {d for one in self.surcharges for d in one.events}
        days = np.sort(np.array(np.broadcast_arrays(start_day, columns.end_day, *events)), axis=0).repeat(2, axis=0)
        # Each day is a corner twice: before a sudden change, and after it.
        after = np.ones(days.shape, dtype=bool)
        after[0], after[1:] = False, days[1:] == days[:-1]

        def placed(first: Floats | float, last: Floats | float) -> Floats:
            ramp = np.clip((days - first) / np.maximum(np.subtract(last, first), 1e-9), 0, 1)
            return np.where(np.greater(last, first), ramp, (days > first) | (days == first) & after)

        shares, topped_up = [placed(start_day, columns.end_day)], days <= columns.end_day
        heights_m = shares[0] * columns.depth_m
        for one, stress_kpa in zip(self.surcharges, columns.stress_kpa[1:], strict=True):
            off_day = np.inf if one.removal_day is None else one.removal_day
            on = (days < off_day) | (days == off_day) & ~after
            shares.append(one.height_m * placed(one.day, one.last_day) * on)
            # Its stress at the surface tells whether it lies on this column, or only beside it.
            heights_m = heights_m + shares[-1] * stress_kpa[0] / self.fill.unit_weight_kn_m3
            topped_up |= one.covers(self.zone) & (days == off_day) & after
        return self._loading(LoadHistory(days, heights_m), np.array(shares), columns, topped_up)

    def recorded_loading(self, column: Columns, history: LoadHistory) -> Loading:
        """Of one column, whose fill was placed as a record says. Its stress fades with depth as the design's does."""
        own = np.array([1.0, *(one.height_m for one in self.surcharges)])
        top_m = column.depth_m[0] + sum(one.height_m for one in self.surcharges if one.covers(self.zone))
        shares = np.outer(own, history.heights_m / top_m)[..., None]
        return self._loading(history, shares, column, np.zeros(1, dtype=bool))

    def _loading(self, history: LoadHistory, shares: Floats, columns: Columns, topped_up: Any) -> Loading:
        depth_m = stress_levels_m(self.levels_m[-1], _SOLVER_LEVELS)
        cubic = between_levels(self.levels_m, depth_m).toarray()
        stress_kpa = np.maximum(np.einsum("dl,klc->kdc", cubic, columns.stress_kpa), 0)
        # Top-up and buoyancy lie where the fill does, so they fade with depth as its stress does.
        fading_kpa = np.maximum.accumulate(stress_kpa[0, ::-1], axis=0)[::-1] + 1e-3
        return Loading(
            history=history,
            stress_kpa=np.einsum("ktc,kdc->tdc", shares, stress_kpa),
            fill=self.fill,
            depth_m=depth_m,
            spread=fading_kpa / fading_kpa[0],
            topped_up=topped_up,
            submergence=self.submergence,
        )

    def solved_mm(
        self, soil: SoftSoil, columns: Columns, loading: Loading, days: Floats, factors: Floats, level: int | None
    ) -> Floats:
        """Since filling began, as (columns, days). `factors` has the three of `Factors` as its last axis."""
        size_m = columns.size_m(soil)
        base_m = np.where(size_m > 0, np.minimum(soil.top_m + size_m, soil.ground.bottom_m[-1]), 0.0)
        options: dict[str, Any] = {"drains": self.drains, "factors": Factors(*factors.T), "thickness_m": base_m}
        for tried in dict.fromkeys([level, level and level + 1, None]):
            solution = solve_columns(soil.ground, loading, days, level=tried, **options)
            if (solution.status == SOLVED).all():
                return solution.settlement_mm.T
        if (solution.status == LIFTED).any():
            raise HighfillError(
                "The fill lifts the soil of {label}: under water it leaves the soil with no weight on it. Check "
                "foundation.fill_unit_weight_kn_m3, fill_saturated_unit_weight_kn_m3 and water_table_m.",
                label=soil.label,
            )
        raise HighfillError(
            "{label}: the consolidation did not converge under part of the fill, so no settlement is given. Check for "
            "extreme values: a very thin layer, an OCR far below 1, a tiny ck, or wide foundation.factors.",
            label=soil.label,
        )

    def curves_mm(self, soil: SoftSoil, columns: Columns, days: Floats, factors: Floats, level: int | None) -> Floats:
        """A row a column: what sinks during filling, and then the settlement on each day less that."""
        ends, own_end = np.unique(columns.end_day, return_inverse=True)
        solved_mm = self.solved_mm(soil, columns, self.loading(columns), np.append(ends, days), factors, level)
        sunk_mm = solved_mm[np.arange(len(solved_mm)), own_end][:, None]
        return np.hstack([sunk_mm, solved_mm[:, len(ends) :] - sunk_mm])
