"""A file's table before its columns are understood."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass
class RawTable:
    """The frame's index tells the user where a row is: by ``row_word`` and that number."""

    frame: pd.DataFrame
    row_word: str = "row"
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
