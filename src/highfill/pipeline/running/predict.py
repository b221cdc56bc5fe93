"""Build a site's settlement field: the fill's laws, the foundation under it, and the readings' correction."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from highfill.arrays import Floats
from highfill.errors import some_of, warn
from highfill.models.fill.pcs import LULIANG_PRIOR
from highfill.models.law import LawSum
from highfill.models.places import PointPlaces
from highfill.pipeline.running.readings import Monitored, correct_by_readings
from highfill.pipeline.running.site_inputs import Site
from highfill.project.schema import Project
from highfill.site.field import Field, PartField, PartModel, SiteField, SiteModel
from highfill.site.inputs import Points
from highfill.site.trough.from_points import point_field

if TYPE_CHECKING:
    from highfill.site.foundation.consolidation import FoundationConsolidation
    from highfill.site.foundation.uncertainty import SoilUncertainty


@dataclass(frozen=True)
class Prediction:
    site: Site
    site_field: SiteField
    monitored: Monitored | None
    during_filling: LawSum
    """What sinks while the fill is built."""
    before_readings: SiteField
    soil: "SoilUncertainty | None" = None
    """Of a foundation by the consolidation method, with its law."""

    @cached_property
    def without_foundation(self) -> Field:
        return self.mapped(replace(self.site_field, added=_but_foundation(self.site_field.added)))

    def with_foundation(self, law: "FoundationConsolidation") -> "Prediction":
        """With this consolidation in place of any other. Readings never scale it, as they do the fill's laws."""
        from highfill.site.foundation.uncertainty import SoilUncertainty

        sinking = replace(law, during_filling=True)
        after, during = (self.mapped(self.site_field.of_laws(one.within())) for one in (law, sinking))
        return replace(
            self,
            site_field=replace(self.site_field, added=_but_foundation(self.site_field.added) + law),
            during_filling=_but_foundation(self.during_filling) + sinking,
            soil=SoilUncertainty(law, after, during),
        )

    @cached_property
    def field(self) -> Field:
        return self.mapped(self.site_field)

    def mapped(self, site_field: SiteField) -> Field:
        """The field itself, or the TIN of its values at the points."""
        site = self.site
        if site.from_points and site.points:
            return point_field(site.points, model_at_points(site, site.points, site_field), site.breaklines)
        return site_field

    def part(self, part: str, since_day: float | None) -> Field:
        """Its settlement counts from `since_day`."""
        site = self.site
        if site.from_points and site.points:
            whole = model_at_points(site, site.points, self.site_field)
            return point_field(site.points, PartModel(whole, part, since_day), site.breaklines)
        return PartField(self.site_field, part, since_day)


def _but_foundation(laws: LawSum) -> LawSum:
    return laws.split([term.law.part == "foundation" for term in laws.terms])[1]


def predict(project: Project, site: Site, ages: Floats) -> Prediction:
    """`ages` are the days since a place was finished on which the plates' curves are tabulated."""
    laws, during_filling = site.laws, site.self_weight
    if project.foundation is not None:
        from highfill.pipeline.running.foundation.creep import foundation_law

        # Nothing better is known of the foundation's error than that of the loess equation, or of a calibration.
        prior = next((term.law.prior for term in laws.terms if term.law.prior.site_error), LULIANG_PRIOR)
        foundation = foundation_law(
            project.foundation, site.layout, site.filling, replace(prior, parameters={}, half_time_days=0.0)
        )
        laws, during_filling = laws + foundation, during_filling + replace(foundation, during_filling=True)
    return predict_laws(site, SiteField(laws, site.filling, added=site.wetting), during_filling, ages)


def predict_laws(site: Site, site_field: SiteField, during_filling: LawSum, ages: Floats) -> Prediction:
    """Corrected by any readings."""
    before_readings, monitored = site_field, None
    if site.points is not None and site.readings is not None:
        at_points = model_at_points(site, site.points, site_field.on_own_clock())
        site_field, monitored = correct_by_readings(site, at_points, site_field, ages)
    elif site.points is not None and not site.from_points:
        _warn_if_unlike_the_map(site, site.points)
    return Prediction(site, site_field, monitored, during_filling, before_readings)


def model_at_points(site: Site, points: Points, site_field: SiteField, *, as_mapped: bool = False) -> SiteModel:
    """Points use their own values. Readings tie them to a map made from terrain, in all but their dates."""
    positions_m, as_mapped = (points.x_m, points.y_m), as_mapped or (site.readings is not None and not site.from_points)
    depth_m = site.layout.pair.depth_at(*positions_m) if as_mapped else points.fill_depth_m
    places = PointPlaces(positions_m, depth_m, site.layout.zone_at(*positions_m))
    # On terrain, a point off the site may have no source for a value, and the map does not need one.
    fill = site_field.filling.at(places, None if as_mapped else points, required=site.from_points)
    return SiteModel(site_field, replace(fill, end_day=site.schedule.at(places, points)[0]))


def _warn_if_unlike_the_map(site: Site, points: Points) -> None:
    field = SiteField(site.laws, site.filling)
    own_mm, mapped_mm = (model_at_points(site, points, field, as_mapped=mapped).final_mm for mapped in (False, True))
    if (differs := np.abs(own_mm - mapped_mm) > np.maximum(0.2 * mapped_mm, 15.0)).any():
        warn(
            "points-unlike-map",
            "{label}: by their own depth, fill rate and compaction, {names} settle over 20 % more or less than the map "
            "around them, which the quantities come from. Check them against the zones and the surfaces.",
            label=points.label,
            names=some_of(np.array(points.names)[differs]),
        )
