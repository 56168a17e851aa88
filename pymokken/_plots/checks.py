"""The curves of the model checks, as panels."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _arguments as arg
from .._core.r_arithmetic import ratio
from .grid import Curve, Panel, Panels

if TYPE_CHECKING:
    import pandas as pd

    from .._stats.monotonicity import MonotonicityResult

_REST = "Rest-score group"


def _chosen(items: Any, labels: tuple[str, ...]) -> list[int]:
    return list(range(len(labels))) if items is None else arg.positions(items, labels, "items")


def _ticks(groups: pd.DataFrame) -> list[str]:
    ends = groups.iloc[:, 1:3].to_numpy(dtype=float)
    return [f"{low:.4g}" if low == high else f"{low:.4g}-{high:.4g}" for low, high in ends]


def _step_curves(p: np.ndarray, n: Any, item: str, **options: Any) -> list[Curve]:
    """A curve with a binomial standard error for each row of proportions ``p``."""
    se = np.sqrt(np.maximum(p * (1 - p), 0) / n)
    tagged = options.pop("tagged", True) and len(p) > 1
    return [
        Curve(p[s], se[s], f"{item} >= {s + 1}", tag=f"≥{s + 1}" * tagged, **options)
        for s in range(len(p))
    ]


def monotonicity_panels(result: MonotonicityResult, items: Any, curves: str) -> Panels:
    kinds = [
        k
        for k in ("ISRF", "IRF")
        if arg.choice(curves, "curves", ("both", "ISRF", "IRF")) in (k, "both")
    ]
    builders = [
        partial(_monotonicity_panel, result, "", j, kind)
        for j in _chosen(items, result.I_labels)
        for kind in kinds
    ]
    return Panels(builders, len(kinds))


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
