"""Whether a given set of items forms a scale: `scale_test`, after the program Mokscal."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._core.scalability import moments
from .._input import arguments as arg
from .._input.scores import checked_scores
from .._input.types import ClusterSE, Grouping, MissingOrPairwise, TableLike, VectorLike
from .._result import SampleResult, Section
from ._pairs import require_pair_memory

_STRENGTHS = ((0.5, "strong"), (0.4, "medium"), (0.3, "weak"))
# An H of exactly .4 can be computed a rounding error short of it.
_ROUNDING = 1e-13


def scale_strength(H: float) -> str:
    """Mokken's label for H: "strong" from .5, "medium" from .4, "weak" from .3, else "unscalable".

    Parameters
    ----------
    H : float
        A scale's coefficient.

    Returns
    -------
    str

    See Also
    --------
    coefH : Compute H.

    References
    ----------
    Mokken, R. J. (1971). *A theory and procedure of scale analysis*. De Gruyter.

    Examples
    --------
    >>> mk.scale_strength(0.4)
    'medium'
    """
    value = arg.number(H, "H")
    for least, label in _STRENGTHS:
        if value >= least - _ROUNDING:
            return label
    return "unscalable"


class ScaleTestResult(SampleResult):
    """The result of `scale_test`.

    Attributes
    ----------
    is_scale : bool
        Whether every criterion is met.
    H, Z, strength
        The scale's coefficient, its test statistic (Mokscal's DELTA STAR), and its label.
    lowerbound, critical_z : float
        What each H and each Z had to reach.
    items : DataFrame
        Each item's "Hi" and "Zi", and whether it "passes" all its criteria.
    failures : DataFrame
        A row per failure: the "item", the "other" item of a pair, the "criterion", the "value"
        and the value "needed". The item is empty where the scale as a whole fails.
    """

    is_scale: bool
    H: float
    Z: float
    strength: str
    lowerbound: float
    critical_z: float
    items: pd.DataFrame
    failures: pd.DataFrame

    def _sections(self) -> list[Section]:
        verdict = (
            f"The items {'form' if self.is_scale else 'do not form'} a scale at lower bound "
            f"{self.lowerbound:g}. H = {self.H:.3f} ({self.strength}), Z = {self.Z:.2f}, "
            f"critical z = {self.critical_z:.2f}."
        )
        sections = [self._heading("Test of a whole set"), ("", verdict), ("", self.items.round(3))]
        if not self.is_scale:
            sections.append(("Failures", self.failures.round(3)))
        return sections


def scale_test(
    X: TableLike,
    lowerbound: float = 0.3,
    alpha: float = 0.05,
    *,
    missing: MissingOrPairwise = "error",
    weights: VectorLike | None = None,
    level_two_var: Grouping | None = None,
    cluster_se: ClusterSE | None = None,
) -> ScaleTestResult:
    r"""Test whether all the items together form a Mokken scale, and say what fails.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with a row per person and a column per item.
    lowerbound : float
        The least H and Hi.
    alpha : float
        The level, before it is divided by the number of pairs.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    ScaleTestResult

    See Also
    --------
    aisp : Search for scales among the items.
    robustness : Test whether a scale is equally strong in several groups.
    scale_strength : The label for H.

    Notes
    -----
    With the lower bound :math:`c`, the :math:`J` items form a scale if, for every item and pair,

    .. math::

        H_{ij} \ge 0, \qquad H_i, H \ge c, \qquad
        Z_i, Z > \Phi^{-1}\left(1 - \frac{\alpha}{J (J - 1) / 2}\right),

    where :math:`Z_i` and :math:`Z` are Mokken's (1971) statistics, as from `coefZ`. This is the
    test of a whole set in the program Mokscal (Kingma & Taerum, 1988).

    References
    ----------
    Kingma, J., & Taerum, T. (1988). A FORTRAN 77 program for a nonparametric item response model:
    The Mokken scale analysis. *Behavior Research Methods, Instruments, & Computers, 20*(5),
    471-480.

    Mokken, R. J. (1971). *A theory and procedure of scale analysis*. De Gruyter.

    Examples
    --------
    >>> mk.scale_test(mk.data("lsat7")).is_scale
    False
    """
    bound, alpha = arg.number(lowerbound, "lowerbound"), arg.probability(alpha, "alpha")
    scores = checked_scores(X, missing)
    scores.require_variance()
    require_pair_memory(scores.sample)
    pairs, labels = moments(scores.sample), scores.labels
    _, Zi, Z = pairs.z_scores()
    critical = float(-ndtri(alpha / (len(labels) * (len(labels) - 1) / 2)))
    negative = pairs.cov < 0
    failures = [
        (labels[i], labels[j], "Hij not negative", pairs.Hij[i, j], 0.0)
        for i, j in zip(*np.nonzero(np.triu(negative)), strict=True)
    ]
    least = bound - _ROUNDING
    tested = [(item, "Hi", "Zi", H, z) for item, H, z in zip(labels, pairs.Hi, Zi, strict=True)]
    tested.append(("", "H", "Z", pairs.H, Z))
    for item, H_name, z_name, H, z in tested:
        if least > H:
            failures.append((item, "", f"{H_name} reaches the bound", H, bound))
        if z <= critical:
            failures.append((item, "", f"{z_name} significant", z, critical))
    passes = ~negative.any(axis=1) & (pairs.Hi >= least) & (Zi > critical)
    return ScaleTestResult(
        **scores.rows,
        is_scale=not failures,
        H=pairs.H,
        Z=Z,
        strength=scale_strength(pairs.H),
        lowerbound=bound,
        critical_z=critical,
        items=pd.DataFrame({"Hi": pairs.Hi, "Zi": Zi, "passes": passes}, index=list(labels)),
        failures=pd.DataFrame(failures, columns=["item", "other", "criterion", "value", "needed"]),
    )
