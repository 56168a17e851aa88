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


RULES = (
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
