"""The user's checks, and the earliest day to pave."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, get_args

import numpy as np
from shapely import Geometry

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, warn
from highfill.geometry.grid.cells import ArraySurface
from highfill.geometry.surface import Surface
from highfill.language import tr, translatable
from highfill.pipeline.running.site_inputs import Site
from highfill.project.decisions import Check
from highfill.project.schema import Project
from highfill.results.base import date_of
from highfill.results.decisions import CheckFigures, PavingFigures, Verdict
from highfill.results.monitoring import MonitoredPoint
from highfill.results.run import RunResult
from highfill.site.checks.gauges import Rule
from highfill.site.checks.measure import Measured, measure_check
from highfill.site.checks.paving import PavingPlan, checked_period, forecast_check, measured_probes
from highfill.site.detail import Overview
from highfill.site.field import Field, Period
from highfill.site.properties import smooth_grid
from highfill.site.store import StoredSurface, TileStore
from highfill.site.trough.maps import store_layer
from highfill.site.uncertainty import Uncertainty

_RIM = 0.005
"""The share of a zone that may be lost to cells along its outline."""
_HEAVE_MM = 0.5
_USUAL_CONFIDENCE = 0.95
_MOST_RATES = 50
_KINDS: dict[str, tuple[Any, str, str]] = {
    "max_remaining_mm": ("remaining", "mm", translatable("Settlement after paving")),
    "max_differential_mm": ("differential", "mm", translatable("Differential settlement after paving")),
    "max_rate_mm_per_month": ("rate", "mm/month", translatable("Settlement rate at paving")),
    "max_slope_percent": ("slope", "%", translatable("Steepest settled slope")),
    "min_slope_percent": ("slope", "%", translatable("Flattest settled slope")),
}


@dataclass
class Checker:
    """Makes a run's checks. Those of one period share a map."""

    result: RunResult
    project: Project
    site: Site
    field: Field
    uncertainty: Uncertainty
    store: TileStore
    days: Floats

    def with_checks(self) -> RunResult:
        result, end_date = self.result, self.site.schedule.end_date
        if not self.project.checks:
            return result
        plan, layers = paving_plan(self.project, self.site, result.since_day), dict[Period, str]()
        _state(plan, self.project)
        checks, failing = zip(*(self._check(check, plan, layers) for check in self.project.checks), strict=True)
        paving = PavingFigures(
            day=plan.day,
            date=date_of(plan.day, end_date),
            until_day=plan.until_day,
            passed=all(check.passed for check in checks),
            verdict=min((check.verdict for check in checks), key=get_args(Verdict).index),
            confidence=plan.confidence,
            **_earliest(
                [check.earliest_day for check in checks], [check.earliest_day_p95 for check in checks], end_date
            ),
        )
        return replace(result, checks=checks, paving=paving, drawings=replace(result.drawings, failing=failing))

    def _check(self, check: Check, plan: PavingPlan, layers: dict[Period, str]) -> tuple[CheckFigures, Geometry]:
        site, layout, (kind, unit, title) = self.site, self.site.layout, _KINDS[check.limit_key]
        name, rule = check.name or tr(title), rule_of(check)
        zones = layout.zones_named(check.zones, tr("The check {name!r}", name=name))
        finished_day = max(site.finished_day(self.result.detail.overview, zones), site.removal_day(zones))
        period = checked_period(rule, plan.day, plan.until_day, finished_day)
        if kind == "slope":
            site.require_levels(tr("The check {name!r}", name=name))
        if period not in layers:
            layers[period] = f"settlement_rate_{len(layers)}" if kind == "rate" else "remaining_settlement"
            store_layer(layers[period], self.field, period, layout, self.store)
        directions = None if check.direction == "any" else directions_of(site)
        measured = measure_check(layout, rule, zones, StoredSurface(self.store, layers[period]), directions)
        if len(probes := measured.probes) == 0:
            cause = tr("its zones have no data. Check them")
            if check.gauge_m:
                cause = tr("no gauge of {gauge_m:g} m fits in its zones. Shorten gauge_m", gauge_m=check.gauge_m)
            raise HighfillError("The check {name!r} cannot be made: {cause}.", name=name, cause=cause)
        unchecked_m2 = self._unchecked_m2(
            check, name, measured, zones, period, finished_day if plan.day < finished_day else None
        )
        watched, open_alarms = self._watched(check, zones)
        if kind == "rate" and len(rates := self._measured_rates(watched, plan.day)):
            probes = np.vstack([probes, measured_probes(period, rates, layout, self.field)])
            probes = probes[np.argsort(-probes[:, 4], kind="stable")]
        ahead = forecast_check(rule, probes, layout, self.field, self.uncertainty, plan, self.days, finished_day)
        value = float(rule.measure(*probes[0, 4:7]))
        verdict: Verdict = "pass"
        if rule.excess(np.array(value)) > 0:
            verdict = "fail"
        elif unchecked_m2 or open_alarms:
            verdict = "incomplete"
        elif ahead.chance_of_failing > 1 - plan.confidence + 1e-9:
            verdict = "uncertain"
        easting, northing = layout.pair.frame.to_map(probes[0, 0], probes[0, 1])
        figures = CheckFigures(
            name=check.name or title,
            kind=kind,
            zones=tuple(check.zones),
            limit=rule.limit,
            limit_is_minimum=rule.at_least,
            unit=unit,
            gauge_m=check.gauge_m,
            direction=check.direction if check.gauge_m else None,
            source=check.source,
            passed=verdict == "pass" or (verdict == "uncertain" and self.project.paving.confidence is None),
            verdict=verdict,
            open_alarms=open_alarms,
            value=value,
            easting=float(easting),
            northing=float(northing),
            chance_of_failing=ahead.chance_of_failing,
            failing_area_m2=measured.failing_m2,
            unchecked_area_m2=unchecked_m2,
            **_earliest(
                [ahead.earliest_day], [None if open_alarms else ahead.earliest_day_p95], site.schedule.end_date
            ),
        )
        return figures, measured.failing

    def _watched(self, check: Check, zones: list[int]) -> tuple[list[MonitoredPoint], int]:
        """The monitored points in a check's zones, and the open alarms that name any of them."""
        if (monitoring := self.result.monitoring) is None:
            return [], 0
        names = {self.site.layout.zones[zone].name for zone in zones}
        points = [point for point in monitoring.points if not check.zones or point.zone in names]
        inside = {point.point for point in points}
        return points, sum(alarm.open and not inside.isdisjoint(alarm.points) for alarm in monitoring.alarms)

    def _measured_rates(self, watched: list[MonitoredPoint], paving_day: float) -> Floats:
        """Of the fastest points that were last read by the paving day, each less twice its error."""
        if (points := self.site.points) is None:
            return np.zeros((0, 5))
        place = dict(zip(points.names, zip(points.x_m, points.y_m, strict=True), strict=True))
        rows = [
            (
                *place[one.point],
                one.last_day,
                one.rate_over_days,
                one.rate_mm_per_month - 2 * one.rate_error_mm_per_month,
            )
            for one in watched
            if one.rate_mm_per_month and one.rate_error_mm_per_month and one.last_day <= paving_day
        ]
        rates = np.array(sorted(rows, key=lambda row: -row[4])[:_MOST_RATES], dtype=float).reshape(-1, 5)
        return rates[rates[:, 4] > 0]

    def _unchecked_m2(
        self,
        check: Check,
        name: str,
        measured: Measured,
        zones: list[int],
        period: Period,
        unfinished_until: float | None,
    ) -> float:
        """Each cause is warned of."""
        causes = {}
        if lacking_m2 := _lacking_m2(check, measured, zones, self.site, self.result):
            causes[lacking_m2] = tr(
                "it leaves out {lacking_m2:,.0f} m² that has no data, lies beyond the points or is narrower than its "
                "gauge. Change its zones or its gauge.",
                lacking_m2=lacking_m2,
            )
        if heaving_m2 := _heaving_m2(self.site, self.field, self.result.detail.overview, zones, period):
            causes[heaving_m2] = tr(
                "{heaving_m2:,.0f} m² of its fill swells by more than it settles, and heave is not measured. Assess "
                "that ground separately.",
                heaving_m2=heaving_m2,
            )
        if unfinished_until is not None:
            causes[measured.with_data_m2] = tr(
                "its surcharge is not off until day {day:g}. Pave later, or check only the zones that are finished."
                if unfinished_until == self.site.removal_day(zones)
                else "its fill is not finished until day {day:g}. Pave later, or check only the zones that are "
                "finished.",
                day=unfinished_until,
            )
        for cause in causes.values():
            warn("check-incomplete", "The check {name!r} cannot pass: {cause}", name=name, cause=cause)
        return max(causes, default=0.0)


def _earliest(days: list[float | None], days_p95: list[float | None], end_date: date | None) -> dict[str, Any]:
    day, day_p95 = (None if None in each else max(day or 0.0 for day in each) for each in (days, days_p95))
    return {
        "earliest_day": day,
        "earliest_date": date_of(day, end_date),
        "earliest_day_p95": day_p95,
        "earliest_date_p95": date_of(day_p95, end_date),
    }


def rule_of(check: Check) -> Rule:
    key = check.limit_key
    return Rule(
        kind=_KINDS[key][0],
        limit=getattr(check, key),
        at_least=key.startswith("min"),
        gauge_m=check.gauge_m,
        direction=check.direction,
    )


def paving_plan(project: Project, site: Site, since_day: float | None) -> PavingPlan:
    last_day = site.day_number(project.paving.until, "paving.until")
    if project.paving.day is None:
        ready_day = max(site.schedule.end_days[-1], site.removal_day(range(site.layout.zone_count)))
        day = ready_day if since_day is None else since_day
    else:
        day = site.day_number(project.paving.day, "--pave")
    if day >= last_day:
        raise HighfillError(
            "Paving is on day {day:g}, but paving.until is day {last_day:g}. Give an earlier paving day.",
            day=day,
            last_day=last_day,
        )
    return PavingPlan(day, last_day, project.paving.confidence or _USUAL_CONFIDENCE)


def _state(plan: PavingPlan, project: Project) -> None:
    if project.paving.day is None:
        assume("No paving day is given (--pave), so the checks are made for paving on day {day:g}.", day=plan.day)
    assume(
        "Checks count settlement from paving to day {until_day:,.0f}, with the pavement laid to the design levels.",
        until_day=plan.until_day,
    )


def _heaving_m2(site: Site, field: Field, overview: Overview, zones: list[int], period: Period) -> float:
    """Where the fill rises in the period, which the maps show as no settlement."""
    if not site.wetting:
        return 0.0
    places = overview.fill_places()
    # Rebound from a surcharge is reported on its own, so only ground that a wetting lifts counts here.
    models = field.model_at(places), site.wetting.at(site.filling.at(places, required=False))
    changes_mm = [model.settlement(period.days[0]) - model.settlement(period.since_day or 0.0) for model in models]
    rises = np.max(changes_mm, axis=0) < -_HEAVE_MM
    return float(overview.area_m2[places.marked][rises & np.isin(places.zone, zones)].sum())


def _lacking_m2(check: Check, measured: Measured, zones: list[int], site: Site, result: RunResult) -> float:
    layout, earthworks = site.layout, result.earthworks
    if check.zones:
        wanted_m2 = sum(layout.drawn_m2[zone] for zone in zones)
    elif earthworks is not None:
        wanted_m2 = earthworks.area_m2 + earthworks.uncovered_m2
    else:
        wanted_m2 = layout.boundary_m2 or 0.0
    unchecked_m2 = max(wanted_m2 - measured.with_data_m2, 0.0) + measured.too_narrow_m2
    return unchecked_m2 if unchecked_m2 > _RIM * measured.with_data_m2 else 0.0


def directions_of(site: Site) -> tuple[Surface, Surface]:
    if site.centreline is None:
        raise HighfillError('A check with the direction "along" or "across" needs a centreline. Add --centreline.')
    grid = smooth_grid(site.layout.grid, 40_000)
    directions = site.centreline.locate(*(part.ravel() for part in np.meshgrid(grid.x_m, grid.y_m)))[1]
    x_part, y_part = (ArraySurface(grid, part.reshape(grid.shape)) for part in directions.T)
    return x_part, y_part
