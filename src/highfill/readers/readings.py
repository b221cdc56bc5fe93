"""Settlement readings and filling plans."""

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, some_of
from highfill.prediction.series import Series
from highfill.readers.columns import DAY, FILL_DEPTH, POINT, SETTLEMENT, Field, find_columns
from highfill.readers.table import read_table
from highfill.readers.table_source import ReadingsSource
from highfill.site.inputs import Readings

_DATE = Field("date", "日期")
_FIELDS = (POINT, DAY, _DATE, SETTLEMENT, FILL_DEPTH)


def read_readings(source: ReadingsSource) -> Readings:
    table = read_table(source, _FIELDS)
    columns = find_columns(source, table.headings, _FIELDS)
    if SETTLEMENT not in columns or not columns.keys() & {DAY, _DATE}:
        raise HighfillError(f"{source.label} needs the columns day or date, and settlement_mm.")
    texts = [name or (source.path.stem if source.path else "1") for name in table.texts(columns.get(POINT))]
    index = {name: i for i, name in enumerate(dict.fromkeys(texts))}
    points, first_dates = np.array([index[name] for name in texts]), None
    if DAY in columns:
        days = table.numbers(columns[DAY])
    else:
        dates = np.array(table.texts(columns[_DATE]), dtype="datetime64[s]")
        first_dates = np.array([dates[points == i].min() for i in range(len(index))])
        days = (dates - first_dates[points]) / np.timedelta64(1, "D")
    values = table.numbers(columns[SETTLEMENT]) * (columns[SETTLEMENT].unit or 1.0)
    values = -values if np.nanmean(values) < 0 else values
    fills = _series(points, days, table.numbers(columns.get(FILL_DEPTH)), len(index))
    return Readings(source.label, tuple(index), _series(points, days, values, len(index)), fills, first_dates)


def read_plan(source: ReadingsSource, readings: Readings) -> Series:
    """Planned fill heights in metres: a record for each point of `readings`, on that point's own days."""
    table = read_table(source, _FIELDS)
    columns = find_columns(source, table.headings, _FIELDS)
    if FILL_DEPTH not in columns or (DAY not in columns and (_DATE not in columns or readings.first_dates is None)):
        raise HighfillError(f"{source.label} needs the columns day and fill_height_m.")
    names, heights = np.array(table.texts(columns.get(POINT))), table.numbers(columns[FILL_DEPTH])
    if unknown := set(names) - {"", *readings.names}:
        raise HighfillError(f"{source.label} names {some_of(sorted(unknown))}, which have no readings.")
    records = []
    for point, name in enumerate(readings.names):
        if DAY in columns or readings.first_dates is None:
            days = table.numbers(columns[DAY])
        else:
            dates = np.array(table.texts(columns[_DATE]), dtype="datetime64[s]")
            days = (dates - readings.first_dates[point]) / np.timedelta64(1, "D")
        rows = names == (name if name in names else "")
        records.append(_series(np.zeros(rows.sum(), int), days[rows], heights[rows], 1)[0])
    return Series.of(records)


def _series(points: Ints, days: Floats, values: Floats, count: int) -> Series:
    order = np.lexsort((days, points))
    order = order[np.isfinite(values[order]) & np.isfinite(days[order])]
    return Series(np.searchsorted(points[order], np.arange(count + 1)), days[order], values[order])
