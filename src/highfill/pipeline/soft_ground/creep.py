"""Long-term settlement of a soft foundation at one place."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from math import inf, isfinite
from pathlib import Path
from typing import Any, get_args

import numpy as np

from highfill.errors import HighfillError, assume, collect_notices, warn
from highfill.language import Language, tr
from highfill.models.consolidation import Drainage
from highfill.models.foundation.creep import LARGE_STRAIN, CreepModel, Method
from highfill.models.foundation.soil import ConeMethod
from highfill.models.foundation.stress import Load, RectangleLoad, StripLoad, WideLoad
from highfill.models.model import FINAL_DAY
from highfill.pipeline.session import Input, PathLike, claimed_output, public_command, with_notices
from highfill.pipeline.soft_ground.soil import consolidation_of, soil_column
from highfill.project.days import parse_day
from highfill.project.sources import make_sources
from highfill.readers.soil.profile import read_profile
from highfill.readers.soil.sounding import read_sounding
from highfill.readers.source import SoundingSource, TableSource
from highfill.results.creep import CreepLayer, CreepPrediction, CreepResult

_INPUTS = {"profile": TableSource, "sounding": SoundingSource}
_Day = float | date | str


@public_command
def creep(
    profile: Input,
    *,
    pressure_kpa: float,
    at: _Day | Sequence[_Day] | None = None,
    sounding: Input = None,
    rectangle: tuple[float, float] | None = None,
    strip: tuple[float, float] | None = None,
    water_table_m: float | None = None,
    method: Method = "two-component",
    cone_method: ConeMethod = "ocr",
    cv_m2_year: float | None = None,
    drainage: Drainage | None = None,
    drainage_path_m: float | None = None,
    load_date: date | str | None = None,
    out: PathLike | None = None,
    language: Language | None = None,
    settings: Mapping[str, Any] | None = None,
) -> CreepResult:
    """Settlement of soft ground under the centre of a load placed on day 0, by Vasenin and Sabri's (2024) method.

    Parameters
    ----------
    profile
        A file or a DataFrame, with a row for each soil layer.
    pressure_kpa
        The load's pressure on the ground.
    at
        Day numbers, or dates if there is a `load_date`. The default is day 36,500.
    sounding
        A cone sounding from which to take the stress history.
    rectangle
        The load's length and width in metres. With neither this nor `strip`, the load is wide.
    strip
        An embankment's crest width and the width of one side slope, in metres.
    water_table_m
        The depth of the water table below the ground. The default is 0.
    method
        "two-component" or "one-component".
    cone_method
        What the cone resistance is turned into: "ocr" or "strength".
    cv_m2_year
        The coefficient of consolidation. With none here or in the profile, primary consolidation is taken to be over.
    drainage
        "two-way" (the default) or "one-way".
    drainage_path_m
        The longest way to a drain, in place of `drainage`.
    load_date
        The date of day 0.
    out
        A folder for the JSON, the CSV files and the plots. Without it, nothing is written.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    settings
        Options of the inputs, such as `{"sounding.pre_excavated_m": 1.5}`.

    Returns
    -------
    CreepResult
        Its attributes are the keys of the JSON. It also has `tables()`.

    Examples
    --------
    >>> import pandas as pd
    >>> clay = dict(top_m=0, bottom_m=8, unit_weight_kn_m3=16, e0=1.5, cc=0.5, cr=0.05, calpha=0.02, ocr=2)
    >>> result = creep(pd.DataFrame([clay]), pressure_kpa=80, at=[365, 3650], water_table_m=0)
    >>> round(result.predictions[1].settlement_mm - result.predictions[0].settlement_mm)
    64
    """
    _check_choice(method, Method, "--method")
    _check_choice(cone_method, ConeMethod, "--cone-method")
    _check_choice(drainage or "two-way", Drainage, "--drainage")
    _check_range(water_table_m, -100, 500, "--water-table", tr("a depth below the ground in metres"))
    _check_range(cv_m2_year, 1e-3, 1e8, "--cv", tr("Cv in m²/year (1e-3 cm²/s is 3.16 m²/year)"))
    _check_range(drainage_path_m, 1e-3, 500, "--drainage-path", tr("a length in metres"))
    shape, load = _load(pressure_kpa, rectangle, strip)
    with collect_notices() as notices, ExitStack() as stack:
        days = _days(at, load_date)
        sources = make_sources(_INPUTS, {"profile": profile, "sounding": sounding}, settings)
        if sources["profile"] is None:
            raise HighfillError("No soil profile is given. Give a table with a row for each layer.")
        layers = read_profile(sources["profile"])
        cone = None if sources["sounding"] is None else read_sounding(sources["sounding"])
        soil = soil_column(layers, cone, water_table_m, cone_method, "--water-table")
        if soil.water_table_m < 0:
            assume("Water stands above the ground. The pressure is taken as effective: net of the fill's buoyancy.")
        consolidation = consolidation_of(layers, cv_m2_year, drainage, drainage_path_m)
        if consolidation is None and (drainage or drainage_path_m):
            raise HighfillError("Drainage is given, but no Cv. Add --cv, or a cv_m2_year column.")
        if consolidation is None:
            assume("With no Cv (--cv), primary consolidation is taken to be over. Before it is, settlement is less.")
        files = None
        if out is not None:
            from highfill.pipeline.soft_ground.creep_outputs import FILE_NAMES

            files = claimed_output(stack, out, "creep", filter(None, sources.values()), FILE_NAMES)
        model = CreepModel(soil, load, method, consolidation)
        result = CreepResult(
            method=method,
            load={"shape": shape, **vars(load)},
            water_table_m=float(soil.water_table_m),
            predictions=tuple(_prediction(model, day) for day in days),
            layers=_layers(model, days[-1]),
        )
        _warn_of_limits(model, result.predictions)
        if files is not None:
            from highfill.pipeline.soft_ground.creep_outputs import creep_curves, write_creep

            write_creep(files, with_notices(result, notices), creep_curves(model, result.predictions))
    return replace(with_notices(result, notices), folder=None if out is None else Path(out))


def _check_choice(given: str, choices: Any, option: str) -> None:
    if given not in get_args(choices):
        raise HighfillError(
            "{option} is {given!r}. Use {names}.", option=option, given=given, names=tr(" or ").join(get_args(choices))
        )


def _check_range(given: float | None, least: float, most: float, option: str, meaning: str) -> None:
    if given is not None and not (isfinite(given) and least <= given <= most):
        span = (
            tr("from {least:g} up", least=least)
            if most == inf
            else tr("from {least:g} to {most:,.0f}", least=least, most=most)
        )
        raise HighfillError(
            "{option} is {given:g}. Give {meaning}, {span}.", option=option, given=given, meaning=meaning, span=span
        )


def _load(pressure_kpa: float, rectangle: Sequence[float] | None, strip: Sequence[float] | None) -> tuple[str, Load]:
    _check_range(pressure_kpa, 0, 10_000, "--pressure", tr("the added pressure in kPa"))
    if rectangle is not None and strip is not None:
        raise HighfillError("Both --rectangle and --strip are given. Give one, or neither for a wide load.")
    for option, sizes_m in (("--rectangle", rectangle), ("--strip", strip)):
        if sizes_m is not None and np.shape(sizes_m) != (2,):
            raise HighfillError("{option} is {sizes_m!r}. Give two lengths in metres.", option=option, sizes_m=sizes_m)
    if rectangle is not None:
        for side_m in rectangle:
            _check_range(side_m, 0.01, 1e9, tr("A side of --rectangle"), tr("its length and width in metres"))
        return "rectangle", RectangleLoad(float(pressure_kpa), *map(float, rectangle))
    if strip is not None:
        for width_m in strip:
            _check_range(width_m, 0, 1e9, tr("A width of --strip"), tr("the crest's and one side slope's in metres"))
        _check_range(
            sum(strip), 0.01, inf, tr("The width of --strip"), tr("the crest's and one side slope's in metres")
        )
        return "strip", StripLoad(float(pressure_kpa), *map(float, strip))
    return "wide", WideLoad(float(pressure_kpa))


def _days(at: Any, load_date: date | str | None) -> list[float]:
    given = [] if at is None else [at] if isinstance(at, str) or np.ndim(at) == 0 else list(at)
    if not given:
        assume("Settlement is given at day {final_day:,.0f}, a hundred years after loading.", final_day=FINAL_DAY)
        return [FINAL_DAY]
    start = None if load_date is None else parse_day(load_date, "--load-date")
    if isinstance(start, float):
        raise HighfillError("--load-date is {load_date!r}. Give a date written like 2031-06-30.", load_date=load_date)
    days = []
    for day in (parse_day(value, "--at") for value in given):
        if isinstance(day, date):
            if start is None:
                raise HighfillError(
                    "--at is a date, {day}. Set --load-date, or give days since the load was placed.", day=day
                )
            if day < start:
                raise HighfillError(
                    "--at is {day}, before the load was placed on {start}. Give a later date.", day=day, start=start
                )
            day = float((day - start).days)
        days.append(day)
    return days


def _prediction(model: CreepModel, day: float) -> CreepPrediction:
    depth_m = model.compressible_depth_m(day)
    return CreepPrediction(
        day=day,
        settlement_mm=float(model.settlement(day)),
        compressible_depth_m=depth_m,
        elastic_below_mm=float(model.below_mm(depth_m, day)) if model.method == "two-component" else 0.0,
        self_weight_mm=model.self_weight_mm(day),
        degree_of_consolidation=None if model.consolidation is None else model.degree(day),
    )


def _layers(model: CreepModel, day: float) -> tuple[CreepLayer, ...]:
    soil, profile = model.soil, model.soil.profile
    middle_m = (profile.top_m + profile.bottom_m) / 2
    overburden_kpa, ocr = soil.overburden_kpa(middle_m), soil.ocr(middle_m)
    added_kpa = model.load.stress_kpa(middle_m)
    settlement_mm = model.below_mm(profile.top_m, day) - model.below_mm(profile.bottom_m, day)
    return tuple(
        CreepLayer(
            top_m=float(profile.top_m[layer]),
            bottom_m=float(profile.bottom_m[layer]),
            overburden_kpa=float(overburden_kpa[layer]),
            added_stress_kpa=float(added_kpa[layer]),
            ocr=round(float(ocr[layer]), 10) if soft else None,
            settlement_mm=float(settlement_mm[layer]) if soft else 0.0,
        )
        for layer, soft in enumerate(profile.compressible)
    )


def _warn_of_limits(model: CreepModel, predictions: Sequence[CreepPrediction]) -> None:
    profile, by_day = model.soil.profile, sorted(predictions, key=lambda prediction: prediction.day)
    last = by_day[-1]
    if deep := [prediction for prediction in by_day if prediction.compressible_depth_m >= model.soil.bottom_m]:
        warn(
            "compressible-depth-at-bottom",
            "{label}: by day {day:,g} the compressible depth reaches the bottom of the profile, at {bottom_m:g} m, and "
            "soil below is not counted. Add the deeper layers; if firm ground lies there, add it with 0 for cc, cr and "
            "calpha.",
            label=profile.label,
            day=deep[0].day,
            bottom_m=model.soil.bottom_m,
        )
    if last.self_weight_mm >= 0.05:
        warn(
            "self-weight-creep",
            "{label}: the soil creeps under its own weight. By day {day:,g} that is {self_weight_mm:,.1f} mm of the "
            "{settlement_mm:,.1f} mm; it would come with no load, and grows with the depth of the profile. Check the "
            "OCR, which disturbed samples understate.",
            label=profile.label,
            day=last.day,
            self_weight_mm=last.self_weight_mm,
            settlement_mm=last.settlement_mm,
        )
    for place, e0, layer in zip(profile.places, profile.e0, _layers(model, last.day), strict=True):
        strain = layer.settlement_mm / 1000 / (layer.bottom_m - layer.top_m)
        if strain > min(LARGE_STRAIN, e0 / (1 + e0)):
            warn(
                "large-strain",
                "{place}: the layer shortens by {strain:.0%}, and its voids are {porosity:.0%} of it. The method "
                "is for small strains and overstates such settlement. Check the pressure and the indices.",
                place=place,
                strain=strain,
                porosity=e0 / (1 + e0),
            )
