"""Mokken scale analysis, validated against the R package mokken.

The public names load on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._version import __version__

# Each public name is listed twice, for type checkers and for loading; a test keeps them in step.
if _TYPE_CHECKING:
    from . import check as check
    from ._analysis.analysis import analyze as analyze
    from ._analysis.result import Analysis as Analysis
    from ._datasets import data as data
    from ._errors import MokkenError as MokkenError
    from ._errors import MokkenWarning as MokkenWarning
    from ._errors import RCompatibilityWarning as RCompatibilityWarning
    from ._errors import UnusedCategoryWarning as UnusedCategoryWarning
    from ._files.scores import read_scores as read_scores
    from ._rbridge.crosscheck import CrosscheckResult as CrosscheckResult
    from ._rbridge.crosscheck import assert_matches_r as assert_matches_r
    from ._rbridge.crosscheck import crosscheck as crosscheck
    from ._stats.association import AssociationResult as AssociationResult
    from ._stats.association import check_ca as check_ca
    from ._stats.correlation_bounds import CorrelationBoundsResult as CorrelationBoundsResult
    from ._stats.correlation_bounds import check_bounds as check_bounds
    from ._stats.intraclass import ICC as ICC
    from ._stats.intraclass import ICCResult as ICCResult
    from ._stats.item_person import if_item_dropped as if_item_dropped
    from ._stats.item_person import person_fit as person_fit
    from ._stats.item_person import scale_scores as scale_scores
    from ._stats.lengthening import lengthening_factor as lengthening_factor
    from ._stats.lengthening import spearman_brown as spearman_brown
    from ._stats.lower_bounds import ReliabilityBoundsResult as ReliabilityBoundsResult
    from ._stats.lower_bounds import reliability_bounds as reliability_bounds
    from ._stats.monotonicity import MonotonicityResult as MonotonicityResult
    from ._stats.monotonicity import check_monotonicity as check_monotonicity
    from ._stats.multilevel import MLcoefH as MLcoefH
    from ._stats.multilevel import MLcoefZ as MLcoefZ
    from ._stats.multilevel import MLweight as MLweight
    from ._stats.multilevel import MultilevelResult as MultilevelResult
    from ._stats.multilevel import MultilevelZResult as MultilevelZResult
    from ._stats.norms import NormsResult as NormsResult
    from ._stats.norms import check_norms as check_norms
    from ._stats.ordering import check_iio as check_iio
    from ._stats.ordering_result import OrderingResult as OrderingResult
    from ._stats.ordering_result import OrderingSummary as OrderingSummary
    from ._stats.outliers import ErrorsResult as ErrorsResult
    from ._stats.outliers import check_errors as check_errors
    from ._stats.patterns import PMatrices as PMatrices
    from ._stats.patterns import p_matrices as p_matrices
    from ._stats.patterns import response_patterns as response_patterns
    from ._stats.pmatrix import PMatrixResult as PMatrixResult
    from ._stats.pmatrix import check_pmatrix as check_pmatrix
    from ._stats.pooling import PooledResult as PooledResult
    from ._stats.pooling import pool_coefH as pool_coefH
    from ._stats.preparation import recode as recode
    from ._stats.preparation import twoway as twoway
    from ._stats.reliability import ReliabilityResult as ReliabilityResult
    from ._stats.reliability import check_reliability as check_reliability
    from ._stats.restscore import RestscoreResult as RestscoreResult
    from ._stats.restscore import check_restscore as check_restscore
    from ._stats.robustness import RobustnessResult as RobustnessResult
    from ._stats.robustness import robustness as robustness
    from ._stats.scalability import ScalabilityResult as ScalabilityResult
    from ._stats.scalability import coefH as coefH
    from ._stats.scale_test import ScaleTestResult as ScaleTestResult
    from ._stats.scale_test import scale_strength as scale_strength
    from ._stats.scale_test import scale_test as scale_test
    from ._stats.search_steps import SearchStepsResult as SearchStepsResult
    from ._stats.search_steps import aisp_steps as aisp_steps
    from ._stats.selection import aisp as aisp
    from ._stats.significance import ZResult as ZResult
    from ._stats.significance import coefZ as coefZ
    from ._stats.simulation import SimulationResult as SimulationResult
    from ._stats.simulation import simulate as simulate
    from ._stats.stability import StabilityResult as StabilityResult
    from ._stats.stability import aisp_stability as aisp_stability

_MODULES = {
    "_datasets": "data",
    "_errors": "MokkenError MokkenWarning RCompatibilityWarning UnusedCategoryWarning",
    "_files.scores": "read_scores",
    "_rbridge.crosscheck": "CrosscheckResult assert_matches_r crosscheck",
    "_analysis.analysis": "analyze",
    "_analysis.result": "Analysis",
    "_stats.association": "AssociationResult check_ca",
    "_stats.correlation_bounds": "CorrelationBoundsResult check_bounds",
    "_stats.intraclass": "ICC ICCResult",
    "_stats.item_person": "if_item_dropped person_fit scale_scores",
    "_stats.lengthening": "lengthening_factor spearman_brown",
    "_stats.lower_bounds": "ReliabilityBoundsResult reliability_bounds",
    "_stats.monotonicity": "MonotonicityResult check_monotonicity",
    "_stats.multilevel": "MLcoefH MLcoefZ MLweight MultilevelResult MultilevelZResult",
    "_stats.norms": "NormsResult check_norms",
    "_stats.ordering": "check_iio",
    "_stats.ordering_result": "OrderingResult OrderingSummary",
    "_stats.outliers": "ErrorsResult check_errors",
    "_stats.patterns": "PMatrices p_matrices response_patterns",
    "_stats.pmatrix": "PMatrixResult check_pmatrix",
    "_stats.pooling": "PooledResult pool_coefH",
    "_stats.preparation": "recode twoway",
    "_stats.reliability": "ReliabilityResult check_reliability",
    "_stats.restscore": "RestscoreResult check_restscore",
    "_stats.robustness": "RobustnessResult robustness",
    "_stats.scalability": "ScalabilityResult coefH",
    "_stats.scale_test": "ScaleTestResult scale_strength scale_test",
    "_stats.search_steps": "SearchStepsResult aisp_steps",
    "_stats.selection": "aisp",
    "_stats.significance": "ZResult coefZ",
    "_stats.simulation": "SimulationResult simulate",
    "_stats.stability": "StabilityResult aisp_stability",
}
__all__ = ["__version__", "check", *" ".join(_MODULES.values()).split()]


def __dir__() -> list[str]:
    return sorted(__all__)


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "check":
            return _import_module(".check", __name__)
        for module, names in _MODULES.items():
            if name in names.split():
                globals()[name] = value = getattr(_import_module(f".{module}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
