"""What the model checks share: the rule for `minsize`, and the tables of violations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import whole
from .._core.r_arithmetic import r_round
from .._core.rest_scores import default_minsize
from .._core.violations import Tally
from .._errors import MokkenError
from ._labels import table

VIOLATION_COLUMNS = ("#ac", "#vi", "#vi/#ac", "maxvi", "sum", "sum/#ac")
Z_COLUMNS = ("zmax", "#zsig")


def checked_minsize(minsize: Any, n: int, groups: int = 1) -> int:
    """The smallest group size, which must allow ``groups`` groups among ``n`` people."""
    size = default_minsize(n) if minsize is None else whole(minsize, "minsize")
    if size * groups > n:
        raise MokkenError(
            f"minsize is {size}{' by default' if minsize is None else ''}, and {n} people cannot "
            f"fill {groups} rest-score group(s) of that size. Pass minsize={n // groups} or less; "
            f"minsize={max(n // 3, 1)} allows up to three groups."
        )
    return size


def with_total(tally: Tally) -> list[np.ndarray]:
    """The columns of a violation table, with the total as a last row."""
    rows = zip(tally.columns(), tally.combined().columns(), strict=True)
    return [np.append(values, total) for values, total in rows]


def item_summary(
    tally: Tally,
    Hi: np.ndarray,
    labels: Sequence[str],
    *,
    rounded: bool,
    crit_digits: int | None,
    least_crit: float = -np.inf,
    statistic: tuple[str, str] = Z_COLUMNS,
) -> pd.DataFrame:
    """R's summary table. R rounds Hi to ``crit_digits`` before it enters crit."""
    entering = Hi if crit_digits is None else r_round(Hi, crit_digits)
    crit = np.maximum(tally.crit(entering), least_crit)
    columns = [entering if rounded else Hi, *tally.columns()]
    names = ("ItemH", *VIOLATION_COLUMNS, *statistic)
    if rounded:
        columns = [
            r_round(values, 4 if name == "sum/#ac" else 2) if values.dtype.kind == "f" else values
            for name, values in zip(names, columns, strict=True)
        ]
    whole_crit = crit.astype(np.int64) if np.isfinite(crit).all() else crit
    return table([*columns, whole_crit], (*names, "crit"), labels)
