"""The result of `check_iio`, and its summary."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.ordering import PairChecks
from .._input.types import MaybeNone
from .._plots.panels import Colors
from .._result import Named, OnDemand, Result, SampleResult, Section
from . import _checks as checks
from . import _frames as frames
from ._labels import step_names, table
from ._panels import ItemPairs, ordering_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    class _OneOrThree(float):
        """For a checker only: HT, or with clustered items a Series of HT, HTB and their ratio."""

        def __getitem__(self, name: str) -> float: ...


_T_COLUMNS = ("tmax", "#tsig")


class OrderingSummary(Result):
    """The summary of `check_iio`.

    Attributes
    ----------
    method : str
        The method used.
    item_summary, backward_selection : DataFrame
        The violations per item, and each item's conflicting items at each step of the selection.
        With two levels or clustered items each is a mapping of two tables, as in R.
    HT : float or Series
        HT of the remaining items; for clustered items also HTB and their ratio.
    """

    method: str
    item_summary: checks.TableOrTwo
    backward_selection: checks.TableOrTwo
    HT: _OneOrThree | Any

    def to_frame(self) -> pd.DataFrame:
        """``item_summary``. Two tables stand below each other, with a column "level"."""
        return frames.of_levels(self.item_summary)


class OrderingResult(SampleResult):
    """The result of `check_iio`. Items are in the order tested, easiest first.

    Attributes
    ----------
    results : sequence
        For each pair, by ``("a", "b")`` or by index from 0: its ``SUMMARY_MATRIX`` of rest-score
        groups and its ``VIOLATION_MATRIX``.
    violations : DataFrame
        With how many items each item has a significant violation, at each step of the selection.
    items_removed : Series
        The removed items in order of removal: their labels, with their places from 1 as values.
    Hi, item_mean : Series
        The items' scalability and their mean scores from 0.
    HT : float
        How accurately the remaining items order: low from .3, medium from .4, high from .5.
    m : int
        The number of steps of an item.
    Level_1, Level_2 : OrderingResult
        With ``level_two_var``: the check of the people, which the other fields repeat, and that
        of their clusters.
    Items, Clusters : OrderingResult
        The same with clustered items. ``Clusters.HT`` holds HT, HTB and their ratio.
    method : str
        The method that was used.
    """

    violations: pd.DataFrame
    items_removed: pd.Series
    Hi: pd.Series
    HT: float
    method: str
    item_mean: pd.Series
    m: int
    Level_2: OrderingResult | MaybeNone = None
    Clusters: _ClusterResult | MaybeNone = None
    _checks: PairChecks
    _gap: int = 1
    _always_t: bool = False

    _derived = ("results",)
    _aliases = ("Level_1", "Items")

    @property
    def Level_1(self) -> OrderingResult:
        return replace(self, Level_2=None, Clusters=None)

    Items = Level_1

    @property
    def results(self) -> OnDemand[checks.PairEntry]:
        return checks.by_pairs(list(self.item_mean.index), self._pair)

    def _statistic(self) -> tuple[str, str]:
        if self.method == "IT":
            return "xmax", "#xsig"
        if self.method == "MIIO" and self.m > 1:
            return _T_COLUMNS
        return checks.Z_COLUMNS

    def _group_moments(self, k: int) -> np.ndarray:
        """For each group of pair ``k``: its size, both means and both standard deviations."""
        return self._checks.groups.of(k)[:, -5:]

    def _pair(self, k: int, i: int, j: int) -> checks.PairEntry:
        means, tally = [f"E(X{i})", f"E(X{j})"], self._checks.tally[k]
        statistic = _T_COLUMNS if self._always_t else self._statistic()
        if self.method == "MIIO":
            columns, rows = [*means, f"SD(X{i})", f"SD(X{j})"], ["  ".join(means)]
        elif self.method == "MSCPM":
            columns = checks.step_columns(i, j, self.m)
            rows = [
                *map("  ".join, zip(step_names(i, self.m), step_names(j, self.m), strict=True)),
                "Total",
            ]
        else:
            scores = list(combinations(range(self.m + 1), 2))
            against = [f"P(X{i}={u},X{j}={v})" for u, v in scores]
            along = [f"P(X{i}={v},X{j}={u})" for u, v in scores]
            columns, statistic = ["n", *means, *against, *along], ("X^2 max", "#X^2 sig")
            rows = [*map(" ".join, zip(along, against, strict=True)), "Total"]
        groups, labels = self._checks.groups, self.item_mean.index
        return checks.PairEntry(
            items=checks.ItemPair(FIRST_ITEM=labels[i - 1], SECOND_ITEM=labels[j - 1]),
            SUMMARY_MATRIX=checks.group_table(
                groups, k, groups.of(k)[:, : len(columns) + 1], columns, self._gap
            ),
            VIOLATION_MATRIX=table(
                tally.columns() if self.method == "MIIO" else checks.with_total(tally),
                [*checks.VIOLATION_COLUMNS, *statistic],
                rows,
            ),
        )

    def summary(self, rounded: bool = True) -> OrderingSummary:
        """The violations per item, the steps of the selection, and HT.

        Parameters
        ----------
        rounded : bool
            Whether to round as R does. ``crit`` is a whole number either way.
        """
        labels = list(self.item_mean.index)
        items = checks.item_summary(
            self._checks.tally.combined().by_item(len(labels)),
            np.broadcast_to(self.Hi, len(labels)),
            labels,
            rounded=rounded,
            crit_digits=3,
            statistic=self._statistic(),
        )
        HT: Any
        if self.Level_2 is not None:
            own, other, second, HT = "Level.1", "Level.2", self.Level_2, self.HT
        elif self.Clusters is not None:
            own, other, second, HT = "Items", "Clusters", self.Clusters, self.Clusters.HT
        else:
            return OrderingSummary(
                method=self.method,
                item_summary=items,
                backward_selection=self.violations,
                HT=self.HT,
            )
        return OrderingSummary(
            method=self.method,
            item_summary=Named({own: items, other: second.summary(rounded).item_summary}),
            backward_selection=Named({own: self.violations, other: second.violations}),
            HT=HT,
        )

    def plot(
        self,
        item_pairs: ItemPairs | None = None,
        ci: bool = True,
        alpha: float = 0.05,
        color: Colors = ("black", "blue"),
        transparancy: float = 20,
        ask: bool = True,
        *,
        page: int | None = None,
        color_ci: Colors | None = None,
        plot_ci: bool | None = None,
    ) -> Figure:
        """Plot the mean scores of pairs of items by rest-score group. They should not cross.

        Parameters
        ----------
        item_pairs : pair or list of pairs, optional
            Each as ``("a", "b")`` or by its number from 1. By default all.
        color : colour or pair of colours
            The Matplotlib colours of the first and the second item.
        ci, alpha, transparancy, ask, page, color_ci, plot_ci
            As for `MonotonicityResult.plot`.
        """
        from .._plots.grid import draw

        return draw(
            ordering_panels(self, item_pairs),
            ci,
            alpha,
            color,
            transparancy,
            page,
            color_ci=color_ci,
            plot_ci=plot_ci,
        )

    def to_frame(self) -> pd.DataFrame:
        """The violations per item, not rounded; a column "level" tells two levels apart."""
        return self.summary(rounded=False).to_frame()

    def _sections(self) -> list[Section]:
        return [self._heading("Invariant item ordering"), *self.summary()._sections()]


if TYPE_CHECKING:

    class _ClusterResult(OrderingResult):
        """For a checker only: the two fields that differ in the result for clusters of items."""

        Hi: float  # type: ignore[assignment]
        HT: pd.Series  # type: ignore[assignment]
