"""What all results share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date, timedelta
from math import isfinite
from operator import attrgetter
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from highfill.errors import Notice
from highfill.language import Language, current_language

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT_VERSION = 1
INTERNAL = {"internal": True}
"""Metadata for a field that is left out of the JSON and is no part of the public interface."""


@dataclass(frozen=True, kw_only=True)
class BaseResult:
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    language: Language = field(default_factory=current_language, metadata=INTERNAL, compare=False)
    summarise: Callable[[Any], str] | None = field(default=None, metadata=INTERNAL, compare=False)
    """Gives a result as HTML. The pipeline supplies it, since the reports that word it import the results."""

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with --json.

        Returns
        -------
        dict
            Only numbers, text, lists and dictionaries. A value that is not known is None.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> highfill.volume(ground, level=85).to_dict()["fill_m3"]
        75000.0
        """
        from highfill import __version__

        figures = plain(self)
        notices = {key: figures.pop(key) for key in ("assumptions", "warnings")}
        return {"format_version": FORMAT_VERSION, "highfill_version": __version__, **figures, **notices}

    def _repr_html_(self) -> str | None:
        return self.summarise(self) if self.summarise else None

    def _short_repr(self, *keys: str) -> str:
        """A few values, by their dotted keys. Rows are only counted."""

        def shown(key: str) -> str:
            value = attrgetter(key)(self)
            if isinstance(value, tuple):
                return f"len({key})={len(value)}"
            return f"{key}={value:z.7g}" if isinstance(value, float) else f"{key}={value!r:.60}"

        return f"<{type(self).__name__} {', '.join(map(shown, (*keys, 'warnings')))}>"


def table_of(rows: Sequence[Any], kind: type, *, without: Sequence[str] = ()) -> "DataFrame":
    """A column for each field of `kind`. A field that has fields of its own gives `field_name` for each."""
    import pandas as pd

    columns: dict[str, Any] = {}
    for item in (item for item in fields(kind) if item.name not in without):
        values = [getattr(row, item.name) for row in rows]
        if isinstance(item.type, type) and is_dataclass(item.type):
            columns |= dict(table_of(values, item.type).add_prefix(f"{item.name}_").items())
        else:
            columns[item.name] = values
    return pd.DataFrame(columns)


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
