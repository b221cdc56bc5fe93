"""Check a forecast's options, and convert them for `highfill.forecasting`."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import date
from difflib import get_close_matches
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, warn
from highfill.forecasting.classical.curve_forecast import LEAST_SQUARES
from highfill.forecasting.classical.staged_asaoka import StagedOptions
from highfill.forecasting.forecast import TargetKind
from highfill.forecasting.methods import CURVE_NAMES, FITS, MODEL_NAMES
from highfill.language import tr
from highfill.project.days import parse_day
from highfill.project.faults import invalid_value
from highfill.project.settings import unknown_key, with_settings
from highfill.site.inputs import Readings

_POSITIVE = ("thickness_m", "unit_weight_kn_m3", "cv_b", "width_m", "influence", "immediate_mm")
_NEEDS = {"cv_a": ("cv_b", "unit_weight_kn_m3"), "cv_b": ("cv_a",), "width_m": ("unit_weight_kn_m3",)}


def model_name(given: str) -> str:
    name = str(given).strip().lower().replace("_", "-")
    if name not in MODEL_NAMES:
        guess = "".join(tr(" Did you mean {near}?", near=near) for near in get_close_matches(name, MODEL_NAMES, n=1))
        raise HighfillError(
            "--model is {given!r}.{guess} The models are {model_names}.",
            given=given,
            guess=guess,
            model_names=tr(", ").join(MODEL_NAMES),
        )
    return name


def check_method(model: str, *, step_days: float | None, fit: str | None, robust: bool, planned: bool) -> None:
    """Refuse what would give another number than the one asked for, and warn of what has no effect."""
    if planned and model in CURVE_NAMES:
        raise HighfillError(
            "The {model} model does not use the load, so it cannot follow --plan. Use auto, takagi or staged-asaoka.",
            model=model,
        )
    if fit is not None and fit not in FITS[model]:
        offered = tr(" or ").join(FITS[model])
        cure = tr("Use {fits}", fits=offered) if offered else tr("Name a --model, or leave --fit out")
        raise HighfillError(
            "--fit is {fit!r}, which the {model} model does not offer. {cure}.", fit=fit, model=model, cure=cure
        )
    if robust and model != "auto" and (LEAST_SQUARES not in FITS[model] or fit not in (None, LEAST_SQUARES)):
        raise HighfillError(
            "--robust works by least squares, not by the {fit} fit. Leave one of them out.", fit=fit or model
        )
    if step_days is not None:
        if not (_is_number(step_days) and step_days > 0):
            raise HighfillError("--step is {step_days!r}. Give a number of days above zero.", step_days=step_days)
        if "asaoka" not in model:
            warn("option-ignored", "--step is for asaoka and staged-asaoka. It has no effect on {model}.", model=model)
    if robust and model == "auto":
        warn("option-ignored", "--robust is for the named curves and takagi. auto screens outliers itself.")


def parse_days(given: Any, key: str) -> list[float | date]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    days = [] if given is None else list(given) if several else [given]
    return [parse_day(day.astype("datetime64[D]") if isinstance(day, np.datetime64) else day, key) for day in days]


def days_on_own_axes(days: list[float | date], readings: Readings, key: str) -> Floats:
    """(points, days). A date is a different day for each point, whose day 0 is its first reading."""
    columns = np.empty((len(readings.names), len(days)))
    for column, day in enumerate(days):
        if not isinstance(day, date):
            columns[:, column] = day
        elif readings.first_dates is None:
            raise HighfillError(
                "{key} is a date, {day}, but {label} has day numbers. Give a day number.",
                key=key,
                day=day,
                label=readings.label,
            )
        else:
            columns[:, column] = (np.datetime64(day) - readings.first_dates) / np.timedelta64(1, "D")
    return columns


def targets_of(
    settlement_mm: float | None, remaining_mm: float | None, rate_mm_day: float | None
) -> dict[TargetKind, float]:
    given: dict[TargetKind, Any] = {
        "settlement_mm": settlement_mm,
        "remaining_mm": remaining_mm,
        "rate_mm_day": rate_mm_day,
    }
    for kind, value in given.items():
        if value is not None and not (_is_number(value) and (value > 0 or kind == "settlement_mm")):
            raise HighfillError(
                "--target-{kind} is {value!r}. Give a number above zero.",
                kind=kind.partition("_")[0],
                value=value,
            )
    return {kind: float(value) for kind, value in given.items() if value is not None}


def split_settings(settings: Mapping[str, Any] | None, model: str) -> tuple[dict[str, Any], StagedOptions]:
    """The inputs' settings, and the staged Asaoka method's."""
    own = {key: value for key, value in (settings or {}).items() if key.partition(".")[0] == "staged"}
    others = {key: value for key, value in (settings or {}).items() if key not in own}
    keys = [item.name for item in fields(StagedOptions)]
    if stray := [key for key in others if key in keys]:
        raise HighfillError("unknown key {key}. Did you mean staged.{key}?", key=stray[0])
    if not own:
        return others, StagedOptions()
    if model != "staged-asaoka":
        raise HighfillError(
            "{key} is an option of --model staged-asaoka, not of {model}.", key=next(iter(own)), model=model
        )
    table = with_settings({}, own)["staged"]
    if not isinstance(table, Mapping):
        raise HighfillError("staged is a table of options. Set one of them, as in staged.thickness_m=12.")
    if unknown := [key for key in table if key not in keys]:
        raise unknown_key(f"staged.{unknown[0]}", keys)
    return others, _staged_options(table)


def _staged_options(table: Mapping[str, Any]) -> StagedOptions:
    from pydantic import TypeAdapter, ValidationError

    try:
        options = TypeAdapter(StagedOptions).validate_python(dict(table))
    except ValidationError as error:
        raise invalid_value(f"staged.{error.errors()[0]['loc'][0]}", error.errors()[0]) from error
    for key, value in vars(options).items():
        if not isinstance(value, float):
            continue
        if not isfinite(value) or (key in _POSITIVE and value <= 0) or (key == "overburden_kpa" and value < 0):
            raise HighfillError(
                "staged.{key} is {value:g}, but it should be a number above zero.", key=key, value=value
            )
        if missing := [other for other in _NEEDS.get(key, ()) if getattr(options, other) is None]:
            raise HighfillError("staged.{key} needs staged.{missing}. Set that too.", key=key, missing=missing[0])
    if not 0 <= options.poisson <= 0.5:
        raise HighfillError("staged.poisson is {poisson:g}, but it should be from 0 to 0.5.", poisson=options.poisson)
    return options


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and isfinite(value)
