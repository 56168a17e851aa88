"""The two-way model for item scores (Bernaards & Sijtsma, 2000)."""

from __future__ import annotations

import numpy as np


def two_way_fit(scores: np.ndarray) -> tuple[np.ndarray, float]:
    """For people by items with NaN: each cell's expected score, and the variance around those."""
    expected = np.nanmean(scores, axis=1)[:, None] + np.nanmean(scores, axis=0) - np.nanmean(scores)
    errors = (scores - expected)[~np.isnan(scores)]
    return expected, float(errors.var(ddof=1)) if len(errors) > 1 else 0.0


def two_way_fit_by_scale(
    scores: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`two_way_fit` with every item stretched to the widest scale; each item has its variance."""
    width = np.maximum(high - low, 1)
    stretch = width.max() / width
    expected, variance = two_way_fit((scores - low) * stretch)
    return low + expected / stretch, variance / stretch**2
