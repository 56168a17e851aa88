"""The curves of the model checks, as panels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.r_arithmetic import ratio
from .._errors import MokkenError
from .._input import arguments as arg
from .grid import Curve, Panel, Panels

if TYPE_CHECKING:
    import pandas as pd

    from .._stats.monotonicity import MonotonicityResult
    from .._stats.ordering_result import OrderingResult
    from .._stats.pmatrix import PMatrixResult
    from .._stats.restscore import RestscoreResult

_REST = "Rest-score group"


def _chosen(items: Any, labels: tuple[str, ...]) -> list[int]:
    return list(range(len(labels))) if items is None else arg.positions(items, labels, "items")


def _ticks(groups: pd.DataFrame) -> list[str]:
    ends = groups.iloc[:, 1:3].to_numpy(dtype=float)
    return [f"{low:.4g}" if low == high else f"{low:.4g}-{high:.4g}" for low, high in ends]


def _chosen_pairs(pairs: Any, labels: Sequence[str]) -> list[int]:
    """Pairs by their number from 1, as in R, or each as a tuple of two items."""
    every = list(combinations(range(len(labels)), 2))
    if pairs is None:
        return list(range(len(every)))
    if isinstance(pairs, tuple) and all(isinstance(item, str) for item in pairs):
        pairs = [pairs]
    chosen = []
    for pair in arg.as_list(pairs):
        if not isinstance(pair, tuple | list):
            chosen += arg.positions(
                pair, [f"{labels[i]} {labels[j]}" for i, j in every], "item_pairs"
            )
        elif (items := tuple(sorted(arg.positions(pair, labels, "item_pairs")))) in every:
            chosen.append(every.index(items))
        else:
            raise MokkenError(f"item_pairs has {pair!r}. A pair is two different items.")
    return chosen


def _step_curves(
    p: np.ndarray, n: Any, item: str, *, style: int = 0, tagged: bool = True, clipped: bool = False
) -> list[Curve]:
    """A curve with a binomial standard error for each row of proportions ``p``."""
    se = np.sqrt(np.maximum(p * (1 - p), 0) / n)
    tags = [f"≥{s + 1}" if tagged and len(p) > 1 else "" for s in range(len(p))]
    return [
        Curve(p[s], se[s], f"{item} >= {s + 1}", style, tags[s], clipped) for s in range(len(p))
    ]


def monotonicity_panels(result: MonotonicityResult, items: Any, curves: str) -> Panels:
    arg.choice(curves, "curves", ("both", "ISRF", "IRF"))
    kinds = ["ISRF", "IRF"] if curves == "both" else [curves]
    levels = {"Level 1: ": result, "Level 2: ": result.Level_2} if result.Level_2 else {"": result}
    builders = [
        partial(_monotonicity_panel, level, prefix, j, kind)
        for j in _chosen(items, result.I_labels)
        for prefix, level in levels.items()
        for kind in kinds
    ]
    return Panels(builders, len(kinds) * len(levels))


def _monotonicity_panel(result: MonotonicityResult, prefix: str, j: int, kind: str) -> Panel:
    item, groups, m = result.I_labels[j], result.results[j].SUMMARY_MATRIX, result.m - 1
    n, titles = groups["N"].to_numpy(), (prefix + item,)
    if kind == "ISRF":
        curves = _step_curves(groups.iloc[:, -m:].to_numpy().T, n, item, clipped=True)
        return Panel(titles, _ticks(groups), _REST, "Proportion passing the step", 1, curves)
    mean = groups["Mean"].to_numpy()
    squares = (groups.iloc[:, 4 : 5 + m].to_numpy() * (np.arange(m + 1) - mean[:, None]) ** 2).sum(
        1
    )
    se = np.sqrt(ratio(squares, np.where(n > 1 + 1e-9, n * (n - 1), np.nan)))
    return Panel(
        titles, _ticks(groups), _REST, "Mean item score, from 0", m, [Curve(mean, se, item)]
    )


def _pair_titles(prefix: str, first: str, second: str) -> tuple[str, ...]:
    return f"{prefix}{first} (solid)", f"{second} (dashed)"


def restscore_panels(result: RestscoreResult, pairs: Any) -> Panels:
    entries = result.results

    def panel(k: int) -> Panel:
        entry = entries[k]
        groups, names = entry.SUMMARY_MATRIX, (entry.items.FIRST_ITEM, entry.items.SECOND_ITEM)
        halves = np.split(groups.iloc[:, 6:].to_numpy().T, 2)
        n = groups["N"].to_numpy()
        curves = [
            c for s in (0, 1) for c in _step_curves(halves[s], n, names[s], style=s, tagged=not s)
        ]
        return Panel(
            _pair_titles("", *names),
            _ticks(groups),
            _REST,
            "Proportion passing the step",
            1,
            curves,
        )

    return Panels([partial(panel, k) for k in _chosen_pairs(pairs, result.I_labels)])


def ordering_panels(result: OrderingResult, pairs: Any) -> Panels:
    levels = {"": result}
    if result.Level_2 is not None:
        levels = {"Level 1: ": result, "Level 2: ": result.Level_2}
    elif result.Clusters is not None and pairs is None:
        levels = {"Clusters: ": result.Clusters, "Items: ": result}

    def panel(level: OrderingResult, prefix: str, k: int) -> Panel:
        entry = level.results[k]
        names = (entry.items.FIRST_ITEM, entry.items.SECOND_ITEM)
        n, *moments = level._group_moments(k).T
        curves = [Curve(moments[s], moments[s + 2] / np.sqrt(n), names[s], s) for s in (0, 1)]
        ticks = _ticks(entry.SUMMARY_MATRIX)
        return Panel(
            _pair_titles(prefix, *names), ticks, _REST, "Mean item score, from 0", level.m, curves
        )

    return Panels(
        [
            partial(panel, level, prefix, k)
            for prefix, level in levels.items()
            for k in _chosen_pairs(pairs, list(level.item_mean.index))
        ]
    )


def pmatrix_panels(result: PMatrixResult, items: Any, pmatrix: str) -> Panels:
    arg.choice(pmatrix, "pmatrix", ("both", "ppp", "pmm"))
    kinds = ["ppp", "pmm"] if pmatrix == "both" else [pmatrix]
    owner, steps = np.array(result.I_item) - 1, np.array(result.I_step)
    matrices = {"ppp": result.results.Ppp.to_numpy(), "pmm": result.results.Pmm.to_numpy()}

    def panel(j: int, kind: str) -> Panel:
        own = np.flatnonzero(owner == j)
        own = own[np.argsort([int(step.rpartition("=")[2]) for step in steps[own]])]
        item = result.I_labels[j]
        curves = _step_curves(matrices[kind][own][:, owner != j], result.N, item)
        if kind == "pmm":
            curves = [
                replace(c, label=c.label.replace(" >= ", " < "), tag=c.tag.replace("≥", "<"))
                for c in curves
            ]
        sign, verb = ("++", "passing") if kind == "ppp" else ("--", "failing")
        ticks = [step.replace(">=", "≥") for step in steps[owner != j]]
        xlabel = "Other items' steps, hardest first"
        return Panel((f"P({sign}): {item}",), ticks, xlabel, f"Proportion {verb} both", 1, curves)

    chosen = _chosen(items, result.I_labels)
    return Panels([partial(panel, j, kind) for j in chosen for kind in kinds], len(kinds))
