"""JSON and CSV."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from highfill.results.base import plain

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")


def json_text(obj: Any) -> str:
    """Strict, indented JSON with no final newline. NaN and infinity become null.

    >>> from datetime import date
    >>> json_text(float("nan")), json_text(date(2011, 5, 1)), json_text("吕梁")
    ('null', '"2011-05-01"', '"吕梁"')
    """
    text = json.dumps(plain(obj), indent=2, ensure_ascii=False, allow_nan=False)
    # A file name that is not UTF-8 holds lone surrogates, which can only be written as escapes.
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


def write_json(path: Path, obj: Any) -> None:
    path.write_text(json_text(obj) + "\n", encoding="utf-8")


def write_csv(path: Path, table: "DataFrame") -> None:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind in "OSU":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_as_text).to_numpy())
    safe.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
