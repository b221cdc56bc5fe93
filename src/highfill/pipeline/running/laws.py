"""From a project's keys and its zones' attributes to the laws of its fill."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from highfill.errors import HighfillError, assume, warn
from highfill.language import tr, translatable
from highfill.models.fill.law import FillLaw
from highfill.models.fill.laws import law_named
from highfill.models.fill.own_law import Law, OwnLaw, own_law
from highfill.models.fill.parameters import Given, with_given
from highfill.models.fill.pcs import PcsLaw
from highfill.models.fill.self_weight import SelfWeight
from highfill.models.fill.wetting import Wetting
from highfill.models.law import LawSum
from highfill.project import fill as tables
from highfill.project.days import day_number
from highfill.project.schema import Project
from highfill.site.layout import Layout
from highfill.site.schedule import Schedule

LawArgument: TypeAlias = str | Law | Mapping[str, str | Law] | None
"""`run`'s `law`: for the whole site, or by the names of zones."""
_TAKEN_AS_EXACT = translatable("{key} is taken as exact. For a range that allows for it, give a low and a high value.")


@dataclass(frozen=True)
class ZoneSoil:
    """What holds in one zone: [[fill.zones]] wins over its attributes, and they over [fill]."""

    where: str
    """For messages: " in zone West", or nothing."""
    law: str | OwnLaw | None
    given: dict[str, Given]


def zone_soils(project: Project, layout: Layout, law: LawArgument = None) -> dict[int, ZoneSoil]:
    """Zone -1 is for points off the site. It is left out if only the zones say what the soil is."""
    site = _given(project.fill.model_extra or {}, "fill.{}")
    if project.foundation is not None:
        weight = Given((project.foundation.fill_unit_weight_kn_m3,), "foundation.fill_unit_weight_kn_m3")
        site.setdefault("unit_weight_kn_m3", weight)
    soils = {}
    for index, zone in enumerate(layout.zones):
        where = tr(" in zone {name}", name=zone.name) * layout.zoned
        soils[index] = ZoneSoil(where, zone.law or project.fill.law, site | _given(dict(zone.parameters), "{}", where))
    for entry in project.fill.zones or ():
        for index in layout.zones_named([entry.name], "fill.zones"):
            soil = soils[index]
            own = _given(entry.model_extra or {}, "fill.zones.{}", soil.where)
            soils[index] = ZoneSoil(soil.where, entry.law or soil.law, soil.given | own)
    site_law: str | OwnLaw | None = project.fill.law
    if isinstance(law, Mapping):
        for name, given in law.items():
            soils |= _with_law(soils, layout.zones_named([str(name)], "law"), _checked_law(given))
    elif law is not None:
        site_law = _checked_law(law)
        soils = _with_law(soils, list(soils), site_law)
    alike = [soil for soil in soils.values() if (soil.law, soil.given) == (site_law, site)]
    return soils | ({-1: alike[0]} if alike else {})


def _checked_law(given: str | Law) -> str | OwnLaw:
    return law_named(given, "law").name if isinstance(given, str) else own_law(given)


def _with_law(soils: Mapping[int, ZoneSoil], zones: Sequence[int], law: str | OwnLaw) -> dict[int, ZoneSoil]:
    """The argument wins over the project and the zones' attributes."""
    for soil in (soils[zone] for zone in zones):
        if isinstance(soil.law, str) and soil.law != law:
            name = law if isinstance(law, str) else law.name
            assume("The law {name} replaces {replaced}{where}.", name=name, replaced=soil.law, where=soil.where)
    return {zone: replace(soils[zone], law=law) for zone in zones}


def require_importable(law: LawArgument) -> None:
    """A cluster's workers get a function by its name, and import it."""
    for given in law.values() if isinstance(law, Mapping) else [law]:
        if isinstance(given, Law) and not _is_importable(given.function):
            raise HighfillError(
                "The cluster's workers cannot import the function of the law {name}. Define it in a module that they "
                "all have, or run with no scheduler.",
                name=own_law(given).name,
            )


def _is_importable(function: object) -> bool:
    try:
        return b"__main__" not in pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False


def _given(values: Mapping[str, Any], key: str, where: str = "") -> dict[str, Given]:
    ends = {name: tuple(np.atleast_1d(value).tolist()) for name, value in values.items() if value is not None}
    return {name: Given(pair, key.format(name) + where) for name, pair in ends.items()}


def _summed(by_zone: Mapping[int, FillLaw], zone_count: int) -> LawSum:
    """One term for each different law."""
    laws = LawSum()
    for law in by_zone.values():
        if all(term.law != law for term in laws.terms):
            zones = [zone for zone, other in by_zone.items() if other == law]
            laws += law.within(None if set(zones) >= set(range(zone_count)) else zones)
    return laws


def fill_laws(project: Project, soils: Mapping[int, ZoneSoil], zone_count: int) -> LawSum:
    """A parameter in the project wins over the calibration's. Those of a `Law` were only its starting values."""
    calibrated = None
    if (source := project.equation.calibration) is not None:
        from highfill.readers.calibration import read_calibration

        own_laws = [soil.law for soil in soils.values() if isinstance(soil.law, OwnLaw)]
        calibrated = read_calibration(source, own_laws)
        namesakes = [law for law in own_laws if law.name == calibrated.name]
        if any(law != namesakes[0] for law in namesakes):
            raise HighfillError(
                "{label} calibrates the law {name}, but several different laws have that name. Give each its own.",
                label=source.label,
                name=calibrated.name,
            )
        assume(
            "The equation is calibrated by {label}, on readings up to day {read_day:g}.",
            label=source.label,
            read_day=calibrated.prior.read_day,
        )
    by_zone = {zone: _law(project, soil, calibrated) for zone, soil in soils.items()}
    if source and calibrated and not any(law.name == calibrated.name for law in by_zone.values()):
        raise HighfillError(
            "{label} calibrates the law {name}, which no zone has. Change fill.law.",
            label=source.label,
            name=calibrated.name,
        )
    if PcsLaw() in by_zone.values():
        assume("The settlement equation has its published coefficients, from one loess site: Lüliang Airport.")
    if project.equation.model_fields_set - {"calibration"} and all(law.table == "fill" for law in by_zone.values()):
        warn("option-ignored", "[equation] holds the coefficients of the law pcs, which no zone has.")
    _check_all_are_used(soils, by_zone)
    return _summed(by_zone, zone_count)


def _law(project: Project, soil: ZoneSoil, calibrated: FillLaw | None) -> FillLaw:
    if isinstance(soil.law, OwnLaw):
        return _own_law(soil.law, calibrated)
    # A calibration chooses the law where nothing else does. A user's own law holds only where it is passed.
    name = calibrated.name if calibrated and soil.law is None and not isinstance(calibrated, OwnLaw) else soil.law
    kind = law_named(name, f"fill.law{soil.where}")
    given = {name: soil.given[name] for name in kind.parameter_names() if name in soil.given}
    if isinstance(calibrated, kind):
        law = calibrated
    elif lacking := [name for name in kind.required_names() if name not in given]:
        raise HighfillError(
            "The law {name}{where} needs fill.{lacking}. Give it, or a calibration.",
            name=kind.name,
            where=soil.where,
            lacking=lacking[0],
        )
    else:
        law = kind.starting()
    if kind.table != "fill":
        return replace(law, **getattr(project, kind.table).model_dump(exclude={"calibration"}, exclude_unset=True))
    return _stating_ranges(law, given)


def _own_law(law: OwnLaw, calibrated: FillLaw | None) -> FillLaw:
    if calibrated is not None and calibrated.name == law.name:
        return calibrated
    for name, value in law.parameters().items():
        if name not in law.prior.parameters and value != 0:
            assume(_TAKEN_AS_EXACT, key=f"{law.name}.{name}")
    return law


def _stating_ranges(law: FillLaw, given: Mapping[str, Given]) -> FillLaw:
    law = with_given(law, given)
    for name, one in given.items():
        if name not in (*law.prior.parameters, "unit_weight_kn_m3") and one.ends[0] != 0:
            assume(_TAKEN_AS_EXACT, key=one.key)
    return law


def _check_all_are_used(soils: Mapping[int, ZoneSoil], by_zone: Mapping[int, FillLaw]) -> None:
    def is_used(zone: int, name: str) -> bool:
        law = by_zone[zone]
        return name in SelfWeight.parameter_names() or (name in law.parameters() and not isinstance(law, OwnLaw))

    used = {one.key for zone, soil in soils.items() for name, one in soil.given.items() if is_used(zone, name)}
    for zone, soil in soils.items():
        for one in (one for one in soil.given.values() if one.key not in used):
            if soil.law is None:
                raise HighfillError(
                    "{key} is no parameter of the law {name}, which is the default. Set fill.law, or the zone's law.",
                    key=one.key,
                    name=by_zone[zone].name,
                )
            warn(
                "option-ignored",
                "{key} is not used, as the law {name} brings its own parameters."
                if isinstance(soil.law, OwnLaw)
                else "{key} is no parameter of the law {name}, and is not used.",
                key=one.key,
                name=by_zone[zone].name,
            )


def self_weight_laws(soils: Mapping[int, ZoneSoil], zone_count: int) -> LawSum:
    """In the zones that have a modulus."""
    by_zone = {}
    for zone, soil in soils.items():
        if "modulus_mpa" in soil.given:
            if "unit_weight_kn_m3" not in soil.given:
                raise HighfillError(
                    "{key} needs fill.unit_weight_kn_m3{where}. Add it.",
                    key=soil.given["modulus_mpa"].key,
                    where=soil.where,
                )
            given = {name: soil.given[name] for name in SelfWeight.parameter_names()}
            by_zone[zone] = _stating_ranges(SelfWeight.starting(), given)
    return _summed(by_zone, zone_count)


def wetting_laws(
    events: Sequence[tables.Wetting], soils: Mapping[int, ZoneSoil], layout: Layout, schedule: Schedule
) -> LawSum:
    laws = LawSum()
    for number, event in enumerate(events, 1):
        key = "wetting" if len(events) == 1 else f"wetting[{number}]"
        where = tr(" for {zones}", zones=", ".join(event.zones)) if event.zones else ""
        day, end_day = (
            day_number(given, schedule.end_date, f"{key}.{name}", schedule.end_days[0])
            for name, given in (("day", event.day), ("end_day", event.day if event.end_day is None else event.end_day))
        )
        if end_day < day:
            raise HighfillError(
                "{key}.end_day{where} is day {end_day:g}, before {key}.day, {day:g}. Correct one.",
                key=key,
                where=where,
                end_day=end_day,
                day=day,
            )
        if event.depth_m is None:
            assume(
                "{key}{where} reaches the whole depth of the fill. {key}.depth_m changes that.", key=key, where=where
            )
        law = Wetting(day=day, end_day=end_day, depth_m=event.depth_m or np.inf)
        if min([*np.atleast_1d(event.strain_percent or 0), *(strain for _, strain in event.strain_table or ())]) < 0:
            warn(
                "heave-not-mapped",
                "{key}{where} swells the fill. That is taken off the settlement, but where the fill ends up higher "
                "than it began, the maps and the trough show no movement.",
                key=key,
                where=where,
            )
        given = _given(event.model_dump(include={"strain_percent", "factor", "unit_weight_kn_m3"}), key + ".{}", where)
        by_zone = {}
        for zone in layout.zones_named(event.zones, key):
            if event.strain_table is None:
                by_zone[zone] = _stating_ranges(law, given)
            else:
                by_zone[zone] = _by_table(law, event, given, soils[zone], f"{key}.strain_table{where}")
        laws += _summed(by_zone, layout.zone_count)
    return laws


def _by_table(law: Wetting, event: tables.Wetting, given: dict[str, Given], soil: ZoneSoil, key: str) -> FillLaw:
    weight = given.get("unit_weight_kn_m3") or soil.given.get("unit_weight_kn_m3")
    if weight is None:
        raise HighfillError(
            "{key} needs fill.unit_weight_kn_m3{where}, to turn depth into stress. Add it.", key=key, where=soil.where
        )
    rows = event.strain_table or []
    # The strain that is furthest from zero is checked as a single one would be.
    with_given(law, {"strain_percent": Given((max((strain for _, strain in rows), key=abs),), key)})
    if "factor" not in given:
        assume(
            "{key} is taken as exact. For a range that allows for it, give wetting.factor a low and a high value.",
            key=key,
        )
    counted = tuple((stress, strain * (abs(strain) >= event.threshold_percent)) for stress, strain in rows)
    return _stating_ranges(replace(law, strain_table=counted), given | {"unit_weight_kn_m3": weight})
