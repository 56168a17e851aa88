"""Putting item labels on the core's arrays."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd


def by_item(values: np.ndarray, index: pd.Index, name: str) -> pd.Series:
    return pd.Series(values, index=index, name=name)


def by_pair(values: np.ndarray, index: pd.Index, diagonal: float | None = None) -> pd.DataFrame:
    """A square table, with its diagonal set to ``diagonal`` if one is given."""
    values = values.copy()
    if diagonal is not None:
        np.fill_diagonal(values, diagonal)
    return pd.DataFrame(values, index=index, columns=index, copy=False)


def by_scale(scales: pd.Series) -> np.ndarray:
    """The items' positions, scale by scale, with the unscalable ones last."""
    return np.argsort(np.where(scales == 0, np.inf, scales), kind="stable")


def pair_names(labels: Sequence[str]) -> list[str]:
    """A name such as "a b" for every pair, in R's order: (1,2), (1,3), ..., (2,3), ..."""
    return [f"{a} {b}" for a, b in combinations(labels, 2)]


def step_names(item: int | str, m: int, relation: str = ">=") -> list[str]:
    """R's headings P(X3>=1), P(X3>=2), ... for the steps of an item."""
    return [f"P(X{item}{relation}{s})" for s in range(1, m + 1)]


def table(
    columns: Sequence[np.ndarray], names: Sequence[str], index: Sequence[str] | None = None
) -> pd.DataFrame:
    """A table that keeps each column's type, and allows R's repeated column names."""
    frame = pd.DataFrame(dict(enumerate(columns)), index=None if index is None else list(index))
    frame.columns = pd.Index(names)
    return frame
