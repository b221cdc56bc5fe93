"""Vector layers in one GeoPackage, in map coordinates."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from highfill.arrays import Bools
from highfill.errors import HighfillError
from highfill.geometry.frame import Frame
from highfill.geometry.grid.contours import contour_lines
from highfill.geometry.grid.coverage import polygonal
from highfill.paths import pyogrio_output
from highfill.site.detail import SiteDetail

_VERSION = "1.2"
"""GDAL 3.6 warns of 1.4, which newer releases write by default."""
_WKB_TRIANGLE = np.dtype([("order", "u1"), ("type", "<u4"), ("rings", "<u4"), ("count", "<u4"), ("xyz", "<f8", (4, 3))])
_WKB_POLYGON_Z = 1003
_NULLABLE_TYPES = {"boolean": "boolean", "integer": "Int64", "floating": "Float64", "mixed-integer-float": "Float64"}
"""By what pandas finds in a column of objects."""


def write_site_layers(path: Path, detail: SiteDetail, *, points: pd.DataFrame | None, zones: pd.DataFrame) -> None:
    """Write the layers `points` (if there is a table), `tin`, `contours` and `zones`."""
    frame = detail.frame
    if points is not None:
        places = shapely.points(points[["easting", "northing"]].to_numpy(dtype=float))
        _write(path, "points", shapely.to_wkb(places), "Point", points, frame)
    _write_tin(path, detail)
    contours = contour_lines(detail.overview.grid, detail.overview.settlement_mm)
    levels = pd.DataFrame({"settlement_mm": np.array([contour.level for contour in contours], dtype=float)})
    lines = [shapely.LineString(contour.line_m) for contour in contours]
    write_layer(path, "contours", lines, levels, frame, geometry_type="LineString")
    write_layer(path, "zones", [zone.area for zone in detail.zones], zones, frame, geometry_type="MultiPolygon")


def write_layer(
    path: Path,
    name: str,
    geometries_local: Sequence[shapely.Geometry] | NDArray[np.object_],
    table: pd.DataFrame,
    frame: Frame,
    *,
    geometry_type: str | None = None,
) -> None:
    """Add or replace one layer. Geometries are in local metres; row i of the table goes with geometry i.

    `geometry_type`, such as "MultiPolygon", is that of the geometries unless given. An empty layer needs it.
    """
    geometries = np.array(geometries_local, dtype=object)
    if geometry_type == "MultiPolygon":  # Clipping leaves stray lines and points beside an area.
        geometries[:] = [polygonal(area) for area in geometries]
    geometries = shapely.transform(geometries, lambda local_m: np.column_stack(frame.to_map(*local_m.T)))
    geometry_type = geometry_type or max((geometry.geom_type for geometry in geometries), key=len)
    _write(path, name, shapely.to_wkb(geometries), geometry_type, table, frame)


def _write_tin(path: Path, detail: SiteDetail) -> None:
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
    _write(path, "tin", records.view(f"V{records.itemsize}").astype(object), "Polygon Z", table, frame)


def _write(path: Path, name: str, wkb: NDArray[Any], geometry_type: str, table: pd.DataFrame, frame: Frame) -> None:
    from pyogrio import raw
    from pyogrio.errors import DataLayerError, DataSourceError

    columns = [_field(column) for _, column in table.items()]
    try:
        with warnings.catch_warnings(), pyogrio_output(path) as target:
            warnings.filterwarnings("ignore", "'crs' was not provided")
            raw.write(
                str(target),
                wkb,
                [values for values, _ in columns],
                list(table.columns),
                field_mask=[missing for _, missing in columns],
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                promote_to_multi=geometry_type.startswith("Multi"),
                crs=frame.crs,
                dataset_options={"VERSION": _VERSION},
            )
    except (DataSourceError, DataLayerError) as error:
        raise HighfillError(
            "Layer {layer} of {file_name} could not be written: {error}. Check that the disk has room.",
            layer=name,
            file_name=Path(path).name,
            error=error,
        ) from error


def _field(column: pd.Series) -> tuple[NDArray[Any], Bools | None]:
    """A column as an array that GDAL knows, and where it is null."""
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column, skipna=True)
        if kind == "date":
            return np.array(column.where(column.notna(), None).tolist(), dtype="datetime64[D]"), None
        column = column.astype(_NULLABLE_TYPES.get(kind, object))
    if column.dtype.kind == "f":
        return column.to_numpy(dtype=float, na_value=np.nan), None
    missing = column.isna().to_numpy()
    if column.dtype.kind in "biu":
        return column.to_numpy(dtype=bool if column.dtype.kind == "b" else np.int64, na_value=0), missing
    text = column.astype(str).to_numpy(dtype=object, copy=True)
    text[missing] = None
    return text, None
