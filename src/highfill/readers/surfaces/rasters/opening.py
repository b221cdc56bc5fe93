"""Open a raster, from a file or from memory, and learn where it lies and what its numbers mean."""

from dataclasses import dataclass, replace
from math import hypot
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioError

from highfill.arrays import Bounds, Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.readers.position import crs
from highfill.readers.position.shifts import local_shift
from highfill.readers.position.vertical import VerticalDatum, datum_of_crs
from highfill.readers.source import Raster, SurfaceSource
from highfill.readers.surfaces.rasters.cells import BandFile, RasterCells, open_dataset
from highfill.readers.surfaces.rasters.local import checked_drivers
from highfill.readers.units import known_length_m, length_m, length_name

MOST_CELLS = 20_000_000_000
"""Fifty times a 4 x 1 km airport at 10 cm."""
MOST_BLOCK_CELLS = 1_000_000_000
_COLOURS = (ColorInterp.palette, ColorInterp.red, ColorInterp.hue, ColorInterp.cyan)
"""What the first band of a picture holds."""


@dataclass(frozen=True)
class RasterInput:
    """A raster in its own map coordinates."""

    source: SurfaceSource
    crs: str | None
    transform: tuple[float, ...]
    """a, b, c, d, e, f: easting = a column + b row + c, northing = d column + e row + f."""
    shape: tuple[int, int]
    block_shape: tuple[int, int]
    cells: RasterCells
    plan_unit_m: float | None = None
    """None for degrees, and where nothing says."""
    height_unit_m: float | None = None
    """None where nothing says."""
    vertical_datum: VerticalDatum | None = None
    unlike_heights: str | None = None
    """What in the file suggests that its values are not heights in metres."""

    def map_lattice(self, count: int) -> tuple[Floats, Floats]:
        """The eastings and northings of `count` by `count` places, from corner to corner."""
        a, b, c, d, e, f = self.transform
        column, row = np.meshgrid(np.linspace(0, self.shape[1], count), np.linspace(0, self.shape[0], count))
        return (a * column + b * row + c).ravel(), (d * column + e * row + f).ravel()

    @property
    def map_bounds(self) -> Bounds:
        x, y = self.map_lattice(2)
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def open_raster(source: SurfaceSource) -> RasterInput:
    raster = _from_file(source) if source.data is None else _from_memory(source)
    label, (rows, columns) = source.label, raster.shape
    if rows * columns > MOST_CELLS:
        raise HighfillError(
            "{label} has {rows:,} x {columns:,} cells, past the limit of {most_cells:,}. Crop or resample it.",
            label=label,
            rows=rows,
            columns=columns,
            most_cells=MOST_CELLS,
        )
    a, b, _, d, e, _ = raster.transform
    if not np.isfinite(raster.transform).all() or a * e == b * d:
        raise HighfillError("{label} has cells of no size. Export it again with its georeferencing.", label=label)
    extra = tuple(np.atleast_1d(source.nodata).tolist())
    raster = replace(raster, cells=replace(raster.cells, nodata=raster.cells.nodata + extra))
    if source.height_unit:
        unit_m = length_m(source.height_unit, source.option("height_unit"))
        raster = replace(raster, height_unit_m=unit_m, unlike_heights=None)
    left, bottom, right, top = raster.map_bounds
    if source.plan_unit:
        plan_unit_m: float | None = length_m(source.plan_unit, source.option("plan_unit"))
    elif raster.crs is None and hypot(a, d) < 0.01 and max(-left, right) <= 360 and max(-bottom, top) <= 90:
        raise crs.degrees_without_crs_error(source, left, top)
    else:
        plan_unit_m = crs.plan_unit_m(raster.crs)
    return replace(raster, plan_unit_m=plan_unit_m, vertical_datum=datum_of_crs(raster.crs))


def positioned(raster: RasterInput) -> RasterInput:
    """In the unit of its CRS, and with the user's `shift_m`. Call it once the CRS and the unit are settled."""
    unit_m = crs.plan_unit_m(raster.crs) if crs.is_located(raster.crs) else None
    if unit_m and raster.plan_unit_m and abs((ratio := raster.plan_unit_m / unit_m) - 1) > 1e-5:
        assume(
            "{label} is converted from {unit} to the unit of its CRS.",
            label=raster.source.label,
            unit=length_name(raster.plan_unit_m),
        )
        raster = replace(raster, transform=tuple(number * ratio for number in raster.transform), plan_unit_m=unit_m)
    a, b, c, d, e, f = raster.transform
    east, north = local_shift(raster.source, raster.crs, raster.plan_unit_m, f + e * raster.shape[0] / 2)
    return replace(raster, transform=(a, b, c + east, d, e, f + north))


def warn_if_unlike_heights(raster: RasterInput) -> None:
    if raster.unlike_heights:
        warn(
            "not-heights",
            "{label} {sign}, but is read as heights. Check that it is the elevation model; if it is, set {option}.",
            label=raster.source.label,
            sign=raster.unlike_heights,
            option=raster.source.option("height_unit"),
        )


def _from_memory(source: SurfaceSource) -> RasterInput:
    raster = source.data
    if not isinstance(raster, Raster):
        raise HighfillError(
            "{label} is a {type_name}, which does not say where it lies. Give a path, or highfill.Raster(array, "
            "transform=..., crs=...).",
            label=source.label,
            type_name=type(raster).__name__,
        )
    values = np.asanyarray(raster.values)
    values = values[0] if values.ndim == 3 and len(values) == 1 else values
    transform = tuple(float(number) for number in tuple(raster.transform)[:6])
    if values.ndim != 2 or values.size == 0 or values.dtype.kind not in "fiu" or len(transform) != 6:
        raise HighfillError(
            "{label} has values of shape {shape} and type {dtype}. Give a 2D array of numbers and a transform of six.",
            label=source.label,
            shape=values.shape,
            dtype=values.dtype,
        )
    declared = None if raster.crs is None else crs.source_crs(replace(source, crs=str(raster.crs)), None)
    wkt = crs.source_crs(source, declared)
    unit_m = length_m(str(raster.unit), "Raster.unit") if raster.unit else crs.height_unit_m(wkt)
    return RasterInput(source, wkt, transform, values.shape, (1, 1), RasterCells(values), None, unit_m)


def _from_file(source: SurfaceSource) -> RasterInput:
    if source.path is None:
        raise HighfillError("{role} must be a raster. Give its path.", role=source.role)
    try:
        with open_dataset(str(source.path), checked_drivers(source.path)) as dataset:
            if dataset.count:
                return _described(source, dataset, _chosen_band(source, dataset))
            parts = {part.rsplit(":", 1)[-1]: part for part in dataset.subdatasets}
        if source.layer not in parts:
            raise HighfillError(
                "{label} holds several rasters ({names}). Pick one as FILE::NAME.",
                label=source.label,
                names=some_of(parts),
            )
        with open_dataset(parts[source.layer]) as dataset:
            return _described(source, dataset, 1)
    except RasterioError as error:
        if source.path.is_dir():
            raise HighfillError(
                "{path} is a folder, and not a raster. Give one of the files in it.", path=source.path
            ) from error
        raise HighfillError(
            "{label} is not a surface that highfill can read, or it is damaged ({error}). Export it again as a "
            "GeoTIFF.",
            label=source.label,
            error=error,
        ) from error


def _chosen_band(source: SurfaceSource, dataset: Any) -> int:
    names = {str(band): band for band in dataset.indexes}
    names |= {name: band for band, name in zip(dataset.indexes, dataset.descriptions, strict=True) if name}
    if source.layer is not None:
        if source.layer not in names:
            raise HighfillError(
                "{label}: there is no such band. Pick one of {names}.", label=source.label, names=some_of(names)
            )
        return names[source.layer]
    if "complex" in dataset.dtypes[0]:
        raise HighfillError(
            "{label} holds complex numbers, not heights. Give the elevation model instead.", label=source.label
        )
    if dataset.colorinterp[0] in _COLOURS or (dataset.count >= 3 and dataset.dtypes[0] == "uint8"):
        raise HighfillError(
            "{label} is a colour picture, not a surface. Give the elevation model instead.", label=source.label
        )
    if dataset.count > 1:
        warn(
            "several-bands",
            "{label} has {count} bands; the first is used. FILE::2 picks another.",
            label=source.label,
            count=dataset.count,
        )
    return 1


def _described(source: SurfaceSource, dataset: Any, band: int) -> RasterInput:
    assert source.path is not None
    if dataset.transform.is_identity and dataset.crs is None and dataset.driver != "AAIGrid":
        raise HighfillError(
            "{label} does not say where it lies or how large its cells are. Put its world file (.tfw) beside it, or "
            "export it again with its georeferencing.",
            label=source.label,
        )
    index = band - 1
    if dataset.block_shapes[index][0] * dataset.block_shapes[index][1] > MOST_BLOCK_CELLS:
        raise HighfillError(
            "{label} is stored in blocks past the limit of {most_cells:,} cells. Export it again, tiled.",
            label=source.label,
            most_cells=MOST_BLOCK_CELLS,
        )
    masked = MaskFlags.per_dataset in dataset.mask_flag_enums[index]
    nodata = dataset.nodatavals[index]
    scale, offset = dataset.scales[index], dataset.offsets[index]
    if (scale, offset) != (1, 0):
        assume(
            "{label} stores its values with a scale and an offset; they are read as {scale:g} x stored + {offset:g}.",
            label=source.label,
            scale=scale,
            offset=offset,
        )
    stored = BandFile(source.path, dataset.name, dataset.driver, band, masked)
    cells = RasterCells(stored, () if nodata is None or np.isnan(nodata) else (nodata,), scale, offset)
    wkt = crs.source_crs(source, dataset.crs.to_wkt() if dataset.crs else None)
    height_unit_m = known_length_m(dataset.units[index] or "") or crs.height_unit_m(wkt)
    transform = tuple(dataset.transform)[:6]
    raster = RasterInput(source, wkt, transform, dataset.shape, dataset.block_shapes[index], cells, None, height_unit_m)
    return replace(raster, unlike_heights=_unlike_heights(dataset, index))


def _unlike_heights(dataset: Any, index: int) -> str | None:
    if unit := (dataset.units[index] or "").strip():
        # "m above sea level" is a length too.
        is_metres = known_length_m(unit.split()[0]) == 1 or unit.lower() in ("unknown", "unspecified", "none")
        return (
            None
            if is_metres or known_length_m(unit)
            else tr("gives the unit of its values as {unit!r}", unit=unit[:40])
        )
    is_8_bit = dataset.dtypes[index] == "uint8" and dataset.scales[index] == 1
    return tr("holds whole numbers from 0 to 255, as a hillshade or a grey picture does") if is_8_bit else None
