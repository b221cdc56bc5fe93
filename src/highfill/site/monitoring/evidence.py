"""Readings made into what the map needs: settlement of the surface, since each plate's own end of filling."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.errors import HighfillError, some_of, warn
from highfill.forecasting.loading import changes_during, load_of, loaded_plate, placed_on
from highfill.inference.readings.likelihood import Plate
from highfill.inference.readings.screening import Record, make_record, screened
from highfill.models.history import LoadHistory
from highfill.models.law import LawSum
from highfill.models.places import Fill
from highfill.models.series import Series
from highfill.site.inputs import Points, Readings
from highfill.site.monitoring.calendar import points_read

_USUAL_NOISE_MM = 1.0
"""Of a levelling, where no plate has enough readings to show its own."""


@dataclass(frozen=True)
class Evidence:
    """One plate's."""

    record: Record
    """Its readings from day 0 on, as screened."""
    plate: Plate
    """The same, with a reading of 0 mm on day 0 if they count from then."""
    is_late: bool
    """Whether it was zeroed after day 0, and so missed some settlement."""


def match_plates(readings: Readings, points: Points, usable: Bools) -> tuple[Ints, Ints]:
    """The points that have readings and stand on the fill, and the record of each."""
    point, names = points_read(readings, points), np.array(readings.names)
    if (point < 0).all():
        raise HighfillError(
            "No point of {readings} ({read_names}) is in {points} ({point_names}). Give them the same names, or set "
            "points.columns.point to the column that has those.",
            readings=readings.label,
            read_names=some_of(names, 3),
            points=points.label,
            point_names=some_of(points.names, 3),
        )
    if (point < 0).any():
        warn(
            "readings-unplaced",
            "{label}: {names} not in {points}, so not used.",
            label=readings.label,
            names=some_of(names[point < 0]),
            points=points.label,
        )
    if (off := (point >= 0) & ~usable[point]).any():
        warn(
            "readings-off-fill",
            "{label}: {names} not on the site's fill, so not used.",
            label=readings.label,
            names=some_of(names[off]),
        )
    record = np.flatnonzero((point >= 0) & usable[point] & (readings.settlements_mm.counts > 0))
    record = record[np.argsort(point[record], kind="stable")]
    return point[record], record


def less_wetting(readings_mm: Series, wetting: LawSum, fill: Fill) -> Series:
    """Without what a wetting is predicted to have added since each plate's first reading. The map adds it back."""
    if not wetting:
        return readings_mm
    records = []
    for plate in range(len(readings_mm)):
        ages, values_mm = readings_mm[plate]
        wetted_mm = wetting.at(fill.take(np.array([plate]))).settlement(ages)[0]
        records.append((ages, values_mm - wetted_mm + wetted_mm[0]))
    return Series.of(records)


def usual_noise_mm(records: Iterable[Record]) -> float:
    noises_mm = [record.noise_mm for record in records if record.noise_mm > 0]
    return float(np.median(noises_mm)) if noises_mm else _USUAL_NOISE_MM


def evidence_of(settlements: Series, loads: Series, first_predicted_mm: Floats) -> list[Evidence | None]:
    """None for a plate that shows no movement after day 0. `first_predicted_mm` is the law's, at each first reading."""
    records = [_since_day_zero(*settlements[plate]) for plate in range(len(settlements))]
    usual_mm = usual_noise_mm(record for record in records if record is not None)
    return [
        None if record is None else _plate_evidence(record, loads[plate], first_predicted_mm[plate], usual_mm)
        for plate, record in enumerate(records)
    ]


def _plate_evidence(
    record: Record, heights: tuple[Floats, Floats], first_predicted_mm: float, least_noise_mm: float
) -> Evidence | None:
    # A short record may look far more precise than it is.
    record = replace(record, noise_mm=float(np.fmax(record.noise_mm, least_noise_mm)))
    load = _load_after_filling(heights, record.days[-1])
    whole = screened(record, changes_during(load, record.days))
    first_day, first_mm = whole.days[0], whole.values_mm[0]
    if len(whole.days) == 1:
        # A single reading is a total since day 0.
        if not first_mm > 0:
            return None
        is_late, fitted = False, _with_zero_reading(whole)
    elif first_day > 0:
        # A first reading of about zero is the plate's own zero. A larger one counts from day 0.
        is_late = bool(abs(first_mm) <= max(4 * whole.noise_mm, 0.05 * first_predicted_mm))
        fitted = whole if is_late else _with_zero_reading(whole)
    else:
        is_late, fitted = False, whole
    plate = Plate(fitted, [placed_on(0.0)], 0.0) if load is None else loaded_plate(fitted, load)
    return Evidence(whole, plate, is_late)


def _load_after_filling(heights: tuple[Floats, Floats], last_day: float) -> LoadHistory | None:
    """The recorded load, if it changes between day 1 and the last reading."""
    no_plan = np.zeros(0), np.zeros(0)
    load = load_of(heights, no_plan, last_day)
    if isinstance(load, str):  # The fill rises only after the last reading.
        return None
    return load if changes_during(load, np.array([1.0, max(last_day, 1)]))[0] else None


def _since_day_zero(days: Floats, values_mm: Floats) -> Record | None:
    """A plate that was set during filling is counted from day 0."""
    if days[0] < 0:
        values_mm = values_mm - np.interp(0, days, values_mm)
        if days[-1] <= 0:
            return None
        days, values_mm = np.append(0.0, days[days > 0]), np.append(0.0, values_mm[days > 0])
    return make_record(days, values_mm)


def _with_zero_reading(record: Record) -> Record:
    """With an exact reading of 0 mm on day 0 before the others."""
    first = {"days": 0.0, "values_mm": 0.0, "variances": 0.0, "jumps_mm": 0.0, "excess_mm": 0.0}
    record = replace(record, days=np.maximum(record.days, 1e-3))
    return replace(record, **{name: np.append(value, getattr(record, name)) for name, value in first.items()})  # type: ignore[arg-type]
