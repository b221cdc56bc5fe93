"""What every settlement law offers, and how laws add."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import not_
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Bools, Floats, Ints
from highfill.models.model import SettlementModel
from highfill.models.places import Fill


@dataclass(frozen=True, kw_only=True)
class Prior:
    """How far a law may be wrong at a site that has no readings."""

    basis: str
    """What it rests on, in one word: a result's `range_basis`."""
    assumption: str
    """English, and marked `translatable`."""
    site_error: float = 0.0
    """The standard deviation of the logarithm of a factor that the whole site shares."""
    scatter: float = 0.0
    """The same, of a factor that varies from place to place."""
    slower: float = 1.0
    """The P95 of a factor on the law's time scale."""
    read_day: float = 0.0
    """Until when the law was tested. A faster or slower curve must still pass through that day, and beyond it the
    ground may depart from the law. 0 for what has no time curve of its own."""
    half_time_days: float = 0.0
    """Of a law that levels off, and so may lack a creep tail."""
    parameters: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The P5 and P95 of the site-wide value of each parameter that the user gave as a pair."""


@dataclass(frozen=True, kw_only=True)
class Description:
    """A law's words in a report. They are English and marked `translatable`, and `values` fill their {fields}."""

    title: str
    text: str
    equations: tuple[str, ...] = ()
    """As HTML."""
    note: str = ""
    limit: str = ""
    """For the first screen, if no readings test the law."""
    values: Mapping[str, str] = field(default_factory=dict)


class Law(ABC):
    """Settlement in mm, from the fill at some places and the day."""

    name: ClassVar[str]
    part: ClassVar[str] = "fill"
    """What settles. A result gives the trough of each part."""
    needs: ClassVar[tuple[str, ...]] = ()
    """Which of "fill_rate" and "compaction" every place on the fill must have."""
    extrapolates: ClassVar[bool] = True
    """Whether its time curve says more of later years than a fit to the readings does."""
    prior: Prior

    @abstractmethod
    def at(self, fill: Fill) -> SettlementModel: ...

    @abstractmethod
    def describe(self) -> Description: ...

    def parameters(self) -> dict[str, Any]:
        return {}

    def with_parameter(self, name: str, value: float) -> "Law":
        """Only for the names in its prior."""
        raise KeyError(name)

    def faster(self, speed: float) -> "Law":
        """With water draining that many times as fast. The law itself, if none drains."""
        return self

    def valid_ranges(self) -> Mapping[str, tuple[float, float]]:
        """Of "fill_depth_m", "fill_rate" and "compaction". Values outside them are warned of."""
        return {}

    def check_fill_rate(self, fill_rate: ArrayLike, where: str) -> None:  # noqa: B027 - most laws take any rate.
        """Refuse a rate at which the law is absurd."""

    def within(self, zones: Iterable[int] | None = None) -> "LawSum":
        return LawSum((Term(self, None if zones is None else tuple(zones)),))

    def __add__(self, other: "Law") -> "LawSum":
        return self.within() + other


@dataclass(frozen=True)
class Term:
    """A law, and the zones in which it acts. Zone -1 is everywhere off the site."""

    law: Law
    zones: tuple[int, ...] | None = None

    def covers(self, zone: Ints | int) -> Bools:
        return np.array(True) if self.zones is None else np.isin(zone, self.zones)


@dataclass(frozen=True)
class LawSum:
    terms: tuple[Term, ...] = ()

    def __add__(self, other: "Law | LawSum") -> "LawSum":
        return LawSum(self.terms + (other if isinstance(other, LawSum) else other.within()).terms)

    def __bool__(self) -> bool:
        return bool(self.terms)

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(term.law.part for term in self.terms))

    def split(self, chosen: Sequence[bool]) -> tuple["LawSum", "LawSum"]:
        """The terms that are chosen, and the rest."""
        return LawSum(tuple(compress(self.terms, chosen))), LawSum(tuple(compress(self.terms, map(not_, chosen))))

    def with_parameter(self, name: str, value: float) -> "LawSum":
        return LawSum(tuple(Term(term.law.with_parameter(name, value), term.zones) for term in self.terms))

    def faster(self, speed: float) -> "LawSum":
        return LawSum(tuple(Term(term.law.faster(speed), term.zones) for term in self.terms))

    def needs(self, name: str, zone: Ints | int) -> Bools:
        """Where some law needs a property of the fill."""
        return np.any(np.broadcast_arrays(False, *(t.covers(zone) for t in self.terms if name in t.law.needs)), axis=0)

    def at(self, fill: Fill) -> "SumModel":
        covered = [(term.law, term.covers(fill.places.zone)) for term in self.terms]
        models = tuple((law.part, law.at(fill), where) for law, where in covered if where.any())
        return SumModel(len(fill.depth_m), models)


@dataclass(frozen=True)
class SumModel:
    count: int
    terms: tuple[tuple[str, SettlementModel, Bools], ...]
    """Each law's part, its model, and the places at which it acts."""

    def of_part(self, part: str) -> "SumModel":
        return SumModel(self.count, tuple(term for term in self.terms if term[0] == part))

    def settlement(self, days: ArrayLike) -> Floats:
        each_mm = []
        for _, model, where in self.terms:
            # Outside its zones a law may be given values that it cannot take.
            with np.errstate(over="ignore", invalid="ignore"):
                own_mm = model.settlement(days)
            each_mm.append(own_mm if where.all() else np.where(where, own_mm.T, 0.0).T)
        return sum(each_mm[1:], each_mm[0]) if each_mm else np.zeros((self.count, *np.shape(days)))
