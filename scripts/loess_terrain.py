"""A synthetic loess landscape: a branching gully cut into rounded, nearly flat ridges.

Coordinates are metres east and north of the grid's south-west corner. Row 0 is the northern edge.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.interpolate import PchipInterpolator

CELL_M = 2.0
WIDTH_M, HEIGHT_M = 920.0, 840.0
X, Y = np.meshgrid(np.arange(CELL_M / 2, WIDTH_M, CELL_M), np.arange(HEIGHT_M - CELL_M / 2, 0, -CELL_M))

TRUNK_FALL = 0.07
OUTLET_LEVEL_M = 1001.5
# Each course runs upstream. The trunk starts off the grid so that its mouth is open.
TRUNK = [(500, -60), (470, 50), (432, 150), (462, 260), (478, 350), (445, 450), (452, 540), (492, 620), (486, 700)]
BRANCHES = [
    [(465, 45), (370, 65), (280, 70), (200, 115), (110, 130)],
    [(434, 135), (540, 140), (630, 175), (720, 170), (810, 225)],
    [(472, 300), (385, 340), (320, 405), (250, 450), (205, 540)],
    [(450, 430), (540, 450), (615, 510), (690, 560), (745, 660)],
    [(455, 555), (390, 610), (350, 680), (280, 740)],
    [(486, 700), (520, 745), (575, 780)],
]


@dataclass(frozen=True)
class Channel:
    """A gully's bed, from its mouth upstream."""

    xy: np.ndarray
    level_m: np.ndarray
    floor_half_width_m: np.ndarray


def smooth_noise(rng: np.random.Generator, scale_m: float) -> np.ndarray:
    """A random field of unit variance whose features are a few times `scale_m` across."""
    field = ndimage.gaussian_filter(rng.standard_normal(X.shape), scale_m / CELL_M)
    return (field - field.mean()) / field.std()


def sample(grid: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """Bilinear values of a grid at the points `xy`."""
    rows, columns = (HEIGHT_M - xy[:, 1]) / CELL_M - 0.5, xy[:, 0] / CELL_M - 0.5
    return ndimage.map_coordinates(grid, [rows, columns], order=1, mode="nearest")


def _course(corners: list[tuple[int, int]] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A smooth line through the corners, a point every metre or so, and the distance along it."""
    chord_m = np.r_[0, np.hypot(*np.diff(corners, axis=0).T).cumsum()]
    along_m = np.arange(0, chord_m[-1], 1.0)
    return PchipInterpolator(chord_m, corners)(along_m), along_m


def _tributary(parent: Channel, corners: list[tuple[int, int]] | np.ndarray, head_m: float) -> Channel:
    """A channel that leaves its parent's bed and steepens toward its head."""
    xy, along_m = _course(corners)
    mouth_m = parent.level_m[np.hypot(*(parent.xy - xy[0]).T).argmin()]
    share = along_m / along_m[-1]
    level_m = mouth_m + max(head_m - mouth_m, 2.0) * (0.75 * share**0.8 + 0.25 * share**3)
    return Channel(xy, level_m, np.zeros_like(share))


def _side_gullies(rng: np.random.Generator, parent: Channel, upland: np.ndarray, spacing_m: float) -> list[Channel]:
    """Gullies on both banks, pointing upstream, each long enough to bite into the ridge."""
    gullies = []
    depth_m = sample(upland, parent.xy) - parent.level_m
    for side in (-1, 1):
        at = int(rng.uniform(0.5, 1.2) * spacing_m)
        while at < len(parent.xy) - 8:
            length_m = depth_m[at] * rng.uniform(0.85, 1.45) + parent.floor_half_width_m[at] + rng.exponential(7)
            if length_m > 12:
                east, north = parent.xy[at + 6] - parent.xy[at - 6]
                heading = np.arctan2(north, east) + side * rng.uniform(0.85, 1.35) + rng.normal(0, 0.16, 4).cumsum()
                steps = length_m / 4 * np.c_[np.cos(heading), np.sin(heading)]
                corners = parent.xy[at] + np.vstack([(0, 0), steps.cumsum(axis=0)])
                head_m = sample(upland, corners[-1:])[0] - rng.uniform(3, 10)
                gullies.append(_tributary(parent, corners, head_m))
            at += int(rng.uniform(0.6, 1.5) * spacing_m)
    return gullies


def _network(rng: np.random.Generator, upland: np.ndarray) -> list[Channel]:
    xy, along_m = _course(TRUNK)
    headcut_m = 26 * np.clip((along_m - along_m[-1]) / 110 + 1, 0, 1) ** 2
    # A flat floor downstream makes a U; none upstream makes a V.
    trunk = Channel(xy, OUTLET_LEVEL_M + TRUNK_FALL * along_m + headcut_m, np.interp(along_m, [100, 560], [26, 0]))
    branches = [_tributary(trunk, course, sample(upland, np.array(course[-1:]))[0] - 14) for course in BRANCHES]
    gullies = [gully for parent in (trunk, *branches) for gully in _side_gullies(rng, parent, upland, 58)]
    notches = [notch for parent in gullies for notch in _side_gullies(rng, parent, upland, 36)]
    return [trunk, *branches, *gullies, *notches]


def _walls(rng: np.random.Generator, channels: list[Channel]) -> np.ndarray:
    """The lowest surface that rises from every bed at the angle at which the loess stands."""
    x = X + 3.0 * smooth_noise(rng, 15) + 0.8 * smooth_noise(rng, 5)
    y = Y + 3.0 * smooth_noise(rng, 15) + 0.8 * smooth_noise(rng, 5)
    steepness = 1.08 + 0.06 * smooth_noise(rng, 45)
    surface = np.full(X.shape, np.inf)
    for channel in channels:
        for (east, north), level_m, floor_m in zip(
            channel.xy, channel.level_m, channel.floor_half_width_m, strict=True
        ):
            reach = int((1140 - level_m + floor_m) / 0.7 / CELL_M)
            row, column = int((HEIGHT_M - north) / CELL_M), int(east / CELL_M)
            near = np.s_[max(row - reach, 0) : max(row + reach, 0), max(column - reach, 0) : max(column + reach, 0)]
            distance_m = np.hypot(x[near] - east, y[near] - north)
            up_wall_m = np.maximum(distance_m - floor_m, 0)
            # Debris eases the foot of the wall where there is a floor for it to lie on.
            rise_m = steepness[near] * (np.hypot(up_wall_m, 0.5 * floor_m) - 0.5 * floor_m) + 0.09 * distance_m
            np.minimum(surface[near], level_m + rise_m, out=surface[near])
    return surface


def _drained_cells(rng: np.random.Generator, surface: np.ndarray) -> np.ndarray:
    """How many cells drain through each cell. Jitter keeps the paths off the grid's eight directions."""
    cells = np.arange(surface.size).reshape(surface.shape)
    receiver, best = cells.copy(), np.zeros(surface.shape)
    padded, padded_cells = np.pad(surface, 1, mode="edge"), np.pad(cells, 1, mode="edge")
    for row, column in [(r, c) for r in range(3) for c in range(3) if (r, c) != (1, 1)]:
        shifted = np.s_[row : row + surface.shape[0], column : column + surface.shape[1]]
        fall = (surface - padded[shifted]) / np.hypot(row - 1, column - 1) * rng.uniform(0.6, 1, surface.shape)
        receiver = np.where(fall > best, padded_cells[shifted], receiver)
        best = np.maximum(fall, best)
    drained, receivers = [1] * surface.size, receiver.ravel().tolist()
    for cell in np.argsort(-surface, axis=None, kind="stable").tolist():
        if receivers[cell] != cell:
            drained[receivers[cell]] += drained[cell]
    return np.reshape(drained, surface.shape)


def make_ground(rng: np.random.Generator) -> np.ndarray:
    """Ground levels in metres."""
    upland = 1116 + 0.014 * (Y - 420) + 2.2 * smooth_noise(rng, 70)
    walls = _walls(rng, _network(rng, upland))

    # The ridges roll over gently toward the gullies, then break off at a sharp shoulder.
    upland += 1 - 13 * ndimage.gaussian_filter((walls < upland).astype(float), 24 / CELL_M)
    upland += 0.22 * smooth_noise(rng, 14) + 0.025 * smooth_noise(rng, 3)
    below_shoulder_m = np.maximum(upland - walls, 0)
    on_wall = np.tanh(below_shoulder_m / 2.5)
    cliff_m = 4.5 * on_wall * np.exp(-below_shoulder_m / 25)
    ground = np.minimum(upland, walls) - cliff_m + 0.16 * on_wall * smooth_noise(rng, 2.5)

    for _ in range(10):
        slope = np.hypot(*np.gradient(ground, CELL_M))
        rill_m = 0.1 * np.sqrt(np.minimum(_drained_cells(rng, ground), 60)) * np.minimum(slope, 0.9) ** 1.3
        ground -= ndimage.gaussian_filter(rill_m, 0.55)
    return ndimage.gaussian_filter(ground, 0.45)
