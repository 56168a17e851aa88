"""The user's own data through R and through pymokken: `crosscheck` and `assert_matches_r`."""

from __future__ import annotations

import inspect
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pymokken

from .._errors import MokkenError, listing
from .._files.output import check_target
from .._files.scores import SOURCE
from .._input import arguments as arg
from .._input.scores import check_missing_rule, require_scores, usable_rows
from .._input.table import as_table
from .._resampling import with_progress
from .._result import SampleResult, Section
from . import store
from .answers import Call
from .compare import DIFFERENT, EQUAL, KNOWN, R_FAILED, Comparison, Finding, compare
from .session import RSession

DEFAULT_CALLS = (
    *("coefH", "coefZ", "aisp", "check_monotonicity", "check_restscore", "check_pmatrix"),
    *("check_iio", "check_ca", "check_bounds", "check_errors", "check_norms", "check_reliability"),
)
_TAKE_CLUSTERS = ("coefH", "coefZ", "aisp", "check_monotonicity", "check_iio")
_OTHER_CALLS = ("MLcoefH", "MLcoefZ", "MLweight", "ICC", "recode", "twoway")
# Left out here, though not in the project's own validation: R's copy of the data, which must not
# end up in a saved file, and check.pmatrix's table per step, whose totals are compared.
_LEFT_OUT = r"^(/Level\.[12])?/X$|^/results/(vi|z)/"

_ENTRY = ("items", "SUMMARY.MATRIX", "VIOLATION.MATRIX", "settings")  # R leaves these unnamed


class CrosscheckResult(SampleResult):
    """The result of `crosscheck`.

    Attributes
    ----------
    ok : bool
        Whether something was compared, and nothing differs but for known differences.
    table : DataFrame
        A row per "call" and "quantity", with its "status" ("equal", "known difference",
        "DIFFERENT" or "R gave no answer"), its "largest_difference" (relative to R's number where
        that exceeds 1), and a "note".
    R_version, mokken_version : str
        What gave R's answers.
    replayed : bool
        Whether those came from a file.
    """

    ok: bool
    table: pd.DataFrame
    R_version: str
    mokken_version: str
    replayed: bool

    def _sections(self) -> list[Section]:
        source = (
            "saved answers of " * self.replayed
            + f"R {self.R_version}, mokken {self.mokken_version}"
        )
        sections, table = [self._heading(f"Cross-check against {source}")], self.table
        for call, rows in table.groupby("call", sort=False):
            lines = []
            for quantity, status, difference, note in rows.iloc[:, 1:].itertuples(index=False):
                lines.append(
                    f"  {quantity:<36} {'' if np.isnan(difference) else f'{difference:.1e}':>8}  "
                    f"{status}"
                )
                lines += textwrap.wrap(note, 96, initial_indent=" " * 6, subsequent_indent=" " * 6)
            sections.append((str(call), "\n".join(lines)))
        counts = ", ".join(
            f"{count} {status}" for status, count in table["status"].value_counts().items()
        )
        verdict = "pymokken agrees with R" if self.ok else "NO AGREEMENT WAS SHOWN"
        return [*sections, ("", f"{verdict}: {counts}.")]


def crosscheck(
    X: Any,
    calls: Any = None,
    *,
    level_two_var: Any = None,
    missing: str = "error",
    save: str | os.PathLike[str] | None = None,
    against: str | os.PathLike[str] | None = None,
    timeout: float = 120,
    progress: bool | None = None,
) -> CrosscheckResult:
    """Make the same calls in R and here, and list each quantity's largest difference.

    This needs R, its package mokken and rpy2, unless ``against`` is given. An R call that errs or
    runs out of time is reported, and the rest go on.

    Parameters
    ----------
    X : table
        The scores.
    calls : sequence, optional
        Function names, or pairs of a name and its arguments, such as
        ``("aisp", {"lowerbound": 0.4})``. By default `coefH`, `coefZ`, `aisp` and all nine
        checks; `check_norms` gets the sum scores.
    level_two_var : vector, optional
        Each person's cluster, for every call that takes it.
    missing : {"error", "listwise"}
        R refuses missing scores, so "listwise" leaves those rows out for both.
    save : path, optional
        Stores R's answers in this JSON file, gzipped if its name ends in .gz.
    against : path, optional
        Takes R's answers from such a file. The data and calls must be the same as then.
    timeout : float
        The seconds that one R call may take.
    progress : bool, optional
        Whether to show a progress bar; by default on a terminal.

    Returns
    -------
    CrosscheckResult

    Examples
    --------
    >>> mk.crosscheck(mk.data("lsat7"), ["coefH", "aisp"], save="r.json").ok  # doctest: +SKIP
    True
    """
    if save is not None and against is not None:
        raise MokkenError("save stores R's answers, and against reads them. Pass one of the two.")
    check_missing_rule(missing)
    table, wanted = as_table(X), list(_calls(calls, level_two_var))
    names = {call.function for call in wanted}
    answered = ~np.isnan(table.values.T)
    keeps_gaps = answered.all() or names <= {"twoway", "recode"}
    rows = usable_rows(table, None if keeps_gaps else answered, {}, missing)
    if names <= set(DEFAULT_CALLS):
        require_scores(table)
    data = pd.DataFrame(table.floats()[rows], columns=list(table.labels))
    named = {
        f"{k + 1}. {call}": call
        for k, call in enumerate(_on_rows(c, len(table.index), rows) for c in wanted)
    }
    if against is not None:
        recording = store.load(Path(against))
        answers = _saved_answers(recording, named, data, Path(against), every=calls is not None)
    else:
        source = X.attrs.get(SOURCE, {}).get("path") if isinstance(X, pd.DataFrame) else None
        if save is not None:
            check_target(Path(save), source and Path(source))
        with RSession(arg.number(timeout, "timeout", 0, 1e6, strict=True)) as r:
            versions = r.versions()
            answers = {
                name: store.Recorded(call.fingerprint(data), r.answer(call, data, _LEFT_OUT))
                for name, call in with_progress(named.items(), "Asking R", progress)
            }
        recording = store.Recording(versions, answers)
        if save is not None:
            store.save(recording, Path(save))
    found = pd.DataFrame(
        [
            row
            for name, recorded in answers.items()
            for row in _rows(compare(named[name], data, recorded.answer))
        ],
        columns=["call", "quantity", "status", "largest_difference", "note"],
    )
    return CrosscheckResult(
        n_used=len(data),
        n_dropped=len(table.index) - len(data),
        ok=bool(
            found["largest_difference"].notna().any() and not (found["status"] == DIFFERENT).any()
        ),
        table=found,
        R_version=recording.versions["R"],
        mokken_version=recording.versions["mokken"],
        replayed=against is not None,
    )


def assert_matches_r(
    X: Any, against: str | os.PathLike[str] | None = None, calls: Any = None, **options: Any
) -> CrosscheckResult:
    """For pytest: `crosscheck`, raising an AssertionError that lists what differs.

    Parameters
    ----------
    X, calls, options
        As for `crosscheck`.
    against : path, optional
        R's saved answers. Without it, R itself is called.

    Examples
    --------
    >>> mk.assert_matches_r(mk.data("lsat7"), "r.json", ["coefH", "aisp"])  # doctest: +SKIP
    """
    __tracebackhide__ = True
    result = crosscheck(X, calls, against=against, **options)
    if not result.ok:
        faults = result.table[result.table["status"] != EQUAL].itertuples(index=False)
        lines = [
            f"{call}: {quantity}: {status}: {note}" for call, quantity, status, _, note in faults
        ]
        raise AssertionError("\n".join(["pymokken was not shown to agree with R.", *lines]))
    return result


def _calls(calls: Any, clusters: Any) -> Iterator[Call]:
    listed = (
        list(calls.items())
        if isinstance(calls, Mapping)
        else arg.as_list(DEFAULT_CALLS if calls is None else calls)
    )
    if not listed:
        raise MokkenError("calls is empty. Name at least one function.")
    for entry in listed:
        paired = (
            isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)
        )
        name, arguments = entry if paired else (entry, {})
        name = arg.choice(
            name.replace(".", "_") if isinstance(name, str) else name,
            "A call",
            DEFAULT_CALLS + _OTHER_CALLS,
        )
        parameters = list(inspect.signature(getattr(pymokken, name)).parameters.values())[1:]
        shared = [p.name for p in parameters if p.kind != p.KEYWORD_ONLY]
        if unknown := [key for key in arguments if key not in shared]:
            raise MokkenError(
                f"R's {name} has no argument {listing(unknown)}. It takes {listing(shared, 20)}."
            )
        nested = (
            {"level_two_var": clusters} if clusters is not None and name in _TAKE_CLUSTERS else {}
        )
        yield Call(
            name, nested | ({"Windex": True} if name == "check_ca" else {}) | dict(arguments)
        )


def _on_rows(call: Call, n_given: int, rows: np.ndarray | slice) -> Call:
    """The call with its groupings cut to the rows used, and named clusters numbered."""
    arguments = dict(call.arguments)
    for name in ("level_two_var", "group_var"):
        if arguments.get(name) is not None:
            values = np.asarray(arguments[name])
            if values.ndim == 0 or len(values) != n_given or pd.isna(values[rows]).any():
                raise MokkenError(
                    f"{name} must have a value for each of the {n_given} rows. Complete it."
                )
            numbered = name == "level_two_var" and values.dtype.kind not in "iuf"
            arguments[name] = (
                pd.factorize(values[rows].ravel(), sort=True)[0] + 1 if numbered else values[rows]
            )
    return Call(call.function, arguments)


def _saved_answers(
    recording: store.Recording, named: dict[str, Call], data: pd.DataFrame, path: Path, every: bool
) -> dict[str, store.Recorded]:
    """The saved answer to each call. Unless ``every``, calls that were not saved are skipped."""
    saved = {recorded.fingerprint: recorded for recorded in recording.answers.values()}
    found = {
        name: saved[key] for name, call in named.items() if (key := call.fingerprint(data)) in saved
    }
    if not found or len(found) < (len(named) if every else len(saved)):
        raise MokkenError(
            f"{path.name} holds R's answers for other data or other calls "
            f"({listing(recording.answers, 3)}). "
            "Pass the same data and calls as when it was saved, or save it again."
        )
    return found


def _rows(comparison: Comparison) -> Iterator[tuple[str, str, str, float, str]]:
    """A row per quantity: the same part of every item, pair or round counts as one."""
    severity = (EQUAL, R_FAILED, KNOWN, DIFFERENT)
    quantities: dict[str, list[Finding]] = {}
    for finding in comparison.findings:
        quantity = re.sub(r"^((?:\w[\w.]*/)+)#\d+", r"\1*", finding.path) or "result"
        quantity = re.sub(r"(?<=results/\*/)#([1-4]).*", lambda k: _ENTRY[int(k[1]) - 1], quantity)
        quantities.setdefault(quantity, []).append(finding)
    for quantity, findings in quantities.items():
        worst = max(findings, key=lambda finding: severity.index(finding.status))
        largest = float(np.fmax.reduce([finding.difference for finding in findings]))
        yield str(comparison.call), quantity, worst.status, largest, worst.note
