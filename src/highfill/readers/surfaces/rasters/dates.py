"""A raster of dates."""

from dataclasses import replace
from datetime import date

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.surfaces.rasters.opening import RasterInput, positioned
from highfill.readers.surfaces.rasters.surface import RasterSurface
from highfill.readers.tables.dates import SERIALS

_SERIAL_ZERO = date(1899, 12, 30).toordinal()


class DateRaster(RasterSurface):
    """Gives the ordinals of `datetime.date`. Cells hold 20240812, or a spreadsheet's day number such as 45516."""

    def __init__(self, raster: RasterInput, frame: Frame) -> None:
        super().__init__(replace(positioned(raster), cells=replace(raster.cells, holds_heights=False)), frame)

    def load(self, rows: slice, columns: slice) -> Floats:
        stored = super().load(rows, columns)
        values, cells = np.unique(stored, return_inverse=True)
        ordinals = [np.nan if np.isnan(value) else self._ordinal(value) for value in values]
        return np.array(ordinals, dtype=float)[cells].reshape(stored.shape)

    def _ordinal(self, value: np.floating) -> int:
        number = int(np.clip(value, -1e9, 1e9))
        if SERIALS[0] <= number < SERIALS[1]:
            return _SERIAL_ZERO + number
        if not 19_000_101 <= number <= 22_001_231:
            cure = tr("If it marks missing data, set {option} to it.", option=self.raster.source.option("nodata"))
        elif value.dtype == np.float32:
            cure = tr("Float32 cannot hold its last digit: save the raster as Int32.")
        else:
            try:
                return date(number // 10_000, number // 100 % 100, number % 100).toordinal()
            except ValueError:
                cure = tr("Correct it.")
        raise HighfillError(
            "{label} holds {number:.10g}, which cannot be read as a date like 20240812. {cure}",
            label=self.label,
            number=value,
            cure=cure,
        )
