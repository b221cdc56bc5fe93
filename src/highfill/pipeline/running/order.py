"""The quantity to order: design fill, what sinks while it is built, and the top-up. And the earth balance."""

from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats
from highfill.errors import assume, some_of, warn
from highfill.language import tr
from highfill.models.law import LawSum
from highfill.models.model import FINAL_DAY
from highfill.models.tabulated import knot_days
from highfill.pipeline.running.predict import Prediction
from highfill.pipeline.running.ranges import RunRanges, uncertainty_of
from highfill.pipeline.running.settle import Settled, zone_sums
from highfill.pipeline.running.site_inputs import Site
from highfill.project.schema import Project
from highfill.results.base import plain
from highfill.results.order import Balance, Order, ZoneOrder
from highfill.site.earthworks.balance import BankVolumes, balancing_change_m
from highfill.site.earthworks.borrow import borrow_volume
from highfill.site.field import Period
from highfill.site.ranges import RangeFinder, by_depth, patches_of
from highfill.site.store import TileStore
from highfill.site.uncertainty import DRAWS


@dataclass(frozen=True)
class RunOrder:
    order: Order
    zones: list[ZoneOrder]
    balance: Balance | None


@dataclass(frozen=True)
class _Quantity:
    """By zone. It is NaN where it could not be computed."""

    best_m3: Floats
    factors: Floats
    """(zones, draws)."""

    @property
    def known_m3(self) -> Floats:
        return np.nan_to_num(self.best_m3)

    @property
    def drawn_m3(self) -> Floats:
        return self.known_m3[:, None] * self.factors

    @property
    def total_m3(self) -> float | None:
        return None if np.isnan(self.best_m3).all() else float(self.known_m3.sum())


def find_order(
    project: Project,
    prediction: Prediction,
    settled: Settled,
    period: Period,
    ranges: RunRanges,
    store: TileStore,
) -> RunOrder:
    site, count = prediction.site, prediction.site.layout.zone_count
    design = _Quantity(
        settled.earthworks.fill_m3 if settled.earthworks else np.full(count, np.nan), np.ones((count, 1))
    )
    in_fill, in_foundation = (_sunk(prediction, settled, store, part) for part in ("fill", "foundation"))
    day = period.days[-1] if project.paving.day is None else site.day_number(project.paving.day, "--pave")
    made_good = project.order.top_up_zones if project.order else None
    top_up = _top_up(prediction, settled, period, ranges, store, day, made_good)
    fill_factor, top_up_factor = _fill_bank_factor(project, site), borrow_volume(1.0, site.soil)

    body_m3 = design.known_m3 + in_fill.known_m3 + in_foundation.known_m3
    drawn_body_m3 = design.drawn_m3 + in_fill.drawn_m3 + in_foundation.drawn_m3
    total_m3, bank_m3 = body_m3 + top_up.best_m3, fill_factor * body_m3 + top_up_factor * top_up.best_m3
    drawn_m3 = drawn_body_m3 + top_up.drawn_m3
    low_m3, high_m3 = _range(drawn_m3.sum(axis=0), total_m3.sum())
    bank_range_m3 = _range((fill_factor * drawn_body_m3 + top_up_factor * top_up.drawn_m3).sum(axis=0), bank_m3.sum())
    unknown = np.isnan(in_fill.best_m3) & np.isnan(in_foundation.best_m3)
    sunk = _Quantity(np.where(unknown, np.nan, in_fill.known_m3 + in_foundation.known_m3), design.factors)
    without_modulus = _zones_without_modulus(site, settled, in_fill)
    order = Order(
        design_fill_m3=design.total_m3,
        sunk_during_filling_m3=sunk.total_m3,
        top_up_m3=float(top_up.best_m3.sum()),
        total_m3=float(total_m3.sum()),
        p05_m3=low_m3,
        p95_m3=high_m3,
        bank_m3=float(bank_m3.sum()),
        bank_p05_m3=bank_range_m3[0],
        bank_p95_m3=bank_range_m3[1],
        fill_bank_factor=fill_factor,
        top_up_bank_factor=top_up_factor,
        sunk_in_fill_m3=in_fill.total_m3,
        sunk_in_foundation_m3=in_foundation.total_m3,
        top_up_day=day,
        top_up_zones=None if made_good is None else tuple(made_good),
        zones_without_modulus=without_modulus,
        not_computed=("design_fill",) * (design.total_m3 is None) + ("sunk_in_fill",) * bool(without_modulus),
    )
    _state(order, project, site)
    zones = [
        ZoneOrder(
            sunk_during_filling_m3=plain(sunk.best_m3[zone]),
            top_up_m3=float(top_up.best_m3[zone]),
            order_m3=float(total_m3[zone]),
            order_p05_m3=_range(drawn_m3[zone], total_m3[zone])[0],
            order_p95_m3=_range(drawn_m3[zone], total_m3[zone])[1],
            order_bank_m3=float(bank_m3[zone]),
        )
        for zone in range(count)
    ]
    return RunOrder(order, zones, _balance(project, settled, order))


def _range(drawn_m3: Floats, best_m3: float) -> tuple[float, float]:
    """It always holds its best estimate."""
    low_m3, high_m3 = np.quantile(drawn_m3, (0.05, 0.95))
    return float(min(low_m3, best_m3)), float(max(high_m3, best_m3))


def _sunk(prediction: Prediction, settled: Settled, store: TileStore, part: str) -> _Quantity:
    """What sinks in the fill or in the foundation while the fill is built."""
    site, every = prediction.site, prediction.during_filling
    laws: LawSum = every.split([term.law.part == part for term in every.terms])[0]
    zones = np.arange(site.layout.zone_count)
    factors: Floats = np.ones((len(zones), DRAWS))
    if not laws:
        return _Quantity(np.full(len(zones), np.nan), factors)
    site_field, days = prediction.site_field.of_laws(laws).on_own_clock(), knot_days()[[0, -1]]
    field = prediction.mapped(site_field)
    volumes_m3 = zone_sums(site, field, Period((FINAL_DAY,)), settled, store)[0]
    if (patches := patches_of(by_depth(settled.detail.overview), field, days)) is not None:
        uncertainty = uncertainty_of(prediction, site_field, None, days)
        factors = RangeFinder(patches, uncertainty, len(zones)).zone_factors(FINAL_DAY)
    covered = np.any([np.broadcast_to(term.covers(zones), len(zones)) for term in laws.terms], axis=0)
    return _Quantity(np.where(covered, volumes_m3, np.nan), factors)


def _top_up(
    prediction: Prediction,
    settled: Settled,
    period: Period,
    ranges: RunRanges,
    store: TileStore,
    day: float,
    made_good: list[str] | None,
) -> _Quantity:
    """All that has settled by `day` since each place was finished, whatever the period of the maps."""
    site, count = prediction.site, prediction.site.layout.zone_count
    if period.since_day is None and day in period.days:
        volumes_m3 = settled.settlement.volume_m3[period.days.index(day)]
    else:
        volumes_m3 = zone_sums(site, prediction.field, Period((day,)), settled, store)[0]
    if made_good is not None:
        chosen = site.layout.zones_named(made_good, "order.top_up_zones") if made_good else []
        volumes_m3 = np.where(np.isin(np.arange(count), chosen), volumes_m3, 0.0)
    return _Quantity(volumes_m3, ranges.finder.zone_factors(day) if ranges.finder else np.ones((count, DRAWS)))


def _zones_without_modulus(site: Site, settled: Settled, in_fill: _Quantity) -> tuple[str, ...]:
    overview = settled.detail.overview
    filled = (
        settled.earthworks.fill_m3 > 0
        if settled.earthworks
        else np.isin(np.arange(site.layout.zone_count), overview.zone[overview.fill_depth_m > 0])
    )
    return tuple(site.layout.zones[zone].name for zone in np.flatnonzero(filled & np.isnan(in_fill.best_m3)))


def _fill_bank_factor(project: Project, site: Site) -> float:
    factors = project.earthworks
    if factors.model_fields_set & {"cut_factor", "fill_factor"}:
        return factors.fill_factor / factors.cut_factor
    factor = borrow_volume(1.0, site.soil)
    assume(
        "Each m³ of fill takes {factor:.3f} m³ of natural ground, as the borrow soil does. earthworks.fill_factor "
        "changes that.",
        factor=factor,
    )
    return factor


def _state(order: Order, project: Project, site: Site) -> None:
    until = tr("the last day asked for") if project.paving.day is None else tr("paving")
    where = (
        tr("everywhere; order.top_up_zones narrows that") if order.top_up_zones is None else tr("in order.top_up_zones")
    )
    assume(
        "The order makes good what settles until {until}, on day {top_up_day:,g}, {where}.",
        until=until,
        top_up_day=order.top_up_day,
        where=where,
    )
    if order.zones_without_modulus:
        lacking = (zone for zone, one in enumerate(site.layout.zones) if one.name in order.zones_without_modulus)
        zones = tr(" in {zones}", zones=some_of(map(site.layout.zone_label, lacking)))
        assume(
            "The order leaves out what the fill sinks while it is built{where}. To include it, give fill.modulus_mpa "
            "and fill.unit_weight_kn_m3.",
            where="" if order.sunk_in_fill_m3 is None else zones,
        )
    if order.design_fill_m3 is None:
        assume("The order leaves out the design fill, which needs ground and design surfaces.")
    if order.top_up_day < site.schedule.end_days[-1]:
        assume(
            "Fill that is finished after day {top_up_day:,g} has no top-up in the order.", top_up_day=order.top_up_day
        )


def _balance(project: Project, settled: Settled, order: Order) -> Balance | None:
    if settled.earthworks is None:
        return None
    cut_m3, percent = float(settled.earthworks.cut_m3.sum()), project.earthworks.usable_cut_percent
    if percent is None:
        percent = 100.0
        if cut_m3 > 0:
            assume("All the cut is fit to use as fill. earthworks.usable_cut_percent changes that.")
    elif 0 < percent <= 1:
        warn(
            "percent-looks-like-fraction",
            "earthworks.usable_cut_percent is {percent:g} %. For {meant:g} %, write {meant:g}.",
            percent=percent,
            meant=100 * percent,
        )
    usable_m3, self_weight_m3 = cut_m3 * percent / 100, order.fill_bank_factor * (order.sunk_in_fill_m3 or 0.0)
    now = BankVolumes(
        usable_cut_m3=usable_m3,
        fill_m3=order.bank_m3 - self_weight_m3,
        self_weight_m3=self_weight_m3,
        usable_share=percent / 100,
        bank_per_fill=order.fill_bank_factor,
    )
    overview = settled.detail.overview
    on_site = overview.area_m2 > 0
    return Balance(
        usable_cut_percent=percent,
        usable_cut_m3=usable_m3,
        import_m3=max(order.bank_m3 - usable_m3, 0.0),
        waste_m3=cut_m3 - min(usable_m3, order.bank_m3),
        level_change_m=balancing_change_m(overview.fill_depth_m[on_site], overview.area_m2[on_site], now),
    )
