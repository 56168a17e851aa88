"""Calls that worked in the first release keep their types, columns and stored answers."""

import numpy as np
import pandas as pd
import pytest

import pymokken as mk
from pymokken._cli import main

from .stored_results import FILES

pytestmark = pytest.mark.filterwarnings("ignore::pymokken.MokkenWarning")
LSAT = mk.data("lsat7").sample(200, random_state=np.random.RandomState(0)).reset_index(drop=True)
ITEMS = "1:5"


def written(folder, **columns):
    LSAT.assign(**columns).to_csv(folder / "scores.csv", index=False)
    return str(folder / "scores.csv")


def simulated(n):
    rng = np.random.default_rng(1)
    latent = 3 * rng.normal(size=(n, 1)) + rng.logistic(size=(n, 3))
    return pd.DataFrame(np.digitize(latent, [-1, 1]), columns=list("abc"))


@pytest.mark.parametrize("style", ["{}", "{:03}"])
def test_answers_saved_with_a_cluster_column_replay(style, tmp_path):
    path = written(tmp_path, school=[style.format(row // 5) for row in range(200)])
    options = ["--items", ITEMS, "--cluster", "school", "--functions", "coefH"]
    saved = str(FILES / "clustered-r-answers-v1.json")
    assert main(["crosscheck", path, *options, "--against", saved]) == 0


def test_kept_numbers_are_floats(tmp_path):
    path = written(tmp_path, school=np.arange(200) // 5, age=["", *range(199)])
    X = mk.read_scores(path, ITEMS, keep=["school", "age"])
    assert (X.school.dtype, X.age.dtype) == (float, float)
    np.testing.assert_array_equal(X.age, [np.nan, *range(199)])


def test_missing_codes_empty_kept_cells_that_lie_apart(tmp_path):
    columns = {
        "sex": [9, 1, 2, 1] * 50,
        "weight": [-99, *np.linspace(0.5, 2, 199)],
        "school": [*range(1, 11)] * 20,
    }
    path = written(tmp_path, **columns)
    X = mk.read_scores(path, ITEMS, keep=list(columns), missing_codes=[-99, 9, 10])
    assert X[list(columns)].isna().sum().tolist() == [50, 1, 0]


def test_whole_identifiers_are_shown_without_decimals(tmp_path):
    path, report = written(tmp_path, id=np.arange(200) + 7001), tmp_path / "report.html"
    assert main(["analyze", path, "--id", "id", "--sweep", "0.3", "-o", str(report)]) == 0
    first = mk.analyze(LSAT, sweep=[0.3]).data.outliers.index[0]
    assert f">{7001 + first}<" in report.read_text(encoding="utf-8")


def test_the_partition_keeps_the_attrs_of_its_search():
    X = simulated(60)
    attrs = mk.analyze(X, search="exact").partition.attrs
    assert (attrs["n_used"], attrs["optimality"][0]["size"]) == (60, 3)


def test_a_small_sample_has_outliers_and_person_fit():
    X = simulated(25)
    found, errors = mk.analyze(X), mk.check_errors(X, corrected=True)
    assert found.data.fence == errors.UGplus["U1Gplus"]
    assert set(found.data.outliers.index) == set(X.index[errors.Gplus > found.data.fence])
    fit = mk.person_fit(X[list(found.scales[0].items)])
    np.testing.assert_allclose(found.persons["scale 1 Hi"], fit["Hi"])
    assert found.findings.set_index("topic").verdict["Outliers"] == "not evaluated"


def test_a_scale_counts_the_rows_that_pairwise_gaps_cost_it():
    X = simulated(100).astype(float).assign(noise=np.arange(100) % 2)
    X.loc[:3, ["a", "b"]] = np.nan
    h = mk.analyze(X, missing="pairwise").scales[0].scalability
    assert (h.n_used, h.n_dropped) == (96, 4)
