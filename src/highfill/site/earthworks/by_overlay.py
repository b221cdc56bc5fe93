"""Cut and fill between TINs, from their own triangles and with no grid."""

from typing import TYPE_CHECKING, cast

import numpy as np

from highfill.errors import HighfillError, warn
from highfill.geometry.frame import Frame
from highfill.geometry.surface import Level
from highfill.language import tr
from highfill.parallel import map_parts
from highfill.site.earthworks.by_cells import ZoneEarthworks, no_overlap_error, reported_uncovered_m2
from highfill.site.earthworks.magnitudes import warn_of_implausible_quantities
from highfill.site.inputs import SurfacePair
from highfill.site.layout import Layout

if TYPE_CHECKING:
    from highfill.geometry.overlay.indexed_tin import IndexedTin
    from highfill.geometry.tin.surface import TinSurface

_MOST_SELF_OVERLAP = 0.02
"""The share of a TIN that may be covered twice. CAD exports often have a few slivers that overlap."""
_LEAST_COMMON_SHARE = 1e-12
_OUTLINE_ROUNDING_M2, _OUTLINE_ROUNDING_SHARE = 0.05, 1e-5
"""Two exports of one outline differ by their last digits. An area below both of these is not called uncovered."""


def is_exact(pair: SurfacePair) -> bool:
    """Whether the pair is two TINs, or a TIN and a level."""
    # Asking by class would import shapely for two rasters.
    return hasattr(pair.base, "tin") and (hasattr(pair.compare, "tin") or isinstance(pair.compare, Level))


def exact_earthworks(layout: Layout) -> ZoneEarthworks:
    """Overlay the triangles of a pair that `is_exact`."""
    from highfill.geometry.overlay.volumes import Overlay, Regions

    pair = layout.pair
    tins = [cast("TinSurface", surface) for surface in (pair.base, pair.compare) if not isinstance(surface, Level)]
    checked = map_parts(_index_tin, None, tins, "Indexing triangles")
    for surface, (tin, overlap) in zip(tins, checked, strict=True):
        if overlap:
            _report_self_overlap(surface.label, tin.area_m2, *overlap, pair.frame)
    indexed = [tin for tin, _ in checked]
    # The choice does not depend on which is the base, so that swapping the two swaps cut and fill to the last digit.
    finer = max(indexed, key=lambda tin: (len(tin.tree.corners), tin.tree.corners.sum()))
    swapped = finer is not indexed[0]
    overlay = Overlay(
        finer.tree,
        float(pair.compare.value) if isinstance(pair.compare, Level) else indexed[0 if swapped else 1].tree,
        Regions.of([zone.area for zone in layout.zones]) if layout.zoned or layout.boundary_m2 is not None else None,
        None if pair.frame.area_scale is None else np.array(pair.frame.area_scale, dtype=float),
    )
    sums = np.sum(map_parts(Overlay.sums, overlay, overlay.parts, "Overlaying triangles"), axis=0)
    cut_m3, fill_m3, area_m2, plan_m2 = sums.T
    if plan_m2.sum() <= _LEAST_COMMON_SHARE * min(tin.area_m2 for tin in indexed):
        raise no_overlap_error(
            layout, tr("there is no place where both have triangles. Check that they are of the same site")
        )
    if layout.boundary_m2 is not None:
        uncovered_m2 = layout.boundary_m2 - area_m2.sum()
    else:
        uncovered_m2 = (indexed[-1].area_m2 + indexed[-1].holes_m2() - plan_m2.sum()) * area_m2.sum() / plan_m2.sum()
    if uncovered_m2 < min(_OUTLINE_ROUNDING_M2, _OUTLINE_ROUNDING_SHARE * area_m2.sum()):
        uncovered_m2 = 0.0
    if swapped:
        cut_m3, fill_m3 = fill_m3, cut_m3
    warn_of_implausible_quantities(pair, cut_m3.sum() + fill_m3.sum(), area_m2.sum())
    return ZoneEarthworks(cut_m3, fill_m3, area_m2, reported_uncovered_m2(uncovered_m2, area_m2.sum()))


def _index_tin(_: None, surface: "TinSurface") -> tuple["IndexedTin", tuple[float, np.ndarray] | None]:
    from highfill.geometry.overlay.indexed_tin import IndexedTin

    tin = IndexedTin.of(surface.tin, surface.values)
    return tin, tin.self_overlap()


def _report_self_overlap(label: str, area_m2: float, overlap_m2: float, place_m: np.ndarray, frame: Frame) -> None:
    easting, northing = frame.to_map(*place_m)
    fault = tr(
        "{label} has triangles that overlap one another over about {overlap_m2} m², for example near easting "
        "{easting:.10g}, northing {northing:.10g}",
        label=label,
        overlap_m2=f"{overlap_m2:,.{(1 if overlap_m2 > 1 else 6)}f}",
        easting=easting,
        northing=northing,
    )
    if overlap_m2 > _MOST_SELF_OVERLAP * area_m2:
        raise HighfillError(
            "{fault}, so it has two heights there. If the file holds several surfaces or layers, pick one with "
            "FILE::NAME; if it is a solid, export its top alone.",
            fault=fault,
        )
    warn("faces-overlap", "{fault}. That area is counted twice; rebuild the surface if it matters.", fault=fault)
