"""What a surface's heights are measured from, in which unit and in which direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Protocol

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, warn
from highfill.language import tr, translatable
from highfill.readers.position import crs
from highfill.readers.source import SurfaceSource
from highfill.readers.units import length_name

_NO_DATUM = re.compile("|unknown.*|unnamed|unspecified|notspecified|undefined|none|na|local")
_ELLIPSOID_NAME, _CHART_DATUM_NAME = translatable("the ellipsoid"), translatable("chart datum")
_DATUMS_OF_UNITS = {"od": "ODN", "aod": "ODN", "pd": "HKPD", "ahd": "AHD", "nap": "NAP", "cd": _CHART_DATUM_NAME}
_NOT_OF_THE_NAME = re.compile(r"\(.*?\)|\b(heights?|depths?|datum|vertical|geoid|ensemble|of)\b")


@dataclass(frozen=True)
class VerticalDatum:
    """As a file states it."""

    name: str
    spellings: frozenset[str]
    """Two datums are the same if they share one."""
    is_depth: bool = False


ELLIPSOID = VerticalDatum(_ELLIPSOID_NAME, frozenset({"ellipsoid"}))


def datum_of_crs(wkt: str | None) -> VerticalDatum | None:
    system = crs.vertical_part(wkt)
    if system is None:
        return None
    if system["type"] != "VerticalCRS":
        return ELLIPSOID
    datum = system.get("datum") or system.get("datum_ensemble") or {}
    is_depth = system["coordinate_system"]["axis"][0]["direction"] == "down"
    return VerticalDatum(system["name"], _spellings(system["name"], datum.get("name", "")), is_depth)


def datum_named(text: str) -> VerticalDatum | None:
    """From free text, such as LandXML's verticalDatum, which may be an EPSG code.

    >>> datum_named("NAVD 1988").spellings & datum_named("EPSG:5703").spellings
    frozenset({'navd88'})
    """
    if code := re.fullmatch(r"\s*(?:EPSG\W*)?(\d{4,5})\s*", text, re.I):
        stated = datum_of_crs(crs.known_wkt(code[1]))
        if stated:
            return stated
    return VerticalDatum(text.strip(), spellings) if (spellings := _spellings(text)) else None


def datum_of_heading(heading: str) -> VerticalDatum | None:
    """From the unit of a column of levels.

    >>> datum_of_heading("Level (mAOD)").name, datum_of_heading("Level (m)")
    ('ODN', None)
    """
    unit = re.search(rf"(?<![a-z])m[ .]*({'|'.join(_DATUMS_OF_UNITS)})(?![a-z])", heading.casefold())
    return datum_named(_DATUMS_OF_UNITS[unit[1]]) if unit else None


def _spellings(*names: str) -> frozenset[str]:
    """Without case, punctuation, common words or the century."""
    words = (_NOT_OF_THE_NAME.sub("", name.casefold().replace("_", " ")) for name in names)
    keys = (re.sub(r"\W|(?<!\d)(19|20)(?=\d\d(?!\d))", "", text) for text in words)
    return frozenset("ellipsoid" if "ellipsoid" in key else key for key in keys if not _NO_DATUM.fullmatch(key))


class HasHeights(Protocol):
    """A raster or a survey, as its file gives it."""

    @property
    def source(self) -> SurfaceSource: ...
    @property
    def plan_unit_m(self) -> float | None: ...
    @property
    def height_unit_m(self) -> float | None: ...
    @property
    def vertical_datum(self) -> VerticalDatum | None: ...


@dataclass(frozen=True)
class HeightConversion:
    """From a file's values to metres, positive up."""

    unit_m: float = 1.0
    is_depth: bool = False
    offset_m: float = 0.0

    def to_metres(self, values: Floats) -> Floats:
        if self == AS_STORED:
            return values
        return values.astype(float) * (-self.unit_m if self.is_depth else self.unit_m) + self.offset_m


AS_STORED = HeightConversion()


def height_conversion(surface: HasHeights) -> HeightConversion:
    source, datum = surface.source, surface.vertical_datum
    is_depth = datum is not None and datum.is_depth
    if is_depth:
        assume(
            "{label} holds depths, positive down. They are read as heights: a depth of 10 is a level of -10.",
            label=source.label,
        )
    return HeightConversion(_height_unit_m(surface), is_depth, height_offset_m(source))


def height_offset_m(source: SurfaceSource) -> float:
    offset_m = source.height_offset_m or 0.0
    if not isfinite(offset_m):
        raise HighfillError(
            "{option} is {offset_m}. Give a number of metres.",
            option=source.option("height_offset_m"),
            offset_m=offset_m,
        )
    if offset_m:
        assume(
            "{label} is raised by {offset_m:g} m." if offset_m > 0 else "{label} is lowered by {offset_m:g} m.",
            label=source.label,
            offset_m=abs(offset_m),
        )
    return offset_m


def _height_unit_m(surface: HasHeights) -> float:
    """The one stated, or else the unit of the plan."""
    source, unit_m = surface.source, surface.height_unit_m
    if unit_m is None and surface.plan_unit_m and surface.plan_unit_m != 1:
        warn(
            "unit-assumed",
            "{label} does not state the unit of its heights; they are taken to be in {unit}, like its plan. If not, "
            "set {option}=m.",
            label=source.label,
            unit=length_name(surface.plan_unit_m),
            option=source.option("height_unit"),
        )
        return surface.plan_unit_m
    if unit_m and unit_m != 1:
        assume(
            "{label} has heights in {unit}; they are converted to metres.",
            label=source.label,
            unit=length_name(unit_m),
        )
    return unit_m or 1.0


def datums_differ(surfaces: Sequence[HasHeights]) -> bool:
    stated = [datum.spellings for surface in surfaces if (datum := surface.vertical_datum) and datum.spellings]
    return len(stated) == 2 and not stated[0] & stated[1]


def keeps_stated_heights(surfaces: Sequence[HasHeights]) -> bool:
    """Whether the levels that are written out are still in the vertical system that the files state."""
    moved = (item.source.height_offset_m or (item.vertical_datum and item.vertical_datum.is_depth) for item in surfaces)
    return not any(moved) and not datums_differ(surfaces)


def _shown_name(datum: VerticalDatum | None) -> str:
    if datum is None:
        return tr("a datum that it does not state")
    return tr(datum.name) if datum.name in (_ELLIPSOID_NAME, _CHART_DATUM_NAME) else datum.name


def warn_of_unlike_datums(surfaces: Sequence[HasHeights]) -> None:
    """A lone surface is one that is compared with a level."""
    datums = [surface.vertical_datum for surface in surfaces]
    labels = [surface.source.label for surface in surfaces]
    is_adjusted = any(surface.source.height_offset_m is not None for surface in surfaces)
    # Designs and levelled surveys are not on the ellipsoid, which is up to 100 m from sea level.
    if not is_adjusted and (datums_differ(surfaces) or set(datums) == {ELLIPSOID, None}):
        first, second = map(_shown_name, datums)
        warn(
            "vertical-datums-differ",
            "The vertical datums differ: {first_label} is on {first_datum}, and {second_label} on {second_datum}. The "
            "heights are NOT converted, so any difference between the datums counts as cut or fill. Set {option} to "
            "the metres to add to it, or to 0 if they agree.",
            first_label=labels[0],
            first_datum=first,
            second_label=labels[1],
            second_datum=second,
            option=surfaces[1].source.option("height_offset_m"),
        )
    depths = [label for label, datum in zip(labels, datums, strict=True) if datum and datum.is_depth]
    if depths and (len(surfaces) == 1 or None in datums):
        other = labels[datums.index(None)] if None in datums else tr("the level")
        warn(
            "depths-and-heights",
            "{label} holds depths, positive down, but {other_label} is read as height, positive up. If that is a depth "
            "too, give it a minus sign, or a crs with a depth axis.",
            label=depths[0],
            other_label=other,
        )
