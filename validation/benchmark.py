"""Time R and pymokken on the same data in one run: ``tox -e bench``.

Both get the same number of BLAS threads. Each timing starts from a data frame, and nothing is
kept between calls. A full run rewrites its tables in docs/speed.md.
Name parts of the rows' titles to run only those: ``tox -e bench -- aisp``.
"""

import os
import sys

THREADS = os.environ.setdefault("OPENBLAS_NUM_THREADS", str(min(os.cpu_count(), 2)))

import platform  # noqa: E402
import warnings  # noqa: E402
from functools import partial  # noqa: E402
from typing import NamedTuple  # noqa: E402

import numpy as np  # noqa: E402

import pymokken as mk  # noqa: E402
from pymokken._rbridge.session import RSession  # noqa: E402

from .genetic_quality import genetic_table  # noqa: E402
from .pages import rewrite_section  # noqa: E402
from .timing import benchmark_data, median_seconds  # noqa: E402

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
    Row("check_iio", "summary(check.iio(X))", lambda X: mk.check_iio(X).summary(), 50),
    Row(
        "check_restscore",
        "summary(check.restscore(X))",
        lambda X: mk.check_restscore(X).summary(),
        40,
    ),
    Row("check_pmatrix", "summary(check.pmatrix(X))", lambda X: mk.check_pmatrix(X).summary(), 100),
    Row("check_errors", "check.errors(X)", mk.check_errors, 500),
    Row("check_ca", "check.ca(X)", mk.check_ca, 200),
    Row("aisp, type_z WB", "aisp(X, type.z = 'WB')", lambda X: mk.aisp(X, type_z="WB"), 100),
    Row("MLcoefH, SWMD", "MLcoefH(X)", mk.MLcoefH, 50, lambda: mk.data("SWMD").iloc[:, :7]),
    Row(
        "reliability_bounds, 80 items",
        "psych::glb.algebraic(cov(X))",
        mk.reliability_bounds,
        1,
        lambda: benchmark_data(items=80),
    ),
    Row("aisp_stability, 1,000 resamples", "for (k in 1:5) aisp(X)", mk.aisp_stability, 1),
    Row(
        "aisp exact, acl 1-50",
        "for (k in 1:10) aisp(X, search = 'ga')",
        lambda X: mk.aisp(X, search="exact"),
        1,
        lambda: mk.data("acl").iloc[:, :50],
    ),
]


def r_seconds(r, code, X, budget=3.0):
    """The median time, measured inside R. A call that alone exceeds the budget is made once."""
    answer = r.evaluate(
        f"""library(mokken); X <- as.data.frame(X); times <- c()
        while (sum(times) < {budget}) times <- c(times, system.time({code})[["elapsed"]])
        median(if (length(times) > 2) times[-1] else times)""",
        X=X,
    )
    if answer.error:
        raise SystemExit(f"{code}: {answer.error}")
    return answer.number()


def timing_table(r, rows):
    lines, missed = (
        ["| Call | R (s) | pymokken (ms) | Times faster | Target |", "|---|--:|--:|--:|--:|"],
        0,
    )
    for row in rows:
        X = benchmark_data() if row.data is None else row.data()
        theirs, ours = r_seconds(r, row.r_code, X), median_seconds(partial(row.call, X))
        short, speedup = theirs / ours < row.target, theirs / ours
        missed += short
        cells = (
            f"{theirs:.2f} | {1000 * ours:,.1f} | {speedup:,.{int(speedup < 10)}f} | {row.target:g}"
        )
        lines.append(f"| {row.title} | {cells}{' MISSED' * short} |")
    return "\n".join(lines), missed


def main(wanted):
    warnings.simplefilter("ignore", mk.MokkenWarning)
    with RSession(timeout=900) as r:
        blas = r.evaluate("extSoftVersion()[['BLAS']]").leaves[""].values.item()
        print(f"{r.versions()}, Python {platform.python_version()}, NumPy {np.__version__}")
        print(f"{THREADS} thread(s) each. R's BLAS: {blas}\n", flush=True)
        if "openblas" not in blas.lower():
            raise SystemExit("R must use OpenBLAS, as NumPy does. On Debian, install libopenblas0.")
        rows = [row for row in ROWS if not wanted or any(part in row.title for part in wanted)]
        tables = {"R": timing_table(r, rows)}
        if not wanted or "genetic" in wanted:
            tables["genetic"] = genetic_table(r)
    for name, (text, _) in tables.items():
        if wanted:
            print(text)
        else:
            rewrite_section("speed.md", name, text)
    return sum(missed for _, missed in tables.values())


if __name__ == "__main__":
    sys.exit(1 if main(sys.argv[1:]) else 0)
