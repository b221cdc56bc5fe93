import lxml.html
import numpy as np
import pytest
from matplotlib.figure import Figure
from report_pages import vertices

from highfill.report.charts.chart import BAND, MAIN, Chart, linear_axis, time_axis
from highfill.report.charts.png import draw_chart
from highfill.report.charts.svg import chart_svg


def test_a_line_passes_through_the_ticks_of_its_values_and_breaks_at_gaps():
    chart = Chart(time_axis(0, 36500), linear_axis(0, 352, downward=True), "A chart")
    chart.add(MAIN, [0, 365, 1000, 3650, 36500], [0, 100, np.nan, 200, 300])
    page = lxml.html.fromstring(chart_svg(chart))
    labels = {(text.text, text.get("text-anchor")): text for text in page.iter("text")}
    first, second = vertices(page.xpath("//path[@class='line']/@d")[0])
    for vertex, day, mm in zip(first + second, ["0", "1 yr", "10 yr", "100 yr"], range(0, 400, 100), strict=True):
        ticks = labels[day, "middle"].get("x"), labels[str(mm), "end"].get("y")
        assert vertex == pytest.approx([20 * float(tick.rstrip("%")) for tick in ticks], abs=0.7)
    assert first[0] == (0, 0)


def test_a_line_lies_in_the_same_place_in_the_page_and_in_a_png():
    chart = Chart(time_axis(0, 36500), linear_axis(0, 352, downward=True), "A chart")
    chart.add(MAIN, [0, 20, 365, 36500], [0, 30, 100, 352], label="Line")
    chart.add(BAND, [0, 1], np.nan, label="No values")
    draw_chart(axes := Figure().subplots(), chart)
    across, up = (axes.transData - axes.transAxes).transform(axes.lines[0].get_xydata()).T
    (in_page,) = vertices(lxml.html.fromstring(chart_svg(chart)).xpath("//path[@class='line']/@d")[0])
    assert np.array(in_page) == pytest.approx(2000 * np.column_stack([across, 1 - up]), abs=0.6)
    assert axes.get_legend_handles_labels()[1] == ["Line"]


def test_a_time_axis_reaches_back_before_day_0():
    axis = time_axis(-179, 7665)
    assert [label for _, label in axis.ticks] == ["−179 d", "0", "90 d", "1 yr", "10 yr"]
    assert (np.diff(axis.place([-179, -90, -1, 0, 7665])) > 0).all()


@pytest.mark.parametrize("seed", range(30))
def test_an_axis_covers_its_values_with_a_few_distinct_ticks(seed):
    random = np.random.default_rng(seed)
    values = (random.normal(size=3) + random.choice([0, 3, 1000])) * 10.0 ** random.integers(-3, 7)
    axis = linear_axis(values)
    assert np.abs(axis.place(values) - 0.5).max() <= 0.5 + 1e-9
    assert 2 <= len({label for _, label in axis.ticks}) == len(axis.ticks) <= 8


@pytest.mark.parametrize("values", [[], [np.nan], [5, 5]])
def test_an_axis_with_no_spread_still_has_length(values):
    axis = linear_axis(values)
    assert axis.end > axis.start
