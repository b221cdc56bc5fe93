"""What was released keeps working: the public names, and the files that users have stored."""

import dataclasses
import inspect
import json
import pkgutil
import re
import shutil
import zipfile
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import click
import numpy as np
import pandas as pd
import shapely
from command_line import answer
from pydantic import BaseModel
from site_builders import CORNER, gully, layer, raster, save

import highfill
from highfill import results
from highfill.cli import app
from highfill.models.fill.laws import parameter_names
from highfill.project.schema import Project
from highfill.project.sources import option_keys
from highfill.readers.result_folder import read_scene
from highfill.readers.source import Source
from highfill.results.base import INTERNAL, BaseResult
from highfill.results.run import MeshFigures

STORED = Path(__file__).parent / "stored"


def keys_under(kind, above):
    """The dotted keys of a project table, an input or a result, and of all that it holds."""
    if not isinstance(kind, type) or get_args(kind):
        for inner in get_args(kind):
            yield from keys_under(inner, above)
        return
    if issubclass(kind, Source):
        members = dict.fromkeys(option_keys(kind))
    elif issubclass(kind, BaseModel):
        members = {name: field.annotation for name, field in kind.model_fields.items()}
    elif dataclasses.is_dataclass(kind) and above.startswith("json"):
        members = {field.name: field.type for field in dataclasses.fields(kind) if field.metadata != INTERNAL}
    else:
        return
    for name, inner in members.items():
        yield f"{above}{name}"
        yield from keys_under(inner, f"{above}{name}.")


def public_names():
    for name in highfill.__all__:
        yield f"python {name}"
        if name != "HighfillError":
            for position, parameter in enumerate(inspect.signature(getattr(highfill, name)).parameters.values()):
                yield f"python {name} {parameter.name}" + f" at {position}" * (parameter.kind != parameter.KEYWORD_ONLY)
        if inspect.isfunction(function := getattr(highfill, name)):
            methods = inspect.getmembers(get_type_hints(function)["return"], inspect.isfunction)
            yield from (f"result {name} {method}()" for method, _ in methods if not method.startswith("_"))
    yield from ["result run mesh()"] * ("__call__" in vars(MeshFigures))
    context = click.Context(app)
    for name in app.list_commands(context):
        yield from (
            f"command {name} {flag}" for option in app.get_command(context, name).params for flag in option.opts
        )
    yield from keys_under(Project, "project ")
    yield from (f"project {table}.{name}" for table in ("fill", "fill.zones") for name in parameter_names())
    for module in pkgutil.iter_modules(results.__path__):
        for kind in vars(import_module(f"highfill.results.{module.name}")).values():
            if isinstance(kind, type) and BaseResult in kind.__mro__[1:]:
                yield from keys_under(kind, f"json {kind.__module__.rpartition('.')[2]} ")
    table = (STORED.parents[1] / "docs" / "warnings.md").read_text(encoding="utf-8")
    yield from (f"warning {code}" for code in re.findall(r"(?m)^\| `([a-z-]+)` \|", table))


def test_no_promised_name_has_gone_and_none_is_promised_by_accident():
    promised, present = set((STORED / "interface.txt").read_text(encoding="utf-8").splitlines()), set(public_names())
    assert sorted(promised - present) == [], "these were released, and must stay"
    assert sorted(present - promised) == [], "add these to interface.txt, if they are meant for good"


def test_a_version_1_project_runs_with_every_table(tmp_path, samples):
    for stored in (STORED / "project_v1.toml", STORED / "calibration_v1.json", samples / "coastal" / "layers.csv"):
        shutil.copy(stored, tmp_path)
    save(tmp_path / "ground.tif", raster(gully, cell=4))
    layer([shapely.box(0, 0, 100, 120)], name=["West"]).to_file(tmp_path / "site.gpkg", layer="zones")
    layer([shapely.box(4, 4, 196, 116)]).to_file(tmp_path / "site.gpkg", layer="boundary")
    layer([shapely.LineString([(10, 60), (190, 60)])]).to_file(tmp_path / "site.gpkg", layer="axis")
    places = {"easting": CORNER[0] + np.array([30, 100, 170]), "northing": CORNER[1] + np.array([70, 50, 55])}
    pd.DataFrame({"Plate": list("ABC"), **places}).to_csv(tmp_path / "points.csv", index=False)
    days = np.tile(np.arange(0, 300, 20), 3)
    readings = {"point": np.repeat(list("ABC"), 15), "day": days, "settlement": (2500 * days / (days + 200)).round()}
    pd.DataFrame(readings).to_csv(tmp_path / "readings.csv", index=False)
    summary = answer("run", tmp_path / "project_v1.toml")
    assert ([day["day"] for day in summary["days"]], summary["since_day"]) == ([365, 36_500], 30)
    assert (summary["paving"]["until_day"], summary["overfill"]["build_day"]) == (7300, 200)
    assert (summary["readings"]["points"], summary["chainages"][1]["from_m"]) == (3, 1000)
    assert summary["parts"]["foundation"]["trough_m3"] > summary["parts"]["fill"]["trough_m3"]
    assert (tmp_path / "out" / "trough.msh").is_file()


def test_a_version_1_result_folder_opens_and_can_be_run_over(tmp_path, samples):
    with zipfile.ZipFile(STORED / "results_v1.zip") as stored:
        stored.extractall(tmp_path)
    trough_m3 = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["trough"]["volume_m3"]
    assert read_scene(tmp_path).facts.trough_m3[-1] == trough_m3
    again = answer("run", samples / "luliang", "--at", 100, "--out", tmp_path)
    assert "edited-result-kept" not in {warning["code"] for warning in again["warnings"]}
    assert read_scene(tmp_path).facts.trough_m3[-1] == again["trough"]["volume_m3"]
