"""How each model forecast readings that were withheld from it."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from highfill.results.base import BaseResult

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

    def tables(self) -> dict[str, "DataFrame"]:
        """`models` and `cases`, as in the CSV files."""
        from pandas import DataFrame

        kinds = {"models": (self.models, BacktestScore), "cases": (self.cases, BacktestCase)}
        return {
            name: DataFrame([vars(row) for row in rows], columns=[item.name for item in fields(kind)])
            for name, (rows, kind) in kinds.items()
        }
