"""Python names and values written as R code."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

_LONGEST_DECIMAL = 9  # characters


def r_name(name: str) -> str:
    return name.replace("_", ".")


def r_literal(value: Any) -> str:
    """A scalar, vector or matrix. Text is escaped, so it can never be read as code."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        if len(value) and isinstance(value[0], list | tuple):
            return f"rbind({', '.join(map(r_literal, value))})"
        return f"c({', '.join(map(r_literal, value))})"
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return _number(value)
    return '"' + "".join(map(_escaped, str(value))) + '"'


def _number(value: float) -> str:
    if math.isnan(value):
        return "NA"
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    # R's parser can miss the last bit of a long decimal; it reads hexadecimal exactly.
    return repr(value) if len(repr(value)) <= _LONGEST_DECIMAL else value.hex()


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{{{ord(character):08x}}}"
