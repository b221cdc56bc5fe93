"""A cone sounding, from GEF, AGS4, BRO-XML or a table."""

from typing import Any

import numpy as np

from highfill.arrays import Ints
from highfill.errors import HighfillError, assume, some_of
from highfill.language import tr
from highfill.models.foundation.soil import Sounding
from highfill.readers.soil.columns import DEPTH, QC, read_soil_table
from highfill.readers.soil.sounding_bro import read_bro
from highfill.readers.soil.sounding_files import SoundingRecord, read_ags, read_gef
from highfill.readers.soil.sounding_formats import sounding_format
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import key_of, missing_columns_error

SOUNDING_FIELDS = (DEPTH, QC)
_VOIDS = (999.0, 999.9, 999.99, 999.999, 9999.0, 9999.9, 9999.99, 9999.999, 99_999.0, 999_999.0)
_STRONGEST_KPA = 150_000.0
_WEAKEST_KPA = 40.0
"""If 90 % of a sounding is below this, its numbers are in MPa."""
_DEEPEST_M = 300.0


def read_sounding(source: TableSource) -> Sounding:
    records = _records(source)
    if len(records) > 1:
        raise HighfillError(
            "{label} holds {count} soundings: {names}. Pick one, as in {label}::{name}.",
            label=source.label,
            count=len(records),
            names=some_of((record.name for record in records), 12),
            name=records[0].name,
        )
    return _cleaned(source, records[0])[0]


def describe_sounding(source: TableSource) -> dict[str, Any]:
    """How a file's soundings are parsed, ready for JSON."""
    records = _records(source)
    soundings = []
    for record in records:
        sounding, counts = _cleaned(source, record)
        soundings.append(
            {
                "name": record.name,
                "easting": record.easting,
                "northing": record.northing,
                "ground_level_m": record.ground_level_m,
                "readings": len(sounding.depth_m),
                **counts,
                "top_m": float(sounding.depth_m[0]),
                "bottom_m": float(sounding.depth_m[-1]),
                "min_qc_kpa": float(sounding.qc_kpa.min()),
                "median_qc_kpa": float(np.median(sounding.qc_kpa)),
                "max_qc_kpa": float(sounding.qc_kpa.max()),
            }
        )
    return {"kind": "sounding", "format": records[0].format, "soundings": soundings}


def _records(source: TableSource) -> list[SoundingRecord]:
    file_format = sounding_format(source)
    if file_format in (None, "GEF"):
        return [read_gef(source) if file_format else _read_table(source)]
    records = read_ags(source) if file_format == "AGS4" else read_bro(source)
    chosen = [record for record in records if source.layer in (None, record.name)]
    chosen = chosen or [record for record in records if str(record.name).startswith(f"{source.layer}/")]
    if not chosen:
        names = some_of((record.name for record in records), 12)
        raise HighfillError(
            "{label}: there is no sounding of that name. Pick one of {names}.", label=source.label, names=names
        )
    return chosen


def _read_table(source: TableSource) -> SoundingRecord:
    table = read_soil_table(source, SOUNDING_FIELDS)
    columns = table.find(SOUNDING_FIELDS)
    if missing := [field for field in SOUNDING_FIELDS if field not in columns]:
        advice = tr(
            "Head a sounding's columns depth_m and qc_mpa or qc_kpa, or set {option}.", option=source.option("columns")
        )
        raise missing_columns_error(source, table.headings, missing, advice)
    depth_m, qc = table.numbers(columns[DEPTH]), table.numbers(columns[QC])
    depth_m = np.where(np.isin(np.abs(depth_m), _VOIDS), np.nan, depth_m) * (columns[DEPTH].unit or 1.0)
    if (depth_m < 0).any() and not (depth_m > 0).any():
        assume("{label}: its negative depths are read as depths below the ground, not as levels.", label=source.label)
        depth_m = -depth_m
    elif key_of(columns[DEPTH].heading).startswith("z") and depth_m[0] > depth_m[-1]:
        raise HighfillError(
            "{label}: column {heading} decreases from row to row, as levels do. Give depths below the ground, headed "
            "depth_m.",
            label=source.label,
            heading=columns[DEPTH].heading,
        )
    return SoundingRecord(format="table", depth_m=depth_m, qc=qc, unit_kpa=columns[QC].unit, place=table.place)


def _cleaned(source: TableSource, record: SoundingRecord) -> tuple[Sounding, dict[str, float]]:
    """The readings that are used, and counts of those that are not."""
    depth_m, qc = record.depth_m, record.qc
    # 999 is a possible reading in kPa, so it is a void only where it stands far above all others.
    coded = np.isin(qc, _VOIDS)
    coded &= qc > min(1000.0, 1.5 * float(np.max(qc[~coded & (qc > 0)], initial=0)))
    void = np.isnan(depth_m) | ~(qc > 0) | coded
    given_m = getattr(source, "pre_excavated_m", None)
    dug_m = record.pre_excavated_m if given_m is None else given_m
    for row in np.flatnonzero((depth_m < 0) | (depth_m > _DEEPEST_M))[:1]:
        raise HighfillError(
            "{place}: the depth is {depth_m:g} m, but a sounding runs from 0 at the ground to at most {deepest_m:g} m. "
            "Give depths, not levels, and put their unit in the heading.",
            place=record.place(row),
            depth_m=depth_m[row],
            deepest_m=_DEEPEST_M,
        )
    # The rod's inclination can put the first reading slightly above the floor of the excavation.
    kept = np.flatnonzero(~void & (depth_m >= dug_m - 0.005))
    if len(kept) < 2:
        raise HighfillError(
            "{label} has fewer than two readings of cone resistance above zero below {depth_m:g} m. Check its columns.",
            label=source.label,
            depth_m=dug_m,
        )
    unit_kpa = _unit_kpa(source, record, kept)
    depths_m, index, counts = np.unique(depth_m[kept], return_inverse=True, return_counts=True)
    steps_m = np.diff(depth_m[kept])
    if record.format == "table" and ((steps_m > 0).mean() > 0.8 or len(depths_m) < 0.9 * len(kept)):
        for row in kept[1:][steps_m < -1.0][:1]:
            raise HighfillError(
                "{place}: the depths start again. Give each sounding its own table.", place=record.place(row)
            )
    if void.any():
        assume(
            "{label}: {count} reading(s) that are void, or not above zero, are left out.",
            label=source.label,
            count=void.sum(),
        )
    if dug_m > 0:
        assume(
            "{label} was pre-excavated to {depth_m:g} m, so readings above that are left out.",
            label=source.label,
            depth_m=dug_m,
        )
    sounding = Sounding(source.label, depths_m, np.bincount(index, qc[kept]) / counts * unit_kpa)
    return sounding, {"void_readings": int(void.sum()), "pre_excavated_m": float(dug_m), "qc_unit_kpa": unit_kpa}


def _unit_kpa(source: TableSource, record: SoundingRecord, kept: Ints) -> float:
    qc, unit_kpa = record.qc[kept], record.unit_kpa
    high = float(np.quantile(qc, 0.9))
    if unit_kpa is None:
        unit_kpa = 1000.0 if high < _WEAKEST_KPA else 1.0
        unit = "kPa" if unit_kpa == 1 else "MPa"
        assume(
            "{label} states no unit for cone resistance; by its size it is read as {unit}.",
            label=source.label,
            unit=unit,
        )
    for row in kept[qc * unit_kpa > _STRONGEST_KPA][:1]:
        raise HighfillError(
            "{place}: cone resistance {qc:g} is read as {qc_mpa:,g} MPa, more than a cone can measure. If the unit is "
            "kPa, say so in the heading; if it means no reading, leave it blank.",
            place=record.place(row),
            qc=record.qc[row],
            qc_mpa=record.qc[row] * unit_kpa / 1000,
        )
    if high * unit_kpa < _WEAKEST_KPA:
        row = kept[np.argmax(qc)]
        raise HighfillError(
            "{place}: the greatest cone resistance is read as only {qc_kpa:g} kPa, too little for soil. If the unit is "
            "MPa, say so in the heading.",
            place=record.place(row),
            qc_kpa=record.qc[row] * unit_kpa,
        )
    return unit_kpa
