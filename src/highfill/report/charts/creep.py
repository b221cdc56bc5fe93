"""Stress and strain against depth, and settlement against log time."""

from dataclasses import replace
from math import ceil, floor, log10
from pathlib import Path

import numpy as np

from highfill.language import tr
from highfill.report.charts.chart import (
    ASKED,
    EARTH,
    EVENT,
    GROUND,
    GUIDE,
    MAIN,
    PLANNED,
    SECOND,
    Axis,
    Chart,
    Note,
    linear_axis,
)
from highfill.report.charts.png import draw_chart, png_figure
from highfill.report.formats import exact
from highfill.results.creep import CreepCurves, CreepPrediction, CreepResult
from highfill.writers.colours import BLUE, INK, SETTLEMENT, colours_at, hex_code

PLOT_FILES = ("creep_stress.png", "creep_strain.png", "creep_settlement.png")
_MOST_DAYS = 5
_TALL, _WIDE = (6.2, 7.2), (7.5, 5.2)


def save_creep_plots(folder: Path, result: CreepResult, curves: CreepCurves) -> None:
    for name, describe, size in zip(PLOT_FILES, (_stress, _strain, _settlement), (_TALL, _TALL, _WIDE), strict=True):
        with png_figure(folder / name, size) as figure:
            draw_chart(axes := figure.subplots(), chart := describe(result, curves))
            figure.suptitle(chart.title, size=13)
            axes.set_title(load_and_method(result), fontsize=9, color=INK)
            figure.legend(loc="outside lower center", ncols=3, frameon=False)


def load_and_method(result: CreepResult) -> str:
    loads = {"wide": tr("wide load"), "rectangle": tr("rectangle load"), "strip": tr("strip load")}
    forms = {"two-component": tr("two-component form"), "one-component": tr("one-component form")}
    return tr(
        "{pressure:g} kPa, {load}, {form}",
        pressure=result.load["pressure_kpa"],
        load=loads[str(result.load["shape"])],
        form=forms[result.method],
    )


def _stress(result: CreepResult, curves: CreepCurves) -> Chart:
    last, loaded_kpa = _shown(result)[-1], curves.overburden_kpa + curves.added_stress_kpa
    # A cone in sand gives a σc that would flatten every other line.
    shown_kpa = np.minimum(curves.preconsolidation_kpa, 2.5 * loaded_kpa.max())
    stress = linear_axis(0, loaded_kpa, shown_kpa, title=tr("Effective vertical stress, kPa"), most=8)
    chart = _against_depth(result, tr("Stress against depth"), stress)
    chart.add(replace(MAIN, colour=INK, width_px=1.1), curves.overburden_kpa, curves.depth_m, label=tr("Overburden σg"))
    chart.add(replace(MAIN, colour=BLUE, width_px=2.2), loaded_kpa, curves.depth_m, label=tr("With the load, σ"))
    chart.add(GROUND, curves.preconsolidation_kpa, curves.depth_m, label=tr("Preconsolidation σc"))
    if last.day > 1:
        chart.add(
            PLANNED, curves.last_preconsolidation_kpa, curves.depth_m, label=tr("σc on day {day:,g}", day=last.day)
        )
    chart.add(EVENT, stress.ends, last.compressible_depth_m, label=tr("Compressible depth, day {day:,g}", day=last.day))
    return chart


def _strain(result: CreepResult, curves: CreepCurves) -> Chart:
    shown = _shown(result)[::-1]
    percents = [100 * curves.strains[item.day] for item in shown]
    chart = _against_depth(
        result, tr("Strain against depth"), linear_axis(0, percents, title=tr("Vertical strain, %"), most=8)
    )
    colours = colours_at(SETTLEMENT, np.linspace(1, 0.3, len(shown)))
    for item, percent, colour in zip(shown, percents, colours, strict=True):
        label = tr("Day {day:,g}: {settlement:,.0f} mm", day=item.day, settlement=item.settlement_mm)
        chart.add(replace(MAIN, colour=hex_code(colour)), percent, curves.depth_m, label=label)
    return chart


def _settlement(result: CreepResult, curves: CreepCurves) -> Chart:
    first_day, last_day = curves.days[0] / 1.3, curves.days[-1] * 1.3
    ticks = [(10.0**power, exact(10.0**power)) for power in range(ceil(log10(first_day)), floor(log10(last_day)) + 1)]
    lines = [
        (MAIN, curves.settlement_mm, tr("Settlement")),
        (SECOND, curves.drained_mm, tr("If drained at once")),
        (GROUND, curves.self_weight_mm, tr("Of which self-weight")),
    ]
    known = [(style, values_mm, label) for style, values_mm, label in lines if values_mm is not None]
    settlement = linear_axis(0, [1.08 * mm for _, mm, _ in known], title=tr("Settlement, mm"), most=8, downward=True)
    chart = Chart(
        Axis(first_day, last_day, ticks, tr("Days since loading"), "log"), settlement, tr("Settlement against time")
    )
    for style, values_mm, label in known:
        chart.add(style, curves.days, values_mm, label=label)
    asked = [item for item in result.predictions if item.day > 0]
    chart.add(ASKED, [item.day for item in asked], [item.settlement_mm for item in asked])
    for item in _shown(result):
        if item.day > 0:
            chart.notes.append(Note(item.day, item.settlement_mm, f"{item.settlement_mm:,.0f} mm", to_left=True))
    return chart


def _shown(result: CreepResult) -> list[CreepPrediction]:
    """A few of the days, in order, with the last among them."""
    by_day = sorted({item.day: item for item in result.predictions}.items())
    chosen = np.unique(np.linspace(len(by_day) - 1, 0, _MOST_DAYS).round().astype(int))
    return [by_day[index][1] for index in chosen]


def _against_depth(result: CreepResult, title: str, quantity: Axis) -> Chart:
    bottom_m = result.layers[-1].bottom_m
    # The margin keeps a line at the very bottom in view.
    chart = Chart(
        quantity, linear_axis(0, 1.01 * bottom_m, title=tr("Depth, m"), most=8, downward=True, tight=True), title
    )
    for layer in result.layers[1::2]:
        chart.add(replace(EARTH, opacity=0.7), quantity.ends, layer.top_m, layer.bottom_m)
    if 0 <= result.water_table_m < bottom_m:
        chart.add(replace(GUIDE, dashes_px=(8, 3, 2, 3)), quantity.ends, result.water_table_m, label=tr("Water table"))
    return chart
