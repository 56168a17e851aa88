"""Whether a given set of items forms a scale: `scale_test`, after the program Mokscal."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._core.scalability import moments
from .._input import arguments as arg
from .._input.scores import checked_scores
from .._result import SampleResult, Section
from ._pairs import require_pair_memory


def scale_strength(H: float) -> str:
    """Mokken's label for H: "strong" from .5, "medium" from .4, "weak" from .3, else "unscalable".

    Examples
    --------
    >>> mk.scale_strength(0.4)
    'medium'
    """
    value = arg.number(H, "H")
    labels = ((0.5, "strong"), (0.4, "medium"), (0.3, "weak"))
    # An H of exactly .4 can be computed a rounding error short of it.
    return next((label for least, label in labels if value >= least - 1e-13), "unscalable")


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
        return sections if self.is_scale else [*sections, ("Failures", self.failures.round(3))]


def scale_test(
    X: Any, lowerbound: float = 0.3, alpha: float = 0.05, *, missing: str = "error"
) -> ScaleTestResult:
    """Test whether all the items together form a Mokken scale, and say what fails.

    No pair may covary negatively, and H and every Hi must reach the lower bound and be
    significantly positive, one-sidedly at ``alpha`` over the number of pairs.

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

    References
    ----------
    Kingma & Taerum (1988).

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
    least = bound - 1e-13
    for item, suffix, H, z in [
        *zip(labels, "i" * len(labels), pairs.Hi, Zi, strict=True),
        ("", "", pairs.H, Z),
    ]:
        failures += [(item, "", f"H{suffix} reaches the bound", H, bound)] * int(least > H)
        failures += [(item, "", f"Z{suffix} significant", z, critical)] * int(z <= critical)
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
