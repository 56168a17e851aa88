"""Scalability of subjects who are rated by several raters: `MLcoefH`, `MLcoefZ`, `MLweight`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core import multilevel as core
from .._core.delta import interval, standard_error, z_against
from .._errors import MokkenError, warn, warn_r_defect
from .._input import arguments as arg
from .._input.groupings import without_singletons
from .._input.limits import require_few, require_memory
from .._input.scores import Scores, checked_scores
from .._input.table import Table, as_frame, as_table, labelled_frame
from .._result import SampleResult, Section
from ._labels import by_pair, pair_names
from ._pairs import require_pair_memory
from ._step_order import checked_order, given_lead, ordered_lead

_KINDS = ("HB", "HW", "HBW")  # the rows of the core's estimates
_SUFFIXES = ("ij", "i", "")


def split_subject(X: Any, subject: Any = 1) -> tuple[Table, pd.Series]:
    """The item columns, and the column that names the subject or cluster."""
    frame = labelled_frame(X)
    if frame.shape[1] < 2:
        raise MokkenError(
            f"X has {frame.shape[1]} column(s). It needs one for the subject, and items."
        )
    labels = list(frame.columns)
    found = arg.positions(subject, labels, "subject")
    if len(found) != 1:
        raise MokkenError(f"subject is {subject!r}. Name one column.")
    return as_table(frame.drop(columns=labels[found[0]])), frame.iloc[:, found[0]]


def _rated_scores(X: Any, subject: Any, missing: str, **options: Any) -> Scores:
    table, subjects = split_subject(X, subject)
    name = f"The subject column {subjects.name!r}"
    return checked_scores(table, missing, level_two_var=subjects, cluster_argument=name, **options)


def _require_two_levels(scores: Scores) -> None:
    scores.require_variance()
    require_few(scores.sample.n_items, "items", "A two-level analysis")
    if len(scores.cluster_names) < 2:
        raise MokkenError("All rows belong to one subject or cluster. Two levels need several.")


def two_level_Hi(scores: Scores) -> tuple[np.ndarray, np.ndarray]:
    """Each item's between-rater and within-rater coefficient."""
    _require_two_levels(scores)
    sample = scores.sample
    rows, sizes = without_singletons(sample.cluster_of, " (for the item coefficients)")
    between, within, _ = core.TwoLevel(sample.take(rows, sizes)).estimates()[1].values
    return between, within


class MultilevelResult(SampleResult):
    """The result of `MLcoefH`.

    Attributes
    ----------
    Hij, Hi, H : DataFrame
        A row per pair, per item, or for the scale. The columns are R's: "HWi" (within raters),
        "HBi" (between raters) and "HBWi" (their ratio), each followed by "se.HWi" and by
        "ci.HWi.l" and "ci.HWi.u" if asked for; likewise with "ij" or no suffix.
    covHij, covHi, covH : DataFrame
        With ``cov_mat``: the sampling covariances.
    """

    Hij: pd.DataFrame
    Hi: pd.DataFrame
    H: pd.DataFrame
    covHij: pd.DataFrame | None = None
    covHi: pd.DataFrame | None = None
    covH: pd.DataFrame | None = None
    _nice: bool = True

    def _sections(self) -> list[Section]:
        tables = [(k, self[k].round(3) if self._nice else self[k]) for k in ("Hij", "Hi", "H")]
        return [self._heading("Two-level scalability coefficients"), *tables]


def MLcoefH(
    X: Any,
    se: bool = True,
    ci: float | bool = False,
    nice_output: bool = True,
    subject: int | str = 1,
    fixed_itemstep_order: Any = None,
    weigh_props: bool = True,
    type_ci: str = "WB",
    cov_mat: bool = False,
    *,
    missing: str = "error",
    corrected: bool | None = None,
) -> MultilevelResult:
    """Scalability within and between the raters of the same subject.

    HW counts Guttman errors between two answers of one rater, and HB those between the answers of
    two raters of one subject. Their ratio is near 1 if the subject, not the rater, decides the
    answers. Snijders (2001) asks for HW of .2, HB of .1 and a ratio of .3.

    In R: ``MLcoefH(X, se, ci, nice.output, subject, fixed.itemstep.order, ...)``.

    Parameters
    ----------
    X : table
        A row per rater, with a column that names the subject and a column per item. Subjects
        with one rater are left out, with a warning.
    se, ci, nice_output, fixed_itemstep_order, type_ci
        As for `coefH`. The ratio always gets a Wald interval.
    subject : int or str
        The subject column, by position from 1 or by label.
    weigh_props : bool
        Whether subjects weigh by their number of raters, or all the same.
    cov_mat : bool
        Whether to return the covariance matrices.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    corrected : bool, optional
        R inverts ``fixed_itemstep_order``, and gives the covariances of the coefficients' absolute
        values. True gives the definitions, False follows R, and None follows R with a warning if
        that matters.

    Returns
    -------
    MultilevelResult

    References
    ----------
    Snijders (2001); Koopman, Zijlstra & Van der Ark (2020).

    Examples
    --------
    >>> X = {"class": [1, 1, 1, 2, 2, 2], "a": [0, 1, 1, 2, 2, 1], "b": [0, 0, 1, 1, 2, 2]}
    >>> mk.MLcoefH(pd.DataFrame(X), se=False).H.round(3).iloc[0].tolist()
    [0.667, 0.667, 1.0]
    """
    level, se = arg.confidence_level(ci), arg.flag(se, "se")
    kind, cov_mat = arg.choice(type_ci, "type_ci", ("WB", "RP")), arg.flag(cov_mat, "cov_mat")
    corrected = arg.optional_flag(corrected, "corrected")
    scores = _rated_scores(X, subject, missing)
    _require_two_levels(scores)
    sample = scores.sample
    require_pair_memory(sample)
    if cov_mat:
        estimates = 1.5 * sample.n_items * (sample.n_items - 1)
        size = 8 * estimates * (4 * estimates + 5 * sample.n)
        require_memory(size, f"cov_mat for {sample.n_items} items", "Leave cov_mat out")
    lead = given_lead(fixed_itemstep_order, sample, corrected)
    model = core.TwoLevel(sample, arg.flag(weigh_props, "weigh_props"), lead)
    found = model.estimates(se or cov_mat or level is not None, cov_mat)
    fields: dict[str, Any] = {}
    flipped = False
    for suffix, names, part in zip(
        _SUFFIXES, (pair_names(scores.labels), scores.labels, [""]), found, strict=True
    ):
        fields[f"H{suffix}"] = pd.DataFrame(
            _columns(part, suffix, se, level, kind), index=list(names)
        )
        if part.cov is not None:
            signs = np.where((part.values.ravel() < 0) & (not corrected), -1, 1)
            flipped |= len(set(signs)) > 1
            index = pd.Index([f"{k}{suffix} {name}".strip() for k in _KINDS for name in names])
            fields[f"covH{suffix}"] = by_pair(part.cov * np.outer(signs, signs), index)
    if flipped and corrected is None:
        warn_r_defect("R's covariances have the wrong sign wherever a coefficient is negative")
    return MultilevelResult(**scores.rows, **fields, _nice=arg.flag(nice_output, "nice_output"))


def _columns(
    part: core.Estimates, suffix: str, se: bool, level: float | None, kind: str
) -> dict[str, np.ndarray]:
    columns = {}
    for row in (1, 0, 2):
        name = _KINDS[row] + suffix
        columns[name] = part.values[row]
        if part.variances is not None:
            error = standard_error(part.variances[row])
            if se:
                columns[f"se.{name}"] = error
            if level is not None:
                ends = interval(part.values[row], error, level, "WB" if row == 2 else kind)
                columns[f"ci.{name}.l"], columns[f"ci.{name}.u"] = ends
    return columns


class MultilevelZResult(SampleResult):
    """The result of `MLcoefZ`.

    Attributes
    ----------
    Zij, Zi, Z : DataFrame
        The test statistics, in columns named after the coefficients of `MLcoefH`.
    """

    Zij: pd.DataFrame
    Zi: pd.DataFrame
    Z: pd.DataFrame

    def _sections(self) -> list[Section]:
        return [self._heading("Tests of two-level scalability"), *self._field_sections()]


def MLcoefZ(
    X: Any,
    lowerbound: float = 0,
    type_z: str = "WB",
    *,
    missing: str = "error",
    corrected: bool | None = None,
) -> MultilevelZResult:
    """Test whether the coefficients of `MLcoefH` exceed a lower bound.

    In R: ``MLcoefZ(X, lowerbound, type.z)``.

    Parameters
    ----------
    X : table
        A row per rater: first the subject, then the items.
    lowerbound : float
        The value of the coefficients under the null hypothesis.
    type_z : {"WB", "RP"}
        The Wald test, or the range-preserving one, which leaves out the ratio.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    corrected : bool, optional
        For "RP", R overwrites the first pair's HW and the second pair's HB statistic with 0. True
        keeps them, False follows R, and None follows R with a warning.

    Returns
    -------
    MultilevelZResult

    Examples
    --------
    >>> X = mk.data("lsat7")
    >>> X.insert(0, "school", X.index % 50)
    >>> list(mk.MLcoefZ(X).Z)
    ['HW', 'HB', 'HBW']
    """
    bound = arg.number(lowerbound, "lowerbound", high=1, strict=True)
    kind = arg.choice(type_z, "type_z", ("WB", "RP"))
    corrected = arg.optional_flag(corrected, "corrected")
    found = MLcoefH(X, missing=missing)
    fields: dict[str, Any] = {}
    for suffix in _SUFFIXES:
        table = found[f"H{suffix}"]
        H, se = table.iloc[:, 0::2], table.iloc[:, 1::2]
        z = z_against(H.to_numpy(), se.to_numpy(), bound, kind)[:, : 3 if kind == "WB" else 2]
        if kind == "RP" and suffix == "ij" and not corrected:
            np.fill_diagonal(z[:2], 0)
            if corrected is None:
                warn_r_defect("R overwrites two of the pairs' statistics with 0")
        fields[f"Z{suffix}"] = pd.DataFrame(z, index=H.index, columns=H.columns[: z.shape[1]])
    return MultilevelZResult(n_used=found.n_used, n_dropped=found.n_dropped, **fields)


def MLweight(
    X: Any,
    maxx: int | None = None,
    minx: int | None = None,
    itemstep_order: Any = None,
    *,
    missing: str = "error",
    corrected: bool | None = None,
) -> pd.Series:
    """The number of Guttman errors in each pair of scores on two items, for two-level data.

    Steps are ordered by popularity with every subject weighing the same, and tied steps are
    averaged over their orders.

    In R: ``MLweight(X, maxx, minx, itemstep.order)``.

    Parameters
    ----------
    X : table
        Three columns: the subject and two items.
    maxx, minx : int, optional
        The highest and the lowest possible score; by default those in the data.
    itemstep_order : table, optional
        A row per step and a column per item, ranking the steps from the easiest.
    missing, corrected
        As for `MLcoefH`.

    Returns
    -------
    Series
        The weights, indexed by the two scores.

    Examples
    --------
    >>> mk.MLweight([[1, 1, 0], [1, 1, 1], [2, 0, 0], [2, 1, 0]]).tolist()
    [0.0, 1.0, 0.0, 0.0]
    """
    frame = as_frame(X)
    if frame.shape[1] > 3:
        warn(f"X has {frame.shape[1] - 1} items, and only the first two were used.")
    scores = _rated_scores(
        frame.iloc[:, :3], 1, missing, keep_singletons=True, check_categories=False
    )
    sample, top = scores.sample, scores.lowest + scores.sample.m
    lowest = scores.lowest if minx is None else arg.whole(minx, "minx", 0)
    highest = top if maxx is None else arg.whole(maxx, "maxx", 0)
    if not (lowest <= scores.lowest and top <= highest and 0 < highest - lowest <= 100):
        raise MokkenError(
            f"The scores run from {scores.lowest} to {top}, and minx and maxx are {lowest} and "
            f"{highest}. They must enclose the scores, and span 2 to 101 values."
        )
    m = highest - lowest
    if itemstep_order is None:
        widened = replace(sample, x=sample.x + np.uint8(scores.lowest - lowest), m=m)
        lead = core.averaged_lead(core.subject_popularity(widened))
    else:
        order = checked_order(itemstep_order, m, 2, "itemstep_order")
        lead = ordered_lead(
            order, np.ones((2, m + 1), dtype=bool), arg.optional_flag(corrected, "corrected")
        )
    index = pd.MultiIndex.from_product([range(lowest, highest + 1)] * 2, names=scores.labels)
    return pd.Series(core.error_weights(lead).ravel(), index=index, name="weight")
