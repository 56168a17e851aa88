"""A summary's Hi that lies exactly halfway between two roundings."""

from __future__ import annotations

import numpy as np

from ..parts import Part
from ..tolerances import DEFAULT
from .evidence import Evidence

_STEP = 0.01  # of the summary


def _is_halfway(Hi: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(Hi % _STEP - _STEP / 2) < DEFAULT)


def some_h_is_halfway(e: Evidence) -> bool:
    tables = (leaf for path, leaf in e.answer.leaves.items() if path.split("/")[-1] == "Hi")
    return any(_is_halfway(leaf.values).any() for leaf in tables)


def other_neighbour(e: Evidence, part: Part) -> bool:
    """Whether only such Hi differ, and ours is R's own unrounded Hi, rounded the other way."""
    assert part.ours is not None
    assert part.apart is not None
    level = part.path.removeprefix("summary")
    unrounded = e.answer.leaves[f"{level}/Hi".lstrip("/")].values.ravel()
    rows, columns = np.nonzero(part.apart)
    if any(part.ours.columns[column] != "ItemH" for column in columns):
        return False
    ours, _ = part.cells()
    is_neighbour = np.abs(np.abs(ours - unrounded[rows]) - _STEP / 2) < DEFAULT
    return bool((_is_halfway(unrounded[rows]) & is_neighbour).all())
