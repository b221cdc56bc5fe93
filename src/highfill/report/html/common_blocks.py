"""The parts that the reports of several commands share."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from highfill.language import tr
from highfill.report.formats import amount, between, exact
from highfill.report.html.blocks import MOST_ROWS, Column, Table, Text
from highfill.report.html.markup import keyed, tag
from highfill.report.tables import column as described
from highfill.results.volume import Factored


def page_table(title: str, table: described.Table, note: str = "", **cells: Sequence[str]) -> Table:
    """A table from report.tables, as the page shows it. `cells` replace a column's own, by its key."""
    shown, columns = table.shown_in(described.PAGE), []
    has_totals = any(table.total(column) is not None for column in shown)
    for index, column in enumerate(shown):
        heading, texts, total = tr(column.heading), cells.get(column.key) or table.texts(column, MOST_ROWS), ""
        if column.kind == "high":
            continue
        if column.kind == "low":
            high = shown[index + 1]
            pairs = list(zip(table.values(column, MOST_ROWS), table.values(high, MOST_ROWS), strict=True))
            decimals = 0 if any((end or 0) >= 1000 for _, end in pairs) else None
            heading, texts = tr("90 % range"), [between(*pair, decimals) for pair in pairs]
            total = between(table.total(column), table.total(high))
        elif column.kind == "number":
            missing = tr(column.missing)
            total = missing if missing and table.total(column) is None else amount(table.total(column))
            if not (column.value or column.text):
                keys = [*(f"{table.key}.{row}.{column.key}" for row in range(len(texts))), str(column.total)]
                marked = zip([*texts, total], keys, strict=True)
                *texts, total = (text if text == missing else keyed(text, key) for text, key in marked)
        total = (total if index else tr("Whole site")) if has_totals else ""
        columns.append(Column(heading, texts, tr(column.unit), total, is_text=column.kind == "text"))
    return Table(title, columns, note, len(table.rows))


def assumptions(sentences: Sequence[str]) -> Text | None:
    return Text(tr("Assumptions"), items=sentences) if sentences else None


def inputs_table(inputs: Mapping[str, Mapping[str, Any]]) -> Table:
    rows = [
        (role, name or tr("given in memory"), digest)
        for role, given in inputs.items()
        for name, digest in [(given["file"], given["sha256"]), *given["companions"].items()]
    ]
    columns = [
        Column(tr("Input"), [tag("code", role) for role, _, _ in rows], is_text=True),
        Column(tr("File"), [name for _, name, _ in rows], is_text=True),
        Column("SHA-256", [tag("code", digest) if digest else "" for _, _, digest in rows], is_text=True),
    ]
    return Table(tr("Inputs"), columns)


def factors_note(factored: Factored, units: str = "m3") -> str:
    if (factored.cut_factor, factored.fill_factor) == (1, 1):
        return ""
    volumes = {
        kind: f"{amount(getattr(factored, f'{kind}_{units}'))} {units.replace('3', '³')}"
        for kind in ("cut", "fill", "net")
    }
    return tr(
        "With factors of {cut_factor} on cut and {fill_factor} on fill: cut {cut}, fill {fill}, net {net}.",
        cut_factor=exact(factored.cut_factor),
        fill_factor=exact(factored.fill_factor),
        **volumes,
    )


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as dotted keys and their values as text."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from flattened(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, 1):
            yield from flattened(item, f"{key}[{number}]")
    elif value not in ("", []):
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
