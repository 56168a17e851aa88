"""Checks, on the data, that the cause of a known difference from R is really there."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import combinations, islice
from typing import Any

import numpy as np
import pandas as pd

from .._core.selection import normal_search
from .._stats.multilevel import MLcoefH
from .._stats.scalability import coefH
from .._stats.selection import lower_bounds, selection_inputs, start_items
from .answers import Answer, Call

_BETTER_LOGLIK = 1e-4  # a gain that the fits' stopping rules cannot explain
_MOST_SEARCHES = 2000
_JUST_BELOW_ZERO = -1e-300
_COUNT_ROUNDING = 1e-8
_H_ROUNDING = 1e-12
_R_BATCH = 1000  # people
_R_NOISE_REACH = 6e-5  # the largest gap in H that R's noise, with sd 1e-5, is taken to bridge


@dataclass(frozen=True)
class Evidence:
    call: Call
    X: pd.DataFrame
    result: Any
    answer: Answer
    verdicts: dict[int, bool] = field(default_factory=dict)

    def argument(self, name: str, default: Any = None) -> Any:
        return self.call.arguments.get(name, default)


def better_optimum(e: Evidence) -> bool:
    return bool(e.result.loglik > e.answer.number("loglik") + _BETTER_LOGLIK)


def groups_in_clusters(e: Evidence) -> bool:
    return e.argument("level_two_var") is not None


def _groups(e: Evidence) -> np.ndarray:
    return (
        pd.DataFrame(np.asarray(e.argument("group_var")))
        .astype(str)
        .agg("/".join, axis=1)
        .to_numpy()
    )


def alone_in_a_group(e: Evidence) -> bool:
    """Whether some cluster has just one member within a group."""
    clusters = e.argument("level_two_var")
    return clusters is not None and bool(
        (e.X.groupby([_groups(e), np.ravel(clusters)]).size() == 1).any()
    )


def group_without_lowest_score(e: Evidence) -> bool:
    return e.X.groupby(_groups(e)).min().min(axis=1).nunique() > 1


def constant_in_a_group(e: Evidence) -> bool:
    return bool((e.X.groupby(_groups(e)).nunique() == 1).any(axis=None))


def some_h_is_one(e: Evidence) -> bool:
    arguments = {
        k: v for k, v in e.call.arguments.items() if k in ("level_two_var", "fixed_itemstep_order")
    }
    return bool((coefH(e.X, **arguments).Hij == 1).any(axis=None))


def two_level_h_at_an_end(e: Evidence) -> bool:
    """Whether some coefficient is 1, so that its error is 0, or 0, so that a ratio is undefined."""
    found = e.result if e.call.function == "MLcoefH" else MLcoefH(e.X)
    values = np.concatenate(
        [found[k].filter(regex="^H[WB](ij?)?$").to_numpy() for k in ("Hij", "Hi", "H")]
    )
    return bool(np.isin(values, (0, 1)).any())


def zero_covariance(e: Evidence) -> bool:
    """Whether our search finds R's scales once some covariances of 0 are made negative."""
    scores, criteria = selection_inputs(
        e.X,
        e.argument("alpha", 0.05),
        e.argument("type_z", "Z"),
        e.argument("test_Hi", False),
        e.argument("level_two_var"),
        "error",
        None,
    )
    start, cov = start_items(e.argument("StartSet"), scores), criteria.moments.cov
    bounds = lower_bounds(e.argument("lowerbound", 0.3))
    zeros = np.argwhere(np.triu(cov == 0, 1))
    choices = (pairs for k in range(len(zeros)) for pairs in combinations(zeros, k + 1))
    for pairs in islice(choices, _MOST_SEARCHES):
        i, j = np.transpose(pairs)
        cov[i, j] = cov[j, i] = _JUST_BELOW_ZERO
        scales = [normal_search(criteria, bound, start).scales for bound in bounds]
        if np.array_equal(np.transpose(scales), e.answer.leaves[""].values):
            return True
        cov[i, j] = cov[j, i] = 0
    return False


def counts_zero_as_negative(e: Evidence) -> bool:
    """Whether R's counts of negative covariances first depart from ours by being higher."""
    if e.argument("COVWEIGHTOPTION") != "noweight":
        return False
    for k, indices in enumerate(e.result.Index, 1):
        theirs = [e.answer.leaves.get(f"Index/#{k}/{name}") for name in indices]
        if any(leaf is None for leaf in theirs):
            return False
        excess = np.concatenate(
            [
                leaf.values.ravel() - np.ravel(ours)
                for leaf, ours in zip(filter(None, theirs), indices.values(), strict=True)
            ]
        )
        if np.nanmax(np.abs(excess)) > _COUNT_ROUNDING:
            return bool(np.nanmin(excess) > -_COUNT_ROUNDING)
    return False


def order_ignored(e: Evidence) -> bool:
    return "cannot be combined with clustered items" in str(e.result)


def constant_without_singletons(e: Evidence) -> bool:
    return "same score" in str(e.result) and bool(e.X.nunique().min() > 1)


def index_at_the_threshold(e: Evidence) -> bool:
    """Whether, in the first round in which the flags differ, R's extra flags are on exact ties."""
    for k, (indices, flags) in enumerate(zip(e.result.Index, e.result.Flagged, strict=True), 1):
        for name in "123":
            theirs, W = e.answer.leaves.get(f"Flagged/#{k}/F{name}"), np.ravel(indices[f"W{name}"])
            if theirs is None:
                return False
            if (extra := (theirs.values.ravel() == 1) != (np.ravel(flags[f"F{name}"]) == 1)).any():
                median, upper = np.nanquantile(W, [0.5, 0.75])
                return bool(np.allclose(W[extra], upper + 3 * (upper - median), rtol=1e-11, atol=0))
    return False


def undefined(ours: np.ndarray, _: np.ndarray) -> np.ndarray:
    return ~np.isfinite(ours)


def undefined_or_one(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return ~np.isfinite(ours) | ((ours == 1) & ~np.isfinite(theirs))


def undefined_or_turned(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """R's covariances take the sign of each coefficient, which for 0 is that of its rounding."""
    return ~np.isfinite(ours) | np.isclose(ours, -theirs, rtol=1e-10, atol=1e-10)


def unsorted_clusters(e: Evidence) -> bool:
    clusters = e.argument("level_two_var")
    return clusters is not None and not pd.Series(np.ravel(clusters)).is_monotonic_increasing


def ht_in_whole_batches(e: Evidence) -> bool:
    """R takes the people who vary in batches of 1,000, and miscounts a full last batch."""
    kept = e.X.drop(columns=e.result.items_removed.index)
    tables = [kept.to_numpy()]
    if (clusters := e.argument("level_two_var")) is not None:
        tables.append(e.X.groupby(np.ravel(clusters)).mean().to_numpy())
    return any(np.count_nonzero(np.ptp(table, axis=1)) % _R_BATCH == 0 for table in tables)


def tied_in_ordering(e: Evidence) -> bool:
    """Whether R's noise could have chosen another item at some step."""
    steps, removed = e.result.violations, list(e.result.items_removed.index)
    for k in range(len(removed)):
        counts, left = steps.iloc[:, k], e.X.drop(columns=removed[:k])
        worst = counts.index[counts == counts.max()]
        if len(worst) > 1 and left.shape[1] > 2:
            H = sorted(coefH(left.drop(columns=item), se=False).H for item in worst)
            if not H[-1] - H[-2] > _R_NOISE_REACH:
                return True
    return False


def tied_in_association(e: Evidence) -> bool:
    """Whether an item was removed while another had the same flags and the same Hi."""
    rounds = e.result.InScale
    for inside, after, flags in zip(rounds, rounds[1:], e.result.Flagged, strict=False):
        counts = flags.F1.sum() + flags.F1.sum(axis=1) + flags.F2 + flags.F3.sum()
        Hi = coefH(e.X.loc[:, inside], se=False).Hi[counts[inside] == counts.max()]
        if (np.abs(Hi - Hi[(inside & ~after).idxmax()]) < _H_ROUNDING).sum() > 1:
            return True
    return False


def inexact_cluster_means(e: Evidence) -> bool:
    """Whether some cluster of items has a size that is no power of two."""
    places = e.argument("fixed_item_order")
    sizes = np.unique([] if places is None else places, return_counts=True)[1]
    return any(not np.log2(size).is_integer() for size in sizes)
