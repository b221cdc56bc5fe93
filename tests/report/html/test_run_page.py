import base64
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image
from report_pages import mismatches, parsed, shown_figures, text_of, vertices
from site_builders import CORNER, FILL, eq12, gully, layer, raster

import highfill
from highfill.errors import Notice
from highfill.language import using_language
from highfill.models.tabulated import BEFORE_DAYS
from highfill.report.html.run_page import write_run_page
from highfill.report.tables import worst

NAMES = ["</script><b>", "=1+1", "{x}", "Borrow"]


@pytest.fixture(scope="module")
def result():
    """A small site with something for every part of the page."""
    places = [(40, 70), (90, 60), (150, 45), (180, 60)]
    readings = pd.DataFrame(
        (
            (name, day, 1.1 * (eq12(1100 - gully(*place), day=day) - eq12(1100 - gully(*place), day=0)))
            for name, place in zip(NAMES, places, strict=True)
            for day in range(0, 300, 20)
        ),
        columns=["point", "day", "settlement_mm"],
    )
    return highfill.run(
        ground=raster(gully),
        design=raster(1100),
        points=layer(shapely.points(places), point=NAMES),
        readings=readings,
        zones=layer([shapely.box(0, 30, 100, 90), shapely.box(100, 30, 200, 90)], name=NAMES[:2]),
        centreline=layer([shapely.LineString([(0, 60), (200, 60)])]),
        at=[365, 36500],
        settings={
            "name": NAMES[0],
            "checks": [{"max_remaining_mm": 5, "name": NAMES[0], "source": NAMES[0]}],
            "paving.day": 365,
            "overfill.day": 365,
            "earthworks.fill_factor": 1.1,
        },
        **FILL,
    )


@pytest.fixture(scope="module")
def path(result, tmp_path_factory):
    return written(tmp_path_factory.mktemp("page"), result)


def written(folder, result):
    write_run_page(folder / "report.html", result)
    return folder / "report.html"


def chapters(page):
    return page.xpath("//section[@class='chapter']/@id")


def scene_data(page):
    data = json.loads(page.xpath("//script[@type='application/json']/text()")[0])
    for name in ("ground", "design", "settlement", "shares"):
        packed = data[name]
        numbers = np.frombuffer(base64.b64decode(packed["bytes"]), f"<u{packed['size']}").astype(float)
        data[name] = np.where(numbers > 0, packed["low"] + (numbers - 1) * packed["step"], np.nan)
    return data


def test_every_marked_figure_is_the_summary_s(result, path):
    summary = path.with_name("summary.json")
    summary.write_text(json.dumps(result.to_dict()))
    figures = shown_figures(parsed(path))
    assert len(figures) > 80
    assert mismatches(figures, summary) == []
    expected = ["scene", "settlement", "checks", "monitoring", "quantities", "sections", "points", "basis"]
    assert chapters(parsed(path)) == expected


def test_users_text_stays_text(path):
    page = parsed(path)
    assert "</script><b>" not in path.read_text(encoding="utf-8")
    assert page.findtext(".//h1") == NAMES[0]
    assert page.xpath("//*[@id='points']//td[1]/text()") == NAMES
    assert [point[2] for point in scene_data(page)["points"]] == NAMES


def test_the_page_names_nothing_outside_itself_and_is_the_same_each_time(result, path, tmp_path):
    assert {address[:1] for address in parsed(path).xpath("//@href | //@src")} == {"#", "d"}
    assert "://" not in path.read_text(encoding="utf-8")
    assert written(tmp_path, result).read_bytes() == path.read_bytes()


def test_the_chinese_page_has_no_english_labels(result, tmp_path):
    with using_language("zh"):
        page = parsed(written(tmp_path, result))
    assert page.get("lang") == "zh-CN"
    assert page.xpath("//*[@id='points']//td[1]/text()") == NAMES
    labels = page.xpath("//h2/text() | //h3/text() | //th/text() | //figcaption/text() | //label/text()")
    assert len(labels) > 80
    assert [label for label in labels if label.isascii()] == []


def test_the_scene_holds_the_equation_s_settlement_on_each_day(tmp_path):
    result = highfill.run(ground=raster(lambda x, y: 1090 - x / 10), design=raster(1100), since=30, **FILL)
    data = scene_data(parsed(written(tmp_path, result)))
    settles = np.isfinite(data["settlement"])
    row, column = np.divmod(np.flatnonzero(settles), data["columns"])
    origin, right, down = np.array(data["toMap"])
    x = (origin + np.outer(column, right) + np.outer(row, down))[:, 0] - CORNER[0]
    depth_m = 10 + np.clip(x, 1, 199) / 10
    assert (data["design"] - data["ground"])[settles] == pytest.approx(depth_m, abs=0.01)
    days = [row.day for row in result.trough_by_day if row.day >= 30]
    assert len(data["moments"]) == len(days) > 10
    for day, shares in zip(days, data["shares"].reshape(len(days), -1), strict=True):
        expected_mm = eq12(depth_m, day=day) - eq12(depth_m, day=30)
        assert np.abs(shares * data["settlement"][settles] - expected_mm).max() < 0.3


def test_a_points_curve_keeps_a_jump_when_its_days_are_thinned(result, tmp_path):
    curve = result.drawings.point_curves[0]
    days = np.unique([*curve.days, 2000 - BEFORE_DAYS, 2000])
    step_mm = 100.0 * (days >= 2000)
    curve = replace(curve, days=days, **dict.fromkeys(("settlement_mm", "p05_mm", "p95_mm", "predicted_mm"), step_mm))
    page = parsed(written(tmp_path, replace(result, drawings=replace(result.drawings, point_curves=(curve,)))))
    (line,) = np.array(vertices(page.xpath("//*[@id='points']//*[@class='chart']//path[@class='line']/@d")[-1]))
    across, down = np.diff(line, axis=0).T
    assert across[down != 0].tolist() == [0]


def test_parts_with_no_data_are_left_out(tmp_path):
    page = parsed(written(tmp_path, highfill.run(ground=raster(gully), design=raster(1000), **FILL)))
    assert chapters(page) == ["quantities", "basis"]
    assert "There is no fill, so nothing settles." in text_of(page)
    assert page.xpath("//script") == []


def test_points_alone_give_no_earthworks_and_no_north(samples, tmp_path):
    page = parsed(written(tmp_path, highfill.run(samples / "luliang")))
    assert "Cut and fill" not in text_of(page)
    assert set(page.xpath("//*[@class='north-arrow']/text/text()")) == {"+Y"}


def test_a_void_on_the_site_does_not_make_a_huge_picture(tmp_path):
    pit = raster(lambda x, y: np.where((x < 4) & (y < 4), -500, 1090))
    result = highfill.run(ground=pit, design=raster(1100), **FILL)
    address = parsed(written(tmp_path, result)).xpath("//img/@src")[0]
    assert max(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).size) <= 1200


def test_a_huge_rough_site_with_many_points_is_thinned_to_under_15_mb(result, tmp_path):
    random, shape, count = np.random.default_rng(0), (900, 1330), 20_000
    overview = result.detail.overview
    grid = replace(overview.grid, rows=shape[0], columns=shape[1], cell_x_m=200 / shape[1], cell_y_m=120 / shape[0])
    depth_m = random.uniform(1, 40, shape)
    rough = replace(
        overview,
        grid=grid,
        zone=np.zeros(shape, dtype=np.int32),
        ground_m=1100 - depth_m,
        design_m=np.full(shape, 1100.0),
        fill_depth_m=depth_m,
        settlement_mm=eq12(depth_m),
    )
    names = [f"A plate with quite a long name, number {index}" for index in range(count)]
    places = random.uniform(0, 120, (count, 2)) + CORNER
    points = [
        replace(result.points[0], point=n, easting=e, northing=y) for n, (e, y) in zip(names, places, strict=True)
    ]
    drawings = replace(
        result.drawings,
        maps_mm={name: random.uniform(0, top, shape) for name, top in (("p05", 1), ("p95", 300), ("overfill", 90))},
        point_curves=tuple(replace(result.drawings.point_curves[0], point=name) for name in names),
    )
    huge = replace(
        result,
        detail=replace(result.detail, overview=rough),
        drawings=drawings,
        points=tuple(points),
        warnings=tuple(Notice("odd-point", name * 4) for name in names),
    )
    path = written(tmp_path, huge)
    assert path.stat().st_size < 15e6
    page = parsed(path)
    assert "19880 more, in full in summary.json" in text_of(page)
    assert dict(shown_figures(page))["trough.borrow_m3"] == f"{result.trough.borrow_m3:,.0f}"


def test_a_value_just_over_its_limit_is_not_shown_as_the_limit(result):
    check = replace(result.checks[0], limit=50.0, value=50.004)
    assert worst(check) == "50.004"
