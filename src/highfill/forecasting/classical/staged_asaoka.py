"""Staged Asaoka (Yuan and others 2024): a line for each rest, soil properties from them, and predicted lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np

from highfill.arrays import Floats
from highfill.forecasting.classical import stage_rules as rules
from highfill.forecasting.classical.constructions import LEAST_STEPS, usual_steps
from highfill.forecasting.classical.curve_forecast import CONSTRUCTION, CurveForecast, CurveJob, fit_curve
from highfill.forecasting.classical.pointwise import Record
from highfill.forecasting.classical.stage_rules import Line, Rule, Theory
from highfill.language import tr
from highfill.models.consolidation import Drainage, undrained_after_ramp
from highfill.models.curves import exponential
from highfill.models.history import Rest
from highfill.models.series import Series, one_a_day

_RULE_ERROR = 0.36
"""The default rule's root-mean-square error in ln(settlement added by a stage), on the paper's nine later stages."""


@dataclass(frozen=True, kw_only=True)
class StagedOptions:
    rule: Rule = "default"
    beta1_slope: float | None = None
    """b' of Eq. 15. Fitted to the stages if not given."""
    thickness_m: float | None = None
    """Of the consolidating layer. It gives Cv."""
    drainage: Drainage = "one-way"
    theory: Theory = "asaoka"
    unit_weight_kn_m3: float | None = None
    """Of the fill. It turns heights into pressures."""
    overburden_kpa: float = 0.0
    """The effective stress in the layer before filling."""
    cv_a: float | None = None
    """a of the Cv law, in m²/year. With cv_b, the law gives β1 of the stages to come."""
    cv_b: float | None = None
    width_m: float | None = None
    """Of the loaded area. It gives the undrained modulus."""
    influence: float = 1.0
    poisson: float = 0.5
    immediate_mm: float | None = None
    """Under the first stage that has a line. The paper takes that stage's β0."""

    def pressure_kpa(self, height_m: float) -> float:
        return self.overburden_kpa + height_m * (self.unit_weight_kn_m3 or np.nan)


@dataclass(frozen=True)
class _Stage:
    rest: Rest
    line: Line
    forecast: CurveForecast | None = None
    """None for a predicted stage."""
    last_reading: tuple[float, float] = (np.nan, np.nan)


class StagedPoint:
    """After the last reading, settlement approaches each stage's final value at that stage's rate."""

    def __init__(self, record: Record, stages: list[_Stage], step_days: float, options: StagedOptions) -> None:
        self._observed = [(stage, stage.forecast) for stage in stages if stage.forecast is not None]
        self._base, self._base_forecast = self._observed[-1]
        self._days, self._settlements_mm = one_a_day(Series.of([(record.days, record.settlements_mm)]))[0]
        today, self._now_mm = self._days[-1], self._settlements_mm[-1]
        ahead = [stage for stage in stages if stage.rest.start_day >= self._base.rest.start_day]
        finals = {stage.line.load: stage.line.final for stage in ahead}
        load_days, load_heights = record.planned.days, record.planned.heights_m
        self._corners: Floats = np.r_[today, load_days[load_days > today]]
        heights: Floats = np.r_[np.interp(today, load_days, load_heights), load_heights[load_days > today]]
        self._targets_mm = np.interp(heights, [0, *sorted(finals)], [0, *(finals[load] for load in sorted(finals))])
        # A lift consolidates at the rate of the stage that it leads to.
        following = [next(stage for stage in ahead if stage.rest.end_day > corner) for corner in self._corners]
        self._rates = -np.log([stage.line.beta1 for stage in following]) / step_days
        self._changed = ahead[-1] is not self._base
        self._unloaded = min(finals) < self._base.line.load or bool((np.diff(heights) < 0).any())
        self.final_mm = float(self._ahead(np.array([today + 1e9]))[0])
        self.cautions = ["rebound-ignored"] * self._unloaded
        self.cautions += ["published-rule"] * (self._changed and options.rule == "published")
        self.cautions += ["stage-predicted"] * bool(self._base.rest.end_day < today)
        self.parameters: dict[str, Any] = {}

    def curve(self, days: Floats) -> Floats:
        values = np.full(len(days), np.nan)
        for stage, forecast in self._observed:
            inside = (days >= stage.rest.start_day) & (days <= stage.last_reading[0])
            values[inside] = forecast.curve(days[inside][None])[0]
        later = days >= self._days[-1]
        values[later] = self._ahead(days[later])
        return values

    def quantiles(self, days: Floats, probabilities: Sequence[float]) -> Floats:
        """The last line's own band, widened by the rule's known error on what later stages add."""
        bands = np.full((len(days), len(probabilities)), np.nan)
        for stage, forecast in self._observed:
            inside = (days >= stage.rest.start_day) & (days <= stage.last_reading[0])
            bands[inside] = forecast.quantiles(days[inside][None], probabilities)[0]
        later = days >= self._days[-1]
        centre, unchanged = self._ahead(days[later]), self._base_forecast.curve(days[later][None])[0]
        own = self._base_forecast.quantiles(days[later][None], probabilities)[0] - unchanged[:, None]
        scores = np.array([NormalDist().inv_cdf(probability) for probability in probabilities])
        added = np.abs(centre - np.maximum(unchanged, self._now_mm)) * self._changed
        spread = np.hypot(own, added[:, None] * np.expm1(_RULE_ERROR * scores))
        bands[later] = centre[:, None] + np.sign(scores) * spread
        return bands

    def _ahead(self, days: Floats) -> Floats:
        """dS/dt = b (Sf - S), with Sf straight between the load's corners."""
        values, reached = np.full(len(days), self._now_mm), self._now_mm
        lengths, rises = np.diff(self._corners, append=np.inf), np.diff(self._targets_mm, append=self._targets_mm[-1])
        for corner, target, rate, length, rise in zip(
            self._corners, self._targets_mm, self._rates, lengths, rises, strict=True
        ):
            if length == 0:
                continue
            since = np.clip(np.r_[days - corner, min(length, 1e12)], 0, length)
            slope = max(rise, 0) / length
            from_ramp = slope * (since - undrained_after_ramp(1.0, rate, since))
            path = reached + (target - reached) * exponential(rate * since) + from_ramp
            path = np.maximum(path, reached) if self._changed else path
            values, reached = np.where(days > corner, path[:-1], values), path[-1]
        return values


def fit_staged(record: Record, *, step_days: float | None, options: StagedOptions) -> StagedPoint | str:
    daily = one_a_day(Series.of([(record.days, record.settlements_mm)]))
    days, values = daily[0]
    rests = [rest for rest in record.planned.rests if rest.height_m > 0 or rest.end_day == np.inf]
    readings = [(days >= max(rest.start_day, record.from_day)) & (days <= rest.end_day) for rest in rests]
    long_enough = [days[inside] for inside in readings if inside.sum() > LEAST_STEPS]
    if not long_enough:
        return tr(
            "No period of constant load has the {least} readings that Asaoka's line needs.",
            least=LEAST_STEPS + 1,
        )
    if step_days is None:
        # One step for all stages, so that their lines can be compared. A short rest may halve it, but no more.
        spans, counts = np.array([(np.ptp(rest), len(rest)) for rest in long_enough]).T
        usual, widest = usual_steps(spans, counts)[np.argmax(spans)], spans / LEAST_STEPS
        step_days = float(widest[widest >= usual / 2].min(initial=usual))
    records = Series.of((days[inside], values[inside]) for inside in readings)
    stages: list[_Stage] = []
    for index, rest in enumerate(rests):
        one = records.take(np.array([index]))
        forecast = fit_curve(CurveJob("asaoka", one, np.array([-np.inf]), step_days, CONSTRUCTION))
        found = forecast.describe(0)[1]
        if found and found["beta0"] > 0 and rest.height_m > 0:
            line = Line(rest.height_m, found["beta0"], found["beta1"])
            stages.append(_Stage(rest, line, forecast, (one.days[-1], one.values[-1])))
    if not stages:
        return tr(
            "No period of constant load gives a line with 0 < β1 < 1 on steps of {step_days:g} days. Try --step.",
            step_days=step_days,
        )
    observed = list(stages)
    for rest in rests[rests.index(observed[-1].rest) + 1 :]:
        line = _next_line(observed, stages[-1], rest.height_m, step_days, options)
        if not 0 < line.beta1 < 1:
            return tr(
                "The options give β1 = {beta1:.3g} at {height_m:g} m of fill; it must lie in 0 to 1.",
                beta1=line.beta1,
                height_m=rest.height_m,
            )
        stages.append(_Stage(rest, line))
    point = StagedPoint(record, stages, step_days, options)
    point.parameters = {
        "beta0": stages[-1].line.beta0,
        "beta1": stages[-1].line.beta1,
        "step_days": step_days,
        "rule": options.rule,
        "beta1_slope": _slope(observed, options),
        **_soil(observed, step_days, options),
        "from_day": observed[0].rest.start_day,
        "stages": _stage_rows(record, daily, stages, step_days, options),
        "fit": CONSTRUCTION,
    }
    return point


def _slope(observed: list[_Stage], options: StagedOptions) -> float:
    return rules.beta1_slope([stage.line for stage in observed]) if options.beta1_slope is None else options.beta1_slope


def _next_line(observed: list[_Stage], before: _Stage, load: float, step: float, options: StagedOptions) -> Line:
    lines = [stage.line for stage in observed]
    if load <= 0:
        return Line(load, 0.0, lines[-1].beta1)
    if options.rule == "traditional":
        return rules.traditional_line(lines, load)
    known = lines[0] if options.rule == "published" else lines[-1]
    if options.cv_a is not None and options.cv_b is not None:
        # ln β1 is proportional to Cv (Eq. 5), so the law's ratio carries the field's own rate to the new load.
        old, new = (rules.cv_law(options.pressure_kpa(at), options.cv_a, options.cv_b) for at in (known.load, load))
        beta1 = known.beta1 ** (new / old) if old > 0 and new > 0 else np.nan
    else:
        beta1 = rules.beta1_at(load, known, _slope(observed, options))
        if options.beta1_slope is None:
            # A slope through a few noisy lines may halve or double the rate, and no more.
            beta1 = float(np.clip(beta1, known.beta1**2, known.beta1**0.5))
    if options.rule == "default":
        return rules.trend_line(lines, load, beta1)
    immediate = (options.immediate_mm or lines[0].beta0) * load / lines[0].load
    steps = (before.rest.end_day - before.rest.start_day) / step
    degree = rules.degree_after(steps, before.line.beta1, options.drainage)
    return rules.published_line(before.line, load, beta1, immediate, degree)


def _cv(line: Line, step: float, options: StagedOptions) -> float:
    return rules.cv_from_beta1(line.beta1, step, options.thickness_m or np.nan, options.drainage, options.theory)


def _soil(observed: list[_Stage], step: float, options: StagedOptions) -> dict[str, float]:
    """What the options allow of the Cv law and the undrained modulus."""
    soil, first = {}, observed[0].line
    pressures = np.array([options.pressure_kpa(stage.line.load) for stage in observed])
    if options.thickness_m and pressures.min() > 1 and np.ptp(pressures) > 0:
        soil["cv_a"], soil["cv_b"] = rules.fit_cv_law(pressures, [_cv(stage.line, step, options) for stage in observed])
    if options.width_m and options.unit_weight_kn_m3:
        soil["undrained_modulus_kpa"] = rules.undrained_modulus_kpa(
            first.load * options.unit_weight_kn_m3,
            options.width_m,
            options.influence,
            options.poisson,
            options.immediate_mm or first.beta0,
        )
    return soil


def _stage_rows(
    record: Record, daily: Series, stages: list[_Stage], step: float, options: StagedOptions
) -> list[dict[str, Any]]:
    lift_starts = {later.start_day: earlier.end_day for earlier, later in pairwise(record.planned.rests)}
    rows = []
    for stage in stages:
        rest, line = stage.rest, stage.line
        row: dict[str, Any] = {**rest._asdict(), "end_day": rest.end_day if rest.end_day < np.inf else None}
        row |= {"predicted": stage.forecast is None, "beta0": line.beta0, "beta1": line.beta1}
        row["final_mm"] = line.final
        if stage.forecast is not None:
            row["readings"] = stage.forecast.describe(0)[1]["readings"]
        if options.unit_weight_kn_m3:
            row["pressure_kpa"] = options.pressure_kpa(line.load)
        if options.thickness_m:
            row["cv_m2_year"] = _cv(line, step, options)
        if options.thickness_m and stage.forecast is not None:
            path_m = options.thickness_m / (2 if options.drainage == "two-way" else 1)
            lift_start = lift_starts.get(rest.start_day, record.planned.days[0])
            row |= _cv_from_times(daily, stage, lift_start, step, path_m)
        rows.append(row)
    return rows


def _cv_from_times(daily: Series, stage: _Stage, lift_start: float, step: float, path_m: float) -> dict[str, float]:
    """Eq. 7 and 10, with time from the middle of the lift and settlement from its start."""
    before_mm, (last_day, last_mm) = np.interp(lift_start, daily.days, daily.values), stage.last_reading
    degree = (last_mm - before_mm) / (stage.line.final - before_mm)
    elapsed = last_day - (lift_start + stage.rest.start_day) / 2
    t90 = elapsed + step * np.log(0.1 / (1 - degree)) / np.log(stage.line.beta1) if degree < 1 else np.nan
    return {
        "cv_t90_m2_year": float(rules.cv_from_t90(t90, path_m)) if t90 > 0 else np.nan,
        "cv_degree_m2_year": rules.cv_from_degree(degree, elapsed, path_m),
    }
