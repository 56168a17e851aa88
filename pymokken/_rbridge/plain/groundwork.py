"""What the plain `check_iio` and `check_ca` share: groups, H, and the parts of an answer."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ..answers import Leaf


def from_zero(X: pd.DataFrame) -> np.ndarray:
    """The scores [person, item], less the lowest in the table."""
    scores = X.to_numpy(dtype=np.int64)
    return scores - scores.min()


def divide(top: Any, bottom: Any) -> float:
    """A quotient in which 0/0 is NaN and 1/0 is infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.float64(top) / np.float64(bottom))


def co_moment(a: np.ndarray, b: np.ndarray) -> int:
    """The covariance of two vectors of whole numbers, times the square of their length."""
    return len(a) * int(a @ b) - int(a.sum()) * int(b.sum())


def scalability(x: np.ndarray, pairs: Iterable[tuple[int, int]]) -> Fraction | float:
    """H over some pairs of items, exactly; NaN if their covariances can only be 0."""
    observed = highest = 0
    for i, j in pairs:
        observed += co_moment(x[:, i], x[:, j])
        highest += co_moment(np.sort(x[:, i]), np.sort(x[:, j]))
    return Fraction(observed, highest) if highest else math.nan


def undefined_as_lowest(H: Fraction | float) -> Fraction | float:
    return -math.inf if math.isnan(H) else H


def group_tops(rest: np.ndarray, minsize: float) -> list[float]:
    """The highest rest score of each group.

    From the bottom up, a group closes once it has ``minsize`` people (rounded down), provided that
    ``minsize`` people remain for another.
    """
    tops, members, remaining = [], 0, len(rest)
    for value, count in zip(*np.unique(rest, return_counts=True), strict=True):
        members += count
        remaining -= count
        if members >= math.floor(minsize) and remaining >= minsize:
            tops.append(value)
            members = 0
    return [*tops, rest.max()]


def members_of(rest: np.ndarray, tops: list[float]) -> list[np.ndarray]:
    """For each group, who is in it."""
    bottoms = [-math.inf, *tops[:-1]]
    return [(rest > low) & (rest <= top) for low, top in zip(bottoms, tops, strict=True)]


def leaf(values: Any, rows: Iterable[str] = (), columns: Iterable[str] = ()) -> Leaf:
    """A number, a text, a vector or a table as a part of an answer."""
    cells = np.array(values, dtype=str if isinstance(values, str) else float)
    if cells.ndim != 2:
        cells = cells.reshape(-1, 1)
    return Leaf(cells, tuple(rows), tuple(columns))


def under(name: str, parts: Mapping[str, Leaf]) -> dict[str, Leaf]:
    return {f"{name}/{path}": part for path, part in parts.items()}
