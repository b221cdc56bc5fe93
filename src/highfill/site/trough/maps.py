"""Evaluate a field in every cell of a tile, and keep further maps beside the main one."""

from collections.abc import Sequence

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.geometry.grid.lattice import Grid
from highfill.models.places import CellPlaces
from highfill.parallel import map_parts
from highfill.site.field import Field, Period
from highfill.site.layout import Layout, Piece
from highfill.site.store import TileStore


def tile_shares(tile: Grid, pieces: Sequence[Piece]) -> tuple[Floats, Ints]:
    """The area of each cell that is in the site, and the zone that holds most of it."""
    if len(pieces) == 1 and pieces[0].grid == tile:
        return np.broadcast_to(pieces[0].areas_m2, tile.shape), np.broadcast_to(pieces[0].zone, tile.shape)
    area_m2, largest_m2, zone = np.zeros(tile.shape), np.zeros(tile.shape), np.zeros(tile.shape, dtype=np.int32)
    for piece in pieces:
        window = tile.slices(piece.grid)
        area_m2[window] += piece.areas_m2
        zone[window][piece.areas_m2 > largest_m2[window]] = piece.zone
        np.maximum(largest_m2[window], piece.areas_m2, out=largest_m2[window])
    return area_m2, zone


def settle_tile(
    field: Field, period: Period, layout: Layout, tile: Grid, pieces: Sequence[Piece], depth_m: Floats, area_m2: Floats
) -> tuple[Floats, Floats]:
    """Volume, area and maximum by day and zone, and the map of the last day.

    Each zone settles by its own values. A cell that zones share is mapped as their mean, by area.
    """
    on_site = ~np.isnan(depth_m) & (area_m2 > 0)
    sums = np.zeros((3, len(period.days), layout.zone_count))
    by_day_mm = [np.where(on_site, 0.0, np.nan) for _ in period.days]
    settling = []
    for piece in pieces:
        window = tile.slices(piece.grid)
        marked = (depth_m[window] > 0 if field.only_on_fill else on_site[window]) & (piece.areas_m2 > 0)
        if not marked.any():
            continue
        settling.append((piece.zone, window, marked))
        weights_m2 = np.broadcast_to(piece.areas_m2, marked.shape)[marked]
        share = weights_m2 / area_m2[window][marked] if len(pieces) > 1 else 1.0
        model = field.model_at(
            CellPlaces(piece.grid, marked, depth_m[window][marked].astype(float, copy=False), piece.zone)
        )
        for day, settlement_mm in enumerate(period.settlements_mm(model)):
            settles = settlement_mm > 0
            sums[0, day, piece.zone] = (settlement_mm * weights_m2).sum(where=settles) / 1000
            sums[1, day, piece.zone] = weights_m2.sum(where=settles)
            sums[2, day, piece.zone] = np.fmax.reduce(settlement_mm, initial=0.0)
            by_day_mm[day][window][marked] += settlement_mm * share
    # A zone's maximum is its own, but no more than the map shows in the cells that it shares.
    for zone, window, marked in settling if len(pieces) > 1 else ():
        mapped_mm = [np.fmax.reduce(mm[window][marked], initial=0.0) for mm in by_day_mm]
        sums[2, :, zone] = np.minimum(sums[2, :, zone], mapped_mm)
    return sums, by_day_mm[-1]


def store_layer(
    name: str | None, field: Field, period: Period, layout: Layout, store: TileStore
) -> tuple[Floats, Floats]:
    """Map a field from the stored fill depths. Gives its m³ and its largest mm, by zone, on the last day.

    With no name, the map is not kept.
    """
    job = name, field, Period(period.days[-1:], period.since_day), layout, store
    sums = np.concatenate(map_parts(_store_tiles, job, layout.parts, "Mapping settlement" if name else "Summing"))
    return sums[:, 0, 0].sum(axis=0), sums[:, 2, 0].max(axis=0)


def _store_tiles(job: tuple[str | None, Field, Period, Layout, TileStore], tiles: Sequence[Grid]) -> Floats:
    name, field, period, layout, store = job
    sums = np.zeros((len(tiles), 3, 1, layout.zone_count))
    for index, tile in enumerate(tiles):
        if (depth_m := store.load("fill_depth", tile)) is not None:
            pieces = layout.pieces(tile)
            area_m2, _ = tile_shares(tile, pieces)
            sums[index], values = settle_tile(field, period, layout, tile, pieces, depth_m, area_m2)
            if name:
                store.save(name, tile, values)
    return sums
