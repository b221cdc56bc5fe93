"""The charts of a run's report: the trough through time, sections, and each point's readings."""

from dataclasses import replace

import numpy as np

from highfill.arrays import Floats
from highfill.geometry.grid.cells import ArraySurface
from highfill.language import tr
from highfill.models.fill.wetting import Wetting
from highfill.models.tabulated import BEFORE_DAYS
from highfill.report.charts.chart import (
    BAND,
    DESIGN,
    DUG,
    EARTH,
    FILLED,
    GROUND,
    GUIDE,
    MAIN,
    PLANNED,
    READINGS,
    SECOND,
    Axis,
    Chart,
    linear_axis,
    time_axis,
)
from highfill.report.charts.monitoring import ReadingMarks
from highfill.report.charts.svg import chart_key, chart_svg, spread
from highfill.report.first_screen import ends_together
from highfill.report.formats import amount, between, chainage, sentence_gap, with_unit
from highfill.report.html.blocks import MOST_PANELS, OPEN_PANELS, Figure, Panel, Panels
from highfill.report.html.run_page.maps import RunMaps
from highfill.report.html.run_page.wording import Wording
from highfill.report.monitoring import alarmed_points
from highfill.results.drawings import PointCurve
from highfill.results.run import RunResult
from highfill.site.detail import Section

_MOST_SECTIONS = 6
_CURVE_DAYS = 60


def trough_through_time(words: Wording) -> Figure | None:
    result = words.result
    rows = [(row.day, row.trough_m3, row.trough_p05_m3, row.trough_p95_m3) for row in result.trough_by_day]
    days, volume_m3, low_m3, high_m3 = np.array(rows).reshape(-1, 4).T
    if len(days) < 2 or not volume_m3.any():
        return None
    title = tr("Growth of the trough")
    since = tr("Time since filling ended") if ends_together(result) else tr("Time since {date}", date=result.end_date)
    time = time_axis(days[0], days[-1], since)
    chart = Chart(time, linear_axis(0, high_m3, title=with_unit(tr("Trough volume"), "m³")), title, 13)
    chart.add(BAND, days, low_m3, high_m3, label=tr("90 % range"))
    chart.add(MAIN, days, volume_m3, label=tr("Best estimate"))
    for style, label, event_days in (
        (GUIDE, tr("A zone is finished"), _finish_days(result)),
        (PLANNED, tr("Wetting"), _wetting_days(result)),
    ):
        for day in sorted(day for day in event_days if days[0] <= day <= days[-1]):
            chart.add(style, day, chart.y.ends, label=label)
    if result.paving:
        chart.event(result.paving.day, tr("Paving, {when}", when=words.when(result.paving.day)))
    return Figure(title, chart_key(chart) + chart_svg(chart))


def _finish_days(result: RunResult) -> set[float]:
    """Empty if all the zones are finished on day 0."""
    dates = {zone.end_date for zone in result.zones if zone.fill_m3 != 0}
    days = {float((finished - result.end_date).days) for finished in dates if finished and result.end_date}
    return set() if days == {0} else days


def _wetting_days(result: RunResult) -> set[float]:
    return {law.parameters[key] for law in result.laws if law.name == Wetting.name for key in ("day", "end_day")}


def long_section(words: Wording, maps: RunMaps) -> Figure | None:
    sections = words.result.drawings.sections
    if not sections or not np.isfinite(sections[0].design_m).any():
        return None
    section, title = _without_voids(sections[0], maps), tr("Long section on the centreline")
    along = linear_axis(section.distance_m, title=tr("Chainage"), tight=True, most=6)
    along = replace(along, ticks=[(metres, chainage(metres)) for metres, _ in along.ticks])
    charts = _section_charts(section, (along, *_shared_axes([section], maps, 5)), (14, 7), title)
    return Figure(title, chart_key(*charts) + chart_svg(*charts), tr("The vertical scale is not the horizontal one."))


def cross_sections(words: Wording, maps: RunMaps) -> Panels | None:
    settling = [section for section in words.result.drawings.sections[1:] if (section.settlement_mm > 0).any()]
    if not settling:
        return None
    deepest_mm = np.array([np.nanmax(section.settlement_mm) for section in settling])
    stretches = np.array_split(np.arange(len(settling)), min(_MOST_SECTIONS, len(settling)))
    chosen = [stretch[deepest_mm[stretch].argmax()] for stretch in stretches]
    sections = [_without_voids(settling[index], maps) for index in chosen]
    offsets_m = np.concatenate([section.distance_m[np.isfinite(section.settlement_mm)] for section in sections])
    margin_m = 0.08 * np.ptp(offsets_m)
    across = linear_axis(
        offsets_m - margin_m, offsets_m + margin_m, title=with_unit(tr("Offset to the right"), "m"), tight=True
    )
    axes = across, *_shared_axes(sections, maps, 3)
    panels = []
    for section in sections:
        name = chainage(section.chainage_m or 0.0)
        remark = tr("up to {settlement} mm", settlement=amount(float(np.nanmax(section.settlement_mm))))
        charts = _section_charts(section, axes, (6.5, 3.6), name)
        panels.append(Panel(name, remark, chart_svg(*charts)))
    note = tr(
        "The section that settles most in each stretch of the centreline, all to one scale. Every section is in "
        "cross_sections.csv."
    )
    return Panels(tr("Cross sections"), chart_key(*charts), panels, note)


def points(words: Wording) -> Panels | None:
    result = words.result
    curves = result.drawings.point_curves
    if not curves:
        return None
    by_name = {point.point: point for point in result.points}
    note = tr("Settlement in mm against time, both counted from each point's own end of filling.")
    if len(curves) > OPEN_PANELS:
        alarmed = alarmed_points(result.monitoring)

        def rank(curve: PointCurve) -> tuple[bool, bool, float]:
            return curve.point not in alarmed, not by_name[curve.point].flagged, -curve.settlement_mm[-1]

        curves = tuple(sorted(curves, key=rank))
        note += sentence_gap() + tr(
            "Of {count} points, {shown} are drawn: those with open alarms, those that disagree with their neighbours, "
            "then the deepest.",
            count=len(curves),
            shown=min(len(curves), MOST_PANELS),
        )
    marks = ReadingMarks(result.monitoring)
    panels, charts = [], [_point_chart(curve, marks) for curve in curves[:MOST_PANELS]]
    for chart in charts:
        point = by_name[chart.title]
        remark = f"{amount(point.settlement_mm)} mm ({between(point.p05_mm, point.p95_mm)})"
        panels.append(Panel(point.point + " †" * point.flagged, remark, chart_svg(chart)))
    note += sentence_gap() + tr("Beside each name is its settlement {period}.", period=words.period(result.day))
    return Panels(tr("Readings and forecast at each point"), chart_key(*charts), panels, note, columns=3)


def _point_chart(curve: PointCurve, marks: ReadingMarks) -> Chart:
    after_filling = curve.read_days >= 0
    read_days, read_mm = curve.read_days[after_filling], curve.read_mm[after_filling]
    settlement = linear_axis(0, curve.p95_mm, curve.predicted_mm, read_mm, most=4, downward=True)
    chart = Chart(time_axis(0, curve.days[-1]), settlement, curve.point, 7)
    jumps = np.flatnonzero(np.diff(curve.days) < 2 * BEFORE_DAYS)
    shown = np.unique([*spread(len(curve.days), _CURVE_DAYS), *jumps, *(jumps + 1)])
    chart.add(BAND, curve.days[shown], curve.p05_mm[shown], curve.p95_mm[shown], label=tr("90 % range"))
    chart.add(SECOND, curve.days[shown], curve.predicted_mm[shown], label=tr("Uncorrected"))
    chart.add(MAIN, curve.days[shown], curve.settlement_mm[shown], label=tr("Forecast"))
    chart.add(READINGS, read_days, read_mm, label=tr("Readings"))
    marks.add_to(chart, curve.point, curve.read_days, curve.read_mm)
    return chart


def _without_voids(section: Section, maps: RunMaps) -> Section:
    known = np.isfinite(ArraySurface(maps.overview.grid, maps.ground_m).sample(section.x_m, section.y_m))
    design_m: Floats = np.where(np.isfinite(section.settlement_mm), section.design_m, np.nan)
    return replace(section, ground_m=np.where(known, section.ground_m, np.nan), design_m=design_m)


def _shared_axes(sections: list[Section], maps: RunMaps, most: int) -> tuple[Axis, Axis]:
    levels_m = [levels for section in sections for levels in (section.ground_m, section.design_m)]
    settlements_mm = [section.settlement_mm for section in sections]
    level = tr("Level") if maps.has_levels else tr("Level, from the points")
    return (
        linear_axis(*levels_m, title=with_unit(level, "m"), most=most + 2),
        linear_axis(0, *settlements_mm, title=with_unit(tr("Settlement"), "mm"), most=min(most, 4), downward=True),
    )


def _section_charts(
    section: Section, axes: tuple[Axis, Axis, Axis], heights_rem: tuple[float, float], title: str
) -> tuple[Chart, Chart]:
    (along, levels, settlement), distance_m = axes, section.distance_m
    ground_m, design_m = section.ground_m, section.design_m
    shape, trough = Chart(along, levels, title, heights_rem[0]), Chart(along, settlement, title, heights_rem[1])
    shape.add(EARTH, distance_m, ground_m, levels.start)
    shape.add(FILLED, distance_m, ground_m, np.maximum(ground_m, design_m), label=tr("Fill"))
    shape.add(DUG, distance_m, ground_m, np.minimum(ground_m, design_m), label=tr("Cut"))
    shape.add(GROUND, distance_m, ground_m, label=tr("Original ground"))
    shape.add(DESIGN, distance_m, design_m, label=tr("Design surface"))
    trough.add(BAND, distance_m, section.settlement_mm, 0, label=tr("Trough"))
    trough.add(MAIN, distance_m, section.settlement_mm)
    return shape, trough
