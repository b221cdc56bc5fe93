"""Read the soils, the thickness and the load of a project's [foundation], for either method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.geometry.grid.cells import filled_outward
from highfill.geometry.surface import gap_m
from highfill.language import tr
from highfill.models.foundation.soil import SoilColumn, SoilProfile
from highfill.models.places import PointPlaces
from highfill.pipeline.soft_ground.soil import soil_column
from highfill.project.foundation import Foundation, Soil
from highfill.readers.soil.profile import read_profile
from highfill.readers.soil.sounding import read_sounding
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.pair import read_map
from highfill.readers.units import length_m
from highfill.site.foundation.load import FillLoad, fill_load
from highfill.site.foundation.nodes import NEAREST_BOREHOLES, Soils
from highfill.site.foundation.nodes import Soil as Prepared
from highfill.site.layout import Layout
from highfill.site.schedule import Filling

_THICKEST_M = 300.0
_CHECKED_NODES = 10_000


@dataclass(frozen=True)
class FoundationInputs:
    entries: list[Soil]
    """The zones that have a soil of their own, and then the boreholes or the site."""
    soils: list[SoilColumn]
    zones: list[int]
    positions_m: Floats | None
    load: FillLoad
    thickness_m: Floats | None
    sample: Ints
    sample_places: PointPlaces
    """Nodes spread over the site's fill."""
    usual_rate: float

    @property
    def deepest_m(self) -> float:
        return max(soil.bottom_m for soil in self.soils)

    def placed(self, each: Sequence[Prepared]) -> tuple[dict[int, Soils[Prepared]], Soils[Prepared] | None]:
        """From a value for each entry: those of the zones, and those for everywhere else."""
        by_zone, others = zip(self.zones, each, strict=False), tuple(each[len(self.zones) :])
        return {zone: Soils((one,)) for zone, one in by_zone}, Soils(others, self.positions_m) if others else None


def read_foundation(section: Foundation, layout: Layout, filling: Filling) -> FoundationInputs:
    own = [
        (zone, entry)
        for zone, entry in zip(zone_indices(section, layout), section.zones, strict=True)
        if entry.has_soil
    ]
    entries: list[Soil] = [*(entry for _, entry in own), *section.boreholes]
    if section.profile is not None and not section.boreholes:
        entries.append(section)
    positions_m, with_flow = _borehole_positions_m(section, layout), section.method == "consolidation"
    profiles = [read_profile(setting(section, entry, "profile"), with_flow=with_flow) for entry in entries]
    water_depth_m = max(-(section.water_table_m or 0.0), 0.0)
    load = fill_load(layout, max(float(profile.bottom_m[-1]) for profile in profiles), water_depth_m)
    thickness_m = None
    if section.thickness is not None:
        thickness_m = _thickness_m(section.thickness, layout, load)
        profiles = [_reaching(profile, float(thickness_m.max()), section.thickness.label) for profile in profiles]
    soils = [_soil(section, entry, profile) for entry, profile in zip(entries, profiles, strict=True)]
    if water_depth_m:
        assume(
            "Water stands {water_depth_m:g} m deep over the whole site, and buoys the fill within it.",
            water_depth_m=water_depth_m,
        )
    sample, places = _sample_of_fill(layout, load)
    rates = np.atleast_1d(filling.at(places, required=False).fill_rate)
    usual_rate = np.inf if np.isnan(rates).all() else float(np.nanmedian(rates))
    zones = [zone for zone, _ in own]
    return FoundationInputs(entries, soils, zones, positions_m, load, thickness_m, sample, places, usual_rate)


def setting(section: Foundation, entry: Soil, key: str) -> Any:
    return getattr(section if getattr(entry, key) is None else entry, key)


def _soil(section: Foundation, entry: Soil, profile: SoilProfile) -> SoilColumn:
    # The site's sounding goes with the site's profile.
    source = entry.sounding if entry.profile is not None else setting(section, entry, "sounding")
    sounding = None if source is None else read_sounding(source)
    water_table_m = setting(section, entry, "water_table_m")
    return soil_column(profile, sounding, water_table_m, section.cone_method, "foundation.water_table_m")


def zone_indices(section: Foundation, layout: Layout) -> list[int]:
    names = [zone.name for zone in layout.zones] if layout.zoned else []
    for entry in section.zones:
        if entry.name not in names:
            known = (
                tr("The zones are {names}.", names=some_of(names, 20))
                if names
                else tr("The project has no zones: add them.")
            )
            raise HighfillError(
                "foundation.zones names {name!r}, which is not a zone of the site. {known}",
                name=entry.name,
                known=known,
            )
    return [names.index(entry.name) for entry in section.zones]


def _borehole_positions_m(section: Foundation, layout: Layout) -> Floats | None:
    if not (holes := section.boreholes):
        return None
    x_m, y_m = layout.pair.frame.to_local([hole.easting for hole in holes], [hole.northing for hole in holes])
    left, bottom, right, top = bounds = layout.grid.bounds
    seen: dict[tuple[float, float], str] = {}
    for hole, x, y in zip(holes, x_m.tolist(), y_m.tolist(), strict=True):
        if (distance_m := gap_m((x, y, x, y), bounds)) > max(right - left, top - bottom, 500.0):
            raise HighfillError(
                "foundation.boreholes: {name} lies {distance_km:,.1f} km from the site. Give its easting and northing "
                "in the site's CRS, and check that they are not swapped.",
                name=hole.name,
                distance_km=distance_m / 1000,
            )
        if seen.setdefault((x, y), hole.name) != hole.name:
            raise HighfillError(
                "foundation.boreholes: {other} and {name} are at one place. Correct one.",
                other=seen[x, y],
                name=hole.name,
            )
    if len(holes) > 1:
        assume(
            "Between boreholes, the foundation settles by the mean of what the nearest {count} profiles at most would "
            "give under that place's load, weighted by inverse distance squared.",
            count=NEAREST_BOREHOLES,
        )
    return np.column_stack([x_m, y_m])


def _thickness_m(source: SurfaceSource, layout: Layout, load: FillLoad) -> Floats:
    """At each node, as float32; 0 far from the fill, so that what lies there cannot deepen the profiles."""
    from scipy.ndimage import maximum_filter

    unit_m = 1.0 if source.height_unit is None else length_m(source.height_unit, source.option("height_unit"))
    if source.height_unit is None:
        assume("{label} is in metres; {option} changes that.", label=source.label, option=source.option("height_unit"))
    values = read_map(replace(source, height_unit=None), layout.pair.frame).read(load.grid) * unit_m
    on_fill = np.zeros(load.grid.shape, dtype=bool)
    site = load.grid.slices(load.grid.cropped(layout.grid.bounds))
    on_fill[site] = load.depth_m[site] > 0
    if np.isnan(values[on_fill]).all() and (on_fill.any() or np.isnan(values).all()):
        raise HighfillError(
            "{label} has no data under the fill. Check its CRS, or set {option}.",
            label=source.label,
            option=source.option("crs"),
        )
    if missing_m2 := np.isnan(values[on_fill]).sum() * load.grid.cell_area_m2:
        warn(
            "foundation-thickness-gaps",
            "{label} has no data under {missing_m2:,.0f} m² of the fill, which takes the nearest thickness. Where "
            "there is no soft soil, write 0.",
            label=source.label,
            missing_m2=missing_m2,
        )
    values = np.where(maximum_filter(load.depth_m > 0, size=3), filled_outward(values), 0.0)
    for value in values[(values < -0.01) | (values > _THICKEST_M)][:1]:
        raise HighfillError(
            "{label} holds {value:g} under the fill, which cannot be a thickness of soft soil in metres. If it marks "
            "missing data, set {option} to it.",
            label=source.label,
            value=value,
            option=source.option("nodata"),
        )
    return np.maximum(values, 0.0).astype(np.float32)


def _reaching(profile: SoilProfile, thickest_m: float, label: str) -> SoilProfile:
    """The profile down to the base of the thickest soft soil."""
    soft = np.flatnonzero(profile.settles)
    base_m, listed_m = profile.top_m[soft[0]] + max(thickest_m, 0.01), profile.bottom_m[soft[-1]]
    assume(
        "{label} is measured down from the top of the first compressible layer. Soil below it does not settle.",
        label=label,
    )
    if base_m > listed_m + 0.01:
        warn(
            "profile-extended",
            "{label} puts the base of the soft soil as deep as {base_m:.1f} m, but that of {profile} is at "
            "{listed_m:g} m. Its last compressible layer is continued down.",
            label=label,
            base_m=base_m,
            profile=profile.label,
            listed_m=listed_m,
        )
    return profile.ending_at(float(base_m))


def _sample_of_fill(layout: Layout, load: FillLoad) -> tuple[Ints, PointPlaces]:
    """Nodes spread over the site's fill, with the deepest among them."""
    index = np.flatnonzero(load.depth_m > 0)
    if len(index) > _CHECKED_NODES:
        index = np.append(np.random.default_rng(0).choice(index, _CHECKED_NODES), load.depth_m.argmax())
    row, column = np.divmod(index, load.grid.columns)
    x_m, y_m = load.grid.x_m[column], load.grid.y_m[row]
    zone = layout.zone_at(x_m, y_m) if layout.zones else np.zeros(len(index), dtype=int)
    on = zone >= 0
    return index[on], PointPlaces((x_m[on], y_m[on]), load.depth_m.take(index[on]), zone[on])
