"""A point's plot: fill height above; readings, forecast and band below; the constructions beside them on request."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from highfill.report.fonts import plain_text
from highfill.report.point_curves import Construction, PointCurves, asaoka_construction, hyperbolic_construction

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _BLUE, _BROWN, _GREY, _RED = "#222222", "#1f5fa8", "#9a6b2f", "#9a9a9a", "#c8371e"


@dataclass(frozen=True)
class Labels:
    """Every word on the plot."""

    day: str = "Day"
    day_since: str = "Days since {date}"
    settlement: str = "Settlement (mm)"
    fill: str = "Fill (m)"
    planned: str = "Planned"
    readings: str = "Readings"
    not_fitted: str = "Not fitted"
    forecast: str = "Forecast"
    band: str = "90 % interval"
    band_if_right: str = "90 % interval, if this model is right"
    final: str = "Final"
    target: str = "Target met"
    declined: str = "Declined: {reason}"
    summary: str = "final {final} mm, {remaining} mm to come"
    no_final: str = "no final value"
    rate: str = "now {rate:.2g} mm/day"
    on_day: str = "day {day:,g}: {settlement} mm ({low} to {high})"
    asaoka: str = "Asaoka from day {day:g}, steps of {step:.3g} days"
    asaoka_axes: tuple[str, str] = ("S(j-1) (mm)", "S(j) (mm)")
    hyperbola: str = "Hyperbola from day {day:g}"
    hyperbola_axes: tuple[str, str] = ("t - t0 (days)", "(t - t0) / (S - S0) (days/mm)")
    line_final: str = "final {final} mm"
    too_few: str = "Too few readings for this construction"


ENGLISH = Labels()


def save_point_plot(path: Path, curves: PointCurves, *, constructions: bool = False) -> None:
    with plain_text():
        point_figure(curves, constructions=constructions).savefig(path, format="png", metadata={"Software": None})


def point_figure(curves: PointCurves, *, constructions: bool = False, labels: Labels = ENGLISH) -> "Figure":
    """Call it, and save the figure, within `fonts.plain_text`."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13 if constructions else 9, 6.2), dpi=120)
    left, right = (0.065, 0.65) if constructions else (0.095, 0.975)
    has_fill = len(curves.fill_heights_m[0]) + len(curves.planned_heights_m[0]) > 0
    grid = figure.add_gridspec(
        2, 1, height_ratios=(1, 3.4), left=left, right=right, top=0.855, bottom=0.09, hspace=0.08
    )
    below = figure.add_subplot(grid[1] if has_fill else grid[:])
    _settlement(below, curves, labels)
    if has_fill:
        _fill(figure.add_subplot(grid[0], sharex=below), curves, labels)
    if constructions:
        side = figure.add_gridspec(2, 1, left=0.725, right=0.98, top=0.93, bottom=0.09, hspace=0.42)
        _asaoka(figure.add_subplot(side[0]), curves, labels)
        _hyperbola(figure.add_subplot(side[1]), curves, labels)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.2)
    name = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+", " ", curves.point.id)
    figure.text(left, 0.975, name if len(name) <= 40 else name[:39] + "…", size=13, va="top")
    figure.text(left, 0.93, _summary(curves, labels), size=9, va="top", color="#444444", linespacing=1.5)
    return figure


def _mm(value: float | None) -> str:
    return "-" if value is None else f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}"


def _summary(curves: PointCurves, labels: Labels) -> str:
    point = curves.point
    if point.reason:
        return textwrap.fill(labels.declined.format(reason=point.reason), 110, max_lines=2)
    final = labels.summary.format(final=_mm(point.final_mm), remaining=_mm(point.remaining_mm))
    parts = [
        point.model + (f" ({point.fit})" if point.fit else ""),
        labels.no_final if point.final_mm is None else final,
    ]
    parts += [] if point.rate_mm_day is None else [labels.rate.format(rate=point.rate_mm_day)]
    days = [
        labels.on_day.format(
            day=item.day, settlement=_mm(item.settlement_mm), low=_mm(item.p05_mm), high=_mm(item.p95_mm)
        )
        for item in point.predictions[-2:]
        if item.settlement_mm is not None
    ]
    return "  ·  ".join(parts) + "\n" + "  ·  ".join(days)


def _fill(panel: "Axes", curves: PointCurves, labels: Labels) -> None:
    (days, heights), (plan_days, planned) = curves.fill_heights_m, curves.planned_heights_m
    panel.fill_between(days, heights, color=_BROWN, alpha=0.2, lw=0)
    panel.plot(days, heights, ".-", color=_BROWN, ms=3, lw=1)
    if len(plan_days):
        end = max(plan_days[-1], panel.get_xlim()[1])
        panel.plot(np.r_[plan_days, end], np.r_[planned, planned[-1]], "--", color=_BROWN, label=labels.planned)
        panel.legend(loc="lower right", frameon=False, fontsize=9)
    every = np.r_[heights, planned]
    panel.set(ylabel=labels.fill, ylim=(min(0, every.min()), max(1.12 * every.max(), 0.1)))
    panel.tick_params(labelbottom=False)


def _settlement(panel: "Axes", curves: PointCurves, labels: Labels) -> None:
    point, (days, values) = curves.point, curves.readings_mm
    early = days < point.parameters.get("from_day", -np.inf)
    size = 3.5 if len(days) < 300 else 1.5
    if early.any():
        panel.plot(days[early], values[early], "o", color=_GREY, ms=size, mfc="none", label=labels.not_fitted)
    panel.plot(days[~early], values[~early], "o", color=_INK, ms=size, label=labels.readings)
    dated = curves.first_date is not None and not np.isnat(curves.first_date)
    since = labels.day_since.format(date=str(curves.first_date)[:10]) if dated else labels.day
    panel.set(xlabel=since, ylabel=labels.settlement)
    panel.ticklabel_format(useOffset=False)
    if point.reason:
        panel.invert_yaxis()
        return
    panel.plot(curves.days, curves.settlement_mm, color=_BLUE, lw=1.8, label=labels.forecast)
    band = labels.band if point.model == "auto" else labels.band_if_right
    panel.fill_between(curves.days, curves.p05_mm, curves.p95_mm, color=_BLUE, alpha=0.16, lw=0, label=band)
    panel.axvline(days[-1], color=_GREY, lw=0.6)
    shown = np.r_[values, curves.settlement_mm]
    least, most = np.nanmin(shown), np.nanmax(shown)
    room = 0.5 * (most - least) or 1.0
    if point.final_mm is not None and least - room <= point.final_mm <= most + room:
        panel.axhline(point.final_mm, color=_BLUE, lw=0.9, ls="--", label=labels.final)
        shown = np.r_[shown, point.final_mm]
    asked = np.array([(item.day, item.settlement_mm) for item in point.predictions], dtype=float).reshape(-1, 2)
    panel.plot(*asked[asked[:, 0] <= curves.days[-1]].T, "D", color=_BLUE, ms=5, mec="white")
    for index, day in enumerate(item.day for item in point.targets if item.day and item.day <= curves.days[-1]):
        panel.axvline(day, color=_RED, lw=0.9, ls=":", label=None if index else labels.target)
    # A very wide band runs off the plot, so that the readings can still be seen.
    shown = np.clip(np.r_[shown, curves.p05_mm, curves.p95_mm], least - room, most + room)
    panel.set_ylim(np.nanmax(shown) + 0.08 * room, np.nanmin(shown) - 0.08 * room)
    panel.set_xlim(days[0] - 0.015 * (curves.days[-1] - days[0]), curves.days[-1])
    sinking = curves.settlement_mm[-1] >= values[0]
    panel.legend(loc="upper right" if sinking else "lower right", edgecolor="none", framealpha=0.9, fontsize=9)


def _asaoka(panel: "Axes", curves: PointCurves, labels: Labels) -> None:
    line = asaoka_construction(curves)
    if line is not None:
        final = line.intercept / (1 - line.slope) if 0 < line.slope < 1 else None
        near = [final] if final is not None and abs(final - line.y[-1]) <= 2 * np.ptp(line.x) else []
        ends = np.sort(np.r_[line.x, line.y, near])[[0, -1]]
        panel.plot(ends, ends, color=_GREY, lw=0.8)
        panel.set_title(labels.asaoka.format(day=line.from_day, step=line.step_days), size=10, loc="left")
        _line(panel, line, ends, f"β0 = {line.intercept:.4g}, β1 = {line.slope:.4g}", final, labels)
    _axes(panel, line, labels.asaoka_axes, labels)


def _hyperbola(panel: "Axes", curves: PointCurves, labels: Labels) -> None:
    line = hyperbolic_construction(curves)
    if line is not None:
        days, values = curves.readings_mm
        final = values[days == line.from_day].mean() + 1 / line.slope if line.slope * line.intercept > 0 else None
        panel.set_title(labels.hyperbola.format(day=line.from_day), size=10, loc="left")
        _line(panel, line, np.array([0, line.x[-1]]), f"α = {line.intercept:.4g}, β = {line.slope:.4g}", final, labels)
    _axes(panel, line, labels.hyperbola_axes, labels)


def _line(panel: "Axes", line: Construction, ends: np.ndarray, text: str, final: float | None, labels: Labels) -> None:
    panel.plot(line.x, line.y, "o", color=_INK, ms=3)
    panel.plot(ends, line.intercept + line.slope * ends, color=_BLUE, lw=1.3)
    text += "\n" + (labels.no_final if final is None else labels.line_final.format(final=_mm(final)))
    panel.text(0.97, 0.04, text, transform=panel.transAxes, ha="right", va="bottom", size=9, color=_BLUE)


def _axes(panel: "Axes", line: Construction | None, names: tuple[str, str], labels: Labels) -> None:
    panel.set_xlabel(names[0], size=9)
    panel.set_ylabel(names[1], size=9)
    panel.tick_params(labelsize=8)
    if line is None:
        panel.set(xticks=[], yticks=[])
        panel.text(0.5, 0.5, labels.too_few, transform=panel.transAxes, ha="center", size=9, color=_GREY)
