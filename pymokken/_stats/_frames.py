"""The tables that the results' ``to_frame`` gives.

Each is a new table at full precision, with one row of headings and one named index. Any further
label of a row, such as its group or the second item of a pair, is an ordinary column.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

SCALE_ROW = "(scale)"


def labelled(table: pd.DataFrame, rows: str = "item") -> pd.DataFrame:
    """A copy whose index is named ``rows``."""
    return table.copy().rename_axis(rows)


def with_scale_row(items: pd.DataFrame, scale: Mapping[Any, Any]) -> pd.DataFrame:
    """The items' table, and a last row with the scale's values by column."""
    return labelled(pd.concat([items, pd.DataFrame([dict(scale)], index=[SCALE_ROW])]))


def of_persons(persons: pd.DataFrame) -> pd.DataFrame:
    """A table with the user's own index, whose further levels become columns."""
    flat = persons.copy()
    if flat.index.nlevels > 1:
        flat = flat.reset_index(list(range(1, flat.index.nlevels)))
    return flat.rename_axis(str(flat.index.name or "person"))


def stacked(tables: Iterable[tuple[str, pd.DataFrame]], column: str) -> pd.DataFrame:
    """Tables of items below each other, with a first ``column`` that tells them apart."""
    names, parts = zip(*tables, strict=True)
    return pd.concat(parts, keys=names, names=[column, "item"]).reset_index(column)


def of_levels(summary: pd.DataFrame | Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A table of items, or one for each "level"."""
    if isinstance(summary, pd.DataFrame):
        return labelled(summary)
    return stacked(summary.items(), "level")


def of_coefficients(
    estimates: Mapping[str, float | None],
    errors: Mapping[str, tuple[float | None, pd.Series | None]],
) -> pd.DataFrame:
    """A row for each estimate that is not None, with its se and interval if ``errors`` has them."""
    given = {name: value for name, value in estimates.items() if value is not None}
    table = pd.DataFrame({"estimate": pd.Series(given, dtype=float)})
    for name, (se, ends) in errors.items():
        if se is not None:
            table.loc[name, "se"] = se
        if ends is not None:
            table.loc[name, "Lower"], table.loc[name, "Upper"] = ends["Lower"], ends["Upper"]
    return labelled(table, "coefficient")
