"""A figure as the content of a file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure


def as_svg(draw: Callable[[], Figure]) -> str:
    """Text stays text, so the browser's fonts cover every script."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "pymokken", "text.usetex": False}
    content = io.BytesIO()
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        draw().savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue().decode("utf-8", "replace")


def as_png(draw: Callable[[], Figure], dpi: int) -> bytes:
    content = io.BytesIO()
    draw().savefig(content, format="png", dpi=dpi)
    return content.getvalue()
