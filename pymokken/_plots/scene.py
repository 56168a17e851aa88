"""A chart as plain shapes, in points from its top left corner. `svg` and `painting` draw it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

INK, SOFT, FAINT, ACCENT, PAPER = "#1c2430", "#566173", "#e3e6eb", "#1f4e79", "#ffffff"
FONTS = ("Arial", "Liberation Sans", "Helvetica", "DejaVu Sans")
TEXT_SIZE, NAME_GAP = 8.0, 4.0

Points: TypeAlias = Sequence[tuple[float, float]]
Anchor: TypeAlias = Literal["start", "middle", "end"]
Marker: TypeAlias = Literal["o", "s", "^", "D"]


@dataclass(frozen=True)
class Line:
    points: Points
    color: str = INK
    width: float = 0.7
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Band:
    points: Points
    color: str
    opacity: float = 0.18


@dataclass(frozen=True)
class Marks:
    points: Points
    color: str
    marker: Marker = "o"
    hollow: bool = False
    radius: float = 1.9


@dataclass(frozen=True)
class Text:
    """One line, with its middle at height ``y``. An ``upward`` one is turned around (x, y)."""

    x: float
    y: float
    text: str
    anchor: Anchor = "middle"
    size: float = TEXT_SIZE
    color: str = INK
    bold: bool = False
    upward: bool = False


@dataclass(frozen=True)
class Cells:
    """A matrix in colours that run evenly from ``low`` to ``high``, with its rows' names."""

    left: float
    top: float
    width: float
    height: float
    values: np.ndarray
    colors: Sequence[str]
    low: float
    high: float
    names: Sequence[str] = ()

    def rgb(self) -> np.ndarray:
        """Each cell's red, green and blue. A missing value is white."""
        stops = np.linspace(self.low, self.high, len(self.colors))
        channels = np.array([list(bytes.fromhex(color[1:])) for color in self.colors]).T
        mixed = np.stack([np.interp(self.values, stops, c) for c in channels], axis=-1)
        mixed[np.isnan(self.values)] = 255
        return mixed.round().astype(np.uint8)


Shape: TypeAlias = Line | Band | Marks | Text | Cells


@dataclass(frozen=True)
class Scene:
    """Cells lie at the bottom, and the other shapes on top of each other in their order."""

    width: float
    height: float
    shapes: Sequence[Shape]


def frame(left: float, top: float, width: float, height: float, weight: float = 1.5) -> Line:
    right, bottom = left + width, top + height
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    return Line([*corners, *corners[:2]], width=weight)  # the overlap closes the first corner
