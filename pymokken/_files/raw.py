"""A file's table before its columns are understood."""

from __future__ import annotations

import importlib
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import pandas as pd

from .._errors import MokkenError


@dataclass
class RawTable:
    """The frame's index tells the user where a row is: by ``row_word`` and that number."""

    frame: pd.DataFrame
    row_word: str = "row"
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def extra(module: str, purpose: str) -> ModuleType:
    """Import a library of the extra "files", or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise MokkenError(
            f"{purpose} needs the package {package}. Install it with: pip install {package} "
            "(or install pymokken with its extra, pymokken[files], for every format)."
        ) from None
