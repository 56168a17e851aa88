"""A user's script, as a type checker sees it. It is checked, never run.

Each ``type: ignore`` marks a mistake that must be caught: an unused one is an error.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from typing_extensions import assert_type

import pymokken as mk

X = mk.data("lsat7")
assert_type(X, pd.DataFrame)
assert_type(mk.__version__, str)
mk.nothing  # type: ignore[attr-defined]  # noqa: B018

# Tables
mk.coefH(np.zeros((9, 3)))
mk.coefH([[0, 1], [1, 1]])
mk.coefH(X, group_var=X["group"], level_two_var=[1, 1, 2, 2])
mk.coefH("scores.csv")  # type: ignore[arg-type]

# Choices
mk.aisp(X, search="exact")
mk.aisp(X, search="exakt")  # type: ignore[arg-type]
mk.analyze(X, search="exakt")  # type: ignore[arg-type]

# Fields
h = mk.coefH(X)
assert_type(h.H, float)
lower: float = h.H - 2 * h.se_H
h.se_H.upper()  # type: ignore[union-attr]
h.H = 1.0  # type: ignore[misc]

r = mk.check_reliability(X)
reliable: bool = r.MS > 0.7
print(r.lambda_2)
print(r.lamda_2)  # type: ignore[attr-defined]

# Summaries and plots
assert_type(mk.check_restscore(X).summary(), pd.DataFrame)
assert_type(mk.check.pmatrix(X).summary(), pd.DataFrame)
# Two-level data give two tables, hence the Any; the use is still checked as that of a table.
assert_type(mk.check_monotonicity(X).summary(), pd.DataFrame | Any)
number: float = mk.check_monotonicity(X).summary()  # type: ignore[assignment]
assert_type(mk.check_monotonicity(X).plot(), Figure)
assert_type(mk.check_iio(X).summary(), mk.OrderingSummary)
assert_type(mk.check_iio(X).HT, float)
