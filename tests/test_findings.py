"""Every verdict on both sides of its threshold, with the numbers that it prints."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pymokken as mk

from . import plain

pytestmark = pytest.mark.filterwarnings("ignore::pymokken.MokkenWarning")
X = plain.scores(n=400, noise=0.8)


@pytest.fixture(scope="module")
def result():
    return mk.analyze(X, group_var=np.arange(400) % 2, n_boot=10)


def said(result, topic):
    (row,) = result.findings.query("topic == @topic").itertuples()
    return row.verdict, row.finding


def altered(result, check, **fields):
    (scale,) = result.scales
    return replace(result, scales=(replace(scale, **{check: replace(scale[check], **fields)}),))


def test_scalability_prints_h_and_its_interval(result):
    H, se = plain.coefficients(X)[-1], plain.standard_errors(X)[-1]
    verdict, text = said(result, "Scalability")
    assert verdict == "good"
    assert f"H = {H:.2f} (95% interval {H - 1.96 * se:.2f} to {H + 1.96 * se:.2f})" in text


@pytest.mark.parametrize(("Hi", "verdict"), [(0.3, "good"), (0.299, "caution")])
def test_an_hi_below_the_bound(result, Hi, verdict):
    values = pd.Series([Hi, 0.5, 0.5, 0.5, 0.5], index=X.columns)
    assert said(altered(result, "scalability", Hi=values), "Scalability")[0] == verdict


@pytest.mark.parametrize(("MS", "verdict"), [(0.7, "good"), (0.69, "caution")])
def test_reliability(result, MS, verdict):
    found = altered(result, "reliability", MS=MS, lambda_2=0.61, alpha=0.52)
    assert said(found, "Reliability") == (verdict, f"MS = {MS:.2f}, lambda-2 = 0.61, alpha = 0.52.")


@pytest.mark.parametrize(
    ("p", "verdict", "words"), [(0.05, "good", "does not differ"), (0.049, "caution", "H differs")]
)
def test_groups(result, p, verdict, words):
    found, text = said(altered(result, "groups", p_value=p, T=3.21), "Groups")
    assert found == verdict
    assert words in text
    assert f"T = 3.21, df = 1, p = {p:.3f}" in text


@pytest.mark.parametrize(("share", "verdict"), [(0.81, "good"), (0.79, "caution")])
def test_stability(result, share, verdict):
    together = pd.DataFrame(1.0, index=X.columns, columns=X.columns)
    together.loc["c", :] = together.loc[:, "c"] = share
    stability = replace(result.stability, together=together, same_partition=0.7)
    found, text = said(replace(result, stability=stability), "Stability")
    assert (found, "Borderline: c." in text) == (verdict, verdict == "caution")
    assert "70% of 10 resamples" in text


@pytest.mark.parametrize(
    ("HT", "verdict", "words"),
    [
        (0.29, "caution", "too loosely"),
        (0.3, "good", "some accuracy"),
        (0.49, "good", "some accuracy"),
        (0.5, "good", "accurately"),
    ],
)
def test_ordering(result, HT, verdict, words):
    found = altered(result, "ordering", HT=HT, items_removed=pd.Series(dtype=int))
    assert said(found, "Item ordering")[0] == verdict
    assert f"HT = {HT:.2f}" in said(found, "Item ordering")[1]
    assert words in said(found, "Item ordering")[1]


@pytest.mark.parametrize(("crit", "verdict"), [(39, "good"), (40, "caution")])
def test_monotonicity(result, monkeypatch, crit, verdict):
    table = pd.DataFrame({"crit": [0, crit], "#vi": [0, 2], "#ac": 9}, index=["a", "b"])
    monkeypatch.setattr(mk.MonotonicityResult, "summary", lambda _: table)
    found, text = said(result, "Monotonicity")
    assert found == verdict
    assert str(crit) in text


@pytest.mark.parametrize(("n", "verdict"), [(249, "caution"), (250, "fact")])
def test_rows(n, verdict):
    assert said(mk.analyze(X.head(n)), "Rows") == (
        verdict,
        f"All {n} rows were used, with 5 items.",
    )


def test_a_copied_item_depends_positively():
    data = plain.scores(n=1000, items=10, noise=0.8)
    data["b"] = data["a"].mask(data.index % 5 == 0, data["b"])
    verdict, text = said(mk.analyze(data), "Local dependence")
    assert verdict == "caution"
    assert "a with b (positive)" in text
