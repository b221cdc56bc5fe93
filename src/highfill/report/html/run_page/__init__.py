"""report.html: a run's answer, then the evidence for it."""

from pathlib import Path

from highfill.language import tr
from highfill.report.first_screen import limits
from highfill.report.html.blocks import Block, Page, write_page
from highfill.report.html.monitoring_page import MonitoringReport
from highfill.report.html.run_page import basis, charts, summary, tables
from highfill.report.html.run_page.maps import RunMaps
from highfill.report.html.run_page.scene import scene_figure
from highfill.report.html.run_page.soft_ground import soft_ground
from highfill.report.html.run_page.wording import Wording
from highfill.report.scene.build import page_scene
from highfill.results.run import RunResult

_MOST_ZONES_FIRST = 8
"""A longer table would crowd the summary, and goes under Quantities."""


def write_run_page(path: Path, result: RunResult) -> None:
    words = Wording(result)
    maps = RunMaps(words)
    model = page_scene(result, maps.plan, maps.ground_m)
    scene = scene_figure(model, maps.point_places, maps.point_names, words) if model else None
    order = tables.order(words)
    order_is_short = len(order) <= _MOST_ZONES_FIRST
    survey = _survey(result)
    chapters: dict[tuple[str, str], list[Block | None]] = {
        ("scene", tr("The site")): [scene],
        ("settlement", tr("Settlement")): [
            maps.settlement(),
            charts.trough_through_time(words),
            tables.days(words),
            maps.uncertainty(),
            tables.parts(words),
            maps.foundation(),
        ],
        ("checks", tr("Checks")): [tables.checks(words), maps.failing()],
        ("soft-ground", tr("Soft ground")): soft_ground(result.foundation),
        ("monitoring", tr("Monitoring")): survey.chapter() if survey else [],
        ("quantities", tr("Quantities")): [
            None if order_is_short else order,
            tables.zones(words),
            tables.earthworks(words),
            maps.depth(),
            tables.chainages(words),
            summary.overfill(words),
            maps.overfill(),
        ],
        ("sections", tr("Sections")): [charts.long_section(words, maps), charts.cross_sections(words, maps)],
        ("points", tr("Points")): [summary.readings(words), charts.points(words), tables.points(words)],
        ("basis", tr("Basis")): basis.blocks(words),
    }
    page = Page(
        subject=tr("Post-construction settlement and earthworks"),
        title=result.name or tr("Settlement report"),
        facts=summary.facts(words),
        headlines=summary.headlines(words),
        alerts=survey.banner() if survey else None,
        limits=limits(result),
        breakdowns=summary.breakdowns(words),
        table=order if order_is_short else None,
        lead=summary.lead(words),
        verdicts_title=summary.verdicts_title(words),
        verdicts=summary.verdicts(words),
        warnings=result.warnings,
        chapters=chapters,
        data_file="summary.json",
        definitions=maps.backdrop.definitions,
        has_scene=scene is not None,
    )
    write_page(path, page)


def write_monitoring_page(folder: Path, result: RunResult) -> None:
    if survey := _survey(result):
        survey.write(folder, result.name, result.inputs)


def _survey(result: RunResult) -> MonitoringReport | None:
    if result.monitoring is None:
        return None
    return MonitoringReport(result.monitoring, result, "monitoring.html", "summary.json", "monitoring_")
