"""One column's surcharge and drains, tried against its limits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import assume
from highfill.models.model import YEAR_DAYS
from highfill.pipeline.soft_ground.consolidating.column import Column
from highfill.pipeline.soft_ground.design import answer_design
from highfill.project.column import DrainsTable, Limits, Surcharge
from highfill.results.consolidate import Design, Option

_MONTH_DAYS = YEAR_DAYS / 12


@dataclass(frozen=True)
class ColumnTrial:
    """One design, judged against the limits."""

    column: Column
    limits: Limits

    @property
    def surcharge(self) -> Surcharge:
        assert self.column.file.surcharge is not None
        return self.column.file.surcharge

    @property
    def drains(self) -> DrainsTable | None:
        return self.column.file.drains

    def with_surcharge(self, **values: float) -> "ColumnTrial":
        return ColumnTrial(self.column.changed("surcharge", **values), self.limits)

    def with_spacing(self, spacing_m: float | None) -> "ColumnTrial":
        """None is no drains."""
        if spacing_m is None:
            return ColumnTrial(self.column.with_table("drains", None), self.limits)
        return ColumnTrial(self.column.changed("drains", spacing_m=spacing_m), self.limits)

    def passes(self) -> bool:
        return bool(self._within_limits(*self._movement(self.column.settlement_mm))[0])

    seems_to_pass = passes

    def confidence(self) -> float:
        return float(self._within_limits(*self._movement(self.column.sampled_mm)).mean())

    def option(self) -> Option:
        remaining_mm, rate = self._movement(self.column.settlement_mm)
        drains = self.column.file.drains
        return Option(
            removal_day=self.surcharge.removal_day or 0.0,
            surcharge_m=self.surcharge.height_m,
            spacing_m=drains.spacing_m if drains else None,
            remaining_mm=float(remaining_mm[0]),
            rate_mm_per_month=float(rate[0]),
            passes=bool(self._within_limits(remaining_mm, rate)[0]),
            confidence=self.confidence(),
        )

    def _movement(self, settlement_mm: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """The greatest settlement in service, and in any month of it. Rebound is not set against either."""
        opening_day = (self.surcharge.removal_day or 0.0) + self.limits.wait_days
        end_day, corners = opening_day + self.limits.service_days, self.column.loading.history.days
        starts = np.r_[opening_day, opening_day + np.geomspace(1, self.limits.service_days - _MONTH_DAYS, 30)]
        later = np.r_[corners, corners - _MONTH_DAYS]
        starts = np.r_[starts, later[(later > opening_day) & (later < end_day - _MONTH_DAYS)]]
        days = np.r_[starts, starts + _MONTH_DAYS]
        values_mm = settlement_mm(days).reshape(len(days), -1)
        in_order_mm = values_mm[np.argsort(days)]
        remaining_mm = (in_order_mm - np.minimum.accumulate(in_order_mm)).max(axis=0)
        return remaining_mm, (values_mm[len(starts) :] - values_mm[: len(starts)]).max(axis=0, initial=0.0)

    def _within_limits(self, remaining_mm: Floats, rate: Floats) -> Bools:
        limits = self.limits
        return (remaining_mm <= (limits.max_remaining_mm or np.inf)) & (
            rate <= (limits.max_rate_mm_per_month or np.inf)
        )


def design_column(column: Column, limits: Limits, *, with_trade: bool) -> Design:
    assume(
        "The limits hold for {service_days:,g} days, from {wait_days:,g} days after the surcharge comes off. Set "
        "limits.service_days and limits.wait_days to change that.",
        service_days=limits.service_days,
        wait_days=limits.wait_days,
    )
    return answer_design(ColumnTrial(column, limits), with_trade=with_trade)
