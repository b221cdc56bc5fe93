"""Cut and fill."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from highfill.language import using_language
from highfill.results.base import INTERNAL, BaseResult, table_of

if TYPE_CHECKING:
    from pandas import DataFrame

    from highfill.readers.source import Raster
    from highfill.results.exports.maps import KeptMaps

Method: TypeAlias = Literal["cells", "overlay"]
SQUARE_YARD_M2 = 0.83612736
CUBIC_YARD_M3 = 0.764554857984
"""Of the international yard, 0.9144 m."""


@dataclass(frozen=True, kw_only=True)
class Earthworks:
    """Cut and fill are both positive; net is fill minus cut."""

    cut_m3: float
    fill_m3: float
    net_m3: float
    area_m2: float
    uncovered_m2: float


@dataclass(frozen=True, kw_only=True)
class ZoneVolume:
    name: str
    cut_m3: float
    fill_m3: float
    net_m3: float
    area_m2: float


@dataclass(frozen=True, kw_only=True)
class GridUsed:
    crs: str | None
    cell_x_m: float
    cell_y_m: float
    rows: int
    columns: int


@dataclass(frozen=True, kw_only=True)
class Factored:
    """Measured cut and fill, each multiplied by its factor; net is factored fill minus factored cut."""

    cut_factor: float
    fill_factor: float
    cut_m3: float
    fill_m3: float
    net_m3: float
    cut_yd3: float
    fill_yd3: float
    net_yd3: float


@dataclass(frozen=True, kw_only=True)
class Takeoff:
    """What is derived from a measured cut and fill."""

    cut_yd3: float
    fill_yd3: float
    net_yd3: float
    factored: Factored


@dataclass(frozen=True, kw_only=True)
class ZoneTakeoff(Takeoff, ZoneVolume):
    """One zone of a `VolumeResult`."""


@dataclass(frozen=True, kw_only=True)
class VolumeResult(Takeoff, Earthworks, BaseResult):
    method: Method
    units: str
    """The unit that the summary is shown in. Every figure here is in the unit that its name gives."""
    crs: str | None
    zones: tuple[ZoneTakeoff, ...]
    grid: GridUsed | None
    """None when triangles were overlaid."""
    inputs: dict[str, dict[str, Any]]
    """By role: the `file` and its `layer`, or the `level`. Each is None where it does not apply."""
    kept_maps: "KeptMaps" = field(metadata=INTERNAL, compare=False)

    def __repr__(self) -> str:
        return self._short_repr("fill_m3", "cut_m3", "net_m3", "area_m2")

    def maps(self) -> "dict[str, Raster]":
        """The map of cut and fill.

        Returns
        -------
        dict of str to Raster
            `difference`: the compared surface minus the base, in metres, so positive in fill. The values are float32,
            read-only, and NaN off the site. Where triangles were overlaid, the map samples them at the centres of its
            cells, so its sum is only close to the exact volume.

        Raises
        ------
        HighfillError
            If the maps were not kept. See `keep_maps`.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> highfill.volume(ground, level=80).maps()["difference"].values.tolist()
        [[10.0, -10.0], [10.0, -10.0]]
        """
        with using_language(self.language):
            return self.kept_maps.rasters()

    def tables(self) -> "dict[str, DataFrame]":
        """The quantities, with columns named as in the JSON.

        Returns
        -------
        dict of str to pandas.DataFrame
            `total`, which has one row, and `zones`, which is empty if none were given.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> highfill.volume(ground, level=85).tables()["total"][["cut_m3", "fill_m3"]]
            cut_m3  fill_m3
        0  25000.0  75000.0
        """
        total = table_of([self], Earthworks).join(table_of([self], Takeoff))
        return {"total": total, "zones": table_of(self.zones, ZoneTakeoff)}


def factored(cut_m3: float, fill_m3: float, *, cut_factor: float, fill_factor: float) -> Factored:
    """Apply the factors.

    >>> factored(100, 200, cut_factor=0.9, fill_factor=1.25).net_m3
    160.0
    """
    cut_m3, fill_m3 = cut_m3 * cut_factor, fill_m3 * fill_factor
    return Factored(
        cut_factor=float(cut_factor),
        fill_factor=float(fill_factor),
        cut_m3=cut_m3,
        fill_m3=fill_m3,
        net_m3=fill_m3 - cut_m3,
        **_in_yards(cut_m3, fill_m3),
    )


def takeoff(cut_m3: float, fill_m3: float, *, cut_factor: float, fill_factor: float) -> Takeoff:
    return Takeoff(
        **_in_yards(cut_m3, fill_m3), factored=factored(cut_m3, fill_m3, cut_factor=cut_factor, fill_factor=fill_factor)
    )


def _in_yards(cut_m3: float, fill_m3: float) -> dict[str, float]:
    volumes_m3 = {"cut": cut_m3, "fill": fill_m3, "net": fill_m3 - cut_m3}
    return {f"{name}_yd3": volume_m3 / CUBIC_YARD_M3 for name, volume_m3 in volumes_m3.items()}
