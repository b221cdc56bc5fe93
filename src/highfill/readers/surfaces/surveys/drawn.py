"""A surface drawn in CAD or GIS: its faces if it has any, or else its contours, breaklines and spot heights."""

from dataclasses import replace

import numpy as np
import shapely

from highfill.arrays import Floats, Ints, connected_components
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.tin.network import Tin
from highfill.language import tr
from highfill.readers.layers.dxf import CadDrawing, read_drawing
from highfill.readers.layers.dxf_entities import Content
from highfill.readers.layers.dxf_levels import levels_at_marks, text_levels, unused_levels_advice
from highfill.readers.layers.vector import Layer, read_layer
from highfill.readers.position.axes import stated_order
from highfill.readers.position.columns import GROUND_HEIGHT
from highfill.readers.position.crs import source_crs
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.flat_lines import without_flat_drawing
from highfill.readers.surfaces.surveys.survey import Survey
from highfill.readers.units import FOOT_M, length_name

_MINOR_AREA, _MINOR_REACH = 0.1, 0.25
"""Faces are doubted if their area, or that of their convex hull, is a smaller share of the survey's."""
_FEWEST_OBJECTS = 3


def read_dxf_surface(source: SurfaceSource) -> Survey:
    drawing = read_drawing(source)
    return surface_of_drawing(source, drawing, drawing.chosen())


def surface_of_drawing(source: SurfaceSource, drawing: CadDrawing, layers: dict[str, Content]) -> Survey:
    faced = {name: content for name, content in layers.items() if content.faces}
    survey = _surface_of_faces(source, faced) if faced else None
    if survey is None or _faces_are_objects(source, survey, layers):
        layers = _with_text_levels(source, drawing, layers)
        survey = _surface_of_lines(source, drawing, layers)
    else:
        count = sum(len(content.faces) for content in faced.values())
        assume(
            "{label}: the surface is the {count:,} triangles on layer {layers}.",
            label=source.label,
            count=count,
            layers=some_of(faced, 12),
        )
    if objects := sorted({name for content in layers.values() for name in content.objects}):
        warn(
            "objects-left-out",
            "{label}: the 3D shape of block {blocks} is left out, as that of a tree or a pole is. If it is ground, "
            "explode the block.",
            label=source.label,
            blocks=some_of(objects),
        )
    if drawing.unread:
        warn(
            "file-remark",
            "{label}: its {kinds} objects cannot be read, and are left out.",
            label=source.label,
            kinds=some_of(drawing.unread),
        )
    points = stated_order(source).apply(survey.points)
    unit_m = None if source.plan_unit else drawing.unit_m(points)
    crs = source_crs(source, None)
    # Drawings are marked as metres by default, so a CRS that the user gives takes priority.
    unit_m = None if crs and unit_m == 1 else unit_m
    height_unit_m = unit_m if survey.triangles is not None else _height_unit_m(source, layers, points, unit_m)
    return replace(survey, points=points, crs=crs, plan_unit_m=unit_m, height_unit_m=height_unit_m)


def _height_unit_m(
    source: SurfaceSource, layers: dict[str, Content], points: Floats, unit_m: float | None
) -> float | None:
    """A plan in mm has its levels written in metres, and a plan in inches has them in feet."""
    is_written = any(content.level_sources for content in layers.values())
    if not is_written or unit_m is None or unit_m >= FOOT_M or not (points[:, 2] % 1).any():
        return unit_m
    level_unit_m = FOOT_M if abs(12 * unit_m / FOOT_M - 1) < 1e-5 else 1.0
    if not source.height_unit:
        warn(
            "units-differ",
            "{label} is drawn in {plan_unit}, but its written levels are read in {level_unit}. If that is wrong, set "
            "{option}.",
            label=source.label,
            plan_unit=length_name(unit_m),
            level_unit=length_name(level_unit_m),
            option=source.option("height_unit"),
        )
    return level_unit_m


def _with_text_levels(source: SurfaceSource, drawing: CadDrawing, layers: dict[str, Content]) -> dict[str, Content]:
    """The levels written as text, in place of layers that have no heights."""
    if not any(content.faces or has_heights(content) for content in layers.values()):
        return text_levels(source, layers, drawing.shown) or layers
    if count := sum(map(len, levels_at_marks(layers, layers).values())):
        warn(
            "levels-from-text",
            "{label}: {count:,} points at height 0 have numbers beside them, which are not used, since other objects "
            "have heights. If they are the ground levels, pick their layer as FILE::NAME.",
            label=source.label,
            count=count,
        )
    return layers


def _surface_of_faces(source: SurfaceSource, layers: dict[str, Content]) -> Survey:
    corners = np.array([face for content in layers.values() for face in content.faces], dtype=float).reshape(-1, 3)
    order = np.lexsort(corners.T)
    is_new = (np.diff(corners[order], axis=0, prepend=np.nan) != 0).any(axis=1)
    vertex = np.empty(len(corners), np.int64)
    vertex[order] = np.cumsum(is_new) - 1
    points, triangles = corners[order][is_new], vertex.reshape(-1, 3)
    return Survey(source=source, name=", ".join(layers), points=points, triangles=triangles, layers=tuple(layers))


def _faces_are_objects(source: SurfaceSource, survey: Survey, layers: dict[str, Content]) -> bool:
    """Buildings or trees may be all the faces that a drawing of contours has. Warn if faces cover little of it."""
    raised = {name: content.vertices(with_faces=False) for name, content in layers.items() if has_heights(content)}
    plan = np.vstack([np.zeros((0, 2)), *(xyz[xyz[:, 2] != 0, :2] for xyz in raised.values())])
    if len(plan) < 3 or survey.triangles is None or not np.isfinite(plan).all():
        return False
    faces_area = np.abs(Tin(survey.points[:, :2] - plan[0], survey.triangles).areas_m2).sum()
    whole, reach = (shapely.convex_hull(shapely.linestrings(xy)).area for xy in (plan, survey.points[:, :2]))
    if faces_area >= _MINOR_AREA * whole and reach >= _MINOR_REACH * whole:
        return False
    if (pieces := _count_pieces(survey.triangles)) >= _FEWEST_OBJECTS:
        warn(
            "several-layers",
            "{label}: the faces on {layers} are {count:,} small separate pieces, as trees and buildings are, and are "
            "left out. If they are the surface, pick their layer alone as FILE::NAME.",
            label=source.label,
            layers=some_of(survey.layers),
            count=pieces,
        )
        return True
    warn(
        "several-layers",
        "{label}: its faces are used, but the lines and points on {layers} cover much more. If those are the surface, "
        "pick them as FILE::A,B.",
        label=source.label,
        layers=some_of(raised),
    )
    return False


def _count_pieces(triangles: Ints) -> int:
    return len(np.unique(connected_components(triangles.max() + 1, triangles.ravel(), triangles[:, [1, 2, 0]].ravel())))


def _surface_of_lines(source: SurfaceSource, drawing: CadDrawing, layers: dict[str, Content]) -> Survey:
    raised = {name: content for name, content in layers.items() if has_heights(content)}
    if not raised:
        raise _no_heights_error(source, drawing, layers)
    # A contour at 0 may have a layer to itself, so a layer that is named is never dropped whole.
    drawn = {name: content for name, content in layers.items() if content.points or content.symbols or content.lines}
    used = drawn if source.layer else raised
    if written := sorted({origin for content in used.values() for origin in content.level_sources}):
        assume("{label}: spot heights are taken from {origins}.", label=source.label, origins=some_of(written))
    if flat := [name for name in drawn if name not in used]:
        assume(
            "{label}: layers drawn wholly at height 0 are left out ({layers}).",
            label=source.label,
            layers=some_of(flat),
        )
    points = np.array([point for content in used.values() for point in content.points + content.symbols])
    lines = [line for content in used.values() for line in content.lines]
    every, segments = without_flat_drawing(source, points.reshape(-1, 3), lines)
    if len(used) > 1 and source.layer is None:
        warn(
            "several-layers",
            "{label}: everything with a height on {layers} is taken as ground. If some of it is not, pick layers as "
            "FILE::A,B.",
            label=source.label,
            layers=some_of(used, 12),
        )
    return Survey(source=source, name=", ".join(used), points=every, segments=segments, layers=tuple(used))


def _no_heights_error(source: SurfaceSource, drawing: CadDrawing, layers: dict[str, Content]) -> HighfillError:
    if advice := unused_levels_advice(source, layers):
        return HighfillError("{label} is drawn flat, at height 0. {advice}", label=source.label, advice=advice)
    if drawing.unread:
        advice = tr(
            "Its {kinds} objects open only in their own program: explode them, or export the surface as LandXML or as "
            "3D faces.",
            kinds=some_of(drawing.unread),
        )
    elif source.layer:
        advice = tr(
            "Pick a layer that has them from {layers}, or export the surface as LandXML or as 3D faces.",
            layers=some_of(drawing.layers, 30),
        )
    else:
        advice = tr("Export the surface as LandXML or as 3D faces.")
    return HighfillError(
        "{label} has no faces, and no lines or points with heights. {advice}", label=source.label, advice=advice
    )


def holds_a_surface(drawing: CadDrawing, layers: dict[str, Content]) -> bool:
    """Whether the layers are meant as a surface, and not only as a boundary or a plan."""
    has_own = any(content.faces or has_heights(content) for content in layers.values())
    return bool(drawing.unread) or has_own or bool(levels_at_marks(layers, drawing.shown))


def has_heights(content: Content) -> bool:
    spots = content.points + content.symbols
    return any(point[2] for point in spots) or any(line[:, 2].any() for line in content.lines)


def read_layer_surface(source: SurfaceSource, layer: Layer | None = None) -> Survey:
    """`layer` is the source's, if it has been read already."""
    layer = layer or read_layer(source, ("",))
    parts, feature = shapely.get_parts(layer.geometries, return_index=True)
    while (shapely.get_type_id(parts) > 3).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        feature = feature[inner]
    polygonal = shapely.get_dimensions(parts) == 2
    rings, polygon = shapely.get_rings(parts[polygonal], return_index=True)
    parts = np.concatenate([parts[~polygonal], rings])
    feature = np.concatenate([feature[~polygonal], feature[polygonal][polygon]])
    points, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    points = stated_order(source).apply(points)
    points[:, 2], height_unit_m, origin = _heights(source, layer, points[:, 2], feature[part])
    survey = Survey(
        source=source,
        name=source.name,
        points=points,
        crs=layer.crs,
        height_unit_m=height_unit_m,
        details={"heights": origin},
    )
    counts = np.bincount(part, minlength=len(parts))
    if polygonal.all() and (counts == 4).all() and origin == "Z":
        corners, vertex = np.unique(points.reshape(-1, 4, 3)[:, :3].reshape(-1, 3), axis=0, return_inverse=True)
        return replace(survey, points=corners, triangles=vertex.reshape(-1, 3))
    if (counts <= 1).all():
        return survey
    in_line = counts[part] > 1
    lines = np.split(points[in_line], np.cumsum(counts[counts > 1])[:-1])
    points, segments = without_flat_drawing(source, points[~in_line], lines)
    return replace(survey, points=points, segments=segments)


def _heights(source: SurfaceSource, layer: Layer, z: Floats, feature: np.ndarray) -> tuple[Floats, float | None, str]:
    """Each vertex's height, its unit if a heading gives it, and where it came from."""
    table = layer.table
    # 2D data saved as 3D has zeros, and shapefiles write "no value" below -1e38.
    z = np.where(z > -1e38, z, np.nan)
    has_z = np.nan_to_num(z).any() and not source.columns
    try:
        column = table.find((GROUND_HEIGHT,)).get(GROUND_HEIGHT)
        listed = table.numbers(column)[feature]
    except HighfillError:
        if has_z:
            return z, None, "Z"
        raise
    if has_z:
        if column and np.nan_to_num(listed).any() and np.median(np.nan_to_num(np.abs(listed - z))) > 0.01:
            warn(
                "heights-differ",
                "{label}: its Z values are used, and differ from its column {heading}. To use that, set "
                "{option}.height={heading}.",
                label=source.label,
                heading=column.heading,
                option=source.option("columns"),
            )
        return z, None, "Z"
    if column is None:
        raise HighfillError(
            "{label} has no Z values and no column of heights; it has {headings}. Name the one that holds them with "
            "{option}.height.",
            label=source.label,
            headings=some_of(table.headings, 20) or tr("none"),
            option=source.option("columns"),
        )
    assume("{label}: heights are taken from the column {heading}.", label=source.label, heading=column.heading)
    return listed, column.unit, column.heading
