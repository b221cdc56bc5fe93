"""Each plate's curve from day 0 on, and equally likely curves for the site, from its readings and its law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from highfill.arrays import Floats
from highfill.forecasting.loading import placed_on
from highfill.inference.readings import priors
from highfill.inference.readings.pooling import Pool, pool_plates, representatives
from highfill.inference.readings.posterior import central, evenly_drawn, interval, normals, posterior_of
from highfill.inference.readings.responses import LOG_SPEEDS, Responses, log_student, with_law
from highfill.models.law import LawSum
from highfill.models.model import FINAL_DAY
from highfill.models.places import Fill
from highfill.models.tabulated import Tabulated
from highfill.parallel import map_parts
from highfill.site.monitoring.evidence import Evidence
from highfill.site.uncertainty import DRAWS

_MOST_RESPONSES = 500
_PLATES_IN_PART = 200
_MOST_OVER_PREDICTED = 3.0
"""What a plate has not read may always be this many times the predicted final settlement."""
_OWN_UNREAD_ERROR = 0.1
"""Of what a plate has not read: the part of its error that it does not share with the site."""


@dataclass(frozen=True)
class PlateCurves:
    """Against days since the plate's filling ended."""

    best_mm: Floats
    below_mm: Floats
    above_mm: Floats
    """With `below_mm`, the distance to the ends of the 90 % interval."""
    unread: Floats
    """The share, by each day, of all that the plate has not read. A change to its final value is spread by this."""
    own_error_mm: float
    """The standard deviation of its final value, given the site's curve."""
    offset_mm: float
    """What it had settled when it read zero."""
    last_departure_mm: float
    bounded: bool = False


@dataclass(frozen=True)
class SoilCurves:
    """Of the plates that stand on one law."""

    plates: list[PlateCurves]
    drawn_mm: Floats
    """The sum of some plates' curves, as (draws, days)."""
    best_mm: Floats
    """The same sum of their best estimates."""
    law_weight: float
    """The posterior weight of the law's own curve."""


def fit_plates(evidence: Sequence[Evidence], fill: Fill, laws: LawSum, ages: Floats, *, trusted: bool) -> SoilCurves:
    """`trusted` laws are meant for later years too."""
    chosen, end_days = representatives(len(evidence)), np.broadcast_to(fill.end_day, len(evidence))
    pooled, some = [evidence[index] for index in chosen], fill.take(np.array(chosen))
    law_mm, at_speeds_mm = np.maximum.accumulate(laws.at(some).settlement(ages).sum(axis=0)), None
    if "foundation" in laws.parts:
        at_speeds_mm = np.array([laws.faster(speed).at(some).settlement(ages).sum(0) for speed in np.exp(LOG_SPEEDS)])
    # The PCS equation jumps on day 0, and plates that are read from then on do not.
    from_zero = any(one.record.days[0] == 0 and len(one.record.days) > 1 for one in pooled)
    last_age = float(np.median([one.record.days[-1] for one in pooled]))
    curve = Tabulated(ages, law_mm - law_mm[0] * from_zero)
    at_speeds_mm = None if at_speeds_mm is None else at_speeds_mm - law_mm[0] * from_zero
    responses, own = with_law(max(last_age, 30.0), curve, at_speeds_mm, trusted=trusted)
    pool = pool_plates([one.plate for one in pooled], end_days[chosen].tolist(), responses)
    size_day = FINAL_DAY if trusted else priors.SIZE_DAY
    sizes_mm = pool.sizes.sum(axis=0) * responses.under([placed_on(0.0)], np.array([size_day]))[:, 0]
    ratios = np.maximum(sizes_mm / np.interp(size_day, ages, law_mm), 1e-6)
    pool = replace(pool, log_weights=pool.log_weights + log_student(np.log(ratios) / priors.LAW_SIZE))
    tried, counts = np.unique(evenly_drawn(pool.plate_prior(responses, 0.0), _MOST_RESPONSES), return_counts=True)
    if all(len(one.plate.record.days) < 3 and not one.is_late for one in pooled):
        tried, counts = np.array([own]), counts[:1]  # The readings say nothing of the curve's shape.
    job = responses, pool, np.log(counts), tried, ages
    moved_mm = np.array([np.ptp(one.plate.record.values_mm) for one in evidence])
    most_mm = np.maximum(priors.MOST_TO_COME * moved_mm, _MOST_OVER_PREDICTED * laws.at(fill).settlement(FINAL_DAY))
    rows = list(zip(evidence, end_days.tolist(), most_mm.tolist(), strict=True))
    parts = [rows[first : first + _PLATES_IN_PART] for first in range(0, len(rows), _PLATES_IN_PART)]
    plates = [curves for part in map_parts(_fit_part, job, parts, "Forecasting the points") for curves in part]

    drawn = np.random.default_rng(0).permutation(evenly_drawn(pool.log_weights, DRAWS))
    drawn_mm = sum(
        _anchored(
            one,
            plates[index].best_mm,
            pool.sizes[row, drawn, None] * responses.under(one.plate.histories[:1], ages, drawn),
            ages,
        )
        for row, (index, one) in enumerate(zip(chosen, pooled, strict=True))
    )
    cycles, z = np.log10(np.maximum(ages / max(last_age, 1.0), 1)), normals(4, DRAWS)
    drawn_mm = priors.departed(np.asarray(drawn_mm), cycles, z, priors.SITE_DEPARTURE * (cycles > 0))
    best_mm = np.sum([plates[index].best_mm for index in chosen], axis=0)
    drawn_mm = np.minimum(drawn_mm, best_mm + most_mm[chosen].sum())
    return SoilCurves(plates, drawn_mm, best_mm, responses.family_weights(drawn).get("law", 0.0))


def _anchored(evidence: Evidence, read_mm: Floats, curves_mm: Floats, ages: Floats) -> Floats:
    """Curves (draws, days) that follow `read_mm` while the plate is read, and their own shapes before and after."""
    days = evidence.plate.record.days
    before, within = np.minimum(ages, days[0]), np.clip(ages, days[0], days[-1])
    curves, read = Tabulated(ages, curves_mm), Tabulated(ages, read_mm)
    missed_mm = curves.settlement(before) - curves_mm[:, :1] if evidence.is_late else read_mm[0]
    to_come_mm = curves.settlement(np.maximum(ages, days[-1])) - curves.settlement(days[-1:])
    return missed_mm + read.settlement(within) - read.settlement(days[0]) + to_come_mm


def _fit_part(
    job: tuple[Responses, Pool, Floats, np.ndarray, Floats], part: Sequence[tuple[Evidence, float, float]]
) -> list[PlateCurves]:
    responses, pool, log_prior, tried, ages = job
    fitted, final = [], int(np.searchsorted(ages, FINAL_DAY))
    for evidence, end_day, most_mm in part:
        posterior = posterior_of(pool.corrected(evidence.plate, end_day), responses, log_prior, tried)
        record, level_mm = posterior.plate.record, posterior.level_mm
        before, after = ages < record.days[0], ages > record.days[-1]
        outside = np.concatenate([[0.0], ages[before], record.days[[0, -1]], ages[after]])
        unit, first = posterior.unit_curves(outside), int(before.sum()) + 1
        missed, to_come = (
            (unit[:, 1 : first + 1] - unit[:, :1]) * evidence.is_late,
            unit[:, first + 2 :] - unit[:, first + 1, None],
        )
        unread = np.hstack(
            [missed[:, :-1], missed[:, -1:].repeat((~before & ~after).sum(), 1), missed[:, -1:] + to_come]
        )
        # A rod that was knocked upward has not made the ground rise.
        rises_mm = np.interp(ages, record.days, np.append(0.0, np.cumsum(np.minimum(record.jumps_mm, 0))))
        within = np.clip(ages, record.days[0], record.days[-1])
        # A first reading of about nothing is the plate's zero, and not its error.
        zero_mm = level_mm[0] if evidence.is_late or abs(record.values_mm[0]) <= 4 * record.noise_mm else 0.0
        unread_mm = central(posterior.size[:, None] * unread)
        bounded = bool(unread_mm[final] > most_mm)
        unread_mm *= most_mm / unread_mm[final] if bounded else 1.0
        best_mm = posterior.past_mm(within) - zero_mm - rises_mm + unread_mm

        drawn_mm = (posterior.size + posterior.size_error * normals(0))[:, None] * np.where(
            after, missed[:, -1:], unread
        )
        drawn_mm[:, after] += posterior.to_come_mm(outside[first + 1 :])[1][:, 1:]
        low_mm, high_mm = interval(drawn_mm)
        mean = np.maximum.accumulate(np.maximum(unread.mean(axis=0), 0))  # Rebound takes no share.
        size_error_mm = float(np.mean(posterior.size_error * unread[:, final]))
        fitted.append(
            PlateCurves(
                best_mm,
                np.maximum(unread_mm - low_mm, 0),
                np.maximum(np.minimum(high_mm, 2 * most_mm) - unread_mm, 0),
                mean / max(mean[final], 1e-12),
                float(np.hypot(size_error_mm, _OWN_UNREAD_ERROR * unread_mm[final])),
                float(np.interp(record.days[0], ages, best_mm) - level_mm[0]),
                posterior.last_departure_mm,
                bounded,
            )
        )
    return fitted
