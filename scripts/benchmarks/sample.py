"""The gully sample's whole `run`, with every output, beside importing the libraries that it rests on."""

import sys
import tempfile
from pathlib import Path

from benchmarks.timing import Row, at_most, run_once, timed

HIGHFILL = [sys.executable, "-m", "highfill"]
IMPORTS = [sys.executable, "-c", "import rasterio, geopandas, numba, scipy.linalg, trimesh"]


def benchmark() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "demo")
        run_once([*HIGHFILL, "demo", "--out", folder])  # This also compiles.
        runs = timed({"run": [*HIGHFILL, "run", folder / "project.toml"], "imports": IMPORTS}, repeats=11)
    return [at_most("`run` of the gully sample, once compiled", "importing five libraries", *runs.values(), 4)]
