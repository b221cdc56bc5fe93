"""Consolidation of one column of soft ground."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from highfill.arrays import Floats
from highfill.language import tr, translatable
from highfill.results.base import INTERNAL, BaseResult, table_of

if TYPE_CHECKING:
    from pandas import DataFrame

NO_STABILITY_CHECK = translatable(
    "None of this checks stability. Fill or a surcharge that is placed too high or too fast can make soft ground "
    "fail. Check slip and bearing capacity at every stage."
)

CONFIDENT = 0.95
"""The confidence from which a design is shown as a pass."""


@dataclass(frozen=True, kw_only=True)
class ColumnPrediction:
    day: float
    settlement_mm: float
    """Since day 0. On the day of a sudden load, it is from just before that load."""
    low_mm: float
    high_mm: float
    """The P5 and P95, over the range of soil values."""
    added_stress_kpa: float
    """The mean over the soft layers, less buoyancy."""
    excess_pressure_kpa: float
    """The mean over the soft layers."""
    degree_of_consolidation: float | None
    """1 - excess pressure / added stress. It can pass 1 after unloading. None with no load, or under a vacuum."""


@dataclass(frozen=True)
class ColumnLayer:
    top_m: float
    bottom_m: float
    settlement_mm: float
    """On the latest day asked for."""


@dataclass(frozen=True, kw_only=True)
class ColumnProfile:
    """The middle of each of the solver's cells, on one day."""

    day: float
    depth_m: Floats
    effective_stress_kpa: Floats
    excess_pressure_kpa: Floats
    strain: Floats
    degree_of_consolidation: Floats


@dataclass(frozen=True, kw_only=True)
class Option:
    """A design, and how it fares against the limits at the best estimate of the soil."""

    removal_day: float
    surcharge_m: float
    spacing_m: float | None
    """None is no drains."""
    remaining_mm: float
    rate_mm_per_month: float
    passes: bool
    confidence: float
    """The share of the range of soil values for which it passes."""


@dataclass(frozen=True)
class Trade:
    spacing_m: float | None
    surcharge_m: float
    removal_day: float | None
    """The earliest that passes; None if there is none in ten years."""
    wait_days: float | None
    """From when the surcharge is complete."""


@dataclass(frozen=True, kw_only=True)
class Design:
    """Each answer changes one thing in the column file. It is None if it was not asked, or if nothing passes."""

    as_given: Option | None
    earliest_removal: Option | None
    confident_removal: Option | None
    """The earliest with a confidence of 95 %."""
    least_surcharge: Option | None
    widest_spacing: Option | None
    trade: tuple[Trade, ...]
    """Only when files are written, as it takes some seconds."""

    @property
    def options(self) -> dict[str, Option]:
        """Those that were found, by their titles."""
        titled = {
            tr("As given"): self.as_given,
            tr("Earliest removal"): self.earliest_removal,
            tr("Earliest with 95 % confidence"): self.confident_removal,
            tr("Least surcharge"): self.least_surcharge,
            tr("Widest spacing"): self.widest_spacing,
        }
        return {title: option for title, option in titled.items() if option}


@dataclass(frozen=True, kw_only=True)
class ColumnCurves:
    """What only the plots show. Internal."""

    by_day: tuple[ColumnPrediction, ...]
    depth_m: Floats
    overburden_kpa: Floats
    preconsolidation_kpa: Floats
    removal_day: float | None


@dataclass(frozen=True, kw_only=True)
class ConsolidateResult(BaseResult):
    name: str
    predictions: tuple[ColumnPrediction, ...]
    layers: tuple[ColumnLayer, ...]
    design: Design | None
    profiles: tuple[ColumnProfile, ...]
    folder: Path | None = field(default=None, metadata=INTERNAL)

    def __repr__(self) -> str:
        return self._short_repr("name", "predictions", "layers")

    def tables(self) -> "dict[str, DataFrame]":
        """The column by day, by layer and by depth, with columns named as in the JSON.

        Returns
        -------
        dict of str to pandas.DataFrame
            `predictions`, `layers` and `profiles`. With limits, also `designs`: a row for each answer that was found.

        Examples
        --------
        >>> import highfill, pandas as pd
        >>> clay = pd.DataFrame([dict(bottom_m=10, unit_weight_kn_m3=16, mv_per_kpa=0.001, cv_m2_year=36.525)])
        >>> result = highfill.consolidate(dict(profile=clay, loads=[dict(day=0, pressure_kpa=100)]))
        >>> result.tables()["layers"]["settlement_mm"].round(-1).tolist()
        [1000.0]
        """
        import pandas as pd

        tables = {
            "predictions": table_of(self.predictions, ColumnPrediction),
            "layers": table_of(self.layers, ColumnLayer),
            "profiles": pd.concat((pd.DataFrame(vars(profile)) for profile in self.profiles), ignore_index=True),
        }
        if self.design is not None:
            found = {name: option for name, option in vars(self.design).items() if isinstance(option, Option)}
            tables["designs"] = table_of(list(found.values()), Option)
            tables["designs"].insert(0, "design", list(found))
        return tables
