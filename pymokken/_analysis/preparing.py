"""From the user's table to a Study: the items, each with its answer scale, turned one way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import MokkenError, listing
from .._files.columns import named_columns
from .._input import arguments as arg
from .._input.answer_scales import answer_scales
from .._input.codes import Doubt, doubtful_scores
from .._input.groupings import per_row
from .._input.limits import require_few
from .._input.scores import usable_rows, whole_scores
from .._input.table import as_table, row_name
from .study import Study

DATA = "Data"  # what the findings call the data as a whole


def split_variables(
    frame: pd.DataFrame, variables: Mapping[str, Any]
) -> tuple[list[str], dict[str, pd.DataFrame]]:
    """The columns that may be items, and the group, cluster and weight of each row."""
    names = [value for value in variables.values() if isinstance(value, str)]
    if unknown := [name for name in names if name not in frame]:
        raise MokkenError(
            f"X has no column {listing(unknown)}. Its columns are {listing(frame, 30)}."
        )
    given = {
        key: per_row(frame[value] if isinstance(value, str) else value, key, frame.index)
        for key, value in variables.items()
    }
    return [name for name in frame.columns if name not in names], given


def declared_scales(scales: Any, columns: Sequence[str]) -> dict[str, list[str]]:
    """Each declared scale's items, by the scale's name."""
    if not isinstance(scales, Mapping) or not scales:
        raise MokkenError(
            f"scales is {scales!r:.60}. Pass each scale's items by its name, such as "
            "scales={'Mood': 'q1:q9'}."
        )
    found = {}
    for name, items in scales.items():
        if not isinstance(name, str) or name.strip() in ("", DATA):
            raise MokkenError(f"A scale cannot be named {name!r}. Give it another name, as text.")
        found[name] = named_columns(items, columns, f"The scale {name!r}")
        if len(found[name]) < 2:
            raise MokkenError(
                f"The scale {name!r} has {len(found[name])} item(s). Give it two or more."
            )
    return found


def new_study(
    items: pd.DataFrame, variables: dict[str, pd.DataFrame], missing: str, missing_codes: Any = None
) -> Study:
    if missing_codes is not None:
        codes = [arg.number(code, "missing_codes") for code in arg.as_list(missing_codes)]
        items = items.mask(items.isin(codes))
    table = as_table(items)
    require_few(len(table.labels), "items", "The whole analysis")
    if len(table.index) < 2:
        raise MokkenError(f"X has {len(table.index)} row(s). People are the rows of X.")
    x, offset, answered = whole_scores(table)
    if missing == "error":
        absent = {name: values.isna().any(axis=1).to_numpy() for name, values in variables.items()}
        usable_rows(table, answered, absent, missing)
    if answered is None:
        answered = np.broadcast_to(np.ones(x.shape[1], dtype=bool), x.shape)
    if offset:
        x = (x.astype(np.int64) + offset) * answered
    study = Study(x, answered, table.labels, table.index, {}, variables)
    return replace(study, ranges=answer_scales(study.counts()))


def stated_ranges(study: Study, values: Any, turned: Sequence[str]) -> dict[str, tuple[int, int]]:
    """The answer scales that ``values`` states. A single one is that of the items to reverse, and
    of the items that have the same scale as those.
    """
    if values is None:
        return {}
    if isinstance(values, Mapping):
        return {
            item: _ends(scores)
            for items, scores in values.items()
            for item in named_columns(items, study.labels, "values")
        }
    low, high = _ends(values)
    shared = {study.ranges.get(item) for item in turned}
    return {
        item: (low, high)
        for item, own in study.ranges.items()
        if item in turned or (low <= own[0] and own[1] <= high and (own in shared or not turned))
    }


def _ends(values: Any) -> tuple[int, int]:
    scores = [arg.whole(value, "A score in values", 0) for value in arg.as_list(values)]
    if len(set(scores)) < 2:
        raise MokkenError(f"values is {values!r}. Pass the possible scores, such as range(1, 6).")
    return min(scores), max(scores)


def checked_doubts(
    study: Study, stated: Mapping[str, tuple[int, int]], vetted: bool
) -> list[Doubt]:
    """Refuse what looks like a code for no answer, and return the stray scores.

    A score on a stated answer scale is no code, and neither is one that the reader has ``vetted``.
    """
    doubts = doubtful_scores(study.counts())
    codes = [
        doubt
        for doubt in doubts
        if doubt.kind == "code"
        and not (
            doubt.item in stated and stated[doubt.item][0] <= doubt.score <= stated[doubt.item][1]
        )
    ]
    if codes and not vetted:
        first, scores = codes[0], sorted({doubt.score for doubt in codes})
        low, high = study.ranges[first.item]
        raise MokkenError(
            f"{_cell(study, first.item, first.score)}, while its other scores run from {low} to "
            f"{high}. In all, {listing(scores)} stand(s) {sum(doubt.count for doubt in codes):,} "
            f"time(s) in {listing(dict.fromkeys(doubt.item for doubt in codes))}. If that means no "
            f"answer, pass missing_codes={scores}, or replace it by NaN. If it is a score, give "
            "all possible scores as values."
        )
    return [doubt for doubt in doubts if doubt.kind == "stray"]


def rows_with(study: Study, item: str, score: int) -> np.ndarray:
    (place,) = study.places([item])
    return np.flatnonzero((study.x[place] == score) & study.answered[place])


def _cell(study: Study, item: str, score: int) -> str:
    row = int(rows_with(study, item, score)[0])
    return f"Column {item!r}, {row_name(study.index, row)} holds {score}"


def with_reversed(
    study: Study, stated: Mapping[str, tuple[int, int]], turned: Sequence[str]
) -> Study:
    """The study on the stated answer scales, with some items reversed, each on its own scale."""
    ranges = study.ranges | dict(stated)
    for item, counts in study.counts().items():
        if not counts or (item not in stated and item not in turned):
            continue
        low, high = ranges[item]
        if outside := [score for score in counts if not low <= score <= high]:
            raise MokkenError(
                f"{_cell(study, item, outside[0])}, outside its answer scale, {low} to {high}. "
                "Correct it, list it in missing_codes (--missing-codes), or give the item's "
                "possible scores as values (--values)."
            )
    x = study.x
    if turned:
        highest = max(ranges[item][1] for item in turned if item in ranges)
        x = x.astype(np.result_type(x, np.min_scalar_type(highest)))
    for item, place in zip(turned, study.places(turned), strict=True):
        if item in ranges:
            x[place] = (sum(ranges[item]) - x[place].astype(np.int64)) * study.answered[place]
    return replace(study, x=x, ranges=ranges)
