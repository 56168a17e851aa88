"""The data of an analysis: the items, made ready, with the variables that go with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.classical import covariance_matrix, opposed_items
from .._errors import MokkenError, listing, quiet
from .._files.columns import named_columns
from .._input.groupings import per_row
from .._input.limits import require_few
from .._input.scores import checked_scores, require_scores
from .._input.table import as_table, labelled_frame
from .._result import Named
from .._stats.outliers import check_errors
from .._stats.preparation import recode
from .result import DataSummary


@dataclass(frozen=True)
class Study:
    """``variables`` holds, by argument name, the group, cluster and weight of each row used.

    ``before`` is the same study with every row that was given.
    """

    items: pd.DataFrame
    variables: dict[str, pd.DataFrame]
    before: Study | None = None

    def arguments(self, *names: str, rows: Any = slice(None)) -> dict[str, Any]:
        return {name: self.variables[name][rows] for name in names if name in self.variables}


def prepare(
    X: Any, variables: dict[str, Any], reverse: Any, values: Any, missing: str
) -> tuple[Study, DataSummary]:
    """Split off the named variables, reverse items, apply the missing-value rule, and describe."""
    frame = labelled_frame(X)
    names = [value for value in variables.values() if isinstance(value, str)]
    if unknown := [name for name in names if name not in frame]:
        raise MokkenError(
            f"X has no column {listing(unknown)}. Its columns are {listing(frame, 30)}."
        )
    given = {
        key: per_row(frame[value] if isinstance(value, str) else value, key, frame.index)
        for key, value in variables.items()
    }
    table = as_table(frame.drop(columns=names))
    require_scores(table)
    require_few(len(table.labels), "items", "The whole analysis")
    items = pd.DataFrame(table.floats(), index=table.index, columns=list(table.labels), copy=False)
    turned = [] if reverse is None else named_columns(reverse, table.labels, "reverse")
    items = recode(items, turned, values) if turned else items
    described = _distributions(items)

    # An item that nobody answered would empty the sample, so those go before the rows do.
    constant = list(items.columns[items.nunique() < 2])
    rows = _usable_rows(items.drop(columns=constant), given, missing)
    constant += [
        item for item in items.columns[items.iloc[rows].nunique() < 2] if item not in constant
    ]
    used = items.iloc[rows].drop(columns=constant)
    if used.shape[1] < 2:
        raise MokkenError(
            f"Fewer than two items vary in the rows used; constant are {listing(constant)}. A "
            "scale needs two."
        )
    used = used if used.isna().to_numpy().any() else used.astype(np.int64)
    study = Study(
        used, {key: value.iloc[rows] for key, value in given.items()}, Study(items, given)
    )
    summary = DataSummary(
        items=described,
        constant=tuple(constant),
        reversed=tuple(turned),
        descriptions=Named(
            {k: v for k, v in frame.attrs.get("descriptions", {}).items() if k in items}
        ),
        **_oddities(used.dropna()),
    )
    return study, summary


def _usable_rows(
    items: pd.DataFrame, variables: dict[str, pd.DataFrame], missing: str
) -> np.ndarray:
    if items.shape[1] < 2:
        raise MokkenError(f"X has {items.shape[1]} item(s) whose scores vary. A scale needs two.")
    numbered: dict[str, Any] = {
        key: value.reset_index(drop=True) for key, value in variables.items()
    }
    scores = checked_scores(items.reset_index(drop=True), missing, pairwise_ok=True, **numbered)
    return np.sort(scores.index.to_numpy())


def _distributions(items: pd.DataFrame) -> pd.DataFrame:
    counts = pd.DataFrame({item: items[item].value_counts() for item in items}).sort_index()
    counts = counts.fillna(0).astype(np.int64).T.rename(columns=lambda score: f"score {score:.0f}")
    moments = {"missing": items.isna().sum(), "mean": items.mean(), "sd": items.std()}
    return pd.concat([pd.DataFrame(moments), counts], axis=1)


@quiet()
def _oddities(complete: pd.DataFrame) -> dict[str, Any]:
    """Outlying people and items that look reversed, in the complete rows."""
    complete = complete.loc[:, complete.nunique() > 1]
    if complete.shape[1] < 2:
        return {"outliers": None, "fence": None, "look_reversed": ()}
    errors = check_errors(complete, corrected=True)
    assert errors.Gplus is not None
    assert errors.UGplus is not None
    sample, fence = checked_scores(complete).sample, errors.UGplus["U1Gplus"]
    return {
        "outliers": errors.Gplus[errors.Gplus > fence].sort_values(ascending=False, kind="stable"),
        "fence": fence,
        "look_reversed": tuple(
            complete.columns[opposed_items(covariance_matrix(sample), sample.n)]
        ),
    }
