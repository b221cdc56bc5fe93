"""How high to build so that the top settles to design level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from numpy.typing import ArrayLike

from highfill.arrays import Floats
from highfill.errors import HighfillError, warn
from highfill.geometry.grid.coverage import polygonal
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.tin.delaunay import segments_of
from highfill.geometry.tin.network import Tin
from highfill.geometry.tin.refine import Refinement, TiledMap, largest_errors, split_segments
from highfill.geometry.tin.surface import TinSurface
from highfill.models.fill.pcs import THIN_FILL_M
from highfill.models.places import Places
from highfill.parallel import map_parts
from highfill.site.detail import Overview
from highfill.site.field import Field, PartModel, Period, SiteField
from highfill.site.layout import Layout
from highfill.site.store import StoredSurface, TileStore
from highfill.site.trough.from_terrain import MOST_VERTICES, SNAP_M, VOLUME_CORRECTION_SHARE, edge_sampler

HEIGHT, SURFACE = "overfill_height", "overfill_surface"
_CLOSE_MM = 0.01
_MOST_STAKES = 200_000


@dataclass(frozen=True)
class OverfillField:
    """Its "settlement" on a day is the height above design, in mm, to build to so as to be at design level then."""

    field: Field
    site_field: SiteField
    build_day: float | None
    """None if the overfill goes on with the fill itself."""

    @property
    def only_on_fill(self) -> bool:
        return self.field.only_on_fill

    def model_at(self, places: Places) -> "_Overfill":
        return _Overfill(self, places)


@dataclass(frozen=True)
class _Overfill:
    owner: OverfillField
    places: Places

    def settlement(self, days: ArrayLike) -> Floats:
        """The fill goes on settling, and the soil added settles as that much more depth would, from its own day."""
        day, build_day, places = float(np.asarray(days)), self.owner.build_day, self.places
        model = self.owner.field.model_at(places)
        to_come_mm = Period((day,), build_day).settlements_mm(model)[0]
        sunk_mm = 0.0 if build_day is None else model.settlement(build_day)
        age_days, site_field = day, self.owner.site_field
        if build_day is not None:
            age_days, site_field = day - build_day, site_field.on_own_clock()
        as_built = site_field.model_at(places, required=False)
        as_built_mm = as_built.settlement(age_days)
        # The foundation's stresses are those of the design, so its settlement is raised in proportion to the load.
        per_metre_mm = PartModel(as_built, "foundation").settlement(age_days) / np.maximum(
            places.fill_depth_m, THIN_FILL_M
        )
        height_mm = to_come_mm
        for _ in range(40):
            added_m = np.nan_to_num(height_mm + sunk_mm) / 1000
            deeper = replace(places, fill_depth_m=places.fill_depth_m + added_m)  # type: ignore[type-var]
            own_mm = site_field.model_at(deeper, required=False).settlement(age_days) - as_built_mm
            height_mm, before_mm = to_come_mm + np.fmax(own_mm + per_metre_mm * added_m, 0), height_mm
            if not (np.abs(height_mm - before_mm) > _CLOSE_MM).any():
                break
        return height_mm


def store_overfill_surface(layout: Layout, store: TileStore) -> None:
    """Add the stored height to the design."""
    map_parts(_store_surface, (layout, store), layout.parts, "Raising the design")


def _store_surface(job: tuple[Layout, TileStore], tiles: Sequence[Grid]) -> None:
    layout, store = job
    for tile in tiles:
        if (height_mm := store.load(HEIGHT, tile)) is not None:
            store.save(SURFACE, tile, layout.pair.compare.read(tile) + height_mm.astype(float) / 1000)


def overfill_tin(
    layout: Layout, areas: Sequence[shapely.Geometry], overview: Overview, store: TileStore, tolerance_mm: float
) -> tuple[Tin, Floats, float]:
    """A TIN of the overfill surface for CAD, its levels, and the most in mm by which it misses a cell.

    A design that is a TIN keeps every edge, and only the height above it is fitted.
    """
    design, domain, kept = layout.pair.compare, shapely.union_all(areas), []
    heights_mm = edge_sampler(store, HEIGHT, overview.grid, np.zeros(overview.grid.shape))
    layer, mm_per_unit, sample = SURFACE, 1000.0, edge_sampler(store, SURFACE, overview.grid, overview.design_m)
    if isinstance(design, TinSurface):
        domain = polygonal(domain & shapely.union_all(shapely.polygons(design.corners[..., :2])))
        kept = [shapely.multilinestrings(shapely.linestrings(design.tin.vertices_m[design.tin.edges]))]
        layer, mm_per_unit, sample = HEIGHT, 1.0, heights_mm
    aim = (1 - 2 * VOLUME_CORRECTION_SHARE) * tolerance_mm / mm_per_unit
    step_m = min(overview.grid.cell_x_m, overview.grid.cell_y_m)
    segments_m = split_segments(segments_of([domain, *kept], 1e-6 if kept else SNAP_M), sample, step_m, aim)
    refinement, cells = Refinement([domain], segments_m, sample), TiledMap(store.tiles, partial(store.load, layer))
    # If the vertices may run out, the largest errors must have had their turn first.
    for coarser in (64, 16, 4, 1) if store.grid.size > MOST_VERTICES else (1,):
        refinement.refine(cells, aim * coarser, MOST_VERTICES + len(segments_m))
    tin, values, _ = refinement.result()
    # Chords sag under a rounded surface. Lifting each vertex by a sliver of its height gives back the volume.
    own_mm = heights_mm(*tin.vertices_m.T)
    job = TinSurface(tin, values), TinSurface(tin, own_mm), store, layer
    sag, height_mm = np.sum(map_parts(_sag_and_height, job, layout.parts, "Fitting the overfill"), axis=0)
    most_lift = 2 * VOLUME_CORRECTION_SHARE * tolerance_mm / mm_per_unit
    values = values + np.clip(own_mm * sag / max(height_mm, 1e-9), -most_lift, most_lift)
    missed_mm = mm_per_unit * float(largest_errors(tin, values, cells, aim / 2)[:, 3].max(initial=aim / 2))
    if missed_mm > tolerance_mm:
        warn(
            "overfill-tolerance",
            "The overfill's LandXML and DXF surfaces, of {count:,} vertices, miss a cell by {missed_mm:.0f} mm. The "
            "GeoTIFF is exact. Raise overfill.tolerance_mm, or give a smaller boundary.",
            count=len(values),
            missed_mm=missed_mm,
        )
    return tin, design.sample(*tin.vertices_m.T) + values / 1000 if kept else values, missed_mm


def _sag_and_height(job: tuple[TinSurface, TinSurface, TileStore, str], tiles: Sequence[Grid]) -> Floats:
    fitted, heights, store, layer = job
    sums = np.zeros(2)
    for tile in tiles:
        if (cells := store.load(layer, tile)) is not None:
            sag = cells - fitted.read(tile)
            sums += np.nansum(sag), heights.read(tile)[~np.isnan(sag)].sum()
    return sums


def stakes(layout: Layout, overview: Overview, store: TileStore, spacing_m: float) -> Floats:
    """Rows of x, y, design level and height in mm, at round map coordinates, where there is overfill."""
    frame, (left, bottom, right, top) = layout.pair.frame, overview.grid.bounds
    if (right - left) * (top - bottom) / spacing_m**2 > _MOST_STAKES:
        raise HighfillError(
            "overfill.stake_spacing_m of {spacing_m:g} gives over {most_stakes:,} stakes. Raise it.",
            spacing_m=spacing_m,
            most_stakes=_MOST_STAKES,
        )
    corners = frame.to_map([left, left, right, right], [bottom, top, bottom, top])
    steps = [spacing_m * float(np.hypot(*axis)) for axis in frame.axes]
    if frame.area_scale is None and not np.isclose(steps[0], spacing_m):
        # In feet, the nearest round number of them.
        rounds = np.outer(10.0 ** np.arange(-1, 5), (1, 2, 2.5, 5)).ravel()
        steps = [float(rounds[np.abs(np.log(rounds / steps[0])).argmin()])] * 2
    eastings, northings = (
        np.arange(np.ceil(at.min() / step), at.max() / step) * step for at, step in zip(corners, steps, strict=True)
    )
    x_m, y_m = frame.to_local(*(part.ravel() for part in np.meshgrid(eastings, northings)))
    height_mm = StoredSurface(store, HEIGHT).sample(x_m, y_m)
    kept = (height_mm > 0) & (layout.zone_at(x_m, y_m) >= 0)
    rows = np.column_stack([x_m[kept], y_m[kept], layout.pair.compare.sample(x_m[kept], y_m[kept]), height_mm[kept]])
    return rows[~np.isnan(rows[:, 2])]
