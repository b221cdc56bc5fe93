"""The project file's tables for what an engineer must decide: checks, the order, overfill and sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.models.model import FINAL_DAY
from highfill.project.fields import Day, Fraction, Table, ZoneNames

Limit = Annotated[float | None, Field(ge=0)]
LIMIT_KEYS = (
    "max_remaining_mm",
    "max_differential_mm",
    "max_rate_mm_per_month",
    "max_slope_percent",
    "min_slope_percent",
)


class Check(Table):
    """No limit has a default: they are the user's, from whatever code or contract governs."""

    name: str = ""
    zones: ZoneNames = Field(default=[])
    source: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    max_remaining_mm: Limit = None
    max_differential_mm: Limit = None
    max_rate_mm_per_month: Limit = None
    max_slope_percent: Limit = None
    min_slope_percent: Limit = None
    gauge_m: float | None = Field(default=None, gt=0)
    direction: Literal["any", "along", "across"] = "any"

    @property
    def limit_key(self) -> str:
        return next(key for key in LIMIT_KEYS if getattr(self, key) is not None)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        which = tr("The check {name!r}", name=self.name or self.source)
        if sum(getattr(self, key) is not None for key in LIMIT_KEYS) != 1:
            raise HighfillError(
                "{which} needs exactly one of {limit_keys}. Write a [[checks]] for each limit.",
                which=which,
                limit_keys=tr(", ").join(LIMIT_KEYS),
            )
        gauged = "differential" in self.limit_key or "slope" in self.limit_key
        if gauged and self.gauge_m is None:
            raise HighfillError(
                "{which} needs gauge_m, the length that {limit_key} is measured over.",
                which=which,
                limit_key=self.limit_key,
            )
        if not gauged and (self.gauge_m is not None or self.direction != "any"):
            raise HighfillError("{which} is measured at a point. Remove its gauge_m and direction.", which=which)
        return self


class Paving(Table):
    day: Day | None = None
    until: Day = FINAL_DAY
    confidence: Fraction | None = Field(default=None, ge=0.5, le=0.998)


class Order(Table):
    top_up_zones: ZoneNames | None = None
    """Where settlement is made good. The default is everywhere."""


class Overfill(Table):
    day: Day | None = None
    build_day: Day | None = None
    stake_spacing_m: float = Field(default=20.0, gt=0)
    tolerance_mm: float = Field(default=5.0, gt=0)


class Sections(Table):
    spacing_m: float = Field(default=50.0, gt=0)
    start_chainage_m: float = 0.0
    width_m: float | None = Field(default=None, gt=0)
