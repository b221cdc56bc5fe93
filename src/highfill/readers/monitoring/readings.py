"""Settlement readings from any table, as corrected totals in millimetres."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.models.series import Series, ends, owners, sums, where
from highfill.readers.monitoring.faults.corrections import Correction, list_corrections
from highfill.readers.monitoring.faults.false_readings import without_empty_formulas, without_false_values
from highfill.readers.monitoring.faults.jumps import Evidence, without_jumps
from highfill.readers.monitoring.headings import LOADS
from highfill.readers.monitoring.initial_levels import settled_before_mm
from highfill.readers.monitoring.loads import checked_fills, heights_of_levels
from highfill.readers.monitoring.records import Records, series_of
from highfill.readers.monitoring.sheets import read_records
from highfill.readers.monitoring.times import ONE_DAY, Times
from highfill.readers.monitoring.vacuum import as_suction_kpa
from highfill.readers.monitoring.values import Convention, as_settlements, likely_unit_mm, warn_if_implausible
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.columns import key_of
from highfill.readers.tables.dates import Dates
from highfill.readers.tables.header import NoTableError
from highfill.readers.units import length_m
from highfill.site.inputs import Readings

_TWO_PLATES_MM = 50.0
_NO_DATA_CODES = (-999, 999, -9999, 9999, -99999, 99999, -999.9, -9999.9, -32768, -999999)


def read_readings(source: ReadingsSource) -> Readings:
    return parse_readings(source)[0]


def parse_readings(source: ReadingsSource) -> tuple[Readings, Records, Convention]:
    """Readings, and how their file was read."""
    records = read_records(source, is_plan=False)
    count, points = len(records.names), records.points
    values = _without_codes(source, records.values)
    if not np.isfinite(values).any():
        raise NoTableError(
            "{label} has no settlements under its header. Check that it was saved whole.", label=source.label
        )
    days, first_dates = _days(source, records, np.isfinite(values))
    if "increment" in (records.quantity, source.quantity) and records.shape == "long":
        # The first reading has no change to show, so it is often left blank.
        values = np.where(np.isnan(values) & (days == records.least(days)[points]), 0.0, values)
        days, first_dates = _days(source, records, np.isfinite(values))
    beside = {
        key: series_of(points, days, _without_codes(source, records.beside[key]), count)
        for key in (*LOADS, "rod")
        if key in records.beside
    }
    if vacuum := beside.get("vacuum"):
        beside["vacuum"] = replace(vacuum, values=as_suction_kpa(source.label, vacuum.values))
    settlements, convention, corrections = _settlements(source, records, days, values, beside, first_dates)
    list_corrections(source, corrections, records.names, first_dates)
    _warn_of_repeats(source, records.names, settlements)
    warn_if_implausible(source, settlements)
    fills = beside.get("fill", Series(np.zeros(count + 1, dtype=int), np.zeros(0), np.zeros(0)))
    if "fill" not in beside and "fill_level" in beside:
        fills = heights_of_levels(source, beside["fill_level"], settlements)
    checked_fills(source, fills.values)
    readings = Readings(source.label, tuple(records.names), settlements, fills, first_dates, beside.get("vacuum"))
    return readings, records, convention


def _settlements(
    source: ReadingsSource,
    records: Records,
    days: Floats,
    values: Floats,
    beside: dict[str, Series],
    first_dates: Dates | None,
) -> tuple[Series, Convention, list[Correction]]:
    """False readings go first, as they would hide what the values are. Jumps are judged in millimetres."""
    stated, corrects = _stated(source, records), source.corrections and not _is_ground_motion_service(records)
    if source.unit:
        stated = replace(stated, unit_mm=length_m(source.unit, source.option("unit")) * 1000)
    values, corrections = without_empty_formulas(records, days, values) if corrects else (values, [])
    series = _without_duplicates(source, series_of(records.points, days, values, len(records.names)))
    quantity = source.quantity or stated.quantity
    origins = np.zeros(len(series)) if first_dates is None else Times(None, first_dates).axis
    if corrects and quantity != "increment":
        series, found = without_false_values(
            series, likely_unit_mm(series, stated), origins, are_levels=quantity == "level"
        )
        corrections += found
    _refuse_two_plates(source, records.names, series, likely_unit_mm(series, stated))
    settlements, convention = as_settlements(source, series, stated)
    if convention.quantity == "level":
        first_m = ends(series, series.values)[0] * (convention.unit_mm or 1000) / 1000
        before_mm = np.repeat(settled_before_mm(source, records, first_m), series.counts)
        settlements = replace(settlements, values=settlements.values + before_mm)
    if corrects:
        remarks: dict[int, list[tuple[float, str]]] = {}
        for row, text in records.remarks.items():
            remarks.setdefault(int(records.points[row]), []).append((days[row], text))
        loads = [_above_least(beside[key]) if key == "fill_level" else beside[key] for key in LOADS if key in beside]
        evidence = Evidence(
            loads, beside.get("rod"), remarks, origins, convention.quantity == "level", convention.unit_mm or 1.0
        )
        settlements, found = without_jumps(settlements, evidence)
        corrections += found
    return settlements, convention, corrections


def _above_least(levels: Series) -> Series:
    least = np.full(len(levels), np.inf)
    np.minimum.at(least, owners(levels), levels.values)
    return replace(levels, values=levels.values - np.repeat(least, levels.counts))


def _is_ground_motion_service(records: Records) -> bool:
    """Its points are a radar's, with no rods and no typed readings to correct."""
    is_by_date = records.shape == "column per date"  # untranslated
    return is_by_date and {"pid", "mean_velocity"} <= set(records.table.headings[:50])


def _stated(source: ReadingsSource, records: Records) -> Convention:
    """What the headings say of the values."""
    heading = records.columns.get("settlement_mm", "").lower()
    if _is_ground_motion_service(records):
        assume(
            "{label} is laid out like the European Ground Motion Service's files, which are in mm.", label=source.label
        )
        if "los_up" in records.table.headings[:50] or re.search(r"_E_\d{4}", source.label):
            warn(
                "not-vertical",
                "{label} seems to hold line-of-sight or eastward motion. Use the U product.",
                label=source.label,
            )
        return Convention("total", 1.0, "down-negative")
    is_upward = re.search("heave|uplift|隆起", heading) and not re.search("settle|沉", heading)
    return Convention(
        records.quantity,
        records.unit_mm,
        "down-negative" if is_upward else None,
        key_of(heading) == "settlementmm" and heading[-1] == "m",
    )


def _days(source: ReadingsSource, records: Records, is_read: Any) -> tuple[Floats, Dates | None]:
    """Each row's day, and the date of each point's day 0."""
    days, dates, points = records.times.days, records.times.dates, records.points
    if dates is None:
        return records.times.axis, None
    stamps = (dates - np.datetime64(0, "ms")) / np.timedelta64(1, "ms")
    origins = records.least(np.where(is_read, stamps, np.nan))
    origins = np.where(np.isnan(origins), records.least(stamps), origins) if np.isnan(origins).any() else origins
    day_ms = ONE_DAY / np.timedelta64(1, "ms")
    if days is not None:
        zeros = stamps - days * day_ms
        for row in np.flatnonzero(zeros - records.least(zeros)[points] > 1.5 * day_ms)[:1]:
            raise HighfillError(
                '{label}: the days and the dates of point {name} disagree. Correct them, or set {option}.day to "" to '
                "use the dates.",
                label=source.label,
                name=records.names[points[row]],
                option=source.option("columns"),
            )
        origins = records.least(zeros)
    if np.isnan(origins).any():
        if days is not None:
            return days, None
        origins = np.where(np.isnan(origins), np.nanmin(origins), origins)
    first_dates = np.round(origins / 1000).astype(np.int64).astype("datetime64[s]")
    return (stamps - origins[points]) / day_ms if days is None else days, first_dates


def _without_codes(source: ReadingsSource, values: Floats) -> Floats:
    """Codes such as -9999 mean no reading where they stand far from every other value."""
    coded = np.abs(values) >= 999
    coded[coded] = np.isin(values[coded], _NO_DATA_CODES)
    if not coded.any():
        return values
    others = values[~coded & np.isfinite(values)]
    coded &= (values < 2 * others.min(initial=0)) | (values > 2 * others.max(initial=0))
    if coded.any():
        codes = some_of(f"{code:g}" for code in np.unique(values[coded]))
        warn(
            "no-data-code",
            "{label}: {codes} is taken to mean no reading, in {count:,} cells.",
            label=source.label,
            codes=codes,
            count=coded.sum(),
        )
    return np.where(coded, np.nan, values)


def _are_repeats(series: Series) -> Bools:
    return np.concatenate([[False], (np.diff(series.days) == 0) & (np.diff(owners(series)) == 0)])


def _without_duplicates(source: ReadingsSource, series: Series) -> Series:
    same = _are_repeats(series) & (series.values == np.roll(series.values, 1))
    if same.any():
        assume("{label}: {count:,} readings that are entered twice count once.", label=source.label, count=same.sum())
    return where(series, ~same)


def _gaps_at_repeats(series: Series) -> Floats:
    return np.where(_are_repeats(series), np.abs(np.diff(series.values, prepend=0.0)), 0.0)


def _refuse_two_plates(source: ReadingsSource, names: list[str], series: Series, unit_mm: float) -> None:
    """A reading before and after a rod extension also repeats a date, but not most dates."""
    gaps_mm = _gaps_at_repeats(series) * unit_mm
    is_far = gaps_mm > _TWO_PLATES_MM
    for point in np.flatnonzero(sums(series, is_far) >= np.maximum(3, 0.35 * series.counts)).tolist():
        gap_m = np.median(gaps_mm[is_far & (owners(series) == point)]) / 1000
        raise HighfillError(
            "{label}: point {name} has readings {gap_m:,.2f} m apart on most of its dates, so two plates seem to have "
            "that name. Rename one.",
            label=source.label,
            name=names[point],
            gap_m=gap_m,
        )


def _warn_of_repeats(source: ReadingsSource, names: list[str], series: Series) -> None:
    if differing := np.flatnonzero(sums(series, _gaps_at_repeats(series) > 1e-6)).tolist():
        listed = some_of(names[point] for point in differing)
        warn(
            "repeated-readings",
            "{label} has different readings for one time at {points}. All are kept.",
            label=source.label,
            points=listed,
        )
