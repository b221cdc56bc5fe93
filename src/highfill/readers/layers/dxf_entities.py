"""DXF entities as triangles, lines and points in world coordinates."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr
from highfill.readers.surfaces.surveys.survey import triangulate_face

FINE_ARC_STEP = math.radians(0.1)
"""Chords of this angle lose half a millionth of a circle's area."""
COARSE_ARC_STEP = math.radians(3)


class Label(NamedTuple):
    text: str
    position: Any
    height: float


@dataclass
class Content:
    """What one layer holds, in the coordinates of the drawing, or of the block that holds it."""

    faces: list[Any] = field(default_factory=list)
    """Triangles, each three corners of x, y and z."""
    lines: list[Floats] = field(default_factory=list)
    """A closed one ends where it starts."""
    own_lines: int = 0
    """How many of the lines are not from blocks. They come first."""
    points: list[Any] = field(default_factory=list)
    symbols: list[Any] = field(default_factory=list)
    """Where blocks are inserted."""
    attributes: list[dict[str, str]] = field(default_factory=list)
    """Each symbol's texts, by tag."""
    labels: list[Label] = field(default_factory=list)
    hatches: list[tuple[Any, Any]] = field(default_factory=list)
    """Each entity, and the matrix that places it."""
    own_hatches: int = 0
    objects: set[str] = field(default_factory=set)
    """The names of blocks, such as trees, whose shape is left out."""
    level_sources: set[str] = field(default_factory=set)
    """Where heights were read from, if they are written and not drawn, in words for a message."""
    hidden: bool = False

    @property
    def has_geometry(self) -> bool:
        return bool(self.faces or self.lines or self.points or self.symbols)

    def vertices(self, *, with_faces: bool = True) -> Floats:
        faces = self.faces if with_faces else []
        return np.vstack([np.reshape(faces, (-1, 3)), np.reshape(self.points + self.symbols, (-1, 3)), *self.lines])

    def add_block(self, block: "Content", insert: Any) -> None:
        """Add a block's content where an INSERT entity puts it."""
        matrix = insert.matrix44()
        self.faces += transformed(block.faces, matrix).reshape(-1, 3, 3).tolist()
        self.lines += [transformed(line, matrix) for line in block.lines]
        self.points += transformed(block.points, matrix).tolist()
        self.symbols += transformed(block.symbols, matrix).tolist()
        self.attributes += block.attributes
        self.labels += [
            Label(text, matrix.transform(position).xyz, height * abs(insert.dxf.yscale))
            for text, position, height in block.labels
        ]
        self.hatches += [(hatch, inner @ matrix) for hatch, inner in block.hatches]
        self.objects |= block.objects


def transformed(points: Any, matrix: Any) -> Floats:
    """Points moved by one of ezdxf's matrices."""
    rows = np.array(list(matrix.rows()))
    return np.reshape(points, (-1, 3)) @ rows[:3, :3] + rows[3, :3]


def _is_mesh(entity: Any) -> bool:
    return bool(entity.dxftype() == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh))


def add_entity(content: Content, entity: Any, arc_step: float) -> bool:
    """Whether the entity is of a kind that is read."""
    kind = entity.dxftype()
    if kind == "3DFACE":
        corners = [corner.xyz for corner in entity.wcs_vertices()]
        content.faces += _triangles(corners, [range(len(corners))])
    elif kind == "MESH":
        content.faces += _triangles([tuple(vertex) for vertex in entity.vertices], entity.faces)
    elif _is_mesh(entity):
        content.faces += _triangles(*_mesh(entity))
    elif kind == "POINT":
        content.points.append(entity.dxf.location.xyz)
    elif kind in ("TEXT", "MTEXT"):
        content.labels.append(_label(entity))
    elif kind in ("HATCH", "MPOLYGON"):
        from ezdxf.math import Matrix44

        content.hatches.append((entity, Matrix44()))
        content.own_hatches += 1
    elif kind in ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"):
        if len(line := _curve(entity, arc_step)) > 1:
            content.lines.append(line)
            content.own_lines += 1
    else:
        return False
    return True


def _triangles(vertices: list[Any], faces: Any) -> list[Any]:
    return [
        [vertices[corner] for corner in triangle]
        for face in faces
        for triangle in triangulate_face(list(face), vertices)
    ]


def _mesh(entity: Any) -> tuple[list[Any], list[list[int]]]:
    if entity.is_poly_face_mesh:
        records = [vertex for vertex in entity.vertices if vertex.is_face_record]
        # Numbered from 1, negative where an edge is hidden, and 0 for no corner.
        numbers = [[abs(record.dxf.get(f"vtx{corner}", 0)) for corner in range(4)] for record in records]
        faces = [list(dict.fromkeys(number - 1 for number in face if number)) for face in numbers]
        return [vertex.dxf.location.xyz for vertex in entity.vertices if not vertex.is_face_record], faces
    vertices = [vertex.dxf.location.xyz for vertex in entity.vertices if not vertex.dxf.flags & 8]
    rows, columns = entity.dxf.m_count, entity.dxf.n_count
    if rows * columns > len(vertices):
        raise ValueError(tr("a mesh has fewer vertices than it declares"))
    cells = [(row, column) for row in range(rows - 1 + entity.is_m_closed) for column in range(columns - 1)]
    cells += [(row, columns - 1) for row in range(rows - 1) if entity.is_n_closed]
    steps = ((0, 0), (1, 0), (1, 1), (0, 1))
    return vertices, [[(i + down) % rows * columns + (j + along) % columns for down, along in steps] for i, j in cells]


def _label(entity: Any) -> Label:
    if entity.dxftype() == "MTEXT":
        return Label(entity.plain_text(), entity.dxf.insert.xyz, entity.dxf.char_height)
    return Label(entity.plain_text(), entity.ocs().to_wcs(entity.get_placement()[1]).xyz, entity.dxf.height)


def _curve(entity: Any, arc_step: float) -> Floats:
    kind = entity.dxftype()
    if kind == "LINE":
        return np.array([entity.dxf.start.xyz, entity.dxf.end.xyz])
    if kind in ("ARC", "CIRCLE", "ELLIPSE"):
        from ezdxf.math import ConstructionEllipse

        if kind == "ELLIPSE":
            ellipse = entity.construction_tool()
        else:
            dxf = entity.dxf
            angles = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
            ellipse = ConstructionEllipse.from_arc(dxf.center, dxf.radius, dxf.extrusion, *angles)
        turns = np.linspace(0, ellipse.param_span, 2 + int(ellipse.param_span / arc_step)) + ellipse.start_param
        line = np.array([vertex.xyz for vertex in ellipse.vertices(turns)])
        return np.vstack([line[:-1], line[:1]]) if math.isclose(ellipse.param_span, math.tau) else line
    if kind == "SPLINE":
        spline = entity.construction_tool()
        pieces = spline.count * (64 if arc_step == FINE_ARC_STEP else 4)
        return np.array([vertex.xyz for vertex in spline.approximate(pieces)])
    if kind == "LWPOLYLINE":
        corners, elevation = np.array(entity.get_points("xyb")).reshape(-1, 3), entity.dxf.elevation
    else:
        # The control points of a splined polyline are not on it.
        vertices = [vertex for vertex in entity.vertices if not vertex.dxf.flags & 16]
        places = np.array([vertex.dxf.location.xyz for vertex in vertices]).reshape(-1, 3)
        elevation = entity.dxf.elevation.z
        if entity.is_3d_polyline or len(set(places[:, 2])) != 1:
            return np.vstack([places, places[:1]]) if entity.is_closed else places
        corners = np.column_stack([places[:, :2], [vertex.dxf.bulge for vertex in vertices]])
        elevation = elevation or places[0, 2]
    plan = _with_arcs(np.vstack([corners, corners[:1]]) if entity.is_closed else corners, arc_step)
    ocs = entity.ocs()
    axes = np.array([ocs.ux.xyz, ocs.uy.xyz, ocs.uz.xyz])
    return np.column_stack([plan.real, plan.imag, np.full(len(plan), float(elevation))]) @ axes


def _with_arcs(corners: Floats, arc_step: float) -> Any:
    """Places as complex numbers. A corner's bulge is the tangent of a quarter of the arc that starts there."""
    places = corners[:, 0] + 1j * corners[:, 1]
    pieces, done = [], 0
    for index in np.flatnonzero((np.abs(corners[:-1, 2]) > 1e-9) & (places[1:] != places[:-1])).tolist():
        angle = 4 * math.atan(corners[index, 2])
        turns = np.linspace(0, angle, 2 + int(abs(angle) / arc_step))[1:-1]
        along = np.expm1(1j * turns) / np.expm1(1j * angle)
        pieces += [places[done : index + 1], places[index] + (places[index + 1] - places[index]) * along]
        done = index + 1
    return np.concatenate([*pieces, places[done:]])
