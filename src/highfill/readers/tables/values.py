"""The raw cells that every table format is read into, and their values as text and numbers."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from highfill.arrays import Ints
from highfill.readers.source import TableSource

DEEPEST_FILL_M = 350.0
"""More than the tallest dam: a larger value is a level, another unit or a code for no data."""

BLANKS = frozenset({"", *"- -- --- — —— – / \\ na n/a n.a. #n/a nan nat null <null> <na> none 无 未测 缺测".split()})  # noqa: SIM905  # untranslated
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}


Row = tuple[int, Sequence[object]]
"""A row's number in its file, and its cells. Every container of tables yields these."""
Body = tuple[list[Any], Ints]
"""An array for each column, and each row's number."""

HEADER_SEARCH_ROWS = 100
MOST_CELLS = 100_000_000
MOST_COLUMNS = 1_000_000
MOST_SHEETS = 10_000
FEW_CELLS = 20_000
"""Below this, plain Python is done before pandas has been imported."""


@dataclass(frozen=True)
class Sheet:
    """A text file, a DBF or one sheet of a workbook."""

    source: TableSource
    """Its `layer` names the sheet where the file has several."""
    rows: Sequence[Row]
    """Without blank rows. Only the first ones, if there is `read_body`."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Format, encoding, delimiter and sheet, as far as they apply."""
    read_body: Callable[[int, Sequence[int], str | None], Body] | None = None
    """Reads a long file from a row number on, given the columns that must stay text and the decimal mark."""


class WorkbookDate(str):
    """ISO text of a cell that the workbook itself holds as a date."""


def plain_text(value: object) -> str:
    """A cell's text, trimmed, with full-width signs and typeset minuses made plain."""
    text = str(value)
    return (
        text if text.isascii() else unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).replace("−", "-")
    ).strip()


def cell_text(cell: object) -> str:
    """A cell as it would be typed: 7.0 is 7, and no value is empty text."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    text = "" if cell is None else str(cell)
    return (text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))).strip()


def picked(names: Sequence[str], wanted: str) -> list[str]:
    """The sheets or files that FILE::NAME picks: one name, or else several with commas between them or a *.

    >>> picked(["Summary", "SP-1", "SP-2"], "sp-*"), picked(["A", "B"], "A, C")
    (['SP-1', 'SP-2'], [])
    """
    keys = {name: name.strip().casefold() for name in names}
    if exact := [name for name in names if keys[name] == wanted.strip().casefold()]:
        return exact
    parts = [part.strip().casefold() for part in wanted.split(",")]
    matches = [{name for name in names if fnmatchcase(keys[name], part)} for part in parts]
    return [name for name in names if any(name in found for found in matches)] if all(matches) else []


def is_remark(text: str) -> bool:
    """Words, as opposed to a mistyped number.

    >>> [is_remark(text) for text in ("damaged", "破坏", "rod extended 1 m", "1O", "l25", "120 approx")]
    [True, True, True, False, False, False]
    """
    return not re.search(r"\d", text) or re.match(r"\W*(?:[^\W\d_]{3}|[\u3040-\ud7af]{2})", text) is not None


def as_names(texts: list[str]) -> list[str]:
    """Numbered points are written 1.0, 2.0 by programs that took them for decimals."""
    are_whole = all(re.fullmatch(r"(\d+\.0)?", text) for text in texts)
    return [text.removesuffix(".0") for text in texts] if are_whole else texts


def is_numeric(cells: Any) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu"


def is_blank(value: object) -> bool:
    return value is None or plain_text(value).lower() in BLANKS


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The finite number that a text gives with this decimal mark, or None.

    >>> parse_number("1.234,5", ","), parse_number("1,234.5"), parse_number("1,5")
    (1234.5, 1234.5, None)
    """
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    elif decimal == "," and "." in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN_NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def columns_of(rows: Sequence[Row], width: int) -> Body:
    cells = np.full((len(rows), max([width, *(len(row) for _, row in rows)])), None, dtype=object)
    for index, (_, row) in enumerate(rows):
        cells[index, : len(row)] = row
    return list(cells.T), np.array([number for number, _ in rows], dtype=int)


def distinct(cells: Any) -> tuple[Ints, list[Any]]:
    """Each cell's place among the different cells, and those in order of appearance, so that each is parsed once.

    >>> distinct(["b", "a", "b"])
    (array([0, 1, 0]), ['b', 'a'])
    """
    if isinstance(cells, np.ndarray) and len(cells) > FEW_CELLS:
        import pandas as pd

        codes, different = pd.factorize(cells)
        if (codes < 0).any():
            return np.where(codes < 0, len(different), codes), [*different, None]
        return codes, list(different)
    places: dict[Any, int] = {}
    keys = (cell if isinstance(cell, str | int | float | None | np.generic) else str(cell) for cell in cells)
    return np.array([places.setdefault(key, len(places)) for key in keys], dtype=int), list(places)
