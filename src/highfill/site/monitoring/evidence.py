"""Readings made into what the map needs: settlement of the surface, since each plate's own end of filling."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.errors import HighfillError, some_of, warn
from highfill.forecasting.loading import changes_during, load_of, loaded_plate, placed_on
from highfill.inference.readings.likelihood import Plate
from highfill.inference.readings.screening import Record, make_record, screened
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
    """The same, with a reading of nothing on day 0 if they count from then."""
    is_late: bool
    """Whether it was zeroed after day 0, and so missed some settlement."""


def match_plates(readings: Readings, points: Points, usable: Bools) -> tuple[Ints, Ints]:
    """The points that have readings and stand on the fill, and the record of each."""
    point, names = points_read(readings, points), np.array(readings.names)
    if (point < 0).all():
        raise HighfillError(
            "No point of {label} ({names}) is in {label2} ({names2}). Give them the same names, or set "
            "points.columns.point to the column that has those.",
            label=readings.label,
            names=some_of(names, 3),
            label2=points.label,
            names2=some_of(points.names, 3),
        )
    if (point < 0).any():
        warn(
            "readings-unplaced",
            "{label}: {names} not in {label2}, so not used.",
            label=readings.label,
            names=some_of(names[point < 0]),
            label2=points.label,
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
    found: list[Evidence | None] = []
    for index, record in enumerate(records):
        if record is None:
            found.append(None)
            continue
        # A short record may look far more precise than it is.
        record = replace(record, noise_mm=float(np.fmax(record.noise_mm, usual_mm)))
        load = load_of(loads[index], (record.days[:0], record.days[:0]), record.days[-1])
        load = (
            None
            if isinstance(load, str) or not changes_during(load, np.array([1.0, max(record.days[-1], 1)]))[0]
            else load
        )
        whole = screened(record, changes_during(load, record.days))
        first_day, first_mm = whole.days[0], whole.values_mm[0]
        is_late = first_day > 0 and abs(first_mm) <= max(4 * whole.noise_mm, 0.05 * first_predicted_mm[index])
        is_late &= len(whole.days) > 1 or first_mm == 0
        fitted = _from_nothing(whole) if not is_late and (first_day > 0 or len(whole.days) == 1) else whole
        if len(fitted.days) < 2 or not (len(whole.days) > 1 or first_mm > 0):
            found.append(None)
        else:
            plate = Plate(fitted, [placed_on(0.0)], 0.0) if load is None else loaded_plate(fitted, load)
            found.append(Evidence(whole, plate, bool(is_late)))
    return found


def _since_day_zero(days: Floats, values_mm: Floats) -> Record | None:
    """A plate that was set during filling is counted from day 0."""
    if days[0] < 0:
        values_mm = values_mm - np.interp(0, days, values_mm)
        if days[-1] <= 0:
            return None
        days, values_mm = np.append(0.0, days[days > 0]), np.append(0.0, values_mm[days > 0])
    return make_record(days, values_mm)


def _from_nothing(record: Record) -> Record:
    first = {"days": 0.0, "values_mm": 0.0, "variances": 0.0, "jumps_mm": 0.0, "excess_mm": 0.0}
    record = replace(record, days=np.maximum(record.days, 1e-3))
    return replace(record, **{name: np.append(value, getattr(record, name)) for name, value in first.items()})  # type: ignore[arg-type]
