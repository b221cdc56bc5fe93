"""Measured against predicted settlement, before and after calibration."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr
from highfill.models.series import Series
from highfill.models.tabulated import Tabulated
from highfill.report.charts.chart import BAND, GUIDE, MAIN, SECOND, UNUSED, Chart, Note, Style, linear_axis
from highfill.report.charts.png import draw_chart, png_figure
from highfill.report.formats import with_remark
from highfill.results.calibrate import CalibrateResult
from highfill.writers.colours import BLUE, RED

_MOST_LABELS, _MOST_CURVES = 8, 60
_POINTS, _OUTLIERS = Style("dot", BLUE, 5), Style("dot", RED, 5)


def draw_calibration(path: Path, result: CalibrateResult, readings: Series, time_curves: Sequence[Tabulated]) -> None:
    """`readings` has a record for each of the result's points. The curves are after and before calibration."""
    has_curves = bool((readings.counts > 1).any())
    with png_figure(path, (5.2 * (2 + has_curves), 5.4)) as figure:
        charts = [_against_measurement(result), _against_depth(result)]
        if has_curves:
            charts.append(_against_time(result, readings, time_curves))
        panels = figure.subplots(1, len(charts))
        for axes, chart, corner in zip(panels, charts, ("upper left", None, "upper right"), strict=False):
            draw_chart(axes, chart)
            axes.set_title(chart.title, loc="left")
            if corner:
                axes.legend(loc=corner)


def _column(result: CalibrateResult, name: str) -> np.ndarray:
    return np.array([getattr(point, name) for point in result.points])


def _against_measurement(result: CalibrateResult) -> Chart:
    measured_mm = _column(result, "measured_mm")
    series = [(tr("Calibrated, left out"), _POINTS, _column(result, "loo_mm"), result.loo_mean_error)]
    if result.coefficients:
        series.insert(0, (tr("Published"), UNUSED, _column(result, "uncalibrated_mm"), result.uncalibrated_mean_error))
    everything_mm = np.concatenate([measured_mm, *(predicted_mm for _, _, predicted_mm, _ in series)])
    top_mm = 1.06 * everything_mm[everything_mm <= 2.5 * measured_mm.max()].max()
    axis = linear_axis(0, top_mm, title=tr("Measured (mm)"), most=8, tight=True)
    chart = Chart(axis, replace(axis, title=tr("Predicted (mm)")), tr("Predicted against measured"))
    chart.add(replace(BAND, opacity=0.5), axis.ends, [0, 0.9 * top_mm], [0, 1.1 * top_mm], label="±10%")
    chart.add(GUIDE, axis.ends, axis.ends)
    for name, style, predicted_mm, error in series:
        label = tr("{name}: mean error {error}", name=name, error=f"{error:.1%}" if error < 10 else "> 1,000%")
        if beyond := np.count_nonzero(predicted_mm > top_mm):
            label += "\n" + tr("({count} off the chart)", count=beyond)
        chart.add(style, measured_mm, predicted_mm, label=label)
    return chart


def _against_depth(result: CalibrateResult) -> Chart:
    depth_m, outliers = _column(result, "fill_depth_m"), _column(result, "outlier")
    errors = np.minimum(100 * _column(result, "loo_error"), 200.0)
    reach = max(15.0, 1.15 * float(np.abs(errors).max()))
    depth = linear_axis(0, 1.08 * depth_m, title=tr("Fill depth (m)"), most=8, tight=True)
    error = linear_axis(
        -reach, reach, title=tr("Error (% of the measurement; too much is positive)"), most=8, tight=True
    )
    title = tr("Error at each point left out; outliers in red" if outliers.any() else "Error at each point left out")
    chart = Chart(depth, error, title)
    chart.add(GUIDE, depth.ends, 0)
    chart.add(_POINTS, depth_m[~outliers], errors[~outliers])
    chart.add(_OUTLIERS, depth_m[outliers], errors[outliers])
    for index in np.flatnonzero(outliers)[:_MOST_LABELS].tolist():
        name = with_remark(result.points[index].id[:24], "> 200%" if errors[index] == 200 else "")
        chart.notes.append(Note(depth_m[index], errors[index], name, to_left=depth_m[index] > 0.6 * depth.end))
    return chart


def _against_time(result: CalibrateResult, readings: Series, time_curves: Sequence[Tabulated]) -> Chart:
    """Each plate, and the law's time curves, as shares of what settles from day 0 to the last day read."""
    last_day, (calibrated, published) = result.ranges.day[1], time_curves

    def share(curve: Tabulated, days: Floats) -> Floats:
        return (curve.settlement(days) - curve.values[0]) / curve.change(0, last_day)

    plates = [np.empty((2, 0))]
    for index in np.flatnonzero(readings.counts > 1)[:_MOST_CURVES].tolist():
        days, values_mm = readings[index]
        amplitude_mm, start_mm = np.polyfit(share(calibrated, days), values_mm, 1)
        if amplitude_mm > 0:
            plates.append(np.array([days, (values_mm - start_mm) / amplitude_mm]))
    (read_days, read), days = np.hstack(plates), calibrated.days
    after, before = share(calibrated, days), share(published, days) if result.coefficients else np.nan
    title = tr("Time-dependent settlement (1 on day {day:.0f})", day=last_day)
    shown = np.clip(1.05 * np.r_[read, after, before], 0, 2.2)
    time = linear_axis(0, 2 * last_day, title=tr("Days since filling ended"), most=8, tight=True)
    chart = Chart(time, linear_axis(-0.05, shown, title=title, most=8, downward=True, tight=True), tr("Shape in time"))
    chart.add(UNUSED, read_days, read, label=tr("Each plate, with its own size and zero"))
    half_time_days = result.half_time_days
    name = tr("Calibrated: half time {days:.0f} days", days=half_time_days) if half_time_days else tr("Calibrated")
    chart.add(MAIN, days, after, label=name)
    chart.add(SECOND, days, before, label=tr("Published"))
    return chart
