import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from command_line import invoke
from site_builders import FILL, eq12, gully, layer, raster, save

import highfill
from highfill import HighfillError

# Fill deepens eastward by 1 in 4, so what settles after day 200 is a plane.
WEDGE = {"ground": raster(lambda x, y: 90 - x / 4), "design": raster(lambda x, y: 100 + 0 * x), **FILL}
AXIS = layer([shapely.LineString([(10, 60), (190, 60)])])


def to_come_per_metre(day):
    return eq12(11) - eq12(11, day=day) - eq12(10) + eq12(10, day=day)


def checked(site=WEDGE, settings=(), **check):
    settings = {"checks": [{"source": "test", **check}], "paving.day": 200, **dict(settings)}
    return highfill.run(**site, centreline=AXIS, settings=settings)


def test_remaining_settlement_fails_where_and_until_the_closed_form_says():
    limit_mm = to_come_per_metre(200) * 40
    result = checked(max_remaining_mm=limit_mm)
    check = result.checks[0]
    assert (check.passed, check.value, check.easting) == (False, pytest.approx(to_come_per_metre(200) * 59.75), 512_199)
    assert check.failing_area_m2 == 80 * 120
    assert result.drawings.failing[0].equals(shapely.box(120, 0, 200, 120))
    days = np.arange(5000)
    assert check.earliest_day == result.paving.earliest_day == days[to_come_per_metre(days) * 59.75 <= limit_mm][0]
    assert check.earliest_day_p95 > check.earliest_day
    assert 0.5 < check.chance_of_failing < 1


@pytest.mark.parametrize(("direction", "share"), [("any", 1), ("along", 1), ("across", 0)])
@pytest.mark.parametrize("tile_cells", [512, 17])
def test_differential_settlement_over_a_gauge(direction, share, tile_cells):
    check = checked(
        max_differential_mm=50, gauge_m=31, direction=direction, settings={"compute.tile_cells": tile_cells}
    ).checks[0]
    assert check.value == pytest.approx(share * to_come_per_metre(200) * 31 / 4, abs=1e-4)
    assert (check.passed, check.earliest_day, check.chance_of_failing) == (True, 0, 0)


def test_rate_in_a_zone():
    site = WEDGE | {"zones": layer([shapely.box(0, 0, 100, 120)], name=["West"])}
    check = checked(site, max_rate_mm_per_month=1, zones="west").checks[0]
    assert check.value == pytest.approx(eq12(34.75, day=200) - eq12(34.75, day=170))
    with pytest.raises(HighfillError, match=r"'East'.*West"):
        checked(site, max_rate_mm_per_month=1, zones="East")


def test_slopes_of_a_crowned_runway():
    def crown(x, y):
        return 100 - 0.015 * np.abs(y - 61) - 0.002 * x

    site = {"ground": raster(lambda x, y: crown(x, y) - 10 - x / 4), "design": raster(crown), **FILL}
    along = checked(site, max_slope_percent=0.21, gauge_m=20, direction="along").checks[0]
    assert (along.value, along.passed) == (pytest.approx(0.2 + to_come_per_metre(200) / 40, rel=1e-5), False)
    across = checked(site, min_slope_percent=1, gauge_m=10, direction="across").checks[0]
    assert (across.value, across.passed) == (pytest.approx(1.5, rel=1e-5), True)
    assert checked(site, min_slope_percent=2, gauge_m=10, direction="across").paving.earliest_day is None


@pytest.mark.parametrize(
    ("check", "message"),
    [
        ({}, "exactly one"),
        ({"max_differential_mm": 5}, "needs gauge_m"),
        ({"max_differential_mm": 5, "gauge_m": 500}, "no gauge of 500 m fits"),
        ({"max_remaning_mm": 5}, r"Did you mean checks\[1\]\.max_remaining_mm"),
    ],
)
def test_incomplete_checks_are_refused(check, message):
    with pytest.raises(HighfillError, match=message):
        checked(**check)


def test_a_failed_check_exits_1_on_request_and_is_mapped(tmp_path):
    for role in ("ground", "design"):
        save(tmp_path / f"{role}.tif", WEDGE[role])
    text = "ground = 'ground.tif'\ndesign = 'design.tif'\n[[checks]]\nmax_remaining_mm = 20\nsource = 'Contract, 4.2'"
    (tmp_path / "project.toml").write_text(text)
    command = ["run", tmp_path, "--fill-rate", 0.3, "--compaction", 93, "--fail-on-check"]
    assert invoke(*command, "--pave", 3000).exit_code == 0
    assert invoke(*command, "--pave", 100).exit_code == 1
    assert gpd.read_file(tmp_path / "results" / "site.gpkg", layer="failing").source.tolist() == ["Contract, 4.2"]


def test_the_overfill_settles_to_design_and_its_exports_agree(tmp_path):
    ground, design = raster(gully), raster(lambda x, y: 1100 + x / 200)
    result = highfill.run(ground=ground, design=design, **FILL, out=tmp_path, settings={"overfill.at": 730})
    with rasterio.open(tmp_path / "overfill_surface.tif") as file:
        built = file.read(1).astype(float)
    on_fill = design.values > ground.values
    assert np.abs(built - eq12(built - ground.values, day=730) / 1000 - design.values).max() < 0.001
    assert (built - design.values)[on_fill].max() * 1000 > eq12(design.values - ground.values, day=730).max() + 0.3
    for name in ("overfill_surface.xml", "overfill_surface.dxf"):
        assert highfill.volume(design, tmp_path / name).net_m3 == pytest.approx(result.overfill.volume_m3, rel=2e-3)
    stakes = pd.read_csv(tmp_path / "overfill_stakes.csv")
    assert (stakes.easting % 20 == 0).all()
    x, y = stakes.easting - 512_000, stakes.northing - 4_170_000
    assert stakes.overfill_mm.to_numpy() == pytest.approx(eq12(1100 + x / 200 - gully(x, y), day=730).to_numpy(), abs=3)


def test_a_later_overfill_makes_good_only_what_is_still_to_come():
    result = highfill.run(
        ground=raster(50), design=raster(100), **FILL, settings={"overfill": {"build": 365, "at": 1000}}
    )
    height_mm = result.overfill.max_mm
    added_m = (height_mm + eq12(50, day=365)) / 1000
    own_mm = eq12(50 + added_m, day=635) - eq12(50, day=635)
    assert height_mm == pytest.approx(eq12(50, day=1000) - eq12(50, day=365) + own_mm, abs=0.01)


def test_quantities_and_sections_by_chainage():
    result = highfill.run(**WEDGE, centreline=AXIS, settings={"sections": {"spacing_m": 45, "start_chainage_m": 1010}})
    edges = np.array([result.chainages[0].from_m, *(band.to_m for band in result.chainages)])
    assert edges == pytest.approx([1000, 1010, 1035, 1080, 1125, 1170, 1190, 1200])
    x = edges - 1000
    assert [band.fill_m3 for band in result.chainages] == pytest.approx(120 * np.diff(10 * x + x**2 / 8), rel=5e-4)
    assert sum(band.trough_m3 for band in result.chainages) == pytest.approx(result.trough.volume_m3)
    long, _, cross, *_ = result.drawings.sections
    assert long.ground_m == pytest.approx(90 - (long.distance_m - 1000) / 4)
    assert (cross.chainage_m, np.nanmean(cross.settlement_mm)) == pytest.approx((1035, eq12(10 + 35 / 4)))
    assert cross.y_m[0] > cross.y_m[-1]


def test_the_trough_against_time():
    rows = highfill.run(ground=raster(gully), design=raster(1100), **FILL).trough_by_day
    depth_m = 1100 - raster(gully).values
    assert [row.trough_m3 for row in rows] == pytest.approx(
        [eq12(depth_m, day=row.day).sum() / 250 for row in rows], rel=2e-3
    )
    assert all(row.p05_m3 < row.trough_m3 < row.p95_m3 for row in rows)
