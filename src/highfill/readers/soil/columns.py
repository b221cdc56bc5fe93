"""The columns of soil profiles and soundings: their names and units."""

import re
from collections.abc import Sequence
from dataclasses import replace

from highfill.readers.source import TableSource
from highfill.readers.tables.columns import Field
from highfill.readers.tables.heading_units import degrees
from highfill.readers.tables.table import Table, read_table
from highfill.readers.tables.values import is_blank, plain_text
from highfill.readers.units import known_length_m

_GRAVITY, _YEAR_S = 9.81, 365.25 * 86_400
_KPA = {"kpa": 1.0, "knm2": 1.0, "кпа": 1.0, "mpa": 1e3, "mnm2": 1e3, "nmm2": 1e3, "мпа": 1e3, "pa": 1e-3, "bar": 100.0}
_KPA |= {"kgcm2": 98.0665, "kgfcm2": 98.0665, "psf": 0.0478803, "ksf": 47.8803, "tsf": 95.7605, "psi": 6.89476}
_KN_M3 = {"knm3": 1.0, "кнм3": 1.0, "pcf": 0.157087, "lbft3": 0.157087, "kgm3": _GRAVITY / 1000}
_KN_M3 |= dict.fromkeys(("gcm3", "tm3", "mgm3", "гсм3"), _GRAVITY)
_A_YEAR = {"s": _YEAR_S, "sec": _YEAR_S, "min": _YEAR_S / 60, "d": 365.25, "day": 365.25, "month": 12.0}
_A_YEAR |= dict.fromkeys(("a", "y", "yr", "year"), 1.0)
_ratio = dict.fromkeys(("-", "–", "1"), 1.0).get


def _bare(unit: str) -> str:
    return re.sub(r"[\s_/^·.*-]|per", "", plain_text(unit).casefold())


def kilopascals(unit: str) -> float | None:
    """The kPa in a unit of stress, or None if it is not one.

    >>> kilopascals("MN/m²")
    1000.0
    """
    return _KPA.get(_bare(unit))


def _square_metres_a_year(unit: str) -> float | None:
    match = re.fullmatch(r"(mm|cm|m|ft)2([a-z]+)1?", _bare(unit))
    return (known_length_m(match[1]) or 1.0) ** 2 * _A_YEAR[match[2]] if match and match[2] in _A_YEAR else None


def _metres_a_day(unit: str) -> float | None:
    match = re.fullmatch(r"(mm|cm|m|ft)([a-z]+)1?", _bare(unit))
    if match is None or match[2] not in _A_YEAR:
        return None
    return (known_length_m(match[1]) or 1.0) * _A_YEAR[match[2]] / 365.25


def _per_kilopascal(unit: str) -> float | None:
    """From 1/MPa, MPa-1, per_kpa or m²/MN."""
    match = re.fullmatch(r"m2([km]n)|1?([km]?pa)1?", _bare(unit))
    return 1 / _KPA[match[2] or f"{match[1]}m2"] if match else None


def _depth(unit: str) -> float | None:
    return known_length_m(re.sub(r"\s*(bgl|below ground( level)?)$", "", unit))


TOP = Field("top_m", "top top_depth depth_top depth_from layer_top z_top 层顶深度 层顶埋深 кровля | from 层顶", _depth)
BOTTOM = Field(  # untranslated
    "bottom_m",
    "bottom bottom_depth depth_bottom depth_to layer_bottom z_bottom base base_depth depth_base 层底深度 层底埋深 "
    "подошва | to bot 层底",
    _depth,
)
THICKNESS = Field("thickness_m", "thickness layer_thickness 层厚 厚度 мощность", _depth)
UNIT_WEIGHT = Field(
    "unit_weight_kn_m3",
    "unit_weight total_unit_weight bulk_unit_weight gamma γ 重度 天然重度 容重 | gamma_sat γsat saturated_unit_weight "
    "| density bulk_density ρ 密度 天然密度",
    lambda unit: _KN_M3.get(_bare(unit)),
)
VOID_RATIO = Field("e0", "eo initial_void_ratio void_ratio 孔隙比 初始孔隙比 天然孔隙比 | e", _ratio)
CC = Field("cc", "compression_index 压缩指数", _ratio)
CR = Field("cr", "recompression_index 再压缩指数 | cs swelling_index 回弹指数", _ratio)
CALPHA = Field(  # untranslated
    "calpha", "cα cαe calphae secondary_compression_index creep_index 次固结系数 次压缩系数 | ca cae", _ratio
)
OCR = Field("ocr", "overconsolidation_ratio 超固结比", _ratio)
SU_UU = Field("su_uu_kpa", "su_uu cu_uu su_uuc | uu", kilopascals)
SU = Field(  # untranslated
    "su_kpa", "su su_ciuc undrained_strength undrained_shear_strength 不排水抗剪强度 | cu ciuc", kilopascals
)
QC = Field(
    "qc_kpa",
    "qc cone_resistance tip_resistance cone_tip_resistance conusweerstand scpt_res 锥尖阻力 锥头阻力 "
    "| qt corrected_cone_resistance",
    kilopascals,
)
PHI = Field("phi_deg", "phi φ friction_angle effective_friction_angle 有效内摩擦角", degrees)
CV = Field("cv_m2_year", "cv coefficient_of_consolidation 固结系数", _square_metres_a_year)
POP = Field("pop_kpa", "pop pre_overburden_pressure", kilopascals)
PRECONSOLIDATION = Field(
    "preconsolidation_kpa", "preconsolidation preconsolidation_pressure 先期固结压力 前期固结压力 | pc", kilopascals
)
MV = Field("mv_per_kpa", "mv volume_compressibility 体积压缩系数", _per_kilopascal)
KV = Field("kv_m_day", "kv vertical_permeability 竖向渗透系数 垂直渗透系数 | permeability 渗透系数 | k", _metres_a_day)
CK = Field("ck", "permeability_change_index", _ratio)
KH_OVER_KV = Field("kh_over_kv", "kh_kv permeability_ratio | ch_over_cv ch_cv", _ratio)
FREE_DRAINING = Field("free_draining", "drained", _ratio)
DEPTH = Field(  # untranslated
    "depth_m",
    "corrected_depth | depth scpt_dpth diepte 深度 глубина | penetration_length penetration sondeerlengte 贯入深度 | z",
    _depth,
)


def read_soil_table(source: TableSource, fields: Sequence[Field]) -> Table:
    """A table whose row of units, if it has one, has joined its headings."""
    table = read_table(source, fields)
    if len(table.row_numbers) < 2:
        return table
    units = ["" if is_blank(cells[0]) else plain_text(cells[0]).strip("()[]") for cells in table.cells]
    if any(re.match(r"[-+.,]?\d", unit) for unit in units) or not any(_depth(unit) for unit in units):
        return table
    headings = [f"{heading} ({unit})" if unit else heading for heading, unit in zip(table.headings, units, strict=True)]
    cells = [cells[1:] for cells in table.cells]
    return replace(table, headings=headings, cells=cells, row_numbers=table.row_numbers[1:])
