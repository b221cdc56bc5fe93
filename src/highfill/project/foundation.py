"""The project file's [foundation] and [surcharge]. docs/creep.md and docs/soft-ground.md describe each key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from highfill.errors import HighfillError
from highfill.models.consolidation import Drainage
from highfill.models.foundation.creep import Method
from highfill.models.foundation.soil import ConeMethod
from highfill.project.column import DrainsTable, SoilFactors, check_saturated_weight
from highfill.project.fields import Day, Recorded, Table, ZoneNames, source_field
from highfill.readers.source import SoundingSource, SurfaceSource, TableSource


class Soil(Table):
    """What a zone or a borehole may set for itself. What it leaves out comes from [foundation]."""

    profile: Annotated[TableSource | None, source_field(TableSource, "foundation."), Recorded] = None
    sounding: Annotated[SoundingSource | None, source_field(SoundingSource, "foundation."), Recorded] = None
    water_table_m: float | None = Field(default=None, ge=0, le=500)
    cv_m2_year: float | None = Field(default=None, ge=1e-3)
    drainage: Drainage | None = None
    drainage_path_m: float | None = Field(default=None, gt=0)


class ZoneSoil(Soil):
    name: str = Field(coerce_numbers_to_str=True)
    drains: DrainsTable | None = None
    has_drains: bool | None = None

    @property
    def has_soil(self) -> bool:
        """An entry that gives only drains leaves the zone on the site's soil, or on the boreholes'."""
        only_drains = self.drains is not None or self.has_drains is not None
        return not only_drains or any(getattr(self, key) is not None for key in Soil.model_fields)


class Borehole(Soil):
    name: str = Field(coerce_numbers_to_str=True)
    easting: float
    northing: float


class Foundation(Soil):
    water_table_m: float | None = Field(default=None, ge=-100, le=500)
    fill_unit_weight_kn_m3: float = Field(ge=0.1, le=30)
    loaded_days: float | None = Field(default=None, ge=0)
    thickness: Annotated[SurfaceSource | None, source_field(SurfaceSource, "foundation."), Recorded] = None
    method: Literal[Method, "consolidation"] = "two-component"
    cone_method: ConeMethod = "ocr"
    zones: list[ZoneSoil] = Field(default=[])
    boreholes: list[Borehole] = Field(default=[])
    submergence: bool | None = None
    fill_saturated_unit_weight_kn_m3: float | None = Field(default=None, ge=0.1, le=30)
    drains: DrainsTable | None = None
    factors: SoilFactors | None = None
    answer_design: bool | None = None

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        keys = ("drains", "factors", "submergence", "answer_design", "fill_saturated_unit_weight_kn_m3")
        given = [key for key in keys if getattr(self, key) is not None]
        given += ["zones.drains" for zone in self.zones if zone.drains]
        if given and self.method != "consolidation":
            raise HighfillError('foundation.{key} needs foundation.method = "consolidation". Set that.', key=given[0])
        for zone in self.zones:
            if zone.has_drains is not None and zone.has_drains != bool(
                zone.drains or (zone.has_drains and self.drains)
            ):
                raise HighfillError(
                    "foundation.zones: has_drains of {name} contradicts its drains. Remove one.", name=zone.name
                )
        check_saturated_weight(self.fill_unit_weight_kn_m3, self.fill_saturated_unit_weight_kn_m3)
        return self

    @model_validator(mode="after")
    def _has_profiles(self) -> Self:
        if self.profile is None and not any(zone.has_soil for zone in self.zones) and not self.boreholes:
            raise HighfillError(
                'foundation has no soil. Give profile = "layers.csv", or [[foundation.zones]] or '
                "[[foundation.boreholes]] with a profile each."
            )
        if self.profile is None and self.sounding is not None:
            raise HighfillError("foundation.sounding has no profile to go with. Give it beside a profile.")
        for key, entries in (("zones", self.zones), ("boreholes", self.boreholes)):
            names = [entry.name for entry in entries]
            for entry in entries:
                if names.count(entry.name) > 1:
                    raise HighfillError("foundation.{key} lists {name} twice. Keep one.", key=key, name=entry.name)
                if entry.profile is None and self.profile is None and (isinstance(entry, Borehole) or entry.has_soil):
                    raise HighfillError(
                        "foundation.{key}: {name} has no profile. Give it one, or the site one.",
                        key=key,
                        name=entry.name,
                    )
        return self


class SiteSurcharge(Table):
    """Above the design level, over all the fill unless it names zones."""

    height_m: float = Field(ge=0, le=50)
    day: Day = 0.0
    end_day: Day | None = None
    removal_day: Day | None = None
    zones: ZoneNames = Field(default=[])
