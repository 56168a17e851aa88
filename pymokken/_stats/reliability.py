"""The reliability of the sum score: `check_reliability`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .. import _arguments as arg
from .._core.classical import covariance_matrix, item_rest_correlations, mu, off_diagonal
from .._core.latent_class import fit_latent_classes
from .._core.ms_reliability import ms_within_items
from .._core.sample import Sample
from .._errors import MokkenError, warn
from .._limits import require_memory
from .._result import SampleResult, Section
from .._scores import checked_scores
from ._labels import by_item
from .scalability import require_pair_memory


class ReliabilityResult(SampleResult):
    """The result of `check_reliability`. What was not asked for is None.

    Attributes
    ----------
    MS, alpha, lambda_2, LCRC : float
        The reliability estimates.
    irc : Series
        Each item's correlation with the sum of the others.
    nclass : int
        The number of latent classes behind LCRC.
    loglik : float
        The log-likelihood of that model.
    """

    MS: float | None = None
    alpha: float | None = None
    lambda_2: float | None = None
    irc: pd.Series | None = None
    LCRC: float | None = None
    nclass: int | None = None
    loglik: float | None = None

    def _sections(self) -> list[Section]:
        return [self._heading("Reliability"), *self._field_sections()]


def check_reliability(
    X: Any,
    MS: bool = True,
    alpha: bool = True,
    lambda_2: bool = True,
    LCRC: bool = False,
    nclass: int | str | None = None,
    irc: bool = False,
    *,
    missing: str = "error",
    n_starts: int = 100,
    rng: arg.Seed = None,
    corrected: bool | None = None,
) -> ReliabilityResult:
    """Estimate the reliability of the sum score.

    Alpha and lambda-2 are lower bounds. MS and LCRC estimate the reliability itself, by filling
    in the chance of passing two steps of one item in independent replications: MS from the
    neighbouring steps, which assumes double monotonicity, and LCRC from a latent class model.

    In R: ``check.reliability(X, MS, alpha, lambda.2, LCRC, nclass, irc)``.

    Parameters
    ----------
    X : table
        Whole, non-negative scores, with a row per person and a column per item.
    MS, alpha, lambda_2, LCRC : bool
        Which estimates to compute.
    nclass : int, optional
        The number of latent classes for LCRC; by default one fewer than there are items.
    irc : bool
        Whether to add the item-rest correlations.
    missing : {"error", "listwise"}
        Whether incomplete rows are refused or left out.
    n_starts : int
        The number of random starts of the latent class model. The best fit is kept.
    rng : int or Generator, optional
        The source of those starts. The default is a fixed seed, so that results repeat.
    corrected : bool, optional
        R divides LCRC by the variance with divisor N - 1, and MS by that with divisor N. True
        uses N for both. The difference is a factor N / (N - 1), too small to warn about.

    Returns
    -------
    ReliabilityResult

    References
    ----------
    Molenaar & Sijtsma (1988); Van der Ark, Van der Palm & Sijtsma (2011).

    Examples
    --------
    >>> r = mk.check_reliability(mk.data("lsat7"))
    >>> round(r.alpha, 3), round(r.lambda_2, 3), round(r.MS, 3)
    (0.453, 0.461, 0.47)
    """
    corrected = arg.optional_flag(corrected, "corrected")
    scores = checked_scores(X, missing)
    sample = scores.sample
    require_pair_memory(sample)
    scores.require_some_variance()
    if np.ptp(sample.total) == 0:
        raise MokkenError(
            "Everyone has the same sum score, so it has no reliability. Check whether the items "
            "are rankings, or whether some must be reversed with recode."
        )
    cov = covariance_matrix(sample)
    found: dict[str, Any] = {}
    if arg.flag(MS, "MS"):
        steps = sample.n_items * sample.m
        require_memory(40 * steps**2, f"MS for {steps} item steps", "Pass MS=False")
        found["MS"] = _reliability(cov, sample.n, ms_within_items(sample))
    if arg.flag(alpha, "alpha"):
        found["alpha"] = mu(cov, 0)
    if arg.flag(lambda_2, "lambda_2"):
        found["lambda_2"] = mu(cov, 1)
    if arg.flag(irc, "irc"):
        found["irc"] = by_item(item_rest_correlations(cov), pd.Index(scores.labels), "irc")
    if arg.flag(LCRC, "LCRC"):
        found |= _latent_class_fields(
            sample, cov, nclass, arg.whole(n_starts, "n_starts"), arg.generator(rng)
        )
        found["LCRC"] *= 1 if corrected else (sample.n - 1) / sample.n
    return ReliabilityResult(**scores.rows, **found)


def _reliability(cov: np.ndarray, n: int, within_items: float) -> float:
    """True over observed variance, given the items' own true variances with divisor N."""
    return float((off_diagonal(cov).sum() + within_items * n / (n - 1)) / cov.sum())


def _latent_class_fields(
    sample: Sample, cov: np.ndarray, nclass: Any, n_starts: int, rng: np.random.Generator
) -> dict[str, Any]:
    count = sample.n_items - 1 if nclass is None else arg.whole(nclass, "nclass")
    if count > sample.n:
        raise MokkenError(f"nclass is {count}, more than the {sample.n} people. Use a few classes.")
    size = 96 * n_starts * count * (sample.n_items * (sample.m + 1) + 128)
    require_memory(size, f"{n_starts} starts of {count} latent classes", "Lower nclass or n_starts")
    model = fit_latent_classes(sample, count, n_starts, rng)
    if not model.converged:
        warn(f"The model with {count} latent classes had not converged. Try fewer classes.")
    LCRC = _reliability(cov, sample.n, model.within_items())
    return {"LCRC": LCRC, "nclass": count, "loglik": model.loglik}
