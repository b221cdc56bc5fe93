"""Coordinate systems: naming them, moving between them, and choosing a site's local frame."""

import json
import os
import re
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import rasterio
from rasterio.crs import CRS
from rasterio.errors import CRSError

from highfill.arrays import Bounds, Floats
from highfill.errors import HighfillError, assume, warn
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.files import companion_file, first_bytes, marked_encoding
from highfill.readers.source import Source
from highfill.readers.units import length_name

if TYPE_CHECKING:
    from pyproj import Transformer

SCALE_TOLERANCE = 0.005
"""A map whose scale is further than this from the ground's gives true ground quantities instead of its own."""
SEMI_MAJOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438
_OWNERS_OF_A_PRJ = (".shp", ".asc", ".bil", ".flt", ".sdat")
"""Formats that keep their CRS in a .prj file."""
_MOST_PRJ_BYTES = 100_000

# A file's CRS can name a datum grid, which PROJ would fetch if the environment let it.
os.environ["PROJ_NETWORK"] = "OFF"


def source_crs(source: Source, declared: str | None) -> str | None:
    """The WKT of the CRS that the user set for an input, or else its file declares, or else a .prj beside it holds."""
    if source.crs is None:
        return declared or _crs_beside(source)
    text = f"EPSG:{source.crs}" if source.crs.isdigit() else source.crs
    try:
        # GDAL would fetch a definition given as an address.
        if re.search(r"://|/vsi|^\s*[\\/]{2}", text) and not re.match(r"\s*\w+\s*\[", text):
            raise CRSError("an address")  # untranslated
        return str(CRS.from_user_input(text).to_wkt())
    except (CRSError, ValueError) as error:
        raise HighfillError(
            "{option} is {crs!r}, an unknown coordinate system. Write it like EPSG:4547.",
            option=source.option("crs"),
            crs=source.crs,
        ) from error


def _crs_beside(source: Source) -> str | None:
    path = source.path
    if path is None or not path.is_file() or (prj := companion_file(path, ".prj")) is None:
        return None
    owners = [file for suffix in _OWNERS_OF_A_PRJ if (file := companion_file(path, suffix))]
    if owners and path.suffix.lower() not in _OWNERS_OF_A_PRJ:
        warn(
            "crs-ignored",
            "{prj} belongs to {owner}, and is not used for {label}. Set {option}.",
            prj=prj.name,
            owner=owners[0].name,
            label=source.label,
            option=source.option("crs"),
        )
        return None
    content = first_bytes(prj, _MOST_PRJ_BYTES)
    if wkt := known_wkt(content.decode(marked_encoding(content) or "utf-8", "replace")):
        assume("{label} takes its CRS, {crs}, from {prj}.", label=source.label, crs=crs_name(wkt), prj=prj.name)
        return wkt
    warn(
        "crs-ignored",
        "{prj} holds no CRS that can be read, and is not used for {label}. Set {option}.",
        prj=prj.name,
        label=source.label,
        option=source.option("crs"),
    )
    return None


def known_wkt(text: str) -> str | None:
    """The WKT of an EPSG code or of any dialect of WKT; None if the text is neither."""
    code = re.fullmatch(r"\s*(?:EPSG:)?(\d+)\s*", text, re.I)
    try:
        # Within an Env, GDAL's own messages go to the log.
        with rasterio.Env():
            return str((CRS.from_epsg(int(code[1])) if code else CRS.from_wkt(text.strip())).to_wkt())
    except (CRSError, ValueError, OverflowError):
        return None


@lru_cache(maxsize=64)
def parsed(wkt: str) -> CRS:
    return CRS.from_wkt(wkt)


def is_located(wkt: str | None) -> bool:
    """Whether the CRS is projected or geographic, rather than a local site grid."""
    return wkt is not None and bool(parsed(wkt).is_projected or parsed(wkt).is_geographic)


def is_degrees(wkt: str | None) -> bool:
    return wkt is not None and bool(parsed(wkt).is_geographic)


def looks_like_degrees(plan: Floats) -> bool:
    """Small coordinates, spread over less than any site would be in metres."""
    return bool(1 < np.abs(plan).max() <= 180 and np.ptp(plan, axis=0).max() < 0.5)


def degrees_without_crs_error(source: Source, x: float, y: float) -> HighfillError:
    otherwise = (
        tr("; if not, set {option}=m", option=source.option("plan_unit")) if hasattr(source, "plan_unit") else ""
    )
    return HighfillError(
        "{label} has no CRS, and its coordinates ({x:g}, {y:g}) look like degrees. If they are, set "
        "{option}=EPSG:4326{otherwise}.",
        label=source.label,
        x=x,
        y=y,
        option=source.option("crs"),
        otherwise=otherwise,
    )


def crs_name(wkt: str | None) -> str:
    return tr("no CRS") if wkt is None else wkt.split('"')[1]


def plan_name(wkt: str | None) -> str:
    """The name without the vertical system, for messages about position in plan."""
    return crs_name(wkt and plan_part(wkt))


def _parts(wkt: str) -> list[dict[str, Any]]:
    """The PROJJSON of each part of a CRS that may have a vertical axis; nothing for any other."""
    if not re.search(r"VERT_?C|CS\[\w+,\s*3\]|ellipsoidal height", wkt, re.I):
        return []
    whole = parsed(wkt).to_dict(projjson=True)
    whole = whole.get("source_crs", whole)
    return list(whole.get("components", [whole]))


@lru_cache(maxsize=64)
def plan_part(wkt: str) -> str:
    """The CRS without its vertical axis."""
    parts = _parts(wkt)
    if len(parts) > 1:
        return str(CRS.from_user_input(json.dumps(parts[0])).to_wkt())
    if not vertical_part(wkt):
        return wkt
    import pyproj

    return str(CRS.from_wkt(pyproj.CRS(wkt).to_2d().to_wkt()).to_wkt())


def vertical_part(wkt: str | None) -> dict[str, Any] | None:
    """The PROJJSON of the part whose last axis is height or depth."""
    for part in _parts(wkt or ""):
        system = part.get("source_crs", part)
        if system["coordinate_system"]["axis"][-1]["direction"] in ("up", "down"):
            return dict(system)
    return None


def needs_transform(first: str | None, second: str | None) -> bool:
    """Whether plan coordinates differ between two systems. A local grid is assumed to match the other."""
    if first is None or second is None or first == second:
        return False
    return is_located(first) and is_located(second) and parsed(plan_part(first)) != parsed(plan_part(second))


def transform(source: str | None, target: str | None, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
    """Transform coordinates, if the systems differ. Those outside the target's range become infinite."""
    if not needs_transform(source, target):
        return easting, northing
    return transformer(source, target).transform(easting, northing)


@lru_cache(maxsize=16)
def transformer(source: str, target: str) -> "Transformer":
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)
    try:
        return Transformer.from_crs(plan_part(source), plan_part(target), always_xy=True)
    except ProjError as error:
        raise HighfillError(
            "{source_crs} cannot be transformed to {target_crs} ({error}). Set the crs of each input.",
            source_crs=crs_name(source),
            target_crs=crs_name(target),
            error=error,
        ) from error


def height_unit_m(wkt: str | None) -> float | None:
    """The metres in the unit of the CRS's vertical axis, if it has one."""
    if (system := vertical_part(wkt)) is None:
        return None
    unit = system["coordinate_system"]["axis"][-1]["unit"]
    return 1.0 if unit == "metre" else float(unit["conversion_factor"])


def stated_crs(source: Source, stated: str | None) -> str | None:
    """Like `source_crs`, for a code or WKT out of a file, which may be invalid."""
    if source.crs is not None or not stated:
        return source_crs(source, None)
    if (wkt := known_wkt(stated)) is None:
        warn(
            "crs-ignored",
            "{label} names an unknown CRS, {crs!r}. Set {option}.",
            label=source.label,
            crs=stated[:40],
            option=source.option("crs"),
        )
    return wkt


def plan_unit_m(wkt: str | None) -> float | None:
    """The metres in the CRS's unit of length; None for degrees or no CRS."""
    if wkt is None or is_degrees(wkt):
        return None
    try:
        return float(parsed(wkt).units_factor[1])
    except CRSError:
        return None


def choose_frame(label: str, wkt: str | None, bounds: Bounds, unit_m: float | None = None) -> Frame:
    """A north-up frame with its origin at the lower left of `bounds`, which are in map coordinates."""
    unit_m = unit_m or plan_unit_m(wkt) or 1.0
    origin = (float(bounds[0]), float(bounds[1]))
    if wkt is not None and not _has_small_scale_error(wkt, bounds, unit_m) and is_located(wkt):
        northings = np.linspace(bounds[1], bounds[3], 65)
        along_x, along_y = ground_metres_per_unit(wkt, (bounds[0] + bounds[2]) / 2, northings)
        x_m, y_m = float(along_x[32]), float(along_y[32])
        if is_degrees(wkt) and not np.isfinite(along_x * along_y).all():
            raise HighfillError(
                "{label} is marked as {crs}, in degrees, but its northings reach {northing:,.0f}. Set its crs to the "
                "system that it is really in.",
                label=label,
                crs=crs_name(wkt),
                northing=bounds[3],
            )
        if is_degrees(wkt) or max(abs(x_m / unit_m - 1), abs(y_m / unit_m - 1)) > SCALE_TOLERANCE:
            warn(
                "ground-scale",
                "{label} is in {crs}, in degrees: areas and volumes are true ground values."
                if is_degrees(wkt)
                else "{label} is in {crs}, whose scale here is {scale:.3f} times the ground's: areas and volumes "
                "are true ground values.",
                label=label,
                crs=crs_name(wkt),
                scale=unit_m / x_m,
            )
            table = (tuple((northings - bounds[1]) * y_m), tuple(along_x * along_y / (x_m * y_m)))
            return Frame(wkt, origin, ((1 / x_m, 0.0), (0.0, 1 / y_m)), area_scale=table)
    if unit_m != 1.0:
        assume(
            "{label} has plan coordinates in {unit}; quantities are converted to metres.",
            label=label,
            unit=length_name(unit_m),
        )
    return Frame(wkt, origin, ((1 / unit_m, 0.0), (0.0, 1 / unit_m)))


def _has_small_scale_error(wkt: str, bounds: Bounds, unit_m: float) -> bool:
    """UTM and Gauss-Krüger near their meridians, which is most sites. This avoids a slow call to PROJ."""
    found = re.search(r'PROJECTION\["Transverse_Mercator"\].*"scale_factor",([\d.]+).*"false_easting",([-\d.]+)', wkt)
    if found is None or unit_m != plan_unit_m(wkt):
        return False
    off_meridian_m = ((bounds[0] + bounds[2]) / 2 - float(found[2])) * unit_m
    return abs(float(found[1]) * (1 + (off_meridian_m / SEMI_MAJOR_M) ** 2 / 2) - 1) < 0.8 * SCALE_TOLERANCE


def ground_metres_per_unit(wkt: str, easting: float, northings: Floats) -> tuple[Floats, Floats]:
    """The ground length of one map unit along each axis; NaN outside the range of the CRS."""
    step = 1e-4 if is_degrees(wkt) else 10.0
    x = np.concatenate([np.full(northings.size, easting + offset) for offset in (-step, step, 0, 0)])
    y = np.concatenate([northings + offset for offset in (0, 0, -step, step)])
    if is_degrees(wkt):
        y = np.where(np.abs(y) <= 90.01, y, np.nan)
    else:
        x, y = _to_degrees(wkt, x, y)
    longitude, latitude = np.radians(x).reshape(4, -1), np.radians(y).reshape(4, -1)
    curvature = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude[0]) ** 2
    parallel_m = SEMI_MAJOR_M / np.sqrt(curvature) * np.cos(latitude[0])
    meridian_m = SEMI_MAJOR_M * (1 - _ECCENTRICITY_SQUARED) / curvature**1.5
    turn = (longitude[1::2] - longitude[::2] + np.pi) % (2 * np.pi) - np.pi
    along = np.hypot(turn * parallel_m, (latitude[1::2] - latitude[::2]) * meridian_m) / (2 * step)
    return along[0], along[1]


def _to_degrees(wkt: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    # rasterio is loaded already; pyproj would add a tenth of a second to every command.
    from rasterio._err import CPLE_BaseError
    from rasterio.warp import transform as warp

    try:
        degrees = np.array(warp(parsed(wkt), CRS.from_epsg(4326), x, y))
    except (CPLE_BaseError, SystemError):
        degrees = np.full((2, x.size), np.nan)
    degrees[~np.isfinite(degrees)] = np.nan
    return degrees[0], degrees[1]


def unit_ratio(frame: Frame, unit_m: float | None) -> float:
    """What to multiply the frame's map coordinates by to have them in another unit of the same grid."""
    if unit_m is None or frame.area_scale is not None:
        return 1.0
    ratio = float(1 / np.hypot(frame.axes[0][0], frame.axes[1][0]) / unit_m)
    # The two feet differ by 2 parts in a million, and files of one job often confuse them.
    return 1.0 if abs(ratio - 1) < 1e-5 else ratio
