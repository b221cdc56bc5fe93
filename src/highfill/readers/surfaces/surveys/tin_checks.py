"""Check a triangulated survey for what would make its volume wrong: nodata values, spikes and overlapping faces."""

from dataclasses import replace

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.tin.network import Tin
from highfill.geometry.tin.scan import scan_triangles
from highfill.geometry.tin.surface import TinSurface
from highfill.language import tr
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.survey import Survey

_SPIKE_M = 5.0
_FEWEST_POINTS_TO_JUDGE = 20
_NODATA_VALUES = (
    0.0,
    -99.0,
    -99.99,
    -999.0,
    -999.9,
    -999.99,
    -999.999,
    9999.0,
    -9999.0,
    -32768.0,
    32767.0,
    -99999.0,
    99999.0,
)
_SAMPLE_POINTS, _BATCH_FACES = 200_000, 100_000
_OVERLAP_WARNED, _OVERLAP_REFUSED = 0.001, 0.02


def place_name(frame: Frame, place_m: Floats) -> str:
    easting, northing = frame.to_map(place_m[0], place_m[1])
    return f"({easting:.10g}, {northing:.10g})"


def warn_of_nodata_values(survey: Survey) -> None:
    source, heights = survey.source, survey.points[:, 2]
    others = heights[~np.isin(heights, _NODATA_VALUES) & ~np.isnan(heights)]
    if not np.nan_to_num(heights).any():
        warn(
            "suspicious-nodata",
            "{label} has every height at 0, as a 2D file does. Export it with heights.",
            label=source.label,
        )
    if len(others) < 3:
        return
    lowest, highest = others.min(), others.max()
    least_gap = max(_SPIKE_M / (survey.height_unit_m or survey.plan_unit_m or 1.0), (highest - lowest) / 4)
    for value in _NODATA_VALUES:
        count = np.count_nonzero(heights == value)
        # A level top may stand on a toe at 0, which then has as many points.
        is_toe = value == 0 and lowest == highest and count >= len(others)
        if count and not is_toe and max(lowest - value, value - highest) > least_gap:
            warn(
                "suspicious-nodata",
                "{label}: {count:,} point(s) are at exactly {height:g}, far from the rest, as missing data is. They "
                "are counted as real heights. If they are not, set {option}={height:g}.",
                label=source.label,
                count=count,
                height=value,
                option=source.option("nodata"),
            )


def rises_m(tin: Tin, heights_m: Floats) -> tuple[Floats, Floats]:
    """How far each vertex stands above, or below, all its neighbours, and the range of their heights."""
    lowest, highest = np.full(len(heights_m), np.inf), np.full(len(heights_m), -np.inf)
    for turn in ([1, 2, 0], [2, 0, 1]):
        neighbours_m = heights_m[tin.triangles[:, turn].ravel()]
        np.minimum.at(lowest, tin.triangles.ravel(), neighbours_m)
        np.maximum.at(highest, tin.triangles.ravel(), neighbours_m)
    return np.maximum(heights_m - highest, lowest - heights_m), highest - lowest


def warn_of_spikes(source: SurfaceSource, tin: Tin, heights_m: Floats, frame: Frame) -> None:
    if len(heights_m) < _FEWEST_POINTS_TO_JUDGE:
        return
    rise_m, range_m = rises_m(tin, heights_m)
    # A summit stands above its neighbours too, but they differ among themselves about as much.
    spikes = np.flatnonzero((rise_m > _SPIKE_M) & (rise_m > 2 * range_m))
    if len(spikes):
        worst = spikes[np.argmax(rise_m[spikes])]
        warn(
            "spikes",
            "{label} has {count:,} lone spike(s), the worst {rise_m:.1f} m high or deep at {place}. They are counted; "
            "to leave them out, set {option}={least}.",
            label=source.label,
            count=len(spikes),
            rise_m=rise_m[worst],
            place=place_name(frame, tin.vertices_m[worst]),
            option=source.option("despike_m"),
            least=int(rise_m[spikes].min() * 0.99),
        )


def report_flat_area(source: SurfaceSource, surface: TinSurface) -> None:
    areas_m2 = surface.tin.areas_m2
    share = areas_m2[np.ptp(surface.values[surface.tin.triangles], axis=1) == 0].sum() / areas_m2.sum()
    if share > 0.005:
        assume(
            "{label}: {share:.0%} of its area is flat, lying within one contour. Spot heights refine that.",
            label=source.label,
            share=share,
        )


def check_no_overlapping_faces(survey: Survey, surface: TinSurface) -> None:
    """Sample the surface for overlapping faces, which would be counted twice."""
    grid = Grid.covering(surface.bounds, _SAMPLE_POINTS)
    # Cells of an odd shape keep the sample points off the edges of a regular mesh.
    grid = replace(grid, cell_x_m=grid.cell_x_m * np.pi / 3, cell_y_m=grid.cell_y_m * np.e / 2.7)
    left, bottom, right, top = surface.bounds
    if surface.tin.areas_m2.sum() > 20 * (right - left) * (top - bottom):
        share = 1.0
    else:
        covered = np.zeros(grid.size, np.int64)
        for start in range(0, len(surface.corners), _BATCH_FACES):
            cells = scan_triangles(surface.corners[start : start + _BATCH_FACES], grid).cells
            covered += np.bincount(cells, minlength=grid.size)
        share = float((covered > 1).sum()) / max(int((covered > 0).sum()), 1)
    fault = tr("{label} has overlapping faces on {share:.1%} of its area", label=survey.source.label, share=share)
    if share > _OVERLAP_REFUSED and len(survey.layers) > 1:
        raise HighfillError(
            "{fault}, so it holds several surfaces. Pick one as FILE::NAME: {layers}.",
            fault=fault,
            layers=some_of(survey.layers, 20),
        )
    if share > _OVERLAP_REFUSED:
        raise HighfillError("{fault}, as a solid or two surfaces do. Export one surface alone.", fault=fault)
    if share > _OVERLAP_WARNED:
        warn(
            "faces-overlap",
            "{fault}, which may be counted twice. Rebuild the surface and export it again.",
            fault=fault,
        )
