"""Gather a settled site's numbers into the one result from which every output is drawn."""

from dataclasses import asdict, dataclass
from math import isclose

import numpy as np

from highfill.arrays import Floats
from highfill.geometry.tin.shell import build_shell, shell_volume_m3
from highfill.models.fill.pcs import PcsLaw
from highfill.pipeline.earthworks import earthworks_figures, grid_used
from highfill.pipeline.running.monitoring import site_monitoring
from highfill.pipeline.running.order import RunOrder
from highfill.pipeline.running.points import point_curves, point_figures, readings_figures
from highfill.pipeline.running.predict import Prediction
from highfill.pipeline.running.ranges import RunRanges
from highfill.pipeline.running.settle import Settled, zone_sums
from highfill.pipeline.running.site_inputs import Site
from highfill.project.loading import sources_of
from highfill.project.schema import Project
from highfill.readers.input_files import describe_inputs
from highfill.results.base import date_of, plain
from highfill.results.drawings import Drawings
from highfill.results.run import (
    DayFigures,
    LawUsed,
    MeshFigures,
    Part,
    Parts,
    RunEarthworks,
    RunResult,
    Settlement,
    Trough,
    ZoneFigures,
    ZoneOnDay,
)
from highfill.results.volume import takeoff
from highfill.site.earthworks.borrow import borrow_volume
from highfill.site.earthworks.by_overlay import is_exact
from highfill.site.field import Period
from highfill.site.store import StoredSurface, TileStore
from highfill.site.trough.maps import store_layer
from highfill.site.trough.shares import settlement_shares
from highfill.writers.meshes import mesh_origin

_CHECK_TOLERANCE = 1e-7


@dataclass(frozen=True)
class _Split:
    parts: Parts
    foundation_m3: Floats
    """By zone."""
    maps_mm: dict[str, Floats]


def gather(
    project: Project,
    site: Site,
    prediction: Prediction,
    period: Period,
    settled: Settled,
    ranges: RunRanges,
    order: RunOrder,
    store: TileStore,
) -> RunResult:
    detail, overview = settled.detail, settled.detail.overview
    areas_m2 = settled.earthworks.area_m2 if settled.earthworks else np.array([zone.area.area for zone in detail.zones])
    listed = site.layout.listed_zones(areas_m2)
    days = tuple(_day_figures(site, settled, ranges, listed, index, day) for index, day in enumerate(period.days))
    has_foundation = "foundation" in (prediction.site_field.laws + prediction.site_field.added).parts
    split = _split(site, prediction, period, settled, store) if has_foundation else None
    every_zone = tuple(_zone_figures(site, settled, ranges, split, order, zone) for zone in range(len(detail.zones)))
    last, (low, high), (max_low, max_high) = (
        days[-1],
        ranges.factors.volume[-1].tolist(),
        ranges.factors.largest[-1].tolist(),
    )
    easting, northing = detail.frame.to_map(*settled.settlement.deepest_m)
    maps_mm = {
        name: overview.settlement_mm * factor.read(overview.grid)
        for name, factor in zip(("p05", "p95"), ranges.factor_maps, strict=True)
    }
    shown_days = tuple(row.day for row in ranges.trough_by_day if row.day <= last.day)
    parameters = project.model_dump(mode="json", exclude={"output", "compute"}, exclude_none=True)
    equation = next((term.law.parameters() for term in site.laws.terms if isinstance(term.law, PcsLaw)), {})
    calibration = {key: value for key, value in parameters["equation"].items() if key == "calibration"}
    parameters["equation"] = calibration | plain(equation)
    return RunResult(
        name=project.name,
        day=last.day,
        since_day=period.since_day,
        end_date=site.schedule.end_date,
        order=order.order,
        balance=order.balance,
        earthworks=_earthworks(project, site, settled),
        settlement=Settlement(
            max_mm=last.max_mm,
            mean_mm=last.mean_mm,
            max_easting=float(easting) if last.max_mm else None,
            max_northing=float(northing) if last.max_mm else None,
            max_p05_mm=last.max_mm * max_low,
            max_p95_mm=last.max_mm * max_high,
            mean_p05_mm=last.mean_mm * low,
            mean_p95_mm=last.mean_mm * high,
        ),
        trough=Trough(
            volume_m3=last.trough_m3,
            borrow_m3=last.borrow_m3,
            area_m2=float(settled.settlement.area_m2[-1].sum()),
            tetrahedra=len(detail.mesh.tetrahedra),
            p05_m3=last.trough_p05_m3,
            p95_m3=last.trough_p95_m3,
            borrow_p05_m3=borrow_volume(last.trough_p05_m3, site.soil),
            borrow_p95_m3=borrow_volume(last.trough_p95_m3, site.soil),
        ),
        zones=tuple(every_zone[zone] for zone in listed),
        range_basis=ranges.basis,
        readings=readings_figures(site, prediction),
        monitoring=site_monitoring(site, prediction.monitored),
        next_plate=ranges.next_plate,
        parts=split.parts if split else None,
        trough_by_day=ranges.trough_by_day,
        days=days,
        points=point_figures(site, prediction, ranges, period),
        mesh=_mesh_figures(site, settled),
        grid=grid_used(site.layout) if site.has_surfaces else None,
        inputs=describe_inputs(sources_of(project)),
        parameters=parameters,
        wetting=_wetting(site, prediction, period, settled, store),
        laws=_laws(site, prediction),
        drawings=Drawings(
            shares=settlement_shares(detail, prediction.field, Period(shown_days, period.since_day)),
            every_zone=every_zone,
            maps_mm=maps_mm | (split.maps_mm if split else {}),
            point_curves=point_curves(site, prediction),
        ),
        detail=detail,
    )


def _laws(site: Site, prediction: Prediction) -> tuple[LawUsed, ...]:
    field, listed = prediction.site_field, []
    for laws in (field.laws, field.added, site.self_weight):
        for term in laws.terms:
            words, tested = term.law.describe(), laws is field.laws and field.correction is not None
            listed.append(
                LawUsed(
                    name=term.law.name,
                    zones=tuple(site.layout.zones[zone].name for zone in term.zones or () if zone >= 0),
                    parameters=plain(term.law.parameters()),
                    ranges=dict(term.law.prior.parameters),
                    limit=None if tested else words.limit or None,
                    description=words,
                )
            )
    return tuple(listed)


def _wetting(site: Site, prediction: Prediction, period: Period, settled: Settled, store: TileStore) -> Part | None:
    if not site.wetting:
        return None
    field = prediction.mapped(prediction.site_field.of_laws(site.wetting))
    volumes_m3, max_mm = zone_sums(site, field, period, settled, store)
    trough_m3 = float(volumes_m3.sum())
    return Part(trough_m3=trough_m3, borrow_m3=borrow_volume(trough_m3, site.soil), max_mm=float(max_mm.max()))


def _earthworks(project: Project, site: Site, settled: Settled) -> RunEarthworks | None:
    if settled.earthworks is None:
        return None
    measured = earthworks_figures(settled.earthworks)
    derived = takeoff(
        measured.cut_m3, measured.fill_m3, **project.earthworks.model_dump(exclude={"usable_cut_percent"})
    )
    return RunEarthworks(**vars(measured), **vars(derived), method="overlay" if is_exact(site.layout.pair) else "cells")


def _split(site: Site, prediction: Prediction, period: Period, settled: Settled, store: TileStore) -> _Split:
    """The parts share out the trough, so that they add up to it exactly."""
    mapped = {
        name: store_layer(
            f"{name}_settlement",
            prediction.part(name, period.since_day),
            Period(period.days[-1:]),
            site.layout,
            store,
        )
        for name in ("fill", "foundation")
    }
    trough_m3 = settled.settlement.volume_m3[-1]
    foundation_m3 = (
        trough_m3 * mapped["foundation"][0] / np.maximum(mapped["fill"][0] + mapped["foundation"][0], 1e-300)
    )
    volumes_m3 = {"fill": float((trough_m3 - foundation_m3).sum()), "foundation": float(foundation_m3.sum())}
    parts = {
        name: Part(trough_m3=m3, borrow_m3=borrow_volume(m3, site.soil), max_mm=float(mapped[name][1].max()))
        for name, m3 in volumes_m3.items()
    }
    maps_mm = {name: StoredSurface(store, f"{name}_settlement").read(settled.detail.overview.grid) for name in mapped}
    return _Split(Parts(**parts), foundation_m3, maps_mm)


def _zone_figures(
    site: Site, settled: Settled, ranges: RunRanges, split: _Split | None, order: RunOrder, zone: int
) -> ZoneFigures:
    earthworks, settlement = settled.earthworks, settled.settlement
    trough_m3, trough_area_m2 = float(settlement.volume_m3[-1, zone]), float(settlement.area_m2[-1, zone])
    borrow_m3, max_mm = borrow_volume(trough_m3, site.soil), float(settlement.max_mm[-1, zone])
    (low, high), (max_low, max_high) = ranges.factors.volume[zone].tolist(), ranges.factors.largest[zone].tolist()
    return ZoneFigures(
        **vars(order.zones[zone]),
        end_date=date_of(site.finished_day(settled.detail.overview, [zone]), site.schedule.end_date),
        name=settled.detail.zones[zone].name,
        cut_m3=float(earthworks.cut_m3[zone]) if earthworks else None,
        fill_m3=float(earthworks.fill_m3[zone]) if earthworks else None,
        net_m3=float(earthworks.fill_m3[zone] - earthworks.cut_m3[zone]) if earthworks else None,
        area_m2=float(earthworks.area_m2[zone]) if earthworks else None,
        trough_m3=trough_m3,
        borrow_m3=borrow_m3,
        trough_area_m2=trough_area_m2,
        max_mm=max_mm,
        mean_mm=_mean_mm(trough_m3, trough_area_m2),
        trough_p05_m3=trough_m3 * low,
        trough_p95_m3=trough_m3 * high,
        borrow_p05_m3=borrow_m3 * low,
        borrow_p95_m3=borrow_m3 * high,
        max_p05_mm=max_mm * max_low,
        max_p95_mm=max_mm * max_high,
        foundation_trough_m3=float(split.foundation_m3[zone]) if split else None,
    )


def _mean_mm(volume_m3: float, area_m2: float) -> float:
    return 1000 * volume_m3 / area_m2 if area_m2 else 0.0


def _day_figures(
    site: Site, settled: Settled, ranges: RunRanges, listed: list[int], index: int, day: float
) -> DayFigures:
    by_zone_m3 = settled.settlement.volume_m3[index]
    total = next(row for row in ranges.trough_by_day if row.day == day)
    return DayFigures(
        day=day,
        max_mm=float(settled.settlement.max_mm[index].max()),
        mean_mm=_mean_mm(total.trough_m3, float(settled.settlement.area_m2[index].sum())),
        trough_m3=total.trough_m3,
        borrow_m3=borrow_volume(total.trough_m3, site.soil),
        trough_p05_m3=total.trough_p05_m3,
        trough_p95_m3=total.trough_p95_m3,
        zones=tuple(
            ZoneOnDay(name=settled.detail.zones[zone].name, trough_m3=m3, borrow_m3=borrow_volume(m3, site.soil))
            for zone, m3 in zip(listed, by_zone_m3[listed].tolist(), strict=True)
        ),
    )


def _mesh_figures(site: Site, settled: Settled) -> MeshFigures:
    """Refuses to go on unless the quantity, the tetrahedra and the shell agree."""
    surface, quantity_m3 = settled.detail.surface, float(settled.settlement.volume_m3[-1].sum())
    mesh = settled.detail.mesh
    to_ground = settled.detail.frame.ground_area_factor(surface.tin.centroids_m[:, 1])[mesh.triangle]
    tetrahedra_m3 = float((mesh.volumes_m3 * to_ground).sum())
    shell_m3 = shell_volume_m3(build_shell(surface.tin, surface.design_m, surface.settlement_mm / 1000))
    shell_m3 *= tetrahedra_m3 / float(mesh.volumes_m3.sum()) if tetrahedra_m3 else 1.0
    if not all(isclose(m3, quantity_m3, rel_tol=_CHECK_TOLERANCE, abs_tol=1e-6) for m3 in (tetrahedra_m3, shell_m3)):
        raise ArithmeticError(  # untranslated: a fault in highfill, to be reported.
            f"the trough is {quantity_m3} m³, its tetrahedra {tetrahedra_m3} and its shell {shell_m3}"
        )
    return MeshFigures(
        surface="points" if site.from_points else "terrain",
        vertices=len(surface.tin.vertices_m),
        triangles=len(surface.tin.triangles),
        shell_m3=shell_m3,
        origin=mesh_origin(settled.detail),
        detail=settled.detail,
        **(asdict(settled.fit) if settled.fit else {}),
    )
