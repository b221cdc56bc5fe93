"""Warn where a site is not like those that its laws came from, or its surfaces look swapped."""

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import warn
from highfill.language import tr
from highfill.models.fill.pcs import THIN_FILL_M
from highfill.models.law import LawSum
from highfill.models.places import Fill
from highfill.site.detail import Overview
from highfill.site.earthworks.by_cells import ZoneEarthworks
from highfill.site.inputs import SurfacePair
from highfill.site.properties import QUANTITY_NAMES

_ROUNDING = 1e-6
_CODES = {
    "fill_depth_m": "fill-depth-out-of-range",
    "fill_rate": "fill-rate-out-of-range",
    "compaction": "compaction-out-of-range",
}


def warn_outside_range(laws: LawSum, fill: Fill, areas_m2: Floats) -> None:
    """`areas_m2` are what the places stand for. Thin fill is no cause for a warning."""
    for term in laws.terms:
        counted = (fill.depth_m >= THIN_FILL_M) & term.covers(fill.places.zone)
        for key, ends in term.law.valid_ranges().items():
            _warn_outside(key, fill.depth_m if key == "fill_depth_m" else getattr(fill, key), ends, counted, areas_m2)


def _warn_outside(key: str, values: Floats, ends: tuple[float, float], counted: Bools, areas_m2: Floats) -> None:
    (low, high), values = ends, np.broadcast_to(values, counted.shape)
    outside = counted & ((values < low - _ROUNDING) | (values > high + _ROUNDING))
    if areas_m2[outside].sum() > 0:
        furthest = values[outside][np.abs(values[outside] - (low + high) / 2).argmax()]
        share = areas_m2[outside].sum() / areas_m2.sum()
        warn(
            _CODES[key],
            "The {name} is outside the equation's range of {low:g} to {high:g}{unit} on {share} of the fill's area, "
            "reaching {furthest:.3g}{unit}. Settlement there is extrapolated.",
            name=tr(QUANTITY_NAMES[key]),
            low=low,
            high=high,
            unit={"fill_depth_m": " m", "fill_rate": " " + tr("m/day")}.get(key, ""),
            share=f"{share:.1%}" if share >= 0.001 else tr("under 0.1%"),
            furthest=furthest,
        )


def warn_if_swapped(pair: SurfacePair, earthworks: ZoneEarthworks, overview: Overview) -> None:
    """A design is smoother than the ground, and a job for this tool is not nearly all cut."""
    cut_m3, fill_m3 = earthworks.cut_m3.sum(), earthworks.fill_m3.sum()
    on_site = np.where(overview.area_m2 > 0, 0.0, np.nan)
    ground_m, design_m = _roughness_m(overview.ground_m + on_site), _roughness_m(overview.design_m + on_site)
    if fill_m3 == 0:
        cause = tr(
            "There is no fill, so nothing settles: {design} is nowhere above {ground}",
            design=pair.compare.label,
            ground=pair.base.label,
        )
    elif cut_m3 > 4 * fill_m3:
        cause = tr("There is {times:,.0f} times as much cut as fill", times=cut_m3 / fill_m3)
    elif design_m > 3 * ground_m + 0.002 and cut_m3 > 0.1 * fill_m3:
        cause = tr(
            "The design, {design}, is much rougher than the ground, {ground}",
            design=pair.compare.label,
            ground=pair.base.label,
        )
    else:
        return
    warn("surfaces-swapped", "{cause}. Check that ground and design are not swapped.", cause=cause)


def _roughness_m(heights_m: Floats) -> float:
    bends = np.concatenate([np.abs(np.diff(heights_m, 2, axis=axis)).ravel() for axis in (0, 1)])
    return float(np.median(bends[~np.isnan(bends)])) if not np.isnan(bends).all() else 0.0
