"""Write a run's result folder."""

from dataclasses import asdict
from pathlib import Path

from highfill.progress import report_progress
from highfill.project.schema import Output
from highfill.readers.units import length_name
from highfill.results.run import RunResult, ZoneFigures
from highfill.site.store import TileStore
from highfill.writers.geopackage import write_site_layers
from highfill.writers.meshes import mesh_file_names, write_meshes
from highfill.writers.rasters import write_raster
from highfill.writers.text import json_text

_RASTERS = {
    "fill_depth": "Design minus ground; negative in cut",
    "settlement": "Settlement, positive downward",
    "settled_surface": "The design surface less its settlement",
}


def file_names(output: Output, has_surfaces: bool) -> list[str]:
    """The files that are known before the work starts, so that a clash is found at once."""
    rasters = [f"{layer}.tif" for layer in _RASTERS] * has_surfaces
    return ["summary.json", "site.gpkg", *rasters, *mesh_file_names(output.meshes)]


def write_outputs(
    folder: Path, result: RunResult, every_zone: list[ZoneFigures], store: TileStore, output: Output
) -> None:
    import pandas as pd

    detail, frame = result.detail, result.detail.frame
    if result.earthworks is not None:
        units = {"fill_depth": ("m", 1.0), "settlement": ("mm", 1.0)}
        for done, (layer, description) in enumerate(_RASTERS.items()):
            report_progress("Writing rasters", done, len(_RASTERS))
            unit, scale = units.get(layer, (length_name(frame.height_unit_m), 1 / frame.height_unit_m))
            write_raster(folder / f"{layer}.tif", store, layer, frame, unit=unit, description=description, scale=scale)
    report_progress("Writing layers and meshes")
    points = pd.DataFrame(map(asdict, result.points)) if result.points else None
    write_site_layers(folder / "site.gpkg", detail, points=points, zones=pd.DataFrame(map(asdict, every_zone)))
    write_meshes(folder, detail, formats=output.meshes)
    (folder / "summary.json").write_text(json_text(result.to_dict()) + "\n", encoding="utf-8")
