"""The order and the earth balance on the takeoff's first sheet, by the formulas of pipeline.running.order."""

from collections.abc import Mapping

from highfill.language import tr
from highfill.report.first_screen import left_out, order_parts
from highfill.report.tables.column import value_at
from highfill.report.workbook.columns import volume_style
from highfill.report.workbook.rows import ALERT, STRONG, Rows
from highfill.report.workbook.sheet import Cell, Formula
from highfill.results.order import Balance
from highfill.results.run import RunResult

_ZONE_COLUMNS = ("fill_m3", "sunk_during_filling_m3", "top_up_m3")


def write_order(rows: Rows, result: RunResult, by_zone: Mapping[str, Formula]) -> None:
    """`by_zone` has the totals of the sheet by zone, if there is one."""
    order, style = result.order, volume_style(result.order.total_m3)
    rows.heading(tr("Fill to order"), tr("Unit"), tr("Best estimate"), "P5", "P95")
    omission = left_out(order)
    design, sunk, top_up = (f"C{rows.last + bool(omission) + offset}" for offset in (3, 4, 5))
    # SUM passes over a part that reads "not computed".
    total = Formula(f"SUM({design}:{top_up})", order.total_m3)
    rows.name("order_m3", rows.add(tr("Order, compacted"), "m³", [total, order.p05_m3, order.p95_m3], style, **STRONG))
    bank = Formula(f"SUM({design}:{sunk})*fill_bank_factor+{top_up}*borrow_factor", order.bank_m3)
    # The range comes from simulated sites, so it can follow the two factors only while they keep their ratio.
    ratio = f"ABS(fill_bank_factor/borrow_factor-{order.fill_bank_factor / order.top_up_bank_factor!r})"
    ends = [
        _unless_moved(rows, ratio, Formula(f"{m3 / order.top_up_bank_factor!r}*borrow_factor", m3))
        for m3 in (order.bank_p05_m3, order.bank_p95_m3)
    ]
    rows.name("order_bank_m3", rows.add(tr("Order, as bank volume"), "m³", [bank, *ends], style, **STRONG))
    if omission:
        rows.note(omission, **ALERT)
    for part, column in zip(order_parts(result), _ZONE_COLUMNS, strict=True):
        m3 = value_at(result, part.key)
        cell = tr("not computed") if m3 is None else by_zone.get(column, m3)
        rows.add(tr("{part}, compacted", part=part.name), "m³", [cell], style, part.remark)


def write_balance(rows: Rows, result: RunResult, balance: Balance, moved: str) -> None:
    """`moved` is a formula for how far the inputs are from the run's."""
    rows.heading(tr("Earth balance, in bank volume"), tr("Unit"), tr("Best estimate"))
    style = volume_style(max(result.order.bank_m3, balance.usable_cut_m3, balance.waste_m3))
    for name, text, formula in (
        ("usable_cut_m3", tr("Usable cut"), "cut_m3*usable_cut_percent/100"),
        ("import_m3", tr("To import"), "MAX(order_bank_m3-usable_cut_m3,0)"),
        ("waste_m3", tr("To waste"), "cut_m3-MIN(usable_cut_m3,order_bank_m3)"),
    ):
        rows.name(name, rows.add(text, "m³", [Formula(formula, getattr(balance, name))], style))
    change: Cell = tr("not computed")
    if (change_m := balance.level_change_m) is not None:
        change = _unless_moved(rows, moved, Formula(repr(change_m), change_m))
    rows.add(tr("Change of design level that balances"), "m", [change], "+0.00;-0.00;0.00")


def write_bank_factor(rows: Rows, result: RunResult) -> None:
    order, given = result.order, result.parameters["earthworks"]
    formula, remark = "fill_factor/cut_factor", tr("fill factor ÷ cut factor")
    if given["cut_factor"] == given["fill_factor"] == 1 and order.fill_bank_factor == order.top_up_bank_factor:
        # The project set neither factor. Changing one here sets it.
        formula = f"IF(AND(cut_factor=1,fill_factor=1),borrow_factor,{formula})"
        remark = tr("fill factor ÷ cut factor; as the top-up while both are 1")
    factor = Formula(formula, order.fill_bank_factor)
    rows.name("fill_bank_factor", rows.add(tr("Bank volume per m³ of other fill"), "m³/m³", [factor], "0.0000", remark))


def _unless_moved(rows: Rows, moved: str, figure: Formula) -> Formula:
    """For a figure that only a new run can give, once inputs have changed."""
    return Formula(f'IF({moved}>0.000000001,"{tr("run again")}",{figure.text})', figure.value)
