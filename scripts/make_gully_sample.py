"""Make the synthetic sample site: python scripts/make_gully_sample.py [FOLDER]

The terrain, the soil and the readings are all made up. It does not import highfill, so the sample is an independent
check on it.
"""

import argparse
from datetime import date, timedelta
from pathlib import Path

import contourpy
import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from loess_terrain import CELL_M, HEIGHT_M, X, Y, make_ground, sample
from scipy import ndimage

SEED = 2010
CRS = "EPSG:4546"  # CGCS2000 / 3-degree Gauss-Kruger CM 111E
ORIGIN = np.array([512_000.0, 4_172_000.0])
NODATA = -9999.0

# The platform's own axes: along the runway, and across it to the left.
CENTRE = np.array([462.0, 420.0])
ANGLE = np.radians(9)
AXES = np.array([[np.cos(ANGLE), np.sin(ANGLE)], [-np.sin(ANGLE), np.cos(ANGLE)]])
HALF_LENGTH_M, HALF_WIDTH_M, RUNWAY_HALF_WIDTH_M = 380.0, 75.0, 30.0
LEVEL_M, LONG_FALL, CROSSFALL = 1109.5, 0.006, 0.015
LIFT_M, BENCH_M, FILL_BATTER, CUT_BATTER = 10.0, 4.0, 1.8, 1.5

# Fill rate in m/day, and compaction as (top of the band in m below the design surface, degree).
ZONES = {
    "Runway": (0.36, [(0, 0.97), (1, 0.95), (20, 0.93)]),
    "Strip": (0.34, [(0, 0.91)]),
    "Fill slope": (0.32, [(0, 0.90), (20, 0.93)]),
    "Cut slope": (0.32, [(0, 0.90)]),
}

# Plates as (along, across) in metres: a row on the runway's axis, one on each strip, and some on the slopes.
PLATES = [
    *[(along, 0) for along in (-205, -125, -80, -40, -5, 45, 100, 150)],
    *[(along, 58) for along in (-205, -160, -50, 0, 70, 160)],
    *[(along, -58) for along in (-165, -95, -35, 5, 50, 95)],
    *[(-20, -117), (30, -139), (-45, -205), (5, 117), (190, 95)],
]
FILLING_ENDS = date(2010, 5, 1)
END_DAYS = {"Runway": 0, "Strip": 0, "Fill slope": -60, "Cut slope": -60}
SURVEY_DAYS = np.r_[-60:90:10, 90:240:15, 252:343:30]
FIRST_DAY = {"SP-04": 60, "SP-17": 105}
LAST_DAY = {"SP-12": 165}
# By day: a survey from a benchmark that was knocked upward, its repeat, and the next month's survey.
LATER_BENCHMARK_ERRORS_MM = {372: 14.0, 374: 0.0, 402: 0.0}
LAST_SURVEY_DROPS_MM = {"SP-05": 30.0}
HALF_TIME_DAYS = 176.0  # 66 % on day 342, as at the paper's point P-2
CREEP_MM_PER_M = 0.5  # 0.05 % of the depth in each log cycle
READING_NOISE_MM = 0.5
SURVEY_ERROR_MM = 0.7  # The same at every plate of one survey, as an error of the benchmark is


def from_platform(along_across: list[tuple[float, float]]) -> np.ndarray:
    return CENTRE + np.asarray(along_across) @ AXES


def rectangle(half_width_m: float) -> shapely.Polygon:
    corners = [(a * HALF_LENGTH_M, b * half_width_m) for a, b in [(-1, -1), (1, -1), (1, 1), (-1, 1)]]
    return shapely.Polygon(from_platform(corners))


def positive_area(field: np.ndarray) -> shapely.Geometry:
    """Where a grid is above zero."""
    rings, offsets = contourpy.contour_generator(X, Y, field, fill_type="OuterOffset").filled(0, np.inf)
    parts = [np.split(points, starts[1:-1]) for points, starts in zip(rings, offsets, strict=True)]
    return shapely.union_all([shapely.Polygon(part[0], part[1:]).buffer(0) for part in parts])


def make_design(ground: np.ndarray) -> tuple[np.ndarray, dict[str, shapely.Geometry]]:
    """The design levels, NaN outside the works, and each zone's outline."""
    along, across = np.moveaxis((np.dstack([X, Y]) - CENTRE) @ AXES.T, 2, 0)
    edge_along, edge_across = along.clip(-HALF_LENGTH_M, HALF_LENGTH_M), across.clip(-HALF_WIDTH_M, HALF_WIDTH_M)
    platform_m = LEVEL_M + LONG_FALL * edge_along - CROSSFALL * np.abs(edge_across)
    outside_m = np.hypot(along - edge_along, across - edge_across)
    lifts, into_lift_m = np.divmod(outside_m, LIFT_M * FILL_BATTER + BENCH_M)
    fill_slope_m = platform_m - lifts * LIFT_M - np.minimum(into_lift_m / FILL_BATTER, LIFT_M)
    cut_slope_m = platform_m + outside_m / CUT_BATTER

    platform, runway = rectangle(HALF_WIDTH_M), rectangle(RUNWAY_HALF_WIDTH_M)
    filled, cut = positive_area(fill_slope_m - ground), positive_area(ground - cut_slope_m)
    # A slope stops where it first meets the ground: hollows beyond are not filled.
    works = max(shapely.get_parts(shapely.union_all([platform, filled, cut])), key=shapely.area)

    # Zones are put together from one set of noded lines, so that they share their edges exactly.
    sides_m = (-RUNWAY_HALF_WIDTH_M, RUNWAY_HALF_WIDTH_M)
    runway_edges = [from_platform([(-2 * HALF_LENGTH_M, side), (2 * HALF_LENGTH_M, side)]) for side in sides_m]
    lines = [platform.boundary, filled.simplify(0.2).boundary, cut.simplify(0.2).boundary]
    lines += list(shapely.linestrings(runway_edges))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines, grid_size=1 / 64))))
    faces = faces[shapely.area(shapely.intersection(faces, works)) > 0.5 * shapely.area(faces)]
    zones = {}
    for name, outline in zip(ZONES, (runway, platform, filled, works), strict=True):
        inside = shapely.area(shapely.intersection(faces, outline)) > 0.5 * shapely.area(faces)
        parts = shapely.get_parts(shapely.union_all(faces[inside]))
        zones[name], faces = shapely.multipolygons(parts[shapely.area(parts) > 20]), faces[~inside]

    # A margin at ground level keeps every cell that the boundary touches within the data.
    covered = ndimage.binary_dilation(shapely.contains_xy(works, X, Y), np.ones((3, 3)), iterations=2)
    return np.where(covered, ground.clip(fill_slope_m, cut_slope_m), np.nan), zones


def compaction_text(bands: list[tuple[int, float]]) -> str:
    if len(bands) == 1:
        return f"{bands[0][1]:.2f}"
    bottoms = [*(top for top, _ in bands[1:]), ""]
    return "; ".join(f"{top}-{bottom}:{k:.2f}" for (top, k), bottom in zip(bands, bottoms, strict=True))


def mean_compaction(bands: list[tuple[int, float]], depth_m: float) -> float:
    """Zhu, Eq. 9."""
    tops_m, degrees = np.transpose(bands)
    return float(np.diff(np.minimum([*tops_m, np.inf], depth_m)) @ degrees / depth_m)


def make_plates(depth_m: np.ndarray, zones: dict[str, shapely.Geometry]) -> pd.DataFrame:
    xy = from_platform(PLATES).round(2)
    rows = []
    for number, ((x, y), depth) in enumerate(zip(xy, sample(depth_m, xy), strict=True), start=1):
        if not depth > 2:
            raise ValueError(f"plate {number} has {depth:.1f} m of fill under it; move it in PLATES")
        zone = next(name for name, outline in zones.items() if shapely.contains_xy(outline, x, y))
        rate, bands = ZONES[zone]
        rows.append((f"SP-{number:02}", x, y, depth, rate, round(mean_compaction(bands, depth), 4), END_DAYS[zone]))
    return pd.DataFrame(rows, columns=["point", "x", "y", "depth_m", "v", "k", "end_day"])


def true_settlement_mm(plate: pd.Series, ages: np.ndarray) -> np.ndarray:
    """A hyperbola towards a multiple of Zhu's Eq. 12 at 100 years, and a creep tail."""
    factor = 1.15 + 0.1 * np.sin(plate.x / 100) * np.cos(plate.y / 130)
    time_term = 2 * 36_500 / (43.5 + 0.705 * 36_500)
    equation_mm = 0.1305 * np.exp(15.25 * plate.v) + (time_term - 6.51 * plate.k + 6.64) * plate.depth_m
    creep_mm = CREEP_MM_PER_M * plate.depth_m * np.log10(1 + ages / 365)
    return factor * equation_mm * ages / (HALF_TIME_DAYS + ages) + creep_mm


def make_readings(rng: np.random.Generator, plates: pd.DataFrame) -> pd.DataFrame:
    survey_errors_mm = rng.normal(0, SURVEY_ERROR_MM, len(SURVEY_DAYS))
    rows = []
    for _, plate in plates.iterrows():
        first_day, last_day = FIRST_DAY.get(plate.point, plate.end_day), LAST_DAY.get(plate.point, np.inf)
        read = np.flatnonzero([first_day <= day <= last_day for day in SURVEY_DAYS])
        errors_mm = survey_errors_mm[read] + rng.normal(0, READING_NOISE_MM, len(read))
        level_mm = true_settlement_mm(plate, SURVEY_DAYS[read] - plate.end_day) + errors_mm
        dates = [date_of(day) for day in SURVEY_DAYS[read]]
        rows += [(plate.point, when, mm) for when, mm in zip(dates, level_mm - level_mm[0], strict=True)]
    return pd.DataFrame(rows, columns=["point", "date", "settlement_mm"])


def make_later_surveys(rng: np.random.Generator, plates: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """The surveys that arrive in the tutorial on the monthly update."""
    days, benchmark_errors_mm = np.transpose(list(LATER_BENCHMARK_ERRORS_MM.items()))
    survey_errors_mm = benchmark_errors_mm + rng.normal(0, SURVEY_ERROR_MM, len(days))
    rows = []
    for _, plate in plates[~plates.point.isin(LAST_DAY)].iterrows():
        earlier = readings[readings.point == plate.point]
        ages = np.array([(when - FILLING_ENDS).days for when in earlier.date]) - plate.end_day
        zero_mm = (true_settlement_mm(plate, ages) - earlier.settlement_mm).mean()
        read_mm = true_settlement_mm(plate, days - plate.end_day) - zero_mm + survey_errors_mm
        read_mm += rng.normal(0, READING_NOISE_MM, len(days))
        read_mm[-1] += LAST_SURVEY_DROPS_MM.get(plate.point, 0)
        rows += [(plate.point, date_of(day), mm) for day, mm in zip(days, read_mm, strict=True)]
    return pd.DataFrame(rows, columns=readings.columns)


def write_readings(path: Path, readings: pd.DataFrame) -> None:
    path.parent.mkdir(exist_ok=True)
    readings.to_csv(path, index=False, float_format="%.1f", lineterminator="\n")


def date_of(day: int) -> date:
    return FILLING_ENDS + timedelta(days=int(day))


def to_survey_precision(levels_m: np.ndarray) -> np.ndarray:
    """Steps of about 1 mm that float32 holds exactly, which also keeps the files small."""
    return np.round(levels_m * 1024) / 1024


def write_raster(path: Path, levels_m: np.ndarray) -> None:
    transform = rasterio.Affine(CELL_M, 0, ORIGIN[0], 0, -CELL_M, ORIGIN[1] + HEIGHT_M)
    grid = {"height": X.shape[0], "width": X.shape[1], "crs": CRS, "transform": transform}
    with rasterio.open(
        path, "w", count=1, dtype="float32", nodata=NODATA, compress="deflate", predictor=3, **grid
    ) as tif:
        tif.write(np.nan_to_num(levels_m, nan=NODATA).astype("float32"), 1)
        tif.units = ("metre",)


def write_layer(path: Path, columns: dict[str, list], shapes: list[shapely.Geometry]) -> None:
    path.unlink(missing_ok=True)
    layer = gpd.GeoDataFrame(columns, geometry=shapely.transform(shapes, lambda xy: xy + ORIGIN), crs=CRS)
    # Fixed dates make every run write the same bytes; GeoPackage 1.2 opens in older GIS without a warning.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{FILLING_ENDS}T00:00:00.000Z"})
    options = {"DBF_DATE_LAST_UPDATE": str(FILLING_ENDS)} if path.suffix == ".shp" else {"VERSION": "1.2"}
    layer.to_file(path, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent.parent / "gis_samples" / "gully")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    rng = np.random.default_rng(SEED)
    ground = to_survey_precision(make_ground(rng))
    design, zones = make_design(ground)
    design = to_survey_precision(design)
    write_raster(folder / "ground.tif", ground)
    write_raster(folder / "design.tif", design)

    attributes = {
        "name": list(ZONES),
        "fill_rate": [rate for rate, _ in ZONES.values()],
        "compaction": [compaction_text(bands) for _, bands in ZONES.values()],
        "end_date": [str(date_of(END_DAYS[name])) for name in ZONES],
    }
    write_layer(folder / "zones.gpkg", attributes, list(zones.values()))
    write_layer(folder / "boundary.gpkg", {"name": ["Works"]}, [shapely.union_all(list(zones.values()))])
    axis = shapely.LineString(from_platform([(-HALF_LENGTH_M, 0), (HALF_LENGTH_M, 0)]))
    write_layer(folder / "centreline.gpkg", {"name": ["Runway axis"]}, [axis])

    plates = make_plates(design - ground, zones)
    write_layer(folder / "points.shp", plates[["point", "v", "k"]].to_dict("list"), shapely.points(plates.x, plates.y))
    (folder / "points.cpg").unlink()  # The names are ASCII, so there is no encoding to declare.
    readings = make_readings(rng, plates)
    write_readings(folder / "readings.csv", readings)
    for when, survey in make_later_surveys(rng, plates, readings).groupby("date"):
        write_readings(folder / "later_surveys" / f"{when}.csv", survey)
    print(f"Wrote {folder}: up to {np.nanmax(design - ground):.1f} m of fill, {len(plates)} plates")


if __name__ == "__main__":
    main()
