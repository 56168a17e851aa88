"""The test behind the verdict on item ordering."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._core.crossings import MIN_SIZE, SERIOUS_SIZE, crossings
from .._core.ordering import backward_selection
from .._core.scalability import moments
from .._core.transposed import HT
from .._input.limits import require_few
from .._input.scores import checked_scores
from .._input.types import Grouping, TableLike
from .._result import SampleResult, Section
from ._durations import require_time_for_crossings
from ._pairs import require_pair_memory
from ._windows import smallest_window


class OrderingTest(SampleResult):
    """Which pairs of items change places as the rest score rises.

    Attributes
    ----------
    pairs : DataFrame
        For each easier and harder item: the harder one's clearest lead (``reversal``), as a share
        of the range; ``z``; ``p_value``, adjusted for the whole scale; and whether it is
        ``flagged``. ``z`` is NaN if the two scores never differ.
    removed : tuple of str
        The items that backward selection removes, in order, until no flagged pair is left.
    HT, HT_all : float
        HT of the remaining items (NaN for fewer than two), and of all.
    conclusive : bool
        Whether every pair is flagged or would probably have shown a serious reversal.
    min_size, serious_size : float
        The smallest reversal that is flagged, and the reversal for which power is judged.
    """

    pairs: pd.DataFrame
    removed: tuple[str, ...]
    HT: float
    HT_all: float
    conclusive: bool
    min_size: float
    serious_size: float

    def to_frame(self) -> pd.DataFrame:
        """``pairs``, with the "easier" item as the index and the "harder" as a column."""
        return self.pairs.reset_index("harder")

    def _sections(self) -> list[Section]:
        return [self._heading("Test of item ordering"), *self._field_sections()]


def ordering_test(
    X: TableLike, *, minsize: int | None = None, level_two_var: Grouping | None = None
) -> OrderingTest:
    """Test whether any two items of one range cross, with about 5% false alarms per scale at most.

    ``minsize`` is the fewest people in a group that is tested. With ``level_two_var`` the
    variances are cluster-robust.
    """
    scores = checked_scores(
        X, min_items=3, level_two_var=level_two_var, keep_singletons=True, check_categories=False
    )
    require_few(scores.sample.n_items, "items", "Checking every pair by rest score")
    require_pair_memory(scores.sample)
    require_time_for_crossings(scores.sample)
    smallest = smallest_window(scores.sample, minsize)
    scores.require_variance()
    order = np.argsort(-scores.sample.passed.sum(axis=1), kind="stable")
    sample, labels = scores.sample.items(order), pd.Index(scores.labels)[order]
    found = crossings(sample, smallest)

    easier, harder = np.triu_indices(sample.n_items, 1)
    index = pd.MultiIndex.from_arrays([labels[easier], labels[harder]], names=["easier", "harder"])
    conflicts = np.zeros((sample.n_items, sample.n_items), dtype=bool)
    conflicts[easier, harder] = conflicts[harder, easier] = found.flagged
    removed: list[int] = []
    HT_all = HT_kept = HT(sample.x)
    if conflicts.any():
        removed, _ = backward_selection(conflicts, moments(sample))
        kept = np.delete(sample.x, removed, axis=0)
        HT_kept = HT(kept) if len(kept) > 1 else np.nan
    return OrderingTest(
        **scores.rows,
        pairs=pd.DataFrame(found._asdict(), index=index).drop(columns="conclusive"),
        removed=tuple(labels[j] for j in removed),
        HT=HT_kept,
        HT_all=HT_all,
        conclusive=bool(found.conclusive.all()),
        min_size=MIN_SIZE,
        serious_size=SERIOUS_SIZE,
    )
