"""An analysis that an earlier release stored, with the tests that today's verdicts need."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._errors import quiet
from .._result import Named
from .preparing import new_study
from .result import Analysis
from .scale import Checks, attempted, criteria
from .settings import Settings


@quiet()
def with_tests(analysis: Analysis) -> Analysis:
    """The stored numbers stay. What they lack is computed from the stored scores."""
    scores, items = analysis.scores, list(analysis.partition.index)
    variables = {name.strip("()"): scores[[name]] for name in scores.columns if name not in items}
    study = new_study(scores[items], variables, "pairwise")
    rows, scales = np.ones(len(scores), dtype=bool), []
    settings = Settings(bound=analysis.lowerbound)
    for scale in analysis.scales:
        checks = Checks(study, scale.items, rows, settings)
        found, reasons = attempted(checks.behind_verdicts())
        found["criteria"] = criteria(scale.scalability, settings)
        found["not_evaluated"] = Named({**scale.not_evaluated, **reasons})
        scales.append(replace(scale, n_complete=int(checks.complete.sum()), **found))
    data = replace(analysis.data, n_complete=int(study.complete(items).sum()))
    return replace(analysis, data=data, scales=tuple(scales))
