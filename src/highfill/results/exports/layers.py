"""A run's vector layers, in map coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from highfill.geometry.frame import Frame
from highfill.geometry.grid.contours import contour_lines
from highfill.geometry.grid.coverage import polygonal
from highfill.results.exports.tables import stakes_table, with_level_unit
from highfill.site.detail import SiteDetail

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from highfill.results.run import RunResult

_FAILING_COLUMNS = ["name", "kind", "value", "limit", "unit", "source", "failing_area_m2"]
_WKB_TRIANGLE = np.dtype([("order", "u1"), ("type", "<u4"), ("rings", "<u4"), ("count", "<u4"), ("xyz", "<f8", (4, 3))])
_WKB_POLYGON_Z = 1003
_NULLABLE_TYPES = {"boolean": "boolean", "integer": "Int64", "floating": "Float64", "mixed-integer-float": "Float64"}
"""By what pandas finds in a column of objects."""


@dataclass(frozen=True)
class Layer:
    """Row i of the table goes with geometry i."""

    wkb: NDArray[Any]
    geometry_type: str
    table: pd.DataFrame
    crs: str | None

    @classmethod
    def of(
        cls,
        geometries_local: Sequence[shapely.Geometry] | NDArray[np.object_],
        table: pd.DataFrame,
        frame: Frame,
        geometry_type: str | None = None,
    ) -> "Layer":
        """From local metres. `geometry_type` is that of the geometries unless given; an empty layer needs it."""
        geometries = np.array(geometries_local, dtype=object)
        geometry_type = geometry_type or max((geometry.geom_type for geometry in geometries), key=len)
        if geometry_type == "MultiPolygon":  # Clipping leaves stray lines and points beside an area.
            geometries[:] = [shapely.MultiPolygon(list(shapely.get_parts(polygonal(area)))) for area in geometries]
        geometries = shapely.transform(geometries, lambda local_m: np.column_stack(frame.to_map(*local_m.T)))
        return cls(shapely.to_wkb(geometries), geometry_type, table, frame.crs)

    def to_geodataframe(self) -> "GeoDataFrame":
        from geopandas import GeoDataFrame

        return GeoDataFrame(self.table.apply(typed_column), geometry=shapely.from_wkb(self.wkb), crs=self.crs)


def typed_column(column: pd.Series) -> pd.Series:
    """A column of objects as dates, or as numbers that may be missing, if that is what it holds."""
    if column.dtype != object:
        return column
    kind = pd.api.types.infer_dtype(column, skipna=True)
    return column.astype("datetime64[s]" if kind == "date" else _NULLABLE_TYPES.get(kind, object))


def run_layers(result: "RunResult") -> dict[str, Layer]:
    """By their names in site.gpkg."""
    drawings, frame = result.drawings, result.detail.frame
    zones = _attributes(drawings.every_zone)
    zones.insert(0, "name", zones.pop("name"))
    layers = site_layers(result.detail, points=_attributes(result.points) if result.points else None, zones=zones)
    if failed := [index for index, check in enumerate(result.checks) if check.failing_area_m2]:
        table = _attributes([result.checks[index] for index in failed])[_FAILING_COLUMNS]
        layers["failing"] = Layer.of([drawings.failing[index] for index in failed], table, frame)
    if plate := result.next_plate:
        place = shapely.Point(frame.to_local(plate.easting, plate.northing))
        layers["next_plate"] = Layer.of([place], _attributes([plate]), frame)
    if drawings.sections:
        lines = [shapely.LineString(np.column_stack([cut.x_m, cut.y_m])).simplify(1e-3) for cut in drawings.sections]
        chainages = pd.DataFrame({"chainage_m": [cut.chainage_m for cut in drawings.sections]})
        layers["sections"] = Layer.of(lines, chainages, frame)
    if shapes := drawings.overfill:
        stakes = with_level_unit(stakes_table(shapes, frame), frame)
        layers["stakes"] = Layer.of(shapely.points(shapes.stakes[:, :2]), stakes, frame, "Point")
    return layers


def site_layers(detail: SiteDetail, *, points: pd.DataFrame | None, zones: pd.DataFrame) -> dict[str, Layer]:
    """`points` (if there is a table), `tin`, `contours` and `zones`."""
    frame, layers = detail.frame, {}
    if points is not None:
        places = shapely.points(points[["easting", "northing"]].to_numpy(dtype=float))
        layers["points"] = Layer(shapely.to_wkb(places), "Point", points, frame.crs)
    contours = contour_lines(detail.overview.grid, detail.overview.settlement_mm)
    levels = pd.DataFrame({"settlement_mm": np.array([contour.level for contour in contours], dtype=float)})
    return layers | {
        "tin": _tin_layer(detail),
        "contours": Layer.of([shapely.LineString(contour.line_m) for contour in contours], levels, frame, "LineString"),
        "zones": Layer.of([zone.area for zone in detail.zones], zones, frame, "MultiPolygon"),
    }


def _attributes(rows: Sequence[Any]) -> pd.DataFrame:
    """Columns that nothing fills are left out."""
    return pd.DataFrame([vars(row) for row in rows]).dropna(axis="columns", how="all")


def _tin_layer(detail: SiteDetail) -> Layer:
    """The triangles are packed as WKB directly, without a shapely object for each."""
    surface, tin, frame = detail.surface, detail.surface.tin, detail.frame
    settled = (surface.design_m - surface.settlement_mm / 1000) / frame.height_unit_m
    records = np.empty(len(tin.triangles), _WKB_TRIANGLE)
    records["order"], records["type"], records["rings"], records["count"] = 1, _WKB_POLYGON_Z, 1, 4
    records["xyz"] = np.column_stack([*frame.to_map(*tin.vertices_m.T), settled])[tin.triangles[:, [0, 1, 2, 0]]]
    area_m2 = tin.areas_m2 * frame.ground_area_factor(tin.centroids_m[:, 1])
    settlement_mm = surface.settlement_mm[tin.triangles].mean(axis=1)
    table = pd.DataFrame(
        {
            "zone": np.array([zone.name for zone in detail.zones], dtype=object)[surface.zone],
            "area_m2": area_m2,
            "settlement_mm": settlement_mm,
            "volume_m3": area_m2 * settlement_mm / 1000,
        }
    )
    return Layer(records.view(f"V{records.itemsize}").astype(object), "Polygon Z", table, frame.crs)
