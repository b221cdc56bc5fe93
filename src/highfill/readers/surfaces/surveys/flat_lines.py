"""Tell 2D drawing (frames, outlines, labels) from ground that really is at height 0."""

import numpy as np
import shapely

from highfill.arrays import Bools, Floats, Ints
from highfill.errors import warn
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.survey import points_and_segments

_SAMPLES = 20
_NEAR_ZERO = 0.5
"""In the drawing's unit of height."""


def without_flat_drawing(source: SurfaceSource, points: Floats, lines: list[Floats]) -> tuple[Floats, Ints]:
    """The points and segments, less what is at height 0 where the ground is not."""
    flat_points = points[:, 2] == 0
    flat_lines = np.array([not line[:, 2].any() for line in lines], dtype=bool)
    levels = np.unique(np.concatenate([points[:, 2], *(line[:, 2] for line in lines)]))
    others = levels[(levels != 0) & ~np.isnan(levels)]
    if not len(others) or not (flat_points.any() or flat_lines.any()):
        return points_and_segments(points, lines)
    if _comes_near_zero(others):
        flat_lines = _contradicted_lines(source, points, lines, flat_lines)
        flat_points[:] = False
    if count := flat_points.sum() + flat_lines.sum():
        warn(
            "flat-drawing",
            "{label}: {count:,} line(s) or point(s) at height 0 are left out as 2D drawing. If they are ground, give "
            "them a height such as 0.001.",
            label=source.label,
            count=count,
        )
    kept = [line for line, is_flat in zip(lines, flat_lines, strict=True) if not is_flat]
    return points_and_segments(points[~flat_points], kept)


def _comes_near_zero(levels: Floats) -> bool:
    """Contours that run down to 0 reach it in their usual step."""
    step = max(2.0, 1.5 * np.diff(levels).max()) if len(levels) > 1 else 10.0
    return bool(levels[0] < 0 < levels[-1] or np.abs(levels).min() <= step)


def _contradicted_lines(source: SurfaceSource, points: Floats, lines: list[Floats], is_flat: Bools) -> Bools:
    """The lines at 0 that run over ground which is not. Other doubtful lines and points stay, with a warning."""
    raised = [line for line, flat in zip(lines, is_flat, strict=True) if not flat]
    ground = _Ground(points[points[:, 2] != 0], raised)
    doubtful = int(ground.is_off_zero(shapely.points(points[points[:, 2] == 0, :2])).sum())
    contradicted = np.zeros(len(lines), dtype=bool)
    for index in np.flatnonzero(is_flat):
        line = shapely.LineString(lines[index][:, :2])
        places = shapely.line_interpolate_point(line, (np.arange(_SAMPLES) + 0.5) / _SAMPLES, normalized=True)
        is_off = ground.is_off_zero(places)
        contradicted[index] = (is_off & shapely.dwithin(ground.hull, places, 1e-6)).mean() > 0.25
        doubtful += is_off.mean() > 0.25 and not contradicted[index]
    if doubtful:
        warn(
            "suspicious-nodata",
            "{label}: {count:,} line(s) or point(s) at height 0 are counted as ground, but the ground beside them is "
            "not near 0. If they are 2D drawing, set {option}=0.",
            label=source.label,
            count=doubtful,
            option=source.option("nodata"),
        )
    return contradicted


class _Ground:
    """The points and lines that have heights."""

    def __init__(self, points: Floats, lines: list[Floats]) -> None:
        every, segments = points_and_segments(points, lines)
        pieces = np.concatenate([np.stack([every, every], axis=1), every[segments]])
        pieces = pieces[np.isfinite(pieces).all(axis=(1, 2))]
        self._heights = np.abs(pieces[..., 2]).min(axis=1)
        shapes = shapely.linestrings(pieces[..., :2])
        is_point = shapely.length(shapes) == 0
        shapes[is_point] = shapely.points(pieces[is_point, 0, :2])
        self._tree = shapely.STRtree(shapes)
        self.hull = shapely.convex_hull(shapely.multipoints(pieces[:, 0, :2]))
        width, length, relief = np.ptp(pieces[:, 0], axis=0) if len(pieces) else np.zeros(3)
        self._slope = relief / (max(width, length) or np.inf)
        contours = np.unique([line[0, 2] for line in lines if np.ptp(line[:, 2]) == 0])
        steps = np.diff(contours) if len(contours) > 1 else np.abs(contours)
        self._contour_step = float(np.median(steps)) if len(steps) else 0.0

    def is_off_zero(self, places: np.ndarray) -> Bools:
        """Whether the nearest height is further from 0 than a contour step, or the ground's slope, explains."""
        (place, nearest), distances = self._tree.query_nearest(places, return_distance=True, all_matches=False)
        allowed = np.maximum(1.5 * self._contour_step, _NEAR_ZERO + 2 * self._slope * distances)
        return np.isin(np.arange(len(places)), place[self._heights[nearest] > allowed])
