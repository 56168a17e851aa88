"""`assert_port_matches_r`: what the tests of a ported script call."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import MokkenError, listing, quiet
from ..._result import plain
from .. import store
from ..answers import Call
from ..compare import EQUAL, compare, our_result
from ..crosscheck import agrees, table_of
from .port import ANSWERS_FILE, CALLS_FILE, FORMAT, VERSION
from .records import call_with

_ROUNDING = 1e-12


def assert_port_matches_r(result: object, name: str, folder: str | os.PathLike[str]) -> None:
    """For pytest: check a result of a ported script against R's saved answer, without R.

    The ``test_analysis.py`` that `crosscheck_script` writes calls this for each result.

    Parameters
    ----------
    result : object
        What the call in ``analysis.py`` returned, or the `MokkenError` that it raised.
    name : str
        The call's name in the port, such as "coefH_1".
    folder : path
        The port.

    Raises
    ------
    AssertionError
        If the result was not shown to agree with R's, or the data have changed.

    See Also
    --------
    crosscheck_script : Writes the port.

    Notes
    -----
    The call that R got is made again here, and compared with R's answer as in `crosscheck`.
    ``result`` must then hold every value of that result. So an edit that changes a number fails,
    even in a part where R is known to differ, and one that only adds a statistic passes.

    Examples
    --------
    >>> mk.assert_port_matches_r(mk.coefH(scores_1), "coefH_1", "study_py")  # doctest: +SKIP
    """
    __tracebackhide__ = True
    call, data, recorded = _saved(Path(folder), name)
    if call.fingerprint(data) != recorded.fingerprint:
        raise AssertionError(f"The data of {name} are not those that R got. Port the script again.")
    with quiet():
        expected = our_result(call, data)
    table = table_of([compare(call, data, recorded.answer)])
    both_refuse = isinstance(expected, MokkenError) and recorded.answer.error is not None
    if not (both_refuse or agrees(table)):
        faults = table[table["status"] != EQUAL].itertuples()
        lines = [f"{row.quantity}: {row.status}: {row.note}" for row in faults]
        raise AssertionError("\n".join([f"{name} was not shown to agree with R.", *lines]))
    if change := next(_changes(_contents(result), _contents(expected), name), None):
        raise AssertionError(f"This is not the result of the call that R made. {change}")


def _saved(folder: Path, name: str) -> tuple[Call, pd.DataFrame, store.Recorded]:
    answers = store.load(folder / ANSWERS_FILE).answers
    if name not in answers:
        raise MokkenError(f"{folder} has no call {name!r}. Its calls are {listing(answers)}.")
    try:
        document = json.loads((folder / CALLS_FILE).read_bytes())
        readable = (document["format"], document["version"]) == (FORMAT, VERSION)
        if readable:
            entry = document["calls"][name]
            data = pd.read_csv(folder / entry["data"], dtype=str).astype(float)
            return call_with(entry["function"], entry["arguments"]), data, answers[name]
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise MokkenError(f"{folder} is damaged ({error}). Port the script again.") from None
    raise MokkenError(f"{folder / CALLS_FILE} has a format that is unknown here. Upgrade pymokken.")


def _contents(result: Any) -> Any:
    return "a refusal" if isinstance(result, MokkenError) else plain(result)


def _changes(found: Any, expected: Any, path: str) -> Iterator[str]:
    """Where ``found`` lacks a value of ``expected``. Both are in JSON's types."""
    if isinstance(found, dict) and isinstance(expected, dict):
        for key, entry in expected.items():
            if key not in found:
                yield f"{path} lacks {key}."
            elif entry is not None:
                yield from _changes(found[key], entry, f"{path}/{key}")
    elif isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        for number, pair in enumerate(zip(found, expected, strict=True), 1):
            yield from _changes(*pair, f"{path}/{number}")
    elif not _same(found, expected):
        yield f"{path} is {found!r:.60}, and should be {expected!r:.60}."


def _same(found: Any, expected: Any) -> bool:
    if isinstance(found, float | int) and isinstance(expected, float | int):
        return math.isclose(found, expected, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return bool(found == expected)
