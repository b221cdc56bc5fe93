"""Centrelines, breaklines, boundaries and zones from the alignments, parcels and plan features of LandXML."""

import numpy as np
import shapely

from highfill.errors import HighfillError, assume, some_of
from highfill.readers.layers.landxml_document import Document, Figure
from highfill.readers.position.crs import is_located, plan_unit_m
from highfill.readers.source import TableSource
from highfill.readers.units import known_length_m

_FIGURES = {"LineString": ("Alignment", "PlanFeature", "Parcel"), "Polygon": ("Parcel", "PlanFeature", "Alignment")}
"""Best first, for each kind of geometry."""
_ROLES_OF_ONE = ("centreline", "boundary")


def read_landxml_features(
    source: TableSource, kind: str
) -> tuple[list[str], list[shapely.Geometry], str | None, float | None]:
    """Each figure's name and line, the CRS, and the unit if the CRS does not give it."""
    document = Document()
    document.read(source)
    figures = _chosen(source, document.figures, _FIGURES.get(kind, ()))
    linear = document.units.get("linearUnit", "")
    crs, unit_m = document.crs(source), known_length_m(linear)
    if linear and unit_m is None:
        raise HighfillError(
            "{label} is in {unit!r}, an unknown unit. Export it in metres or feet.", label=source.label, unit=linear
        )
    scale = 1.0
    if unit_m and is_located(crs) and (crs_unit_m := plan_unit_m(crs)):
        scale, unit_m = unit_m / crs_unit_m if abs(unit_m / crs_unit_m - 1) > 1e-5 else 1.0, None
    # Where the user sets the axes, they are applied to the file's own order later.
    columns = [0, 1] if source.axes else [1, 0]
    geometries = []
    for figure in figures:
        lines = [line[:, columns] * scale for line in document.lines(source, figure)]
        if not all(np.isfinite(line).all() for line in lines):
            raise HighfillError(
                "{label}, {kind} {name} has an invalid point. Export it again.",
                label=source.label,
                kind=figure.kind,
                name=figure.name,
            )
        geometries.append(shapely.MultiLineString(lines))
        start = figure.attributes.get("staStart", "").strip()
        if source.role == "centreline" and start.strip("+-0."):
            assume(
                "{label}: {name} starts at station {start}, which is not used. sections.start_chainage_m sets the "
                "first chainage.",
                label=source.label,
                name=figure.name,
                start=start,
            )
    return [figure.name for figure in figures], geometries, crs, unit_m


def _chosen(source: TableSource, figures: list[Figure], kinds: tuple[str, ...]) -> list[Figure]:
    wanted = (source.layer or "*").strip().casefold()
    named = [figure for figure in figures if wanted in ("*", figure.name.strip().casefold())]
    named = named or [figure for figure in figures if wanted == (figure.group or "").casefold()]
    chosen = next((found for kind in kinds if (found := [figure for figure in named if figure.kind == kind])), [])
    if not chosen and figures and source.layer:
        names = some_of((figure.name for figure in figures), 20)
        raise HighfillError(
            "{label}: there is no such alignment, parcel or line. Pick one of {names}.", label=source.label, names=names
        )
    if not chosen:
        raise HighfillError(
            "{label} has no alignment, parcel or plan feature to use as the {role}.",
            label=source.label,
            role=source.role,
        )
    names = some_of((figure.name for figure in chosen), 20)
    if len(chosen) > 1 and source.layer is None and source.role in _ROLES_OF_ONE:
        raise HighfillError(
            "{label} holds {names}. Pick one as {label}::{name}, or all as {label}::*.",
            label=source.label,
            names=names,
            name=chosen[0].name,
        )
    assume(
        "{label}: its {kind} {names} is read as the {role}.",
        label=source.label,
        kind=chosen[0].kind,
        names=names,
        role=source.role,
    )
    return chosen
