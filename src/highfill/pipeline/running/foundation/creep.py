"""From a project's [foundation] section to the law of the creep method."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from highfill.arrays import Ints
from highfill.errors import assume, some_of, warn
from highfill.language import translatable
from highfill.models.consolidation import Consolidation
from highfill.models.foundation.creep import LARGE_STRAIN
from highfill.models.foundation.creep_columns import CreepColumns
from highfill.models.foundation.soil import WATER_KN_M3, SoilProfile
from highfill.models.foundation.stress_fft import stress_levels_m, stress_under_cells
from highfill.models.law import Prior
from highfill.models.model import FINAL_DAY
from highfill.pipeline.running.foundation.inputs import read_foundation, setting
from highfill.pipeline.soft_ground.soil import consolidation_of
from highfill.progress import report_progress
from highfill.project.foundation import Foundation, Soil
from highfill.site.foundation.law import FoundationCreep, NodeCreep
from highfill.site.foundation.nodes import Soils
from highfill.site.layout import Layout
from highfill.site.schedule import Filling

STRESS_LEVELS = 40
_WARNINGS = {
    "compressible-depth-at-bottom": translatable(
        "{profiles}: within a hundred years the compressible depth reaches the bottom of the profile, and soil below "
        "is not counted. Add the deeper layers; if firm ground lies there, add it with 0 for cc, cr and calpha."
    ),
    "no-cv": translatable(
        "{profiles}: with no Cv, primary consolidation is taken to be over when filling ends, so only creep is in the "
        "trough. In thick clay without drains that is far too little. Set foundation.cv_m2_year."
    ),
    "large-strain": translatable(
        "{profiles}: under the deepest fill the soil shortens by more than {strain:.0%}. The method is for small "
        "strains and overstates such settlement. Check the indices, and whether that soil is left in place."
    ),
}


def foundation_law(section: Foundation, layout: Layout, filling: Filling, prior: Prior) -> FoundationCreep:
    """The foundation's settlement after filling ends. Every warning about it is raised here."""
    assert section.method != "consolidation"
    inputs = read_foundation(section, layout, filling)
    load, places, levels_m = inputs.load, inputs.sample_places, stress_levels_m(inputs.deepest_m, STRESS_LEVELS)
    columns = [
        CreepColumns.of(soil, section.method, _consolidation(section, entry, soil.profile), levels_m)
        for entry, soil in zip(inputs.entries, inputs.soils, strict=True)
    ]
    by_zone, elsewhere = inputs.placed(columns)

    report_progress("Computing stress under the fill")
    pressure_kpa = section.fill_unit_weight_kn_m3 * load.depth_m - WATER_KN_M3 * load.submerged_m
    stress_kpa = stress_under_cells(pressure_kpa, load.grid.cell_x_m, load.grid.cell_y_m, levels_m)
    law = FoundationCreep(
        prior=prior,
        method=section.method,
        grid=load.grid,
        fill_depth_m=load.depth_m,
        stress_kpa=stress_kpa.reshape(STRESS_LEVELS, -1),
        thickness_m=inputs.thickness_m,
        fill_unit_weight_kn_m3=section.fill_unit_weight_kn_m3,
        by_zone=by_zone,
        elsewhere=elsewhere,
        filling=filling,
        loaded_days=section.loaded_days,
        usual_rate=inputs.usual_rate,
    )
    if section.loaded_days is None:
        assume(
            "When filling ends, the load has been on the foundation for half the time that filling took: at most "
            "{most_days:,.0f} days. foundation.loaded_days changes that.",
            most_days=law.history_at(places).filling_days.max(initial=2) / 2,
        )
    _review(law, layout, inputs.sample, np.asarray(places.zone))
    return law


def _consolidation(section: Foundation, entry: Soil, profile: SoilProfile) -> Consolidation | None:
    # The site's drainage path goes with its drainage.
    path_m = entry.drainage_path_m if entry.drainage is not None else setting(section, entry, "drainage_path_m")
    return consolidation_of(profile, setting(section, entry, "cv_m2_year"), setting(section, entry, "drainage"), path_m)


def _review(law: FoundationCreep, layout: Layout, sample: Ints, zones: Ints) -> None:
    """Warn of what the first hundred years bring, judged at a sample of the nodes."""
    labels: dict[str, set[str]] = defaultdict(set)
    self_weight_mm: dict[str, float] = {}
    for zone in np.unique(zones).tolist():
        if (soils := law.soils_in(zone)) is None:
            assume("Zone {name} has no soil profile, so its foundation does not settle.", name=layout.zone_label(zone))
            continue
        nodes = law.nodes(sample[zones == zone], zone)
        for columns, place, _ in soils.shares(*nodes.places.positions_m):
            label, own = columns.soil.profile.label, law.nodes(nodes.index[place], zone)
            stress_kpa = own.stress_kpa[:, own.index]
            if law.thickness_m is None and columns.yields_at_bottom(stress_kpa, FINAL_DAY).any():
                labels["compressible-depth-at-bottom"].add(label)
            if columns.consolidation is None:
                labels["no-cv"].add(label)
            if columns.mean_strain(stress_kpa, FINAL_DAY).max() > LARGE_STRAIN:
                labels["large-strain"].add(label)
            unloaded = replace(own, stress_kpa=np.zeros((STRESS_LEVELS, 1), np.float32), index=own.index * 0)
            most_mm = NodeCreep(unloaded, Soils((columns,))).settlement(np.array([FINAL_DAY])).max()
            if most_mm >= 0.5:
                self_weight_mm[label] = max(self_weight_mm.get(label, 0.0), float(most_mm))
    for code, profiles in labels.items():
        warn(code, _WARNINGS[code], profiles=some_of(sorted(profiles)), strain=LARGE_STRAIN)
    if self_weight_mm:
        warn(
            "self-weight-creep",
            "{profiles}: the soil creeps under its own weight, by up to {most_mm:,.0f} mm in a hundred years with no "
            "fill at all. That is counted under the fill, and grows with the depth of the profile. Check the OCR, "
            "which disturbed samples understate.",
            profiles=some_of(self_weight_mm),
            most_mm=max(self_weight_mm.values()),
        )
