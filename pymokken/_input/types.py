"""The types of the arguments that many functions share, as a user's checker sees them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd


class _PolarsFrame(Protocol):
    """Stands for a Polars DataFrame, which need not be installed."""

    def get_columns(self) -> Any: ...


class _PolarsSeries(Protocol):
    def to_numpy(self) -> Any: ...


# A row is not just any sequence, or a file's name would pass for a table.
_Row: TypeAlias = list[Any] | tuple[Any, ...] | np.ndarray
TableLike: TypeAlias = pd.DataFrame | np.ndarray | _PolarsFrame | Sequence[_Row]
VectorLike: TypeAlias = pd.Series | pd.Index | np.ndarray | _PolarsSeries | Sequence[Any]
# A value per person. Several columns are crossed.
Grouping: TypeAlias = VectorLike | TableLike

Missing: TypeAlias = Literal["error", "listwise"]
MissingOrPairwise: TypeAlias = Literal["error", "listwise", "pairwise"]
ClusterSE: TypeAlias = Literal["R", "robust"]
Search: TypeAlias = Literal["normal", "ga", "exact"]
ZType: TypeAlias = Literal["Z", "WB", "RP"]

# A field that is None only if the call did not ask for it is typed ``float | MaybeNone``, as in
# typeshed. A checker then holds its use to what a float allows, without demanding a test for None.
MaybeNone: TypeAlias = Any
