"""Which pairs of items are dependent, given the trait.

A dependent pair pulls the fitted trait towards itself, and that leaves residuals in other pairs.
So the pairs are found one at a time, and each is allowed for in the tests of the others.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from .one_trait import PRIOR
from .residuals import RARE_EVENT, Residuals, fitted_residuals, pair_residuals

SERIOUS_SIZE = 0.3
LEAST_ITEMS = 4  # with fewer, one trait explains any covariances
_MOST_CHOSEN_PER_ITEM = 2
_START_LOADING, _FACTOR_STEPS = 0.5, 50


@dataclass(frozen=True, eq=False)
class PairTests:
    """An entry per pair. ``power`` is the mean chance to flag a pair of the serious size."""

    size: np.ndarray
    se: np.ndarray
    z: np.ndarray
    p_value: np.ndarray
    flagged: np.ndarray
    power: float
    converged: bool


def pair_tests(
    residuals: Residuals, alpha: float, min_size: float, rng: np.random.Generator
) -> PairTests:
    """Test every pair."""
    n_tests = len(residuals.total)
    alone = _tests(residuals, [], alpha, min_size, n_tests)
    if not alone.flagged.any():
        return alone
    tests = _stepwise(residuals, alpha, min_size, n_tests)
    if residuals.x.shape[1] > LEAST_ITEMS:
        clearest = _clearest(alone, alone.flagged)
        suspect = _suspect(residuals, clearest)
        strong = alone.size[clearest] >= SERIOUS_SIZE and tests.flagged.sum() > 1
        if strong or suspect != clearest:
            refitted = _refitted(residuals, suspect, alpha, min_size, rng)
            if refitted.flagged[suspect]:
                tests = refitted
    return replace(tests, power=alone.power, converged=alone.converged and tests.converged)


def _suspect(residuals: Residuals, clearest: int) -> int:
    """The clearest pair or the most highly correlated one: whichever explains more.

    A very strong pair can become the fitted trait, and then all pairs look dependent but itself.
    """
    i, j = residuals.pairs
    correlations = np.corrcoef(residuals.x.T)

    def misfit_without(pair: int) -> float:
        """The sum of squares that one linear factor leaves in the other correlations."""
        counted = 1 - np.eye(len(correlations))
        counted[i[pair], j[pair]] = counted[j[pair], i[pair]] = 0
        loadings = np.full(len(correlations), _START_LOADING)
        for _ in range(_FACTOR_STEPS):
            best = (counted * correlations) @ loadings / (counted @ loadings**2)
            loadings = (loadings + best) / 2
        return float((counted * (correlations - np.outer(loadings, loadings)) ** 2).sum())

    return min(clearest, int(correlations[i, j].argmax()), key=misfit_without)


def _refitted(
    residuals: Residuals, pair: int, alpha: float, min_size: float, rng: np.random.Generator
) -> PairTests:
    """Tests that ``pair`` cannot distort, from the two scales that lack one of its items.

    The pair itself is tested with the curves of those scales. A strong pair pulls too far for the
    linear allowance of `_stepwise`.
    """
    i, j = residuals.pairs
    x, starts = residuals.x, residuals.cluster_starts
    members = (i[pair], j[pair])
    shorter = [fitted_residuals(np.delete(x, item, axis=1), starts, rng) for item in members]
    curves = residuals.curves
    for item, scale in zip(members, shorter, strict=True):
        curves = curves.replaced(np.arange(x.shape[1]) != item, scale.curves)
    converged = all(scale.converged for scale in shorter)
    whole = _tests(pair_residuals(x, curves, converged, starts, rng), [], alpha, min_size, len(i))

    columns = _columns(whole)
    tested = np.zeros(len(i), dtype=bool)
    for item, scale in zip(members, shorter, strict=True):
        again = _stepwise(scale, alpha, min_size, len(i))
        pairs = np.flatnonzero((i != item) & (j != item))
        # A pair that is in both scales keeps the weaker of its two results.
        kept = ~tested[pairs] | (np.abs(again.z) < np.abs(columns["z"][pairs]))
        for name, values in _columns(again).items():
            columns[name][pairs[kept]] = values[kept]
        tested[pairs] = True
    return PairTests(**columns, power=whole.power, converged=converged)


def _columns(tests: PairTests) -> dict[str, np.ndarray]:
    return {name: v.copy() for name, v in vars(tests).items() if isinstance(v, np.ndarray)}


def _clearest(tests: PairTests, among: np.ndarray) -> int:
    """Positive pairs go first, because negative residuals mostly follow from them."""
    positive = among & (tests.z > 0)
    if positive.any():
        among = positive
    return int(np.argmax(np.abs(tests.z) * among))


def _stepwise(residuals: Residuals, alpha: float, min_size: float, n_tests: int) -> PairTests:
    chosen: list[int] = []
    while True:
        tests = _tests(residuals, chosen, alpha, min_size, n_tests)
        waiting = tests.flagged.copy()
        waiting[chosen] = False
        if not waiting.any() or len(chosen) == _MOST_CHOSEN_PER_ITEM * residuals.x.shape[1]:
            return tests
        chosen.append(_clearest(tests, waiting))


def _tests(
    residuals: Residuals, chosen: list[int], alpha: float, min_size: float, n_tests: int
) -> PairTests:
    i, j = residuals.pairs
    variances = residuals.curves.variances
    mean_variance = variances @ PRIOR
    # This turns d_ij into the mean conditional covariance over the conditional standard deviations.
    unit = (variances[i] * variances[j]) @ PRIOR / np.sqrt(mean_variance[i] * mean_variance[j])
    estimate, variance = _estimates(residuals, chosen)
    size, se = estimate * unit, np.sqrt(variance * residuals.inflation) * unit
    z = size / se
    tail = residuals.upper_tail(np.abs(z), np.sign(z) * residuals.pair_skewness)
    p_value = np.minimum(2 * tail * n_tests, 1)
    flagged = (p_value < alpha) & (np.abs(size) >= min_size)

    # The allowance for rare events shrinks the size of a pair of which little is known.
    expected = SERIOUS_SIZE * (1 - RARE_EVENT * variance)
    needed = np.maximum(residuals.critical_value(alpha / 2 / n_tests) * se, min_size)
    power = float(ndtr((expected - needed) / se).mean())
    return PairTests(np.clip(size, -1, 1), se, z, p_value, flagged, power, residuals.converged)


def _estimates(residuals: Residuals, chosen: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each d_ij and its variance, in the model that frees that pair and the chosen ones."""
    information = residuals.information
    own = np.diag(information)
    inverse = np.linalg.inv(information[np.ix_(chosen, chosen)])
    regression = inverse @ information[chosen]
    variance = 1 / np.maximum(own - (regression * information[chosen]).sum(axis=0), RARE_EVENT)
    estimate = (residuals.total - residuals.total[chosen] @ regression) * variance
    estimate[chosen] = inverse @ residuals.total[chosen]
    variance[chosen] = np.diag(inverse)
    return estimate, variance
