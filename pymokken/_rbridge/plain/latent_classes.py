"""What a given latent class model implies for the data."""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp


def is_a_model(sizes: np.ndarray, probabilities: np.ndarray) -> bool:
    """Whether the classes' sizes, and each item's chances [class, item, score], add up to 1."""
    totals = np.append(probabilities.sum(axis=2), sizes.sum())
    return bool(min(sizes.min(), probabilities.min()) >= 0 and np.abs(totals - 1).max() < 1e-10)


def loglik(x: np.ndarray, sizes: np.ndarray, probabilities: np.ndarray) -> float:
    """The log-likelihood of scores from 0, which are independent within a class."""
    given_class = sum(np.log(probabilities[:, j, x[:, j]]) for j in range(x.shape[1]))
    return float(logsumexp(np.log(sizes)[:, None] + given_class, axis=0).sum())


def LCRC(x: np.ndarray, sizes: np.ndarray, probabilities: np.ndarray) -> float:
    """Van der Ark, Van der Palm and Sijtsma's (2011) coefficient, with R's divisor N - 1."""
    class_means = probabilities @ np.arange(probabilities.shape[2])
    true_variances = sizes @ (class_means - sizes @ class_means) ** 2
    total = x.sum(axis=1)
    between_items = total.var() - x.var(axis=0).sum()
    return float((between_items + true_variances.sum()) / total.var(ddof=1))
