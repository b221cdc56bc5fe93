"""highfill calibrate."""

import json
from math import isnan
from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import number, say, show_assumptions, show_table, span
from highfill.cli.translated import Command
from highfill.language import tr, translatable

if TYPE_CHECKING:
    from highfill.results.calibrate import CalibrateResult

_MOST_ROWS = 40
_TERMS = {
    "scale": translatable("scale"),
    "rate_term": translatable("rate term"),
    "rate_exponent": translatable("rate exponent"),
    "compaction_effect": translatable("compaction effect"),
    "day_zero_term": translatable("day zero term"),
    "half_time": translatable("half time"),
}


@click.command(cls=Command)
@click.argument("points")
@click.option("--readings", metavar="FILE", help="Settlement against time at those points.")
@click.option("--law", metavar="NAME", help="The law of the fill to refit. Default: pcs.")
@click.option("--end-date", metavar="DATE", help="When filling ended: day 0.")
@click.option("--ground", metavar="FILE", help="The ground before filling, for points with no depth.")
@click.option("--design", metavar="FILE", help="The finished surface.")
@click.option("--zones", metavar="FILE", help="Areas, each with the end_date of its filling.")
@click.option("--project", type=options.PATH, metavar="FILE", help="Take dates, zones and surfaces from a project.")
@click.option("--fill-rate", metavar="V", help="In m/day, for every point.")
@click.option("--compaction", metavar="K", help="0.93, 93% or depth bands.")
@click.option("--out", type=options.PATH, metavar="DIR|FILE.json", default="calibration", help="Where to save it.")
@options.settings
@options.language
@options.as_json
def calibrate(pairs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Refit the settlement equation to a site's own measurements.

    POINTS: Fill depths, rates, compactions and settlements.
    """
    answer(lambda: highfill.calibrate(**given, settings=options.parse_settings(pairs)), _show, as_json, _show_files)


def _show(result: "CalibrateResult") -> None:
    ranges = result.ranges
    say(tr("Calibrated to {count} points", count=len(result.points)), "bold")
    say(
        tr(
            "Valid for fill depth {depths} m, fill rate {rates} m/day, compaction {compactions}, day {days}.",
            depths=_span(ranges.fill_depth_m),
            rates=_span(ranges.fill_rate),
            compactions=_span(ranges.compaction),
            days=_span(ranges.day, 5),
        )
    )
    errors = [
        [tr("Calibrated, each point left out"), _percent(result.loo_mean_error), _percent(result.loo_max_error)],
        [tr("Calibrated, as fitted"), _percent(result.fitted_mean_error), _percent(result.fitted_max_error)],
    ]
    if result.coefficients:
        errors.append(
            [tr("Published"), _percent(result.uncalibrated_mean_error), _percent(result.uncalibrated_max_error)]
        )
    show_table(["", tr("Mean error"), tr("Worst error")], errors)
    if result.coefficients:
        _show_pcs(result)
    else:
        show_table(
            [tr("Parameter"), tr("This site")],
            [[name, f"{value:.4g}"] for name, value in result.law_parameters.items()],
        )
    _show_points(result)
    show_assumptions(result.assumptions)


def _show_files(result: "CalibrateResult") -> None:
    say("\n" + tr("Saved {file} and {plot}.", file=result.file, plot=result.plot))
    say(tr("To use it, put this in the project file, with the path as seen from there:") + "\n")
    say(f"[equation]\ncalibration = {json.dumps(result.file, ensure_ascii=False)}", "bold")


def _show_pcs(result: "CalibrateResult") -> None:
    from highfill.models.fill.pcs import PcsLaw

    show_table(
        [tr("Coefficient"), tr("This site"), tr("Published")],
        [[name, f"{value:.4g}", f"{getattr(PcsLaw, name):g}"] for name, value in vars(result.coefficients).items()],
    )
    say("\n" + tr("Fitted: {terms}.", terms=tr(", ").join(tr(_TERMS[term]) for term in result.fitted)))
    for term, reason in result.held.items():
        say(tr("Held: {term}, as {reason}.", term=tr(_TERMS[term]), reason=reason))
    say(tr("Half the time-dependent settlement is over by day {day:.0f}.", day=result.half_time_days))
    show_table(
        [tr("One-factor fit"), tr("Day"), "a", "b", "R²", tr("Lüliang a"), tr("Lüliang b")],
        [
            [
                fit.formula,
                tr("all") if fit.day is None else f"{fit.day:g}",
                *(f"{value:.4g}" for value in (fit.a, fit.b)),
                f"{fit.r_squared:.2f}".replace("nan", "-"),
                *(f"{value:g}" for value in (fit.published_a, fit.published_b)),
            ]
            for fit in result.one_factor_fits.values()
            if fit is not None
        ],
    )


def _show_points(result: "CalibrateResult") -> None:
    points = list(result.points)
    if len(points) > _MOST_ROWS:
        points = sorted(points, key=lambda point: -abs(point.loo_error))[:_MOST_ROWS]
        say("\n" + tr("The {count} worst points; the file has them all.", count=_MOST_ROWS))
    show_table(
        [
            tr("Point"),
            tr("Depth m"),
            tr("Day"),
            tr("Measured mm"),
            tr("Fitted mm"),
            tr("Residual mm"),
            tr("Error left out"),
            "",
        ],
        [
            [
                point.id,
                number(point.fill_depth_m, 1),
                number(point.day),
                *(number(value, 1) for value in (point.measured_mm, point.fitted_mm, point.residual_mm)),
                _percent(point.loo_error),
                tr("outlier") if point.outlier else "",
            ]
            for point in points
        ],
    )


def _percent(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction < 10 else tr("{ratio:.3g} times", ratio=1 + fraction)


def _span(ends: tuple[float, float], digits: int = 3) -> str:
    low, high = (tr("any") if isnan(end) else f"{end:.{digits}g}" for end in ends)
    return low if low == high else span(low, high)
