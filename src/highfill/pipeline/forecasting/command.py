"""Forecast each monitoring point from its readings."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import Notices, assume, collect_notices, some_of, warn
from highfill.forecasting.auto import AutoForecast
from highfill.forecasting.methods import CURVE_NAMES, fit_forecast
from highfill.forecasting.stages import last_rest_starts
from highfill.language import Language, tr
from highfill.models.series import Series, ends
from highfill.parallel import workers
from highfill.pipeline.forecasting.curves import point_curves
from highfill.pipeline.forecasting.options import (
    check_method,
    days_on_own_axes,
    model_name,
    parse_days,
    split_settings,
    targets_of,
)
from highfill.pipeline.forecasting.quantities import point_forecasts
from highfill.pipeline.forecasting.site import calendar, forecast_monitoring, with_measured_rates, with_vacuum_as_fill
from highfill.pipeline.monitoring import read_monitoring
from highfill.pipeline.session import Input, PathLike, public_command, with_notices
from highfill.progress import report_progress
from highfill.project.days import Day
from highfill.project.sources import make_sources
from highfill.readers.input_files import describe_inputs
from highfill.readers.monitoring.plans import read_plan
from highfill.readers.source import ReadingsSource
from highfill.results.forecast import ForecastResult, PointForecast
from highfill.site.inputs import Readings
from highfill.writers.folder import staged_output
from highfill.writers.text import unique_file_names, write_csv, write_json

_INPUTS = {"readings": ReadingsSource, "plan": ReadingsSource}
_CONSTANT_LOAD_MODELS = ("hyperbolic", "hoshino", "exponential", "asaoka")
_USUAL_WAITS_DAYS = (90.0, 365.0, 3650.0)


@public_command
def forecast(
    readings: Input,
    *,
    at: Day | Sequence[Day] | None = None,
    model: str = "auto",
    from_day: Day | None = None,
    step_days: float | None = None,
    fit: str | None = None,
    robust: bool = False,
    plan: Input = None,
    target_settlement_mm: float | None = None,
    target_remaining_mm: float | None = None,
    target_rate_mm_day: float | None = None,
    out: PathLike | None = None,
    constructions: bool = False,
    max_plots: int = 200,
    language: Language | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> ForecastResult:
    """Forecast each monitoring point's settlement from its readings, with 90 % intervals.

    Parameters
    ----------
    readings
        A file or a DataFrame of settlement against day or date, by point.
    at
        The days or dates to forecast. The default is 90 days, 1 year and 10 years after each point's last reading.
    model
        "auto", "logarithmic", "power", "hyperbolic", "hoshino", "exponential", "logistic", "gompertz",
        "gompertz-logistic", "asaoka", "takagi" or "staged-asaoka".
    from_day
        Fit the readings from this day or date on.
    step_days
        The time step of Asaoka's method.
    fit
        "construction", "three-point" or "least-squares", as far as the model offers them.
    robust
        Fit by least squares, and leave out outliers.
    plan
        The fill heights to come: a table of `day`, `fill_height_m` and optionally `point`.
    target_settlement_mm
        Find when this much has settled.
    target_remaining_mm
        Find when only this much is still to come.
    target_rate_mm_day
        Find when settlement has slowed to this rate.
    out
        A folder for the report, the JSON, the CSV files and the plots. Without it, nothing is written.
    constructions
        Also plot the straight lines of Asaoka's and the hyperbolic method.
    max_plots
        Plot at most this many points.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    threads
        How many threads do the work. The default is one for each core.
    scheduler
        The address of a Dask cluster that does the work instead.
    settings
        Options of `readings`, `plan` and `staged`, such as `{"readings.unit": "cm"}`.

    Returns
    -------
    ForecastResult
        Its attributes are the keys of the JSON. It also has `tables()`.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"day": [0, 10, 20, 30, 40], "settlement_mm": [0, 80, 120, 140, 150]})
    >>> point = forecast(table, model="asaoka", at=50).points[0]
    >>> round(point.final_mm), round(point.predictions[0].settlement_mm), point.fit
    (160, 155, 'construction')
    """
    model, asked, start = model_name(model), parse_days(at, "--at"), parse_days(from_day, "--from")
    targets = targets_of(target_settlement_mm, target_remaining_mm, target_rate_mm_day)
    input_settings, staged = split_settings(settings, model)
    with collect_notices() as notices, workers(threads, scheduler), ExitStack() as stack:
        check_method(model, step_days=step_days, fit=fit, robust=robust, planned=plan is not None)
        sources = make_sources(_INPUTS, {"readings": readings, "plan": plan}, input_settings)
        staging = None
        if out is not None:
            inputs = [source.path for source in sources.values() if source and source.path]
            staging = stack.enter_context(staged_output(Path(out), kind="forecast", inputs=inputs))
            staging.claim(["forecast.json", "forecast.html", "points.csv", "predictions.csv"])
        elif constructions:
            warn("option-ignored", "--constructions adds panels to the plots, which are drawn only with --out.")
        read = read_monitoring(sources["readings"])
        planned = read_plan(sources["plan"], read) if sources["plan"] else None
        read, planned = with_vacuum_as_fill(read, planned)
        start_days, day_zero = calendar(read)
        days = days_on_own_axes(asked, read, "--at") if asked else _usual_days(read, planned)
        first_day = _first_day(model, start, read)
        _state_method(model, planned, read)
        fitted = fit_forecast(
            model,
            read.settlements_mm,
            read.fill_heights_m,
            plan=planned,
            from_day=first_day,
            step_days=step_days,
            fit=fit,
            robust=robust,
            staged=staged,
            start_days=start_days,
        )
        monitoring = (
            forecast_monitoring(read, fitted, start_days, day_zero) if isinstance(fitted, AutoForecast) else None
        )
        points = point_forecasts(read, fitted, days, targets, trust_last_reading=not robust)
        if monitoring is not None and target_rate_mm_day is not None:
            points = with_measured_rates(points, monitoring)
        result = ForecastResult(model=model, points=points, monitoring=monitoring)
        if staging is not None:
            from highfill.report.html.forecast_page import write_forecast_page

            if plotted := _plotted(points, max_plots):
                result = replace(result, curves=point_curves(plotted, read, fitted, planned, constructions))
            result = with_notices(_write(staging.files, result, notices), notices)
            described = describe_inputs(source for source in sources.values() if source)
            write_forecast_page(staging.files / "forecast.html", result, described)
    return with_notices(result, notices)


def _usual_days(readings: Readings, plan: Series | None) -> Floats:
    last = ends(readings.settlements_mm, readings.settlements_mm.days)[1]
    assume(
        "Each point is forecast 90 days, 1 year and 10 years after its last reading. Set --at for other days."
        if plan is None
        else "Each point is forecast 90 days, 1 year and 10 years after its last reading or planned height. Set --at "
        "for other days."
    )
    return (last if plan is None else np.fmax(last, ends(plan, plan.days)[1]))[:, None] + _USUAL_WAITS_DAYS


def _first_day(model: str, start: list[float | date], readings: Readings) -> float | Floats | None:
    """A number, a number for each point, or None."""
    given: float | Floats | None = None
    if start:
        given = start[0] if isinstance(start[0], float) else days_on_own_axes(start, readings, "--from")[:, 0]
    if model not in CURVE_NAMES:
        return given
    starts = last_rest_starts(readings.fill_heights_m)
    if given is not None:
        if model in _CONSTANT_LOAD_MODELS and len(early := np.flatnonzero(starts > given)):
            names = some_of(
                tr("{point} until day {day:g}", point=readings.names[point], day=starts[point]) for point in early
            )
            warn(
                "load-not-constant",
                "The {model} model is for constant load, but after --from it changes at {names}.",
                model=model,
                names=names,
            )
        return given
    if np.isfinite(starts).any():
        assume("Curves start at each point's last period of constant load (from_day). Set --from to choose.")
    if np.isnan(starts).any():
        assume("Where there are no fill heights, the load is taken as constant. If it was not, set --from.")
    return np.fmax(starts, -np.inf)


def _state_method(model: str, plan: Series | None, readings: Readings) -> None:
    if model != "auto":
        assume(
            "The 90 % intervals allow for correlated errors, but assume that the {model} model is right.", model=model
        )
    if plan is None:
        assume("The load stays at its last value.")
        return
    assume("Fill height runs straight from its last value through the plan's later rows, and then stays.")
    last = ends(readings.settlements_mm, readings.settlements_mm.days)[1]
    if not (ends(plan, plan.days)[1] >= last).any():
        warn("plan-in-the-past", "The plan ends before the last readings. Its days are on the readings' own axis.")


def _plotted(points: Sequence[PointForecast], most: int) -> Sequence[PointForecast]:
    if 0 < most < len(points):
        warn(
            "plots-capped",
            "Only the first {most:,} of {count:,} points are plotted. Set --max-plots.",
            most=most,
            count=len(points),
        )
    return points[: max(most, 0)]


def _write(folder: Path, result: ForecastResult, notices: Notices) -> ForecastResult:
    if result.curves:
        from highfill.report.charts.forecast import save_point_plot

        (folder / "plots").mkdir()
        files = [f"plots/{name}.png" for name in unique_file_names(curves.point.id for curves in result.curves)]
        for done, (file, curves) in enumerate(zip(files, result.curves, strict=True)):
            report_progress("Plotting", done, len(files))
            save_point_plot(folder / file, curves)
        plotted = (replace(point, plot=file) for point, file in zip(result.points, files, strict=False))
        result = replace(result, points=(*plotted, *result.points[len(files) :]))
    for name, table in result.tables().items():
        write_csv(folder / f"{name}.csv", table)
    write_json(folder / "forecast.json", with_notices(result, notices).to_dict())
    return result
