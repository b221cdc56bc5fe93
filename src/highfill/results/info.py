"""How a file was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from highfill.results.base import BaseResult


@dataclass(frozen=True, kw_only=True)
class SurfaceInfo:
    """Areas and heights are in metres whatever the file's units. A raster has no points or triangles."""

    name: str
    area_m2: float
    area_3d_m2: float
    lowest_m: float | None
    highest_m: float | None
    points: int | None = None
    triangles: int | None = None


@dataclass(frozen=True, kw_only=True)
class InfoResult(BaseResult):
    file: str
    kind: str
    surfaces: tuple[SurfaceInfo, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    """The keys that depend on the kind of file. They stand at the top level of the JSON."""

    def to_dict(self) -> dict[str, Any]:
        figures = super().to_dict()
        details = figures.pop("details")
        last = {key: figures.pop(key) for key in ("surfaces", "assumptions", "warnings")}
        return figures | details | last
