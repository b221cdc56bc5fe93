"""Where an input comes from, and the user's instructions for reading it."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, Literal

from highfill.language import tr


@dataclass(frozen=True, kw_only=True)
class Source:
    """A file, or an object in memory.

    Every field but `role` and `data` is a key of the input's table in the project file, and of `--set ROLE.KEY=VALUE`.
    These are plain dataclasses so that a command with no options need not import pydantic.
    """

    __pydantic_config__: ClassVar[dict[str, Any]] = {"extra": "forbid", "coerce_numbers_to_str": True}

    role: str = "input"
    """The input's name in the project file: ground, points, zones."""
    path: Path | None = None
    data: Any = field(default=None, repr=False, compare=False)
    layer: str | None = None
    """The surface, layer or sheet: the NAME of FILE::NAME."""
    crs: str | None = None
    """Replaces the file's own."""

    @property
    def label(self) -> str:
        """How messages name this input."""
        if self.path:
            name = self.path.name
        else:
            name = tr("the {role}" if self.data is None else "the {role} given in memory", role=self.role)
        return f"{name}::{self.layer}" if self.layer else name

    @property
    def name(self) -> str:
        """The name of a surface that has none of its own."""
        return self.layer or (self.path.stem if self.path else self.role)

    def option(self, key: str) -> str:
        """How messages name one of its options."""
        return f"{self.role}.{key}"


@dataclass(frozen=True, kw_only=True)
class TableSource(Source):
    """Points, zones, a boundary or lines."""

    columns: dict[str, str] = field(default_factory=dict, hash=False)
    """The heading, or the number from 1, of each field's column. An empty text means that no column holds it."""
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for a file whose numbers (1,234) do not show it."""
    exclude_surveys: tuple[float | date | str, ...] | float | date | str = ()
    """Dates, or the file's own day numbers, whose readings are not to be used."""
    axes: Literal["easting-northing", "northing-easting"] | None = None
    """The order of the file's two plan coordinates."""
    shift_m: tuple[float, float] | None = None
    """Metres to add to the file's eastings and northings, before any change of CRS."""


@dataclass(frozen=True, kw_only=True)
class ReadingsSource(TableSource):
    """Settlement readings, or a filling plan."""

    unit: str | None = None
    """Of the settlements or levels. Replaces the heading's."""
    sign: Literal["down-positive", "down-negative"] | None = None
    quantity: Literal["settlement", "increment", "level"] | None = None
    """What the values are: totals, changes since the reading before, or levels."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """For a file whose dates (03/04/2024) do not show it."""
    corrections: bool = True
    """Whether rod extensions, new zeros, typed zeros and formulas with no level are corrected."""


@dataclass(frozen=True, kw_only=True)
class SoundingSource(TableSource):
    """A cone sounding. Its `layer` picks one location of an AGS4 file."""

    pre_excavated_m: float | None = None
    """Readings above this depth are left out. It replaces the file's own."""


@dataclass(frozen=True, kw_only=True)
class SurfaceSource(TableSource):
    """A ground, design or parameter surface."""

    plan_unit: str | None = None
    height_unit: str | None = None
    height_offset_m: float | None = None
    """Metres to add to every height, to bring it to the other surface's vertical datum."""
    nodata: float | tuple[float, ...] = ()
    """Values to take as missing, besides the file's own."""
    despike_m: float | None = None
    """Take as missing any cell or point this far above, or below, all its neighbours."""
    level: float | None = None
    """A flat surface in place of a file."""
    cell_m: float | None = None
    """The size of the cells on which the pair is mapped."""
    max_edge_m: float | None = None
    """Leave out triangles that have a longer side."""
    classes: int | tuple[int, ...] = ()
    """The lidar classes to use, in place of ground."""


@dataclass(frozen=True)
class Raster:
    """A surface in memory, to give where a path would go.

    Parameters
    ----------
    values
        A 2D array of levels, in rows and columns. NaN and masked cells are missing.
    transform
        Maps column and row to easting and northing, as in rasterio: an `Affine`, or its six numbers
        (cell width, 0, left, 0, -cell height, top).
    crs
        The coordinate system: a code such as "EPSG:4547", WKT, or a CRS of rasterio or pyproj. Without one, the surface
        takes the other surface's, or else is in metres on a local grid, with a warning.
    unit
        Of the values: "m", "cm", "mm", "ft" or "us-ft". The default is the unit of the CRS's vertical axis, or else
        that of its plan, or else metres.

    Examples
    --------
    Ground at 100 m, in 20 rows and 50 columns of 2 m cells, filled to a level of 103 m:

    >>> import numpy as np
    >>> import highfill
    >>> transform = (2, 0, 500_000, 0, -2, 4_000_040)
    >>> ground = highfill.Raster(np.full((20, 50), 100.0), transform=transform, crs="EPSG:4547")
    >>> highfill.volume(ground, level=103).fill_m3
    12000.0
    """

    values: Any
    transform: Any = field(kw_only=True)
    crs: Any = field(default=None, kw_only=True)
    unit: str | None = field(default=None, kw_only=True)
