"""consolidation.html: one column of soft ground through time, and its design."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from highfill.language import tr
from highfill.report.charts.consolidation import depth_charts, time_charts, trade_chart
from highfill.report.charts.svg import chart_key, chart_svg
from highfill.report.formats import between, day_text, exact, number, percent
from highfill.report.html.blocks import Block, Column, Figure, Headline, Page, Panel, Panels, Table, Text, write_page
from highfill.report.html.common_blocks import assumptions, flattened, page_table
from highfill.report.tables.foundation import DESIGN_NOTE, designs
from highfill.results.consolidate import NO_STABILITY_CHECK, ColumnCurves, ConsolidateResult, Design


def write_consolidation_page(
    path: Path, result: ConsolidateResult, curves: ColumnCurves, settings: Mapping[str, Any]
) -> None:
    in_time, in_depth = time_charts(result, curves), depth_charts(result, curves)
    panels = [Panel(chart.title, "", chart_svg(chart)) for chart in in_depth]
    keys, values = zip(*flattened(settings), strict=True)
    given = [Column(tr("Setting"), keys, is_text=True), Column(tr("Value"), values, is_text=True)]
    method = tr(
        "Water flows vertically through the layers and radially to the drains, and the soil creeps throughout. Strains "
        "are small, and the ground moves only vertically."
    )
    page = Page(
        subject=tr("Soft ground"),
        title=result.name or tr("Consolidation of a column"),
        facts=[],
        headlines=_headlines(result),
        lead=tr(NO_STABILITY_CHECK),
        warnings=result.warnings,
        chapters={
            ("design", tr("Design answers")): _design(result.design) if result.design else [],
            ("settlement", tr("Settlement")): [
                Figure(in_time[-1].title, chart_svg(*in_time) + chart_key(*in_time)),
                _by_day(result),
                Panels(tr("Stress against depth"), chart_key(*in_depth), panels),
            ],
            ("basis", tr("Basis")): [
                Text(tr("Method"), [method]),
                assumptions([sentence for sentence in result.assumptions if sentence != tr(NO_STABILITY_CHECK)]),
                Table(tr("Inputs"), given),
            ],
        },
        data_file="consolidation.json",
    )
    write_page(path, page)


def _headlines(result: ConsolidateResult) -> list[Headline]:
    last = max(result.predictions, key=lambda item: item.day)
    remarks = [day_text(last.day), f"{tr('90 % range')} {between(last.low_mm, last.high_mm, 0)}"]
    headlines = [Headline(tr("Settlement"), number(last.settlement_mm), "mm", remarks)]
    if result.design is not None:
        for title, option in result.design.options.items():
            if option is result.design.earliest_removal or option is result.design.confident_removal:
                confidence = f"{tr('Confidence')} {percent(option.confidence)}"
                headlines.append(Headline(tr(title), day_text(option.removal_day), "", [confidence]))
    return headlines


def _by_day(result: ConsolidateResult) -> Table:
    items = result.predictions
    columns = [
        Column(tr("Day"), [exact(item.day) for item in items]),
        Column(tr("Settlement"), [number(item.settlement_mm, 1) for item in items], "mm"),
        Column(tr("90 % range"), [between(item.low_mm, item.high_mm, 0) for item in items], "mm"),
        Column(tr("Added stress"), [number(item.added_stress_kpa, 1) for item in items], "kPa"),
        Column(tr("Excess pore pressure"), [number(item.excess_pressure_kpa, 1) for item in items], "kPa"),
        Column(tr("Degree of consolidation"), [percent(item.degree_of_consolidation) for item in items]),
    ]
    return Table(tr("Settlement by day"), columns, tr("Stresses are means over the soft layers."))


def _design(design: Design) -> list[Block | None]:
    return [design_table({"": design}), trade_figure(design)]


def design_table(by_zone: Mapping[str, Design]) -> Table:
    return page_table(tr("Designs against the limits"), designs(by_zone), tr(DESIGN_NOTE))


def trade_figure(design: Design) -> Figure | None:
    if (chart := trade_chart(design)) is None:
        return None
    note = tr("At the best estimate of the soil. Stability is not checked.")
    return Figure(chart.title, chart_svg(chart) + chart_key(chart), note)
