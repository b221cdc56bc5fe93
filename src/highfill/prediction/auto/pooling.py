"""Let one site's points share what they show of the curve's shape, its time scale and the kind of error.

The site has one shape, or one family of shapes, or neither; its points' log time scales scatter normally about a
centre; and any point may be an odd one that follows none of this. Each point's prior is what the others say.
"""

import numpy as np

from highfill.arrays import Floats, Ints, positions_in_runs
from highfill.parallel import map_parts
from highfill.prediction.auto.candidates import steady_candidates
from highfill.prediction.auto.kernels import PURE_POWER
from highfill.prediction.auto.point import ONE_LOAD
from highfill.prediction.auto.posterior import Posterior, summarise
from highfill.prediction.auto.record import lacks_settlement, last_slowing, make_record, without_blunders
from highfill.prediction.auto.search import LOG_ERROR_PRIORS, Problem, Trials, scale_density, search
from highfill.prediction.auto.shapes import FAMILY_OF

_COARSE = np.linspace(-8.0, 3.5, 40)
_STEP = 0.06
_BINS = np.arange(-8.7, 4.2, _STEP)
_SPREADS, _SPREAD_PRIORS = np.array([0.06, 0.15, 0.3, 0.5, 0.9]), np.array([0.15, 0.25, 0.25, 0.25, 0.1])
_ODD_SHARE = 0.03
_HOPELESS_CURVE = 6.0
_MOST_TEACHERS = 60
_INDEPENDENT_POINTS = 20
"""Neighbours share some of their errors, so beyond this many the evidence grows only with the root of their number."""


def fit_site(readings: list[tuple[Floats, Floats]]) -> list[Posterior | None]:
    """None for a point that should be fitted alone, or declined."""
    after_filling = [(days[days >= 0], values[days >= 0]) for days, values in readings]
    records = [make_record(*pair) for pair in after_filling]
    if noises := [record.noise_mm for record in records if not isinstance(record, str)]:
        records = [
            make_record(*pair, noise_mm=float(np.median(noises))) if isinstance(record, str) else record
            for record, pair in zip(records, after_filling, strict=True)
        ]
    mended = {
        point: without_blunders(record, np.zeros(len(record.days) - 1, bool))
        for point, record in enumerate(records)
        if not isinstance(record, str)
    }
    mended = {point: pair for point, pair in mended.items() if not lacks_settlement(pair[0])}
    if len(mended) < 2:
        return [None] * len(readings)
    first, last = np.array([record.days[[0, -1]] for record, _ in mended.values()]).T
    origin = 0.0 if first.min() < 5 * (last.max() - first.min()) else float(first.min())
    span, candidates = float(np.median(last)) - origin, steady_candidates(None)
    problems = [Problem(*pair, origin, span, candidates, ONE_LOAD) for pair in mended.values()]

    teachers = np.unique(np.linspace(0, len(problems) - 1, _MOST_TEACHERS).round().astype(int))
    evidence = np.array(map_parts(_evidence, None, [problems[point] for point in teachers], "Pooling points"))
    error_priors, priors = _learn(evidence)
    own = dict(zip(teachers.tolist(), priors[:-1], strict=True))
    work = [(problem, own.get(point, priors[-1])) for point, problem in enumerate(problems)]
    fitted = dict(zip(mended, map_parts(_fit, error_priors, work, "Forecasting"), strict=True))
    return [fitted.get(point) for point in range(len(readings))]


def _search(problem: Problem) -> Trials:
    return search(problem, coarse=_COARSE, hopeless=20.0)


def _evidence(_: None, problem: Problem) -> Floats:
    """(error models, candidates, bins): the likelihood integrated over each bin, on the point's own scale."""
    trials = _search(problem)
    likelihoods = np.exp(trials.scores - trials.scores.max())
    cells, bins, lengths = _overlaps(trials)
    places, shape = trials.candidates[cells] * len(_BINS) + bins, (len(problem.candidates.shapes), len(_BINS))
    sums = [np.bincount(places, row[cells] * lengths, shape[0] * shape[1]) for row in likelihoods]
    return np.reshape(sums, (-1, *shape))


def _overlaps(trials: Trials) -> tuple[Ints, Ints, Floats]:
    """Each trial's cell cut at the bins' edges: the trial, the bin and the length."""
    lows, highs = ((edges - _BINS[0]) / _STEP + 0.5 for edges in (trials.lows, trials.highs))
    counts = highs.astype(int) - lows.astype(int) + 1
    cells = np.arange(len(lows)).repeat(counts)
    bins = lows.astype(int)[cells] + positions_in_runs(counts)
    return cells, bins, _STEP * (np.minimum(highs[cells], bins + 1) - np.maximum(lows[cells], bins))


def _learn(evidence: Floats) -> tuple[Floats, Floats]:
    """The weights of the error models, and priors (points + 1, candidates, bins): the last is for any other point."""
    candidates = steady_candidates(None)
    weights, families = np.exp(candidates.log_priors), FAMILY_OF[candidates.shapes]
    centres = scale_density(_BINS, (candidates.shapes == PURE_POWER)[:, None])
    alone = weights[:, None] * centres

    by_error, usual = np.einsum("pecb,cb->pe", evidence, alone), np.exp(LOG_ERROR_PRIORS)
    errors = usual
    for _ in range(30):
        shares = by_error * errors
        errors = ((shares / shares.sum(axis=1, keepdims=True)).sum(axis=0) + 2 * usual) / (len(evidence) + 2)
    likelihoods = np.einsum("pecb,e->pcb", evidence, errors) / (by_error @ errors)[:, None, None]

    # Each row says how the points choose their candidates: all the same one, any of a family, or any at all.
    groups = (
        np.vstack([np.eye(len(weights)), families == np.unique(families)[:, None], np.ones(len(weights))]) * weights
    )
    kinds = np.repeat([0.7, 0.25, 0.05], [len(weights), len(groups) - len(weights) - 1, 1])
    group_priors, groups = kinds * groups.sum(axis=1), groups / groups.sum(axis=1, keepdims=True)
    scatter = np.exp(-0.5 * ((_BINS[:, None, None] - _BINS) / _SPREADS[:, None]) ** 2)
    scatter = (scatter / (np.sqrt(2 * np.pi) * _SPREADS[:, None])).reshape(len(_BINS), -1)
    log_priors = np.log(group_priors[:, None, None] * _SPREAD_PRIORS[:, None] * (groups @ centres)[:, None])

    votes = np.log((1 - _ODD_SHARE) * (groups @ likelihoods @ scatter) + _ODD_SHARE)
    votes *= min(1.0, np.sqrt(_INDEPENDENT_POINTS / len(votes)))
    total = log_priors.reshape(len(groups), -1) + votes.sum(axis=0)
    priors = []
    for own in [*votes, 0.0]:
        belief = np.exp(total - own - (total - own).max())
        priors.append((1 - _ODD_SHARE) * (groups.T @ (belief / belief.sum()) @ scatter.T) + _ODD_SHARE * alone)
    return errors, np.array(priors)


def _fit(error_priors: Floats, work: tuple[Problem, Floats]) -> Posterior | None:
    problem, prior = work
    trials = _search(problem)
    # Settlement that sped up in a way that no one curve follows was loaded again.
    if trials.scores[:2].max() < trials.scores.max() - _HOPELESS_CURVE and last_slowing(
        problem.record, problem.knocks_mm
    ):
        return None
    cells, bins, lengths = _overlaps(trials)
    masses = np.bincount(cells, prior[trials.candidates[cells], bins] * lengths)
    return summarise(problem, problem.record, trials, trials.scores + np.log(masses * error_priors[:, None]))
