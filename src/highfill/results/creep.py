"""Settlement of a soft foundation at one place."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from highfill.arrays import Floats
from highfill.results.base import INTERNAL, BaseResult, table_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class CreepPrediction:
    day: float
    settlement_mm: float
    """Over the whole profile. It includes the two parts below, and the degree of consolidation."""
    compressible_depth_m: float
    elastic_below_mm: float
    """The part from below the compressible depth."""
    self_weight_mm: float
    """The part that would come with no load."""
    degree_of_consolidation: float | None


@dataclass(frozen=True, kw_only=True)
class CreepLayer:
    """One layer on the last day asked for."""

    top_m: float
    bottom_m: float
    overburden_kpa: float
    """At its middle, as are the next two."""
    added_stress_kpa: float
    ocr: float | None
    settlement_mm: float


@dataclass(frozen=True, kw_only=True)
class CreepCurves:
    """What the plots and the table of depths show. Internal."""

    depth_m: Floats
    overburden_kpa: Floats
    added_stress_kpa: Floats
    preconsolidation_kpa: Floats
    last_preconsolidation_kpa: Floats
    """On the last day asked for."""
    strains: dict[float, Floats]
    """At each depth, by day."""
    days: Floats
    settlement_mm: Floats
    drained_mm: Floats | None
    """If consolidation took no time; None if that is already assumed."""
    self_weight_mm: Floats | None


@dataclass(frozen=True, kw_only=True)
class CreepResult(BaseResult):
    method: str
    load: dict[str, str | float]
    water_table_m: float
    predictions: tuple[CreepPrediction, ...]
    layers: tuple[CreepLayer, ...]
    folder: Path | None = field(default=None, metadata=INTERNAL)

    def __repr__(self) -> str:
        return self._short_repr("method", "predictions", "layers")

    def tables(self) -> "dict[str, DataFrame]":
        """The settlement by day and by layer, with columns named as in the JSON.

        Returns
        -------
        dict of str to pandas.DataFrame
            `predictions` and `layers`.

        Examples
        --------
        >>> import highfill, pandas as pd
        >>> clay = dict(top_m=0, bottom_m=8, unit_weight_kn_m3=16, e0=1.5, cc=0.5, cr=0.05, calpha=0.02, ocr=2)
        >>> result = highfill.creep(pd.DataFrame([clay]), pressure_kpa=80, at=[365, 3650], water_table_m=0)
        >>> result.tables()["predictions"]["settlement_mm"].diff().round().tolist()
        [nan, 64.0]
        """
        return {"predictions": table_of(self.predictions, CreepPrediction), "layers": table_of(self.layers, CreepLayer)}
