"""The user's instructions for reading a table or a vector layer."""

from dataclasses import dataclass, field
from typing import Literal

from highfill.readers.source import Source


@dataclass(frozen=True, kw_only=True)
class TableSource(Source):
    """Points, zones, a boundary or lines."""

    columns: dict[str, str] = field(default_factory=dict)
    """The file's column for each clean name. An empty text means that no column holds it."""
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for a file whose numbers (1,234) do not show it."""
    axes: Literal["easting-northing", "northing-easting"] | None = None
    """What the file's X and Y are."""


@dataclass(frozen=True, kw_only=True)
class ReadingsSource(TableSource):
    """Settlement readings, or a filling plan."""

    unit: str | None = None
    """Of the settlements or levels. Replaces the heading's."""
    sign: Literal["down-positive", "down-negative"] | None = None
    quantity: Literal["settlement", "increment", "level"] | None = None
    """What the figures are: totals, changes since the reading before, or levels."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """For a file whose dates (03/04/2024) do not show it."""
