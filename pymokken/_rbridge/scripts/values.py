"""The values that recorder.R wrote down, as a table of scores and as Python arguments.

A value has a ``kind``: "null", "vector", "table", or "other" with its R ``class``. A vector or
table has ``columns``, each with a ``type`` ("number", "logical" or "text") and ``values``. Those of
text are positions, from 1, in the column's ``levels``.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..._input.groupings import level_name
from ..._input.table import make_unique

Value: TypeAlias = dict[str, Any]
GROUPINGS = ("level_two_var", "group_var")


class NotComparable(Exception):
    """A call that cannot be made again as the script made it. The message says why."""


def scores(value: Value, subject: Any) -> pd.DataFrame:
    """A table of numbers. Subjects that are text, in column ``subject`` from 1, are numbered."""
    if value["kind"] != "table":
        raise NotComparable("the data are not a matrix or a data frame of plain columns")
    columns = value["columns"]
    given = value["names"] or [None] * len(columns)
    names = make_unique(name or f"V{j}" for j, name in enumerate(given, 1))
    for j, (name, column) in enumerate(zip(names, columns, strict=True), 1):
        if column["type"] == "text" and j != subject:
            raise NotComparable(f"column {name!r} holds text or a factor, and not scores")
    values = {name: column["values"] for name, column in zip(names, columns, strict=True)}
    table = pd.DataFrame(values, dtype=float)
    if table.empty:
        raise NotComparable("the data are empty")
    if all(column["type"] == "logical" for column in columns):
        raise NotComparable("the data are TRUE and FALSE, and not scores")
    return table


def sum_scores(value: Value) -> pd.DataFrame:
    """The vector that check.norms takes, as a table of one column."""
    if len(value.get("columns", ())) != 1:
        raise NotComparable("the scores are not one vector")
    return scores({**value, "kind": "table", "names": ["score"]}, subject=None)


def argument(name: str, value: Value) -> Any:
    """None, a scalar, a list, or a list of rows."""
    if value["kind"] == "null":
        return None
    if value["kind"] == "other":
        raise NotComparable(f"{name} is of R's class {value['class']}")
    columns = value["columns"]
    cells: list[list[Any]]
    if name == "level_two_var":  # only the order of the clusters counts, so text goes by its codes
        cells = [[_number(code) for code in column["values"]] for column in columns]
    elif name == "group_var" and not all(map(_is_complete_numbers, columns)):
        cells = [[_group_name(cell) for cell in _cells(column)] for column in columns]
    else:
        cells = [_cells(column) for column in columns]
    if name in GROUPINGS and len(cells) == 1:
        return cells[0]
    if value["kind"] == "table":
        return [list(row) for row in zip(*cells, strict=True)]
    return cells[0][0] if len(cells[0]) == 1 else cells[0]


def _is_complete_numbers(column: Value) -> bool:
    return column["type"] == "number" and not np.isnan(column["values"]).any()


def _cells(column: Value) -> list[Any]:
    return [_cell(number, column) for number in column["values"]]


def _cell(number: float, column: Value) -> Any:
    if math.isnan(number):
        return math.nan
    if column["type"] == "text":
        return column["levels"][int(number) - 1]
    return bool(number) if column["type"] == "logical" else _number(number)


def _number(number: float) -> float:
    """R's users write a count or a position as a double."""
    return int(number) if float(number).is_integer() else number


def _group_name(cell: Any) -> str:
    """As R names a group. To R, the rows with a missing value are a group too."""
    if pd.isna(cell):
        return "NA"
    return str(cell).upper() if isinstance(cell, bool) else level_name(cell)
