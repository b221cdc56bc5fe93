"""Update the consolidation method by a site's readings, including those taken during filling."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from highfill.arrays import Floats, Ints
from highfill.errors import assume, some_of, warn
from highfill.forecasting.loading import changes_during, loaded_plate
from highfill.forecasting.stages import find_stages
from highfill.geometry.grid.cells import EndlessSurface
from highfill.inference.kriging import Covariance, Kriging
from highfill.inference.readings.likelihood import Plate
from highfill.inference.readings.screening import Record, make_record, screened
from highfill.models.history import LoadHistory
from highfill.models.model import FINAL_DAY
from highfill.models.places import Fill
from highfill.parallel import map_parts
from highfill.pipeline.running.readings import LEAST_PREDICTED_MM, Monitored
from highfill.pipeline.running.site_inputs import Site
from highfill.site.field import SiteField, SiteModel
from highfill.site.foundation.consolidation import FoundationConsolidation
from highfill.site.foundation.uncertainty import SoilUncertainty
from highfill.site.monitoring.evidence import Evidence, match_plates, usual_noise_mm
from highfill.site.monitoring.plates import PlateCurves
from highfill.site.monitoring.soil_values import PlateFit, SoftPlate, fit_at, updated_values
from highfill.site.monitoring.updating import cell_centres_m
from highfill.site.properties import smooth_grid

_BELOW_FILL_M = 1.0
"""A gauge deeper than this under the fill is within the soft soil, and misses part of its settlement."""
_FROM_THE_START = 0.3
"""A record of fill heights that begins below this share of its greatest holds the whole history."""
_MOST_CORNERS = 20
_RANGE_M, _NUGGET = 100.0, 0.03
_LARGE_MISFIT, _ODD_SHARE = 0.07, 0.3


@dataclass(frozen=True)
class SoftReadings:
    """Each sequence has an entry for each plate that is used."""

    point: Ints
    record: Ints
    fill: Fill
    in_fill: Floats
    """The share of the fill's own settlement that the gauge sees."""
    screened: list[Record]
    plates: list[SoftPlate]


def soft_readings(site: Site, law: FoundationConsolidation, fill: Fill) -> SoftReadings | None:
    """`fill` is at every point, on its own clock. None if the plates see more of the fill than of the foundation."""
    points, readings = site.points, site.readings
    assert points is not None
    assert readings is not None
    point, record = match_plates(readings, points, fill.depth_m > 0)
    fill, gauge_m = fill.take(point), points.gauge_depth_m[point]
    first_ages = np.array([readings.settlements_mm[index][0][0] for index in record])
    # A plate that was read during filling lies under the fill.
    in_fill = np.where(np.isnan(gauge_m), first_ages >= 0, np.clip(1 - gauge_m / fill.depth_m, 0, 1))
    soft_mm = np.sum([one.at(fill).settlement(FINAL_DAY) for one in (law, replace(law, during_filling=True))], axis=0)
    soft = soft_mm > np.maximum(in_fill * site.laws.at(fill).settlement(FINAL_DAY), LEAST_PREDICTED_MM)
    if 2 * soft.sum() < len(soft) or not soft.any():
        return None
    soft &= ~(gauge_m > fill.depth_m + _BELOW_FILL_M + soft_mm / 1000)
    records = [_record(*readings.settlements_mm[index]) for index in record]
    # A record that never changes was not read, and would show a foundation that cannot settle.
    soft &= [np.ptp(one.values_mm) > 0 for one in records]
    if not soft.all():
        warn(
            "readings-unused",
            "{label}: {names} show no movement, only part of the soft foundation's, or more of the fill's, so are not "
            "used.",
            label=readings.label,
            names=some_of(np.array(points.names)[point[~soft]]),
        )
    used = np.flatnonzero(soft)
    usual_mm = usual_noise_mm(records[index] for index in used)
    pairs = [
        _plate(
            site,
            law,
            fill.take(np.array([index])),
            replace(records[index], noise_mm=float(np.fmax(records[index].noise_mm, usual_mm))),
            readings.fill_heights_m[record[index]],
            in_fill[index],
        )
        for index in used.tolist()
    ]
    whole, plates = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    return SoftReadings(point[used], record[used], fill.take(used), in_fill[used], whole, plates)


def _record(ages: Floats, values_mm: Floats) -> Record:
    """A lone reading counts from the end of filling."""
    if len(ages) == 1 and ages[0] > 0 and values_mm[0] > 0:
        ages, values_mm = np.append(0.0, ages), np.append(0.0, values_mm)
    return make_record(ages, values_mm)


def _simplified(days: Floats, heights_m: Floats) -> LoadHistory:
    """Closer to the record than its stages are, as the soil's rate is judged by how it follows each lift."""
    line, tolerance_m = shapely.linestrings(days, heights_m.clip(0)), 0.003 * heights_m.max()
    while (
        len(corners := shapely.get_coordinates(shapely.simplify(line, tolerance_m, preserve_topology=False)))
        > _MOST_CORNERS
    ):
        tolerance_m *= 1.5
    return LoadHistory(*corners.T)


def _plate(
    site: Site, law: FoundationConsolidation, fill: Fill, record: Record, heights: tuple[Floats, Floats], in_fill: float
) -> tuple[Record, SoftPlate]:
    (x_m, y_m), zone = fill.places.positions_m, int(np.ravel(fill.places.zone)[0])
    end_day, treatment = float(np.ravel(fill.end_day)[0]), law.treatment(zone)
    columns, recorded = law.column_at(float(x_m[0]), float(y_m[0]), zone), None
    if len(heights[0]) > 1 and heights[1][0] < _FROM_THE_START * heights[1].max():
        recorded = _simplified(*heights)
    planned = treatment.loading(columns[0][1]).history
    history = find_stages(*heights) if recorded else LoadHistory(planned.days[:, 0] - end_day, planned.heights_m[:, 0])
    # The ground answers new drains and a vacuum as it does a lift, and no alarm is raised for that.
    events = np.array(treatment.drain_events) - end_day
    days = np.unique([*history.days, *(history.days - 0.01), *events, *(events + 0.01)])
    loads = np.interp(days, history.days, history.heights_m) / history.heights_m.max()
    load = LoadHistory(days, loads + 0.1 * (days[:, None] > events).sum(axis=1))
    whole = screened(record, changes_during(load, record.days))
    fill_mm = (site.laws + site.wetting).at(fill).settlement(np.maximum(whole.days, 0))[0]
    own = replace(whole, values_mm=whole.values_mm - in_fill * (fill_mm - fill_mm[0]))
    return whole, SoftPlate(own, load, recorded, loaded_plate(own, load).stage_day, end_day, treatment, columns)


@dataclass(frozen=True)
class SoilUpdate:
    law: FoundationConsolidation
    fits: list[PlateFit]
    left_out_error: Floats


def update_soil(site: Site, law: FoundationConsolidation, read: SoftReadings) -> SoilUpdate:
    """Zones of one soil and the same drains share their values. What each plate leaves over is kriged."""
    assert site.readings is not None
    values, fits, zones = dict(law.values), dict[int, PlateFit](), range(-1, site.layout.zone_count)
    kinds = [(id(law.soils_in(zone)), law.drains.get(zone)) for zone in zones]
    of_plates = np.array([kinds.index(kinds[plate.treatment.zone + 1]) for plate in read.plates])
    for kind in np.unique(of_plates).tolist():
        mine = np.flatnonzero(of_plates == kind).tolist()
        found = updated_values(law.values[kind - 1], plates := [read.plates[index] for index in mine])
        values |= {zone: found for zone in zones if kinds[zone + 1] == kinds[kind]}
        fits |= dict(zip(mine, map_parts(fit_at, found.best, plates, "Forecasting the points"), strict=True))
    if unread := [site.layout.zone_label(z) for z in zones[1:] if law.solved.get(z) and values[z].read_day is None]:
        assume(
            "No plate stands on the soil and drains of {zones}, so its soil values are not updated.",
            zones=some_of(unread),
        )
    listed = [fits[index] for index in range(len(read.plates))]
    logs, errors = np.array([(fit.log_size, fit.size_error) for fit in listed]).T
    # Plates that differ by more than was assumed show that the ground between them does too.
    scatter = max(
        law.values[-1].scatter, float(np.average(logs**2 - errors**2, weights=1 / (errors**2 + 0.01)).clip(0) ** 0.5)
    )
    covariance = Covariance(shared=0.0, spatial=scatter, range_m=_RANGE_M)
    kriging = Kriging(covariance, np.column_stack(read.fill.places.positions_m), errors**2 + _NUGGET**2)
    grid = smooth_grid(site.layout.grid, 16_000)
    local = EndlessSurface(grid, np.exp(kriging.estimate(logs, cell_centres_m(grid))).reshape(grid.shape))
    values = {zone: replace(one, scatter=scatter) for zone, one in values.items()}
    left_out = np.expm1(-kriging.leave_one_out(logs)[0]) if len(logs) > 1 else np.array([np.nan])
    return SoilUpdate(replace(law, values=values, local=local).solved_in(law.spanning), listed, left_out)


def soft_monitored(
    site: Site,
    read: SoftReadings,
    update: SoilUpdate,
    fields: tuple[SiteField, SiteField],
    soil: SoilUncertainty,
    ages: Floats,
) -> Monitored:
    """`fields` are the site's before and after the update."""
    before, after = (SiteModel(field.on_own_clock(), read.fill) for field in fields)
    end_days = np.array([plate.end_day for plate in read.plates])
    later = np.subtract.outer(site.surcharge_days, np.unique(end_days)[:: 1 + len(np.unique(end_days)) // 8]).ravel()
    ages = np.unique([*ages, *(day + wait for day in later for wait in (0, 1, 3, 7, 15, 30, 60) if day >= 0)])
    best_mm, soft_mm = after.settlement(ages), update.law.at(read.fill).settlement(ages)
    final_mm, soft_final_mm = after.settlement(FINAL_DAY), update.law.at(read.fill).settlement(FINAL_DAY)
    share = np.clip(1 - (1 - read.in_fill) * (1 - soft_final_mm / np.maximum(final_mm, 1e-9)), 0.1, 1)
    factors, typical_end = soil.factors_at(read.fill.places), float(np.median(end_days))
    ends = np.array([np.quantile(factors(None, age + typical_end), (0.05, 0.95), axis=1) for age in ages.tolist()])
    below_mm, above_mm = np.maximum(np.sort((ends.T - 1) * soft_mm[:, None], axis=1) * [[-1], [1]], 0).swapaxes(0, 1)
    curves, evidence = [], []
    for index, (whole, plate, fit) in enumerate(zip(read.screened, read.plates, update.fits, strict=True)):
        offset_mm = 0.0
        if whole.days[0] >= 0:
            offset_mm = float(np.interp(whole.days[0], ages, best_mm[index]) - whole.values_mm[0] / share[index])
        unread = np.zeros(len(ages))
        departure_mm = fit.last_departure_mm / share[index]
        curves.append(
            PlateCurves(best_mm[index], below_mm[index], above_mm[index], unread, 0.0, offset_mm, departure_mm)
        )
        evidence.append(Evidence(whole.times(1 / share[index]), Plate(whole, [plate.load], plate.stage_day), False))
    odd = np.abs(np.nan_to_num(update.left_out_error)) > _ODD_SHARE
    monitored = Monitored(
        point=read.point,
        record=read.record,
        fill=read.fill,
        gauge_share=share,
        evidence=evidence,
        plates=curves,
        models=["foundation"] * len(curves),
        ages=ages,
        ratio=float(np.median(final_mm / np.maximum(before.settlement(FINAL_DAY), 1e-9))),
        left_out_error=update.left_out_error,
        odd=odd & (len(odd) > 2),
    )
    _state(site, read, update, monitored)
    return monitored


def _state(site: Site, read: SoftReadings, update: SoilUpdate, monitored: Monitored) -> None:
    assert site.points is not None
    assert site.readings is not None
    names, label = np.array(site.points.names)[read.point], site.readings.label
    assume(
        "{label} updates the foundation's compressibility, rate and preconsolidation, and not the fill's own law.",
        label=label,
    )
    if any(plate.recorded for plate in read.plates):
        assume(
            "The plates are fitted under the fill heights of {label}, taken as thicknesses placed. The map has the "
            "project's own fill rate and surcharge, so keep those up to date.",
            label=label,
        )
    if len(under := names[(read.in_fill == 0) & np.isnan(site.points.gauge_depth_m[read.point])]):
        assume("{names} were read during filling, so are taken to lie under the fill.", names=some_of(under))
    if len(unlike := names[[fit.misfit > _LARGE_MISFIT for fit in update.fits]]):
        warn(
            "readings-unlike-foundation",
            "{label}: {names} do not follow the predicted curve, however fast or large, so the forecast there is less "
            "certain than its range says. Check the profile, the drains and the days of the loads.",
            label=label,
            names=some_of(unlike),
        )
    if monitored.odd.any():
        warn(
            "points-disagree",
            "{label}: {names} settle(s) quite unlike the points around. Check the plate, its readings and the soil "
            "there.",
            label=label,
            names=some_of(names[monitored.odd]),
        )
    ratios = np.array([values.best for values in update.law.values.values()]) / list(update.law.parameters().values())
    if (np.abs(np.log(ratios[:, :2])) > np.log([3, 10])).any():
        warn(
            "readings-far-from-prediction",
            "{label} puts the foundation's compressibility over 3 times, or its rate over 10 times, above or below the "
            "profile's. Check the unit of the readings, the profile and the drains.",
            label=label,
        )
