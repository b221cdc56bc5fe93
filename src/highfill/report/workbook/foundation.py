"""The takeoff's sheets of soft ground."""

from collections.abc import Callable

from highfill.language import tr
from highfill.report.tables import foundation as tables
from highfill.report.workbook.columns import sheet_columns
from highfill.report.workbook.sheet import Sheet
from highfill.results.consolidate import NO_STABILITY_CHECK
from highfill.results.run import RunResult


def write_foundation(new_sheet: Callable[[str, str], Sheet], result: RunResult) -> None:
    if (foundation := result.foundation) is None:
        return
    designs, best = tables.designs_of(foundation), tr("At the best estimate of the soil. Stability is not checked.")
    for name, title, table, note in (
        (
            tr("Soft ground"),
            tr("Drains and surcharge"),
            tables.treatment(foundation),
            tr(tables.SURCHARGE_NOTE),
        ),
        (tr("Soil values"), tr("Soil values"), tables.soil_factors(foundation), tr(tables.FACTORS_NOTE)),
        (
            tr("Design answers"),
            tr("Designs against the limits"),
            tables.designs(designs),
            tr(tables.DESIGN_NOTE),
        ),
        (tr("Waiting time"), tr("Spacing, surcharge and waiting time"), tables.trades(designs), best),
    ):
        if table.rows:
            new_sheet(name, title).table(sheet_columns(table, result), [note, tr(NO_STABILITY_CHECK)])
