"""A scene as a Matplotlib figure, or as a PNG."""

from __future__ import annotations

import io
import warnings

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from .._errors import warn
from .grid import new_figure
from .scene import FONTS, INK, NAME_GAP, PAPER, TEXT_SIZE, Band, Cells, Line, Marks, Scene, Text

_POINTS_PER_INCH = 72
_MOST_PIXELS = 5000  # along a side, which is more than a page can show
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}
# Matplotlib does not look for a font that has a script, so these are named for it.
_OTHER_SCRIPTS = (
    "Arial Unicode MS",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Nirmala UI",
    "Leelawadee UI",
)


def as_png(scene: Scene, dpi: int) -> bytes:
    content = io.BytesIO()
    most_dpi = _MOST_PIXELS * _POINTS_PER_INCH // max(scene.width, scene.height)
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        matplotlib.rcdefaults()  # a report does not take on the user's style
        warnings.simplefilter("always")
        as_figure(scene).savefig(content, format="png", dpi=min(dpi, most_dpi))
    if any("Glyph" in str(warning.message) for warning in caught):
        warn(
            "The figures show boxes for characters that Matplotlib has no font for. The HTML "
            "report draws them with the browser's fonts."
        )
    return content.getvalue()


def as_figure(scene: Scene, managed: bool = False) -> Figure:
    """Each matrix gets axes of its own. The last axes cover the figure, and hold the rest."""
    inches = scene.width / _POINTS_PER_INCH, scene.height / _POINTS_PER_INCH
    figure = new_figure(*inches, managed=managed, layout="none", facecolor=PAPER)
    installed = font_manager.get_font_names()
    fonts = [font for font in (*FONTS, *_OTHER_SCRIPTS) if font in installed]
    for shape in scene.shapes:
        if isinstance(shape, Cells):
            _cells(figure, scene, shape, fonts)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
    axes.set_axis_off()
    for layer, shape in enumerate(scene.shapes):
        if isinstance(shape, Text):
            _text(axes, shape, fonts, layer)
        elif not isinstance(shape, Cells):
            _outline(axes, shape, layer)
    return figure


def _cells(figure: Figure, scene: Scene, cells: Cells, fonts: list[str]) -> None:
    left, bottom = cells.left / scene.width, 1 - (cells.top + cells.height) / scene.height
    axes = figure.add_axes((left, bottom, cells.width / scene.width, cells.height / scene.height))
    colors = LinearSegmentedColormap.from_list("cells", list(cells.colors), 1024)
    axes.imshow(
        cells.values, colors, vmin=cells.low, vmax=cells.high, aspect="auto", interpolation="none"
    )
    axes.set_xticks([])
    axes.set_yticks(range(len(cells.names)), cells.names, parse_math=False, family=fonts)
    axes.tick_params(labelsize=TEXT_SIZE, labelcolor=INK, length=0, pad=NAME_GAP)
    axes.set_frame_on(False)


def _outline(axes: Axes, shape: Line | Band | Marks, layer: int) -> None:
    x, y = np.reshape(shape.points, (-1, 2)).T
    if isinstance(shape, Band):
        axes.fill(x, y, color=shape.color, alpha=shape.opacity, linewidth=0, zorder=layer)
        return
    (line,) = axes.plot(x, y, color=shape.color, zorder=layer)
    if isinstance(shape, Line):
        line.set(linewidth=shape.width, solid_capstyle="butt", solid_joinstyle="miter")
        if shape.dashes:
            line.set_dashes([length / shape.width for length in shape.dashes])
    else:
        line.set(linestyle="", marker=shape.marker, markersize=2 * shape.radius)
        line.set(markeredgewidth=0.8, markerfacecolor=PAPER if shape.hollow else shape.color)


def _text(axes: Axes, text: Text, fonts: list[str], layer: int) -> None:
    axes.text(
        text.x,
        text.y,
        text.text,
        ha=_ALIGNMENT[text.anchor],
        va="center_baseline",
        size=text.size,
        color=text.color,
        family=fonts,
        weight="bold" if text.bold else "normal",
        rotation=90 if text.upward else 0,
        rotation_mode="anchor",
        parse_math=False,
        zorder=layer,
    )
