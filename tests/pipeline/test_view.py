import json
import shutil
import sys

import numpy as np
import pytest
from command_line import answer, refusal
from shapely import Point
from site_builders import FILL, gully, layer, raster, save

import highfill
from highfill.pipeline import view as viewing
from highfill.report.charts.fonts import cjk_families

pytest.importorskip("pyvista")


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    """Results that have been moved, and whose inputs are gone."""
    site, elsewhere = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("elsewhere")
    highfill.run(
        ground=save(site / "ground.tif", raster(gully, cell=4.0)),
        design=save(site / "design.tif", raster(1100, cell=4.0)),
        points=layer([Point(50, 90), Point(90, 85), Point(150, 80)], point=["$\\x$|", "测点", "=1+1"]),
        settings={"fill.end_date": "2020-01-01"},
        out=site / "results",
        **FILL,
    )
    shutil.move(site / "results", elsewhere / "结果 1")
    shutil.rmtree(site)
    return elsewhere / "结果 1"


@pytest.fixture
def folder(moved, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    return shutil.copytree(moved, tmp_path / moved.name)


def dark_blue_share(path):
    """Of the picture above the legend."""
    from matplotlib.image import imread

    _, green, blue = imread(path)[:900, :, :3].reshape(-1, 3).T
    return np.mean(blue > green + 0.1)


def drawn(folder, **options):
    try:
        return viewing.view(folder, **options)
    except highfill.HighfillError as error:
        if "OpenGL" in str(error) and "Error" not in str(error).partition("VTK reported")[2]:
            pytest.skip(str(error))
        raise


def test_the_picture_shows_the_trough_on_the_day_asked_for(folder, tmp_path):
    late = drawn(folder, screenshot=tmp_path / "new" / "late.png")
    early = answer("view", folder, "--screenshot", tmp_path / "early.png", "--at", "2020-01-06", "--exaggeration", 20)
    assert late.trough_m3 == json.loads((folder / "summary.json").read_text("utf-8"))["trough"]["volume_m3"]
    assert (early["day"], early["exaggeration"], early["warnings"]) == (5, 20, [])
    assert "interpolated" in early["assumptions"][0]
    assert dark_blue_share(late.screenshot) > 0.03
    assert dark_blue_share(early["screenshot"]) < 0.002


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_a_chinese_run_is_drawn_in_chinese_unless_told_otherwise(folder, tmp_path):
    if not cjk_families():
        pytest.skip("no Chinese font is installed")
    index = json.loads((folder / "scene.json").read_text("utf-8"))
    index["facts"]["language"] = "zh"
    (folder / "scene.json").write_text(json.dumps(index), "utf-8")
    pictures = {language: tmp_path / f"{language}.png" for language in (None, "en")}
    results = [drawn(folder, screenshot=path, language=language) for language, path in pictures.items()]
    assert [result.language for result in results] == ["zh", "en"]
    assert pictures[None].read_bytes() != pictures["en"].read_bytes()


def test_with_no_display_it_draws_to_a_name_that_is_free(folder):
    (folder / "view.png").write_text("mine")
    result = drawn(folder)
    assert [notice.code for notice in result.warnings] == ["no-display"]
    assert result.screenshot == str(folder / "view-2.png")
    assert dark_blue_share(result.screenshot) > 0.03
    assert (folder / "view.png").read_text() == "mine"


def test_an_abort_in_vtk_gives_the_cure_and_keeps_the_earlier_picture(folder, tmp_path, monkeypatch):
    (tmp_path / "fake").mkdir()
    (tmp_path / "fake" / "pyvista.py").write_text("import os\nos.abort()\n")
    monkeypatch.syspath_prepend(tmp_path / "fake")
    monkeypatch.chdir(folder)
    (folder / "old.png").write_text("earlier")
    before = sorted(path.name for path in folder.iterdir())
    assert "osmesa" in refusal("view", folder, "--screenshot", "old.png").lower()
    assert (folder / "old.png").read_text() == "earlier"
    assert sorted(path.name for path in folder.iterdir()) == before


def test_without_pyvista_it_gives_the_install_command(folder, monkeypatch):
    monkeypatch.setattr(viewing, "find_spec", lambda name: None)
    assert '".[view]"' in refusal("view", folder)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--at", "40000"], "cover days 0 to 36500"),
        (["--at", "-5"], "cover days 0 to 36500"),
        (["--at", "soon"], "day number"),
        (["--exaggeration", "0"], "above 0"),
        (["--exaggeration", "nan"], "above 0"),
        (["--screenshot", "takeoff.xlsx"], "ends in .png"),
    ],
)
def test_bad_options_are_refused(folder, options, cause):
    assert cause in refusal("view", folder, *options)


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("scene.json", None, "has no scene.json"),
        ("scene.bin", None, "scene.bin cannot be read"),
        ("scene.bin", lambda data: data[:-8], "is incomplete"),
        ("scene.json", lambda data: data[:200], "is damaged"),
        ("scene.json", lambda data: b"[]", "is damaged"),
        ("scene.json", lambda data: data.replace(b"36500.0", b"null"), "is damaged"),
        ("scene.json", lambda data: data.replace(b"36500.0", b"NaN"), "is damaged"),
        ("scene.json", lambda data: data.replace(b'"format_version": 1', b'"format_version": 2'), "newer highfill"),
    ],
)
def test_a_damaged_folder_names_the_cause(folder, name, damage, cause):
    if damage:
        (folder / name).write_bytes(damage((folder / name).read_bytes()))
    else:
        (folder / name).unlink()
    assert cause in refusal("view", folder)
