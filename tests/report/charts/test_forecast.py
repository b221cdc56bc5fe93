from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import highfill
from highfill.errors import collect_notices
from highfill.report.charts import png
from highfill.report.charts.forecast import draw_point, save_point_plot

DAYS = np.arange(0.0, 201, 10)
TABLE = pd.DataFrame({"day": DAYS, "settlement_mm": DAYS / (0.5 + 0.004 * DAYS) + np.sin(DAYS), "fill_height_m": 4.0})


@pytest.fixture
def curves_of(tmp_path):
    def plotted(model, name="P1", **options):
        (curves,) = highfill.forecast(TABLE, model=model, out=tmp_path / "out", **options).curves
        return replace(curves, point=replace(curves.point, id=name))

    return plotted


def test_curves_are_computed_only_for_plots():
    assert highfill.forecast(TABLE, model="hyperbolic").curves == ()


def test_plotted_constructions_are_the_fitted_ones(curves_of):
    curves = curves_of("asaoka", from_day=25, step_days=15, constructions=True)
    line, found = curves.constructions[0], curves.point.parameters
    assert (line.intercept, line.slope) == pytest.approx((found["beta0"], found["beta1"]))
    assert line.final_mm == pytest.approx(curves.point.final_mm)
    curves = curves_of("hyperbolic", from_day=25, constructions=True)
    line, found = curves.constructions[1], curves.point.parameters
    assert (line.intercept, line.slope) == pytest.approx((found["alpha"], found["beta"]))
    assert line.final_mm == pytest.approx(curves.point.final_mm)


def test_fill_lies_above_and_settlement_points_down_as_far_as_the_day_asked_for(curves_of):
    draw_point(figure := Figure(), curves_of("hyperbolic", at=600))
    above, below = figure.axes
    assert above.get_position().y0 > below.get_position().y1
    assert below.yaxis_inverted()
    assert below.get_xlim()[1] > 600


def test_any_name_is_drawn_as_text_and_the_same_each_time(curves_of, tmp_path):
    curves = curves_of("hyperbolic", name="$\\frac{$\n沉降板")
    with collect_notices() as notices:
        for name in ("first.png", "second.png"):
            save_point_plot(tmp_path / name, curves)
    assert (tmp_path / "first.png").read_bytes() == (tmp_path / "second.png").read_bytes()
    assert bool(notices.warnings) == (not png.cjk_families())
