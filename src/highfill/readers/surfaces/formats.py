"""Which reader a surface needs, by its first bytes and then by its name."""

import re
from contextlib import closing
from pathlib import Path
from typing import Literal

from highfill.errors import HighfillError
from highfill.language import tr, translatable
from highfill.paths import sqlite_uri
from highfill.readers.files import (
    SQLITE_SIGNATURE,
    TABLE_SUFFIXES,
    TEXT_TABLE_SUFFIXES,
    files_in,
    first_bytes,
    marked_encoding,
)
from highfill.readers.layers.archives import is_geodatabase
from highfill.readers.soil.sounding_formats import sounding_format
from highfill.readers.source import Source

Format = Literal["raster", "landxml", "dxf", "lidar", "layer", "points"]

BINARY_TABLE_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".dbf", ".zip", ".gz")
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".dat", ".asc", ".pts")
_RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".dem", ".grd", ".gxf", ".zmap", ".isg", ".hdr", ".mpr", ".adf")
_GRID_HEADER = re.compile(r"\s*((ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize)\s+[-\d]|north:\s*[-\d]|DSAA\s)", re.I)
_EXPORTS = {
    **dict.fromkeys((".dwg", ".dgn"), translatable("Save it as DXF, or export the surface as LandXML")),
    **dict.fromkeys(
        (".ttm", ".12da", ".tin", ".ifc", ".obj", ".ply", ".stl"), translatable("Export it as LandXML or DXF")
    ),
    **dict.fromkeys((".ers", ".ecw", ".sid"), translatable("Save it as a GeoTIFF")),
    **dict.fromkeys((".e57", ".rcp", ".rcs"), translatable("Export its ground points as LAS or XYZ")),
    **dict.fromkeys((".gml", ".tab", ".mif"), translatable("Save it as a GeoPackage")),
}


def surface_format(source: Source) -> Format:
    if source.path is None:
        return "layer" if hasattr(source.data, "geom_type") else "points" if hasattr(source.data, "iloc") else "raster"
    path, suffix = source.path, source.path.suffix.lower()
    start = first_bytes(path)
    if suffix in (".kml", ".kmz") or is_geodatabase(path):
        return "layer"
    if sounding := sounding_format(source):
        raise HighfillError(
            "{label} is a cone sounding ({file_format}), not a surface. Give it as a sounding.",
            label=source.label,
            file_format=sounding,
        )
    if _is_folder_of_tables(path):
        return "points"
    if start.startswith(TIFF_SIGNATURES) or not path.is_file():
        return "raster"
    if suffix in _EXPORTS or re.match(rb"AC10\d\d\0", start):
        advice = tr(_EXPORTS.get(suffix, _EXPORTS[".dwg"]))
        raise HighfillError(
            "{label} is in a format that highfill does not read. {advice}.", label=source.label, advice=advice
        )
    text = start.decode(marked_encoding(start) or "latin-1", "ignore")
    if start.startswith(b"LASF") or suffix in (".las", ".laz"):
        return "lidar"
    if suffix == ".dxf":
        return "dxf"
    if text.lstrip().startswith("<"):
        return "landxml" if "LandXML" in text or (suffix.endswith("xml") and "<GDAL_" not in text) else "raster"
    if suffix in (".xml", ".landxml"):
        return "landxml"
    if _GRID_HEADER.match(text) and marked_encoding(start):
        raise HighfillError(
            "{label} is a grid saved as UTF-16 or with a byte-order mark. Save it as ANSI text.", label=source.label
        )
    if suffix in (".shp", ".geojson", ".json") or (suffix == ".gpkg" and _holds_features(path, source.layer)):
        return "layer"
    if suffix == ".zip" and _zips_a_layer(source, path):
        return "layer"
    if suffix in BINARY_TABLE_SUFFIXES or _is_plain_database(path, start):
        return "points"
    is_grid = _GRID_HEADER.match(text) or re.search(r"^@.*,\s*GRID\s*,", text, re.M)
    if is_grid or suffix in _RASTER_SUFFIXES or path.with_suffix(".hdr").exists():
        return "raster"
    return "points" if suffix in _TEXT_SUFFIXES or not re.search("[\0-\x08]", text) else "raster"


def _is_folder_of_tables(path: Path) -> bool:
    """An Esri grid is a folder too, of .adf files."""
    suffixes = {file.suffix.lower() for file in files_in(path)} if path.is_dir() else set()
    return bool(suffixes & {*TABLE_SUFFIXES, *TEXT_TABLE_SUFFIXES}) and not suffixes & set(_RASTER_SUFFIXES)


def _is_plain_database(path: Path, start: bytes) -> bool:
    """A GeoPackage is an SQLite file whose application ID, at byte 68, is GPKG or GP1x."""
    return start.startswith(SQLITE_SIGNATURE) and start[68:70] != b"GP" and path.suffix.lower() != ".gpkg"


def _zips_a_layer(source: Source, path: Path) -> bool:
    from zipfile import BadZipFile, ZipFile

    try:
        with ZipFile(path) as archive:
            suffixes = {Path(name).suffix.lower() for name in archive.namelist()}
    except (BadZipFile, OSError, ValueError, NotImplementedError):
        return False
    if suffixes & {".shp", ".gpkg", ".geojson"}:
        return True
    if suffixes & {".tif", ".tiff", ".dxf", ".las", ".laz", ".xml", ".landxml"} and not suffixes & {".csv", ".xlsx"}:
        raise HighfillError(
            "{label} is a zip, from which only tables and GIS layers are read. Unpack it.", label=source.label
        )
    return False


def _holds_features(path: Path, layer: str | None) -> bool:
    """Whether the GeoPackage's layer of that name, or else every layer of it, is one of features."""
    import sqlite3

    try:
        with closing(sqlite3.connect(sqlite_uri(path), uri=True)) as database:
            if database.execute("select type from sqlite_master where name = 'gpkg_contents'").fetchone() != ("table",):
                return False
            kinds = dict(database.execute("select lower(table_name), data_type from gpkg_contents"))
    except sqlite3.Error:
        return True
    if layer and layer.lower() in kinds:
        return bool(kinds[layer.lower()] == "features")
    return not {"tiles", "2d-gridded-coverage"} & set(kinds.values())
