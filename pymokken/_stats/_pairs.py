"""What the analyses of all item pairs share: their size, and who answered each pair."""

from __future__ import annotations

import numpy as np

from .._core.sample import Sample
from .._core.scalability import Moments
from .._errors import listing, warn
from .._input.limits import require_memory
from .._input.scores import Scores


def require_pair_memory(sample: Sample, with_se: bool = False) -> None:
    """Refuse a number of items whose tables of pairs cannot fit."""
    size = sample.n_items**2 * 8 * (5 + 2 * sample.m)
    remedy = "Check that people are the rows of X; use fewer items"
    if with_se:
        size += sample.n_items**2 * (12 * sample.m**2 + 32 * (sample.m + 1))
        remedy += " or no standard errors"
    require_memory(
        size,
        f"Comparing all pairs of {sample.n_items} items with {sample.m + 1} scores",
        remedy,
    )


def answered_together(sample: Sample) -> np.ndarray:
    if sample.answered is None:
        return np.full((sample.n_items,) * 2, sample.n)
    return sample.pair_counts(None)[0].astype(np.int64)


def warn_unobserved_pairs(scores: Scores, pairs: Moments) -> None:
    if scores.sample.answered is not None:
        first, second = np.nonzero(np.triu(pairs.margins.n == 0, 1))
        if len(first):
            names = (
                f"{scores.labels[i]} and {scores.labels[j]}"
                for i, j in zip(first, second, strict=True)
            )
            warn(
                f"Nobody answered both items of {len(first)} pair(s): {listing(names)}. Their Hij "
                "is NaN, and they add nothing to Hi and H."
            )
