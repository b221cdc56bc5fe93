"""The files of `highfill consolidate --out`, and the curves that only they need."""

from pathlib import Path

import numpy as np
import pandas as pd

from highfill.pipeline.soft_ground.consolidating.column import Column
from highfill.pipeline.soft_ground.consolidating.quantities import predictions
from highfill.report.charts.consolidation import PLOT_FILES, save_consolidation_plots
from highfill.report.html.consolidation_page import write_consolidation_page
from highfill.results.consolidate import ColumnCurves, ConsolidateResult
from highfill.writers.text import write_csv, write_json

_TABLES = ("consolidation.csv", "consolidation_curve.csv", "consolidation_depths.csv")
FILE_NAMES = ("consolidation.html", "consolidation.json", *_TABLES, *PLOT_FILES)


def write_outputs(folder: Path, result: ConsolidateResult, model: Column) -> None:
    curves = _curves(result, model)
    write_json(folder / "consolidation.json", result.to_dict())
    by_depth = result.tables()["profiles"]
    for name, table in zip(
        _TABLES, (pd.DataFrame(result.predictions), pd.DataFrame(curves.by_day), by_depth), strict=True
    ):
        write_csv(folder / name, table)
    save_consolidation_plots(folder, result, curves)
    write_consolidation_page(folder / "consolidation.html", result, curves, model.file.model_dump(exclude_none=True))


def _curves(result: ConsolidateResult, model: Column) -> ColumnCurves:
    asked = np.array([item.day for item in result.predictions])
    last_day = asked.max() or 1.0
    corners = np.unique([*model.loading.history.days, *(day for stage in model.drains.vacuum for day in stage[:2])])
    after = corners[corners < last_day, None] + np.geomspace(min(0.3, last_day / 300), last_day, 45)
    days = np.unique(np.r_[asked, corners, np.linspace(0, last_day, 40), after.ravel()])
    days = days[days <= last_day]
    profiles = model.profiles(days)
    return ColumnCurves(
        by_day=predictions(model, days, profiles),
        depth_m=profiles.depth_m,
        overburden_kpa=profiles.overburden_kpa,
        preconsolidation_kpa=profiles.preconsolidation_kpa,
        removal_day=model.file.surcharge.removal_day if model.file.surcharge else None,
    )
