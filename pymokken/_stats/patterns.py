"""Descriptive tables from the program Mokscal: the P matrices, and the response patterns."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core import nonintersection
from .._core.outliers import guttman_errors
from .._input.limits import require_memory
from .._input.scores import checked_scores
from .._result import SampleResult, Section
from ._labels import by_item, by_pair


class PMatrices(SampleResult):
    """The result of `p_matrices`. Steps run from hardest to easiest.

    Attributes
    ----------
    P, P0 : DataFrame
        The proportion who pass both steps, and who fail both. Two steps of one item give NaN.
    popularity : Series
        The proportion who pass each step.
    """

    P: pd.DataFrame
    P0: pd.DataFrame
    popularity: pd.Series

    def _sections(self) -> list[Section]:
        return [
            self._heading("P matrices"),
            *((name, self[name].round(3)) for name in ("popularity", "P", "P0")),
        ]


def p_matrices(X: Any, *, missing: str = "error") -> PMatrices:
    """Mokken's matrices P and P0, labelled by item, and by step if items have several.

    Without intersections the rows of P rise and those of P0 fall. `check_pmatrix` tests that.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with a row per person and a column per item.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    PMatrices

    Examples
    --------
    >>> list(mk.p_matrices(mk.data("lsat7")).P.index)
    ['Q4', 'Q2', 'Q3', 'Q1', 'Q5']
    """
    scores = checked_scores(X, missing)
    scores.require_some_variance()
    sample = scores.sample
    steps = sample.n_items * sample.m
    require_memory(56 * steps**2, f"The P matrices of {steps} steps", "Take one scale at a time")
    matrices = nonintersection.PMatrices(sample)
    index = pd.Index(
        [
            scores.labels[item] + (f" >= {scores.lowest + step + 1}" if sample.m > 1 else "")
            for item, step in zip(*np.divmod(matrices.order, sample.m), strict=True)
        ]
    )
    return PMatrices(
        **scores.rows,
        P=by_pair(matrices.proportions(True), index),
        P0=by_pair(matrices.proportions(False), index),
        popularity=by_item(sample.passed.ravel()[matrices.order] / sample.n, index, "popularity"),
    )


def response_patterns(X: Any, *, missing: str = "error") -> pd.DataFrame:
    """How often each response pattern occurs, by sum score.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with a row per person and a column per item.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    DataFrame
        A row per pattern, by rising "sum_score" and then falling "count". The "pattern" lists the
        scores in the order of the columns of ``X``, and "Gplus" counts its Guttman errors.

    Examples
    --------
    >>> mk.response_patterns(mk.data("lsat6")).iloc[-1].to_dict()
    {'sum_score': 5, 'pattern': '1 1 1 1 1', 'count': 298, 'Gplus': 0}
    """
    scores = checked_scores(X, missing)
    scores.require_some_variance()
    sample = scores.sample
    first, _, counts = sample.patterns()
    texts = [str(scores.lowest + score) for score in range(sample.m + 1)]
    patterns = pd.DataFrame(
        {
            "sum_score": sample.total[first] + np.int64(scores.lowest) * sample.n_items,
            "pattern": [
                " ".join(map(texts.__getitem__, row.tolist())) for row in sample.x.T[first]
            ],
            "count": counts,
            "Gplus": guttman_errors(sample)[first],
        }
    ).sort_values(["sum_score", "count"], ascending=[True, False], ignore_index=True)
    patterns.attrs.update(scores.rows)
    return patterns
