"""The greatest lower bound: the most error variance that a covariance matrix C can hold.

It is the semidefinite program: maximise sum(e) subject to e >= 0 and C - diag(e) being positive
semidefinite. Its dual minimises <C, Y> over positive semidefinite Y with diag(Y) >= 1. Both are
kept feasible by a primal-dual interior-point method, so their gap bounds the error.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

_SINGULAR = 1e-13  # an eigenvalue below this share of the largest counts as 0
_GAP = 1e-10  # as a share of the variance of the sum
_MOST_STEPS = 100
_SHORT = 0.95  # how far toward the boundary a step goes
_SHRINK = 0.85  # a step that leaves the cone is cut by this factor
_LEAST_STEP = 1e-9
_OUTSIDE_NULL_SPACE = 1e-10  # an item with less squared weight there is no function of the others


def _unexplained(cov: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The items that can have error variance, and their block of the pseudo-inverse.

    An item that is a linear function of the others has none. Conditioning on those items leaves a
    regular problem, whose matrix is the inverse of that block.
    """
    sd = np.sqrt(np.where(cov.diagonal() > 0, cov.diagonal(), 1))
    values, vectors = np.linalg.eigh(cov / np.outer(sd, sd))
    null = values < _SINGULAR * values[-1]
    free = (vectors[:, null] ** 2).sum(axis=1) < _OUTSIDE_NULL_SPACE
    root = vectors[np.ix_(free, ~null)] / np.sqrt(values[~null]) / sd[free, None]
    return free, root @ root.T


def lambda_6(cov: np.ndarray) -> float:
    """Guttman's bound from each item's residual variance given the others."""
    return float(1 - (1 / _unexplained(cov)[1].diagonal()).sum() / cov.sum())


def greatest_lower_bound(cov: np.ndarray) -> tuple[float, np.ndarray, float]:
    """The bound, the items' error variances, and how far the bound can be too high."""
    free, precision = _unexplained(cov)
    errors, gap = np.zeros(len(cov)), 0.0
    if free.any():
        matrix = (cov if free.all() else np.linalg.inv(precision)) / cov.sum()
        shares, gap = _solve((matrix + matrix.T) / 2)
        errors[free] = shares * cov.sum()
    return float(1 - errors.sum() / cov.sum()), errors, gap


def _solve(C: np.ndarray) -> tuple[np.ndarray, float]:
    """Mehrotra's predictor-corrector, with the direction of Helmberg et al. (1996)."""
    k = len(C)
    # A strictly feasible start in the shape of C, so that near-collinear items do no harm.
    e = 1 / (2 * k * np.linalg.inv(C).diagonal())
    Y = np.linalg.inv(C - np.diag(e)) * C.trace() / k
    Y = (Y + Y.T) / 2 + 2 * np.eye(k)
    best, best_gap = e, np.inf
    for _ in range(_MOST_STEPS):
        Z, slack = C - np.diag(e), Y.diagonal() - 1
        factor, failed = lapack.dpotrf(Z, lower=True)
        if failed or slack.min() <= 0 or not _is_definite(Y):
            break  # rounding has reached the boundary: keep the last feasible point
        gap = float((Z * Y).sum() + e @ slack)
        if gap < best_gap:
            best, best_gap = e, gap
        root = lapack.dtrtri(factor, lower=True)[0]
        inverse = root.T @ root
        system, failed = lapack.dpotrf(inverse * Y + np.diag(slack / e), lower=True)
        if gap < _GAP or failed:
            break
        target, bend, bend_slack = 0.0, np.zeros((k, k)), np.zeros(k)
        for corrector in (False, True):
            right = 1 + target * (1 / e - inverse.diagonal()) - bend.diagonal() - bend_slack
            de = lapack.dpotrs(system, right, lower=True)[0]
            dY = target * inverse - Y + (inverse * de) @ Y + bend
            dY = (dY + dY.T) / 2
            primal = _reach(Z, np.diag(-de), de / e)
            dual = _reach(Y, dY, dY.diagonal() / slack)
            new_e, new_Y = e + primal * de, Y + dual * dY
            if not corrector:
                predicted = ((C - np.diag(new_e)) * new_Y).sum() + new_e @ (new_Y.diagonal() - 1)
                target = min(predicted / gap, 1) ** 2 * gap / (2 * k)
                bend, bend_slack = (inverse * de) @ dY, de * dY.diagonal() / e
        e, Y = new_e, new_Y
    return best, best_gap


def _is_definite(matrix: np.ndarray) -> bool:
    return not lapack.dpotrf(matrix, lower=True, clean=False)[1]


def _reach(matrix: np.ndarray, change: np.ndarray, rates: np.ndarray) -> float:
    """A step of at most 1 that stops short of the boundary of the cone.

    ``rates`` are the relative changes of the variables that must stay positive.
    """
    step = 1 / max(-rates.min(), _SHORT)
    while step > _LEAST_STEP and not _is_definite(matrix + step * change):
        step *= _SHRINK
    return float(_SHORT * step)
