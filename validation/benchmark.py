"""Time R and pymokken on the same data in one run: ``tox -e bench``.

Both get the same number of BLAS threads. Each timing starts from a data frame, and nothing is
kept between calls. Name parts of the rows' titles to run only those: ``tox -e bench -- aisp``.
"""

import os
import sys

THREADS = os.environ.setdefault("OPENBLAS_NUM_THREADS", str(min(os.cpu_count(), 2)))

import platform  # noqa: E402
import statistics  # noqa: E402
import time  # noqa: E402
import warnings  # noqa: E402
from typing import NamedTuple  # noqa: E402

import numpy as np  # noqa: E402

import pymokken as mk  # noqa: E402
from pymokken._rbridge.session import RSession  # noqa: E402

from .make_data import graded  # noqa: E402

SWEEP = np.arange(12) / 20


class Row(NamedTuple):
    title: str
    r_code: str
    call: object
    target: float
    data: object = None


ROWS = [
    Row("coefH with SEs", "coefH(X, results = FALSE)", mk.coefH, 200),
    Row("aisp", "aisp(X)", mk.aisp, 150),
    Row("aisp, 12 lower bounds", "aisp(X, (0:11) / 20)", lambda X: mk.aisp(X, SWEEP), 400),
    Row(
        "check_monotonicity",
        "summary(check.monotonicity(X))",
        lambda X: mk.check_monotonicity(X).summary(),
        20,
    ),
    Row("check_reliability", "check.reliability(X)", mk.check_reliability, 30),
]


def standard_data():
    return graded(np.random.default_rng(1), 2000, 20, 5, slope=2.0)


def median_seconds(call, budget=1.0):
    """The median of as many calls as fit the budget, and at least three, after one warm-up."""
    call()
    times, end = [], time.perf_counter() + budget
    while len(times) < 3 or time.perf_counter() < end:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def r_seconds(r, code, X, budget=3.0):
    """The same, timed inside R. A call that alone exceeds the budget is made once."""
    answer = r.evaluate(
        f"""library(mokken); X <- as.data.frame(X); times <- c()
        while (sum(times) < {budget}) times <- c(times, system.time({code})[["elapsed"]])
        median(if (length(times) > 2) times[-1] else times)""",
        X=X,
    )
    if answer.error:
        raise SystemExit(f"{code}: {answer.error}")
    return answer.number()


def main(wanted):
    warnings.simplefilter("ignore", mk.MokkenWarning)
    missed = 0
    with RSession(timeout=900) as r:
        blas = r.evaluate("extSoftVersion()[['BLAS']]").leaves[""].values.item()
        print(f"{r.versions()}, Python {platform.python_version()}, NumPy {np.__version__}")
        print(f"{THREADS} thread(s) each. R's BLAS: {blas}")
        if "openblas" not in blas.lower():
            raise SystemExit("R must use OpenBLAS, as NumPy does. On Debian, install libopenblas0.")
        print("\n| Call | R (s) | pymokken (ms) | Times faster | Target |\n|---|--:|--:|--:|--:|")
        for row in ROWS:
            if wanted and not any(part in row.title for part in wanted):
                continue
            X = standard_data() if row.data is None else row.data()
            theirs = r_seconds(r, row.r_code, X)
            ours = median_seconds(lambda row=row, X=X: row.call(X))
            short = theirs / ours < row.target
            missed += short
            cells = f"{theirs:.2f} | {1000 * ours:.1f} | {theirs / ours:,.0f} | {row.target:g}"
            print(f"| {row.title} | {cells}{' MISSED' * short} |", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(1 if main(sys.argv[1:]) else 0)
