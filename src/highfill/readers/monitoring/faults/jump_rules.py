"""Whether a jump in a record is a rod extension, a new zero or a real movement.

A sudden settlement may be a collapse, and a small rise a rebound. So a jump is corrected only if the file notes work on
the plate, if the record starts again from zero, or if it rises by the length of a rod. A drop that several plates share
is corrected only by the length that the file says was cut from the rod.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from highfill.language import translatable
from highfill.readers.monitoring.faults.steps import FAR_FROM_ZERO_MM

SHORTEST_ROD_MM = 250.0
"""Rods come in multiples of this."""
MOST_HEAVE_MM = 500.0
NOTABLE_MM = 100.0


@dataclass(frozen=True)
class Jump:
    """A step from one reading to the next that is too large for the record."""

    before_mm: float
    after_mm: float
    expected_mm: float
    tolerance_mm: float
    notable_mm: float
    """The smallest rise that matters to this record."""
    noted_mm: list[float]
    """The lengths by which the file says that the rod may have grown."""
    is_noted: bool
    """Whether a remark tells of work that would move the reading this way."""
    is_cut: bool
    """Whether the file says that the rod was shortened."""
    load_change: float
    """Positive if load was added, and negative if it was taken off."""
    is_shared: bool
    """Whether other plates jump the same way on that survey."""
    is_undone: bool
    """Whether the step before or after it is its opposite, as at one wrong reading."""
    are_levels: bool
    rod_step_mm: float
    """Rods come in multiples of this."""
    usual_mm: tuple[float, ...] = ()
    """The lengths by which this rod was plainly extended at other times."""

    @property
    def may_be_collapse(self) -> bool:
        return self.rise_mm < 0 and self.is_shared and not self.is_cut

    @property
    def rise_mm(self) -> float:
        return self.before_mm + self.expected_mm - self.after_mm


def _noted_length(jump: Jump) -> float | None:
    nearest = min(jump.noted_mm, key=lambda length: abs(length - jump.rise_mm), default=0.0)
    fits = nearest and abs(nearest - jump.rise_mm) < max(jump.tolerance_mm, 0.25 * abs(nearest))
    return nearest if fits and nearest * jump.rise_mm > 0 else None


def _exact_zero(jump: Jump) -> float | None:
    return jump.rise_mm if jump.after_mm == 0 and not jump.are_levels else None


def _near_zero(jump: Jump) -> float | None:
    """Just after its new zero, a plate reads no more than it settles between two surveys."""
    starts_again = -jump.tolerance_mm <= jump.after_mm <= min(jump.expected_mm + jump.tolerance_mm, jump.before_mm / 2)
    is_clear = jump.before_mm >= (NOTABLE_MM if jump.is_shared else 2 * FAR_FROM_ZERO_MM)
    may_be_real = jump.is_undone or jump.load_change < 0 or not is_clear
    return jump.rise_mm if starts_again and not may_be_real and not jump.are_levels else None


def _round_length(jump: Jump) -> float | None:
    length_mm = jump.rod_step_mm * round(jump.rise_mm / jump.rod_step_mm)
    # A short rod is told from heave only by a remark, or by a record so smooth that the round length is no chance.
    may_be_real = jump.load_change < 0 or jump.is_shared or jump.tolerance_mm > 0.05 * length_mm
    is_rod = jump.is_noted or length_mm >= MOST_HEAVE_MM or not may_be_real
    fits = length_mm > 0 and abs(length_mm - jump.rise_mm) <= min(jump.tolerance_mm, 0.2 * length_mm)
    fits &= jump.tolerance_mm < jump.rod_step_mm / 2  # Or the next length would fit too.
    return length_mm if fits and is_rod and not jump.is_undone else None


def _usual_length(jump: Jump) -> float | None:
    """While a rod is extended at every survey, the plate settles faster than the later readings suggest."""
    fitting = (length for length in jump.usual_mm if 0 <= length - jump.rise_mm < 0.2 * length)
    return None if jump.is_undone else min(fitting, default=None)


def _unknown_length(jump: Jump) -> float | None:
    is_too_high = jump.rise_mm >= MOST_HEAVE_MM and jump.load_change >= 0
    return jump.rise_mm if (jump.is_noted or is_too_high) and not jump.is_undone else None


_NOTED = translatable("{length_mm:+,.0f} mm, as the file notes")
_EXACT = "{length_mm:+,.0f} mm"
_ESTIMATED = "{length_mm:+,.0f} ± {tolerance_mm:,.0f} mm"
_RULES: tuple[tuple[Callable[[Jump], float | None], str, str], ...] = (
    (_noted_length, "rod-extended", _NOTED),
    (_exact_zero, "plate-reset", _ESTIMATED),
    (_round_length, "rod-extended", _EXACT),
    (_usual_length, "rod-extended", _EXACT),
    (_near_zero, "plate-reset", _ESTIMATED),
    (_unknown_length, "plate-reset", _ESTIMATED),
)
"""The first rule that gives a length is used: it is added to the settlement from that reading on."""


def plain_lengths_mm(jumps: Iterable[Jump]) -> tuple[float, ...]:
    """The changes of rod that the file notes, or that are round."""
    return tuple(filter(None, (_noted_length(jump) or _round_length(jump) for jump in jumps)))


def first_fitting(jump: Jump) -> tuple[float, str, str] | None:
    """The length, and the code and wording of the rule that gave it."""
    fitting = ((length, code, detail) for rule, code, detail in _RULES if (length := rule(jump)) is not None)
    return None if jump.may_be_collapse else next(fitting, None)


def is_doubtful(jump: Jump) -> bool:
    if jump.may_be_collapse and (jump.is_noted or jump.after_mm == 0):
        return True
    if jump.rise_mm > 0:
        return jump.rise_mm >= (jump.notable_mm if jump.load_change >= 0 else MOST_HEAVE_MM)
    return -jump.rise_mm > max(MOST_HEAVE_MM, 5 * jump.expected_mm, 8 * jump.tolerance_mm) and jump.load_change <= 0
