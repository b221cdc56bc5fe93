"""A result's short summary in a notebook. Styles are inline, and take their colours from the notebook's theme."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch

from markupsafe import Markup

from highfill.language import current_language, tr, translation_note
from highfill.report import first_screen, monitoring
from highfill.report.charts.creep import load_and_method
from highfill.report.formats import amount, between, day_text, exact, number, percent, shortened, with_label
from highfill.report.html import forecast_page, volume_page
from highfill.report.html.blocks import Column, Headline, Table
from highfill.report.html.common_blocks import factors_note, page_table
from highfill.report.html.markup import tag
from highfill.report.html.run_page import summary as run_summary
from highfill.report.html.run_page.wording import Wording
from highfill.report.tables.foundation import designs
from highfill.results.backtest import BacktestResult
from highfill.results.base import BaseResult
from highfill.results.calibrate import CalibrateResult
from highfill.results.consolidate import NO_STABILITY_CHECK, ConsolidateResult
from highfill.results.creep import CreepResult
from highfill.results.forecast import ForecastResult
from highfill.results.info import InfoResult
from highfill.results.monitoring import Monitoring
from highfill.results.run import RunResult
from highfill.results.view import ViewResult
from highfill.results.volume import VolumeResult

_MOST_ROWS = 12
_RED, _AMBER, _GREEN = "#d64545", "#d9930d", "#3a9d5d"
_VERDICT_COLOURS = {"fail": _RED, "pass": _GREEN}


@dataclass(frozen=True)
class _Summary:
    title: str
    facts: Sequence[str] = ()
    headlines: Sequence[Headline] = ()
    tables: Sequence[Table | None] = ()
    flagged: Sequence[Markup] = ()
    """Verdicts, alarms and limits of use."""


def notebook_html(result: BaseResult) -> str:
    summary = _summary(result)
    warnings = [_flag(_AMBER, tag("code", notice.code), " · ", notice.message) for notice in result.warnings]
    assumed = [tag("li", text) for text in result.assumptions]
    heading = tag("summary", f"{tr('Assumptions')} ({len(assumed)})", style="cursor:pointer;display:list-item")
    return str(
        tag(
            "div",
            tag("div", shortened(summary.title, 200), style="font-size:1.2em;font-weight:bold"),
            tag("div", " · ".join(filter(None, summary.facts)), style="opacity:.75"),
            _headlines(summary.headlines),
            *(_table(table) for table in summary.tables if table is not None and len(table)),
            *summary.flagged,
            *warnings[:_MOST_ROWS],
            _more(len(warnings), "warnings"),
            tag("details", heading, tag("ul", *assumed), style="margin-top:.5em") if assumed else None,
            tag("div", translation_note(), style="opacity:.75"),
            # The classes keep MathJax from reading a name with dollar signs as a formula.
            class_="tex2jax_ignore mathjax_ignore",
            lang=current_language(),
            style="max-width:60em;line-height:1.4",
        )
    )


def _headlines(headlines: Sequence[Headline]) -> Markup:
    rows = (
        tag(
            "tr",
            _cell("td", line.label, is_text=True),
            tag("td", tag("b", line.value), " ", line.unit, style="text-align:right;white-space:nowrap"),
            _cell("td", Markup(" · ").join(line.remarks), is_text=True),
        )
        for line in headlines
    )
    return tag("table", tag("tbody", *rows), style="margin:.5em 0")


def _table(table: Table) -> Markup:
    columns = table.filled
    head = tag("tr", *(_cell("th", f"{column.heading} {column.unit}", column.is_text) for column in columns))
    rows = (
        tag("tr", *(_cell("td", column.cells[row], column.is_text) for column in columns))
        for row in range(min(len(table), _MOST_ROWS))
    )
    whole = tag("table", tag("thead", head), tag("tbody", *rows), style="margin:.5em 0")
    return whole + tag("div", table.note, style="opacity:.75") + _more(len(table), "tables()")


def _cell(name: str, text: str, is_text: bool) -> Markup:
    return tag(name, text, style=f"text-align:{'left' if is_text else 'right'};padding:.2em .6em")


def _flag(colour: str, *parts: str) -> Markup:
    return tag("div", *parts, style=f"border-left:4px solid {colour};padding:.1em .6em;margin:.3em 0")


def _more(count: int, attribute: str) -> Markup:
    if count <= _MOST_ROWS:
        return Markup()
    return tag("div", tr("{count} more, in full in {file}", count=number(count - _MOST_ROWS), file=attribute))


def _alarms(watched: Monitoring | None) -> list[Markup]:
    alarms = monitoring.worst_first(watched).open_alarms if watched else []
    flags = [
        _flag(
            _RED,
            tag("b", with_label(tr("Alarm"), monitoring.alarm_title(alarm))),
            f" · {monitoring.alarm_points(alarm, _MOST_ROWS)} · {monitoring.alarm_action(alarm)}",
        )
        for alarm in alarms[:_MOST_ROWS]
    ]
    return [*flags, _more(len(alarms), "monitoring.alarms")]


@singledispatch
def _summary(result: BaseResult) -> _Summary:
    raise TypeError(f"{type(result).__name__} has no summary")


@_summary.register
def _run(result: RunResult) -> _Summary:
    words = Wording(result)
    verdicts = [
        _flag(_VERDICT_COLOURS.get(one.style, _AMBER), tag("b", one.word), " · ", one.name, " · ", one.remark)
        for one in run_summary.verdicts(words)
    ]
    limits = [*first_screen.limits(result), *([tr(NO_STABILITY_CHECK)] if result.foundation else [])]
    return _Summary(
        result.name or tr("Post-construction settlement and earthworks"),
        run_summary.facts(words),
        [*run_summary.headlines(words), *run_summary.breakdowns(words)[-1].rows],
        flagged=[
            tag("div", tag("b", run_summary.verdicts_title(words))),
            *verdicts[:_MOST_ROWS],
            _more(len(verdicts), "checks"),
            *_alarms(result.monitoring),
            *(_flag(_AMBER, limit) for limit in limits),
        ],
    )


@_summary.register
def _volume(result: VolumeResult) -> _Summary:
    factors = tag("div", factors_note(result.factored, result.units))
    facts = [result.crs or tr("No coordinate system")]
    return _Summary(tr("Cut and fill"), facts, volume_page.headlines(result), flagged=[factors])


@_summary.register
def _forecast(result: ForecastResult) -> _Summary:
    fitted = [(index, point) for index, point in enumerate(result.points) if point.status == "ok"]
    return _Summary(
        tr("Settlement forecast"),
        [tr("Model: {model}", model=result.model)],
        forecast_page.headlines(fitted, len(result.points)),
        [forecast_page.points_table(fitted)],
        _alarms(result.monitoring),
    )


@_summary.register
def _backtest(result: BacktestResult) -> _Summary:
    scores = [score for score in result.models if score.test == "last-stage"]
    scores.sort(key=lambda score: (2 * score.declined > score.cases, score.median_error or 0.0))
    columns = [
        Column(tr("Model"), [score.model for score in scores], is_text=True),
        Column(tr("Forecasts made"), [f"{score.cases - score.declined:,} / {score.cases:,}" for score in scores]),
        Column(tr("Median error"), [percent(score.median_error) for score in scores]),
        Column(tr("Worst error"), [percent(score.worst_error) for score in scores]),
        Column(tr("In 90 % interval"), [percent(score.coverage) for score in scores]),
    ]
    return _Summary(
        tr("{tested:,} of {count:,} points tested.", tested=result.tested_points, count=result.points),
        [tr("Cut at 30, 50 and 70 % of the last stage")],
        tables=[Table("", columns, tr("Errors and widths are shares of the settlement still to come at the cut."))],
    )


@_summary.register
def _calibrate(result: CalibrateResult) -> _Summary:
    values = vars(result.coefficients) if result.coefficients else result.law_parameters
    columns = [
        Column(tr("Parameter"), list(values), is_text=True),
        Column(tr("This site"), [f"{value:.4g}" for value in values.values()]),
    ]
    left_out = [tr("Calibrated, each point left out")]
    errors = [
        Headline(tr("Mean error"), percent(result.loo_mean_error, 1), "", left_out),
        Headline(tr("Worst error"), percent(result.loo_max_error, 1), "", left_out),
    ]
    title = tr("Calibrated to {count} points", count=len(result.points))
    return _Summary(title, [result.law], errors, [Table("", columns)])


@_summary.register
def _creep(result: CreepResult) -> _Summary:
    days = result.predictions
    columns = [
        Column(tr("Day"), [exact(one.day) for one in days]),
        Column(tr("Settlement"), [amount(one.settlement_mm) for one in days], "mm"),
        Column(tr("Degree of consolidation"), [percent(one.degree_of_consolidation) for one in days]),
    ]
    return _Summary(tr("Settlement of the foundation"), [load_and_method(result)], tables=[Table("", columns)])


@_summary.register
def _consolidate(result: ConsolidateResult) -> _Summary:
    days = result.predictions
    columns = [
        Column(tr("Day"), [exact(one.day) for one in days]),
        Column(tr("Settlement"), [amount(one.settlement_mm) for one in days], "mm"),
        Column(tr("90 % range"), [between(one.low_mm, one.high_mm) for one in days], "mm"),
        Column(tr("Degree of consolidation"), [percent(one.degree_of_consolidation) for one in days]),
    ]
    answers = None if result.design is None else page_table("", designs({"": result.design}))
    return _Summary(
        result.name or tr("Consolidation of a column"),
        tables=[Table("", columns), answers],
        flagged=[_flag(_AMBER, tr(NO_STABILITY_CHECK))],
    )


@_summary.register
def _info(result: InfoResult) -> _Summary:
    """By the keys of the JSON, which differ for each kind of file."""
    facts = {"kind": result.kind} | {
        key: value for key, value in result.details.items() if isinstance(value, str | int)
    }
    surfaces = result.surfaces
    columns = [
        Column(tr("Surface"), [surface.name for surface in surfaces], is_text=True),
        Column(tr("Area"), [amount(surface.area_m2) for surface in surfaces], "m²"),
        Column(tr("Level"), [between(surface.lowest_m, surface.highest_m, 2) for surface in surfaces], "m"),
    ]
    listed = [f"{key} = {shortened(str(value), 80)}" for key, value in facts.items()]
    return _Summary(result.file, listed, tables=[Table("", columns)])


@_summary.register
def _view(result: ViewResult) -> _Summary:
    trough = Headline(tr("Trough"), amount(result.trough_m3), "m³", [day_text(result.day)])
    return _Summary(tr("The 3D view"), [result.screenshot or ""], [trough])
