"""The Spearman-Brown formula, in both directions."""

from __future__ import annotations

from .._input import arguments as arg


def spearman_brown(reliability: float, factor: float) -> float:
    """The reliability of a test made ``factor`` times as long: f r / (1 + (f - 1) r).

    Parameters
    ----------
    reliability : float
        The present reliability.
    factor : float
        The new length over the present one, with items like the present ones.

    Examples
    --------
    >>> round(mk.spearman_brown(0.7, 4), 3)
    0.903
    """
    r, f = (
        arg.number(reliability, "reliability", 0, 1),
        arg.number(factor, "factor", 0, strict=True),
    )
    return f * r / (f * r + (1 - r))


def lengthening_factor(reliability: float, target: float) -> float:
    """How many times as long a test must be to reach a target: t (1 - r) / (r (1 - t)).

    Parameters
    ----------
    reliability, target : float
        The present reliability and the one wanted.

    Examples
    --------
    >>> round(mk.lengthening_factor(0.8, 0.9), 2)
    2.25
    """
    r, t = arg.probability(reliability, "reliability"), arg.probability(target, "target")
    return t * (1 - r) / (r * (1 - t))
