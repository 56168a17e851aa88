"""Drawing a sample again, with replacement."""

from __future__ import annotations

import numpy as np

from .sample import Sample


def resampled(sample: Sample, rng: np.random.Generator) -> Sample:
    """As many people or, where there are clusters, as many whole clusters."""
    if sample.clusters is None:
        return sample.take(rng.integers(sample.n, size=sample.n))
    drawn = rng.integers(len(sample.clusters), size=len(sample.clusters))
    sizes = sample.clusters[drawn]
    shift = np.cumsum(sample.clusters)[drawn] - np.cumsum(sizes)
    return sample.take(np.arange(sizes.sum()) + np.repeat(shift, sizes), sizes)
