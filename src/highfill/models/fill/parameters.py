"""A law's parameters as the user gives them: one number, or a low and a high value."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from math import copysign, inf, sqrt
from typing import Any, TypeVar

from highfill.errors import HighfillError, assume, warn
from highfill.language import tr
from highfill.models.fill.law import FillLaw

AnyLaw = TypeVar("AnyLaw", bound=FillLaw)


@dataclass(frozen=True)
class Limits:
    least: float = -inf
    most: float = inf
    unit: str = ""
    smallest_usual: float = 0.0
    """A percentage nearer zero than this may have been written as a fraction."""


def parameter(limits: Limits, default: Any = MISSING) -> Any:
    """A field of a law, whose values are checked."""
    return field(default=default, metadata={"limits": limits})


@dataclass(frozen=True)
class Given:
    ends: tuple[float, ...]
    """One value, or the P5 and P95 of the site-wide value."""
    key: str = field(compare=False)
    """For messages, with the zone if it has one."""


def with_given(law: AnyLaw, given: Mapping[str, Given]) -> AnyLaw:
    """The best estimate of a pair is its geometric mean."""
    limits = {item.name: item.metadata.get("limits", Limits()) for item in fields(law)}
    best = {name: _best_estimate(value, limits.get(name, Limits())) for name, value in given.items()}
    pairs = {name: (one.ends[0], one.ends[-1]) for name, one in given.items() if one.ends[0] != one.ends[-1]}
    return replace(law, prior=replace(law.prior, parameters=pairs)).with_parameters(best)


def _best_estimate(given: Given, limits: Limits) -> float:
    key, low, high = given.key, given.ends[0], given.ends[-1]
    if low > high:
        raise HighfillError(
            "{key} has its low value, {low:g}, above its high one, {high:g}. Write the lower first.",
            key=key,
            low=low,
            high=high,
        )
    for end in (low, high):
        if not limits.least <= end <= limits.most:
            raise HighfillError(
                "{key} is {end:g}. Give {least:g} to {most:,g}, in {unit}.",
                key=key,
                end=end,
                least=limits.least,
                most=limits.most,
                unit=tr(limits.unit),
            )
    if 0 < (largest := max(abs(low), abs(high))) < limits.smallest_usual:
        warn(
            "percent-looks-like-fraction",
            "{key} is {largest:g} %, which is very little. If you meant {meant:g} %, write {meant:g}.",
            key=key,
            largest=largest,
            meant=100 * largest,
        )
    if low < 0 < high:
        raise HighfillError(
            "{key} runs from {low:g} to {high:g}. Give two values of one sign, and run each sign apart.",
            key=key,
            low=low,
            high=high,
        )
    if low == high:
        return low
    if low * high == 0:
        assume(
            "{key} has 0 as one end, so its best estimate is the plain mean, {mean:g}.", key=key, mean=(low + high) / 2
        )
        return (low + high) / 2
    return copysign(sqrt(low * high), low)
