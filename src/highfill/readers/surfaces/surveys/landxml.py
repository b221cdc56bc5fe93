"""The surfaces of LandXML 1.0 to 2.0 and InfraModel. Coordinates are northing, easting, height."""

from array import array
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.readers.layers.landxml_document import Document, parse_point
from highfill.readers.position.axes import stated_order
from highfill.readers.position.vertical import datum_named
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.landxml_sources import SourceData, with_source_data
from highfill.readers.surfaces.surveys.survey import Survey, triangulate_face
from highfill.readers.units import known_length_m, length_name


@dataclass
class _Surface:
    name: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    """The row of each point's id."""
    coordinates: array = field(default_factory=lambda: array("d"))
    faces: list[str] = field(default_factory=list)
    hidden_faces: int = 0
    data: SourceData = field(default_factory=SourceData)

    @property
    def has_points(self) -> bool:
        return bool(self.coordinates or self.data.points or self.data.lines or self.data.point_files)


class _SurfaceDocument(Document):
    """Collects surfaces too."""

    def __init__(self) -> None:
        super().__init__()
        self.surfaces: list[_Surface] = []
        self._surface = _Surface()

    def on_element(self, names: list[str], attributes: dict[str, str], text: str) -> None:
        name, surface = names[-1], self._surface
        if name == "F" and "Surface" in names:
            if attributes.get("i", "0").strip() in ("1", "true"):
                surface.hidden_faces += 1
            else:
                surface.faces.append(text)
        elif name == "P" and "Surface" in names:
            point = parse_point(text) if text.strip() else self.named.get(attributes.get("pntRef", ""))
            if point is None:
                raise ValueError(tr("a point needs a northing, an easting and a height"))
            row = len(surface.coordinates) // 3
            known = surface.rows.setdefault(attributes.get("id", str(row + 1)).strip(), row)
            if known != row and list(surface.coordinates[3 * known : 3 * known + 3]) != point:
                raise ValueError(tr("another point has the same id"))
            surface.coordinates.extend(point)
        elif name == "Surface":
            surface.name = attributes.get("name") or attributes.get("desc") or f"surface {len(self.surfaces) + 1}"
            self.surfaces.append(surface)
            self._surface = _Surface()
        elif "SourceData" in names and not name.startswith("CgPoint"):
            surface.data.on_element(names, attributes, text)
        else:
            super().on_element(names, attributes, text)


def read_landxml(source: SurfaceSource) -> list[Survey]:
    """The surface that the source names, or else all of them."""
    document = _SurfaceDocument()
    document.read(source)
    if surfaces := [surface for surface in document.surfaces if surface.has_points]:
        _make_names_distinct(surfaces)
        surfaces = _chosen(source, surfaces)
        _warn_of_loose_data(source, document, surfaces)
    else:
        surfaces = _loose_surfaces(source, document)
    plan_unit_m, height_unit_m = _units(source, document.units)
    stated: dict[str, Any] = {
        "crs": document.crs(source),
        "plan_unit_m": plan_unit_m,
        "height_unit_m": height_unit_m,
    }
    datum = document.system.get("verticalDatum") or document.system.get("verticalCoordinateSystemName", "")
    stated["vertical_datum"] = datum_named(datum)
    return [_survey(source, surface, stated) for surface in surfaces]


def _warn_of_loose_data(source: SurfaceSource, document: Document, surfaces: list[_Surface]) -> None:
    """A surface with no faces may have been built from data that is written outside it."""
    loose = ["CgPoints"] if document.point_groups else []
    loose += ["PlanFeatures"] if any(figure.kind == "PlanFeature" for figure in document.figures) else []
    for surface in surfaces:
        if loose and not surface.coordinates:
            warn(
                "source-data",
                "{label}: its {elements} are not part of {surface}, and are left out. If they belong to it, export it "
                "with points and faces.",
                label=source.label,
                elements=tr(" and ").join(loose),
                surface=surface.name,
            )


def _loose_surfaces(source: SurfaceSource, document: Document) -> list[_Surface]:
    """In a file with no surface, each group of points and 3D lines is one. Groups that the user lists are joined."""
    groups = _loose_groups(source, document)
    if not groups:
        kinds = some_of(dict.fromkeys(figure.kind for figure in document.figures))
        raise HighfillError(
            "{label} holds no surface with points, only {kinds} lines for a centreline or a boundary. Export one with "
            "points and faces."
            if kinds
            else "{label} holds no surface with points. Export one with points and faces.",
            label=source.label,
            kinds=kinds,
        )
    surfaces = [_Surface(name or "CgPoints", data=data) for name, data in groups.items()]
    if source.layer and source.layer.casefold() not in (surface.name.casefold() for surface in surfaces):
        listed = [None] if source.layer in ("*", "CgPoints") else source.layer.split(",")
        parts = [item.data for name in listed for item in _chosen(replace(source, layer=name), surfaces)]
        points = [each for part in parts for each in part.points]
        lines = [each for part in parts for each in part.lines]
        surfaces = [_Surface(source.layer, data=SourceData(points, lines))]
    surfaces = _chosen(source, surfaces)
    for surface in surfaces:
        assume(
            "{label} has no surface, so {points:,} CgPoints and {lines:,} PlanFeature line(s) are triangulated as "
            "{surface}.",
            label=source.label,
            points=sum(map(len, surface.data.points)),
            lines=len(surface.data.lines),
            surface=surface.name,
        )
    return surfaces


def _loose_groups(source: SurfaceSource, document: Document) -> dict[str, SourceData]:
    groups = {
        name: SourceData([np.array([document.named.get(p, [np.nan] * 3) if isinstance(p, str) else p for p in points])])
        for name, points in document.point_groups.items()
    }
    features = [figure for figure in document.figures if figure.kind == "PlanFeature"]
    names = {*groups, *(figure.group or "" for figure in features)}
    # One group of points and one of lines are one survey, unless they have different names.
    only_group = next(iter(groups)) if len(groups) == 1 and len(names - {""}) <= 1 else None
    flat = []
    for figure in features:
        lines = document.lines(source, figure)
        if raised := [line for line in lines if np.nan_to_num(line[:, 2]).any()]:
            groups.setdefault(figure.group or "" if only_group is None else only_group, SourceData()).lines += raised
        flat += [figure.name] if len(raised) < len(lines) else []
    if flat:
        assume("{label}: PlanFeatures with no heights are left out ({names}).", label=source.label, names=some_of(flat))
    return groups


def _make_names_distinct(surfaces: list[_Surface]) -> None:
    taken: set[str] = set()
    for surface in surfaces:
        if surface.name in taken:
            surface.name = next(name for number in count(2) if (name := f"{surface.name} ({number})") not in taken)
        taken.add(surface.name)


def _chosen(source: SurfaceSource, surfaces: list[_Surface]) -> list[_Surface]:
    if source.layer is None:
        return surfaces
    wanted = source.layer.strip().casefold()
    found = [item for item in surfaces if item.name == source.layer]
    found = found or [item for item in surfaces if item.name.strip().casefold() == wanted]
    if len(found) != 1:
        names = some_of((item.name for item in surfaces), 20)
        raise HighfillError("{label}: there is no such surface. Pick one of {names}.", label=source.label, names=names)
    return found


def _units(source: SurfaceSource, units: dict[str, str]) -> tuple[float | None, float | None]:
    linear, vertical = units.get("linearUnit", ""), units.get("elevationUnit", "")
    plan_m = known_length_m(linear)
    if linear and plan_m is None and not source.plan_unit:
        raise HighfillError(
            "{label} is in {unit!r}, an unknown unit. Set {option}.",
            label=source.label,
            unit=linear,
            option=source.option("plan_unit"),
        )
    height_m = known_length_m(vertical)
    # The schema has only one foot for heights.
    if height_m is None or (plan_m and abs(height_m / plan_m - 1) < 1e-5):
        return plan_m, plan_m
    if plan_m and not source.height_unit:
        warn(
            "units-differ",
            "{label} states {plan_unit} for its plan and {height_unit} for its heights, and is read so. If that is "
            "wrong, set {option}.",
            label=source.label,
            plan_unit=length_name(plan_m),
            height_unit=length_name(height_m),
            option=source.option("height_unit"),
        )
    return plan_m, height_m


def _survey(source: SurfaceSource, surface: _Surface, stated: dict[str, Any]) -> Survey:
    order = stated_order(source, default="northing-easting")
    points = order.apply(np.array(surface.coordinates).reshape(-1, 3))
    details = {"hidden_faces": surface.hidden_faces}
    survey = Survey(source=source, name=surface.name, points=points, details=details, **stated)
    if surface.faces or surface.hidden_faces:
        if surface.hidden_faces:
            assume(
                "{label}: {count:,} hidden face(s) of {surface} are left out.",
                label=source.label,
                count=surface.hidden_faces,
                surface=surface.name,
            )
        used, triangles = np.unique(_triangles(source, surface, points), return_inverse=True)
        return replace(survey, points=points[used], triangles=triangles.reshape(-1, 3))
    warn(
        "no-faces",
        "{label}: {surface} has no faces, so it is triangulated here, and may differ from the original. Export it with "
        "points and faces to keep its triangles.",
        label=source.label,
        surface=surface.name,
    )
    return with_source_data(survey, surface.data)


def _triangles(source: SurfaceSource, surface: _Surface, points: Floats) -> Ints:
    rows, corners = surface.rows, array("q")
    for face in surface.faces:
        try:
            found = [rows[name] for name in face.replace(",", " ").split()]
        except KeyError:
            found = []
        if len(found) == 3:
            corners.extend(found)
        elif len(found) == 4:
            corners.extend(corner for triangle in triangulate_face(found, points) for corner in triangle)
        else:
            raise HighfillError(
                "{label}: the face {face!r} of {surface} does not name three or four of its points. Export the surface "
                "again.",
                label=source.label,
                face=face.strip()[:60],
                surface=surface.name,
            )
    return np.array(corners, dtype=np.int64)
