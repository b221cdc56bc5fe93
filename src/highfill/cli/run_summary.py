"""A run, as a person reads it in the terminal."""

from highfill.cli.monitoring_summary import show_monitoring
from highfill.cli.terminal import number, say, show_assumptions, show_quantities, show_table
from highfill.language import tr
from highfill.report import first_screen, tables, verdicts
from highfill.report.formats import day_text, paragraph, with_label, with_remark
from highfill.report.tables import foundation as foundation_tables
from highfill.report.tables.column import value_at, zone_name
from highfill.results.consolidate import NO_STABILITY_CHECK
from highfill.results.decisions import PavingFigures
from highfill.results.foundation import FoundationFigures
from highfill.results.run import RunResult

_Row = tuple[str, str, str]
_GAP = ("", "", "")


def show_run(result: RunResult) -> None:
    say(result.name or tr("Settlement and fill to order"), "bold")
    if dates := first_screen.filling_dates(result):
        say(paragraph(tr("{sentence}.", sentence=text) for text in dates))
    for limit in first_screen.limits(result):
        say(limit, "bold yellow")
    say("")
    show_quantities([*_order(result), *_balance(result), _GAP, *_settlement(result)])
    show_table(*tables.order(result).as_text())
    show_table(*tables.zones(result).as_text())
    if len(result.days) > 1:
        show_table(*tables.days(result).as_text())
    if paving := result.paving:
        _show_checks(result, paving)
    if result.foundation:
        _show_foundation(result.foundation)
    show_monitoring(result.monitoring)
    show_assumptions(result.assumptions)


def _show_foundation(foundation: FoundationFigures) -> None:
    say("\n" + tr("Soft ground"), "bold")
    show_table(*foundation_tables.treatment(foundation).as_text())
    show_table(*foundation_tables.soil_factors(foundation).as_text(), text_columns=2)
    for zone, design in foundation_tables.designs_of(foundation).items():
        say("\n" + with_label(tr("Design answers"), zone_name(zone)), "bold")
        show_table(*foundation_tables.designs({"": design}).as_text(units_below=True), text_columns=2)
    say(f"\n{tr(NO_STABILITY_CHECK)}", "bold")


def _show_checks(result: RunResult, paving: PavingFigures) -> None:
    when, tally = day_text(paving.date or paving.day), verdicts.tally(result.checks)
    say(
        "\n" + tr("Checks for paving on {when}: {tally}", when=when, tally=tally),
        {"pass": "bold", "fail": "bold red"}.get(paving.verdict, "bold yellow"),
    )
    show_table(*tables.checks(result, paving).as_text(), text_columns=3)
    for check in result.checks:
        if reason := verdicts.reason(check, paving):
            name = with_remark(tr(check.name), tables.checked_zones(check))
            say(tr("{verdict}: {check}: {reason}.", verdict=verdicts.word(check.verdict), check=name, reason=reason))


def _ranged(name: str, unit: str, best: float, low: float, high: float, remark: str = "") -> _Row:
    spread = tr("90 % range {low} to {high}", low=number(low), high=number(high))
    return name, f"{number(best)} {unit}", tr("; ").join(filter(None, [spread, remark]))


def _order(result: RunResult) -> list[_Row]:
    order = result.order
    rows = [
        _ranged(tr("Order, compacted"), "m³", order.total_m3, order.p05_m3, order.p95_m3),
        _ranged(tr("Order, as bank volume"), "m³", order.bank_m3, order.bank_p05_m3, order.bank_p95_m3),
    ]
    if omission := first_screen.left_out(order):
        rows.insert(1, ("", "", omission))
    for part in first_screen.order_parts(result):
        m3 = value_at(result, part.key)
        # The parts are compacted, so they come before the bank volume.
        rows.insert(-1, (f"  {part.name}", tr("not computed") if m3 is None else f"{number(m3)} m³", part.remark))
    if result.foundation and (surcharge_m3 := result.foundation.surcharge_m3):
        rows.append((tr("Surcharge"), f"{number(surcharge_m3)} m³", tr("compacted; not in the order")))
    return rows


def _balance(result: RunResult) -> list[_Row]:
    if (balance := result.balance) is None or (earthworks := result.earthworks) is None:
        return []
    change, meaning = first_screen.level_change(balance.level_change_m)
    share = tr(
        "bank; {percent:g} % of the cut, {volume} m³",
        percent=balance.usable_cut_percent,
        volume=number(earthworks.cut_m3),
    )
    return [
        _GAP,
        (tr("Usable cut"), f"{number(balance.usable_cut_m3)} m³", share),
        (tr("To import"), f"{number(balance.import_m3)} m³", tr("bank")),
        (tr("To waste"), f"{number(balance.waste_m3)} m³", tr("bank")),
        (tr("Change of level"), change.replace("−", "-") + " m" * (balance.level_change_m is not None), meaning),
        (
            tr("Area"),
            f"{number(earthworks.area_m2)} m²",
            tr("{area} uncovered", area=f"{number(earthworks.uncovered_m2)} m²"),
        ),
    ]


def _settlement(result: RunResult) -> list[_Row]:
    trough, settlement = result.trough, result.settlement
    settled, dug = (quantity.remark for quantity in first_screen.trough_and_borrow(result))
    where = ""
    if settlement.max_easting is not None:
        where = tr("at {easting:.9g}, {northing:.9g}", easting=settlement.max_easting, northing=settlement.max_northing)
    over = tr("over {area} m²", area=number(trough.area_m2))
    rows = [_ranged(tr("Trough"), "m³", trough.volume_m3, trough.p05_m3, trough.p95_m3, settled)]
    for cause, part in (
        (tr("from the foundation"), result.parts and result.parts.foundation),
        (tr("from wetting"), result.wetting),
    ):
        if part:
            rows.append(
                (
                    f"  {cause}",
                    f"{number(part.trough_m3)} m³",
                    tr("up to {settlement} mm", settlement=number(part.max_mm)),
                )
            )
    rows += [
        _ranged(tr("Borrow"), "m³", trough.borrow_m3, trough.borrow_p05_m3, trough.borrow_p95_m3, dug),
        _ranged(tr("Largest settlement"), "mm", settlement.max_mm, settlement.max_p05_mm, settlement.max_p95_mm, where),
        _ranged(tr("Mean settlement"), "mm", settlement.mean_mm, settlement.mean_p05_mm, settlement.mean_p95_mm, over),
    ]
    if readings := result.readings:
        rows.append(
            (
                tr("Readings"),
                f"x {readings.ratio:.2f}",
                tr("the prediction, from {count} points", count=readings.points),
            )
        )
    if overfill := result.overfill:
        remark = tr(
            "up to {height} mm above design, built {when} for day {day}; not added to the order",
            height=number(overfill.max_mm),
            when=tr("with the fill")
            if overfill.build_day is None
            else tr("on {when}", when=day_text(overfill.build_day)),
            day=number(overfill.day),
        )
        rows.append((tr("Overfill"), f"{number(overfill.volume_m3)} m³", remark))
    if paving := result.paving:
        remark = tr("; ").join(verdicts.earliest_remarks(paving, result.checks))
        rows.append((tr("Earliest paving"), day_text(paving.earliest_date or paving.earliest_day), remark))
    return rows
