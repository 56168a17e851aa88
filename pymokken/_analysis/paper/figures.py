"""The report's charts as numbered figures."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..._render.document import Chart
from ..._render.typeset import NumberedFigure, Text, joined, literal
from ..report import document
from .wording import SYMBOLS

if TYPE_CHECKING:
    from ..result import Analysis


def figures(a: Analysis) -> Iterator[NumberedFigure]:
    """A caption's first sentence is the figure's title, and the rest its note."""
    charts = [
        (heading, block)
        for heading, blocks in document(a).items()
        for block in blocks
        if isinstance(block, Chart) and block.pictures
    ]
    for number, (heading, chart) in enumerate(charts, 1):
        first, _, rest = chart.caption.partition(". ")
        title = literal(f"{heading}. ") + _with_symbols(first.removesuffix("."))
        yield NumberedFigure(number, title, chart.pictures, _with_symbols(rest))


def _with_symbols(caption: str) -> Text:
    words = re.split(r"\b(Hij|Hi|HT|H)\b", caption)
    return joined((SYMBOLS.get(word) or literal(word) for word in words if word), "")
