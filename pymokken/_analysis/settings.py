"""The checked options of an analysis."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._input.types import ClusterSE, MissingOrPairwise, Search, ZType

# Below this many people, no number is given for a check that needs complete rows.
LEAST_PEOPLE = 30


@dataclass(frozen=True)
class Settings:
    bound: float = 0.3
    sweep: tuple[float, ...] = ()  # rising, and holding ``bound``
    missing: MissingOrPairwise = "listwise"
    search: Search = "normal"
    type_z: ZType = "Z"
    test_Hi: bool = False
    cluster_se: ClusterSE = "robust"
    minsize: float | None = None
    time_limit: float = 60
    n_imputations: int = 0
    n_boot: int = 0
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    n_jobs: int | None = None
    progress: bool | None = None
