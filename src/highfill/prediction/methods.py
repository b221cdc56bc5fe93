"""Every way to forecast from readings, by name."""

import numpy as np

from highfill.arrays import Floats
from highfill.prediction.curve_forecast import fit_curve
from highfill.prediction.curves import CURVES
from highfill.prediction.forecast import Forecast
from highfill.prediction.series import Series
from highfill.prediction.stages import last_rest_starts

CURVE_NAMES = (*CURVES, "asaoka")
MODEL_NAMES = ("auto", *CURVE_NAMES)


def fit_forecast(
    model: str,
    settlements: Series,
    loads: Series,
    *,
    plan: Series | None = None,
    from_day: float | Floats | None = None,
    step_days: float | None = None,
    fit: str | None = None,
    robust: bool = False,
) -> Forecast:
    """`from_day` is one day, or one a point. Without it, curves start at the last period of constant load."""
    if model == "auto":
        from highfill.prediction.auto import fit_auto

        return fit_auto(settlements, loads, plan=plan, from_day=from_day)
    starts = np.fmax(last_rest_starts(loads), -np.inf) if from_day is None else np.full(len(settlements), from_day)
    return fit_curve(model, settlements, starts, step_days=step_days, fit=fit, robust=robust)
