"""Settlement over the whole site: a field gives a model for any set of places."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from highfill.arrays import Floats, Ints
from highfill.geometry.tin_surface import TinSurface
from highfill.prediction.empirical import PcsEquation, PcsModel
from highfill.prediction.model import SettlementModel
from highfill.site.places import CellPlaces, Places
from highfill.site.properties import FillProperty


class Field(Protocol):
    @property
    def only_on_fill(self) -> bool:
        """Whether it is nothing wherever there is no fill, so that such places need not be asked for."""
        ...

    def model_at(self, places: Places) -> SettlementModel: ...


@dataclass(frozen=True)
class Period:
    """Settlement is wanted at each of `days`, less what had happened by `since_day`."""

    days: tuple[float, ...]
    since_day: float | None = None

    def settlements_mm(self, model: SettlementModel) -> list[Floats]:
        if self.since_day is None:
            return [model.settlement(day) for day in self.days]
        before_mm = model.settlement(self.since_day)
        return [np.maximum(model.settlement(day) - before_mm, 0.0) for day in self.days]


@dataclass(frozen=True)
class EquationField:
    """The PCS equation at each place's own depth, fill rate and compaction."""

    only_on_fill: ClassVar[bool] = True
    equation: PcsEquation
    fill_rate: FillProperty
    compaction: FillProperty

    def model_at(self, places: Places) -> PcsModel:
        return PcsModel(places.fill_depth_m, self.fill_rate.at(places), self.compaction.at(places), self.equation)


@dataclass(frozen=True)
class BlendedModel:
    """At each place, a weighted sum of some of another model's places."""

    source: SettlementModel
    chosen: Ints
    weights: Floats

    def settlement(self, days: ArrayLike) -> Floats:
        return np.einsum("ij,ij...->i...", self.weights, self.source.settlement(days)[self.chosen])


@dataclass(frozen=True)
class TinField:
    """Linear between the vertices of a TIN, and NaN off it."""

    only_on_fill: ClassVar[bool] = False
    depths: TinSurface
    at_vertices: BlendedModel

    def model_at(self, places: Places) -> BlendedModel:
        if isinstance(places, CellPlaces):
            triangles = self.depths.locate_cells(places.grid)[places.marked]
        else:
            triangles = self.depths.locate(*places.positions_m)
        return BlendedModel(self.at_vertices, *self.depths.weights(triangles, *places.positions_m))
