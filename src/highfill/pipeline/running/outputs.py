"""Write a run's result folder."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from highfill.errors import Notices
from highfill.geometry.frame import Frame
from highfill.pipeline.session import with_notices
from highfill.progress import report_progress
from highfill.project.schema import Output
from highfill.report.html.run_page import write_monitoring_page, write_run_page
from highfill.report.scene.build import stored_scene
from highfill.report.scene.files import SCENE_FILES, write_scene
from highfill.report.workbook import write_workbook
from highfill.results.exports.layers import run_layers
from highfill.results.exports.maps import StoredMap
from highfill.results.exports.tables import csv_tables, stakes_table
from highfill.results.run import RunResult
from highfill.writers.colours import CUT_TO_FILL, LEVEL, SETTLEMENT
from highfill.writers.geopackage import write_layer
from highfill.writers.meshes import mesh_file_names, write_meshes
from highfill.writers.rasters import write_raster
from highfill.writers.styles import write_layer_styles, write_raster_style
from highfill.writers.text import write_csv, write_json


def file_names(output: Output, has_surfaces: bool) -> list[str]:
    """The files that are known before the work starts, so that a clash is found at once."""
    layers = ["fill_depth", "settlement", "settled_surface", "settlement_p05", "settlement_p95"] * has_surfaces
    rasters = [layer + suffix for layer in layers for suffix in (".tif", ".qml")]
    return [
        "summary.json",
        "site.gpkg",
        "takeoff.xlsx",
        "report.html",
        *SCENE_FILES,
        *rasters,
        *mesh_file_names(output.meshes),
    ]


def write_outputs(
    folder: Path, result: RunResult, maps: Mapping[str, StoredMap], output: Output, notices: Notices
) -> RunResult:
    """Return the result with the warnings that writing its files gave."""
    for done, (name, stored) in enumerate(maps.items()):
        report_progress("Writing rasters", done, len(maps))
        _write_styled(folder / f"{name}.tif", stored, result.detail.frame)
    report_progress("Writing layers and meshes")
    for name, layer in run_layers(result).items():
        write_layer(folder / "site.gpkg", name, layer)
    write_meshes(folder, result.detail, formats=output.meshes)
    _write_overfill(folder, result)
    for name, table in csv_tables(result).items():
        write_csv(folder / f"{name}.csv", table)
    write_layer_styles(folder / "site.gpkg", result.settlement.max_mm)
    result = with_notices(result, notices)
    report_progress("Writing the takeoff and the report")
    write_scene(folder, stored_scene(result), result.detail.frame)
    write_workbook(folder / "takeoff.xlsx", result)
    write_run_page(folder / "report.html", result)
    if result.monitoring is not None:
        write_monitoring_page(folder, result)
    write_json(folder / "summary.json", result.to_dict())
    return result


def _write_styled(path: Path, stored: StoredMap, frame: Frame) -> None:
    store, layer, unit = stored.store, stored.layer, stored.unit
    write_raster(path, store, layer, frame, unit=unit, description=stored.description, scale=stored.scale)
    low = high = np.nan
    for tile in store.tiles:
        if (values := store.load(layer, tile)) is not None:
            low, high = np.fmin(low, np.fmin.reduce(values, None)), np.fmax(high, np.fmax.reduce(values, None))
    low, high = (np.nan_to_num([low, high]) * stored.scale).tolist()
    if stored.is_level:
        write_raster_style(path, LEVEL, low, high, unit)
    else:
        write_raster_style(path, SETTLEMENT if unit == "mm" else CUT_TO_FILL, min(low, 0), max(high, 0), unit)


def _write_overfill(folder: Path, result: RunResult) -> None:
    if (shapes := result.drawings.overfill) is None:
        return
    from highfill.writers.dxf import write_dxf
    from highfill.writers.landxml import write_landxml

    frame = result.detail.frame
    write_landxml(folder / "overfill_surface.xml", "Overfill", shapes.tin, shapes.levels_m, frame)
    write_dxf(
        folder / "overfill_surface.dxf", "Overfill", shapes.tin, shapes.levels_m, frame, stakes_table(shapes, frame)
    )
