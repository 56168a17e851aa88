"""Invariant item ordering: `check_iio`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core import ordering as core
from .._core.r_arithmetic import ratio
from .._core.scalability import moments
from .._core.transposed import HT, HTB
from .._errors import MokkenError, warn, warn_r_defect
from .._input import arguments as arg
from .._input.groupings import level_name
from .._input.scores import Scores, checked_scores
from ._checks import checked_minsize, require_pair_tables
from ._labels import by_item
from .multilevel import two_level_Hi
from .ordering_result import OrderingResult


@dataclass(frozen=True)
class _Settings:
    method: str
    minvi: float
    minsize: int
    alpha: float
    corrected: bool | None


def check_iio(
    X: Any,
    method: str = "MIIO",
    minvi: float | None = None,
    minsize: int | None = None,
    alpha: float = 0.05,
    item_selection: bool = True,
    verbose: bool = False,
    fixed_item_order: Any = None,
    level_two_var: Any = None,
    *,
    missing: str = "error",
    corrected: bool | None = None,
) -> OrderingResult:
    """Check that the items have the same order of difficulty for everyone.

    Each pair of items is compared within rest-score groups. Then the item with the most
    significant violations is removed until none is left, and HT tells how accurately the
    remaining items are ordered.

    In R: ``check.iio(X, method, minvi, minsize, alpha, item.selection, ...)``.

    Parameters
    ----------
    X : table
        Whole, non-negative scores on three items or more.
    method : {"MIIO", "MSCPM", "IT"}
        What is compared, from the weakest to the strictest demand: mean scores, the proportions
        passing each step, or the counts of each pair of scores. First letters will do.
    minvi : float, optional
        The largest violation that is ignored: by default .03, times the number of steps for MIIO.
    minsize : int, optional
        As for `check_monotonicity`.
    alpha : float
        The level of the tests.
    item_selection : bool
        Whether to remove items. Of items with equally many violations, the one whose removal
        leaves the highest H goes, and of those the easiest.
    verbose : bool
        Whether to print the steps of the selection.
    fixed_item_order : sequence of numbers, optional
        Each item's place, from easy to hard. Items with the same number form a cluster.
    level_two_var : vector, optional
        Each person's cluster. Adds the same check for the clusters' mean scores.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    corrected : bool, optional
        R's z test for MSCPM counts the wrong cells, and its HTB takes all clusters to be as large
        as the first. True gives the definitions, False follows R, and None follows R with a
        warning if that matters.

    Returns
    -------
    OrderingResult

    References
    ----------
    Ligtvoet, Van der Ark, Te Marvelde & Sijtsma (2010); Ligtvoet, Van der Ark, Bergsma & Sijtsma
    (2011); clustered items: Koopman & Braeken (2024).

    Examples
    --------
    >>> round(mk.check_iio(mk.data("lsat7")).HT, 3)
    0.139
    """
    method, select = _method(method), arg.flag(item_selection, "item_selection")
    scores = checked_scores(
        X, missing, min_items=3, level_two_var=level_two_var, keep_singletons=True
    )
    scores.require_some_variance()
    sample = scores.sample
    order, places = _item_order(scores, fixed_item_order)
    # R settles the default before clustered items change the method, but after two levels do.
    default_minvi = sample.m * 0.03 if method == "MIIO" or level_two_var is not None else 0.03
    if method != "MIIO" and (places is not None or level_two_var is not None):
        warn(f"method was changed from {method!r} to 'MIIO', the only one for clusters.")
        method = "MIIO"
    settings = _Settings(
        method,
        default_minvi if minvi is None else arg.number(minvi, "minvi", 0),
        checked_minsize(minsize, sample.n),
        arg.probability(alpha, "alpha"),
        arg.optional_flag(corrected, "corrected"),
    )
    require_pair_tables(sample, settings.minsize)
    scores = replace(
        scores, sample=sample.items(order), labels=tuple(scores.labels[j] for j in order)
    )
    if places is not None:
        if select:
            warn("item_selection was switched off: it is not available for clustered items.")
        result = _clustered_items(scores, places, settings)
    else:
        result = _result(scores, _item_checks(scores, settings), method, select)
        if level_two_var is not None:
            result = replace(result, Level_2=_level_two(scores, result, settings))
    if arg.flag(verbose, "verbose"):
        print(result.violations.to_string())
    return result


def _method(method: Any) -> str:
    text = method.upper() if isinstance(method, str) else ""
    for starts, name in (("I", "IT"), (("MS", "C"), "MSCPM"), ("M", "MIIO")):
        if text.startswith(starts):
            return name
    return arg.choice(method, "method", ("MIIO", "MSCPM", "IT"))


def _item_order(scores: Scores, fixed: Any) -> tuple[np.ndarray, np.ndarray | None]:
    """The items from easy to hard and, if some share a place, their places in that order."""
    sums = scores.sample.passed.sum(axis=1)
    if fixed is None:
        return np.argsort(sums, kind="stable")[::-1], None
    places = np.array([arg.number(place, "fixed_item_order") for place in arg.as_list(fixed)])
    if len(places) != len(sums):
        raise MokkenError(
            f"fixed_item_order has {len(places)} values, and X has {len(sums)} items. Give each "
            "item its place, from easy to hard."
        )
    order, distinct = np.lexsort((-sums, places)), len(set(places))
    if distinct == len(places):
        return order, None
    if distinct == 1:
        raise MokkenError(
            "fixed_item_order puts all items in one cluster. Give at least two places."
        )
    if scores.sample.clusters is not None:
        raise MokkenError(
            "level_two_var cannot be combined with clustered items. Give each item its own place "
            "in fixed_item_order, or leave one of the two out."
        )
    return order, places[order]


def _item_checks(scores: Scores, s: _Settings) -> core.PairChecks:
    def run(corrected: bool) -> core.PairChecks:
        return core.item_checks(scores.sample, s.method, s.minsize, s.minvi, s.alpha, corrected)

    found = run(bool(s.corrected))
    if s.method == "MSCPM" and s.corrected is None and found.tally.count.any():
        warn_r_defect("R's z test for MSCPM counts the wrong cells, which inflates z")
    return found


def _steps_table(steps: np.ndarray, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        steps, index=index, columns=[f"step {k + 1}" for k in range(steps.shape[1])]
    )


def _result(scores: Scores, found: core.PairChecks, method: str, select: bool) -> OrderingResult:
    sample, index = scores.sample, pd.Index(scores.labels)
    pairs, conflicts = moments(sample), found.conflicts(sample.n_items)
    removed, steps = (
        core.backward_selection(conflicts, pairs)
        if select
        else ([], conflicts.sum(1)[:, None] * 1.0)
    )
    return OrderingResult(
        **scores.rows,
        violations=_steps_table(steps, index),
        items_removed=by_item(np.array(removed, dtype=np.int64) + 1, index[removed], "place"),
        Hi=by_item(pairs.Hi, index, "Hi"),
        HT=HT(np.delete(sample.x, np.array(removed, dtype=np.intp), axis=0)),
        method=method,
        item_mean=by_item(sample.passed.sum(axis=1) / sample.n, index, "mean"),
        m=sample.m,
        _checks=found,
    )


def _level_two(scores: Scores, first: OrderingResult, s: _Settings) -> OrderingResult:
    sample, index = scores.sample, first.item_mean.index
    between, _ = two_level_Hi(scores)
    found = core.level_two_checks(sample, first._checks.groups, s.minvi, s.alpha)
    return replace(
        first,
        violations=_steps_table(found.conflicts(sample.n_items).sum(1)[:, None] * 1.0, index),
        Hi=by_item(between, index, "Hi"),
        HT=HT(sample.cluster_sums(sample.x) / sample.clusters),
        _checks=found,
        _gap=0,
    )


def _clustered_items(scores: Scores, places: np.ndarray, s: _Settings) -> OrderingResult:
    sample = scores.sample
    levels, cluster, sizes = np.unique(places, return_inverse=True, return_counts=True)
    of_items, of_clusters = core.item_cluster_checks(sample, cluster, s.minsize, s.minvi, s.alpha)
    items = _result(scores, of_items, "MIIO", select=False)

    def distances(conflicts: np.ndarray, at: np.ndarray) -> list[np.ndarray]:
        """For each item or cluster, how far from it those are that it conflicts with."""
        return [np.abs(at[row] - own) for row, own in zip(conflicts, at, strict=True)]

    by_items = distances(of_items.conflicts(len(places)), places)
    item_table = pd.DataFrame(
        [(len(d), np.count_nonzero(d), len(set(d[d > 0])), d.max(initial=0)) for d in by_items],
        index=items.item_mean.index,
        columns=["NrIIOvio", "NrBetwClusVio", "NrDiffClusVio", "MaxClusVio"],
    )
    rows = []
    for c, weak in enumerate(distances(of_clusters.conflicts(len(levels)), levels)):
        strong = np.concatenate([by_items[j] for j in np.flatnonzero(cluster == c)])
        counts = (len(strong), np.count_nonzero(strong), len(set(strong)))
        rows.append((len(weak), weak.max(initial=0), *counts, strong.max(initial=0)))
    index = pd.Index([level_name(level) for level in levels])
    columns = ["WICOvi", "MaxDcWICOvi", "IIOtotalvi", "SICOviItems", "SICOviClus", "MaxDcSICOvi"]
    between = _HTB(sample.x, cluster, s.corrected)
    clusters = replace(
        items,
        violations=pd.DataFrame(rows, index=index, columns=columns),
        Hi=0.0,
        HT=pd.Series({"HT": items.HT, "HTB": between, "HTB/HT": ratio(between, items.HT)}),
        item_mean=by_item(np.bincount(cluster, items.item_mean) / sizes, index, "mean"),
        _checks=of_clusters,
        _always_t=True,
    )
    return replace(items, violations=item_table, Clusters=clusters)


def _HTB(x: np.ndarray, cluster: np.ndarray, corrected: bool | None) -> float:
    sizes = np.bincount(cluster)
    if corrected or len(set(sizes)) == 1:
        return HTB(x, cluster)
    if corrected is None:
        warn_r_defect("R's HTB takes every cluster to have as many items as the first")
    assumed = np.repeat(np.arange(len(sizes)), sizes[0])
    return HTB(x[: len(assumed)], assumed) if len(assumed) <= len(x) else np.nan
