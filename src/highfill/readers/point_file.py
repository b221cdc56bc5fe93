"""Survey points in text, with or without headings: XYZ, PNEZD, PENZD and CASS."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.readers.columns import Column, header_score, key_of
from highfill.readers.decoding import read_text
from highfill.readers.formats import BINARY_TABLE_SUFFIXES, refuse_past_size
from highfill.readers.point_table import SURVEY_FIELDS, axes_by_size, survey_of_columns, survey_of_table, swapped
from highfill.readers.source import SurfaceSource
from highfill.readers.survey import Survey, as_table_source
from highfill.readers.table import Table, read_table
from highfill.readers.thinning import Thinner

MOST_BYTES = 1_000_000_000
_SAMPLE_LINES = 300
_PIECE_LINES = 200_000
_QUICK_LINES = 20_000
"""A longer file with plain headings is split here, which is several times quicker than the table reader."""
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|[-+]?\d{1,3}([,. ]\d{3})+[.,]\d+|nan", re.I)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}")
_COMMENTS = ("#", "//", ";", "!", "%")
_FULL_WIDTH = str.maketrans("，；．－−　０１２３４５６７８９", ",;.-- 0123456789")


def read_point_file(source: SurfaceSource) -> Survey:
    if source.path is None or source.path.suffix.lower() in BINARY_TABLE_SUFFIXES:
        pieces = iter([survey_of_table(source, read_table(as_table_source(source), SURVEY_FIELDS))])
    else:
        pieces = _of_text(source)
    thinner = Thinner()
    survey = next(pieces)
    for piece in chain([survey], pieces):
        thinner.add(piece.points)
    return replace(survey, points=thinner.points(source.label))


def _of_text(source: SurfaceSource) -> Iterator[Survey]:
    refuse_past_size(source, MOST_BYTES)
    table_source = as_table_source(source)
    text = read_text(table_source)
    lines = (text if text.isascii() else text.translate(_FULL_WIDTH)).splitlines()
    del text
    if source.layer:
        raise HighfillError(f"{source.label}: a text file has no layers or sheets. Leave out {source.layer!r}.")
    sample = lines[:_SAMPLE_LINES]
    delimiter = max(";\t|, ", key=lambda mark: sum(_is_point(_cells(line, mark)) for line in sample))
    start = next((row for row, line in enumerate(sample) if _count_numbers(_cells(line, delimiter)) >= 2), len(sample))
    start = next((row for row in range(start, len(sample)) if _starts_points(sample[row:], delimiter)), len(sample))
    above = [_cells(line.lstrip("#/!% "), delimiter) for line in sample[:start] if line.strip()]
    by_number = bool(source.columns) and all(value.isdecimal() for value in source.columns.values())
    scores = [0 if by_number else header_score(table_source, SURVEY_FIELDS, cells) for cells in above]
    if max(scores, default=0) >= 2:
        commented = next(line for line in reversed(sample[:start]) if line.strip()).lstrip().startswith(_COMMENTS)
        if scores[-1] < 3 or not (commented or len(lines) > _QUICK_LINES):
            return iter([survey_of_table(source, read_table(table_source, SURVEY_FIELDS))])
        return _pieces(source, lines, start, delimiter, above[-1])
    if start == len(sample):
        raise HighfillError(
            f"{source.label} is not a surface that highfill can read: it has no rows of easting, northing and height. "
            "Give a raster, LandXML, DXF, LAS, a GIS layer or a table of points."
        )
    if above and not by_number and len(above[-1]) == len(_cells(sample[start], delimiter)) and delimiter != " ":
        raise HighfillError(f"{source.label} has unknown headings: {some_of(above[-1], 12)}. {_columns_cure(source)}")
    if above:
        assume(f"{source.label}: the {len(above)} line(s) above its first point are skipped.")
    return _pieces(source, lines, start, delimiter, None)


def _pieces(
    source: SurfaceSource, lines: list[str], start: int, delimiter: str, headings: list[str] | None
) -> Iterator[Survey]:
    """The first piece settles the columns for the rest."""
    table = _table(source, lines, start, delimiter, headings)
    first = survey_of_table(source, table) if headings else _headerless(source, table)
    yield first
    headings = list(table.headings)
    columns = [Column(headings.index(heading), heading, None) for heading in first.details["columns"].values()]
    for row in range(start + _PIECE_LINES, len(lines), _PIECE_LINES):
        yield survey_of_columns(source, _table(source, lines, row, delimiter, headings), columns)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < 100_000:
        text = " ".join(line.split()) if delimiter == " " else line
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in line.split(delimiter)] if " " in line else line.split(delimiter)


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _is_point(cells: Sequence[str]) -> bool:
    return _count_numbers(cells) >= 3


def _starts_points(lines: list[str], delimiter: str) -> bool:
    """A first point with a slip in it is still a point, to be refused and not skipped."""
    first, second = (_cells(line, delimiter) for line in (lines * 2)[:2])
    if first[:1] in (["#"], ["//"]) or (first and first[0].startswith(_COMMENTS) and " " in first[0]):
        return False
    return _is_point(first) or (_count_numbers(first) >= 2 and len(first) == len(second) and _is_point(second))


def _table(source: SurfaceSource, lines: list[str], start: int, delimiter: str, headings: list[str] | None) -> Table:
    width = (
        len(headings) if headings else min(12, max(len(_cells(line, delimiter)) for line in lines[start : start + 100]))
    )
    if not headings:
        width = max([width, *(int(text) for text in source.columns.values() if text.isdecimal() and len(text) < 3)])
    columns: list[list[str]] = [[] for _ in range(width)]
    usual_width = np.median([len(_cells(line, delimiter)) for line in lines[start : start + 100] if line] or [width])
    numbers, skipped, padding = [], [], [""] * width
    for number, line in enumerate(lines[start : start + _PIECE_LINES], start + 1):
        cells = _cells(line, delimiter)
        if not any(cells):
            continue
        if not cells[0][:1].isdigit() and _is_remark(cells):
            skipped += [] if cells[0].startswith(_COMMENTS) else [number]
            continue
        # A decimal comma among commas would shift the cells after it.
        if delimiter == "," and len(cells) > usual_width and all(cell.lstrip("-").isdecimal() for cell in cells[1:]):
            raise HighfillError(f"{source.label}, line {number} has more numbers than the others. Correct it.")
        numbers.append(number)
        for column, cell in zip(columns, cells + padding, strict=False):
            column.append(cell)
    if skipped:
        warn("rows-skipped", f"{source.label}: line {some_of(skipped)} holds no point, and is left out.")
    return Table(
        as_table_source(source), headings or [str(index + 1) for index in range(width)], columns, numbers, "line"
    )


def _is_remark(cells: list[str]) -> bool:
    """A point may be named #3, but a mark that stands alone starts a comment."""
    return cells[0] in _COMMENTS or cells[0].startswith("# ") or _count_numbers(cells[:6]) < 2


def _headerless(source: SurfaceSource, table: Table) -> Survey:
    layout, indices = ("chosen", _chosen_indices(source, table)) if source.columns else _layout(source, table)
    survey = survey_of_columns(source, table, [Column(index, str(index + 1), None) for index in indices])
    if source.columns:
        return survey
    order, doubt = source.axes or "easting-northing", "known"
    if source.axes is None:
        assert source.path is not None
        name, seen = source.path.name.lower(), axes_by_size(survey.points)
        named = "easting-northing" if "enz" in name else "northing-easting" if "nez" in name else None
        if layout == "numbered":
            order, doubt = named or seen or "northing-easting", "likely" if named else "doubtful"
        else:
            order, doubt = named or order, "doubtful" if seen == "northing-easting" and not named else "likely"
    survey = swapped(survey) if order == "northing-easting" else survey
    read_as = ", ".join(f"{role} in column {number}" for role, number in survey.details["columns"].items())
    assume(f"{source.label} has no headings, and is read with {read_as}.")
    return replace(survey, axes=doubt)  # type: ignore[arg-type]


def _layout(source: SurfaceSource, table: Table) -> tuple[str, tuple[int, ...]]:
    """The kind of layout, and the columns of the two coordinates and the height."""
    step = 1 + len(table.row_numbers) // 500
    sample = [[str(cell) for cell in column[::step]] for column in table.cells] + [[""]] * 5
    numeric = [_count_numbers(column) > 0.7 * len(column) for column in sample]
    whole = [all(re.fullmatch(r"-?\d*", cell) for cell in column) for column in sample]
    dated = any(_DATE.fullmatch(column[0]) for column in sample[:2])
    # A code may be a number too, but no coordinate is whole while those beside it are not.
    has_code = not numeric[1] or (whole[1] and not (whole[2] or whole[3] or whole[4]))
    if all(numeric[2:6]) and all(whole[2:6]) and all(whole[i] or not numeric[i] for i in (0, 1)):
        # So many whole numbers may be three that were split at their decimal commas.
        numeric = [False] * len(numeric)
    if all(numeric[2:5]) and has_code and not dated and (whole[0] or not numeric[0]):
        return "cass", (2, 3, 4)
    if all(numeric[1:4]) and not dated and (not numeric[0] or (whole[0] and _counts_points(table, whole))):
        return "numbered", (1, 2, 3)
    if all(numeric[:3]) and not (numeric[3] and whole[0] and not whole[3] and len(set(sample[0])) == len(sample[0])):
        return "xyz", (0, 1, 2)
    raise HighfillError(
        f"{source.label} has no headings, and its columns ({some_of((column[0] for column in table.cells), 8)}) are "
        f"not plainly XYZ, PNEZD or CASS. {_columns_cure(source)}"
    )


def _counts_points(table: Table, whole: list[bool]) -> bool:
    """Whether a first column of whole numbers names the points."""
    names = [str(cell) for cell in table.cells[0] if str(cell).isdecimal()]
    if not whole[1] or len(names) < 2:
        return True
    return len(set(names)) > 0.9 * len(names) and float(np.median(np.diff(np.sort(np.array(names, float))))) == 1


def _columns_cure(source: SurfaceSource) -> str:
    return f"Number them from 1, as in {source.option('columns')}={{easting=2, northing=3, height=4}}."


def _chosen_indices(source: SurfaceSource, table: Table) -> tuple[int, ...]:
    fields = [SURVEY_FIELDS[index::2][:3] for index in (0, 1)] + [SURVEY_FIELDS[-1:]]
    chosen = [
        [value for key, value in source.columns.items() if any(key_of(key) in field.ranks for field in kinds)]
        for kinds in fields
    ]
    if any(len(values) != 1 or values[0] not in table.headings for values in chosen):
        raise HighfillError(
            f"{source.label} has {len(table.headings)} columns and no headings. {_columns_cure(source)}"
        )
    return tuple(int(values[0]) - 1 for values in chosen)
