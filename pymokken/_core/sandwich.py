"""Variances that hold for clusters of any sizes, with their degrees of freedom.

Let D be a cluster's total of the derivatives, and h its share of the data (its leverage). The
variance is the sum of D^2 / (1 - h) (Bell & McCaffrey, 2002), which for equal clusters is the
linearised leave-one-cluster-out jackknife. Its remaining bias, and Satterthwaite's degrees of
freedom, come from a working model in which the derivatives of two members of a cluster have one
correlation, estimated from the data (Imbens & Kolesar, 2016).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from .delta import whole_clusters
from .r_arithmetic import ratio

_WHOLE = 1 - 1e-12  # the share of a cluster that holds all the data, but for rounding


@dataclass(frozen=True)
class Sandwich:
    """A row per estimate. Where one cluster holds all of an estimate's data, its row is NaN."""

    terms: np.ndarray  # [estimate, cluster]; their sums of products are the covariances
    shares: np.ndarray  # [estimate, cluster] the expected part of the variance
    df: np.ndarray

    def variance(self, full: bool = False) -> np.ndarray:
        """The variances or, if ``full``, the covariance matrix."""
        return self.terms @ self.terms.T if full else (self.terms**2).sum(axis=1)


def sandwich(
    derivatives: Callable[[slice], np.ndarray],
    masses: Callable[[slice], np.ndarray],
    width: int,
    clusters: np.ndarray,
) -> Sandwich:
    """``derivatives`` is as for `delta_variance`, and must add up to 0 over all people.

    ``masses(rows)`` tells how much each of those people counts in each estimate, in any unit. One
    row serves for all estimates.
    """
    blocks = []
    for rows, members in whole_clusters(clusters, width):
        d, starts = derivatives(rows), np.cumsum(clusters[members]) - clusters[members]
        mass = np.broadcast_to(masses(rows), d.shape).astype(float)
        sums = [np.add.reduceat(v, starts, axis=1) for v in (d, d**2, mass, mass**2)]
        blocks.append(np.array(sums))
    totals, squares, mass, mass_squares = np.concatenate(blocks, axis=2)
    whole = mass.sum(axis=1, keepdims=True)
    leverage, independent = ratio(mass, whole), ratio(mass_squares, whole**2)
    correlation = _correlation(totals, squares, leverage, independent)[:, None]
    shares = (1 - correlation) * independent + correlation * leverage**2
    shares = ratio(shares, shares.sum(axis=1, keepdims=True))
    inflation = 1 / (1 - np.where(leverage < _WHOLE, leverage, np.nan))
    bias, df = _satterthwaite(shares, leverage, inflation)
    return Sandwich(totals * np.sqrt(inflation / bias[:, None]), shares, df)


def _correlation(
    totals: np.ndarray, squares: np.ndarray, leverage: np.ndarray, independent: np.ndarray
) -> np.ndarray:
    """The correlation of the derivatives within a cluster, from 0 to 1.

    Each cluster's products are divided by its size, so that the largest do not decide alone.
    """
    per_member = np.nan_to_num(ratio(independent, leverage**2))
    products = ((totals**2 - squares) * per_member).sum(axis=1)
    pairs = ((leverage**2 - independent) * per_member).sum(axis=1)
    found = ratio(products * independent.sum(axis=1), pairs * squares.sum(axis=1))
    return np.clip(np.nan_to_num(found), 0, 1)


def _satterthwaite(v: np.ndarray, h: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the degrees of freedom of the sum of c D^2, if the true totals have variances v.

    The v add up to 1. Centring gives the D the covariance matrix diag(v) + h u' + u h', with
    u = h / 2 - v.
    """
    u = h / 2 - v
    mean = (c * (v + 2 * h * u)).sum(axis=1)
    half_variance = (
        (c**2 * v * (v + 4 * h * u)).sum(axis=1)
        + 2 * (c * h * h).sum(axis=1) * (c * u * u).sum(axis=1)
        + 2 * (c * h * u).sum(axis=1) ** 2
    )
    return mean, ratio(mean**2, half_variance)


def equality_test(estimates: np.ndarray, spread: Sandwich) -> tuple[float, float, float]:
    """Wald's T for equal estimates, which may share clusters, its denominator df, and its p-value.

    T is taken for Hotelling's T^2, with the degrees of freedom that match the variance of the
    estimated covariance matrix (Zhang, 2012; Pustejovsky & Tipton, 2018). For two estimates from
    different clusters that is Welch's test. All are NaN if the clusters are too few.
    """
    cov, q = spread.variance(full=True), len(estimates) - 1
    contrasts = np.diff(np.eye(q + 1), axis=0)
    differences, their_cov = contrasts @ estimates, contrasts @ cov @ contrasts.T
    root = cov.diagonal() ** -0.5
    residual = np.eye(q + 1) - np.outer(root, root) / (root @ root)
    # The products of these rows tell how far two estimates' variances err together.
    noise = spread.shares / np.sqrt(spread.df * (spread.shares**2).sum(axis=1))[:, None]
    reach = residual**2 + np.outer(residual.diagonal(), residual.diagonal())
    freedom = q * (q + 1) / (noise @ noise.T * reach).sum()
    denominator = freedom - q + 1
    if denominator <= 0 or np.linalg.matrix_rank(their_cov) < q:
        return np.nan, np.nan, np.nan
    T = differences @ np.linalg.solve(their_cov, differences)
    return T, denominator, fdtrc(q, denominator, T * denominator / (freedom * q))
