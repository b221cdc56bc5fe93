"""Readings that are spread over several tables: one for each point, survey, area or period."""

from dataclasses import replace
from typing import Any

import numpy as np

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr, translatable
from highfill.readers.monitoring.headings import QUANTITIES, READING_FIELDS, READING_POINT, TIME, meaning_of
from highfill.readers.monitoring.layouts import records_of
from highfill.readers.monitoring.records import Records, are_alike, joined
from highfill.readers.monitoring.times import Times, is_date_heading
from highfill.readers.monitoring.titles import labelled_dates, point_in_titles
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.columns import DATE, DAY, HEADING_SEPARATOR, key_of, rank_of
from highfill.readers.tables.dates import DateOrderError, possible_dates
from highfill.readers.tables.header import NoTableError
from highfill.readers.tables.table import Table, one_of, read_tables, sheet_name
from highfill.readers.tables.vocabulary import words


def read_records(source: ReadingsSource, *, is_plan: bool) -> Records:
    """The one table of a file that holds readings, or all of them together if they do not overlap."""
    found: list[Records] = []
    faults, ambiguous = [], []
    for table in read_tables(source, READING_FIELDS):
        try:
            found.append(_records(source, table, is_plan))
        except NoTableError as fault:
            faults.append((len(table.row_numbers), table.source.label, fault))
        except DateOrderError as fault:
            ambiguous.append((table, fault))
    orders: set[Any] = {records.times.date_order for records in found} - {None}
    if ambiguous and len(orders) != 1:
        raise ambiguous[0][1]
    found += [_records(replace(source, date_order=min(orders)), table, is_plan) for table, _ in ambiguous]
    if not found:
        raise max(faults, key=lambda fault: fault[0])[2]
    if faults:
        assume(
            "No table for the {role} is found in {names}.",
            role=source.role,
            names=some_of(label for _, label, _ in faults),
        )
    return found[0] if len(found) == 1 else _combined(source, found, is_plan)


def _records(source: ReadingsSource, table: Table, is_plan: bool) -> Records:
    blocks = _side_by_side(table)
    if not blocks:
        return records_of(source, table if is_plan else _with_date_of_survey(table), is_plan=is_plan)
    found = [records_of(source, block, is_plan=is_plan) for block in blocks.values()]
    if any(len(records.names) > 1 for records in found) or not are_alike(found):
        raise HighfillError(
            "{label}: {points} stand side by side, each with its own days or dates, but are headed differently. Head "
            "them alike, with one point to each.",
            label=table.source.label,
            points=some_of(blocks),
        )
    named = [replace(records, names=[name]) for records, name in zip(found, blocks, strict=True)]
    return replace(joined(named, "block per point"), table=table)  # untranslated


def _with_date_of_survey(table: Table) -> Table:
    """A table of one survey may have its date only in its name or its titles."""
    headings = table.headings[:50]
    is_timed = any(_is_time(text) or is_date_heading(meaning_of(text).rest) for text in headings)
    has_points = any(rank_of(text, READING_POINT) is not None for text in headings) or "point" in table.source.columns
    if is_timed or not has_points or any(map(_starts_with_a_date, table.cells[:50])):
        return table
    names = [[str(table.facts.get(key, ""))] for key in ("block", "sheet")]
    for texts in (*names, table.titles, [table.source.path.stem if table.source.path else ""]):
        dates = {
            date for label, date in labelled_dates(texts) if not words("initial", "installed", "other").search(label)
        }
        if len(dates) == 1:
            assume("A table of readings with no dates takes the date in its name or its title.")
            column = np.full(len(table.row_numbers), dates.pop(), dtype=object)
            return replace(table, headings=[*table.headings, "date"], cells=[*table.cells, column])
    return table


def _starts_with_a_date(cells: Any) -> bool:
    return len(cells) > 0 and bool(possible_dates(cells[0]))


def _combined(source: ReadingsSource, found: list[Records], is_plan: bool) -> Records:
    is_named = any(key_of(sheet_name(records.table)) == key_of(source.role) for records in found)
    is_stacked = "block" in found[0].table.facts and len({sheet_name(records.table) for records in found}) == 1
    if is_stacked or not is_named:
        found = found if is_plan else _without_summaries(source, found)
        if len(found) == 1:
            return found[0]
        if are_alike(found) and (shape := _shape_of_parts(found, is_plan)):
            assume(
                "{label}: its {count} tables are joined, as one {shape}.",
                label=source.label,
                count=len(found),
                shape=tr(shape),
            )
            return joined(found, shape)
    return _only_one(source, found, is_named, is_stacked)


def _only_one(source: ReadingsSource, found: list[Records], is_named: bool, is_stacked: bool) -> Records:
    if all(records.names == found[0].names for records in found):  # Totals on one sheet, increments on the next.
        best = min((records.quantity for records in found), key=(*QUANTITIES, "fill").index)
        found = [records for records in found if records.quantity == best or is_named]
    if is_stacked and len(found) > 1:
        raise HighfillError(
            "{label} has tables one under another that overlap or are headed differently. Head them alike, each under "
            'a title such as "Plate: SP-1", or put each on its own sheet.',
            label=source.label,
        )
    table = one_of(source, [records.table for records in found])
    return next(records for records in found if records.table is table)


def _without_summaries(source: ReadingsSource, found: list[Records]) -> list[Records]:
    """A summary is called one, or has one reading of each point beside tables that have their whole records."""
    called = [records for records in found if words("summary").search(sheet_name(records.table))]
    rest = [records for records in found if not any(records is one for one in called)]
    named = {name for records in rest for name in records.names}
    with_history = {name for records in rest if not _is_one_survey(records) for name in records.names}

    def is_summary(records: Records) -> bool:
        if any(records is one for one in called) and len(rest) > 1 and named >= set(records.names):
            return True
        return _is_one_survey(records) and len(records.names) > 1 and not with_history.isdisjoint(records.names)

    kept = [records for records in found if not is_summary(records)]
    for records in filter(is_summary, found):
        label = records.table.source.label
        if _is_later(records, kept) or not {name for one in kept for name in one.names} >= set(records.names):
            warn(
                "summary-sheet",
                "{label} is taken as a summary of the other tables, and is left out. It has later dates or other "
                "points. Add them to those tables.",
                label=label,
            )
        else:
            assume("{label} is taken as a summary of the other tables, and is left out.", label=label)
    return kept


def _is_one_survey(records: Records) -> bool:
    return len(records.points) == len(records.names)


def _is_later(records: Records, others: list[Records]) -> bool:
    def latest(one: Records) -> float:
        return np.fmax.reduce((one.times if records.times.dates is None else Times(None, one.times.dates)).axis)

    alike = [one for one in others if (one.times.dates is None) == (records.times.dates is None)]
    return bool(alike) and latest(records) > max(map(latest, alike))


def _shape_of_parts(found: list[Records], is_plan: bool) -> str | None:
    """What each table is a part of, or None if they are different versions of the same readings."""
    names = [name for records in found for name in records.names]
    if len(set(names)) == len(names) == len(found):
        return translatable("table per point")
    if is_plan or not all(map(_names_its_points, found)):
        return None
    if len(set(names)) == len(names):
        return translatable("table per area")
    if not _follow_each_other(found):
        return None
    return translatable("table per survey") if all(map(_is_one_survey, found)) else translatable("table per period")


def _names_its_points(records: Records) -> bool:
    return records.shape != "long" or "point" in records.columns or bool(point_in_titles(records.table.titles))


def _follow_each_other(found: list[Records]) -> bool:
    """Whether each point's tables come one after another in time, and agree where they overlap."""
    whole = joined(found, "")
    tables = np.repeat(np.arange(len(found)), [len(records.points) for records in found])
    order = np.lexsort((tables, whole.times.axis, whole.points))
    order = order[np.isfinite(whole.values[order])]
    points, days, values, tables = whole.points[order], whole.times.axis[order], whole.values[order], tables[order]
    again = np.r_[False, (np.diff(points) == 0) & (np.diff(days) == 0) & (np.diff(tables) != 0)]
    if (again & (values != np.roll(values, 1))).any() or (~again).sum() == np.bincount(tables, minlength=1).min():
        return False
    pairs = (points * len(found) + tables)[~again]
    return bool(again.any()) or np.count_nonzero(np.diff(pairs)) + 1 == len(np.unique(pairs))


def _side_by_side(table: Table) -> dict[str, Table]:
    """A table for each point if points stand side by side, each with its own days or dates; otherwise none."""
    headings_of_name: dict[str, dict[int, str]] = {}
    for index, heading in enumerate(table.headings):
        name, mark, own = heading.partition(HEADING_SEPARATOR)
        if mark:
            headings_of_name.setdefault(name, {})[index] = own
        elif heading:
            return {}
    if len(headings_of_name) < 2 or not all(_has_own_times(list(own.values())) for own in headings_of_name.values()):
        return {}
    return {
        name: replace(table, headings=list(own.values()), cells=[table.cells[index] for index in own])
        for name, own in headings_of_name.items()
    }


def _has_own_times(headings: list[str]) -> bool:
    timed = list(map(_is_time, headings))
    return any(timed) and not all(timed)


def _is_time(heading: str) -> bool:
    return any(rank_of(heading, field) is not None for field in (DAY, DATE, TIME))
