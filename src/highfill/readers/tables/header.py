"""Find a table's header below any titles, and join a header of several rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from highfill.errors import HighfillError, some_of
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import DATE, HEADING_SEPARATOR, Field, header_score, key_of
from highfill.readers.tables.dates import possible_dates
from highfill.readers.tables.heading_units import is_unit
from highfill.readers.tables.values import HEADER_SEARCH_ROWS, Row, cell_text, is_blank, plain_text

_SAMPLE_CELLS = 200
_MOST_HEADER_ROWS = 4
LATE_HEADER_ROWS = 2000
"""How far a header is looked for, only to say that it comes too late."""


class NoTableError(HighfillError):
    """A sheet holds no table of the kind that is wanted."""


@dataclass(frozen=True)
class Header:
    headings: list[str]
    first: int
    """Where it starts among the rows; titles come before."""
    end: int
    """Where the body starts. It equals `first` in a file with no header."""


def row_score(source: TableSource, fields: Sequence[Field], cells: Sequence[object]) -> int:
    """How much a row looks like the header."""
    cells = cells[:_SAMPLE_CELLS]
    return header_score(source, fields, cells) + (DATE in fields and _is_row_of_dates(cells))


def _is_row_of_dates(cells: Sequence[object]) -> bool:
    filled = [cell for cell in cells[:_SAMPLE_CELLS] if cell_text(cell)]
    dates = sum(bool(possible_dates(cell)) for cell in filled)
    return dates >= 2 and not any(_is_number(cell) and not possible_dates(cell) for cell in filled)


def _is_number(cell: object) -> bool:
    return re.fullmatch(r"[-+]?[.,]?\d[\d.,:/ eE+-]*(%|[mc]?m)?", plain_text(cell_text(cell))) is not None


def has_numbers(cells: Sequence[object]) -> bool:
    return any(_is_number(cell) or possible_dates(cell) for cell in cells[:_SAMPLE_CELLS])


def find_header(source: TableSource, rows: Sequence[Row], fields: Sequence[Field]) -> Header:
    if not rows:
        raise NoTableError("{label} is empty. Give a table with a header and a row for each item.", label=source.label)
    top = [cells for _, cells in rows[:HEADER_SEARCH_ROWS]]
    scores = [(row_score(source, fields, cells), not has_numbers(cells), _filled(cells)) for cells in top]
    best = scores.index(max(scores))
    chosen = [str(heading) for heading in source.columns.values() if heading]
    by_number = bool(chosen) and all(heading.isdecimal() for heading in chosen)
    if not scores[best][0] or (scores[best][0] == 1 and by_number and not scores[best][1]):
        if not by_number:
            refuse_late_header(source, rows, partial(row_score, source, fields))
        best = _unknown_header(source, top, fields, by_number)
        if has_numbers(top[best]):
            width = max(len(cells) for _, cells in rows[best:])
            return Header([str(number) for number in range(1, width + 1)], best, best)
    return _header_around(source, fields, rows, best)


def refuse_late_header(source: TableSource, rows: Sequence[Row], score: Callable[[Sequence[object]], int]) -> None:
    for number, cells in rows[HEADER_SEARCH_ROWS:LATE_HEADER_ROWS]:
        if not has_numbers(cells[:2]) and score(cells) > 1:
            raise NoTableError(
                "{label} seems to have its header in row {number}, but the limit is the first {limit} rows that are "
                "not blank. Delete the notes above it.",
                label=source.label,
                number=number,
                limit=HEADER_SEARCH_ROWS,
            )


def _header_around(source: TableSource, fields: Sequence[Field], rows: Sequence[Row], best: int) -> Header:
    """The rows above and below the likeliest one that are part of the header too."""
    top = [cells for _, cells in rows[:HEADER_SEARCH_ROWS]]
    first, end = best, best + 1
    while end < len(top) and end - first < _MOST_HEADER_ROWS and _continues(source, fields, top[first:end], top[end]):
        end += 1
    while first and end - first < _MOST_HEADER_ROWS and rows[first - 1][0] >= rows[first][0] - 2:
        if not _completes(top[first - 1], top[first:end]):
            break
        first -= 1
    return Header(_joined(top[first:end]), first, end)


def _filled(cells: Sequence[object]) -> int:
    return sum(bool(cell_text(cell)) for cell in cells)


def _unknown_header(source: TableSource, top: list[Sequence[object]], fields: Sequence[Field], by_number: bool) -> int:
    """The row of text above the first numbers, or else those numbers if the user has numbered the columns."""
    start = next((index for index, cells in enumerate(top) if _filled(cells) > 1 and has_numbers(cells)), None)
    if start is not None:
        headed = start > 0 and _filled(top[start - 1]) >= max(_filled(top[start]) - 1, 1 + bool(cell_text(top[0][0])))
        if by_number or (headed and DATE in fields):
            return start - headed
    names = ["point", "date", "settlement_m"] if DATE in fields else [field.name for field in fields[:3]]
    example = ", ".join(f"{name} = {number}" for number, name in enumerate(names, 1))
    raise NoTableError(
        "{label} has no header that highfill knows; it starts with {start!r}. Head the columns, or set {option} to "
        "their names or numbers, like {{ {example} }}.",
        label=source.label,
        start=some_of(map(cell_text, top[0]), 12)[:160],
        option=source.option("columns"),
        example=example,
    )


def _is_unit_row(cells: Sequence[object]) -> bool:
    texts = [text for text in map(cell_text, cells) if not is_blank(text.strip("()[]"))]
    others = [text for text in texts if not is_unit(text)]
    patterns = r"units?:?|单位|[(\[].*[)\]]|[ymd]{1,4}[-/.][ymd]{1,4}[-/.][ymd]{1,4}.*|年.?月.?日|[km]?(pa|n/m.?3)|°c"
    return all(re.fullmatch(patterns, plain_text(text).lower()) for text in others)


def _continues(
    source: TableSource, fields: Sequence[Field], tiers: list[Sequence[object]], cells: Sequence[object]
) -> bool:
    """Whether the row under a header is part of the header."""
    if cell_text(cells[0]).startswith("#"):
        return False
    lead = next(index for index, cell in enumerate(tiers[0]) if cell_text(cell))
    lacks_first_heading = lead < len(cells) and cell_text(cells[lead]) in ("", cell_text(tiers[0][lead]))
    if has_numbers(cells):
        return (
            DATE in fields
            and _is_row_of_dates(cells)
            and (lacks_first_heading or header_score(source, fields, cells) > 0)
        )
    return (
        _is_unit_row(cells) or (lacks_first_heading and _filled(cells) > 1) or header_score(source, fields, cells) > 1
    )


def _completes(cells: Sequence[object], tiers: list[Sequence[object]]) -> bool:
    """Whether the row above a header names what that leaves blank, or tells its repeated headings apart."""
    texts, headings = [cell_text(cell) for cell in cells], _joined(tiers)
    if _filled(cells) < 2 or any(re.search(r"^#|\D[:：]", text) for text in texts):
        return False
    # A label and its number that stand beyond the last heading, such as an initial level, are a title.
    spare = texts[max((index + 1 for index, heading in enumerate(headings) if heading), default=0) :]
    if any(label and not _is_number(label) and _is_number(value) for label, value in pairwise(spare)):
        return False
    named = [heading for heading in headings if heading]
    below = [cell_text(cell) for cell in tiers[0]]
    return len(set(named)) < len(named) or any(
        text and (not heading or text == under) for text, heading, under in zip(texts, headings, below, strict=False)
    )


def _joined(tiers: list[Sequence[object]]) -> list[str]:
    """One heading for each column. A heading merged across columns stands only in the first of them."""
    width = max(map(len, tiers))
    grid = [[" ".join(cell_text(cell).split()) for cell in cells] + [""] * (width - len(cells)) for cells in tiers]
    if len(grid) == 1:
        return grid[0]
    unit_rows = [row for row in grid[1:] if _is_unit_row(row)]
    grid = [row for row in grid if not any(row is units for units in unit_rows)]
    _spread_merged(grid, width)
    headings = []
    for index in range(width):
        parts = list(dict.fromkeys(row[index] for row in grid if row[index]))
        units = [plain_text(row[index]).strip("()[] ") for row in unit_rows]
        units = [unit for unit in units if not is_blank(unit) and key_of(unit) not in ("unit", "units", "单位")]
        headings.append(HEADING_SEPARATOR.join(parts) + "".join(f" ({unit})" for unit in units))
    return headings


def _spread_merged(grid: list[list[str]], width: int) -> None:
    """Repeat each merged heading over the columns that it covers."""
    starts_group = [False] * width
    for tier, row in enumerate(grid[:-1]):
        own = [bool(text) for text in row]
        for index in range(1, width):
            under = [lower[index] for lower in grid[tier + 1 :]]
            beside = [lower[index - 1] for lower in grid[tier + 1 :] if lower[index - 1] != row[index - 1]]
            if not own[index] and not starts_group[index] and any(under) and any(beside):
                row[index] = row[index - 1]
        starts_group = [either or other for either, other in zip(starts_group, own, strict=True)]
