"""Read a column file and its profile, refuse what cannot be, and say what is assumed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr, translatable
from highfill.models.foundation.soil import SoilColumn, SoilProfile
from highfill.pipeline.soft_ground.soil import soil_column
from highfill.project.column import ColumnFile
from highfill.project.loading import load_tables
from highfill.readers.soil.profile import read_profile
from highfill.readers.soil.sounding import read_sounding

_FLOW_LIMITS = {
    # The least possible, the least usual and the most usual value, the unit, and how it is converted.
    "kv_m_day": (5e-7, 5e-6, 10.0, translatable("m/day"), translatable("1e-9 m/s is 8.64e-5 m/day")),
    "cv_m2_year": (0.02, 0.1, 1e4, translatable("m²/year"), translatable("1e-3 cm²/s is 3.16 m²/year")),
}


def load_column(column: Path | Mapping[str, Any], settings: Mapping[str, Any]) -> ColumnFile:
    path = column if isinstance(column, Path) else None
    if path is not None and path.suffix.lower() in (".csv", ".xlsx", ".xls"):
        raise HighfillError(
            '{name} is a table. Give a column file in TOML, with profile = "{name}" in it.', name=path.name
        )
    return load_tables(ColumnFile, column, settings)


def read_soil(file: ColumnFile) -> SoilColumn:
    profile = read_profile(file.profile, with_flow=True)
    soil = soil_column(
        profile,
        None if file.sounding is None else read_sounding(file.sounding),
        file.water_table_m,
        file.cone_method,
        "water_table_m",
        initial_load_kpa=file.initial_load_kpa,
        water_kn_m3=file.water_unit_weight_kn_m3,
    )
    check_flow(profile, has_drains=file.drains is not None)
    if file.drainage is None:
        assume('Water leaves at the top and the base. If the base is impermeable, set drainage = "one-way".')
    if file.drains is not None:
        file.drains.state_assumptions()
    return soil


def check_flow(profile: SoilProfile, *, has_drains: bool) -> None:
    """Every soft layer needs a believable permeability or Cv."""
    free, has_kv, has_cv = profile.free_draining == 1, ~np.isnan(profile.kv_m_day), ~np.isnan(profile.cv_m2_year)
    slow = profile.settles & ~free
    for layer in np.flatnonzero(slow & ~has_kv & ~has_cv)[:1]:
        raise HighfillError(
            "{place} has no kv_m_day and no cv_m2_year. Give it one of them, or 1 for free_draining.",
            place=profile.places[layer],
        )
    for layer in np.flatnonzero(slow):
        _check_unit(profile, int(layer), "kv_m_day" if has_kv[layer] else "cv_m2_year")
    soft = np.flatnonzero(profile.settles)
    between = (profile.top_m > profile.top_m[soft[0]]) & (profile.top_m < profile.top_m[soft[-1]])
    beneath = profile.top_m > profile.top_m[soft[-1]]
    has_ck = ~np.isnan(profile.ck)
    remarks = {
        tr("kv_m_day is used, and Cv is not"): slow & has_kv & has_cv,
        tr("ck is not used, as Cv already sets how the permeability falls"): slow & ~has_kv & has_ck,
        tr("with no ck, the permeability stays as it is under load"): profile.compressible & slow & has_kv & ~has_ck,
        tr("with no kh_over_kv, the permeability is the same in every direction"): (
            slow & np.isnan(profile.kh_over_kv) & has_drains
        ),
        tr("water passes through, but does not leave sideways. For sand that drains, give free_draining as 1"): (
            between & ~profile.settles & ~free
        ),
        tr("the layer drains the base, whatever drainage says"): beneath & free,
    }
    for remark, layers in remarks.items():
        if layers.any():
            spans = some_of(
                tr("{top_m:g} to {bottom_m:g} m", top_m=profile.top_m[i], bottom_m=profile.bottom_m[i])
                for i in np.flatnonzero(layers)
            )
            assume("{label}, {spans}: {remark}.", label=profile.label, spans=spans, remark=remark)


def _check_unit(profile: SoilProfile, layer: int, name: str) -> None:
    least, low, high, unit, conversion = _FLOW_LIMITS[name]
    value = getattr(profile, name)[layer]
    fastest = value * np.fmax(profile.kh_over_kv[layer], 1.0)
    said = tr("{place}: {name} is {value:g} {unit}", place=profile.places[layer], name=name, value=value, unit=tr(unit))
    cure = tr("Check its unit ({conversion}), which may be written in the heading.", conversion=tr(conversion))
    if fastest < least:
        raise HighfillError("{said}, which is too slow for any soft soil. {cure}", said=said, cure=cure)
    if fastest < low:
        warn("unusual-flow", "{said}, which is unusually slow for soft soil. {cure}", said=said, cure=cure)
    elif fastest > high:
        warn("unusual-flow", "{said}, which is unusually fast for soft soil. {cure}", said=said, cure=cure)
