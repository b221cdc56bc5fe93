"""A law that a user passes from Python, against closed forms."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from site_builders import CORNER, HALVES, codes, eq12, layer, raster

import highfill
from highfill import HighfillError, Law
from highfill.pipeline.running.laws import require_importable

HALF_M2 = 100 * 120


def root_time(fill_depth_m, days, mm_per_m):
    return mm_per_m * fill_depth_m * np.sqrt(days / 100)


def hyperbola(fill_depth_m, days, strain_percent, half_days):
    return 10 * strain_percent * fill_depth_m * days / (half_days + days)


ROOT_TIME = Law(root_time, parameters={"mm_per_m": 2})


def run(law, at=900, **options):
    """The west half is 30 m deep, and the east half 10 m."""
    ground = raster(lambda x, y: np.where(x < 100, 70.0, 90.0), cell=4)
    return highfill.run(ground=ground, design=raster(100, cell=4), at=at, law=law, **options)


def zones(**attributes):
    return layer(HALVES, name=["West", "East"], **attributes)


def test_it_gets_its_trough_checks_and_report(tmp_path):
    law = Law(
        lambda fill_depth_m, days, mm_per_m: root_time(fill_depth_m, days, mm_per_m),
        parameters={"mm_per_m": 2},
        name="<i>toy {0}",
        description="S = a H {sqrt} <script>alert(1)</script>",
        valid_ranges={"fill_depth_m": (0, 25)},
    )
    settings = {"paving.day": 100, "paving.until": 900, "checks": [{"max_remaining_mm": 60, "source": "test"}]}
    result = run(law, out=tmp_path, settings=settings)
    assert result.trough.volume_m3 == pytest.approx(HALF_M2 * (0.06 + 0.18))
    (check,) = result.checks
    assert (check.verdict, check.value, check.earliest_day) == ("fail", pytest.approx(120), pytest.approx(400, abs=1))
    assert codes(result) == {"fill-depth-out-of-range"}
    assert "<i>toy {0}.mm_per_m is taken as exact" in "".join(result.assumptions)
    assert [(used.name, used.parameters) for used in result.laws] == [("<i>toy {0}", {"mm_per_m": 2})]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("&lt;i&gt;toy {0}", "{sqrt} &lt;script&gt;", "mm_per_m = 2", "own law"))
    assert not any(words in page for words in ("<i>toy", "<script>alert", "Eq. 12"))
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_pair_gives_the_range():
    """Until day 365 the time curve is taken as known, so the trough is in proportion to the parameter."""
    trough = run(Law(root_time, parameters={"mm_per_m": (1, 4)}), at=365).trough
    assert trough.volume_m3 == pytest.approx(HALF_M2 * 40 * 2 * 3.65**0.5 / 1000)
    assert (trough.p05_m3, trough.p95_m3) == pytest.approx((trough.volume_m3 / 2, trough.volume_m3 * 2), rel=0.03)


def test_it_holds_in_its_zone_only_and_in_no_later_run():
    def shallow_only(fill_depth_m, days):
        return np.where(fill_depth_m < 20, root_time(fill_depth_m, days, 2), np.nan)

    fill = {"zones": zones(), "fill_rate": 0.3, "compaction": 0.93}
    west, east = run({"east": Law(shallow_only)}, **fill).zones
    assert (west.max_mm, east.max_mm) == pytest.approx((eq12(30, day=900), 60))
    assert run(None, **fill).zones[1].max_mm == pytest.approx(eq12(10, day=900))
    with pytest.raises(HighfillError, match="the laws are pcs, log-creep"):
        run("shallow_only", **fill)
    with pytest.raises(HighfillError, match="law names the zone 'North'"):
        run({"North": ROOT_TIME}, **fill)


def test_it_replaces_the_zones_own_law_and_says_so():
    result = run(ROOT_TIME, zones=zones(law=["log-creep", None], creep_percent=[0.2, None]))
    assert [zone.max_mm for zone in result.zones] == pytest.approx([180, 60])
    assert "The law root_time replaces log-creep in zone West." in result.assumptions
    assert codes(result) == {"option-ignored"}


def test_it_is_given_the_fill_of_each_place_and_its_own_age():
    def everything(days, compaction, filling_days, fill_rate):
        return days * (1 - compaction) + filling_days * fill_rate**2

    dated = zones(end_date=["2030-01-01", "2030-04-11"])
    west, east = run(Law(everything), zones=dated, fill_rate=0.25, compaction=0.9).zones
    assert (west.max_mm, east.max_mm) == pytest.approx((100 + 30 / 4, 90 + 10 / 4))
    with pytest.raises(HighfillError, match="compaction"):
        run(Law(everything), fill_rate=0.25)


def plates(mm_per_m):
    x_m, days = np.array([20, 50, 80, 120, 150, 180]), np.arange(0, 401, 20)
    points = pd.DataFrame({"point": list("ABCDEF"), "easting": CORNER[0] + x_m, "northing": CORNER[1] + 30 + x_m % 60})
    rows = [
        (name, day, root_time(30 if x < 100 else 10, day, mm_per_m))
        for name, x in zip("ABCDEF", x_m, strict=True)
        for day in days
    ]
    return {"points": points, "readings": pd.DataFrame(rows, columns=["point", "day", "settlement_mm"])}


def test_readings_correct_its_size():
    result = run(ROOT_TIME, **plates(3))
    assert result.trough.volume_m3 == pytest.approx(1.5 * HALF_M2 * (0.06 + 0.18), rel=0.05)
    assert (result.range_basis, result.laws[0].limit) == ("readings", None)


def test_it_is_calibrated_and_the_calibration_is_run(tmp_path):
    depth_m, day = np.array([10, 20, 30, 40, 25]), np.array([100, 400, 900, 25, 60])
    points = pd.DataFrame({"fill_depth_m": depth_m, "day": day, "settlement_mm": hyperbola(depth_m, day, 0.8, 300)})
    law = Law(hyperbola, parameters={"strain_percent": 0.3, "half_days": (50, 200)})
    calibration = highfill.calibrate(points, law=law, out=tmp_path)
    assert calibration.law_parameters == pytest.approx({"strain_percent": 0.8, "half_days": 300}, rel=0.01)
    for saved in (calibration, calibration.file):
        result = run(law, settings={"equation.calibration": saved})
        assert (result.settlement.max_mm, result.range_basis) == (pytest.approx(180, rel=0.01), "calibration")
    with pytest.raises(HighfillError, match="law is 'hyperbola'"):
        run(ROOT_TIME, settings={"equation.calibration": calibration})
    namesake = Law(root_time, parameters={"mm_per_m": 2}, name="hyperbola")
    with pytest.raises(HighfillError, match="several different laws have that name"):
        run({"West": law, "East": namesake}, zones=zones(), settings={"equation.calibration": calibration})
    with pytest.raises(HighfillError, match="nothing to fit"):
        highfill.calibrate(points, law=Law(lambda days: days))


def test_changing_its_arguments_changes_nothing_else():
    def in_place(fill_depth_m, days):
        fill_depth_m *= 2
        days /= 100
        return fill_depth_m * np.sqrt(days)

    result = run(Law(in_place))
    assert (result.earthworks.fill_m3, result.trough.volume_m3) == pytest.approx((HALF_M2 * 40, HALF_M2 * 0.24))


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (root_time, r"Give the name of a law, or highfill\.Law\(function\)"),
        (Law(lambda days: days.sum()), r"returned the shape \(\) for arrays"),
        (Law(lambda days: days[:, None]), "Return one settlement for each element"),
        (Law(lambda days: np.log(days)), "returned -inf for days = 0"),
        (Law(lambda fill_depth_m, days: np.sqrt(20 - fill_depth_m)), "returned nan for fill_depth_m = 30"),
        (Law(lambda days: np.ma.masked_greater(days, 10)), "returned nan"),
        (Law(lambda days: -days), "returned -900 .* positive downward"),
        (Law(lambda days: None), "return an array of real numbers"),
        (Law(lambda days: days * 1j), "return an array of real numbers"),
        (Law(lambda days: math.sqrt(days)), "failed with TypeError"),
        (Law(lambda depth, days: days), "'depth'.* may take fill_depth_m"),
        (Law(lambda fill_depth_m: fill_depth_m), "must take days"),
        (Law(root_time), "'mm_per_m'"),
        (Law(root_time, parameters={"mm_per_m": 2, "typo": 1}), "'typo'"),
        (Law(root_time, parameters={"mm_per_m": 2, "days": 1}), "which the site supplies"),
        (Law(root_time, parameters=[2]), "as dictionaries"),
        (Law(root_time, parameters={"mm_per_m": "2"}), "Give a number, or a low and a high one"),
        (Law(root_time, parameters={"mm_per_m": math.nan}), "Give a number, or a low and a high one"),
        (Law(root_time, parameters={"mm_per_m": (4, 1)}), "Write the lower first"),
        (Law(lambda days: days, valid_ranges={"depth": (0, 1)}), "one of fill_depth_m"),
        (Law(lambda days: days, name="Log_Creep"), "another name"),
    ],
)
def test_a_faulty_law_is_refused(law, message):
    with pytest.raises(HighfillError, match=message):
        run(law)


def test_a_function_that_a_cluster_could_not_import_is_refused():

    require_importable({"West": Law(np.sqrt), "East": "pcs"})
    with pytest.raises(HighfillError, match="workers cannot import the function of the law lambda"):
        require_importable(Law(lambda days: days))
