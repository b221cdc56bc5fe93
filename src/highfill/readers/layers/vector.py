"""GIS layers, CAD drawings, KML, LandXML and geometries in memory, as a table with a geometry for each row."""

import json
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError
from shapely.geometry import shape

from highfill.errors import HighfillError, some_of, warn
from highfill.paths import pyogrio_input
from highfill.readers import files
from highfill.readers.layers import kml
from highfill.readers.layers.archives import geodatabase_folder, is_geodatabase
from highfill.readers.position.crs import source_crs
from highfill.readers.source import TableSource
from highfill.readers.tables.containers import unzipped_layer
from highfill.readers.tables.table import Table, table_of_dataframe

Geometries = NDArray[np.object_]

# GDAL picks a driver by content, and some drivers follow addresses, so the content must be what the name says.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": files.SQLITE_SIGNATURE}
_JSON_SUFFIXES = (".geojson", ".json")
_MOST_JSON_BYTES = 1_000_000_000
_DBF_DEFAULT_LANGUAGES = (b"\x00", b"\x03", b"\x57")


@dataclass(frozen=True)
class Layer:
    table: Table
    geometries: Geometries
    crs: str | None
    """WKT: the user's, or else the file's."""
    unit_m: float | None = None
    """The unit that a drawing states."""


def is_vector(source: TableSource) -> bool:
    if source.data is not None:
        return hasattr(source.data, "geom_type") or isinstance(source.data, list | tuple)
    suffix = source.path.suffix.lower() if source.path else ""
    return suffix in (*_SIGNATURES, *_JSON_SUFFIXES, *kml.SUFFIXES, ".dxf") or is_geodatabase(source.path)


def read_layer(source: TableSource, kinds: tuple[str, ...]) -> Layer:
    """Read a layer in which every feature has a geometry. `kinds` (Point, LineString, Polygon) go best first."""
    if is_geodatabase(source.path):
        with geodatabase_folder(source) as folder:
            layer = _from_gdal(source, folder, kinds)
    else:
        with unzipped_layer(source) as source:
            layer = _from_file(source, kinds) if source.data is None else _from_memory(source)
    if not len(layer.geometries):
        raise HighfillError(
            "{label} has no features. Check that the layer was saved with its edits.", label=source.label
        )
    absent = shapely.is_missing(layer.geometries) | shapely.is_empty(layer.geometries)
    if absent.any():
        raise HighfillError(
            "{label}: feature {numbers} has no geometry. Draw or delete it.",
            label=source.label,
            numbers=some_of(np.flatnonzero(absent) + 1),
        )
    coordinates, rows = shapely.get_coordinates(layer.geometries, return_index=True)
    for row in rows[~np.isfinite(coordinates).all(axis=1)][:1]:
        raise HighfillError(
            "{place} has a coordinate that is not a number. Correct or delete it.", place=layer.table.place(row)
        )
    return replace(layer, crs=source_crs(source, layer.crs))


def _from_file(source: TableSource, kinds: tuple[str, ...]) -> Layer:
    start, path = files.read_bytes(source, 16), Path(source.path or "").absolute()
    suffix = path.suffix.lower()
    if suffix in _JSON_SUFFIXES:
        return _from_geojson(source)
    if suffix == ".dxf":
        from highfill.readers.layers.dxf_features import read_dxf_features

        names, geometries, unit_m = read_dxf_features(source, kinds[0])
        return replace(_layer(source, geometries, ["name"], [names], None), unit_m=unit_m)
    if suffix in (".xml", ".landxml"):
        from highfill.readers.layers.landxml_features import read_landxml_features

        names, geometries, crs, unit_m = read_landxml_features(source, kinds[0])
        return replace(_layer(source, geometries, ["name"], [names], crs), unit_m=unit_m)
    if suffix in kml.SUFFIXES:
        return _of_records(source, *kml.read_kml(source, kinds), source_crs(TableSource(crs="EPSG:4326"), None))
    if suffix not in _SIGNATURES:
        raise HighfillError(
            "{label} must be a shapefile, a GeoPackage, a File Geodatabase, GeoJSON, KML, DXF or LandXML. Save it as "
            "one.",
            label=source.label,
        )
    if not start.startswith(_SIGNATURES[suffix]):
        raise HighfillError(
            "{label} is damaged, or is not really a {suffix} file. Export it again.", label=source.label, suffix=suffix
        )
    return _from_gdal(source, path, kinds)


def layer_names(source: TableSource) -> list[str | None]:
    """The layers of a GeoPackage or a File Geodatabase, unless one is named. Any other file has just the one."""
    if source.layer or source.path is None:
        return [source.layer]
    if is_geodatabase(source.path):
        with geodatabase_folder(source) as folder:
            return _filled_layers(source, folder)
    return _filled_layers(source, source.path) if files.read_bytes(source, 16) == _SIGNATURES[".gpkg"] else [None]


def _filled_layers(source: TableSource, path: Path) -> list[str | None]:
    import pyogrio
    from pyogrio.errors import DataSourceError

    try:
        with pyogrio_input(path) as path:
            names = [name for name, kind in pyogrio.list_layers(path) if kind is not None]
            return [name for name in names if pyogrio.read_info(path, layer=name)["features"]] or [None]
    except DataSourceError as error:
        raise HighfillError(
            "{label} cannot be read ({error}). Export it again.", label=source.label, error=error
        ) from error


def single_parts(geometry: Any) -> list[Any]:
    """The points, lines and polygons in a geometry, however they are nested."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in single_parts(member)]
    return [] if geometry.is_empty else [geometry]


def _layer(source: TableSource, geometries: Any, headings: list[str], cells: list[Any], crs: str | None) -> Layer:
    table = Table(source, headings, cells, range(1, len(geometries) + 1), "feature")
    return Layer(table, np.array(geometries, dtype=object), crs)


def _of_records(source: TableSource, records: list[dict[str, Any]], geometries: Any, crs: str | None) -> Layer:
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    return _layer(source, geometries, headings, [[record.get(key) for record in records] for key in headings], crs)


def _from_memory(source: TableSource) -> Layer:
    data = source.data
    if isinstance(data, shapely.Geometry):
        data = [data]
    if isinstance(data, list | tuple) and all(isinstance(item, shapely.Geometry) for item in data):
        return _layer(source, data, [], [], None)
    if not hasattr(data, "geom_type"):
        raise HighfillError(
            "The {role} cannot be a {type_name}. Give a path, a GeoDataFrame or shapely geometry.",
            role=source.role,
            type_name=type(data).__name__,
        )
    layer = _layer(source, data.geometry, [], [], data.crs.to_wkt() if data.crs else None)
    if data.ndim == 2:
        return replace(layer, table=table_of_dataframe(source, data.drop(columns=data.geometry.name)))
    return layer


def _from_geojson(source: TableSource) -> Layer:
    """Parsed here, since GDAL fetches a CRS given as a link and takes projected coordinates for degrees."""
    files.check_file_size(source, _MOST_JSON_BYTES)
    try:
        document = json.loads(files.read_text(source))
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [item if "geometry" in item else {"geometry": item} for item in features]
        shapes = np.array([shape(item["geometry"]) if item.get("geometry") else None for item in features], object)
        records = [dict(item.get("properties") or {}) for item in features]
        if any("id" in item for item in features):
            records = [{"id": item.get("id")} | record for item, record in zip(features, records, strict=True)]
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ShapelyError) as error:
        raise HighfillError(
            "{label} is not valid GeoJSON ({error}). Export it again.", label=source.label, error=error
        ) from error
    if source.layer not in (None, document.get("name")):
        raise HighfillError(
            "{label}: a GeoJSON file has only one layer. Leave out {layer!r}.", label=source.label, layer=source.layer
        )
    layer = _of_records(source, records, shapes, None)
    if source.crs is not None:
        return layer
    if crs is None or str(crs).endswith(("CRS84", ":4326")):
        # Many programs write grid coordinates and no CRS. No site is five degrees across.
        xy = shapely.get_coordinates(shapes)
        crs = "EPSG:4326" if xy.size and np.abs(xy).max() <= 180 and np.ptp(xy, axis=0).max() < 5 else None
    try:
        return replace(layer, crs=source_crs(replace(source, crs=crs and str(crs)), None))
    except HighfillError as error:
        raise HighfillError(
            "{label} names an unknown CRS, {crs!r}. Set {option}.",
            label=source.label,
            crs=crs,
            option=source.option("crs"),
        ) from error


def _from_gdal(source: TableSource, path: Path, kinds: tuple[str, ...]) -> Layer:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        dbf_rows, as_bytes = _check_shapefile(source, path) if path.suffix.lower() == ".shp" else (0, False)
        with pyogrio_input(path) as path, warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", RuntimeWarning)
            warnings.filterwarnings("ignore", "Measured")
            name = _choose_layer(source, pyogrio.list_layers(path), kinds)
            meta, _, wkb, arrays = pyogrio.raw.read(
                path, layer=name, encoding="ISO-8859-1" if as_bytes else None, datetime_as_string=True
            )
        geometries = shapely.from_wkb(wkb, on_invalid="fix")
        if dbf_rows > len(geometries):
            warn(
                "deleted-features", "{label}: its .dbf has rows that are deleted or have no shape.", label=source.label
            )
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeError, OSError) as error:
        raise HighfillError(
            "{label} cannot be read ({error}). Export it again.", label=source.label, error=error
        ) from error
    for remark in remarks:
        if remark.category is RuntimeWarning:
            warn("file-remark", "{label}: GDAL reports: {remark}", label=source.label, remark=remark.message)
    headings, cells = list(meta["fields"]), [list(array) for array in arrays]
    if as_bytes:
        headings, *cells = _decoded(source, [headings, *cells])
    crs = None if source.crs else source_crs(replace(source, crs=meta["crs"]), None)
    return _layer(source, geometries, headings, cells, crs)


def _check_shapefile(source: TableSource, path: Path) -> tuple[int, bool]:
    """Refuse one with a part missing. Return its .dbf's rows, and whether GDAL cannot find its encoding."""
    for suffix in (".shx", ".dbf"):
        if files.companion_file(path, suffix) is None:
            raise HighfillError(
                "{label} has no {stem}{suffix} beside it. A shapefile is several files: copy the .shp, .shx, .dbf and "
                ".prj together.",
                label=source.label,
                stem=path.stem,
                suffix=suffix,
            )
    header = files.read_bytes(replace(source, path=files.companion_file(path, ".dbf")), 30)
    if len(header) < 30:
        raise HighfillError(
            "{stem}.dbf is cut short, so {label} has no attributes. Copy it again.", stem=path.stem, label=source.label
        )
    is_unstated = files.companion_file(path, ".cpg") is None and header[29:] in _DBF_DEFAULT_LANGUAGES
    return int.from_bytes(header[4:8], "little"), bool(source.encoding) or is_unstated


def _decoded(source: TableSource, columns: list[list[Any]]) -> list[list[Any]]:
    """Decode text that was read as Latin-1, one byte to a character."""
    cells = (cell.encode("latin-1") for column in columns for cell in column if isinstance(cell, str))
    encoding = files.chosen_encoding(source) or files.guess_cell_encoding(source, cells)
    return [
        [files.decode_cell(cell.encode("latin-1"), encoding) if isinstance(cell, str) else cell for cell in column]
        for column in columns
    ]


def _choose_layer(source: TableSource, layers: Any, kinds: tuple[str, ...]) -> str:
    types = {str(name): str(kind) for name, kind in layers if kind is not None}
    if source.layer is not None:
        candidates = [name for name in types if name.casefold() == source.layer.casefold()]
    else:
        mixed = ("Unknown", "GeometryCollection")
        by_kind = ([name for name in types if kind in types[name] or types[name].startswith(mixed)] for kind in kinds)
        candidates = next(filter(None, by_kind), list(types))
    if len(candidates) == 1:
        return candidates[0]
    if not types:
        raise HighfillError("{label} has no layer with geometry. Give another file.", label=source.label)
    raise HighfillError(
        "{label} has several layers that could be the {role}: {layers}. Pick one with FILE::NAME or {option}."
        if candidates
        else "{label} is not a layer; the file has: {layers}. Pick one with FILE::NAME or {option}.",
        label=source.label,
        role=source.role,
        layers=some_of(candidates or types, 20),
        option=source.option("layer"),
    )
