"""The common ground of the writers of the Method section."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._render.document import SKIPPED, Finding
from .references import Citations
from .wording import listed

if TYPE_CHECKING:
    from ..result import Analysis, ScaleAnalysis

CLUSTERS = "(level_two_var)"  # their column in the scores


class Writer:
    """What every part of the Method section needs to know."""

    def __init__(self, a: Analysis, found: Sequence[Finding], cite: Citations) -> None:
        self.a, self.found, self.cite = a, found, cite
        self.clustered = CLUSTERS in a._compact_scores

    def ran(self, topic: str) -> list[ScaleAnalysis]:
        """The scales on which a check gave a finding."""
        done = {e.about for e in self.found if e.topic == topic and e.verdict != SKIPPED}
        return [scale for scale in self.a.scales if scale.name in done]

    def only(self, scales: Sequence[ScaleAnalysis]) -> str:
        """Names the scales, unless they are all there are."""
        if len(scales) == len(self.a.scales):
            return ""
        return f" (for {listed(scale.name for scale in scales)} only)"
