"""The scene's first view as a still picture, made without OpenGL, for paper and for browsers that have none."""

from dataclasses import dataclass
from math import cos, sin

import numpy as np
from PIL import Image

from highfill.arrays import Bools, Floats, Ints
from highfill.report.plan import dilated, lighting, slopes, warped
from highfill.report.scene.page_model import AZIMUTH, ELEVATION, FILL_OPACITY, PageScene
from highfill.writers.colours import SCENE_FILL, SCENE_GROUND, SCENE_OUTLINE, SCENE_WALL, rgb

_WIDTH, _MOST_HEIGHT, _DEPTH_SAMPLES = 1200, 900, 420


@dataclass(frozen=True)
class _Visible:
    """What each pixel shows of one surface. All but `pixels` have a value for each pixel that is True."""

    pixels: Bools
    height_m: Floats
    light: Floats
    is_edge: Bools
    """Whether the sight line passes under the surface's near edge."""
    distance_m: Floats

    def distances_m(self) -> Floats:
        """In every pixel."""
        distances_m = np.full(self.pixels.shape, np.inf, dtype=np.float32)
        distances_m[self.pixels] = self.distance_m
        return distances_m


class _Camera:
    """Orthographic. Each column of pixels is one vertical slice of the site, sampled from front to back."""

    def __init__(self, model: PageScene, surfaces_m: list[Floats]) -> None:
        rows, columns = model.ground_m.shape
        self.cell_m = model.cell_m
        self.turn = np.array([[cos(AZIMUTH), sin(AZIMUTH)], [sin(AZIMUTH), -cos(AZIMUTH)]])
        right_m, away_m = np.tensordot(self.turn, (np.mgrid[:rows, :columns][::-1] + 0.5) * self.cell_m, axes=1)
        known = np.isfinite(surfaces_m[0])
        border_m = 2 * self.cell_m + 0.01 * model.plan.width_m
        self.near_m, self.bottom_m = float(away_m[known].min() - 2 * self.cell_m), -border_m
        self.sample_m = float(np.ptp(away_m[known]) + 4 * self.cell_m) / _DEPTH_SAMPLES
        up_m = (away_m - self.near_m) * sin(ELEVATION) + np.stack(surfaces_m) * cos(ELEVATION)
        height_m = float(np.nanmax(up_m)) + 2 * border_m
        self.pixel_m = max(float(np.ptp(right_m[known]) + 2 * border_m) / _WIDTH, height_m / _MOST_HEIGHT)
        self.left_m = float(right_m[known].min() + right_m[known].max() - _WIDTH * self.pixel_m) / 2
        self.height = max(int(height_m / self.pixel_m), 2)

    def trace(self, nodes: Floats, height_m: Floats, seen: _Visible) -> tuple[Ints, Ints]:
        """The pixels in which these columns and rows of a surface can be seen."""
        level_m = height_m[tuple(np.rint(nodes[:, ::-1].T).astype(np.intp))]
        right_m, away_m = self.turn @ ((nodes[np.isfinite(level_m)] + 0.5) * self.cell_m).T
        away_m -= self.near_m
        up_m = away_m * sin(ELEVATION) + level_m[np.isfinite(level_m)] * cos(ELEVATION)
        column = np.clip((right_m - self.left_m) / self.pixel_m, 0, _WIDTH - 1).astype(np.intp)
        row = np.clip((up_m - self.bottom_m) / self.pixel_m, 0, self.height - 1).astype(np.intp)
        shown = np.abs(seen.distances_m()[column, row] - away_m) < 6 * self.sample_m
        return column[shown], row[shown]

    def look_at(self, height_m: Floats, *, is_sheet: bool = False) -> _Visible:
        """A sheet can be seen from below; a solid has walls in the way."""
        steps = [[0, self.pixel_m, self.left_m], [self.sample_m, 0, self.near_m]]
        to_cells, shape = self.turn.T @ steps / self.cell_m, (_WIDTH, _DEPTH_SAMPLES)
        heights_m = warped(height_m, shape, to_cells)
        lights = warped(np.nan_to_num(lighting(*slopes(dilated(height_m), self.cell_m)), nan=0.74), shape, to_cells)
        away_m = np.arange(_DEPTH_SAMPLES, dtype=np.float32) * self.sample_m
        up = (away_m * sin(ELEVATION) + heights_m * cos(ELEVATION) - self.bottom_m) / self.pixel_m
        # A sight line first meets the surface where the slice has been both as high and as low as the line.
        highest = np.maximum.accumulate(np.fmax(up, -1), axis=1)
        from_above = from_below = self._count_below(highest)
        if is_sheet:
            lowest = np.minimum.accumulate(np.fmin(up, self.height), axis=1)
            from_below = _DEPTH_SAMPLES - self._count_below(lowest)
        pixels = from_above < _DEPTH_SAMPLES
        sample = np.where(from_below < _DEPTH_SAMPLES, np.maximum(from_above, from_below), from_above)[pixels]
        column, row = np.divmod(np.flatnonzero(pixels).astype(np.int32), self.height)
        at, row = column * _DEPTH_SAMPLES + sample, row.astype(np.float32)
        up_there = up.take(at)
        rise = up_there - up.take(at - 1)
        back = np.minimum(np.fmax((up_there - row) / np.where(rise == 0, 1, rise), 0), 1)
        is_edge = np.isnan(rise) | (from_below[pixels] == _DEPTH_SAMPLES)
        distance_m = (sample - np.where(is_edge, 0, back)) * self.sample_m
        seen_m = (row * self.pixel_m + self.bottom_m - distance_m * sin(ELEVATION)) / cos(ELEVATION)
        return _Visible(pixels, seen_m, lights.take(at), is_edge, distance_m)

    def _count_below(self, up: Floats) -> np.ndarray:
        """For each pixel, how many samples of its column lie below it."""
        first_above = np.clip(up + 1, 0, self.height).astype(np.intp) + np.arange(_WIDTH)[:, None] * (self.height + 1)
        counts = np.bincount(first_above.ravel(), minlength=_WIDTH * (self.height + 1))
        return counts.reshape(_WIDTH, -1)[:, :-1].cumsum(axis=1, dtype=np.int16)


def scene_picture(model: PageScene) -> Image.Image:
    def drawn_m(level_m: Floats | float) -> Floats:
        return np.asarray((level_m - model.levels_m[0]) * model.exaggeration + model.plinth_m)

    ground_m, design_m = drawn_m(np.fmin(model.ground_m, model.design_m)), drawn_m(model.design_m)
    sag_m = model.magnification / 1000
    rim_m = float(drawn_m(model.levels_m[1])) + model.clearance_m + sag_m * float(model.scale.edges[-1])
    smoothed_mm = _smoothed(model.settlement_mm)
    trough_m = np.where(smoothed_mm > 0, rim_m - sag_m * smoothed_mm, np.nan)
    camera = _Camera(model, [ground_m, trough_m])
    canvas = np.full((_WIDTH, camera.height, 3), 255, dtype=np.uint8)

    ground = camera.look_at(ground_m)
    # Contours are slightly off round levels, or a platform built at one would be speckled with them.
    bands = np.floor((ground.height_m - float(drawn_m(0.0))) / (model.contour_step_m * model.exaggeration) + 0.01)
    shade = (0.64 + 0.42 * ground.light) * np.where(_changes(ground.pixels, bands), 0.88, 1)
    colours = np.where(ground.is_edge[:, None], rgb(SCENE_WALL), shade[:, None] * rgb(SCENE_GROUND))
    colours[ground.height_m < 0] = 255
    canvas[ground.pixels] = np.minimum(colours, 255)

    fill = camera.look_at(np.where(np.isnan(design_m), ground_m, design_m))
    shown = fill.distance_m < ground.distances_m()[fill.pixels] - 0.05 * camera.sample_m
    tint = (0.64 + 0.42 * fill.light[shown, None]) * rgb(SCENE_FILL)
    where = _some(fill.pixels, shown)
    canvas[where] = canvas[where] * (1 - FILL_OPACITY) + tint * FILL_OPACITY
    canvas[camera.trace(model.outline_nodes(0.3), design_m, fill)] = rgb(SCENE_OUTLINE)

    trough = camera.look_at(trough_m, is_sheet=True)
    shown = ~trough.is_edge
    classes = model.scale.classes((rim_m - trough.height_m[shown]) / sag_m)
    colours = model.scale.colours[classes] * (0.85 + 0.19 * trough.light[shown, None])
    canvas[_some(trough.pixels, shown)] = np.minimum(colours, 255)

    first_row = max(int((canvas[..., 2] < 255).any(axis=0).argmax()) - 10, 0)
    return Image.fromarray(canvas[:, first_row:]).transpose(Image.Transpose.ROTATE_90)


def _smoothed(values: Floats) -> Floats:
    """Smooths the grid's steps in the trough's wall, as scene.js does."""
    for _ in range(2):
        padded = np.pad(values, ((1, 1), (0, 0)), mode="edge")
        before, after = (np.where(np.isnan(beside), values, beside) for beside in (padded[:-2], padded[2:]))
        values = ((before + 2 * values + after) / 4).T
    return values


def _changes(pixels: Bools, values: Floats) -> Bools:
    """Whether each pixel's value differs from that of the pixel below it or beside it."""
    laid = np.zeros(pixels.shape, dtype=np.float32)
    laid[pixels] = values
    return ((laid != np.roll(laid, 1, axis=0)) | (laid != np.roll(laid, 1, axis=1)))[pixels]


def _some(pixels: Bools, chosen: Bools) -> Bools:
    some = np.zeros_like(pixels)
    some[pixels] = chosen
    return some
