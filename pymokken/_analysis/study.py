"""The data of an analysis: every row that was given, and which rows serve which items."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._input.groupings import sampling_weights
from .settings import Settings


@dataclass(frozen=True)
class Study:
    """Scores as they are analysed, one row of ``x`` per item, with 0 where there is no answer.

    ``variables`` holds each row's group, cluster and weight, by argument name. Rows are chosen by
    a mask with an entry per row.
    """

    x: np.ndarray
    answered: np.ndarray
    labels: tuple[str, ...]
    index: pd.Index
    ranges: dict[str, tuple[int, int]]
    variables: dict[str, pd.DataFrame]

    def places(self, items: Sequence[str]) -> list[int]:
        place = {label: k for k, label in enumerate(self.labels)}
        return [place[item] for item in items]

    def has(self, variable: str) -> np.ndarray:
        """The rows in which a variable is filled in. All of them, if there is no such variable."""
        if variable not in self.variables:
            return np.ones(len(self.index), dtype=bool)
        return self.variables[variable].notna().all(axis=1).to_numpy()

    @cached_property
    def in_sample(self) -> np.ndarray:
        """The rows that the design has a place for. A missing group does not matter here."""
        rows = self.has("level_two_var")
        if "weights" in self.variables:
            rows = rows & (sampling_weights(self.variables["weights"], self.index) > 0)
        return rows

    def n_answers(self, items: Sequence[str]) -> np.ndarray:
        counts = np.zeros(len(self.index), dtype=np.int16)
        for place in self.places(items):
            counts += self.answered[place]
        return counts

    def complete(self, items: Sequence[str]) -> np.ndarray:
        return self.in_sample & (self.n_answers(items) == len(items))

    def usable(self, items: Sequence[str], missing: str) -> np.ndarray:
        if missing == "pairwise":
            return self.in_sample & (self.n_answers(items) >= 2)
        return self.complete(items)

    def varying(self, items: Sequence[str], rows: np.ndarray) -> list[str]:
        """Those of the items on which these people do not all have the same score."""
        found = []
        for item, place in zip(items, self.places(items), strict=True):
            scores = self.x[place][rows & self.answered[place]]
            if len(scores) and scores.min() < scores.max():
                found.append(item)
        return found

    def frame(self, items: Sequence[str], rows: np.ndarray) -> pd.DataFrame:
        """Some people's scores on some items, in the smallest type that holds them."""
        places = self.places(items)
        values, answered, index = self.x[places], self.answered[places], self.index
        if not rows.all():
            values, answered = values.compress(rows, axis=1), answered.compress(rows, axis=1)
            index = index[rows]
        if not answered.all():
            values = values.astype(np.result_type(values, np.float32))
            values[~answered] = np.nan
        return pd.DataFrame(values.T, index=index, columns=list(items), copy=False)

    def arguments(self, rows: np.ndarray, *names: str) -> dict[str, Any]:
        """Those of the named variables that the study has, for some rows, as keywords."""
        return {name: self.variables[name][rows] for name in names if name in self.variables}

    def design(self, rows: np.ndarray, settings: Settings) -> dict[str, Any]:
        """The keywords for the clusters and the weights."""
        found = self.arguments(rows, "level_two_var", "weights")
        if "level_two_var" in found:
            found["cluster_se"] = settings.cluster_se
        return found

    def counts(self) -> dict[str, dict[int, int]]:
        """How often each score was given on each item."""
        return {
            item: score_counts(scores, answered)
            for item, scores, answered in zip(self.labels, self.x, self.answered, strict=True)
        }


def score_counts(scores: np.ndarray, answered: np.ndarray) -> dict[int, int]:
    given = scores if answered.all() else scores[answered]
    lowest = int(given.min(initial=given[0])) if len(given) else 0
    counts = np.bincount(given - lowest)
    return {lowest + int(score): int(counts[score]) for score in np.flatnonzero(counts)}


def joined(variable: pd.DataFrame) -> pd.Series:
    """A variable as one column. The values of several are joined by "/"."""
    if variable.shape[1] == 1:
        return variable.iloc[:, 0]
    return variable.astype(str).agg("/".join, axis=1).where(variable.notna().all(axis=1))
