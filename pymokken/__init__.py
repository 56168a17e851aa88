"""Mokken scale analysis, validated against the R package mokken.

The public names load on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._version import __version__

# Each public name is listed twice, for type checkers and for loading; a test keeps them in step.
if _TYPE_CHECKING:
    from . import check as check
    from ._datasets import data as data
    from ._errors import MokkenError as MokkenError
    from ._errors import MokkenWarning as MokkenWarning
    from ._errors import RCompatibilityWarning as RCompatibilityWarning
    from ._errors import UnusedCategoryWarning as UnusedCategoryWarning
    from ._stats.monotonicity import MonotonicityResult as MonotonicityResult
    from ._stats.monotonicity import check_monotonicity as check_monotonicity
    from ._stats.reliability import ReliabilityResult as ReliabilityResult
    from ._stats.reliability import check_reliability as check_reliability
    from ._stats.scalability import ScalabilityResult as ScalabilityResult
    from ._stats.scalability import ZResult as ZResult
    from ._stats.scalability import coefH as coefH
    from ._stats.scalability import coefZ as coefZ
    from ._stats.selection import aisp as aisp

_MODULES = {
    "_datasets": "data",
    "_errors": "MokkenError MokkenWarning RCompatibilityWarning UnusedCategoryWarning",
    "_stats.monotonicity": "MonotonicityResult check_monotonicity",
    "_stats.reliability": "ReliabilityResult check_reliability",
    "_stats.scalability": "ScalabilityResult ZResult coefH coefZ",
    "_stats.selection": "aisp",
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
