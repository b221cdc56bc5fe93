import base64
import io
import re

import lxml.html
import numpy as np
import pytest
from PIL import Image
from report_pages import vertices

from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.report.html.plan_map import Backdrop, PlanMap
from highfill.report.plan import UNITS, Plan, without_voids
from highfill.writers.colours import SETTLEMENT, UNCERTAINTY, cut_fill_scale, settlement_scale

COS, SIN = np.cos(np.radians(30)), np.sin(np.radians(30))
WIDE, TALL = Grid(0, 120, 2, 2, 60, 100), Grid(0, 900, 2, 3, 300, 40)
PLANS = {
    "north up": (WIDE, Frame("a CRS", (500_000, 4e6))),
    "rotated raster": (WIDE, Frame("a CRS", (500_000, 4e6), ((COS, -SIN), (SIN, COS)))),
    "long site": (TALL, Frame("a CRS", (500_000, 4e6))),
    "degrees": (WIDE, Frame("a CRS", (111.2, 37.6), ((1.13e-5, 0), (0, 9.0e-6)))),
}


@pytest.fixture(params=PLANS)
def plan(request):
    grid, frame = PLANS[request.param]
    return Plan.of(grid, frame, np.ones(grid.shape, dtype=bool))


def drawn(plan, values, scale):
    sheet = PlanMap(Backdrop(plan, None, [], "Ground"), "A map")
    sheet.colour(values, scale, "mm")
    return lxml.html.fromstring(f"<div>{sheet.figure().drawing}</div>")


def fraction(percentage):
    return float(percentage.rstrip("%")) / 100


def test_colours_and_contours_lie_where_their_values_do(plan):
    x_m, y_m = np.meshgrid(plan.grid.x_m, plan.grid.y_m)
    scale = settlement_scale(float((x_m + y_m).max()))
    page = drawn(plan, x_m + y_m, scale)
    picture = Image.open(io.BytesIO(base64.b64decode(page.xpath("//image/@href")[0].partition(",")[2]))).convert("RGB")
    for row, column in np.random.default_rng(0).integers(1, np.array(plan.grid.shape) - 1, (50, 2)):
        level, rest = divmod((x_m + y_m)[row, column] / scale.step, 1)
        pixel = plan.place([x_m[row, column], y_m[row, column]]) * picture.width / UNITS
        if 0.05 < rest < 0.95:
            assert picture.getpixel(tuple(pixel.astype(int))) == tuple(scale.colours[int(level)])
    for line in vertices(page.xpath("//path[@class='contour']/@d")[0]):
        steps = plan.local_m(line).sum(axis=1) / scale.step
        assert steps == pytest.approx(np.round(steps), abs=0.06)


def test_north_arrow_scale_bar_and_coordinates_are_true(plan):
    page = drawn(plan, np.ones(plan.grid.shape), settlement_scale(1))
    bearing = np.radians(float(re.search(r"rotate\((.*)\)", page.xpath("//*[@class='north-arrow']/@transform")[0])[1]))
    east, north = np.diff(plan.on_map([(0, 0), (np.sin(bearing), -np.cos(bearing))]), axis=0)[0]
    assert abs(east) < 0.002 * north

    bar = page.xpath("//line[@class='bar']")[0]
    ends_m = plan.local_m([(fraction(bar.get(end)) * UNITS, 0) for end in ("x1", "x2")])
    stated_m = float(bar.getparent().findtext("text").removesuffix(" m"))
    assert np.linalg.norm(ends_m[1] - ends_m[0]) == pytest.approx(stated_m, rel=0.002)

    marks = page.xpath("//svg[g/path[@class='bar']]")
    assert len(marks) >= 3
    for mark in marks:
        axis, value = mark.findtext("g/text").split()
        place = plan.on_map([(fraction(mark.get("x")) * UNITS, fraction(mark.get("y")) * plan.height)])[0]
        assert place["EN".index(axis)] == pytest.approx(float(value), abs=0.1 * np.abs(plan.frame.axes).max())


def test_only_a_long_site_is_turned_and_none_is_mirrored(plan):
    assert np.allclose(plan.turn, [[1, 0], [0, -1]]) == (plan.grid is WIDE)
    assert np.linalg.det(plan.turn) == pytest.approx(-1)


def test_undeclared_voids_are_hidden_only_beyond_the_site():
    ground_m = np.array([[0, 0, 70, 150, 160, 0, 170, 175, 180, 185, -9999.0]])
    on_site = np.array([[0, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0]], dtype=bool)
    assert np.isnan(without_voids(ground_m, on_site))[0].nonzero()[0].tolist() == [0, 1, 2, 5, 9, 10]
    at_sea_level = np.array([[0.0, 0.0, 1.0, 2.0]])
    assert not np.isnan(without_voids(at_sea_level, at_sea_level > 0)).any()


def lightness(colours, weights):
    """CIE L*, with the luminance that `weights` give red, green and blue."""
    shares = colours / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return 116 * (linear @ weights) ** (1 / 3) - 16


def test_scales_darken_evenly_and_keep_their_order_for_eyes_that_weigh_red_and_blue_otherwise():
    ramps = [settlement_scale(100, ramp).colours for ramp in (SETTLEMENT, UNCERTAINTY)]
    for colours in [*ramps, cut_fill_scale(0, 100).colours, cut_fill_scale(100, 0).colours[::-1]]:
        steps = -np.diff(lightness(colours, (0.2126, 0.7152, 0.0722)))
        assert steps.min() > 0.7 * steps.max() > 0
        for weights in ((0, 1, 0), (0.5, 0.5, 0), (0, 0.8, 0.2)):
            assert np.diff(lightness(colours, weights)).max() < -3


def test_cut_and_fill_part_at_zero():
    scale = cut_fill_scale(13, 78)
    cut, fill = scale.colours[scale.classes(np.array([-0.01, 0.01]))].astype(int)
    assert cut[0] > cut[2]
    assert fill[2] > fill[0]
    assert scale.edges[0] <= -13
    assert scale.edges[-1] >= 78
