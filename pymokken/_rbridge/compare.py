"""Comparing our result with R's answer: every part that R returned is looked up in ours."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import MokkenError, quiet
from .._result import Entry, OnDemand, Result
from .answers import Answer, Call, Leaf
from .causes import Evidence
from .functions import FUNCTIONS
from .known import known_difference
from .tolerances import tolerance

EQUAL = "equal"
KNOWN = "known difference"
DIFFERENT = "DIFFERENT"
NOT_VERIFIED = "not verified"
R_FAILED = "R gave no answer"

# With every statistic switched off, these return an empty list in R.
_MAY_BE_EMPTY = ("check_reliability", "check_errors")
_SLASH_IN_A_NAME = "\x1d"  # bridge.R writes this, because "/" parts the steps of a path
_MOST_LABELS_SHOWN = 12


class Finding(NamedTuple):
    """The verdict on one part of a result."""

    path: str
    status: str
    difference: float = np.nan  # the largest, relative to R's number where that exceeds 1
    note: str = ""
    cells: tuple[np.ndarray, np.ndarray] | None = None  # the numbers that differ, here and in R


@dataclass(frozen=True)
class Comparison:
    call: Call
    findings: Sequence[Finding]

    def having(self, status: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.status == status]

    def describe(self, status: str = DIFFERENT, most: int = 5) -> str:
        found = self.having(status)
        lines = [f"  {f.path or 'result'}: {f.note}" for f in found[:most]]
        return "\n".join(
            [f"{self.call}: {len(found)} of {len(self.findings)} parts {status}", *lines]
        )


def our_result(call: Call, X: pd.DataFrame) -> Any:
    """The result of the call, or the MokkenError that it raised."""
    data = X.sum(axis=1, skipna=False) if call.function == "check_norms" else X
    try:
        return FUNCTIONS[call.function](data, **call.arguments)
    except MokkenError as error:
        return error


@quiet()
def compare(call: Call, X: pd.DataFrame, answer: Answer) -> Comparison:
    """Make the call here, and judge every part of R's answer."""
    result = our_result(call, X)
    if answer.error is not None:
        if isinstance(result, MokkenError):
            return Comparison(call, [Finding("", EQUAL, note=f"both refuse: {result}")])
        return Comparison(call, [Finding("", R_FAILED, note=answer.error.strip())])
    if isinstance(result, MokkenError):
        findings = [Finding("", DIFFERENT, note=f"R answered, and pymokken refused: {result}")]
    elif not answer.leaves and call.function not in _MAY_BE_EMPTY:
        findings = [Finding("", DIFFERENT, note="R's answer is empty")]
    else:
        findings = list(_findings(call.function, result, answer))
    evidence = Evidence(call, X, result, answer)
    return Comparison(call, [_excused_if_known(finding, evidence) for finding in findings])


def _excused_if_known(finding: Finding, evidence: Evidence) -> Finding:
    if finding.status != DIFFERENT:
        return finding
    reason = known_difference(evidence, finding.path, finding.cells)
    if reason is None:
        return finding
    return finding._replace(status=KNOWN, note=reason)


def _findings(function: str, result: Any, answer: Answer) -> Iterator[Finding]:
    reached: dict[str, Any] = {"": result}

    def follow(path: str) -> Any:
        if path not in reached:
            parent, _, key = path.rpartition("/")
            reached[path] = _child(follow(parent), key.replace(_SLASH_IN_A_NAME, "/"))
        return reached[path]

    for path, theirs in answer.leaves.items():
        try:
            ours = follow(path)
        except (KeyError, IndexError, TypeError):
            yield Finding(path, DIFFERENT, note="pymokken's result has no such part")
        else:
            yield _judge(path, _as_leaf(ours), theirs, tolerance(function, path))
    # A list that is longer here than in R has parts that no path of R's leads to.
    for path, ours in reached.items():
        if isinstance(ours, Sequence) and f"{path}/#1".lstrip("/") in reached:
            last = f"{path}/#{len(ours)}".lstrip("/")
            if last not in reached:
                yield Finding(last, DIFFERENT, note="R's result has no such part")


def _child(parent: Any, key: str) -> Any:
    if re.fullmatch(r"#\d+", key) and isinstance(parent, Sequence | Entry):
        return parent[int(key[1:]) - 1]
    if key == "summary" and isinstance(parent, Result) and hasattr(parent, "summary"):
        return parent.summary()
    if not isinstance(parent, Result | Mapping | OnDemand | pd.DataFrame | pd.Series):
        raise KeyError(key)
    return parent[key]


def _as_leaf(value: Any) -> Leaf:
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    if isinstance(value, pd.DataFrame | pd.Series):
        rows = tuple(map(_label, value.index))
    if isinstance(value, pd.DataFrame):
        columns = tuple(map(_label, value.columns))
    values = _numbers_or_text(np.asarray([] if value is None else value))
    if values.ndim != 2:
        values = values.reshape(-1, 1)
    return Leaf(values, rows, columns)


def _numbers_or_text(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "biuf":
        return values.astype(float)
    if any(isinstance(cell, str) for cell in values.flat):
        return values.astype(str)
    return np.where(pd.isna(values), np.nan, values).astype(float)


def _label(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _judge(path: str, ours: Leaf, theirs: Leaf, allowed: float) -> Finding:
    # R does not tell a row from a column when it returns a vector.
    if ours.values.shape != theirs.values.shape and 1 in theirs.values.shape:
        theirs = Leaf(theirs.values.T, rows=theirs.columns, columns=theirs.rows)
    a, b = ours.values, theirs.values
    if a.shape != b.shape and (a.size or b.size):
        return Finding(path, DIFFERENT, note=f"shape {a.shape} here, {b.shape} in R")
    for here, there in ((ours.rows, theirs.rows), (ours.columns, theirs.columns)):
        if not _labels_agree(here, there):
            note = f"labels {here[:_MOST_LABELS_SHOWN]} here, {there[:_MOST_LABELS_SHOWN]} in R"
            return Finding(path, DIFFERENT, note=note)
    if not a.size:
        return Finding(path, EQUAL, 0.0)
    as_text = ours.is_text or theirs.is_text
    gaps = _text_gaps(a, b) if as_text else _number_gaps(a, b)
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    largest = float(gaps[row, column])
    if largest <= allowed:
        return Finding(path, EQUAL, largest)
    note = f"{a[row, column]} here, {b[row, column]} in R, at [{row + 1}, {column + 1}]"
    if as_text:
        return Finding(path, DIFFERENT, largest, note)
    apart = gaps > allowed
    return Finding(path, DIFFERENT, largest, note, cells=(a[apart], b[apart]))


def _labels_agree(here: tuple[str, ...], there: tuple[str, ...]) -> bool:
    if not any(there):
        return True
    if not here and len(there) == 1:  # R names a single number or column that is bare here
        return True
    return here == there


def _text_gaps(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    written = np.vectorize(_label)
    return np.where(written(ours) == written(theirs), 0, np.inf)


def _number_gaps(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Relative to R's number where that exceeds 1. NaN and infinities equal only themselves."""
    with np.errstate(invalid="ignore"):
        gaps = np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1)
    gaps[np.isnan(gaps)] = np.inf
    gaps[(ours == theirs) | (np.isnan(ours) & np.isnan(theirs))] = 0
    return gaps
