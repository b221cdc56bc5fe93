"""Count each plate's readings from its own end of filling, by the schedule that `run` uses."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from highfill.errors import HighfillError, assume
from highfill.geometry.frame import Frame
from highfill.geometry.grid.lattice import Grid
from highfill.pipeline.earthworks import read_layout
from highfill.pipeline.running.schedule import read_schedule
from highfill.project.fill import Fill
from highfill.readers.source import TableSource
from highfill.site.inputs import Points, Readings, SurfacePair
from highfill.site.monitoring.calendar import points_read, since_filling
from highfill.site.properties import SMOOTH_MAP_CELLS
from highfill.site.trough.from_points import point_surface, spans_an_area


@dataclass(frozen=True)
class FillDates:
    """Where the dates of filling come from, besides the points' own."""

    fill: Fill
    zones: TableSource | None

    @property
    def are_mapped(self) -> bool:
        return self.zones is not None or self.fill.end_dates is not None

    def may_differ(self, points: Points) -> bool:
        return self.are_mapped or bool(np.isfinite(points.end_date).any())

    def since_own_ends(self, readings: Readings, points: Points, frame: Frame, pair: SurfacePair | None) -> Readings:
        has_positions = bool(np.isfinite(points.x_m).all())
        if not has_positions or (pair is None and not spans_an_area(points)):
            return self._by_own_dates(readings, points)
        if pair is None:
            flat = point_surface(points, np.zeros(len(points.names)))
            pair = SurfacePair(frame, flat, flat, Grid.covering(flat.bounds, SMOOTH_MAP_CELLS))
        _, counted = read_schedule(self.fill, read_layout(pair, None, self.zones), points, readings)
        assert counted is not None
        return counted

    def _by_own_dates(self, readings: Readings, points: Points) -> Readings:
        if self.are_mapped:
            raise HighfillError(
                "{label} cannot be placed among the zones or dates of filling. Give its points eastings and northings, "
                "with --ground and --design if they are in line; or give each its own end_date instead.",
                label=points.label,
            )
        day_zero = self.fill.end_date or date.fromordinal(int(np.nanmax(points.end_date)))
        assume(
            "Each point settles from its own end_date in {label}, or from {day_zero} if it has none.",
            label=points.label,
            day_zero=day_zero,
        )
        end_days = np.append(np.nan_to_num(points.end_date - day_zero.toordinal()), 0)
        return since_filling(readings, day_zero, end_days[points_read(readings, points)])[0]
