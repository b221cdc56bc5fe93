"""Cloud-optimised GeoTIFFs from a tile store, in bounded memory."""

import tempfile
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.results.exports.maps import map_transform, scaled
from highfill.site.store import TileStore

NODATA = -9999.0
_BLOCK_CELLS = 512
_CACHE_BYTES = 128 * 2**20


def write_raster(
    path: Path, store: TileStore, layer: str, frame: Frame, *, unit: str, description: str, scale: float = 1.0
) -> None:
    """Write a layer, multiplied by `scale`, as float32 on the store's own lattice."""
    import rasterio
    import rasterio.shutil
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import NotGeoreferencedWarning, RasterioError

    try:
        with (
            tempfile.TemporaryDirectory(dir=store.folder, ignore_cleanup_errors=True) as scratch,
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_DISABLE_READDIR_ON_OPEN="FALSE"),
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        ):
            plain = Path(scratch) / "plain.tif"
            with ExitStack() as files:
                # GDAL takes NAME.ovr as the overview of NAME, and so on down, and then only has to compress them.
                levels = [
                    files.enter_context(
                        rasterio.open(f"{plain}{'.ovr' * depth}", "w", **_profile(store.grid, frame, shape))
                    )
                    for depth, shape in enumerate(_pyramid(store.grid))
                ]
                levels[0].units, levels[0].descriptions = (unit,), (description,)
                _fill(levels, store, layer, scale)
            rasterio.shutil.copy(
                plain, path, driver="COG", compress="DEFLATE", level=1, predictor="YES", blocksize=_BLOCK_CELLS,
                num_threads="ALL_CPUS", bigtiff="IF_SAFER", overviews="FORCE_USE_EXISTING",
            )  # fmt: skip
    except (RasterioError, CPLE_BaseError) as error:
        raise HighfillError(
            "{file_name} could not be written: {cause}. Check that the disk has room.",
            file_name=Path(path).name,
            cause=error.__cause__ or error,
        ) from error


def _pyramid(grid: Grid) -> list[tuple[int, int]]:
    """The shape of the raster, then of each overview down to one that fits a block."""
    shapes = [grid.shape]
    while max(shapes[-1]) > _BLOCK_CELLS:
        shapes.append((-(-shapes[-1][0] // 2), -(-shapes[-1][1] // 2)))
    return shapes


def _profile(grid: Grid, frame: Frame, shape: tuple[int, int]) -> dict[str, Any]:
    return {
        "driver": "GTiff",
        "height": shape[0],
        "width": shape[1],
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
        "crs": frame.crs,
        "transform": map_transform(grid, frame),
        "tiled": True,
        "blockxsize": _BLOCK_CELLS,
        "blockysize": _BLOCK_CELLS,
        "sparse_ok": True,
        "bigtiff": "YES",
    }


def _fill(levels: list[Any], store: TileStore, layer: str, scale: float) -> None:
    """Write every level in one pass. An overview's cell takes the value of the full-size cell under its centre."""
    samples = [
        (_centres(level.height, store.grid.rows), _centres(level.width, store.grid.columns)) for level in levels[1:]
    ]
    for tile in store.tiles:
        values = store.load(layer, tile)
        if values is None:
            continue
        values = scaled(values, scale)
        np.copyto(values, NODATA, where=~np.isfinite(values))
        rows, columns = store.grid.slices(tile)
        _put(levels[0], values, rows.start, columns.start)
        for level, (row_samples, column_samples) in zip(levels[1:], samples, strict=True):
            top, bottom = np.searchsorted(row_samples, (rows.start, rows.stop)).tolist()
            left, right = np.searchsorted(column_samples, (columns.start, columns.stop)).tolist()
            sampled = values[row_samples[top:bottom] - rows.start].take(column_samples[left:right] - columns.start, 1)
            _put(level, sampled, top, left)


def _centres(coarse_cells: int, fine_cells: int) -> Ints:
    return (2 * np.arange(coarse_cells) + 1) * fine_cells // (2 * coarse_cells)


def _put(level: Any, values: Floats, row: int, column: int) -> None:
    if values.size:
        level.write(values[None], window=((row, row + values.shape[0]), (column, column + values.shape[1])))
