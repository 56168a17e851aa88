"""Tables per item or per person: `if_item_dropped`, `person_fit` and `scale_scores`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.classical import covariance_matrix, from_true_variances, mu
from .._core.ms_reliability import ms_within_items
from .._core.outliers import normed_errors
from .._core.scalability import moments
from .._core.transposed import person_H
from .._errors import MokkenError, listing, warn
from .._input.limits import require_few
from .._input.scores import check_missing_rule, checked_scores, require_scores, usable_rows
from .._input.table import as_table, labelled_frame


def if_item_dropped(X: Any, *, missing: str = "error") -> pd.DataFrame:
    """H and the reliability of the scale with each item left out in turn.

    Parameters
    ----------
    X : table
        Whole, non-negative scores on three items or more, with at most 1,000 steps in all.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out. All rows of the result use the same people.

    Returns
    -------
    DataFrame
        A row per item left out, with "H", "MS", "alpha" and "lambda_2".

    Examples
    --------
    >>> mk.if_item_dropped(mk.data("lsat7"))["H"].idxmax()
    'Q5'
    """
    scores = checked_scores(X, missing, min_items=3)
    scores.require_variance()
    sample = scores.sample
    require_few(sample.n_items * sample.m, "item steps", "Leaving out each item in turn")
    cov, both, rows = covariance_matrix(sample), sample.step_products(), []
    for kept in ~np.eye(sample.n_items, dtype=bool):
        C, kept_steps = cov[np.ix_(kept, kept)], np.repeat(kept, sample.m)
        within = ms_within_items(both[np.ix_(kept_steps, kept_steps)], sample.n, sample.m)
        varies = C.sum() > 1e-12 * C.trace()
        rows.append(
            (from_true_variances(C, sample.n, within), mu(C, 0), mu(C, 1))
            if varies
            else [np.nan] * 3
        )
    table = pd.DataFrame(rows, index=list(scores.labels), columns=["MS", "alpha", "lambda_2"])
    table.insert(0, "H", moments(sample).H_without(np.ones(sample.n_items, dtype=bool)))
    table.attrs.update(scores.rows)
    return table


def person_fit(X: Any, *, missing: str = "error") -> pd.DataFrame:
    """How well each person's answers follow the order of the items.

    Parameters
    ----------
    X : table
        Whole, non-negative scores on the items of one scale.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    DataFrame
        A row per person. "Hi" is the person's scalability: Hi of the transposed data, NaN if all
        their scores are equal. "G" counts their Guttman errors, with tied steps counting half.
        "G_normed" divides that by the most that their sum score allows, and is NaN where that is 0.

    References
    ----------
    Sijtsma & Meijer (1992); Emons (2008).

    Examples
    --------
    >>> mk.person_fit([[1, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 0], [0, 0, 1]])["G_normed"].tolist()
    [0.0, 0.0, 0.0, 0.0, 1.0]
    """
    scores = checked_scores(X, missing)
    scores.require_some_variance()
    errors, normed = normed_errors(scores.sample)
    table = pd.DataFrame(
        {"Hi": person_H(scores.sample.x), "G": errors, "G_normed": normed}, index=scores.index
    )
    table.attrs.update(scores.rows)
    return table


def scale_scores(X: Any, scales: Any, *, missing: str = "error") -> pd.DataFrame:
    """Each person's sum score on each scale, in the scores as given.

    Parameters
    ----------
    X : table
        The item scores. Columns that are in no scale are ignored.
    scales : Series or DataFrame
        Each item's scale by label, 0 for none: the result of `aisp`, or one of its columns.
    missing : {"error", "listwise"}
        With "listwise", a person who skipped an item of a scale gets NaN on that scale.

    Returns
    -------
    DataFrame
        Every row of ``X``, with the columns "scale 1", "scale 2", ...

    Examples
    --------
    >>> X = mk.data("lsat7")
    >>> mk.scale_scores(X, mk.aisp(X, 0.2)).iloc[-1].to_dict()
    {'scale 1': 2, 'scale 2': 2}
    """
    check_missing_rule(missing)
    frame = labelled_frame(X)
    if isinstance(scales, pd.DataFrame) and scales.shape[1] == 1:
        scales = scales.iloc[:, 0]
    if (
        not isinstance(scales, pd.Series)
        or scales.dtype.kind not in "iu"
        or not scales.index.is_unique
    ):
        raise MokkenError(
            "scales must give each item's scale as a whole number. Pass one column of aisp's "
            "result."
        )
    members = scales[scales > 0].rename(str)
    if absent := [item for item in members.index if item not in frame]:
        raise MokkenError(
            f"scales names {listing(absent)}, which X lacks. Pass the table that aisp was given."
        )
    table = as_table(frame[list(members.index)])
    require_scores(table)
    values = table.floats()
    if np.isnan(values).any() and missing == "error":
        usable_rows(table, ~np.isnan(values.T), {}, missing)
    sums = {
        f"scale {k}": values[:, (members == k).to_numpy()].sum(axis=1) for k in sorted(set(members))
    }
    if gaps := {
        name: int(np.isnan(column).sum()) for name, column in sums.items() if np.isnan(column).any()
    }:
        counts = ", ".join(f"{n} on {name}" for name, n in gaps.items())
        warn(f"Missing answers leave sum scores NaN: {counts}.")
    return pd.DataFrame(
        {name: s if name in gaps else s.astype(np.int64) for name, s in sums.items()},
        index=table.index,
    )
