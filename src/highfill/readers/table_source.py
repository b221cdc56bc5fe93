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
