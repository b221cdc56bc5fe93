"""What a heading in a table of readings says: the quantity, its unit, and the point or the time that it is for."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from highfill.readers.monitoring.vacuum import PRESSURE_UNIT
from highfill.readers.tables import columns
from highfill.readers.tables.columns import CODE, DATE, DAY, SETTLEMENT, Field, key_of
from highfill.readers.tables.dates import possible_dates
from highfill.readers.tables.heading_units import millimetres
from highfill.readers.tables.values import plain_text
from highfill.readers.tables.vocabulary import words
from highfill.readers.units import known_length_m

READING_POINT = Field("point", lists=("point", "name", "id", "marker", "instrument"))
"""Without No. and 序号, which count the readings."""
TIME = Field("time", unit_size=DAY.unit_size, unless=DAY.unless)
"""Days, a date or a time of day: its cells show which."""
MEASURED_LEVEL = Field("level_m", unit_size=millimetres, lists=("level_m", "measured_level"))
INCREMENT = Field("increment_mm", unit_size=millimetres)
FILL_HEIGHT = Field("fill_height_m", unit_size=known_length_m)
FILL_LEVEL = Field("fill_level_m", unit_size=known_length_m)
ROD_LENGTH = Field("rod_length_m", unit_size=known_length_m)
VACUUM = Field("vacuum_kpa")
KEY_FIELDS = (READING_POINT, DAY, DATE, TIME)
VALUE_FIELDS = {
    SETTLEMENT: "total",
    INCREMENT: "increment",
    MEASURED_LEVEL: "level",
    FILL_HEIGHT: "fill",
    FILL_LEVEL: "fill_level",
    ROD_LENGTH: "rod",
    VACUUM: "vacuum",
}
READING_FIELDS = (*KEY_FIELDS, *VALUE_FIELDS)

QUANTITIES = ("total", "settlement", "level", "increment", "unnamed")
"""In order of preference. A total is a settlement that is called cumulative."""

LOADS = ("fill", "fill_level", "vacuum")
"""One column or row of these may serve every point."""

_NOT_MEASURED = "other initial remark"  # untranslated
_RULES = (  # untranslated
    # The quantity; the lists in headings.toml of which the heading has a word each; those of which it has none.
    ("vacuum", "vacuum", "settlement"),
    ("rod", "rod_length", "settlement level total"),
    ("rod", "rod_length total", "settlement level"),
    ("initial_level", "initial level", "fill ground other design"),
    ("fill_level", "fill level", f"settlement design {_NOT_MEASURED}"),
    ("fill_level", "fill top", f"settlement height design {_NOT_MEASURED}"),
    ("unusable_fill", "fill increment", f"settlement {_NOT_MEASURED}"),
    ("fill", "fill", f"settlement level load {_NOT_MEASURED}"),
    ("remark", "remark", ""),
    ("load", "load", "settlement"),
    *(("other", key, "") for key in ("other", "initial", "design", "load")),
    ("total", "total", ""),
    ("fill_level", "ground level", "settlement"),
    ("settlement", "level change", ""),
    ("level", "level", "settlement"),
    ("level", "rod top", "settlement"),
    ("increment", "increment", ""),
    ("settlement", "settlement", ""),
)
"""The first rule that fits a heading gives its quantity."""
_OWN_WORDS = {  # untranslated
    "fill": "fill height size design",
    "fill_level": "fill top ground size",
    "initial_level": "initial rod top",
    "rod": "rod_length",
    "vacuum": "vacuum",
    "remark": "remark",
}
_VALUE_WORDS = "settlement level total increment ignored"  # untranslated
"""With its quantity's own words, these are taken out of a heading to leave the name of a point or a date."""
_ROUND = re.compile(
    r"第?\s*[\d一二三四五六七八九十]{1,3}\s*[期次]?|(?:survey|epoch|round|cycle|reading)\s*\d+|日期|date", re.I
)
_RATE = re.compile(r"m\s*(/|_per_)\s*(d|y|mo|w|a\b|天)|[(\[【][^)\]】]*m\s*(/|per|·)")
_LAST_WORD = re.compile(
    r"(?:^|[\s_/,]+|(?<=[\u4e00-\u9fff]))(?:in )?(mm|cm|m|ft|feet|in|inch(?:es)?|[毫厘]?米|[мс]?м)$", re.I
)


@dataclass(frozen=True)
class Meaning:
    quantity: str
    """One of QUANTITIES, another of the rules, or height, which only its values explain."""
    unit_mm: float | None
    rest: str
    """What is left: the name of a point, a date, or nothing."""
    note: str = ""
    """What it has in brackets that is not a known unit."""


def unit_mm(text: str) -> float | None:
    return millimetres(text.strip().lower())


@lru_cache(maxsize=1000)
def meaning_of(heading: str) -> Meaning:
    """Read a heading.

    >>> meaning_of("SP-1 | 本次沉降(mm)"), meaning_of("Fill_height_m").quantity
    (Meaning(quantity='increment', unit_mm=1.0, rest='SP-1', note=''), 'fill')
    """
    if CODE.fullmatch(heading):
        return Meaning("unnamed", None, heading)
    text = plain_text(heading)
    if words("settlement", "fill").search(spaced := re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)):
        text = spaced
    is_rate = _RATE.search(text) is not None
    parts, unit, notes = _without_units(text)
    parts, codes = _without_codes(parts)
    quantity = "other" if is_rate else _quantity_of_parts(parts)
    rest = _without_words(" ".join(parts), quantity)
    if quantity == "unnamed" and not codes and (named := _quantity_by_name(rest)):
        return Meaning(named, unit, "")
    note = next((note for note in notes if note in rest), "")
    return Meaning(quantity, unit, " ".join([*codes, rest]).strip(), note)


def _without_units(text: str) -> tuple[list[str], float | None, list[str]]:
    """The heading's rows, its unit of length, and whatever else it has in brackets."""
    unit, notes, parts = None, [], []
    for bracket in columns.BRACKETS.finditer(text):
        sizes = [size for word in re.split(r"\s*[,;:]\s*", bracket[1]) if (size := unit_mm(word))]
        if sizes:
            unit, text = sizes[0], text.replace(bracket[0], " ", 1)
        else:
            notes.append(bracket[1])
    for part in map(str.strip, text.split(columns.HEADING_SEPARATOR.strip())):
        last = _LAST_WORD.search(part)
        # In "Plate M" the letter is a name.
        if last and (last[1] != "M" or words("settlement", "level", "fill").search(part)):
            part, unit = part[: last.start()].strip(), unit_mm(last[1])
        parts.append(part)
    return parts, unit, notes


def _without_codes(parts: list[str]) -> tuple[list[str], list[str]]:
    """The rows of a heading that are words, and those that are a date or else a point's name."""
    dates = [part for part in parts if len(parts) > 1 and possible_dates(part)]
    parts = [part for part in parts if not (dates and _ROUND.fullmatch(part))]
    codes = dates or [part for part in parts if CODE.fullmatch(part)]
    return [part for part in parts if part not in codes], codes


def _quantity_of_parts(parts: list[str]) -> str:
    """The lowest row decides, unless it names a measurement that the rows above may qualify."""
    text = " ".join(parts).strip()
    lowest = _quantity(parts[-1] if parts else "")
    quantity = _quantity(text) if lowest in QUANTITIES else lowest
    if quantity == "total" and not words("settlement").search(text):
        # "Total head" and 累计降水 are totals of something else.
        beside = " ".join(words("total", "ignored").sub("", part) for part in parts if words("total").search(part))
        return "other" if re.search(r"[A-Za-z][a-z]{2}|[\u4e00-\ud7af]{2}", beside) else quantity
    return quantity


def _quantity(text: str) -> str:
    @cache
    def has(key: str) -> bool:
        return words(key).search(text) is not None

    fits = (name for name, each, none in _RULES if all(map(has, each.split())) and not any(map(has, none.split())))
    return next(fits, "unnamed")


def _quantity_by_name(rest: str) -> str | None:
    """For a heading that has none of the words of the rules."""
    if words("height").fullmatch(rest):
        return "height"
    named = next((name for field, name in VALUE_FIELDS.items() if key_of(rest) in field.ranks), None)
    return "settlement" if named == "total" else named


def _without_words(text: str, quantity: str) -> str:
    if quantity != "unnamed":
        text = PRESSURE_UNIT.sub("", text) if quantity == "vacuum" else text
        for key in f"{_OWN_WORDS.get(quantity, '')} {_VALUE_WORDS}".split():
            text = words(key).sub(" ", text).strip()
    rest = " ".join(re.sub(r"\(\s*\)", "", text).split()).strip(" _-:,./")
    return "" if words("ignored").fullmatch(rest) else rest
