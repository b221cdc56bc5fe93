"""The uncertainty of a fitted model, assuming that it is the right model and that errors are autocorrelated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from highfill.arrays import Bools, Floats
from highfill.language import translatable
from highfill.models.series import Series, extremes

POOR_FIT = translatable(
    "The model departs from the readings for long periods, so it does not suit them. Try auto, or a later --from"
)
_MOST_CORRELATION = 0.95


@dataclass(frozen=True)
class FitErrors:
    """One entry a point."""

    covariance: Floats
    """Of the parameters: (points, size, size)."""
    scatter_mm: Floats
    """The standard deviation of one reading."""
    freedom: Floats
    """The degrees of freedom of that estimate."""
    rms_mm: Floats
    least_rms_mm: Floats
    """The RMS residual of least squares, to first order."""
    poor: Bools
    """Whether the model has large residuals that keep one sign for long periods."""


def fit_errors(series: Series, residuals: Floats, derivatives: Floats) -> FitErrors:
    """The sandwich covariance for first-order autoregressive errors. `derivatives` is (size, readings).

    A construction lies off the least-squares solution. That distance is added to its covariance.
    """
    counts, size = series.counts, len(derivatives)
    same, lagged = _products(series, np.vstack([derivatives, residuals]), np.zeros(len(series)))
    inverse = _inverse(same[:, :size, :size])
    offset = np.einsum("pab,pb->pa", inverse, same[:, :size, size])
    # The least-squares residuals are this combination of the derivatives and the given residuals.
    mix = np.c_[-offset, np.ones(len(series))]
    squares = np.maximum(np.einsum("pa,pab,pb->p", mix, same, mix), 0)
    seen = np.clip(np.einsum("pa,pab,pb->p", mix, lagged, mix) / np.maximum(squares, 1e-200), -1, 1)
    # Fitting takes the slow part out of the errors, so residuals look less correlated than the errors are.
    correlation = np.clip(seen + (1 + seen) * (size + 1) / counts + 2 * np.abs(seen) / counts, 0, _MOST_CORRELATION)
    normal, earlier = _products(series, derivatives, correlation)
    spread = inverse @ (normal + correlation[:, None, None] * (earlier + earlier.transpose(0, 2, 1)))
    variance = squares / np.maximum(counts - np.trace(spread, axis1=1, axis2=2), 0.1 * np.maximum(counts - size, 1))
    lowest, highest = extremes(series)
    return FitErrors(
        covariance=variance[:, None, None] * (spread @ inverse) + offset[:, :, None] * offset[:, None, :],
        scatter_mm=np.sqrt(variance),
        freedom=np.maximum(np.round((counts - size) * (1 - correlation) / (1 + correlation)), 2),
        rms_mm=np.sqrt(same[:, size, size] / counts),
        least_rms_mm=np.sqrt(squares / counts),
        poor=(seen > 0.6) & (np.sqrt(squares / counts) > 0.025 * (highest - lowest)),
    )


def quantiles(
    errors: FitErrors,
    centre: Floats,
    derivatives: Floats,
    moved: Callable[[Floats], Floats],
    probabilities: Sequence[float],
    least_share: float = 0.3,
) -> Floats:
    """Quantiles (points, k, probabilities) of a reading about `centre` (points, k).

    `derivatives` is (points, k, size), and `moved` gives the model's values after parameter steps of that shape. Each
    step is the one that changes its own value most, so the band is as asymmetric as the model makes it. Neither
    side is narrower than `least_share` of the linear estimate.
    """
    from scipy.special import stdtrit

    direction = derivatives @ errors.covariance
    deviation = np.sqrt(np.maximum((direction * derivatives).sum(axis=2), 0))
    direction /= np.maximum(deviation, 1e-300)[:, :, None]
    freedoms, which = np.unique(errors.freedom, return_inverse=True)
    bands = []
    for probability in probabilities:
        t_score, sign = np.abs(stdtrit(freedoms, probability))[which, None], np.sign(probability - 0.5)
        linear = t_score * deviation
        change = sign * (moved(sign * t_score[:, :, None] * direction) - centre)
        # A long step can leave the region of good fits, and give any value.
        change = np.where(change > 0, np.clip(change, least_share * linear, 20 * linear), linear)
        bands.append(centre + sign * np.hypot(change, t_score * errors.scatter_mm[:, None]))
    return np.stack(bands, axis=2)


def _products(series: Series, rows: Floats, correlations: Floats) -> tuple[Floats, Floats]:
    from highfill.forecasting.classical.curve_kernels import lagged_products

    same, earlier = np.empty((2, len(series), len(rows), len(rows)))
    lagged_products(np.ascontiguousarray(rows), series.starts.astype(np.int64), correlations, same, earlier)
    return same, earlier


def _inverse(normal: Floats) -> Floats:
    """A parameter that the readings do not determine gets a huge variance, not an error."""
    scale = np.sqrt(np.maximum(np.einsum("paa->pa", normal), 1e-100))
    outer = scale[:, :, None] * scale[:, None, :]
    return np.linalg.inv(np.nan_to_num(normal / outer) + 1e-11 * np.eye(normal.shape[1])) / outer
