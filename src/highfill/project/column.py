"""The column file of `highfill consolidate`. docs/consolidation.md describes each key."""

from math import inf
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from highfill.errors import HighfillError, assume
from highfill.models.consolidation import Drainage
from highfill.models.foundation.layered.drains import INFLUENCE_PER_SPACING, Drains, Pattern, Vacuum, band_diameter_m
from highfill.models.foundation.soil import WATER_KN_M3, ConeMethod
from highfill.models.model import FINAL_DAY
from highfill.project.fields import Date, Recorded, Table, as_parameter, source_field
from highfill.readers.source import SoundingSource, TableSource

_USUAL_BAND_M = (0.1, 0.004)
DayNumber = Annotated[float, Field(ge=0, le=1e6)]
_Side = Annotated[float, Field(ge=0.01)]
_Width = Annotated[float, Field(ge=0)]


class VacuumStage(Table):
    day: float
    off_day: float | None = None
    pressure_kpa: float = Field(default=0, ge=0, le=101)
    drawdown_m: float = Field(default=0, ge=0, le=100)


class DrainsTable(Table):
    """It depends on nothing else in the file, so that a project can hold it too."""

    spacing_m: float = Field(gt=0, le=50)
    pattern: Pattern = "triangular"
    depth_m: float | None = Field(default=None, gt=0, le=500)
    diameter_m: float | None = Field(default=None, ge=0.005, le=3)
    smear_diameter_m: float | None = Field(default=None, gt=0)
    smear_ratio: float | None = Field(default=None, ge=1, le=100)
    discharge_m3_day: float | None = Field(default=None, ge=1e-4)
    day: float | None = None
    vacuum: list[VacuumStage] = Field(default=[])

    @property
    def drain_diameter_m(self) -> float:
        return self.diameter_m or band_diameter_m(*_USUAL_BAND_M)

    @property
    def least_spacing_m(self) -> float:
        """The spacing must be more than this."""
        return max(self.drain_diameter_m, self.smear_diameter_m or 0.0)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for key, size_m in (("diameter_m", self.drain_diameter_m), ("smear_diameter_m", self.smear_diameter_m)):
            if size_m is not None and size_m >= self.spacing_m:
                raise HighfillError(
                    "drains.{key} is {size_m:g} m, which does not fit between drains at a spacing_m of {spacing_m:g} "
                    "m. Give both in metres.",
                    key=key,
                    size_m=size_m,
                    spacing_m=self.spacing_m,
                )
        if self.smear_diameter_m is not None and self.smear_diameter_m < self.drain_diameter_m:
            raise HighfillError(
                "drains.smear_diameter_m is {smear_diameter_m:g} m, less than the drain's own {drain_diameter_m:g} m. "
                "Give the outer diameter of the smear zone.",
                smear_diameter_m=self.smear_diameter_m,
                drain_diameter_m=self.drain_diameter_m,
            )
        if self.smear_diameter_m is None and (self.smear_ratio or 1) > 1:
            raise HighfillError("drains.smear_ratio is given without drains.smear_diameter_m. Give both, or neither.")
        if self.smear_diameter_m is not None and self.smear_ratio is None:
            raise HighfillError("drains.smear_diameter_m is given without drains.smear_ratio. Give both, or neither.")
        for number, stage in enumerate(self.vacuum, 1):
            if stage.off_day is not None and stage.off_day <= stage.day:
                raise HighfillError(
                    "drains.vacuum[{number}].off_day is not after its day. Give a later one.", number=number
                )
            if self.day is not None and stage.day < self.day:
                raise HighfillError(
                    "drains.vacuum[{number}].day is before drains.day. Give a later one.", number=number
                )
            total_kpa = sum(other.pressure_kpa for other in self.vacuum if other.day <= stage.day < _off_day(other))
            if total_kpa > 101:
                raise HighfillError(
                    "drains.vacuum[{number}] brings the vacuum to {total_kpa:g} kPa, more than atmospheric pressure. "
                    "Stages add up: give the earlier one an off_day.",
                    number=number,
                    total_kpa=total_kpa,
                )
        return self

    def state_assumptions(self, key: str = "drains") -> None:
        if "pattern" not in self.model_fields_set:
            assume("The drains are on a triangular grid. Set {key}.pattern if it is square.", key=key)
        if self.depth_m is None:
            assume("The drains reach the base of the soft soil. Set {key}.depth_m if they stop short.", key=key)
        if self.diameter_m is None:
            assume(
                "The drains are bands of 100 by 4 mm, so {key}.diameter_m is {drain_diameter_m:.3f}.",
                key=key,
                drain_diameter_m=self.drain_diameter_m,
            )
        if self.smear_diameter_m is None:
            assume(
                "The drains have no smear, which overstates their speed. Set {key}.smear_diameter_m and smear_ratio.",
                key=key,
            )
        if self.discharge_m3_day is None:
            assume("The drains have no well resistance. Set {key}.discharge_m3_day to include it.", key=key)
        if self.vacuum:
            assume("The vacuum acts in the drains, over their whole length, and not on the ground's surface.")

    def to_model(self) -> Drains:
        return Drains(
            influence_diameter_m=INFLUENCE_PER_SPACING[self.pattern] * self.spacing_m,
            diameter_m=self.drain_diameter_m,
            depth_m=self.depth_m or inf,
            smear_diameter_m=self.smear_diameter_m or 0.0,
            smear_ratio=self.smear_ratio or 1.0,
            discharge_m3_day=self.discharge_m3_day or inf,
            day=-inf if self.day is None else self.day,
            vacuum=tuple(Vacuum(item.day, _off_day(item), item.pressure_kpa, item.drawdown_m) for item in self.vacuum),
        )


def _off_day(stage: VacuumStage) -> float:
    return inf if stage.off_day is None else stage.off_day


class Placed(Table):
    """When a load goes on, and its shape. With no shape it is wide."""

    day: DayNumber
    end_day: DayNumber | None = None
    rectangle: tuple[_Side, _Side] | None = None
    strip: tuple[_Width, _Width] | None = None

    @property
    def last_day(self) -> float:
        return self.day if self.end_day is None else self.end_day

    def check(self, key: str) -> None:
        if self.last_day < self.day:
            raise HighfillError(
                "{key}.end_day is {end_day:g}, before its day, {day:g}. Give a later one.",
                key=key,
                end_day=self.end_day,
                day=self.day,
            )
        if self.rectangle and self.strip:
            raise HighfillError(
                "{key} has both a rectangle and a strip. Give one, or neither for a wide load.", key=key
            )
        if self.strip and sum(self.strip) < 0.01:
            raise HighfillError("{key}.strip has no width. Give the crest's and one side slope's, in metres.", key=key)


class LoadTable(Placed):
    pressure_kpa: float | None = Field(default=None, ge=-10_000, le=10_000)
    fill_m: float | None = Field(default=None, ge=-200, le=200)


class Surcharge(Placed):
    height_m: float = Field(ge=0, le=50)
    removal_day: DayNumber | None = None


class Limits(Table):
    """On the settlement after the opening, which is `wait_days` after the surcharge comes off."""

    max_remaining_mm: float | None = Field(default=None, gt=0)
    max_rate_mm_per_month: float | None = Field(default=None, gt=0)
    wait_days: DayNumber = 0.0
    service_days: float = Field(default=FINAL_DAY, ge=31, le=1e6)


def _factor(given: Any, info: ValidationInfo) -> tuple[float, float]:
    key = f"factors.{info.field_name}"
    ends = as_parameter(given, key)
    low, high = ends if isinstance(ends, list) else (ends, ends)
    if not 0.01 <= low <= high <= 100:
        raise HighfillError(
            "{key} is {given!r}. Give a factor from 0.01 to 100, or a low and a high one, as [0.5, 2].",
            key=key,
            given=given,
        )
    return low, high


Factor = Annotated[tuple[float, float], PlainValidator(_factor), Recorded]


class SoilFactors(Table):
    """The P5 and P95 of factors on the whole profile. The best estimate is their geometric mean."""

    compressibility: Factor = (1 / 1.3, 1.3)
    rate: Factor = (0.5, 2.0)
    preconsolidation: Factor = (1 / 1.2, 1.2)


def check_saturated_weight(weight: float | None, saturated: float | None) -> None:
    if weight is not None and saturated is not None and not weight <= saturated <= weight + 10:
        raise HighfillError(
            "fill_saturated_unit_weight_kn_m3 is {saturated:g}, but it should be 0 to 10 more than "
            "fill_unit_weight_kn_m3, {weight:g}. Give the total weight, not the buoyant one.",
            saturated=saturated,
            weight=weight,
        )


class ColumnFile(Table):
    format_version: int = Field(default=1, ge=1)
    name: str = Field(default="", coerce_numbers_to_str=True)
    profile: Annotated[TableSource, source_field(TableSource), Recorded]
    sounding: Annotated[SoundingSource | None, source_field(SoundingSource), Recorded] = None
    cone_method: ConeMethod = "ocr"
    water_table_m: float | None = Field(default=None, ge=-100, le=500)
    water_unit_weight_kn_m3: float = Field(default=WATER_KN_M3, ge=9.5, le=12)
    drainage: Drainage | None = None
    initial_load_kpa: float = Field(default=0, ge=0, le=10_000)
    submergence: bool = True
    fill_unit_weight_kn_m3: float | None = Field(default=None, ge=0.1, le=30)
    fill_saturated_unit_weight_kn_m3: float | None = Field(default=None, ge=0.1, le=30)
    start_date: Date | None = None
    drains: DrainsTable | None = None
    loads: list[LoadTable] = Field(default=[])
    surcharge: Surcharge | None = None
    limits: Limits | None = None
    factors: SoilFactors = Field(default_factory=SoilFactors)

    @model_validator(mode="after")
    def _has_sound_loads(self) -> Self:
        for number, load in enumerate(self.loads, 1):
            load.check(f"loads[{number}]")
            if (load.pressure_kpa is None) == (load.fill_m is None):
                raise HighfillError(
                    "loads[{number}] needs either pressure_kpa or fill_m. Give just one of them.", number=number
                )
        if not (self.loads or self.surcharge or (self.drains and self.drains.vacuum)):
            raise HighfillError("there is no load. Add [[loads]], with a day and pressure_kpa or fill_m.")
        if self.drains and any(stage.day < 0 for stage in self.drains.vacuum):
            raise HighfillError("drains.vacuum starts before day 0, when time begins. Count days from the first load.")
        weight, saturated = self.fill_unit_weight_kn_m3, self.fill_saturated_unit_weight_kn_m3
        if weight is None and (self.surcharge or any(load.fill_m is not None for load in self.loads)):
            raise HighfillError("fill_unit_weight_kn_m3 is missing, and fill_m or a surcharge needs it. Add it.")
        check_saturated_weight(weight, saturated)
        return self

    @model_validator(mode="after")
    def _has_a_sound_design(self) -> Self:
        if (surcharge := self.surcharge) is not None:
            surcharge.check("surcharge")
            if surcharge.removal_day is not None and surcharge.removal_day <= surcharge.last_day:
                raise HighfillError(
                    "surcharge.removal_day is {removal_day:g}, but the surcharge is not on until day {last_day:g}. "
                    "Give a later day.",
                    removal_day=surcharge.removal_day,
                    last_day=surcharge.last_day,
                )
        if self.limits and surcharge is None:
            raise HighfillError(
                "limits need a [surcharge], with its day and height_m, so that it can be varied. The height may be 0."
            )
        if self.limits and self.limits.max_remaining_mm is None and self.limits.max_rate_mm_per_month is None:
            raise HighfillError("limits has no limit. Give max_remaining_mm, max_rate_mm_per_month or both.")
        return self
