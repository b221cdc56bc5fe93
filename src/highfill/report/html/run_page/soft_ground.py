"""The chapter on soft ground: its treatment, its soil values and the design answers."""

from dataclasses import replace

from highfill.language import tr
from highfill.report.html.blocks import Block, Text
from highfill.report.html.common_blocks import page_table
from highfill.report.html.consolidation_page import design_table, trade_figure
from highfill.report.tables import foundation as tables
from highfill.report.tables.column import zone_name
from highfill.results.consolidate import NO_STABILITY_CHECK
from highfill.results.foundation import FoundationFigures


def soft_ground(foundation: FoundationFigures | None) -> list[Block | None]:
    if foundation is None:
        return []
    designs = tables.designs_of(foundation)
    blocks: list[Block | None] = [
        Text(tr("Stability"), [tr(NO_STABILITY_CHECK)]),
        page_table(tr("Drains and surcharge"), tables.treatment(foundation), tr(tables.SURCHARGE_NOTE)),
        page_table(tr("Soil values"), tables.soil_factors(foundation), tr(tables.FACTORS_NOTE)),
        design_table(designs) if designs else None,
    ]
    for name, design in designs.items():
        if figure := trade_figure(design):
            blocks.append(replace(figure, title=f"{figure.title} · {zone_name(name)}"))
    return blocks
