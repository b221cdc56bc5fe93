import numpy as np
import pytest
import shapely
from command_line import answer, refusal
from site_builders import layer, raster, save
from surface_builders import ABOVE_100_M3, plane, write_points


def test_a_raster_has_its_areas_and_its_spike_is_noticed(tmp_path):
    ramp = save(tmp_path / "ramp.tif", raster(lambda x, y: 100 + 0.75 * x))
    (surface,) = answer("info", ramp)["surfaces"]
    assert (surface["area_m2"], surface["area_3d_m2"]) == pytest.approx((24_000, 30_000))
    spiked = save(tmp_path / "spiked.tif", raster(lambda x, y: np.where((x == 51) & (y == 51), 400.0, 100.0)))
    assert [notice["code"] for notice in answer("info", spiked)["warnings"]] == ["spikes"]


def test_a_layer_of_monitoring_points_shows_its_columns(tmp_path):
    layer([shapely.Point(5, 5)], NAME=["A"], v=[0.3], k=[93]).to_file(tmp_path / "a.shp")
    described = answer("info", tmp_path / "a.shp")
    assert (described["kind"], described["columns"]) == (
        "points",
        {"point": "NAME", "fill_rate": "v", "compaction": "k"},
    )


@pytest.mark.parametrize(
    ("header", "row", "unit_m"),
    [
        ("easting,northing,height", "{x} m,{y} m,{z} m", 1),
        ("easting;northing;height", "{x} ft;{y} ft;{z} ft", 0.3048),
        ("Punkt;Rechtswert;Hochwert;Höhe", "{n};{x};{y};{z}", 1),
        ("Punto,Norte,Este,Cota", "{n},{y},{x},{z}", 1),
    ],
)
def test_surveys_with_other_headings_and_units_in_cells(tmp_path, header, row, unit_m):
    path = write_points(tmp_path / "a.csv", plane() / unit_m, row, header + "\n")
    assert answer("info", path)["surfaces"][0]["lowest_m"] == pytest.approx(105)
    assert answer("volume", path, "--level", 100 / unit_m)["cut_m3"] == pytest.approx(ABOVE_100_M3)


def test_a_folder_is_called_a_folder(tmp_path):
    assert "is a folder" in refusal("info", tmp_path)
