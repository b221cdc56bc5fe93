"""Windows of a raster's cells, with everything that means "missing" changed to NaN."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from highfill.arrays import Floats
from highfill.errors import HighfillError

LOWEST_HEIGHT, HIGHEST_HEIGHT = -9_998.5, 32_766.5
"""No ground lies beyond these in metres or feet, and the usual nodata values (-9999, 32767, 3.4e38) all do."""
LOCAL_DRIVERS = tuple(
    """GTiff HFA AIG AAIGrid GRASSASCIIGrid ISG SDTS DTED PNG JPEG JDEM GIF BMP PCIDSK PCRaster ILWIS SRTMHGT
    Leveller Terragen netCDF JP2OpenJPEG GRIB RMF RST GSAG GSBG GS7BG PNM BT LAN GTX ACE2 KRO ROI_PAC RRASTER BYN
    USGSDEM GXF BAG S102 HDF5 HDF5Image NWT_GRD BLX SAGA HF2 ZMap SIGDEM GPKG GenBin ENVI EHdr ISCE""".split()  # noqa: SIM905
)
"""GDAL's formats that hold their own cells. The others are services, or lists of files that could be anywhere."""


def open_dataset(name: str, drivers: Sequence[str] = LOCAL_DRIVERS) -> Any:
    with warnings.catch_warnings(), rasterio.Env(AAIGRID_DATATYPE="Float64", GDAL_VRT_ENABLE_PYTHON="NO"):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        # rasterio.open takes only one driver.
        return DatasetReader(name, driver=list(drivers))


class BandFile:
    """One band on disk. Each thread opens its own handle, as GDAL requires."""

    def __init__(self, path: Path, name: str, driver: str, band: int, masked: bool) -> None:
        self.path, self.name, self.driver, self.band, self.masked = path, name, driver, band, masked
        self._handles = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return BandFile, (self.path, self.name, self.driver, self.band, self.masked)

    def __getitem__(self, window: tuple[slice, slice]) -> Any:
        try:
            if not hasattr(self._handles, "dataset"):
                self._handles.dataset = open_dataset(self.name, [self.driver])
            return self._handles.dataset.read(self.band, window=Window.from_slices(*window), masked=self.masked)
        except RasterioError as error:
            raise HighfillError(
                "{file} cannot be read near row {row} ({cause}). The file is damaged or cut short: copy or export it "
                "again.",
                file=self.path.name,
                row=window[0].start,
                cause=error.__cause__ or error,
            ) from error


@dataclass(frozen=True)
class RasterCells:
    """Stored numbers to values: value = stored * scale + offset."""

    stored: Any
    """A BandFile or an array."""
    nodata: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    holds_heights: bool = True
    unit_m: float = 1.0
    """Of the values, if they are heights. It decides which are impossible."""
    undeclared_nodata: set[float] = field(default_factory=set, compare=False)
    """Nodata values found so far that the file does not declare."""

    def load(self, rows: slice, columns: slice) -> Floats:
        stored = self.stored[rows, columns]
        values = stored if stored.dtype.kind == "f" and stored.dtype.itemsize >= 4 else stored.astype(float)
        values = values.filled(np.nan) if hasattr(values, "mask") else values
        lowest, highest = values.min(), values.max()
        for nodata in self.nodata:
            if not (nodata < float(lowest) - abs(nodata) * 1e-6 or nodata > float(highest) + abs(nodata) * 1e-6):
                with np.errstate(over="ignore"):
                    values = np.where(values == values.dtype.type(nodata), np.nan, values)
        if self.holds_heights and not (lowest > LOWEST_HEIGHT and highest < HIGHEST_HEIGHT):
            values = self._without_nodata_values(values, stored.dtype)
        if self.scale != 1 or self.offset != 0:
            values = values.astype(float) * self.scale + self.offset
        return values

    def _without_nodata_values(self, values: Floats, stored_type: np.dtype) -> Floats:
        impossible = (values <= LOWEST_HEIGHT) | (values >= HIGHEST_HEIGHT)
        step_m = abs(self.scale) * self.unit_m
        if step_m < 0.25 and impossible.any():
            # Heights in centimetres or the like pass these limits, and 32767 is a height unless it is the type's last.
            codes = [-9999, -32768, -32767, *([np.iinfo(stored_type).max] if stored_type.kind in "iu" else [])]
            impossible &= np.isin(values, codes) | (np.abs(values) > 1e4 / step_m)
        if not impossible.any():
            return values
        found = values[impossible]
        self.undeclared_nodata.update((float(found.min()), float(found.max())))
        return np.where(impossible, np.nan, values)
