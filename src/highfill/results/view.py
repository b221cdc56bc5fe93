"""What `highfill view` showed."""

from dataclasses import dataclass

from highfill.results.base import BaseResult


@dataclass(frozen=True, kw_only=True)
class ViewResult(BaseResult):
    day: float
    trough_m3: float
    exaggeration: float
    """Of the settlement."""
    terrain_exaggeration: float
    days: tuple[float, ...]
    """Those that the run stored."""
    screenshot: str | None
    """None if a window was shown instead."""

    def __repr__(self) -> str:
        return self._short_repr("day", "trough_m3", "screenshot")
