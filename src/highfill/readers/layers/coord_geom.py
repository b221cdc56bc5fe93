"""LandXML's CoordGeom: a run of lines, arcs and spirals, as one polyline.

Plan positions are complex numbers here, with the file's first coordinate as the real part.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr

ELEMENTS = ("Line", "Curve", "Spiral", "IrregularLine", "Chain")
_ARC_STEP = math.radians(0.1)
_SPIRAL_PIECES = 200
_SPIRAL_MISFIT = 0.005
"""The share of its length by which a spiral may miss its stated end."""
_CURVATURE_SHARES: dict[str, Callable[[Floats], Floats]] = {
    "bloss": lambda t: t**2 * (3 - 2 * t),
    "cosine": lambda t: (1 - np.cos(np.pi * t)) / 2,
    "sinusoid": lambda t: t - np.sin(2 * np.pi * t) / (2 * np.pi),
    "biquadratic": lambda t: np.where(t < 0.5, 2 * t**2, 1 - 2 * (1 - t) ** 2),
}
"""How much of its change in curvature a spiral has made at each share of its length. A clothoid's is linear."""


@dataclass
class Element:
    """One child of a CoordGeom, as written."""

    kind: str = ""
    attributes: dict[str, str] = field(default_factory=dict)
    points: dict[str, list[float] | str] = field(default_factory=dict)
    """Start, End and Center: coordinates, or the name of a CgPoint."""
    listed: list[list[float] | str] = field(default_factory=list)


def trace(elements: list[Element], named: dict[str, list[float]], *, northing_first: bool) -> list[Floats]:
    """Each element's vertices, in the file's order of coordinates. Raises ValueError for one that is not defined."""

    def resolved(point: list[float] | str) -> list[float]:
        if isinstance(point, str) and point not in named:
            raise ValueError(tr("there is no point named {name!r}", name=point))
        return named[point] if isinstance(point, str) else point

    lines = []
    for element in elements:
        points = {name: resolved(point) for name, point in element.points.items()}
        try:
            lines.append(_vertices(element, points, [*map(resolved, element.listed)], northing_first=northing_first))
        except KeyError as error:
            raise ValueError(tr("a {kind} has no {part}", kind=element.kind, part=error.args[0])) from error
    return [line for line in lines if len(line)]


def _vertices(
    element: Element, points: dict[str, list[float]], listed: list[list[float]], *, northing_first: bool
) -> Floats:
    if element.kind in ("IrregularLine", "Chain"):
        # The list may or may not repeat the ends.
        start = [point for point in [points.get("Start")] if point and (not listed or point[:2] != listed[0][:2])]
        end = [point for point in [points.get("End")] if point and (not listed or point[:2] != listed[-1][:2])]
        return np.reshape([*start, *listed, *end], (-1, 3))
    start_point, end_point = points["Start"], points["End"]
    if element.kind == "Line":
        return np.array([start_point, end_point])
    first, last = complex(*start_point[:2]), complex(*end_point[:2])
    # With the northing first the plan is mirrored, so clockwise on the map is a positive turn.
    turn = 1 if (element.attributes["rot"].strip().lower() == "cw") == northing_first else -1
    if element.kind == "Curve":
        plan = _arc(first, last, complex(*points["Center"][:2]), turn)
    else:
        plan = _spiral(first, last, element.attributes, turn)
    plan[[0, -1]] = first, last
    return np.column_stack([plan.real, plan.imag, np.linspace(start_point[2], end_point[2], len(plan))])


def _arc(start: complex, end: complex, centre: complex, turn: int) -> np.ndarray:
    if not math.isclose(abs(start - centre), abs(end - centre), rel_tol=0.01) or start == centre:
        raise ValueError(tr("a Curve's ends are at different distances from its Center"))
    angle = (turn * np.angle((end - centre) / (start - centre))) % math.tau
    return centre + (start - centre) * np.exp(1j * turn * np.linspace(0, angle, 2 + int(angle / _ARC_STEP)))


def _spiral(start: complex, end: complex, attributes: dict[str, str], turn: int) -> np.ndarray:
    """The shape follows from the length and radii. It is then turned to join the two ends."""
    length = float(attributes["length"])
    if length == 0 or start == end:
        return np.array([start, end])
    # A straight end has the radius INF, which some programs write as 0.
    first, last = (1 / (abs(float(attributes[key])) or math.inf) for key in ("radiusStart", "radiusEnd"))
    along = (np.arange(_SPIRAL_PIECES) + 0.5) / _SPIRAL_PIECES
    share = _CURVATURE_SHARES.get(attributes.get("spiType", ""), lambda t: t)(along)
    step = length / _SPIRAL_PIECES
    turns = turn * step * (first + (last - first) * share)
    shape = np.concatenate([[0], np.cumsum(step * np.exp(1j * (np.cumsum(turns) - turns / 2)))])
    if not abs(abs(shape[-1]) - abs(end - start)) <= _SPIRAL_MISFIT * length:
        raise ValueError(tr("a Spiral's length and radii do not take it to its End"))
    return start + shape * (end - start) / shape[-1]
