"""The ground points of a LAS or LAZ file."""

import struct
from contextlib import suppress
from typing import Any

import numpy as np

from highfill.errors import HighfillError, assume, needs_extra, some_of, warn
from highfill.language import tr
from highfill.readers.files import first_bytes
from highfill.readers.position.axes import stated_order
from highfill.readers.position.crs import known_wkt, stated_crs
from highfill.readers.position.vertical import datum_of_crs
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.survey import Survey
from highfill.readers.surfaces.surveys.thinning import Thinner
from highfill.readers.units import FOOT_M, US_FOOT_M

MOST_POINTS = 5_000_000_000
_CHUNK_POINTS = 1_000_000
_GROUND, _KEY_POINT = 2, 8
_UNCLASSIFIED, _NOISE = (0, 1), (7, 18)
_PLAN_UNIT_KEY, _VERTICAL_CRS_KEY, _HEIGHT_UNIT_KEY = 3076, 4096, 4099
_UNIT_CODES = {9001: 1.0, 9002: FOOT_M, 9003: US_FOOT_M}


def read_lidar(source: SurfaceSource) -> Survey:
    with needs_extra("lidar", tr("Reading {label}", label=source.label)):
        import laspy
        import lazrs

    assert source.path is not None
    if source.layer is not None:
        raise HighfillError(
            "{label}: lidar has no layers. Pick classes with {option}.",
            label=source.label,
            option=source.option("classes"),
        )
    _check_header(source)
    try:
        with laspy.open(source.path) as reader:
            header = reader.header
            wanted = [int(number) for number in np.atleast_1d(source.classes)]
            # From version 1.4, class 8 is no longer the ground's key points.
            classes = wanted or [_GROUND, *[_KEY_POINT] * (header.point_format.id < 6)]
            thinner, counts = _read_classes(source, reader, classes)
        found = np.flatnonzero(counts).tolist()
        if not thinner.count and not wanted and set(found) <= {*_UNCLASSIFIED, *_NOISE}:
            warn(
                "no-ground-class",
                "{label} has no points classed as ground, so its unclassified ones are used. Any trees, machines and "
                "buildings count as ground: classify it first, or set {option}=[0,1].",
                label=source.label,
                option=source.option("classes"),
            )
            with laspy.open(source.path) as reader:
                classes = list(_UNCLASSIFIED)
                thinner, _ = _read_classes(source, reader, classes)
    except (laspy.LaspyException, lazrs.LazrsError, ValueError, OSError, EOFError, struct.error) as error:
        raise HighfillError(
            "{label} is damaged or cut short ({error}). Copy or export it again.", label=source.label, error=error
        ) from error
    if not thinner.count:
        raise HighfillError(
            "{label} has no points of class {classes}; it has {found}. Classify its ground, or set {option}.",
            label=source.label,
            classes=some_of(classes),
            found=some_of(found, 20) or tr("none"),
            option=source.option("classes"),
        )
    used = [number for number in classes if counts[number]]
    assume(
        "{label}: {count:,} of its {total:,} points, of class {classes}, are used.",
        label=source.label,
        count=thinner.count,
        total=counts.sum(),
        classes=some_of(used),
    )
    plan_unit_m, height_unit_m = _units(header)
    return Survey(
        source=source,
        name=source.path.stem,
        points=stated_order(source).apply(thinner.points(source.label)),
        crs=stated_crs(source, _crs_text(header)),
        plan_unit_m=None if source.crs else plan_unit_m,
        height_unit_m=height_unit_m,
        vertical_datum=datum_of_crs(known_wkt(str(_geo_keys(header).get(_VERTICAL_CRS_KEY, "")))),
        is_cloud=True,
        details={"points_by_class": {str(number): int(counts[number]) for number in found}, "classes_used": used},
    )


def _check_header(source: SurfaceSource) -> None:
    """laspy trusts the counts in a header, however large."""
    assert source.path is not None
    start, size = first_bytes(source.path, 375).ljust(375, b"\0"), source.path.stat().st_size
    points_at, records = struct.unpack_from("<II", start, 96)
    later_records, points = struct.unpack_from("<IQ", start, 243) if start[25] >= 4 else (0, 0)
    if not start.startswith(b"LASF") or points_at > size or max(records, later_records) * 54 > size:
        raise HighfillError(
            "{label} is damaged, or is not really a LAS file. Copy or export it again.", label=source.label
        )
    if points > MOST_POINTS:
        raise HighfillError(
            "{label} has {count:,} points, past the limit of {most:,}. Crop it.",
            label=source.label,
            count=points,
            most=MOST_POINTS,
        )


def _read_classes(source: SurfaceSource, reader: Any, classes: list[int]) -> tuple[Thinner, np.ndarray]:
    """The points of those classes that are not withheld, and how many there are of every class."""
    thinner, counts = Thinner(), np.zeros(256, np.int64)
    for chunk in reader.chunk_iterator(_CHUNK_POINTS):
        kinds = np.asarray(chunk.classification)
        counts += np.bincount(kinds, minlength=256)
        taken = np.isin(kinds, classes) & ~np.asarray(chunk.withheld, dtype=bool)
        thinner.add(np.column_stack([np.asarray(along)[taken] for along in (chunk.x, chunk.y, chunk.z)]))
    if counts.sum() != reader.header.point_count:
        raise HighfillError(
            "{label} is cut short: it has {count:,} of {total:,} points. Copy it again.",
            label=source.label,
            count=counts.sum(),
            total=reader.header.point_count,
        )
    return thinner, counts


def _crs_text(header: Any) -> str | None:
    from pyproj.exceptions import CRSError

    try:
        crs = header.parse_crs()
    except CRSError:
        return tr("an unreadable definition")
    # GeoTIFF keys for a custom projection name only its datum, which must not be mistaken for degrees.
    if crs is None or (crs.is_geographic and np.abs([header.mins[:2], header.maxs[:2]]).max() > 360):
        return None
    return str(crs.to_wkt())


def _geo_keys(header: Any) -> dict[int, int]:
    return {key.id: key.value_offset for record in header.vlrs.get("GeoKeyDirectoryVlr") for key in record.geo_keys}


def _units(header: Any) -> tuple[float | None, float | None]:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    keys = _geo_keys(header)
    height_unit_m = _UNIT_CODES.get(keys.get(_HEIGHT_UNIT_KEY, 0))
    if height_unit_m is None and _VERTICAL_CRS_KEY in keys:
        with suppress(CRSError):
            vertical = CRS.from_epsg(keys[_VERTICAL_CRS_KEY])
            height_unit_m = vertical.axis_info[0].unit_conversion_factor if vertical.is_vertical else None
    return _UNIT_CODES.get(keys.get(_PLAN_UNIT_KEY, 0)), height_unit_m
