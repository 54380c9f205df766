"""Intervals for a sum of independent, non-negative and often rare contributions."""

import numpy as np
from numpy.typing import NDArray


def gamma_interval(
    contributions: NDArray[np.float64], trials: int, unseen: float, confidence: float
) -> tuple[float, float, float]:
    """The sum of `trials` contributions, of which the zeros may be left out, and its bounds.

    The bounds are quantiles of gamma laws with the sum's mean and variance (after Fay and Feuer,
    1997). The upper one allows for one more contribution, the size of the largest or of `unseen`.
    For equal contributions this is the exact Poisson interval, so it holds with few hits or none.
    """
    from scipy.special import gammaincinv  # A third of a second that exact counts need not pay.

    def quantile(mean: float, variance: float, level: float) -> float:
        if variance <= (1e-9 * mean) ** 2:
            return mean
        return float(gammaincinv(mean * mean / variance, level) * variance / mean)

    total = float(contributions.sum())
    extra = max(float(contributions.max(initial=0)), unseen)
    variance = max(float(np.square(contributions).sum()) - total * total / (trials + 1), 0)
    tail = (1 - confidence) / 2
    lower = quantile(total, variance, tail)
    upper = quantile(total + extra, variance + extra * extra, 1 - tail)
    return total, min(lower, total), max(upper, total)
