"""Cells far from a sheet's table. The workbook library lays out every cell up to them, which takes gigabytes."""

import io
import re
from functools import cache
from zipfile import ZipFile

import numpy as np

from highfill.arrays import Bools, Ints
from highfill.errors import HighfillError, some_of, warn
from highfill.readers.source import TableSource
from highfill.readers.tables.values import MOST_CELLS

WORKSHEET = re.compile(r"worksheets/[^/]+\.xml$")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_CELL_END = re.compile(rb"</(?:\w+:)?c>|\Z")
_HARMLESS_CELLS = 2_000_000
_MOST_CELLS_PER_FILLED = 50
_MOST_STRAYS = 20
_GAP_ROWS, _GAP_COLUMNS = 1000, 100


def without_stray_cells(source: TableSource, archive: ZipFile) -> bytes | None:
    """A copy of an .xlsx workbook without them, or None if it has none."""
    sheets = filter(WORKSHEET.search, archive.namelist())
    trimmed = {name: part for name in sheets if (part := _trimmed(source, archive.read(name)))}
    if not trimmed:
        return None
    content = io.BytesIO()
    with ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, trimmed.get(name) or archive.read(name))
    return content.getvalue()


def _trimmed(source: TableSource, part: bytes) -> bytes | None:
    places = ((int(cell[2]), _column_number(cell[1]), cell.start()) for cell in _FILLED_CELL.finditer(part))
    rows, columns, offsets = np.fromiter(places, dtype=(np.int64, 3)).T
    if not len(rows) or _fits(rows, columns):
        return None
    stray = _beyond_gap(rows, _GAP_ROWS) | _beyond_gap(columns, _GAP_COLUMNS)
    if stray.all() or stray.sum() > _MOST_STRAYS or not _fits(rows[~stray], columns[~stray]):
        farthest = some_of(dict.fromkeys(_address(part, offsets[np.argmax(axis)]) for axis in (rows, columns)))
        raise HighfillError(
            "{label} has cells as far as {farthest}, which makes a sheet too large or too empty to read; the limit is "
            "{limit:,} cells. Delete the stray cells, or save the table as CSV.",
            label=source.label,
            farthest=farthest,
            limit=MOST_CELLS,
        )
    addresses = some_of(_address(part, offset) for offset in offsets[stray])
    warn(
        "stray-cells",
        "{label}: cells far from the table are left out: {addresses}. Delete them.",
        label=source.label,
        addresses=addresses,
    )
    for offset in offsets[stray][::-1]:
        end = next(_CELL_END.finditer(part, offset)).end()
        part = part[:offset] + part[end:]
    return part


def _fits(rows: Ints, columns: Ints) -> bool:
    most = min(MOST_CELLS, max(_HARMLESS_CELLS, _MOST_CELLS_PER_FILLED * len(rows)))
    return bool(rows.max() * columns.max() <= most)


def _beyond_gap(numbers: Ints, gap: int) -> Bools:
    used = np.unique(numbers)
    before_gaps = used[:-1][np.diff(used) > gap]
    return numbers > before_gaps.min(initial=used[-1])


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _address(part: bytes, offset: int) -> str:
    return b"".join(next(_FILLED_CELL.finditer(part, offset)).groups()).decode()
