"""How closely a number must agree with R's. This is the only table of tolerances."""

from __future__ import annotations

import re
from typing import NamedTuple


class Tolerance(NamedTuple):
    function: str
    path: str  # a regular expression for the whole path
    allowed: float
    reason: str


# Relative to the size of R's number where that exceeds 1. Counts and partitions are whole
# numbers, so for them this means equality.
DEFAULT = 1e-10

EXCEPTIONS = (
    Tolerance("coefH", r"ci\..*", 5e-4 + 1e-10, "R gives these only as text, with three decimals"),
    Tolerance("check_reliability", "LCRC", 1e-4, "both fit the latent class model iteratively"),
    Tolerance("check_reliability", "loglik", 5e-8, "both fit the latent class model iteratively"),
)


def tolerance(function: str, path: str) -> float:
    for rule in EXCEPTIONS:
        if rule.function == function and re.fullmatch(rule.path, path):
            return rule.allowed
    return DEFAULT
