"""Reliability coefficients that follow directly from a covariance matrix."""

from __future__ import annotations

import numpy as np

from .r_arithmetic import ratio
from .sample import Sample


def covariance_matrix(sample: Sample) -> np.ndarray:
    """The covariances of complete, unweighted scores, with divisor N - 1."""
    sums = sample.passed.sum(axis=1).astype(float)
    return (sample.n * sample.products - np.outer(sums, sums)) / (sample.n * (sample.n - 1.0))


def off_diagonal(cov: np.ndarray) -> np.ndarray:
    return cov - np.diag(cov.diagonal())


def mu(cov: np.ndarray, order: int) -> float:
    """Ten Berge and Zegers' (1978) series: order 0 is alpha, and order 1 is lambda-2."""
    k, between = len(cov), off_diagonal(cov)
    largest = np.abs(between).max()
    if largest == 0:
        return 0.0
    # Relative to the largest covariance, repeated squaring cannot overflow.
    powers, sums = between / largest, []
    for _ in range(order + 1):
        sums.append(powers.sum())
        powers = powers * powers
    nested = k / (k - 1) * sums.pop()
    while sums:
        nested = sums.pop() + np.sqrt(nested)
    return float(ratio(nested * largest, cov.sum()))


def item_rest_correlations(cov: np.ndarray) -> np.ndarray:
    own, with_total = cov.diagonal(), cov.sum(axis=1)
    rest = cov.sum() - 2 * with_total + own
    rest[rest < 1e-12 * np.abs(cov).max()] = np.nan  # a constant rest score, up to rounding
    return ratio(with_total - own, np.sqrt(own * rest))
