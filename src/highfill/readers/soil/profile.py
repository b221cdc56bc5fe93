"""A soil profile: a table with a row for each layer."""

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.errors import HighfillError, assume, warn
from highfill.language import tr, translatable
from highfill.models.foundation.soil import SoilProfile
from highfill.readers.soil import columns as soil
from highfill.readers.soil.sounding import sounding_format
from highfill.readers.source import TableSource
from highfill.readers.tables.columns import Column, Field, missing_columns_error
from highfill.readers.tables.table import Table

_INDICES = (soil.CC, soil.CR, soil.CALPHA)
_HISTORIES = (soil.OCR, soil.SU_UU, soil.SU, soil.QC, soil.POP, soil.PRECONSOLIDATION)
_REQUIRED = (soil.TOP, soil.BOTTOM, soil.UNIT_WEIGHT, soil.VOID_RATIO, *_INDICES)
PROFILE_FIELDS = (*_REQUIRED, *_HISTORIES, soil.PHI, soil.CV, soil.THICKNESS)
FLOW_FIELDS = (soil.MV, soil.KV, soil.CK, soil.KH_OVER_KV, soil.FREE_DRAINING)
_SAME_DEPTH_M = 1e-4
_DEEPEST_M = 500.0
_UNIT_ENDINGS = ("_kn_m3", "_kpa", "_deg", "_m2_year", "_m_day")
_RANGES = {
    soil.UNIT_WEIGHT: (5.0, 30.0, translatable("a total unit weight lies between 5 and 30 kN/m³")),
    soil.VOID_RATIO: (0.05, 30.0, translatable("a void ratio lies between 0.05 and 30")),
    soil.CC: (0.0, 20.0, translatable("Cc lies between 0 and 20")),
    soil.CR: (0.0, 20.0, translatable("Cr lies between 0 and Cc")),
    soil.CALPHA: (0.0, 20.0, translatable("Cα lies between 0 and Cc")),
    soil.OCR: (0.1, 1000.0, translatable("an OCR lies between 0.1 and 1,000")),
    soil.SU: (0.5, 2000.0, translatable("an undrained strength lies between 0.5 and 2,000 kPa")),
    soil.SU_UU: (0.5, 2000.0, translatable("an undrained strength lies between 0.5 and 2,000 kPa")),
    soil.QC: (
        20.0,
        60_000.0,
        translatable("a layer's cone resistance lies between 20 and 60,000 kPa (1 MPa is 1,000 kPa)"),
    ),
    soil.PHI: (5.0, 60.0, translatable("an effective friction angle lies between 5° and 60°")),
    soil.CV: (1e-3, 1e8, translatable("Cv lies between 0.001 and 100,000,000 m²/year")),
    soil.POP: (0.0, 1e5, translatable("a pre-overburden pressure lies between 0 and 100,000 kPa")),
    soil.PRECONSOLIDATION: (1.0, 1e5, translatable("a preconsolidation pressure lies between 1 and 100,000 kPa")),
    soil.MV: (0.0, 0.02, translatable("mv lies between 0 and 0.02 per kPa (1 m²/MN is 0.001 per kPa)")),
    soil.KV: (1e-15, 1e9, translatable("a permeability lies between 1e-15 and 1e9 m/day")),
    soil.CK: (0.001, 1e6, translatable("Ck is a change of void ratio, usually about half of e0")),
    soil.KH_OVER_KV: (0.01, 1e9, translatable("kh over kv is a ratio above 0.01, usually 1 to 5")),
    soil.FREE_DRAINING: (0.0, 1.0, translatable("it is 1 for a layer that drains freely, and otherwise 0 or blank")),
}


def read_profile(source: TableSource, *, with_flow: bool = False) -> SoilProfile:
    """The layers from the top down. Each may lack a stress history, which a sounding can give.

    `with_flow` also reads what only consolidation uses: mv, permeability and which layers drain freely.
    """
    if sounding_format(source):
        raise _needs_layers(source)
    fields = (*PROFILE_FIELDS, *FLOW_FIELDS) if with_flow else PROFILE_FIELDS
    table = soil.read_soil_table(source, (*fields, soil.DEPTH))
    columns = table.find(fields)
    _require_columns(table, columns)
    values = {field: _values(table, columns.get(field), field) for field in _RANGES}
    _clear_indices_of_linear_layers(table, values)
    compressible = _check_indices(table, columns, values)
    _check_flow(table, columns, values)
    _keep_one_stress_history(table, columns, values, compressible)
    order, bottom_m = _depths(table, columns)
    places = tuple(table.place(int(row)) for row in order)
    return SoilProfile(source.label, places, bottom_m, **{field.name: values[field][order] for field in _RANGES})


def _needs_layers(source: TableSource) -> HighfillError:
    how = (
        f"highfill creep LAYERS.csv --sounding {source.label}"  # untranslated
        if source.role == "profile"
        else tr('profile = "layers.csv" and sounding = "{label}"', label=source.label)
    )
    return HighfillError(
        "{label} is a cone sounding. It gives the stress history, but no compression indices, and highfill assumes "
        "none. Write the layers in a table with the columns {names}, and give both: {how}",
        label=source.label,
        names=tr(", ").join(field.name for field in _REQUIRED),
        how=how,
    )


def _require_columns(table: Table, columns: dict[Field, Column]) -> None:
    source = table.source
    if soil.QC in columns and not columns.keys() & {soil.TOP, soil.BOTTOM, *_INDICES}:
        raise _needs_layers(source)
    by_thickness = soil.THICKNESS in columns and soil.BOTTOM not in columns
    optional = [soil.TOP, soil.BOTTOM] if by_thickness else [soil.TOP]
    if soil.MV in columns and soil.CC not in columns:
        optional += [soil.VOID_RATIO, *_INDICES]
    if missing := [field for field in _REQUIRED if field not in columns and field not in optional]:
        advice = tr(
            "Add it, or name another in {option}. highfill assumes no soil values.", option=source.option("columns")
        )
        raise missing_columns_error(source, table.headings, missing, advice)
    examples = {
        soil.CV: ("cv (m2/year)", "cv (cm2/s)"),
        soil.KV: ("kv (m/day)", "kv (m/s)"),
        soil.MV: ("mv (1/kPa)", "mv (m2/MN)"),
    }
    for field, headings in examples.items():
        if field in columns and columns[field].unit is None:
            raise HighfillError(
                "{label}, column {heading} has no unit. Head it like {example}.",
                label=source.label,
                heading=columns[field].heading,
                example=tr(" or ").join(headings),
            )
    if soil.QC in columns and columns[soil.QC].unit is None:
        assume(
            "{label}: column {heading} states no unit and is read as kPa.",
            label=source.label,
            heading=columns[soil.QC].heading,
        )


def _values(table: Table, column: Column | None, field: Field) -> Floats:
    values = table.numbers(column)
    if column is not None:
        least, most, rule = _RANGES[field]
        values = values * (column.unit or 1.0)
        text = tr(
            "{rule}. Correct it, or put its unit in the heading."
            if field.name.endswith(_UNIT_ENDINGS)
            else "{rule}. Correct it.",
            rule=tr(rule),
        )
        table.refuse((values < least) | (values > most), column, text)
    return values


def _clear_indices_of_linear_layers(table: Table, values: dict[Field, Floats]) -> None:
    linear = values[soil.MV] > 0
    for row in np.flatnonzero(linear & (values[soil.CC] > 0)).tolist():
        warn(
            "two-soil-laws",
            "{place} has both mv and cc. mv is used, so the layer is linear and does not creep. To use cc, cr and "
            "calpha, leave mv blank.",
            place=table.place(row),
        )
    rigid = (values[soil.MV] == 0) & np.isnan(values[soil.CC])
    for field in _INDICES:
        values[field] = np.where(linear | rigid, 0.0, values[field])


def _check_flow(table: Table, columns: dict[Field, Column], values: dict[Field, Floats]) -> None:
    if soil.FREE_DRAINING in columns:
        partly = (values[soil.FREE_DRAINING] > 0) & (values[soil.FREE_DRAINING] < 1)
        table.refuse(
            partly, columns[soil.FREE_DRAINING], tr("{rule}. Correct it.", rule=tr(_RANGES[soil.FREE_DRAINING][2]))
        )
    if soil.CK in columns:
        lacking = (values[soil.MV] > 0) & ~np.isnan(values[soil.CK]) & np.isnan(values[soil.VOID_RATIO])
        table.refuse(
            lacking, columns[soil.CK], tr("Ck is a change of void ratio, and the layer has no e0. Give it one.")
        )


def _check_indices(table: Table, columns: dict[Field, Column], values: dict[Field, Floats]) -> Bools:
    """Returns which layers compress."""
    advice = tr(
        "Give it: highfill assumes no index. For a layer that does not compress, write 0 for cc, cr and calpha."
    )
    table.refuse_blank(
        np.isnan(values[soil.UNIT_WEIGHT]), columns[soil.UNIT_WEIGHT], tr("Every layer needs its unit weight.")
    )
    for field in _INDICES:
        column = columns.get(field) or columns[soil.MV]
        table.refuse_blank(np.isnan(values[field]), column, advice)
    cc, cr, calpha = (values[field] for field in _INDICES)
    compressible = (cc > 0) | (cr > 0) | (calpha > 0)
    if not compressible.any() and (values[soil.MV] > 0).any():
        return compressible
    if not compressible.any():
        raise HighfillError(
            "{label}: cc is 0 in every layer, so nothing settles. List the soft layers.", label=table.source.label
        )
    for field, symbol in ((soil.CR, "Cr"), (soil.CALPHA, "Cα")):
        for row in np.flatnonzero(compressible & (values[field] >= cc))[:1].tolist():
            raise HighfillError(
                "{place} is {index:g}, but {symbol} must be less than Cc, which is {cc:g}. Check that the columns are "
                "not swapped, and that neither is in per cent.",
                place=table.place(row, columns[field]),
                index=values[field][row],
                symbol=symbol,
                cc=cc[row],
            )
    table.refuse_blank(compressible & np.isnan(values[soil.VOID_RATIO]), columns[soil.VOID_RATIO], tr("Give it."))
    for row in np.flatnonzero(calpha > 0.15 * cc).tolist():
        warn(
            "unusual-soil",
            "{place}: Cα is {ratio:.2f} of Cc, several times what clay and peat usually show. Check that it is the "
            "change of void ratio per log cycle, and not in per cent.",
            place=table.place(row),
            ratio=calpha[row] / cc[row],
        )
    return compressible


def _keep_one_stress_history(
    table: Table, columns: dict[Field, Column], values: dict[Field, Floats], compressible: Bools
) -> None:
    """Keep only the most direct measure of stress history in each layer."""
    taken = np.zeros(len(compressible), dtype=bool)
    for field in (soil.OCR, soil.SU, soil.SU_UU, soil.QC, soil.POP, soil.PRECONSOLIDATION):
        if (taken & compressible & ~np.isnan(values[field])).any():
            assume(
                "{label}: where a layer has several of ocr, su_kpa, su_uu_kpa, qc_kpa, pop_kpa and "
                "preconsolidation_kpa, the first of these is used, so not {heading}.",
                label=table.source.label,
                heading=columns[field].heading,
            )
        values[field] = np.where(taken, np.nan, values[field])
        taken |= ~np.isnan(values[field])


def _depths(table: Table, columns: dict[Field, Column]) -> tuple[list[int], Floats]:
    """The rows from the top down, and their bottoms."""

    def metres(field: Field) -> Floats:
        column, values = columns[field], table.numbers(columns[field])
        table.refuse_blank(np.isnan(values), column, tr("Give every layer's depth below the ground."))
        # A unit written on one of the depths holds for both.
        units = [columns[other].unit for other in (field, soil.TOP, soil.BOTTOM) if other in columns]
        values = values * next((unit for unit in units if unit), 1.0)
        rule = tr(
            "depths run from 0 at the ground down to at most {deepest_m:g} m. Give depths, not levels.",
            deepest_m=_DEEPEST_M,
        )
        table.refuse((values < 0) | (values > _DEEPEST_M), column, rule)
        return values

    end = soil.BOTTOM if soil.BOTTOM in columns else soil.THICKNESS
    top_m, bottom_m = metres(soil.TOP) if soil.TOP in columns else None, metres(end)
    if end is soil.THICKNESS:
        bottom_m = np.cumsum(bottom_m) if top_m is None else top_m + bottom_m
    if top_m is None:
        top_m = np.append(0.0, bottom_m[:-1])
    rule = tr("a layer's bottom must be deeper than its top. Give depths below the ground, not levels.")
    table.refuse(bottom_m <= top_m + _SAME_DEPTH_M, columns[end], rule)
    order, above_m = np.argsort(top_m, kind="stable").tolist(), 0.0
    for row in order:
        if top_m[row] > above_m + _SAME_DEPTH_M:
            raise HighfillError(
                "{place} starts at {top_m:g} m, which leaves a gap from {above_m:g} m. List every layer from the "
                "ground down; for one that does not compress, write 0 for cc, cr and calpha.",
                place=table.place(row),
                top_m=top_m[row],
                above_m=above_m,
            )
        if top_m[row] < above_m - _SAME_DEPTH_M:
            raise HighfillError(
                "{place} starts at {top_m:g} m and overlaps the layer above, which ends at {above_m:g} m. Start each "
                "layer where the last ends, and give each borehole its own table.",
                place=table.place(row),
                top_m=top_m[row],
                above_m=above_m,
            )
        above_m = bottom_m[row]
    return order, bottom_m[order]
