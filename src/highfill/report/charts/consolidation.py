"""A consolidating column against time and depth, and the trade between spacing, surcharge and waiting time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr, using_language
from highfill.report.charts.chart import (
    ASKED,
    BAND,
    EARTH,
    GROUND,
    MAIN,
    PLANNED,
    READINGS,
    Axis,
    Chart,
    Style,
    linear_axis,
    time_axis,
)
from highfill.report.charts.fonts import picture_language
from highfill.report.charts.png import draw_chart, png_figure
from highfill.report.charts.svg import spread
from highfill.report.formats import day_text, exact
from highfill.results.consolidate import ColumnCurves, ConsolidateResult, Design
from highfill.writers.colours import SETTLEMENT, colours_at, hex_code

PLOT_FILES = ("consolidation_time.png", "consolidation_depth.png", "consolidation_trade.png")
_MOST_DAYS = 5


def time_charts(result: ConsolidateResult, curves: ColumnCurves) -> list[Chart]:
    """Stress, degree of consolidation and settlement, to be stacked."""

    def values(name: str) -> Floats:
        return np.array([getattr(item, name) for item in curves.by_day], dtype=float)

    days, added_kpa, excess_kpa = values("day"), values("added_stress_kpa"), values("excess_pressure_kpa")
    time = time_axis(0, days[-1], tr("Time"))
    stress = Chart(time, linear_axis(0, added_kpa, excess_kpa, title=tr("Mean stress, kPa"), most=4), "", 7)
    stress.add(GROUND, days, added_kpa, label=tr("Added stress"))
    stress.add(replace(MAIN, colour=READINGS.colour), days, excess_kpa, label=tr("Excess pore pressure"))
    percent = np.clip(100 * values("degree_of_consolidation"), 0, 150)
    degree = Chart(time, linear_axis(0, 100, percent, title=tr("Consolidated, %"), most=3), "", 6)
    degree.add(MAIN, days, percent)
    down = linear_axis(0, values("low_mm"), values("high_mm"), title=tr("Settlement, mm"), downward=True)
    settlement = Chart(time, down, tr("Settlement against time"), 14)
    settlement.add(BAND, days, values("low_mm"), values("high_mm"), label=tr("90 % range"))
    settlement.add(MAIN, days, values("settlement_mm"), label=tr("Settlement"))
    settlement.add(ASKED, *np.array([(item.day, item.settlement_mm) for item in result.predictions]).T)
    if curves.removal_day is not None:
        settlement.event(curves.removal_day, tr("Surcharge off"))
    return [stress, degree, settlement]


def depth_charts(result: ConsolidateResult, curves: ColumnCurves) -> list[Chart]:
    """Excess pore pressure and effective stress, on a few of the days."""
    by_day = sorted({profile.day: profile for profile in result.profiles}.items())
    shown = [by_day[index][1] for index in spread(len(by_day), _MOST_DAYS)]
    depth = linear_axis(0, result.layers[-1].bottom_m, title=tr("Depth, m"), downward=True, tight=True)
    charts = []
    for name, title in (
        ("excess_pressure_kpa", tr("Excess pore pressure")),
        ("effective_stress_kpa", tr("Effective stress")),
    ):
        lines_kpa = [getattr(profile, name) for profile in shown]
        chart = Chart(linear_axis(0, 1, lines_kpa, title="kPa"), depth, title, 18)
        for layer in result.layers[1::2]:
            chart.add(replace(EARTH, opacity=0.7), chart.x.ends, layer.top_m, layer.bottom_m)
        for profile, line_kpa, style in zip(shown, lines_kpa, _shades(len(shown)), strict=True):
            chart.add(style, line_kpa, profile.depth_m, label=day_text(profile.day))
        charts.append(chart)
    effective = charts[-1]
    effective.add(GROUND, curves.overburden_kpa, curves.depth_m, label=tr("Before loading"))
    in_view_kpa = np.where(curves.preconsolidation_kpa <= effective.x.end, curves.preconsolidation_kpa, np.nan)
    effective.add(PLANNED, in_view_kpa, curves.depth_m, label=tr("Preconsolidation"))
    return charts


def trade_chart(design: Design) -> Chart | None:
    """None if nothing passes."""
    waits = [row.wait_days for row in design.trade if row.wait_days]
    if not waits:
        return None
    ticks = [float(days) for days in (0, 30, 60, 120, 250, 500, 1000, 2000, 4000)]
    last = next(days for days in ticks if days >= max(waits))
    wait = Axis(0, last, [(days, exact(days)) for days in ticks if days <= last], tr("Waiting time, days"), "asinh")
    height = linear_axis(0, [row.surcharge_m for row in design.trade], title=tr("Surcharge, m"), most=8)
    chart = Chart(height, wait, tr("Spacing, surcharge and waiting time"), 18)
    spacings_m = list(dict.fromkeys(row.spacing_m for row in design.trade))
    for spacing_m, style in zip(spacings_m, _shades(len(spacings_m)), strict=True):
        rows = [(row.surcharge_m, row.wait_days) for row in design.trade if row.spacing_m == spacing_m]
        heights_m, days = np.array(rows, dtype=float).T
        label = tr("No drains") if spacing_m is None else tr("Drains at {spacing} m", spacing=exact(spacing_m))
        chart.add(style, heights_m, days, label=label)
        chart.add(replace(READINGS, colour=style.colour), heights_m, days)
    return chart


def _shades(count: int) -> list[Style]:
    return [
        replace(MAIN, colour=hex_code(colour)) for colour in colours_at(SETTLEMENT, np.linspace(1, 0.3, count)[::-1])
    ]


def save_consolidation_plots(folder: Path, result: ConsolidateResult, curves: ColumnCurves) -> None:
    with png_figure(folder / PLOT_FILES[0], (7.5, 8)) as figure:
        charts = time_charts(result, curves)
        for axes, chart in zip(
            figure.subplots(3, height_ratios=[chart.height for chart in charts]), charts, strict=True
        ):
            draw_chart(axes, chart)
            axes.label_outer()
        figure.suptitle(charts[-1].title, size=13)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    with png_figure(folder / PLOT_FILES[1], (8.5, 6.5)) as figure:
        for axes, chart in zip(figure.subplots(1, 2), depth_charts(result, curves), strict=True):
            draw_chart(axes, chart)
            axes.set_title(chart.title)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    with using_language(picture_language()):
        trade = trade_chart(result.design) if result.design else None
    if trade:
        with png_figure(folder / PLOT_FILES[2], (7.5, 5.2)) as figure:
            draw_chart(axes := figure.subplots(), trade)
            figure.suptitle(trade.title, size=13)
            axes.set_title(tr("At the best estimate of the soil. Stability is not checked."), fontsize=9)
            figure.legend(loc="outside lower center", ncols=4, frameon=False)
