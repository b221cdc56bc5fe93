"""Time the exact overlay of two synthetic TINs against shapely, and at two sizes.

python scripts/benchmark_overlay.py [--triangles N]
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from scipy.spatial import Delaunay

from highfill.arrays import Floats
from highfill.errors import collect_notices
from highfill.geometry.frame import Frame
from highfill.geometry.grid import Grid
from highfill.geometry.tin import Tin
from highfill.geometry.tin_surface import TinSurface
from highfill.parallel import workers
from highfill.site.earthworks import ZoneEarthworks
from highfill.site.exact_earthworks import exact_earthworks
from highfill.site.inputs import SurfacePair
from highfill.site.layout import lay_out

SIDE_M = 1000.0
SAMPLE_TRIANGLES = 5000
REPEATS = 3


@dataclass(frozen=True)
class Row:
    name: str
    value: float
    unit: str
    target: str = ""
    met: bool | None = None


def random_tin(triangles: int, seed: int) -> TinSurface:
    """Rolling ground on random points, which crosses that of any other seed many times."""
    corners = SIDE_M * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    points = np.vstack([corners, np.random.default_rng(seed).uniform(0, SIDE_M, (triangles // 2 - 1, 2))])
    heights_m = 100 + 5 * np.sin(points[:, 0] / 40 + seed) * np.cos(points[:, 1] / 55 - seed)
    return TinSurface(Tin(points, Delaunay(points).simplices), heights_m)


def overlay(base: TinSurface, compare: TinSurface) -> ZoneEarthworks:
    """All that `highfill volume` does once the files are read: index, check, pair, clip and integrate."""
    with collect_notices(), workers(1):
        return exact_earthworks(
            lay_out(SurfacePair(Frame(), base, compare, Grid.covering((0, 0, SIDE_M, SIDE_M), 100)))
        )


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def heights_at(corners: Floats, places: Floats) -> Floats:
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return corners[:, 0, 2] - ((places - corners[:, 0, :2]) * normal[:, :2]).sum(axis=1) / normal[:, 2]


def shapely_seconds(base: TinSurface, compare: TinSurface) -> tuple[float, float]:
    """Shapely's time for all pairs, scaled from a random part of the base, and how far the answers differ on that part.

    Only `shapely.intersection` is timed, and only on the pairs that do intersect.
    """
    count = len(base.tin.triangles)
    chosen = np.random.default_rng(0).permutation(count)[:SAMPLE_TRIANGLES]
    part = TinSurface(Tin(base.tin.vertices_m, base.tin.triangles[chosen]), base.values)
    first, second = shapely.polygons(part.corners[..., :2]), shapely.polygons(compare.corners[..., :2])
    a, b = shapely.STRtree(second).query(first, predicate="intersects")
    intersect = partial(shapely.intersection, first[a], second[b])
    seconds = min(cpu_seconds(intersect) for _ in range(REPEATS))
    pieces = intersect()
    areas_m2, centres = shapely.area(pieces), shapely.get_coordinates(shapely.centroid(pieces))
    volumes_m3 = areas_m2 * (heights_at(compare.corners[b], centres) - heights_at(part.corners[a], centres))
    ours = overlay(part, compare)
    differences = (
        abs(ours.area_m2.sum() / areas_m2.sum() - 1),
        abs((ours.fill_m3 - ours.cut_m3).sum() - volumes_m3.sum()) / np.abs(volumes_m3).sum(),
    )
    return seconds * count / len(chosen), float(max(differences))


def measure(triangles: int = 500_000) -> list[Row]:
    """Times are CPU seconds on one thread, the best of a few runs."""
    small, large = ([random_tin(count, seed) for seed in (1, 2)] for count in (triangles // 10, triangles))
    overlay(*small)  # Compiles, or loads what was compiled.
    # Ten small runs are timed as one, or the best of them would owe more to luck than the best large run does.
    times = [
        (cpu_seconds(lambda: [overlay(*small) for _ in range(10)]) / 10, cpu_seconds(partial(overlay, *large)))
        for _ in range(REPEATS)
    ]
    small_s, large_s = np.min(times, axis=0).tolist()
    shapely_s, difference = shapely_seconds(*large)
    speed, growth = shapely_s / large_s, large_s / small_s
    return [
        Row(f"Overlay of two TINs of {triangles // 10:,} triangles", small_s, "s"),
        Row(f"Overlay of two TINs of {triangles:,} triangles", large_s, "s"),
        Row("Shapely's intersection of the same pairs, scaled from a part", shapely_s, "s"),
        Row("Speed against shapely", speed, "times", "at least 20", speed >= 20),
        Row("Time for ten times the triangles", growth, "times", "at most 13", growth <= 13),
        Row(
            "Difference from shapely in area and net volume", difference, "relative", "at most 1e-9", difference <= 1e-9
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--triangles", type=int, default=500_000, help="in each of the larger TINs")
    rows = measure(parser.parse_args().triangles)
    for row in rows:
        verdict = f"{row.target}: {'met' if row.met else 'MISSED'}" if row.target else ""
        print(f"{row.name:62}{row.value:10.3g} {row.unit:9}{verdict}")
    return int(any(row.met is False for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
