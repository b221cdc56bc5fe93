"""Kriging of values that each have their own noise.

A site is a row of x and y in metres, then any covariates, centred on zero.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from highfill.arrays import Floats, Ints

Z_95 = 1.6448536
"""The 95th percentile of the standard normal distribution."""
MOST_SITES = 800
"""More are first averaged in squares, since the work grows as the cube."""
_FITTED_SITES = 200
_WAVES = 400
_PAIRS_AT_ONCE = 4_000_000


@dataclass(frozen=True, kw_only=True)
class Covariance:
    """Standard deviations of a shared level, a slope on each covariate, a smooth field, and a site's own part."""

    shared: float
    drift: float = 0.0
    spatial: float
    range_m: float
    nugget: float = 0.0

    def between(self, first: Floats, second: Floats) -> Floats:
        """Leaves out the nugget. The smooth field is Matérn 3/2."""
        # In place, since the matrices are large.
        covariance = cdist(first[:, :2], second[:, :2])
        covariance *= -(3**0.5) / self.range_m
        decay = np.exp(covariance)
        np.subtract(1, covariance, out=covariance)
        covariance *= decay
        covariance *= self.spatial**2
        covariance += self.shared**2
        covariance += np.matmul(self.drift**2 * first[:, 2:], second[:, 2:].T, out=decay)
        return covariance

    def draws(self, sites: Floats, count: int, seed: int) -> Floats:
        """(sites, count) random fields, less the nugget. The same seed gives the same fields at any sites."""
        waves, amplitudes, level, slopes = _random_field(seed, count, sites.shape[1] - 2)
        phases = (sites[:, :2] @ (waves / self.range_m)).astype(np.float32)
        smooth = (np.cos(phases) @ amplitudes[0] + np.sin(phases) @ amplitudes[1]) / _WAVES**0.5
        return self.spatial * smooth + self.shared * level + self.drift * (sites[:, 2:] @ slopes)


@lru_cache(maxsize=4)
def _random_field(seed: int, count: int, covariates: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Wave numbers for a range of 1, their amplitudes, the shared level, and the slopes on the covariates."""
    random = np.random.default_rng(seed)
    # The spectrum of a Matérn 3/2 field is Student's t with three degrees of freedom.
    waves = random.normal(size=(2, _WAVES)) / np.sqrt(random.chisquare(3, _WAVES) / 3)
    amplitudes = random.normal(size=(2, _WAVES, count)).astype(np.float32)
    return waves, amplitudes, even_normals(count, random), random.normal(size=(covariates, count))


def even_normals(count: int, random: np.random.Generator) -> Floats:
    """Evenly spaced quantiles in random order, so that few draws give a dominant error its true spread."""
    return random.permutation(ndtri((np.arange(count) + 0.5) / count))


class Kriging:
    """A field of mean zero. `own_variance` includes the nugget."""

    def __init__(self, covariance: Covariance, sites: Floats, own_variance: Floats) -> None:
        self.covariance = covariance
        group = _squares(sites, MOST_SITES)
        precision = np.bincount(group, 1 / own_variance)
        self._average = csr_array((1 / own_variance / precision[group], (group, np.arange(len(sites)))))
        self._sites = self._average @ sites
        matrix = covariance.between(self._sites, self._sites)
        matrix[np.diag_indices_from(matrix)] += 1 / precision
        self._factor = cho_factor(matrix, lower=True, overwrite_a=True, check_finite=False)
        self._own_variance, self._all_sites = own_variance, sites

    def estimate(self, values: Floats, at: Floats) -> Floats:
        """`values` has a row a site; each of its columns is kriged with the same weights."""
        dual, step = self._dual(values), max(1, _PAIRS_AT_ONCE // len(self._sites))
        chunks = range(0, max(len(at), 1), step)
        return np.concatenate(
            [self.covariance.between(at[first : first + step], self._sites) @ dual for first in chunks]
        )

    def remaining_covariance(self, at: Floats) -> Floats:
        explained = solve_triangular(self._factor[0], self.covariance.between(self._sites, at), lower=True)
        return self.covariance.between(at, at) - explained.T @ explained

    def leave_one_out(self, values: Floats) -> tuple[Floats, Floats]:
        """Each value less its estimate from the others, and the standard deviation expected of that."""
        if len(self._sites) < len(values):
            # Among so many, one site hardly moves the estimate.
            return values - self.estimate(values, self._all_sites), np.sqrt(self._own_variance)
        precision = np.diag(cho_solve(self._factor, np.eye(len(values))))
        return self._dual(values) / precision, precision**-0.5

    def _dual(self, values: Floats) -> Floats:
        return cho_solve(self._factor, self._average @ values, check_finite=False)


def _squares(sites: Floats, most: int) -> Ints:
    if len(sites) <= most:
        return np.arange(len(sites))
    places = sites[:, :2] - sites[:, :2].min(axis=0)
    side = places.max() / most
    while True:
        square = np.unique((places // side) @ (1, most + 1), return_inverse=True)[1]
        if square.max() < most:
            return square
        side *= 1.25


def fit_covariance(
    sites: Floats, values: Floats, noise_variance: Floats, *, size: float, shared: float, extent_m: float
) -> Covariance:
    """The posterior mean over a grid of covariances, so that few sites leave it near the prior and not at an extreme.

    The prior is a smooth part of about 12 % of `size` over a third of `extent_m`, and a nugget of about 4 %.
    """
    chosen = np.lexsort(sites[:, :2].T)[:: -(-len(sites) // _FITTED_SITES)]
    sites, values, noise_variance = sites[chosen], values[chosen], noise_variance[chosen]
    ranges, spatials = (0.04, 0.08, 0.16, 0.3, 0.6, 1.2), (0.02, 0.04, 0.07, 0.11, 0.17, 0.26, 0.4)
    nuggets, drifts = np.array([0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.35]), (0.0, 0.7)
    rows = []
    for reach, spatial, drift in product(ranges, spatials, drifts):
        candidate = Covariance(shared=shared, drift=drift * size, spatial=spatial * size, range_m=reach * extent_m)
        # One eigendecomposition serves every nugget.
        scales, axes = np.linalg.eigh(candidate.between(sites, sites) + np.diag(noise_variance))
        variances = scales + (nuggets[:, None] * size) ** 2
        misfit = (np.log(variances) + (axes.T @ values) ** 2 / variances).sum(axis=1)
        misfit += np.log(reach / 0.3) ** 2 + np.log(spatial / 0.12) ** 2 + (np.log(nuggets / 0.04) / 1.2) ** 2
        rows += [
            (cost, np.log(reach), spatial**2, drift**2, nugget**2) for cost, nugget in zip(misfit, nuggets, strict=True)
        ]
    table = np.array(rows)
    log_reach, *squares = np.average(table[:, 1:], axis=0, weights=np.exp((table[:, 0].min() - table[:, 0]) / 2))
    spatial, drift, nugget = (float(square**0.5 * size) for square in squares)
    return Covariance(
        shared=shared, drift=drift, spatial=spatial, range_m=float(np.exp(log_reach)) * extent_m, nugget=nugget
    )
