"""JSON and CSV. Only the standard library is imported, so that a quick command stays quick."""

import json
import math
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")


def json_text(obj: Any) -> str:
    """Strict, indented JSON with no final newline. NaN and infinity become null.

    >>> json_text(float("nan")), json_text(date(2011, 5, 1)), json_text("吕梁")
    ('null', '"2011-05-01"', '"吕梁"')
    """
    text = json.dumps(_plain(obj), indent=2, ensure_ascii=False, allow_nan=False)
    # A file name that is not UTF-8 holds lone surrogates, which can only be written as escapes.
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


def write_csv(path: Path, table: "DataFrame") -> None:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind in "OSU":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_as_text).to_numpy())
    safe.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if type(value).__name__ in ("NAType", "NaTType"):  # pandas' missing values, known without importing it.
        return None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PurePath):
        return str(value)
    if hasattr(value, "tolist"):
        in_nanoseconds = str(getattr(value, "dtype", "")) == "datetime64[ns]"  # These would come out as integers.
        return _plain((value.astype("datetime64[us]") if in_nanoseconds else value).tolist())
    raise TypeError(f"{type(value).__name__} has no JSON form")
