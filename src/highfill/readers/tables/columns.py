"""The names by which tables call their columns."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from highfill.errors import HighfillError, some_of, warn
from highfill.language import tr
from highfill.readers.source import TableSource
from highfill.readers.tables.heading_units import (
    days_in,
    degrees,
    fraction,
    is_unit,
    level_unit_m,
    metres_per_day,
    millimetres,
)
from highfill.readers.tables.values import plain_text
from highfill.readers.tables.vocabulary import ranked_names
from highfill.readers.units import known_length_m

HEADING_SEPARATOR = " | "
"""Joins the rows of a header of several."""

CODE = re.compile(r"[A-Za-z]{0,3}[-_]?\d[\d.+-]*|\d+[A-Za-z]+[A-Za-z\d]{5,}")
"""A heading that can only be a name, such as SD-12, or a number."""
BRACKETS = re.compile(r"[(\[【]([^)\]】]*)[)\]】]")

_RANKS_A_LIST = 10


@lru_cache(maxsize=1000)
def key_of(text: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", plain_text(text).casefold())


@dataclass(frozen=True)
class Field:
    """Something that a column can hold."""

    name: str
    synonyms: str = ""
    """Besides those in headings.toml. Separated by spaces; those after a | count only where none before it is found."""
    unit_size: Callable[[str], float | None] | None = None
    """A unit in the field's own unit, or None if it is not one. Fields of text have no units."""
    unless: str | None = None
    """A pattern of words that make a heading another quantity."""
    lists: tuple[str, ...] = ()
    """Its lists of names in headings.toml, best first, if not the one of its own name. They go before `synonyms`."""

    @cached_property
    def ranks(self) -> dict[str, int]:
        ranked = [(0, self.name)]
        for place, key in enumerate(self.lists or (self.name,)):
            ranked += [(_RANKS_A_LIST * place + rank, name) for rank, name in ranked_names(key)]
        for rank, tier in enumerate(self.synonyms.split("|"), _RANKS_A_LIST * len(self.lists)):
            ranked += [(rank, name) for name in tier.split()]
        return {key_of(name): rank for rank, name in sorted(ranked, reverse=True)}


@dataclass(frozen=True)
class Column:
    """Where a table holds a field."""

    index: int
    heading: str
    unit: float | None
    """The heading's unit in the field's own, if it states one."""
    unit_size: Callable[[str], float | None] | None = None
    """The field's, for units written in the cells."""


POINT = Field("point", lists=("point", "name", "id", "marker", "row_number"))
ZONE = Field("zone", lists=("zone", "name", "zone_id", "id"))
EASTING = Field("easting", unit_size=known_length_m)
NORTHING = Field("northing", unit_size=known_length_m)
X = Field("x", unit_size=known_length_m)
Y = Field("y", unit_size=known_length_m)
LONGITUDE = Field("longitude", unit_size=degrees)
LATITUDE = Field("latitude", unit_size=degrees)
LEVEL = Field("level_m", "z point_z", level_unit_m, "ground|existing|地面", ("design_level", "level_m"))
FILL_DEPTH = Field("fill_depth_m", unit_size=known_length_m)
HEIGHT = Field("height", unit_size=known_length_m)
"""Ambiguous: designers use it for a fill depth, and surveyors for a level."""
FILL_RATE = Field("fill_rate", unit_size=metres_per_day)
FILL_DAYS = Field("fill_days", unit_size=days_in)
COMPACTION = Field("compaction", unit_size=fraction)
DAY = Field("day", unit_size=days_in, unless="本次|间隔|interval")
DATE = Field("date")
SETTLEMENT = Field(
    "settlement_mm",
    unit_size=millimetres,
    unless=r"本次|本期|单次|当次|本[周月日]|日沉降|增量|"
    r"incr|\bthis\b|since (last|prev)|delta|δ|daily|weekly|monthly|period",
)


def split_unit(heading: str, field: Field) -> tuple[str, float | None, str]:
    """A heading's name, its unit's size, and whatever else it has in brackets."""
    text, size, unknown = plain_text(heading).casefold(), None, ""
    for note in map(str.strip, BRACKETS.findall(text)):
        if field.unit_size and field.unit_size(note):
            size = field.unit_size(note)
        elif note and key_of(note) not in field.ranks and key_of(note) not in ("h", "x", "y"):
            unknown = note
    text = BRACKETS.sub(" ", text).strip()
    if field.unit_size and size is None:
        for gap in re.finditer(r"[\s_/,]+|(?<=[\u4e00-\u9fff])(?=[a-z])", text):
            size = field.unit_size(text[gap.end() :])
            if size:
                return text[: gap.start()], size, unknown
    return text, size, unknown


def rank_of(heading: str, field: Field) -> int | None:
    """How well a heading matches a field: 0 is best, and None is no match."""
    if CODE.fullmatch(heading):
        return field.ranks.get(key_of(heading))
    return _best_wording(heading, field)[0]


@lru_cache(maxsize=20_000)
def _best_wording(heading: str, field: Field) -> tuple[int | None, str]:
    """A header of several rows may be read downwards, upwards or by its lowest row alone."""
    if field.unless and re.search(field.unless, heading.casefold()):
        return None, heading
    parts = heading.split(HEADING_SEPARATOR)
    wordings = [heading]
    if len(parts) > 1:
        units = "".join(re.findall(r"[(\[][^)\]]*[)\]]", plain_text(parts[-2])))
        # Without the merge that a CSV file has lost, a settlement's heading may seem to reach over the next column.
        inherits = is_unit(units) and not re.search("沉降|settle", parts[-2].casefold())
        wordings = [" ".join(parts), " ".join(parts[::-1]), f"{units} {parts[-1]}" if inherits else parts[-1]]
        if parts[0].isascii() != parts[-1].isascii() and (len(parts[-1]) == 1 or _rank(parts[-1], field) is not None):
            wordings.append(parts[0])
    elif both := re.fullmatch(r"([\u4e00-\u9fff]+)[\s/]*([A-Za-z][A-Za-z .]{3,})(.*)", heading):  # 点号 Point
        wordings += [both[1] + both[3], both[2] + both[3]]
    ranked = [(rank, wording) for wording in wordings if (rank := _rank(wording, field)) is not None]
    return min(ranked, key=lambda pair: pair[0]) if ranked else (None, heading)


def _rank(heading: str, field: Field) -> int | None:
    if key_of(heading) in field.ranks:
        return field.ranks[key_of(heading)]
    name, _, note = split_unit(heading, field)
    if field in (EASTING, NORTHING):  # X(N) and Y (easting) say what they are.
        text = plain_text(heading).casefold()
        axis = re.fullmatch(r"[xy](?:坐标)?\s*[(\[_]\s*(\w+).*", text)
        if axis and axis[1] in field.ranks:
            return 0
    key = key_of(name)
    if key in field.ranks:
        # A letter with an unrelated unit, such as T (°C), is another quantity.
        return None if note and field.unit_size and len(key) == 1 and field not in (X, Y) else field.ranks[key]
    return _rank_of_longer_or_shorter(heading, key, field)


def _rank_of_longer_or_shorter(heading: str, key: str, field: Field) -> int | None:
    # A name followed by its symbol: "Fill depth H", "压实度K".
    is_symbol = key[-1:] in field.ranks or (key.endswith("h") and field in (FILL_DEPTH, LEVEL))
    if field.unit_size and len(key) > 2 and key[:-1] in field.ranks and is_symbol:
        return field.ranks[key[:-1]]
    if len(heading.encode("utf-8", "replace")) in ((10,) if heading.isascii() else (9, 10)):  # Cut short by a DBF.
        return min((rank for word, rank in field.ranks.items() if len(key) > 2 and word.startswith(key)), default=None)
    return None


def header_score(source: TableSource, fields: Sequence[Field], cells: Sequence[object]) -> int:
    """How many different known headings a row has."""
    chosen = {key_of(str(heading)) for heading in source.columns.values() if heading}
    headings = {cell for cell in cells if isinstance(cell, str) and len(cell) < 80 and re.search(r"[^\W\d]", cell)}
    # "Date:" labels a value in the title block.
    labels = {text for text in headings if text.endswith((":", "："))}
    headings -= labels if labels != headings or len(headings) < sum(cell != "" for cell in cells) else set()
    return sum(key_of(text) in chosen or any(rank_of(text, field) is not None for field in fields) for text in headings)


def find_columns(
    source: TableSource, headings: Sequence[str], fields: Sequence[Field], *, among: Sequence[Field] = ()
) -> dict[Field, Column]:
    """The column of each field that the table has: first as the user set them, then by name.

    `among` are all the fields that the user may set, if the caller finds some of them itself.
    """
    chosen, key_units = chosen_columns(source, headings, among or fields)
    found = {field: index for field, index in chosen.items() if index is not None}
    worded = [(i, heading) for i, heading in enumerate(headings) if i < 200 or not CODE.fullmatch(heading)]
    for field in fields:
        free = {index: heading for index, heading in worded if index not in found.values()}
        if field not in chosen and (best := _best_column(source, free, field)) is not None:
            found[field] = best
    unused = [heading for index, heading in enumerate(headings) if index not in found.values()]
    _warn_of_near_names(source, unused, [field for field in fields if field not in found and field not in chosen])
    return {
        field: _column(source, headings[index], index, field, key_units.get(field))
        for field, index in found.items()
        if field in fields
    }


def _best_column(source: TableSource, headings: dict[int, str], field: Field) -> int | None:
    ranks = {index: rank for index, text in headings.items() if (rank := rank_of(text, field)) is not None}
    best = min(ranks.values(), default=None)
    rivals = [index for index, rank in ranks.items() if rank == best]
    if len(rivals) > 1 and (field.unit_size or field is DATE):
        raise HighfillError(
            "{label} has several columns that could be {name}: {headings}. Rename one, or set {option}.{name}.",
            label=source.label,
            name=field.name,
            headings=some_of(headings[i] for i in rivals),
            option=source.option("columns"),
        )
    return rivals[0] if rivals else None


def _warn_of_near_names(source: TableSource, unused: Sequence[str], missing: Sequence[Field]) -> None:
    for field in missing:
        if field in (FILL_DEPTH, FILL_RATE, FILL_DAYS, COMPACTION):
            for heading in _near_names(unused, field):
                warn(
                    "unused-column",
                    '{label}: column {heading} is not used. If it is {name}, set {option}.{name} = "{heading}".',
                    label=source.label,
                    heading=heading,
                    name=field.name,
                    option=source.option("columns"),
                )


def chosen_columns(
    source: TableSource, headings: Sequence[str], fields: Sequence[Field]
) -> tuple[dict[Field, int | None], dict[Field, float | None]]:
    """The columns that the user set by heading or by number, and the units in keys such as settlement_m."""
    chosen: dict[Field, int | None] = {}
    units: dict[Field, float | None] = {}
    for name, given in source.columns.items():
        field = next((field for field in fields if key_of(name) in field.ranks), None)
        if field is None:
            field = next((field for field in fields if key_of(split_unit(name, field)[0]) in field.ranks), None)
            if field is None:
                raise HighfillError(
                    "{option} has the key {name!r}, which highfill does not read. Use {names}.",
                    option=source.option("columns"),
                    name=name,
                    names=tr(", ").join(field.name for field in fields if field is not HEIGHT),
                )
            units[field] = split_unit(name, field)[1]
        chosen[field] = _chosen_index(source, headings, name, str(given)) if str(given) else None
    return chosen, units


def _chosen_index(source: TableSource, headings: Sequence[str], name: str, heading: str) -> int:
    matches = [i for i, text in enumerate(headings) if text == heading]
    matches = matches or [i for i, text in enumerate(headings) if key_of(text) == key_of(heading)]
    if not matches and heading.isdecimal() and 1 <= int(heading) <= len(headings):
        matches = [int(heading) - 1]
    if len(matches) != 1:
        near = difflib.get_close_matches(heading, headings, 1)
        raise HighfillError(
            "{option}.{name} is {heading!r}, but {label} has {count} columns of that name. It has {headings}."
            if matches
            else "{option}.{name} is {heading!r}, but {label} has no columns of that name. It has {headings}.{hint}",
            option=source.option("columns"),
            name=name,
            heading=heading,
            label=source.label,
            count=len(matches),
            headings=some_of(headings, 20),
            hint=tr(" Did you mean {near}?", near=near[0]) if near else "",
        )
    return matches[0]


def _column(source: TableSource, heading: str, index: int, field: Field, key_unit: float | None) -> Column:
    _, size, note = split_unit(_best_wording(heading, field)[1], field)
    size = key_unit or size
    if note and size is None and field.unit_size and field not in (EASTING, NORTHING, X, Y):
        raise HighfillError(
            "{label}, column {heading}: {note!r} is not a known unit for {name}. Rename the column, or set "
            '{option}.{name} to another, or to "" for none.',
            label=source.label,
            heading=heading,
            note=note,
            name=field.name,
            option=source.option("columns"),
        )
    return Column(index, heading, size, field.unit_size)


def _near_names(headings: Sequence[str], field: Field) -> list[str]:
    """Headings that look like a field's, misspelt or with more words."""
    words = [word for word, rank in field.ranks.items() if rank == 0 and len(word.encode()) > 6]
    keys = {heading: key_of(split_unit(heading, field)[0]) for heading in headings}
    return [
        heading
        for heading, key in keys.items()
        if difflib.get_close_matches(key, words, 1, 0.82) or any(word in key for word in words)
    ]


def missing_columns_error(
    source: TableSource, headings: Sequence[str], missing: Sequence[Field], advice: str
) -> HighfillError:
    near = [name for field in missing for name in _near_names(headings, field)]
    return HighfillError(
        "{label} has no {names} column; it has {headings}. {hint}{advice}",
        label=source.label,
        names=tr(" or ").join(field.name for field in missing),
        headings=some_of(headings, 20),
        hint=tr("Did you mean {near}? ", near=some_of(near)) if near else "",
        advice=advice,
    )
