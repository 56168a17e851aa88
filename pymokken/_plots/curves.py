"""One item's curves against a sum score, in the user's own scores."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .labels import cut, distinct, lines_of, one_line, round_step, text_width
from .scene import ACCENT, FAINT, INK, SOFT, Band, Line, Marker, Marks, Points, Scene, Shape, Text

_WIDTH, _PLOT_HEIGHT = 288.0, 96.0  # two fit abreast on paper
_MARGIN, _LEFT, _BELOW, _LINE = 6.0, 36.0, 34.0, 11.0
_TITLE_SIZE, _QUESTION_CHARACTERS, _GROUP_CHARACTERS = 9.0, 150, 30
_MOST_STEPS, _TAG_ROOM, _TAG_GAP = 7, 22.0, 8.0
_TICK_ROOM = 18.0  # the least distance between two sum scores on the axis
_SAMPLE = 22.0  # the length of a line in the legend
_MEAN = "Mean item score"


class Heading(NamedTuple):
    name: str
    question: str
    is_reversed: bool


class _Style(NamedTuple):
    color: str
    dashes: tuple[float, ...]
    marker: Marker
    hollow: bool


_COLORS = (ACCENT, "#c2570c", "#1b7a4b", "#8e44ad", INK)
_DASHES = ((), (4, 2), (1.2, 1.6))
_MARKERS: tuple[Marker, ...] = ("o", "s", "^", "D")


def _style(k: int) -> _Style:
    """Dashes and markers alone tell 24 groups apart, so that grey print does too."""
    hollow = (k + k // (len(_DASHES) * len(_MARKERS))) % 2 == 1
    return _Style(
        _COLORS[k % len(_COLORS)], _DASHES[k % len(_DASHES)], _MARKERS[k % len(_MARKERS)], hollow
    )


@dataclass(frozen=True)
class _Plot:
    """A drawing area. A band that passes the first or last of ``yticks`` is cut off there."""

    left: float
    right: float
    top: float
    sums: tuple[int, int]  # at its left and right end
    yticks: Sequence[float]

    def points(self, x: Iterable[float], y: Iterable[float]) -> Points:
        across = np.interp(list(x), self.sums, [self.left, self.right])
        bottom = self.top + _PLOT_HEIGHT
        down = np.interp(list(y), [self.yticks[0], self.yticks[-1]], [bottom, self.top])
        return list(zip(across.tolist(), down.tolist(), strict=True))

    def axes(self, xlabel: str, ylabel: str) -> list[Shape]:
        bottom, shapes = self.top + _PLOT_HEIGHT, list[Shape]()
        for tick in self.yticks:
            ((_, y),) = self.points([self.sums[0]], [tick])
            shapes.append(Line([(self.left, y), (self.right, y)], FAINT))
            shapes.append(Text(self.left - 4, y, f"{tick:g}", "end"))
        first, last = self.sums
        step = round_step(last - first, int((self.right - self.left) / _TICK_ROOM))
        for tick in range(step * math.ceil(first / step), last + 1, step):
            ((x, _),) = self.points([tick], [self.yticks[0]])
            shapes += [Line([(x, bottom), (x, bottom + 2.5)]), Text(x, bottom + 9, f"{tick:g}")]
        return [
            *shapes,
            Line([(self.left, self.top), (self.left, bottom), (self.right, bottom)]),
            Text((self.left + self.right) / 2, bottom + 21, xlabel),
            Text(self.left - 25, self.top + _PLOT_HEIGHT / 2, ylabel, upward=True),
        ]

    def band(self, curve: pd.DataFrame, color: str) -> list[Shape]:
        x, low, high = (curve[name].to_numpy(dtype=float) for name in ("x", "Lower", "Upper"))
        known = ~np.isnan(low) & ~np.isnan(high)
        if not known.any():
            return []
        upper, lower = self.points(x[known], high[known]), self.points(x[known], low[known])
        if len(upper) == 1:  # a single point has no width to shade
            return [Line([*upper, *lower], color)]
        return [Band([*upper, *reversed(lower)], color)]

    def curve(self, curve: pd.DataFrame, style: _Style) -> list[Shape]:
        points = self.points(curve["x"], curve["mean"])
        return [
            Line(points, style.color, 1.3, style.dashes),
            Marks(points, style.color, style.marker, style.hollow),
        ]


def _span(x: pd.Series) -> tuple[int, int]:
    return math.ceil(x.min()) - 1, math.floor(x.max()) + 1


def _score_ticks(scale: tuple[int, int], means: pd.Series) -> Sequence[float]:
    """From end to end of the answer scale, and further if stray scores take a mean there."""
    low, high = min(scale[0], math.floor(means.min())), max(scale[1], math.ceil(means.max()))
    if high - low <= 1:
        return [low, low + 0.5, low + 1]
    step = round_step(high - low, 7)
    inner = [t for t in range(low, high) if t % step == 0 and min(t - low, high - t) > step / 2]
    return [low, *inner, high]


def _titles(heading: Heading) -> list[Shape]:
    name = heading.name + " (reversed)" if heading.is_reversed else heading.name
    room = _WIDTH - 2 * _MARGIN
    bold = lines_of(name, room, _TITLE_SIZE)
    plain = lines_of(cut(one_line(heading.question), _QUESTION_CHARACTERS), room)
    heights = _MARGIN + _LINE * (np.arange(len(bold) + len(plain)) + 0.5)
    return [
        *(
            Text(_MARGIN, heights[k], t, "start", _TITLE_SIZE, bold=True)
            for k, t in enumerate(bold)
        ),
        *(
            Text(_MARGIN, heights[k], t, "start", color=SOFT)
            for k, t in enumerate(plain, len(bold))
        ),
    ]


def item_chart(
    heading: Heading, scale: tuple[int, int], curve: pd.DataFrame, steps: Mapping[int, np.ndarray]
) -> Scene:
    """The mean score and, for a few answer categories, the share at or above each score.

    ``curve`` has the columns x, mean, Lower and Upper, and ``steps`` a share for each of its rows.
    """
    shapes = _titles(heading)
    top, with_steps = 2 * _MARGIN + _LINE * len(shapes) + 2, 1 < len(steps) <= _MOST_STEPS
    right = _WIDTH / 2 - _MARGIN if with_steps else _WIDTH - 2 * _MARGIN
    sums = _span(curve["x"])
    plot = _Plot(_LEFT, right, top, sums, _score_ticks(scale, curve["mean"]))
    shapes += plot.axes("Rest score", _MEAN) + plot.band(curve, ACCENT)
    shapes += plot.curve(curve, _style(0))
    if with_steps:
        plot = _Plot(_WIDTH / 2 + _LEFT - 2, _WIDTH - _TAG_ROOM, top, sums, [0, 0.5, 1])
        shapes += plot.axes("Rest score", "Share at or above")
        shapes += _steps(plot, curve["x"], steps)
    return Scene(_WIDTH, top + _PLOT_HEIGHT + _BELOW, shapes)


def _steps(plot: _Plot, x: pd.Series, steps: Mapping[int, np.ndarray]) -> list[Shape]:
    """Each curve is named at its end, with the names nudged apart where the curves meet."""
    shapes, height = list[Shape](), -math.inf
    for rank, (score, shares) in enumerate(steps.items(), 1):
        points = plot.points(x, shares)
        end, y = points[-1]
        lowest = plot.top + _PLOT_HEIGHT - _TAG_GAP * (len(steps) - rank + 0.5)
        height = min(max(y, height + _TAG_GAP), lowest)
        shapes.append(Line(points, ACCENT, 1))
        shapes.append(Line([(end + 1, y), (end + 6, height)], SOFT, 0.4))
        shapes.append(Text(end + 7, height, f"≥{score}", "start", 7.5))
    return shapes


def group_chart(
    heading: Heading, scale: tuple[int, int], curves: pd.DataFrame, groups: Sequence[str]
) -> Scene:
    """A curve for each group. ``curves`` has the columns group, x, mean, Lower and Upper."""
    shapes = _titles(heading)
    x, y = _MARGIN, _MARGIN + _LINE * (len(shapes) + 0.7)
    for k, name in enumerate(distinct(groups, _GROUP_CHARACTERS)):
        style, width = _style(k), _SAMPLE + 4 + text_width(name)
        if x + width > _WIDTH:
            x, y = _MARGIN, y + _LINE
        shapes += [
            Line([(x, y), (x + _SAMPLE, y)], style.color, 1.3, style.dashes),
            Marks([(x + _SAMPLE / 2, y)], style.color, style.marker, style.hollow),
            Text(x + _SAMPLE + 4, y, name, "start"),
        ]
        x += width + 10
    sums, yticks = _span(curves["x"]), _score_ticks(scale, curves["mean"])
    plot = _Plot(_LEFT, _WIDTH - 2 * _MARGIN, y + _LINE + 2, sums, yticks)
    shapes += plot.axes("Matching sum score", _MEAN)
    drawn = [(curves[curves["group"] == group], _style(k)) for k, group in enumerate(groups)]
    for curve, style in drawn:
        shapes += plot.band(curve, style.color)
    for curve, style in drawn:
        if not curve.empty:
            shapes += plot.curve(curve, style)
    return Scene(_WIDTH, plot.top + _PLOT_HEIGHT + _BELOW, shapes)
