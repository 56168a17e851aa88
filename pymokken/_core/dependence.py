"""Which pairs of items are dependent, given the trait."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .one_trait import PRIOR
from .residuals import Residuals

# Added to a pair's information, as a share of it, so that aliased pairs get a large finite error.
_RIDGE = 1e-6
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class PairTests:
    """An entry per pair. ``power`` is the chance to flag a pair of the serious size."""

    size: np.ndarray
    se: np.ndarray
    z: np.ndarray
    p_value: np.ndarray
    flagged: np.ndarray
    power: float


def pair_tests(residuals: Residuals, alpha: float, min_size: float, serious: float) -> PairTests:
    """Test every pair, allowing for the dependent ones, which are found one at a time.

    A dependent pair pulls the trait towards itself, and that leaves residuals in other pairs.
    """
    i, j = residuals.pairs
    variances = residuals.curves.variances
    mean_variance = variances @ PRIOR
    # This turns d_ij into the mean conditional covariance over the conditional standard deviations.
    unit = (variances[i] * variances[j]) @ PRIOR / np.sqrt(mean_variance[i] * mean_variance[j])
    skewness = residuals.skewness(residuals.drawn)
    inflation = np.ones(len(i))
    if residuals.observed is not None:
        inflation = residuals.design_effect(residuals.observed)

    chosen: list[int] = []
    while True:
        estimate, variance = _estimates(residuals, chosen)
        size, se = estimate * unit, np.sqrt(variance * inflation) * unit
        z = size / se
        tail = residuals.upper_tail(np.abs(z), np.sign(z) * skewness)
        p_value = np.minimum(2 * tail * len(i), 1)
        flagged = (p_value < alpha) & (np.abs(size) >= min_size)
        if not chosen:
            needed = np.maximum(residuals.critical_value(alpha / 2 / len(i)) * se, min_size)
            power = float(ndtr((serious - needed) / se).mean())
        waiting = flagged.copy()
        waiting[chosen] = False
        if not waiting.any() or len(chosen) == 2 * len(variances):
            return PairTests(np.clip(size, -1, 1), se, z, p_value, flagged, power)
        chosen.append(int(np.argmax(np.abs(z) * waiting)))


def _estimates(residuals: Residuals, chosen: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each d_ij and its variance, in the model that frees that pair and the chosen ones."""
    information = residuals.information
    own = np.diag(information)
    ridge = _RIDGE * own + _TINY
    inverse = np.linalg.inv(information[np.ix_(chosen, chosen)] + np.diag(ridge[chosen]))
    regression = inverse @ information[chosen]
    variance = 1 / np.maximum(own - (regression * information[chosen]).sum(axis=0), ridge)
    estimate = (residuals.total - residuals.total[chosen] @ regression) * variance
    estimate[chosen] = inverse @ residuals.total[chosen]
    variance[chosen] = np.diag(inverse)
    return estimate, variance
