"""Comparing our result with R's answer: every part that R returned is looked up in ours."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pymokken

from .._errors import MokkenError, quiet
from .._result import Entry, OnDemand, Result
from .answers import Answer, Call, Leaf
from .causes import Evidence
from .known import known_difference
from .tolerances import tolerance

EQUAL, KNOWN, DIFFERENT, R_FAILED = "equal", "known difference", "DIFFERENT", "R gave no answer"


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
    try:
        data = X.sum(axis=1, skipna=False) if call.function == "check_norms" else X
        return getattr(pymokken, call.function)(data, **call.arguments)
    except MokkenError as error:
        return error


@quiet()
def compare(call: Call, X: pd.DataFrame, answer: Answer) -> Comparison:
    """Make the call here, and judge every part of R's answer."""
    result = our_result(call, X)
    if answer.error is not None:
        both = isinstance(result, MokkenError)
        note = f"both refuse: {result}" if both else answer.error.strip()
        return Comparison(call, [Finding("", EQUAL if both else R_FAILED, note=note)])
    if isinstance(result, MokkenError):
        findings = [Finding("", DIFFERENT, note=f"R answered, and pymokken refused: {result}")]
    elif not answer.leaves and call.function not in ("check_reliability", "check_errors"):
        findings = [Finding("", DIFFERENT, note="R's answer is empty")]
    else:
        findings = list(_findings(call.function, result, answer))
    evidence = Evidence(call, X, result, answer)
    for k, finding in enumerate(findings):
        if finding.status == DIFFERENT and (
            reason := known_difference(evidence, finding.path, finding.cells)
        ):
            findings[k] = finding._replace(status=KNOWN, note=reason)
    return Comparison(call, findings)


def _findings(function: str, result: Any, answer: Answer) -> Iterator[Finding]:
    reached: dict[str, Any] = {"": result}

    def follow(path: str) -> Any:
        if path not in reached:
            parent, _, key = path.rpartition("/")
            reached[path] = _child(follow(parent), key.replace("\x1d", "/"))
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
        columns = tuple(map(_label, value.columns)) if value.ndim == 2 else ()
    values = np.asarray([] if value is None else value)
    if values.dtype.kind not in "biuf":
        text = any(isinstance(cell, str) for cell in values.flat)
        values = values.astype(str) if text else np.where(pd.isna(values), np.nan, values)
    values = values if values.dtype.kind == "U" else values.astype(float)
    return Leaf(values if values.ndim == 2 else values.reshape(-1, 1), rows, columns)


def _label(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _judge(path: str, ours: Leaf, theirs: Leaf, allowed: float) -> Finding:
    # R does not tell a row from a column when it returns a vector.
    if ours.values.shape != theirs.values.shape and 1 in theirs.values.shape:
        theirs = replace(theirs, values=theirs.values.T, rows=theirs.columns, columns=theirs.rows)
    a, b = ours.values, theirs.values
    if a.shape != b.shape and (a.size or b.size):
        return Finding(path, DIFFERENT, note=f"shape {a.shape} here, {b.shape} in R")
    for here, there in ((ours.rows, theirs.rows), (ours.columns, theirs.columns)):
        if any(there) and (here or len(there) > 1) and here != there:
            return Finding(path, DIFFERENT, note=f"labels {here[:12]} here, {there[:12]} in R")
    if not a.size:
        return Finding(path, EQUAL, 0.0)
    if "U" in (a.dtype.kind, b.dtype.kind):
        same = np.vectorize(_label)(a) == np.vectorize(_label)(b)
        gaps = np.where(same, 0, np.inf)
    else:
        with np.errstate(invalid="ignore"):
            gaps = np.abs(a - b) / np.maximum(np.abs(b), 1)
        gaps = np.where(
            (a == b) | (np.isnan(a) & np.isnan(b)), 0, np.where(np.isnan(gaps), np.inf, gaps)
        )
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    if gaps[row, column] <= allowed:
        return Finding(path, EQUAL, float(gaps[row, column]))
    note = f"{a[row, column]} here, {b[row, column]} in R, at [{row + 1}, {column + 1}]"
    cells = None if "U" in (a.dtype.kind, b.dtype.kind) else (a[gaps > allowed], b[gaps > allowed])
    return Finding(path, DIFFERENT, float(gaps[row, column]), note, cells)
