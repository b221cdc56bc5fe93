"""Each kind of layer gives the numbers that the command line gives for an equivalent file. These need QGIS."""

import json
import math
from datetime import date, datetime, timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from command_line import answer

CRS, EAST, NORTH = "EPSG:4547", 512_000.123456789, 4_172_000.987654321


@pytest.fixture
def points():
    """Synthetic. Their levels are in Z, and no number is round."""
    random = np.random.default_rng(1)
    x, y, z = random.uniform(0, 200, (3, 8))
    columns = {
        "点号": [f"沉降板-{number}" for number in range(1, 9)],
        "fill_depth_m": random.uniform(10, 60, 8),
        "fill_rate": random.uniform(0.25, 0.4, 8),
        "压实度": random.uniform(0.9, 0.95, 8),
        "end_date": [date(2020, 3, day) for day in range(1, 9)],
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.points(EAST + x, NORTH + y, 1000 + z / 100), crs=CRS)


@pytest.fixture
def readings():
    start, days = datetime(2021, 3, 4, 8, 30), np.arange(12) * 20.25
    rows = [
        (name, start + timedelta(days=day), final_mm * day / (97.3 + day))
        for name, final_mm in (("甲-1", 210.7), ("甲-2", 333.3), ("007", 90.1))
        for day in days
    ]
    return pd.DataFrame(rows, columns=["测点编号", "观测日期", "累计沉降/mm"])


def saved(table, path, **options):
    table.to_file(path, **options)
    return path


def raster(path, values, crs=CRS):
    bands = np.array(values, dtype=float, ndmin=3)
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    transform = rasterio.Affine(10, 0, EAST, 0, -10, NORTH + 200)
    with rasterio.open(path, "w", dtype="float64", crs=crs, transform=transform, **shape) as file:
        file.write(bands)
    return path


def result(outcome, tmp_path, name):
    assert outcome["ok"], outcome["log"]
    return json.loads((tmp_path / "out" / name).read_text("utf-8"))


def assert_same_run(outcome, tmp_path, equivalent):
    got = result(outcome, tmp_path, "summary.json")
    expected = answer("run", "--points", saved(equivalent, tmp_path / "same.gpkg"), "--out", tmp_path / "same")
    assert got["points"] == expected["points"]
    assert (got["end_date"], outcome["TROUGH_M3"]) == (expected["end_date"], expected["trough"]["volume_m3"])
    layers = [gpd.read_file(tmp_path / name / "site.gpkg", layer="tin") for name in ("out", "same")]
    assert layers[0].crs == layers[1].crs
    assert np.array_equal(*(layer.get_coordinates(include_z=True) for layer in layers))


def assert_same_forecast(outcome, tmp_path, equivalent):
    equivalent.to_csv(tmp_path / "same.csv", index=False)
    expected = answer("forecast", tmp_path / "same.csv", "--model", "hyperbolic")["points"]
    got = result(outcome, tmp_path, "forecast.json")["points"]
    assert [(one["id"], one["last_date"]) for one in got] == [(one["id"], one["last_date"]) for one in expected]
    for key in ("last_day", "last_mm", "final_mm"):
        assert [one[key] for one in got] == pytest.approx([one[key] for one in expected], rel=1e-9)


def test_a_scratch_layer_keeps_its_names_dates_heights_and_digits(qgis, points, tmp_path):
    code = """
        fields = "field=点号:string&field=fill_depth_m:double&field=fill_rate:double&field=压实度:double"
        fields += "&field=end_date:date&field=fid:integer&field=geom:string"
        layer = add(f"PointZ?crs=EPSG:4547&{fields}", "测点", "memory")
        for *cells, day, place in rows:
            feature = QgsFeature(layer.fields())
            feature.setAttributes([*cells, QDate.fromString(day, "yyyy-MM-dd"), 1, "text"])
            feature.setGeometry(QgsPoint(*place))
            assert layer.dataProvider().addFeature(feature)
        answer = run("run", POINTS=layer)
    """
    rows = [[*row[:-1], row[-1].coords[0]] for row in points.itertuples(index=False)]
    assert_same_run(qgis(code, rows=rows), tmp_path, points)


def test_a_filter_and_a_selection_both_apply(qgis, points, tmp_path):
    code = """
        layer = add(file)
        layer.setSubsetString("fid > 1")
        answer = run("run", POINTS=selected(layer, "fid != 4"))
    """
    assert_same_run(qgis(code, file=saved(points, tmp_path / "p.gpkg")), tmp_path, points.drop([0, 3]))


def test_unsaved_edits_count_and_stay_unsaved(qgis, points, tmp_path):
    code = """
        layer = add(f"{file}|layername=p")
        layer.startEditing()
        layer.changeAttributeValue(2, layer.fields().indexOf("fill_depth_m"), 33.25)
        layer.deleteFeature(1)
        for feature in QgsVectorLayer(more).getFeatures():
            layer.addFeature(feature)
        answer = run("run", POINTS=layer) | {"unsaved": layer.isModified()}
    """
    file, more = saved(points[:6], tmp_path / "p.gpkg"), saved(points[6:], tmp_path / "more.gpkg")
    outcome = qgis(code, file=file, more=more)
    points.loc[1, "fill_depth_m"] = 33.25
    assert_same_run(outcome, tmp_path, points[1:])
    assert outcome["unsaved"]
    assert len(gpd.read_file(file)) == 6


def test_joined_and_virtual_fields_count(qgis, points, tmp_path):
    code = """
        layer, join = add(f"{file}|layername=p"), QgsVectorLayerJoinInfo()
        join.setJoinLayer(add(lab, "lab"))
        join.setJoinFieldName("点号")
        join.setTargetFieldName("点号")
        layer.addJoin(join)
        layer.addExpressionField("1 / 3", QgsField("fill_rate", QVariant.Double))
        answer = run("run", POINTS=layer)
    """
    file = saved(points.drop(columns=["压实度", "fill_rate"]), tmp_path / "p.gpkg")
    lab = saved(points[["点号", "压实度", "geometry"]][::-1], tmp_path / "lab.gpkg")
    outcome = qgis(code, file=file, lab=lab)
    assert_same_run(outcome, tmp_path, points.assign(fill_rate=1 / 3))
    assert "lab_压实度 is given as 压实度" in outcome["log"]


def test_delimited_text_is_read_as_qgis_was_told_to(qgis, points, tmp_path):
    """Columns a, b and c mean nothing to highfill."""
    place = points.get_coordinates(include_z=True)
    table = pd.DataFrame(points.drop(columns="geometry")).assign(a=place.y, b=place.x, c=place.z)
    (tmp_path / "p.txt").write_text("标题\n" + table.to_csv(sep=";", decimal=",", index=False), "gbk")
    options = f"delimiter=;&decimalPoint=,&skipLines=1&encoding=GBK&xField=b&yField=a&zField=c&crs={CRS}"
    code = "answer = run('run', POINTS=add(uri, provider='delimitedtext'))"
    assert_same_run(qgis(code, uri=f"{(tmp_path / 'p.txt').as_uri()}?{options}"), tmp_path, points)


def test_a_shapefile_has_the_encoding_chosen_in_qgis(qgis, points, tmp_path):
    points = points.rename(columns={"点号": "point", "压实度": "k", "fill_depth_m": "depth"}).drop(columns="end_date")
    points = points.assign(point=[f"Ścieżka {number}" for number in range(8)]).round(6)
    file = saved(points, tmp_path / "p.shp", encoding="cp1250")
    file.with_suffix(".cpg").unlink()
    code = "layer = add(file); layer.setProviderEncoding('windows-1250'); answer = run('run', POINTS=layer)"
    assert_same_run(qgis(code, file=file), tmp_path, points)


@pytest.mark.parametrize("subset", ["", "\"测点编号\" != '甲-2'"], ids=["whole", "filtered"])
def test_a_spreadsheets_sheet(qgis, readings, tmp_path, subset):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        readings.assign(**{"累计沉降/mm": 2 * readings["累计沉降/mm"]}).to_excel(book, sheet_name="old", index=False)
        readings.to_excel(book, sheet_name="三月", index=False)
    code = """
        layer = add(file)
        assert layer.setSubsetString(subset)
        answer = run("forecast", READINGS=layer, MODEL="hyperbolic", MAX_PLOTS=0)
    """
    outcome = qgis(code, file=f"{tmp_path / 'book.xlsx'}|layername=三月", subset=subset)
    assert_same_forecast(outcome, tmp_path, readings[readings["测点编号"] != "甲-2"] if subset else readings)


def test_a_sheet_with_a_title_is_understood_when_it_is_copied(qgis, readings, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        readings.to_excel(book, sheet_name="s", index=False, startrow=2)
        book.sheets["s"].write(0, 0, "沉降观测记录")
    code = "answer = run('forecast', READINGS=selected(add(file), 'true'), MODEL='hyperbolic', MAX_PLOTS=0)"
    assert_same_forecast(qgis(code, file=tmp_path / "book.xlsx"), tmp_path, readings)


def test_a_workbook_chosen_as_a_file_gives_all_its_sheets(qgis, readings, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, rows in readings.groupby("测点编号", sort=False):
            rows.to_excel(book, sheet_name=name, index=False)
    code = "answer = run('forecast', READINGS=file, MODEL='hyperbolic', MAX_PLOTS=0)"
    assert_same_forecast(qgis(code, file=tmp_path / "book.xlsx"), tmp_path, readings)


def test_a_geopackages_row_numbers_are_not_a_point(qgis, readings, tmp_path):
    wide = readings.pivot(index="观测日期", columns="测点编号").droplevel(0, axis=1).reset_index()
    code = """
        layer = add(file)
        layer.setSubsetString("fid != 5")
        answer = run("forecast", READINGS=layer, MODEL="hyperbolic", MAX_PLOTS=0)
    """
    outcome = qgis(code, file=saved(gpd.GeoDataFrame(wide, geometry=[None] * len(wide), crs=CRS), tmp_path / "r.gpkg"))
    assert_same_forecast(outcome, tmp_path, wide.drop(4))


@pytest.fixture
def slope(tmp_path):
    """200 m square, rising 1 m a cell to the east."""
    return raster(tmp_path / "slope.tif", np.tile(np.arange(20), (20, 1)))


def area(west_m, east_m):
    return gpd.GeoDataFrame(geometry=[shapely.box(EAST + west_m, NORTH, EAST + east_m, NORTH + 200)], crs=CRS)


def test_a_geopackages_layer_is_read_from_the_file_itself(qgis, slope, tmp_path):
    saved(area(0, 50), tmp_path / "site.gpkg", layer="west")
    file = saved(area(150, 200), tmp_path / "site.gpkg", layer="东区")
    code = "answer = run('volume', BASE=add(base, provider='gdal'), LEVEL=0, BOUNDARY=add(f'{file}|layername=东区'))"
    outcome = qgis(code, base=slope, file=file)
    assert result(outcome, tmp_path, "volume.json")["inputs"]["boundary"]["file"] == "site.gpkg"
    assert outcome["CUT_M3"] == pytest.approx(50 * 200 * 17)


@pytest.mark.parametrize("crs", ["EPSG:4546", "+proj=tmerc +lon_0=113.9 +x_0=500000 +ellps=GRS80 +units=m"])
def test_a_vector_has_the_crs_assigned_in_qgis(qgis, slope, tmp_path, crs):
    moved = area(12, 57).to_crs(crs)
    mislabelled = saved(moved.set_crs(CRS, allow_override=True), tmp_path / "wrong.shp")
    code = """
        layer = add(file)
        layer.setCrs(QgsCoordinateReferenceSystem(crs if crs.startswith("EPSG") else f"PROJ:{crs}"))
        answer = run("volume", BASE=base, LEVEL=0, BOUNDARY=layer)
    """
    outcome = qgis(code, base=slope, file=mislabelled, crs=crs)
    expected = answer("volume", slope, "--level", 0, "--boundary", saved(moved, tmp_path / "right.gpkg"))
    assert outcome.get("CUT_M3") == pytest.approx(expected["cut_m3"], rel=1e-9), outcome["log"]


def test_a_raster_has_the_crs_band_and_nodata_set_in_qgis(qgis, tmp_path):
    heights = np.tile(np.arange(20.0), (20, 1))
    code = """
        layer = add(file, provider="gdal")
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:2263"))
        layer.setRenderer(QgsSingleBandGrayRenderer(layer.dataProvider(), 2))
        layer.dataProvider().setUserNoDataValue(2, [QgsRasterRange(19, 19)])
        answer = run("volume", BASE=layer, LEVEL=0)
    """
    outcome = qgis(code, file=raster(tmp_path / "two.tif", [heights + 5, heights]))
    in_feet = raster(tmp_path / "same.tif", np.where(heights == 19, np.nan, heights), "EPSG:2263")
    assert outcome.get("CUT_M3") == answer("volume", in_feet, "--level", 0)["cut_m3"], outcome["log"]


def test_scratch_contours_keep_their_z(qgis, tmp_path):
    lines = [shapely.LineString([(EAST + 10 * z, NORTH, z), (EAST + 10 * z, NORTH + 50, z)]) for z in (0, 1.1, 3.3)]
    file = saved(gpd.GeoDataFrame(geometry=[shapely.MultiLineString(lines)], crs=CRS), tmp_path / "c.gpkg")
    outcome = qgis("answer = run('volume', BASE=scratch(file), LEVEL=0)", file=file)
    assert outcome.get("CUT_M3") == answer("volume", file, "--level", 0)["cut_m3"], outcome["log"]
    assert outcome["CUT_M3"] == pytest.approx(33 * 3.3 / 2 * 50)


@pytest.mark.parametrize(("name", "assigned"), [("c.gpkg", None), ("c.shp", None), ("c.shp", CRS)])
def test_a_filtered_surface_keeps_the_height_unit_of_its_crs(qgis, tmp_path, name, assigned):
    """The plan is in metres and the heights in feet."""
    lines = [shapely.LineString([(EAST + 10 * z, NORTH, z), (EAST + 10 * z, NORTH + 50, z)]) for z in (0, 1, 3, 9)]
    contours = gpd.GeoDataFrame({"kept": [1, 1, 1, 0]}, geometry=lines, crs="EPSG:26918+6360")
    code = """
        layer = add(file)
        assert layer.setSubsetString("kept = 1")
        if assigned:
            layer.setCrs(QgsCoordinateReferenceSystem(assigned))
        answer = run("volume", BASE=layer, LEVEL=0)
    """
    outcome = qgis(code, file=saved(contours, tmp_path / name), assigned=assigned)
    assert outcome.get("CUT_M3") == pytest.approx(30 * 3 / 2 * 50 * 0.3048, rel=1e-5), outcome["log"]


@pytest.mark.parametrize("assigned", [None, CRS])
def test_a_raster_keeps_the_height_unit_of_its_crs_in_a_saved_project(qgis, tmp_path, assigned):
    code = """
        layer = add(file, provider="gdal")
        if assigned:
            layer.setCrs(QgsCoordinateReferenceSystem(assigned))
        assert project.write(str(folder / "site.qgz")) and project.read(str(folder / "site.qgz"))
        answer = run("volume", BASE=named("layer"), LEVEL=0)
    """
    outcome = qgis(code, file=raster(tmp_path / "feet.tif", np.ones((20, 20)), "EPSG:26918+6360"), assigned=assigned)
    assert outcome.get("CUT_M3") == pytest.approx(200 * 200 * 0.3048, rel=1e-5), outcome["log"]


def test_a_raster_of_a_geopackage_that_has_several(qgis, tmp_path):
    for name, height in (("ground", 1), ("design", 3)):
        options = {
            "RASTER_TABLE": name,
            "APPEND_SUBDATASET": "YES",
            "transform": rasterio.Affine(10, 0, EAST, 0, -10, NORTH),
        }
        shape = {"width": 20, "height": 20, "count": 1, "dtype": "float32"}
        with rasterio.open(tmp_path / "both.gpkg", "w", driver="GPKG", crs=CRS, **shape, **options) as file:
            file.write(np.full((1, 20, 20), height, "float32"))
    code = """
        base, compare = (add(f"GPKG:{file}:{name}", name, "gdal") for name in ("ground", "design"))
        answer = run("volume", BASE=base, COMPARE=compare)
    """
    outcome = qgis(code, file=tmp_path / "both.gpkg")
    assert outcome.get("FILL_M3") == pytest.approx(200 * 200 * 2), outcome["log"]


def test_arcs_holes_and_invalid_polygons_are_kept(qgis, slope):
    code = """
        layer = add("MultiSurface?crs=EPSG:4547", provider="memory")
        for shape in shapes:
            feature, geometry = QgsFeature(), QgsGeometry.fromWkt(shape)
            geometry.translate(east, north)
            feature.setGeometry(geometry)
            assert layer.dataProvider().addFeature(feature)
        answer = run("volume", BASE=base, LEVEL=0, BOUNDARY=layer)
    """
    ring = "MultiSurface(CurvePolygon(CircularString(10 50, 90 50, 10 50), (40 40, 50 40, 50 50, 40 50, 40 40)))"
    bow_tie = "MultiSurface(Polygon((100 100, 120 120, 120 100, 100 120, 100 100)))"
    outcome = qgis(code, base=slope, shapes=[ring, bow_tie], east=EAST, north=NORTH)
    assert outcome.get("AREA_M2") == pytest.approx(math.pi * 40**2 - 100 + 200, rel=1e-6), outcome["log"]


def test_an_empty_selection_is_refused(qgis, slope, tmp_path):
    code = "answer = run('volume', BASE=base, LEVEL=0, BOUNDARY=selected(add(file, 'edge'), 'false'))"
    outcome = qgis(code, base=slope, file=saved(area(0, 50), tmp_path / "edge.gpkg"))
    assert not outcome["ok"]
    assert "Layer edge gives no features" in outcome["log"]


def test_a_range_of_nodata_is_refused(qgis, slope):
    code = """
        layer = add(base, provider="gdal")
        layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(3, 8)])
        answer = run("volume", BASE=layer, LEVEL=0)
    """
    outcome = qgis(code, base=slope)
    assert not outcome["ok"]
    assert "Export it as a GeoTIFF" in outcome["log"]
