"""Make sure that a raster, and every file that GDAL would open for it, is on this machine."""

import re
from collections.abc import Sequence
from pathlib import Path

from rasterio.errors import RasterioError

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.readers.files import first_bytes
from highfill.readers.surfaces.rasters.cells import LOCAL_DRIVERS, open_dataset

MOST_NESTING = 8
MOST_SOURCES = 100_000
_MOST_VRT_BYTES = 200_000_000
_SERVICE = re.compile(
    rb"<(GDAL_WM|WCS_GDAL|GDALTileIndex|MRF_META|WMT_MS_|WMS_|\w*:?Capabilities|TileMap|Services|kml)|\A\s*[<{]", re.I
)
_NOT_A_PLAIN_PATH = re.compile(r"^\w{2,}:|://|[\\/]vsi\w+[\\/?]|[<\r\n]")
_INDIRECT = re.compile(
    r"geoloc|rpctransformer|verticalshift|dempath|root_path|pixelfunctioncode|vrtprocessed|pansharpen|overview_file"
)
"""Parts of a VRT that can name further files, or run code."""


def checked_drivers(path: Path) -> Sequence[str]:
    """The drivers that may open the file. GDAL opens what a file refers to with any driver, so that is checked too."""
    if _is_vrt(path):
        _count_sources(path, path, 0, {})
        return ("VRT",)
    if _SERVICE.search(first_bytes(path, 1024)):
        raise _not_local(path, tr("it describes a service or an index, and holds no heights"))
    for sidecar in _sidecars(path, (".msk",)):
        _count_sources(path, sidecar, 1, {})
    return LOCAL_DRIVERS


def _is_vrt(path: Path) -> bool:
    return b"<VRTDataset" in first_bytes(path, 1024)


def _not_local(top: Path, cause: str) -> HighfillError:
    return HighfillError(
        "{file} is not read: {cause}. highfill reads only local files and opens no network connection. Save the raster "
        "as a GeoTIFF.",
        file=top.name,
        cause=cause,
    )


def _sidecars(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """GDAL finds these in any letter case."""
    names = [
        path.name + "".join(letter.upper() if case >> place & 1 else letter for place, letter in enumerate(suffix))
        for suffix in suffixes
        for case in range(0, 16, 2)
    ]
    return [sidecar for name in names if (sidecar := path.parent / name).is_file()]


def _count_sources(top: Path, path: Path, depth: int, counts: dict[Path, int]) -> int:
    """How many files GDAL opens to read this one."""
    if path in counts:
        return counts[path]
    if depth > MOST_NESTING:
        raise HighfillError(
            "{file} refers to itself, or nests past the limit of {most} files. Save it as a GeoTIFF.",
            file=top.name,
            most=MOST_NESTING,
        )
    sources = _sidecars(path, (".msk", ".ovr"))
    if _is_vrt(path):
        sources += _vrt_sources(top, path)
    else:
        _check_holds_cells(top, path)
    counts[path] = 1 + sum(_count_sources(top, source, depth + 1, counts) for source in sources)
    if counts[path] > MOST_SOURCES:
        raise HighfillError(
            "{file} has sources past the limit of {most:,}. Save it as a GeoTIFF.",
            file=top.name,
            most=MOST_SOURCES,
        )
    return counts[path]


def _check_holds_cells(top: Path, path: Path) -> None:
    if _SERVICE.search(first_bytes(path, 1024)) or ".gti." in path.name.lower():
        raise _not_local(top, tr("{file} describes a service or an index", file=path.name))
    try:
        with open_dataset(str(path)) as dataset:
            elsewhere = any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS"))
    except RasterioError as error:
        raise HighfillError(
            "{file} needs {target}, which is not a raster or is damaged. Copy it again.", file=top.name, target=path
        ) from error
    if elsewhere:
        raise _not_local(top, tr("{file} keeps its overviews elsewhere", file=path.name))


def _vrt_sources(top: Path, vrt: Path) -> list[Path]:
    from highfill.readers.safe_xml import read_xml

    if vrt.stat().st_size > _MOST_VRT_BYTES:
        raise HighfillError(
            "{file} is past the limit of {most:,} bytes. Save it as a GeoTIFF.",
            file=vrt.name,
            most=_MOST_VRT_BYTES,
        )
    sources: list[Path] = []

    def on_element(names: list[str], attributes: dict[str, str], text: str) -> None:
        for key, value in (*attributes.items(), (names[-1], text.strip())):
            key = key.lower()
            if key in ("sourcefilename", "sourcedataset"):
                files = _files_named(top, vrt, value)
                # A band's own file is raw numbers, which no driver opens.
                sources.extend(files if names[-2:-1] != ["VRTRasterBand"] or key in map(str.lower, attributes) else ())
            elif found := _INDIRECT.search(f"{key} {value.lower() if key in ('key', 'subclass', 'domain') else ''}"):
                raise _not_local(
                    top, tr("{file} uses {element}, which can refer to other places", file=vrt.name, element=found[0])
                )
            elif "srs" in key and re.search("://|/vsi", value) and not re.match(r"\w+\[", value):
                raise _not_local(top, tr("{file} gives its CRS as an address", file=vrt.name))

    read_xml(vrt, on_element, "utf-8")
    return sources


def _files_named(top: Path, vrt: Path, name: str) -> list[Path]:
    """Each file that GDAL could take the name for."""
    on_a_share = re.match(r"[\\/]{2}", name) and (len(vrt.anchor) < 4 or Path(name).anchor != vrt.anchor)
    if _NOT_A_PLAIN_PATH.search(name) or on_a_share:
        raise _not_local(top, tr("{file} names {target}, which is not a local file", file=vrt.name, target=name[:120]))
    places = dict.fromkeys(folder / name for folder in (vrt.parent, vrt.resolve().parent, Path.cwd()))
    try:
        found = [place for place in places if place.exists()]
    except OSError:
        found = []
    if not found:
        raise HighfillError(
            "{file} needs {target}, which does not exist. Copy its tiles along with it.",
            file=vrt.name,
            target=name[:200],
        )
    return found
