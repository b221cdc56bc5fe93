"""Make the synthetic coastal sample: python scripts/make_coastal_sample.py [FOLDER]

It does not import highfill, so the sample is an independent check on it.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from scipy import ndimage

SEED = 2024
EPSG = 4549  # CGCS2000 / 3-degree Gauss-Kruger CM 120E
WEST, SOUTH, CELL_M = 586_000.0, 3_085_000.0, 4.0
X, Y = np.meshgrid(np.arange(2, 720, CELL_M), np.arange(2, 280, CELL_M)[::-1])
ZONES = {"Runway": (40, 20, 460, 260), "Apron": (460, 20, 680, 260)}

HEADER = "top_m,bottom_m,soil,unit_weight_kn_m3,e0,cc,cr,calpha,ocr"
LAYERS = [
    "0,1.5,crust,18.0,0.95,0.25,0.03,0.006,4.0",
    "1.5,9,soft clay,16.2,1.60,0.55,0.06,0.018,1.6",
    "9,22,silty clay,17.4,1.15,0.36,0.04,0.011,1.5",
]

PROJECT = """\
# A synthetic runway on coastal clay. Run it with: highfill run
format_version = 1
name = "Coastal runway (synthetic)"

ground = "ground.tif"
design = "design.tif"
zones = "zones.geojson"

[fill]
rate = 0.03
compaction = 0.95

[settlement]
at = [365, 36500]

[foundation]
profile = "layers.csv"
thickness = { path = "soft_thickness.tif", height_unit = "m" }
fill_unit_weight_kn_m3 = 19.5
water_table_m = 1.0
cv_m2_year = 4.0
drainage = "two-way"

# The apron has the same layers, with their stress history from a cone sounding.
[[foundation.zones]]
name = "Apron"
sounding = "cone.csv"
"""

README = """\
# Coastal runway (synthetic)

A platform of 4 to 6 m of fill on a tidal flat, over 8 to 21 m of soft clay with a buried channel. Every number is made
up, by `python scripts/make_coastal_sample.py`.

    highfill run
    highfill creep layers.csv --pressure 100 --strip 120 15 --water-table 1 --cv 4 --at 365 --at 36500 --out creep
    highfill creep layers.csv --sounding cone.csv --pressure 100 --water-table 1 --at 36500

| File | Holds |
|---|---|
| ground.tif, design.tif | levels on 4 m cells, EPSG:4549 |
| soft_thickness.tif | metres of soft soil below the ground |
| zones.geojson | the runway and the apron |
| layers.csv | the soil profile |
| cone.csv | a cone sounding on the apron, made from the profile's OCR with noise and a sand seam |

The fill's own part comes from an equation fitted to deep loess fill. This fill is placed more slowly than any there,
so `run` warns that it lies outside the equation's range.
"""


def smooth_noise(random: np.random.Generator, shape: tuple[int, ...], cells: float) -> NDArray[np.float64]:
    noise = ndimage.gaussian_filter(random.normal(size=shape), cells)
    return noise / noise.std()


def write_raster(path: Path, values: NDArray[np.float64]) -> None:
    transform = rasterio.Affine(CELL_M, 0, WEST, 0, -CELL_M, SOUTH + len(values) * CELL_M)
    rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, f"EPSG:{EPSG}", transform, "float32", compress="deflate"
    ) as file:
        file.write(values.round(2).astype("float32"), 1)


def zones_text() -> str:
    features = []
    for name, (left, bottom, right, top) in ZONES.items():
        ring = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        geometry = {"type": "Polygon", "coordinates": [[(WEST + x, SOUTH + y) for x, y in ring]]}
        features.append({"type": "Feature", "properties": {"zone": name}, "geometry": geometry})
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}) + "\n"


def cone_text(random: np.random.Generator) -> str:
    depth_m = np.arange(1, 441) * 0.05
    bottom_m, weight, ocr = np.array([[float(row.split(",")[i]) for i in (1, 3, 8)] for row in LAYERS]).T
    layer = np.searchsorted(bottom_m, depth_m - 0.025)
    overburden_kpa = np.cumsum(weight[layer]) * 0.05 - 9.81 * np.maximum(depth_m - 1, 0)
    qc_kpa = (ocr[layer] * overburden_kpa / 0.29 + 60) * np.exp(0.07 * smooth_noise(random, depth_m.shape, 2))
    qc_kpa += 2500 * np.exp(-(((depth_m - 12.3) / 0.2) ** 2))
    return "depth_m,qc_mpa\n" + "".join(f"{z:.2f},{qc / 1000:.3f}\n" for z, qc in zip(depth_m, qc_kpa, strict=True))


def main(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    folder.mkdir(parents=True, exist_ok=True)
    ground_m = 2.4 - X / 500 + 0.12 * smooth_noise(random, X.shape, 7)
    off_crest_m = np.hypot(np.maximum(np.abs(X - 360) - 280, 0), np.maximum(np.abs(Y - 140) - 60, 0))
    design_m = np.maximum(6.8 - 0.01 * np.abs(Y - 140) - off_crest_m / 3, ground_m)
    channel = np.exp(-(((X - 300 - 0.6 * (Y - 140)) / 55) ** 2))
    thickness_m = np.clip(8.5 + X / 110 + 9 * channel + 0.4 * smooth_noise(random, X.shape, 9), 8, 21)
    for name, values in (("ground", ground_m), ("design", design_m), ("soft_thickness", thickness_m)):
        write_raster(folder / f"{name}.tif", values)
    texts = {
        "zones.geojson": zones_text(),
        "layers.csv": "\n".join([HEADER, *LAYERS, ""]),
        "cone.csv": cone_text(random),
        "project.toml": PROJECT,
        "README.md": README,
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "gis_samples" / "coastal")
    main(parser.parse_args().folder)
