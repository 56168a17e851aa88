"""Lower bounds to the reliability: `reliability_bounds`."""

from __future__ import annotations

import textwrap
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from .._core import classical, extrapolation, splits
from .._core.glb import greatest_lower_bound, lambda_6
from .._errors import MokkenError, warn
from .._input import arguments as arg
from .._input.groupings import group_codes
from .._resampling import replicate
from .._result import Result, Section
from ._covariances import Covariances, checked_covariances
from ._labels import by_item

_BIASED = ["glb", "heuristic_2_max", "heuristic_2_mean"]


class ReliabilityBoundsResult(Result):
    """The result of `reliability_bounds`. What was not asked for, or cannot be had, is None.

    Attributes
    ----------
    lambda_1, lambda_2, lambda_3, lambda_4, lambda_5, lambda_6, lambda_7 : float
        Guttman's six bounds, of which the third is ``alpha``, and Jackson and Agunwamba's.
    mu_0, mu_1, mu_2, mu_3 : float
        Ten Berge and Zegers' series. ``mu(order)`` gives any term.
    split : Series
        Each item's half, 1 or 2, in the split that gives ``lambda_4``.
    lambda_4_exact : bool
        Whether all splits were tried. Above 26 items, ``lambda_4`` is ``heuristic_2_max``.
    heuristic_1, heuristic_1_random : float
        Alpha after merging the best pairs, and the highest after merging random helpful pairs.
    heuristic_1_parts : Series
        Each item's part after merging the best pairs.
    heuristic_2_max, heuristic_2_mean : float
        The highest and the average split-half coefficient reached from random splits.
    glb, error_variances, duality_gap
        The greatest lower bound, each item's error variance in it, and the most by which the
        computed bound can exceed the exact one.
    woodhouse_jackson : float
        The greatest lower bound for two parts: two items, or two testlets.
    alpha_testlets : float
        Alpha on the testlets' sums.
    se_alpha, ci_alpha
        Feldt's standard error and interval, which assume normal, equivalent items.
    bias_corrected, bias_curve
        The glb and the two results of heuristic 2, extrapolated to an infinite sample; and their
        means at each subsample size.
    """

    lambda_1: float
    lambda_2: float
    lambda_3: float
    lambda_4: float
    lambda_5: float
    lambda_6: float
    lambda_7: float
    mu_0: float
    mu_1: float
    mu_2: float
    mu_3: float
    glb: float
    alpha: float
    heuristic_1: float
    heuristic_2_max: float
    heuristic_2_mean: float
    woodhouse_jackson: float | None = None
    alpha_testlets: float | None = None
    lambda_4_exact: bool
    split: pd.Series
    heuristic_1_parts: pd.Series
    error_variances: pd.Series
    duality_gap: float
    se_alpha: float | None = None
    ci: float | None = None
    ci_alpha: pd.Series | None = None
    bias_corrected: pd.Series | None = None
    bias_curve: pd.DataFrame | None = None
    n_used: int | None
    n_dropped: int
    _cov: np.ndarray
    _merging_seeds: list[int]

    _derived = ("heuristic_1_random",)

    @cached_property
    def heuristic_1_random(self) -> float:
        """Computed on first use, because it takes longer than all the rest."""
        generators = map(np.random.default_rng, self._merging_seeds)
        return max(_alpha_of(self._cov, splits.merged_parts(self._cov, rng)) for rng in generators)

    def mu(self, order: int) -> float:
        """The term of Ten Berge and Zegers' series: order 0 is alpha, and order 1 is lambda-2."""
        return classical.mu(self._cov, arg.whole(order, "order", 0))

    def _sections(self) -> list[Section]:
        names = self.keys()[: self.keys().index("lambda_4_exact")]
        bounds = pd.Series({name: self[name] for name in names if self[name] is not None})
        rows = "" if self.n_used is None else f": {self.n_used} rows used"
        sections: list[Section] = [
            ("", f"Lower bounds to the reliability{rows}"),
            ("", bounds.round(4).to_frame("bound")),
        ]
        notes = [
            "The glb and lambda_4 capitalise on chance: both are too high in small samples, and "
            "with many items even in large ones. The option bias_correction estimates by how much."
        ]
        if not self.lambda_4_exact:
            notes.append("lambda_4 is the best split that heuristic 2 found, not proven the best.")
        if self.ci and self.ci_alpha is not None:
            lower, upper = self.ci_alpha
            notes.append(
                f"Alpha: se {self.se_alpha:.4f}, "
                f"{100 * self.ci:g}% interval {lower:.4f} to {upper:.4f}."
            )
        if self.bias_corrected is not None:
            sections.append(("Corrected for bias", self.bias_corrected.round(4)))
        return [*sections, ("", "\n".join(textwrap.fill(note, 80) for note in notes))]


def reliability_bounds(
    X: Any = None,
    *,
    cov: Any = None,
    n: int | None = None,
    testlets: Any = None,
    ci: float | bool = 0.95,
    bias_correction: str | None = None,
    n_starts: int = 100,
    missing: str = "error",
    rng: arg.Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> ReliabilityBoundsResult:
    """Lower bounds to the reliability of the sum score, from scores or a covariance matrix.

    In the population, alpha <= lambda-2 <= lambda-7 <= glb <= reliability, and no other bound
    exceeds the glb. In a sample, the glb and lambda-4 are biased upward.

    Parameters
    ----------
    X : table, optional
        Scores, with a row per person and a column per item. They may be continuous.
    cov : table, optional
        The items' covariance matrix, instead of ``X``.
    n : int, optional
        The sample size behind ``cov``, for alpha's standard error and interval.
    testlets : sequence, optional
        For each item, the label of its testlet: a set of items that share a text or a stem.
    ci : float
        The level of alpha's interval.
    bias_correction : {"replacement", "no_replacement", "partition"}, optional
        Extrapolates from subsamples of ``X``: ten of each size N/12, 2N/12, ..., 11N/12, drawn
        with or without replacement, or the parts of random partitions into 12, 8, 6, 4, 3, 2, 1.
    n_starts : int
        The number of random starts of each heuristic.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    rng : int or Generator, optional
        The source of the starts and subsamples. The default is a fixed seed.
    n_jobs, progress
        For the bias correction: the number of joblib workers, and whether to show a progress bar
        (by default on a terminal).

    Returns
    -------
    ReliabilityBoundsResult

    References
    ----------
    Verhelst (1998).

    Examples
    --------
    >>> cov = [[0.25, 0.04, 0.09], [0.04, 0.24, 0.08], [0.09, 0.08, 0.21]]
    >>> bounds = mk.reliability_bounds(cov=cov)
    >>> round(bounds.alpha, 4), round(bounds.lambda_4, 3), bounds.split.tolist()
    (0.5625, 0.607, [1, 1, 2])
    """
    level, starts, source = (
        arg.confidence_level(ci),
        arg.whole(n_starts, "n_starts"),
        arg.generator(rng),
    )
    given = checked_covariances(X, cov, n, missing)
    C, index = given.matrix, pd.Index(given.labels)
    if starts > 100_000:
        raise MokkenError(
            f"n_starts is {starts:,}. A few hundred are plenty; the limit is 100,000."
        )
    fields: dict[str, Any] = {f"mu_{order}": classical.mu(C, order) for order in range(4)}
    fields |= {"alpha": fields["mu_0"], "lambda_3": fields["mu_0"], "lambda_2": fields["mu_1"]}
    fields |= _partition_fields(C, index, starts, source)
    parts = C if testlets is None else _testlet_covariances(C, testlets)
    if testlets is not None:
        fields["alpha_testlets"] = classical.mu(parts, 0)
    if len(parts) == 2:
        fields["woodhouse_jackson"] = classical.woodhouse_jackson(parts)
    if given.n is not None:
        fields["se_alpha"], *ends = classical.feldt(fields["alpha"], given.n, len(C), level or 0.95)
        if level is not None:
            fields |= {
                "ci": level,
                "ci_alpha": pd.Series(ends, index=["Lower", "Upper"], name="ci_alpha"),
            }
    if bias_correction is not None:
        fields |= _bias_fields(given, bias_correction, starts, source, n_jobs, progress)
    glb, errors, gap = greatest_lower_bound(C)
    if gap > 1e-7:
        warn(f"The matrix is nearly singular, and the glb may be up to {gap:.1g} too high.")
    return ReliabilityBoundsResult(
        **fields,
        lambda_1=classical.lambda_1(C),
        lambda_5=classical.lambda_5(C),
        lambda_6=lambda_6(C),
        lambda_7=classical.lambda_7(C),
        glb=glb,
        error_variances=by_item(errors, index, "error variance"),
        duality_gap=gap,
        n_used=given.n,
        n_dropped=given.n_dropped,
        _cov=C,
    )


def _partition_fields(
    C: np.ndarray, index: pd.Index, starts: int, rng: np.random.Generator
) -> dict[str, Any]:
    climbed = splits.climbed_splits(C, starts, rng)
    alphas, exact = splits.split_alphas(C, climbed), len(C) <= splits.MOST_EXACT
    best = splits.best_split(C) if exact else climbed[alphas.argmax()]
    parts = splits.merged_parts(C)
    return {
        "lambda_4": float(splits.split_alphas(C, best[None])[0]),
        "lambda_4_exact": exact,
        "split": by_item(np.where(best == best[0], 1, 2), index, "half"),
        "heuristic_1": _alpha_of(C, parts),
        "heuristic_1_parts": by_item(parts + 1, index, "part"),
        "_merging_seeds": rng.integers(2**63, size=starts).tolist(),
        "heuristic_2_max": float(alphas.max()),
        "heuristic_2_mean": float(alphas.mean()),
    }


def _alpha_of(C: np.ndarray, parts: np.ndarray) -> float:
    return classical.mu(classical.merged(C, parts), 0)


def _testlet_covariances(C: np.ndarray, testlets: Any) -> np.ndarray:
    labels = arg.as_list(testlets)
    if len(labels) == len(C) and all(map(pd.api.types.is_scalar, labels)):
        codes, names = group_codes(labels, "testlets", pd.RangeIndex(len(C)))
        if codes.min() >= 0 and len(names) >= 2:
            return classical.merged(C, codes)
    raise MokkenError(
        f"testlets must give each of the {len(C)} items the label of its testlet, such as "
        "[1, 1, 2, 2], with at least two different labels."
    )


def _bias_fields(
    given: Covariances,
    scheme: str,
    starts: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
) -> dict[str, Any]:
    arg.choice(scheme, "bias_correction", extrapolation.SCHEMES)
    if given.scores is None:
        raise MokkenError(
            "bias_correction draws subsamples, so it needs the scores. Pass X, not cov."
        )
    n_items, n = given.scores.shape
    if n < (needed := extrapolation.SMALLEST_SHARE * (n_items + 2)):
        raise MokkenError(
            f"bias_correction needs at least {needed} people for {n_items} items, and X has {n}. "
            "Leave it out, and prefer lambda_2 in a sample this small."
        )
    sizes = extrapolation.subsample_sizes(n, scheme)
    work = partial(extrapolation.mean_indices, given.scores, scheme, starts)
    means = np.array(replicate(work, sizes.tolist(), rng, n_jobs, progress, "Bias correction"))
    return {
        "bias_curve": pd.DataFrame(means, index=pd.Index(sizes, name="n"), columns=_BIASED),
        "bias_corrected": pd.Series(extrapolation.intercept_weights(sizes) @ means, index=_BIASED),
    }
