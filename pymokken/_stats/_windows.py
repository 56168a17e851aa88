"""What the tests of monotonicity and of item ordering ask of their data."""

from __future__ import annotations

from .._core.sample import Sample
from .._errors import MokkenError
from .._input import arguments as arg
from .._input.limits import require_memory

_DEFAULT_MINSIZE = 20
_LEAST_MINSIZE = 2  # a variance needs two people
_BYTES_PER_CLUSTER = 400  # counts and sums in each part of the rest score


def smallest_window(sample: Sample, minsize: float | None) -> int:
    """The fewest people in a window. The sample must fill two, and its tables must fit."""
    size = _DEFAULT_MINSIZE
    if minsize is not None:
        size = max(int(arg.number(minsize, "minsize", 1)), _LEAST_MINSIZE)
    if sample.n < 2 * size:
        raise MokkenError(
            f"{sample.n} people are too few: two rest-score groups of {size} need {2 * size}."
        )
    scores = 2 * sample.m + 1
    n_bytes = 32 * scores * (sample.n_items * sample.m + 1)
    if sample.clusters is not None:
        n_bytes += len(sample.clusters) * (_BYTES_PER_CLUSTER + 16 * scores)
    require_memory(
        n_bytes, f"Testing {sample.n_items} items by rest score", "Check one scale at a time"
    )
    return size
