"""The test behind the verdict on monotonicity."""

from __future__ import annotations

import pandas as pd

from .._core import falls
from .._input.scores import checked_scores
from .._input.types import Grouping, TableLike
from .._result import SampleResult, Section
from . import _frames as frames
from ._windows import smallest_window


class MonotonicityTest(SampleResult):
    """Which items fall as the rest score rises.

    Attributes
    ----------
    items : DataFrame
        For each item: its clearest fall (``drop``), as a share of its range or as a proportion
        passing a step; ``z``; ``p_value``, adjusted for the whole scale; whether it is
        ``flagged``; and whether that is ``conclusive``. ``z`` is NaN if nothing could be compared.
    clusters : DataFrame or None
        The same for the clusters' mean scores.
    conclusive : bool
        Whether, among people, every item is flagged or would probably have shown a serious fall.
    min_size, serious_size : float
        The smallest fall that is flagged, and the fall for which power is judged.
    """

    items: pd.DataFrame
    clusters: pd.DataFrame | None
    conclusive: bool
    min_size: float
    serious_size: float

    def to_frame(self) -> pd.DataFrame:
        """``items``, and any ``clusters`` below them, with a column "level"."""
        if self.clusters is None:
            return frames.labelled(self.items)
        return frames.of_levels({"Level.1": self.items, "Level.2": self.clusters})

    def _sections(self) -> list[Section]:
        return [self._heading("Test of monotonicity"), *self._field_sections()]


def monotonicity_test(
    X: TableLike, *, minsize: int | None = None, level_two_var: Grouping | None = None
) -> MonotonicityTest:
    """Test whether any item falls, with about 5% false alarms per scale at most.

    ``minsize`` is the fewest people in a group that is compared. With ``level_two_var`` the
    variances are cluster-robust, and the clusters' means are tested too.
    """
    scores = checked_scores(
        X, level_two_var=level_two_var, keep_singletons=True, check_categories=False
    )
    sample, index = scores.sample, pd.Index(scores.labels)
    smallest = smallest_window(sample, minsize)
    scores.require_variance()
    people = falls.among_people(sample, smallest)
    clusters = None
    if sample.clusters is not None:
        clusters = pd.DataFrame(falls.among_clusters(sample)._asdict(), index=index)
    return MonotonicityTest(
        **scores.rows,
        items=pd.DataFrame(people._asdict(), index=index),
        clusters=clusters,
        conclusive=bool(people.conclusive.all()),
        min_size=falls.MIN_SIZE,
        serious_size=falls.SERIOUS_SIZE,
    )
