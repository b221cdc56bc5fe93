"""The project file's keys. docs/project-file.md describes each."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from highfill.language import tr
from highfill.models.fill.pcs import PcsLaw
from highfill.models.model import FINAL_DAY
from highfill.project.decisions import Check, Order, Overfill, Paving, Sections
from highfill.project.fields import (
    Day,
    Degree,
    Fraction,
    Recorded,
    SurfaceInput,
    Table,
    TableInput,
    as_list,
    source_field,
)
from highfill.project.fill import Fill, Wetting
from highfill.project.foundation import Foundation, SiteSurcharge
from highfill.readers.source import ReadingsSource, Source
from highfill.site.earthworks.borrow import BorrowSoil
from highfill.site.layout import TILE_CELLS

FORMAT_VERSION = 1


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(tr("the lower end should come first"))
    return pair


Range = Annotated[tuple[float, float], AfterValidator(_ascending)]
Density = Annotated[float, Field(ge=500, le=3500)]


class Settlement(Table):
    at: Annotated[list[Day], BeforeValidator(as_list), Field(min_length=1)] = Field(default=[FINAL_DAY])
    since: Day | None = None
    surface: Literal["terrain", "points"] | None = None
    tolerance_mm: float | None = Field(default=None, gt=0)
    use_measured: bool | None = None


class Equation(Table):
    calibration: Annotated[Source | None, source_field(Source, "equation."), Recorded] = None
    rate_scale_mm: float = Field(default=PcsLaw.rate_scale_mm, ge=0)
    rate_exponent: float = PcsLaw.rate_exponent
    time_intercept: float = Field(default=PcsLaw.time_intercept, gt=0)
    time_slope: float = Field(default=PcsLaw.time_slope, ge=0)
    compaction_slope: float = PcsLaw.compaction_slope
    constant: float = PcsLaw.constant
    fill_depth_range_m: Range = PcsLaw.fill_depth_range_m
    fill_rate_range: Range = PcsLaw.fill_rate_range
    compaction_range: Range = PcsLaw.compaction_range


class Borrow(Table):
    max_dry_density_kg_m3: Density = BorrowSoil.max_dry_density_kg_m3
    optimum_water_content: Fraction = Field(default=BorrowSoil.optimum_water_content, ge=0, lt=1)
    compaction: Degree = BorrowSoil.compaction
    natural_density_kg_m3: Density = BorrowSoil.natural_density_kg_m3
    haulage_loss: Fraction = Field(default=BorrowSoil.haulage_loss, ge=0, le=0.5)


class Earthworks(Table):
    cut_factor: float = Field(default=1.0, ge=0.3, le=3)
    fill_factor: float = Field(default=1.0, ge=0.3, le=3)
    usable_cut_percent: float | None = Field(default=None, ge=0, le=100)


class Output(Table):
    folder: Path = Path("results")
    meshes: Annotated[list[Literal["gmsh", "abaqus"]], BeforeValidator(as_list)] = Field(default=[])
    language: Literal["en", "zh"] = "en"


class Compute(Table):
    threads: int | None = Field(default=None, ge=1, le=1024)
    tile_cells: int = Field(default=TILE_CELLS, ge=8, le=4096)


class Project(Table):
    format_version: int = Field(default=FORMAT_VERSION, ge=1)
    name: str = Field(default="", coerce_numbers_to_str=True)
    ground: SurfaceInput = None
    design: SurfaceInput = None
    points: TableInput = None
    readings: Annotated[ReadingsSource | None, source_field(ReadingsSource), Recorded] = None
    boundary: TableInput = None
    zones: TableInput = None
    breaklines: TableInput = None
    centreline: TableInput = None
    fill: Fill = Field(default_factory=Fill)
    wetting: Annotated[list[Wetting], BeforeValidator(as_list)] | None = None
    foundation: Foundation | None = None
    surcharge: Annotated[list[SiteSurcharge], BeforeValidator(as_list)] | None = None
    settlement: Settlement = Field(default_factory=Settlement)
    equation: Equation = Field(default_factory=Equation)
    borrow: Borrow = Field(default_factory=Borrow)
    earthworks: Earthworks = Field(default_factory=Earthworks)
    paving: Paving = Field(default_factory=Paving)
    checks: list[Check] = Field(default=[])
    order: Order | None = None
    overfill: Overfill | None = None
    sections: Sections = Field(default_factory=Sections)
    output: Output = Field(default_factory=Output)
    compute: Compute = Field(default_factory=Compute)
