"""Join a profile, a sounding and a water table into a column of soil, saying what is assumed and what is in doubt."""

from dataclasses import replace

import numpy as np

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.language import tr
from highfill.models.consolidation import Consolidation, Drainage
from highfill.models.foundation import soil as soils
from highfill.models.foundation.soil import ConeMethod, SoilColumn, SoilProfile, Sounding

_BRIDGED_M = 0.5
"""A sounding is carried this far beyond its readings without remark."""


def soil_column(
    profile: SoilProfile,
    sounding: Sounding | None,
    water_table_m: float | None,
    cone_method: ConeMethod,
    key: str,
    *,
    initial_load_kpa: float = 0.0,
    water_kn_m3: float = soils.WATER_KN_M3,
) -> SoilColumn:
    """`key` is how the user sets the water table."""
    if water_table_m is None:
        assume("The water table is at the ground surface. Set {key} if it is deeper.", key=key)
    soil = SoilColumn(profile, water_table_m or 0.0, sounding, cone_method, initial_load_kpa, water_kn_m3)
    afloat = (profile.bottom_m > soil.water_table_m) & (profile.unit_weight_kn_m3 <= water_kn_m3)
    for layer in np.flatnonzero(afloat)[:1]:
        raise HighfillError(
            "{place}: the unit weight is {unit_weight_kn_m3:g} kN/m³, no more than water's, below the water table. "
            "Give the total unit weight, not the buoyant one, or set {key}.",
            place=profile.places[layer],
            unit_weight_kn_m3=profile.unit_weight_kn_m3[layer],
            key=key,
        )
    lacking = profile.compressible & ~profile.has_history
    if sounding is not None:
        _check_reach(profile, sounding)
    elif lacking.any():
        raise HighfillError(
            "{place} has no stress history. Give it one of ocr, su_kpa, su_uu_kpa, qc_kpa, pop_kpa and "
            "preconsolidation_kpa, or give a sounding.",
            place=profile.places[np.argmax(lacking)],
        )
    _state_conversions(soil)
    _warn_if_underconsolidated(soil)
    return soil


def _check_reach(profile: SoilProfile, sounding: Sounding) -> None:
    first_m, last_m = sounding.depth_m[[0, -1]]
    lacking = profile.compressible & ~profile.has_history
    if not (profile.compressible & (profile.top_m < last_m) & (profile.bottom_m > first_m)).any():
        raise HighfillError(
            "{label} runs from {first_m:.2f} to {last_m:.2f} m, and meets no compressible layer of {profile}. Check "
            "that both give depths below the ground, in the same unit.",
            label=sounding.label,
            first_m=first_m,
            last_m=last_m,
            profile=profile.label,
        )
    for layer in np.flatnonzero(lacking & (profile.bottom_m > last_m + _BRIDGED_M))[:1]:
        raise HighfillError(
            "{place} reaches {bottom_m:g} m, but {label} ends at {last_m:.2f} m. Give the layer an ocr, su_kpa or "
            "qc_kpa for the part below, or end the profile there.",
            place=profile.places[layer],
            bottom_m=profile.bottom_m[layer],
            label=sounding.label,
            last_m=last_m,
        )
    if (lacking & (profile.top_m < first_m - _BRIDGED_M)).any():
        warn(
            "sounding-gap",
            "{label} starts at {first_m:.2f} m. The soil above takes its first reading, {qc_kpa:,.0f} kPa. To use "
            "another value, give those layers an ocr, su_kpa or qc_kpa.",
            label=sounding.label,
            first_m=first_m,
            qc_kpa=sounding.qc_kpa[0],
        )
    depth_m = sounding.depth_m
    steps_m = np.diff(depth_m)
    longest_m = max(_BRIDGED_M, 3 * float(np.median(steps_m)))
    gaps = np.flatnonzero((steps_m > longest_m) & (depth_m[:-1] < profile.bottom_m[-1]))
    if len(gaps):
        spans = some_of(
            tr("{top_m:.2f} to {bottom_m:.2f} m", top_m=depth_m[gap], bottom_m=depth_m[gap + 1]) for gap in gaps
        )
        warn(
            "sounding-gap",
            "{label} has no readings from {spans}; a straight line is drawn across.",
            label=sounding.label,
            spans=spans,
        )
    if (profile.compressible & profile.has_history).any():
        assume(
            "{label} gives the stress history from {first_m:.2f} to {last_m:.2f} m. That of {profile} is used only "
            "above and below.",
            label=sounding.label,
            first_m=first_m,
            last_m=last_m,
            profile=profile.label,
        )


def _state_conversions(soil: SoilColumn) -> None:
    profile = soil.profile
    by_cone = profile.compressible & (~np.isnan(profile.qc_kpa) | (soil.sounding is not None))
    by_strength = profile.compressible & ~(np.isnan(profile.su_kpa) & np.isnan(profile.su_uu_kpa))
    if by_cone.any() and soil.cone_method == "ocr":
        assume(
            "OCR is {ocr_per_cone} qc over the effective overburden, a correlation for clays.",
            ocr_per_cone=soils.OCR_PER_CONE,
        )
    elif by_cone.any():
        assume(
            "Unconsolidated undrained strength is qc / {cone_per_strength:g}, as in St Petersburg's clays.",
            cone_per_strength=soils.CONE_PER_STRENGTH,
        )
        by_strength |= by_cone
    if (profile.compressible & ~np.isnan(profile.su_kpa)).any():
        assume(
            "{label}: su_kpa is a consolidated strength (CIUC). Name a column of unconsolidated ones su_uu_kpa.",
            label=profile.label,
        )
    if (by_strength & np.isnan(profile.phi_deg)).any():
        assume(
            "{label}: strength is turned into OCR with a friction angle of {friction_deg:g}°. A phi_deg column changes "
            "that.",
            label=profile.label,
            friction_deg=soils.USUAL_FRICTION_DEG,
        )


def _warn_if_underconsolidated(soil: SoilColumn) -> None:
    depth_m, slice_m = soil.quadrature(500, growth=2.0, least=0.5, order=1)
    log_ocr = soil.log_ocr(depth_m)
    if (thickness_m := slice_m[log_ocr < -0.005].sum()) > 0.02 * soil.bottom_m:
        warn(
            "underconsolidated",
            "{label}: OCR is below 1 over {thickness_m:.1f} m of the profile, and as low as {least_ocr:.2f} at "
            "{depth_m:.1f} m. It is used as it is, so that soil settles even with no load. Check the strengths, the "
            "unit weights and the water table.",
            label=(soil.sounding or soil.profile).label,
            thickness_m=thickness_m,
            least_ocr=10 ** log_ocr.min(),
            depth_m=depth_m[log_ocr.argmin()],
        )


def consolidation_of(
    profile: SoilProfile, cv_m2_year: float | None, drainage: Drainage | None, drainage_path_m: float | None
) -> Consolidation | None:
    """None without Cv. `cv_m2_year` serves the layers that have none of their own."""
    own = profile.compressible & ~np.isnan(profile.cv_m2_year)
    if cv_m2_year is not None:
        if own.any():
            assume(
                "{label}: layers with a Cv of their own keep it; the rest take {cv_m2_year:g} m²/year.",
                label=profile.label,
                cv_m2_year=cv_m2_year,
            )
        profile = replace(profile, cv_m2_year=np.nan_to_num(profile.cv_m2_year, nan=cv_m2_year))
    elif not own.any():
        return None
    for layer in np.flatnonzero(profile.compressible & np.isnan(profile.cv_m2_year))[:1]:
        raise HighfillError("{place} has no Cv, though other layers have. Give it one.", place=profile.places[layer])
    if drainage is None and drainage_path_m is None:
        assume(
            "The compressible layers of {label} consolidate as one, drained at top and bottom. If their base is "
            "impermeable, set drainage to one-way, which takes four times as long.",
            label=profile.label,
        )
    return Consolidation(profile, drainage or "two-way", drainage_path_m)
