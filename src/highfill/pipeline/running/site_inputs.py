"""Read all that a project says about a site."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import shapely

from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.centreline import Centreline
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.language import tr
from highfill.models.fill.wetting import Wetting
from highfill.models.law import LawSum
from highfill.pipeline.earthworks import read_layout
from highfill.pipeline.running.foundation.surcharges import day_of_highest_fill, read_surcharges
from highfill.pipeline.running.laws import LawArgument, fill_laws, self_weight_laws, wetting_laws, zone_soils
from highfill.pipeline.running.schedule import read_schedule
from highfill.project.days import day_number
from highfill.project.schema import Project
from highfill.readers.source import SurfaceSource, TableSource
from highfill.readers.surfaces.pair import read_map, read_pair
from highfill.site.detail import Overview
from highfill.site.earthworks.borrow import BorrowSoil
from highfill.site.inputs import Points, Readings, SurfacePair
from highfill.site.layout import Layout
from highfill.site.monitoring.calendar import with_measured
from highfill.site.points import with_depths_and_rates
from highfill.site.properties import SMOOTH_MAP_CELLS, fill_property
from highfill.site.schedule import Filling, Schedule, Surcharge
from highfill.site.trough.from_points import point_surface, spans_an_area, too_few_points


@dataclass(frozen=True, kw_only=True)
class Site:
    layout: Layout
    has_surfaces: bool
    """Without them, the layout's pair is made from the points."""
    from_points: bool
    """Whether the settlement surface is the TIN of the points."""
    points: Points | None
    """With depths and rates filled in where the surfaces and the days of filling give them."""
    breaklines: list[shapely.Geometry]
    centreline: Centreline | None
    laws: LawSum
    """Of the fill, after it is finished."""
    wetting: LawSum
    self_weight: LawSum
    filling: Filling
    surcharges: tuple[Surcharge, ...]
    soil: BorrowSoil
    readings: Readings | None
    """Their days count from each plate's own end of filling."""

    @property
    def schedule(self) -> Schedule:
        return self.filling.schedule

    def day_number(self, day: float | date, key: str) -> float:
        return day_number(day, self.schedule.end_date, key, self.schedule.end_days[0])

    @property
    def wetting_days(self) -> list[float]:
        laws = [term.law for term in self.wetting.terms if isinstance(term.law, Wetting)]
        return sorted({day for law in laws for day in (law.day, law.end_day)})

    @property
    def surcharge_days(self) -> list[float]:
        return sorted({day for one in self.surcharges for day in one.events})

    def removal_day(self, zones: Iterable[int]) -> float:
        """When the last surcharge comes off some zones; minus infinity if none does."""
        days = [one.removal_day for zone in zones for one in self.surcharges if one.covers(zone)]
        return max((day for day in days if day is not None), default=-np.inf)

    @property
    def events(self) -> list[float]:
        """The days on which a curve may jump or bend."""
        ends = self.schedule.end_days if len(self.schedule.end_days) > 1 else ()
        return sorted({*self.wetting_days, *self.surcharge_days, *ends})

    def finished_day(self, overview: Overview, zones: list[int]) -> float:
        """When the last of the fill in some zones is finished."""
        if len(self.schedule.end_days) == 1:
            return 0.0
        places = overview.fill_places()
        end_day = np.broadcast_to(self.schedule.at(places)[0], len(places.fill_depth_m))
        return float(end_day.max(where=np.isin(places.zone, zones), initial=self.schedule.end_days[0]))

    def require_levels(self, purpose: str) -> None:
        if not self.has_surfaces and self.points is not None and np.isnan(self.points.level_m).any():
            lacking = some_of(np.array(self.points.names)[np.isnan(self.points.level_m)])
            raise HighfillError(
                "{purpose} needs the design's levels, and {label} has none for {names}. Add a level_m column, or give "
                "ground and design surfaces.",
                purpose=purpose,
                label=self.points.label,
                names=lacking,
            )


def read_site(project: Project, law: LawArgument = None) -> Site:
    has_surfaces = project.ground is not None and project.design is not None
    from_points = project.settlement.surface == "points" or not has_surfaces
    _require_inputs(project, has_surfaces, from_points)
    pair = read_pair(project.ground, project.design) if project.ground and project.design else None
    points, histories = None, dict[str, Any]()
    if project.points is not None:
        from highfill.readers.monitoring.points import read_points

        points, frame, histories = read_points(
            project.points, pair.frame if pair else None, pair.base.bounds if pair else None
        )
        points = _completed(points, pair, from_points)
        pair = pair or _pair_from_points(points, frame)
    assert pair is not None
    layout = read_layout(
        pair, project.boundary, project.zones, tile_cells=project.compute.tile_cells, with_outline=True
    )
    breaklines, centreline = (_lines(source, layout) for source in (project.breaklines, project.centreline))
    readings = _readings(project)
    highest_day = day_of_highest_fill(project, points, readings)
    schedule, readings = read_schedule(project.fill, layout, points, readings, highest_day)
    if points is not None:
        readings = with_measured(readings, points, histories, project.settlement.use_measured is not False)

    def given(value: Any) -> Any:
        return read_map(value, pair.frame) if isinstance(value, SurfaceSource) else value

    fill, soils = project.fill, zone_soils(project, layout, law)
    laws = fill_laws(project, soils, layout.zone_count)
    rate = fill_property(
        "fill_rate", laws, layout, whole_site=given(fill.rate), points=points, default=given(fill.default_rate)
    )
    compaction = fill_property(
        "compaction",
        laws,
        layout,
        whole_site=given(fill.compaction),
        points=points,
        default=given(fill.default_compaction),
    )
    return Site(
        layout=layout,
        has_surfaces=has_surfaces,
        from_points=from_points,
        points=points,
        breaklines=breaklines,
        centreline=_one_line(project.centreline, centreline) if project.centreline else None,
        laws=laws,
        wetting=wetting_laws(project.wetting or (), soils, layout, schedule),
        self_weight=self_weight_laws(soils, layout.zone_count),
        filling=Filling(rate, compaction, schedule),
        surcharges=read_surcharges(project, layout, schedule),
        soil=_soil(project),
        readings=readings,
    )


def _soil(project: Project) -> BorrowSoil:
    if unset := [key for key in type(project.borrow).model_fields if key not in project.borrow.model_fields_set]:
        stated = tr(", ").join(f"{key} {getattr(project.borrow, key):g}" for key in unset)
        assume("The borrow soil takes Lüliang's values for: {stated}.", stated=stated)
    if project.borrow.haulage_loss > 0.15:
        warn(
            "unusual-factor",
            "borrow.haulage_loss is {haulage_loss:.0%}. For a loss below 1 %, write it like '0.5%'.",
            haulage_loss=project.borrow.haulage_loss,
        )
    return BorrowSoil(**project.borrow.model_dump())


def _lines(source: TableSource | None, layout: Layout) -> list[shapely.Geometry]:
    if source is None:
        return []
    from highfill.readers.layers.areas import read_lines

    return read_lines(source, layout.pair.frame, layout.grid.bounds)


def _one_line(source: TableSource, lines: list[shapely.Geometry]) -> Centreline:
    """Pieces that meet end to end are joined, and run the way that the first does."""
    joined = lines[0] if len(lines) == 1 else shapely.line_merge(shapely.MultiLineString(lines))
    if joined.geom_type != "LineString":
        raise HighfillError(
            "{label} holds {count} separate lines. Keep only the centreline, or pick its layer as FILE::NAME.",
            label=source.label,
            count=len(joined.geoms),
        )
    first, second = shapely.line_locate_point(
        joined, shapely.line_interpolate_point(lines[0], [0.4, 0.6], normalized=True)
    )
    return Centreline(joined if first < second else shapely.reverse(joined))


def _readings(project: Project) -> Readings | None:
    if project.readings is None:
        return None
    if project.points is None:
        raise HighfillError("{label} does not say where its points are. Add --points.", label=project.readings.label)
    from highfill.pipeline.monitoring import read_monitoring

    return read_monitoring(project.readings)


def _require_inputs(project: Project, has_surfaces: bool, from_points: bool) -> None:
    if not has_surfaces and (project.ground or project.design or project.settlement.surface == "terrain"):
        lacking = tr(" and ").join(f"--{role}" for role in ("ground", "design") if getattr(project, role) is None)
        raise HighfillError(
            "Fill depth is design minus ground, so both surfaces are needed. Add {lacking}.", lacking=lacking
        )
    if from_points and project.points is None:
        raise HighfillError(
            "The points surface needs points. Add --points."
            if has_surfaces
            else "There is nothing to work on. Give a project file, or --ground and --design, or --points. "
            "To see an example, run: highfill demo"
        )


def _completed(points: Points, pair: SurfacePair | None, from_points: bool) -> Points:
    points = with_depths_and_rates(points, pair)
    depth_m, names = points.fill_depth_m, np.array(points.names)
    if from_points and np.isnan(depth_m).any():
        fault = tr(
            "{label} has no fill_depth_m column for {names}"
            if np.isnan(depth_m).all()
            else "{label} gives no fill_depth_m for {names}",
            label=points.label,
            names=some_of(names[np.isnan(depth_m)]),
        )
        raise HighfillError(
            "{fault}. Add it (points.columns.fill_depth_m names a column called something else), or give ground and "
            "design surfaces that reach there.",
            fault=fault,
        )
    if not from_points and not spans_an_area(points):
        warn(
            "no-triangle",
            "{fault}, so values between them are those of the nearest.",
            fault=too_few_points(points),
        )
    return points


def _pair_from_points(points: Points, frame: Frame) -> SurfacePair:
    level_m = points.level_m
    if np.isnan(level_m).any():
        assume(
            "{label} does not give every point a level, so the design surface is drawn at level 0.", label=points.label
        )
        level_m = np.zeros(len(level_m))
    design = point_surface(points, level_m)
    ground = replace(design, values=design.values - point_surface(points, points.fill_depth_m).values)
    return SurfacePair(frame, ground, design, Grid.covering(design.bounds, SMOOTH_MAP_CELLS))
