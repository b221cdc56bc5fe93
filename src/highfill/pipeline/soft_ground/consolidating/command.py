"""Consolidation of one column of soft ground, with drains and a surcharge."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from os import fspath
from pathlib import Path
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, collect_notices, warn
from highfill.language import Language, tr
from highfill.models.foundation.creep import LARGE_STRAIN
from highfill.models.foundation.layered.ground import Ground
from highfill.models.foundation.layered.solver import DepthProfiles
from highfill.models.foundation.soil import SoilProfile
from highfill.models.model import FINAL_DAY
from highfill.pipeline.session import PathLike, claimed_output, public_command, with_notices
from highfill.pipeline.soft_ground.consolidating.column import Column
from highfill.pipeline.soft_ground.consolidating.inputs import load_column, read_soil
from highfill.pipeline.soft_ground.consolidating.loads import check_loads
from highfill.pipeline.soft_ground.consolidating.quantities import by_depth, layer_settlements, predictions
from highfill.pipeline.soft_ground.consolidating.trial import design_column
from highfill.project.column import ColumnFile
from highfill.project.days import Day, parse_day
from highfill.project.fields import as_list
from highfill.project.loading import sources_of
from highfill.project.sources import existing_file
from highfill.results.consolidate import NO_STABILITY_CHECK, ConsolidateResult

_NOTABLE_SHARE = 0.05
_LAST_DAY = 1e7


@public_command
def consolidate(
    column: PathLike | Mapping[str, Any],
    *,
    at: Day | Sequence[Day] | None = None,
    out: PathLike | None = None,
    language: Language | None = None,
    settings: Mapping[str, Any] | None = None,
) -> ConsolidateResult:
    """Settlement, pore pressure and effective stress in a layered column, and the design of its surcharge and drains.

    It solves d(strain)/dt = -d/dz(kv / γw · du/dz) + 8 kh (u - ud) / (γw D² μ), in soil that creeps throughout. Nothing
    here checks stability.

    Parameters
    ----------
    column
        A column file, or a dictionary of its keys, in which `profile` may be a DataFrame.
    at
        Day numbers, or dates if the column has a `start_date`. The default is day 36,500.
    out
        A folder for the report, plots and tables. Without it, nothing is written.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    settings
        Values that replace the file's, by dotted key, such as `{"drains.spacing_m": 1.2}`.

    Returns
    -------
    ConsolidateResult
        Its attributes are the keys of the JSON. It also has `tables()`.

    Examples
    --------
    Terzaghi's case is half consolidated at a time factor of 0.197:

    >>> import pandas as pd
    >>> clay = pd.DataFrame([dict(bottom_m=10, unit_weight_kn_m3=16, mv_per_kpa=0.001, cv_m2_year=36.525)])
    >>> column = dict(profile=clay, drainage="one-way", loads=[dict(day=0, pressure_kpa=100)])
    >>> [round(item.settlement_mm, -1) for item in consolidate(column, at=[197, 36_500]).predictions]
    [500.0, 1000.0]
    """
    given = column if isinstance(column, Mapping) else existing_file(fspath(column), tr("The column file"))
    with collect_notices() as notices, ExitStack() as stack:
        file = load_column(given, settings or {})
        days, soil = _days(at, file.start_date), read_soil(file)
        try:
            check_loads(file)
        except HighfillError as error:
            raise HighfillError(f"{given.name}: {error}" if isinstance(given, Path) else str(error)) from error
        files = None
        if out is not None:
            from highfill.pipeline.soft_ground.consolidating.outputs import FILE_NAMES

            files = claimed_output(stack, out, "consolidate", sources_of(file), FILE_NAMES)
        _state_spread(file)
        assume(NO_STABILITY_CHECK)
        model = Column(file, Ground.of(soil, file.drainage or "two-way"))
        profiles = model.profiles(days)
        result = ConsolidateResult(
            name=file.name,
            predictions=predictions(model, days, profiles),
            layers=layer_settlements(model, days, profiles),
            design=None if file.limits is None else design_column(model, file.limits, with_trade=out is not None),
            profiles=by_depth(model, days, profiles),
        )
        _warn_of_self_weight(model, result)
        _warn_of_large_strain(soil.profile, profiles)
        if files is not None:
            from highfill.pipeline.soft_ground.consolidating.outputs import write_outputs

            write_outputs(files, with_notices(result, notices), model)
    return replace(with_notices(result, notices), folder=None if out is None else Path(out))


def _days(at: Any, start_date: date | None) -> Floats:
    if at is None or not as_list(at):
        assume("Settlement is given at day {final_day:,.0f}, a hundred years after day 0.", final_day=FINAL_DAY)
        return np.array([FINAL_DAY], dtype=float)
    days = []
    for given in (parse_day(value, "--at") for value in as_list(at)):
        if not isinstance(given, date):
            days.append(given)
        elif start_date is None:
            raise HighfillError(
                "--at is a date, {day}. Set start_date in the column file, or give a day number.", day=given
            )
        else:
            days.append((given - start_date).days)
        if not 0 <= days[-1] <= _LAST_DAY:
            raise HighfillError(
                "--at is {given}, which is not from day 0 to day {last_day:,.0f}. Give one that is.",
                given=given,
                last_day=_LAST_DAY,
            )
    return np.array(days, dtype=float)


def _state_spread(file: ColumnFile) -> None:
    defaults = [(name, ends) for name, ends in file.factors if name not in file.factors.model_fields_set]
    if defaults:
        spreads = ", ".join(
            tr("{name} × {low:.2f} to {high:.2f}", name=name, low=low, high=high) for name, (low, high) in defaults
        )
        assume(
            "Ranges and confidence rest on a default spread of the soil values (P5 to P95): {spreads}. It is a "
            "judgement, and not measured on your site. Give your own low and high values in [factors].",
            spreads=spreads,
        )


def _warn_of_self_weight(model: Column, result: ConsolidateResult) -> None:
    last = max(result.predictions, key=lambda item: item.day)
    unloaded = model.with_table("loads", []).with_table("surcharge", None)
    unloaded = unloaded.changed("drains", vacuum=[]) if model.file.drains else unloaded
    own_mm = unloaded.settlement_mm(np.array([last.day]))[0]
    if own_mm > max(1.0, _NOTABLE_SHARE * last.settlement_mm):
        warn(
            "self-weight-creep",
            "{label}: with no load at all, the soil would settle {own_mm:,.0f} mm by day {day:,g}. That is included in "
            "the {settlement_mm:,.0f} mm. Check the OCR, which disturbed samples understate.",
            label=model.file.profile.label,
            own_mm=own_mm,
            day=last.day,
            settlement_mm=last.settlement_mm,
        )


def _warn_of_large_strain(profile: SoilProfile, profiles: DepthProfiles) -> None:
    for place, e0, top_m, bottom_m in zip(profile.places, profile.e0, profile.top_m, profile.bottom_m, strict=True):
        inside = (profiles.depth_m > top_m) & (profiles.depth_m < bottom_m)
        strain = (profiles.strain @ (inside * profiles.thickness_m)).max() / (bottom_m - top_m)
        if strain > np.fmin(LARGE_STRAIN, e0 / (1 + e0)):
            warn(
                "large-strain",
                "{place}: the layer shortens by {strain:.0%}. The method is for small strains, and overstates such "
                "settlement and its time. Check the loads and the soil's values.",
                place=place,
                strain=strain,
            )
