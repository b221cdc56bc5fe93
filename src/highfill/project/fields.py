"""The kinds of value that a project file's keys take."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator, ValidationInfo

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.project.days import parse_day
from highfill.project.settings import is_path
from highfill.project.sources import make_source, options_set
from highfill.readers.compaction import as_compaction, parse_compaction_bands
from highfill.readers.source import Raster, Source, SurfaceSource, TableSource
from highfill.readers.tables.values import parse_number
from highfill.results.base import plain
from highfill.site.inputs import CompactionBands


class Table(BaseModel):
    """One table of the project file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next((table for inner in get_args(annotation) if (table := table_in(inner))), None)


def dotted_keys(table: type[Table], above: str = "") -> Iterator[str]:
    for name, field in table.model_fields.items():
        yield above + name
        if inner := table_in(field.annotation):
            yield from dotted_keys(inner, f"{above}{name}.")


def source_field(kind: type[Source], table: str = "") -> PlainValidator:
    """For a key that names an input. `table` is the dotted path down to it, such as "fill."."""
    return PlainValidator(partial(_source, kind, table))


def _source(kind: type[Source], table: str, given: Any, info: ValidationInfo) -> Source | None:
    folder = (info.context or {}).get("folder")
    return None if given is None else make_source(kind, f"{table}{info.field_name}", given, folder)


def _recorded(value: Any) -> Any:
    if isinstance(value, Source):
        return {"path": value.path.name if value.path else None, **plain(options_set(value))}
    if isinstance(value, CompactionBands) and len(value.tops_m) == 1:
        return value.compactions[0]
    if isinstance(value, CompactionBands):
        bottoms = [*(f"{top_m:g}" for top_m in value.tops_m[1:]), ""]
        bands = zip(value.tops_m, bottoms, value.compactions, strict=True)
        return "; ".join(f"{top_m:g}-{bottom}:{compaction:g}" for top_m, bottom, compaction in bands)
    return plain(value)


def names_a_raster(given: Any) -> bool:
    """Whether a fill rate or a compaction is a map, and not a number or depth bands."""
    if isinstance(given, str):
        return bool(re.search(r"\.[A-Za-z]\w*(::.*)?$", given))
    return is_path(given) or isinstance(given, Mapping | Raster)


def _fill_rate(given: Any, info: ValidationInfo) -> float | Source | None:
    if given is None or names_a_raster(given):
        return _source(SurfaceSource, "fill.", given, info)
    rate = parse_number(re.sub(r"\s*m/d(ay)?$", "", str(given).strip()).replace(",", "."))
    if rate is None or rate <= 0:
        raise HighfillError(
            "fill.{key} is {given!r}. Give a fill rate above 0, in m/day, or a raster.",
            key=info.field_name,
            given=given,
        )
    return rate


def _compaction(given: Any, info: ValidationInfo) -> CompactionBands | Source | None:
    if given is None or names_a_raster(given):
        return _source(SurfaceSource, "fill.", given, info)
    return parse_compaction_bands(given, f"fill.{info.field_name}")


def _day(given: Any, info: ValidationInfo) -> float | date:
    return parse_day(given, str(info.field_name), signed=True)


def _date(given: Any, info: ValidationInfo) -> date:
    if not isinstance(day := parse_day(given, str(info.field_name)), date):
        raise ValueError(tr("it should be a date, written like 2031-06-30"))
    return day


def _fraction(given: Any) -> Any:
    """13.3 and "13.3%" are 0.133."""
    text = str(given).strip()
    number = parse_number(text.removesuffix("%").strip())
    return round(number / 100, 12) if number is not None and (text.endswith("%") or number >= 1) else given


def as_list(given: Any) -> Any:
    return list(given) if hasattr(given, "__len__") and not isinstance(given, str | Mapping) else [given]


def as_parameter(given: Any, key: str) -> float | list[float]:
    from highfill.readers.filling import parse_parameter

    ends = parse_parameter(given, key)
    return ends[0] if len(ends) == 1 else list(ends)


Recorded = PlainSerializer(_recorded)
SurfaceInput = Annotated[SurfaceSource | None, source_field(SurfaceSource), Recorded]
TableInput = Annotated[TableSource | None, source_field(TableSource), Recorded]
FillRate = Annotated[float | SurfaceSource | None, PlainValidator(_fill_rate), Recorded]
Compaction = Annotated[CompactionBands | SurfaceSource | None, PlainValidator(_compaction), Recorded]
Degree = Annotated[float, BeforeValidator(lambda given: as_compaction(given, "compaction"))]
Fraction = Annotated[float, BeforeValidator(_fraction)]
Day = Annotated[float | date, PlainValidator(_day), Recorded]
Date = Annotated[date, PlainValidator(_date), Recorded]
ZoneNames = Annotated[list[Annotated[str, Field(coerce_numbers_to_str=True)]], BeforeValidator(as_list)]
