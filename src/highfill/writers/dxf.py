"""A TIN as DXF faces, with points to stake out."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf.filemanagement import new
from pandas import DataFrame
from scipy.spatial import KDTree

from highfill.arrays import Floats
from highfill.geometry.frame import Frame
from highfill.geometry.tin.network import Tin
from highfill.readers.units import FOOT_M, US_FOOT_M, length_name
from highfill.results.exports.cad_space import DECIMALS, CadSpace, formatted, one_line

_INSUNITS = {0.0254: 1, FOOT_M: 2, 0.001: 4, 0.01: 5, 1.0: 6, 1000.0: 7, US_FOOT_M: 21}
_ENTITIES = "  2\nENTITIES\n"
_RED, _GREEN, _WHITE = 1, 3, 7


def write_dxf(path: Path, name: str, tin: Tin, levels_m: Floats, frame: Frame, stakes: DataFrame | None = None) -> None:
    """Write 3DFACEs on the layer `name`, and any stakes on `name`-STAKES with their text on `name`-LABELS.

    `stakes` has the columns point, easting, northing and level, in the frame's map coordinates and height unit.
    A drawing has one unit, so its Z is in the unit of its plan.
    """
    space = CadSpace.of(frame, path.name)
    space.say_levels_converted(path.name)
    points, faces = space.surface(path.name, tin, levels_m, space.plan_unit_m)
    layer = re.sub(r'[<>/\\":;?*|=`,%^]', "_", one_line(name)).strip()[:200] or "SURFACE"
    drawing = new("R2010", units=_INSUNITS[space.plan_unit_m])
    if layer not in drawing.layers:
        drawing.layers.add(layer, color=_GREEN)
    if stakes is not None and len(stakes):
        _add_stakes(drawing, layer, stakes, space)
    model, low, high = drawing.modelspace(), points.min(axis=0), points.max(axis=0)
    model.reset_extents(low.tolist(), high.tolist())
    drawing.set_modelspace_vport(1.1 * float((high - low)[:2].max()), ((low + high) / 2)[:2].tolist())

    # ezdxf takes many times as long to make an object of each face, so they are put into its text.
    first_handle = int(drawing.entitydb.handles.next(), 16)
    drawing.entitydb.handles.reset(f"{first_handle + len(faces):X}")
    # ezdxf lists its classes in an order that changes between runs.
    drawing.classes.add_required_classes(drawing.dxfversion)
    for key in sorted(drawing.classes.classes):
        drawing.classes.classes[key] = drawing.classes.classes.pop(key)
    text = io.StringIO()
    drawing.write(text)
    head, _, tail = _undated(text.getvalue()).partition(_ENTITIES)
    corners = "".join(f" {axis}{corner}\n%s\n" for corner in range(4) for axis in (1, 2, 3))
    face = f"  0\n3DFACE\n  5\n%X\n330\n{model.layout_key}\n100\nAcDbEntity\n  8\n{layer}\n100\nAcDbFace\n{corners}"
    written = np.array("".join(formatted(f"%.{DECIMALS}f " * 3, points)).split(), dtype=object).reshape(-1, 3)
    rows = np.column_stack([first_handle + np.arange(len(faces)), written[faces[:, [0, 1, 2, 2]]].reshape(-1, 12)])
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.write(head + _ENTITIES)
        file.writelines(formatted(face, rows))
        file.write(tail)


def _add_stakes(drawing: Any, layer: str, stakes: DataFrame, space: CadSpace) -> None:
    easting, northing, levels = (stakes[column].to_numpy(dtype=float) for column in ("easting", "northing", "level"))
    places = np.column_stack([*space.plan(easting, northing), levels * space.frame.height_unit_m / space.plan_unit_m])
    known = np.isfinite(places).all(axis=1)
    height = _text_height(places[known, :2]) or 1 / space.plan_unit_m
    marks = drawing.layers.add(f"{layer}-STAKES", color=_RED).dxf.name
    labels = drawing.layers.add(f"{layer}-LABELS", color=_WHITE).dxf.name
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = 3, height  # Crosses, as dots cannot be seen.
    unit = f" {length_name(space.frame.height_unit_m)}" if space.units_differ else ""
    model = drawing.modelspace()
    for point, level, (x, y, z) in zip(stakes["point"][known], levels[known], places[known].tolist(), strict=True):
        model.add_point((x, y, z), dxfattribs={"layer": marks})
        label = f"{_literal(point)}  {level:.3f}{unit}"
        model.add_text(label, height=height, dxfattribs={"layer": labels, "insert": (x + height, y + height / 2, z)})


def _text_height(places: Floats) -> float:
    """Small enough that a label ends before the next stake."""
    places = np.unique(places, axis=0)
    return float(np.median(KDTree(places).query(places, k=[2])[0])) / 20 if len(places) > 1 else 0.0


def _literal(text: object) -> str:
    """In TEXT, %% starts a symbol and ^ a control character."""
    return re.sub("%{2,}", lambda run: "%%%" * len(run[0]), one_line(text)[:200]).replace("^", "^ ")


def _undated(text: str) -> str:
    """Take out ezdxf's timestamps and random identifiers, so that the same surface gives the same bytes."""
    text = re.sub(r"(?m)^(\$TDU?(?:CREATE|UPDATE)\n 40\n).*", r"\g<1>2440588.0", text)
    text = re.sub(r"(?m)^  9\n\$(?:FINGERPRINT|VERSION)GUID\n  2\n.*\n", "", text)
    return re.sub(r"(?m)^(\d[\w.]*) @ \d{4}-\d\d-\d\dT[\d:.+]+$", r"\1", text)
