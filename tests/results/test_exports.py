"""What a result gives in memory is what its files hold."""

import pickle
import shutil
import sys

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from command_line import answer
from geopandas.testing import assert_geodataframe_equal
from site_builders import CORNER, FILL, HALVES, eq12, gully, layer, raster, save

import highfill
from highfill.errors import HighfillWarning
from highfill.results.exports import maps

US_FOOT_M = 1200 / 3937


def full_site():
    """With every layer and table, on several tiles."""
    x_m, days = np.array([30, 100, 170]), np.arange(0, 300, 20)
    points = pd.DataFrame({"point": list("ABC"), "easting": CORNER[0] + x_m, "northing": CORNER[1] + np.r_[70, 50, 55]})
    readings = {"point": np.repeat(list("ABC"), 15), "day": np.tile(days, 3)}
    readings["settlement_mm"] = np.tile(150 * days / (days + 60), 3)
    return FILL | {
        "ground": raster(gully, cell=4),
        "design": raster(1100, cell=4),
        "boundary": layer([shapely.Point(100, 60).buffer(90) & shapely.box(0, 0, 200, 120)]),
        "zones": layer(HALVES, name=["西", "East"]),
        "centreline": layer([shapely.LineString([(20, 60), (180, 60)])]),
        "points": points,
        "readings": pd.DataFrame(readings),
        "end_date": "2030-01-01",
        "pave": 300,
        "overfill": 3650,
        "settings": {"checks": [{"max_remaining_mm": 5, "source": "test"}], "compute.tile_cells": 16},
    }


def simple(design=100, **options):
    return highfill.run(ground=raster(70, cell=10), design=design, **FILL, **options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return highfill.run(**full_site(), out=tmp_path_factory.mktemp("results")).folder


@pytest.fixture(scope="module")
def result():
    """From a run that wrote nothing, and after pickling."""
    return pickle.loads(pickle.dumps(highfill.run(**full_site())))


def assert_maps_are_the_files(result, folder):
    assert set(result.maps()) == {path.stem for path in folder.glob("*.tif")}
    for name, held in result.maps().items():
        with rasterio.open(folder / f"{name}.tif") as file:
            np.testing.assert_array_equal(held.values, file.read(1, masked=True).filled(np.nan), strict=True)
            assert (held.transform, held.crs, held.unit) == (file.transform, file.crs, file.units[0])


def test_maps_are_the_geotiffs(result, folder):
    assert {"settlement", "settlement_p95", "remaining_settlement", "overfill_surface"} <= set(result.maps())
    assert_maps_are_the_files(result, folder)
    with pytest.raises(ValueError, match="read-only"):
        result.maps()["settlement"].values[:] = 0


def test_layers_are_the_geopackage(result, folder):
    layers = result.layers()
    assert set(layers) == {"points", "tin", "contours", "zones", "failing", "next_plate", "sections", "stakes"}
    assert set(layers) == set(pyogrio.list_layers(folder / "site.gpkg")[:, 0]) - {"layer_styles"}
    for name, held in layers.items():
        stored = pyogrio.read_dataframe(folder / "site.gpkg", layer=name)
        assert_geodataframe_equal(held, stored, check_dtype=False, check_geom_type=True)


def test_tables_are_the_csv_files_and_the_json(result, folder):
    tables, printed = result.tables(), result.to_dict()
    files = list(folder.glob("*.csv"))
    assert len(files) == 6
    for path in files:
        assert tables[path.stem].to_csv(index=False) == path.read_text(encoding="utf-8-sig")
    for name, column in (("zones", "order_m3"), ("points", "p95_mm"), ("checks", "verdict"), ("chainages", "max_mm")):
        assert tables[name][column].tolist() == [row[column] for row in printed[name]] != []
    assert tables["order"].total_m3.tolist() == [printed["order"]["total_m3"]]


def test_the_mesh_is_the_vtu(result, folder):
    stored, mesh = pytest.importorskip("pyvista").read(folder / "trough.vtu"), result.mesh()
    assert (mesh.volume, mesh["volume_m3"].sum()) == pytest.approx((result.trough.volume_m3,) * 2, rel=1e-6)
    for held, read in ((mesh.points, stored.points), (mesh.cells, stored.cells)):
        np.testing.assert_array_equal(held, read)
    assert all((mesh[name] == stored[name]).all() for name in ("settlement_mm", "zone", "volume_m3"))
    mesh.points[:], mesh["settlement_mm"][:] = 0, 0
    assert result.mesh() == highfill.run(**full_site()).mesh()


def test_a_site_in_degrees_has_its_mesh_in_metres():
    pytest.importorskip("pyvista")
    ground = highfill.Raster(np.full((10, 10), 70.0), transform=(1e-4, 0, 111, 0, -1e-4, 37), crs="EPSG:4326")
    result = highfill.run(ground=ground, design=100, **FILL)
    with pytest.warns(HighfillWarning, match="UTM zone 49N"):
        mesh = result.mesh()
    assert (mesh.volume, mesh.field_data["unit"][0]) == (pytest.approx(result.trough.volume_m3, rel=2e-3), "m")


def test_the_mesh_needs_its_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista", None)
    with pytest.raises(highfill.HighfillError, match=r"needs pyvista.*\[view\]"):
        result.mesh()


def test_a_result_keeps_its_own_numbers_when_its_folder_changes(tmp_path):
    first = simple(out=tmp_path / "out")
    simple(80, out=tmp_path / "out")
    assert first.maps()["settlement"].values == pytest.approx(eq12(30))
    shutil.rmtree(tmp_path / "out")
    assert first.maps()["fill_depth"].values == pytest.approx(30)
    assert first.layers()["tin"].volume_m3.sum() == pytest.approx(200 * 120 * eq12(30) / 1000)


def test_a_map_in_feet_is_fed_back_in_its_own_unit(tmp_path):
    ground = raster(70, cell=10)
    design = {"data": raster(100 / US_FOOT_M, cell=10), "height_unit": "us-ft"}
    result = simple(design, out=tmp_path)
    assert_maps_are_the_files(result, tmp_path)
    settled = result.maps()["settled_surface"]
    assert settled.unit == "us-ft"
    assert highfill.volume(ground, settled).fill_m3 == pytest.approx(200 * 120 * (30 - eq12(30) / 1000))


@pytest.mark.parametrize(
    "command", [simple, lambda **options: highfill.volume(raster(70, cell=10), level=100, **options)]
)
def test_large_maps_are_kept_only_on_request(command, monkeypatch):
    monkeypatch.setattr(maps, "MOST_KEPT_CELLS", 239)
    with pytest.raises(highfill.HighfillError, match=r"240 cells.*keep_maps=True"):
        command().maps()
    assert next(iter(command(keep_maps=True).maps().values())).values.shape == (12, 20)
    monkeypatch.undo()
    with pytest.raises(highfill.HighfillError, match="没有保留"):
        command(keep_maps=False, language="zh").maps()


def test_a_site_with_no_fill_or_no_surfaces_has_empty_answers(samples):
    assert highfill.run(samples / "luliang", keep_maps=False).maps() == {}
    cut = simple(60)
    assert [len(cut.tables()["points"]), len(cut.layers()["contours"]), cut.maps()["settlement"].values.max()] == [
        0
    ] * 3
    assert "settlement_mm" in cut.tables()["points"]
    pytest.importorskip("pyvista")
    assert cut.mesh().n_cells == 0


def test_a_volume_maps_its_difference_within_the_boundary():
    ground = raster(gully, size=(1200, 120), cell=2)
    ground.values[5, 5] = np.nan
    boundary, zones = layer([shapely.Polygon([(0, 0), (1100, 0), (1100, 60), (100, 60), (100, 120), (0, 120)])]), HALVES
    result = highfill.volume(
        ground, level=1090, boundary=boundary, zones=layer(zones, name=["W", "E"]), fill_factor=1.2
    )
    result = pickle.loads(pickle.dumps(result))
    expected, difference = 1090 - ground.values[:, :550], result.maps()["difference"]
    expected[:30, 50:] = np.nan
    np.testing.assert_allclose(difference.values, expected, rtol=1e-6)
    assert (difference.transform[:6], difference.crs.to_epsg(), difference.unit) == (ground.transform, 4546, "m")
    total, by_zone = result.tables().values()
    assert [total.net_m3[0], by_zone.net_m3.sum()] == pytest.approx([4 * np.nansum(expected)] * 2)
    assert by_zone.factored_fill_m3.tolist() == pytest.approx((1.2 * by_zone.fill_m3).tolist())


def test_an_overlay_of_triangles_is_sampled_for_its_map():
    x_m, y_m = np.array([0, 100, 100, 0]), np.array([0, 0, 50, 50])
    ramp = pd.DataFrame({"easting": CORNER[0] + x_m, "northing": CORNER[1] + y_m, "level": 100 + x_m / 10})
    result = highfill.volume({"data": ramp, "crs": "EPSG:4546"}, level=110)
    difference = result.maps()["difference"]
    assert result.method == "overlay"
    assert np.nansum(difference.values, dtype=float) * difference.transform.a**2 == pytest.approx(25_000, rel=1e-3)


def test_the_commands_do_not_spend_time_on_maps_in_memory(tmp_path, monkeypatch):
    monkeypatch.delattr(maps.StoredMap, "load")
    monkeypatch.delattr("highfill.pipeline.volume.difference_map")
    ground = save(tmp_path / "ground.tif", raster(70, cell=10))
    assert answer("volume", ground, "--level", 100)["fill_m3"] == 720_000
    flags = "--design", 100, "--fill-rate", 0.3, "--compaction", 0.93, "--out", tmp_path / "out"
    assert answer("run", "--ground", ground, *flags)["earthworks"]["fill_m3"] == 720_000
