"""forecast.html: each point's readings, forecast and band, and the values read from them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from math import isfinite
from pathlib import Path
from typing import Any

from highfill.language import tr
from highfill.report.charts.forecast import final_text, point_charts
from highfill.report.charts.monitoring import ReadingMarks
from highfill.report.charts.svg import chart_key, chart_svg
from highfill.report.formats import NOTHING, between, exact, number, percent, shortened, significant
from highfill.report.html.blocks import MOST_ROWS, Block, Column, Headline, Page, Panel, Panels, Table, write_page
from highfill.report.html.common_blocks import assumptions, inputs_table
from highfill.report.html.markup import keyed, tag
from highfill.report.html.monitoring_page import MonitoringReport
from highfill.report.monitoring import alarmed_points, target_name, why_no_day
from highfill.results.forecast import ForecastResult, PointForecast, Target

_MOST_DRAWN = 300


def write_forecast_page(
    path: Path,
    result: ForecastResult,
    inputs: Mapping[str, Mapping[str, Any]],
) -> None:
    """The points that have a plot are drawn. `inputs` are the files and their checksums, by role.

    With monitoring, forecast_monitoring.html is written beside the page.
    """
    fitted = [(index, point) for index, point in enumerate(result.points) if point.status == "ok"]
    facts = [inputs["readings"]["file"], tr("Model: {model}", model=result.model)]
    if dates := [point.last_date for point in result.points if point.last_date]:
        facts.append(tr("Read up to {date}", date=max(dates)))
    survey = None
    if result.monitoring is not None:
        survey = MonitoringReport(result.monitoring, result, "forecast_monitoring.html", "forecast.json")
        survey.write(path.parent, "", inputs, _declined(result))
    chapters: dict[tuple[str, str], list[Block | None]] = {
        ("curves", tr("Curves")): [_panels(result)],
        ("forecasts", tr("Forecasts")): [
            points_table(fitted),
            _predictions(fitted),
            _targets(fitted, alarmed_points(result.monitoring)),
            _declined(result),
        ],
        ("monitoring", tr("Monitoring")): survey.chapter() if survey else [],
        ("basis", tr("Basis")): [
            _parameters(fitted),
            assumptions(result.assumptions),
            inputs_table(inputs),
        ],
    }
    page = Page(
        subject=tr("Monitoring"),
        title=tr("Settlement forecast"),
        facts=[fact for fact in facts if fact],
        headlines=headlines(fitted, len(result.points)),
        alerts=survey.banner() if survey else None,
        warnings=result.warnings,
        chapters=chapters,
        data_file="forecast.json",
    )
    write_page(path, page)


_Fitted = Sequence[tuple[int, PointForecast]]


def headlines(fitted: _Fitted, count: int) -> list[Headline]:
    declined = tr("{count} declined", count=number(count - len(fitted)))
    listed = [Headline(tr("Points forecast"), number(len(fitted)), f"/ {number(count)}", [declined])]
    for label, name, unit in (
        (tr("Largest final settlement"), "final_mm", "mm"),
        (tr("Most still to come"), "remaining_mm", "mm"),
        (tr("Fastest settlement"), "rate_mm_day", tr("mm/day")),
    ):
        values = [(getattr(point, name), index, point) for index, point in fitted if getattr(point, name) is not None]
        if not values:
            continue
        value, index, point = max(values, key=lambda entry: entry[0])
        remarks = [tr("at point {point}", point=shortened(point.id, 40))]
        if name == "final_mm" and None not in (point.final_p05_mm, point.final_p95_mm):
            low, high = significant(point.final_p05_mm), significant(point.final_p95_mm)
            remarks.append(tr("90 % range {low} to {high}", low=low, high=high))
        if name == "rate_mm_day":
            remarks.append(tr("on the fitted curve"))
        if len(values) < len(fitted):
            remarks.append(tr("{count} more have no final value", count=number(len(fitted) - len(values))))
        listed.append(Headline(label, keyed(significant(value), f"points.{index}.{name}"), unit, remarks))
    return listed


def _panels(result: ForecastResult) -> Panels | None:
    drawn, count = [each for each in result.curves[:_MOST_DRAWN] if len(each.readings_mm[0])], len(result.points)
    if not drawn:
        return None
    columns = 1 if len(drawn) <= 2 else 2
    charts = [point_charts(each, 16 / columns) for each in drawn]
    marks = ReadingMarks(result.monitoring)
    for each, stack in zip(drawn, charts, strict=True):
        marks.add_to(stack[-1], each.point.id, *each.readings_mm)
    panels = [
        Panel(each.point.id, _final(each.point), chart_svg(*stack)) for each, stack in zip(drawn, charts, strict=True)
    ]
    note = tr("{shown} of {count} points are drawn.", shown=len(drawn), count=number(count)) * (len(drawn) < count)
    return Panels(tr("Readings and forecast at each point"), chart_key(*chain(*charts)), panels, note, columns)


def _final(point: PointForecast) -> str:
    return final_text(point.final_mm) if point.status == "ok" else tr("Declined")


def points_table(fitted: _Fitted) -> Table:
    shown = [point for _, point in fitted[:MOST_ROWS]]
    decimals = _decimals(point.last_mm for point in shown)

    def millimetres(heading: str, name: str) -> Column:
        cells = [keyed(number(getattr(p, name), decimals), f"points.{i}.{name}") for i, p in fitted[:MOST_ROWS]]
        return Column(heading, cells, "mm")

    columns = [
        Column(tr("Point"), [point.id for point in shown], is_text=True),
        Column(tr("Last read"), [str(point.last_date or _day(point.last_day)) for point in shown]),
        millimetres(tr("Last reading"), "last_mm"),
        millimetres(tr("Final"), "final_mm"),
        Column(tr("90 % range"), [between(p.final_p05_mm, p.final_p95_mm, decimals) for p in shown], "mm"),
        millimetres(tr("To come"), "remaining_mm"),
        Column(tr("Degree of consolidation"), [percent(point.degree_of_consolidation) for point in shown]),
        Column(tr("Rate"), [number(point.rate_mm_day, 3) for point in shown], tr("mm/day")),
    ]
    horizons = {point.parameters.get("final_day") for point in shown} - {None}
    note = tr("Final is the settlement on day {day}.", day=number(horizons.pop())) if len(horizons) == 1 else ""
    return Table(tr("Each point now and in the end"), columns, note, len(fitted))


def _predictions(fitted: _Fitted) -> Table:
    rows = [(point, item) for _, point in fitted[:MOST_ROWS] for item in point.predictions][:MOST_ROWS]
    decimals = _decimals(item.settlement_mm for _, item in rows)
    columns = [
        Column(tr("Point"), [point.id for point, _ in rows], is_text=True),
        Column(tr("Day"), [exact(round(item.day, 2)) for _, item in rows]),
        Column(tr("Date"), [str(item.date or "") for _, item in rows]),
        Column(tr("Settlement"), [number(item.settlement_mm, decimals) for _, item in rows], "mm"),
        Column(tr("90 % range"), [between(item.p05_mm, item.p95_mm, decimals) for _, item in rows], "mm"),
    ]
    note = tr("Nine readings in ten on that day should lie within the range.")
    count = sum(len(point.predictions) for _, point in fitted)
    return Table(tr("Settlement on the days asked for"), columns, note, count)


def _targets(fitted: _Fitted, alarmed: set[str]) -> Table:
    rows = [(point, item) for _, point in fitted[:MOST_ROWS] for item in point.targets][:MOST_ROWS]

    def when(point: PointForecast, target: Target) -> str:
        if target.day is None:
            return why_no_day(point, target, alarmed)
        day = str(target.date or _day(target.day))
        return tr("met by {when}", when=day) if target.reached else day

    columns = [
        Column(tr("Point"), [point.id for point, _ in rows], is_text=True),
        Column(tr("Target"), [target_name(item) for _, item in rows], is_text=True),
        Column(tr("When"), [when(*row) for row in rows]),
    ]
    return Table(tr("When each target is met"), columns, full_length=sum(len(point.targets) for _, point in fitted))


def _declined(result: ForecastResult) -> Table:
    declined = [point for point in result.points if point.status != "ok"]
    columns = [
        Column(tr("Point"), [point.id for point in declined[:MOST_ROWS]], is_text=True),
        Column(tr("Reason"), [point.reason or "" for point in declined[:MOST_ROWS]], is_text=True),
    ]
    return Table(tr("Points that could not be forecast"), columns, full_length=len(declined))


def _parameters(fitted: _Fitted) -> Table:
    shown = [point for _, point in fitted[:MOST_ROWS]]
    listed = [
        "; ".join(f"{name} = {value:.5g}" for name, value in point.parameters.items() if _is_number(value))
        for point in shown
    ]
    columns = [
        Column(tr("Point"), [point.id for point in shown], is_text=True),
        Column(tr("Model"), [", ".join(filter(None, (point.model, point.fit))) for point in shown], is_text=True),
        Column(tr("Parameters"), [tag("code", text) if text else "" for text in listed], is_text=True),
    ]
    return Table(tr("Fitted models"), columns, full_length=len(fitted))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)


def _decimals(values_mm: Iterable[float | None]) -> int:
    """A laboratory test settles by fractions of a millimetre."""
    largest_mm = max((abs(value or 0) for value in values_mm), default=0)
    return 0 if largest_mm >= 1000 else 1 if largest_mm >= 10 else 3


def _day(day: float | None) -> str:
    return NOTHING if day is None else tr("day {day}", day=number(day) if abs(day) >= 100 else exact(round(day, 2)))
