"""Turn a column file's loads into a history of stress against depth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume
from highfill.language import tr
from highfill.models.foundation.layered.loading import FillWeight, Loading
from highfill.models.foundation.stress import Load, RectangleLoad, StripLoad, WideLoad
from highfill.models.history import LoadHistory
from highfill.project.column import ColumnFile, Placed

_STRESS_DEPTHS = 200
_ROUNDING = 1e-6


class Stage(NamedTuple):
    """A load, placed steadily between two days."""

    day: float
    end_day: float
    pressure_kpa: float
    fill_m: float
    shape: Load
    """Of unit pressure."""


def check_loads(file: ColumnFile) -> None:
    """No load may take off more than loads of its shape have placed."""
    if stages := _listed_stages(file):
        days, shares = _shares_placed(stages)
        for number, stage in enumerate(stages, 1):
            if stage.pressure_kpa >= 0:
                continue
            alike = np.array([other.shape == stage.shape for other in stages])
            fill_m, pressure_kpa = (shares * alike @ [[each.fill_m, each.pressure_kpa] for each in stages]).T
            pressure_kpa += file.initial_load_kpa * isinstance(stage.shape, WideLoad)
            key, left, unit = ("fill_m", fill_m, "m") if stage.fill_m else ("pressure_kpa", pressure_kpa, "kPa")
            if (short := (left < -_ROUNDING) & (shares[:, number - 1] > 0) & (days <= stage.end_day)).any():
                raise HighfillError(
                    "loads[{number}].{key} takes off {excess:g} {unit} more than was placed by day {day:g}, which "
                    "would lift the soil. Check the amounts and the days{shapes}.",
                    number=number,
                    key=key,
                    excess=-left[short].min(),
                    unit=unit,
                    day=days[short][-1],
                    shapes="" if alike.all() else tr(", and give a removal the shape of the load that it takes off"),
                )
    _state_assumptions(file, stages)


def _state_assumptions(file: ColumnFile, stages: Sequence[Stage]) -> None:
    if file.surcharge and _surcharge_shape(file, file.surcharge) != _shape(file.surcharge):
        assume("The surcharge has the shape of the last load before it. Set surcharge.strip or .rectangle if not.")
    if file.surcharge and file.surcharge.height_m and file.surcharge.removal_day is None:
        assume("In the settlements by day, the surcharge never comes off. Set surcharge.removal_day.")
    if file.surcharge or any(stage.fill_m for stage in stages):
        assume("Each fill_m is a thickness placed. Fill that is added to make up for settlement must be listed too.")
        if file.fill_saturated_unit_weight_kn_m3 is None and (file.submergence or (file.water_table_m or 0) < 0):
            assume("The fill's saturated unit weight is its unit weight. Set fill_saturated_unit_weight_kn_m3.")
    if any(load.pressure_kpa for load in file.loads) and (file.submergence or (file.water_table_m or 0) < 0):
        assume("A pressure_kpa keeps its full value under water. Give fill as fill_m, which becomes buoyant.")


def loading_of(file: ColumnFile, base_m: float) -> Loading:
    stages = _listed_stages(file)
    weight = file.fill_unit_weight_kn_m3 or 0.0
    if (surcharge := file.surcharge) is not None:
        height_m, shape = surcharge.height_m, _surcharge_shape(file, surcharge)
        stages.append(Stage(surcharge.day, surcharge.last_day, weight * height_m, height_m, shape))
        if (removal_day := surcharge.removal_day) is not None:
            stages.append(Stage(removal_day, removal_day, -weight * height_m, -height_m, shape))
    stages = stages or [Stage(0.0, 0.0, 0.0, 0.0, WideLoad(1.0))]
    days, shares = _shares_placed(stages)
    wide = all(isinstance(stage.shape, WideLoad) for stage in stages)
    depth_m = base_m * np.linspace(0, 1, 1 if wide else _STRESS_DEPTHS) ** 2
    lowest_fill = min(stages, key=lambda stage: (stage.fill_m <= 0, stage.day))
    return Loading(
        history=LoadHistory(days, shares @ [stage.fill_m for stage in stages]),
        stress_kpa=shares @ [stage.pressure_kpa * stage.shape.stress_kpa(depth_m) for stage in stages],
        fill=FillWeight.uniform(weight, file.fill_saturated_unit_weight_kn_m3 or weight, file.water_unit_weight_kn_m3),
        depth_m=depth_m,
        spread=lowest_fill.shape.stress_kpa(depth_m),
        submergence=file.submergence,
    )


def _listed_stages(file: ColumnFile) -> list[Stage]:
    weight = file.fill_unit_weight_kn_m3 or 0.0
    return [
        Stage(load.day, load.last_day, load.pressure_kpa or weight * (load.fill_m or 0), load.fill_m or 0, _shape(load))
        for load in file.loads
    ]


def _shape(load: Placed) -> Load:
    if load.rectangle:
        return RectangleLoad(1.0, *load.rectangle)
    return StripLoad(1.0, *load.strip) if load.strip else WideLoad(1.0)


def _surcharge_shape(file: ColumnFile, surcharge: Placed) -> Load:
    beneath = sorted((load for load in file.loads if load.day <= surcharge.day), key=lambda load: load.day)
    return _shape(surcharge if surcharge.rectangle or surcharge.strip or not beneath else beneath[-1])


def _shares_placed(stages: Sequence[Stage]) -> tuple[Floats, Floats]:
    """Day 0 and each day on which a stage starts or ends, twice; and the share of each stage on before and after."""
    start, end = np.array([stage[:2] for stage in stages], dtype=float).T
    days = np.repeat(np.unique([0.0, *start, *end]), 2)[:, None]
    after = np.arange(len(days))[:, None] % 2 == 1
    ramp = np.clip((days - start) / np.where(end > start, end - start, 1.0), 0, 1)
    return days[:, 0], np.where(end > start, ramp, (days > start) | (days == start) & after)
