"""What a single cell means: a number, a missing answer, or words."""

from __future__ import annotations

import datetime
import math
import numbers
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

_MISSING = frozenset(
    ("", ".", "..", "-", "--", "?", "na", "n/a", "n.a.", "nan", "<na>", "null", "missing", "\\n")
) | {"#n/a", "#null!", "#nv", "\u2013", "\u2014"}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
# "4 - Agree", "4 = Agree", "(4) Agree" and "Agree (4)" carry their own score.
_NUMBERED = re.compile(r"\(?(-?\d{1,3})\s*[-=:.)\u2013]\s*[^\W\d].*|[^\W\d].*\((-?\d{1,3})\)", re.S)
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ t].*)?|\d{1,2}:\d\d.*")
DATE = "(a date)"


def trimmed(value: Any) -> str:
    """A cell as text, without padding or invisible marks."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).replace("\ufeff", "").replace("\u200b", "").strip()


def meaning(value: Any) -> float | str:
    """A number (NaN for a missing answer), or the words in a form that can be compared."""
    if value is None or value is pd.NA or value is pd.NaT:
        return math.nan
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return DATE
    text = unicodedata.normalize("NFKC", trimmed(value)).replace("\u2212", "-").casefold()
    # Spreadsheets keep a number as text by writing '3 or ="3".
    bare = text.removeprefix("=").strip("'\"").strip()
    if bare in _MISSING:
        return math.nan
    if _NUMBER.fullmatch(bare):
        return float(bare.replace(",", "."))
    if _DATE.fullmatch(bare):
        return DATE
    if numbered := _NUMBERED.fullmatch(bare):
        return float(numbered[1] or numbered[2])
    return " ".join(bare.replace("_", " ").replace("\u2019", "'").rstrip(".").split())


def is_blank(cell: float | str) -> bool:
    return isinstance(cell, float) and math.isnan(cell)
