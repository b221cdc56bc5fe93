"""The columns of each output table, described once for the page, the workbook and the terminal.

To add a column, add a line to its table here, and its heading to language/zh.toml.
"""

from dataclasses import replace
from datetime import date
from itertools import accumulate

from highfill.language import tr, translatable
from highfill.report import verdicts
from highfill.report.formats import chainage, exact, significant
from highfill.report.tables.column import FILES, PAGE, TERMINAL, WORKBOOK, Column, Output, Table, zone_name
from highfill.results.base import date_of
from highfill.results.decisions import CheckFigures, PavingFigures
from highfill.results.run import RunResult, ZoneFigures
from highfill.results.volume import SQUARE_YARD_M2, Factored, VolumeResult

_LARGEST = Column("max_mm", "Largest settlement", "mm", "settlement.max_mm", totalled_by="MAX")
_MEAN = Column("mean_mm", "Mean settlement", "mm", "settlement.mean_mm", FILES, totalled_by="")
_TROUGH = Column("trough_m3", "Trough", "m³", "trough.volume_m3")
_BORROW = Column("borrow_m3", "Borrow", "m³", "trough.borrow_m3", formula="{trough_m3}*borrow_factor")
_BORROW_P05 = Column("borrow_p05_m3", "Borrow P5", "m³", "trough.borrow_p05_m3", FILES, "low", totalled_by="")
_BORROW_P95 = Column("borrow_p95_m3", "Borrow P95", "m³", "trough.borrow_p95_m3", FILES, "high", totalled_by="")
_BORROW_RANGE = [
    replace(_BORROW_P05, formula="{trough_p05_m3}*borrow_factor"),
    replace(_BORROW_P95, formula="{trough_p95_m3}*borrow_factor"),
]
_CUT = Column("cut_m3", "Cut", "m³", "earthworks.cut_m3")
_FILL = Column("fill_m3", "Fill", "m³", "earthworks.fill_m3")
_NET = Column("net_m3", "Net", "m³", "earthworks.net_m3", formula="{fill_m3}-{cut_m3}")
_POSITION = [
    Column("easting", "Easting", outputs=FILES, kind="position"),
    Column("northing", "Northing", outputs=FILES, kind="position"),
]
_EARTHWORKS = {"fill": translatable("Fill"), "cut": translatable("Cut"), "net": translatable("Net")}
_FACTORED = {
    "fill": translatable("Factored fill"),
    "cut": translatable("Factored cut"),
    "net": translatable("Factored net"),
}


def order(result: RunResult) -> Table:
    """By zone. Finish dates are shown where they differ."""

    def finished(zone: ZoneFigures) -> date | None:
        return None if zone.fill_m3 == 0 else zone.end_date

    def part(key: str, heading: str, total: str) -> Column:
        return Column(key, heading, "m³", f"order.{total}", missing=translatable("not computed"))

    dates_differ = bool({finished(zone) for zone in result.zones} - {None, result.end_date})
    bank = "SUM({fill_m3}:{sunk_during_filling_m3})*fill_bank_factor+{top_up_m3}*borrow_factor"
    columns = [
        _zone(),
        *[Column("end_date", "Finished", kind="date", value=finished)] * dates_differ,
        part("fill_m3", translatable("Design fill"), "design_fill_m3"),
        part("sunk_during_filling_m3", translatable("Sinks during filling"), "sunk_during_filling_m3"),
        part("top_up_m3", translatable("Top-up"), "top_up_m3"),
        Column("order_m3", "Order", "m³", "order.total_m3", formula="SUM({fill_m3}:{top_up_m3})"),
        Column("order_p05_m3", "Order P5", "m³", "order.p05_m3", FILES, "low", totalled_by=""),
        Column("order_p95_m3", "Order P95", "m³", "order.p95_m3", FILES, "high", totalled_by=""),
        Column("order_bank_m3", "As bank volume", "m³", "order.bank_m3", formula=bank),
    ]
    return Table(result, "zones", columns)


def zones(result: RunResult) -> Table:
    columns = [
        _zone(),
        replace(_CUT, outputs=TERMINAL),
        Column("trough_area_m2", "Trough area", "m²", "trough.area_m2", FILES),
        _LARGEST,
        replace(_MEAN, formula="IF({trough_area_m2}>0,1000*{trough_m3}/{trough_area_m2},0)"),
        _TROUGH,
        Column("foundation_trough_m3", "Of which foundation", "m³", "parts.foundation.trough_m3", FILES),
        *_trough_range(WORKBOOK),
        _BORROW,
        *_BORROW_RANGE,
    ]
    return Table(result, "zones", columns)


def earthworks(result: RunResult, factors: Factored) -> Table:
    area = Column("area_m2", "Area", "m²", "earthworks.area_m2")
    return Table(result, "zones", [_zone(), area, _CUT, _FILL, _NET, *_factored(factors)])


def chainages(result: RunResult) -> Table:
    columns = [
        Column("name", "Chainage", outputs=PAGE, kind="text", text=lambda row: _stretch(row.from_m, row.to_m)),
        Column("from_m", "From", "m", outputs=WORKBOOK, decimals=1),
        Column("to_m", "To", "m", outputs=WORKBOOK, decimals=1),
    ]
    if result.earthworks:
        *factored, net = _factored(result.earthworks.factored)
        nets_m3 = Table(result, "chainages", []).values(net)
        running_m3 = dict(zip(result.chainages, accumulate(nets_m3), strict=True))
        running = Column("running_net_m3", "Cumulative factored net", "m³", outputs=WORKBOOK, value=running_m3.get)
        columns += [
            _CUT,
            _FILL,
            replace(_NET, outputs=WORKBOOK, value=lambda row: row.fill_m3 - row.cut_m3),
            *factored,
            net,
            replace(running, formula="SUM({top[factored_net_m3]}:{factored_net_m3})"),
        ]
    return Table(result, "chainages", [*columns, _LARGEST, _TROUGH, _BORROW])


def days(result: RunResult) -> Table:
    """Those asked for."""
    columns = [
        Column("day", "Day", kind="text", text=lambda row: exact(row.day)),
        Column("date", "Date", outputs=PAGE, kind="text", value=lambda row: date_of(row.day, result.end_date)),
        *(_LARGEST, _MEAN, _TROUGH, *_trough_range(PAGE), _BORROW),
    ]
    return Table(result, "days", [replace(column, total="") for column in columns])


def time_curve(result: RunResult, borrow_factor: float) -> Table:
    def from_trough(column: Column) -> Column:
        return replace(column, value=lambda row: borrow_factor * getattr(row, column.key.replace("borrow", "trough")))

    columns = [
        Column("day", "Day", decimals=0 if all(row.day % 1 == 0 for row in result.trough_by_day) else 2),
        *(_TROUGH, *_trough_range(WORKBOOK), *map(from_trough, (_BORROW, *_BORROW_RANGE))),
    ]
    return Table(result, "trough_by_day", [replace(column, total="") for column in columns])


def points(result: RunResult) -> Table:
    flagged = tr("Disagrees with its neighbours")
    columns = [
        Column("point", "Point", kind="text", text=lambda point: point.point + " †" * point.flagged),
        *_POSITION,
        Column("fill_depth_m", "Fill depth", "m", decimals=2),
        Column("fill_rate", "Fill rate", translatable("m/day"), decimals=3),
        Column("compaction", "Compaction", kind="percent", decimals=1),
        Column("settlement_mm", "Settlement", "mm"),
        Column("p05_mm", "P5", "mm", kind="low"),
        Column("p95_mm", "P95", "mm", kind="high"),
        Column("predicted_mm", "Uncorrected", "mm", outputs=FILES if result.readings else Output(0)),
        Column("forecast_mm", "From its own readings", "mm", outputs=WORKBOOK),
        Column("last_read_day", "Last read on day", outputs=WORKBOOK),
        Column("loo_error", "Interpolation error", kind="percent", decimals=1),
        Column("remark", "Remark", outputs=WORKBOOK, kind="text", value=lambda point: flagged * point.flagged),
    ]
    return Table(result, "points", columns)


def checks(result: RunResult, paving: PavingFigures) -> Table:
    """The page puts some of the workbook's columns in small type under others."""

    def unit(check: CheckFigures) -> str:
        return f"{tr(check.unit)}\n{tr('at least') if check.limit_is_minimum else tr('at most')}"

    def name(check: CheckFigures) -> str:
        return f"{tr(check.name)}\n{gauge(check)}".strip()

    def reason(check: CheckFigures) -> str:
        return verdicts.reason(check, paving)

    def confident(check: CheckFigures) -> date | float | str:
        return verdicts.confident_day(check, bool(check.open_alarms))

    with_confidence = tr("With {percent} % confidence", percent=verdicts.confidence_percent(paving))
    columns = [
        Column("name", "Check", kind="text", value=name, text=lambda check: tr(check.name)),
        Column("zones", "Zones", outputs=WORKBOOK | TERMINAL, kind="text", value=lambda row: checked_zones(row)),
        Column("verdict", "Result", kind="text", value=lambda check: verdicts.word(check.verdict)),
        Column("reason", "Reason", outputs=WORKBOOK, kind="text", value=reason),
        Column("value", "Worst", decimals=2, text=lambda check: f"{worst(check)} {tr(check.unit)}"),
        Column("limit", "Limit", decimals=2, text=lambda check: limit(check)),
        Column("unit", "Unit", outputs=WORKBOOK, kind="text", value=unit),
        *(replace(column, outputs=WORKBOOK) for column in _POSITION),
        Column("failing_area_m2", "Failing area", "m²", outputs=FILES),
        Column("chance_of_failing", "Chance of failing", kind="percent", text=lambda row: verdicts.chance(row, paving)),
        Column("earliest_date" if result.end_date else "earliest_day", "Earliest paving", kind="day"),
        Column("earliest_day_p95", with_confidence, outputs=WORKBOOK, kind="day", value=confident),
        Column("source", "Source", outputs=WORKBOOK, kind="text"),
    ]
    return Table(result, "checks", columns)


def volume_zones(result: VolumeResult) -> Table:
    volume_unit, area_unit, area_unit_m2 = volume_units(result)
    keys = {f"{kind}_{result.units}": kind for kind in ("fill", "cut", "net")}
    columns = [
        _zone(),
        Column("area", "Area", area_unit, result.area_m2 / area_unit_m2, value=lambda row: row.area_m2 / area_unit_m2),
        *(Column(key, _EARTHWORKS[kind], volume_unit, key) for key, kind in keys.items()),
    ]
    if (result.factored.cut_factor, result.factored.fill_factor) != (1, 1):
        columns += [Column(f"factored.{k}", _FACTORED[kind], volume_unit, f"factored.{k}") for k, kind in keys.items()]
    return Table(result, "zones", columns)


def volume_units(result: VolumeResult) -> tuple[str, str, float]:
    """Of volume, of area, and the latter in m²."""
    return ("yd³", "yd²", SQUARE_YARD_M2) if result.units == "yd3" else ("m³", "m²", 1.0)


def worst(check: CheckFigures) -> str:
    """With enough digits to show on which side of the limit it lies."""
    differing = (count for count in range(3, 8) if significant(check.value, count) != significant(check.limit, count))
    return significant(check.value, next(differing, 3))


def limit(check: CheckFigures) -> str:
    return f"{'≥' if check.limit_is_minimum else '≤'} {exact(check.limit)} {tr(check.unit)}"


def checked_zones(check: CheckFigures) -> str:
    return tr(", ").join(zone_name(zone) for zone in check.zones) or tr("Whole site")


def gauge(check: CheckFigures) -> str:
    if check.gauge_m is None:
        return ""
    if check.direction == "along":
        return tr("{gauge} m gauge along the centreline", gauge=exact(check.gauge_m))
    if check.direction == "across":
        return tr("{gauge} m gauge across the centreline", gauge=exact(check.gauge_m))
    return tr("{gauge} m gauge in any direction", gauge=exact(check.gauge_m))


def _stretch(from_m: float, to_m: float) -> str:
    return f"{chainage(from_m)} – {chainage(to_m)}"


def _zone() -> Column:
    return Column("name", "Zone", kind="text", value=lambda zone: zone_name(zone.name))


def _trough_range(outputs: Output) -> list[Column]:
    return [
        Column("trough_p05_m3", "Trough P5", "m³", "trough.p05_m3", outputs, "low", totalled_by=""),
        Column("trough_p95_m3", "Trough P95", "m³", "trough.p95_m3", outputs, "high", totalled_by=""),
    ]


def _factored(factors: Factored) -> list[Column]:
    def column(kind: str, formula: str, per_cut: float, per_fill: float) -> Column:
        return Column(
            f"factored_{kind}_m3",
            _FACTORED[kind],
            "m³",
            f"earthworks.factored.{kind}_m3",
            WORKBOOK,
            value=lambda row: per_cut * row.cut_m3 + per_fill * row.fill_m3,
            formula=formula,
        )

    return [
        column("cut", "{cut_m3}*cut_factor", factors.cut_factor, 0),
        column("fill", "{fill_m3}*fill_factor", 0, factors.fill_factor),
        column("net", "{factored_fill_m3}-{factored_cut_m3}", -factors.cut_factor, factors.fill_factor),
    ]
