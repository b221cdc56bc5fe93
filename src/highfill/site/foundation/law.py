"""The foundation's settlement by the creep method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.language import translatable
from highfill.models.foundation.creep import EQUATIONS, Method
from highfill.models.foundation.creep_columns import CreepColumns, LoadedColumns
from highfill.models.history import LoadHistory
from highfill.models.law import Description
from highfill.models.places import Places
from highfill.site.foundation.nodes import NEAREST_BOREHOLES, FoundationLaw, Nodes, Soils

LEAST_LOADED_DAYS = 1.0
"""The method's clock starts at τ = 1 day."""
_VALUES_AT_ONCE = 130_000
_VALUES_KEPT = 24_000_000


@dataclass(frozen=True)
class NodeCreep:
    nodes: Nodes
    soils: Soils[CreepColumns]
    during_filling: bool = False
    share: float = 0.0
    """Its share of a model's places, and so of the memory that a model may keep."""

    def settlement(self, days: Floats) -> Floats:
        """(nodes, days)."""
        settlement_mm = np.zeros((len(self.nodes.index), len(days)))
        end_day = self.nodes.history.days[-1]
        for where, weights, loaded in self._kept or self._batches():
            own_mm = (
                loaded.during_filling_mm()[:, None]
                if self.during_filling
                else loaded.settlement(days, end_day[where] if end_day.ndim else end_day)
            )
            settlement_mm[where] += weights[:, None] * own_mm
        return settlement_mm

    @cached_property
    def _kept(self) -> list[tuple[Ints, Floats, LoadedColumns]]:
        """Batches are made once if they are small, and afresh for each call if not."""
        depths = sorted(len(columns.slice_m) for columns in self.soils.columns)[-NEAREST_BOREHOLES:]
        return list(self._batches()) if sum(depths) * len(self.nodes.index) <= self.share * _VALUES_KEPT else []

    def _batches(self) -> Iterator[tuple[Ints, Floats, LoadedColumns]]:
        nodes = self.nodes
        # A load that rises steadily acts as if placed at once, halfway through.
        loaded_days = np.maximum(nodes.history.filling_days / 2, LEAST_LOADED_DAYS)
        for columns, place, weights in self.soils.shares(*nodes.places.positions_m):
            size = _VALUES_AT_ONCE // len(columns.slice_m) + 1
            for first in range(0, len(place), size):
                where = place[first : first + size]
                base_m = None if nodes.thickness_m is None else columns.top_m[0] + nodes.thickness_m[where]
                days = loaded_days[where] if loaded_days.ndim else loaded_days
                stress_kpa = nodes.stress_kpa.take(nodes.index[where], axis=1)
                yield where, weights[first : first + size], columns.under(stress_kpa, days, base_m)


@dataclass(frozen=True, kw_only=True)
class FoundationCreep(FoundationLaw[CreepColumns]):
    name = "foundation-creep"

    method: Method
    loaded_days: float | None
    """How long the load had been on when filling ended, if the user says so."""

    def describe(self) -> Description:
        return Description(
            title=translatable("Settlement of the foundation"),
            text=translatable(
                "Strain in the soft layers follows Vasenin and Sabri (2024), under Boussinesq's stress from the whole "
                "fill. It is summed over depth, and multiplied by Terzaghi's degree of consolidation where Cv is "
                "given. Only what happens after filling ends is counted."
            ),
            equations=EQUATIONS[self.method],
            note=translatable(
                "σg is the effective overburden, σ that plus the added stress, t the time under load and τ one day."
            ),
        )

    def faster(self, speed: float) -> "FoundationCreep":
        def sped(soils: Soils[CreepColumns]) -> Soils[CreepColumns]:
            return replace(soils, columns=tuple(columns.faster(speed) for columns in soils.columns))

        by_zone = {zone: sped(soils) for zone, soils in self.by_zone.items()}
        return replace(self, by_zone=by_zone, elsewhere=self.elsewhere and sped(self.elsewhere))

    def history_at(self, places: Places) -> LoadHistory:
        if self.loaded_days is None:
            return super().history_at(places)
        finished_on = self.filling.at(places, required=False).finished_on
        return LoadHistory.steady(np.array(np.nan), np.array(2 * self.loaded_days), finished_on)

    def at_nodes(self, nodes: Nodes, soils: Soils[CreepColumns], share: float) -> NodeCreep:
        return NodeCreep(nodes, soils, self.during_filling, share)
