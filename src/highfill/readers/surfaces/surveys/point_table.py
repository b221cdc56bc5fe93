"""Survey points from a table, by its headings or by its layout: XYZ, PNEZD, PENZD or CASS."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of
from highfill.language import tr
from highfill.readers.position.axes import AxisOrder, order_of_named_columns, order_of_unheaded
from highfill.readers.position.columns import (
    ELLIPSOIDAL_HEIGHT,
    GROUND_HEIGHT,
    POSITION_FIELDS,
    POSITION_PAIRS,
    assumed_wgs84,
    order_of_columns,
    position_pair,
    unit_of_headings,
    without_empty_columns,
)
from highfill.readers.position.crs import is_degrees, source_crs
from highfill.readers.position.vertical import ELLIPSOID, datum_of_heading
from highfill.readers.source import SurfaceSource, TableSource
from highfill.readers.surfaces.surveys.survey import Survey
from highfill.readers.tables.columns import (
    COMPACTION,
    FILL_DEPTH,
    FILL_RATE,
    LONGITUDE,
    SETTLEMENT,
    Column,
    header_score,
    key_of,
)
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import cell_text

SURVEY_FIELDS = (*POSITION_FIELDS, GROUND_HEIGHT, ELLIPSOIDAL_HEIGHT)
_MONITORING_FIELDS = (FILL_DEPTH, FILL_RATE, COMPACTION, SETTLEMENT)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|[-+]?\d{1,3}([,. ]\d{3})+[.,]\d+|nan", re.I)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}")
_SAMPLE_ROWS = 500
_XYZ, _NUMBERED, _CASS, _AFTER_THREE_CODES = (0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5)


class NoSurveyError(HighfillError):
    """The table does not show eastings, northings and heights. It may be of another kind."""


def holds_ground(table: Table) -> bool:
    """Whether a table could be a survey of the ground, rather than of fill or settlement."""
    dated = any(re.search(r"\d{8}|\d{4}[-/.]\d\d?[-/.]\d", heading) for heading in table.headings)
    return not dated and not header_score(TableSource(), _MONITORING_FIELDS, [h for h in table.headings if len(h) > 1])


def survey_of_table(source: SurfaceSource, table: Table) -> Survey:
    found = without_empty_columns(table, table.find(SURVEY_FIELDS))
    pair, height = position_pair(source, found), found.get(GROUND_HEIGHT) or found.get(ELLIPSOIDAL_HEIGHT)
    if pair is None or height is None:
        raise NoSurveyError(
            "{label} has no height column with values; it has {headings}. Head them easting, northing and height, or "
            "set {option}."
            if pair
            else "{label} has no easting and northing column with values; it has {headings}. Head them easting, "
            "northing and height, or set {option}.",
            label=source.label,
            headings=some_of(table.headings, 20),
            option=source.option("columns"),
        )
    columns = (found[pair[0]], found[pair[1]], height)
    survey = replace(survey_of_columns(source, table, columns), is_monitoring=not holds_ground(table))
    if GROUND_HEIGHT not in found:
        assume(
            "{label}: heights are those above the ellipsoid, in column {heading}, and not levels.",
            label=source.label,
            heading=height.heading,
        )
        survey = replace(survey, vertical_datum=ELLIPSOID)
    elif datum := datum_of_heading(height.heading):
        survey = replace(survey, vertical_datum=datum)
    if pair[0] is LONGITUDE:
        survey = replace(survey, crs=_crs_of_degrees(survey), plan_unit_m=None)
    return _ordered(survey, order_of_columns(table, pair[0], columns, survey.points))


def _crs_of_degrees(survey: Survey) -> str | None:
    """For columns headed longitude and latitude. A map grid applies only if they are too large for degrees."""
    source = survey.source
    if survey.crs and (is_degrees(survey.crs) or np.abs(survey.points[:, :2]).max(initial=0) > 360):
        return survey.crs
    if source.crs:
        raise HighfillError(
            "{label} has degrees, but {option} is a map grid. Try EPSG:4326.",
            label=source.label,
            option=source.option("crs"),
        )
    return assumed_wgs84(source)


def survey_of_columns(source: SurfaceSource, table: Table, columns: Sequence[Column]) -> Survey:
    """`columns` are the easting, the northing and the height."""
    first, second, height = columns
    unit_m = unit_of_headings(source, first, second)
    points = _numbers(table, columns)
    blank = np.isnan(points)
    for row in np.flatnonzero(blank[:, :2].any(axis=1) & ~blank.all(axis=1))[:1]:
        raise HighfillError(
            "{place} lacks a coordinate. Give the point's position, or delete the row.", place=table.place(row)
        )
    return Survey(
        source=source,
        name=source.name,
        points=points[~blank.all(axis=1)],
        crs=source_crs(source, None),
        plan_unit_m=unit_m,
        height_unit_m=height.unit,
        details={"columns": {"easting": first.heading, "northing": second.heading, "height": height.heading}},
    )


def _ordered(survey: Survey, order: AxisOrder) -> Survey:
    named = survey.details["columns"]
    if order.swapped:
        named = named | {"easting": named["northing"], "northing": named["easting"]}
    return replace(survey, points=order.apply(survey.points), order=order, details={"columns": named})


def _numbers(table: Table, columns: Sequence[Column]) -> Floats:
    """Plain numbers are converted at once; other notations need the slower table reader."""
    try:
        cells = [table.cells[column.index] for column in columns]
        if table.source.decimal == "," or _has_decimal_commas(cells):
            cells = [[str(cell).replace(".", "?").replace(",", ".") for cell in column] for column in cells]
        return np.column_stack([np.array(column, dtype=float) for column in cells])
    except (ValueError, TypeError):
        return np.column_stack([table.numbers(column) for column in columns])


def _has_decimal_commas(cells: Sequence[Sequence[object]]) -> bool:
    """Whether a comma stands where no mark of thousands could."""
    return any(
        re.fullmatch(r"-?(\d{4,},\d+|\d+,(\d\d?|\d{4,}))", str(cell)) for column in cells for cell in column[:50]
    )


def count_numbers(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def columns_advice(source: SurfaceSource) -> str:
    return tr(
        "Number them from 1, as in {option}={{easting=2, northing=3, height=4}}.", option=source.option("columns")
    )


def survey_of_unheaded(source: SurfaceSource, table: Table) -> Survey:
    indices = _chosen_indices(source, table) if source.columns else _layout(source, table)
    survey = survey_of_columns(source, table, [Column(index, str(index + 1), None) for index in indices])
    if source.columns:
        return _ordered(survey, order_of_named_columns(source, *indices[:2]))
    survey = _ordered(
        survey, order_of_unheaded(source, survey.points, is_numbered=indices in (_NUMBERED, _AFTER_THREE_CODES))
    )
    assume(
        "{label} has no headings, and is read with easting in column {easting}, northing in column {northing}, height "
        "in column {height}.",
        label=source.label,
        **survey.details["columns"],
    )
    return survey


def _layout(source: SurfaceSource, table: Table) -> tuple[int, ...]:
    """The columns of the two coordinates and the height."""
    step = 1 + len(table.row_numbers) // _SAMPLE_ROWS
    sample = [[cell_text(cell) for cell in column[::step]] for column in table.cells[:6]] + [[""]] * 6
    numeric = [count_numbers(column) > 0.7 * len(column) for column in sample]
    whole = [all(re.fullmatch(r"-?\d*", cell) for cell in column) for column in sample]
    dated = any(_DATE.fullmatch(column[0]) for column in sample[:2])
    # So many whole numbers may be three that were split at their decimal commas.
    split = all(numeric[2:6]) and all(whole[2:6]) and all(whole[i] or not numeric[i] for i in (0, 1))
    numbers = _point_numbers(table.cells[0])
    counts_up = numbers is not None and (len(numbers) == 1 or np.median(np.diff(numbers)) == 1)
    has_names = not numeric[0] or counts_up or _are_point_names(table, sample[0], beside_whole=whole[1])
    # A code may be a number too, but no coordinate is whole while those beside it are not.
    numbered_code = whole[1] and not any(whole[2:5])
    if not dated and not split:
        if all(numeric[2:6]) and whole[2] and not any(whole[3:6]) and not numeric[1]:
            return _AFTER_THREE_CODES
        if all(numeric[2:5]) and (not numeric[1] or numbered_code):
            if not numeric[1] or not numeric[0] or source.label.lower().endswith(".dat"):
                return _CASS
        elif all(numeric[1:4]) and has_names:
            return _NUMBERED
        elif all(numeric[:3]) and (numbers is None or not numeric[3]):
            return _XYZ
    raise NoSurveyError(
        "{label} has no headings, and its columns ({cells}) are not clearly XYZ, PNEZD or CASS. {advice}",
        label=source.label,
        cells=some_of((column[0] for column in table.cells), 8),
        advice=columns_advice(source),
    )


def _are_point_names(table: Table, sample: list[str], *, beside_whole: bool) -> bool:
    """Whether the first column holds point numbers that may repeat after a new set-up, or names such as T1 or 12A."""
    if not all(re.fullmatch(r"-?\d*|[^\W\d].*|\d+[^\W\d]+\d*|\d+[-_/]\d+", cell) for cell in sample):
        return False
    if not beside_whole:
        return True
    # The eastings of a 1 m grid count up too, but along one northing.
    rows = [(cell_text(first), second) for first, second in zip(table.cells[0][:500], table.cells[1], strict=False)]
    numbered = [(int(first), second) for first, second in rows if first.isdecimal()]
    steps = [after[0] - before[0] == 1 and after[1] != before[1] for before, after in pairwise(numbered)]
    return sum(steps) > len(steps) / 3 or any(re.fullmatch(r"[^\W\d]+[-_]?\d+", cell) for cell in sample)


def _point_numbers(cells: Any) -> Floats | None:
    """The first cells, sorted, if they are whole numbers that hardly repeat.

    The eastings of a grid repeat, and those of a survey are not whole.
    """
    texts = [cell_text(cell).replace(",", ".") for cell in cells[:5000]]
    numbers = np.sort([float(text) for text in texts if re.fullmatch(r"\d+\.?\d*([eE][-+]?\d\d?)?", text)])
    return numbers if not (numbers % 1).any() and len(np.unique(numbers)) > 0.9 * len(numbers) else None


def _chosen_indices(source: SurfaceSource, table: Table) -> tuple[int, ...]:
    fields = [*zip(*POSITION_PAIRS, strict=True), (GROUND_HEIGHT,)]
    chosen = [
        [value for key, value in source.columns.items() if any(key_of(key) in field.ranks for field in kinds)]
        for kinds in fields
    ]
    if any(len(values) != 1 or values[0] not in table.headings for values in chosen):
        raise HighfillError(
            "{label} has {count} columns and no headings. {advice}",
            label=source.label,
            count=len(table.headings),
            advice=columns_advice(source),
        )
    return tuple(int(values[0]) - 1 for values in chosen)
