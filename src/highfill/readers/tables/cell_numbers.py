"""The number in a cell, which may have a unit and either decimal mark."""

import re
from collections.abc import Iterable

from highfill.language import tr
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import Column
from highfill.readers.tables.values import parse_number, plain_text

WITH_UNIT = re.compile(r"(.*?\d)\s*([^\d\s.,][^\d]*(?:(?<=[mt])[23][^\d]*)?)")


def read_number(source: TableSource, cell: object, marks: Iterable[str], column: Column, near: float | None) -> float:
    """`near` is a cell beside it that the workbook holds as a number, whose size may show the decimal mark."""
    text, factor = plain_text(cell).removeprefix("'"), 1.0
    match = WITH_UNIT.fullmatch(text) if column.unit else None
    if match and column.unit and column.unit_size and (size := column.unit_size(match[2].lower())):
        text, factor = match[1], size / column.unit
    if not isinstance(cell, str):
        readings = {parse_number(text)}
    elif near and not source.decimal and (alike := _of_like_size(text, near / factor)):
        readings = {alike}
    else:
        readings = {parse_number(text, mark) for mark in marks or ("." if "," not in text else ".,")}
    numbers = sorted(number for number in readings if number is not None)
    if not numbers:
        raise ValueError(tr("{text!r} is not a number. Correct it, or leave it blank.", text=text))
    if len(numbers) > 1:
        raise ValueError(
            tr(
                '{text!r} could be {low:g} or {high:g}. Set {option} to "." or ",".',
                text=text,
                low=numbers[0],
                high=numbers[1],
                option=source.option("decimal"),
            )
        )
    return numbers[0] * factor


def _of_like_size(text: str, near: float) -> float | None:
    readings = (parse_number(text, mark) for mark in ".,")
    return next((number for number in readings if number and 0.2 < number / near < 5), None)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks shown by those numbers that can be read only one way."""
    marks = set()
    for text in (plain_text(cell) for cell in cells if isinstance(cell, str)):
        if ("." in text and "." not in marks) or ("," in text and "," not in marks):
            text = match[1] if (match := WITH_UNIT.fullmatch(text)) else text
            with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
            if (with_point is None) != (with_comma is None):
                marks.add("," if with_point is None else ".")
    return marks
