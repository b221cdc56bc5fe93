"""Excel and OpenDocument workbooks as sheets of raw cells."""

import io
import re
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any
from zipfile import ZipFile

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.readers.source import TableSource
from highfill.readers.tables.stray_cells import WORKSHEET
from highfill.readers.tables.values import Row, Sheet, WorkbookDate, picked

_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ERROR_CELL = re.compile(rb'<c r="(\w+)"[^>]* t="e"')


def warn_of_blank_results(source: TableSource, archive: ZipFile) -> None:
    """Point out formulas that will read as blank."""
    for name in filter(WORKSHEET.search, archive.namelist()):
        part = archive.read(name)
        if b' t="e"' in part:
            cells = some_of(cell.decode() for cell in _ERROR_CELL.findall(part))
            warn(
                "error-cells",
                "{label}: cells with errors such as #REF! are read as blank: {cells}.",
                label=source.label,
                cells=cells,
            )
        if b' t="str"' not in part and _NO_RESULT.search(part):
            warn(
                "formulas-without-results",
                "{label} has formulas with no saved result, which read as blank. Open and save it in Excel.",
                label=source.label,
            )


def read_sheets(source: TableSource, content: bytes) -> list[Sheet]:
    """The visible sheets, or those that are named."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if source.layer:
            names = picked([sheet.name for sheet in sheets], source.layer)
        else:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        rows = {name: _rows(book.get_sheet_by_name(name)) for name in names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except MemoryError as error:
        raise HighfillError(
            "{label} needs more memory than is free. Delete stray cells far from the table, or save it as CSV.",
            label=source.label,
        ) from error
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise HighfillError(
            "{label} cannot be read as a workbook ({error}). Save it again as .xlsx, with no password.",
            label=source.label,
            error=error,
        ) from error
    if not names:
        raise HighfillError(
            "{label} is not a sheet; the workbook has {names}. Pick one with FILE::NAME or {option}.",
            label=source.label,
            names=some_of((sheet.name for sheet in sheets), 20),
            option=source.option("layer"),
        )
    if not source.layer and len(names) < len(sheets):
        assume(
            "{label}: hidden sheets are left out: {names}.",
            label=source.label,
            names=some_of(s.name for s in sheets if s.name not in names),
        )
    several = source.layer or sum(map(bool, rows.values())) > 1
    return [
        Sheet(replace(source, layer=name) if several else source, rows[name], {"format": "workbook", "sheet": name})
        for name in names
    ]


def _rows(sheet: Any) -> list[Row]:
    if sheet.start is None:
        return []
    top, left = sheet.start
    grid = {
        index: [cell if type(cell) is float else _cell(cell) for cell in row]
        for index, row in enumerate(sheet.to_python(), top)
        if row.count("") < len(row)
    }
    # A cell merged downwards, such as a point's name beside its readings, holds for each of its rows.
    for (first, column), (last, last_column) in getattr(sheet, "merged_cell_ranges", None) or ():
        if column == last_column and 0 <= column - left < len(grid.get(first, ())):
            for index in filter(grid.__contains__, range(first + 1, last + 1)):
                grid[index][column - left] = grid[first][column - left]
    return [(index + 1, [""] * left + row) for index, row in grid.items() if row.count("") < len(row)]


def _cell(cell: object) -> object:
    if isinstance(cell, date):
        return WorkbookDate(str(cell).removesuffix(" 00:00:00"))
    if isinstance(cell, timedelta):
        return cell / timedelta(days=1)
    return str(cell).strip() if isinstance(cell, str | bool | time) else cell
