"""The fit of one trait that `local_dependence` and `dimensionality` share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.dependence import LEAST_ITEMS, PairTests, pair_tests
from .._core.one_trait import N_SLOPES, oriented_ranks
from .._core.residuals import Residuals, fitted_residuals, n_drawn
from .._errors import MokkenError, listing, warn
from .._input import arguments as arg
from .._input.limits import require_memory
from .._input.scores import Scores, checked_scores
from .._input.types import Grouping, Missing, TableLike

ALPHA = 0.05
MIN_SIZE = 0.15
ENOUGH_POWER = 0.8
_MOST_ITEMS = 100
_LEAST_PEOPLE, _ALWAYS_FITTED, _MOST_PEOPLE = 100, 5000, 20_000
_MOST_PAIR_SCORES = 1_000_000  # people times pairs of items
_LEAST_CLUSTERS = 10
_MOST_PARAMETERS = 2500
_BYTES_PER_CELL = 32  # four working copies of a float


@dataclass(frozen=True, eq=False)
class OneTraitFit:
    """``signs`` is -1 for the items that were turned before the fit."""

    scores: Scores
    residuals: Residuals
    signs: np.ndarray
    pairs: PairTests

    @property
    def fields(self) -> dict[str, Any]:
        """What both results report of the fit."""
        n_fitted = len(self.residuals.x)
        return {**self.scores.rows, "n_fitted": n_fitted, "converged": self.pairs.converged}


def fit_one_trait(
    X: TableLike,
    level_two_var: Grouping | None,
    missing: Missing,
    rng: Any,
    alpha: float,
    min_size: float,
) -> OneTraitFit:
    generator = arg.generator(rng)
    scores = checked_scores(
        X, missing, level_two_var=level_two_var, keep_singletons=True, check_categories=False
    )
    sample = scores.sample
    _require_at_least(LEAST_ITEMS, sample.n_items, "items")
    _require_at_least(_LEAST_PEOPLE, sample.n, "people")
    if sample.n_items > _MOST_ITEMS:
        raise MokkenError(
            f"This check would take too long for {sample.n_items:,} items, and the limit is "
            f"{_MOST_ITEMS}. Take one scale at a time."
        )
    scores.require_variance()

    rows = np.arange(sample.n)
    affordable = _MOST_PAIR_SCORES // math.comb(sample.n_items, 2)
    most = min(max(affordable, _ALWAYS_FITTED), _MOST_PEOPLE)
    if sample.n > most:
        rows = np.sort(generator.choice(sample.n, most, replace=False))
    cluster_starts = None
    if sample.clusters is not None:
        cluster_starts = np.unique(sample.cluster_of[rows], return_index=True)[1]
        _require_at_least(_LEAST_CLUSTERS, len(cluster_starts), "clusters")
    x = sample.x[:, rows].T
    constant = [scores.labels[j] for j in np.flatnonzero(np.ptp(x, axis=0) == 0)]
    if constant:
        raise MokkenError(
            f"Nearly everyone has the same score on {listing(constant)}, which is too little to "
            "fit a curve. Leave such an item out."
        )

    x, signs = oriented_ranks(x)
    _require_room(x)
    residuals = fitted_residuals(x, cluster_starts, generator)
    pairs = pair_tests(residuals, alpha, min_size, generator)
    if not pairs.converged:
        warn(
            "The fit of one trait did not converge, so the checks of local dependence and "
            "dimensionality are not conclusive. Look for items that nearly copy one another."
        )
    return OneTraitFit(scores, residuals, signs, pairs)


def _require_at_least(least: int, count: int, unit: str) -> None:
    if count < least:
        raise MokkenError(f"This check needs at least {least} {unit}, and there are {count}.")


def _require_room(x: np.ndarray) -> None:
    n, n_items = x.shape
    n_steps = int(x.max())
    what = f"Fitting {n_items} items with up to {n_steps + 1} categories"
    remedy = "Merge categories or take fewer items"
    n_parameters = n_items * (N_SLOPES + n_steps)
    if n_parameters > _MOST_PARAMETERS:
        raise MokkenError(f"{what} would take too long. {remedy}.")
    n_columns = n_items * (n_items - 1) // 2 + n_parameters
    require_memory(_BYTES_PER_CELL * n_columns * max(n, n_drawn(n_parameters)), what, remedy)
