"""Where R's number is an accident, so that pymokken differs from it on purpose.

Each rule names the parts of a result that it can excuse, and the check of its cause.
docs/differences.md has a row for each.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import causes
from .causes import Evidence


class Rule(NamedTuple):
    functions: str
    path: str  # a regular expression for the whole path
    applies: Callable[[Evidence], bool]
    reason: str
    # If given, it must hold for every pair of numbers that differ: ours, then R's.
    cells: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    refusal: bool = False  # whether the rule is for calls that pymokken refuses


_BY_ZERO = "where the formula divides by 0, R's result is rounding error"
# fmt: off
RULES = (
    Rule("coefH coefZ", r"ci\..*|Z.*", causes.some_h_is_one,
         _BY_ZERO, causes.undefined_or_one),
    Rule("MLcoefH MLcoefZ", ".+", causes.two_level_h_at_an_end,
         _BY_ZERO, causes.undefined_or_one),
    Rule("MLcoefH", "cov.*", causes.two_level_h_at_an_end,
         _BY_ZERO, causes.undefined_or_turned),
    Rule("MLcoefH MLcoefZ ICC", "", causes.constant_without_singletons,
         "R goes on with an item that only clusters of one vary on", refusal=True),

    Rule("coefH", "Groups/.*", causes.constant_in_a_group,
         "R gives 0 for 0/0 if an item is constant in a group", causes.undefined),
    Rule("coefH", "Groups/.*", causes.group_without_lowest_score,
         "R shifts a group's scores, but not their weights"),
    Rule("coefH", "Groups/.*", causes.alone_in_a_group,
         "within a group, R drops the wrong clusters for having one member"),
    Rule("coefH", "Groups/.*", causes.unsorted_clusters,
         "R sorts the rows by cluster, but not the groups"),
    Rule("coefH", r"Groups/.*/se\..*", causes.groups_in_clusters,
         "within a group, R looks up the wrong cluster sizes"),

    Rule("aisp", "", lambda e: e.argument("search") == "ga",
         "the genetic searches draw different random numbers"),
    Rule("aisp", "", causes.zero_covariance,
         "rounding can make a covariance of 0 negative in R"),

    Rule("check_ca", ".+", causes.counts_zero_as_negative,
         "rounding makes some covariances of 0 negative in R"),
    Rule("check_ca", ".+", causes.index_at_the_threshold,
         "rounding makes R flag an index that equals the threshold"),
    Rule("check_ca", "(InScale|Index|Flagged)/#(?!1(/|$)).*", causes.tied_in_association,
         "R breaks a tie between flagged items at random"),

    Rule("check_iio", "", causes.order_ignored,
         "R ignores clustered items in two-level data", refusal=True),
    Rule("check_iio", "(Items|Clusters)/(results/.*|violations)|summary/.*/(Items|Clusters)",
         causes.inexact_cluster_means,
         "rounding makes R split equal rest scores of clustered items"),
    Rule("check_iio", "(.*/)?HT", causes.ht_in_whole_batches,
         "R's HT is wrong if a multiple of 1,000 people vary"),
    Rule("check_iio", "(.*/)?(violations|items.removed|backward.selection|HT)(/.*)?",
         causes.tied_in_ordering,
         "R breaks a tie in item removal at random"),

    Rule("check_reliability", "LCRC|loglik", causes.better_optimum,
         "R stopped at a worse latent class fit"),
    Rule("twoway", ".*", lambda e: e.argument("seed", False) is False,
         "without a seed, imputation is random"),
)
# fmt: on


def known_difference(
    evidence: Evidence, path: str, cells: tuple[np.ndarray, np.ndarray] | None
) -> str | None:
    """The reason why this part may differ from R's on these data, if there is one."""
    refused = isinstance(evidence.result, Exception)
    for number, rule in enumerate(RULES):
        if (
            evidence.call.function not in rule.functions.split()
            or not re.fullmatch(rule.path, path, re.DOTALL)
            or rule.refusal != refused
            or not _every_cell_fits(rule, cells)
        ):
            continue
        # A check of the cause can be slow, and gives the same for every part of one result.
        if number not in evidence.verdicts:
            evidence.verdicts[number] = rule.applies(evidence)
        if evidence.verdicts[number]:
            return rule.reason
    return None


def _every_cell_fits(rule: Rule, cells: tuple[np.ndarray, np.ndarray] | None) -> bool:
    if rule.cells is None:
        return True
    return cells is not None and bool(rule.cells(*cells).all())
