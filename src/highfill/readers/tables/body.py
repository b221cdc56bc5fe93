"""Which rows under a header are data."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from highfill.arrays import Bools, Ints
from highfill.errors import assume, warn
from highfill.readers.source import TableSource
from highfill.readers.tables.header import has_numbers
from highfill.readers.tables.values import Body, cell_text, distinct, is_numeric

SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|average|avg|mean|max(imum)?|min(imum)?|"
    r"promedio|média|moyenne|summe|mittelwert|totaal|gemiddelde|합계|평균|合計|"
    r"合\s*计|总\s*计|小计|平均值?|最[大小]值?|итого|всего)[.:：]?",
    re.IGNORECASE,
)
_COMMENT_MARKS = ("#", "```")
_NOTE = re.compile(
    r"(notes?|remarks?|source|end of|примечание)\b|备?注|说明|.*[^\d\s]\s*[:：]|\S+(\s+\S+){2}", re.IGNORECASE
)
_MOST_FOOTER_ROWS = 30


def is_filled(cells: Any) -> Bools:
    if is_numeric(cells):
        return ~np.isnan(cells)
    codes, different = distinct(cells)
    return np.array([bool(cell_text(cell)) for cell in different], dtype=bool)[codes]


def rows_of_data(
    source: TableSource, body: Body, header_rows: list[Sequence[object]], has_readings: bool
) -> tuple[Bools, list[str]]:
    """Leave out blank rows, comments, repeated headers, and totals and notes at the bottom. Return the notes too."""
    columns = body[0]
    # For speed, a row is read whole only if its first cell suggests a comment or a header.
    codes, different = distinct(columns[0])
    firsts = [cell_text(cell) for cell in different]
    kept = np.array([bool(text) for text in firsts], dtype=bool)[codes]
    for column in columns[1:]:
        blank: Ints = np.flatnonzero(~kept)
        if not blank.size:
            break
        kept[blank] = is_filled(column[blank])
    repeats = [[text for text in map(cell_text, cells) if text] for cells in header_rows]
    leads = {cell_text(cells[0]) for cells in header_rows}
    singled_out = np.array([text.startswith(_COMMENT_MARKS) or text in leads for text in firsts], dtype=bool)[codes]
    for row in np.flatnonzero(singled_out & kept).tolist():
        filled = [text for text in _texts(columns, row) if text]
        # A point may be named #3, so a comment is a row that starts with # and has no numbers in cells of their own.
        kept[row] = filled not in repeats and not (filled[0].startswith(_COMMENT_MARKS) and not has_numbers(filled[1:]))
    if not has_readings:  # Among readings, a row of averages is told from the plates later.
        is_total = np.array([bool(SUMMARY.fullmatch(text)) for text in firsts], dtype=bool)[codes]
        for row in np.flatnonzero(is_total & kept).tolist():
            kept[row] = not is_summary(source, [firsts[codes[row]]], body[1][row])
    return kept, _take_footer(source, body, kept, has_readings)


def _take_footer(source: TableSource, body: Body, kept: Bools, has_readings: bool) -> list[str]:
    """Take the totals and notes at the bottom out of `kept`, and return the notes."""
    columns, numbers = body
    notes = []
    for row in np.flatnonzero(kept)[::-1][:_MOST_FOOTER_ROWS].tolist():
        filled = [text for text in _texts(columns, row) if text]
        if not is_summary(source, [*_texts(columns, row)[:2], filled[0]], numbers[row]):
            if row == 0 or not _is_note(filled, has_readings):
                break
            notes.append(" ".join(filled))
            assume("{label}, row {number} is read as a note and left out.", label=source.label, number=numbers[row])
        kept[row] = False
    return notes


def is_summary(source: TableSource, labels: Sequence[str], number: int) -> bool:
    """Whether one of a row's `labels` names a total or an average. If so, it warns that the row is left out."""
    found = any(map(SUMMARY.fullmatch, labels))
    if found:
        warn(
            "summary-row",
            "{label}, row {number} is a total or an average and is left out.",
            label=source.label,
            number=number,
        )
    return found


def _is_note(filled: list[str], has_readings: bool) -> bool:
    if has_numbers(filled[:1]):
        return False
    return filled[0].endswith((":", "：")) or (
        not has_numbers(filled) and (has_readings or bool(_NOTE.match(filled[0])))
    )


def _texts(columns: list[Any], row: int) -> list[str]:
    return [cell_text(column[row]) for column in columns]
