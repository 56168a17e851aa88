"""Non-intersection by the P matrices: `check_pmatrix`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.nonintersection import StepMatrices
from .._core.scalability import moments
from .._core.violations import CRITICAL_Z, Tally
from .._input import arguments as arg
from .._input.limits import require_few
from .._input.scores import checked_scores
from .._plots.panels import Colors
from .._result import Named, OnDemand, Result, SampleResult, Section
from ._checks import item_summary
from ._labels import by_item, by_pair
from ._panels import pmatrix_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _step_labels(matrices: StepMatrices, relation: str) -> list[str]:
    item, step = np.divmod(matrices.order, matrices.sample.m)
    return [f"X{i + 1}{relation}{s + 1}" for i, s in zip(item, step, strict=True)]


def _headings(matrices: StepMatrices, plus: bool) -> pd.Index:
    return pd.Index([f"P({step})" for step in _step_labels(matrices, ">=" if plus else "<")])


class PMatrixTables(Result):
    """The P matrices and their violations, with the steps from hardest to easiest.

    ``n_vi``, ``max_vi``, ``sum_vi``, ``n_z`` and ``max_z`` hold a Series per step under "Ppp",
    "Pmm" and "total". ``vi`` and ``z`` hold, under "Ppp" and "Pmm", a table for each row of that
    matrix. Those are built on demand, and `to_dict` leaves them out.
    """

    Ppp: pd.DataFrame
    Pmm: pd.DataFrame
    ac: int
    n_vi: Named[pd.Series]
    max_vi: Named[pd.Series]
    sum_vi: Named[pd.Series]
    n_z: Named[pd.Series]
    max_z: Named[pd.Series]
    _matrices: StepMatrices
    _minvi: float

    _derived = _bulky = ("vi", "z")

    @property
    def vi(self) -> Named[OnDemand[pd.DataFrame]]:
        return self._by_row(sizes=True)

    @property
    def z(self) -> Named[OnDemand[pd.DataFrame]]:
        return self._by_row(sizes=False)

    def _by_row(self, sizes: bool) -> Named[OnDemand[pd.DataFrame]]:
        matrices = self._matrices

        def build(plus: bool, row: int) -> pd.DataFrame:
            _, a, b, size, z = matrices.violations(plus, slice(row, row + 1), self._minvi)
            values = np.full((len(matrices.order),) * 2, 0.0 if sizes else np.nan)
            values[a, b] = values[b, a] = size if sizes else np.where(z < CRITICAL_Z, np.nan, z)
            return by_pair(values, _headings(matrices, plus))

        names = {True: _step_labels(matrices, ">="), False: list(_headings(matrices, False))}
        return Named(
            {
                key: OnDemand([f"Subgroup {name}" for name in names[plus]], partial(build, plus))
                for key, plus in (("Ppp", True), ("Pmm", False))
            }
        )


class PMatrixResult(SampleResult):
    """The result of `check_pmatrix`.

    Attributes
    ----------
    results : record
        The matrices ``Ppp`` and ``Pmm``, and their violations under R's names.
    I_item, I_step : tuple
        For each row of the matrices, its item (from 1) and its step.
    I_labels : tuple of str
        The items.
    Hi : Series
        The items' scalability.
    ncat, N : int
        The numbers of answer categories and of people.
    """

    results: PMatrixTables
    I_item: tuple[int, ...]
    I_step: tuple[str, ...]
    I_labels: tuple[str, ...]
    Hi: pd.Series
    minvi: float
    ncat: int
    N: int
    _tally: Tally

    def summary(self, rounded: bool = True) -> pd.DataFrame:
        """R's table of violations per item. ``crit`` is a whole number whatever ``rounded`` is."""
        return item_summary(
            self._tally, self.Hi.to_numpy(), self.I_labels, rounded=rounded, crit_digits=2
        )

    def plot(
        self,
        items: arg.Items | None = None,
        pmatrix: str = "both",
        ci: bool = True,
        alpha: float = 0.05,
        color: Colors = "black",
        transparancy: float = 20,
        ask: bool = True,
        *,
        page: int | None = None,
    ) -> Figure:
        """Plot each item's rows of P(++) ("ppp"), which should rise, of P(--) ("pmm"), or both.

        The other arguments are those of `MonotonicityResult.plot`.
        """
        from .._plots.grid import draw

        return draw(pmatrix_panels(self, items, pmatrix), ci, alpha, color, transparancy, page)

    def _sections(self) -> list[Section]:
        title = f"Non-intersection by the P matrices (minvi {self.minvi:g})"
        return [self._heading(title), ("", self.summary())]


def check_pmatrix(X: Any, minvi: float = 0.03, *, missing: str = "error") -> PMatrixResult:
    """Check non-intersection in the matrices of joint proportions P(++) and P(--).

    With the steps ordered from hardest to easiest, the proportion who pass two steps must rise
    along every row, and the proportion who fail both must fall (Mokken, 1971).

    In R: ``check.pmatrix(X, minvi)``.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with at most 1,000 item steps in all.
    minvi, missing
        As for `check_monotonicity`.

    Returns
    -------
    PMatrixResult

    Examples
    --------
    >>> mk.check_pmatrix(mk.data("lsat7")).I_step
    ('X4>=1', 'X2>=1', 'X3>=1', 'X1>=1', 'X5>=1')
    """
    minvi = arg.number(minvi, "minvi", 0)
    scores = checked_scores(X, missing)
    scores.require_some_variance()
    sample = scores.sample
    require_few(sample.n_items * sample.m, "item steps", "Checking the P matrices")
    matrices = StepMatrices(sample)
    (plus, plus_sum), (minus, minus_sum) = (matrices.tally(sign, minvi) for sign in (True, False))
    both = Tally.concatenate([plus, minus]).map(lambda values: values.reshape(2, -1).T).combined()
    total = replace(both, active=plus.active, total=(plus_sum + minus_sum).astype(float))
    passing, failing = _headings(matrices, True), _headings(matrices, False)

    def per_step(field: str) -> Named[pd.Series]:
        parts = {"total": (total, passing), "Ppp": (plus, passing), "Pmm": (minus, failing)}
        return Named(
            {key: by_item(getattr(t, field), index, key) for key, (t, index) in parts.items()}
        )

    tables = PMatrixTables(
        Ppp=by_pair(matrices.proportions(True), passing),
        Pmm=by_pair(matrices.proportions(False), failing),
        ac=int(plus.active[0]) * sample.m,
        n_vi=per_step("count"),
        max_vi=per_step("largest"),
        sum_vi=per_step("total"),
        n_z=per_step("significant"),
        max_z=per_step("statistic"),
        _matrices=matrices,
        _minvi=minvi,
    )
    of_item = np.argsort(matrices.item, kind="stable").reshape(sample.n_items, sample.m)
    return PMatrixResult(
        **scores.rows,
        results=tables,
        I_item=tuple((matrices.item + 1).tolist()),
        I_step=tuple(_step_labels(matrices, ">=")),
        I_labels=scores.labels,
        Hi=by_item(moments(sample).Hi, pd.Index(scores.labels), "Hi"),
        minvi=minvi,
        ncat=sample.m + 1,
        N=sample.n,
        _tally=total.map(lambda values: values[of_item]).combined(),
    )
