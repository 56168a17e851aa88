"""Mokken's reliability methods 1 and 2 for 0/1 items, after Sijtsma & Molenaar (1987).

Both estimate the chance of passing an item twice from its neighbours in the order of popularity.
"""

from __future__ import annotations

import numpy as np

from .sample import Sample


def mokken_within_items(sample: Sample, method: int) -> float:
    """The estimated true-score variances of the items, summed, with divisor N."""
    n, counts = sample.n, sample.passed[:, 0]
    # Equally popular items are interchangeable, so each level of popularity is treated as one.
    levels = np.unique(counts[(counts > 0) & (counts < n)])
    members = [np.flatnonzero(counts == level) for level in levels]
    p, total = levels / n, 0.0

    def joint(k: int, other: int) -> float:
        block = sample.products[np.ix_(members[k], members[other])] / n
        return float(block[~np.eye(len(block), dtype=bool)].mean() if k == other else block.mean())

    def extrapolated(k: int, other: int) -> float:  # eqs. 13 and 14
        return joint(k, other) * p[k] / p[other]

    for k, items in enumerate(members):
        if len(items) > 1:
            twice = joint(k, k)  # eq. 22
        elif len(levels) == 1:
            twice = 0.0
        elif k == 0:
            twice = extrapolated(k, k + 1)
        elif k == len(levels) - 1:
            twice = extrapolated(k, k - 1)
        else:
            below, above = levels[k] - levels[k - 1], levels[k + 1] - levels[k]
            # At equal distances the neighbour nearer .5 serves, and at .5 itself both (eq. 24).
            lean = below - above or n - 2 * levels[k]
            if method == 1 and lean:
                twice = extrapolated(k, k + 1 if lean > 0 else k - 1)
            else:  # eq. 15, integrated
                twice = (above * joint(k, k - 1) + below * joint(k, k + 1)) / (below + above)
        total += len(items) * (min(max(twice, p[k] ** 2), p[k]) - p[k] ** 2)
    return total
