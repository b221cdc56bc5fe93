import json

import openpyxl
import pytest
import shapely
from consolidation_sites import road, site
from site_builders import layer

import highfill
from highfill.cli.run_summary import show_run

SURCHARGE = {"height_m": 2, "end_day": 20, "removal_day": 300}
CHECKS = [
    {"max_remaining_mm": 150, "source": "A test", "zones": "West"},
    {"max_differential_mm": 45, "gauge_m": 16, "source": "A test", "zones": "West"},
]
HALVES = layer([shapely.box(0, 0, 40, 120), shapely.box(40, 0, 80, 120)], zone=["West", "East"])
SETTINGS = site(road, (80, 120), 8, zones=HALVES, surcharge=SURCHARGE, checks=CHECKS, paving={"until": 7300})


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return highfill.run(settings=SETTINGS, out=tmp_path_factory.mktemp("design") / "results", language="zh")


def verdict(key, value):
    return highfill.run(settings=SETTINGS | {key: value, "foundation.answer_design": False}).paving.verdict


@pytest.mark.parametrize(
    ("answer", "name", "key", "step"),
    [
        ("earliest_removal", "removal_day", "surcharge.removal_day", -1),
        ("least_surcharge", "surcharge_m", "surcharge.height_m", -0.01),
        ("widest_spacing", "spacing_m", "foundation.drains.spacing_m", 0.01),
    ],
)
def test_each_answer_put_back_just_passes(result, answer, name, key, step):
    value = getattr(getattr(result.foundation.zones[0].design, answer), name)
    assert (verdict(key, value), verdict(key, value + step)) == ("uncertain", "fail")


def test_the_confident_day_put_back_is_a_confident_pass(result):
    day = result.foundation.zones[0].design.confident_removal.removal_day
    assert verdict("surcharge.removal_day", day) == "pass"
    assert verdict("surcharge.removal_day", 0.9 * day) == "uncertain"


def test_the_design_as_given_agrees_with_the_checks_and_a_zone_with_none_has_no_design(result):
    west, east = result.foundation.zones
    assert west.design.as_given.remaining_mm == pytest.approx(result.checks[0].value)
    assert west.design.as_given.confidence == pytest.approx(
        1 - max(one.chance_of_failing for one in result.checks), abs=0.02
    )
    assert east.design is None


def test_closer_drains_and_more_surcharge_shorten_the_wait(result):
    waits = {(row.spacing_m, row.surcharge_m): row.wait_days for row in result.foundation.zones[0].design.trade}
    assert waits[1.5, 2] + 20 == pytest.approx(result.foundation.zones[0].design.earliest_removal.removal_day, rel=0.03)
    assert waits[1.5, 4] < waits[1.5, 2] < waits[2.1, 2]


def test_every_output_has_the_answers_and_says_that_stability_is_not_checked(result, capsys):
    day = result.foundation.zones[0].design.earliest_removal.removal_day
    foundation = json.loads((result.folder / "summary.json").read_text(encoding="utf-8"))["foundation"]
    assert (foundation["stability_checked"], foundation["zones"][0]["design"]["earliest_removal"]["removal_day"]) == (
        False,
        day,
    )
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert "未验算稳定性" in page
    assert f">{day:,.0f}<" in page
    cells = [
        cell for sheet in openpyxl.load_workbook(result.folder / "takeoff.xlsx") for row in sheet.values for cell in row
    ]
    assert day in cells
    assert "无排水板" not in cells, "every design has drains, and a spacing has no total"
    assert any("稳定" in str(cell) for cell in cells)
    show_run(result)
    assert "None of this checks stability" in capsys.readouterr().out
