"""Laws of the fill itself: a formula, and parameters that a project sets and a calibration fits."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Floats
from highfill.language import translatable
from highfill.models.law import Law, Prior
from highfill.models.model import YEAR_DAYS
from highfill.models.places import Fill

LULIANG_SCATTER = 0.07
"""The standard deviation of ln(equation / measurement) at the 20 monitored points of Zhu's paper."""
LULIANG_SLOWER = 2.85
"""Its point P-2 took this many times the equation's half time."""
GIVEN_PRIOR = Prior(
    basis="parameters",
    assumption=translatable(
        "With no readings of the fill, its ranges come from the parameters as given, and from 7 % scatter "
        "between places, as measured at Lüliang Airport."
    ),
    scatter=LULIANG_SCATTER,
    read_day=YEAR_DAYS,
)
TIMELESS_PRIOR = replace(GIVEN_PRIOR, read_day=0.0)


def calibration_prior(site_error: float, scatter: float, last_day: float) -> Prior:
    return Prior(
        basis="calibration",
        assumption=translatable(
            "The ranges come from the calibration's own errors, and assume a site like the one calibrated."
        ),
        site_error=site_error,
        scatter=scatter,
        slower=LULIANG_SLOWER,
        read_day=max(last_day, 1.0),
    )


@dataclass(frozen=True, kw_only=True)
class FillLaw(Law):
    """A subclass is a frozen dataclass, whose own fields are its parameters."""

    table: ClassVar[str] = "fill"
    """The table of the project file that holds its parameters."""
    prior: Prior = GIVEN_PRIOR
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @abstractmethod
    def settlement(self, fill: Fill, days: Floats) -> Floats:
        """In mm, place by place. `days` count from each place's end of filling, and broadcast against its arrays."""

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [item.name for item in fields(cls) if item.name not in ("prior", "ranges")]

    @classmethod
    def starting(cls) -> Self:
        """Where a calibration starts: each parameter's default, or 1."""
        ones: dict[str, Any] = dict.fromkeys(cls.required_names(), 1.0)
        return cls(**ones)

    @classmethod
    def required_names(cls) -> list[str]:
        return [item.name for item in fields(cls) if item.name in cls.parameter_names() and item.default is MISSING]

    def parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.parameter_names()}

    def with_parameter(self, name: str, value: Any) -> Self:
        return replace(self, **{name: value})

    def with_parameters(self, values: Mapping[str, Any]) -> Self:
        law = self
        for name, value in values.items():
            law = law.with_parameter(name, value)
        return law

    def valid_ranges(self) -> Mapping[str, tuple[float, float]]:
        return self.ranges

    def calibrated(self, prior: Prior, ranges: Mapping[str, tuple[float, float]]) -> Self:
        """`ranges` are those of the points."""
        return replace(self, prior=prior, ranges={key: ranges[key] for key in ("fill_depth_m", *self.needs)})

    def at(self, fill: Fill) -> "FormulaModel":
        return FormulaModel(self, fill)


@dataclass(frozen=True)
class FormulaModel:
    """Nothing settles where there is no fill, or before it is finished. The formula need have no value there."""

    law: FillLaw
    fill: Fill

    def settlement(self, days: ArrayLike) -> Floats:
        ages = np.asarray(days, dtype=float)[..., None] - self.fill.finished_on
        settlement_mm = self.law.settlement(self.fill, np.maximum(ages, 0.0))
        if (ages < 0).any():
            settlement_mm = np.where(ages < 0, 0.0, settlement_mm)
        if self.fill.has_bare_ground:
            settlement_mm = np.where(self.fill.depth_m == 0, 0.0, settlement_mm)
        return np.moveaxis(settlement_mm, -1, 0)
