"""The figures of a run. Every output is drawn from one RunResult."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from highfill.language import Language, current_language, using_language
from highfill.results.base import INTERNAL, BaseResult, table_of
from highfill.results.decisions import (
    ChainageFigures,
    CheckFigures,
    NextPlate,
    OverfillFigures,
    PavingFigures,
    ReadingsFigures,
    TroughOnDay,
)
from highfill.results.foundation import FoundationFigures, FoundationZone
from highfill.results.monitoring import Monitoring
from highfill.results.order import Balance, Order, ZoneOrder
from highfill.results.volume import Earthworks, GridUsed, Method, Takeoff

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from pyvista import UnstructuredGrid

    from highfill.models.law import Description
    from highfill.readers.source import Raster
    from highfill.results.drawings import Drawings
    from highfill.results.exports.maps import KeptMaps
    from highfill.site.detail import SiteDetail


@dataclass(frozen=True, kw_only=True)
class Settlement:
    max_mm: float
    mean_mm: float
    """Over the trough's area."""
    max_easting: float | None
    max_northing: float | None
    max_p05_mm: float
    max_p95_mm: float
    mean_p05_mm: float
    mean_p95_mm: float


@dataclass(frozen=True, kw_only=True)
class Trough:
    volume_m3: float
    borrow_m3: float
    area_m2: float
    tetrahedra: int
    p05_m3: float
    p95_m3: float
    borrow_p05_m3: float
    borrow_p95_m3: float


@dataclass(frozen=True, kw_only=True)
class RunEarthworks(Takeoff, Earthworks):
    method: Method


@dataclass(frozen=True, kw_only=True)
class Part:
    trough_m3: float
    borrow_m3: float
    max_mm: float


@dataclass(frozen=True, kw_only=True)
class Parts:
    """What settles in the fill, and what in the foundation layers under it."""

    fill: Part
    foundation: Part


@dataclass(frozen=True, kw_only=True)
class ZoneFigures(ZoneOrder):
    """Cut, fill and their area are None without ground and design surfaces."""

    name: str
    cut_m3: float | None
    fill_m3: float | None
    net_m3: float | None
    area_m2: float | None
    trough_m3: float
    borrow_m3: float
    trough_area_m2: float
    max_mm: float
    mean_mm: float
    trough_p05_m3: float
    trough_p95_m3: float
    borrow_p05_m3: float
    borrow_p95_m3: float
    max_p05_mm: float
    max_p95_mm: float
    foundation_trough_m3: float | None
    """The foundation's part of `trough_m3`."""
    end_date: date | None
    """When the last of its fill is finished."""


@dataclass(frozen=True, kw_only=True)
class ZoneOnDay:
    name: str
    trough_m3: float
    borrow_m3: float


@dataclass(frozen=True, kw_only=True)
class DayFigures:
    day: float
    max_mm: float
    mean_mm: float
    trough_m3: float
    borrow_m3: float
    trough_p05_m3: float
    trough_p95_m3: float
    zones: tuple[ZoneOnDay, ...]


@dataclass(frozen=True, kw_only=True)
class PointFigures:
    point: str
    easting: float
    northing: float
    fill_depth_m: float | None
    fill_rate: float | None
    compaction: float | None
    settlement_mm: float | None
    p05_mm: float | None
    p95_mm: float | None
    predicted_mm: float | None
    """Before the readings corrected it."""
    forecast_mm: float | None = None
    """From the point's readings, before its neighbours' were weighed in."""
    model: str | None = None
    last_read_day: float | None = None
    loo_error: float | None = None
    flagged: bool = False


@dataclass(frozen=True, kw_only=True)
class MeshFigures:
    """The `mesh` of the JSON. As it has that name in a result, calling it gives the mesh itself."""

    surface: str
    """Either "terrain" or "points"."""
    vertices: int
    triangles: int
    shell_m3: float
    """The volume of the closed shell, an independent check on the tetrahedra."""
    origin: tuple[float, float, float]
    """The easting, northing and level from which the GLB and STL files measure."""
    tolerance_mm: float | None = None
    max_error_mm: float | None = None
    volume_error: float | None = None
    """The refined TIN's volume against the cell sum, as a fraction, before the difference was spread over it."""
    detail: "SiteDetail" = field(metadata=INTERNAL, repr=False, compare=False)
    language: Language = field(default_factory=current_language, metadata=INTERNAL, repr=False, compare=False)

    def __call__(self) -> "UnstructuredGrid":
        """`result.mesh()` gives the trough as tetrahedra, as in trough.vtu.

        Returns
        -------
        pyvista.UnstructuredGrid
            Its points have `settlement_mm`, and its cells `zone` and `volume_m3`. Its field data give its `crs`, and
            the `unit` of all three coordinates. A site in degrees is converted to its UTM zone, with a warning.

        Raises
        ------
        HighfillError
            If pyvista is not installed. It comes with the `view` extra.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> result = highfill.run(ground=ground, design=100, fill_rate=0.3, compaction=0.93)
        >>> round(result.mesh().volume), round(result.trough.volume_m3)
        (810, 810)
        """
        from highfill.results.exports.mesh import pyvista_mesh

        with using_language(self.language):
            return pyvista_mesh(self.detail)


@dataclass(frozen=True, kw_only=True)
class LawUsed:
    name: str
    zones: tuple[str, ...]
    """Empty for the whole site."""
    parameters: dict[str, Any]
    """Best estimates."""
    ranges: dict[str, tuple[float, float]]
    """The P5 and P95 of those given as pairs."""
    limit: str | None
    """What a reader must know before trusting it here."""
    description: "Description" = field(metadata=INTERNAL, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class RunResult(BaseResult):
    name: str
    day: float
    since_day: float | None
    end_date: date | None
    """Day 0, if it is known."""
    order: Order
    balance: Balance | None
    earthworks: RunEarthworks | None
    settlement: Settlement
    trough: Trough
    zones: tuple[ZoneFigures, ...]
    checks: tuple[CheckFigures, ...] = ()
    paving: PavingFigures | None = None
    range_basis: str
    """What P5 and P95 rest on: "equation", "parameters", "calibration" or "readings"."""
    readings: ReadingsFigures | None
    monitoring: Monitoring | None
    next_plate: NextPlate | None
    parts: Parts | None
    foundation: FoundationFigures | None = None
    """Only by the consolidation method."""
    wetting: Part | None
    """The share of the fill's settlement that wetting causes."""
    laws: tuple[LawUsed, ...]
    overfill: OverfillFigures | None = None
    chainages: tuple[ChainageFigures, ...] = ()
    trough_by_day: tuple[TroughOnDay, ...]
    days: tuple[DayFigures, ...]
    points: tuple[PointFigures, ...]
    mesh: MeshFigures
    grid: GridUsed | None
    inputs: dict[str, dict[str, Any]]
    parameters: dict[str, Any]
    folder: Path | None = field(default=None, metadata=INTERNAL, compare=False)
    drawings: "Drawings" = field(metadata=INTERNAL, repr=False, compare=False)
    detail: "SiteDetail" = field(metadata=INTERNAL, repr=False, compare=False)
    kept_maps: "KeptMaps | None" = field(default=None, metadata=INTERNAL, compare=False)
    """None until the run ends."""

    def __repr__(self) -> str:
        return self._short_repr("name", "day", "order.total_m3", "trough.volume_m3", "settlement.max_mm")

    def maps(self) -> "dict[str, Raster]":
        """The maps, with the same cells and values as the GeoTIFFs.

        Returns
        -------
        dict of str to Raster
            By the names of the files: `fill_depth`, `settlement`, `settled_surface`, `settlement_p05`,
            `settlement_p95` and any others that the run has. The values are float32, read-only, and NaN where missing.
            P5 and P95 have a grid of their own, of at most 1.2 million cells. A run with no surfaces has no maps.

        Raises
        ------
        HighfillError
            If the maps were not kept. See `keep_maps`.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> result = highfill.run(ground=ground, design=100, fill_rate=0.3, compaction=0.93)
        >>> settlement = result.maps()["settlement"]
        >>> settlement.values.round().tolist(), settlement.unit, settlement.crs.to_epsg()
        ([[115.0, 47.0], [115.0, 47.0]], 'mm', 4546)
        """
        assert self.kept_maps is not None
        with using_language(self.language):
            return self.kept_maps.rasters()

    def layers(self) -> "dict[str, GeoDataFrame]":
        """The layers of site.gpkg.

        Returns
        -------
        dict of str to geopandas.GeoDataFrame
            `tin`, `contours` and `zones`; and `points`, `next_plate`, `failing`, `sections` and `stakes` if the run has
            them.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> result = highfill.run(ground=ground, design=100, fill_rate=0.3, compaction=0.93)
        >>> float(result.layers()["zones"].area.sum())
        10000.0
        """
        from highfill.results.exports.layers import run_layers

        return {name: layer.to_geodataframe() for name, layer in run_layers(self).items()}

    def tables(self) -> "dict[str, DataFrame]":
        """The run's rows, with columns named as in the JSON and the CSV files.

        Returns
        -------
        dict of str to pandas.DataFrame
            Always `order`, `zones`, `points`, `checks`, `days`, `trough_by_day` and `chainages`, which may be empty.
            If the run has them: `foundation_zones`, `long_section`, `cross_sections`, `overfill_stakes` and each
            `monitoring_NAME`.

        Examples
        --------
        >>> import highfill
        >>> ground = highfill.Raster([[70, 90]] * 2, transform=(50, 0, 512_000, 0, -50, 4_170_000), crs="EPSG:4546")
        >>> result = highfill.run(ground=ground, design=100, fill_rate=0.3, compaction=0.93)
        >>> result.tables()["days"][["day", "trough_m3"]].round()
               day  trough_m3
        0  36500.0      810.0
        """
        from highfill.results.exports.tables import csv_tables

        tables = {
            "order": table_of([self.order], Order),
            "zones": table_of(self.zones, ZoneFigures),
            "points": table_of(self.points, PointFigures),
            "checks": table_of(self.checks, CheckFigures),
            "days": table_of(self.days, DayFigures, without=["zones"]),
            "trough_by_day": table_of(self.trough_by_day, TroughOnDay),
            "chainages": table_of(self.chainages, ChainageFigures),
        }
        if self.foundation is not None:
            tables["foundation_zones"] = table_of(self.foundation.zones, FoundationZone, without=["design"])
        return tables | csv_tables(self)
