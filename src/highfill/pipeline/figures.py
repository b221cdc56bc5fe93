"""Gather a settled site's numbers into the one result from which every output is drawn."""

from dataclasses import asdict
from math import isclose

import numpy as np

from highfill.geometry.shell import build_shell, shell_volume_m3
from highfill.pipeline.earthworks import earthworks_figures, grid_used
from highfill.pipeline.settle import AtPoints, Settled
from highfill.pipeline.site_inputs import Site
from highfill.prediction.borrow import BorrowSoil, borrow_volume
from highfill.project.loading import sources_of
from highfill.project.schema import Project
from highfill.readers.checksums import describe_inputs
from highfill.results.base import plain
from highfill.results.run import (
    DayFigures,
    MeshFigures,
    PointFigures,
    RunResult,
    Settlement,
    Trough,
    ZoneFigures,
    ZoneOnDay,
)
from highfill.site.field import Period
from highfill.writers.meshes import mesh_origin

_CHECK_TOLERANCE = 1e-7


def gather(project: Project, site: Site, at_points: AtPoints | None, period: Period, settled: Settled) -> RunResult:
    soil, detail = BorrowSoil(**project.borrow.model_dump()), settled.detail
    areas_m2 = settled.earthworks.area_m2 if settled.earthworks else np.array([zone.area.area for zone in detail.zones])
    listed = site.layout.listed_zones(areas_m2)
    days = tuple(_day_figures(settled, soil, listed, index, day) for index, day in enumerate(period.days))
    last, mesh = days[-1], _mesh_figures(site, settled)
    easting, northing = detail.frame.to_map(*settled.settlement.deepest_m)
    return RunResult(
        name=project.name,
        day=last.day,
        since_day=period.since_day,
        earthworks=earthworks_figures(settled.earthworks) if settled.earthworks else None,
        settlement=Settlement(
            max_mm=last.max_mm,
            mean_mm=last.mean_mm,
            max_easting=float(easting) if last.max_mm else None,
            max_northing=float(northing) if last.max_mm else None,
        ),
        trough=Trough(
            volume_m3=last.trough_m3,
            borrow_m3=last.borrow_m3,
            area_m2=float(settled.settlement.area_m2[-1].sum()),
            tetrahedra=len(detail.mesh.tetrahedra),
        ),
        zones=tuple(zone_figures(settled, soil, zone) for zone in listed),
        days=days,
        points=_point_figures(site, at_points, period),
        mesh=mesh,
        grid=grid_used(site.layout) if site.has_surfaces else None,
        inputs=describe_inputs(sources_of(project)),
        parameters=project.model_dump(mode="json", exclude={"output", "compute"}, exclude_none=True),
        detail=detail,
    )


def zone_figures(settled: Settled, soil: BorrowSoil, zone: int) -> ZoneFigures:
    earthworks, settlement = settled.earthworks, settled.settlement
    trough_m3, trough_area_m2 = float(settlement.volume_m3[-1, zone]), float(settlement.area_m2[-1, zone])
    return ZoneFigures(
        name=settled.detail.zones[zone].name,
        cut_m3=float(earthworks.cut_m3[zone]) if earthworks else None,
        fill_m3=float(earthworks.fill_m3[zone]) if earthworks else None,
        net_m3=float(earthworks.fill_m3[zone] - earthworks.cut_m3[zone]) if earthworks else None,
        area_m2=float(earthworks.area_m2[zone]) if earthworks else None,
        trough_m3=trough_m3,
        borrow_m3=borrow_volume(trough_m3, soil),
        trough_area_m2=trough_area_m2,
        max_mm=float(settlement.max_mm[-1, zone]),
        mean_mm=_mean_mm(trough_m3, trough_area_m2),
    )


def _mean_mm(volume_m3: float, area_m2: float) -> float:
    return 1000 * volume_m3 / area_m2 if area_m2 else 0.0


def _day_figures(settled: Settled, soil: BorrowSoil, listed: list[int], index: int, day: float) -> DayFigures:
    by_zone_m3 = settled.settlement.volume_m3[index]
    trough_m3 = float(by_zone_m3.sum())
    return DayFigures(
        day=day,
        max_mm=float(settled.settlement.max_mm[index].max()),
        mean_mm=_mean_mm(trough_m3, float(settled.settlement.area_m2[index].sum())),
        trough_m3=trough_m3,
        borrow_m3=borrow_volume(trough_m3, soil),
        zones=tuple(
            ZoneOnDay(name=settled.detail.zones[zone].name, trough_m3=m3, borrow_m3=borrow_volume(m3, soil))
            for zone, m3 in zip(listed, by_zone_m3[listed].tolist(), strict=True)
        ),
    )


def _point_figures(site: Site, at_points: AtPoints | None, period: Period) -> tuple[PointFigures, ...]:
    if site.points is None or at_points is None:
        return ()
    eastings, northings = site.layout.pair.frame.to_map(site.points.x_m, site.points.y_m)
    columns = {
        "fill_depth_m": site.points.fill_depth_m,
        "fill_rate": at_points.fill_rate,
        "compaction": at_points.compaction,
        "settlement_mm": period.settlements_mm(at_points.model)[-1],
    }
    rows = plain(np.column_stack(np.broadcast_arrays(*columns.values())))
    return tuple(
        PointFigures(point=name, easting=easting, northing=northing, **dict(zip(columns, row, strict=True)))
        for name, easting, northing, row in zip(site.points.names, plain(eastings), plain(northings), rows, strict=True)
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
        raise ArithmeticError(
            f"the trough is {quantity_m3} m³, its tetrahedra {tetrahedra_m3} and its shell {shell_m3}"
        )
    return MeshFigures(
        surface="points" if site.from_points else "terrain",
        vertices=len(surface.tin.vertices_m),
        triangles=len(surface.tin.triangles),
        shell_m3=shell_m3,
        origin=mesh_origin(settled.detail),
        **(asdict(settled.fit) if settled.fit else {}),
    )
