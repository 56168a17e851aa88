"""Whether a scale measures two traits: `dimensionality`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.two_traits import ITEMS_TO_TELL_APART, split_test
from .._input import arguments as arg
from .._input.types import Grouping, Missing, TableLike
from .._result import SampleResult, Section
from . import _frames as frames
from ._one_trait_fit import ALPHA, ENOUGH_POWER, MIN_SIZE, OneTraitFit, fit_one_trait

MAX_CORRELATION = 0.8
SERIOUS_CORRELATION = 0.6


class DimensionalityResult(SampleResult):
    """The result of `dimensionality`.

    Attributes
    ----------
    parts : tuple
        The best split, as two tuples of labels. The first holds the first item.
    items : DataFrame
        Each item's "part", 1 or 2.
    correlation, se : float
        The correlation of the parts' true scores, and its standard error for a given split.
        Both are NaN if the items of a part do not covary positively.
    p_value : float
        Of the test of one trait, adjusted for the number of possible splits.
    flagged : bool
        Whether the items measure two traits.
    alpha, max_correlation : float
        A flag needs a p-value and a correlation below these.
    conclusive : bool
        Whether two halves that correlate ``serious_correlation`` would be flagged with a chance
        of 80%. It is False with fewer than six items, or if the fit did not converge.
    serious_correlation : float
        The correlation to which ``conclusive`` refers.
    n_fitted : int
        The number of people behind the fit and the test: at most 20,000 for ten items, falling
        to 5,000 for more than twenty.
    converged : bool
        Whether the fit converged.
    """

    items: pd.DataFrame
    correlation: float
    se: float
    p_value: float
    flagged: bool
    alpha: float
    max_correlation: float
    conclusive: bool
    serious_correlation: float
    n_fitted: int
    converged: bool

    _derived = ("parts",)

    @property
    def parts(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        part = self.items["part"]
        return tuple(part.index[part == 1]), tuple(part.index[part == 2])

    def to_frame(self) -> pd.DataFrame:
        """A row per item, with its "part" in the best split."""
        return frames.labelled(self.items)

    def _sections(self) -> list[Section]:
        if self.flagged and len(self.items) < ITEMS_TO_TELL_APART:
            verdict = "The items measure two traits, or hold a dependent pair."
        elif self.flagged:
            verdict = "The items measure more than one trait."
        elif self.conclusive:
            verdict = "No second trait is flagged."
        else:
            verdict = "No second trait is flagged, but these data could hide one."
        split = " | ".join(", ".join(part) for part in self.parts)
        text = (
            f"{verdict}\nBest split: {split}\nThe true scores correlate {self.correlation:.2f} "
            f"(se {self.se:.2f}), p = {self.p_value:.3g}."
        )
        return [self._heading("Dimensionality"), ("", text)]


def dimensionality(
    X: TableLike,
    *,
    alpha: float = ALPHA,
    max_correlation: float = MAX_CORRELATION,
    level_two_var: Grouping | None = None,
    missing: Missing = "error",
    rng: Any = None,
) -> DimensionalityResult:
    r"""Find a scale's best split in two, and test whether the parts measure different traits.

    Parameters
    ----------
    X : table
        Whole, non-negative scores of one scale: 4 to 100 items, and at least 100 people.
    alpha : float
        The level of the test of all splits together.
    max_correlation : float
        Parts whose true scores correlate this highly count as one trait.
    level_two_var : vector, optional
        Each person's cluster, for a cluster-robust test. There must be at least 10 clusters.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    rng : int or Generator, optional
        For the simulated variance of the test, and for drawing the people from a larger
        sample. The default is a fixed seed.

    Returns
    -------
    DimensionalityResult

    See Also
    --------
    local_dependence : The same model's residuals, pair by pair.
    aisp : Search for scales.

    Notes
    -----
    As in DETECT (Zhang & Stout, 1999), the best split has the most conditional covariance within
    its parts. Here that is a score statistic under the model of `local_dependence`, with
    Bonferroni's correction for all possible splits. The parts :math:`A` and :math:`B` correlate

    .. math:: \rho = q_{AB} / \sqrt{q_{AA} \, q_{BB}},

    where :math:`q` is the sum of the covariances of different items, over the sum of the products
    of their loadings. Curves that differ in shape or place lower :math:`\rho` too, so for a flag
    it must stay below ``max_correlation`` with the covariances of the fitted curves as divisors.

    From six items on, a part has at least three, and a flag must also hold without the dependent
    pairs that share no item. With four or five items, a dependent pair and a second trait are
    the same thing. An item that runs against the rest is reversed first.

    References
    ----------
    Zhang, J., & Stout, W. (1999). The theoretical DETECT index of dimensionality and its
    application to approximate simple structure. *Psychometrika, 64*, 213-249.

    Examples
    --------
    >>> X = mk.data("bfi")[["A2", "A3", "A5", "E3", "E4", "E5", "N1", "N2", "N3"]].dropna()
    >>> result = mk.dimensionality(X)
    >>> result.flagged, result.parts[1]
    (True, ('N1', 'N2', 'N3'))
    """
    alpha = arg.probability(alpha, "alpha")
    max_correlation = arg.number(max_correlation, "max_correlation", 0, 1)
    fit = fit_one_trait(X, level_two_var, missing, rng, alpha, MIN_SIZE)
    return dimensionality_result(fit, alpha, max_correlation)


def dimensionality_result(
    fit: OneTraitFit, alpha: float, max_correlation: float
) -> DimensionalityResult:
    test = split_test(fit.residuals, fit.pairs, alpha, max_correlation, SERIOUS_CORRELATION)
    labels = fit.scores.labels
    long_enough = len(labels) >= ITEMS_TO_TELL_APART
    return DimensionalityResult(
        items=pd.DataFrame({"part": np.where(test.split, 1, 2)}, index=list(labels)),
        correlation=test.correlation,
        se=test.se,
        p_value=test.p_value,
        flagged=test.flagged,
        alpha=alpha,
        max_correlation=max_correlation,
        conclusive=fit.pairs.converged and long_enough and test.power >= ENOUGH_POWER,
        serious_correlation=SERIOUS_CORRELATION,
        **fit.fields,
    )
