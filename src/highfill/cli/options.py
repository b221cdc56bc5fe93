"""Options that several commands take."""

from collections.abc import Iterable
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import click

from highfill.errors import HighfillError

PATH = click.Path(path_type=Path, readable=False)


def _list_or_none(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    """A repeatable option that is not given is None, so that the default applies."""
    return list(values) or None


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
settings = click.option(
    "--set",
    "pairs",
    metavar="KEY=VALUE",
    multiple=True,
    help="Set any option by its key, such as points.crs=EPSG:4547.",
)
at = click.option(
    "--at", metavar="DAY", multiple=True, callback=_list_or_none, help="A day number or a date. May be repeated."
)
boundary = click.option("--boundary", metavar="FILE", help="Take quantities inside these polygons.")
zones = click.option("--zones", metavar="FILE", help="Give quantities for each of these polygons.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster instead.")
# `flagged_language` reads it before click parses the line, since help and usage errors come first.
language = click.option(
    "--language", metavar="en|zh", expose_value=False, help="English or Chinese. Default: HIGHFILL_LANGUAGE, or en."
)
threads = click.option(
    "--threads", type=click.IntRange(min=1), metavar="N", help="How many threads. Default: one a core."
)


def flagged_language(arguments: Iterable[str]) -> str | None:
    """The last --language, wherever it is on the line.

    >>> flagged_language(["--language=en", "run", "--language", "zh"]), flagged_language(["info", "--", "--language"])
    ('zh', None)
    """
    found = None
    for before, argument in pairwise(["", *takewhile(lambda argument: argument != "--", arguments)]):
        if before == "--language" or argument.startswith("--language="):
            found = argument.removeprefix("--language=")
    return found


def parse_settings(pairs: Iterable[str]) -> dict[str, Any]:
    """A value is read as TOML if it can be, and as text if not.

    >>> parse_settings(["base.nodata=[0, -99]", "points.crs=EPSG:4547"])
    {'base.nodata': [0, -99], 'points.crs': 'EPSG:4547'}
    """
    parsed = {}
    for pair in pairs:
        import tomllib

        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or not key:
            raise HighfillError("--set {pair} has no value. Write it like --set points.crs=EPSG:4547.", pair=pair)
        try:
            parsed[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[key] = text
    return parsed
