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
    verdicts: dict[str, bool] = field(default_factory=dict)

    def argument(self, name: str, default: Any = None) -> Any:
        return self.call.arguments.get(name, default)


class Rule(NamedTuple):
    functions: str
    path: str  # a regular expression for the whole path
    applies: Callable[[Evidence], bool]
    reason: str


def _better_optimum(e: Evidence) -> bool:
    return bool(e.result.loglik > e.answer.number("loglik") + 1e-4)


def _groups_in_clusters(e: Evidence) -> bool:
    return e.argument("level_two_var") is not None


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


RULES = (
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


def known_difference(evidence: Evidence, path: str) -> str | None:
    """The reason why this part may differ from R's on these data, if there is one."""
    for rule in RULES:
        if evidence.call.function in rule.functions.split() and re.fullmatch(rule.path, path, re.S):
            if rule.reason not in evidence.verdicts:
                evidence.verdicts[rule.reason] = rule.applies(evidence)
            if evidence.verdicts[rule.reason]:
                return rule.reason
    return None
