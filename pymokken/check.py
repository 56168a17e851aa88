"""The model checks under their short names: ``check.monotonicity(X)`` reads as in R."""

from ._stats.monotonicity import check_monotonicity as monotonicity
from ._stats.reliability import check_reliability as reliability

__all__ = ["monotonicity", "reliability"]
