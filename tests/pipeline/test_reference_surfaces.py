"""Other people's surfaces, against the figures of their own programs or of an independent calculation."""

import re

import pytest
from surface_builders import codes

import highfill
from highfill.errors import HighfillError

FOOT_M = 0.3048


@pytest.fixture
def surfaces(reference_data):
    return reference_data / "surfaces"


@pytest.fixture
def surveys(reference_data):
    return reference_data / "surveys"


def test_a_road_in_feet_against_a_level_matches_civil_3d(surfaces):
    result = highfill.volume(surfaces / "road_surface.landxml", level=1190)
    assert result.area_m2 == pytest.approx(197_939.005437 * FOOT_M**2, rel=1e-6)
    assert result.cut_m3 == pytest.approx(1_561_780.779066 * FOOT_M**3, rel=1e-6)
    assert result.fill_m3 == pytest.approx(1_267_993.397723 * FOOT_M**3, rel=1e-6)


def test_two_roads_match_civil_3d(surfaces):
    result = highfill.volume(surfaces / "road_compressed.landxml", surfaces / "road_surface.landxml")
    assert result.fill_m3 == pytest.approx(590_737.452 * FOOT_M**3, rel=1e-5)
    assert result.cut_m3 == pytest.approx(533_704.643 * FOOT_M**3, rel=1e-5)


@pytest.mark.parametrize(("name", "unit_m"), [("Example_Clean.xml", 1), ("cplx_test.xml", FOOT_M)])
def test_areas_match_those_that_civil_3d_wrote(surfaces, name, unit_m):
    stated = re.findall(r'area2DSurf="(.*?)" area3DSurf="(.*?)"', (surfaces / name).read_text(encoding="utf-8"))
    found = highfill.info(surfaces / name).surfaces
    assert len(found) == len(stated) > 0
    for surface, areas in zip(found, stated, strict=True):
        assert [surface.area_m2, surface.area_3d_m2] == pytest.approx([float(a) * unit_m**2 for a in areas], rel=1e-6)


def test_inframodel(surfaces):
    result = highfill.volume(surfaces / "m3_ground.xml", surfaces / "m3_design.xml")
    assert [result.area_m2, result.fill_m3, result.cut_m3] == pytest.approx(
        [22_503.539, 6_786.816, 4_066.180], rel=1e-6
    )


def test_a_tin_agrees_with_its_raster_on_a_local_grid_in_feet(surfaces):
    result = highfill.volume(surfaces / "cplx_test.xml", surfaces / "cplx_test-cad-0,02.tif")
    assert result.area_m2 == pytest.approx(FOOT_M**2, rel=0.05)
    assert (result.cut_m3 + result.fill_m3) / result.area_m2 < 0.01  # Under half a cell times the slope.


def test_a_cluttered_drawing_gives_its_faces_and_its_contours_agree(surfaces):
    path = surfaces / "BadMuskau_DGM.dxf"
    assert {item.name: item.triangles for item in highfill.info(path).surfaces} == {"Wald": 420, "Graben": 248}
    result = highfill.volume(f"{path}::Wald", f"{path}::*HOEHENLINIEN")
    assert (result.cut_m3 + result.fill_m3) / result.area_m2 < 0.3


def test_web_mercator_gives_ground_volumes(surfaces):
    result = highfill.volume(surfaces / "helens_2000_mercator.tif", surfaces / "helens_2005_mercator.tif")
    assert result.net_m3 == pytest.approx(79.0e6, rel=0.005)


def test_odd_rasters(surfaces):
    assert highfill.info(surfaces / "carrizo.tif").details["orientation"] == "south-up"
    assert highfill.info(surfaces / "west_bijou_gully.asc").surfaces[0].lowest_m > 1600
    # Luxembourg covers 2,586 km².
    assert highfill.info(surfaces / "luxembourg_degrees_int16.tif").surfaces[0].area_m2 == pytest.approx(
        2586e6, rel=0.02
    )
    with pytest.raises(HighfillError, match="look like degrees"):
        highfill.volume(surfaces / "west_bijou_escarpment_snippet.asc", level=0)


def test_lidar_agrees_with_the_dem_of_the_same_gully(surveys):
    result = highfill.volume(surveys / "blanca_1m.tif", surveys / "blanca.laz")
    assert result.area_m2 > 30_000
    assert abs(result.net_m3) / result.area_m2 < 0.05


def test_survey_files(surveys):
    assert highfill.info(surveys / "simple.las").surfaces[0].points == 276
    assert highfill.info(surveys / "chinese.shp").details["layers"][0]["first_values"].popitem()[1] == ["简体"]
    cass = highfill.info(surveys / "校园地形图.dat").details
    assert cass["extent"]["west"] < 472_023.502 < cass["extent"]["east"]
    topo = highfill.info(surveys / "topo0.asc")
    assert topo.details["columns"] == {"easting": "3", "northing": "2", "height": "4"}
    assert "spikes" in codes(topo)
    assert highfill.info(surveys / "topo0.asc", settings={"file.despike_m": 20}).surfaces[0].lowest_m > 660
