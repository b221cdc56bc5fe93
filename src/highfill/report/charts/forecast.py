"""A point's forecast: fill height above; readings, forecast and range below; the constructions on request."""

import re
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from highfill.arrays import Floats
from highfill.language import current_language, tr
from highfill.report.charts.chart import (
    ASKED,
    BAND,
    EARTH,
    EVENT,
    GROUND,
    GUIDE,
    MAIN,
    PLANNED,
    READINGS,
    SECOND,
    UNUSED,
    Axis,
    Chart,
    linear_axis,
)
from highfill.report.charts.fonts import can_draw
from highfill.report.charts.png import draw_chart, png_figure
from highfill.report.formats import shortened, significant, with_label, with_remark, with_unit
from highfill.results.forecast import Construction, PointCurves, PointForecast
from highfill.writers.colours import GREY, INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def point_charts(curves: PointCurves, height: float = 1.0) -> list[Chart]:
    """To be stacked: the fill's height if it is known, then the settlement."""
    is_dated = curves.first_date is not None and not np.isnat(curves.first_date)
    title = tr("Days since {date}", date=str(curves.first_date)[:10]) if is_dated else tr("Day")
    time = linear_axis(curves.readings_mm[0], curves.days, title=title, most=7, tight=True)
    settlement = _settlement(curves, time, height)
    (days, heights_m), (plan_days, planned_m) = curves.fill_heights_m, curves.planned_heights_m
    if len(days) + len(plan_days) == 0:
        return [settlement]
    heights = linear_axis(0, 1.1 * heights_m, 1.1 * planned_m, title=with_unit(tr("Fill height"), "m"), most=3)
    fill = Chart(time, heights, tr("Fill height"), height / 3)
    fill.add(EARTH, days, heights_m, 0)
    fill.add(GROUND, days, heights_m, label=tr("Fill height"))
    if len(plan_days):
        fill.add(PLANNED, np.r_[plan_days, time.end], np.r_[planned_m, planned_m[-1]], label=tr("Planned"))
    return [fill, settlement]


def _settlement(curves: PointCurves, time: Axis, height: float) -> Chart:
    point, (days, read_mm) = curves.point, curves.readings_mm
    known_mm = np.r_[read_mm, curves.settlement_mm]
    least_mm, most_mm = np.fmin.reduce(known_mm), np.fmax.reduce(known_mm)
    # A very wide range, or a distant final value, is cut off so that the readings can still be seen.
    room_mm = 0.5 * (most_mm - least_mm) or 1.0
    limits_mm = least_mm - room_mm, most_mm + room_mm
    final_mm = (
        point.final_mm if point.final_mm is not None and limits_mm[0] <= point.final_mm <= limits_mm[1] else np.nan
    )
    range_mm = np.clip([curves.p05_mm, curves.p95_mm], *limits_mm)
    settlement = linear_axis(
        known_mm, range_mm, final_mm, title=with_unit(tr("Settlement"), "mm"), most=7, downward=True
    )
    chart = Chart(time, settlement, point.id, height)
    label = tr("90 % range") if point.model == "auto" else tr("90 % range, if this model is right")
    chart.add(BAND, curves.days, curves.p05_mm, curves.p95_mm, label=label)
    chart.add(MAIN, curves.days, curves.settlement_mm, label=tr("Forecast"))
    chart.add(SECOND, time.ends, final_mm, label=tr("Final"))
    for target in point.targets:
        if target.day and target.day <= time.end:
            chart.add(EVENT, target.day, settlement.ends, label=tr("Target met"))
    early = days < point.parameters.get("from_day", -np.inf)
    chart.add(UNUSED, days[early], read_mm[early], label=tr("Not fitted"))
    chart.add(READINGS, days[~early], read_mm[~early], label=tr("Readings"))
    asked = [(item.day, item.settlement_mm) for item in point.predictions if time.start <= item.day <= time.end]
    chart.add(ASKED, *np.array(asked, dtype=float).reshape(-1, 2).T, label=tr("Days asked for"))
    return chart


def _asaoka(line: Construction) -> Chart:
    is_near = line.final_mm is not None and abs(line.final_mm - line.y[-1]) <= 2 * np.ptp(line.x)
    values_mm = np.r_[line.x, line.y, line.final_mm if is_near else []]
    before, after = (linear_axis(values_mm, title=with_unit(name, "mm")) for name in ("S(j-1)", "S(j)"))
    title = tr("Asaoka from day {day:g}, steps of {step:.3g} days", day=line.from_day, step=line.step_days)
    chart = Chart(before, after, title)
    chart.add(GUIDE, before.ends, after.ends)
    return _with_line(chart, line, f"β0 = {line.intercept:.4g}, β1 = {line.slope:.4g}")


def _hyperbola(line: Construction) -> Chart:
    time = linear_axis(0, line.x, title=with_unit("t - t0", tr("days")))
    ratio = linear_axis(line.intercept, line.y, title=with_unit("(t - t0) / (S - S0)", tr("days/mm")))
    chart = Chart(time, ratio, tr("Hyperbola from day {day:g}", day=line.from_day))
    return _with_line(chart, line, f"α = {line.intercept:.4g}, β = {line.slope:.4g}")


def _with_line(chart: Chart, line: Construction, parameters: str) -> Chart:
    ends: Floats = np.array(chart.x.ends)
    chart.add(MAIN, ends, line.intercept + line.slope * ends, label=f"{parameters}\n{final_text(line.final_mm)}")
    chart.add(READINGS, line.x, line.y)
    return chart


def final_text(final_mm: float | None) -> str:
    return tr("no final value") if final_mm is None else tr("final {settlement} mm", settlement=significant(final_mm))


def save_point_plot(path: Path, curves: PointCurves) -> None:
    with png_figure(path, (13 if curves.constructions else 9, 6.2), fitted=False) as figure:
        draw_point(figure, curves)


def draw_point(figure: "Figure", curves: PointCurves) -> None:
    charts = point_charts(curves)
    left, right = (0.065, 0.65) if curves.constructions else (0.095, 0.975)
    place = {"left": left, "right": right, "top": 0.855, "bottom": 0.09, "hspace": 0.08}
    stack = figure.subplots(len(charts), squeeze=False, height_ratios=[c.height for c in charts], gridspec_kw=place)
    for axes, chart in zip(stack[:, 0], charts, strict=True):
        draw_chart(axes, chart)
        axes.label_outer()
        if any(mark.label not in ("", chart.title) for mark in chart.marks):
            is_sinking = chart is charts[-1] and not curves.settlement_mm[-1] < np.r_[curves.readings_mm[1], 0][0]
            axes.legend(loc="upper right" if is_sinking else "lower right", edgecolor="none", framealpha=0.9)
    if curves.constructions:
        side = figure.subplots(
            2, gridspec_kw={"left": 0.725, "right": 0.98, "top": 0.93, "bottom": 0.09, "hspace": 0.42}
        )
        for axes, line, describe in zip(side, curves.constructions, (_asaoka, _hyperbola), strict=True):
            if line is None:
                axes.set(xticks=[], yticks=[])
                axes.text(0.5, 0.5, tr("Too few readings for this construction"), ha="center", size=9, color=GREY)
            else:
                draw_chart(axes, chart := describe(line))
                axes.set_title(chart.title, size=10, loc="left")
                axes.legend(loc="lower right", frameon=False)
    name = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+", " ", curves.point.id)
    figure.text(left, 0.975, shortened(name, 40), size=13, va="top")
    figure.text(left, 0.93, _summary(curves.point), size=9, va="top", color=INK, linespacing=1.5)


def _summary(point: PointForecast) -> str:
    if point.reason:
        # The reason was worded before the plot, which may have fallen back to English.
        text = with_label(tr("Declined"), point.reason) if can_draw(point.reason) else tr("Declined")
        return textwrap.fill(text, 62 if current_language() == "zh" else 110, max_lines=2)
    final = final_text(point.final_mm)
    if point.final_mm is not None:
        final = tr("{final}, {remaining} mm to come", final=final, remaining=significant(point.remaining_mm))
    parts = [with_remark(point.model, point.fit), final]
    parts += [] if point.rate_mm_day is None else [tr("now {rate:.2g} mm/day", rate=point.rate_mm_day)]
    days = [
        tr(
            "day {day:,g}: {settlement} mm ({low} to {high})",
            day=item.day,
            settlement=significant(item.settlement_mm),
            low=significant(item.p05_mm),
            high=significant(item.p95_mm),
        )
        for item in point.predictions[-2:]
        if item.settlement_mm is not None
    ]
    return "  ·  ".join(parts) + "\n" + "  ·  ".join(days)
