"""What a chart shows. svg.py draws it in a page, and png.py in a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, floor
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Floats
from highfill.geometry.round_numbers import multiples, round_step
from highfill.language import tr
from highfill.report.formats import exact, number, with_remark
from highfill.writers.colours import BLUE, BROWN, GREY, INK, RED

LINEAR_DAYS = 30.0
"""An "asinh" axis is close to linear up to this day, and logarithmic after it."""


@dataclass(frozen=True)
class Style:
    shape: Literal["line", "area", "dot"]
    colour: str
    width_px: float = 1.1
    dashes_px: tuple[float, ...] = ()
    opacity: float = 1.0


MAIN, SECOND = Style("line", "#173a5e", 1.6), Style("line", "#56626f", dashes_px=(4, 3))
BAND, EVENT = Style("area", "#bcdde3", opacity=0.75), Style("line", RED, dashes_px=(2, 3))
READINGS, UNUSED, ASKED = Style("dot", "#c4561c", 4.2), Style("dot", GREY, 4.2), Style("dot", BLUE, 7)
ALARM, SET_ASIDE = Style("dot", "#8c1007", 9), Style("dot", "#8a949e", 7)
GROUND, PLANNED = Style("line", BROWN), Style("line", BROWN, dashes_px=(4, 3))
DESIGN, GUIDE = Style("line", INK, 1.5), Style("line", GREY, 0.8)
EARTH, FILLED, DUG = Style("area", "#f3f0ea"), Style("area", "#c3d3ee"), Style("area", "#f3cba5")


@dataclass(frozen=True)
class Axis:
    """`start` is at the left or the bottom, and may be the larger."""

    start: float
    end: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""
    scale: Literal["linear", "log", "asinh"] = "linear"

    @property
    def ends(self) -> tuple[float, float]:
        return self.start, self.end

    def place(self, values: ArrayLike) -> Floats:
        """From 0 at `start` to 1 at `end`."""
        start, end, scaled = (self._scaled(np.asarray(value, dtype=float)) for value in (*self.ends, values))
        return (scaled - start) / (end - start)

    def _scaled(self, values: Floats) -> Floats:
        if self.scale == "linear":
            return values
        return np.log(values) if self.scale == "log" else np.arcsinh(values / LINEAR_DAYS)


def linear_axis(
    *values: ArrayLike, title: str = "", most: int = 5, downward: bool = False, tight: bool = False
) -> Axis:
    """Covers all the values, out to round numbers unless `tight`.

    >>> [label for _, label in linear_axis(0, [3, np.nan, 352]).ticks]
    ['0', '100', '200', '300', '400']
    """
    known = np.concatenate([np.ravel(part) for part in values]).astype(float)
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    if high - low < 1e-6:
        high = low + 1
    step = round_step(high - low, most)
    if not tight:
        # A reading just below zero does not extend the axis by a whole step.
        low = low if -0.25 * step < low < 0 < high else floor(low / step) * step
        high = ceil(high / step) * step
    ticks = [(value, exact(value)) for value in multiples(step, low, high)]
    return Axis(high, low, ticks, title) if downward else Axis(low, high, ticks, title)


def time_axis(first_day: float, last_day: float, title: str = "") -> Axis:
    """Logarithmic if it spans years, so that the first months can be seen beside the last century."""
    if last_day < 4 * 365 or first_day > last_day / 20:
        return linear_axis(first_day, last_day, title=title and with_remark(title, tr("days")), tight=True, most=4)
    ticks = [(0.0, "0"), (90.0, tr("{days} d", days=90))]
    ticks += [(365.0 * years, tr("{years} yr", years=years)) for years in (1, 10, 100)]
    if first_day < -LINEAR_DAYS:  # Any nearer, and its label would touch that of day 0.
        ticks.insert(0, (first_day, tr("{days} d", days=number(first_day))))
    return Axis(first_day, last_day, [tick for tick in ticks if first_day <= tick[0] <= last_day], title, "asinh")


@dataclass(frozen=True)
class Mark:
    """A line, dots, or the area between `y` and `other_y`. Lines and areas break at NaN."""

    style: Style
    label: str
    x: Floats
    y: Floats
    other_y: Floats


@dataclass(frozen=True)
class Note:
    """Text below a point, to its left or right."""

    x: float
    y: float
    text: str
    to_left: bool


@dataclass
class Chart:
    """Marks are drawn in order. Those that have a label are in the legend."""

    x: Axis
    y: Axis
    title: str
    height: float = 1.0
    """In rem on a page. In a PNG file, only its ratio to the other charts of a stack counts."""
    marks: list[Mark] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def add(self, style: Style, x: ArrayLike, y: ArrayLike, other_y: ArrayLike = 0.0, *, label: str = "") -> None:
        """A mark with no values is left out."""
        arrays = np.broadcast_arrays(*(np.array(values, dtype=float, ndmin=1) for values in (x, y, other_y)))
        if np.isfinite(arrays).all(axis=0).any():
            self.marks.append(Mark(style, label, *arrays))

    def event(self, x: float, text: str) -> None:
        """A vertical line with text at its top."""
        if 0 <= (place := float(self.x.place(x))) <= 1:
            self.add(EVENT, x, self.y.ends)
            self.notes.append(Note(x, self.y.end, text, to_left=place > 0.6))
