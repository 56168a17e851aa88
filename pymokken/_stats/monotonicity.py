"""Manifest monotonicity: `check_monotonicity`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.monotonicity import cluster_groups, group_steps, monotonicity
from .._core.r_arithmetic import r_sum
from .._core.rest_scores import Groups, item_groups
from .._core.scalability import moments
from .._core.violations import Tally
from .._input import arguments as arg
from .._input.limits import require_memory
from .._input.scores import checked_scores
from .._plots.panels import Colors
from .._result import Entry, Named, OnDemand, SampleResult, Section, sections_of
from ._checks import VIOLATION_COLUMNS, checked_minsize, item_summary, with_total
from ._labels import by_item, step_names, table
from ._pairs import require_pair_memory
from ._panels import monotonicity_panels
from .multilevel import two_level_Hi

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ItemMonotonicity(Entry):
    """One item's tables: its scores by rest-score group, and its violations by step."""

    item: str
    SUMMARY_MATRIX: pd.DataFrame
    VIOLATION_MATRIX: pd.DataFrame
    settings: str


class MonotonicityResult(SampleResult):
    """The result of `check_monotonicity`.

    Attributes
    ----------
    results : sequence
        For each item, by label or by index from 0: its ``SUMMARY_MATRIX`` of rest-score groups
        and its ``VIOLATION_MATRIX``.
    I_labels : tuple of str
        The items.
    Hi : Series
        The items' scalability.
    m : int
        The number of answer categories.
    X : DataFrame
        The scores that were analysed, counted from 0. `to_dict` leaves them out.
    Level_1, Level_2 : MonotonicityResult
        With ``level_two_var``: the check of the people, which the other fields repeat, and that
        of the clusters. At level 2, ``Hi`` is the between-rater coefficient.
    """

    I_labels: tuple[str, ...]
    Hi: pd.Series
    m: int
    minvi: float
    minsize: int
    Level_2: MonotonicityResult | None = None
    _gap: int = 1
    _groups: Groups
    _tally: Tally
    _places: np.ndarray
    _x: np.ndarray
    _rows: pd.Index

    _derived = ("results", "X")
    _bulky = ("X",)
    _aliases = ("Level_1",)

    @property
    def Level_1(self) -> MonotonicityResult:
        return replace(self, Level_2=None)

    @property
    def X(self) -> pd.DataFrame:
        values = self._x.T.astype(np.result_type(self._x, np.int64))
        return pd.DataFrame(values, index=self._rows, columns=list(self.I_labels))

    @property
    def results(self) -> OnDemand[ItemMonotonicity]:
        return OnDemand(self.I_labels, self._item)

    def _item(self, j: int) -> ItemMonotonicity:
        frequencies = self._groups.of(j)
        size, passed = group_steps(frequencies)
        steps = step_names(" ", self.m - 1)
        groups = table(
            [
                np.arange(1, len(size) + 1),
                *self._groups.bounds(j, self._gap),
                size,
                *frequencies.T,
                r_sum(frequencies * np.arange(self.m), 1) / size,
                *(passed.T / size),
            ],
            [
                "Group",
                "Lo Score",
                "Hi Score",
                "N",
                *(f"F {a}" for a in range(self.m)),
                "Mean",
                *steps,
            ],
        )
        *columns, significant = with_total(self._tally[j])
        places = np.vstack([self._places[j], [0, 0]]).T
        violations = table(
            [*columns, *places, significant],
            [*VIOLATION_COLUMNS, "zmax", "group", "group", "#zsig"],
            [*steps, "Total"],
        )
        return ItemMonotonicity(
            item=self.I_labels[j],
            SUMMARY_MATRIX=groups,
            VIOLATION_MATRIX=violations,
            settings=f"Minsize = {self.minsize} Minvi = {self.minvi:.15g}",
        )

    def summary(self, rounded: bool = True) -> Any:
        """R's table of violations per item. ``crit`` is a whole number whatever ``rounded`` is.

        Two-level data give a mapping with the tables "Level.1" and "Level.2".
        """
        if self.Level_2 is not None:
            levels = {"Level.1": self.Level_1, "Level.2": self.Level_2}
            return Named({name: level.summary(rounded) for name, level in levels.items()})
        return item_summary(
            self._tally.combined(),
            self.Hi.to_numpy(),
            self.I_labels,
            rounded=rounded,
            crit_digits=None,
            least_crit=0,
        )

    def plot(
        self,
        items: arg.Items | None = None,
        curves: str = "both",
        ci: bool = True,
        alpha: float = 0.05,
        color: Colors = "black",
        transparancy: float = 20,
        ask: bool = True,
        *,
        page: int | None = None,
    ) -> Figure:
        """Plot each item's step response functions ("ISRF"), its mean score ("IRF"), or both.

        The bands have level 1 - ``alpha``, and ``transparancy`` (R's spelling) is their opacity
        from 0 to 255. ``ask`` has no effect. A figure holds 120 panels; ``page`` picks later ones.
        """
        from .._plots.grid import draw

        return draw(monotonicity_panels(self, items, curves), ci, alpha, color, transparancy, page)

    def _sections(self) -> list[Section]:
        title = f"Monotonicity (minvi {self.minvi:g}, minsize {self.minsize})"
        return [self._heading(title), *sections_of("", self.summary())]


def check_monotonicity(
    X: Any,
    minvi: float = 0.03,
    minsize: int | None = None,
    level_two_var: Any = None,
    *,
    missing: str = "error",
) -> MonotonicityResult:
    """Check that passing an item step never becomes less likely as the rest score rises.

    People are grouped by their sum score on the other items. Each drop of more than ``minvi``
    in the proportion that passes a step, between any two groups, is a violation and gets a z
    test. A ``crit`` under 40 is commonly taken as harmless, and one over 80 as serious.

    In R: ``check.monotonicity(X, minvi, minsize, level.two.var)``.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with a row per person and a column per item.
    minvi : float
        The largest drop that is ignored.
    minsize : int, optional
        The smallest group. By default N/10 from 500 people, N/5 from 251, N/3 from 150, else 50.
    level_two_var : vector, optional
        Each person's cluster. Adds the same check for the clusters' mean scores.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    MonotonicityResult

    References
    ----------
    Molenaar & Sijtsma (2000); two levels: Koopman, Zijlstra & Van der Ark (2023).

    Examples
    --------
    >>> mk.check_monotonicity(mk.data("lsat7")).summary()["#vi"].tolist()
    [0, 0, 0, 0, 0]
    """
    minvi = arg.number(minvi, "minvi", 0)
    scores = checked_scores(X, missing, level_two_var=level_two_var, keep_singletons=True)
    sample = scores.sample
    scores.require_some_variance()
    minsize = checked_minsize(minsize, sample.n, groups=2)
    require_pair_memory(sample)
    most_groups = min(sample.n // minsize, sample.n_items * sample.m + 1)
    require_memory(
        24 * sample.m * most_groups**2, f"Comparing {most_groups} groups", "Raise minsize"
    )
    index = pd.Index(scores.labels)

    def level(groups: Groups, Hi: np.ndarray, **fields: Any) -> MonotonicityResult:
        tally, places = monotonicity(groups, minvi)
        return MonotonicityResult(
            **scores.rows,
            I_labels=scores.labels,
            Hi=by_item(Hi, index, "Hi"),
            m=sample.m + 1,
            minvi=minvi,
            minsize=minsize,
            _groups=groups,
            _tally=tally,
            _places=places,
            **fields,
        )

    groups = item_groups(sample, minsize)
    if sample.clusters is None:
        return level(groups, moments(sample).Hi, _x=sample.x, _rows=scores.index)
    between, within = two_level_Hi(scores)
    means, names = sample.cluster_sums(sample.x) / sample.clusters, pd.Index(scores.cluster_names)
    upper = level(cluster_groups(sample, groups), between, _x=means, _rows=names, _gap=0)
    return level(groups, within, _x=sample.x, _rows=scores.index, Level_2=upper)
