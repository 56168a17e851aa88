"""The plain `check_iio` for one pair of items, of which the first should be the easier."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from .groundwork import divide, members_of

_ROUNDING = 1e-12  # differences of mean scores that are this close are the same


class Test(NamedTuple):
    """One comparison in one group."""

    excess: float  # by how much the second item is the easier
    statistic: float
    significant: bool


class Violations(NamedTuple):
    active: float
    number: float
    largest: float
    total: float
    statistic: float
    significant: float

    def row(self) -> list[float]:
        rate, mean = divide(self.number, self.active), divide(self.total, self.active)
        sizes = [self.largest, self.total, mean]
        return [self.active, self.number, rate, *sizes, self.statistic, self.significant]


def together(parts: list[Violations], total: float) -> Violations:
    """Several sets of violations as one. The caller adds up their sizes."""
    return Violations(
        sum(part.active for part in parts),
        sum(part.number for part in parts),
        max(part.largest for part in parts),
        total,
        float(np.max([part.statistic for part in parts])),
        sum(part.significant for part in parts),
    )


class Pair(NamedTuple):
    groups: list[list[float]]  # a row for each rest-score group
    rows: list[Violations]  # one for each comparison that is made in every group
    overall: Violations


class Rule(NamedTuple):
    """How a pair is judged."""

    method: str
    m: int  # the highest score
    minvi: float
    alpha: float
    of_means: bool = False  # whether the scores are themselves means
    corrected: bool = False


def check_pair(
    a: np.ndarray, b: np.ndarray, rest: np.ndarray, tops: list[float], rule: Rule, gap: int = 1
) -> Pair:
    """Compare ``a`` with ``b`` in groups that are each shown to start ``gap`` above the last."""
    compare = {"MIIO": _mean_scores, "MSCPM": _steps, "IT": _transpositions}[rule.method]
    groups, tests = [], []
    for g, members in enumerate(members_of(rest, tops)):
        shown, found = compare(a[members], b[members], rule)
        bottom = tops[g - 1] + gap if g else rest.min()
        groups.append([g + 1, bottom, tops[g], members.sum(), *shown])
        tests.append(found)
    rows = [_violations(across_groups, rule.minvi) for across_groups in zip(*tests, strict=True)]
    return Pair(groups, rows, together(rows, math.fsum(row.total for row in rows)))


def _violations(tests: tuple[Test, ...], minvi: float) -> Violations:
    found = [test for test in tests if test.excess > minvi]
    return Violations(
        len(tests) - 1,
        len(found),
        max((test.excess for test in found), default=0),
        math.fsum(test.excess for test in found),
        float(np.max([0, *(test.statistic for test in found)])),
        sum(test.significant for test in found),
    )


def _mean(values: np.ndarray) -> float:
    """In extended precision as in R, since the last bit decides an excess of exactly ``minvi``."""
    return float(values.astype(np.longdouble).mean())


def _deviation(values: np.ndarray) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def _mean_scores(a: np.ndarray, b: np.ndarray, rule: Rule) -> tuple[list[float], list[Test]]:
    if rule.m == 1 and not rule.of_means:
        statistic, significant = _sign_test((a > b).sum(), (a < b).sum(), rule.alpha)
    else:
        statistic, significant = _paired_t_test(b - a, rule.alpha)
    shown = [_mean(a), _mean(b), _deviation(a), _deviation(b)]
    return shown, [Test(_mean(b) - _mean(a), statistic, significant)]


def _steps(a: np.ndarray, b: np.ndarray, rule: Rule) -> tuple[list[float], list[Test]]:
    first, second, tests = [], [], []
    for step in range(1, rule.m + 1):
        passes_a, passes_b = a >= step, b >= step
        first.append(passes_a.mean())
        second.append(passes_b.mean())
        if rule.corrected:
            discordant = (passes_a & ~passes_b).sum(), (passes_b & ~passes_a).sum()
        else:  # the cells that R counts
            discordant = passes_a.sum(), 0
        tests.append(Test(second[-1] - first[-1], *_sign_test(*discordant, rule.alpha)))
    return [_mean(a), _mean(b), *first, *second], tests


def _transpositions(a: np.ndarray, b: np.ndarray, rule: Rule) -> tuple[list[float], list[Test]]:
    scores = list(combinations(range(rule.m + 1), 2))
    against = [((a == low) & (b == high)).sum() for low, high in scores]
    along = [((a == high) & (b == low)).sum() for low, high in scores]
    pairs = list(zip(against, along, strict=True))
    squares = [divide((u - v) ** 2, u + v) for u, v in pairs]
    tests = [
        Test((u - v) / len(a), square, p < rule.alpha)
        for (u, v), square, p in zip(pairs, squares, stats.chi2.sf(squares, 1), strict=True)
    ]
    return [(a != b).sum(), _mean(a), _mean(b), *against, *along], tests


def _sign_test(one_way: int, other_way: int, alpha: float) -> tuple[float, bool]:
    """Molenaar's (1970) z for two discordant counts. As in R, an undefined z is significant."""
    fewer, n = min(one_way, other_way), one_way + other_way
    if n == 0:
        return math.nan, True
    shift = ((2 * fewer + 1 - n) ** 2 - 10 * n) / (12 * n)
    z = abs(math.sqrt(2 * fewer + 2 + shift) - math.sqrt(2 * (n - fewer) + shift))
    return z, math.erfc(z / math.sqrt(2)) / 2 < alpha


def _paired_t_test(differences: np.ndarray, alpha: float) -> tuple[float, bool]:
    """One-sided. A group of one is not tested, and constant differences give an infinite t."""
    n = len(differences)
    if n == 1:
        return 0, False
    if np.ptp(differences) < _ROUNDING:
        return math.inf, True
    t = _mean(differences) / _deviation(differences) * math.sqrt(n)
    return t, stats.t.sf(t, n - 1) < alpha
