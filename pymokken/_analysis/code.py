"""The Python and the R calls that reproduce an analysis."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._rbridge.r_code import r_literal
from .result import ScaleAnalysis
from .study import Study

EXPORT = "pymokken-scores.csv"


def exported(study: Study) -> pd.DataFrame:
    """The scores as analysed, then a column for each of the group, the cluster and the weight."""
    extras = {
        f"({name})": frame.iloc[:, 0]
        if frame.shape[1] == 1
        else frame.astype(str).agg("/".join, axis=1)
        for name, frame in study.variables.items()
    }
    return study.items.assign(**{name: column.to_numpy() for name, column in extras.items()})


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
    if "path" in source:
        options = [
            f"{key}={value!r}"
            for key, value in source.items()
            if key not in ("path", "index", "stamp")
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
    lines.append(_call("result = mk.analyze", ["X", *arguments]))
    lines.append(f"result.scores.to_csv({EXPORT!r}, index=False)  # for the R code")
    return "\n".join(lines)


def r(
    settings: Mapping[str, Any],
    variables: Mapping[str, Any],
    bounds: Sequence[float],
    scales: Sequence[ScaleAnalysis],
) -> str:
    lines = [
        "library(mokken)",
        "",
        f'data <- read.csv("{EXPORT}", check.names = FALSE, encoding = "UTF-8")',
        f"X <- data[seq_len(ncol(data) - {len(variables)})]" if variables else "X <- data",
    ]
    beyond = {
        "pairwise deletion": settings["missing"] == "pairwise",
        "weights": "weights" in variables,
        "this search": settings["search"],
    }
    if lacking := [name for name, used in beyond.items() if used]:
        lines.append(f"# R lacks {' and '.join(lacking)}, so its H or its selection will differ.")
    if beyond["pairwise deletion"]:
        lines.append("data <- data[complete.cases(X), ]; X <- na.omit(X)")
    clusters = ""
    if "level_two_var" in variables:
        lines.append('cluster <- as.integer(factor(data[["(level_two_var)"]]))')
        clusters = ", level.two.var = cluster"
    size = "" if settings["minsize"] is None else f", minsize = {settings['minsize']}"
    test = ', type.z = "WB"' if clusters else ""
    lines.append(f"aisp(X, lowerbound = {r_literal(list(bounds))}{test}{clusters})")
    for scale in scales:
        name = f"scale{scale.number}"
        calls = {
            "scalability": f"coefH({name}, ci = 0.95{clusters})",
            "monotonicity": f"summary(check.monotonicity({name}{size}{clusters}))",
            "local_dependence": f"check.ca({name}, Windex = TRUE)",
            "ordering": f"summary(check.iio({name}{size}{clusters}))",
            "reliability": f"check.reliability({name}, irc = TRUE)",
            "norms": f"check.norms(rowSums({name}))",
            "groups": f'by({name}, data[["(group_var)"]], coefH)',
            "clusters": f"ICC(cbind(cluster, {name}))",
        }
        lines += ["", f"{name} <- X[{r_literal(scale.items)}]"]
        lines += [call for check, call in calls.items() if scale[check] is not None]
    return "\n".join(lines)
