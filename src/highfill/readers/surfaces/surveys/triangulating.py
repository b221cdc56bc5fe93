"""Triangulate a survey in local metres."""

import numpy as np
import shapely

from highfill.arrays import Bools, Floats, Ints
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.frame import Frame
from highfill.geometry.tin.network import Tin
from highfill.geometry.tin.surface import TinSurface
from highfill.language import tr
from highfill.readers.surfaces.surveys.long_triangles import longest_sides_m, warn_of_long_triangles
from highfill.readers.surfaces.surveys.survey import Survey
from highfill.readers.surfaces.surveys.tin_checks import (
    check_no_overlapping_faces,
    place_name,
    report_flat_area,
    rises_m,
    warn_of_nodata_values,
    warn_of_spikes,
)
from highfill.site.earthworks.magnitudes import warn_of_implausible_heights, warn_of_stray_points

_SAME_HEIGHT_M = 0.05
_THINNEST_M = 1e-7
_MOST_CROSSINGS_BETWEEN_LAYERS = 10


def tin_surface_of(survey: Survey, plan_m: Floats, heights_m: Floats, frame: Frame) -> TinSurface:
    """`plan_m` and `heights_m` are the survey's points in the frame."""
    source = survey.source
    warn_of_nodata_values(survey)
    tin, values_m = _triangulated(survey, plan_m, heights_m, frame)
    if source.despike_m is None:
        warn_of_spikes(source, tin, values_m, frame)
    elif (spikes := rises_m(tin, values_m)[0] > source.despike_m).any():
        assume(
            "{label}: {count:,} spike(s) over {despike_m:g} m are left out.",
            label=source.label,
            count=spikes.sum(),
            despike_m=source.despike_m,
        )
        every, spiked = (np.round(array, 6) @ [1, 1j] for array in (plan_m, tin.vertices_m[spikes]))
        tin, values_m = _triangulated(survey, plan_m, np.where(np.isin(every, spiked), np.nan, heights_m), frame)
    if source.max_edge_m is not None:
        tin, values_m = _keeping(survey, tin, values_m, longest_sides_m(tin) <= source.max_edge_m)
    surface = TinSurface(tin, values_m, source.label)
    warn_of_implausible_heights(source.label, source.role, values_m.min(), values_m.max())
    warn_of_stray_points(source.label, source.role, tin.vertices_m, frame)
    if survey.triangles is not None:
        check_no_overlapping_faces(survey, surface)
        return surface
    if len(survey.segments):
        report_flat_area(source, surface)
    if source.max_edge_m is None and not any(is_kept for _, is_kept in survey.outlines):
        warn_of_long_triangles(source, tin, plan_m[survey.segments])
    return surface


def has_width(tin: Tin) -> Bools:
    """Which triangles are more than a line in plan."""
    return np.abs(tin.areas_m2) > _THINNEST_M * longest_sides_m(tin) / 2


def _triangulated(survey: Survey, plan_m: Floats, heights_m: Floats, frame: Frame) -> tuple[Tin, Floats]:
    if survey.triangles is None:
        tin, heights_m = _delaunay(survey, plan_m, heights_m, frame)
    else:
        tin = _own_faces(plan_m, survey.triangles)
    kept = has_width(tin) & ~np.isnan(heights_m)[tin.triangles].any(axis=1)
    if survey.outlines:
        kept &= _within_outlines(survey, plan_m, tin)
    return _keeping(survey, tin, heights_m, kept)


def _keeping(survey: Survey, tin: Tin, heights_m: Floats, kept: Bools) -> tuple[Tin, Floats]:
    if not kept.any():
        raise _no_area(survey)
    if kept.all() and np.bincount(tin.triangles.ravel(), minlength=len(heights_m)).all():
        return tin, heights_m
    tin, used = tin.keeping(kept)
    return tin, heights_m[used]


def _no_area(survey: Survey) -> HighfillError:
    return HighfillError(
        tr(
            "{label} covers no area: its points lie in a line, have no heights, or are all masked. Check the file, and "
            "its columns, nodata and max_edge_m.",
            label=survey.source.label,
        )
        + survey.columns_read
    )


def _own_faces(plan_m: Floats, triangles: Ints) -> Tin:
    """Each face once, anticlockwise."""
    ordered = np.sort(triangles, axis=1)
    order = np.lexsort(ordered.T)
    triangles = triangles[np.sort(order[np.diff(ordered[order], axis=0, prepend=-1).any(axis=1)])]
    clockwise = Tin(plan_m, triangles).areas_m2 < 0
    return Tin(plan_m, np.where(clockwise[:, None], triangles[:, ::-1], triangles))


def _delaunay(survey: Survey, plan_m: Floats, heights_m: Floats, frame: Frame) -> tuple[Tin, Floats]:
    from highfill.geometry.tin.delaunay import delaunay

    label, known = survey.source.label, ~np.isnan(heights_m)
    if known.sum() < 3:
        raise _no_area(survey)
    # A gap in a grid of points is missing ground, but a scattered point with no height is just left out.
    taken = np.ones_like(known) if not known.all() and _is_regular_grid(survey.points) else known
    if not taken.all():
        assume("{label}: {count:,} point(s) with no height are left out.", label=label, count=(~taken).sum())
    segments = survey.segments[known[survey.segments].all(axis=1)]
    try:
        tin, vertex = delaunay(plan_m[taken], plan_m[segments])
    except RuntimeError as error:
        raise HighfillError(
            "{label} cannot be triangulated ({error}). Remove lines that cross or overlap.", label=label, error=error
        ) from error
    values_m, differing = _mean_heights(vertex, heights_m[taken], len(tin.vertices_m))
    if len(differing) and not survey.is_cloud:
        warn(
            "repeated-heights",
            "{label} has different heights at the same place {count:,} time(s), as at {place}. Their mean is used; "
            "delete the wrong ones.",
            label=label,
            count=len(differing),
            place=place_name(frame, tin.vertices_m[differing[0]]),
        )
    if len(crossings := np.flatnonzero(np.bincount(vertex, minlength=len(values_m)) == 0)) and len(segments):
        ends = np.column_stack([plan_m, heights_m])[segments]
        values_m[crossings] = _crossing_heights(survey, tin.vertices_m[crossings], ends, frame)
    assume(
        "{label}: {count:,} points are triangulated (Delaunay, along {pieces:,} pieces of line)."
        if len(segments)
        else "{label}: {count:,} points are triangulated (Delaunay).",
        label=label,
        count=taken.sum(),
        pieces=len(segments),
    )
    return tin, values_m


def _is_regular_grid(points: Floats) -> bool:
    return 25 <= len(np.unique(points[:, 0])) * len(np.unique(points[:, 1])) <= 2 * len(points)


def _mean_heights(place: Ints, heights_m: Floats, count: int) -> tuple[Floats, Ints]:
    """The mean of the heights given for each place, and the places at which they disagree."""
    counts = np.bincount(place, minlength=count)
    means_m = np.bincount(place, heights_m, count) / np.where(counts, counts, np.nan)
    return means_m, np.unique(place[np.abs(heights_m - means_m[place]) > _SAME_HEIGHT_M / 2])


def _crossing_heights(survey: Survey, places_m: Floats, ends: Floats, frame: Frame) -> Floats:
    """The mean height of the lines through each place."""
    ends = ends[(ends[:, 0, :2] != ends[:, 1, :2]).any(axis=1)]
    tree = shapely.STRtree(shapely.linestrings(ends[..., :2]))
    place, piece = tree.query(shapely.points(places_m), "dwithin", 1e-4)
    start, step = ends[piece, 0], ends[piece, 1] - ends[piece, 0]
    along = ((places_m[place] - start[:, :2]) * step[:, :2]).sum(axis=1) / (step[:, :2] ** 2).sum(axis=1)
    heights_m = start[:, 2] + np.clip(along, 0, 1) * step[:, 2]
    means_m, clashes = _mean_heights(place, heights_m, len(places_m))
    if len(clashes):
        fault = tr(
            "{label} has lines that cross at different heights in {count:,} place(s), as at {place}",
            label=survey.source.label,
            count=len(clashes),
            place=place_name(frame, places_m[clashes[0]]),
        )
        if len(survey.layers) > 1 and len(clashes) > _MOST_CROSSINGS_BETWEEN_LAYERS and not survey.source.layer:
            raise HighfillError(
                "{fault}. Pick one surface's layers as FILE::A,B from {layers}.",
                fault=fault,
                layers=some_of(survey.layers, 20),
            )
        warn("lines-cross", "{fault}. Their mean is used there; check that they are all of one surface.", fault=fault)
    return means_m


def _within_outlines(survey: Survey, plan_m: Floats, tin: Tin) -> Bools:
    """Outlines are in the file's coordinates, which over one site are linear in the frame's."""
    corner = survey.points[0, :2]
    to_file = np.linalg.lstsq(plan_m - plan_m[0], survey.points[:, :2] - corner)[0]
    x, y = ((tin.centroids_m - plan_m[0]) @ to_file + corner).T
    kept = np.full(len(x), not any(inside for _, inside in survey.outlines))
    # The largest first, so that an island in a void is kept.
    for outline, inside in sorted(survey.outlines, key=lambda item: -item[0].area):
        kept[shapely.contains_xy(outline, x, y)] = inside
    return kept
