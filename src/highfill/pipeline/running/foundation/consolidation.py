"""From a project's [foundation] and [surcharge] to the law of the consolidation method."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.ndimage import maximum_filter

from highfill.arrays import Bools, Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.grid.lattice import Grid
from highfill.inference.kriging import Z_95
from highfill.inference.readings.posterior import normals
from highfill.language import tr, translatable
from highfill.models.foundation.creep import LARGE_STRAIN
from highfill.models.foundation.layered.ground import Ground
from highfill.models.foundation.layered.loading import FillWeight
from highfill.models.foundation.soil import WATER_KN_M3, SoilColumn
from highfill.models.foundation.stress_fft import stress_levels_m, stress_under_cells
from highfill.models.law import Prior
from highfill.models.places import PointPlaces
from highfill.pipeline.running.foundation.inputs import read_foundation, setting, zone_indices
from highfill.pipeline.soft_ground.consolidating.inputs import check_flow
from highfill.progress import report_progress
from highfill.project.column import DrainsTable, SoilFactors
from highfill.project.foundation import Foundation, Soil
from highfill.site.foundation.columns import LEAST_SURCHARGED_M, STRESS_LEVELS, Columns, SoftSoil
from highfill.site.foundation.consolidation import FACTOR_NAMES, FoundationConsolidation, SoilValues
from highfill.site.foundation.interpolation import worth_solving
from highfill.site.foundation.load import FillLoad
from highfill.site.layout import Layout
from highfill.site.schedule import Filling, Surcharge
from highfill.site.uncertainty import DRAWS

SCATTER = 0.1
"""The standard deviation of the logarithm of settlement from place to place. It is a judgement."""
_CANDIDATES = 12_000
_LEAST_THICKNESS_M = 0.01
_WARNED_ERROR = 0.02
_ASSUMPTION = translatable(
    "Before any readings, the foundation's P5 and P95 take these factors on its soil: {factors}; and {scatter:.0%} of "
    "scatter from place to place. foundation.factors changes the factors."
)


def consolidation_law(
    section: Foundation, layout: Layout, filling: Filling, surcharges: tuple[Surcharge, ...], last_day: float
) -> FoundationConsolidation:
    """At the soil's prior values, and not yet solved."""
    inputs, drains = read_foundation(section, layout, filling), drains_by_zone(section, layout)
    each = zip(inputs.entries, inputs.soils, strict=True)
    by_zone, elsewhere = inputs.placed([_soft_soil(section, entry, soil, bool(drains)) for entry, soil in each])
    load, weight, levels_m = (
        inputs.load,
        section.fill_unit_weight_kn_m3,
        stress_levels_m(inputs.deepest_m, STRESS_LEVELS),
    )
    report_progress("Computing stress under the fill")
    stress_kpa = np.empty((1 + len(surcharges), STRESS_LEVELS, *load.grid.shape), dtype=np.float32)
    for row, height_m in enumerate([load.depth_m, *(_surcharged(one, layout, load) for one in surcharges)]):
        stress_kpa[row] = stress_under_cells(
            np.multiply(weight, height_m), load.grid.cell_x_m, load.grid.cell_y_m, levels_m
        )
    ends = {name: getattr(section.factors or SoilFactors(), name) for name in FACTOR_NAMES}
    law = FoundationConsolidation(
        prior=Prior(basis="parameters", assumption=_ASSUMPTION, parameters=ends),
        grid=load.grid,
        fill_depth_m=load.depth_m,
        stress_kpa=stress_kpa.reshape(-1, load.grid.size),
        thickness_m=inputs.thickness_m,
        fill_unit_weight_kn_m3=weight,
        by_zone=by_zone,
        elsewhere=elsewhere,
        filling=filling,
        usual_rate=inputs.usual_rate,
        levels_m=levels_m,
        loading_depth_m=_loading_depth_m(load, weight, stress_kpa[0], levels_m),
        fill_weight=FillWeight.uniform(weight, section.fill_saturated_unit_weight_kn_m3 or weight, WATER_KN_M3),
        submergence=section.submergence is not False,
        drains={zone: table.to_model() for zone, table in drains.items()},
        surcharges=surcharges,
        values=dict.fromkeys(range(-1, layout.zone_count), _prior_values(np.array(list(ends.values())))),
        last_day=last_day,
    )
    _state(section, law, layout)
    _check_surcharge_days(law, inputs.sample_places, layout)
    near_fill = maximum_filter(load.depth_m > 0, size=3)
    return replace(law, spanning={zone: _spanning(law, layout, near_fill, zone) for zone in range(layout.zone_count)})


def drains_by_zone(section: Foundation, layout: Layout) -> dict[int, DrainsTable]:
    """Zone -1 is for places off the site."""
    tables: dict[int, DrainsTable | None] = dict.fromkeys(range(-1, layout.zone_count), section.drains)
    for zone, entry in zip(zone_indices(section, layout), section.zones, strict=True):
        tables[zone] = None if entry.has_drains is False else entry.drains or section.drains
    return {zone: table for zone, table in tables.items() if table is not None}


def _soft_soil(section: Foundation, entry: Soil, soil: SoilColumn, has_drains: bool) -> SoftSoil:
    profile, drainage = soil.profile, setting(section, entry, "drainage")
    if (cv_m2_year := setting(section, entry, "cv_m2_year")) is not None:
        lacking = profile.settles & np.isnan(profile.cv_m2_year) & np.isnan(profile.kv_m_day)
        if (profile.settles & ~lacking).any():
            assume(
                "{label}: layers with their own Cv or kv keep it; the rest take {cv_m2_year:g} m²/year.",
                label=profile.label,
                cv_m2_year=cv_m2_year,
            )
        profile = replace(profile, cv_m2_year=np.where(lacking, cv_m2_year, profile.cv_m2_year))
    check_flow(profile, has_drains=has_drains)
    if drainage is None:
        assume('Water leaves at the top and the base. If the base is impermeable, set foundation.drainage = "one-way".')
    ground = Ground.of(replace(soil, profile=profile), drainage or "two-way")
    return SoftSoil(profile.label, ground, float(profile.top_m[profile.settles][0]))


def _within(marked: Bools, area: shapely.Geometry, load_grid: Grid) -> Bools:
    row, column = np.nonzero(marked)
    inside = np.zeros(marked.shape, dtype=bool)
    inside[row, column] = shapely.intersects_xy(area, load_grid.x_m[column], load_grid.y_m[row])
    return inside


def _surcharged(surcharge: Surcharge, layout: Layout, load: FillLoad) -> Bools:
    on_fill = load.depth_m > LEAST_SURCHARGED_M
    if surcharge.zones is None:
        return on_fill
    return _within(on_fill, shapely.union_all([layout.zones[zone].area for zone in surcharge.zones]), load.grid)


def _loading_depth_m(load: FillLoad, weight_kn_m3: float, stress_kpa: Floats, levels_m: Floats) -> Floats:
    """Judged halfway down the soil. It is never less than a node's own depth."""
    level = int(np.searchsorted(levels_m, levels_m[-1] / 2))
    moment = stress_under_cells(
        weight_kn_m3 * load.depth_m**2, load.grid.cell_x_m, load.grid.cell_y_m, levels_m[[level]]
    )
    return np.clip(moment[0] / np.maximum(stress_kpa[level], 0.01), load.depth_m, load.depth_m.max())


def _prior_values(ends: Floats) -> SoilValues:
    """The factors are independent and lognormal."""
    best, scores = np.sqrt(ends.prod(axis=1)), np.column_stack([normals(stream, DRAWS) for stream in (11, 12, 13)])
    return SoilValues(best, best * (ends[:, 1] / best) ** (scores / Z_95), SCATTER)


def _spanning(law: FoundationConsolidation, layout: Layout, near_fill: Bools, zone: int) -> dict[int, Columns]:
    """For each soil, columns that span the zone's loads and thicknesses: the most different first."""
    if (soils := law.soils_in(zone)) is None:
        return {}
    if layout.zone_count > 1 or layout.boundary_m2:
        near_fill = _within(near_fill, layout.zones[zone].area.buffer(1.5 * law.grid.cell_x_m), law.grid)
    index = np.flatnonzero(near_fill if law.thickness_m is None else near_fill & (law.thickness_m > _LEAST_THICKNESS_M))
    if len(index) > _CANDIDATES:
        maps = [law.fill_depth_m, *law.stress_kpa[STRESS_LEVELS // 2 :: STRESS_LEVELS // 2], law.thickness_m]
        ranks = [np.argsort(values.take(index)) for values in maps if values is not None]
        extremes = np.concatenate([rank[end] for rank in ranks for end in (slice(50), slice(-50, None))])
        index = index[np.union1d(extremes, np.random.default_rng(0).choice(len(index), _CANDIDATES))]
    if not len(index):
        return {}
    nodes, found = law.nodes(index, zone), {}
    for soil, place, _ in soils.shares(*nodes.places.positions_m):
        columns = law.columns(nodes, place)
        found[soils.columns.index(soil)] = columns.take(worth_solving(columns.features(soil, law.levels_m)))
    return found


def _check_surcharge_days(law: FoundationConsolidation, places: PointPlaces, layout: Layout) -> None:
    end_day = np.broadcast_to(law.filling.schedule.at(places)[0], len(places.fill_depth_m))
    for one in law.surcharges:
        late = (end_day > one.day) & (True if one.zones is None else np.isin(places.zone, one.zones))
        if late.any():
            zone = layout.zone_label(np.asarray(places.zone)[late][end_day[late].argmax()])
            raise HighfillError(
                "surcharge.day is day {day:g}, but the fill under it in zone {zone} is not finished until day "
                "{finished_day:g}. Give a later day, or a surcharge for each zone.",
                day=one.day,
                zone=zone,
                finished_day=end_day[late].max(),
            )
        if one.events[-1] >= law.last_day:
            raise HighfillError(
                "The surcharge is changed on day {day:g}, after the last day. Correct it.", day=one.events[-1]
            )


def _state(section: Foundation, law: FoundationConsolidation, layout: Layout) -> None:
    factors = tr(", ").join(
        tr("{name} {low:.2g} to {high:.2g}", name=name, low=low, high=high)
        for name, (low, high) in law.prior.parameters.items()
    )
    assume(_ASSUMPTION, factors=factors, scatter=SCATTER)
    assume(
        "The fill rises steadily to its design level. What sinks meanwhile is replaced, and loads the ground too. "
        "The weight of a later top-up is counted only when a surcharge comes off."
    )
    if np.isinf(law.usual_rate):
        assume("With no fill rate and no start date, the fill is placed at once. Set fill.rate.")
    if section.fill_saturated_unit_weight_kn_m3 is None and (law.submergence or (section.water_table_m or 0) < 0):
        assume("The fill's saturated unit weight is its unit weight. Set foundation.fill_saturated_unit_weight_kn_m3.")
    for key, table in (("drains", section.drains), *(("zones.drains", zone.drains) for zone in section.zones)):
        if table is not None:
            table.state_assumptions(f"foundation.{key}")
    if section.loaded_days is not None:
        warn("option-ignored", "foundation.loaded_days is not used: consolidation follows the fill as it rises.")
    if any(entry.drainage_path_m for entry in (section, *section.zones, *section.boreholes)):
        warn("option-ignored", "drainage_path_m is not used by consolidation. Give drains as [foundation.drains].")
    for zone in range(len(layout.zones)):
        if law.soils_in(zone) is None:
            assume("Zone {name} has no soil profile, so its foundation does not settle.", name=layout.zone_label(zone))


def review(law: FoundationConsolidation) -> None:
    """Warn of what the solved columns show."""
    strained, error = set(), 0.0
    for zone, solved in law.solved.items():
        for number, one in solved.items():
            soil, curves_mm, error = law.soil(zone, number), one.table.curves_mm, max(error, one.table.error)
            size_m = np.maximum(one.columns.size_m(soil)[: len(curves_mm)], 1.0)
            if ((curves_mm[:, 0] + curves_mm[:, -1]) / 1000 > LARGE_STRAIN * size_m).any():
                strained.add(soil.label)
    if strained:
        warn(
            "large-strain",
            "{profiles}: under part of the fill the soil shortens by more than {strain:.0%}. The method is for small "
            "strains and overstates such settlement. Check the indices.",
            profiles=some_of(sorted(strained)),
            strain=LARGE_STRAIN,
        )
    if error > _WARNED_ERROR:
        warn(
            "foundation-interpolation",
            "The foundation's settlement is interpolated between solved columns, and may be {error:.0%} off in places. "
            "Divide the site into zones of like fill and dates.",
            error=error,
        )
