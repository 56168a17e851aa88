"""Whether a scale is equally strong in several groups: `robustness`, after the program Mokscal."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._core.delta import interval
from .._core.scalability import moments
from .._core.standard_errors import Precision
from .._errors import MokkenError, listing, warn
from .._input import arguments as arg
from .._input.scores import Scores, checked_scores
from .._input.types import ClusterSE, Grouping, MissingOrPairwise, TableLike, VectorLike
from .._result import SampleResult, Section
from ._pairs import require_pair_memory

_SMALL_GROUP = 100
_ZERO_SE = 1e-12  # anything less is rounding noise


class RobustnessResult(SampleResult):
    """The result of `robustness`.

    Attributes
    ----------
    T, df, p_value
        The chi-square test of equal H.
    pooled_H, se_pooled_H : float
        The groups' H, weighted by their precision, and its standard error.
    groups : DataFrame
        Each group's "n", "H", "se", "Lower" and "Upper".
    items : DataFrame
        For each item the test of equal Hi: "pooled_Hi", "se", "T", "df" and "p_value".
    group_items : DataFrame
        "Hi", "se", "Lower" and "Upper", indexed by group and item.
    """

    T: float
    df: int
    p_value: float
    pooled_H: float
    se_pooled_H: float
    groups: pd.DataFrame
    items: pd.DataFrame
    group_items: pd.DataFrame

    def _sections(self) -> list[Section]:
        test = (
            f"T = {self.T:.2f}, df = {self.df}, p = {self.p_value:.3g}. "
            f"Pooled H = {self.pooled_H:.3f} (se {self.se_pooled_H:.3f})."
        )
        tables: list[Section] = [("Groups", self.groups.round(3)), ("Items", self.items.round(3))]
        return [self._heading("Equal scalability across groups"), ("", test), *tables]


def robustness(
    X: TableLike,
    group_var: Grouping,
    *,
    ci: float = 0.95,
    level_two_var: Grouping | None = None,
    missing: MissingOrPairwise = "error",
    weights: VectorLike | None = None,
    cluster_se: ClusterSE | None = None,
) -> RobustnessResult:
    r"""Test whether H, and each Hi, is the same in every group.

    Each group is analysed alone, with its own step order.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with a row per person and a column per item.
    group_var : vector or table
        Each person's group. The test is asymptotic, and warns of groups under 100 people.
    ci : float
        The level of each group's interval.
    level_two_var : vector, optional
        Each person's cluster. The groups must be independent, so no cluster may span two.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.

    Returns
    -------
    RobustnessResult

    See Also
    --------
    coefH : With ``group_var``, each group's coefficients in the step order of the whole sample.
    scale_test : Test whether the items form a scale at all.

    Notes
    -----
    With the coefficient :math:`H_g` of group :math:`g` and its delta-method standard error
    :math:`se_g`,

    .. math::

        \bar{H} = \frac{\sum_g H_g / se_g^2}{\sum_g 1 / se_g^2}, \qquad
        T = \sum_g \frac{(H_g - \bar{H})^2}{se_g^2}.

    If the groups have the same H, :math:`T` is asymptotically chi-square, with one degree of
    freedom fewer than there are groups (Mokken, 1971; Kingma & Taerum, 1988). The items' p-values
    are not adjusted for their number.

    References
    ----------
    Kingma, J., & Taerum, T. (1988). A FORTRAN 77 program for a nonparametric item response model:
    The Mokken scale analysis. *Behavior Research Methods, Instruments, & Computers, 20*(5),
    471-480.

    Mokken, R. J. (1971). *A theory and procedure of scale analysis*. De Gruyter.

    Examples
    --------
    >>> bfi = mk.data("bfi").dropna()
    >>> mk.robustness(bfi.loc[:, "N1":"N5"], bfi["gender"]).df
    1
    """
    level = arg.confidence_level(ci) or 0.95
    if group_var is None:
        raise MokkenError("group_var is None. Pass each person's group.")
    scores = checked_scores(X, missing, group_var=group_var, level_two_var=level_two_var)
    require_pair_memory(scores.sample)
    names, sizes, H, se = _per_group(scores)
    precision = se**-2
    pooled = (H * precision).sum(axis=0) / precision.sum(axis=0)
    se_pooled = precision.sum(axis=0) ** -0.5
    T = ((H - pooled) ** 2 * precision).sum(axis=0)
    df = len(names) - 1
    p = chdtrc(df, T)
    lower, upper = interval(H, se, level)
    columns = {"se": se, "Lower": lower, "Upper": upper}
    return RobustnessResult(
        **scores.rows,
        T=float(T[-1]),
        df=df,
        p_value=float(p[-1]),
        pooled_H=float(pooled[-1]),
        se_pooled_H=float(se_pooled[-1]),
        groups=pd.DataFrame(
            {"n": sizes, "H": H[:, -1]} | {k: v[:, -1] for k, v in columns.items()}, index=names
        ),
        items=pd.DataFrame(
            {
                "pooled_Hi": pooled[:-1],
                "se": se_pooled[:-1],
                "T": T[:-1],
                "df": df,
                "p_value": p[:-1],
            },
            index=list(scores.labels),
        ),
        group_items=pd.DataFrame(
            {k: v[:, :-1].ravel() for k, v in ({"Hi": H} | columns).items()},
            index=pd.MultiIndex.from_product([names, scores.labels], names=["group", "item"]),
        ),
    )


def _per_group(scores: Scores) -> tuple[list[str], list[int], np.ndarray, np.ndarray]:
    """The groups' names and sizes, and [group, each Hi and then H] with standard errors."""
    assert scores.groups is not None
    present = np.unique(scores.groups).tolist()
    if len(present) < 2:
        raise MokkenError("group_var has only one group. The test compares two or more.")
    if scores.sample.clusters is not None:
        same_cluster = np.diff(scores.sample.cluster_of) == 0
        if (same_cluster & (np.diff(scores.groups) != 0)).any():
            raise MokkenError(
                "Some clusters have members in several groups, so the groups are not independent. "
                "Compare groups of whole clusters, or leave level_two_var out."
            )
    names, sizes, estimates, errors = [scores.group_names[k] for k in present], [], [], []
    for number, name in zip(present, names, strict=True):
        part, remedy = scores.group(number), "Join it with another group, or leave it out."
        if part.constant.any():
            constant = listing(np.array(scores.labels)[part.constant].tolist())
            raise MokkenError(
                f"In group {name!r} ({part.n} people) everyone has the same score on {constant}. "
                f"{remedy}"
            )
        H, se = Precision(part, moments(part)).Hi_and_H()
        sizes.append(part.n)
        estimates.append(H)
        errors.append(se)
        if se.min() < _ZERO_SE:
            raise MokkenError(
                f"In group {name!r} ({part.n} people) a coefficient has a standard error of 0. "
                f"{remedy}"
            )
    if small := [name for name, size in zip(names, sizes, strict=True) if size < _SMALL_GROUP]:
        warn(
            f"Group {listing(small)} has fewer than {_SMALL_GROUP} people, so the test may reject "
            "too often."
        )
    return names, sizes, np.array(estimates), np.array(errors)
