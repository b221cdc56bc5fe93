"""Turn a path, an object in memory or a table of options into a Source."""

import os
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from math import inf, isfinite
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar, cast

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.project.faults import invalid_value
from highfill.project.settings import is_path, unknown_key, with_settings
from highfill.readers.source import Source, SurfaceSource

AnySource = TypeVar("AnySource", bound=Source)


def make_source(kind: type[AnySource], role: str, given: Any, folder: Path | None = None) -> AnySource:
    """A relative path is taken from `folder`, or else from the working folder."""
    options = dict(given) if isinstance(given, Mapping) else {"path" if is_path(given) else "data": given}
    path, data = options.pop("path", None), options.pop("data", None)
    source = replace(_validated(kind, role, options) if options else kind(), role=role)
    if isinstance(source, SurfaceSource):
        _check_sizes(source)
        level = _level_in(path if data is None else data, folder)
        if level is not None or source.level is not None:
            if level is None and not (path is None and data is None):
                raise HighfillError("{role} has both a file and a level. Give one of them.", role=role)
            level = source.level if level is None else level
            if not isfinite(level or 0.0):
                raise HighfillError(
                    "{role} is {level}, which is not a valid level. Give a number or a file.", role=role, level=level
                )
            return cast(AnySource, replace(source, level=level))
    if data is not None and not isinstance(data, int | float | list):
        return replace(source, data=data)
    if not is_path(path):
        raise HighfillError('{role} names no file. Give its path, as in {role} = "folder/file".', role=role)
    name, _, layer = os.fspath(path).partition("::")
    return replace(source, path=existing_file(name, role, folder), layer=layer or source.layer)


def _level_in(given: Any, folder: Path | None) -> float | None:
    """A number, or text that spells one and names no file."""
    if isinstance(given, str):
        text = given.strip()
        spelled = re.fullmatch(r"[-+]?\d{1,9}(\.\d*)?", text)
        return float(text) if spelled and not ((folder or Path()) / given).exists() else None
    return float(given) if isinstance(given, Real) and not isinstance(given, bool) else None


def _check_sizes(source: SurfaceSource) -> None:
    for key in ("despike_m", "cell_m", "max_edge_m"):
        if (size := getattr(source, key)) is not None and not 0 < size < inf:
            raise HighfillError("{option} is {size:g}, but it should be above 0.", option=source.option(key), size=size)


def make_sources(
    kinds: Mapping[str, type[Source]], given: Mapping[str, Any], settings: Mapping[str, Any] | None
) -> dict[str, Any]:
    """The inputs of a command that has no project file, by role; None for those not given."""
    merged = with_settings(given, settings or {})
    if unknown := [role for role in merged if role not in kinds]:
        every_key = [f"{role}.{key}" for role, kind in kinds.items() for key in option_keys(kind)]
        raise unknown_key(unknown[0], list(kinds), every_key)
    return {
        role: None if merged.get(role) is None else make_source(kind, role, merged[role])
        for role, kind in kinds.items()
    }


def existing_file(name: str, role: str, folder: Path | None = None) -> Path:
    if "://" in name or name.startswith("/vsi"):
        raise HighfillError(
            "{role} is {name}, but highfill reads only local files. Download it first.", role=role, name=name
        )
    # A project written on Windows opens elsewhere too.
    paths = [(folder or Path()) / os.path.expanduser(spelling) for spelling in (name, name.replace("\\", "/"))]  # noqa: PTH111
    for path in paths:
        if os.path.exists(path):  # noqa: PTH110 - Path.exists raises on names that are too long.
            return path.absolute()
    hint = tr(" Paths in a project file are relative to that file.") if folder and not Path(name).is_absolute() else ""
    if any(character < " " for character in name):
        hint = tr(" In a project file, write paths with / or in 'single quotes'.")
    raise HighfillError("{role}: {path} does not exist. Check the name.{hint}", role=role, path=paths[0], hint=hint)


def option_keys(kind: type[Source]) -> list[str]:
    return [item.name for item in fields(kind) if item.name not in ("role", "data")]


def options_set(source: Source) -> dict[str, Any]:
    """The options that differ from their defaults, to record with a result."""
    default = type(source)()
    keys = [key for key in option_keys(type(source)) if key != "path"]
    return {key: getattr(source, key) for key in keys if getattr(source, key) != getattr(default, key)}


def _validated(kind: type[AnySource], role: str, options: dict[str, Any]) -> AnySource:
    from pydantic import TypeAdapter, ValidationError

    if unknown := [key for key in options if key not in option_keys(kind)]:
        problem = unknown_key(f"{role}.{unknown[0]}", option_keys(kind))
        raise HighfillError(
            "{problem} In a project file, a key that is not {role}'s goes above every [table].",
            problem=problem,
            role=role,
        )
    try:
        return TypeAdapter(kind).validate_python(options)
    except ValidationError as error:
        first = error.errors()[0]
        raise invalid_value(f"{role}.{first['loc'][0]}", first) from error
