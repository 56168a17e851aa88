"""Columns that are the sum of others, found by their values."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from .block_scales import found_scale
from .columns import Column, sample_rows
from .grouping import runs_of_named, stem

_SPARE_ROWS = 6  # beyond the number of weights, so that no fit is exact by chance
_MOST_ROWS = 400
_EXACT = 1e-6


def totals_among(columns: Sequence[Column]) -> dict[str, str]:
    """Each column that adds up others, some of them perhaps reversed, with the reason."""
    runs = runs_of_named(columns)
    values: dict[Column, np.ndarray] = {}
    for run in runs:
        scale = found_scale(run)
        for column in run:
            scores = [
                scale.score(column, a) if a in column.counts else None for a in column.answers
            ]
            values[column] = np.array(scores, dtype=float)[column.codes[_rows(column)]]
    sources = [list(run) for _, run in groupby(columns, lambda c: stem(c.name))]
    sources = [run for run in (*sources, *runs, list(columns)) if len(run) > 1]
    widths = {c: np.ptp(v[~np.isnan(v)]) for c, v in values.items() if not np.isnan(v).all()}
    found = {}
    for column in columns:
        if column.in_words or not column.numbers:
            continue
        raw = [a if isinstance(a, float) else np.nan for a in column.answers]
        total, width = np.array(raw)[column.codes[_rows(column)]], np.ptp(column.numbers)
        for source in sources:
            parts = [c for c in source if c is not column and 0 < widths.get(c, 0) < width]
            parts = [c for c in parts if c.name not in found]
            if len(parts) > 1 and _adds_up(total, np.column_stack([values[c] for c in parts])):
                found[column.name] = "a total of other columns"
                break
    return found


def _rows(column: Column) -> np.ndarray:
    return sample_rows(len(column.codes))[:_MOST_ROWS]


def _adds_up(total: np.ndarray, parts: np.ndarray) -> bool:
    complete = np.isfinite(total) & np.isfinite(parts).all(axis=1)
    design = np.column_stack([parts, np.ones(len(parts))])[complete]
    if len(np.unique(design, axis=0)) < min(design.shape[1] + _SPARE_ROWS, 2 ** parts.shape[1]):
        return False
    if len(design) < design.shape[1] + _SPARE_ROWS:
        return False
    weights = np.linalg.lstsq(design, total[complete], rcond=None)[0]
    exact = np.abs(design @ weights - total[complete]).max() < _EXACT
    return bool(exact and (np.abs(weights[:-1]) > _EXACT).sum() > 1)
