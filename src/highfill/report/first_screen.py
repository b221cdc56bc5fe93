"""What the terminal, the page and the workbook all say first about a run, so that they say it alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from highfill.errors import some_of
from highfill.language import tr
from highfill.report.formats import amount, day_text, number
from highfill.report.tables.column import zone_name
from highfill.results.base import date_of
from highfill.results.order import Order
from highfill.results.run import RunResult

_MOST_NAMED = 6


@dataclass(frozen=True)
class Quantity:
    name: str
    key: str
    """Its path in the result. The value there is None if it was not computed."""
    remark: str = ""


def order_parts(result: RunResult) -> list[Quantity]:
    """The remark on a part that is missing, or partly so, gives the cure."""
    order = result.order
    has_surfaces = order.design_fill_m3 is not None
    design = tr("taken as exact in the range" if has_surfaces else "Give ground and design surfaces.")
    when = day_text(date_of(order.top_up_day, result.end_date) or order.top_up_day)
    if order.top_up_zones is None:
        top_up = tr("what settles until {when}", when=when)
    elif order.top_up_zones:
        top_up = tr("what settles until {when}, in {zones}", when=when, zones=zone_list(order.top_up_zones))
    else:
        top_up = tr("no zone is made good")
    return [
        Quantity(tr("Design fill"), "order.design_fill_m3", design),
        Quantity(tr("Sinks during filling"), "order.sunk_during_filling_m3", _sunk_remark(order)),
        Quantity(tr("Top-up"), "order.top_up_m3", top_up),
    ]


def _sunk_remark(order: Order) -> str:
    cure = tr("Give fill.modulus_mpa and fill.unit_weight_kn_m3.")
    if order.sunk_during_filling_m3 is None:
        return cure
    if order.sunk_in_fill_m3 is None:
        return tr("The foundation's only: the fill's is not computed. {cure}", cure=cure)
    if order.zones_without_modulus:
        zones = zone_list(order.zones_without_modulus)
        return tr("The fill's is not computed in {zones}. {cure}", zones=zones, cure=cure)
    if order.sunk_in_foundation_m3 is None:
        return tr("in the fill; the ground is taken as rigid")
    return tr("{volume} m³ of it in the foundation", volume=amount(order.sunk_in_foundation_m3))


def left_out(order: Order) -> str:
    """What the total lacks, if anything."""
    parts = [tr("the design fill")] * (order.design_fill_m3 is None)
    if order.sunk_in_fill_m3 is None:
        parts.append(tr("what the fill sinks while it is built"))
    elif order.zones_without_modulus:
        zones = zone_list(order.zones_without_modulus)
        parts.append(tr("what the fill sinks while it is built in {zones}", zones=zones))
    return tr("The total leaves out {parts}.", parts=tr(" and ").join(parts)) if parts else ""


def trough_and_borrow(result: RunResult) -> tuple[Quantity, Quantity]:
    """Each with what it is, since either could be mistaken for the order."""
    last, since = day_text(result.day), result.since_day
    settled = (
        tr("all settlement to {last}", last=last)
        if since is None
        else tr("all settlement from {first} to {last}", first=day_text(since), last=last)
    )
    return (
        Quantity(tr("Trough"), "trough.volume_m3", settled),
        Quantity(tr("Borrow"), "trough.borrow_m3", tr("natural ground to fill that whole trough")),
    )


def level_change(change_m: float | None) -> tuple[str, str]:
    """The change of the design level that balances cut and fill, and what it means."""
    if change_m is None:
        return tr("not computed"), tr("no uniform change of the design level balances them")
    meaning = tr("raise the design by this to balance" if change_m >= 0 else "lower the design by this to balance")
    return f"{'+' * (change_m >= 0.005)}{number(change_m, 2)}", meaning


def limits(result: RunResult) -> list[str]:
    """What a reader must know of the laws before trusting the figures."""
    listed = [
        tr("In {zones}: {limit}", zones=zone_list(law.zones), limit=tr(law.limit)) if law.zones else tr(law.limit)
        for law in result.laws
        if law.limit
    ]
    return list(dict.fromkeys(listed))


def ends_together(result: RunResult) -> bool:
    """Whether all the fill is known to be finished on day 0. The trough's curve starts at the first finish."""
    zones_agree = all(zone.end_date == result.end_date for zone in result.drawings.every_zone)
    return result.end_date is None or (zones_agree and result.since_day is None and result.trough_by_day[0].day == 0)


def filling_dates(result: RunResult) -> list[str]:
    if result.end_date is None:
        return []
    if ends_together(result):
        return [tr("Filling ended {date}", date=result.end_date)]
    listed = [tr("Day 0 is {date}", date=result.end_date)]
    first = date_of(result.trough_by_day[0].day, result.end_date)
    last = max(zone.end_date or result.end_date for zone in result.drawings.every_zone)
    if result.since_day is None and first is not None and first < last:
        listed.insert(0, tr("Filling ends in stages, {first} to {last}", first=first, last=last))
    return listed


def zone_list(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    return some_of(map(zone_name, names), most)
