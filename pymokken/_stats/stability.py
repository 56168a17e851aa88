"""How much the scales depend on the sample: `aisp_stability`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.bootstrap import resampled
from .._core.sample import Sample
from .._core.selection import Criteria, normal_search
from .._input import arguments as arg
from .._input.limits import require_memory
from .._input.types import (
    ClusterSE,
    Grouping,
    MissingOrPairwise,
    Search,
    TableLike,
    VectorLike,
    ZType,
)
from .._resampling import replicate
from .._result import SampleResult, Section
from ._labels import by_item, by_pair, by_scale
from .selection import checked_search, selection_inputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StabilityResult(SampleResult):
    """The result of `aisp_stability`. All shares are of the resamples.

    Attributes
    ----------
    scales : Series
        Each item's scale in the sample itself.
    scalable : Series
        How often each item is in some scale.
    together : DataFrame
        How often two items are in the same scale. The diagonal equals ``scalable``.
    same_partition : float
        How often exactly the sample's scales come back, however they are numbered.
    """

    scales: pd.Series
    scalable: pd.Series
    together: pd.DataFrame
    same_partition: float
    lowerbound: float
    n_boot: int
    search: str = "normal"
    n_timed_out: int = 0

    def plot(self) -> Figure:
        """A heat map of ``together``, with the sample's scales framed."""
        return self._heat_map(managed=True)

    def _heat_map(self, managed: bool) -> Figure:
        from .._plots.charts import heat_map

        order = by_scale(self.scales)
        together, scales = self.together.iloc[order, order], self.scales.iloc[order]
        return heat_map(together, scales, "Share in the same scale", 0, managed)

    def _sections(self) -> list[Section]:
        text = f"The same scales came back in {self.same_partition:.0%} of {self.n_boot} resamples."
        items = pd.DataFrame({"scale": self.scales, "scalable": self.scalable.round(2)})
        heading = self._heading(f"Stability at lower bound {self.lowerbound:g}")
        return [heading, ("", text), ("", items), ("In the same scale", self.together.round(2))]


def aisp_stability(
    X: TableLike,
    lowerbound: float = 0.3,
    n_boot: int = 1000,
    *,
    search: Search = "normal",
    time_limit: float = 60,
    alpha: float = 0.05,
    type_z: ZType = "Z",
    test_Hi: bool = False,
    level_two_var: Grouping | None = None,
    missing: MissingOrPairwise = "error",
    weights: VectorLike | None = None,
    corrected: bool | None = None,
    rng: arg.Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    cluster_se: ClusterSE | None = None,
) -> StabilityResult:
    r"""Bootstrap `aisp`'s normal search, and count how often its choices come back.

    People are drawn with replacement, or whole clusters if there are any. An item that is constant
    in a resample is unscalable there.

    Parameters
    ----------
    X, lowerbound, alpha, type_z, test_Hi, level_two_var, missing, weights, corrected
        As for `aisp`, with a single lower bound.
    n_boot : int
        The number of resamples.
    rng : int or Generator, optional
        The source of the resamples; by default a fixed seed. It alone decides the result.
    n_jobs : int, optional
        The number of joblib workers, or -1 for every core.
    progress : bool, optional
        Whether to show a progress bar; by default on a terminal, for long work.

    Returns
    -------
    StabilityResult

    See Also
    --------
    aisp : The search itself.
    aisp_steps : Why each item was chosen or left out.

    Notes
    -----
    With :math:`s_b(i)` the scale of item :math:`i` in resample :math:`b`, and 0 for none,

    .. math:: \mathrm{together}_{ij} = \frac{1}{B} \sum_{b=1}^{B} [s_b(i) = s_b(j) > 0].

    References
    ----------
    Efron, B., & Tibshirani, R. J. (1993). *An introduction to the bootstrap*. Chapman & Hall.

    Examples
    --------
    >>> X = mk.data("bfi").loc[:, "N1":"N5"].dropna()
    >>> mk.aisp_stability(X, n_boot=50).same_partition
    1.0
    """
    bound, count = arg.number(lowerbound, "lowerbound"), arg.whole(n_boot, "n_boot")
    corrected = arg.optional_flag(corrected, "corrected")
    scores, criteria = selection_inputs(X, alpha, type_z, test_Hi, level_two_var, missing, weights)
    require_memory(count * (500 + 16 * len(scores.labels)), f"{count:,} resamples", "Lower n_boot")
    scales = checked_search(scores, criteria, bound, [], corrected).scales
    tests = (criteria.alpha, criteria.type_z, criteria.test_Hi)
    work = partial(_one_resample, scores.sample, tests, bound, bool(corrected))
    together, same, own = np.zeros((len(scales),) * 2), 0, _shared(scales)
    for found in replicate(work, range(count), arg.generator(rng), n_jobs, progress):
        shared = _shared(found)
        together += shared
        same += np.array_equal(shared, own)
    index = pd.Index(scores.labels)
    return StabilityResult(
        **scores.rows,
        scales=by_item(scales, index, "scale"),
        scalable=by_item(together.diagonal() / count, index, "scalable"),
        together=by_pair(together / count, index),
        same_partition=same / count,
        lowerbound=bound,
        n_boot=count,
    )


def _shared(scales: np.ndarray) -> np.ndarray:
    return (scales[:, None] == scales) & (scales > 0)


def _one_resample(
    sample: Sample,
    tests: tuple[float, str, bool],
    bound: float,
    corrected: bool,
    _: int,
    rng: np.random.Generator,
) -> np.ndarray:
    return normal_search(
        Criteria(resampled(sample, rng), *tests), bound, corrected=corrected
    ).scales
