"""A run's figures for the consolidation method: the surcharge, the rebound, the soil values and the design answers."""

from dataclasses import dataclass, replace

import numpy as np

from highfill.errors import assume, some_of, warn
from highfill.language import tr
from highfill.models.tabulated import Tabulated
from highfill.pipeline.running.checks import directions_of, paving_plan, rule_of
from highfill.pipeline.running.foundation.consolidation import drains_by_zone
from highfill.pipeline.running.foundation.zone_design import ZoneStudy
from highfill.pipeline.running.predict import Prediction
from highfill.pipeline.running.ranges import RunRanges
from highfill.pipeline.soft_ground.design import answer_design
from highfill.progress import report_progress
from highfill.project.column import DrainsTable
from highfill.project.decisions import Check
from highfill.project.schema import Project
from highfill.results.consolidate import Design
from highfill.results.decisions import PavingFigures
from highfill.results.foundation import FoundationFigures, FoundationZone, SoilFactor
from highfill.results.run import RunResult
from highfill.site.checks.paving import MONTH_DAYS
from highfill.site.foundation.columns import LEAST_SURCHARGED_M
from highfill.site.foundation.consolidation import FACTOR_NAMES, FoundationConsolidation
from highfill.site.layout import Layout
from highfill.site.schedule import Surcharge
from highfill.site.store import TileStore

_NOTED_REBOUND_MM, _WARNED_REBOUND_MM = 0.5, 5.0


@dataclass(frozen=True)
class SoftGround:
    result: RunResult
    project: Project
    prediction: Prediction
    law: FoundationConsolidation
    ranges: RunRanges
    store: TileStore
    with_trade: bool

    def figures(self) -> FoundationFigures:
        assert self.project.foundation is not None
        drains = drains_by_zone(self.project.foundation, self.prediction.site.layout)
        zones = tuple(self._zone(zone, drains.get(zone)) for zone, solved in sorted(self.law.solved.items()) if solved)
        tables = [one.table for solved in self.law.solved.values() for one in solved.values()]
        figures = FoundationFigures(
            surcharge_m3=sum(self._surcharge_m3(zone) for zone in range(self.prediction.site.layout.zone_count)),
            rebound_mm=max((zone.rebound_mm for zone in zones), default=0.0),
            solved_columns=sum(len(table.curves_mm) for table in tables),
            interpolation_error=max((table.error for table in tables), default=0.0),
            zones=zones,
        )
        _state(figures, self.prediction.site.layout)
        return figures

    def _surcharge(self, zone: int) -> Surcharge | None:
        return next((one for one in self.law.surcharges if one.covers(zone)), None)

    def _surcharge_m3(self, zone: int) -> float:
        overview, surcharge = self.result.detail.overview, self._surcharge(zone)
        area_m2 = overview.area_m2[(overview.zone == zone) & (overview.fill_depth_m > LEAST_SURCHARGED_M)].sum()
        return float(surcharge.height_m * area_m2) if surcharge else 0.0

    def _zone(self, zone: int, drains: DrainsTable | None) -> FoundationZone:
        law, surcharge, paving = self.law, self._surcharge(zone), self.result.paving
        days, values = law.days_in(zone), law.values[zone]
        curves_mm = np.vstack([one.table.curves_mm[:, 1:] for one in law.solved[zone].values()])
        after_paving_mm = None
        if paving is not None:
            later_mm = Tabulated(days, curves_mm).settlement(np.clip(days, paving.day, paving.until_day))
            after_paving_mm = float((later_mm[:, :1] - later_mm).max())
            if surcharge and surcharge.removal_day is not None:
                self._warn_of_later_rate(zone, Tabulated(days, curves_mm), paving, surcharge.removal_day)
        factors = np.vstack([values.best, np.quantile(values.draws, (0.05, 0.95), axis=0)]).T.tolist()
        return FoundationZone(
            name=self.prediction.site.layout.zones[zone].name,
            spacing_m=drains.spacing_m if drains else None,
            surcharge_m=surcharge.height_m if surcharge else 0.0,
            surcharge_m3=self._surcharge_m3(zone),
            removal_day=surcharge.removal_day if surcharge else None,
            rebound_mm=float((np.maximum.accumulate(curves_mm, axis=1) - curves_mm).max()),
            rebound_after_paving_mm=after_paving_mm,
            updated_by_readings=values.read_day is not None,
            design=self._design(zone, surcharge, drains) if surcharge else None,
            **{name: SoilFactor(*ends) for name, ends in zip(FACTOR_NAMES, factors, strict=True)},
        )

    def _warn_of_later_rate(self, zone: int, curves_mm: Tabulated, paving: PavingFigures, removal_day: float) -> None:
        """Rebound can hide the settlement of the month that a rate check measures."""
        limits = [
            check.max_rate_mm_per_month for check in self._checks(zone) if check.max_rate_mm_per_month is not None
        ]
        if not limits:
            return
        assume(
            "A rate is checked after the surcharge is off, when rebound lowers it. Check the remaining settlement too."
        )
        starts = np.clip(curves_mm.days, paving.day, paving.until_day)
        later_mm, checked_mm = (
            float((curves_mm.settlement(days + MONTH_DAYS) - curves_mm.settlement(days)).max())
            for days in (starts, np.maximum(starts[:1] - MONTH_DAYS, removal_day))
        )
        if later_mm > max(min(limits), checked_mm):
            warn(
                "rate-rises-after-paving",
                "The foundation of {name} settles by up to {later_mm:.1f} mm a month once its rebound ends. That is "
                "over the limit of {limit_mm:g}, which is checked only at paving. Leave the surcharge on for longer.",
                name=self.prediction.site.layout.zone_label(zone),
                later_mm=later_mm,
                limit_mm=min(limits),
            )

    def _checks(self, zone: int) -> list[Check]:
        layout = self.prediction.site.layout
        return [check for check in self.project.checks if zone in layout.zones_named(check.zones, tr("A check"))]

    def _design(self, zone: int, surcharge: Surcharge, drains: DrainsTable | None) -> Design | None:
        site, project = self.prediction.site, self.project
        checks = self._checks(zone)
        if not checks or project.foundation is None or project.foundation.answer_design is False:
            return None
        name = site.layout.zone_label(zone)
        report_progress("Trying designs for {name}", name=name)
        others = tuple(one for one in site.surcharges if one is not surcharge)
        study = ZoneStudy(
            prediction=self.prediction,
            law=self.law,
            zone=zone,
            rules=list(dict.fromkeys(map(rule_of, checks))),
            directions=directions_of(site) if any(check.direction != "any" for check in checks) else None,
            plan=paving_plan(project, replace(site, surcharges=others), self.result.since_day),
            finished_day=site.finished_day(self.result.detail.overview, [zone]),
            patches=self.ranges.finder.patches if self.ranges.finder else None,
            store=self.store,
        )
        given = study.trial(surcharge, drains)
        # The search starts from the places that are worst with the least treatment, and as given.
        given.with_surcharge(removal_day=np.floor(surcharge.last_day) + 1.0).passes()
        if surcharge.removal_day is not None:
            given.passes()
        return answer_design(
            given, with_trade=self.with_trade, where=tr(" in zone {name}", name=name) * site.layout.zoned
        )


def _state(figures: FoundationFigures, layout: Layout) -> None:
    if any(zone.design for zone in figures.zones):
        assume(
            "Each design answer changes one thing, and is for the checks within its own zone. Paving is put off until "
            "the surcharge is off. Where zones share a surcharge or drains, take the most demanding answer."
        )
    if figures.rebound_mm > _NOTED_REBOUND_MM:
        assume(
            "The foundation rebounds by up to {rebound_mm:.1f} mm. That is taken off the settlement. Ground that ends "
            "a period higher than it began is mapped and checked as not settling.",
            rebound_mm=figures.rebound_mm,
        )
    if rising := [zone for zone in figures.zones if (zone.rebound_after_paving_mm or 0.0) > _WARNED_REBOUND_MM]:
        names = [zone.name for zone in layout.zones]
        warn(
            "rebound-after-paving",
            "The foundation of {names} rises by up to {most_mm:.0f} mm after paving. The checks take that off the "
            "later settlement, and do not limit the rise itself. Pave later if it matters.",
            names=some_of(layout.zone_label(names.index(zone.name)) for zone in rising),
            most_mm=max(zone.rebound_after_paving_mm or 0.0 for zone in rising),
        )
