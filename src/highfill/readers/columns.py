"""The names and units by which tables call their columns."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from highfill.errors import HighfillError, some_of, warn
from highfill.readers.table_source import TableSource
from highfill.readers.units import known_length_m
from highfill.readers.values import plain_text

_DAYS = {
    **dict.fromkeys(("d", "day", "days", "天", "日"), 1.0),
    **dict.fromkeys(("week", "weeks", "wk", "周"), 7.0),
    **dict.fromkeys(("month", "months", "月"), 365.25 / 12),
    **dict.fromkeys(("year", "years", "yr", "年"), 365.25),
}


def _days(unit: str) -> float | None:
    return _DAYS.get(unit)


def _millimetres(unit: str) -> float | None:
    metres = known_length_m(unit)
    return None if metres is None else metres * 1000


def _metres_per_day(unit: str) -> float | None:
    match = re.fullmatch(r"(mm|cm|m|ft|米|厘米|毫米)[\s_/·.]*(?:per|p)?[\s_]*(\w+?)(?:\^?-1)?", unit)
    if match is None or match[2] not in _DAYS:
        return None
    return (known_length_m(match[1]) or 1.0) / _DAYS[match[2]]


def _fraction(unit: str) -> float | None:
    # 93 and 0.93 cannot be confused, so the values say more than the heading.
    return 1.0 if unit in ("%", "pct", "percent", "-", "fraction", "ratio") else None


def _degrees(unit: str) -> float | None:
    return 1.0 if unit in ("°", "deg", "degree", "degrees", "dd", "度", "wgs84") else None


def is_unit(text: str) -> bool:
    unit = text.lower().strip("()[] ")
    return any(size(unit) for size in (known_length_m, _days, _metres_per_day, _fraction, _degrees))


def key_of(text: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", plain_text(text).casefold())


@dataclass(frozen=True)
class Field:
    """Something that a column can hold."""

    name: str
    synonyms: str
    """Separated by spaces. Those after a | count only where none before it is found."""
    unit_size: Callable[[str], float | None] | None = None
    """A unit in the field's own unit, or None if it is not one. Fields of text have no units."""

    @cached_property
    def ranks(self) -> dict[str, int]:
        tiers = f"{self.name} {self.synonyms}".split("|")
        return {key_of(word): rank for rank, tier in enumerate(tiers) for word in tier.split()}


@dataclass(frozen=True)
class Column:
    """Where a table holds a field."""

    index: int
    heading: str
    unit: float | None
    """The heading's unit in the field's own, if it states one."""


_NAME = "name 名称 имя название"
POINT = Field(
    "point",
    "| point_name point_id point_no point_number pt pt_id pt_no pt_name 点号 点名 测点 测点号 测点编号 监测点 点位 "
    f"точка | {_NAME} | id 编号 | station marker plate label | no number num 序号",
)
ZONE = Field("zone", f"| zone_name 分区 分区名称 区域 区域名称 зона | {_NAME} | zone_id label | id 编号")
EASTING = Field("easting", "east eastings 东坐标 横坐标 东 | e", known_length_m)
NORTHING = Field("northing", "north northings 北坐标 纵坐标 北 | n", known_length_m)
X = Field("x", "x_coord x_coordinate coord_x point_x x坐标 坐标x", known_length_m)
Y = Field("y", "y_coord y_coordinate coord_y point_y y坐标 坐标y", known_length_m)
LONGITUDE = Field("longitude", "lon long lng 经度 долгота", _degrees)
LATITUDE = Field("latitude", "lat 纬度 широта", _degrees)
LEVEL = Field(
    "level_m",
    "design_level design_elevation top_level 设计高程 设计标高 | level elevation elev rl 高程 标高 отметка | z point_z",
    known_length_m,
)
FILL_DEPTH = Field(
    "fill_depth_m",
    "fill_depth fill_height fill_thickness depth_of_fill height_of_fill fill_h h_fill 填土高度 填土厚度 填方高度 "
    "填方厚度 填筑高度 填筑厚度 填土深度 填方深度 填高 | depth thickness 厚度 深度 | fill",
    known_length_m,
)
HEIGHT = Field("height", "h 高度 высота", known_length_m)
"""A fill depth to the designer and a level to the surveyor."""
FILL_RATE = Field(
    "fill_rate",
    "filling_rate fill_speed filling_speed mean_fill_rate average_fill_rate 填土速率 填筑速率 填方速率 填土速度 "
    "填筑速度 平均填土速率 | v | rate 速率",
    _metres_per_day,
)
FILL_DAYS = Field(
    "fill_days",
    "fill_time filling_time filling_days fill_duration construction_days construction_time 填土时间 填筑时间 "
    "填筑天数 填土天数 工期 | t duration",
    _days,
)
COMPACTION = Field(
    "compaction",
    "compaction_degree degree_of_compaction relative_compaction compactness compaction_bands 压实度 压实系数 "
    "平均压实度 уплотнение | k | comp",
    _fraction,
)
DAY = Field("day", "elapsed_days 观测天数 | days 天数 | d", _days)
SETTLEMENT = Field(
    "settlement_mm",
    "measured_settlement observed_settlement 累计沉降 累计沉降量 实测沉降 | settlement 沉降 沉降量 工后沉降 осадка | s",
    _millimetres,
)


def _split_unit(heading: str, field: Field) -> tuple[str, float | None, str]:
    """A heading's name, its unit's size, and whatever else it has in brackets."""
    text, size, unknown = plain_text(heading).casefold(), None, ""
    brackets = r"[(\[【]([^)\]】]*)[)\]】]"
    for note in map(str.strip, re.findall(brackets, text)):
        if field.unit_size and field.unit_size(note):
            size = field.unit_size(note)
        elif note and key_of(note) not in field.ranks and key_of(note) not in ("h", "x", "y"):
            unknown = note
    text = re.sub(brackets, " ", text).strip()
    if field.unit_size and size is None:
        for gap in re.finditer(r"[\s_/,]+", text):
            size = field.unit_size(text[gap.end() :])
            if size:
                return text[: gap.start()], size, unknown
    return text, size, unknown


def _rank(heading: str, field: Field) -> int | None:
    """How surely a heading names a field: 0 is surest, None not at all."""
    if key_of(heading) in field.ranks:
        return field.ranks[key_of(heading)]
    name, _, note = _split_unit(heading, field)
    if field in (EASTING, NORTHING):  # X(N) and Y (easting) say what they are.
        text = plain_text(heading).casefold()
        axis = re.fullmatch(r"[xy](?:坐标)?\s*[(\[_]\s*(\w+).*", text)
        if axis and axis[1] in field.ranks:
            return 0
    key = key_of(name)
    if key in field.ranks:
        # A letter with a foreign unit, such as T (°C), is another quantity.
        return None if note and field.unit_size and len(key) == 1 and field not in (X, Y) else field.ranks[key]
    # A name followed by its symbol: "Fill depth H", "压实度K".
    if field.unit_size and len(key) > 2 and key[:-1] in field.ranks and key[-1] in _symbols(field):
        return field.ranks[key[:-1]]
    if len(heading.encode("utf-8", "replace")) in ((10,) if heading.isascii() else (9, 10)):  # Cut short by a DBF.
        return min((rank for word, rank in field.ranks.items() if len(key) > 2 and word.startswith(key)), default=None)
    return None


def _symbols(field: Field) -> set[str]:
    return {word for word in field.ranks if len(word) == 1} | ({"h"} if field in (FILL_DEPTH, LEVEL) else set())


def header_score(source: TableSource, fields: Sequence[Field], cells: Sequence[object]) -> int:
    """How many different known headings a row has."""
    chosen = {key_of(heading) for heading in source.columns.values() if heading}
    headings = {cell for cell in cells if isinstance(cell, str) and len(cell) < 80 and re.search(r"[^\W\d]", cell)}
    return sum(key_of(text) in chosen or any(_rank(text, field) is not None for field in fields) for text in headings)


def find_columns(source: TableSource, headings: Sequence[str], fields: Sequence[Field]) -> dict[Field, Column]:
    """The column of each field that the table has: first as the user set them, then by name."""
    chosen = _chosen_columns(source, headings, fields)
    found = {field: index for field, index in chosen.items() if index is not None}
    for field in fields:
        if field in chosen:
            continue
        ranks = {i: _rank(heading, field) for i, heading in enumerate(headings) if i not in found.values()}
        best = min((rank for rank in ranks.values() if rank is not None), default=None)
        if best is None:
            continue
        rivals = [index for index, rank in ranks.items() if rank == best]
        if len(rivals) > 1 and field.unit_size:
            raise HighfillError(
                f"{source.label} has several columns that could be {field.name}: "
                f"{some_of(headings[i] for i in rivals)}. Rename one, or set {source.option('columns')}.{field.name}."
            )
        found[field] = rivals[0]
    unused = [heading for index, heading in enumerate(headings) if index not in found.values()]
    for field in fields:
        if field in (FILL_DEPTH, FILL_RATE, FILL_DAYS, COMPACTION) and field not in found and field not in chosen:
            _warn_of_near_names(source, unused, field)
    return {field: _column(source, headings[index], index, field) for field, index in found.items()}


def _chosen_columns(source: TableSource, headings: Sequence[str], fields: Sequence[Field]) -> dict[Field, int | None]:
    chosen: dict[Field, int | None] = {}
    for name, heading in source.columns.items():
        field = next((field for field in fields if key_of(name) in field.ranks), None)
        if field is None:
            raise HighfillError(
                f"{source.option('columns')} has the key {name!r}, which highfill does not read. "
                f"Use {', '.join(field.name for field in fields if field is not HEIGHT)}."
            )
        matches = [i for i, text in enumerate(headings) if text == heading]
        matches = matches or [i for i, text in enumerate(headings) if key_of(text) == key_of(heading)]
        if heading and len(matches) != 1:
            near = difflib.get_close_matches(heading, headings, 1)
            raise HighfillError(
                f"{source.option('columns')}.{name} is {heading!r}, but {source.label} has {len(matches) or 'no'} "
                f"columns of that name. It has {some_of(headings, 20)}." + (f" Did you mean {near[0]}?" if near else "")
            )
        chosen[field] = matches[0] if heading else None
    return chosen


def _column(source: TableSource, heading: str, index: int, field: Field) -> Column:
    _, size, note = _split_unit(heading, field)
    if note and size is None and field.unit_size and field not in (EASTING, NORTHING, X, Y):
        raise HighfillError(
            f"{source.label}, column {heading}: {note!r} is no unit that highfill knows for {field.name}. Rename the "
            f'column, or set {source.option("columns")}.{field.name} to another, or to "" for none.'
        )
    return Column(index, heading, size)


def near_names(headings: Sequence[str], field: Field) -> list[str]:
    """Headings that look like a field's, misspelt or with more words."""
    words = [word for word, rank in field.ranks.items() if rank == 0 and len(word.encode()) > 6]
    keys = {heading: key_of(_split_unit(heading, field)[0]) for heading in headings}
    return [
        heading
        for heading, key in keys.items()
        if difflib.get_close_matches(key, words, 1, 0.82) or any(word in key for word in words)
    ]


def _warn_of_near_names(source: TableSource, unused: Sequence[str], field: Field) -> None:
    for heading in near_names(unused, field):
        warn(
            "unused-column",
            f"{source.label}: column {heading} is not used. If it is {field.name}, "
            f'set {source.option("columns")}.{field.name} = "{heading}".',
        )
