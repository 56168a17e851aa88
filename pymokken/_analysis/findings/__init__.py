"""The findings in plain words, each with its verdict and the rule behind it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._render.document import SKIPPED, Finding
from ..preparing import DATA
from .data import of_data
from .rules import RULES
from .scale import of_scale

if TYPE_CHECKING:
    from ..result import Analysis


def findings(analysis: Analysis) -> list[Finding]:
    parts = [(DATA, of_data(analysis))]
    parts += [(scale.name, of_scale(analysis, scale)) for scale in analysis.scales]
    return [
        Finding(
            about,
            topic,
            judged.verdict,
            judged.text,
            "" if judged.verdict == SKIPPED else RULES[topic],
            judged.n,
            judged.advice,
            tuple(judged.items),
        )
        for about, found in parts
        for topic, judged in found
    ]
