"""Partitions of the items that raise alpha: lambda-4, and Verhelst's (1998) two heuristics.

A split in two is a vector u of signs, and its alpha is 1 - u' C u / sum(C) (his eq. 4.8).
"""

from __future__ import annotations

import numpy as np

from .sample import row_blocks

MOST_EXACT = 26
_ROUNDING = 1e-13


def split_alphas(cov: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Alpha of each split in ``signs[split, item]``."""
    return 1 - ((signs @ cov) * signs).sum(axis=1) / cov.sum()


def _all_signs(k: int) -> np.ndarray:
    return 1.0 - 2 * (np.arange(2**k)[:, None] >> np.arange(k) & 1)


def best_split(cov: np.ndarray) -> np.ndarray:
    """The best of all splits. Every split of one half is met with every split of the other."""
    half = len(cov) // 2
    left, right = _all_signs(half)[::2], _all_signs(len(cov) - half)  # the first item stays +
    own_left = ((left @ cov[:half, :half]) * left).sum(axis=1)
    own_right = ((right @ cov[half:, half:]) * right).sum(axis=1)
    # The two halves' own terms ride along in one product.
    rows = np.column_stack([2 * left @ cov[:half, half:], own_left, np.ones(len(left))])
    columns = np.column_stack([right, np.ones(len(right)), own_right]).T
    best = (np.inf, 0, 0)
    for block in row_blocks(len(left), len(right)):
        values = rows[block] @ columns
        if block.start == 0:
            values[0, 0] = np.inf  # all items on one side
        row, column = divmod(int(values.argmin()), len(right))
        best = min(best, (values[row, column], block.start + row, column))
    return np.append(left[best[1]], right[best[2]])


def climbed_splits(cov: np.ndarray, n_starts: int, rng: np.random.Generator) -> np.ndarray:
    """Heuristic 2: from random splits, move one item at a time for as long as alpha rises."""
    k = len(cov)
    signs = rng.choice([-1.0, 1.0], (k, n_starts))
    lopsided = np.flatnonzero(np.abs(signs.sum(axis=0)) == k)
    signs[rng.integers(k, size=len(lopsided)), lopsided] *= -1
    between = cov - np.diag(cov.diagonal())
    balance, least, moved = signs.sum(axis=0), _ROUNDING * np.abs(cov).sum(), True
    while moved:
        moved = False
        for i, sign in enumerate(signs):
            move = (sign * (between[i] @ signs) > least) & (np.abs(balance - 2 * sign) < k)
            if move.any():
                balance[move] -= 2 * sign[move]
                sign[move] *= -1
                moved = True
    return signs.T


def merged_parts(cov: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
    """Heuristic 1: merge two parts for as long as alpha rises, and give each item's part from 0.

    The best pair is merged or, with ``rng``, a random one of those that help. With k parts and
    covariances that add up to R, a pair helps if its covariance is below R / (2 (k - 1)^2).
    """
    between = cov.copy()
    np.fill_diagonal(between, np.inf)
    part, total = np.arange(len(cov)), cov.sum() - cov.trace()
    for k in range(len(cov), 2, -1):
        helping = np.flatnonzero(between < total / (2 * (k - 1) ** 2))
        if not len(helping):
            break
        chosen = between.argmin() if rng is None else helping[int(rng.random() * len(helping))]
        kept, gone = sorted(divmod(int(chosen), len(cov)))
        total -= 2 * between[kept, gone]
        between[kept] = between[:, kept] = between[kept] + between[gone]
        between[gone] = between[:, gone] = np.inf
        part[part == gone] = kept
    return np.unique(part, return_inverse=True)[1]
