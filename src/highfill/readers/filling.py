"""How the fill is built, from the attributes of zones and points or from a raster: its dates, law and parameters."""

import re
from collections.abc import Collection, Iterable
from datetime import date
from math import isfinite
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, warn
from highfill.language import tr
from highfill.models.fill.laws import parameter_names
from highfill.readers.tables.columns import Column, Field, key_of
from highfill.readers.tables.dates import possible_dates
from highfill.readers.tables.table import Table
from highfill.readers.tables.values import is_blank, parse_number, plain_text

START_DATE = Field("start_date", "fill_start fill_start_date filling_start 开工日期 填筑开始日期")
END_DATE = Field(
    "end_date",
    "fill_end fill_end_date filling_end finish_date completion_date 完工日期 竣工日期 填筑结束日期 填筑完成日期",
)
LAW = Field("law", "fill_law settlement_law")
_MEANT_FOR_HIGHFILL = re.compile(
    r"finish|complet|toppedout|^(date|day)?(end|start)(ed|da\w*|dt)?$|^law|material|^soil|creep|alpha|modul|unitw|gamma"
    r"|wetting|collaps|surcharge|madegood|topup|gaugedep|^fill(ing)?(days|time)|完工|竣工|填料|模量|重度|蠕变|湿陷"
)


def parse_parameter(given: Any, key: str) -> tuple[float, ...]:
    """One number, or a low and a high one.

    >>> parse_parameter("0.1-0.5 %", ""), parse_parameter([-2, "-1"], ""), parse_parameter("0,2", "")
    ((0.1, 0.5), (-2.0, -1.0), (0.2,))
    """
    parts = given
    if isinstance(given, str) or not isinstance(given, Iterable):
        text = plain_text(given).replace("%", "").strip("[]() ")
        parts = re.split(r"\s*(?:;|~|–|\bto\b|,\s|(?<=\d)\s*-)\s*", text)
        if len(parts) == 1 and text.count(",") == 1 and ("." in text or "[" in str(given)):
            parts = text.split(",")
    ends = [parse_number(str(part).replace("%", "").replace(",", ".").strip()) for part in parts]
    if not 1 <= len(ends) <= 2 or not all(end is not None and isfinite(end) for end in ends):
        raise HighfillError(
            "{key} is {given!r}. Give a number, or a low and a high one, as in [0.1, 0.5].", key=key, given=given
        )
    return tuple(end for end in ends if end is not None)


def date_ordinals(table: Table, column: Column | None) -> Floats:
    """NaN where a cell is blank."""
    ordinals = np.full(len(table.row_numbers), np.nan)
    for row, cell in enumerate(table.texts(column)):
        if not is_blank(cell):
            if len(dates := {found.date() for found in possible_dates(cell, serials=True).values()}) != 1:
                raise HighfillError(
                    "{place}: {cell!r} could be either of two dates. Write it like 2024-03-25."
                    if dates
                    else "{place}: {cell!r} is not a date. Write it like 2024-03-25.",
                    place=table.place(row, column),
                    cell=cell,
                )
            ordinals[row] = dates.pop().toordinal()
    return ordinals


def zone_fields() -> list[Field]:
    """A parameter has one column, or a pair that ends in _low and _high."""
    names = [name + end for name in parameter_names() for end in ("", "_low", "_high")]
    return [START_DATE, END_DATE, LAW, *(Field(name, "") for name in names)]


def zone_values(table: Table, columns: dict[Field, Column], names: list[str]) -> list[dict[str, Any]]:
    """For each row, the keywords of its Zone."""
    texts = {field.name: table.texts(columns.get(field)) for field in zone_fields()}
    starts, ends = (date_ordinals(table, columns.get(field)) for field in (START_DATE, END_DATE))
    rows = []
    for row, zone in enumerate(names):
        parameters = []
        for name in parameter_names():
            one, *pair = (texts[name + end][row] for end in ("", "_low", "_high"))
            if not all(map(is_blank, (one, *pair))):
                key = tr("{label}, zone {zone}: {parameter}", label=table.source.label, zone=zone, parameter=name)
                parameters.append((name, parse_parameter(one if all(map(is_blank, pair)) else pair, key)))
        start, end = (None if np.isnan(days[row]) else date.fromordinal(int(days[row])) for days in (starts, ends))
        law = None if is_blank(texts["law"][row]) else texts["law"][row]
        rows.append({"start_date": start, "end_date": end, "law": law, "parameters": tuple(parameters)})
    return rows


def warn_of_unused(table: Table, used: Collection[Column], fields: Iterable[Field]) -> None:
    """Of attributes that look meant for highfill."""
    taken, names = {column.index for column in used}, [field.name for field in fields]
    for index, heading in enumerate(table.headings):
        if index not in taken and _MEANT_FOR_HIGHFILL.search(key_of(heading)):
            warn(
                "unused-column",
                "{label}: column {heading} is not used. The {role} may have {names}: rename it, or name it in "
                "{option}.",
                label=table.source.label,
                heading=heading,
                role=table.source.role,
                names=tr(", ").join(name for name in names if not name.endswith(("_low", "_high"))),
                option=table.source.option("columns"),
            )
