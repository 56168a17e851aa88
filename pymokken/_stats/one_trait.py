"""Both checks of one trait from a single fit."""

from __future__ import annotations

from typing import Any

from .._input.types import Grouping, TableLike
from ._one_trait_fit import ALPHA, MIN_SIZE, fit_one_trait
from .dependence import LocalDependenceResult, dependence_result
from .dimensionality import MAX_CORRELATION, DimensionalityResult, dimensionality_result


def both_checks(
    X: TableLike, *, level_two_var: Grouping | None = None, rng: Any = None
) -> tuple[LocalDependenceResult, DimensionalityResult]:
    """What `local_dependence` and `dimensionality` give with their defaults."""
    fit = fit_one_trait(X, level_two_var, "error", rng, ALPHA, MIN_SIZE)
    return (
        dependence_result(fit, ALPHA, MIN_SIZE),
        dimensionality_result(fit, ALPHA, MAX_CORRELATION),
    )
