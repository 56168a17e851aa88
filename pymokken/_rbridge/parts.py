"""Looking up each part of an answer in our result, and measuring how far apart the two are."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._result import Entry, OnDemand, Result
from .answers import Answer, Leaf
from .tolerances import tolerance

SLASH_IN_A_NAME = "\x1d"  # bridge.R writes this, because "/" parts the steps of a path
_MOST_LABELS_SHOWN = 12


class Part(NamedTuple):
    """One vector or matrix, here and in the answer."""

    path: str
    ours: Leaf | None = None
    theirs: Leaf | None = None
    fault: str = ""  # empty if the two agree
    difference: float = np.nan
    apart: np.ndarray | None = None  # which numbers differ, if shapes and labels agree

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers that differ: ours, then the answer's."""
        assert self.ours is not None
        assert self.theirs is not None
        return self.ours.values[self.apart], self.theirs.values[self.apart]


def parts_of(function: str, result: Any, answer: Answer) -> Iterator[Part]:
    """Every part of the answer, beside the same part of our result."""
    reached: dict[str, Any] = {"": result}

    def follow(path: str) -> Any:
        if path not in reached:
            parent, _, key = path.rpartition("/")
            reached[path] = _child(follow(parent), key.replace(SLASH_IN_A_NAME, "/"))
        return reached[path]

    for path, theirs in answer.leaves.items():
        try:
            ours = follow(path)
        except (KeyError, IndexError, TypeError):
            yield Part(path, None, theirs, "pymokken's result has no such part")
        else:
            if isinstance(ours, Result):
                yield Part(path, None, theirs, "R has one value for what has several parts here")
                continue
            yield _judge(path, _as_leaf(ours), theirs, tolerance(function, path))
    # A list that is longer here than in R has parts that no path of R's leads to.
    for path, ours in reached.items():
        if isinstance(ours, Sequence) and f"{path}/#1".lstrip("/") in reached:
            last = f"{path}/#{len(ours)}".lstrip("/")
            if last not in reached:
                yield Part(last, None, None, "R's result has no such part")


def _child(parent: Any, key: str) -> Any:
    if re.fullmatch(r"#\d+", key) and isinstance(parent, Sequence | Entry):
        return parent[int(key[1:]) - 1]
    if key == "summary" and isinstance(parent, Result) and hasattr(parent, "summary"):
        return parent.summary()
    if not isinstance(parent, Result | Mapping | OnDemand | pd.DataFrame | pd.Series):
        raise KeyError(key)
    return parent[key]


def _as_leaf(value: Any) -> Leaf:
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    if isinstance(value, pd.DataFrame | pd.Series):
        rows = tuple(map(_label, value.index))
    if isinstance(value, pd.DataFrame):
        columns = tuple(map(_label, value.columns))
    values = _numbers_or_text(np.asarray([] if value is None else value))
    if values.ndim != 2:
        values = values.reshape(-1, 1)
    return Leaf(values, rows, columns)


def _numbers_or_text(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "biuf":
        return values.astype(float)
    if any(isinstance(cell, str) for cell in values.flat):
        return values.astype(str)
    return np.where(pd.isna(values), np.nan, values).astype(float)


def _label(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _judge(path: str, ours: Leaf, theirs: Leaf, allowed: float) -> Part:
    # R does not tell a row from a column when it returns a vector.
    shape = theirs.values.shape
    if 1 in shape and shape != ours.values.shape == shape[::-1]:
        theirs = Leaf(theirs.values.T, rows=theirs.columns, columns=theirs.rows)
    a, b = ours.values, theirs.values
    if a.shape != b.shape and (a.size or b.size):
        return Part(path, ours, theirs, f"shape {a.shape} here, {b.shape} in R")
    for here, there in ((ours.rows, theirs.rows), (ours.columns, theirs.columns)):
        if not labels_agree(here, there):
            note = f"labels {here[:_MOST_LABELS_SHOWN]} here, {there[:_MOST_LABELS_SHOWN]} in R"
            return Part(path, ours, theirs, note)
    if not a.size:
        return Part(path, ours, theirs, difference=0.0)
    as_text = ours.is_text or theirs.is_text
    gaps = _text_gaps(a, b) if as_text else number_gaps(a, b)
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    largest = float(gaps[row, column])
    if largest <= allowed:
        return Part(path, ours, theirs, difference=largest)
    note = f"{a[row, column]} here, {b[row, column]} in R, at [{row + 1}, {column + 1}]"
    if as_text:
        return Part(path, ours, theirs, note, largest)
    return Part(path, ours, theirs, note, largest, apart=gaps > allowed)


def labels_agree(here: tuple[str, ...], there: tuple[str, ...]) -> bool:
    if not any(there):
        return True
    if not here and len(there) == 1:  # R names a single number or column that is bare here
        return True
    return here == there


def _text_gaps(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    written = np.vectorize(_label)
    return np.where(written(ours) == written(theirs), 0, np.inf)


def number_gaps(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Relative to R's number where that exceeds 1. NaN and infinities equal only themselves."""
    with np.errstate(invalid="ignore"):
        gaps = np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1)
    gaps[np.isnan(gaps)] = np.inf
    gaps[(ours == theirs) | (np.isnan(ours) & np.isnan(theirs))] = 0
    return gaps
