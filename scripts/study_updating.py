"""How well do readings correct the map? Measured on seeded synthetic sites, whose truth is known.

    python scripts/study_updating.py [--sites 117] [--first-seed 3000]

Each site is a gully under a level platform. Its true final settlement is the equation's times a factor of 0.6 to 1.7,
which varies smoothly over the site by 8 to 20 % and from cell to cell by 3 to 10 %. It follows one of twelve time
curves, none the equation's, on a time scale that varies too. 25 plates are read for 342 days with 0.5 to 3 mm of noise;
two are first read late and two lost early. At half the sites, each survey also has an error common to all the plates.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import LinearNDInterpolator
from scipy.ndimage import binary_dilation, gaussian_filter
from scipy.special import ndtr

import highfill

CELL_M, ROWS, COLUMNS = 5.0, 70, 120
FINAL_DAY = 36_500
READ_DAYS = np.array([*range(0, 90, 10), *range(90, 270, 15), 270, 300, 330, 342], dtype=float)

# Settlement against days over a time scale, in any unit.
CURVES = {
    "hyperbolic": lambda t: t / (1 + t),
    "exponential": lambda t: 1 - np.exp(-0.7 * t),
    "hoshino": lambda t: np.sqrt(t / (3 + t)),
    "gompertz": lambda t: np.exp(-2 * np.exp(-t)) - np.exp(-2),
    "consolidation and creep": lambda t: 1 - np.exp(-t) + 0.06 * np.log1p(t),
    "logarithmic": lambda t: np.log1p(5 * t),
    "power": lambda t: t**0.4,
    "stretched exponential": lambda t: 1 - np.exp(-0.7 * t**0.7),
    "two time scales": lambda t: 0.75 * t / (0.5 + t) + 0.25 * (1 - np.exp(-t / 8)),
    # The forecast tries curves of the families above, but none of these.
    "arctangent": lambda t: np.arctan(t),
    "lognormal": lambda t: ndtr(np.log(t + 1e-12) / 1.5),
    "root tanh": lambda t: np.tanh(np.sqrt(0.3 * t)),
}
FAMILIES = ["hyperbolic", "hyperbolic", "hyperbolic", *CURVES]


@dataclass(frozen=True)
class Outcome:
    """Errors are of the final trough, as fractions of the truth."""

    family: str
    common_error: bool
    corrected: float
    equation: float
    points_tin: float
    covered: bool
    width: float


def uneven(random: np.random.Generator, spread: float) -> np.ndarray:
    """A smooth random factor about 1."""
    noise = gaussian_filter(random.normal(size=(3 * ROWS, 3 * COLUMNS)), random.uniform(30, 120) / CELL_M)
    return np.exp(spread * noise[ROWS : 2 * ROWS, COLUMNS : 2 * COLUMNS] / noise.std())


def gully_depth_m(random: np.random.Generator, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    axis = 175 + random.uniform(10, 50) * np.sin(x / random.uniform(60, 140) + random.uniform(0, 6))
    main = np.exp(-(((y - axis) / random.uniform(45, 80)) ** 2)) * np.sin(np.pi * x / 600) ** 0.5
    branch = 0.6 * np.exp(-(((x - random.uniform(150, 450)) / 35) ** 2)) * np.sin(np.pi * y / 350)
    return random.uniform(45, 78) * np.maximum(main, branch) - 5


def study_site(seed: int) -> Outcome:
    random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    x, y = np.meshgrid((np.arange(COLUMNS) + 0.5) * CELL_M, (np.arange(ROWS)[::-1] + 0.5) * CELL_M)
    depth_m, rate, compaction = gully_depth_m(random, x, y), random.uniform(0.26, 0.40), random.uniform(0.90, 0.95)
    fill_m, per_metre = np.maximum(depth_m, 0), 2 * FINAL_DAY / (43.5 + 0.705 * FINAL_DAY) - 6.51 * compaction + 6.64
    equation_mm = 0.1305 * np.exp(15.25 * rate) * np.minimum(fill_m / 2, 1) + per_metre * fill_m
    factor = np.exp(random.uniform(np.log(0.6), np.log(1.7))) * uneven(random, random.uniform(0.08, 0.2))
    true_mm = equation_mm * factor * np.exp(random.normal(0, random.uniform(0.03, 0.1), x.shape))
    scale_days = np.exp(random.uniform(np.log(60), np.log(300))) * uneven(random, 0.15)
    scale_days *= np.exp(random.normal(0, random.uniform(0, 0.2), x.shape))

    plates = random.choice(np.flatnonzero(depth_m > 3), 25, replace=False)
    noise_mm, curve, readings = random.uniform(0.5, 3.0), CURVES[family], []
    common_error = seed // len(FAMILIES) % 2 == 1
    datum_mm = random.normal(0, noise_mm / 2, len(READ_DAYS)) * common_error
    for number, cell in enumerate(plates):
        days = READ_DAYS[slice(8, None) if number < 2 else slice(12) if number < 4 else slice(None)]
        read_mm = true_mm.flat[cell] * curve(days / scale_days.flat[cell]) / curve(FINAL_DAY / scale_days.flat[cell])
        read_mm += random.normal(0, noise_mm, len(days)) + datum_mm[np.searchsorted(READ_DAYS, days)]
        readings.append(pd.DataFrame({"point": f"P{number}", "day": days, "settlement_mm": read_mm - read_mm[0]}))

    place = {"transform": (CELL_M, 0, 500_000, 0, -CELL_M, 4_000_000 + ROWS * CELL_M), "crs": "EPSG:4546"}
    names = [f"P{number}" for number in range(len(plates))]
    result = highfill.run(
        ground=highfill.Raster(1000 - depth_m, **place),
        design=highfill.Raster(np.full(x.shape, 1000.0), **place),
        points=pd.DataFrame(
            {"point": names, "easting": 500_000 + x.flat[plates], "northing": 4_000_000 + y.flat[plates]}
        ),
        readings=pd.concat(readings),
        fill_rate=rate,
        compaction=compaction,
    )

    # The TIN of the points is given the same forecasts, and zeros along the edge of the fill.
    edge = np.flatnonzero(binary_dilation(depth_m > 0) & (depth_m <= 0))
    nodes, forecasts_mm = np.concatenate([plates, edge]), [point.forecast_mm for point in result.points]
    tin = LinearNDInterpolator(
        np.column_stack([x.flat[nodes], y.flat[nodes]]), [*forecasts_mm, *np.zeros(len(edge))], 0
    )
    true_m3, trough = true_mm.sum() * CELL_M**2 / 1000, result.trough
    return Outcome(
        family,
        common_error,
        corrected=trough.volume_m3 / true_m3 - 1,
        equation=equation_mm.sum() / true_mm.sum() - 1,
        points_tin=tin(x, y)[depth_m > 0].sum() / true_mm.sum() - 1,
        covered=trough.p05_m3 <= true_m3 <= trough.p95_m3,
        width=(trough.p95_m3 - trough.p05_m3) / true_m3,
    )


def table(outcomes: list[Outcome]) -> str:
    lines = [
        "| True time curve | Sites | With readings | Its bias | Equation alone | TIN of points | Covered | Width |",
        "|---|---|---|---|---|---|---|---|",
    ]
    every = pd.DataFrame(outcomes)
    surveys = every.common_error.map({False: "all, independent errors", True: "all, common survey error"})
    curves = [(name, every[every.family == name]) for name in CURVES if name in set(every.family)]
    for name, sites in [*curves, *every.groupby(surveys), ("**all**", every)]:
        errors = sites[["corrected", "equation", "points_tin"]].abs().mean()
        shares = (errors.corrected, sites.corrected.mean(), errors.equation, errors.points_tin)
        figures = [f"{100 * share:.1f} %" for share in shares]
        figures += [f"{100 * share:.0f} %" for share in (sites.covered.mean(), sites.width.median())]
        lines.append(f"| {name} | {len(sites)} | {' | '.join(figures)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sites", type=int, default=117)
    parser.add_argument("--first-seed", type=int, default=3000)
    options = parser.parse_args()
    print(table([study_site(seed) for seed in range(options.first_seed, options.first_seed + options.sites)]))
