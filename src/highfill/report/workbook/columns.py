"""The tables of report.tables as the takeoff's columns. Whatever follows from other cells is a formula."""

from highfill.language import tr, translatable
from highfill.report.html.common_blocks import flattened
from highfill.report.tables import column as described
from highfill.report.workbook.sheet import DATE, HUNDREDTHS, TENTHS, TEXT, WHOLE, Cell, Column, Formula
from highfill.results.run import RunResult

_WIDEST = {"checks": 22}
"""In characters, for tables with so many columns that their text must wrap early."""


def volume_style(largest_m3: float) -> str:
    """Four figures at least, so that a small site's quantities are not rounded away."""
    return WHOLE if largest_m3 >= 1000 else TENTHS if largest_m3 >= 100 else HUNDREDTHS


def position_style(result: RunResult) -> str:
    """Centimetres, in degrees too."""
    return "0.0000000" if described.in_degrees(result) else "0.00"


def sheet_columns(table: described.Table, result: RunResult) -> list[Column]:
    columns = []
    for column in table.shown_in(described.WORKBOOK):
        values, total = table.values(column), table.total(column)
        cells: list[Cell] = [Formula(column.formula, value) if column.formula else value for value in values]
        if total is not None and column.totalled_by:
            numbers = [value or 0.0 for value in values]
            total = Formula(f"{column.totalled_by}({{all}})", (sum if column.totalled_by == "SUM" else max)(numbers))
        elif total is not None and column.formula:
            total = Formula(column.formula, total)
        if column.missing:
            cells = [tr(column.missing) if cell is None else cell for cell in cells]
            total = tr(column.missing) if total is None and column.total else total
        unit = column.unit
        if column.kind == "day":
            cells, unit = (
                [tr("never") if day is None else day for day in values],
                "" if result.end_date else translatable("Day"),
            )
        style = _style(column, result)
        columns.append(Column(column.key, column.heading, unit, cells, style, total, _WIDEST.get(table.key, 32)))
    return columns


def _style(column: described.Column, result: RunResult) -> str:
    by_kind = {
        "text": TEXT,
        "date": DATE,
        "position": position_style(result),
        "day": DATE if result.end_date else WHOLE,
    }
    fraction = f".{'0' * column.decimals}" if column.decimals else ""
    if column.kind in by_kind:
        return by_kind[column.kind]
    if column.kind == "percent":
        return f"0{fraction}%"
    if column.decimals is not None:
        return WHOLE + fraction
    if column.unit != "m³":
        return TENTHS if column.unit == "mm" else WHOLE
    if str(column.total).startswith("order."):
        return volume_style(result.order.total_m3)
    if result.earthworks and column.key.endswith(("cut_m3", "fill_m3", "net_m3")):
        return volume_style(max(result.earthworks.factored.cut_m3, result.earthworks.factored.fill_m3))
    return volume_style(result.trough.volume_m3)


def input_columns(result: RunResult) -> list[Column]:
    """Each file's checksum, then every setting."""
    rows = []
    for role, given in result.inputs.items():
        sums = {given["file"] or tr("given in memory"): given["sha256"]} | given["companions"]
        rows += [(role, f"{name}\nSHA-256 {sha256}" if sha256 else name) for name, sha256 in sums.items()]
    rows += [(key, value) for key, value in flattened(result.parameters) if not key.endswith(".path")]
    keys, values = zip(*rows, strict=True)
    return [Column("key", "Setting", "", keys, TEXT), Column("value", "Value", "", values, TEXT, widest=80)]
