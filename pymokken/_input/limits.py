"""Refusing, before any work starts, a request that cannot fit in memory or would take hours."""

from __future__ import annotations

import os

from .._errors import MokkenError

_VARIABLE = "PYMOKKEN_MAX_GB"
_DEFAULT_GB = 4.0
_BYTES_PER_GB = 1e9
_MOST = 1000


def require_memory(n_bytes: float, what: str, remedy: str) -> None:
    """Raise if one request would need more memory than the limit."""
    setting = os.environ.get(_VARIABLE)
    try:
        limit = float(setting) if setting else _DEFAULT_GB
    except ValueError:
        raise MokkenError(f"{_VARIABLE} is {setting!r}. Set it to a number of gigabytes.") from None
    if n_bytes > limit * _BYTES_PER_GB:
        raise MokkenError(
            f"{what} would need about {n_bytes / _BYTES_PER_GB:,.1f} GB of memory, and the limit "
            f"is {limit:g} GB. {remedy}, or raise the limit with the environment variable "
            f"{_VARIABLE}."
        )


def require_few(count: int, unit: str, what: str) -> None:
    """Raise if there are too many items or steps for work on all their pairs or triples."""
    if count > _MOST:
        raise MokkenError(
            f"{what} would take too long for {count:,} {unit}, and the limit is {_MOST:,}. Check "
            "that people are the rows of X, and take one scale at a time."
        )
