"""Join points, readings and surfaces into what a calibration is fitted to."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.frame import Frame
from highfill.inference.calibration.fit import FEWEST_POINTS
from highfill.inference.calibration.observations import READING_ERROR_MM, Observations, Plate, head_start, plate_of
from highfill.language import tr
from highfill.models.fill.law import FillLaw
from highfill.models.fill.pcs import layered_compaction
from highfill.models.places import Fill
from highfill.models.series import Series
from highfill.pipeline.calibrating.dates import FillDates
from highfill.pipeline.calibrating.records import Record, named_as_points, records_as_counted, records_since
from highfill.project.days import parse_day
from highfill.project.fill import Fill as FillTable
from highfill.readers.compaction import parse_compaction_bands
from highfill.readers.monitoring.points import Histories, read_points
from highfill.readers.source import ReadingsSource, SurfaceSource, TableSource
from highfill.readers.tables.values import parse_number
from highfill.site.inputs import Points, SurfacePair
from highfill.site.points import with_depths_and_rates
from highfill.site.properties import QUANTITY_NAMES

INPUTS = {
    "points": TableSource,
    "readings": ReadingsSource,
    "ground": SurfaceSource,
    "design": SurfaceSource,
    "zones": TableSource,
}
_FASTEST_FILL_RATE = 10.0
"""In m/day. A larger figure is in another unit, or is the days of filling."""
_LARGEST_HEAD_START = 4.0


@dataclass(frozen=True)
class Evidence:
    names: tuple[str, ...]
    observed: Observations
    unused: dict[str, str]
    """The reason for each point that is left out."""


def read_evidence(
    law: FillLaw, sources: Mapping[str, Any], fill: FillTable, *, end_date: Any, fill_rate: Any, compaction: Any
) -> Evidence:
    """`fill` is the project's table, of which only the dates are used."""
    points, histories, frame, pair = _points_with_depths(sources)
    points = _with_properties(law, points, fill_rate, compaction)
    end = fill.end_date if end_date is None else parse_day(end_date, "--end-date")
    if not isinstance(end, date | None):
        raise HighfillError(
            "--end-date is {end_date}. Give the date on which filling ended, written like 2031-06-30.",
            end_date=end_date,
        )
    records: dict[str, Record] = {}
    unused: dict[str, str] = {}
    if sources["readings"] is not None:
        from highfill.readers.monitoring.readings import read_readings

        readings = named_as_points(read_readings(sources["readings"]), points)
        dates = FillDates(fill.model_copy(update={"end_date": end}), sources["zones"])
        if dates.may_differ(points):
            counted = records_as_counted(dates.since_own_ends(readings, points, frame, pair))
        else:
            counted = records_since(readings, end)
        records = dict(zip(readings.names, counted, strict=True))
        unused = {name: tr("not in {label}", label=points.label) for name in readings.names if name not in points.names}
    elif np.isnan(points.settlement_mm).all() or np.isnan(points.day).all():
        lacking = tr(" and ").join(name for name in ("day", "settlement_mm") if np.isnan(getattr(points, name)).all())
        raise HighfillError(
            "{label} gives no {lacking}, so there is nothing to calibrate to. Add the columns day (since filling "
            "ended) and settlement_mm, or give --readings.",
            label=points.label,
            lacking=lacking,
        )

    plates = {}
    for point, name in enumerate(points.names):
        own = histories.get(name, (np.zeros(0), np.zeros(0)))
        days, readings_mm, filled_day = records.get(name, (*own, 0.0))
        day, total_mm = points.day[point], points.settlement_mm[point]
        plate = plate_of(days, readings_mm, filled_day=filled_day, day=day, total_mm=total_mm)
        if reason := _fault(law, points, point, plate):
            unused[name] = reason
        elif plate is not None:
            # A table of points holds totals since filling ended, so their zero is certain.
            plates[point] = plate if name in records else replace(plate, taken_on_trust=False)
    plates = _with_zeros_checked(law, points, plates)
    unused |= {points.names[i]: reason for i, plate in plates.items() if (reason := _fault(law, points, i, plate))}
    plates = {point: plate for point, plate in plates.items() if points.names[point] not in unused}
    _report_unused(points.label, unused, len(plates))
    rows = list(plates)
    observed = Observations(
        **{name: getattr(points, name)[rows] for name in ("fill_depth_m", "fill_rate", "compaction")},
        day=np.array([plate.day for plate in plates.values()]),
        settlement_mm=np.array([plate.settlement_mm for plate in plates.values()]),
        zero_day=np.array([plate.zero_day for plate in plates.values()]),
        readings=Series.of((plate.days, plate.readings_mm) for plate in plates.values()),
    )
    if late := [points.names[point] for point, plate in plates.items() if plate.zero_day > 0]:
        assume(
            "What settled before the first reading of {names} is estimated from each one's own curve.",
            names=some_of(late),
        )
    return Evidence(tuple(points.names[row] for row in rows), observed, unused)


def _points_with_depths(sources: Mapping[str, Any]) -> tuple[Points, Histories, Frame, SurfacePair | None]:
    if sources["points"] is None:
        raise HighfillError("There is nothing to calibrate to. Give a file of points.")
    if (sources["ground"] is None) != (sources["design"] is None):
        raise HighfillError("Fill depth is design minus ground, so give both --ground and --design, or neither.")
    if sources["ground"] is None:
        points, frame, histories = read_points(sources["points"], None, None, need_position=False)
        if np.isnan(points.fill_depth_m).all():
            raise HighfillError(
                "{label} has no fill_depth_m column. Add it (points.columns.fill_depth_m names a column called "
                "something else), or give --ground and --design.",
                label=points.label,
            )
        return with_depths_and_rates(points, None), histories, frame, None
    from highfill.readers.surfaces.pair import read_pair

    pair = read_pair(sources["ground"], sources["design"])
    points, _, histories = read_points(sources["points"], pair.frame, pair.base.bounds)
    return with_depths_and_rates(points, pair), histories, pair.frame, pair


def _with_properties(law: FillLaw, points: Points, fill_rate: Any, compaction: Any) -> Points:
    given: dict[str, Any] = {}
    if fill_rate is not None:
        rate = parse_number(re.sub(r"\s*m/d(ay)?$", "", str(fill_rate).strip()).replace(",", "."))
        if rate is None or not 0 < rate <= _FASTEST_FILL_RATE:
            raise HighfillError(
                "--fill-rate is {fill_rate}. Give a number above 0, up to 10, in m/day.", fill_rate=fill_rate
            )
        given["fill_rate"] = np.full(len(points.names), rate)
    if compaction is not None:
        bands = parse_compaction_bands(compaction, "--compaction")
        given["compaction"] = layered_compaction(points.fill_depth_m, bands.tops_m, bands.compactions)
    for key in ("fill_rate", "compaction"):
        own, name, flag = getattr(points, key), tr(QUANTITY_NAMES[key]), f"--{key.replace('_', '-')}"
        if key in law.needs and key not in given and np.isnan(own).all() and (points.fill_depth_m > 0).any():
            raise HighfillError(
                "{label} gives no {name}. Add a {key} column, or set {flag}.",
                label=points.label,
                name=name,
                key=key,
                flag=flag,
            )
        if key in given and (np.abs(own - given[key]) > 1e-6).any():
            warn(
                "attributes-overridden",
                "{flag} sets the {name} everywhere, so that of the points is not used.",
                flag=flag,
                name=name,
            )
    points = replace(points, **given)
    if (too_fast := points.fill_rate > _FASTEST_FILL_RATE).any():
        raise HighfillError(
            "{label}: the fill rate at {names} is over {fastest:g} m/day. Give the fill depth in metres over the days "
            "that filling took.",
            label=points.label,
            names=some_of(np.array(points.names)[too_fast]),
            fastest=_FASTEST_FILL_RATE,
        )
    return points


def _fault(law: FillLaw, points: Points, point: int, plate: Plate | None) -> str | None:
    if plate is None:
        return tr("no measurement after filling ended")
    if not points.fill_depth_m[point] > 0:
        return tr("no fill depth") if np.isnan(points.fill_depth_m[point]) else tr("no fill")
    for key in law.needs:
        if np.isnan(getattr(points, key)[point]):
            return tr("no {quantity}", quantity=tr(QUANTITY_NAMES[key]))
    return _too_little_settlement() if plate.settlement_mm <= READING_ERROR_MM else None


def _too_little_settlement() -> str:
    return tr("settled {least_mm:g} mm or less", least_mm=READING_ERROR_MM)


def _with_zeros_checked(law: FillLaw, points: Points, plates: dict[int, Plate]) -> dict[int, Plate]:
    """A record that does not start at zero counts from day 0, unless it plainly holds the settlement during filling."""
    trusted = [point for point, plate in plates.items() if plate.taken_on_trust]
    if not trusted:
        return plates
    names = some_of(points.names[point] for point in trusted)
    fill = Fill.of(points.fill_depth_m, points.fill_rate, points.compaction)
    starts = np.array([head_start(plates[i], law, fill.take(np.array([i]))) for i in trusted])
    if np.isnan(starts).all() or np.nanmedian(starts) <= _LARGEST_HEAD_START:
        warn(
            "readings-zero-assumed",
            "The readings of {names} do not start at zero, and are taken to count from the end of filling. If they "
            "hold settlement from before that, subtract each point's first reading.",
            names=names,
        )
        return plates
    warn(
        "readings-zero-assumed",
        "The first readings of {names} are too large to have come after filling, so only what follows them is used. To "
        "have them count, give the points a day and a settlement_mm.",
        names=names,
    )
    return {point: plate.from_first_reading() if plate.taken_on_trust else plate for point, plate in plates.items()}


def _report_unused(label: str, unused: Mapping[str, str], usable: int) -> None:
    listed = tr("; ").join(
        tr("{names} ({reason})", names=some_of(name for name in unused if unused[name] == reason), reason=reason)
        for reason in dict.fromkeys(unused.values())
    )
    if usable < FEWEST_POINTS:
        advice = tr("Left out: {listed}.", listed=listed) if unused else tr("Add more.")
        if _too_little_settlement() in unused.values():
            advice += tr(" If the settlements are in metres, name their column settlement_m.")
        raise HighfillError(
            "{label} has {count} point(s) to calibrate to, and at least {least} are needed, each with a fill depth, a "
            "fill rate, a compaction and a settlement after filling ended. {advice}",
            label=label,
            count=usable,
            least=FEWEST_POINTS,
            advice=advice,
        )
    if unused:
        warn("calibration-points-unused", "Left out of the calibration: {listed}.", listed=listed)
