"""The last check of every surface and result, whatever its format: sizes that no earthwork has.

A wrong unit, column or code for missing data that a reader could not detect usually ends here.
"""

import numpy as np

from highfill.arrays import Floats
from highfill.errors import warn
from highfill.geometry.frame import Frame
from highfill.geometry.surface import Level
from highfill.language import tr
from highfill.site.inputs import SurfacePair

LOWEST_M, HIGHEST_M = -500.0, 6_000.0
"""Below the shore of the Dead Sea, and above the highest roads and mines."""
_GREATEST_MEAN_DEPTH_M = 100.0
_SMALLEST_AREA_M2 = 0.02
_LARGEST_AREA_M2, _LARGEST_LOCAL_AREA_M2 = 5_000e6, 100e6
"""With no CRS the unit of the plan is less certain, so less is allowed."""
_STRAY_RATIO, _NEAREST_STRAY_M = 5.0, 300.0
"""A stray point is this many times as far from the centre as the rest reach, and at least this far."""


def warn_of_implausible_heights(label: str, role: str, lowest_m: float, highest_m: float) -> None:
    if lowest_m < LOWEST_M or highest_m > HIGHEST_M:
        warn(
            "heights-implausible",
            "{label} reaches a height of {height_m:,.0f} m, which no earthwork has. It is counted. If the heights are "
            "not in metres, set {role}.height_unit; if that value marks missing data, set {role}.nodata.",
            label=label,
            height_m=highest_m if highest_m > HIGHEST_M else lowest_m,
            role=role,
        )


def warn_of_stray_points(label: str, role: str, plan_m: Floats, frame: Frame) -> None:
    """A few points far to one side of the rest, as from a mistyped coordinate or a station at (0, 0)."""
    centre_m = np.median(plan_m, axis=0)
    distances_m = np.hypot(*(plan_m - centre_m).T)
    most = min(len(plan_m) // 5, max(3, len(plan_m) // 100))
    outer_m = np.sort(distances_m)[-most - 1 :]
    gaps = np.flatnonzero(outer_m[1:] > np.maximum(_STRAY_RATIO * outer_m[:-1], _NEAREST_STRAY_M))
    if not len(gaps):
        return
    strays_m = plan_m[distances_m > outer_m[gaps[0]]]
    # The far corners of a design surround its detail.
    if len(strays_m) > 2 and (strays_m.min(axis=0) < centre_m).all() and (centre_m < strays_m.max(axis=0)).all():
        return
    easting, northing = frame.to_map(*plan_m[distances_m.argmax()])
    warn(
        "stray-points",
        "{label} has {count:,} point(s) far from the rest, one {distance_m:,.0f} m away at ({easting:.10g}, "
        "{northing:.10g}). The triangles that reach them are counted. Correct them, or set {role}.max_edge_m.",
        label=label,
        count=len(strays_m),
        distance_m=outer_m[-1],
        easting=easting,
        northing=northing,
        role=role,
    )


def warn_of_implausible_quantities(pair: SurfacePair, moved_m3: float, area_m2: float) -> None:
    """`moved_m3` is cut plus fill."""
    # The volume above level 0 is asked for on purpose.
    is_from_datum = any(isinstance(surface, Level) and surface.value == 0 for surface in (pair.base, pair.compare))
    if moved_m3 > _GREATEST_MEAN_DEPTH_M * area_m2 and not is_from_datum:
        warn(
            "depth-implausible",
            "{base} and {compare} are {depth_m:,.0f} m apart on average, which is more than earthworks are. Check that "
            "both are heights, in the unit that was read (height_unit) and on one datum (height_offset_m).",
            base=pair.base.label,
            compare=pair.compare.label,
            depth_m=moved_m3 / area_m2,
        )
    if not _SMALLEST_AREA_M2 < area_m2 < (_LARGEST_AREA_M2 if pair.frame.crs else _LARGEST_LOCAL_AREA_M2):
        area = f"{area_m2 / 1e6:,.0f} km²" if area_m2 > 1 else tr("only {area_m2:.2g} m²", area_m2=area_m2)
        warn(
            "area-implausible",
            "{base} and {compare} are compared over {area}, which no earthwork covers. Check the unit of the "
            "coordinates (plan_unit or crs), and look for stray points.",
            base=pair.base.label,
            compare=pair.compare.label,
            area=area,
        )
