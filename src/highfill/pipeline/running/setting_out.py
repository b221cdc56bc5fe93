"""What is built from: the overfill surface, and sections and quantities along the centreline."""

from dataclasses import replace

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.pipeline.running.predict import Prediction
from highfill.pipeline.running.site_inputs import Site
from highfill.project.schema import Project
from highfill.results.decisions import ChainageFigures, OverfillFigures
from highfill.results.drawings import OverfillShapes
from highfill.results.run import RunResult
from highfill.site.earthworks import overfill
from highfill.site.earthworks.borrow import borrow_volume
from highfill.site.earthworks.sections import by_chainage, sections, stations_m
from highfill.site.field import Period
from highfill.site.store import StoredSurface, TileStore
from highfill.site.trough.maps import store_layer


def with_overfill(
    result: RunResult, project: Project, site: Site, prediction: Prediction, store: TileStore
) -> RunResult:
    if (wanted := project.overfill) is None:
        return result
    day = result.day if wanted.day is None else site.day_number(wanted.day, "overfill.day")
    site.require_levels(tr("The overfill"))
    build_day = (
        result.since_day if wanted.build_day is None else site.day_number(wanted.build_day, "overfill.build_day")
    )
    if build_day is not None and build_day >= day:
        raise HighfillError(
            "overfill.build_day is day {build_day:g}, which is not before day {day:g}. Give an earlier one.",
            build_day=build_day,
            day=day,
        )
    layout, overview = site.layout, result.detail.overview
    field = overfill.OverfillField(prediction.field, prediction.site_field, build_day)
    volume_m3, max_mm = store_layer(overfill.HEIGHT, field, Period((day,)), layout, store)
    top_up_m3 = 0.0
    if build_day is not None:
        top_up_m3 = float(store_layer("top_up", prediction.field, Period((build_day,)), layout, store)[0].sum())
    overfill.store_overfill_surface(layout, store)
    areas = [zone.area for zone in result.detail.zones]
    tin, levels_m, error_mm = overfill.overfill_tin(layout, areas, overview, store, wanted.tolerance_mm)
    shapes = OverfillShapes(tin, levels_m, overfill.stakes(layout, overview, store, wanted.stake_spacing_m))
    figures = OverfillFigures(
        build_day=build_day,
        day=day,
        volume_m3=float(volume_m3.sum()),
        top_up_m3=top_up_m3,
        borrow_m3=borrow_volume(float(volume_m3.sum()), site.soil),
        total_borrow_m3=borrow_volume(float(volume_m3.sum()) + top_up_m3, site.soil),
        max_mm=float(max_mm.max()),
        stakes=len(shapes.stakes),
        tin_error_mm=error_mm,
    )
    maps_mm = result.drawings.maps_mm | {"overfill": StoredSurface(store, overfill.HEIGHT).read(overview.grid)}
    return replace(result, overfill=figures, drawings=replace(result.drawings, overfill=shapes, maps_mm=maps_mm))


def with_sections(result: RunResult, project: Project, site: Site) -> RunResult:
    if (line := site.centreline) is None:
        return result
    overview, earthworks = result.detail.overview, result.earthworks
    stations = stations_m(line, project.sections.start_chainage_m, project.sections.spacing_m)
    cut_m3, fill_m3 = (earthworks.cut_m3, earthworks.fill_m3) if earthworks else (0.0, 0.0)
    bands = by_chainage(overview, line, stations, (cut_m3, fill_m3, result.trough.volume_m3))
    chainages = tuple(
        ChainageFigures(
            from_m=float(bands.edges_m[band]),
            to_m=float(bands.edges_m[band + 1]),
            cut_m3=float(bands.cut_m3[band]) if earthworks else None,
            fill_m3=float(bands.fill_m3[band]) if earthworks else None,
            trough_m3=trough_m3,
            borrow_m3=borrow_volume(trough_m3, site.soil),
            max_mm=float(bands.max_mm[band]),
        )
        for band, trough_m3 in enumerate(bands.trough_m3.tolist())
    )
    drawn = tuple(sections(overview, line, stations, project.sections.width_m))
    return replace(result, chainages=chainages, drawings=replace(result.drawings, centreline=line.line, sections=drawn))
