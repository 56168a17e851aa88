"""What a grid of panels shows, as plain arrays and labels. Nothing here needs Matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

# A Matplotlib colour, such as "black" or (0, 0, 0.5), or one for each item of a pair.
Colors: TypeAlias = str | Sequence[float] | Sequence[str | Sequence[float]] | np.ndarray

SOLID, DASHED = 0, 1


@dataclass(frozen=True)
class Curve:
    y: np.ndarray
    se: np.ndarray
    label: str
    style: int = SOLID
    tag: str = ""  # written at the end of the curve
    clipped: bool = False  # whether the band is cut off at 0 and 1


@dataclass(frozen=True)
class Panel:
    titles: tuple[str, ...]
    ticks: Sequence[str]
    xlabel: str
    ylabel: str
    top: float
    curves: Sequence[Curve]


@dataclass(frozen=True)
class Panels:
    """Panels that are built only if they are drawn; ``together`` of them belong side by side."""

    builders: Sequence[Callable[[], Panel]]
    together: int = 1
