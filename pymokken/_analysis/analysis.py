"""The whole analysis in one call: `analyze`."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd

from .._errors import collected, quiet
from .._files.scores import SOURCE, read_scores, stamp
from .._input import arguments as arg
from .._input.types import Grouping, MissingOrPairwise, Search, TableLike, VectorLike
from .._resampling import with_progress
from .._stats.scalability import coefH
from .._stats.search_steps import aisp_steps
from .._stats.selection import aisp, bound_labels, lower_bounds
from .._stats.stability import aisp_stability
from . import code
from .result import Analysis
from .scale import analyze_scale, person_table
from .study import Study, prepare

SWEEP = tuple(k / 20 for k in range(12))


def analyze(
    X: TableLike | str | os.PathLike[str],
    lowerbound: float = 0.3,
    *,
    sweep: Any = SWEEP,
    reverse: Any = None,
    values: Any = None,
    group_var: str | Grouping | None = None,
    level_two_var: str | Grouping | None = None,
    weights: str | VectorLike | None = None,
    missing: MissingOrPairwise = "listwise",
    n_imputations: int = 0,
    search: Search = "normal",
    time_limit: float = 60,
    n_boot: int = 0,
    minsize: int | None = None,
    rng: arg.Seed = None,
    n_jobs: int | None = None,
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
    group_var, level_two_var, weights : str or vector, optional
        Each person's group, to compare H across groups; cluster, to allow for nesting; and
        sampling weight, for H and the selection. A string names a column of ``X``.
    missing : {"listwise", "pairwise", "error"}
        By default incomplete rows are left out, and the report counts them. With "pairwise", H and
        the selection use every answer, and the other checks the rows complete on that scale.
    n_imputations : int
        If 2 or more, each scale's H is also pooled over so many `twoway` imputations.
    search, time_limit
        As for `aisp`, at the chosen bound. The rest of the sweep uses the normal search.
    n_boot : int
        If above 0, the number of resamples for `aisp_stability`.
    minsize : int, optional
        The smallest rest-score group, as in `check_monotonicity`.
    rng, n_jobs
        As for `aisp_stability`.
    progress : bool, optional
        Whether to show a progress bar; by default on a terminal, for long work.

    Returns
    -------
    Analysis

    See Also
    --------
    read_scores : Read a file with other settings.
    aisp, coefH, check_monotonicity, check_iio, check_reliability : The single steps.

    References
    ----------
    Sijtsma, K., & Van der Ark, L. A. (2017). A tutorial on how to do a Mokken scale analysis on
    your test and questionnaire data. *British Journal of Mathematical and Statistical
    Psychology, 70*(1), 137-158.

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
    n_boot, source = arg.whole(n_boot, "n_boot", 0), arg.generator(rng)
    imputing = (n_imputations and arg.whole(n_imputations, "n_imputations", 2), source)
    variables = {"group_var": group_var, "level_two_var": level_two_var, "weights": weights}
    variables = {name: value for name, value in variables.items() if value is not None}
    if isinstance(X, str | os.PathLike):
        with quiet():
            X = read_scores(X, keep=[v for v in variables.values() if isinstance(v, str)] or None)
    attrs = X.attrs if isinstance(X, pd.DataFrame) else {}
    with collected() as of_data:
        study, data = prepare(X, variables, reverse, values, missing)
    selection = {"missing": missing, **study.arguments("level_two_var", "weights")}
    selection |= {"type_z": "WB"} if level_two_var is not None else {}
    with collected() as of_selection:
        chosen = _select(study, bound, search, time_limit, source, selection)
    partition, stability = chosen["partition"], None
    with quiet():
        swept = aisp(study.items, bounds, **selection)
        swept[bound_labels([bound])[0]] = partition
        together = coefH(study.items, se=False, missing=missing, **study.arguments("weights"))
        if n_boot:
            stability = aisp_stability(
                study.items,
                bound,
                n_boot,
                rng=source,
                n_jobs=n_jobs,
                progress=progress,
                **selection,
            )
    members = [list(partition.index[partition == k + 1]) for k in range(partition.max())]
    scales, notes = [], [*attrs.get("notes", ()), *of_data, *of_selection]
    for number, items in enumerate(with_progress(members, "Checking scales", progress), 1):
        with collected() as of_scale:
            scales.append(analyze_scale(study, number, items, missing, minsize, imputing))
        notes += [f"Scale {number}: {note}" for note in of_scale]
    given: dict[str, Any] = {
        "lowerbound": bound,
        "sweep": None if sweep is SWEEP else bounds,
        "reverse": list(data.reversed) or None,
        "values": None if values is None else arg.as_list(values),
        "missing": missing,
        "n_imputations": imputing[0] or None,
        "search": None if search == "normal" else search,
        "time_limit": time_limit if search == "exact" else None,
        "n_boot": n_boot or None,
        "minsize": minsize,
        "rng": rng if isinstance(rng, int) else None,
    }
    origin, persons = attrs.get(SOURCE, {}), person_table(study, members)
    unchanged = isinstance(X, pd.DataFrame) and origin and origin.get("stamp") == stamp(X)
    return Analysis(
        n_used=len(study.items),
        n_dropped=len(persons) - len(study.items),
        data=data,
        sweep=swept,
        lowerbound=bound,
        search=search,
        missing=missing,
        weighted=weights is not None,
        **chosen,
        stability=stability,
        scales=tuple(scales),
        scalability=together,
        notes=tuple(_without_repeats(notes)),
        python_code=code.python(origin if unchanged else {}, given, variables),
        r_code=code.r(given, variables, bounds, scales),
        scores=code.exported(study),
        persons=persons,
        _source=os.path.abspath(os.path.expanduser(origin["path"])) if "path" in origin else None,
        _plain_index=persons.index.equals(pd.RangeIndex(len(persons))),
    )


def _select(
    study: Study,
    bound: float,
    search: Search,
    seconds: float,
    rng: np.random.Generator,
    options: dict[str, Any],
) -> dict[str, Any]:
    """The partition at the chosen bound, with what the search can say about it."""
    if search == "normal":
        steps = aisp_steps(study.items, bound, **options)
        return {"partition": steps.scales, "unscalable": steps.unscalable, "optimality": None}
    found = aisp(study.items, bound, search, time_limit=seconds, rng=rng, **options)
    partition, proofs = found.iloc[:, 0].rename("scale"), found.attrs.get("optimality")
    reason = "It is in none of the longest scales found, and forms none with the other items left."
    return {
        "partition": partition,
        "unscalable": pd.Series(
            reason, index=partition.index[partition == 0], name="reason", dtype=object
        ),
        "optimality": pd.DataFrame(proofs).set_index("scale").drop(columns="lowerbound")
        if proofs
        else None,
    }


def _without_repeats(notes: list[str]) -> list[str]:
    """Unused categories are noted once, for the data, not again for every part of them."""
    repeated = [k for k, note in enumerate(notes) if "Not every score from" in note][1:]
    return list(dict.fromkeys(note for k, note in enumerate(notes) if k not in repeated))
