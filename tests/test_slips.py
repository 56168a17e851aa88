"""Arguments that R accepts, and numbers that were meant otherwise."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import pymokken as mk

INPUTS = Path(__file__).parents[1] / "fixtures" / "inputs"
X = pd.read_csv(INPUTS / "five_items.csv")
CHECKS = [mk.check_monotonicity, mk.check_restscore, mk.check_iio, mk.check_pmatrix]


@pytest.mark.parametrize("check", CHECKS)
def test_minvi_as_a_percentage(check):
    with pytest.warns(mk.MokkenWarning, match="mean minvi=0.03"):
        check(mk.data("lsat7"), minvi=3)


def test_a_fractional_minsize():
    found = mk.check_monotonicity(X, minsize=100 / 7)
    assert found.summary()["#ac"].tolist() == [25, 36, 36, 46, 37]  # R's


@pytest.mark.parametrize("check", CHECKS)
def test_the_bands_colour_and_switch(check):
    result = check(mk.data("lsat7"))
    coloured, bare = result.plot(1, color_ci="yellow"), result.plot(1, plot_ci=False)
    bands = coloured.axes[0].collections
    assert {tuple(band.get_facecolor()[0, :3]) for band in bands} == {to_rgb("yellow")}
    assert not bare.axes[0].collections
    pyplot.close(coloured)
    pyplot.close(bare)


def test_upper_bounds_from_correlations_that_are_not_positive():
    data = pd.read_csv(INPUTS / "negative_correlation.csv")
    with pytest.warns(mk.RCompatibilityWarning, match="not positive"):
        assert mk.check_bounds(data, upper=True).UpperBounds["U1rij"].min(axis=None) < -1e9
    for bounds in mk.check_bounds(data, upper=True, corrected=True).UpperBounds.values():
        np.testing.assert_array_equal(bounds.isna(), ~np.eye(3, dtype=bool))
    sound = mk.check_bounds(X, upper=True, corrected=True).UpperBounds["U1rij"]
    assert sound.notna().all(axis=None)


def test_the_argument_order_of_mokken_2_is_recognised():
    with pytest.raises(mk.MokkenError, match="search='ga', lowerbound="):
        mk.aisp(mk.data("lsat7"), "ga", 0.3)
