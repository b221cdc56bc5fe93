"""Build a site's settlement field when its foundation is by the consolidation method."""

from dataclasses import replace

from highfill.arrays import Floats
from highfill.errors import assume
from highfill.pipeline.running.foundation.consolidation import consolidation_law, review
from highfill.pipeline.running.foundation.readings import soft_monitored, soft_readings, update_soil
from highfill.pipeline.running.predict import Prediction, model_at_points, predict_laws
from highfill.pipeline.running.site_inputs import Site
from highfill.project.foundation import Foundation
from highfill.site.field import SiteField


def predict_consolidation(section: Foundation, site: Site, ages: Floats) -> Prediction:
    """The readings update the foundation's soil values, unless they see more of the fill than of the foundation."""
    law = consolidation_law(section, site.layout, site.filling, site.surcharges, float(ages[-1]))
    law = law.solved_in(law.spanning)
    prior, read = SiteField(site.laws, site.filling, added=site.wetting + law), None
    if site.points is not None and site.readings is not None:
        read = soft_readings(site, law, model_at_points(site, site.points, prior.on_own_clock()).fill)
        if read is None:
            assume(
                "{label} shows more of the fill than of the foundation, so it corrects the fill's law. The foundation "
                "is taken off the readings as predicted.",
                label=site.readings.label,
            )
    if read is not None and not read.plates:
        site, read = replace(site, readings=None), None
    if read is None:
        review(law)
        # Like a wetting, the foundation is taken off the readings and added back to the map.
        prediction = predict_laws(replace(site, wetting=prior.added), prior, site.self_weight, ages)
        return replace(prediction, site=site).with_foundation(law)
    update = update_soil(site, law, read)
    review(update.law)
    prediction = Prediction(site, prior, None, site.self_weight, prior).with_foundation(update.law)
    assert prediction.soil is not None
    monitored = soft_monitored(site, read, update, (prior, prediction.site_field), prediction.soil, ages)
    return replace(prediction, monitored=monitored)
