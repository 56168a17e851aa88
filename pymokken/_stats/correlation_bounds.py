"""Ellis' bounds on the correlations of the items: `check_bounds`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.classical import covariance_matrix
from .._core.correlation_bounds import triangle_bounds
from .._input import arguments as arg
from .._input.limits import require_few
from .._input.scores import checked_scores
from .._result import Named, SampleResult, Section
from ._labels import by_pair


class CorrelationBoundsResult(SampleResult):
    """The result of `check_bounds`. What was not asked for is None.

    Attributes
    ----------
    LowerBounds : mapping
        "L1rij", the strict lower bound of each correlation, and "L2rij", the lenient one.
    UpperBounds : mapping
        "U1rij" and "U2rij", likewise.
    """

    UpperBounds: Named[pd.DataFrame] | None
    LowerBounds: Named[pd.DataFrame] | None

    def _sections(self) -> list[Section]:
        return [self._heading("Bounds on the correlations"), *self._field_sections()]


def check_bounds(
    X: Any, quant: float = 0.90, lower: bool = True, upper: bool = False, *, missing: str = "error"
) -> CorrelationBoundsResult:
    """Bounds on each correlation that the other correlations imply under a monotone model.

    For every third item k, r_ij is at least r_ik r_jk, and at most the smaller of r_ik / r_jk and
    its inverse (Ellis, 2014).

    In R: ``check.bounds(X, quant, lower, upper)``.

    Parameters
    ----------
    X : table
        Whole, non-negative scores on three items or more.
    quant : float
        The strict bounds take the extreme over k. The lenient ones take this quantile.
    lower, upper : bool
        Which bounds to compute.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    CorrelationBoundsResult

    Examples
    --------
    >>> list(mk.check_bounds(mk.data("lsat7")).LowerBounds)
    ['L1rij', 'L2rij']
    """
    quant = arg.number(quant, "quant", 0, 1)
    scores = checked_scores(X, missing, min_items=3)
    scores.require_variance()
    require_few(scores.sample.n_items, "items", "Bounding every correlation")
    cov, index = covariance_matrix(scores.sample), pd.Index(scores.labels)
    correlations = cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))

    def bounds(letter: str) -> Named[pd.DataFrame]:
        found = triangle_bounds(correlations, quant, upper=letter == "U")
        return Named(
            {f"{letter}{k + 1}rij": by_pair(values, index) for k, values in enumerate(found)}
        )

    return CorrelationBoundsResult(
        **scores.rows,
        UpperBounds=bounds("U") if arg.flag(upper, "upper") else None,
        LowerBounds=bounds("L") if arg.flag(lower, "lower") else None,
    )
