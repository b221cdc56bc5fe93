"""Boundaries, zones, lines and points from a DXF drawing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr, translatable
from highfill.readers.layers.dxf import read_drawing
from highfill.readers.layers.dxf_entities import Content, transformed
from highfill.readers.source import Source

_CLOSING_GAP = 0.001
_WANTED = {
    "Polygon": translatable("closed polylines or hatches"),
    "LineString": translatable("lines or polylines"),
    "Point": translatable("points or symbols"),
}
_MINOR_LENGTH = 0.1
"""Leaving out less than this share of the lines, as with a north arrow, gives no warning."""
_TEXT_BOX = 8
"""The flag of a hatch's loop that only keeps a text clear."""
_ISLAND_DEPTHS = {1: 1, 2: 0}
"""How many nested loops count in the hatch styles "outer" and "ignore". In "normal" they all do."""


@dataclass(frozen=True)
class _Features:
    """What one layer offers."""

    drawn: list[shapely.Geometry]
    in_blocks: list[shapely.Geometry]
    hatched: list[shapely.Geometry]
    left_open: int


def read_dxf_features(source: Source, kind: str) -> tuple[list[str], list[shapely.Geometry], float | None]:
    """Each feature's name (its layer's) and geometry, and the drawing's unit. A closed line is given as a line."""
    drawing = read_drawing(source, fine_arcs=kind == "Polygon")
    found = _found(drawing.chosen(), kind)
    used = _used(source, found)
    if not used:
        raise HighfillError(
            "{label} has no {wanted}. {advice}, or pick a layer as FILE::NAME from {layers}."
            if drawing.layers
            else "{label} has no {wanted}, and nothing is drawn in it. Give another file.",
            label=source.label,
            wanted=tr(_WANTED[kind]),
            advice=tr("Join and close the outline") if kind == "Polygon" else tr("Check the file"),
            layers=some_of(drawing.layers, 30),
        )
    if len(used) > 1 and source.layer is None:
        if source.role == "boundary":
            raise HighfillError(
                "{label} has {wanted} on several layers: {layers}. Pick one as {label}::{first}, or all as {label}::*.",
                label=source.label,
                wanted=tr(_WANTED[kind]),
                layers=some_of(used, 30),
                first=next(iter(used)),
            )
        warn(
            "several-layers",
            "{label}: all of {layers} are used. FILE::A,B picks layers.",
            label=source.label,
            layers=some_of(used, 12),
        )
    names, geometries = [], []
    for name, features in used.items():
        if left_open := found[name].left_open:
            warn(
                "open-lines",
                "{label}: {count} line(s) on layer {layer} are not closed, and are left out.",
                label=source.label,
                count=left_open,
                layer=name,
            )
        if hatches := sum(shapely.get_dimensions(features) == 2):
            assume(
                "{label}: {count} hatch(es) on layer {layer} are read as areas.",
                label=source.label,
                count=hatches,
                layer=name,
            )
        numbered = len(features) > 1 and (kind == "Point" or len(used) == 1)
        names += [f"{name} {number}" if numbered else name for number in range(1, len(features) + 1)]
        geometries += features
    return names, geometries, drawing.unit_m(np.nan_to_num(shapely.get_coordinates(geometries, include_z=True)))


def _found(layers: dict[str, Content], kind: str) -> dict[str, _Features]:
    if kind == "Point":
        return {
            name: _Features([shapely.Point(point) for point in content.points or content.symbols], [], [], 0)
            for name, content in layers.items()
        }
    convert = _rings if kind == "Polygon" else _lines
    drawn = {name: convert(content.lines[: content.own_lines]) for name, content in layers.items()}
    outlines = shapely.STRtree([line for lines, _ in drawn.values() for line in lines])
    found = {}
    for name, content in layers.items():
        areas = [_hatch_area(*hatch) for hatch in content.hatches] if kind == "Polygon" else []
        own, placed = areas[: content.own_hatches], areas[content.own_hatches :]
        hatched = [area for area in own if not area.is_empty and not _is_outlined(area, outlines)]
        in_blocks = convert(content.lines[content.own_lines :])[0] or [area for area in placed if not area.is_empty]
        found[name] = _Features(drawn[name][0], in_blocks, hatched, drawn[name][1])
    return found


def _used(source: Source, found: dict[str, _Features]) -> dict[str, list[shapely.Geometry]]:
    """Blocks and hatches are often a title frame, a north arrow or shading, so plain lines come first."""
    loose = {name: item.drawn + item.hatched for name, item in found.items() if item.drawn or item.hatched}
    outlined = {name: features for name, features in loose.items() if found[name].drawn}
    in_blocks = {name: item.in_blocks for name, item in found.items() if item.in_blocks}
    if source.layer:
        used = {name: loose.get(name) or in_blocks[name] for name in found if name in loose or name in in_blocks}
    else:
        used = (outlined if source.role == "boundary" else {}) or loose or in_blocks
    every = {name: loose.get(name, []) + in_blocks.get(name, []) for name in found}
    if others := [name for name in every if len(every[name]) > len(used.get(name, ()))]:
        message = tr(
            "{label}: hatches, or what is in blocks, on {layers} are left out. To use them, explode the blocks and "
            "pick layers as FILE::A,B.",
            label=source.label,
            layers=some_of(others, 12),
        )
        whole, kept = (sum(shapely.length(features).sum() for features in group.values()) for group in (every, used))
        if whole - kept > _MINOR_LENGTH * kept:
            warn("several-layers", message)
        else:
            assume(message)
    return used


def _lines(lines: list[Floats]) -> tuple[list[shapely.Geometry], int]:
    return [shapely.LineString(line) for line in lines], 0


def _rings(lines: list[Floats]) -> tuple[list[shapely.Geometry], int]:
    """Also how many lines enclose nothing."""
    lines = [line[:, :2] for line in lines]
    # Separate lines and arcs that meet are an outline too.
    loose = [shapely.LineString(np.round(line, 4)) for line in lines if not _closes(line)]
    joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(loose)))
    lines = [line for line in lines if _closes(line)] + [shapely.get_coordinates(line) for line in joined]
    rings = [shapely.LineString(np.vstack([line[:-1], line[:1]])) for line in lines if _closes(line)]
    return rings, len(lines) - len(rings)


def _closes(line: np.ndarray) -> bool:
    return len(line) > 3 and bool(np.hypot(*(line[0] - line[-1])) <= _CLOSING_GAP)


def _hatch_area(hatch: Any, matrix: Any) -> shapely.Geometry:
    """The area that is shaded, without its islands."""
    from ezdxf.path import from_hatch_boundary_path

    loops = []
    for boundary in hatch.paths:
        path = from_hatch_boundary_path(boundary, hatch.ocs(), hatch.dxf.elevation.z)
        if boundary.path_type_flags & _TEXT_BOX or not len(path):
            continue
        sag = 1e-5 * np.ptp(np.array(path.control_vertices()), axis=0).max()
        for part in path.sub_paths() if sag else ():
            if len(ring := transformed([vertex.xyz for vertex in part.flattening(sag)], matrix)) > 2:
                loop = shapely.Polygon(ring[:, :2])
                loops.append(shapely.make_valid(loop, method="structure", keep_collapsed=False))
    area, deepest = shapely.Polygon(), _ISLAND_DEPTHS.get(hatch.dxf.get("hatch_style", 0), len(loops))
    for loop in loops:
        if sum(other is not loop and other.contains(loop) for other in loops) <= deepest:
            area = area.symmetric_difference(loop)
    return area


def _is_outlined(area: shapely.Geometry, outlines: shapely.STRtree) -> bool:
    """Whether a hatch only shades what closed lines already give."""
    margin = 1e-3 * area.area**0.5
    near = outlines.geometries[outlines.query(area, "dwithin", margin)]
    return bool(shapely.union_all(shapely.buffer(near, margin)).covers(area.boundary))
