"""report.html: a run's answer, then the evidence for it."""

from pathlib import Path

from highfill.report import run_basis, run_charts, run_summary, run_tables
from highfill.report.labels import Labels, Language
from highfill.report.page.blocks import Block, Chapter, Page, present, write_page
from highfill.report.run_maps import RunMaps
from highfill.report.run_scene import scene_figure
from highfill.report.run_wording import Wording
from highfill.results.run import RunResult


def write_run_page(path: Path, result: RunResult, *, language: Language = "en") -> None:
    say = Labels(language)
    words = Wording(result, say)
    maps = RunMaps(words)
    scene = scene_figure(words, maps)
    chapters: dict[tuple[str, str], list[Block | None]] = {
        ("scene", say("The site")): [scene],
        ("settlement", say("Settlement")): [
            maps.settlement(),
            run_charts.trough_through_time(words),
            run_tables.days(words),
            maps.uncertainty(),
            run_tables.parts(words),
            maps.foundation(),
        ],
        ("checks", say("Checks")): [run_tables.checks(words), maps.failing()],
        ("quantities", say("Quantities")): [
            run_tables.zones(words),
            run_tables.earthworks(words),
            maps.depth(),
            run_tables.chainages(words),
            run_summary.overfill(words),
            maps.overfill(),
        ],
        ("sections", say("Sections")): [
            run_charts.long_section(words, maps),
            run_charts.cross_sections(words, maps),
        ],
        ("points", say("Points")): [run_summary.readings(words), run_charts.points(words), run_tables.points(words)],
        ("basis", say("Basis")): run_basis.blocks(words),
    }
    page = Page(
        subject=say("Post-construction settlement and earthworks"),
        title=result.name or say("Settlement report"),
        facts=run_summary.facts(words),
        headlines=run_summary.headlines(words),
        lead=run_summary.lead(words),
        verdicts_title=run_summary.verdicts_title(words),
        verdicts=run_summary.verdicts(words),
        warnings=result.warnings,
        chapters=[Chapter(anchor, title, present(blocks)) for (anchor, title), blocks in chapters.items()],
        data_file="summary.json",
        definitions=maps.backdrop.definitions,
        has_scene=scene is not None,
    )
    write_page(path, page, say)
