"""The unit that a DXF drawing states in $INSUNITS, and whether its size agrees."""

import numpy as np

from highfill.arrays import Floats
from highfill.errors import assume, warn
from highfill.language import tr, translatable
from highfill.readers.source import Source
from highfill.readers.units import FOOT_M, US_FOOT_M

# The codes are from Autodesk's help on INSUNITS. 0 means no unit.
UNITS = {
    1: (translatable("inches"), 0.0254),
    2: (translatable("feet"), FOOT_M),
    3: (translatable("miles"), 5280 * FOOT_M),
    4: ("mm", 1e-3),
    5: ("cm", 1e-2),
    6: (translatable("metres"), 1.0),
    7: ("km", 1e3),
    8: (translatable("microinches"), 2.54e-8),
    9: (translatable("mils"), 2.54e-5),
    10: (translatable("yards"), 0.9144),
    11: (translatable("angstroms"), 1e-10),
    12: (translatable("nanometres"), 1e-9),
    13: (translatable("microns"), 1e-6),
    14: (translatable("decimetres"), 0.1),
    15: (translatable("decametres"), 10.0),
    16: (translatable("hectometres"), 100.0),
    17: (translatable("gigametres"), 1e9),
    18: (translatable("astronomical units"), 149_597_870_700.0),
    19: (translatable("light years"), 9.4607304725808e15),
    20: (translatable("parsecs"), 3.0856775814914e16),
    21: (translatable("US survey feet"), US_FOOT_M),
    22: (translatable("US survey inches"), US_FOOT_M / 12),
    23: (translatable("US survey yards"), 3 * US_FOOT_M),
    24: (translatable("US survey miles"), 5280 * US_FOOT_M),
}
_USUAL = (2, 6, 21)
_LEFT_BY_TEMPLATES = (1, 4, 5)
_SMALLEST_SITE_M, _LARGEST_SITE_M = 1.0, 1e6


def checked_unit_m(source: Source, code: int, points: Floats) -> float | None:
    """The metres in the stated unit, or None if there is none or the drawing's size contradicts it."""
    if code == 0:
        return None
    if code not in UNITS:
        warn(
            "drawing-unit",
            "{label} has the unknown unit code {code}, which is ignored. Set its plan_unit.",
            label=source.label,
            code=code,
        )
        return None
    name, unit_m = UNITS[code]
    if code in _USUAL:
        return unit_m
    span = np.ptp(points[:, :2], axis=0).max()
    if code in _LEFT_BY_TEMPLATES:
        fits = span > 20_000 or np.median(np.abs(points[:, 2])) > 15_000
    else:
        fits = span == 0 or _SMALLEST_SITE_M < span * unit_m < _LARGEST_SITE_M
    if fits:
        assume("{label} is marked as drawn in {unit}.", label=source.label, unit=tr(name))
        return unit_m
    warn(
        "drawing-unit",
        "{label} is marked as drawn in {unit}, which does not match its size, so that is ignored. If it is so, set its "
        "plan_unit, or scale it to metres.",
        label=source.label,
        unit=tr(name),
    )
    return None
