"""Full-size maps: which a run has, where they lie, and whether a result keeps them in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.language import tr, translatable
from highfill.readers.source import Raster
from highfill.readers.units import length_name
from highfill.site.store import StoredSurface, TileStore

if TYPE_CHECKING:
    from rasterio import Affine

    from highfill.results.run import RunResult

MOST_KEPT_CELLS = 40_000_000
"""A map of this size takes 160 MB. Larger ones are kept only on request, so that memory does not grow with a site."""

# Each stored layer's unit (None for a level) and description.
_STORED = {
    "fill_depth": ("m", translatable("Design minus ground; negative in cut")),
    "settlement": ("mm", translatable("Settlement, positive downward")),
    "settled_surface": (None, translatable("The design surface less its settlement")),
    "fill_settlement": ("mm", translatable("The fill's part of the settlement")),
    "foundation_settlement": ("mm", translatable("The foundation's part of the settlement")),
    "remaining_settlement": ("mm", translatable("Settlement after paving")),
    "overfill_surface": (None, translatable("The level to build to")),
}


@dataclass(frozen=True)
class StoredMap:
    """A layer of a run's scratch store."""

    store: TileStore
    layer: str
    unit: str
    description: str
    scale: float = 1.0
    """From the stored values to `unit`."""
    is_level: bool = False

    def load(self) -> "GridMap":
        rows, columns = self.store.grid.shape
        values = StoredSurface(self.store, self.layer).load(slice(0, rows), slice(0, columns))
        return GridMap(self.store.grid, scaled(values, self.scale), self.unit)


@dataclass(frozen=True)
class GridMap:
    grid: Grid
    values: Floats
    unit: str


@dataclass(frozen=True)
class KeptMaps:
    """The maps that a result holds."""

    frame: Frame
    cells: int
    by_name: Mapping[str, GridMap] | None
    """None if they were not kept."""

    def rasters(self) -> dict[str, Raster]:
        if self.by_name is None:
            raise HighfillError(
                "This result did not keep its maps, which have {cells:,} cells and take {megabytes:,.0f} MB each. Call "
                "the function again with keep_maps=True.",
                cells=self.cells,
                megabytes=np.ceil(4 * self.cells / 1e6),
            )
        return {name: self._raster(held) for name, held in self.by_name.items()}

    def _raster(self, held: GridMap) -> Raster:
        from pyproj import CRS

        values = held.values.view()
        values.flags.writeable = False
        crs = CRS.from_wkt(self.frame.crs) if self.frame.crs else None
        return Raster(values, transform=map_transform(held.grid, self.frame), crs=crs, unit=held.unit)


def should_keep(keep_maps: bool | None, grid: Grid) -> bool:
    return grid.size <= MOST_KEPT_CELLS if keep_maps is None else bool(keep_maps)


def stored_maps(result: "RunResult", store: TileStore) -> dict[str, StoredMap]:
    """By the names of their files. A run with no ground and design surfaces has none."""
    if result.earthworks is None:
        return {}
    maps, height_unit_m = {}, result.detail.frame.height_unit_m
    for layer in filter(_STORED.__contains__, store.layers()):
        unit, description = _STORED[layer]
        if unit is None:
            maps[layer] = StoredMap(store, layer, length_name(height_unit_m), tr(description), 1 / height_unit_m, True)
        else:
            maps[layer] = StoredMap(store, layer, unit, tr(description))
    grid = result.detail.overview.grid
    overview = TileStore(store.folder, grid, (grid,))
    for end in ("p05", "p95"):
        overview.save(end, grid, result.drawings.maps_mm[end])
        description = tr("{end} of the settlement, place by place", end=end.upper())
        maps[f"settlement_{end}"] = StoredMap(overview, end, "mm", description)
    return maps


def scaled(values: Floats, scale: float) -> Floats:
    """Float32 values, rounded only once."""
    return values if scale == 1 else np.multiply(values, scale, dtype=float).astype(np.float32)


def map_transform(grid: Grid, frame: Frame) -> "Affine":
    """From a grid's column and row to the map's easting and northing."""
    from rasterio import Affine

    left_m, _, _, top_m = grid.bounds
    easting, northing = frame.to_map(left_m, top_m)
    # Adding 0 clears a negative zero.
    (a, b), (d, e) = (np.multiply(frame.axes, (grid.cell_x_m, -grid.cell_y_m)) + 0.0).tolist()
    return Affine(a, b, float(easting), d, e, float(northing))
