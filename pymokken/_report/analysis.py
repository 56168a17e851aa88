"""The whole analysis in one call: `analyze`."""

from __future__ import annotations

import os
from typing import Any

import pandas as pd

from .. import _arguments as arg
from .._errors import collected, quiet
from .._files.scores import read_scores
from .._resampling import with_progress
from .._stats.scalability import coefH
from .._stats.search_steps import aisp_steps
from .._stats.selection import aisp, bound_labels, lower_bounds
from . import code
from .result import Analysis
from .scale import analyze_scale
from .study import prepare

SWEEP = tuple(k / 20 for k in range(12))


def analyze(
    X: Any,
    lowerbound: float = 0.3,
    *,
    sweep: Any = SWEEP,
    reverse: Any = None,
    values: Any = None,
    group_var: Any = None,
    level_two_var: Any = None,
    missing: str = "listwise",
    minsize: int | None = None,
    progress: bool | None = None,
) -> Analysis:
    """Describe the data, select scales, and check each of them.

    Each scale gets H and Hi with intervals, monotonicity, local dependence, item ordering,
    reliability and norms. A check that the data cannot support is reported as not evaluated.
    Warnings are not raised: they go into the report's notes.

    Parameters
    ----------
    X : table or path
        The item scores, or a file for `read_scores` to read with its defaults.
    lowerbound : float
        The least Hi of the scales that are checked.
    sweep : sequence of float
        The other bounds at which the selection is shown; by default 0 to .55 in steps of .05.
    reverse : optional
        The items to reverse first, named as in `read_scores`. None is ever reversed unasked.
    values : sequence of numbers, optional
        The possible scores, for reversing; by default the range of the data.
    group_var, level_two_var : str or vector, optional
        Each person's group, to compare H across groups, and cluster, to allow for nesting. A
        string names a column of ``X``.
    missing : {"listwise", "error"}
        Whether incomplete rows are left out, which the report counts, or refused.
    minsize : int, optional
        The smallest rest-score group, as in `check_monotonicity`.
    progress : bool, optional
        Whether to show a progress bar; by default on a terminal, for long work.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> result = mk.analyze(mk.data("bfi").loc[:, "N1":"N5"])
    >>> result.n_used, result.scales[0].strength
    (2694, 'medium')
    >>> result.save("report.html")
    """
    bound = arg.number(lowerbound, "lowerbound", 0, 1)
    bounds = sorted(set(bound_labels([*lower_bounds(sweep), bound])))
    minsize = None if minsize is None else arg.whole(minsize, "minsize")
    variables = {"group_var": group_var, "level_two_var": level_two_var}
    variables = {name: value for name, value in variables.items() if value is not None}
    if isinstance(X, str | os.PathLike):
        with quiet():
            X = read_scores(X, keep=[v for v in variables.values() if isinstance(v, str)] or None)
    attrs = X.attrs if isinstance(X, pd.DataFrame) else {}
    with collected() as warned:
        study, data = prepare(X, variables, reverse, values, missing)
    selection = {"missing": missing, **study.arguments("level_two_var", "weights")}
    selection |= {"type_z": "WB"} if level_two_var is not None else {}
    with collected() as more:
        steps = aisp_steps(study.items, bound, **selection)
        partition = steps.scales
    with quiet():
        swept = aisp(study.items, bounds, **selection)
        together = coefH(study.items, se=False, missing=missing, **study.arguments("weights"))
    members = [list(partition.index[partition == k + 1]) for k in range(partition.max())]
    scales, notes = [], [*attrs.get("notes", ()), *warned, *more]
    for number, items in enumerate(with_progress(members, "Checking scales", progress), 1):
        with collected() as of_scale:
            scales.append(analyze_scale(study, number, items, missing, minsize))
        notes += [f"Scale {number}: {note}" for note in of_scale]
    given: dict[str, Any] = {
        "lowerbound": bound,
        "sweep": None if sweep is SWEEP else bounds,
        "reverse": list(data.reversed) or None,
    }
    given |= {
        "values": None if values is None else arg.as_list(values),
        "missing": missing,
        "minsize": minsize,
    }
    source = attrs.get("source", {})
    return Analysis(
        n_used=len(study.items),
        n_dropped=study.n_given - len(study.items),
        data=data,
        sweep=swept,
        lowerbound=bound,
        search="normal",
        missing=missing,
        partition=partition,
        unscalable=steps.unscalable,
        scales=tuple(scales),
        scalability=together,
        notes=tuple(_without_repeats(notes)),
        python_code=code.python(source, given, variables),
        r_code=code.r(given, variables, bounds, scales),
        scores=code.exported(study),
        _source=os.path.abspath(os.path.expanduser(source["path"])) if "path" in source else None,
    )


def _without_repeats(notes: list[str]) -> list[str]:
    """Unused categories are noted once, for the data, not again for every part of them."""
    repeated = [k for k, note in enumerate(notes) if "Not every score from" in note][1:]
    return list(dict.fromkeys(note for k, note in enumerate(notes) if k not in repeated))
