"""Try each forecasting model on readings withheld from it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from highfill.errors import HighfillError, assume, collect_notices, some_of, warn
from highfill.forecasting.backtest import Attempts, Cuts, attempt, make_cuts
from highfill.forecasting.methods import MODEL_NAMES
from highfill.language import Language, tr
from highfill.parallel import workers
from highfill.pipeline.forecasting.options import model_name
from highfill.pipeline.monitoring import read_monitoring
from highfill.pipeline.session import Input, PathLike, public_command, with_notices
from highfill.project.sources import make_sources
from highfill.readers.source import ReadingsSource
from highfill.results.backtest import BacktestCase, BacktestResult, BacktestScore
from highfill.results.base import plain
from highfill.site.inputs import Readings
from highfill.writers.folder import staged_output
from highfill.writers.text import write_csv, write_json

_FEW_POINTS = 10


@public_command
def backtest(
    readings: Input,
    *,
    model: str | Sequence[str] | None = None,
    out: PathLike | None = None,
    language: Language | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> BacktestResult:
    """Cut each point's record short, forecast its last reading by each model, and score the forecasts.

    Parameters
    ----------
    readings
        A file or a DataFrame of settlement against day or date, by point.
    model
        One of the models of `forecast`, or several. The default is all.
    out
        A folder for the JSON and the CSV files. Without it, nothing is written.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    threads
        How many threads do the work. The default is one for each core.
    scheduler
        The address of a Dask cluster that does the work instead.
    settings
        Options of the readings, such as `{"readings.unit": "cm"}`.

    Returns
    -------
    BacktestResult
        Its attributes are the keys of the JSON. It also has `tables()`.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.Series(range(0, 400, 10))
    >>> table = pd.DataFrame({"day": days, "settlement_mm": 300 * days / (80 + days)})
    >>> scores = backtest(table, model=["hyperbolic", "asaoka"]).models
    >>> [(score.model, round(score.median_error, 1)) for score in scores]
    [('hyperbolic', 0.0), ('asaoka', 0.7)]
    """
    models = dict.fromkeys(map(model_name, [model] if isinstance(model, str) else model or MODEL_NAMES))
    with collect_notices() as notices, workers(threads, scheduler), ExitStack() as stack:
        source = make_sources({"readings": ReadingsSource}, {"readings": readings}, settings)["readings"]
        staging = None
        if out is not None:
            inputs = [source.path] if source.path else []
            staging = stack.enter_context(staged_output(Path(out), kind="backtest", inputs=inputs))
            staging.claim(["backtest.json", "models.csv", "cases.csv"])
        read = read_monitoring(source)
        cuts = make_cuts(read.settlements_mm, read.loads_m)
        tested = _tested_points(read, cuts)
        tried = {name: attempt(name, cuts, cuts.scored) for name in models}
        scores = [score for name, attempts in tried.items() for score in _scores(name, cuts, attempts)]
        result = BacktestResult(
            points=len(read.names),
            tested_points=tested,
            models=tuple(sorted(scores, key=lambda score: score.test)),
            cases=tuple(case for name, attempts in tried.items() for case in _cases(name, read, cuts, attempts)),
        )
        if staging is not None:
            for name, table in result.tables().items():
                write_csv(staging.files / f"{name}.csv", table)
            write_json(staging.files / "backtest.json", with_notices(result, notices).to_dict())
    return with_notices(result, notices)


def _tested_points(readings: Readings, cuts: Cuts) -> int:
    tested = np.unique(cuts.points[cuts.scored])
    need = tr("A test needs 4 readings before a cut, and settlement after it of 3 times the readings' scatter.")
    if not len(tested):
        raise HighfillError(
            "{label} has no point that can be tested. {need} Give longer records.", label=readings.label, need=need
        )
    if left := [readings.names[point] for point in np.setdiff1d(np.arange(len(readings.names)), tested)]:
        warn("points-not-tested", "Left out: {points}. {need}", points=some_of(left), need=need)
    if len(tested) < _FEW_POINTS:
        warn(
            "few-points-tested",
            "Only {count} of the points could be tested, so a close ranking may be chance.",
            count=len(tested),
        )
    if not readings.loads_m.counts[tested].all():
        assume("Where there are no fill heights, the last stage starts where settlement last began to slow.")
    assume("Each forecast is of the point's last reading. Curves are fitted from the start of the last stage.")
    return len(tested)


def _scores(model: str, cuts: Cuts, attempts: Attempts) -> Iterator[BacktestScore]:
    planned = cuts.plan.counts[attempts.cases] > 0
    for test, within in (("last-stage", ~planned), ("planned-lift", planned)):
        if not within.any():
            continue
        made = within & np.isfinite(attempts.errors)
        errors, widths, some = attempts.errors[made], attempts.widths[made], made.any()
        yield BacktestScore(
            model=model,
            test=test,
            cases=int(within.sum()),
            declined=int(within.sum() - made.sum()),
            median_error=float(np.median(np.abs(errors))) if some else None,
            worst_error=float(np.abs(errors).max()) if some else None,
            bias=float(np.median(errors)) if some else None,
            coverage=float(attempts.covered[made].mean()) if some else None,
            median_width=plain(np.median(np.where(np.isnan(widths), np.inf, widths))) if some else None,
        )


def _cases(model: str, readings: Readings, cuts: Cuts, attempts: Attempts) -> Iterator[BacktestCase]:
    for row, case in enumerate(attempts.cases):
        made = bool(np.isfinite(attempts.errors[row]))
        yield BacktestCase(
            id=readings.names[cuts.points[case]],
            model=model,
            cut=cuts.labels[case],
            stage_day=float(cuts.stage_days[case]),
            cut_day=float(cuts.cut_days[case]),
            day=float(cuts.target_days[case]),
            observed_mm=float(cuts.observed_mm[case]),
            to_come_mm=float(cuts.to_come_mm[case]),
            status="ok" if made else "declined",
            reason=None if made else attempts.reasons[row] or tr("the model has no value on that day"),
            settlement_mm=plain(attempts.forecast_mm[row]),
            p05_mm=plain(attempts.p05_mm[row]),
            p95_mm=plain(attempts.p95_mm[row]),
            error=plain(attempts.errors[row]),
            covered=bool(attempts.covered[row]) if made else None,
        )
