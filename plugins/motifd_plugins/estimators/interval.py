"""Intervals for a sum of independent, non-negative and often rare contributions."""

from math import sqrt
from statistics import NormalDist

import numpy as np

from motifd_plugins.arrays import Floats, Smalls


def gamma_interval(
    contributions: Floats, trials: int, unseen: float, confidence: float
) -> tuple[float, float, float]:
    """The sum of `trials` contributions, of which the zeros may be left out, and its bounds.

    The bounds are quantiles of gamma laws with the sum's mean and variance (after Fay and Feuer,
    1997). The upper one allows for one more contribution, the size of the largest or of `unseen`.
    For equal contributions this is the exact Poisson interval, so it holds with few hits or none.
    """
    total = float(contributions.sum())
    extra = max(float(contributions.max(initial=0)), unseen)
    variance = max(float(np.square(contributions).sum()) - total * total / (trials + 1), 0)
    tail = (1 - confidence) / 2
    lower = _quantile(total, variance, tail)
    upper = _quantile(total + extra, variance + extra * extra, 1 - tail)
    return total, min(lower, total), max(upper, total)


def _quantile(mean: float, variance: float, level: float) -> float:
    if variance <= (1e-9 * mean) ** 2:
        return mean
    ninth = variance / mean / mean / 9
    if ninth < 1e-3 and 0 < level < 1:  # Wilson and Hilferty's cube root is as good here.
        return mean * (1 - ninth + NormalDist().inv_cdf(level) * sqrt(ninth)) ** 3
    from scipy.special import gammaincinv  # A third of a second, which most counts need not pay.

    return float(gammaincinv(mean * mean / variance, level) * variance / mean)


def family_interval(
    contributions: Floats, roots: Smalls, samples: int, unseen: float, confidence: float
) -> tuple[float, float, float]:
    """The same for contributions that descend from `samples` independent roots.

    Descendants of one root rise and fall together, so they count as one contribution. So do those
    of a few roots in a row, among which the rounding of systematic resampling cancels.
    """
    family = min(1 + samples // 1000, 16)
    totals = np.bincount(roots // family, contributions).astype(np.float64)
    return gamma_interval(totals, -(-samples // family), unseen, confidence)
