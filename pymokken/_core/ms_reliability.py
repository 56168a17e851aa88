"""The Molenaar-Sijtsma reliability statistic.

True-score variance needs the chance of passing two steps of the *same* item in independent
replications. MS extrapolates it from the neighbouring steps of other items in the matrix of joint
proportions (Molenaar & Sijtsma, 1988, eqs. 17, 21 and 22).
"""

from __future__ import annotations

import numpy as np

from .r_arithmetic import ratio


def ms_within_items(both: np.ndarray, n: int, m: int) -> float:
    """The estimated true-score variances of the items, summed, with divisor N.

    ``both`` counts who passes each two steps, of items with ``m`` steps each.
    """
    popularity = both.diagonal()
    order = np.argsort(popularity, kind="stable")
    order = order[(popularity[order] > 0) & (popularity[order] < n)]
    if not len(order):
        return 0.0
    item, p = order // m, popularity[order] / n
    same_item = item[:, None] == item
    joint = np.where(same_item, 0, both[np.ix_(order, order)] / n)

    # Equally popular steps are interchangeable, so their observed proportions are averaged.
    _, starts, level, ties = np.unique(
        p, return_index=True, return_inverse=True, return_counts=True
    )

    def by_level(matrix: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.add.reduceat(matrix, starts, axis=0), starts, axis=1)

    pooled = ratio(by_level(joint), by_level((~same_item).astype(float)))
    s, t = np.nonzero(same_item)
    neighbours = _nearest_other_item(item)

    def along(fixed: np.ndarray, moving: np.ndarray) -> np.ndarray:
        """Four approximations, from the neighbours of step ``moving`` on either side."""
        estimates = []
        for neighbour in neighbours:
            near = np.where(ties[level[moving]] > 1, moving, neighbour[moving])
            known = np.where(near < 0, np.nan, pooled[level[fixed], level[near]])
            estimates.append(known * p[moving] / p[near])
            estimates.append(
                (known * (1 - p[moving]) + p[fixed] * (p[moving] - p[near])) / (1 - p[near])
            )
        return np.array(estimates)

    estimates = np.vstack([along(s, t), along(t, s)])
    mean = np.nansum(estimates, axis=0) / np.maximum((~np.isnan(estimates)).sum(axis=0), 1)
    independent = p[s] * p[t]
    return float((np.clip(mean, independent, np.minimum(p[s], p[t])) - independent).sum())


def _nearest_other_item(item: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the nearest step of another item before and after it; -1 if none."""
    starts = np.flatnonzero(np.diff(item, prepend=-1))
    run = np.searchsorted(starts, np.arange(len(item)), side="right") - 1
    return starts[run] - 1, np.append(starts[1:], -1)[run]
