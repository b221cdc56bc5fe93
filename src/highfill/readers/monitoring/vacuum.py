"""The vacuum under a membrane, as suction in kPa."""

import re

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume
from highfill.readers.tables.values import plain_text

_UNITS_KPA = {"kpa": 1.0, "kn/m2": 1.0, "mpa": 1000.0, "bar": 100.0, "mbar": 0.1, "hpa": 0.1, "pa": 0.001}
_UNITS_KPA |= {"mmhg": 0.133322, "cmhg": 1.33322, "inhg": 3.38639, "psi": 6.89476, "atm": 101.325}
PRESSURE_UNIT = re.compile(rf"(?<![a-z])(?:{'|'.join(_UNITS_KPA)})(?![a-z])", re.IGNORECASE)
_MOST_KPA = 110.0
"""A little over one atmosphere."""


def unit_kpa(label: str, heading: str) -> float:
    if stated := PRESSURE_UNIT.search(plain_text(heading)):
        return _UNITS_KPA[stated[0].lower()]
    assume("{label}: {heading} is read in kPa.", label=label, heading=heading)
    return 1.0


def as_suction_kpa(label: str, pressures_kpa: Floats) -> Floats:
    """Files write a vacuum with either sign. A gauge at rest may read a little the other way, which is no vacuum."""
    if (np.abs(pressures_kpa) > _MOST_KPA).any():
        raise HighfillError(
            "{label} has a vacuum of {vacuum_kpa:g} kPa, which is more than one atmosphere. Correct it, or state its "
            "unit "
            "in the heading.",
            label=label,
            vacuum_kpa=np.nanmax(np.abs(pressures_kpa)),
        )
    return np.maximum(pressures_kpa if np.nansum(pressures_kpa) >= 0 else -pressures_kpa, 0.0) + 0.0
