"""An analysis as the parts of a paper: method, results, references, tables and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._render.document import SKIPPED, Attention, Overview
from ..._render.typeset import Manuscript, Part
from ..findings import findings
from ..report import opening
from .figures import figures
from .methods import method
from .references import Citations
from .results import results
from .tables import scale_table

if TYPE_CHECKING:
    from ..result import Analysis


def manuscript(a: Analysis) -> Manuscript:
    found, cite = findings(a), Citations()
    sections: Manuscript = {
        heading: [block for block in blocks if isinstance(block, str | Overview | Attention)]
        for heading, blocks in opening(a).items()
    }
    notes: list[Part] = [*a.notes]
    notes += [f"{e.about}, {e.topic.lower()}: {e.finding}" for e in found if e.verdict == SKIPPED]
    sections["Notes"] = notes
    sections["Method"] = [*method(a, found, cite)]
    sections["Results"] = [*results(a, found)]
    sections["References"] = [*cite.references()]
    sections["Tables"] = [scale_table(a, scale, found) for scale in a.scales]
    sections["Figures"] = [*figures(a)]
    return {heading: parts for heading, parts in sections.items() if parts}
