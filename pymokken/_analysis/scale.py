"""Every check of one scale. One that the data cannot support gives its reason instead."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._core.rest_scores import default_minsize
from .._errors import MokkenError, quiet
from .._input.types import MissingOrPairwise
from .._result import Named
from .._stats.association import check_ca
from .._stats.intraclass import ICC
from .._stats.item_person import if_item_dropped, person_fit
from .._stats.monotonicity import check_monotonicity
from .._stats.norms import check_norms
from .._stats.ordering import check_iio
from .._stats.pooling import pool_coefH
from .._stats.preparation import twoway
from .._stats.reliability import check_reliability
from .._stats.robustness import robustness
from .._stats.scalability import coefH
from .._stats.scale_test import scale_strength
from .result import ScaleAnalysis
from .study import Study

_ONE_GROUP = "The rest scores form only one group of the required size. A smaller minsize may help."


def analyze_scale(
    study: Study,
    number: int,
    items: list[str],
    missing: MissingOrPairwise,
    minsize: int | None,
    imputing: tuple[int, np.random.Generator],
) -> ScaleAnalysis:
    """``imputing`` is the number of imputations to pool, and their source."""
    scores = study.items[items]
    complete = scores.notna().all(axis=1).to_numpy()
    X = scores[complete]
    clusters = study.arguments("level_two_var", rows=complete)

    def require(n_items: int, grouped: bool = False) -> None:
        if len(items) < n_items:
            raise MokkenError(f"It needs {n_items} items or more, and this scale has {len(items)}.")
        if grouped and len(X) < 2 * (size := minsize or default_minsize(len(X))):
            raise MokkenError(
                f"It needs two groups of {size} people, and there are {len(X)}. A smaller minsize "
                "would allow it."
            )

    def monotonicity() -> Any:
        require(2, grouped=True)
        found = check_monotonicity(X, minsize=minsize, **clusters)
        if found._groups.count.max() < 2:
            raise MokkenError(_ONE_GROUP)
        return found

    def local_dependence() -> Any:
        require(4)
        if len(X) < 50:
            raise MokkenError(f"It needs 50 people or more, and there are {len(X)}.")
        return check_ca(X)

    def ordering() -> Any:
        require(3, grouped=True)
        found = check_iio(X, minsize=minsize, **clusters)
        if found._checks.groups.count.max() < 2:
            raise MokkenError(_ONE_GROUP)
        return found

    def if_dropped() -> Any:
        require(3)
        return if_item_dropped(X)

    def pooled() -> Any:
        every, (count, rng) = study.before, imputing
        assert every is not None
        rows = every.items[items].notna().any(axis=1).to_numpy()
        for variable in every.arguments("level_two_var", "weights").values():
            rows = rows & variable.notna().all(axis=1).to_numpy()
        completed = twoway(every.items.loc[rows, items], count, rng=rng, corrected=True)
        return pool_coefH(completed, **every.arguments("level_two_var", "weights", rows=rows))

    checks: dict[str, Callable[[], Any]] = {
        "monotonicity": monotonicity,
        "local_dependence": local_dependence,
        "ordering": ordering,
        "reliability": lambda: check_reliability(X, irc=True),
        "if_dropped": if_dropped,
        "norms": lambda: check_norms(X.sum(axis=1)),
    }
    if imputing[0]:
        checks["pooled"] = pooled
    if "group_var" in study.variables:
        checks["groups"] = lambda: robustness(
            X, **study.arguments("group_var", rows=complete), **clusters
        )
    if clusters:
        cluster = clusters["level_two_var"].astype(str).agg("/".join, axis=1).rename("(cluster)")
        checks["clusters"] = lambda: ICC(pd.concat([cluster, X], axis=1))
    found, reasons = {}, {}
    for name, check in checks.items():
        try:
            found[name] = check()
        except MokkenError as error:
            reasons[name] = str(error)
    scalability = coefH(
        scores, ci=0.95, missing=missing, **study.arguments("level_two_var", "weights")
    )
    return ScaleAnalysis(
        number=number,
        items=tuple(items),
        strength=scale_strength(scalability.H),
        scalability=scalability,
        not_evaluated=Named(reasons),
        **found,
    )


@quiet()
def person_table(study: Study, members: list[list[str]]) -> pd.DataFrame:
    """For every row that was given: the sum score and the fit on each scale, NaN if incomplete."""
    assert study.before is not None
    every = study.before.items
    numbered, columns = every.reset_index(drop=True), {}
    for number, items in enumerate(members, 1):
        columns[f"scale {number}"] = numbered[items].sum(axis=1, skipna=False)
        with contextlib.suppress(MokkenError):  # too few complete rows for a fit
            fit = person_fit(numbered[items], missing="listwise")
            columns |= {f"scale {number} {name}": fit[name] for name in ("Hi", "G_normed")}
    return pd.DataFrame(columns, index=numbered.index).set_axis(every.index)
