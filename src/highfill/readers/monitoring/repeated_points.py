"""Points that have several rows: measurements on several days, or duplicates."""

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.errors import HighfillError, some_of, warn
from highfill.language import tr
from highfill.readers.tables.table import Table

SAME_PLACE_M = 0.001
_MEASURED = ("day", "settlement_mm")

Histories = dict[str, tuple[Floats, Floats]]
"""Days and settlements, for each point that has a row for each of several days."""


def histories_of(names: list[str], places_m: Floats, values: dict[str, Floats]) -> tuple[Histories, set[int]]:
    """The points whose rows differ only in their measurement, and all those rows but each point's latest."""
    days, settlements_mm = (values[name] for name in _MEASURED)
    fixed = np.column_stack([places_m, *(column for name, column in values.items() if name not in _MEASURED)])
    rows_of_name: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of_name.setdefault(name, []).append(row)
    histories, earlier = {}, set()
    for name, rows in rows_of_name.items():
        if len(rows) == 1 or not np.allclose(fixed[rows], fixed[rows[0]], rtol=1e-9, atol=0, equal_nan=True):
            continue
        measured = sorted((row for row in rows if np.isfinite(days[row] + settlements_mm[row])), key=days.__getitem__)
        if measured and len(set(days[rows])) == len(rows) and np.isfinite(days[rows]).all():
            histories[name] = days[measured], settlements_mm[measured]
            earlier |= set(rows) - {measured[-1]}
    return histories, earlier


def distinct_rows(
    table: Table, names: list[str], places_m: Floats, values: dict[str, Floats], ignored: set[int]
) -> list[int]:
    """The rows left once true duplicates are merged into the first of them."""
    used = np.array([row for row in range(len(names)) if row not in ignored], dtype=int)
    label, matrix = table.source.label, np.column_stack(list(values.values()))

    def described(row: int) -> str:
        return tr("{name} ({row})", name=names[row], row=table.row_name(row))

    first_of_name = {names[row]: row for row in used[::-1].tolist()}
    pairs = {(row, first_of_name[names[row]]) for row in used.tolist() if first_of_name[names[row]] != row}
    if np.isfinite(places_m).all():
        points = shapely.points(places_m[used])
        rows, others = used[shapely.STRtree(points).query(points, "dwithin", SAME_PLACE_M * (1 + 1e-6))]
        # The gauges of one borehole share a position.
        depth_m = np.nan_to_num(values["gauge_depth_m"])
        rows, others = np.array([rows, others])[:, depth_m[rows] == depth_m[others]]
        near = set(zip(rows[rows > others].tolist(), others[rows > others].tolist(), strict=True))
        for row, first in sorted(pairs - near)[:1]:
            raise HighfillError(
                "{label}: {first} and {second} have one name but lie {distance_m:,.3f} m apart. Rename or delete one.",
                label=label,
                first=described(first),
                second=described(row),
                distance_m=np.hypot(*places_m[row] - places_m[first]),
            )
        pairs = near
    merged: dict[int, int] = {}
    for row, first in sorted(pairs):
        same = np.isclose(matrix[row], matrix[first], rtol=1e-9, atol=0, equal_nan=True)
        if not same.all():
            differing = some_of(name for name, agrees in zip(values, same, strict=True) if not agrees)
            raise HighfillError(
                "{label}: {first} and {second} are the same point but differ in {keys}. Correct or delete one.",
                label=label,
                first=described(first),
                second=described(row),
                keys=differing,
            )
        merged.setdefault(row, first)
    if merged:
        listed = (
            tr("{repeat} into {first}", repeat=described(row), first=described(first)) for row, first in merged.items()
        )
        warn(
            "duplicate-points",
            "{label}: points with the same place and values are merged: {points}.",
            label=label,
            points=some_of(listed, 20),
        )
    return [row for row in used.tolist() if row not in merged]
