"""The data of an analysis: every row that was given, and which rows serve which items."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import quiet
from .._input.groupings import sampling_weights
from .._input.scores import checked_scores
from .settings import Settings

_FIRST_ROWS = slice(1000)  # nearly every item varies within these
_FEW_SCORES = 16  # a pass for each of them is faster than bincount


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
    _checked: dict[Any, Any] = field(default_factory=dict, init=False)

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

        def varies(place: int, part: slice) -> bool:
            scores = self.x[place, part][rows[part] & self.answered[place, part]]
            return len(scores) > 0 and scores.min() < scores.max()

        return [
            item
            for item, place in zip(items, self.places(items), strict=True)
            if varies(place, _FIRST_ROWS) or varies(place, slice(None))
        ]

    def scores(self, items: Sequence[str], rows: np.ndarray) -> Any:
        """`frame` as checked `Scores`, which the public functions take in place of a table.

        The same items and rows give the same object, so all calls share its counts. Each row needs
        two answers.
        """
        key = (tuple(items), np.packbits(rows).tobytes())
        if key not in self._checked:
            with quiet():  # the report tells of odd and unused scores for the data as a whole
                X = self.frame(items, rows)
                self._checked[key] = checked_scores(X, "pairwise", pairwise_ok=True)
        return self._checked[key]

    def frame(self, items: Sequence[str], rows: np.ndarray) -> pd.DataFrame:
        """Some people's scores on some items, in the smallest type that holds them."""
        places = self.places(items)
        values, index = self.x[places], self.index
        if not rows.all():
            values, index = values.compress(rows, axis=1), index[rows]
        if not (self.n_answers(items)[rows] == len(items)).all():
            values = values.astype(np.result_type(values, np.float32))
            for scores, place in zip(values, places, strict=True):
                scores[~self.answered[place][rows]] = np.nan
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
    if not len(given):
        return {}
    lowest, highest = int(given.min()), int(given.max())
    if highest - lowest < _FEW_SCORES:
        counts = np.array([np.count_nonzero(given == s) for s in range(lowest, highest + 1)])
    else:
        counts = np.bincount(given - lowest)
    return {lowest + int(score): int(counts[score]) for score in np.flatnonzero(counts)}


def joined(variable: pd.DataFrame) -> pd.Series:
    """A variable as one column. The values of several are joined by "/"."""
    if variable.shape[1] == 1:
        return variable.iloc[:, 0]
    return variable.astype(str).agg("/".join, axis=1).where(variable.notna().all(axis=1))
