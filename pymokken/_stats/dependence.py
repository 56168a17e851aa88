"""Pairs of items that share more than the trait: `local_dependence`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.dependence import SERIOUS_SIZE
from .._core.two_traits import ITEMS_TO_TELL_APART
from .._input import arguments as arg
from .._input.types import Grouping, Missing, TableLike
from .._result import SampleResult, Section
from ._one_trait_fit import ALPHA, ENOUGH_POWER, MIN_SIZE, OneTraitFit, fit_one_trait

# With fewer 0/1 items the curves often absorb a dependent pair, however large the sample.
_LEAST_BINARY_ITEMS = 10


class LocalDependenceResult(SampleResult):
    """The result of `local_dependence`.

    Attributes
    ----------
    pairs : DataFrame
        A row per pair: "size" (a residual correlation), "se", "z", "p_value" (adjusted for the
        number of pairs) and "flagged".
    flagged : list of tuple
        The labels of the flagged pairs, the largest first.
    alpha, min_size : float
        The level and the size that a flag needs.
    conclusive : bool
        Whether a pair of ``serious_size`` would be flagged with a chance of 80%, on average over
        the pairs. It is False with fewer than six items (ten if they are 0/1), or if the fit did
        not converge.
    serious_size : float
        The size to which ``conclusive`` refers.
    n_fitted : int
        The number of people behind the fit and the tests: at most 20,000 for ten items, falling
        to 5,000 for more than twenty.
    converged : bool
        Whether the fit converged.
    """

    pairs: pd.DataFrame
    alpha: float
    min_size: float
    conclusive: bool
    serious_size: float
    n_fitted: int
    converged: bool

    _derived = ("flagged",)

    @property
    def flagged(self) -> list[tuple[str, str]]:
        return list(self._flagged_rows().index)

    def _flagged_rows(self) -> pd.DataFrame:
        rows = self.pairs[self.pairs["flagged"]].drop(columns="flagged")
        return rows.sort_values("size", key=np.abs, ascending=False, kind="stable")

    def to_frame(self) -> pd.DataFrame:
        """``pairs``, with the "first" item as the index and the "second" as a column."""
        return self.pairs.reset_index("second")

    def _sections(self) -> list[Section]:
        heading = self._heading("Local dependence")
        if self.flagged:
            return [heading, ("Flagged pairs", self._flagged_rows().round(3))]
        if self.conclusive:
            return [heading, ("", "No pair is flagged.")]
        return [heading, ("", "No pair is flagged, but these data could hide a dependent pair.")]


def local_dependence(
    X: TableLike,
    *,
    alpha: float = ALPHA,
    min_size: float = MIN_SIZE,
    level_two_var: Grouping | None = None,
    missing: Missing = "error",
    rng: Any = None,
) -> LocalDependenceResult:
    r"""Find pairs of items that are related beyond what one trait explains.

    Parameters
    ----------
    X : table
        Whole, non-negative scores of one scale: 4 to 100 items, and at least 100 people.
    alpha : float
        The level of the test of all pairs together.
    min_size : float
        The least residual correlation, of either sign, that is flagged.
    level_two_var : vector, optional
        Each person's cluster, for cluster-robust tests. There must be at least 10 clusters.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    rng : int or Generator, optional
        For the simulated standard errors, and for drawing the people from a larger sample.
        The default is a fixed seed.

    Returns
    -------
    LocalDependenceResult

    See Also
    --------
    dimensionality : Whether the items measure two traits, which also makes pairs dependent.
    check_ca : R's check, by conditional association.

    Notes
    -----
    The model is :math:`\operatorname{logit} P(X_j \ge k \mid \theta) = f_j(\theta) - b_{jk}`,
    where :math:`f_j` is a non-decreasing spline, so neither logistic curves nor a normal trait
    are assumed. A pair's size is a one-step estimate of

    .. math:: \frac{E \operatorname{Cov}(X_i, X_j \mid \theta)}
        {\sqrt{E \operatorname{Var}(X_i \mid \theta) \, E \operatorname{Var}(X_j \mid \theta)}},

    and its test is a score test (Glas & Suárez Falcón, 2003; Liu & Maydeu-Olivares, 2013) with
    Bonferroni's correction. Dependent pairs are found one at a time, and each is allowed for in
    the others; beside a strong pair, the others are tested without one of its items.

    Each item's used categories are numbered from 0, and an item that runs against the rest gets a
    falling curve. The size overstates a strong dependence somewhat. With four items a pair
    cannot be told from the other two, so only the clearest pair and its opposite can be flagged.
    With five, no second pair is flagged beside a strong one.

    References
    ----------
    Glas, C. A. W., & Suárez Falcón, J. C. (2003). A comparison of item-fit statistics for the
    three-parameter logistic model. *Applied Psychological Measurement, 27*, 87-106.

    Liu, Y., & Maydeu-Olivares, A. (2013). Local dependence diagnostics in IRT modeling of binary
    data. *Educational and Psychological Measurement, 73*, 254-274.

    Examples
    --------
    >>> X = mk.data("bfi")[["N1", "N2", "N3", "N4", "N5"]].dropna()
    >>> mk.local_dependence(X).flagged[0]
    ('N1', 'N2')
    """
    alpha = arg.probability(alpha, "alpha")
    min_size = arg.number(min_size, "min_size", 0, 1)
    fit = fit_one_trait(X, level_two_var, missing, rng, alpha, min_size)
    return dependence_result(fit, alpha, min_size)


def dependence_result(fit: OneTraitFit, alpha: float, min_size: float) -> LocalDependenceResult:
    tests = fit.pairs
    i, j = fit.residuals.pairs
    labels = np.array(fit.scores.labels, dtype=object)
    sign = fit.signs[i] * fit.signs[j]
    columns = {
        "size": sign * tests.size,
        "se": tests.se,
        "z": sign * tests.z,
        "p_value": tests.p_value,
        "flagged": tests.flagged,
    }
    index = pd.MultiIndex.from_arrays([labels[i], labels[j]], names=["first", "second"])
    least = _LEAST_BINARY_ITEMS if fit.residuals.x.max() == 1 else ITEMS_TO_TELL_APART
    long_enough = len(labels) >= least
    return LocalDependenceResult(
        pairs=pd.DataFrame(columns, index=index),
        alpha=alpha,
        min_size=min_size,
        conclusive=tests.converged and long_enough and tests.power >= ENOUGH_POWER,
        serious_size=SERIOUS_SIZE,
        **fit.fields,
    )
