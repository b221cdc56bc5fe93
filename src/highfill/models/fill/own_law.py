"""A law that a user passes from Python: the public `Law`, and the same as a law of the fill."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from math import isfinite
from numbers import Real
from typing import Any, Self

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, some_of
from highfill.language import translatable
from highfill.models.fill.law import FillLaw, FormulaModel
from highfill.models.fill.laws import LAWS, plain_name
from highfill.models.fill.parameters import Given, with_given
from highfill.models.law import Description, LawSum, Term
from highfill.models.places import Fill

_INPUTS: dict[str, Callable[[Fill], Floats]] = {
    "fill_depth_m": lambda fill: fill.depth_m,
    "fill_rate": lambda fill: fill.fill_rate,
    "compaction": lambda fill: fill.compaction,
    "filling_days": lambda fill: fill.history.filling_days,
}
_RANGED = ("fill_depth_m", "fill_rate", "compaction")
_ROUNDING_MM = 1e-6


@dataclass(frozen=True)
class Law:
    """A settlement law of your own, for the `law` argument of `run` and `calibrate`.

    Parameters
    ----------
    function
        Gives the settlement of the fill since it was finished, in mm, positive downward. Its arguments are matched by
        name. It must take `days`, counted from each place's end of filling, from 0 to at least 36,500. It may take
        `fill_depth_m`, `fill_rate` (m/day), `compaction` (a fraction), `filling_days` and its `parameters`. All but the
        parameters are arrays of one shape, and it returns an array of that shape. Several threads may call it at once.
    parameters
        By name: one number, or the P5 and P95 of the site-wide value, whose geometric mean is the best estimate.
    name
        For the results and the report. The default is the function's name.
    description
        Plain text for the report, such as the formula and its source.
    valid_ranges
        The lowest and highest `fill_depth_m`, `fill_rate` or `compaction` for which it holds. A run warns of fill
        outside them.

    Examples
    --------
    >>> import highfill
    >>> def root_time(fill_depth_m, days, mm_per_m):
    ...     return mm_per_m * fill_depth_m * (days / 100) ** 0.5
    >>> law = highfill.Law(root_time, parameters={"mm_per_m": (1, 4)})
    >>> ground = highfill.Raster([[70, 90], [70, 90]], transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
    >>> highfill.run(ground=ground, design=100, law=law, at=400).settlement.max_mm
    120.0
    """

    function: Callable[..., Any]
    _: KW_ONLY
    parameters: Mapping[str, float | tuple[float, float]] = field(default_factory=dict)
    name: str = ""
    description: str = ""
    valid_ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class OwnLaw(FillLaw):
    """It calls the user's function only for fill in its own zones, and checks every answer."""

    function: Callable[..., Any]
    own_name: str
    description: str
    inputs: tuple[str, ...]
    """The function's arguments that describe a place."""
    values: Mapping[str, float]
    zones: tuple[int, ...] | None = field(default=None, compare=False)
    refuses_heave: bool = False
    """Not while it is calibrated, since a trial of its parameters may give some."""

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.own_name

    @property
    def needs(self) -> tuple[str, ...]:  # type: ignore[override]
        taken = {"fill_rate" if name == "filling_days" else name for name in self.inputs}
        return tuple(name for name in ("fill_rate", "compaction") if name in taken)

    def parameters(self) -> dict[str, Any]:
        return dict(self.values)

    def with_parameter(self, name: str, value: Any) -> Self:
        return replace(self, values={**self.values, name: float(value)})

    def within(self, zones: Iterable[int] | None = None) -> LawSum:
        law = replace(self, zones=None if zones is None else tuple(zones))
        return LawSum((Term(law, law.zones),))

    def at(self, fill: Fill) -> FormulaModel:
        return FormulaModel(replace(self, refuses_heave=True), fill)

    def settlement(self, fill: Fill, days: Floats) -> Floats:
        at_places = {name: _INPUTS[name](fill) for name in self.inputs}
        known = np.isfinite(sum(at_places.values(), fill.depth_m))
        on_fill = (fill.depth_m > 0) & Term(self, self.zones).covers(fill.places.zone)
        shape = np.broadcast_shapes(known.shape, np.shape(days))
        settlement_mm = np.broadcast_to(np.where(known, 0.0, np.nan), shape).copy()
        if (asked := np.broadcast_to(known & on_fill, shape)).any():
            arrays = {
                name: np.broadcast_to(array, shape)[asked] for name, array in (at_places | {"days": days}).items()
            }
            settlement_mm[asked] = self._checked(self._call(arrays), arrays)
        return settlement_mm

    def describe(self) -> Description:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.values.items())
        return Description(
            title=translatable("Settlement of the fill, by the law {name}"),
            text=translatable("This law was supplied by the user, and is not part of highfill. {description}"),
            note=translatable("Its parameters are {values}.") if values else "",
            limit=""
            if self.prior.basis == "calibration"
            else translatable("These figures rest on the user's own law, which no readings or calibration test here."),
            values={"name": self.name, "description": self.description, "values": values},
        )

    def _call(self, arrays: Mapping[str, Floats]) -> Floats:
        try:
            with np.errstate(all="ignore"):
                answer = self.function(**{name: array.astype(float) for name, array in arrays.items()}, **self.values)
            return np.ma.filled(np.ma.asarray(answer).astype(float, casting="same_kind", copy=False), np.nan)
        except Exception as error:
            raise HighfillError(
                "The law {name} failed with {error!r}. Its function must take numpy arrays, and return an array of "
                "real numbers.",
                name=self.name,
                error=error,
            ) from error

    def _checked(self, settlement_mm: Floats, arrays: Mapping[str, Floats]) -> Floats:
        if settlement_mm.shape != arrays["days"].shape:
            raise HighfillError(
                "The law {name} returned the shape {returned} for arrays of shape {given}. Return one settlement for "
                "each element.",
                name=self.name,
                returned=settlement_mm.shape,
                given=arrays["days"].shape,
            )
        wrong = ~np.isfinite(settlement_mm) | (self.refuses_heave & (settlement_mm < -_ROUNDING_MM))
        if wrong.any():
            arguments = {name: array[wrong.argmax()] for name, array in arrays.items()} | dict(self.values)
            raise HighfillError(
                "The law {name} returned {settlement_mm:.4g} for {arguments}. Settlement is in mm, positive downward. "
                "It must be a finite number of 0 or more, on every day from day 0.",
                name=self.name,
                settlement_mm=settlement_mm[wrong.argmax()],
                arguments=", ".join(f"{name} = {value:.6g}" for name, value in arguments.items()),
            )
        return settlement_mm


def own_law(law: object) -> OwnLaw:
    """Check what the user passed."""
    if not isinstance(law, Law) or not callable(law.function):
        raise HighfillError("law is {law!r:.60}. Give the name of a law, or highfill.Law(function).", law=law)
    name = str(law.name or getattr(law.function, "__name__", "own").strip("<>"))
    if plain_name(name) in (kind.name for kind in LAWS):
        raise HighfillError("highfill has its own law called {name}. Give your Law another name.", name=name)
    if not (isinstance(law.parameters, Mapping) and isinstance(law.valid_ranges, Mapping)):
        raise HighfillError("The law {name}: give its parameters and valid_ranges as dictionaries.", name=name)
    inputs = _inputs_taken(law, name)
    given = {key: Given(_numbers(value, f"{name}.{key}"), f"{name}.{key}") for key, value in law.parameters.items()}
    own = OwnLaw(function=law.function, own_name=name, description=str(law.description), inputs=inputs, values={})
    ranges = {key: _valid_range(key, ends, name) for key, ends in law.valid_ranges.items()}
    return with_given(replace(own, ranges=ranges), given)


def _inputs_taken(law: Law, name: str) -> tuple[str, ...]:
    offered = ["days", *_INPUTS]
    if clashing := [key for key in law.parameters if key in offered]:
        raise HighfillError(
            "The law {name} has a parameter {key}, which the site supplies. Take it out of the parameters.",
            name=name,
            key=clashing[0],
        )
    try:
        signature = inspect.signature(law.function)
        inputs = tuple(key for key in _INPUTS if key in signature.parameters)
        signature.bind(**dict.fromkeys(["days", *inputs, *law.parameters]))
    except (TypeError, ValueError) as error:
        raise HighfillError(
            "The law {name} cannot be called ({error}). Its function must take days and each of its parameters by "
            "name, and may take {inputs}.",
            name=name,
            error=error,
            inputs=some_of(_INPUTS),
        ) from error
    return inputs


def _numbers(given: Any, key: str) -> tuple[float, ...]:
    numbers = np.atleast_1d(np.array(given, dtype=object)).tolist()
    if len(numbers) not in (1, 2) or not all(isinstance(one, Real) and isfinite(one) for one in numbers):
        raise HighfillError("{key} is {given!r:.60}. Give a number, or a low and a high one.", key=key, given=given)
    return tuple(map(float, numbers))


def _valid_range(key: str, given: Any, name: str) -> tuple[float, float]:
    ends = _numbers(given, f"{name}.valid_ranges.{key}")
    if key not in _RANGED or len(ends) != 2 or ends[0] > ends[1]:
        raise HighfillError(
            "The law {name} has the valid range {key} = {given!r}. Give a lowest and a highest value of one of {keys}.",
            name=name,
            key=key,
            given=given,
            keys=some_of(_RANGED),
        )
    return ends[0], ends[1]
