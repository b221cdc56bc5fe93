"""Complete the monitoring points' own values from the surfaces."""

from dataclasses import replace

import numpy as np

from highfill.arrays import Floats
from highfill.errors import assume, some_of, warn
from highfill.language import tr
from highfill.site.inputs import Points, SurfacePair


def with_depths_and_rates(points: Points, pair: SurfacePair | None) -> Points:
    """A point with no depth takes that of the surfaces, and one with no rate its depth over its days of filling."""
    depth_m = points.fill_depth_m
    if pair is not None:
        mapped_m = pair.depth_at(points.x_m, points.y_m)
        _warn_of_stray_points(points, mapped_m)
        if np.isnan(depth_m).any():
            assume(
                "{label}: {count} point(s) take their fill depth from the surfaces.",
                label=points.label,
                count=np.isnan(depth_m).sum(),
            )
        depth_m = np.where(np.isnan(depth_m), mapped_m, depth_m)
    by_days = np.where(depth_m > 0, depth_m / points.fill_days, np.nan)
    rate = np.where(np.isnan(points.fill_rate), by_days, points.fill_rate)
    return replace(points, fill_depth_m=depth_m, fill_rate=rate)


def _warn_of_stray_points(points: Points, mapped_depth_m: Floats) -> None:
    """`mapped_depth_m` is what the surfaces give at each point."""
    names = np.array(points.names)
    if (off := np.isnan(mapped_depth_m)).any():
        warn(
            "points-off-surfaces",
            "{label}: the surfaces have no data at {names}.",
            label=points.label,
            names=some_of(names[off]),
        )
    differs = np.abs(points.fill_depth_m - mapped_depth_m) > np.maximum(3.0, 0.2 * points.fill_depth_m)
    if differs.any():
        listed = (
            tr("{name} ({own_m:.1f} m against {mapped_m:.1f} m)", name=name, own_m=own, mapped_m=mapped)
            for name, own, mapped in zip(
                names[differs], points.fill_depth_m[differs], mapped_depth_m[differs], strict=True
            )
        )
        warn(
            "depths-disagree",
            "{label}: fill depths differ from design minus ground at {points}. Check the points' positions and the "
            "surfaces' height datums.",
            label=points.label,
            points=some_of(listed, 4),
        )
