"""Time the foundation's settlement over a site against its bare FFTs: python scripts/benchmark_creep.py"""

import argparse
import json
import subprocess
import sys
import tracemalloc
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from highfill.errors import collect_notices
from highfill.geometry.cells import ArraySurface
from highfill.geometry.frame import Frame
from highfill.geometry.grid import Grid
from highfill.geometry.surface import Level
from highfill.parallel import workers
from highfill.pipeline.foundation import STRESS_LEVELS, foundation_field
from highfill.prediction.empirical import PcsEquation
from highfill.project.foundation import Foundation
from highfill.site.field import EquationField
from highfill.site.inputs import SurfacePair
from highfill.site.layout import lay_out
from highfill.site.places import CellPlaces
from highfill.site.properties import fill_property

MOST_RATIO, MOST_MB = 3.0, 1000.0
LAYERS = pd.DataFrame(
    [
        (0, 2, 18.0, 0.9, 0.25, 0.03, 0.006, 4.0),
        (2, 14, 16.2, 1.6, 0.55, 0.06, 0.018, 1.6),
        (14, 30, 17.4, 1.1, 0.36, 0.04, 0.011, 1.5),
    ],
    columns=["top_m", "bottom_m", "unit_weight_kn_m3", "e0", "cc", "cr", "calpha", "ocr"],
)


def site_seconds(grid: Grid, depth_m: np.ndarray) -> float:
    """CPU time from surfaces and a profile to the final settlement of every cell."""
    started = process_time()
    with collect_notices(), workers(1):
        layout = lay_out(SurfacePair(Frame(), Level(0.0), ArraySurface(grid, depth_m), grid))
        equation = PcsEquation()
        rate = fill_property("fill_rate", equation, layout, whole_site=0.3, points=None, default=None)
        section = Foundation.model_validate({"profile": LAYERS, "fill_unit_weight_kn_m3": 20, "cv_m2_year": 3})
        field = foundation_field(section, layout, EquationField(equation, rate, rate))
        for tile in layout.tiles:
            places = CellPlaces(tile, np.ones(tile.shape, dtype=bool), depth_m[grid.slices(tile)].ravel(), 0)
            if not (field.model_at(places).settlement(36_500) > 0).all():
                raise RuntimeError("part of the site did not settle")
    return process_time() - started


def bare_seconds(depth_m: np.ndarray, dtype: str) -> float:
    """The load's transform, then a kernel's and an inverse for each level, padded so that nothing wraps round."""
    values = depth_m.astype(dtype)
    shape = [fft.next_fast_len(2 * count - 1, real=True) for count in values.shape]
    started = process_time()
    load = fft.rfft2(values, shape)
    for _ in range(STRESS_LEVELS):
        fft.irfft2(load * fft.rfft2(values, shape), shape)
    return process_time() - started


def _peak_mb() -> float:
    try:
        import resource
    except ImportError:  # Windows: arrays only, without the interpreter.
        return tracemalloc.get_traced_memory()[1] / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _measure(side: int) -> dict[str, Any]:
    if sys.platform == "win32":
        tracemalloc.start()
    grid = Grid(0.0, float(side), 1.0, 1.0, side, side)
    depth_m = 6 + 3 * np.sin(grid.x_m / 90) * np.cos(grid.y_m[:, None] / 70)
    site_seconds(grid.window(0, 0, 16, 16), depth_m[:16, :16])  # Imports are not timed.
    seconds, peak_mb = site_seconds(grid, depth_m), _peak_mb()
    bare, bare_single = bare_seconds(depth_m, "float64"), bare_seconds(depth_m, "float32")
    return {
        "name": f"foundation creep, {grid.size:,} cells and {STRESS_LEVELS} levels",
        "cpu_seconds": round(seconds, 2),
        "bare_fft_seconds": round(bare, 2),
        "ratio": round(seconds / bare, 2),
        "ratio_to_float32_fft": round(seconds / bare_single, 2),
        "peak_mb": round(peak_mb),
        "passed": seconds <= MOST_RATIO * bare and peak_mb < MOST_MB,
    }


def benchmark(side: int = 1000) -> list[dict[str, Any]]:
    """One row, measured in a new process so that the peak memory is its own."""
    command = [sys.executable, str(Path(__file__).resolve()), "--side", str(side), "--here"]
    return [json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=1000, help="cells along each side of the site")
    parser.add_argument("--here", action="store_true", help="measure in this process")
    arguments = parser.parse_args()
    print(json.dumps(_measure(arguments.side) if arguments.here else benchmark(arguments.side), indent=2))
