"""Any supported container as a labelled table of numbers, with NaN for what is missing."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import MokkenError, listing, warn
from .types import TableLike

_FLOAT_BITS = 1024  # a whole number with this many bits can overflow a float


@dataclass(frozen=True)
class Table:
    """Numbers by row and column. ``values`` may be a view of the user's data: never write to it."""

    values: np.ndarray
    labels: tuple[str, ...]
    index: pd.Index

    def floats(self) -> np.ndarray:
        """A copy to compute with. R's NA is a NaN that sets off warnings, so it is replaced."""
        return np.where(np.isnan(self.values), np.nan, self.values).astype(float)

    def row(self, position: int) -> str:
        return row_name(self.index, position)

    def cell(self, row: int, column: int) -> str:
        return f"Column {self.labels[column]!r}, {self.row(row)}"

    def first(self, bad: np.ndarray) -> tuple[int, int]:
        """Row and column of the first marked cell."""
        row = int(bad.any(axis=1).argmax())
        return row, int(bad[row].argmax())


def row_name(index: pd.Index, position: int) -> str:
    """A row counted from 1, with its index label where that tells more."""
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1:
        return f"row {position + 1}"
    return f"row {position + 1} (index {listing(index[position : position + 1].tolist())})"


def as_table(X: TableLike, name: str = "X") -> Table:
    """Read a pandas or Polars frame, an array or nested lists, without copying where possible."""
    if isinstance(X, np.ndarray) and type(X) is np.ndarray and X.ndim == 2 and _is_plain(X.dtype):
        return Table(X, _default_labels(X.shape[1]), pd.RangeIndex(len(X)))
    frame = as_frame(X, name)
    labels = column_labels(frame.columns)
    if all(_is_plain(dtype) for dtype in set(frame.dtypes.to_numpy())):
        values = frame.to_numpy()
        if _is_plain(values.dtype):
            return Table(values, labels, frame.index)
    values = np.empty(frame.shape, order="F")
    for position, (_, column) in enumerate(frame.items()):
        values[:, position] = _column_numbers(column, labels[position])
    return Table(values, labels, frame.index)


def as_frame(X: Any, name: str = "X") -> pd.DataFrame:
    """``X`` as a pandas frame, with its values untouched."""
    if isinstance(X, pd.DataFrame):
        return X
    if _is_polars(X, "DataFrame"):
        return pd.DataFrame({column.name: _from_polars(column) for column in X.get_columns()})
    if isinstance(X, np.ma.MaskedArray) and X.ndim == 2:
        return pd.DataFrame(np.ma.filled(X.astype(object), np.nan))
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.names is None:
        return pd.DataFrame(np.asarray(X))
    if isinstance(X, list | tuple) and all(isinstance(r, list | tuple | np.ndarray) for r in X):
        return _from_rows(X, name)
    shape = f" of shape {X.shape}" if hasattr(X, "shape") else ""
    remedy = " Read a file with pymokken.read_scores." if isinstance(X, str) else ""
    raise MokkenError(
        f"{name} is a {type(X).__name__}{shape}. Pass a table with a row per person and a column "
        f"per item: a pandas or Polars DataFrame, a 2-D array or a list of rows.{remedy}"
    )


def labelled_frame(X: TableLike) -> pd.DataFrame:
    """`as_frame`, with the labels of `column_labels`."""
    frame = as_frame(X)
    return frame.set_axis(list(column_labels(frame.columns)), axis=1)


def as_columns(values: Any, name: str) -> pd.DataFrame:
    """One variable or several, given as a vector or a table, as a pandas frame."""
    if isinstance(values, pd.Series):
        return values.to_frame(name)
    if _is_polars(values, "Series"):
        return pd.DataFrame({name: _from_polars(values)})
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1:
        return as_frame(values[:, None], name).set_axis([name], axis=1)
    vectors = list | tuple | range | np.ndarray | pd.Index | pd.api.extensions.ExtensionArray
    if isinstance(values, vectors) and getattr(values, "ndim", 1) > 0:
        if len(values) == 0 or pd.api.types.is_scalar(values[0]):
            return pd.DataFrame({name: values})
    elif not isinstance(values, pd.DataFrame) and not _is_polars(values, "DataFrame"):
        raise MokkenError(
            f"{name} is {values!r:.60}. Pass one value per person, such as a column of your data."
        )
    return as_frame(values, name)


def column_labels(columns: pd.Index) -> tuple[str, ...]:
    """Text labels, made unique; columns that only have pandas' default numbers are V1, V2, ..."""
    names = columns.tolist()
    if all(type(name) is int for name in names) and names == list(range(len(names))):
        return _default_labels(len(names))
    labels = tuple(map(str, names))
    if len(set(labels)) == len(labels):
        return labels
    unique = make_unique(labels)
    renamed = [new for old, new in zip(labels, unique, strict=True) if old != new]
    warn(f"Some columns share a label, so the repeats were renamed {listing(renamed)}.")
    return unique


def make_unique(labels: Iterable[str]) -> tuple[str, ...]:
    """Give repeats the suffix .1, .2, ..., as R's make.unique does."""
    labels = list(labels)
    taken, unique = set(labels), dict[str, None]()
    for label in labels:
        new, suffix = label, 0
        while new in unique or (suffix and new in taken):
            suffix += 1
            new = f"{label}.{suffix}"
        unique[new] = None
    return tuple(unique)


def _default_labels(count: int) -> tuple[str, ...]:
    return tuple(f"V{j + 1}" for j in range(count))


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf"


def _is_polars(value: Any, kind: str) -> bool:
    return type(value).__module__.startswith("polars") and type(value).__name__ == kind


def _from_polars(column: Any) -> Any:
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
    return column.to_numpy()


def _from_rows(rows: Sequence[Any], name: str) -> pd.DataFrame:
    for position, row in enumerate(rows):
        if getattr(row, "ndim", 1) != 1:
            raise MokkenError(f"Row {position + 1} of {name} is not flat. Pass a list of rows.")
        if len(row) != len(rows[0]):
            raise MokkenError(
                f"Row {position + 1} of {name} has {len(row)} values, and row 1 has "
                f"{len(rows[0])}. Give every row one value per column."
            )
    return pd.DataFrame([list(row) for row in rows])


def _column_numbers(column: pd.Series, label: str) -> np.ndarray:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _category_numbers(column, label)
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    values, absent = column.to_numpy(dtype=object), column.isna().to_numpy()
    result = np.full(len(values), np.nan)
    # Prefer pointing at real text over a number that is only stored as text.
    unfit = [v for v in np.flatnonzero(~absent) if not _is_number(values[v])]
    if unfit:
        row = next((v for v in unfit if not str(values[v]).strip().isdigit()), unfit[0])
        kind = "text" if isinstance(values[row], str) else f"a {type(values[row]).__name__}"
        raise MokkenError(
            f"Column {label!r}, {row_name(column.index, int(row))} holds {kind} "
            f"({values[row]!r:.60}), not a score. Leave the column out, or convert it to numbers "
            "or to an ordered categorical."
        )
    result[~absent] = values[~absent]
    return result


def _is_number(value: Any) -> bool:
    if isinstance(value, int):
        return value.bit_length() < _FLOAT_BITS
    return isinstance(value, numbers.Real | np.bool_)


def _category_numbers(column: pd.Series, label: str) -> np.ndarray:
    """Rising numeric categories stand for themselves; others are scored 0, 1, ... in order."""
    categories, codes = column.cat.categories, column.cat.codes.to_numpy()
    if not column.cat.ordered:
        raise MokkenError(
            f"Column {label!r} is a categorical without an order. Give it one, with "
            "pandas.Categorical(column, categories=[lowest, ..., highest], ordered=True)."
        )
    if categories.dtype.kind in "iuf" and categories.is_monotonic_increasing:
        scores = categories.to_numpy(dtype=float)
    else:
        scores = np.arange(len(categories), dtype=float)
    return np.append(scores, np.nan)[codes]
