"""Scalability of the transposed data, without any table of pairs of people.

A sum of covariances over all pairs of people is the variance of the column sums less the people's
own variances. Sorting each person's scores gives the ceiling in the same way.
"""

from __future__ import annotations

import numpy as np

from .r_arithmetic import ratio
from .sample import row_blocks


def _centred(block: np.ndarray) -> np.ndarray:
    """Each person's scores less their mean, times the number of items, which keeps them whole."""
    values = block.astype(float)
    return values * len(values) - values.sum(axis=0)


def _cross_products(x: np.ndarray, left: np.ndarray, right: np.ndarray) -> tuple[float, float]:
    """Over pairs of people: the covariance of one's rows ``left`` with the other's rows ``right``,
    and its ceiling, up to a common factor. ``right`` is a permutation of ``left``.
    """
    sums, own = np.zeros((3, len(left))), np.zeros(2)
    for rows in row_blocks(x.shape[1], len(left)):
        u, v = _centred(x[left, rows]), _centred(x[right, rows])
        sums += [u.sum(axis=1), v.sum(axis=1), np.sort(u, axis=0).sum(axis=1)]
        own += [(u * v).sum(), (u * u).sum()]
    return sums[0] @ sums[1] - own[0], sums[2] @ sums[2] - own[1]


def HT(x: np.ndarray) -> float:
    """How well the people agree on the order of the items (Ligtvoet et al., 2010)."""
    items = np.arange(len(x))
    return float(ratio(*_cross_products(x, items, items)))


def HTB(x: np.ndarray, cluster: np.ndarray) -> float:
    """HT between different items of the same cluster (Koopman & Braeken, 2024)."""
    left, right = np.nonzero((cluster[:, None] == cluster) & ~np.eye(len(cluster), dtype=bool))
    return float(ratio(*_cross_products(x, left, right))) if len(left) else np.nan


def person_H(x: np.ndarray) -> np.ndarray:
    """Each person's Hi in the transposed data; NaN for one whose scores are all the same."""
    blocks = list(row_blocks(x.shape[1], len(x)))

    def both(rows: slice) -> np.ndarray:
        u = _centred(x[:, rows])
        return np.array([u, np.sort(u, axis=0)])

    sums = sum(both(rows).sum(axis=2, keepdims=True) for rows in blocks)
    parts = [(u * (sums - u)).sum(axis=1) for u in map(both, blocks)]
    return ratio(*np.hstack(parts))
