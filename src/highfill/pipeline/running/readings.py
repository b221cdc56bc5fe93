"""Correct a site's field by its readings, saying what was assumed and set aside."""

from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Bools, Floats, Ints
from highfill.errors import assume, some_of, warn
from highfill.models.model import FINAL_DAY, YEAR_DAYS
from highfill.models.places import Fill
from highfill.models.series import Series
from highfill.models.tabulated import Tabulated
from highfill.pipeline.running.site_inputs import Site
from highfill.progress import report_progress
from highfill.site.field import SiteField, SiteModel
from highfill.site.monitoring.evidence import Evidence, evidence_of, less_wetting, match_plates
from highfill.site.monitoring.plates import PlateCurves, SoilCurves, fit_plates
from highfill.site.monitoring.updating import Update, update
from highfill.site.uncertainty import CurveDraws

LEAST_PREDICTED_MM = 3.0
"""A plate that is predicted to settle less is not used: its ratio to the prediction would be noise."""
_LEAST_GAUGE_SHARE = 0.1
_GAUGE_ERROR = 0.2
"""Of the settlement above a deep gauge, which is inferred."""


@dataclass(frozen=True)
class Monitored:
    """Each sequence has an entry for each plate that is used."""

    point: Ints
    record: Ints
    """In the site's points, and in its readings."""
    fill: Fill
    gauge_share: Floats
    """Of the surface's settlement, that the gauge is predicted to see."""
    evidence: list[Evidence]
    plates: list[PlateCurves]
    models: list[str]
    ages: Floats
    ratio: float
    """The median of the final settlement, over that predicted before the readings."""
    left_out_error: Floats
    odd: Bools
    corrected: tuple[Update, CurveDraws] | None = None
    """Unless the readings updated the foundation's soil values, and so need no correction of the map."""

    @property
    def end_days(self) -> Floats:
        return np.broadcast_to(self.fill.end_day, len(self.point))


def correct_by_readings(
    site: Site, at_points: SiteModel, field: SiteField, ages: Floats
) -> tuple[SiteField, Monitored | None]:
    """`at_points` is the uncorrected model on each point's own clock."""
    points, readings = site.points, site.readings
    assert points is not None
    assert readings is not None
    report_progress("Screening the readings")
    share = _gauge_shares(at_points, points.gauge_depth_m)
    usable = (at_points.final_mm > LEAST_PREDICTED_MM) & (share > _LEAST_GAUGE_SHARE)
    point, record = match_plates(readings, points, usable)
    evidence = _evidence(site, at_points.fill.take(point), record, share[point]) if len(point) else []
    if unusable := [points.names[index] for index, one in zip(point, evidence, strict=True) if one is None]:
        warn(
            "readings-unused",
            "{label}: {names} show no movement after filling, so are not used.",
            label=readings.label,
            names=some_of(unusable),
        )
    if not (used := [index for index, one in enumerate(evidence) if one is not None]):
        warn("readings-unused", "No point of {label} can be used, so the map is not corrected.", label=readings.label)
        return field, None
    point, record, found = point[used], record[used], [one for one in evidence if one is not None]
    fill = at_points.fill.take(point)
    read, unread = field.laws.split([bool(term.covers(fill.places.zone).any()) for term in field.laws.terms])
    if unread:
        zones = [site.layout.zone_label(zone) for term in unread.terms for zone in term.zones or () if zone >= 0]
        assume("No plate stands on the soil of {zones}, so the readings do not correct its law.", zones=some_of(zones))
    field = replace(field, laws=read, added=unread + field.added)
    plates, models, soils = _fitted(SiteModel(field, fill), found, ages, readings.label)
    above_mm = _GAUGE_ERROR * (1 - share[point]) * at_points.final_mm[point]
    plates = [
        replace(one, own_error_mm=np.hypot(one.own_error_mm, mm)) for one, mm in zip(plates, above_mm, strict=True)
    ]
    updated = update(plates, ages, SiteModel(field, fill), site.layout.grid)
    drawn_mm, best_mm = (np.sum([getattr(soil, key) for soil in soils], axis=0) for key in ("drawn_mm", "best_mm"))
    curves = CurveDraws(Tabulated(ages, drawn_mm), Tabulated(ages, best_mm))
    monitored = Monitored(
        point=point,
        record=record,
        fill=fill,
        gauge_share=share[point],
        evidence=found,
        plates=plates,
        models=models,
        ages=ages,
        ratio=float(np.median(updated.ratios.settlement(FINAL_DAY))),
        left_out_error=updated.left_out_error,
        odd=updated.odd,
        corrected=(updated, curves),
    )
    _state(monitored, np.array(points.names)[point], readings.label)
    return replace(field, correction=updated.correction), monitored


def _gauge_shares(model: SiteModel, gauge_depth_m: Floats) -> Floats:
    """The fill's strain is taken as even over its depth. A gauge in the foundation is not used."""
    if not (np.nan_to_num(gauge_depth_m) > 0).any():
        return np.ones(len(gauge_depth_m))
    with np.errstate(divide="ignore", invalid="ignore"):
        above = np.nan_to_num(gauge_depth_m) / model.fill.depth_m
        in_fill = model.on_own_clock.of_part("fill").settlement(FINAL_DAY) / model.final_mm
        return np.where(above <= 1, 1 - above * in_fill, 0.0)


def _evidence(site: Site, fill: Fill, record: Ints, share: Floats) -> list[Evidence | None]:
    assert site.readings is not None
    read = site.readings.settlements_mm.take(record)
    at_surface = Series(read.starts, read.days, read.values / np.repeat(share, read.counts))
    first_ages = np.maximum(read.days[read.starts[:-1]], 0)
    laws_mm = site.laws.at(fill).settlement(ages := np.array([0, 30, 365, 3650.0]))
    first_mm = laws_mm[np.arange(len(record)), np.searchsorted(ages, first_ages, "right") - 1]
    return evidence_of(less_wetting(at_surface, site.wetting, fill), site.readings.loads_m.take(record), first_mm)


def _fitted(
    prior: SiteModel, evidence: list[Evidence], ages: Floats, label: str
) -> tuple[list[PlateCurves], list[str], list[SoilCurves]]:
    """The plates on each law of the fill are pooled apart."""
    laws, zone, count = prior.field.laws, prior.fill.places.zone, len(evidence)
    soils = []
    by_plate: dict[int, tuple[PlateCurves, str]] = {}
    soil_of = np.zeros(count, dtype=int)
    for index, term in enumerate(laws.terms):
        soil_of[np.broadcast_to(term.covers(zone) & (term.law.part == "fill"), count)] = index
    for index in np.unique(soil_of).tolist():
        mine, law = np.flatnonzero(soil_of == index), laws.terms[index].law
        trusted = law.extrapolates or "foundation" in laws.parts
        soil = fit_plates([evidence[plate] for plate in mine], prior.fill.take(mine), laws, ages, trusted=trusted)
        soils.append(soil)
        follows = trusted and soil.law_weight > 0.1
        name = "auto" if not follows else "foundation" if "foundation" in laws.parts else law.name
        by_plate |= {plate: (curves, name) for plate, curves in zip(mine.tolist(), soil.plates, strict=True)}
        if trusted and not follows:
            warn(
                "readings-unlike-foundation",
                "{label} does not follow the predicted curve, however fast or large. The readings are extrapolated by "
                "themselves, which is uncertain over many years. Check the law, or the soil profile and its Cv.",
                label=label,
            )
    return [by_plate[plate][0] for plate in range(count)], [by_plate[plate][1] for plate in range(count)], soils


def _state(monitored: Monitored, names: np.ndarray, label: str) -> None:
    first_age = min(one.plate.record.days[0] for one in monitored.evidence)
    if first_age > YEAR_DAYS / 2:
        warn(
            "early-settlement-inferred",
            "{label} begins {years:.1f} years after filling ended. What settled before then is inferred, mostly from "
            "the law, and is much of the trough. For what is still to come, set --since.",
            label=label,
            years=first_age / YEAR_DAYS,
        )
    if (deep := monitored.gauge_share < 1).any():
        assume(
            "{names} are deep gauges. The fill above each is taken to strain as the fill below it does.",
            names=some_of(names[deep]),
        )
    if len(bounded := names[[plate.bounded for plate in monitored.plates]]):
        warn(
            "forecast-bounded",
            "{label}: the forecast of {names} is far larger than the readings and the prediction, and is capped. The "
            "real settlement may be more. Check those plates, and read them for longer.",
            label=label,
            names=some_of(bounded),
        )
    if monitored.odd.any():
        warn(
            "points-disagree",
            "{label}: {names} settle(s) quite unlike the points around. The map follows such a point only close by. "
            "Check the plate, its readings and the fill there.",
            label=label,
            names=some_of(names[monitored.odd]),
        )
    if not 1 / 3 < (ratio := monitored.ratio) < 3:
        warn(
            "readings-far-from-prediction",
            "{label} gives {ratio:.2g} times the predicted settlement. Check its unit. If that is right, the law does "
            "not suit this site, and the map between the points is less certain than its range says.",
            label=label,
            ratio=ratio,
        )
