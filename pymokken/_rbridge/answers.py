"""A call to make in both languages, and R's answer to it."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .r_code import r_literal, r_name

_MOST_VALUES_SHOWN = 12
# How the errors start that are not R's own. Saved answers hold these words.
TIMED_OUT = "R gave no answer within"
CRASHED = "R stopped unexpectedly"


@dataclass(frozen=True)
class Call:
    """A public function by its Python name, with the arguments that follow the data."""

    function: str
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        shown = "".join(f", {name}={_short(value)}" for name, value in self.arguments.items())
        return f"{self.function}(X{shown})"

    def r_arguments(self) -> str:
        """The arguments as R code, each with a comma in front."""
        return "".join(f", {r_name(k)} = {r_literal(v)}" for k, v in self.arguments.items())

    def fingerprint(self, X: pd.DataFrame) -> str:
        """A hash of everything that R is given."""
        values = X.to_numpy(dtype=float, na_value=np.nan)
        digest = hashlib.sha256(np.nan_to_num(values, nan=-1).astype("<f8").tobytes(order="C"))
        digest.update(f"{r_literal(list(X.columns))} {self.function}{self.r_arguments()}".encode())
        return digest.hexdigest()


def _short(value: Any) -> str:
    if np.size(value) > _MOST_VALUES_SHOWN:
        return "..."
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist())
    return repr(value)


@dataclass(frozen=True)
class Leaf:
    """One vector or matrix of R's result: numbers or text, always with two dimensions."""

    values: np.ndarray
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "U"


@dataclass(frozen=True)
class Answer:
    """Every part of R's result by its path, or the reason why R gave none."""

    leaves: Mapping[str, Leaf] = field(default_factory=dict)
    error: str | None = None

    @property
    def interrupted(self) -> bool:
        """Whether R ran out of time or crashed, which says nothing about the call."""
        return str(self.error).startswith((TIMED_OUT, CRASHED))

    def number(self, path: str = "") -> float:
        return float(self.leaves[path].values.item())
