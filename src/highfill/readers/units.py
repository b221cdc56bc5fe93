"""Units of length by their usual names."""

import re

from highfill.errors import HighfillError

FOOT_M = 0.3048
US_FOOT_M = 1200 / 3937

_NAMES = {  # untranslated
    1.0: "m metre metres meter meters 米",
    0.1: "dm decimetre decimetres decimeter decimeters 分米",
    0.01: "cm centimetre centimetres centimeter centimeters 厘米",
    0.001: "mm millimetre millimetres millimeter millimeters 毫米",
    1000.0: "km kilometre kilometres kilometer kilometers",
    FOOT_M: "ft foot feet internationalfoot",
    US_FOOT_M: "usft ftus usfoot footus ussurveyfoot ussurveyfeet surveyfoot surveyfeet",
    0.0254: "in inch inches",
}
_ONLY_WRITTEN = {3 * FOOT_M: "yd"}
"""A drawing may be in yards, but in a heading they may be cubic yards."""
_METRES = {name: metres for metres, names in _NAMES.items() for name in names.split()}


def known_length_m(name: str) -> float | None:
    """The metres in a unit, or None if the name is not a unit of length.

    >>> known_length_m("US survey foot") == US_FOOT_M
    True
    """
    return _METRES.get(re.sub(r"[\s_.-]", "", name).lower())


def length_m(name: str, option: str) -> float:
    """The metres in the unit that the user set `option` to."""
    metres = known_length_m(name)
    if metres is None:
        raise HighfillError(
            "{option} is {name!r}, which is not a unit of length. Use m, cm, mm, ft or us-ft.", option=option, name=name
        )
    return metres


def length_name(metres: float) -> str:
    """The short name of a unit."""
    for size, names in (_NAMES | _ONLY_WRITTEN).items():
        if abs(size / metres - 1) < 1e-7:
            return "us-ft" if size == US_FOOT_M else names.split()[0]
    return f"{metres:g} m"
