"""The one rule for which coordinate is the easting, and for Gauss-Krüger zone prefixes (37,472,023 for 472,023).

1. The `axes` option, headings such as easting and northing, or the file's format give the order.
2. Otherwise the order is guessed from the size of the coordinates, and then from the language of a survey's headings.
3. If the file then misses the other data, a guessed order is reversed, or a zone prefix is added or removed.

Every guess and every correction is reported to the user.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Literal

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, warn
from highfill.language import tr
from highfill.readers.source import TableSource

_ZONE_STEP, _MOST_ZONES = 1_000_000, 120
_CYRILLIC_OR_CHINESE = re.compile("[\u0400-\u04ff\u4e00-\u9fff]")

AMBIGUITY_LIMITS = {"likely": (1.5, inf), "doubtful": (0.0, 0.9), "points": (1 - 1e-9, 1.0), "unchecked": (inf, inf)}
"""Overlap with the axes reversed, over overlap as read: the ratios above which to warn and to refuse.

Surveys go by their certainty and overlap in area. Monitoring points overlap in number.
"""


@dataclass(frozen=True)
class AxisOrder:
    """Which of a file's two plan coordinates is the easting."""

    swapped: bool = False
    """True if it is the second."""
    certainty: Literal["known", "likely", "doubtful"] = "known"
    is_x_and_y: bool = False
    """True if the order is guessed for columns headed X and Y."""

    def apply(self, points: Floats) -> Floats:
        """Rows of coordinates with the easting first."""
        return points[:, [1, 0, *range(2, points.shape[1])]] if self.swapped else points


def stated_order(source: TableSource, default: str = "easting-northing") -> AxisOrder:
    """The order that the user set, or else the format's own."""
    return AxisOrder((source.axes or default) == "northing-easting")


def order_of_named_columns(source: TableSource, easting_index: int, northing_index: int) -> AxisOrder:
    """Columns that are named easting and northing are swapped only if `axes` contradicts a leading easting."""
    return stated_order(source) if easting_index < northing_index else AxisOrder()


def order_of_x_and_y(
    source: TableSource, plan: Floats, survey_headings: Sequence[str], *, in_metres: bool
) -> AxisOrder:
    """Surveyors in China, Russia, Japan and Germany call the northing X. Only a table with heights is a survey."""
    if source.axes:
        return stated_order(source)
    text, by_size = "".join(survey_headings), _is_northing_first(plan) if in_metres else None
    by_language = bool(_CYRILLIC_OR_CHINESE.search(text))
    by_language |= not text.isascii() and any(re.match(r"h\b", heading, re.I) for heading in survey_headings)
    if not (by_size or by_language):
        return AxisOrder(False, "likely", is_x_and_y=True)
    return AxisOrder(by_language if by_size is None else by_size, "doubtful", is_x_and_y=True)


def order_of_unheaded(source: TableSource, plan: Floats, *, is_numbered: bool) -> AxisOrder:
    """By a file name such as PENZD, or else by size. Numbered points are PNEZD by default, and others XYZ."""
    if source.axes:
        return stated_order(source)
    if word := re.search("(?<![a-z])p?(en|ne)zd?(?![a-z])", source.path.name.lower() if source.path else ""):
        return AxisOrder(word[1] == "ne", "likely")
    by_size = _is_northing_first(plan)
    if is_numbered:
        return AxisOrder(by_size is not False, "doubtful")
    return AxisOrder(False, "doubtful" if by_size else "likely")


def _is_northing_first(plan: Floats) -> bool | None:
    """By the ranges of a UTM or Gauss-Krüger zone. None if neither order is within them."""

    def fits(easting: float, northing: float) -> bool:
        return 2e6 < northing < 1e7 and 1.6e5 < easting % 1e6 < 8.4e5 and (easting < 1e6 or 1e7 < easting < 61e6)

    first, second = np.median(plan[:, :2], axis=0) if len(plan) else (0, 0)
    return False if fits(first, second) else True if fits(second, first) else None


def report_order(source: TableSource, order: AxisOrder, plan: Floats) -> None:
    """State a guess that no other data can check. `plan` is in the guessed order."""
    if order.is_x_and_y and order.swapped:
        _report_x_and_y(source, True, tr("as the sizes or the language of the headings suggest"))
    elif order.certainty == "doubtful":
        warn(
            "axes-ambiguous",
            "{label} does not say which coordinate is easting; its first point is read as easting {easting:.10g}, "
            "northing {northing:.10g}. {advice}",
            label=source.label,
            easting=plan[0, 0],
            northing=plan[0, 1],
            advice=_axes_advice(source),
        )
    elif order.is_x_and_y:
        _report_x_and_y(source, False, tr("by default"))


def _report_x_and_y(source: TableSource, swapped: bool, reason: str) -> None:
    option = source.option("axes")
    if swapped:
        warn(
            "axes-swapped",
            "{label}: X is read as northing and Y as easting, {reason}; see {option}.",
            label=source.label,
            reason=reason,
            option=option,
        )
    else:
        assume(
            "{label}: X is read as easting and Y as northing, {reason}; {option} changes that.",
            label=source.label,
            reason=reason,
            option=option,
        )


def _axes_advice(source: TableSource) -> str:
    return tr('Set {option} to "easting-northing" or "northing-easting".', option=source.option("axes"))


@dataclass(frozen=True)
class Correction:
    """A change that makes a file overlap other data."""

    swap: bool = False
    easting_shift: float = 0.0

    def apply(self, plan: Floats) -> tuple[Floats, Floats]:
        return plan[:, int(self.swap)] + self.easting_shift, plan[:, int(not self.swap)]


AS_READ = Correction()


@dataclass(frozen=True, kw_only=True)
class OverlapCheck:
    """A file's coordinates compared with other data of the same site."""

    source: TableSource
    plan: Floats
    """With `order` already applied."""
    order: AxisOrder
    has_own_crs: bool
    """A CRS states whether there is a zone prefix."""
    other_label: str
    other_easting: float
    overlap: Callable[[Correction], float]
    """How much of the corrected file overlaps the other data, in any unit."""
    ambiguity_limits: tuple[float, float]

    def correction(self) -> Correction | None:
        """The one allowed way in which the two overlap, or None."""
        label, is_guess = self.source.label, self.order.certainty != "known"
        allowed = [AS_READ]
        if not (as_read := self.overlap(AS_READ)):
            allowed = [item for item in self._fitting if is_guess or not item.swap]
            allowed = [item for item in allowed if not (item.easting_shift and self.has_own_crs)]
        elif is_guess:
            self._check_ambiguity(self.overlap(Correction(swap=True)) / as_read)
        if len(allowed) != 1:
            return None
        chosen, reason = allowed[0], tr("to overlap {other_label}", other_label=self.other_label)
        if self.order.is_x_and_y:
            _report_x_and_y(self.source, self.order.swapped != chosen.swap, reason)
        elif chosen.swap:
            warn(
                "axes-swapped",
                "{label}: its first two coordinates are read in reverse order, {reason}.",
                label=label,
                reason=reason,
            )
        if shift := chosen.easting_shift:
            warn(
                "zone-prefix",
                "{label}: the zone number {zone} is added to its eastings, {reason}."
                if shift > 0
                else "{label}: the zone number {zone} is removed from its eastings, {reason}.",
                label=label,
                zone=zone_number(shift),
                reason=reason,
            )
        return chosen

    def cause_of_no_overlap(self) -> str | None:
        """The end of an error message, if the axes or a zone prefix are the cause."""
        if not self._fitting:
            return None
        option = self.source.option
        if self._fitting[0].swap:
            return tr(
                "the easting and northing of one are swapped. Set {axes_option} to the true order of this file's "
                "coordinates, or name its columns in {columns_option}; or do so for the other file.",
                axes_option=option("axes"),
                columns_option=option("columns"),
            )
        zone = zone_number(self._fitting[0].easting_shift)
        return tr(
            "the eastings of one start with a zone number ({zone}...). Set {option}.", zone=zone, option=option("crs")
        )

    @cached_property
    def _fitting(self) -> list[Correction]:
        shifted = [Correction(swap, zone_shift(self.plan[:, int(swap)], self.other_easting)) for swap in (False, True)]
        candidates = [Correction(swap=True), *(item for item in shifted if item.easting_shift)]
        return [item for item in candidates if self.overlap(item)]

    def _check_ambiguity(self, ratio: float) -> None:
        warn_above, refuse_above = self.ambiguity_limits
        values = {"label": self.source.label, "other_label": self.other_label, "advice": _axes_advice(self.source)}
        if ratio > refuse_above:
            raise HighfillError(
                "{label} does not say which coordinate is easting, and overlaps {other_label} in either order. "
                "{advice}",
                **values,
            )
        if ratio > warn_above:
            warn(
                "axes-ambiguous",
                "{label} does not say which coordinate is easting, and overlaps {other_label} with the two swapped "
                "too. {advice}",
                **values,
            )


def zone_shift(eastings: Floats | float, other_easting: float) -> float:
    """What to add to the eastings if only they, or only the other, have a zone prefix; otherwise 0."""
    zone, other_zone = float(np.median(eastings)) // _ZONE_STEP, float(other_easting) // _ZONE_STEP
    # Two different zone numbers are two different places.
    is_prefix = min(zone, other_zone) == 0 and max(zone, other_zone) <= _MOST_ZONES
    return (other_zone - zone) * _ZONE_STEP if is_prefix else 0.0


def zone_number(shift: float) -> int:
    return round(abs(shift) / _ZONE_STEP)


def no_overlap_error(label: str, distance_m: float, other_label: str, cause: str) -> HighfillError:
    """For two inputs that lie apart. `cause` ends the sentence, and says what to do."""
    return HighfillError(
        "{label} lies {distance} from {other_label}, with no overlap: {cause}"
        if np.isfinite(distance_m)
        else "{label} lies far from {other_label}, with no overlap: {cause}",
        label=label,
        distance=f"{distance_m / 1000:,.0f} km" if distance_m >= 10_000 else f"{distance_m:,.1f} m",
        other_label=other_label,
        cause=cause,
    )
