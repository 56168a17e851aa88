"""`check_ca`, plainly: the indices of Straat, Van der Ark and Sijtsma (2016), group by group."""

from __future__ import annotations

import math
from functools import cache
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from ..answers import Answer
from .groundwork import (
    co_moment,
    from_zero,
    group_tops,
    leaf,
    members_of,
    scalability,
    undefined_as_lowest,
)

_FEWEST_ITEMS = 4
_ROUNDING = 1e-12  # an index this close to its threshold, relatively, is at it


def check_ca(
    X: pd.DataFrame,
    Windex: bool = False,
    MINSIZE: float = 4,
    NWEIGHTOPTION: str = "noweight",
    COVWEIGHTOPTION: str = "pnorm",
    MINGROUP: float = 4,
) -> Answer:
    """The answer that `check_ca` must give, under the paths of R's."""
    x, labels = from_zero(X), [str(label) for label in X.columns]
    n_items = len(labels)

    def evidence(a: int, b: int, members: np.ndarray) -> float:
        first, second = x[members, a], x[members, b]
        if len(first) < MINGROUP:
            return 0
        if COVWEIGHTOPTION == "pnorm":
            weight = _chance_of_negative(first, second)
        else:
            weight = float(co_moment(first, second) < 0)
        return weight * math.sqrt(len(first)) if NWEIGHTOPTION == "sqrt" else weight

    @cache
    def given_item(a: int, b: int, c: int) -> float:
        return sum(evidence(a, b, x[:, c] == score) for score in np.unique(x[:, c]))

    def indices(items: list[int]) -> list[np.ndarray]:
        W1, W3 = np.full((2, n_items, n_items), np.nan)
        W2 = np.full(n_items, np.nan)
        for a, c in permutations(items, 2):
            W1[a, c] = sum(given_item(min(a, b), max(a, b), c) for b in items if b not in (a, c))
        for a, b in combinations(items, 2):
            rest = x[:, [k for k in items if k not in (a, b)]].sum(axis=1)
            groups = members_of(rest, group_tops(rest, MINSIZE))
            W3[a, b] = W3[b, a] = sum(evidence(a, b, members) for members in groups)
        for a in items:
            W2[a] = sum(W3[a, b] for b in items if b != a)
        return [W1, W2, W3]

    items, parts = list(range(n_items)), {}
    while True:
        step, inside = f"#{n_items - len(items) + 1}", np.isin(range(n_items), items)
        W = indices(items)
        F1, F2, F3 = F = [_flags(index) for index in W]
        parts[f"InScale/{step}"] = leaf(inside)
        if Windex:
            for k, (index, flags) in enumerate(zip(W, F, strict=True), 1):
                shown, names = inside, []
                if index.ndim == 2:
                    shown, names = np.outer(inside, inside), labels
                parts[f"Index/{step}/W{k}"] = leaf(index, names, names)
                parts[f"Flagged/{step}/F{k}"] = leaf(np.where(shown, flags, np.nan), names, names)
        counts = {a: F1[a].sum() + F1[:, a].sum() + F2[a] + F3[a].sum() for a in items}
        most = max(counts.values())
        if most == 0 or len(items) <= _FEWEST_ITEMS:
            return Answer(parts)
        items.remove(_least_scalable(x, [a for a in items if counts[a] == most], items))


def _chance_of_negative(a: np.ndarray, b: np.ndarray) -> float:
    """The chance that the correlation is negative, by Fisher's z; 0 if an item is constant."""
    covariance, variances = co_moment(a, b), co_moment(a, a) * co_moment(b, b)
    if covariance**2 == variances:  # a constant item, or a correlation of 1 or -1
        return float(covariance < 0)
    z = math.atanh(covariance / math.sqrt(variances)) * math.sqrt(len(a) - 3)
    return math.erfc(z / math.sqrt(2)) / 2


def _flags(index: np.ndarray) -> np.ndarray:
    median, upper_quartile = np.nanpercentile(index, [50, 75])
    threshold = upper_quartile + 3 * (upper_quartile - median)
    return index - threshold > _ROUNDING * threshold


def _least_scalable(x: np.ndarray, candidates: list[int], items: list[int]) -> int:
    """The first of the candidates with the lowest Hi."""
    Hi = [
        undefined_as_lowest(scalability(x, [(a, b) for b in items if b != a])) for a in candidates
    ]
    return candidates[Hi.index(min(Hi))]
