"""From a site to its settlement field, its TIN and its tetrahedra."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError, warn
from highfill.geometry.grid.cells import EndlessSurface, filled_outward
from highfill.geometry.grid.coverage import polygonal
from highfill.geometry.tin.tetrahedra import tetrahedralise
from highfill.models.places import Fill
from highfill.pipeline.running.predict import Prediction, model_at_points
from highfill.pipeline.running.site_inputs import Site
from highfill.progress import report_progress
from highfill.site.detail import SiteDetail, TroughSurface
from highfill.site.earthworks.by_cells import ZoneEarthworks, total_earthworks
from highfill.site.earthworks.by_overlay import exact_earthworks, is_exact
from highfill.site.field import Field, Period, TinField
from highfill.site.plausibility import warn_if_swapped, warn_outside_range
from highfill.site.store import TileStore
from highfill.site.trough.from_points import hull_of, point_trough
from highfill.site.trough.from_terrain import TinFit, covered_zones, fit_trough
from highfill.site.trough.maps import store_layer
from highfill.site.trough.tile_evaluation import TileEvaluation, ZoneSettlement, evaluate_site


@dataclass(frozen=True)
class Settled:
    earthworks: ZoneEarthworks | None
    settlement: ZoneSettlement
    fit: TinFit | None
    detail: SiteDetail


def settle(site: Site, prediction: Prediction, period: Period, store: TileStore, tolerance_mm: float | None) -> Settled:
    layout, field = site.layout, prediction.field
    evaluated = evaluate_site(layout, field, period, store)
    earthworks = None
    if site.has_surfaces:
        exact = is_exact(layout.pair)
        earthworks = (
            exact_earthworks(layout) if exact else total_earthworks(layout, evaluated.earthworks, ("ground", "design"))
        )
        warn_if_swapped(layout.pair, earthworks, evaluated.overview)
    areas, fit, settlement = [zone.area for zone in layout.zones], None, evaluated.settlement
    if isinstance(field, TinField) and site.points is not None:
        areas = [polygonal(area & hull_of(field.depths)) for area in areas]
        surface, settlement = _trough_of_points(site, field, areas, period, evaluated)
        _check_range_at_points(site, field, model_at_points(site, site.points, prediction.site_field).fill)
    else:
        places = evaluated.overview.fill_places()
        warn_outside_range(
            site.laws, site.filling.at(places, required=False), evaluated.overview.area_m2[places.marked]
        )
        areas = covered_zones(areas, evaluated)
        surface, fit = fit_trough(areas, site.breaklines, evaluated, store, layout.pair.frame, tolerance_mm)
    report_progress("Meshing the trough")
    mesh = tetrahedralise(surface.tin, surface.design_m, surface.settlement_mm / 1000)
    zones = tuple(replace(zone, area=area) for zone, area in zip(layout.zones, areas, strict=True))
    return Settled(earthworks, settlement, fit, SiteDetail(layout.pair.frame, zones, evaluated.overview, surface, mesh))


def _trough_of_points(
    site: Site, field: TinField, areas: list[shapely.Geometry], period: Period, evaluated: TileEvaluation
) -> tuple[TroughSurface, ZoneSettlement]:
    overview, label, spanned_m2 = evaluated.overview, field.depths.label, sum(area.area for area in areas)
    if spanned_m2 == 0:
        raise HighfillError(
            "{label}: the points span no part of the site. Check the boundary and their crs.", label=label
        )
    if site.has_surfaces:
        beyond_m2 = overview.area_m2[(overview.fill_depth_m > 0) & np.isnan(overview.settlement_mm)].sum()
    else:
        beyond_m2 = (site.layout.boundary_m2 or 0.0) - spanned_m2
    if beyond_m2 > 1e-6 * spanned_m2:
        warn(
            "beyond-points",
            "{beyond_m2:,.0f} m² of the fill lies beyond the points of {label}, and its settlement is not in the "
            "trough. Add points along its edge, or use the terrain surface.",
            beyond_m2=beyond_m2,
            label=label,
        )

    def design_m(x_m: Floats, y_m: Floats) -> Floats:
        levels_m = site.layout.pair.compare.sample(x_m, y_m)
        if np.isnan(levels_m).any():
            nearest = EndlessSurface(overview.grid, filled_outward(overview.design_m))
            levels_m = np.where(np.isnan(levels_m), nearest.sample(x_m, y_m), levels_m)
        return levels_m

    return point_trough(field, areas, site.layout.pair.frame, period, design_m)


def _check_range_at_points(site: Site, field: TinField, fill: Fill) -> None:
    tin, blend = field.depths.tin, field.at_vertices
    around_vertices_m2 = np.bincount(tin.triangles.ravel(), np.repeat(tin.areas_m2 / 3, 3))
    shares_m2 = (blend.weights * around_vertices_m2[:, None]).ravel()
    areas_m2 = np.bincount(blend.chosen.ravel(), shares_m2, len(fill.depth_m))
    warn_outside_range(site.laws, fill, np.where(fill.depth_m > 0, areas_m2, 0.0))


def zone_sums(site: Site, field: Field, period: Period, settled: Settled, store: TileStore) -> tuple[Floats, Floats]:
    """Another field's m³ and largest mm by zone, on the last day, summed as the trough is."""
    if not isinstance(field, TinField):
        return store_layer(None, field, period, site.layout, store)
    areas = [zone.area for zone in settled.detail.zones]
    sums = point_trough(field, areas, site.layout.pair.frame, period, lambda x_m, _: x_m * 0)[1]
    return sums.volume_m3[-1], sums.max_mm[-1]
