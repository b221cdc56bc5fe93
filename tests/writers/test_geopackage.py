import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
from trough_builders import wedge_detail

from highfill.geometry.frame import Frame
from highfill.results.exports.layers import Layer, site_layers
from highfill.writers.geopackage import write_layer

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("crs", [None, pyproj.CRS(4525).to_wkt()], ids=["local", "mapped"])
def test_layers_read_back(tmp_path, crs):
    path, east = tmp_path / "site.gpkg", 37_512_000
    points = pd.DataFrame({"point": ["=1+1", None], "easting": east + 0.125, "northing": [1.0, 2.0]})
    points = points.assign(count=pd.array([3, None]), ok=[True, False])
    detail = wedge_detail(Frame(crs, (east, 0), height_unit_m=0.3048))
    zones = pd.DataFrame({"name": ["跑道", "apron"], "x": [1.5, None]})
    for name, layer in site_layers(detail, points=points, zones=zones).items():
        write_layer(path, name, layer)
    read = {name: pyogrio.read_dataframe(path, layer=name) for name in ("points", "tin", "contours", "zones")}
    assert all(layer.crs == crs for layer in read.values())
    assert read["points"].geometry.x.tolist() == [east + 0.125] * 2
    assert read["points"].loc[0, ["point", "count", "ok"]].tolist() == ["=1+1", 3, True]
    assert read["points"].loc[1, ["point", "count"]].isna().all()
    assert read["tin"].groupby("zone").volume_m3.sum().to_dict() == pytest.approx({"跑道": 250, "apron": 750})
    x, _, z = shapely.get_coordinates(read["tin"].geometry, include_z=True).T
    assert z * 0.3048 == pytest.approx(4000 - 0.002 * (x - east), abs=1e-9)
    assert read["contours"].settlement_mm.tolist() == list(range(20, 200, 20))
    assert (read["contours"].bounds.minx - east).tolist() == pytest.approx(list(range(10, 100, 10)))
    assert read["zones"].bounds.minx.tolist() == [east, east + 50]


@pytest.mark.filterwarnings("error")
def test_columns_of_objects_keep_their_kind_and_their_gaps(tmp_path):
    columns = {"end_date": date(2030, 5, 15), "order_m3": 1.0, "count": 3, "ok": True, "name": "007"}
    table = pd.DataFrame([columns, dict.fromkeys(columns)], dtype=object)
    write_layer(path := tmp_path / "site.gpkg", "zones", Layer.of([shapely.box(0, 0, 1, 1)] * 2, table, Frame()))
    with closing(sqlite3.connect(path)) as database:
        kinds = [row[2] for row in database.execute("PRAGMA table_info(zones)")][2:]
        rows = database.execute(f"SELECT {', '.join(columns)} FROM zones").fetchall()
    assert kinds == ["DATE", "REAL", "INTEGER", "BOOLEAN", "TEXT"]
    assert rows == [("2030-05-15", 1.0, 3, 1, "007"), (None,) * 5]


def test_layer_types(tmp_path):
    path, box, table = tmp_path / "site.gpkg", shapely.box(0, 0, 1, 1), pd.DataFrame({"n": np.arange(2)})
    write_layer(path, "mixed", Layer.of([box, shapely.MultiPolygon([box])], table, Frame()))
    write_layer(path, "empty", Layer.of([], table[:0], Frame(), "LineString"))
    clipped = [shapely.GeometryCollection([box, shapely.Point(5, 5)]), shapely.Polygon()]
    write_layer(path, "clipped", Layer.of(clipped, table, Frame(), "MultiPolygon"))
    types = dict(pyogrio.list_layers(path).tolist())
    assert types == {"mixed": "MultiPolygon", "empty": "LineString", "clipped": "MultiPolygon"}
