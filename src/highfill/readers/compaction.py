"""Degrees of compaction, and bands of them by depth, as people write them."""

import math
import re
from itertools import pairwise

from highfill.errors import HighfillError, assume
from highfill.language import tr
from highfill.readers.tables.values import parse_number, plain_text
from highfill.readers.units import known_length_m
from highfill.site.inputs import CompactionBands

LEAST_COMPACTION, MOST_COMPACTION = 0.5, 1.05
_DEPTH = r"\d+(?:[.,]\d+)?"
_UNIT = r"mm|cm|m|ft|米"
_BAND = re.compile(
    rf"""(?: (?P<top>{_DEPTH}) \s* (?P<top_unit>{_UNIT})? \s*
             (?: (?:-+|~|–|—|to|至|\.\.) \s* (?: (?P<bottom>{_DEPTH}) | inf | ∞ )? | \+ | (?=以下) )
           | (?:>=?|≥|below) \s* (?P<below>{_DEPTH})
           | (?:<=?|≤) \s* (?P<above>{_DEPTH}) )
        \s* (?P<unit>{_UNIT})? \s* (?:以下)? \s* [:=] \s* (?:k\s*=\s*)? (?P<value>(?:\d+(?:\.\d+)?|\.\d+)(?:,\d+
        (?![\d.]*\s*(?:{_UNIT})?\s*(?:[-~–—+至]|to)))? \s* %?) [\s;,|、]*""",
    re.VERBOSE,
)


def as_compaction(value: object, where: str) -> float:
    """A degree of compaction as a fraction.

    >>> [as_compaction(value, "k") for value in (0.93, 93, "93 %", "0,93")]
    [0.93, 0.93, 0.93, 0.93]
    """
    text = plain_text(value)
    number = parse_number(text.removesuffix("%").strip().replace(",", "."))
    if number is not None and (text.endswith("%") or number > MOST_COMPACTION):
        number = round(number / 100, 12)
    if number is None or not LEAST_COMPACTION <= number <= MOST_COMPACTION:
        raise HighfillError(
            "{where}: {text!r} cannot be a degree of compaction, which lies between {least} and {most}. Write it like "
            "0.93, 93 or 93%.",
            where=where,
            text=text,
            least=LEAST_COMPACTION,
            most=MOST_COMPACTION,
        )
    return number


def parse_compaction_bands(text_or_number: object, where: str) -> CompactionBands:
    """One compaction, or one for each band of depth below the design surface.

    >>> parse_compaction_bands("0~1 m: 98%; 1-20: 0.96; >20: 93", "zone A")
    CompactionBands(tops_m=(0.0, 1.0, 20.0), compactions=(0.98, 0.96, 0.93))
    """
    text = plain_text(text_or_number).lower()
    if not re.search("[:=]", text):
        return CompactionBands((0.0,), (as_compaction(text_or_number, where),))
    bands = sorted(_split_bands(text, where))
    if bands[0][0] != 0:
        raise HighfillError(
            "{where}: the compaction bands leave a gap from 0 to {top_m:g} m. Start them at 0.",
            where=where,
            top_m=bands[0][0],
        )
    for (_, bottom_m, _), (top_m, next_bottom_m, _) in pairwise(bands):
        if not math.isclose(bottom_m, top_m):
            start_m, end_m = sorted((top_m, min(bottom_m, next_bottom_m)))
            depths = (
                tr("below {start_m:g} m", start_m=start_m)
                if math.isinf(end_m)
                else tr("from {start_m:g} to {end_m:g} m", start_m=start_m, end_m=end_m)
            )
            raise HighfillError(
                "{where}: the compaction bands leave a gap {depths}. Start each where the one above ends."
                if bottom_m < top_m
                else "{where}: the compaction bands overlap {depths}. Start each where the one above ends.",
                where=where,
                depths=depths,
            )
    _, last_bottom_m, last_compaction = bands[-1]
    if math.isfinite(last_bottom_m):
        assume(
            "{where}: the last compaction band ({compaction:g}) is continued below {bottom_m:g} m.",
            where=where,
            compaction=last_compaction,
            bottom_m=last_bottom_m,
        )
    return CompactionBands(tuple(band[0] for band in bands), tuple(band[2] for band in bands))


def _split_bands(text: str, where: str) -> list[tuple[float, float, float]]:
    """The top, bottom and compaction of each band."""
    matches, position = [], 0
    while position < len(text):
        match = _BAND.match(text, position)
        if match is None:
            raise HighfillError(
                "{where}: {text!r} is not a compaction band. Write them like 0-1:0.98; 1-:0.96.",
                where=where,
                text=text[position:],
            )
        matches.append(match)
        position = match.end()
    # A unit written once holds for every band.
    units = {match[group] for match in matches for group in ("unit", "top_unit")} - {None}
    usual_unit = units.pop() if len(units) == 1 else "m"
    bands = []
    for match in matches:
        unit = match["unit"] or match["top_unit"] or usual_unit
        top_m = _depth_m(match["top"] or match["below"] or "0", match["top_unit"] or unit)
        bottom = match["bottom"] or match["above"]
        bottom_m = _depth_m(bottom, unit) if bottom else math.inf
        if bottom_m <= top_m:
            raise HighfillError(
                "{where}: the band {band!r} has no thickness. Write its top first.",
                where=where,
                band=match[0].strip(),
            )
        bands.append((top_m, bottom_m, as_compaction(match["value"], where)))
    return bands


def _depth_m(number: str, unit: str) -> float:
    return float(number.replace(",", ".")) * (known_length_m(unit) or 1.0)
