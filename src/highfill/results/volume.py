"""Cut and fill."""

from dataclasses import dataclass

from highfill.results.base import BaseResult


@dataclass(frozen=True, kw_only=True)
class Earthworks:
    """Cut and fill are both positive; net is fill minus cut."""

    cut_m3: float
    fill_m3: float
    net_m3: float
    area_m2: float
    uncovered_m2: float


@dataclass(frozen=True, kw_only=True)
class ZoneVolume:
    name: str
    cut_m3: float
    fill_m3: float
    net_m3: float
    area_m2: float


@dataclass(frozen=True, kw_only=True)
class GridUsed:
    crs: str | None
    cell_x_m: float
    cell_y_m: float
    rows: int
    columns: int


@dataclass(frozen=True, kw_only=True)
class VolumeResult(Earthworks, BaseResult):
    zones: tuple[ZoneVolume, ...]
    grid: GridUsed | None
