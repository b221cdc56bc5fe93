"""Commands declared as annotated functions, on click.

typer does the same, but importing it and the pydantic that it uses takes a fifth as long as a large `volume`.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


class Option:
    def __init__(self, *names: str, help: str, metavar: str | None = None, min: int | None = None) -> None:
        self.names, self.help, self.metavar, self.min = names, help, metavar, min


@dataclass(frozen=True, kw_only=True)
class Argument:
    help: str
    metavar: str | None = None


def as_command(function: Callable[..., None]) -> click.Command:
    """Each parameter is `Annotated[type, Option(...) or Argument(...)]`. A list may be repeated; a bool is a flag."""
    parameters: list[click.Parameter] = []
    arguments = []
    for name, parameter in inspect.signature(function).parameters.items():
        kind, declared = get_args(parameter.annotation)
        if isinstance(kind, UnionType):
            kind = next(member for member in get_args(kind) if member is not NoneType)
        repeats = get_origin(kind) is list
        kind = get_args(kind)[0] if repeats else get_args(kind) or kind
        required = parameter.default is parameter.empty
        common: dict[str, Any] = {
            "type": click.Path(path_type=Path, readable=False) if kind is Path else kind,
            "required": required,
        }
        if not required and parameter.default is not None:
            common["default"] = parameter.default
        if isinstance(declared, Argument):
            parameters.append(click.Argument([name], nargs=-1 if repeats else 1, metavar=declared.metavar, **common))
            arguments.append(f"{(declared.metavar or name.upper()).strip('[]')}: {declared.help}")
            continue
        if declared.min is not None:
            common["type"] = click.IntRange(min=declared.min)
        names = [*(declared.names or [f"--{name.replace('_', '-')}"]), name]
        parameters.append(
            click.Option(
                names,
                help=declared.help,
                metavar=declared.metavar,
                multiple=repeats,
                is_flag=kind is bool or None,
                **common,
            )
        )

    def call(**given: Any) -> None:
        repeated = [parameter.name for parameter in parameters if parameter.multiple or parameter.nargs == -1]
        function(**{name: list(value) or None if name in repeated else value for name, value in given.items()})

    about = inspect.getdoc(function) or ""
    return click.Command(function.__name__, callback=call, params=parameters, help="\n\n".join([about, *arguments]))
