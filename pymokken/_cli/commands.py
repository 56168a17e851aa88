"""What the commands do."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import pymokken as mk

from .._analysis.analysis import read_for_scales
from .._analysis.result import checked_output
from .._errors import MokkenError, collected
from .._files.cells import trimmed
from .._files.columns import named_columns
from .._files.output import check_target, write_whole
from .._files.scores import SOURCE, stamp
from .._render.document import printable

_READING = ("missing_codes", "order", "sheet", "header", "encoding", "sep")
_SETTINGS = (
    "sweep",
    "values",
    "missing",
    "minsize",
    "n_imputations",
    "search",
    "type_z",
    "test_Hi",
    "cluster_se",
    "time_limit",
    "n_boot",
    "rng",
    "n_jobs",
)


def _scores(
    options: Namespace, keep: list[str], scales: dict[str, Any] | None = None
) -> tuple[pd.DataFrame, object, dict[str, Any] | None]:
    """The items followed by the columns to ``keep``, the items to reverse, and the scales."""
    reading = {name: getattr(options, name) for name in _READING}
    if options.file is not None:
        X, scales = read_for_scales(
            options.file,
            scales,
            options.items,
            exclude=options.exclude,
            keep=keep or None,
            **reading,
        )
        return X, options.reverse, scales
    if given := [name for name, value in reading.items() if value is not None]:
        raise MokkenError(
            f"--{given[0].replace('_', '-')} applies to a file, not to --example. Leave it out."
        )
    data = mk.data(options.example)
    names = list(data.columns)
    items = names[:25] if options.items is None else named_columns(options.items, names, "--items")
    keep = named_columns(keep, names, "An option")
    others = keep + named_columns(options.exclude or [], names, "--exclude")
    X = data[[item for item in items if item not in others] + keep]
    X.attrs = {SOURCE: {"example": options.example, "columns": list(X.columns), "stamp": stamp(X)}}
    keyed = [item for item in data.attrs.get("reversed", ()) if item in X]
    return X, options.reverse or keyed or None, scales


def _scales(options: Namespace) -> dict[str, Any] | None:
    names = [name for name, _ in options.scales or ()]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise MokkenError(f"--scale names {repeated[0]!r} twice. Give each scale its own name.")
    return dict(options.scales) if names else None


def analyze(options: Namespace) -> int:
    if options.output is not None:
        checked_output(options.output, options.file)
    if options.persons is not None:
        check_target(Path(options.persons), options.file and Path(options.file))
        if not options.persons.lower().endswith(".csv"):
            raise MokkenError(
                f"--persons writes CSV, and {options.persons} has another ending. Use .csv."
            )
    variables = {
        "group_var": options.group,
        "level_two_var": options.cluster,
        "weights": options.weights,
    }
    keep = [name for name in (*variables.values(), options.id) if name is not None]
    X, reverse, scales = _scores(options, keep, _scales(options))
    if options.id is not None:
        name = X.columns[-1]  # kept columns come last
        X = X.set_index(name)
        X.attrs[SOURCE] = {**X.attrs[SOURCE], "index": name, "stamp": stamp(X)}
    settings = {name: getattr(options, name) for name in _SETTINGS}
    given = {name: value for name, value in (settings | variables).items() if value is not None}
    result = mk.analyze(X, options.lowerbound, scales=scales, reverse=reverse, **given)
    if options.persons is not None:
        table = result._for_reading(result.persons).rename(index=_as_text)
        write_whole(
            Path(options.persons), table.to_csv(float_format="%.15g").encode("utf-8-sig", "replace")
        )
    if options.output is not None:
        result.save(options.output)
        print(
            f"Wrote {options.output}: {len(result.scales)} scale(s), {result.n_used} rows used.",
            file=sys.stderr,
        )
    if options.format == "json":
        print(result.to_json())
    elif options.output is None:
        print(result.to_text())
    return 0


def _as_text(identifier: object) -> str:
    """A person's name in a form that no spreadsheet takes for a formula."""
    text = trimmed(identifier)
    return f"'{text}" if isinstance(identifier, str) and text[:1] in tuple("=+-@") else text


def crosscheck(options: Namespace) -> int:
    from .._rbridge.crosscheck import DEFAULT_CALLS

    X, reverse, _ = _scores(options, [] if options.cluster is None else [options.cluster])
    clusters = None if options.cluster is None else X.pop(X.columns[-1])
    calls = options.functions
    if options.lowerbound != 0.3:
        calls = [
            (name, {"lowerbound": options.lowerbound}) if name == "aisp" else name
            for name in calls or DEFAULT_CALLS
        ]
    with collected() as notes:
        if reverse is not None:
            X = mk.recode(
                X,
                named_columns(reverse, list(X.columns), "--reverse"),
                options.values,
                corrected=True,
            )
        result = mk.crosscheck(
            X,
            calls,
            level_two_var=clusters,
            missing="listwise",
            save=options.save,
            against=options.against,
            timeout=options.timeout,
        )
    for note in (*X.attrs.get("notes", ()), *notes):
        print(printable(note), file=sys.stderr)
    document = {"format": "pymokken-crosscheck", "version": 1, **result.to_dict()}
    print(json.dumps(document, indent=1) if options.format == "json" else printable(repr(result)))
    return 0 if result.ok else 1


COMMANDS = {"analyze": analyze, "crosscheck": crosscheck}
