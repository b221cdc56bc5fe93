"""The tables of soft ground: each zone's treatment and soil values, and the design answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from highfill.language import tr, translatable
from highfill.report.formats import between, number
from highfill.report.tables.column import WORKBOOK, Column, Table, zone_name
from highfill.report.verdicts import word
from highfill.results.consolidate import CONFIDENT, Design, Option, Trade
from highfill.results.decisions import Verdict
from highfill.results.foundation import FoundationFigures, FoundationZone

DESIGN_NOTE = translatable(
    "Each answer changes one thing. Confidence is the share of the range of soil values for which it passes."
)
SURCHARGE_NOTE = translatable(
    "The surcharge is in compacted m³, and is not in the order. Rebound is the greatest in each zone."
)
FACTORS_NOTE = translatable("Factors on the profile's values, with their 90 % ranges.")
_FACTORS = {
    "compressibility": translatable("Compressibility"),
    "rate": translatable("Speed of drainage"),
    "preconsolidation": translatable("Preconsolidation"),
}
_SPACING = Column("spacing_m", "Drain spacing", "m", decimals=2, missing=translatable("No drains"))
_SURCHARGE = Column("surcharge_m", "Surcharge", "m", decimals=2)


@dataclass(frozen=True, kw_only=True)
class _NamedOption(Option):
    name: str
    title: str


@dataclass(frozen=True)
class _NamedTrade(Trade):
    name: str


@dataclass(frozen=True)
class _Listed:
    rows: Sequence[_NamedOption | _NamedTrade]


def _table(source: FoundationFigures | _Listed, key: str, columns: Sequence[Column]) -> Table:
    """Its rows are not at the top of the JSON, so no cell is marked with a place there."""
    return Table(source, key, [replace(one, value=one.value or attrgetter(one.key)) for one in columns])


def _zone() -> Column:
    return Column("name", "Zone", kind="text", value=lambda row: zone_name(row.name))


def treatment(foundation: FoundationFigures) -> Table:
    columns = [
        _zone(),
        _SPACING,
        _SURCHARGE,
        Column("surcharge_m3", "Surcharge volume", "m³", decimals=0),
        Column("removal_day", "Off on day", decimals=0),
        Column("rebound_mm", "Rebound", "mm", decimals=1),
        Column("rebound_after_paving_mm", "Rebound after paving", "mm", decimals=1),
    ]
    return _table(foundation, "zones", columns)


def soil_factors(foundation: FoundationFigures) -> Table:
    def factor(key: str, heading: str) -> list[Column]:
        def text(zone: FoundationZone) -> str:
            own = getattr(zone, key)
            return f"{number(own.best, 2)} ({between(own.p05, own.p95, 2)})"

        ends = [
            Column(f"{key}.{end}", name, outputs=WORKBOOK, decimals=2) for end, name in (("p05", "P5"), ("p95", "P95"))
        ]
        return [Column(f"{key}.best", heading, decimals=2, text=text), *ends]

    def source(zone: FoundationZone) -> str:
        return tr("Readings") if zone.updated_by_readings else tr("Assumed")

    columns = [_zone(), Column("updated_by_readings", "Source", kind="text", value=source)]
    return _table(foundation, "zones", columns + [one for pair in _FACTORS.items() for one in factor(*pair)])


def designs_of(foundation: FoundationFigures) -> dict[str, Design]:
    return {zone.name: zone.design for zone in foundation.zones if zone.design}


def designs(by_zone: Mapping[str, Design]) -> Table:
    """A single column of soil has no name."""
    rows = [
        _NamedOption(name=name, title=title, **vars(option))
        for name, design in by_zone.items()
        for title, option in design.options.items()
    ]
    columns = [
        *([_zone()] if any(by_zone) else []),
        Column("title", "Option", kind="text", value=lambda row: tr(row.title)),
        Column("passes", "Result", kind="text", value=lambda row: word(_verdict(row))),
        Column("confidence", "Confidence", kind="percent"),
        Column("removal_day", "Off on day", decimals=0),
        _SURCHARGE,
        _SPACING,
        Column("remaining_mm", "Remaining", "mm", decimals=1),
        Column("rate_mm_per_month", "Rate", translatable("mm/month"), decimals=1),
    ]
    return _table(_Listed(rows), "rows", columns)


def _verdict(option: Option) -> Verdict:
    if not option.passes:
        return "fail"
    return "pass" if option.confidence >= CONFIDENT - 1e-9 else "uncertain"


def trades(by_zone: Mapping[str, Design]) -> Table:
    rows = [_NamedTrade(name=name, **vars(row)) for name, design in by_zone.items() for row in design.trade]
    days = [
        Column("removal_day", "Off on day", decimals=0, missing=translatable("never")),
        Column("wait_days", "Waiting time", translatable("days"), decimals=0, missing=translatable("never")),
    ]
    return _table(_Listed(rows), "rows", [_zone(), _SPACING, _SURCHARGE, *days])
