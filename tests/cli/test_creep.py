import json

import numpy as np
import pandas as pd
import pytest
from command_line import answer, invoke, refusal
from soil_builders import FIRM, by_quadrature_mm, clay, layers


@pytest.fixture
def saved(tmp_path):
    def saved(table, name="layers.csv"):
        table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return saved


def figures(found):
    return [found["predictions"][0][key] for key in ("day", "settlement_mm", "compressible_depth_m")]


def codes(found):
    return {warning["code"] for warning in found["warnings"]}


def test_the_bare_command_integrates_the_whole_profile(saved):
    table = clay(40, ocr=3)
    found = answer("creep", saved(table), "--pressure", 80, "--at", 365, "--at", 10)
    first, second = found["predictions"]
    limit_m = 80 / 7.19 / (3 * 365 ** (-0.02 / 0.44) - 1)
    assert (first["day"], second["day"]) == (365, 10)
    assert first["settlement_mm"] == pytest.approx(by_quadrature_mm(table, lambda z: 80, 365), rel=1e-5)
    assert first["compressible_depth_m"] == pytest.approx(limit_m)
    above_mm = by_quadrature_mm(clay(limit_m, ocr=3), lambda z: 80, 365)
    assert first["elastic_below_mm"] == pytest.approx(first["settlement_mm"] - above_mm, rel=1e-4)
    assert (first["self_weight_mm"], codes(found)) == (0, set())
    assert sum(layer["settlement_mm"] for layer in found["layers"]) == pytest.approx(second["settlement_mm"])
    assert any("water table is at the ground" in text for text in found["assumptions"])


def test_self_weight_creep_is_reported_apart(saved):
    found = answer("creep", saved(clay(10, ocr=1)), "--pressure", 50, "--at", 1000)
    assert found["predictions"][0]["self_weight_mm"] == pytest.approx(10_000 * 0.02 * 3 / 2.4)
    assert codes(found) == {"self-weight-creep", "compressible-depth-at-bottom"}


def test_firm_ground_below_answers_the_warning_of_the_bottom(saved):
    assert codes(answer("creep", saved(layers((6, {"ocr": 2}), (9, FIRM))), "--pressure", 80, "--at", 365)) == set()


def test_a_long_rectangle_is_a_strip_and_dates_count_from_the_load(saved):
    common = "creep", saved(clay()), "--pressure", 80
    strip = answer(*common, "--strip", 12, 0, "--at", "2031-01-01", "--load-date", "2030-01-01")
    rectangle = answer(*common, "--rectangle", 1e5, 12, "--at", 365)
    assert figures(strip) == pytest.approx(figures(rectangle), rel=1e-6)


def test_a_sounding_gives_the_history_where_it_has_readings(saved):
    cone = saved(pd.DataFrame({"depth_m": np.linspace(2, 6, 41), "qc_mpa": 0.3}), "cone.csv")
    sounded = answer("creep", saved(clay(10, ocr=2)), "--sounding", cone, "--pressure", 80)
    by_layers = answer(
        "creep", saved(layers((2, {"ocr": 2}), (6, {"qc_kpa": 300}), (10, {"ocr": 2}))), "--pressure", 80
    )
    assert figures(sounded) == pytest.approx(figures(by_layers), rel=1e-6)
    assert "cone.csv ends at 6.00 m" in refusal("creep", saved(clay(10, e0=1)), "--sounding", cone, "--pressure", 80)


@pytest.mark.parametrize(("name", "dug_m", "depth_column"), [("cpt.gef", 0, 9), ("cpt2.gef", 2, 0)])
def test_the_dutch_soundings_run_end_to_end(saved, reference_data, name, dug_m, depth_column):
    path = reference_data / "cpt" / name
    found = answer("creep", saved(clay(10, e0=1.4)), "--sounding", path, "--pressure", 60, "--at", 3650)
    lines = path.read_text(encoding="latin-1").partition("#EOH=")[2].strip().splitlines()
    rows = np.array([line.split(";")[:-1] for line in lines], dtype=float)
    rows = rows[(rows[:, 1] > 0) & (rows[:, 0] >= dug_m)]
    z = (np.arange(200_000) + 0.5) / 20_000
    own, aged = 7.19 * z, 290 * np.interp(z, rows[:, depth_column], rows[:, 1]) * 3650 ** (-0.02 / 0.44)
    change = 0.06 * np.log10(np.minimum(own + 60, aged) / own) + 0.5 * np.log10(np.maximum((own + 60) / aged, 1))
    assert found["predictions"][0]["settlement_mm"] == pytest.approx(10_000 * change.mean() / 2.4, rel=5e-4)
    assert ("sounding-gap" in codes(found)) == bool(dug_m)
    assert f"LAYERS.csv --sounding {name}" in refusal("creep", path, "--pressure", 60, "--at", 10)


def test_out_writes_the_same_figures_and_three_plots(saved, tmp_path):
    arguments = "creep", saved(clay()), "--pressure", 80, "--cv", 2, "--at", 0, "--at", 365
    found = answer(*arguments, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out" / "creep.json").read_text(encoding="utf-8")) == found
    settlement_mm = found["predictions"][1]["settlement_mm"]
    assert pd.read_csv(tmp_path / "out" / "creep.csv").settlement_mm.tolist() == pytest.approx([0, settlement_mm])
    depths = pd.read_csv(tmp_path / "out" / "creep_depths.csv")
    assert 1000 * np.trapezoid(depths.strain_day_365, depths.depth_m) == pytest.approx(settlement_mm, rel=0.02)
    assert [path.read_bytes()[:4] for path in (tmp_path / "out").glob("*.png")] == [b"\x89PNG"] * 3
    assert f"{settlement_mm:.1f}" in invoke(*arguments).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pressure", -5], "--pressure is -5"),
        (["--pressure", "nan"], "--pressure is nan"),
        (["--rectangle", 0, 5], "--rectangle is 0"),
        (["--rectangle", 5, 5, "--strip", 5, 5], "Give one"),
        (["--strip", 0, 0], "--strip is 0"),
        (["--method", "three"], "two-component or one-component"),
        (["--drainage", "one-way"], "no Cv"),
        (["--at", "2030-01-01"], "--load-date"),
    ],
)
def test_bad_options_are_refused(saved, options, message):
    assert message in refusal("creep", saved(clay()), "--pressure", 80, *options)


@pytest.mark.parametrize(
    ("own", "message"), [({"e0": 1}, "row 2 has no stress history"), ({"ocr": 2, "unit_weight_kn_m3": 7}, "buoyant")]
)
def test_soil_that_cannot_be_computed_is_refused(saved, own, message):
    assert message in refusal("creep", saved(clay(10, **own)), "--pressure", 80)
