"""Shifts in plan: the one that a user gives, and the datum shifts that PROJ does not know."""

from contextlib import suppress
from math import isfinite
from typing import Any

import numpy as np

from highfill.errors import HighfillError, assume, warn
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.position import crs
from highfill.readers.source import TableSource

_WORST_ACCURACY_M = 5.0
_SAME_ELLIPSOID_M = 1.5


def local_shift(source: TableSource, wkt: str | None, unit_m: float | None, northing: float) -> tuple[float, float]:
    """The source's `shift_m` in its own map units. `northing` is a latitude on the site, if they are degrees."""
    if source.shift_m is None:
        return 0.0, 0.0
    east_m, north_m = source.shift_m
    if not isfinite(east_m + north_m):
        raise HighfillError(
            "{option} is {shift}. Give metres east and north.",
            option=source.option("shift_m"),
            shift=list(source.shift_m),
        )
    assume(
        "{label} is shifted {east_m:g} m east and {north_m:g} m north.",
        label=source.label,
        east_m=east_m,
        north_m=north_m,
    )
    if wkt is not None and crs.is_degrees(wkt):
        along_x, along_y = crs.ground_metres_per_unit(wkt, 0.0, np.array([northing]))
        return float(east_m / along_x[0]), float(north_m / along_y[0])
    unit_m = unit_m or crs.plan_unit_m(wkt) or 1.0
    return east_m / unit_m, north_m / unit_m


def warn_of_unknown_datum_shift(source: TableSource, wkt: str | None, frame: Frame) -> None:
    """Call it for an input that is reprojected into the frame."""
    assert wkt is not None
    assert frame.crs is not None
    from pyproj.exceptions import ProjError

    operation = transformer = crs.transformer(frame.crs, wkt)
    transformer.transform(*frame.origin)
    # This fails where there was only one operation to choose from.
    with suppress(ProjError):
        operation = transformer.get_last_used_operation()
    systems = {"own_crs": crs.plan_name(wkt), "site_crs": crs.plan_name(frame.crs)}
    is_unknown = "ballpark geo" in operation.description.lower()  # untranslated
    if is_unknown and not _are_alike(wkt, frame.crs):
        fault = tr(
            "No datum shift is known between {own_crs} and {site_crs}, so {label} may be tens of metres out of "
            "position",
            label=source.label,
            **systems,
        )
    elif operation.accuracy > _WORST_ACCURACY_M:
        fault = tr(
            "The datum shift between {own_crs} and {site_crs} may put {label} {accuracy_m:g} m out of position",
            label=source.label,
            accuracy_m=operation.accuracy,
            **systems,
        )
    else:
        return
    warn(
        "datum-shift-unknown",
        "{fault}. Have it converted with the local parameters. Or, if both use one projection, set {crs_option} to the "
        "site's and {shift_option} to [east, north] from a control point.",
        fault=fault,
        crs_option=source.option("crs"),
        shift_option=source.option("shift_m"),
    )


def _are_alike(first: str, second: str) -> bool:
    """Datums on GRS 80 or its like (WGS 84, CGCS2000, ETRS89, NAD83) agree within about two metres.

    A CRS that names only its ellipsoid is taken to be on the other's datum, if that has the same one.
    """
    from pyproj import CRS

    systems: list[Any] = [CRS(crs.plan_part(wkt)).geodetic_crs for wkt in (first, second)]
    radii_m = np.array([system.ellipsoid.semi_major_metre for system in systems])
    is_unnamed = any(system.datum.name.lower().startswith(("unknown", "not specified")) for system in systems)
    return bool(np.abs(radii_m - (radii_m[0] if is_unnamed else crs.SEMI_MAJOR_M)).max() < _SAME_ELLIPSOID_M)
