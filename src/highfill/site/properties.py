"""Fill rate and compaction at any place, from the first source that has a value there."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal, TypeAlias

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, warn
from highfill.geometry.grid.cells import EndlessSurface, filled_outward
from highfill.geometry.grid.lattice import Grid
from highfill.geometry.surface import Surface
from highfill.geometry.tin.delaunay import delaunay
from highfill.geometry.tin.surface import TinSurface
from highfill.language import tr, translatable
from highfill.models.fill.pcs import layered_compaction
from highfill.models.law import LawSum
from highfill.models.places import Places
from highfill.site.inputs import CompactionBands, Points
from highfill.site.layout import Layout

Given: TypeAlias = float | CompactionBands | Surface
Kind: TypeAlias = Literal["fill_rate", "compaction"]

SMOOTH_MAP_CELLS = 250_000
"""Maps that vary only from point to point are computed on this many cells, and interpolated between."""
QUANTITY_NAMES = {
    "fill_depth_m": translatable("fill depth"),
    "fill_rate": translatable("fill rate"),
    "compaction": translatable("compaction"),
}
"""How messages name each quantity of the fill."""
_KEYS = {"fill_rate": "rate", "compaction": "compaction"}


@dataclass(frozen=True)
class ValueSource:
    label: str
    given: Given
    zone: int | None = None


@dataclass(frozen=True)
class FillProperty:
    """In order: what the user set for the whole site; a point's own; zones; points; a derived value; the default."""

    kind: Kind
    laws: LawSum
    overriding: tuple[ValueSource, ...]
    others: tuple[ValueSource, ...] = ()
    defaults: tuple[ValueSource, ...] = ()

    def at(self, places: Places, own: Floats | None, derived: Floats | None = None, *, required: bool) -> Floats:
        """A single number where one serves every place; NaN where no source has a value."""
        values = self._filled(np.array(np.nan), self.overriding, places)
        if own is not None:
            values = np.where(np.isnan(values), own, values)
        values = self._filled(values, self.others, places)
        if derived is not None:
            derived = np.where(np.isnan(values), derived, np.nan)
            self._check_rates(derived, places, tr("Fill depth over the days from start_date to end_date"))
            values = np.where(np.isnan(values), derived, values)
        values = self._filled(values, self.defaults, places)
        lacking = np.isnan(values) & self.laws.needs(self.kind, places.zone)
        if required and lacking.any() and (lacking & (places.fill_depth_m > 0)).any():
            name, key = tr(QUANTITY_NAMES[self.kind]), _KEYS[self.kind]
            if np.isnan(values).all() and not self.overriding + self.others + self.defaults and derived is None:
                raise HighfillError(
                    "No {name} is given. Set --{flag} (fill.{key} in the project file), or add a {column} column to "
                    "the points or the zones.",
                    name=name,
                    flag=self.kind.replace("_", "-"),
                    key=key,
                    column=self.kind,
                )
            raise HighfillError(
                "Part of the fill has no {name}: no raster, zone or point gives one there. Set fill.default_{key} for "
                "such places.",
                name=name,
                key=key,
            )
        return values

    def _filled(self, values: Floats, sources: Sequence[ValueSource], places: Places) -> Floats:
        for source in sources:
            wanted = np.isnan(values) & (source.zone is None or places.zone == source.zone)
            if wanted.any():
                found = self._evaluated(source, places)
                self._check_rates(np.where(wanted, found, np.nan), places, source.label)
                values = found if wanted.all() else np.where(wanted, found, values)
        return values

    def _evaluated(self, source: ValueSource, places: Places) -> Floats:
        given = source.given
        if isinstance(given, CompactionBands):
            if len(given.tops_m) == 1:
                return np.array(given.compactions[0])
            return layered_compaction(places.fill_depth_m, given.tops_m, given.compactions)
        values = (
            np.array(given)
            if isinstance(given, float)
            else np.where(places.fill_depth_m > 0, places.values(given), np.nan)
        )
        if self.kind == "compaction":
            values = np.where(values > 2, values / 100, values)
        impossible = (values < 0.5) | (values > 1.05) if self.kind == "compaction" else values <= 0
        if impossible.any():
            raise HighfillError(
                "{label} holds {value:g} under the fill, which cannot be a {name}. If it marks missing data, set "
                "fill.{key}.nodata to it.",
                label=source.label,
                value=values[impossible].flat[0],
                name=tr(QUANTITY_NAMES[self.kind]),
                key=_KEYS[self.kind],
            )
        return values

    def _check_rates(self, rates: Floats, places: Places, where: str) -> None:
        for term in self.laws.terms if self.kind == "fill_rate" else ():
            term.law.check_fill_rate(np.where(term.covers(places.zone), rates, np.nan), where)


def fill_property(
    kind: Kind,
    laws: LawSum,
    layout: Layout,
    *,
    whole_site: Given | None,
    points: Points | None,
    default: Given | None,
) -> FillProperty:
    name, key = tr(QUANTITY_NAMES[kind]), _KEYS[kind]
    others = [
        ValueSource(tr("zone {name}", name=zone.name), getattr(zone, kind), index)
        for index, zone in enumerate(layout.zones)
        if getattr(zone, kind) is not None
    ]
    sources = [tr("the zones")] * bool(others)
    given_by_points = points is not None and np.isfinite(getattr(points, kind)).any()
    if isinstance(whole_site, float | CompactionBands):
        if others or (
            points is not None
            and given_by_points
            and np.nanmax(np.abs(getattr(points, kind) - _single(whole_site))) > 1e-6
        ):
            warn(
                "attributes-overridden",
                "fill.{key} sets the {name} everywhere, so that of {source} is not used. To use it only where they "
                "give none, set fill.default_{key} instead.",
                key=key,
                name=name,
                source=tr("the zones") if others else tr("the points"),
            )
        return FillProperty(kind, laws, (ValueSource(f"fill.{key}", whole_site),))
    if points is not None and given_by_points:
        values = getattr(points, kind)
        if kind == "fill_rate":
            zones = layout.zone_at(points.x_m, points.y_m)
            for term in laws.terms:
                rates = np.where(term.covers(zones), np.nan_to_num(values), 0.0)
                where = tr("{label}, point {point}", label=points.label, point=points.names[rates.argmax()])
                term.law.check_fill_rate(rates, where)
        others.append(ValueSource(points.label, between_points(points, values, layout.grid)))
        sources.append(tr("{label} (linear between points, constant beyond them)", label=points.label))
    defaults = () if default is None else (ValueSource(f"fill.default_{key}", default),)
    overriding = () if whole_site is None else (ValueSource(whole_site.label, whole_site),)
    sources = [source.label for source in overriding] + sources + [source.label for source in defaults]
    if sources and any(kind in term.law.needs for term in laws.terms):
        assume("The {name} comes from {sources}.", name=name, sources=tr(", then from ").join(sources))
    return FillProperty(kind, laws, overriding, tuple(others), defaults)


def _single(given: float | CompactionBands) -> float:
    return given if isinstance(given, float) else float(np.mean(given.compactions))


def smooth_grid(grid: Grid, cells: int = SMOOTH_MAP_CELLS) -> Grid:
    return grid.coarsened(ceil((grid.size / cells) ** 0.5))


def between_points(points: Points, values: Floats, grid: Grid) -> float | Surface:
    known = np.isfinite(values)
    places_m, values = np.column_stack([points.x_m, points.y_m])[known], values[known]
    if np.ptp(values) == 0:
        return float(values[0])
    grid = smooth_grid(grid)
    tin, vertex = delaunay(places_m)
    cells = TinSurface(tin, values[np.unique(vertex, return_index=True)[1]]).read(grid)
    if np.isnan(cells).all():
        from scipy.spatial import KDTree

        centres_m = np.stack(np.meshgrid(grid.x_m, grid.y_m), axis=-1)
        order = np.argsort(vertex)
        cells = values[order][KDTree(places_m[order]).query(centres_m)[1]]
    return EndlessSurface(grid, filled_outward(cells), points.label)
