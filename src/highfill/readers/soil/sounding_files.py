"""The raw readings of cone soundings, from AGS4 (quoted CSV in groups) and from the Dutch GEF format."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, needs_extra, some_of, warn
from highfill.language import tr
from highfill.readers.files import read_text
from highfill.readers.soil.columns import kilopascals
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import Column
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import parse_number
from highfill.readers.units import known_length_m

_Row = tuple[int, dict[str, str]]
_OVERLAP_M = 0.5
"""Successive cone tests in one hole may overlap by this much."""
_GEF_QUANTITIES = {"penetrationLength": 1, "coneResistance": 2, "depth": 11, "correctedConeResistance": 13}
_GEF_HEADERS_USED = re.compile(
    r"#\s*(GEFID|COLUMN|RECORDSEPARATOR|LASTSCAN|REPORTCODE|PROCEDURECODE|PROJECTID|TESTID|XYID|ZID|EOH"
    r"|MEASUREMENTVAR\s*=\s*13\b)",
    re.IGNORECASE,
)
"""The others are dropped, so that a fault in one (an impossible date) does not stop the reading."""


class _AgsLayout(NamedTuple):
    """A group of cone readings, and its headings."""

    group: str
    test: str
    depth: str
    cone: str


_AGS_LAYOUTS = (
    _AgsLayout("SCPT", "SCPG_TESN", "SCPT_DPTH", "SCPT_RES"),
    _AgsLayout("CPTT", "CPTG_TESN", "CPTT_DPTH", "CPTT_QC"),  # From AGS 4.2.
)


@dataclass(frozen=True, kw_only=True)
class SoundingRecord:
    """Every reading in the file's order, with NaN for voids."""

    format: str
    name: str | None = None
    depth_m: Floats
    qc: Floats
    unit_kpa: float | None
    """The kPa in the unit of `qc`, if the file states it."""
    place: Callable[[int], str]
    """How messages name a reading."""
    pre_excavated_m: float = 0.0
    easting: float | None = None
    northing: float | None = None
    ground_level_m: float | None = None


@dataclass
class _Group:
    headings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    rows: list[_Row] = field(default_factory=list)
    """Each with its line number."""


def read_ags(source: TableSource) -> list[SoundingRecord]:
    """A record for each location, or for each test (LOCATION/TEST) where a location's tests overlap in depth."""
    groups = _ags_groups(source)
    locations: dict[str, tuple[_AgsLayout, dict[str, list[_Row]]]] = {}
    # A location that is in both groups is read from the newer.
    for layout in reversed(_AGS_LAYOUTS):
        readings = groups[layout.group]
        for row in readings.rows if {"LOCA_ID", layout.depth, layout.cone} <= set(readings.headings) else ():
            own_layout, tests = locations.setdefault(row[1]["LOCA_ID"], (layout, {}))
            if own_layout is layout:
                tests.setdefault(row[1].get(layout.test, ""), []).append(row)
    if not locations:
        wanted = tr(", or ").join(
            tr("{group} with LOCA_ID, {depth} and {cone}", group=item.group, depth=item.depth, cone=item.cone)
            for item in _AGS_LAYOUTS
        )
        raise HighfillError(
            "{label} has no cone readings: a group {groups}. Give the AGS4 file of the cone tests.",
            label=source.label,
            groups=wanted,
        )
    records = []
    for name, (layout, tests) in locations.items():
        apart = [_ags_record(source, groups, layout, f"{name}/{test}", rows) for test, rows in tests.items()]
        spans = sorted((np.fmin.reduce(record.depth_m), np.fmax.reduce(record.depth_m)) for record in apart)
        if any(lower[0] < upper[1] - _OVERLAP_M for upper, lower in pairwise(spans)):
            records += apart
        else:
            records.append(_ags_record(source, groups, layout, name, [row for rows in tests.values() for row in rows]))
    return records


def _ags_record(
    source: TableSource, groups: dict[str, _Group], layout: _AgsLayout, name: str, rows: list[_Row]
) -> SoundingRecord:
    headings, units = (layout.depth, layout.cone), groups[layout.group].units
    cells = [[row[heading] for _, row in rows] for heading in headings]
    table = Table(source, headings, cells, [line for line, _ in rows], "line")
    depth, cone = (Column(index, heading, None) for index, heading in enumerate(headings))
    depth_unit, cone_unit = (units.get(heading, "") for heading in headings)
    unit_m, unit_kpa = known_length_m(depth_unit or "m"), kilopascals(cone_unit)
    if unit_m is None or (cone_unit and unit_kpa is None):
        raise HighfillError(
            "{label}: the UNIT row of {group} has {depth_unit!r} and {cone_unit!r} for depth and cone resistance. "
            "Write m and MPa.",
            label=source.label,
            group=layout.group,
            depth_unit=depth_unit,
            cone_unit=cone_unit,
        )
    place = next((row for _, row in groups["LOCA"].rows if row.get("LOCA_ID") == rows[0][1]["LOCA_ID"]), {})
    return SoundingRecord(
        format="AGS4",
        name=name,
        depth_m=table.numbers(depth) * unit_m,
        qc=table.numbers(cone),
        unit_kpa=unit_kpa,
        place=table.place,
        easting=parse_number(place.get("LOCA_NATE", "")),
        northing=parse_number(place.get("LOCA_NATN", "")),
        ground_level_m=parse_number(place.get("LOCA_GL", "")),
    )


def _ags_groups(source: TableSource) -> dict[str, _Group]:
    text = read_text(source)
    if text.lstrip().startswith('"**'):
        raise HighfillError(
            "{label} is AGS3. Export it as AGS4, or save depth and cone resistance as CSV.", label=source.label
        )
    groups, group = {name: _Group() for name in ("LOCA", *(layout.group for layout in _AGS_LAYOUTS))}, None
    reader = csv.reader(io.StringIO(text, newline=None), skipinitialspace=True)
    try:
        for row in reader:
            kind, *cells = [cell.strip() for cell in row] or [""]
            if (kind := kind.upper()) == "GROUP":
                group = groups.get(cells[0].upper()) if cells else None
            elif group is not None and kind == "HEADING":
                group.headings = [cell.upper() for cell in cells if cell]
            elif group is not None and kind in ("UNIT", "DATA"):
                if len(cells) < len(group.headings) or any(cells[len(group.headings) :]):
                    raise HighfillError(
                        "{label}, line {number} has {count} values under the headings {headings}. Give one for each "
                        "heading, and check that the file is whole.",
                        label=source.label,
                        number=reader.line_num,
                        count=len(cells),
                        headings=some_of(group.headings, 4),
                    )
                values = dict(zip(group.headings, cells, strict=False))
                if kind == "UNIT":
                    group.units = values
                else:
                    group.rows.append((reader.line_num, values))
    except csv.Error as error:
        raise HighfillError(
            "{label}, line {number}: {error}. Check its quotation marks.",
            label=source.label,
            number=reader.line_num,
            error=error,
        ) from error
    return groups


def read_gef(source: TableSource) -> SoundingRecord:
    if source.layer:
        raise HighfillError(
            "{label}: a GEF file holds one sounding. Leave out {layer!r}.", label=source.label, layer=source.layer
        )
    cpt, lines = _parsed_gef(source)
    headers = cpt.raw_headers
    # The Dutch register spells a unit out after its symbol: MPa (megaPascal).
    units = {int(info[3]): re.sub(r"(?<=\w)\s*\(.*|[()\[\]]", "", info[1]).strip() for info in headers["COLUMNINFO"]}
    cone = next((name for name in ("coneResistance", "correctedConeResistance") if name in cpt.data.columns), None)
    if cone is None:
        raise HighfillError(
            "{label} has no cone resistance (quantity 2 in #COLUMNINFO). Give a CPT's file.", label=source.label
        )
    if (unit_kpa := kilopascals(unit := units[_GEF_QUANTITIES[cone]])) is None:
        raise HighfillError(
            "{label}: #COLUMNINFO gives cone resistance in {unit!r}. Write MPa or kPa.", label=source.label, unit=unit
        )

    def column(name: str) -> Floats:
        try:
            values = np.array([str(cell).strip() for cell in cpt.data[name].to_list()], dtype=float)
        except ValueError as error:
            raise HighfillError(
                "{label}, column {heading}: {error}. Correct that reading.",
                label=source.label,
                heading=name,
                error=error,
            ) from error
        # pygef has already dropped the sign of depths, voids included.
        void = cpt.column_void_mapping.get(name, np.nan)
        return np.where((values == void) | ((values == -void) & (name != cone)), np.nan, values)

    def metres(name: str) -> Floats:
        if (unit_m := known_length_m(length_unit := units[_GEF_QUANTITIES[name]])) is None:
            assume(
                "{label}: #COLUMNINFO gives depths in {unit!r}, which is read as metres.",
                label=source.label,
                unit=length_unit,
            )
        return column(name) * (unit_m or 1.0)

    length_m = metres("penetrationLength")
    if _GEF_QUANTITIES["depth"] in units:
        depth_m = metres("depth")
        depth_m = length_m if np.isnan(depth_m).all() else depth_m
    else:
        tilt = column("inclinationResultant") if "inclinationResultant" in cpt.data.columns else length_m * 0
        depth_m = vertical_m(length_m, tilt)
    stated = re.match(r"\d+", str(headers.get("LASTSCAN", [[""]])[0][0]).strip())
    if len(length_m) < (expected := max(lines, int(stated[0]) if stated else 0)) - 1:
        warn(
            "sounding-incomplete",
            "{label} has {count} whole readings of {expected}. Check that it was saved whole.",
            label=source.label,
            count=len(length_m),
            expected=expected,
        )
    location = cpt.delivered_location
    return SoundingRecord(
        format="GEF",
        name=cpt.alias,
        depth_m=depth_m,
        qc=column(cone),
        unit_kpa=unit_kpa,
        place=lambda row: tr("{label}, the reading at {length_m:g} m", label=source.label, length_m=length_m[row]),
        pre_excavated_m=max(float(cpt.predrilled_depth or 0.0), 0.0),
        easting=location.x if location else None,
        northing=location.y if location else None,
        ground_level_m=cpt.delivered_vertical_position_offset,
    )


def _parsed_gef(source: TableSource) -> tuple[Any, int]:
    """pygef's reading with voids left in, since it would bridge a gap of any length; and the lines of data."""
    with needs_extra("cpt", tr("Reading {label}", label=source.label)):
        import pygef

    lines = [line.strip() for line in re.split(r"\r\n|\r|\n", read_text(source)) if line.strip()]
    end = next((index for index, line in enumerate(lines) if re.match(r"#\s*EOH", line, re.IGNORECASE)), None)
    if end is None or end == len(lines) - 1:
        raise HighfillError(
            "{label} has no readings after an #EOH line. Check that it is a whole GEF file.", label=source.label
        )
    # pygef takes a column for whole numbers if its first hundred readings are, as voids may be.
    data = [re.sub(r"(?<![\w.,+-])([+-]?\d+)(?![\w.,])", r"\1.0", line) for line in lines[end + 1 :]]
    if not any(line.startswith("#COLUMNSEPARATOR") for line in lines[:end]):
        data = [" ".join(line.split()) for line in data]
    content = io.BytesIO("\n".join([*filter(_GEF_HEADERS_USED.match, lines[: end + 1]), *data, ""]).encode())
    try:
        cpt = pygef.read_cpt(content, engine="gef", replace_column_voids=False, remove_pre_excavated_rows=False)
    except Exception as error:  # pygef lets through whatever its parsers raise.
        reason = (str(error).strip().splitlines() or [type(error).__name__])[0][:200].rstrip(".")
        raise HighfillError(
            "{label} cannot be read as a GEF cone sounding: {reason}. Export it again, or save its depth and cone "
            "resistance as a CSV file.",
            label=source.label,
            reason=reason,
        ) from error
    return cpt, len(data)


def vertical_m(length_m: Floats, tilt_deg: Floats) -> Floats:
    """Depth from the length along an inclined rod."""
    depth_m, known = length_m.copy(), np.flatnonzero(~np.isnan(length_m))
    steps_m = np.diff(length_m[known], prepend=length_m[known[:1]])
    depth_m[known] -= np.cumsum(steps_m * (1 - np.cos(np.radians(np.nan_to_num(tilt_deg[known])))))
    return depth_m
