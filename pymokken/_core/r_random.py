"""R's default random stream: the Mersenne Twister with R's seeding, and normals by inversion."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

_WARM_UP, _STATE_WORDS = 51, 624
_SEED_MULTIPLIER = 69069  # of the congruential generator that fills the state
_COARSE_STEPS = 2**27


class RStream:
    """What R draws after ``set.seed(seed)``."""

    def __init__(self, seed: int) -> None:
        words = []
        for _ in range(_WARM_UP + _STATE_WORDS):
            seed = (_SEED_MULTIPLIER * seed + 1) % 2**32
            words.append(seed)
        self._bits = np.random.MT19937(0)
        key = np.array(words[_WARM_UP:], dtype=np.uint32)
        self._bits.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}

    def random(self, size: int) -> np.ndarray:
        """``runif(size)``, which never gives 0."""
        return np.maximum(self._bits.random_raw(size) / 2.0**32, 0.5 / (2.0**32 - 1))

    def standard_normal(self, size: int) -> np.ndarray:
        """``rnorm(size)``: two uniforms make one finer uniform, which is inverted."""
        coarse, fine = self.random(2 * size).reshape(size, 2).T
        return ndtri((np.floor(coarse * _COARSE_STEPS) + fine) / _COARSE_STEPS)
