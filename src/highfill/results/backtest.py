"""How each model forecast readings that were withheld from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from highfill.results.base import BaseResult, table_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class BacktestScore:
    """Errors and widths are fractions of the settlement still to come, over the cases that were forecast."""

    model: str
    test: str
    """`last-stage` for the cuts within it, or `planned-lift`."""
    cases: int
    declined: int
    median_error: float | None
    worst_error: float | None
    bias: float | None
    """The median signed error: negative if the model forecasts too little."""
    coverage: float | None
    """The share of outcomes inside the 90 % interval."""
    median_width: float | None


@dataclass(frozen=True, kw_only=True)
class BacktestCase:
    id: str
    model: str
    cut: str
    """`30%`, `50%` or `70%` of the last stage, or `before-last-lift`."""
    stage_day: float
    cut_day: float
    day: float
    observed_mm: float
    to_come_mm: float
    status: str
    reason: str | None
    settlement_mm: float | None
    p05_mm: float | None
    p95_mm: float | None
    error: float | None
    covered: bool | None


@dataclass(frozen=True, kw_only=True)
class BacktestResult(BaseResult):
    points: int
    tested_points: int
    models: tuple[BacktestScore, ...]
    cases: tuple[BacktestCase, ...]

    def __repr__(self) -> str:
        return self._short_repr("points", "tested_points")

    def tables(self) -> "dict[str, DataFrame]":
        """The scores and the cases, as in the CSV files.

        Returns
        -------
        dict of str to pandas.DataFrame
            `models` and `cases`.

        Examples
        --------
        >>> import highfill, pandas as pd
        >>> days = pd.Series(range(0, 400, 10))
        >>> readings = pd.DataFrame({"day": days, "settlement_mm": 300 * days / (80 + days)})
        >>> highfill.backtest(readings, model="hyperbolic").tables()["cases"]["cut"].tolist()
        ['30%', '50%', '70%']
        """
        return {"models": table_of(self.models, BacktestScore), "cases": table_of(self.cases, BacktestCase)}
