"""The foundation's settlement by layered consolidation, with drains and surcharges."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.geometry.surface import Surface
from highfill.language import translatable
from highfill.models.foundation.layered.drains import NO_DRAINS, Drains
from highfill.models.foundation.layered.loading import FillWeight
from highfill.models.history import LoadHistory
from highfill.models.law import Description
from highfill.models.places import Places
from highfill.models.tabulated import Tabulated
from highfill.parallel import map_parts
from highfill.site.foundation.columns import STRESS_LEVELS, Columns, SoftSoil, Treatment
from highfill.site.foundation.interpolation import TOLERANCE, ColumnTable, relative_error, tabulate
from highfill.site.foundation.nodes import FoundationLaw, Nodes, Soils
from highfill.site.schedule import Surcharge

FACTOR_NAMES = ("compressibility", "rate", "preconsolidation")
_KNOTS_AFTER_EVENT = 120
_NODES_AT_ONCE = 50_000
_CHECKED_COLUMNS, _FINEST_LEVEL = 4, 4


@dataclass(frozen=True)
class SoilValues:
    """Factors on a zone's profile, in the order of FACTOR_NAMES."""

    best: Floats
    draws: Floats
    """Equally likely, a row a draw."""
    scatter: float
    """The standard deviation of the logarithm of settlement, from place to place."""
    read_day: float | None = None
    """Of the last reading that updated them."""


@dataclass(frozen=True)
class SolvedSoil:
    """One soil in one zone."""

    columns: Columns
    """Those that span the zone, of which the table has the first."""
    level: int
    table: ColumnTable


@dataclass(frozen=True, kw_only=True)
class FoundationConsolidation(FoundationLaw[SoftSoil]):
    """`stress_kpa` has the levels of the fill, and then those of a metre of each surcharge."""

    name = "foundation-consolidation"

    levels_m: Floats
    loading_depth_m: Floats
    """At each node: the mean depth of the fill around, weighted by the stress that it adds there."""
    fill_weight: FillWeight
    submergence: bool
    drains: Mapping[int, Drains]
    surcharges: tuple[Surcharge, ...]
    values: Mapping[int, SoilValues]
    """By zone, with -1 for places off the site."""
    last_day: float
    spanning: Mapping[int, Mapping[int, Columns]] = field(default_factory=dict)
    solved: Mapping[int, Mapping[int, SolvedSoil]] = field(default_factory=dict)
    """Both are by zone, and then by the soil's place in that zone's `Soils`."""
    local: Surface | None = None
    """A factor on settlement, for what plates show of the ground near them."""

    def describe(self) -> Description:
        return Description(
            title=translatable("Consolidation of the foundation"),
            text=translatable(
                "Water flows vertically through the layers and radially to the drains, and the soil creeps throughout. "
                "Stress is Boussinesq's, from the whole fill as it rises. Columns that span each zone are solved, and "
                "the rest are interpolated. Only what happens after filling ends is in the trough."
            ),
            equations=("ε = RR lg(s / s0) + Ca lg(1 + ∫ (s / sp)<sup>m</sup> dt / τ)",),
            note=translatable(
                "s is the effective stress, s0 its first value, sp the preconsolidation pressure and τ one day. RR, CR "
                "and Ca are Cr, Cc and Cα over 1 + e0, and m is (CR - RR) / Ca."
            ),
            limit=translatable(
                "Stability is not checked. Check slip and bearing capacity at every stage of filling and surcharge."
            ),
        )

    def parameters(self) -> dict[str, Any]:
        """Before any readings."""
        return {name: float(np.sqrt(low * high)) for name, (low, high) in self.prior.parameters.items()}

    def treatment(self, zone: int) -> Treatment:
        return Treatment(
            zone=zone,
            drains=self.drains.get(zone, NO_DRAINS),
            surcharges=self.surcharges,
            fill=self.fill_weight,
            submergence=self.submergence,
            levels_m=self.levels_m,
        )

    def days_in(self, zone: int) -> Floats:
        """The days on which a zone's curves are tabulated. They are close together after each event."""
        ends = self.filling.schedule.end_days
        later = [*(day for one in self.surcharges for day in one.events), *self.treatment(zone).drain_events]
        events = np.unique([*ends, *(day for day in later if ends[0] < day < self.last_day)])
        waits = np.append(0.0, np.geomspace(1, self.last_day - ends[0], _KNOTS_AFTER_EVENT))
        stops = np.append(events[1:], self.last_day)
        spans = [day + waits[day + waits < stop] for day, stop in zip(events, stops, strict=True)]
        return np.unique(np.concatenate([*spans, [self.last_day]]))

    def columns(self, nodes: Nodes, chosen: Ints) -> Columns:
        days, count = nodes.history.days, len(nodes.index)
        start_day, end_day = (np.broadcast_to(day, count)[chosen] for day in days)
        depth_m, index = nodes.places.fill_depth_m[chosen], nodes.index[chosen]
        stress_kpa = nodes.stress_kpa.take(index, axis=1).reshape(-1, STRESS_LEVELS, len(chosen))
        thickness_m = (
            np.full(len(chosen), self.levels_m[-1]) if nodes.thickness_m is None else nodes.thickness_m[chosen]
        )
        return Columns(depth_m, end_day - start_day, end_day, thickness_m.astype(float), stress_kpa)

    def nodes(self, index: Ints, zone: int) -> Nodes:
        """Under thin fill, most stress comes from the deeper fill beside it, and rises as slowly as that does."""
        nodes = super().nodes(index, zone)
        deeper = replace(nodes.places, fill_depth_m=self.loading_depth_m.take(index))
        return replace(nodes, history=self.history_at(deeper))

    def history_at(self, places: Places) -> LoadHistory:
        """Always on the site's calendar, as the surcharges and the drains are."""
        fill = replace(self.filling, own_clock=False).at(places, required=False)
        return replace(fill, fill_rate=np.nan_to_num(fill.fill_rate, nan=self.usual_rate)).history

    def wide_stress_kpa(self, depth_m: Floats) -> Floats:
        heights_m = [depth_m, *(np.full(len(depth_m), float(one.covers(-1))) for one in self.surcharges)]
        return self.fill_unit_weight_kn_m3 * np.repeat(heights_m, STRESS_LEVELS, axis=0)

    def at_nodes(self, nodes: Nodes, soils: Soils[SoftSoil], share: float) -> "NodeConsolidation":
        return NodeConsolidation(self, nodes, soils)

    def column_at(self, x_m: float, y_m: float, zone: int) -> list[tuple[SoftSoil, Columns, float]]:
        """The column at a place, with each soil that counts there and its weight."""
        corners, weights = self._corners(np.array([x_m]), np.array([y_m]))
        if (soils := self.soils_in(zone)) is None:
            return []
        around = self.columns(self.nodes(corners[:, 0], zone), np.arange(len(corners)))
        column = Columns(*(values @ weights for values in vars(around).values()))
        column = replace(
            column,
            end_day=around.end_day[[weights.argmax()]],
        )
        return [(soil, column, float(share[0])) for soil, _, share in soils.shares(np.array([x_m]), np.array([y_m]))]

    def solved_in(self, zones: Iterable[int]) -> "FoundationConsolidation":
        """With the tables of these zones made afresh, as they must be after any change."""
        parts = [(zone, number) for zone in zones for number in self.spanning.get(zone, ())]
        # Workers need the spanning columns, and not the maps that they came from.
        job = replace(self, stress_kpa=np.zeros(0), solved={})
        solved = {zone: dict(tables) for zone, tables in self.solved.items()}
        for (zone, number), one in zip(parts, map_parts(_solve, job, parts, "Solving the foundation"), strict=True):
            solved.setdefault(zone, {})[number] = one
        return replace(self, solved=solved)

    def soil(self, zone: int, number: int) -> SoftSoil:
        soils = self.soils_in(zone)
        assert soils is not None
        return soils.columns[number]


def _solve(law: FoundationConsolidation, part: tuple[int, int]) -> SolvedSoil:
    zone, number = part
    soil, columns, treatment, days = law.soil(*part), law.spanning[zone][number], law.treatment(zone), law.days_in(zone)

    def solve(chosen: Ints, level: int | None) -> Floats:
        return treatment.curves_mm(soil, columns.take(chosen), days, law.values[zone].best, level)

    # The coarsest mesh serves that agrees with the solver's own choice at the most different columns.
    some = np.arange(min(_CHECKED_COLUMNS, len(columns)))
    exact_mm, level = solve(some, None), 1
    while (
        level < _FINEST_LEVEL and relative_error(solve(some, level), exact_mm, np.abs(exact_mm).max()) > TOLERANCE / 2
    ):
        level += 1
    features = columns.features(soil, law.levels_m)
    return SolvedSoil(columns, level, tabulate(features, columns.size_m(soil), lambda chosen: solve(chosen, level)))


@dataclass(frozen=True)
class NodeConsolidation:
    law: FoundationConsolidation
    nodes: Nodes
    soils: Soils[SoftSoil]

    def settlement(self, days: Floats) -> Floats:
        """(nodes, days), since each node's filling ended. Rebound takes from it."""
        law, zone = self.law, int(self.nodes.places.zone)
        settlement_mm = np.zeros((len(self.nodes.index), len(days)))
        knots = law.days_in(zone)
        for batch, (soil, where, weights, columns) in enumerate(self._batches()):
            solved = law.solved.get(zone, {}).get(self.soils.columns.index(soil))
            if solved is None and zone >= 0:
                continue
            # Only on each node's own clock do the days differ from one node to the next.
            shifts = columns.end_day * (law.filling.own_clock and not law.during_filling)
            for shift in np.unique(shifts).tolist():
                mine = np.flatnonzero(shifts == shift) if np.ptp(shifts) else slice(None)
                own = columns.take(mine)
                if solved is None:
                    own_mm = self._on(self._off_site_mm[batch][mine], knots, days + shift)
                else:
                    per_metre = solved.table.per_metre
                    own_mm = per_metre.at(
                        own.features(soil, law.levels_m), self._on(per_metre.weights, knots, days + shift)
                    )
                    own_mm *= own.size_m(soil)[:, None]
                if not law.during_filling:
                    own_mm[days + shift <= own.end_day[:, None]] = 0.0
                settlement_mm[where[mine]] += weights[mine, None] * own_mm
        if law.local is not None:
            settlement_mm *= law.local.sample(*self.nodes.places.positions_m)[:, None]
        return settlement_mm

    @cached_property
    def _off_site_mm(self) -> list[Floats]:
        """No table spans the few points off the site, so each has its own column solved."""
        treatment, days, best = self.law.treatment(-1), self.law.days_in(-1), self.law.values[-1].best
        return [treatment.curves_mm(soil, columns, days, best, 2) for soil, _, _, columns in self._batches()]

    def _on(self, curves: Floats, knots: Floats, days: Floats) -> Floats:
        if self.law.during_filling:
            return curves[:, :1].repeat(len(days), axis=1)
        return Tabulated(knots, curves[:, 1:]).settlement(days)

    def _batches(self) -> Iterator[tuple[SoftSoil, Ints, Floats, Columns]]:
        for soil, place, weights in self.soils.shares(*self.nodes.places.positions_m):
            for first in range(0, len(place), _NODES_AT_ONCE):
                batch = slice(first, first + _NODES_AT_ONCE)
                yield soil, place[batch], weights[batch], self.law.columns(self.nodes, place[batch])
