"""Boundaries, zones and breaklines."""

from dataclasses import replace
from itertools import count

import numpy as np
import shapely

from highfill.arrays import Bounds
from highfill.errors import HighfillError, warn
from highfill.geometry.frame import Frame
from highfill.geometry.grid.coverage import polygonal
from highfill.language import tr, translatable
from highfill.readers.compaction import parse_compaction_bands
from highfill.readers.filling import warn_of_unused, zone_fields, zone_values
from highfill.readers.layers.placement import Drawing, place
from highfill.readers.layers.vector import read_layer, single_parts
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import COMPACTION, FILL_RATE, ZONE
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import is_blank
from highfill.site.inputs import Zone

CLOSING_GAP_M = 0.001
SLIVER_WIDTH_M = 0.01
"""Neighbours drawn without snapping overlap by about this much."""
_POLYGON_FAULTS = (
    translatable("self-intersection"),
    translatable("ring self-intersection"),
    translatable("hole lies outside shell"),
    translatable("holes are nested"),
    translatable("interior is disconnected"),
    translatable("too few points in geometry component"),
)
"""As shapely words them."""


def read_boundary(source: TableSource, frame: Frame, extent: Bounds | None) -> shapely.Geometry:
    """All the layer's polygons as one valid area in local metres."""
    _, areas, outlined = _read_areas(source, frame, extent)
    if outlined and len(areas) > 1:
        inner, outer = shapely.STRtree(areas).query(areas, "within")
        if any(not areas[i].equals(areas[j]) for i, j in zip(inner, outer, strict=True)):
            warn(
                "nested-outlines",
                "{label} has a closed line inside another, which is not read as a hole. For a hole, give a polygon "
                "that has one.",
                label=source.label,
            )
    return shapely.union_all(areas)


def read_zones(source: TableSource, frame: Frame, extent: Bounds | None) -> list[Zone]:
    """Zones with distinct names and no overlap, in the file's order."""
    table, areas, _ = _read_areas(source, frame, extent)
    fields = (ZONE, FILL_RATE, COMPACTION, *zone_fields())
    columns = table.find(fields)
    warn_of_unused(table, columns.values(), fields[1:])
    rates = table.positive_numbers(columns.get(FILL_RATE), tr("a fill rate"))
    compactions = table.texts(columns.get(COMPACTION))
    features = []
    # Programs read a zone's name from the results, so it is the same in every language.
    names = [name or f"zone {row}" for row, name in enumerate(table.texts(columns.get(ZONE)), 1)]
    for row, values in enumerate(zone_values(table, columns, names)):
        name, text = names[row], compactions[row]
        where = tr("{label}, zone {zone}", label=source.label, zone=name)
        bands = None if is_blank(text) else parse_compaction_bands(text, where)
        features.append(Zone(name, areas[row], None if np.isnan(rates[row]) else float(rates[row]), bands, **values))
    pieces: dict[Zone, list[shapely.Geometry]] = {}
    for feature in _without_overlaps(source, _with_distinct_names(source, features)):
        pieces.setdefault(replace(feature, area=None), []).append(feature.area)
    zones = [replace(zone, area=shapely.union_all(parts)) for zone, parts in pieces.items()]
    for zone in zones:
        if zone.area.is_empty:
            warn(
                "zone-hidden",
                "{label}: zone {zone} lies wholly under other zones and is left out.",
                label=source.label,
                zone=zone.name,
            )
    return [zone for zone in zones if not zone.area.is_empty]


def read_lines(source: TableSource, frame: Frame, extent: Bounds | None) -> list[shapely.LineString]:
    """Lines in local metres. A polygon gives its outlines."""
    layer = read_layer(source, ("LineString", "Polygon"))
    _refuse_points(layer.table, layer.geometries, tr("a layer of lines"))
    lines = []
    for row, geometry in enumerate(place(Drawing.of_layer(layer, layer.geometries, layer.unit_m), frame, extent)):
        for part in single_parts(geometry):
            if part.length == 0:
                warn("empty-line", "{place} has a line of no length, which is left out.", place=layer.table.place(row))
                continue
            outlines = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
            lines += [shapely.LineString(outline.coords) for outline in outlines]
    return lines


def _refuse_points(table: Table, geometries: np.ndarray, wanted: str) -> None:
    for row, geometry in enumerate(geometries):
        if any(part.geom_type == "Point" for part in single_parts(geometry)):
            raise HighfillError(
                "{place} is a point. Give {wanted} as the {role}.",
                place=table.place(row),
                wanted=wanted,
                role=table.source.role,
            )


def _read_areas(source: TableSource, frame: Frame, extent: Bounds | None) -> tuple[Table, list[shapely.Geometry], bool]:
    """A valid area for each feature, and whether any was drawn as a line."""
    layer = read_layer(source, ("Polygon", "LineString"))
    _refuse_points(layer.table, layer.geometries, tr("a layer of polygons"))
    # An outline round the whole terrain never touches it, but its hull does.
    outlined = shapely.get_dimensions(layer.geometries) == 1
    hulls = shapely.convex_hull(layer.geometries[outlined])
    placed = place(Drawing.of_layer(layer, np.concatenate([layer.geometries, hulls]), layer.unit_m), frame, extent)
    areas = [_area(placed[row], layer.table.place(row)) for row in range(len(layer.geometries))]
    return layer.table, areas, bool(outlined.any())


def _area(geometry: shapely.Geometry, where: str) -> shapely.Geometry:
    parts = single_parts(geometry)
    polygons = [_valid(part, where) for part in parts if part.geom_type == "Polygon"]
    lines = [part for part in parts if part.geom_type != "Polygon"]
    rings = [line for line in lines if line.is_closed]
    rings += single_parts(shapely.line_merge(shapely.MultiLineString([line for line in lines if not line.is_closed])))
    enclosed = shapely.Polygon()
    for ring in rings:
        gap_m = float(np.hypot(*np.subtract(ring.coords[0], ring.coords[-1])))
        if gap_m > CLOSING_GAP_M or len(ring.coords) < 4:
            raise HighfillError(
                "{where} is a line that encloses nothing: its ends are {gap_m:,.3f} m apart. Close it.",
                where=where,
                gap_m=gap_m,
            )
        # Within one feature, a ring inside another is a hole.
        enclosed = enclosed.symmetric_difference(_valid(shapely.Polygon(ring.coords), where))
    area = polygonal(shapely.union_all([*polygons, enclosed]))
    if area.is_empty:
        raise HighfillError("{where} has no area. Redraw or delete it.", where=where)
    return area


def _valid(polygon: shapely.Polygon, where: str) -> shapely.Geometry:
    if polygon.is_valid:
        return polygon
    repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    fault = shapely.is_valid_reason(polygon).split("[")[0].lower()
    warn(
        "polygon-repaired",
        "{where} is not a valid polygon ({fault}). Repaired, it covers {area_m2:,.1f} m².",
        where=where,
        fault=tr(fault) if fault in _POLYGON_FAULTS else fault,
        area_m2=repaired.area,
    )
    return repaired


def _with_distinct_names(source: TableSource, features: list[Zone]) -> list[Zone]:
    """Rename features that share a name but not their values."""
    taken = {feature.name for feature in features}
    names: dict[str, dict[object, str]] = {}
    renamed = []
    for feature in features:
        by_values, values = names.setdefault(feature.name, {}), replace(feature, area=None)
        if by_values and values not in by_values:
            name = next(name for number in count(2) if (name := f"{feature.name} ({number})") not in taken)
            taken.add(name)
            by_values[values] = name
            warn(
                "zone-renamed",
                "{label}: zones named {zone} differ in their values; one is now {new_name}.",
                label=source.label,
                zone=feature.name,
                new_name=name,
            )
        renamed.append(replace(feature, name=by_values.setdefault(values, feature.name)))
    return renamed


def _without_overlaps(source: TableSource, features: list[Zone]) -> list[Zone]:
    """Take from each feature what smaller ones cover. Equal sizes go by name and place, never by row."""
    precedence = [(round(feature.area.area, 3), feature.name, feature.area.bounds) for feature in features]
    tree = shapely.STRtree([feature.area for feature in features])
    trimmed = []
    for index, feature in enumerate(features):
        area = feature.area
        for other in sorted(tree.query(area, "intersects"), key=precedence.__getitem__):
            winner = features[other]
            if precedence[other] >= precedence[index] or winner.name == feature.name:
                continue
            overlap = polygonal(area.intersection(winner.area))
            if overlap.is_empty:
                continue
            area = polygonal(area.difference(winner.area))
            if not overlap.buffer(-SLIVER_WIDTH_M / 2).is_empty:
                warn(
                    "zones-overlap",
                    "{label}: zones {larger} and {smaller} overlap by {area_m2:,.1f} m², which goes to {smaller}, the "
                    "smaller polygon.",
                    label=source.label,
                    larger=feature.name,
                    smaller=winner.name,
                    area_m2=overlap.area,
                )
        trimmed.append(replace(feature, area=area))
    return trimmed
