"""Survey points in text, with or without headings: XYZ, PNEZD, PENZD and CASS."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.readers.files import check_file_size, read_text
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.formats import BINARY_TABLE_SUFFIXES
from highfill.readers.surfaces.surveys import point_table
from highfill.readers.surfaces.surveys.kof import is_kof, read_kof
from highfill.readers.surfaces.surveys.point_table import SURVEY_FIELDS, NoSurveyError, count_numbers
from highfill.readers.surfaces.surveys.survey import Survey
from highfill.readers.surfaces.surveys.thinning import Thinner
from highfill.readers.tables.body import is_summary
from highfill.readers.tables.columns import Column, header_score
from highfill.readers.tables.header import NoTableError
from highfill.readers.tables.table import Table, read_table

MOST_BYTES = 1_000_000_000
_SAMPLE_LINES = 300
_PIECE_LINES = 200_000
_QUICK_LINES = 20_000
"""A longer file with plain headings is split here, which is several times quicker than the table reader."""
_COMMENTS = ("#", "//", ";", "!", "%")
_FULL_WIDTH = str.maketrans("，；．－−　０１２３４５６７８９", ",;.-- 0123456789")


def read_point_file(source: SurfaceSource) -> Survey:
    if source.path is None or source.path.is_dir() or source.path.suffix.lower() in BINARY_TABLE_SUFFIXES:
        pieces = iter([_read_container(source)])
    else:
        pieces = _read_text_pieces(source)
    thinner = Thinner()
    survey = next(pieces)
    for piece in chain([survey], pieces):
        thinner.add(piece.points)
    return replace(survey, points=thinner.points(source.label))


def _read_container(source: SurfaceSource) -> Survey:
    """A workbook, a zip, a folder or a DataFrame."""
    try:
        return point_table.survey_of_table(source, read_table(source, SURVEY_FIELDS))
    except NoTableError:
        if source.columns:
            raise
        table = read_table(replace(source, columns={"easting": "1", "northing": "2"}), SURVEY_FIELDS)
        if table.facts.get("header_row"):
            raise
        return point_table.survey_of_unheaded(source, table)


def _read_text_pieces(source: SurfaceSource) -> Iterator[Survey]:
    check_file_size(source, MOST_BYTES)
    text = read_text(source)
    lines = (
        text if text.isascii() else re.sub(r"(?<=\d)[\xa0\u202f](?=\d{3}\b)", "", text).translate(_FULL_WIDTH)
    ).splitlines()
    del text
    if source.layer:
        raise HighfillError(
            "{label}: a text file has no layers or sheets. Leave out {layer!r}.", label=source.label, layer=source.layer
        )
    sample = lines[:_SAMPLE_LINES]
    if is_kof(source, sample):
        return iter([read_kof(source, lines)])
    delimiter = max(";\t|, ", key=lambda mark: sum(_is_point(_cells(line, mark)) for line in sample))
    start = next((row for row, line in enumerate(sample) if count_numbers(_cells(line, delimiter)) >= 2), len(sample))
    start = next((row for row in range(start, len(sample)) if _starts_points(sample[row:], delimiter)), len(sample))
    above = [_cells(line.lstrip("#/!% "), delimiter) for line in sample[:start] if line.strip()]
    by_number = bool(source.columns) and all(value.isdecimal() for value in source.columns.values())
    scores = [0 if by_number else header_score(source, SURVEY_FIELDS, cells) for cells in above]
    if max(scores, default=0) >= 2:
        commented = next(line for line in reversed(sample[:start]) if line.strip()).lstrip().startswith(_COMMENTS)
        if scores[-1] < 3 or not (commented or len(lines) > _QUICK_LINES):
            return iter([point_table.survey_of_table(source, read_table(source, SURVEY_FIELDS))])
        return _pieces(source, lines, start, delimiter, above[-1])
    if start == len(sample):
        # Values with their units, such as 105.2 m, are for the table reader.
        rows = (_cells(line, mark) for line in sample[:20] for mark in ";\t|,")
        if any(header_score(source, SURVEY_FIELDS, cells) >= 3 for cells in rows):
            return iter([point_table.survey_of_table(source, read_table(source, SURVEY_FIELDS))])
        raise NoSurveyError(
            "{label} is not a surface that highfill can read: it has no rows of easting, northing and height. Give a "
            "raster, LandXML, DXF, LAS, a GIS layer or a table of points.",
            label=source.label,
        )
    is_headed = above and not by_number and not count_numbers(above[-1])
    is_headed = is_headed and sum(map(bool, above[-1])) >= max(3, len(_cells(sample[start], delimiter)))
    # Between spaces, a title cannot be told from headings unless it has more words than there are columns.
    if is_headed and (delimiter != " " or len(above[-1]) == count_numbers(_cells(sample[start], delimiter))):
        raise NoSurveyError(
            "{label} has unknown headings: {headings}. {advice}",
            label=source.label,
            headings=some_of(above[-1], 12),
            advice=point_table.columns_advice(source),
        )
    if above:
        assume("{label}: the {count} line(s) above its first point are skipped.", label=source.label, count=len(above))
    return _pieces(source, lines, start, delimiter, None)


def _pieces(
    source: SurfaceSource, lines: list[str], start: int, delimiter: str, headings: list[str] | None
) -> Iterator[Survey]:
    """The first piece decides the columns for the rest."""
    table = _table(source, lines, start, delimiter, headings)
    first = point_table.survey_of_table(source, table) if headings else point_table.survey_of_unheaded(source, table)
    yield first
    headings = list(table.headings)
    columns = [Column(headings.index(heading), heading, None) for heading in first.details["columns"].values()]
    for row in range(start + _PIECE_LINES, len(lines), _PIECE_LINES):
        yield point_table.survey_of_columns(source, _table(source, lines, row, delimiter, headings), columns)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < 100_000:
        text = " ".join(line.split()) if delimiter == " " else line
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in line.split(delimiter)] if " " in line else line.split(delimiter)


def _is_point(cells: Sequence[str]) -> bool:
    return count_numbers(cells) >= 3


def _starts_points(lines: list[str], delimiter: str) -> bool:
    """A first point with a typing error is still a point, to be refused and not skipped."""
    first, second = (_cells(line, delimiter) for line in (lines * 2)[:2])
    if first[:1] in (["#"], ["//"]) or (first and first[0].startswith(_COMMENTS) and " " in first[0]):
        return False
    return _is_point(first) or (count_numbers(first) >= 2 and len(first) == len(second) and _is_point(second))


def _table(source: SurfaceSource, lines: list[str], start: int, delimiter: str, headings: list[str] | None) -> Table:
    widths = [len(_cells(line, delimiter)) for line in lines[start : start + 100] if line]
    if not headings:
        chosen = [int(text) for text in source.columns.values() if text.isdecimal() and len(text) < 3]
        headings = [str(index + 1) for index in range(max([min(12, max(widths)), *chosen]))]
    columns: list[list[str]] = [[] for _ in headings]
    usual_width = np.median(widths or [len(headings)])
    numbers, skipped, padding = [], [], [""] * len(headings)
    for number, line in enumerate(lines[start : start + _PIECE_LINES], start + 1):
        cells = _cells(line, delimiter)
        if not any(cells):
            continue
        if not cells[0][:1].isdigit() and _is_remark(cells):
            skipped += [] if cells[0].startswith(_COMMENTS) else [number]
            continue
        if not cells[0][:1].isdigit() and is_summary(source, [next(filter(None, cells))], number):
            continue
        # A decimal comma among commas would shift the cells after it.
        if delimiter == "," and len(cells) > usual_width and all(cell.lstrip("-").isdecimal() for cell in cells[1:]):
            raise HighfillError(
                "{label}, line {line} has more numbers than the others. Correct it.",
                label=source.label,
                line=number,
            )
        numbers.append(number)
        for column, cell in zip(columns, cells + padding, strict=False):
            column.append(cell)
    if skipped:
        warn(
            "rows-skipped",
            "{label}: line {lines} holds no point, and is left out.",
            label=source.label,
            lines=some_of(skipped),
        )
    return Table(source, headings, columns, numbers, "line")


def _is_remark(cells: list[str]) -> bool:
    """A point may be named #3, but a mark that stands alone starts a comment."""
    return cells[0] in _COMMENTS or cells[0].startswith("# ") or count_numbers(cells[:6]) < 2
