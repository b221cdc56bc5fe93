"""Points, lines and faces with heights, as a file gives them, and the user's options applied to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from highfill.arrays import Bounds, Floats, Ints
from highfill.errors import HighfillError, some_of, warn
from highfill.language import tr
from highfill.readers.position import crs
from highfill.readers.position.axes import AxisOrder
from highfill.readers.position.vertical import VerticalDatum, datum_of_crs
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.rasters.cells import HIGHEST_HEIGHT, LOWEST_HEIGHT
from highfill.readers.units import length_m

_FARTHEST_M = 1e9
"""No coordinate is larger, even with a zone number in front."""


@dataclass(frozen=True, kw_only=True)
class Survey:
    """The input of a TIN, in its own map coordinates and units."""

    source: SurfaceSource
    name: str
    points: Floats
    """(n, easting northing height). A height may be NaN."""
    triangles: Ints | None = None
    """The file's own faces. Without them the points are triangulated."""
    segments: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Pairs of points that triangles must not cross."""
    outlines: tuple[tuple[shapely.Geometry, bool], ...] = ()
    """Polygons, each with whether its inside is kept."""
    crs: str | None = None
    plan_unit_m: float | None = None
    height_unit_m: float | None = None
    vertical_datum: VerticalDatum | None = None
    """Readers give one that the file states apart from its CRS."""
    has_own_crs: bool = False
    order: AxisOrder = field(default_factory=AxisOrder)
    """How the file's coordinates were ordered to give `points`."""
    layers: tuple[str, ...] = ()
    """The layers of a drawing that it was gathered from."""
    is_cloud: bool = False
    """Lidar, in which points may repeat."""
    is_monitoring: bool = False
    """A table that has columns of fill or settlement too."""
    details: dict[str, Any] = field(default_factory=dict)
    """What `info` shows of how the file was parsed."""

    @property
    def map_bounds(self) -> Bounds:
        x, y = self.points[:, 0], self.points[:, 1]
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    @property
    def columns_read(self) -> str:
        """A sentence for the error messages of a table; empty for any other file."""
        if "columns" not in self.details:
            return ""
        return tr(
            " It was read with easting from column {easting}, northing from column {northing}, height from column "
            "{height}; {option} changes that.",
            option=self.source.option("columns"),
            **self.details["columns"],
        )


def points_and_segments(points: Floats, lines: Sequence[Floats]) -> tuple[Floats, Ints]:
    """Loose points and the vertices of lines as one array, and the lines' pieces as pairs of its rows."""
    every = np.vstack([np.reshape(points, (-1, 3)), *lines])
    counts = np.array([len(line) for line in lines], dtype=np.int64)
    line = np.repeat(np.arange(len(lines)), counts)
    starts = np.flatnonzero(line[1:] == line[:-1]) + len(every) - counts.sum()
    return every, np.column_stack([starts, starts + 1])


def triangulate_face(corners: Sequence[int], points: Any) -> list[tuple[int, int, int]]:
    """The triangles of a face. Four corners are split from the first, unless that diagonal lies outside."""
    if len(corners) > 3:
        x, y = np.array([tuple(points[corner])[:2] for corner in corners]).T
        for start in range(min(len(corners), 64)):
            east, north = np.roll(x, -start)[1:] - x[start], np.roll(y, -start)[1:] - y[start]
            turns = east[:-1] * north[1:] - east[1:] * north[:-1]
            if turns.min() >= 0 or turns.max() <= 0:
                corners = [*corners[start:], *corners[:start]]
                break
    return [(corners[0], corners[index], corners[index + 1]) for index in range(1, len(corners) - 1)]


def apply_options(survey: Survey) -> Survey:
    """The survey with its stated units, and NaN for every height that is missing."""
    source = survey.source
    if len(survey.points) < 3:
        raise HighfillError(
            tr(
                "{label} has {count} point(s), and a surface needs three. Check it.",
                label=source.label,
                count=len(survey.points),
            )
            + survey.columns_read
        )
    plan_unit_m = length_m(source.plan_unit, source.option("plan_unit")) if source.plan_unit else survey.plan_unit_m
    plan_unit_m = None if crs.is_degrees(survey.crs) else plan_unit_m or crs.plan_unit_m(survey.crs)
    height_unit_m = survey.height_unit_m or crs.height_unit_m(survey.crs)
    if source.height_unit:
        height_unit_m = length_m(source.height_unit, source.option("height_unit"))
    elif source.plan_unit and survey.height_unit_m == survey.plan_unit_m:
        # The file's one unit was wrong for heights too.
        height_unit_m = crs.height_unit_m(survey.crs)
    survey = replace(
        survey,
        plan_unit_m=plan_unit_m,
        height_unit_m=height_unit_m,
        has_own_crs=crs.is_located(survey.crs),
        vertical_datum=datum_of_crs(survey.crs) or survey.vertical_datum,
    )
    plan = survey.points[:, :2]
    for x, y in plan[~(np.abs(plan) < _FARTHEST_M / (plan_unit_m or 1)).all(axis=1)][:1]:
        raise HighfillError(
            "{label} has an invalid coordinate ({x:g}, {y:g}). Correct or delete it.", label=source.label, x=x, y=y
        )
    if survey.crs is None and plan_unit_m is None and crs.looks_like_degrees(plan):
        raise crs.degrees_without_crs_error(source, *plan[0])
    return replace(survey, points=np.column_stack([plan, _heights(survey)]))


def _heights(survey: Survey) -> np.ndarray:
    source, heights = survey.source, survey.points[:, 2].copy()
    for nodata in np.atleast_1d(source.nodata):
        heights[np.isclose(heights, nodata, rtol=1e-7, atol=0)] = np.nan
    unit_m = survey.height_unit_m or survey.plan_unit_m or 1.0
    # The limits are for metres and feet, so smaller units are compared as metres.
    scale = unit_m if unit_m < 0.25 else 1.0
    impossible = (heights * scale <= LOWEST_HEIGHT) | (heights * scale >= HIGHEST_HEIGHT)
    if impossible.sum() > len(heights) / 2 and len(np.unique(heights[impossible])) > 2:
        raise HighfillError(
            "{label} has heights such as {height:,.0f}, impossible in metres or feet. Set {unit_option}, or "
            "{columns_option} if that is another column.",
            label=source.label,
            height=heights[impossible][0],
            unit_option=source.option("height_unit"),
            columns_option=source.option("columns"),
        )
    if impossible.any():
        warn(
            "suspicious-nodata",
            "{label} holds {numbers}, which cannot be a height. Such points are taken as missing; set {option} to say "
            "so.",
            label=source.label,
            numbers=some_of(f"{value:g}" for value in np.unique(heights[impossible])),
            option=source.option("nodata"),
        )
        heights[impossible] = np.nan
    return heights
