"""The model checks under their short names: ``check.monotonicity(X)`` reads as in R."""

from ._stats.association import check_ca as ca
from ._stats.correlation_bounds import check_bounds as bounds
from ._stats.monotonicity import check_monotonicity as monotonicity
from ._stats.norms import check_norms as norms
from ._stats.ordering import check_iio as iio
from ._stats.outliers import check_errors as errors
from ._stats.pmatrix import check_pmatrix as pmatrix
from ._stats.reliability import check_reliability as reliability
from ._stats.restscore import check_restscore as restscore

__all__ = [
    "bounds",
    "ca",
    "errors",
    "iio",
    "monotonicity",
    "norms",
    "pmatrix",
    "reliability",
    "restscore",
]
