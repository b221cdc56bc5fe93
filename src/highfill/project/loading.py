"""Read a project file, lay flags over it, and check the whole."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from highfill.errors import HighfillError, collect_notices
from highfill.language import Language, tr
from highfill.project.faults import invalid_value, toml_fault
from highfill.project.fields import Table, dotted_keys, table_in
from highfill.project.schema import FORMAT_VERSION, Project
from highfill.project.settings import unknown_key, with_settings
from highfill.project.sources import existing_file
from highfill.readers.files import read_text
from highfill.readers.source import Source, TableSource

FILE_NAME = "project.toml"
_MOST_BYTES = 10_000_000
Schema = TypeVar("Schema", bound=Table)


def project_file(given: str | os.PathLike[str]) -> Path:
    """The file itself, or the one in a folder."""
    path = existing_file(os.fspath(given), tr("The project file"))
    return existing_file(str(path / FILE_NAME), tr("The project file")) if path.is_dir() else path


def load_project(path: Path | None, settings: Mapping[str, Any]) -> Project:
    return load_tables(Project, path or {}, settings)


def stated_language(path: Path | None, settings: Mapping[str, Any]) -> Language | None:
    """Read before the project is checked, so that its errors are in its own language."""
    with collect_notices():  # Loading the project gives them again.
        output = with_settings(_read_tables(path) if path else {}, settings).get("output")
    language = output.get("language") if isinstance(output, Mapping) else None
    return language if language in get_args(Language) else None


def load_tables(schema: type[Schema], given: Path | Mapping[str, Any], settings: Mapping[str, Any]) -> Schema:
    """A TOML file or its keys, with dotted settings laid over them. An error names the file and the key."""
    path = given if isinstance(given, Path) else None
    tables = with_settings(_read_tables(given) if isinstance(given, Path) else given, settings)
    try:
        try:
            context = {"folder": path.parent if path else None, "keys": list(dotted_keys(schema))}
            return schema.model_validate(tables, context=context)
        except ValidationError as error:
            # A misspelt key also leaves the right one missing, and is the better thing to report.
            raise _explained(schema, min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")) from error
    except HighfillError as error:
        if path is None:
            raise
        raise HighfillError("{label}: {message}", label=path.name, message=error) from error


def sources_of(table: Any) -> Iterator[Source]:
    """Every input that a project names."""
    if isinstance(table, Source):
        yield table
    elif isinstance(table, Table | list | dict):
        values = (
            vars(table).values() if isinstance(table, Table) else table.values() if isinstance(table, dict) else table
        )
        for value in values:
            yield from sources_of(value)


def _read_tables(path: Path) -> dict[str, Any]:
    try:
        is_data = path.suffix.lower() in (".tif", ".tiff", ".shp", ".csv", ".gpkg", ".xlsx", ".xls", ".dbf", ".zip")
        if is_data or path.stat().st_size > _MOST_BYTES:
            raise HighfillError(
                "{name} is not a project file. Give data with --ground, --design and --points.", name=path.name
            )
        text = read_text(TableSource(role="project", path=path))
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # As pasted from a web page: other line ends, wide or no-break spaces, and a code fence.
            lines = text.translate({0xA0: " ", 0x3000: " ", 0x200B: None}).splitlines()
            tables = tomllib.loads("\n".join("" if line.startswith("```") else line for line in lines))
    except OSError as error:
        raise HighfillError(
            "{path} cannot be read ({strerror}). Check its permissions.", path=path, strerror=error.strerror
        ) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise HighfillError(
            "{name} is not valid TOML: {fault}. Put text in straight quotes, write decimals with a point, and write "
            "paths with / or in 'single quotes'.",
            name=path.name,
            fault=toml_fault(error),
        ) from error
    version = tables.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise HighfillError(
            "{name} has format_version {version}, and this highfill reads up to {newest}. Upgrade highfill.",
            name=path.name,
            version=version,
            newest=FORMAT_VERSION,
        )
    return tables


def _explained(schema: type[Table], error: Mapping[str, Any]) -> HighfillError:
    key, beside = "", list(schema.model_fields)
    table: type[Table] | None = schema
    for part in error["loc"]:
        if isinstance(part, int):
            key += f"[{part + 1}]"
        elif table is not None:
            key, beside = f"{key}.{part}" if key else part, list(table.model_fields)
            table = table_in(table.model_fields[part].annotation) if part in beside else None
    if error["type"] == "extra_forbidden":
        return unknown_key(key, beside, list(dotted_keys(schema)))
    return invalid_value(key, error)
