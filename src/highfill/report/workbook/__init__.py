"""takeoff.xlsx: a run's quantities, with live formulas for the order, the earth balance and the borrow."""

from io import BytesIO
from pathlib import Path

from highfill import __version__
from highfill.language import current_language, tr, translatable
from highfill.report import tables, verdicts
from highfill.report.first_screen import left_out
from highfill.report.formats import period_text
from highfill.report.tables.column import Table
from highfill.report.workbook.columns import input_columns, sheet_columns
from highfill.report.workbook.foundation import write_foundation
from highfill.report.workbook.monitoring import write_monitoring
from highfill.report.workbook.sheet import AMBER, FIRST_ROW, RED, TEXT, Column, Sheet, writable
from highfill.report.workbook.summary import SummarySheet
from highfill.results.base import FORMAT_VERSION
from highfill.results.decisions import Verdict
from highfill.results.run import RunResult

_RANGES_NOTE = translatable("Ranges do not add up: the total's range is the whole site's own.")
_CHAINAGE_NOTE = translatable(
    "Each place belongs to the chainage of the nearest point on the centreline. Net is fill less cut."
)
_VERDICT_COLOURS: dict[Verdict, tuple[str, str]] = {
    "fail": (RED, "#FCE8E6"),
    "incomplete": (AMBER, "#FDF5E3"),
    "uncertain": (AMBER, "#FDF5E3"),
}


def write_workbook(path: Path, result: RunResult) -> None:
    import xlsxwriter

    content = BytesIO()
    font = {"font_name": "Microsoft YaHei" if current_language() == "zh" else "Arial", "font_size": 10}
    book = xlsxwriter.Workbook(content, {"in_memory": True, "default_format_properties": font})
    book.set_properties({"title": writable(result.name), "comments": f"highfill {__version__}"})
    book.set_custom_property("format_version", FORMAT_VERSION)
    period = tr("Settlement: {period}", period=period_text(result.day, result.since_day, result.end_date))
    subtitle = " · ".join(filter(None, [result.name, period, f"highfill {__version__}"]))

    def sheet(name: str, title: str | None = None) -> Sheet:
        return Sheet(book, name, title or name, subtitle)

    def columns(table: Table) -> list[Column]:
        return sheet_columns(table, result)

    summary = SummarySheet(sheet(tr("Summary"), tr("Fill and settlement takeoff")), result)
    order, zones, earthworks = {}, {}, {}
    if result.zones:
        notes = list(filter(None, [left_out(result.order), tr(_RANGES_NOTE)]))
        order = sheet(tr("Order"), tr("Order by zone")).table(columns(tables.order(result)), notes)
        zones = sheet(tr("Zones"), tr("Trough and borrow by zone")).table(
            columns(tables.zones(result)), [tr(_RANGES_NOTE)]
        )
    if result.zones and result.earthworks:
        table = tables.earthworks(result, result.earthworks.factored)
        earthworks = sheet(tr("Earthworks"), tr("Cut and fill by zone")).table(columns(table))
    if result.chainages:
        sheet(tr("Chainage"), tr("Quantities by chainage")).table(
            columns(tables.chainages(result)), [tr(_CHAINAGE_NOTE)]
        )
    if result.trough.volume_m3 and len(result.trough_by_day) > 1:
        sheet(tr("Time"), tr("Trough and borrow against time")).table(
            columns(tables.time_curve(result, summary.factor))
        )
    if result.points:
        sheet(tr("Points")).table(columns(tables.points(result)))
    if result.paving:
        _write_checks(sheet(tr("Checks")), columns(tables.checks(result, result.paving)), result)
    write_foundation(sheet, result)
    write_monitoring(sheet, result)
    if result.warnings:
        codes, messages = zip(*((notice.code, notice.message) for notice in result.warnings), strict=True)
        sheet(tr("Warnings")).table(
            [Column("code", "Code", "", codes, TEXT), Column("text", "Message", "", messages, TEXT, widest=80)]
        )
    if result.assumptions:
        sheet(tr("Assumptions")).table(
            [Column("text", "Assumed for this run", "", result.assumptions, TEXT, widest=95)]
        )
    sheet(tr("Inputs")).table(input_columns(result))
    summary.write(order, zones, earthworks)
    book.close()
    path.write_bytes(content.getvalue())


def _write_checks(sheet: Sheet, columns: list[Column], result: RunResult) -> None:
    notes = []
    if paving := result.paving:
        notes = [tr("Made for paving on {day}.", day=period_text(paving.day, None, result.end_date))]
    sheet.table(columns, notes)
    for verdict, (colour, shade) in _VERDICT_COLOURS.items():
        rule = {"type": "cell", "criteria": "==", "value": f'"{verdicts.word(verdict)}"'}
        look = sheet.book.add_format({"bold": True, "font_color": colour, "bg_color": shade})
        sheet.page.conditional_format(f"C{FIRST_ROW}:C{FIRST_ROW + len(result.checks) - 1}", rule | {"format": look})
