import hashlib
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from command_line import answer, invoke, refusal
from shapely import box
from site_builders import eq12, pcs

import highfill
from highfill import HighfillError
from highfill.readers.calibration import read_calibration
from highfill.readers.source import Source
from highfill.report.charts import calibration as calibration_plot

SAMPLES = Path(__file__).parents[2] / "gis_samples"
MONITORED, GULLY = SAMPLES / "luliang" / "monitored.csv", SAMPLES / "gully"
DEPTHS_M = np.array([8.0, 15, 22, 30, 41, 50, 62, 70])
DAYS = np.arange(0.0, 361, 20)
POINTS = pd.DataFrame({"point": [f"P{i}" for i in range(8)], "fill_depth_m": DEPTHS_M}).assign(
    fill_rate=0.3, compaction=0.93
)


def hyperbola(days):
    return 5 * days / (150 + days)


def readings_of(curve=hyperbola, days=DAYS):
    """`curve` gives mm a metre of fill."""
    records = zip(POINTS.point, DEPTHS_M, strict=True)
    tables = [pd.DataFrame({"point": name, "day": days, "settlement_mm": h * curve(days)}) for name, h in records]
    return pd.concat(tables, ignore_index=True)


def dated(readings, start="2020-03-01"):
    dates = pd.Timestamp(start) + pd.to_timedelta(readings.day, "D")
    return readings.drop(columns="day").assign(date=dates.dt.strftime("%Y-%m-%d"))


def codes(result):
    return {notice.code for notice in result.warnings}


def assert_finds_the_hyperbola(result):
    equation = read_calibration(Source(data=result))
    assert result.half_time_days == pytest.approx(150, rel=0.02)
    final_mm = pcs(DEPTHS_M, 0.3, 0.93, equation).settlement(36_500)
    assert final_mm == pytest.approx(DEPTHS_M * hyperbola(36_500), rel=0.03)


def test_luliang_left_out_is_better_than_the_paper_fitted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = answer("calibrate", MONITORED)
    assert printed["loo_mean_error"] <= 0.07
    assert printed["loo_max_error"] <= 0.15
    assert printed["uncalibrated_mean_error"] == pytest.approx(0.075, abs=0.001)
    assert printed["uncalibrated_max_error"] == pytest.approx(0.168, abs=0.001)
    assert printed["one_factor_fits"]["time"] is None
    saved = json.loads(Path(printed["file"]).read_text(encoding="utf-8"))
    assert saved["inputs"]["points"]["sha256"] == hashlib.sha256(MONITORED.read_bytes()).hexdigest()
    assert read_calibration(Source(path=Path(printed["file"]))).constant == printed["coefficients"]["constant"]
    assert Path(printed["plot"]).read_bytes().startswith(b"\x89PNG")
    assert '[equation]\ncalibration = "calibration/calibration.json"' in invoke("calibrate", MONITORED).stdout


def test_a_slower_curve_is_found_on_the_gully_samples_plates(tmp_path):
    surfaces = {role: GULLY / f"{role}.tif" for role in ("ground", "design")}
    # calibrate fits one hyperbola, and the sample's own readings have a creep tail.
    plates, surveys = gpd.read_file(GULLY / "points.shp").set_index("point"), pd.read_csv(GULLY / "readings.csv")
    with rasterio.open(surfaces["ground"]) as ground, rasterio.open(surfaces["design"]) as design:
        places = plates.get_coordinates().to_numpy()
        depth_m = np.ravel(list(design.sample(places))) - np.ravel(list(ground.sample(places)))
    surveys = surveys[surveys.date >= "2010-05-01"]
    days = (pd.to_datetime(surveys.date) - pd.Timestamp("2010-05-01")).dt.days
    final_mm = eq12(depth_m, plates.v, plates.k) * np.random.default_rng(0).uniform(1.0, 1.3, len(plates))
    true_mm = surveys.point.map(final_mm) * days / (176 + days)
    readings = surveys.assign(settlement_mm=true_mm - true_mm.groupby(surveys.point).transform("first"))
    result = highfill.calibrate(
        GULLY / "points.shp", readings=readings, end_date="2010-05-01", out=tmp_path, **surfaces
    )
    assert result.half_time_days == pytest.approx(176, rel=0.02)
    assert result.loo_mean_error < result.uncalibrated_mean_error / 2
    assert [point.id for point in result.points if point.before_zero_mm > 0] == ["SP-04", "SP-17"]
    assert not result.warnings


def test_late_and_lost_plates_count():
    readings = readings_of()
    readings = readings[
        ~((readings.point == "P5") & (readings.day < 100) | (readings.point == "P2") & (readings.day > 90))
    ]
    readings.loc[readings.point == "P5", "settlement_mm"] -= 50 * hyperbola(100)
    result = highfill.calibrate(POINTS, readings=dated(readings), end_date="2020-03-01")
    assert_finds_the_hyperbola(result)
    assert result.points[5].before_zero_mm == pytest.approx(100, rel=0.02)
    assert result.points[2].day == 80


def test_every_plate_may_start_after_filling_ended():
    readings = readings_of(lambda days: hyperbola(days) - hyperbola(60), DAYS + 60)
    assert_finds_the_hyperbola(highfill.calibrate(POINTS, readings=dated(readings), end_date="2020-03-01"))
    assert "end-date-assumed" in codes(highfill.calibrate(POINTS, readings=dated(readings)))


def test_settlement_during_filling_is_not_counted():
    def with_filling(days):
        return np.where(days < 0, 20 + days / 5, 20 + hyperbola(np.maximum(days, 0)))

    during = readings_of(with_filling, np.arange(-100.0, 361, 20))
    assert_finds_the_hyperbola(highfill.calibrate(POINTS, readings=dated(during), end_date="2020-03-01"))
    by_heights = during.assign(day=during.day + 100, fill_height_m=np.minimum(30, 30 + 0.3 * during.day))
    assert_finds_the_hyperbola(highfill.calibrate(POINTS, readings=by_heights))
    carried = highfill.calibrate(POINTS, readings=during[during.day >= 0])
    assert_finds_the_hyperbola(carried)
    assert "readings-zero-assumed" in codes(carried)


def test_totals_in_the_points_fix_the_zero_of_the_readings():
    totals = POINTS.assign(day=200, settlement_mm=DEPTHS_M * (hyperbola(200) + 1))
    result = highfill.calibrate(totals, readings=readings_of())
    assert [point.measured_mm for point in result.points] == pytest.approx(DEPTHS_M * (hyperbola(360) + 1))


def test_readings_that_start_above_zero_count_from_the_end_of_filling():
    result = highfill.calibrate(POINTS, readings=readings_of(days=DAYS + 30))
    assert_finds_the_hyperbola(result)
    assert "readings-zero-assumed" in codes(result)


@pytest.mark.parametrize(
    ("curve", "code", "words"),
    [
        (lambda days: np.log1p(days / 10), "not-hyperbolic", "too low"),
        (lambda days: 4 * (1 - np.exp(-days / 90)), "not-hyperbolic", "too high"),
        (lambda days: days / 100, "short-record", "hardly determine"),
        (lambda days: 10 * hyperbola(days), "calibration-unlike-published", "millimetres"),
    ],
)
def test_doubts_are_raised(curve, code, words):
    result = highfill.calibrate(POINTS, readings=readings_of(curve))
    assert words in {notice.code: notice.message for notice in result.warnings}[code]


def test_unusable_points_are_named():
    readings = readings_of().replace({"point": {"P0": "Q9", "P1": "p-01"}})
    readings.loc[readings.point == "P2", "settlement_mm"] = 0.0
    points = POINTS.assign(fill_depth_m=np.where(POINTS.point == "P3", 0, DEPTHS_M))
    result = highfill.calibrate(points, readings=readings)
    assert [point.id for point in result.points] == ["P1", "P4", "P5", "P6", "P7"]
    assert {point.id for point in result.unused_points} == {"Q9", "P0", "P2", "P3"}


def test_fast_filling_is_accepted_once_calibrated():
    points = POINTS.assign(day=200, settlement_mm=30 + 4 * DEPTHS_M)
    result = highfill.calibrate(points, fill_rate="0.9")
    equation = read_calibration(Source(data=result))
    assert pcs(35, 0.9, 0.93, equation).settlement(200) == pytest.approx(170, rel=0.02)
    assert "attributes-overridden" in codes(result)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (POINTS, {}, "no day and settlement_mm.*--readings"),
        (POINTS.drop(columns="fill_rate"), {}, "no fill rate.*--fill-rate"),
        (POINTS.drop(columns="fill_depth_m"), {}, "--ground and --design"),
        (POINTS, {"ground": GULLY / "ground.tif"}, "both"),
        (POINTS, {"fill_rate": "-1"}, "--fill-rate is -1"),
        (POINTS, {"end_date": "217"}, "--end-date is 217"),
        (POINTS[:2].assign(day=9, settlement_mm=9), {}, "at least 3"),
        (POINTS.assign(point=list("abcdefgh")), {"readings": readings_of()}, "same names"),
        (POINTS, {"out": "project.toml"}, "is JSON"),
    ],
)
def test_bad_input_is_refused(points, options, message):
    with pytest.raises(HighfillError, match=message):
        highfill.calibrate(points, **options)


def test_saving_spares_other_files_and_earlier_calibrations(tmp_path, monkeypatch):
    monkeypatch.setattr(calibration_plot, "draw_calibration", lambda path, *_: path.write_bytes(b"plot"))
    (tmp_path / "mine.json").write_text("mine")
    assert "no record of writing it" in refusal("calibrate", MONITORED, "--out", tmp_path / "mine.json")
    assert (tmp_path / "mine.json").read_text() == "mine"
    for name in ("east.json", "west.json"):
        highfill.calibrate(MONITORED, out=tmp_path / name)
    earlier = (tmp_path / "east.json").read_bytes()

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(calibration_plot, "draw_calibration", full_disk)
    assert "disk has room" in refusal("calibrate", MONITORED, "--compaction", "0.95", "--out", tmp_path / "east.json")
    assert (tmp_path / "east.json").read_bytes() == earlier


def test_a_table_of_points_may_have_a_row_for_each_day(tmp_path):
    table = POINTS.merge(readings_of(days=DAYS[1:])).sample(frac=1, random_state=1)
    table.to_csv(tmp_path / "points.csv", index=False)
    result = highfill.calibrate(tmp_path / "points.csv")
    assert_finds_the_hyperbola(result)
    assert not codes(result) & {"readings-zero-assumed", "duplicate-points"}


def test_settlements_in_metres_are_told_their_heading():
    with pytest.raises(HighfillError, match="settlement_m"):
        highfill.calibrate(POINTS.assign(day=217, settlement_mm=DEPTHS_M * 0.003))


@pytest.mark.parametrize("source", ["points", "placed points", "zones", "project"])
def test_each_plate_counts_from_its_own_end_of_filling(tmp_path, source):
    readings, is_west = readings_of(), np.arange(8) < 4
    west = readings.point.isin(POINTS.point[is_west])
    readings = pd.concat([dated(readings[west], "2020-01-01"), dated(readings[~west], "2020-03-01")])
    points, options = POINTS.assign(easting=10.0 * np.arange(8), northing=[0.0, 20] * 4), {}
    zones = gpd.GeoDataFrame({"zone": ["W", "E"]}, geometry=[box(-5, -5, 35, 25), box(35, -5, 75, 25)])
    if source == "zones":
        options = {"zones": zones.assign(end_date=["2020-01-01", "2020-03-01"])}
    elif source == "project":
        zones.set_crs(32633).to_file(tmp_path / "zones.gpkg")
        text = 'zones = "zones.gpkg"\n[fill]\nend_date = 2020-03-01\n[[fill.zones]]\nname = "W"\nend_date = 2020-01-01'
        (tmp_path / "project.toml").write_text(text)
        options = {"project": tmp_path / "project.toml"}
    else:
        points = (POINTS if source == "points" else points).assign(
            end_date=np.where(is_west, "2020-01-01", "2020-03-01")
        )
    result = highfill.calibrate(points, readings=readings, **options)
    assert_finds_the_hyperbola(result)
    assert [(point.day, point.before_zero_mm) for point in result.points] == [(360, 0)] * 8


def test_a_file_that_is_open_elsewhere_is_refused_before_the_points_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(calibration_plot, "draw_calibration", lambda path, *_: path.write_bytes(b"plot"))
    highfill.calibrate(MONITORED, out=tmp_path)
    monkeypatch.setattr("highfill.writers.folder.is_held_open", lambda path: path.suffix == ".png")
    with pytest.raises(HighfillError, match=r"calibration\.png is open in another program"):
        highfill.calibrate(POINTS[:1], out=tmp_path)
