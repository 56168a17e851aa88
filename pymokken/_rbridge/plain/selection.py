"""Mokken's (1971) criteria for a scale, and his bottom-up search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from .scalability import people

_CLOSE = 1e-12


class Items:
    """The covariances of some items, times N squared so that they are whole and exact."""

    def __init__(
        self, scores: np.ndarray, type_z: str = "Z", clusters: np.ndarray | None = None
    ) -> None:
        x = (scores - scores.min()).astype(np.int64)
        self.n, self.count = x.shape
        margins = np.outer(x.sum(axis=0), x.sum(axis=0))
        self.cov, self.ceiling = (
            (self.n * (v.T @ v) - margins).astype(float) for v in (x, np.sort(x, axis=0))
        )
        self.type_z = type_z
        self._people = None if type_z == "Z" else people(x, clusters)

    def H(self, members: Sequence[int]) -> float:
        first, second = np.array(list(combinations(members, 2)), dtype=int).reshape(-1, 2).T
        return float(self.cov[first, second].sum() / self.ceiling[first, second].sum())

    def Hi(self, item: int, members: Sequence[int]) -> float:
        others = [j for j in members if j != item]
        return float(self.cov[item, others].sum() / self.ceiling[item, others].sum())

    def z(self, item: int, members: Sequence[int], bound: float = 0) -> float:
        others = [j for j in members if j != item]
        if self._people is None:
            variance = self.cov[item, item] * self.cov[others, others].sum() / (self.n - 1)
            return float(self.cov[item, others].sum() / np.sqrt(variance))
        found = self._people.coefficients([[(min(item, j), max(item, j)) for j in others]])
        return np.inf if found.values[0] == 1 else float(found.z(bound, self.type_z)[0])

    def form_a_scale(self, members: Sequence[int], bound: float, alpha: float) -> bool:
        """No two covary negatively, and every Hi reaches the bound and is significant."""
        if len(members) < 2 or self.cov[np.ix_(members, members)].min() < 0:
            return False
        return all(
            self.Hi(item, members) >= bound - _CLOSE and self.z(item, members) > -ndtri(alpha)
            for item in members
        )


@dataclass
class Search:
    """The search at one bound. As in R, tied items enter together and first pairs test two-sided.

    ``close_call`` tells afterwards whether rounding could have decided a step.
    """

    items: Items
    bound: float
    alpha: float
    test_Hi: bool
    start: Sequence[int]
    close_call: bool = False

    def scales(self, negative: np.ndarray) -> np.ndarray:
        """Each item's scale, if the pairs marked ``negative`` cannot share one."""
        scales = np.zeros(self.items.count, dtype=int)
        pairs = list(combinations(range(self.items.count), 2))
        if not self._reaches(max(self.items.H(pair) for pair in pairs)):
            return scales
        z = {pair: abs(self.items.z(pair[0], pair)) for pair in pairs}
        while free_pairs := [(i, j) for i, j in pairs if scales[i] == scales[j] == 0]:
            tests = len(free_pairs)
            critical = self._critical(tests)
            significant = [pair for pair in free_pairs if z[pair] >= critical]
            if self.start and not scales.any():
                members = self._given_start(significant)
            else:
                members = self._best_pair(significant, critical)
            if not members:
                break
            while True:
                left = [
                    item
                    for item in np.flatnonzero(scales == 0).tolist()
                    if item not in members and not negative[item, members].any()
                ]
                tests += len(left)
                if not (entering := self._best_items(left, members, self._critical(tests))):
                    break
                members += entering
            scales[members] = scales.max() + 1
        return scales

    def _critical(self, tests: int) -> float:
        return float(-ndtri(self.alpha / tests))

    def _reaches(self, H: float) -> bool:
        self.close_call |= abs(H - self.bound) < _CLOSE and H != 0
        return self.bound <= H

    def _given_start(self, significant: list[tuple[int, int]]) -> list[int]:
        """A single item is joined by its best significant partner."""
        if len(self.start) > 1:
            return list(self.start) if significant else []
        H = {pair: self.items.H(pair) for pair in significant if self.start[0] in pair}
        return sorted({item for pair in H if H[pair] == max(H.values()) for item in pair})

    def _best_pair(self, significant: list[tuple[int, int]], critical: float) -> list[int]:
        """Of equal pairs, those whose later item comes first."""
        merit = {pair: (self.items.H(pair), -pair[1]) for pair in significant}
        top = max(merit.values(), default=None)
        members = sorted({item for pair in merit if merit[pair] == top for item in pair})
        self.close_call |= len(members) > 2
        if self.test_Hi:
            fits = all(abs(self.items.z(i, members, self.bound)) >= critical for i in members)
        else:
            fits = all(self._reaches(self.items.Hi(i, members)) for i in members)
        return members if fits else []

    def _best_items(self, left: list[int], members: list[int], critical: float) -> list[int]:
        tested_against = self.bound if self.test_Hi else 0
        H = {
            item: self.items.H([*members, item])
            for item in left
            if self._reaches(self.items.Hi(item, members))
            and self.items.z(item, members, tested_against) >= critical
        }
        best = [item for item in H if H[item] == max(H.values()) and self._reaches(H[item])]
        self.close_call |= len(best) > 1
        return best
