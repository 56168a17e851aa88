"""Charts with a row per item: the sweep, heat maps and intervals."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .grid import new_figure, wrapped

_SCALE_COLORS = (
    "#a6cee3",
    "#fdbf6f",
    "#b2df8a",
    "#cab2d6",
    "#fb9a99",
    "#ffed8a",
    "#b3e2cd",
    "#d9d9d9",
)
_DARK_CELL = 0.62  # from this value on, black text is hard to read
_MOST_LABELS = 120  # beyond this, names and numbers would be too small to read


def _short(labels: Iterable[Any]) -> list[str]:
    return [wrapped(str(label), 36, 1) for label in labels]


def _canvas(
    rows: pd.Index,
    width: float,
    row_height: float,
    below: float,
    right: float,
    managed: bool = False,
) -> tuple[Figure, Axes]:
    """Axes with a row per item, and room for the names."""
    labels = _short(rows) if len(rows) <= _MOST_LABELS else []
    left, height = (
        0.3 + 0.075 * max(map(len, labels), default=0),
        row_height * min(len(rows), _MOST_LABELS),
    )
    size = np.array([left + width + right, below + height + 0.1])
    figure = new_figure(*size, managed=managed, layout="none")
    axes = figure.add_axes(tuple(np.array([left, below, width, height]) / np.tile(size, 2)))
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.tick_params(labelsize=8, length=0)
    return figure, axes


def sweep_chart(sweep: pd.DataFrame, chosen: float) -> Figure:
    figure, axes = _canvas(sweep.index, 0.42 * sweep.shape[1], 0.2, 0.5, 0.1)
    scales = sweep.to_numpy()
    colors = np.ma.masked_where(scales == 0, (scales - 1) % len(_SCALE_COLORS))
    axes.imshow(
        colors,
        cmap=ListedColormap(_SCALE_COLORS),
        vmin=-0.5,
        vmax=len(_SCALE_COLORS) - 0.5,
        aspect="auto",
        interpolation="none",
    )
    if len(sweep) <= _MOST_LABELS:
        for row, column in zip(*np.nonzero(scales), strict=True):
            axes.text(column, row, str(scales[row, column]), ha="center", va="center", fontsize=7.5)
    at = np.abs(sweep.columns.to_numpy() - chosen).argmin()
    axes.add_patch(
        Rectangle((at - 0.5, -0.5), 1, len(sweep), fill=False, linewidth=1.8, clip_on=False)
    )
    axes.set_xticks(range(sweep.shape[1]), [f"{bound:g}" for bound in sweep.columns])
    axes.set_xlabel("Lower bound", fontsize=9)
    return figure


def _cell_and_font_size(n_items: int) -> tuple[float, float | None]:
    """A heat map's cell in inches, and the size of its number where one fits."""
    if n_items <= 12:
        return 0.42, 8
    if n_items <= 30:
        return 0.27, 6.5
    return 0.14, None


def heat_map(
    values: pd.DataFrame,
    scales: pd.Series,
    label: str = "Hij",
    low: float = -1,
    managed: bool = False,
) -> Figure:
    """A value per pair of items. Each scale is framed, so its items must be adjacent."""
    count = min(len(values), _MOST_LABELS)
    cell, font_size = _cell_and_font_size(count)
    labels = _short(values.index) if len(values) <= _MOST_LABELS else []
    below = 0.25 + 0.075 * max(map(len, labels), default=0)
    figure, axes = _canvas(values.index, cell * count, cell, below, 0.9, managed)
    image = axes.imshow(
        values,
        cmap="RdBu" if low < 0 else "Blues",
        vmin=low,
        vmax=1,
        aspect="auto",
        interpolation="none",
    )
    axes.set_xticks(range(len(labels)), labels, rotation=90, parse_math=False)
    if font_size:
        for (row, column), value in np.ndenumerate(values.to_numpy()):
            text = (
                ""
                if np.isnan(value)
                else f"{round(value, 2) + 0.0:.2f}".replace("0.", ".").replace("1.00", "1")
            )
            color = "white" if abs(value) > _DARK_CELL else "black"
            axes.text(
                column,
                row,
                text,
                ha="center",
                va="center",
                fontsize=font_size,
                color=color,
            )
    for scale in set(scales) - {0}:
        places = np.flatnonzero(scales == scale)
        corner = (places[0] - 0.5, places[0] - 0.5)
        axes.add_patch(
            Rectangle(corner, len(places), len(places), fill=False, linewidth=1.5, clip_on=False)
        )
    span = cell * count
    bar = figure.colorbar(
        image, cax=axes.inset_axes((1 + 0.12 / span, 0, 0.12 / span, min(1, 2.5 / span)))
    )
    bar.set_label(label, fontsize=8)
    bar.ax.tick_params(labelsize=7)
    return figure


def interval_plot(table: pd.DataFrame, bound: float) -> Figure:
    """A row per item, and the scale last."""
    figure, axes = _canvas(table.index, 4.6, 0.24, 0.5, 0.2)
    rows = np.arange(len(table))
    axes.hlines(rows, table["Lower"], table["Upper"], color="#1f4e79", linewidth=1.5)
    axes.plot(table["H"].iloc[:-1], rows[:-1], "o", color="#1f4e79", markersize=4)
    axes.plot(table["H"].iloc[-1:], rows[-1:], "D", color="black", markersize=5)
    axes.axvline(bound, color="0.4", linestyle="--", linewidth=1)
    axes.set_xlim(min(0, table["Lower"].min() - 0.02), max(1, table["Upper"].max()) + 0.01)
    axes.set_xlabel("Scalability", fontsize=9)
    axes.grid(axis="x", color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    return figure
