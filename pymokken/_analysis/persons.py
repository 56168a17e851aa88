"""Each person's sum score and fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._errors import quiet
from .._stats.item_person import person_fit
from .result import ScaleAnalysis
from .study import Study


@quiet()
def person_table(study: Study, scales: Sequence[ScaleAnalysis]) -> pd.DataFrame:
    """A row for every row that was given, with NaN where a scale's items were not all answered.

    The fit rests on the order of the items among the complete rows, so it needs some that differ.
    """
    columns = {}
    for scale in scales:
        name = scale._name or f"scale {scale.number}"
        rows = study.n_answers(scale.items) == len(scale.items)
        values = {name: study.x[study.places(scale.items)].sum(axis=0, dtype=float)[rows]}
        if study.varying(scale.items, rows):
            X = study.scores(scale.items, rows)
            fit = person_fit(X, values={item: study.ranges[item] for item in scale.items})
            values |= {f"{name} {column}": fit[column].to_numpy() for column in ("Hi", "G_normed")}
        for column, given in values.items():
            columns[column] = np.full(len(rows), np.nan)
            columns[column][rows] = given
    return pd.DataFrame(columns, index=study.index)
