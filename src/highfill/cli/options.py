"""Options that several commands take."""

from typing import Annotated, Any

from highfill.cli.declare import Option
from highfill.errors import HighfillError


def file_option(about: str) -> Any:
    return Option(metavar="FILE", help=about)


Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set any option by its key, such as points.crs=EPSG:4547."),
]
At = Annotated[list[str] | None, Option(metavar="DAY", help="A day number or a date. May be repeated.")]
Boundary = Annotated[str | None, file_option("Take quantities inside these polygons.")]
Zones = Annotated[str | None, file_option("Give quantities for each of these polygons.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster instead.")]
ReportLanguage = Annotated[str, Option(metavar="en|zh", help="Of the report.")]
Threads = Annotated[int | None, Option(min=1, metavar="N", help="How many threads. Default: one a core.")]


def parse_settings(pairs: list[str] | None) -> dict[str, Any]:
    """A value is read as TOML if it can be, and as text if not.

    >>> parse_settings(["base.nodata=[0, -99]", "points.crs=EPSG:4547"])
    {'base.nodata': [0, -99], 'points.crs': 'EPSG:4547'}
    """
    settings = {}
    for pair in pairs or ():
        import tomllib

        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or not key:
            raise HighfillError(f"--set {pair} has no value. Write it like --set points.crs=EPSG:4547.")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text
    return settings
