"""Refit a settlement law to a site's own points and readings."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, collect_notices, some_of, warn
from highfill.inference.calibration.fit import Calibrated, calibrate_law
from highfill.inference.calibration.observations import Observations
from highfill.inference.calibration.pcs.fit import PcsFit
from highfill.language import Language, tr
from highfill.models.fill.law import FillLaw
from highfill.models.fill.laws import law_named
from highfill.models.fill.own_law import Law, own_law
from highfill.models.tabulated import Tabulated
from highfill.pipeline.calibrating.inputs import INPUTS, Evidence, read_evidence
from highfill.pipeline.calibrating.pcs import POOR_MEAN_ERROR, with_pcs_terms
from highfill.pipeline.session import Input, PathLike, public_command, with_notices
from highfill.project.fill import Fill
from highfill.project.loading import load_project
from highfill.project.sources import make_sources, options_set
from highfill.readers.calibration import FILE_NAME
from highfill.readers.input_files import describe_inputs, files_of
from highfill.readers.position.proj_data import own_proj_data
from highfill.readers.source import Source
from highfill.results.base import plain
from highfill.results.calibrate import CalibratedPoint, CalibrateResult, Ranges, UnusedPoint
from highfill.writers.calibration import write_calibration
from highfill.writers.folder import Staging, staged_output

_FEW_POINTS = 8


@public_command
@own_proj_data()
def calibrate(
    points: Input,
    *,
    readings: Input = None,
    law: str | Law | None = None,
    end_date: date | str | None = None,
    ground: Input = None,
    design: Input = None,
    zones: Input = None,
    project: PathLike | None = None,
    fill_rate: float | str | None = None,
    compaction: float | str | None = None,
    out: PathLike | None = None,
    language: Language | None = None,
    settings: Mapping[str, Any] | None = None,
) -> CalibrateResult:
    """Refit a law of the fill to the settlements measured on a site, and test it on points left out.

    Parameters
    ----------
    points
        A file or a DataFrame, with each point's fill depth, fill rate and compaction. Without `readings`, it also has a
        day and a settlement.
    readings
        Settlement against day or date at those points.
    law
        "pcs" (the default), "log-creep", or a `Law` of your own. The parameters of a `Law` are its starting values, and
        those above 0 are fitted.
    end_date
        When filling ended, for points that have no `end_date` of their own or of their zone.
    ground
        The surface before filling. With `design`, it gives fill depths to points that have none.
    design
        The finished surface.
    zones
        Polygons, each with the `end_date` of its filling.
    project
        A project file. It gives the dates of filling as it does to `run`, and any zones and surfaces that are not given
        here.
    fill_rate
        In m/day. It replaces the points' own.
    compaction
        A number such as 0.93, or depth bands. It replaces the points' own.
    out
        A folder, or a name that ends in .json, for the calibration and its plot. Without it, nothing is written.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    settings
        Options of the inputs, such as `{"points.crs": "EPSG:4547"}`.

    Returns
    -------
    CalibrateResult
        Its attributes are the keys of the JSON. It also has `tables()`. Give it to `run` as the setting
        `equation.calibration`.

    Examples
    --------
    >>> import pandas
    >>> points = pandas.DataFrame({"fill_depth_m": [10, 30, 60], "day": 217, "settlement_mm": [80, 202, 385]})
    >>> result = calibrate(points, fill_rate=0.3, compaction=0.93)
    >>> round(result.uncalibrated_mean_error, 1), result.loo_mean_error < 0.05, result.fitted
    (0.5, True, ('scale', 'rate_term'))
    """
    with collect_notices() as notices, ExitStack() as stack:
        given = {"points": points, "readings": readings, "ground": ground, "design": design, "zones": zones}
        project_file = None if project is None else Path(project).expanduser()
        sources, fill = _with_project(make_sources(INPUTS, given, settings), project_file)
        used = [source for source in (*sources.values(), fill.end_dates) if source is not None]
        used += [Source(role="project", path=project_file)] if project_file else []
        file = None if out is None else _file_to_save(Path(out).expanduser())
        staging = None if file is None else _claim(stack, file, used)
        values = {"end_date": end_date, "fill_rate": fill_rate, "compaction": compaction}
        start = _starting_law(law)
        evidence = read_evidence(start, sources, fill, **values)
        calibrated = calibrate_law(start, evidence.observed)
        recorded = {key: value for key, value in values.items() if value is not None}
        recorded |= {source.option(key): value for source in used for key, value in options_set(source).items()}
        result = _result(evidence, calibrated, describe_inputs(used), plain(recorded))
        _warn_of_the_fit(result)
        if isinstance(calibrated.fit, PcsFit):
            result = with_pcs_terms(result, evidence.observed, calibrated, calibrated.fit)
        if file is not None and staging is not None:
            _save(with_notices(result, notices), evidence.observed, (calibrated.law, start), staging.files / file.name)
            result = replace(result, file=file.as_posix(), plot=file.with_suffix(".png").as_posix())
        stack.close()  # Replacing earlier files may add a warning.
        return with_notices(result, notices)


def _starting_law(given: str | Law | None) -> FillLaw:
    if given is None or isinstance(given, str):
        return law_named(given, "--law").starting()
    law = own_law(given)
    if not any(value > 0 for value in law.parameters().values()):
        raise HighfillError(
            "The law {name} has no parameter above 0, so there is nothing to fit. Give each a starting value.",
            name=law.name,
        )
    return law


def _with_project(sources: dict[str, Any], path: Path | None) -> tuple[dict[str, Any], Fill]:
    """The inputs, with the project's zones and surfaces where none are given, and its [fill] table."""
    if path is None:
        return sources, Fill()
    project = load_project(path, {})
    return sources | {
        role: sources[role] or getattr(project, role) for role in ("ground", "design", "zones")
    }, project.fill


def _claim(stack: ExitStack, file: Path, sources: list[Source]) -> Staging:
    """Refuse before the work a file that could not be saved after it."""
    inputs = [path for source in sources for path in files_of(source)]
    # Each name is a kind of its own, so that calibrations in one folder do not retire each other.
    staging = stack.enter_context(staged_output(file.parent, kind=f"calibrate --out {file.name}", inputs=inputs))
    staging.claim([file.name, file.with_suffix(".png").name])
    return staging


def _file_to_save(out: Path) -> Path:
    if out.suffix.lower() in (".toml", ".csv", ".png", ".txt", ".yaml", ".yml", ".xlsx") and not out.is_dir():
        raise HighfillError(
            "--out is {out}, but a calibration is JSON. Give a folder, or a name that ends in .json.", out=out
        )
    return out if out.suffix.lower() == ".json" and not out.is_dir() else out / FILE_NAME


def _save(result: CalibrateResult, observed: Observations, laws: tuple[FillLaw, FillLaw], file: Path) -> None:
    from highfill.report.charts.calibration import draw_calibration

    days = np.linspace(0, 1, 400) ** 2 * 2 * max(result.ranges.day[1], 1)
    middle = observed.fill.take(np.argsort(observed.fill_depth_m)[[len(observed.day) // 2]])
    time_curves = [Tabulated(days, law.at(middle).settlement(days)[0]) for law in laws]
    write_calibration(file, result)
    draw_calibration(file.with_suffix(".png"), result, observed.readings, time_curves)


def _result(
    evidence: Evidence, calibrated: Calibrated, inputs: dict[str, Any], settings: dict[str, Any]
) -> CalibrateResult:
    law = calibrated.law

    def errors(predicted_mm: Floats) -> Floats:
        return np.abs(predicted_mm / calibrated.measured_mm - 1)

    return CalibrateResult(
        law=law.name,
        law_parameters=law.parameters(),
        loo_mean_error=float(errors(calibrated.left_out_mm).mean()),
        loo_max_error=float(errors(calibrated.left_out_mm).max()),
        fitted_mean_error=float(errors(calibrated.fitted_mm).mean()),
        fitted_max_error=float(errors(calibrated.fitted_mm).max()),
        uncalibrated_mean_error=float(errors(calibrated.uncalibrated_mm).mean()),
        uncalibrated_max_error=float(errors(calibrated.uncalibrated_mm).max()),
        scatter=law.prior.scatter,
        site_error=law.prior.site_error,
        ranges=Ranges(**calibrated.ranges),
        fitted=calibrated.fit.fitted,
        held=calibrated.fit.held,
        points=tuple(_point(evidence, calibrated, point) for point in range(len(evidence.names))),
        unused_points=tuple(UnusedPoint(id=name, reason=reason) for name, reason in evidence.unused.items()),
        inputs=inputs,
        parameters=settings,
    )


def _point(evidence: Evidence, calibrated: Calibrated, point: int) -> CalibratedPoint:
    observed, measured_mm = evidence.observed, calibrated.measured_mm[point]
    return CalibratedPoint(
        id=evidence.names[point],
        fill_depth_m=float(observed.fill_depth_m[point]),
        fill_rate=float(observed.fill_rate[point]),
        compaction=float(observed.compaction[point]),
        day=float(observed.day[point]),
        readings=len(observed.readings[point][0]),
        measured_mm=float(measured_mm),
        before_zero_mm=float(calibrated.fit.before_zero_mm[point]),
        uncalibrated_mm=float(calibrated.uncalibrated_mm[point]),
        fitted_mm=float(calibrated.fitted_mm[point]),
        residual_mm=float(measured_mm - calibrated.fitted_mm[point]),
        loo_mm=float(calibrated.left_out_mm[point]),
        loo_error=float(calibrated.left_out_mm[point] / measured_mm - 1),
        outlier=bool(calibrated.outliers[point]),
    )


def _warn_of_the_fit(result: CalibrateResult) -> None:
    if outliers := [point for point in result.points if point.outlier]:
        listed = (
            tr(
                "{id} ({measured_mm:.4g} mm against {loo_mm:.4g} mm)",
                id=point.id,
                measured_mm=point.measured_mm,
                loo_mm=point.loo_mm,
            )
            for point in outliers
        )
        warn(
            "calibration-outliers",
            "The other points do not explain {points}. Check the readings, depths, rates and end dates there. An "
            "outlier weighs little in the fit, but counts fully in the errors.",
            points=some_of(listed),
        )
    if len(result.points) < _FEW_POINTS:
        warn(
            "calibration-few-points",
            "With only {count} points, the errors are themselves uncertain.",
            count=len(result.points),
        )
    if result.loo_mean_error > POOR_MEAN_ERROR:
        warn(
            "calibration-poor",
            "Even calibrated, the equation misses a point left out by {loo_mean_error:.0%} on average. Depth, fill "
            "rate and compaction may not be what governs settlement here.",
            loo_mean_error=result.loo_mean_error,
        )
