import pickle

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from command_line import answer
from site_builders import CORNER, CRS, FILL, layer, raster
from soil_builders import FIRM, clay, creep_model, layers

from highfill.errors import HighfillError, collect_notices
from highfill.models.fill.pcs import PcsLaw
from highfill.models.places import CellPlaces, PointPlaces
from highfill.pipeline.running.foundation import creep, inputs
from highfill.pipeline.running.site_inputs import read_site
from highfill.project.foundation import Foundation
from highfill.project.loading import load_project
from highfill.site.field import SiteField
from highfill.site.foundation.load import fill_load

DAYS = np.array([30, 3650, 36_500])
HALVES = layer([shapely.box(0, 0, 101, 120), shapely.box(101, 0, 200, 120)], zone=["West", "East"])


def pad(x, y):
    """42 by 22 m, 4 m deep, centred on the cell at (101, 61)."""
    return 4.0 * ((abs(x - 101) < 21) & (abs(y - 61) < 11))


class Built:
    def __init__(self, depth=pad, project=None, **section):
        surfaces = {"ground": raster(0), "design": raster(depth)} if depth is not None else {}
        fill = {"fill.rate": FILL["fill_rate"], "fill.compaction": FILL["compaction"]}
        section = {"profile": clay(), "fill_unit_weight_kn_m3": 20, "loaded_days": 60} | section
        with collect_notices() as self.notices:
            site = read_site(load_project(None, surfaces | fill | (project or {})))
            self.layout = site.layout
            self.law = creep.foundation_law(Foundation(**section), site.layout, site.filling, PcsLaw().prior)
            self.field = SiteField(self.law.within(), site.filling)
        self.codes = {notice.code for notice in self.notices.warnings}

    def at(self, x, y, days=DAYS, depth_m=4.0):
        x_m, y_m = self.layout.pair.frame.to_local(np.atleast_1d(x) + CORNER[0], np.atleast_1d(y) + CORNER[1])
        places = PointPlaces((x_m, y_m), np.full(len(x_m), depth_m), self.layout.zone_at(x_m, y_m))
        return self.field.model_at(places).settlement(days)


def at_one_place(table, loaded_days=60, **options):
    model = creep_model(table, **{"pressure_kpa": 80, "rectangle": (42, 22)} | options)
    return model.settlement(loaded_days + DAYS) - model.settlement(loaded_days)


CONE = pd.DataFrame({"depth_m": np.linspace(0, 10, 201), "qc_kpa": 400 + 150 * np.sin(np.linspace(0, 30, 201))})


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (clay(), {}),
        (clay(40, ocr=3), {"cv_m2_year": 5, "water_table_m": 2}),
        (clay(40, ocr=3), {"method": "one-component", "cv_m2_year": 5, "drainage": "one-way"}),
        (layers((2, FIRM), (9, {"su_kpa": 30}), (12, FIRM)), {"cv_m2_year": 2, "drainage_path_m": 1}),
        (clay(10, e0=1.4), {"sounding": CONE, "cv_m2_year": 2}),
    ],
)
def test_the_middle_of_a_pad_settles_as_one_place_does_after_filling(table, options):
    built = Built(profile=table, **options)
    assert built.at(101, 61)[0] == pytest.approx(at_one_place(table, **options), rel=5e-3)
    assert built.at(101, 61, 0) == [0]


def test_by_default_the_load_is_on_for_half_the_time_of_filling():
    assert Built(loaded_days=None).at(101, 61)[0] == pytest.approx(at_one_place(clay(), 4 / 0.3 / 2), rel=2e-3)


def test_cells_and_points_agree_and_the_field_pickles():
    built = Built(lambda x, y: 3 + np.sin(x / 9) * np.cos(y / 7), cv_m2_year=3)
    field, grid = pickle.loads(pickle.dumps(built.field)), built.layout.grid.window(0, 5, 50, 70)
    for every in (1, 7):
        marked = np.arange(grid.size).reshape(grid.shape) % every == 0
        cells = CellPlaces(grid, marked, np.ones(marked.sum()), 0)
        by_points = built.field.model_at(PointPlaces(cells.positions_m, cells.fill_depth_m, 0)).settlement(DAYS)
        assert field.model_at(cells).settlement(DAYS) == pytest.approx(by_points, rel=1e-4)
        assert field.model_at(cells).settlement(3650) == pytest.approx(by_points[:, 1], rel=1e-4)


def test_fill_outside_the_boundary_loads_the_site_and_cut_does_not_unload_it():
    boundary = layer([shapely.box(98, 58, 104, 64)])
    built = Built(lambda x, y: np.where(pad(x, y) > 0, 4.0, -3.0), {"boundary": boundary}, cv_m2_year=3)
    assert built.at(101, 61)[0] == pytest.approx(at_one_place(clay(), cv_m2_year=3), rel=2e-3)
    assert any("Cut does not unload" in text for text in built.notices.assumptions)


def test_a_hole_in_the_data_still_weighs_and_is_warned_of():
    built = Built(lambda x, y: np.where(np.hypot(x - 105, y - 61) < 3, np.nan, pad(x, y)), cv_m2_year=3)
    assert built.at(101, 61)[0] == pytest.approx(at_one_place(clay(), cv_m2_year=3), rel=2e-3)
    assert "foundation-load-gaps" in built.codes


def test_deep_fill_at_the_edge_of_the_data_is_warned_of():
    assert "foundation-load-edge" in Built(lambda x, y: np.where(pad(x, y) > 0, 4.0, np.nan)).codes
    assert "foundation-load-edge" not in Built().codes


def test_standing_water_buoys_the_fill():
    expected_mm = at_one_place(clay(), pressure_kpa=80 - 1.5 * 9.81, cv_m2_year=3)
    assert Built(water_table_m=-1.5, cv_m2_year=3).at(101, 61)[0] == pytest.approx(expected_mm, rel=2e-3)


def test_zones_step_sharply_even_on_a_coarse_grid(monkeypatch):
    monkeypatch.setattr(inputs, "fill_load", lambda *given: fill_load(*given, most_cells=700))
    thin = clay(4, ocr=2)
    built = Built(4.0, {"zones": HALVES}, cv_m2_year=3, zones=[{"name": "East", "profile": thin}])
    west, east = built.at([100.9, 101.1], [60, 60])
    assert built.law.grid.cell_x_m == 6
    assert west == pytest.approx(at_one_place(clay(), rectangle=(200, 120), cv_m2_year=3), rel=2e-3)
    assert east == pytest.approx(at_one_place(thin, rectangle=(200, 120), cv_m2_year=3), rel=2e-3)


def test_a_coarse_grid_keeps_the_volume_of_an_embankment(monkeypatch):
    def volume():
        built = Built(lambda x, y: np.clip(np.minimum(45 - abs(y - 60), 85 - abs(x - 100)) / 3, 0, 5), cv_m2_year=3)
        grid, pair = built.layout.grid, built.layout.pair
        depth_m = pair.compare.read(grid)
        return built.field.model_at(CellPlaces(grid, depth_m > 0, depth_m[depth_m > 0], 0)).settlement(3650).sum()

    fine = volume()
    monkeypatch.setattr(inputs, "fill_load", lambda *given: fill_load(*given, most_cells=700))
    assert volume() == pytest.approx(fine, rel=0.02)


def test_a_zone_with_no_profile_does_not_settle():
    built = Built(4.0, {"zones": HALVES}, profile=None, zones=[{"name": "East", "profile": clay()}])
    assert (built.at([50, 150], [60, 60], 365) > 0).tolist() == [False, True]
    assert any("Zone West has no soil profile" in text for text in built.notices.assumptions)


def hole(name, x, y, **own):
    return {"name": name, "easting": CORNER[0] + x, "northing": CORNER[1] + y, **own}


def test_boreholes_hold_at_their_places_and_blend_by_inverse_distance_squared():
    tables = clay(3, ocr=2), clay(8, ocr=2)
    built = Built(
        4.0, profile=None, boreholes=[hole("A", 71, 61, profile=tables[0]), hole("B", 131, 61, profile=tables[1])]
    )
    first, second = (at_one_place(table, rectangle=None) for table in tables)
    expected_mm = np.array([first, 0.8 * first + 0.2 * second, second])
    assert built.at([71, 91, 131], [61] * 3) == pytest.approx(expected_mm, rel=2e-3)


def test_many_boreholes_leave_no_steps():
    holes = [hole(index, 10 + 30 * index, 61, profile=clay(2 + 6 * (index % 2), ocr=2)) for index in range(7)]
    soils, x_m = Built(4.0, profile=None, boreholes=holes).law.elsewhere, np.arange(0, 200, 0.01)
    weights = np.zeros((7, len(x_m)))
    for row, (_, places, own) in enumerate(
        soils.shares(x_m + soils.positions_m[0, 0] - 10, x_m * 0 + soils.positions_m[0, 1] + 40)
    ):
        weights[row, places] = own
    assert weights.sum(axis=0) == pytest.approx(1)
    assert np.abs(np.diff(weights)).max() < 1e-3


@pytest.mark.parametrize("thickness_m", [0, 3.3, 10, 16])
def test_the_thickness_map_cuts_or_continues_the_soft_soil(thickness_m):
    def table(soft_m):
        return layers((1, FIRM), (1 + soft_m, {"ocr": 1.8}), (30, FIRM))

    thickness = raster(lambda x, y: np.where(x < 110, thickness_m, 12), cell=10)
    built = Built(profile=table(12), thickness=thickness, cv_m2_year=3)
    expected_mm = at_one_place(table(thickness_m), cv_m2_year=3) if thickness_m else [0, 0, 0]
    assert built.at(101, 61)[0] == pytest.approx(expected_mm, rel=3e-3)
    assert ("profile-extended" in built.codes) == (thickness_m > 12)


def test_points_alone_bear_a_fill_that_goes_on_beyond_them():
    corners = {"easting": CORNER[0] + np.array([0, 300, 0, 300]), "northing": CORNER[1] + np.array([0, 0, 200, 200])}
    points = {"data": pd.DataFrame({**corners, "fill_depth_m": 4.0}), "crs": CRS}
    built = Built(None, {"points": points}, cv_m2_year=3)
    expected_mm = at_one_place(clay(), rectangle=None, cv_m2_year=3)
    assert built.at([0, 150, 9000], [0, 100, 0]) == pytest.approx(np.array([expected_mm] * 3), rel=3e-3)


def test_warnings_are_raised_when_the_field_is_made():
    assert Built(profile=clay(10, ocr=1.1)).codes == {"compressible-depth-at-bottom", "self-weight-creep", "no-cv"}
    assert Built(profile=clay(60, ocr=3), cv_m2_year=3).codes == set()
    assert "large-strain" in Built(profile=clay(3, ocr=2, cc=0.9)).codes


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"profile": None}, "foundation has no soil"),
        ({"zones": [{"name": "North"}]}, "'North', which is not a zone"),
        ({"profile": None, "boreholes": [hole("A", 0, 0)]}, "A has no profile"),
        ({"boreholes": [hole("A", 0, 0), hole("B", 0, 0)]}, "A and B are at one place"),
        ({"boreholes": [{"name": "A", "easting": CORNER[1], "northing": CORNER[0]}]}, "not swapped"),
        ({"thickness": raster(-5)}, "cannot be a thickness"),
        ({"thickness": raster(5, offset=(5000, 0))}, "no data under the fill"),
    ],
)
def test_a_faulty_section_is_refused(section, message):
    with pytest.raises(HighfillError, match=message):
        Built(**section)


def test_the_coastal_sample_runs_and_shows_its_parts_apart(samples, tmp_path):
    folder = samples / "coastal"
    found = answer("run", folder / "project.toml", "--out", tmp_path)
    fill, soft = found["parts"]["fill"], found["parts"]["foundation"]
    assert fill["trough_m3"] + soft["trough_m3"] == pytest.approx(found["trough"]["volume_m3"])
    with (
        rasterio.open(folder / "ground.tif") as ground,
        rasterio.open(folder / "design.tif") as design,
        rasterio.open(folder / "soft_thickness.tif") as thickness,
        rasterio.open(tmp_path / "foundation_settlement.tif") as mapped,
    ):
        ground_m, design_m, thickness_m, mapped_mm = (
            float(next(file.sample([(586_302, 3_085_142)]))[0]) for file in (ground, design, thickness, mapped)
        )
        assert mapped.read(1, masked=True).sum(dtype=float) * 16 / 1000 == pytest.approx(soft["trough_m3"], rel=0.01)
    # On the runway's centreline the platform is nearly a long embankment.
    table, depth_m = pd.read_csv(folder / "layers.csv"), design_m - ground_m
    table.loc[2, "bottom_m"], loaded_days = thickness_m, depth_m / 0.03 / 2
    model = creep_model(table, pressure_kpa=19.5 * depth_m, strip=(120, 14), water_table_m=1, cv_m2_year=4)
    assert mapped_mm == pytest.approx(model.settlement(loaded_days + 36_500) - model.settlement(loaded_days), rel=0.02)
    assert sum(path.stat().st_size for path in folder.iterdir() if path.is_file()) < 300_000
