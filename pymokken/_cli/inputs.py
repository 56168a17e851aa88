"""The scores that a command is about: from a file, a plan or the example data."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import pandas as pd

from .._analysis.loading import VARIABLES, indexed, load
from .._datasets import data
from .._errors import MokkenError
from .._files.columns import named_columns
from .._files.source import SOURCE, stamp

LAYOUT = ("sheet", "header", "encoding", "sep")
_READING = ("missing_codes", "order", *LAYOUT)
_EXAMPLE_ITEMS = 25  # bfi's background variables follow these


def scores(
    options: Namespace, arguments: dict[str, Any], identifier: str | None = None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The items followed by the columns that ``arguments`` name, and the arguments of `analyze`."""
    arguments = {name: value for name, value in arguments.items() if value is not None}
    reading = {name: getattr(options, name) for name in _READING}
    if options.file is not None:
        choice = {"items": options.items, "exclude": options.exclude}
        return load(options.file, arguments, identifier, **choice, **reading)
    if given := [name for name, value in reading.items() if value is not None]:
        raise MokkenError(
            f"--{given[0].replace('_', '-')} applies to a file, not to --example. Leave it out."
        )
    example = data(options.example)
    names = list(example.columns)
    items = named_columns(options.items or names[:_EXAMPLE_ITEMS], names, "--items")
    variables = [arguments[name] for name in VARIABLES if name in arguments]
    keep = named_columns([*variables, *filter(None, [identifier])], names, "An option")
    others = keep + named_columns(options.exclude or [], names, "--exclude")
    X = example[[item for item in items if item not in others] + keep]
    X.attrs = {SOURCE: {"example": options.example, "columns": list(X.columns), "stamp": stamp(X)}}
    if keyed := [item for item in example.attrs.get("reversed", ()) if item in X]:
        arguments.setdefault("reverse", keyed)
    return (X if identifier is None else indexed(X, identifier, variables)), arguments
