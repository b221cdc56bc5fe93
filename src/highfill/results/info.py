"""How a file was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from highfill.results.base import BaseResult, table_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class SurfaceInfo:
    """Areas and heights are in metres whatever the file's units. A raster has no points or triangles."""

    name: str
    area_m2: float
    area_3d_m2: float
    lowest_m: float | None
    highest_m: float | None
    points: int | None = None
    triangles: int | None = None


@dataclass(frozen=True, kw_only=True)
class InfoResult(BaseResult):
    file: str
    kind: str
    surfaces: tuple[SurfaceInfo, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    """The keys that depend on the kind of file. They stand at the top level of the JSON."""

    def to_dict(self) -> dict[str, Any]:
        figures = super().to_dict()
        details = figures.pop("details")
        last = {key: figures.pop(key) for key in ("surfaces", "assumptions", "warnings")}
        return figures | details | last

    def __repr__(self) -> str:
        return self._short_repr("file", "kind")

    def tables(self) -> "dict[str, DataFrame]":
        """The file's surfaces, with columns named as in the JSON.

        Returns
        -------
        dict of str to pandas.DataFrame
            `surfaces`, which is empty for other kinds of file.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> highfill.info(ground).tables()["surfaces"]["highest_m"].tolist()
        [90.0]
        """
        return {"surfaces": table_of(self.surfaces, SurfaceInfo)}
