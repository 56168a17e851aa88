"""Where R's number is an accident, so that pymokken differs from it on purpose.

Each rule names the parts of a result that it can excuse, and checks on the data that its cause is
really there. docs/differences.md has a row for each.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pymokken

from .answers import Answer, Call


@dataclass(frozen=True)
class Evidence:
    call: Call
    X: pd.DataFrame
    result: Any
    answer: Answer
    verdicts: dict[int, bool] = field(default_factory=dict)

    def argument(self, name: str, default: Any = None) -> Any:
        return self.call.arguments.get(name, default)


class Rule(NamedTuple):
    functions: str
    path: str  # a regular expression for the whole path
    applies: Callable[[Evidence], bool]
    reason: str
    # If given, it must hold for every pair of numbers that differ: ours, then R's.
    cells: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    refusal: bool = False  # whether the rule is for calls that pymokken refuses


def _better_optimum(e: Evidence) -> bool:
    return bool(e.result.loglik > e.answer.number("loglik") + 1e-4)


def _groups_in_clusters(e: Evidence) -> bool:
    return e.argument("level_two_var") is not None


def _groups(e: Evidence) -> np.ndarray:
    return (
        pd.DataFrame(np.asarray(e.argument("group_var")))
        .astype(str)
        .agg("/".join, axis=1)
        .to_numpy()
    )


def _alone_in_a_group(e: Evidence) -> bool:
    """Whether some cluster has just one member within a group."""
    clusters = e.argument("level_two_var")
    return clusters is not None and bool(
        (e.X.groupby([_groups(e), np.ravel(clusters)]).size() == 1).any()
    )


def _group_without_lowest_score(e: Evidence) -> bool:
    return e.X.groupby(_groups(e)).min().min(axis=1).nunique() > 1


def _constant_in_a_group(e: Evidence) -> bool:
    return bool((e.X.groupby(_groups(e)).nunique() == 1).any(axis=None))


def _some_h_is_one(e: Evidence) -> bool:
    arguments = {
        k: v for k, v in e.call.arguments.items() if k in ("level_two_var", "fixed_itemstep_order")
    }
    return bool((pymokken.coefH(e.X, **arguments).Hij == 1).any(axis=None))


def _two_level_h_at_an_end(e: Evidence) -> bool:
    """Whether some coefficient is 1, so that its error is 0, or 0, so that a ratio is undefined."""
    found = e.result if e.call.function == "MLcoefH" else pymokken.MLcoefH(e.X)
    values = np.concatenate(
        [found[k].filter(regex="^H[WB](ij?)?$").to_numpy() for k in ("Hij", "Hi", "H")]
    )
    return bool(np.isin(values, (0, 1)).any())


def _zero_covariance(e: Evidence) -> bool:
    return bool((pymokken.coefH(e.X, se=False).Hij == 0).any(axis=None))


def _counts_zero_as_negative(e: Evidence) -> bool:
    """Whether R's counts of negative covariances first depart from ours by being higher."""
    for k, indices in enumerate(
        e.result.Index if e.argument("COVWEIGHTOPTION") == "noweight" else (), 1
    ):
        theirs = [e.answer.leaves.get(f"Index/#{k}/{name}") for name in indices]
        if any(leaf is None for leaf in theirs):
            return False
        excess = np.concatenate(
            [
                leaf.values.ravel() - np.ravel(ours)
                for leaf, ours in zip(filter(None, theirs), indices.values(), strict=True)
            ]
        )
        if np.nanmax(np.abs(excess)) > 1e-8:
            return bool(np.nanmin(excess) > -1e-8)
    return False


def _order_ignored(e: Evidence) -> bool:
    return "cannot be combined with clustered items" in str(e.result)


def _constant_without_singletons(e: Evidence) -> bool:
    return "same score" in str(e.result) and bool(e.X.nunique().min() > 1)


def _index_at_the_threshold(e: Evidence) -> bool:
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


def _undefined(ours: np.ndarray, _: np.ndarray) -> np.ndarray:
    return ~np.isfinite(ours)


def _undefined_or_one(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return ~np.isfinite(ours) | ((ours == 1) & ~np.isfinite(theirs))


def _undefined_or_turned(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """R's covariances take the sign of each coefficient, which for 0 is that of its rounding."""
    return ~np.isfinite(ours) | np.isclose(ours, -theirs, rtol=1e-10, atol=1e-10)


def _unsorted_clusters(e: Evidence) -> bool:
    clusters = e.argument("level_two_var")
    return clusters is not None and not pd.Series(np.ravel(clusters)).is_monotonic_increasing


def _ht_in_whole_batches(e: Evidence) -> bool:
    """R takes the people who vary in batches of 1,000, and miscounts a full last batch."""
    kept = e.X.drop(columns=e.result.items_removed.index)
    tables = [kept.to_numpy()]
    if (clusters := e.argument("level_two_var")) is not None:
        tables.append(e.X.groupby(np.ravel(clusters)).mean().to_numpy())
    return any(np.count_nonzero(np.ptp(table, axis=1)) % 1000 == 0 for table in tables)


def _tied_in_ordering(e: Evidence) -> bool:
    """Whether R's noise (sd 1e-5) could have chosen another item at some step."""
    steps, removed = e.result.violations, list(e.result.items_removed.index)
    for k in range(len(removed)):
        counts, left = steps.iloc[:, k], e.X.drop(columns=removed[:k])
        worst = counts.index[counts == counts.max()]
        if len(worst) > 1 and left.shape[1] > 2:
            H = sorted(pymokken.coefH(left.drop(columns=item), se=False).H for item in worst)
            if not H[-1] - H[-2] > 6e-5:
                return True
    return False


def _tied_in_association(e: Evidence) -> bool:
    """Whether an item was removed while another had the same flags and the same Hi."""
    rounds = e.result.InScale
    for inside, after, flags in zip(rounds, rounds[1:], e.result.Flagged, strict=False):
        counts = flags.F1.sum() + flags.F1.sum(axis=1) + flags.F2 + flags.F3.sum()
        Hi = pymokken.coefH(e.X.loc[:, inside], se=False).Hi[counts[inside] == counts.max()]
        if (np.abs(Hi - Hi[(inside & ~after).idxmax()]) < 1e-12).sum() > 1:
            return True
    return False


def _inexact_cluster_means(e: Evidence) -> bool:
    """Whether some cluster of items has a size that is no power of two."""
    places = e.argument("fixed_item_order")
    sizes = np.unique([] if places is None else places, return_counts=True)[1]
    return any(size & (size - 1) for size in sizes)


_BY_ZERO = "where the formula divides by 0, R's result is rounding error"
RULES = (
    Rule("coefH coefZ", r"ci\..*|Z.*", _some_h_is_one, _BY_ZERO, _undefined_or_one),
    Rule("MLcoefH MLcoefZ", ".+", _two_level_h_at_an_end, _BY_ZERO, _undefined_or_one),
    Rule("MLcoefH", "cov.*", _two_level_h_at_an_end, _BY_ZERO, _undefined_or_turned),
    Rule(
        "coefH",
        "Groups/.*",
        _constant_in_a_group,
        "R gives 0 for 0/0 if an item is constant in a group",
        _undefined,
    ),
    Rule(
        "coefH",
        "Groups/.*",
        _group_without_lowest_score,
        "R shifts a group's scores, but not their weights",
    ),
    Rule(
        "coefH",
        "Groups/.*",
        _alone_in_a_group,
        "within a group, R drops the wrong clusters for having one member",
    ),
    Rule("aisp", "", _zero_covariance, "rounding can make a covariance of 0 negative in R"),
    Rule(
        "check_ca",
        ".+",
        _counts_zero_as_negative,
        "rounding makes some covariances of 0 negative in R",
    ),
    Rule(
        "check_iio", "", _order_ignored, "R ignores clustered items in two-level data", refusal=True
    ),
    Rule(
        "MLcoefH MLcoefZ ICC",
        "",
        _constant_without_singletons,
        "R goes on with an item that only clusters of one vary on",
        refusal=True,
    ),
    Rule(
        "check_ca",
        ".+",
        _index_at_the_threshold,
        "rounding makes R flag an index that equals the threshold",
    ),
    Rule(
        "aisp",
        "",
        lambda e: e.argument("search") == "ga",
        "the genetic searches draw different random numbers",
    ),
    Rule(
        "twoway",
        ".*",
        lambda e: e.argument("seed", False) is False,
        "without a seed, imputation is random",
    ),
    Rule(
        "check_iio",
        "(Items|Clusters)/(results/.*|violations)|summary/.*/(Items|Clusters)",
        _inexact_cluster_means,
        "rounding makes R split equal rest scores of clustered items",
    ),
    Rule(
        "check_iio",
        "(.*/)?HT",
        _ht_in_whole_batches,
        "R's HT is wrong if a multiple of 1,000 people vary",
    ),
    Rule(
        "check_iio",
        "(.*/)?(violations|items.removed|backward.selection|HT)(/.*)?",
        _tied_in_ordering,
        "R breaks a tie in item removal at random",
    ),
    Rule(
        "check_ca",
        "(InScale|Index|Flagged)/#(?!1(/|$)).*",
        _tied_in_association,
        "R breaks a tie between flagged items at random",
    ),
    Rule(
        "check_reliability", "LCRC|loglik", _better_optimum, "R stopped at a worse latent class fit"
    ),
    Rule(
        "coefH", "Groups/.*", _unsorted_clusters, "R sorts the rows by cluster, but not the groups"
    ),
    Rule(
        "coefH",
        r"Groups/.*/se\..*",
        _groups_in_clusters,
        "within a group, R looks up the wrong cluster sizes",
    ),
)


def known_difference(
    evidence: Evidence, path: str, cells: tuple[np.ndarray, np.ndarray] | None
) -> str | None:
    """The reason why this part may differ from R's on these data, if there is one."""
    refused = isinstance(evidence.result, Exception)
    for number, rule in enumerate(RULES):
        if (
            evidence.call.function in rule.functions.split()
            and re.fullmatch(rule.path, path, re.S)
            and refused == rule.refusal
            and (rule.cells is None or (cells is not None and rule.cells(*cells).all()))
        ):
            if number not in evidence.verdicts:
                evidence.verdicts[number] = rule.applies(evidence)
            if evidence.verdicts[number]:
                return rule.reason
    return None
