"""R's summation and rounding, for the places where the last bit decides a result."""

from __future__ import annotations

from typing import Any

import numpy as np


def r_sum(values: np.ndarray, axis: int | None = None) -> Any:
    """Sum as R's ``sum`` does: in extended precision where there is one, rounded once."""
    return np.sum(values, axis=axis, dtype=np.longdouble).astype(float)


def running_sum(values: np.ndarray) -> np.ndarray:
    """Sum the last axis strictly from left to right, as a loop in R does."""
    return np.cumsum(values, axis=-1)[..., -1]


def r_round(values: Any, digits: Any) -> np.ndarray:
    """Round as R 4 does: to the nearer of the two candidate doubles, and a tie to the even one."""
    values = np.asarray(values, dtype=float)
    size, scale = np.abs(values), 10.0**digits
    with np.errstate(invalid="ignore"):
        floor = np.floor(size * scale)
        down, up = floor / scale, np.ceil(size * scale) / scale
        use_down = (size - down < up - size) | ((size - down == up - size) & (floor % 2 == 0))
    return np.copysign(np.where(use_down, down, up), values) + 0.0


def ratio(top: Any, bottom: Any) -> Any:
    """Divide as R does: 0/0 is NaN and 1/0 is infinite, without a warning."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(top, bottom)
