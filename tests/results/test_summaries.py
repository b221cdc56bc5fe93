"""What a result shows at the prompt and in a notebook."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lxml import html
from site_builders import FILL, HALVES, eq12, layer, raster

import highfill
from highfill.pipeline.session import public_command
from highfill.results.view import ViewResult

NAME = "<img src=x onerror=alert(1)>"
DAYS = np.arange(0, 400, 10)
CLAY = {"top_m": 0, "bottom_m": 8, "unit_weight_kn_m3": 16, "e0": 1.5, "cc": 0.5, "cr": 0.05, "calpha": 0.02, "ocr": 2}


def readings(names=(NAME,), drop_mm=0):
    settlement_mm = 300 * DAYS / (80 + DAYS) + drop_mm * (DAYS > 375)
    return pd.concat(pd.DataFrame({"point": name, "day": DAYS, "settlement_mm": settlement_mm}) for name in names)


def run(**options):
    checks = [{"max_remaining_mm": limit, "source": NAME, "zones": NAME} for limit in (1, 500)]
    settings = {"name": NAME, "checks": checks, "paving.day": 30}
    zones = layer(HALVES, name=[NAME, "East"])
    return highfill.run(ground=raster(10, cell=10), design=100, zones=zones, **FILL, settings=settings, **options)


def consolidate(**options):
    profile = pd.DataFrame([CLAY | {"cv_m2_year": 3}])
    return highfill.consolidate(
        {"name": NAME, "profile": profile, "loads": [{"day": 0, "pressure_kpa": 50}]}, **options
    )


@public_command
def view(language):
    return ViewResult(day=9, trough_m3=1234, exaggeration=1, terrain_exaggeration=1, days=(0, 9), screenshot=NAME)


POINTS = pd.DataFrame({"fill_depth_m": [10, 30, 60], "day": 217, "settlement_mm": [80, 202, 385]})
COMMANDS = {
    "run": (run, lambda result: f"{200 * 120 * eq12(90) / 1000:,.0f}"),
    "volume": (lambda **given: highfill.volume(raster(70, crs=None), level=100, **given), lambda result: "720,000"),
    "forecast": (lambda **given: highfill.forecast(readings(), model="hyperbolic", **given), lambda result: "300"),
    "backtest": (lambda **given: highfill.backtest(readings(), model="asaoka", **given), lambda result: "3 / 3"),
    "calibrate": (
        lambda **given: highfill.calibrate(POINTS, **FILL, **given),
        lambda result: f"{100 * result.loo_max_error:.1f}",
    ),
    "creep": (
        lambda **given: highfill.creep(pd.DataFrame([CLAY]), pressure_kpa=80, **given),
        lambda result: f"{result.predictions[0].settlement_mm:,.0f}",
    ),
    "consolidate": (consolidate, lambda result: f"{result.predictions[0].high_mm:,.0f}"),
    "info": (lambda **given: highfill.info(raster(70), **given), lambda result: "24,000"),
    "view": (view, lambda result: "1,234"),
}


def text_of(result):
    page = html.fromstring(result._repr_html_())
    assert not page.xpath("//img | //script | //style")
    return page.text_content()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_result_shows_its_figure_and_its_warnings_in_its_own_language(name):
    command, figure = COMMANDS[name]
    result = pickle.loads(pickle.dumps(command(language="zh")))
    text = text_of(result)
    assert figure(result) in text
    assert all(notice.message in text for notice in result.warnings)
    assert all(assumption in text for assumption in result.assumptions)
    assert text_of(replace(result, language="en")) != text
    assert (NAME in text) == (name in ("run", "forecast", "consolidate", "view"))
    assert re.fullmatch(rf"<{name.title()}Result .{{10,190}}len\(warnings\)=\d>", repr(result))


def test_a_run_shows_its_verdicts_and_what_its_order_leaves_out():
    text = text_of(run())
    expected = "1 Fail, 1 Pass", "The total leaves out", "only for loess", "fill-depth-out-of-range", "Trough"
    assert [words for words in expected if words not in text] == []


def test_a_long_forecast_stays_short_and_shows_its_alarms():
    text = text_of(highfill.forecast(pd.concat([readings(map(str, range(40))), readings(["Z"], drop_mm=80)])))
    assert "29 more, in full in tables()" in text
    assert re.search("Alarm: Sudden drop.* Z ", text)
