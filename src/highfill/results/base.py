"""What all results share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date, timedelta
from math import isfinite
from pathlib import PurePath
from typing import Any

from highfill.errors import Notice
from highfill.language import Language, current_language

FORMAT_VERSION = 1
INTERNAL = {"internal": True}
"""Metadata for a field that is left out of the JSON and is no part of the public interface."""


@dataclass(frozen=True, kw_only=True)
class BaseResult:
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    language: Language = field(default_factory=current_language, metadata=INTERNAL, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with --json."""
        from highfill import __version__

        figures = plain(self)
        notices = {key: figures.pop(key) for key in ("assumptions", "warnings")}
        return {"format_version": FORMAT_VERSION, "highfill_version": __version__, **figures, **notices}


def date_of(day: float | None, end_of_filling: date | None) -> date | None:
    if day is None or end_of_filling is None or day > (date.max - end_of_filling).days:
        return None
    return end_of_filling + timedelta(days=round(day))


def plain(value: Any) -> Any:
    """Dataclasses as dictionaries, tuples as lists, dates as text and NaN as None."""
    if isinstance(value, float):
        return float(value) if isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value):
        return {item.name: plain(getattr(value, item.name)) for item in fields(value) if item.metadata != INTERNAL}
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if type(value).__name__ in ("NAType", "NaTType"):  # pandas' missing values, known without importing it.
        return None
    if isinstance(value, date | PurePath):
        return value.isoformat() if isinstance(value, date) else str(value)
    if hasattr(value, "tolist"):
        in_nanoseconds = str(getattr(value, "dtype", "")) == "datetime64[ns]"  # These would come out as integers.
        return plain((value.astype("datetime64[us]") if in_nanoseconds else value).tolist())
    raise TypeError(f"{type(value).__name__} has no JSON form")
