"""Find the triangles that span ground which was not surveyed."""

import numpy as np
import shapely

from highfill.arrays import Bools, Floats, Ints, connected_components
from highfill.errors import warn
from highfill.geometry.tin.network import Tin
from highfill.readers.source import SurfaceSource

_LONG_SIDE_MEDIANS = 10
_LEAST_SHARE = 0.05
_ON_LINE_M = 1e-4


def longest_sides_m(tin: Tin) -> Floats:
    corners = (tin.vertices_m @ [1, 1j])[tin.triangles]
    return np.abs(corners - corners[:, [1, 2, 0]]).max(axis=1, initial=0)


def warn_of_long_triangles(source: SurfaceSource, tin: Tin, lines_m: Floats) -> None:
    """`lines_m` are the ends of the pieces of contour and breakline: (pieces, 2 ends, x y)."""
    sides_m, areas_m2 = longest_sides_m(tin), tin.areas_m2
    limit_m, least_m2 = _LONG_SIDE_MEDIANS * float(np.median(sides_m)), _LEAST_SHARE * areas_m2.sum()
    long = np.flatnonzero(sides_m > limit_m)
    if len(lines_m) and areas_m2[long].sum() > least_m2:
        long = long[~_enclosed_by_lines(tin, long, lines_m)]
    if areas_m2[long].sum() > least_m2:
        warn(
            "long-triangles",
            "{label}: {share:.0%} of its area lies in triangles over {limit_m:,.1f} m long, across ground that was not "
            "surveyed. They are counted; give a boundary, or set {option}.",
            label=source.label,
            share=areas_m2[long].sum() / areas_m2.sum(),
            limit_m=limit_m,
            option=source.option("max_edge_m"),
        )


def _enclosed_by_lines(tin: Tin, long: Ints, lines_m: Floats) -> Bools:
    """Which of the long triangles fill an area that was drawn, such as a pad or the top of a hill.

    Such a patch has lines along most of its border, and is nowhere open to the outside of the survey.
    """
    ends = np.sort(tin.triangles[:, [[0, 1], [1, 2], [2, 0]]], axis=2).astype(np.int64)
    _, edges, uses = np.unique(ends @ [len(tin.vertices_m), 1], return_inverse=True, return_counts=True)
    # From here on there is one value for each side of each long triangle.
    edge, triangle = edges.reshape(-1, 3)[long].ravel(), np.repeat(np.arange(len(long)), 3)
    ends_m = tin.vertices_m[ends[long].reshape(-1, 2)]
    tree = shapely.STRtree(shapely.linestrings(lines_m))
    on_line = np.isin(np.arange(len(edge)), tree.query(shapely.points(ends_m.mean(axis=1)), "dwithin", _ON_LINE_M)[0])
    # The nodes are the long triangles and then the edges. A patch continues across any edge that is not on a line.
    root = connected_components(len(long) + len(uses), triangle[~on_line], len(long) + edge[~on_line])
    patch_of_triangle = root[: len(long)]
    patch, lengths_m = patch_of_triangle[triangle], np.hypot(*(ends_m[:, 1] - ends_m[:, 0]).T)
    is_open = np.bincount(patch, ~on_line & (uses[edge] == 1)) > 0
    undrawn_border = ~on_line & (np.bincount(edge)[edge] == 1)
    is_drawn = np.bincount(patch, lengths_m * on_line) > np.bincount(patch, lengths_m * undrawn_border)
    return (is_drawn & ~is_open)[patch_of_triangle]
