"""In a table with a column for each point, leave out the columns that hold something else."""

import re
from dataclasses import replace

import numpy as np

from highfill.arrays import Floats
from highfill.errors import assume, warn
from highfill.language import tr, translatable
from highfill.readers.monitoring.vacuum import PRESSURE_UNIT
from highfill.readers.monitoring.value_columns import Layout
from highfill.readers.tables.columns import SETTLEMENT, Column
from highfill.readers.tables.values import plain_text

_OTHER_UNIT = re.compile(r"[(\[]\s*(?:%|°.?|deg|hz|k?n|t|m[23]|t/m2)\s*[)\]]", re.IGNORECASE)


def plates_among(layout: Layout, group: list[int]) -> list[int]:
    """A heading in an unknown language looks like the name of a point, but its unit or values show that it is not."""
    # A heading with a digit, or of a letter or two, is a name.
    worded = [index for index in group if not re.search(r"\d|^[A-Za-z]{1,2}$", _name(layout, index))]
    if not worded or len(group) == 1:
        return group
    for reason, find in _TESTS.items():
        others = [index for index in find(layout, group) if index in worded]
        if 0 < len(others) < len(group):
            warn(
                "unused-column",
                "{label}: {headings} is not read as a point, as it {reason}. If it is the height of fill, set "
                "{option}.fill_height_m. If it is a point, put a number in its name.",
                label=layout.source.label,
                headings=layout.headings(others),
                reason=tr(reason),
                option=layout.source.option("columns"),
            )
            group = [index for index in group if index not in others]
    if len(group) > 1 and (kept := [index for index in worded if index in group]):
        label, headings = layout.source.label, layout.headings(kept)
        if len(kept) < len(group) / 2:
            warn(
                "ambiguous-column",
                "{label}: {headings} is read as the name of a point. If it holds something else, delete the column.",
                label=label,
                headings=headings,
            )
        else:
            assume("{label}: {headings} is read as the name of a point.", label=label, headings=headings)
    return group


def _name(layout: Layout, index: int) -> str:
    return re.sub(r"\(.*\)", "", layout.meanings[index].rest).strip()


def _values(layout: Layout, group: list[int]) -> Floats:
    columns = (Column(index, layout.table.headings[index], layout.meanings[index].unit_mm) for index in group)
    stated = (layout.table.with_unit_of_cells(replace(column, unit_size=SETTLEMENT.unit_size)) for column in columns)
    return np.array([layout.table.numbers(column, skip_remarks=True) for column in stated])


def _in_other_units(layout: Layout, group: list[int]) -> list[int]:
    headings = {index: plain_text(layout.table.headings[index]) for index in group}
    return [index for index, text in headings.items() if _OTHER_UNIT.search(text) or PRESSURE_UNIT.search(text)]


def _in_the_rarer_unit(layout: Layout, group: list[int]) -> list[int]:
    """Metres beside millimetres. With as many of each, the settlement is the one in millimetres."""
    units = {index: unit for index in group if (unit := layout.meanings[index].unit_mm)}
    large, small = ([index for index, unit in units.items() if (unit > 100) == is_large] for is_large in (True, False))
    return min(large, small, key=len)


def _counting_rows(layout: Layout, group: list[int]) -> list[int]:
    steps = np.diff(_values(layout, group))
    return [index for index, row in zip(group, steps, strict=True) if len(row) > 2 and (row == 1).all()]


def _changes_of_others(layout: Layout, group: list[int]) -> list[int]:
    values = np.abs(_values(layout, group))
    steps = np.abs(np.diff(values))

    def is_change(row: Floats) -> bool:
        moved = row[1:] > 0
        agrees = np.abs(steps - row[1:]) <= 0.05 * row[1:]
        return bool(moved.sum() > 2 and (agrees[:, moved].mean(axis=1) > 0.8).any())

    return [index for index, row in zip(group[:50], values, strict=False) if is_change(row)]


def _rising_in_steps(layout: Layout, group: list[int]) -> list[int]:
    """As fill does, beside a column that changes at nearly every reading."""
    steps = np.diff(_values(layout, group))
    if steps.shape[1] < 4:
        return []
    level, moving = (steps == 0).mean(axis=1), (np.abs(steps) > 0).mean(axis=1)
    is_load = (level > 0.4) & ((steps < 0).sum(axis=1) <= 2) & (moving.max() > 0.8)
    return [index for index, flagged in zip(group, is_load, strict=True) if flagged]


_TESTS = {
    translatable("is not in a unit of length"): _in_other_units,
    translatable("is in another unit than the settlements"): _in_the_rarer_unit,
    translatable("counts the rows"): _counting_rows,
    translatable("is the change in another column"): _changes_of_others,
    translatable("is constant between steps, as a load is"): _rising_in_steps,
}
