"""The design questions: when the surcharge can come off, how little of it will do, and how far apart the drains may be.

Each answer is a whole number of days or centimetres that passes, beside a next one that fails.
"""

from collections.abc import Callable, Sequence
from math import floor
from typing import Protocol

import numpy as np

from highfill.errors import assume, warn
from highfill.language import tr
from highfill.project.column import DrainsTable
from highfill.results.consolidate import CONFIDENT, Design, Option, Trade

_WAITS_DAYS = (1, 15, 30, 60, 90, 135, 200, 300, 450, 700, 1100, 1700, 2500, 3650)
_HEIGHTS_CM = (0, 50, 100, 150, 200, 300, 400, 600, 800, 1000)
_SPACINGS_CM = (5000, 1000, 600, 450, 350, 275, 225, 175, 150, 125, 100, 75, 50)
_TRADE_SPACINGS = (0.7, 1.0, 1.4, 2.0)
"""As multiples of the file's."""
_TRADE_HEIGHTS = 9


class _Surcharge(Protocol):
    @property
    def height_m(self) -> float: ...

    @property
    def last_day(self) -> float: ...

    @property
    def removal_day(self) -> float | None: ...


class Trial(Protocol):
    """One design of a column or a zone, judged against its limits."""

    @property
    def surcharge(self) -> _Surcharge: ...

    @property
    def drains(self) -> DrainsTable | None: ...

    def with_surcharge(self, **values: float) -> "Trial": ...

    def with_spacing(self, spacing_m: float | None) -> "Trial":
        """None is no drains."""
        ...

    def seems_to_pass(self) -> bool:
        """Quickly, and perhaps wrongly where it nearly does."""
        ...

    def passes(self) -> bool: ...

    def confidence(self) -> float: ...

    def option(self) -> Option: ...


def answer_design(given: Trial, *, with_trade: bool, where: str = "") -> Design:
    """`where` is for messages: " in zone West", or nothing."""
    earliest = _answer(_removal_days(given), _removed(given))
    confident = _confident(earliest) if earliest else None
    dated = given.surcharge.removal_day is not None
    least = _least_surcharge(given) if dated else None
    widest = _widest_spacing(given) if dated else None
    sought = {
        tr("wait of up to {days:,} days", days=_WAITS_DAYS[-1]): earliest,
        tr("surcharge of up to {height_m:g} m", height_m=_HEIGHTS_CM[-1] / 100): least or not dated,
        tr("spacing down to {spacing_m:g} m", spacing_m=_SPACINGS_CM[-1] / 100): (
            widest or not (dated and given.drains)
        ),
    }
    for what, found in sought.items():
        if not found:
            warn(
                "no-design-passes",
                "With the rest as given, no {what} meets the limits{where}. Change two things together.",
                what=what,
                where=where,
            )
    if not dated:
        assume("The least surcharge and the widest spacing are found for a date. Set surcharge.removal_day for them.")
    return Design(
        as_given=given.option() if dated else None,
        earliest_removal=earliest.option() if earliest else None,
        confident_removal=confident.option() if confident else None,
        least_surcharge=least.option() if least else None,
        widest_spacing=widest.option() if widest else None,
        trade=_trade(given) if with_trade else (),
    )


def _first_passing(candidates: Sequence[int], passes: Callable[[int], bool]) -> int | None:
    """The candidates go from the most wanted on. The answer is bisected between the last to fail and the next."""
    index = next((index for index, candidate in enumerate(candidates) if passes(candidate)), None)
    if index is None:
        return None
    return _bisected(candidates[max(index - 1, 0)], candidates[index], passes)


def _bisected(failing: int, passing: int, passes: Callable[[int], bool]) -> int:
    while abs(passing - failing) > 1:
        middle = (passing + failing) // 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    return passing


def _answer(candidates: Sequence[int], trial_at: Callable[[int], Trial]) -> Trial | None:
    """Found by the quick test, and then moved by doubling steps until the full test agrees."""
    (most, least), stride = (candidates[0], candidates[-1]), 1 if candidates[-1] > candidates[0] else -1

    def passes(value: int) -> bool:
        return trial_at(value).passes()

    found = _first_passing(candidates, lambda value: trial_at(value).seems_to_pass())
    found = least if found is None else found
    passed = passes(found)
    stride, bound = (-stride, most) if passed else (stride, least)
    while found != bound:
        beside = found + stride if abs(stride) < abs(bound - found) else bound
        if passes(beside) != passed:
            return trial_at(_bisected(beside, found, passes) if passed else _bisected(found, beside, passes))
        found, stride = beside, 2 * stride
    return trial_at(found) if passed else None


def _removal_days(given: Trial) -> list[int]:
    return [floor(given.surcharge.last_day) + wait for wait in _WAITS_DAYS]


def _removed(given: Trial) -> Callable[[int], Trial]:
    return lambda day: given.with_surcharge(removal_day=float(day))


def _confident(earliest: Trial) -> Trial | None:
    first, on = int(earliest.surcharge.removal_day or 0), _removed(earliest)
    days = [first, *(day for day in _removal_days(earliest) if day > first)]
    day = _first_passing(days, lambda day: on(day).confidence() >= CONFIDENT - 1e-9)
    return None if day is None else on(day)


def _least_surcharge(given: Trial) -> Trial | None:
    return _answer(_HEIGHTS_CM, lambda cm: given.with_surcharge(height_m=cm / 100))


def _widest_spacing(given: Trial) -> Trial | None:
    if (drains := given.drains) is None:
        return None
    if (undrained := given.with_spacing(None)).seems_to_pass() and undrained.passes():
        return undrained
    closest_cm = max(floor(100 * drains.least_spacing_m) + 1, _SPACINGS_CM[-1])
    spacings_cm = [*(cm for cm in _SPACINGS_CM if cm > closest_cm), closest_cm]
    return _answer(spacings_cm, lambda cm: given.with_spacing(cm / 100))


def _seems_earliest(given: Trial) -> float | None:
    day = _first_passing(_removal_days(given), lambda day: _removed(given)(day).seems_to_pass())
    return None if day is None else float(day)


def _trade(given: Trial) -> tuple[Trade, ...]:
    spacings_m: list[float | None] = [None]
    if (drains := given.drains) is not None:
        near_m = (drains.spacing_m if times == 1 else round(times * drains.spacing_m, 1) for times in _TRADE_SPACINGS)
        spacings_m = [spacing_m for spacing_m in dict.fromkeys(near_m) if spacing_m > drains.least_spacing_m]
    rows = []
    for spacing_m in spacings_m:
        for height_m in np.linspace(0, max(4.0, 2 * given.surcharge.height_m), _TRADE_HEIGHTS).round(2).tolist():
            day = _seems_earliest(given.with_spacing(spacing_m).with_surcharge(height_m=height_m))
            rows.append(Trade(spacing_m, height_m, day, day and day - given.surcharge.last_day))
    return tuple(rows)
