"""Awkward data through every ported function, live: ``tox -e random``.

It rewrites the table in docs/validation.md. ``tox -e random -- --shrink SEED`` prints the smallest
input that still shows a disagreement, to be kept in fixtures/data with a case of its own.
"""

import argparse
import sys
from collections import Counter

import joblib
import numpy as np
import pandas as pd

from pymokken._rbridge.answers import Call
from pymokken._rbridge.compare import DIFFERENT, EQUAL, KNOWN, R_FAILED, compare
from pymokken._rbridge.session import RSession
from pymokken._rbridge.tolerances import DEFAULT, tolerance

from .awkward import BUDGETS, draw
from .pages import rewrite_section

SECONDS = 10
# How R may fail on valid input. Each has a row in docs/differences.md.
R_STOPS = {
    "no answer within": " ".join(BUDGETS),
    "no lowerbound provided": "aisp",
    "dim(X) must have a positive length": "check_iio check_ca",
    "subscript out of bounds": "check_errors",
    "essentially constant": "check_iio",
    "not enough 'x' observations": "check_iio",
    "missing value where TRUE/FALSE needed": "check_iio aisp",
}


def outcome(seed, call, comparison):
    """The seed, the function, the verdict, the largest difference and a note."""
    exact = [f for f in comparison.having(EQUAL) if tolerance(call.function, f.path) == DEFAULT]
    largest = np.fmax.reduce([np.nan, *(finding.difference for finding in exact)])
    status = next((s for s in (DIFFERENT, R_FAILED, KNOWN) if comparison.having(s)), EQUAL)
    note = comparison.having(status)[0].note
    if status == R_FAILED and not any(
        text in note and call.function in where.split() for text, where in R_STOPS.items()
    ):
        status = DIFFERENT
    elif status == EQUAL and note:
        status = "both refuse"
    return seed, call.function, status, largest, note


def outcomes(seeds):
    with RSession(SECONDS) as r:
        drawn = ((seed, *draw(seed)) for seed in seeds)
        return [outcome(seed, call, compare(call, X, r.answer(call, X))) for seed, call, X in drawn]


def table(found):
    lines = [
        "| Function | Compared | Largest difference | Known | Unexplained | No answer |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    parts = [(f"`{name}`", found[found.function == name]) for name in BUDGETS]
    for name, rows in [*parts, ("All", found)]:
        counts = Counter(rows.status)
        compared, unanswered = (
            counts[EQUAL] + counts[KNOWN] + counts[DIFFERENT],
            counts[R_FAILED] + counts["both refuse"],
        )
        cells = f"{compared:,} | {rows.largest.max():.0e} | {counts[KNOWN]} | {counts[DIFFERENT]}"
        cells += f" | {unanswered}"
        lines.append(f"| {name} | {cells.replace('0e+00', '0')} |")
    return "\n".join(lines)


def shrink(call, X, r):
    """Drop blocks of rows and columns for as long as the disagreement stays."""

    def cut(rows, columns):
        arguments = {
            k: v[rows] if k in ("level_two_var", "group_var") else v
            for k, v in call.arguments.items()
        }
        return Call(call.function, arguments), X.iloc[rows, columns]

    kept = [np.arange(size) for size in X.shape]
    for axis in (1, 0, 1, 0):
        size = len(kept[axis]) // 2
        while size:
            for start in reversed(range(0, len(kept[axis]), size)):
                trial = [*kept]
                trial[axis] = np.delete(kept[axis], slice(start, start + size))
                if min(map(len, trial)) >= 2 and any(
                    f.path for f in compare(*cut(*trial), r.answer(*cut(*trial))).having(DIFFERENT)
                ):
                    kept = trial
            size //= 2
    return cut(*kept)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=6000)
    parser.add_argument("--shrink", type=int, metavar="SEED")
    options = parser.parse_args()
    if options.shrink is not None:
        with RSession(SECONDS) as r:
            call, X = shrink(*draw(options.shrink), r)
            print(compare(call, X, r.answer(call, X)).describe(), file=sys.stderr)
        per_row = {k: v for k, v in call.arguments.items() if k in ("level_two_var", "group_var")}
        print(X.assign(**per_row)[[*per_row, *X]].to_csv(index=False), end="")
        return 0
    seeds = range(options.first, options.first + options.count)
    batches = [seeds[start : start + 250] for start in range(0, len(seeds), 250)]
    done = joblib.Parallel(-1, verbose=10)(map(joblib.delayed(outcomes), batches))
    found = pd.DataFrame(
        [row for rows in done for row in rows],
        columns=["seed", "function", "status", "largest", "note"],
    )
    if seeds == range(6000):
        rewrite_section("validation.md", "random", table(found))
    else:
        print(table(found))
    for (status, function, note), rows in found[found.status != EQUAL].groupby(
        ["status", "function", found.note.str[:70]]
    ):
        print(f"{status}: {function}: {note}: {len(rows)}, such as seeds {rows.seed.tolist()[:5]}")
    for row in (unexplained := found[found.status == DIFFERENT]).itertuples():
        print(f"UNEXPLAINED: seed {row.seed}, {row.function}: {row.note}")
    return int(len(unexplained) > 0)


if __name__ == "__main__":
    sys.exit(main())
