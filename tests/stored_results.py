"""Results of every kind to store, and all that a user can get out of one.

``python -m tests.stored_results FILE`` writes the fixture for a new format. Run it on the oldest
dependencies, because pandas and NumPy read older pickles but not newer ones.
"""

import gzip
import io
import json
import pickle
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import pymokken as mk
from pymokken._result import Result, plain

FILES = Path(__file__).resolve().parents[1] / "fixtures" / "files"


def examples():
    n = 120
    rng = np.random.default_rng(1)
    clusters = np.arange(n) // 4
    trait = rng.normal(size=n) + rng.normal(size=n)[clusters]
    latent = trait[:, None] + rng.logistic(size=(n, 4)) + [0.6, 0.2, -0.2, -0.6]
    X = np.digitize(latent, [-0.8, 0.8])
    noisy = np.column_stack([X[:, :3], rng.integers(3, size=n)])  # gives violations
    gaps = np.where(rng.random(X.shape) < 0.05, np.nan, X)
    weights, groups = rng.uniform(0.5, 2, n), clusters % 2
    rated = np.column_stack([clusters, X])
    steps = np.array([[8, 4], [7, 3], [5, 2], [6, 1]]).T
    return {
        "coefH": mk.coefH(X, ci=0.9, group_var=groups),
        "coefH without se": mk.coefH(X, se=False),
        "coefH clustered": mk.coefH(X, level_two_var=clusters),
        "coefH pairwise": mk.coefH(gaps, missing="pairwise"),
        "coefH weighted": mk.coefH(X, weights=weights),
        "coefH weighted clustered": mk.coefH(X, weights=weights, level_two_var=clusters),
        "coefH fixed order": mk.coefH(X, fixed_itemstep_order=steps),
        "coefH groups alone": mk.coefH(X, group_var=groups).Groups,
        "coefZ": mk.coefZ(X),
        "monotonicity": mk.check_monotonicity(noisy, minsize=30),
        "monotonicity two-level": mk.check_monotonicity(X, minsize=30, level_two_var=clusters),
        "monotonicity tables alone": mk.check_monotonicity(X, minsize=30).results,
        "monotonicity of one item": mk.check_monotonicity(X, minsize=30).results[0],
        "restscore": mk.check_restscore(noisy, minsize=30),
        "restscore of one pair": mk.check_restscore(noisy, minsize=30).results[0],
        "pmatrix": mk.check_pmatrix(noisy, minvi=0.01),
        "iio": mk.check_iio(noisy, minsize=30),
        "iio MSCPM": mk.check_iio(noisy, "MSCPM", minsize=30),
        "iio IT": mk.check_iio(noisy, "IT", minsize=30),
        "iio two-level": mk.check_iio(X, minsize=30, level_two_var=clusters),
        "iio clustered items": mk.check_iio(X, minsize=30, fixed_item_order=[1, 1, 2, 3]),
        "iio summary": mk.check_iio(noisy, minsize=30).summary(),
        "ca": mk.check_ca(X, True),
        "bounds": mk.check_bounds(X, upper=True),
        "errors": mk.check_errors(X, returnOplus=True),
        "norms": mk.check_norms(X.sum(axis=1)),
        "reliability": mk.check_reliability(X, irc=True),
        "reliability bounds": mk.reliability_bounds(X, testlets=[1, 1, 2, 2], n_starts=3),
        "MLcoefH": mk.MLcoefH(rated, ci=True, cov_mat=True),
        "MLcoefZ": mk.MLcoefZ(rated),
        "ICC": mk.ICC(rated),
        "scale test": mk.scale_test(X),
        "item bias": mk.item_bias(X, groups),
        "robustness": mk.robustness(X, groups),
        "steps": mk.aisp_steps(noisy),
        "P matrices": mk.p_matrices(X),
        "simulation": mk.simulate(5, [0, 1], rng=0),
        "pooled": mk.pool_coefH([X, noisy]),
        "stability": mk.aisp_stability(noisy, n_boot=5),
        "analysis": mk.analyze(
            gaps, group_var=groups, level_two_var=clusters, n_imputations=2, n_boot=3, minsize=30
        ),
        "analysis weighted": mk.analyze(noisy, weights=weights, minsize=30),
        "crosscheck": mk.crosscheck(mk.data("lsat7"), against=FILES / "lsat7-r-answers-v1.json"),
    }


def contents(value):
    """Every field at every depth, also those computed on demand, and every summary."""
    if isinstance(value, Result):
        # An analysis words its findings anew, by the rules of the release that opens it.
        found = {key: contents(value[key]) for key in value if key != "findings"}
        if hasattr(value, "summary"):
            found["summary()"] = contents(value.summary(rounded=False))
        return found
    if isinstance(value, Mapping):
        return {key: contents(entry) for key, entry in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [contents(entry) for entry in value]
    return plain(value)


def plotted(result):
    """The heights of each curve, the range of each band, and the cells of each heat map."""
    figure = result.plot()
    drawn = []
    for axes in figure.axes:
        drawn += [line.get_ydata() for line in axes.lines]
        drawn += [image.get_array() for image in axes.images]
        for collection in axes.collections:
            if collection.get_array() is None:
                heights = [path.vertices[:, 1] for path in collection.get_paths()]
                drawn += [[y.min(), y.max()] for y in heights]
    pyplot.close(figure)
    return [np.ma.filled(np.ma.asarray(y, dtype=float), np.nan).ravel().tolist() for y in drawn]


def names_in(stored):
    """What a pickle imports from this package."""
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Noting(io.BytesIO(stored)).load()
    return {name for name in names if name.startswith("pymokken")}


def write_fixture(path):
    """Per kind: the pickle, and the JSON of its contents and its plot. Never overwrites."""
    kinds = {}
    for kind, result in examples().items():
        expected = {"contents": contents(result)}
        if hasattr(result, "plot"):
            expected["plotted"] = plotted(result)
        kinds[kind] = pickle.dumps(result, protocol=4), json.dumps(expected)
    with open(path, "xb") as file:
        file.write(gzip.compress(pickle.dumps(kinds, protocol=4), mtime=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", mk.MokkenWarning)
    write_fixture(sys.argv[1])
