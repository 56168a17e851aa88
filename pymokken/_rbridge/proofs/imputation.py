"""`twoway` without a seed."""

from __future__ import annotations

import numpy as np

from ..parts import Part
from ..plain.imputation import could_be_drawn
from .evidence import Evidence


def unseeded(e: Evidence) -> bool:
    return e.argument("seed") is False or e.argument("seed") is None


def drawn_from_the_model(e: Evidence, part: Part) -> bool:
    """Whether the observed scores are kept, and the others are a credible draw."""
    assert part.ours is not None
    scores, completed = e.X.to_numpy(dtype=float, na_value=np.nan), part.ours.values
    gaps = np.isnan(scores)
    if not gaps.any() or not np.array_equal(completed[~gaps], scores[~gaps]):
        return False
    lowest = np.nanmin(scores) if e.argument("minX") is None else e.argument("minX")
    highest = np.nanmax(scores) if e.argument("maxX") is None else e.argument("maxX")
    return could_be_drawn(scores, completed[gaps], int(lowest), int(highest))
