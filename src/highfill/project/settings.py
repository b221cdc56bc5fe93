"""Dotted settings (points.crs) laid over nested tables, and errors that suggest the key that was meant."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from highfill.errors import HighfillError, some_of
from highfill.language import tr


def with_settings(tables: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """An input given as a bare path becomes a table when one of its options is set.

    >>> with_settings({"points": "p.csv"}, {"points.crs": "EPSG:4547"})
    {'points': {'path': 'p.csv', 'crs': 'EPSG:4547'}}
    """
    merged = dict(tables)
    for key, value in settings.items():
        head, _, rest = key.partition(".")
        if not rest:
            merged[head] = value
            continue
        inner = merged.get(head)
        if not isinstance(inner, Mapping):
            inner = {} if inner is None else {"path" if is_path(inner) else "data": inner}
        merged[head] = with_settings(inner, {rest: value})
    return merged


def is_path(value: object) -> bool:
    return isinstance(value, str) or hasattr(value, "__fspath__")


def unknown_key(key: str, beside: Collection[str], elsewhere: Collection[str] = ()) -> HighfillError:
    """`beside` are the keys of the same table, and `elsewhere` the dotted keys of all others."""
    table, dot, name = key.rpartition(".")
    moved = [other for other in elsewhere if name.lower() in (other.rpartition(".")[2], other.replace(".", "_"))]
    near = [table + dot + match for match in get_close_matches(name.lower(), beside, n=1)]
    near = [table + dot + other for other in beside if other.startswith(f"{name.lower()}_")] or near
    if guesses := moved or near or get_close_matches(key.lower(), elsewhere, n=1):
        return HighfillError("unknown key {key}. Did you mean {names}?", key=key, names=tr(" or ").join(guesses[:2]))
    return HighfillError("unknown key {key}. The keys there are {names}.", key=key, names=some_of(beside, 20))
