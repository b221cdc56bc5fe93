"""Every prior of the time curves. docs/auto-forecast.md gives the reason for each."""

import numpy as np

from highfill.arrays import Floats
from highfill.compiled import compiled
from highfill.models import curves
from highfill.models.consolidation import degree_of_consolidation

FAMILIES = {
    "hyperbolic": (0.3, curves.hyperbola),
    "exponential": (0.15, lambda x: curves.exponential(np.log(2) * x)),
    "stretched": (0.15, lambda x: curves.exponential(np.log(2) * x**0.7)),
    "terzaghi": (0.1, lambda x: degree_of_consolidation(0.197 * x)),
    "hoshino": (0.15, lambda x: curves.hoshino(x, 3.0)),
    "logarithmic": (0.1, lambda x: curves.log_cycles(4 * x) / 1.4),
    "gompertz": (0.05, lambda x: (curves.gompertz(1.3 * x - 0.7) - curves.gompertz(-0.7)) / 0.87),
}
"""Each one's weight, and its curve against time over its time scale, at which it has reached about a half."""
BURR_STARTS, BURR_ENDS, BURR_WEIGHT = (0.55, 0.7, 0.85, 1.0, 1.15), (0.5, 1.0, 2.5, 30.0), 0.5
"""For a site, more shapes: each starts as time to one of the first powers, and ends as sharply as one of the second."""
TAILS, TAIL_WEIGHTS = np.array([0.0, 0.06, 0.15, 0.35]), np.array([0.25, 0.3, 0.3, 0.15])
"""Creep in each log cycle, as a share of the curve's own settlement."""
TAIL_DELAY = 3.0
"""Time scales until the creep is under way."""
LOG_TIME_SCALES = -5.6, 3.5
"""Natural logarithms of the least and greatest, in lengths of the record. All between are equally likely."""
LOAD_AGES = np.array([0.0, 0.05, 0.25, 1.0, 4.0])
"""Of a load that was there at the first reading, in lengths of the record."""
LOAD_POWERS = np.array([0.7, 1.0, 1.3])
"""Settlement goes as this power of the load."""
PLANNED_POWER = 0.8
"""The same, of load beyond the greatest so far."""
PLANNED_ERROR = 0.35
"""The standard deviation of the logarithm of what planned load adds."""
REBOUND_SHARE = 0.1
MISFITS = np.array([0.01, 0.03, 0.1, 0.3])
"""How far the readings may wander from the curve over the last stage, as a share of its settlement."""
LAST_STAGE_WEIGHT = 1 / 3
"""Of a fit to the last stage alone, beside that to the whole history of load."""
FIRST_DEPARTURE, DEPARTURE = 0.2, 0.15
"""Standard deviations of the logarithm of the rate of settlement: just beyond the readings, and more each log cycle."""
SITE_DEPARTURE = 0.15
"""The first of those, for the mean of a site's plates."""
MOST_TO_COME = 10.0
"""No forecast adds more than this many times the plate's movement so far, scaled by any planned load."""
PLATE_SPREAD = 0.25
"""The standard deviation of the logarithm of the time scale, from plate to plate."""
ODD_SHARE = 0.1
"""Of plates that do not follow their site's curve."""
LEAST_CORRELATION = 0.15
"""Between the errors of two plates of one site."""
LAW_WEIGHT, TRUSTED_LAW_WEIGHT = 0.3, 0.9
"""Of a law's own curve, beside the families; and of one that is meant for later years."""
LAW_SPEED, LAW_SIZE = 0.9, 0.4
"""Standard deviations of the logarithms of a site's time scale and size, over its law's."""
SIZE_DAY = 1825.0
"""On which those sizes are compared, unless the law is meant for later years."""


def burr(x: Floats, start: float, end: float) -> Floats:
    """Burr's type XII curve. An `end` of 1 is the hyperbola's, and a large one the exponential's."""
    return 1 - (1 + (2 ** (1 / end) - 1) * x**start) ** -end


def tail(x: Floats) -> Floats:
    return curves.log_cycles(x / TAIL_DELAY)


def departed(curves_mm: Floats, cycles: Floats, normals: Floats, at_once: Floats | float = 0.0) -> Floats:
    """Curves (draws, days), each with its rate raised or lowered more and more as `cycles` of time pass.

    `at_once` is a further spread of the rate's logarithm, for all days or for each.
    """
    return _rescaled(curves_mm, np.exp(normals[:, None] * (DEPARTURE * cycles + at_once), dtype=np.float32))


@compiled()
def _rescaled(curves_mm: Floats, factors: Floats) -> Floats:
    """With each rise from one day to the next multiplied by its factor."""
    answers = np.empty(factors.shape)
    for draw in range(len(answers)):
        before_mm, total_mm = 0.0, 0.0
        for day in range(factors.shape[1]):
            total_mm += (curves_mm[draw, day] - before_mm) * factors[draw, day]
            answers[draw, day], before_mm = total_mm, curves_mm[draw, day]
    return answers
