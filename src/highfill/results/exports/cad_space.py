"""The coordinates in which a surface goes to CAD, which measures lengths and volumes straight from them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, warn
from highfill.geometry.frame import Frame
from highfill.geometry.tin.network import Tin
from highfill.readers.position import crs
from highfill.readers.units import FOOT_M, US_FOOT_M, length_name

DECIMALS = 8
_UNITS_M = (1.0, FOOT_M, US_FOOT_M, 0.001, 0.01, 1000.0, 0.0254)
_ROWS_A_WRITE = 20_000


@dataclass(frozen=True)
class CadSpace:
    """The frame's own map coordinates, unless they are not lengths in a unit that CAD knows."""

    frame: Frame
    crs: str | None
    plan_unit_m: float
    scale: float = 1.0
    """Units here per map unit."""

    @classmethod
    def of(cls, frame: Frame, file_name: str) -> "CadSpace":
        """A site in degrees, or on a map as distorted as Web Mercator, goes to its UTM zone."""
        if frame.crs and (frame.area_scale is not None or crs.is_degrees(frame.crs)):
            utm = _utm_zone(frame.crs, frame.origin)
            warn(
                "export-reprojected",
                "{file_name} is in {utm_zone}, as CAD cannot measure in {site_crs}. To have it on the site's own "
                "grid, give the surfaces on that grid.",
                file_name=file_name,
                utm_zone=crs.crs_name(utm),
                site_crs=crs.crs_name(frame.crs),
            )
            return cls(frame, utm, 1.0)
        unit_m = float(1 / np.hypot(frame.axes[0][0], frame.axes[1][0]))
        if known_m := next((known_m for known_m in _UNITS_M if abs(known_m / unit_m - 1) < 1e-7), None):
            return cls(frame, frame.crs, known_m)
        warn(
            "export-units",
            "{file_name} is in metres, as its format has no unit of {unit}.",
            file_name=file_name,
            unit=length_name(unit_m),
        )
        return cls(frame, frame.crs, 1.0, unit_m)

    def points(self, easting: Floats, northing: Floats, levels: Floats) -> Floats:
        """Rows of x, y and z in one unit, from the frame's map coordinates and levels."""
        scale = self.frame.height_unit_m / self.plan_unit_m if self.units_differ else 1.0
        return np.column_stack([*self.plan(easting, northing), levels * scale])

    def plan(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        """From the frame's map coordinates."""
        if self.crs and self.frame.crs and self.crs != self.frame.crs:
            return crs.transform(self.frame.crs, self.crs, easting, northing)
        return easting * self.scale, northing * self.scale

    def surface(self, file_name: str, tin: Tin, levels_m: Floats, height_unit_m: float) -> tuple[Floats, Ints]:
        """Rows of easting, northing and level, and anticlockwise faces. A face that lacks a level is left out."""
        tin, used = tin.keeping(np.isfinite(levels_m[tin.triangles].sum(axis=1)))
        if not len(used):
            raise HighfillError("{file_name} cannot be written: the surface has no triangles.", file_name=file_name)
        points = np.column_stack([*self.plan(*self.frame.to_map(*tin.vertices_m.T)), levels_m[used] / height_unit_m])
        return points, tin.triangles if np.linalg.det(self.frame.axes) > 0 else tin.triangles[:, ::-1]

    @property
    def units_differ(self) -> bool:
        """Whether levels are in another unit than the plan. The two feet count as one."""
        return abs(self.frame.height_unit_m / self.plan_unit_m - 1) > 1e-5

    def say_levels_converted(self, file_name: str) -> None:
        if self.units_differ:
            warn(
                "export-units",
                "{file_name} has its levels in {plan_unit}, like its plan, as its format cannot state levels in "
                "{height_unit} there.",
                file_name=file_name,
                plan_unit=length_name(self.plan_unit_m),
                height_unit=length_name(self.frame.height_unit_m),
            )


def one_line(text: object) -> str:
    """Without the characters that would end a DXF value or are not allowed in XML."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", str(text))


def formatted(template: str, rows: np.ndarray) -> Iterator[str]:
    """`template % row` for every row, many at a time."""
    for start in range(0, len(rows), _ROWS_A_WRITE):
        some = rows[start : start + _ROWS_A_WRITE]
        yield template * len(some) % tuple(some.ravel().tolist())


def _utm_zone(wkt: str, place: tuple[float, float]) -> str:
    from rasterio.crs import CRS

    longitude, latitude = crs.transform(wkt, CRS.from_epsg(4326).to_wkt(), np.array(place[:1]), np.array(place[1:]))
    zone = int((longitude[0] + 180) % 360 // 6) + 1
    return str(CRS.from_epsg((32600 if latitude[0] >= 0 else 32700) + zone).to_wkt())
