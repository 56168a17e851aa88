"""How far an unbiased item differs between groups, because a sum score matches people roughly.

Let each item be X = loading * trait + error, with error variance psi. Given the sum S of the items,
a group still leads on the trait by (1 - rho) times its whole lead, where rho is the reliability of
S. An item follows that remainder by its loading, less its share psi / sum(psi) of all loadings.
That is 0 if loadings are proportional to error variances, as they nearly are in the Rasch model.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .sample import Sample

_MOST_PEOPLE = 50_000  # are plenty for the loadings
_ROUNDS = 30
_MOST_COMMON = 0.95  # of an item's variance


@dataclass(frozen=True)
class OneFactor:
    loadings: np.ndarray
    errors: np.ndarray  # variances
    means: np.ndarray  # [group, item]


def one_factor(sample: Sample, groups: np.ndarray) -> OneFactor:
    """Fitted by principal axes, to the covariances within the groups."""
    means = np.array([np.bincount(groups, item) / np.bincount(groups) for item in sample.x]).T
    rows = slice(None, None, 1 + len(groups) // _MOST_PEOPLE)
    within = sample.x[:, rows].T - means[groups[rows]]
    reduced = within.T @ within / len(within)
    variances = reduced.diagonal().copy()
    loadings = np.sqrt(variances / 2)
    for _ in range(_ROUNDS):
        np.fill_diagonal(reduced, np.minimum(loadings**2, _MOST_COMMON * variances))
        step = reduced @ loadings
        if not loadings @ step > 0:
            return OneFactor(np.zeros_like(loadings), variances, means)
        loadings = step / np.sqrt(loadings @ step)
    return OneFactor(loadings, variances - np.minimum(loadings**2, _MOST_COMMON * variances), means)


def expected_differences(model: OneFactor, summed: np.ndarray, item: int) -> np.ndarray:
    """Row group minus column group at equal sum score, in standard deviations of the item."""
    loading, error = model.loadings[summed].sum(), model.errors[summed].sum()
    variance = model.loadings[item] ** 2 + model.errors[item]
    others = summed & (np.arange(len(summed)) != item)  # the item's own bias must not count
    if min(loading, model.loadings[others].sum(), error, variance) <= 0:
        return np.zeros((len(model.means), len(model.means)))
    trait = model.means[:, others].sum(axis=1) / model.loadings[others].sum()
    remainder = trait * error / (loading**2 + error)
    follows = model.loadings[item] - loading * model.errors[item] / error
    expected = remainder * follows / np.sqrt(variance)
    return np.asarray(expected[:, None] - expected)
