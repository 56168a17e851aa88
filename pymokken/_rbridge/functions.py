"""The functions that R's mokken has too, by their Python names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._stats.association import check_ca
from .._stats.correlation_bounds import check_bounds
from .._stats.intraclass import ICC
from .._stats.monotonicity import check_monotonicity
from .._stats.multilevel import MLcoefH, MLcoefZ, MLweight
from .._stats.norms import check_norms
from .._stats.ordering import check_iio
from .._stats.outliers import check_errors
from .._stats.pmatrix import check_pmatrix
from .._stats.preparation import recode, twoway
from .._stats.reliability import check_reliability
from .._stats.restscore import check_restscore
from .._stats.scalability import coefH
from .._stats.selection import aisp
from .._stats.significance import coefZ

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "coefH": coefH,
    "coefZ": coefZ,
    "aisp": aisp,
    "check_monotonicity": check_monotonicity,
    "check_restscore": check_restscore,
    "check_pmatrix": check_pmatrix,
    "check_iio": check_iio,
    "check_ca": check_ca,
    "check_bounds": check_bounds,
    "check_errors": check_errors,
    "check_norms": check_norms,
    "check_reliability": check_reliability,
    "MLcoefH": MLcoefH,
    "MLcoefZ": MLcoefZ,
    "MLweight": MLweight,
    "ICC": ICC,
    "recode": recode,
    "twoway": twoway,
}
