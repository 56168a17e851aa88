"""Verhelst's (1998, section 7) correction for the bias of the glb and of lambda-4.

Their bias falls as 1 / sqrt(n). So they are computed in subsamples of several sizes, and the
regression line on 1 / sqrt(n) is followed to an infinite sample.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .glb import greatest_lower_bound
from .splits import climbed_splits, split_alphas

SCHEMES = ("replacement", "no_replacement", "partition")
SMALLEST_SHARE = 12  # the smallest subsample is this part of the sample
_PARTS = (12, 8, 6, 4, 3, 2, 1)
_DRAWS = 10


def biased_indices(cov: np.ndarray, n_starts: int, rng: np.random.Generator) -> np.ndarray:
    """The glb, and the maximum and the average of heuristic 2."""
    if cov.sum() <= 0:
        return np.full(3, np.nan)
    alphas = split_alphas(cov, climbed_splits(cov, n_starts, rng))
    return np.array([greatest_lower_bound(cov)[0], alphas.max(), alphas.mean()])


def subsample_sizes(n: int, scheme: str) -> np.ndarray:
    if scheme == "partition":
        return n // np.array(_PARTS)
    return n * np.arange(1, SMALLEST_SHARE) // SMALLEST_SHARE


def subsamples(n: int, size: int, scheme: str, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The rows of each subsample of one size."""
    if scheme == "partition":
        return iter(rng.permutation(n)[: n - n % size].reshape(-1, size))
    return (rng.choice(n, size, replace=scheme == "replacement") for _ in range(_DRAWS))


def mean_indices(
    scores: np.ndarray, scheme: str, n_starts: int, size: int, rng: np.random.Generator
) -> np.ndarray:
    """The mean of `biased_indices` over the subsamples of one size. People are columns."""
    drawn = subsamples(scores.shape[1], size, scheme, rng)
    return np.mean(
        [biased_indices(np.cov(scores[:, rows]), n_starts, rng) for rows in drawn], axis=0
    )


def intercept_weights(sizes: np.ndarray) -> np.ndarray:
    """The least-squares intercept on 1 / sqrt(n), as weights of the values at those sizes."""
    return np.linalg.pinv(np.column_stack([np.ones(len(sizes)), sizes**-0.5]))[0]
