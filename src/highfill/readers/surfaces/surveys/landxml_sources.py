"""The data from which a LandXML surface with no faces is triangulated."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, collect_notices, some_of, warn
from highfill.geometry.frame import Frame
from highfill.language import tr
from highfill.readers.input_files import point_file_path
from highfill.readers.layers.landxml_document import parse_point_list
from highfill.readers.position.axes import stated_order
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.point_file import read_point_file
from highfill.readers.surfaces.surveys.survey import Survey, points_and_segments
from highfill.readers.surfaces.surveys.triangulating import tin_surface_of

_WITHOUT_DATA = ("SourceData", "DataPoints", "Contours", "Breaklines", "Boundaries", "PointFiles", "Feature")
_POINT_COLUMNS = {"E": "easting", "N": "northing", "Z": "height"}


@dataclass
class SourceData:
    """Coordinates are in the file's order."""

    points: list[Floats] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)
    boundaries: list[tuple[Floats, dict[str, str]]] = field(default_factory=list)
    """Each closed ring, with its attributes."""
    point_files: list[dict[str, str]] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    _list: Floats = field(default_factory=lambda: np.zeros((0, 3)))

    def on_element(self, names: list[str], attributes: dict[str, str], text: str) -> None:
        name = names[-1]
        if name in _WITHOUT_DATA or "Feature" in names:
            return
        if name in ("PntList3D", "PntList2D") and names[-2] == "DataPoints":
            self.points.append(parse_point_list(text, int(name[7])))
        elif name in ("PntList3D", "PntList2D"):
            self._list = parse_point_list(text, int(name[7]))
        elif name in ("Contour", "Breakline", "Boundary"):
            self._add_line(name, attributes)
        elif name == "PointFile":
            self.point_files.append(attributes)
        elif names[-2] in _WITHOUT_DATA:
            self.unread.append(name)

    def _add_line(self, kind: str, attributes: dict[str, str]) -> None:
        line, self._list = self._list, np.zeros((0, 3))
        if kind == "Contour" and "elev" in attributes:
            line[:, 2] = float(attributes["elev"])
        if is_ring := kind == "Boundary" and len(line) > 2:
            line = np.vstack([line, line[:1]])
            self.boundaries.append((line, attributes))
        # An invalid coordinate is kept, to be refused with the others.
        if not np.isnan(line[:, 2]).all() or np.isnan(line[:, 0]).any():
            self.lines.append(line)
        elif not is_ring:
            self.unread.append(tr("{kind} with no heights", kind=kind))


def with_source_data(survey: Survey, data: SourceData) -> Survey:
    """The survey's own points, with those of the source data, its lines and its boundaries."""
    source = survey.source
    order = stated_order(source, default="northing-easting")
    if data.unread:
        warn(
            "source-data",
            "{label}: {elements} in {surface} cannot be used, and is left out. Export the surface with points and "
            "faces.",
            label=source.label,
            elements=some_of(dict.fromkeys(data.unread)),
            surface=survey.name,
        )
    from_files = [_file_points(survey, attributes) for attributes in data.point_files]
    loose = np.vstack([survey.points, *map(order.apply, data.points), *from_files])
    lines = [order.apply(line) for line in data.lines]
    points, segments = points_and_segments(loose, lines)
    if data.point_files and len(points) < 3:
        names = some_of(attributes.get("fileName", "") for attributes in data.point_files)
        raise HighfillError(
            "{label}: the points of {surface} are in the PointFile {files}, which cannot be read. Give that file as "
            "the surface, or export the surface with points and faces.",
            label=source.label,
            surface=survey.name,
            files=names,
        )
    # A boundary with no heights cuts the triangles that it crosses, unless the file says not to.
    cutting = [
        order.apply(ring)[:, :2]
        for ring, attributes in data.boundaries
        if np.isnan(ring[:, 2]).all() and attributes.get("edgeTrim", "true").strip() not in ("false", "0")
    ]
    if cutting and len(points) > 2 and np.isfinite(points[:, :2]).all():
        draped = _draped(replace(survey, points=points, segments=segments), cutting)
        points, segments = points_and_segments(loose, lines + draped)
    outlines = tuple(
        (shapely.Polygon(order.apply(ring)[:, :2]), attributes.get("bndType") != "void")
        for ring, attributes in data.boundaries
    )
    return replace(survey, points=points, segments=segments, outlines=outlines)


def _file_points(survey: Survey, attributes: dict[str, str]) -> Floats:
    source = survey.source
    assert source.path is not None
    path = point_file_path(source.path, attributes)
    name = path.name
    layout = re.match(r"\s*(P?(?:NE|EN)Z)D?\b", attributes.get("fileFormat", "").upper().replace("XYZ", "ENZ"))
    if layout is None or not path.is_file():
        warn(
            "source-data",
            "{label}: {surface} needs the PointFile {file}, which is not beside it and is not read. Correct that, or "
            "export the surface with points and faces."
            if layout
            else "{label}: {surface} needs the PointFile {file}, which is not marked as PNEZD, PENZD or the like "
            "and is not read. Correct that, or export the surface with points and faces.",
            label=source.label,
            surface=survey.name,
            file=name,
        )
        return np.zeros((0, 3))
    columns = {column: str(layout[1].index(letter) + 1) for letter, column in _POINT_COLUMNS.items()}
    points = read_point_file(SurfaceSource(role=source.role, path=path, columns=columns)).points
    assume(
        "{label}: {count:,} points of {surface} are read from its PointFile {file}.",
        label=source.label,
        count=len(points),
        surface=survey.name,
        file=name,
    )
    return points


def _draped(survey: Survey, rings: list[Floats]) -> list[Floats]:
    """The rings laid on the survey's surface: a piece of line for each triangle that they cross."""
    origin, heights = survey.points[0, :2], survey.points[:, 2]
    heights = np.where(np.isin(heights, survey.source.nodata), np.nan, heights)
    with collect_notices():
        corners = tin_surface_of(survey, survey.points[:, :2] - origin, heights, Frame()).corners
    triangles = shapely.polygons(corners[..., :2])
    sides = shapely.linestrings(np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]) - origin)
    side, triangle = shapely.STRtree(triangles).query(sides, "intersects")
    pieces = shapely.intersection(sides[side], triangles[triangle])
    draped = []
    for piece, (first, second, third) in zip(pieces, corners[triangle], strict=True):
        if piece.length > 0:
            plan, normal = shapely.get_coordinates(piece), np.cross(second - first, third - first)
            draped.append(np.column_stack([plan + origin, first[2] - (plan - first[:2]) @ normal[:2] / normal[2]]))
    return draped
