"""Divide a site into zones, and its grid into tiles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, some_of, warn
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.surface import common_bounds
from highfill.language import tr, translatable
from highfill.site.inputs import SurfacePair, Zone

if TYPE_CHECKING:
    from shapely import Geometry

    from highfill.geometry.grid.coverage import Coverage

TILE_CELLS = 512
OUTSIDE_ZONES = translatable("(outside zones)")
_WHOLE_SITE = translatable("site")
_TILES_A_PART = 8
_SLIVER = 1e-9


@dataclass(frozen=True)
class Piece:
    """One zone's cells in one tile."""

    zone: int
    grid: Grid
    areas_m2: Floats
    """The ground area of each cell that lies in the zone; it has only one column if all cells are whole."""


@dataclass(frozen=True)
class Layout:
    pair: SurfacePair
    grid: Grid
    tiles: tuple[Grid, ...]
    zones: tuple[Zone, ...] = ()
    """Clipped to the site, which they cover. Empty when the site is simply the whole grid."""
    coverages: tuple["Coverage", ...] = ()
    zoned: bool = False
    """Whether the user gave zones."""
    boundary_m2: float | None = None
    """The area of the user's boundary."""
    drawn_m2: tuple[float, ...] = ()
    """The area of each zone within the boundary, whether the surfaces reach there or not."""

    @property
    def zone_count(self) -> int:
        return max(1, len(self.zones))

    @property
    def parts(self) -> list[tuple[Grid, ...]]:
        """Runs of tiles along a row, each for one worker."""
        rows = [tuple(row) for _, row in groupby(self.tiles, lambda tile: tile.first_row)]
        length = len(rows[0]) if self.pair.striped else _TILES_A_PART
        return [row[first : first + length] for row in rows for first in range(0, len(row), length)]

    @property
    def cache_bytes(self) -> int:
        """The decoded blocks that one thread should keep. If no block is read twice, a small cache is the fastest."""
        if self.pair.in_blocks:
            return 3 * 2**20
        return 32 * 2**20 + self.pair.striped * 10 * max(tile.rows for tile in self.tiles) * self.pair.grid.columns

    def listed_zones(self, areas_m2: Floats) -> list[int]:
        """The zones to report: the user's, and what is outside them if that has any area."""
        zones = self.zones if self.zoned else ()
        return [index for index, zone in enumerate(zones) if zone.name != OUTSIDE_ZONES or areas_m2[index] > 0]

    def zone_label(self, zone: int) -> str:
        """How messages name a zone. The names that highfill gave are translated, and the user's are not."""
        name = self.zones[zone].name
        return name if self.zoned and name != OUTSIDE_ZONES else tr(name)

    def cell_areas_m2(self, tile: Grid) -> Floats:
        """The ground area of a whole cell in each row."""
        if self.pair.frame.area_scale is None:
            return np.full(tile.rows, tile.cell_area_m2)
        return tile.cell_area_m2 * self.pair.frame.ground_area_factor(tile.y_m)

    def pieces(self, tile: Grid) -> list[Piece]:
        if not self.coverages:
            return [Piece(0, tile, self.cell_areas_m2(tile)[:, None])]
        pieces = []
        for zone, coverage in enumerate(self.coverages):
            if (found := coverage.shares(tile)) is not None:
                window, shares = found
                whole_m2 = self.cell_areas_m2(window)[:, None]
                pieces.append(Piece(zone, window, whole_m2 if shares is None else shares * whole_m2))
        return pieces

    def zones_named(self, names: Sequence[str], asker: str) -> list[int]:
        """Every zone, if there are no names. A name takes in any letter case, and the "name (2)" of a renamed part."""
        chosen = set() if names else set(range(len(self.zones)))
        for wanted in names:
            pattern = re.escape(wanted.casefold()) + r"( \(\d+\))?"
            if not (found := {i for i, zone in enumerate(self.zones) if re.fullmatch(pattern, zone.name.casefold())}):
                there = some_of(map(self.zone_label, range(len(self.zones))), 12) if self.zoned else tr("none")
                raise HighfillError(
                    "{asker} names the zone {wanted!r}. The site's zones are: {zones}.",
                    asker=asker,
                    wanted=wanted,
                    zones=there,
                )
            chosen |= found
        return sorted(chosen)

    def zone_at(self, x_m: Floats, y_m: Floats) -> Ints:
        """The zone of each point; -1 off the site. A point on a shared edge goes to the smaller zone."""
        import shapely

        zone = np.full(len(x_m), -1)
        for index in np.argsort([-zone.area.area for zone in self.zones], kind="stable"):
            zone[shapely.intersects_xy(self.zones[index].area, x_m, y_m)] = index
        return zone


def lay_out(
    pair: SurfacePair,
    boundary: "Geometry | None" = None,
    zones: Sequence[Zone] = (),
    *,
    tile_cells: int = TILE_CELLS,
    with_outline: bool = False,
) -> Layout:
    """The site is what lies within the boundary, if there is one, and within both surfaces' extents."""
    extent = pair.grid.bounds
    for surface in (pair.base, pair.compare):
        extent = common_bounds(extent, surface.grid.bounds if surface.grid else extent) or extent
    whole_cells = np.allclose(extent, pair.grid.bounds, rtol=0, atol=1e-4 * pair.grid.cell_x_m)
    layout = Layout(pair, pair.grid, tuple(pair.grid.tiles(tile_cells, tile_cells)))
    plain = boundary is None and not zones and whole_cells
    if plain and not with_outline:
        return layout
    import shapely

    from highfill.geometry.grid.coverage import Coverage, polygonal

    site = shapely.box(*(pair.grid.bounds if whole_cells else extent))
    if boundary is not None:
        site = polygonal(site & boundary)
        if site.is_empty or (grid := pair.grid.cropped(site.bounds)).size == 0:
            raise HighfillError(
                "The boundary has no overlap with {base} and {compare}. Check that it is this site's, and set "
                "boundary.crs if its own is wrong.",
                base=pair.base.label,
                compare=pair.compare.label,
            )
        ground_factor = float(pair.frame.ground_area_factor(np.array([boundary.centroid.y]))[0])
        tiles = tuple(grid.tiles(tile_cells, tile_cells))
        layout = Layout(pair, grid, tiles, boundary_m2=boundary.area * ground_factor)
    clipped = [replace(zone, area=polygonal(zone.area & site)) for zone in zones]
    if outside := [zone.name for zone in clipped if zone.area.is_empty]:
        warn(
            "zone-outside",
            "These zones lie outside the site, so their quantities are zero: {zones}.",
            zones=some_of(outside),
        )
    rest = polygonal(site - shapely.union_all([zone.area for zone in zones])) if zones else site
    if rest.area > _SLIVER * site.area:
        clipped.append(Zone(OUTSIDE_ZONES if zones else _WHOLE_SITE, rest))
    coverages = () if plain else tuple(Coverage(zone.area, layout.grid) for zone in clipped)
    drawn = [zone.area if boundary is None else zone.area & boundary for zone in zones] + [rest]
    drawn_m2 = tuple(area.area for area in drawn)
    return replace(layout, zones=tuple(clipped), drawn_m2=drawn_m2, coverages=coverages, zoned=bool(zones))
