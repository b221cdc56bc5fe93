"""The compiled loops: curves under a load history, their one-step-ahead scores, and quantiles of a mixture."""

import math

import numpy as np
from numba import njit

from highfill.arrays import Floats, Ints
from highfill.prediction.auto.shapes import LOWEST_LOG, PURE_POWER, STEPS_PER_LOG

_compiled = njit(nogil=True, cache=True, error_model="numpy")

FIRST_SIZE_VARIANCE = 100.0
POWER_MIDDLE, POWER_SLOPE = -1.0, 0.5
"""A pure power's exponent is the logistic function of POWER_SLOPE * (log time scale - POWER_MIDDLE)."""


@_compiled
def fill_curves(
    table: Floats,
    log_ages: Floats,
    placed: Floats,
    shapes: Ints,
    sizes: Floats,
    delays: Floats,
    immediate: Floats,
    candidates: Ints,
    log_scales: Floats,
    curves: Floats,
) -> None:
    """Add to `curves` (trials, days) the answer of each trial, a candidate at a time scale, to its parcels of load.

    `log_ages` and `placed` are (parcels, days); `sizes` and `delays` are (candidates, parcels).
    """
    last = table.shape[1] - 2.0
    for trial in range(len(candidates)):
        candidate = candidates[trial]
        shape, at_once = shapes[candidate], immediate[candidate]
        for parcel in range(len(log_ages)):
            size = sizes[candidate, parcel]
            if size == 0:
                continue
            if shape == PURE_POWER:
                exponent = 1 / (1 + math.exp(POWER_SLOPE * (POWER_MIDDLE - log_scales[trial])))
                for day in range(log_ages.shape[1]):
                    curves[trial, day] += size * placed[parcel, day] * math.exp(exponent * log_ages[parcel, day])
                continue
            shift = log_scales[trial] + delays[candidate, parcel] + LOWEST_LOG
            for day in range(log_ages.shape[1]):
                if placed[parcel, day] > 0:
                    place = (log_ages[parcel, day] - shift) * STEPS_PER_LOG
                    place = 0.0 if place < 0 else last if place > last else place
                    step = np.uint32(place)
                    below, above = table[shape, step], table[shape, step + np.uint32(1)]
                    curves[trial, day] += (
                        size * placed[parcel, day] * (at_once + below + (place - step) * (above - below))
                    )


@_compiled
def filter_readings(
    rises: Floats, values: Floats, noise: Floats, level_drift: Floats, size_drift: Floats, states: Floats
) -> None:
    """Forecast each reading from those before it, by a Kalman filter on the level and the size of each trial's curve.

    `rises` is (steps, trials), the drifts are (error models, steps), and variances are in units of the survey's.
    `states` (error models, 7, trials) gets the last level and size, their variances and covariance, the sum of squared
    standardised errors and the sum of the logarithms of their variances.
    """
    trials = rises.shape[1]
    for model in range(len(states)):
        level, size, level_var = states[model, 0], states[model, 1], states[model, 2]
        size_var, covar, squares, logs = states[model, 3], states[model, 4], states[model, 5], states[model, 6]
        product = np.empty(trials)
        for k in range(trials):
            level[k], level_var[k], product[k] = values[0], noise[0], 1.0
        for step in range(len(rises)):
            rise, value, variance = rises[step], values[step + 1], noise[step + 1]
            level_step, size_step = level_drift[model, step], size_drift[model, step]
            for k in range(trials):
                size_prior = size_var[k] + size_step
                cross = covar[k] + rise[k] * size_prior
                level_prior = level_var[k] + rise[k] * (covar[k] + cross) + level_step
                error = value - level[k] - rise[k] * size[k]
                total = level_prior + variance
                inverse = 1 / total
                level[k] = value - variance * inverse * error
                size[k] += cross * inverse * error
                level_var[k] = level_prior * variance * inverse
                covar[k] = cross * variance * inverse
                size_var[k] = size_prior - cross * cross * inverse
                squares[k] += error * error * inverse
                product[k] *= total
            if step % 24 == 23 or step == len(rises) - 1:
                for k in range(trials):
                    logs[k] += math.log(product[k])
                    product[k] = 1.0


@_compiled
def mixture_quantiles(means: Floats, spreads: Floats, probabilities: Floats, answers: Floats) -> None:
    """Quantiles (days, probabilities) of equal mixtures of normal distributions, given as (days, members)."""
    members = means.shape[1]
    for day in range(len(means)):
        for which in range(len(probabilities)):
            low, high, guess = math.inf, -math.inf, 0.0
            for k in range(members):
                below, above = means[day, k] - 8 * spreads[day, k], means[day, k] + 8 * spreads[day, k]
                low, high = below if below < low else low, above if above > high else high
                guess += means[day, k] / members
            for _ in range(80):
                excess, density = -probabilities[which] * members, 1e-300
                for k in range(members):
                    z = (guess - means[day, k]) / spreads[day, k]
                    excess += 0.5 * math.erfc(-z * 0.7071067811865476)
                    density += 0.3989422804014327 * math.exp(-0.5 * z * z) / spreads[day, k]
                if abs(excess) < 1e-6:
                    break
                low, high = (low, guess) if excess > 0 else (guess, high)
                guess -= excess / density
                if not low < guess < high:
                    guess = (low + high) / 2
            answers[day, which] = guess
