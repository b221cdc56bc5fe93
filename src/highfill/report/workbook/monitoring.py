"""The takeoff's sheets of the latest survey."""

from collections.abc import Callable
from dataclasses import replace

from highfill.language import tr
from highfill.report.formats import number
from highfill.report.monitoring import survey_title, worst_first
from highfill.report.tables import monitoring as tables
from highfill.report.verdicts import open_alarms
from highfill.report.workbook.columns import sheet_columns
from highfill.report.workbook.sheet import Sheet
from highfill.results.run import RunResult

_MOST_ROWS = 3_000


def write_monitoring(new_sheet: Callable[[str, str], Sheet], result: RunResult) -> None:
    if result.monitoring is None:
        return
    ordered = worst_first(result.monitoring)
    survey = f"{survey_title(ordered)} · {open_alarms(len(ordered.open_alarms))}"
    for name, title, csv_name, table in (
        (tr("Alarms"), survey, "alarms", tables.alarms(ordered)),
        (tr("Monitoring"), survey, "status", tables.points(ordered)),
        (tr("Set aside"), tr("Readings set aside"), "set_aside", tables.set_aside(ordered)),
        (tr("Layers"), tr("Strain by layer"), "layers", tables.layers(ordered)),
    ):
        if not (rows := table.rows):
            continue
        first, notes = replace(table, result=replace(ordered, **{table.key: tuple(rows[:_MOST_ROWS])})), []
        if (more := len(rows) - _MOST_ROWS) > 0:
            notes.append(tr("{count} more are in {file}.", count=number(more), file=f"monitoring_{csv_name}.csv"))
        new_sheet(name, title).table(sheet_columns(first, result), notes)
