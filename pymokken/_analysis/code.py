"""The Python calls that reproduce an analysis."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

EXPORT = "pymokken-scores.csv"


def _call(function: str, arguments: Sequence[str]) -> str:
    line = f"{function}({', '.join(arguments)})"
    return (
        line
        if len(line) <= 88
        else f"{function}(\n" + textwrap.indent(",\n".join(arguments), "    ") + "\n)"
    )


def python(
    source: Mapping[str, Any], settings: Mapping[str, Any], variables: Mapping[str, Any]
) -> str:
    lines = ["import pymokken as mk", ""]
    data = "X"
    if "whole plan" in source:
        data = repr(source["path"])
    elif "path" in source:
        options = [
            f"{key}={value!r}"
            for key, value in source.items()
            if key not in ("path", "file", "index", "stamp")
        ]
        lines.append(_call("X = mk.read_scores", [repr(source["path"]), *options]))
    elif "example" in source:
        lines.append(f"X = mk.data({source['example']!r})[{source['columns']!r}]")
    else:
        lines.append("# X is your table of scores.")
    if "index" in source:
        lines.append(f"X = X.set_index({source['index']!r})")
    arguments = [f"{key}={value!r}" for key, value in settings.items() if value is not None]
    arguments += [
        f"{key}={repr(value) if isinstance(value, str) else key}"
        for key, value in variables.items()
    ]
    lines.append(_call("result = mk.analyze", [data, *arguments]))
    lines.append(f"result.scores.to_csv({EXPORT!r}, index=False)  # for the R code")
    return "\n".join(lines)
