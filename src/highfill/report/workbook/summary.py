"""The takeoff's first sheet: the answer, the named cells that its formulas use, and room to sign."""

from collections.abc import Mapping, Sequence

from highfill.language import tr, translatable, translation_note
from highfill.report import first_screen, verdicts
from highfill.report.formats import day_text, period_text, with_label, with_remark
from highfill.report.monitoring import survey_title
from highfill.report.workbook.columns import position_style, volume_style
from highfill.report.workbook.order import write_balance, write_bank_factor, write_order
from highfill.report.workbook.rows import ALERT, Rows
from highfill.report.workbook.sheet import AMBER, PERCENT, RED, RULED, TENTHS, TEXT, WHOLE, Formula, Sheet
from highfill.results.run import RunEarthworks, RunResult
from highfill.results.volume import CUBIC_YARD_M3
from highfill.site.earthworks.borrow import BorrowSoil, borrow_volume

_Totals = Mapping[str, Formula]
_SOIL = (
    # The cell's name, the soil's field, the label, the unit, the format, and the least and most that may be typed.
    ("max_dry_density", "max_dry_density_kg_m3", translatable("Maximum dry density"), "kg/m³", WHOLE, 500, 3500),
    ("optimum_water_content", "optimum_water_content", translatable("Optimum water content"), "", PERCENT, 0, 1),
    ("borrow_compaction", "compaction", translatable("Compaction"), "", PERCENT, 0.5, 1.1),
    ("natural_density", "natural_density_kg_m3", translatable("Natural density"), "kg/m³", WHOLE, 500, 3500),
    ("haulage_loss", "haulage_loss", translatable("Haulage loss"), "", PERCENT, 0, 0.5),
)
_BORROW_FACTOR = "max_dry_density*(1+optimum_water_content)*borrow_compaction/natural_density/(1-haulage_loss)"
_RANGE_BASES = {
    "equation": translatable("P5 to P95 is a 90 % range, from the equation's own error at a site like Lüliang."),
    "parameters": translatable(
        "P5 to P95 is a 90 % range, from the parameters as given and the scatter between places."
    ),
    "calibration": translatable("P5 to P95 is a 90 % range, from the calibration's errors."),
    "readings": translatable("P5 to P95 is a 90 % range, from the site's readings."),
}


class SummarySheet:
    """Each method adds its rows under those before."""

    def __init__(self, sheet: Sheet, result: RunResult) -> None:
        self.sheet, self.result, self.rows = sheet, result, Rows(sheet)
        self.soil = BorrowSoil(**result.parameters["borrow"])
        self.factor = borrow_volume(1.0, self.soil)
        self.style = volume_style(result.trough.volume_m3)

    def write(self, order: _Totals, zones: _Totals, earthworks: _Totals) -> None:
        """The totals are those of the sheets by zone, if there are any."""
        result, rows = self.result, self.rows
        self.sheet.lay_out([54, 8, 15, 14, 14, 14])
        if dates := first_screen.filling_dates(result):
            rows.note(" · ".join(dates), font_size=10)
        for limit in first_screen.limits(result):
            rows.note(limit, font_color="#000000", bg_color="#FCE8E6", bold=True, font_size=10)
        self._changed_input_notice()
        write_order(rows, result, order)
        rows.note(tr(_RANGE_BASES.get(result.range_basis, translatable("P5 to P95 is a 90 % range."))))
        self._check_results()
        if result.balance:
            write_balance(rows, result, result.balance, self._inputs_moved())
        self._settlement(zones)
        self._inputs()
        if result.earthworks:
            self._earthworks(result.earthworks, earthworks)
        self._signatures()
        if note := translation_note():
            rows.note(note)
        self.sheet.page.fit_to_pages(1, 1)
        self.sheet.page.set_portrait()

    def _inputs_moved(self) -> str:
        """A formula that is 0 while the inputs are the run's."""
        given = self.result.parameters["earthworks"]
        as_run = {"borrow_factor": self.factor} | {name: given[name] for name in ("cut_factor", "fill_factor")}
        if balance := self.result.balance:
            as_run["usable_cut_percent"] = balance.usable_cut_percent
        return "+".join(f"ABS({name}-{value:.12f})" for name, value in as_run.items())

    def _changed_input_notice(self) -> None:
        notice = tr("An input has been changed here, so these figures differ from the report's.")
        # An empty result would be stored as 0.
        self.rows.note(Formula(f'IF({self._inputs_moved()}>0.000000001,"{notice}"," ")', " "), **ALERT)
        self.rows.last -= 1

    def _borrow_of(self, name: str, row: int, volumes_m3: Sequence[float], remark: str = "") -> int:
        pairs = zip("CDE", volumes_m3, strict=False)
        cells = [Formula(f"{column}{row}*borrow_factor", m3 * self.factor) for column, m3 in pairs]
        return self.rows.add(name, "m³", cells, self.style, remark)

    def _settlement(self, zones: _Totals) -> None:
        result, trough, settlement = self.result, self.result.trough, self.result.settlement
        self.rows.heading(tr("Settlement: not the order"), tr("Unit"), tr("Best estimate"), "P5", "P95")
        settled, dug = first_screen.trough_and_borrow(result)
        volumes_m3 = (trough.volume_m3, trough.p05_m3, trough.p95_m3)
        cells = [
            zones.get(key, m3)
            for key, m3 in zip(("trough_m3", "trough_p05_m3", "trough_p95_m3"), volumes_m3, strict=True)
        ]
        self.rows.name("trough_m3", trough_row := self.rows.add(settled.name, "m³", cells, self.style, settled.remark))
        if parts := result.parts:
            self.rows.add(tr("Of which fill"), "m³", [parts.fill.trough_m3], self.style)
            self.rows.add(tr("Of which foundation"), "m³", [parts.foundation.trough_m3], self.style)
        if wetting := result.wetting:
            self.rows.add(tr("Caused by wetting"), "m³", [wetting.trough_m3], self.style)
        self.rows.name("borrow_m3", self._borrow_of(dug.name, trough_row, volumes_m3, dug.remark))
        self.rows.add(tr("Trough area"), "m²", [zones.get("trough_area_m2", trough.area_m2)], WHOLE)
        means_mm = (settlement.mean_mm, settlement.mean_p05_mm, settlement.mean_p95_mm)
        self.rows.add(tr("Mean settlement"), "mm", means_mm, TENTHS)
        largest_mm = (settlement.max_mm, settlement.max_p05_mm, settlement.max_p95_mm)
        self.rows.add(tr("Largest settlement"), "mm", largest_mm, TENTHS)
        if settlement.max_easting is not None:
            self.rows.add(tr("Its easting"), "", [settlement.max_easting], position_style(result))
            self.rows.add(tr("Its northing"), "", [settlement.max_northing], position_style(result))
        if overfill := result.overfill:
            name = tr("Overfill, to be level on {day}", day=period_text(overfill.day, None, None))
            row = self.rows.add(name, "m³", [overfill.volume_m3], self.style)
            self._borrow_of(tr("Borrow for the overfill"), row, [overfill.volume_m3])
            if overfill.top_up_m3:
                row = self.rows.add(tr("Trough to top up first"), "m³", [overfill.top_up_m3], self.style)
                self._borrow_of(tr("Borrow for the top-up"), row, [overfill.top_up_m3])

    def _check_results(self) -> None:
        result = self.result
        if paving := result.paving:
            day = period_text(paving.day, None, result.end_date)
            text = tr("Checks for paving on {when}: {tally}", when=day, tally=verdicts.tally(result.checks))
            colour = {"pass": "#000000", "fail": RED}.get(paving.verdict, AMBER)
            self.rows.note(text, font_color=colour, font_size=10, bold=True)
            if paving.earliest_day is None:
                self.rows.note(tr("No paving day passes every check."), font_color=RED, font_size=10)
            else:
                earliest = with_label(tr("Earliest paving"), day_text(paving.earliest_date or paving.earliest_day))
                remarks = tr("; ").join(verdicts.earliest_remarks(paving, result.checks))
                self.rows.note(with_remark(earliest, remarks), font_color="#000000", font_size=10)
        if (monitoring := result.monitoring) and (alarms := monitoring.open_alarms):
            self.rows.note(f"{survey_title(monitoring)} · {verdicts.open_alarms(len(alarms))}", **ALERT)
        if result.warnings:
            text = tr("Warnings: {count}. Read their sheet before using these figures.", count=len(result.warnings))
            self.rows.note(text, **ALERT)

    def _inputs(self) -> None:
        rows, given = self.rows, self.result.parameters["earthworks"]
        self.rows.heading(tr("From compacted to bank volume"), tr("Unit"), tr("Value"))
        for name, field, text, unit, style, least, most in _SOIL:
            rows.input(name, tr(text), unit, getattr(self.soil, field), style, (least, most))
        for name, text in (("cut_factor", tr("Cut factor")), ("fill_factor", tr("Fill factor"))):
            rows.input(name, text, "", given[name], "0.000", (0.3, 3))
        if balance := self.result.balance:
            rows.input(
                "usable_cut_percent", tr("Usable share of the cut"), "%", balance.usable_cut_percent, TENTHS, (0, 100)
            )
        factor = Formula(_BORROW_FACTOR, self.factor)
        self.rows.name(
            "borrow_factor", self.rows.add(tr("Bank volume per m³ of top-up or trough"), "m³/m³", [factor], "0.0000")
        )
        write_bank_factor(rows, self.result)
        self.rows.note(
            tr(
                "Borrow is natural ground in the pit: trough × maximum dry density × (1 + water content) × compaction "
                "÷ natural density ÷ (1 − haulage loss). Change a shaded cell, and every sheet follows."
            )
        )

    def _earthworks(self, earthworks: RunEarthworks, totals: _Totals) -> None:
        self.rows.heading(
            tr("Earthworks"), tr("Unit"), tr("Measured"), tr("Factor"), tr("Factored"), tr("Factored, yd³")
        )
        factored, style = earthworks.factored, volume_style(max(earthworks.cut_m3, earthworks.fill_m3))
        cut_row, fill_row = self.rows.last + 1, self.rows.last + 2

        def in_yards(m3: float) -> Formula:
            return Formula(f"E{self.rows.last + 1}/{CUBIC_YARD_M3}", m3 / CUBIC_YARD_M3)

        for name, text in (("cut", tr("Cut")), ("fill", tr("Fill"))):
            measured, m3 = totals.get(f"{name}_m3", getattr(earthworks, f"{name}_m3")), getattr(factored, f"{name}_m3")
            factor = Formula(f"{name}_factor", getattr(factored, f"{name}_factor"))
            cells = [measured, None, Formula(f"C{self.rows.last + 1}*{name}_factor", m3), in_yards(m3)]
            row = self.rows.add(text, "m³", cells, style)
            self.sheet.put(row - 1, 3, factor, "0.000", **RULED)
        self.rows.name("cut_m3", cut_row)
        net = Formula(f"C{fill_row}-C{cut_row}", earthworks.net_m3)
        cells = [net, None, Formula(f"E{fill_row}-E{cut_row}", factored.net_m3), in_yards(factored.net_m3)]
        self.rows.add(tr("Net"), "m³", cells, style, bold=True)
        self.rows.add(tr("Area"), "m²", [totals.get("area_m2", earthworks.area_m2)], WHOLE)
        if earthworks.uncovered_m2 >= 0.5:
            self.rows.add(
                tr("Area with no data, in no quantity"), "m²", [earthworks.uncovered_m2], WHOLE, font_color=RED
            )
        self.rows.note(tr("Net is fill less cut. Fill is to the design surface, and does not include the trough."))

    def _signatures(self) -> None:
        self.rows.heading(tr("Approval"), "", tr("Signature"), "", tr("Date"))
        for role in (tr("Prepared by"), tr("Checked by"), tr("Approved by")):
            self.sheet.page.set_row(self.rows.add(role, "", [], TEXT) - 1, 28)
