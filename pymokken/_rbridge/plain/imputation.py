"""Whether imputed scores can have been drawn from the two-way model."""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp, ndtr

_FALSE_ALARMS = 1e-9  # at most this share of true draws is rejected
_TILTS = np.outer([-1, 1], 2.0 ** np.arange(-7, 5)).ravel()
_TINY = 1e-300


def could_be_drawn(scores: np.ndarray, imputed: np.ndarray, lowest: int, highest: int) -> bool:
    """Whether ``imputed``, a score for each NaN in ``scores``, fits the model with R's noise.

    The scores must be neither too high nor too low, follow the people's and the items' means,
    and scatter neither too much nor too little.
    """
    possible = np.arange(lowest, highest + 1)
    if not np.isin(imputed, possible).all():
        return False
    gaps, overall = np.isnan(scores), np.nanmean(scores)
    person, item = np.broadcast_arrays(
        np.nanmean(scores, axis=1, keepdims=True) - overall, np.nanmean(scores, axis=0) - overall
    )
    expected = overall + person + item
    noise = max(np.nanvar(scores - expected, ddof=1), _TINY)  # R takes the variance for the sd
    edges = np.concatenate([[-np.inf], possible[:-1] + 0.5, [np.inf]])
    chances = np.diff(ndtr((edges - expected[gaps][:, None]) / noise))
    log_chances = np.log(np.maximum(chances, _TINY))
    residuals = possible - expected[gaps][:, None]
    features = (
        residuals,
        residuals * person[gaps][:, None],
        residuals * item[gaps][:, None],
        residuals**2,
        log_chances,
    )
    drawn = imputed[:, None] == possible
    # Each is the log of a likelihood ratio against a tilted model. For a true draw such a ratio
    # has mean 1, so it exceeds k with a chance of at most 1 / k.
    against = [
        tilt * feature[drawn].sum() - logsumexp(log_chances + tilt * feature, axis=1).sum()
        for feature in features
        for tilt in _TILTS
    ]
    return bool(max(against) < np.log(len(against) / _FALSE_ALARMS))
