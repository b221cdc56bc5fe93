"""The plugin reads each point's chart from highfill's pages. If this fails, the pages' markup has changed."""

import numpy as np
import pandas as pd
import pytest
import shapely

import highfill

DAYS = np.arange(0.0, 330, 30)
FINAL_MM = {"0+050": 200, "<板 & 2>": 300, "C": 250}


@pytest.fixture
def readings():
    rows = [(name, day, final_mm * day / (90 + day)) for name, final_mm in FINAL_MM.items() for day in DAYS]
    return pd.DataFrame(rows, columns=["point", "day", "settlement_mm"])


def in_mm(chart, line):
    """By the labels of the chart's own axis."""
    ticks = [(float(place["y"][:-1]) / 100, float(text)) for text, place in chart.labels if place.get("x") == "-6"]
    return np.polyval(np.polyfit(*np.transpose(ticks), 1), [y for _, y in line])


def assert_shows(plot, name):
    chart = plot.charts[-1]
    shapes = {label: one for label, key in plot.key for one in chart.shapes if one.colour == key.colour}
    dots = [line[0] for line in shapes["Readings"].lines]
    assert in_mm(chart, dots) == pytest.approx(FINAL_MM[name] * DAYS / (90 + DAYS), abs=2)
    band, curve = shapes["90 % range"].lines[0], shapes["Forecast"].lines[0]
    low_mm, high_mm = in_mm(chart, band[len(band) // 2 - 1 : len(band) // 2 + 1])
    assert in_mm(chart, dots)[-1] < low_mm < in_mm(chart, curve)[-1] < high_mm
    return in_mm(chart, curve)[-1], low_mm, high_mm


def test_a_runs_charts_even_where_a_cross_section_has_a_points_name(plugin_module, readings, tmp_path):
    points = pd.DataFrame({"point": list(FINAL_MM), "easting": [0, 200, 100], "northing": [0, 0, 100]})
    inputs = {"points": points.assign(fill_depth_m=40), "centreline": shapely.LineString([(20, 10), (180, 10)])}
    result = highfill.run(**inputs, readings=readings, fill_rate=0.3, compaction=0.93, out=tmp_path)
    plots = plugin_module("plot.charts").read_plots(tmp_path / "report.html")
    assert "Cross sections" in (tmp_path / "report.html").read_text("utf-8")
    assert list(plots) == list(FINAL_MM)
    for point in result.points:
        shown_mm = assert_shows(plots[point.point], point.point)
        assert shown_mm == pytest.approx((point.settlement_mm, point.p05_mm, point.p95_mm), abs=1)


def test_a_forecasts_charts(plugin_module, readings, tmp_path):
    highfill.forecast(readings.assign(fill_height_m=5), out=tmp_path, max_plots=2)
    plots = plugin_module("plot.charts").read_plots(tmp_path / "forecast.html")
    assert [(name, len(plot.charts)) for name, plot in plots.items()] == [("0+050", 2), ("<板 & 2>", 2)]
    assert_shows(plots["<板 & 2>"], "<板 & 2>")
