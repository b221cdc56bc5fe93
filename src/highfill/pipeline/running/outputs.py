"""Write a run's result folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from highfill.errors import Notices
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.pipeline.session import with_notices
from highfill.progress import report_progress
from highfill.project.schema import Output
from highfill.readers.units import length_name
from highfill.report.html.run_page import write_monitoring_page, write_run_page
from highfill.report.scene.build import stored_scene
from highfill.report.scene.files import SCENE_FILES, write_scene
from highfill.report.workbook import write_workbook
from highfill.results.run import RunResult
from highfill.site.store import TileStore
from highfill.writers.colours import CUT_TO_FILL, LEVEL, SETTLEMENT
from highfill.writers.geopackage import write_layer, write_site_layers
from highfill.writers.meshes import mesh_file_names, write_meshes
from highfill.writers.rasters import write_raster
from highfill.writers.styles import write_layer_styles, write_raster_style
from highfill.writers.text import write_csv, write_json

# Each stored layer's unit (None for a level) and description.
_RASTERS = {
    "fill_depth": ("m", "Design minus ground; negative in cut"),
    "settlement": ("mm", "Settlement, positive downward"),
    "settled_surface": (None, "The design surface less its settlement"),
    "fill_settlement": ("mm", "The fill's part of the settlement"),
    "foundation_settlement": ("mm", "The foundation's part of the settlement"),
    "remaining_settlement": ("mm", "Settlement after paving"),
    "overfill_surface": (None, "The level to build to"),
}
_FAILING_COLUMNS = ["name", "kind", "value", "limit", "unit", "source", "failing_area_m2"]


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


def write_outputs(folder: Path, result: RunResult, store: TileStore, output: Output, notices: Notices) -> RunResult:
    """Return the result with the warnings that writing its files gave."""
    if result.earthworks is not None:
        _write_rasters(folder, result, store)
    report_progress("Writing layers and meshes")
    _write_layers(folder / "site.gpkg", result)
    write_meshes(folder, result.detail, formats=output.meshes)
    _write_overfill(folder, result)
    _write_sections(folder, result)
    write_layer_styles(folder / "site.gpkg", result.settlement.max_mm)
    result = with_notices(result, notices)
    report_progress("Writing the takeoff and the report")
    write_scene(folder, stored_scene(result), result.detail.frame)
    write_workbook(folder / "takeoff.xlsx", result)
    write_run_page(folder / "report.html", result)
    if result.monitoring is not None:
        write_monitoring_page(folder, result)
        for name, table in result.monitoring.tables().items():
            write_csv(folder / f"monitoring_{name}.csv", table)
    write_json(folder / "summary.json", result.to_dict())
    return result


def _table(rows: Sequence[Any]) -> pd.DataFrame:
    """Columns that nothing fills are left out."""
    return pd.DataFrame([vars(row) for row in rows]).dropna(axis="columns", how="all")


def _write_rasters(folder: Path, result: RunResult, store: TileStore) -> None:
    frame, grid = result.detail.frame, result.detail.overview.grid
    layers = [layer for layer in store.layers() if layer in _RASTERS]
    for done, layer in enumerate(layers):
        report_progress("Writing rasters", done, len(layers))
        unit, description = _RASTERS[layer]
        _write_styled(folder / f"{layer}.tif", store, layer, frame, unit, description)
    overview = TileStore(store.folder, grid, (grid,))
    for end in ("p05", "p95"):
        overview.save(end, grid, result.drawings.maps_mm[end])
        description = tr("{end} of the settlement, place by place", end=end.upper())
        _write_styled(folder / f"settlement_{end}.tif", overview, end, frame, "mm", description)


def _write_styled(path: Path, store: TileStore, layer: str, frame: Frame, unit: str | None, description: str) -> None:
    scale, shown_unit = (1.0, unit) if unit else (1 / frame.height_unit_m, length_name(frame.height_unit_m))
    write_raster(path, store, layer, frame, unit=shown_unit, description=description, scale=scale)
    low = high = np.nan
    for tile in store.tiles:
        if (values := store.load(layer, tile)) is not None:
            low, high = np.fmin(low, np.fmin.reduce(values, None)), np.fmax(high, np.fmax.reduce(values, None))
    low, high = (np.nan_to_num([low, high]) * scale).tolist()
    if unit is None:
        write_raster_style(path, LEVEL, low, high, shown_unit)
    else:
        write_raster_style(path, SETTLEMENT if unit == "mm" else CUT_TO_FILL, min(low, 0), max(high, 0), unit)


def _write_layers(path: Path, result: RunResult) -> None:
    drawings, frame = result.drawings, result.detail.frame
    points = _table(result.points) if result.points else None
    zones = _table(drawings.every_zone)
    zones.insert(0, "name", zones.pop("name"))
    write_site_layers(path, result.detail, points=points, zones=zones)
    if failed := [index for index, check in enumerate(result.checks) if check.failing_area_m2]:
        table = _table([result.checks[index] for index in failed])[_FAILING_COLUMNS]
        write_layer(path, "failing", [drawings.failing[index] for index in failed], table, frame)
    if plate := result.next_plate:
        place = shapely.Point(frame.to_local(plate.easting, plate.northing))
        write_layer(path, "next_plate", [place], _table([plate]), frame)
    if drawings.sections:
        lines = [shapely.LineString(np.column_stack([cut.x_m, cut.y_m])).simplify(1e-3) for cut in drawings.sections]
        chainages = pd.DataFrame({"chainage_m": [cut.chainage_m for cut in drawings.sections]})
        write_layer(path, "sections", lines, chainages, frame)


def _write_overfill(folder: Path, result: RunResult) -> None:
    if (shapes := result.drawings.overfill) is None:
        return
    from highfill.writers.dxf import write_dxf
    from highfill.writers.landxml import write_landxml

    frame, (x_m, y_m, design_m, height_mm) = result.detail.frame, shapes.stakes.T
    easting, northing = frame.to_map(x_m, y_m)
    decimals = 9 if frame.area_scale else 3
    stakes = pd.DataFrame(
        {
            "point": [f"S{number}" for number in range(1, len(x_m) + 1)],
            "easting": easting.round(decimals),
            "northing": northing.round(decimals),
            "level": ((design_m + height_mm / 1000) / frame.height_unit_m).round(3),
            "design_level": (design_m / frame.height_unit_m).round(3),
            "overfill_mm": height_mm.round(),
        }
    )
    unit = length_name(frame.height_unit_m).replace("-", "_")
    named = stakes.rename(columns={"level": f"level_{unit}", "design_level": f"design_level_{unit}"})
    write_csv(folder / "overfill_stakes.csv", named)
    write_landxml(folder / "overfill_surface.xml", "Overfill", shapes.tin, shapes.levels_m, frame)
    write_dxf(folder / "overfill_surface.dxf", "Overfill", shapes.tin, shapes.levels_m, frame, stakes)
    write_layer(folder / "site.gpkg", "stakes", shapely.points(x_m, y_m), named, frame, geometry_type="Point")


def _write_sections(folder: Path, result: RunResult) -> None:
    frame, tables = result.detail.frame, []
    for section in result.drawings.sections:
        easting, northing = frame.to_map(section.x_m, section.y_m)
        along = section.chainage_m is None
        columns = {
            "chainage_m": section.distance_m if along else section.chainage_m,
            "offset_m": 0.0 if along else section.distance_m,
            "ground_m": section.ground_m,
            "design_m": section.design_m,
            "settled_m": section.design_m - section.settlement_mm / 1000,
            "settlement_mm": section.settlement_mm,
        }
        tables.append(pd.DataFrame(columns).round(4).assign(easting=easting.round(9), northing=northing.round(9)))
    if tables:
        write_csv(folder / "long_section.csv", tables[0].drop(columns="offset_m"))
        write_csv(
            folder / "cross_sections.csv", pd.concat(tables[1:]).dropna(subset=["ground_m", "design_m"], how="all")
        )
