"""What users stored, in any version of a format, opens whole. Never rewrite these fixtures."""

import dataclasses
import gzip
import inspect
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import pymokken as mk
from pymokken import _result, _stored
from pymokken._cli import main

from .stored_results import FILES, contents, names_in, plotted

pytestmark = pytest.mark.filterwarnings("ignore::pymokken.MokkenWarning")


def read(name):
    return pickle.loads(gzip.decompress((FILES / name).read_bytes()))


# Per kind of result: its pickle, made with pandas 2.0, and the JSON of its fields at that time.
PICKLES = read("results-v1.pickle.gz")
# The same for more kinds, with all their contents and plots; see `stored_results.py`.
WHOLE = {1: read("results-whole-v1.pickle.gz"), 2: read("results-whole-v2.pickle.gz")}
STORED = [(version, kind) for version in WHOLE for kind in WHOLE[version]]


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(entry, (*path, key))
    else:
        yield path, value


def assert_kept(before, now):
    """Every value is where it was. Keys may have been added, and sentences reworded."""
    now = dict(leaves(now))
    for path, value in leaves(before):
        if isinstance(value, float):
            assert now[path] == pytest.approx(value, rel=1e-9, abs=1e-12), path
        elif path == ("pymokken",) or (isinstance(value, str) and " " in value):
            assert isinstance(now[path], str), path
        else:
            assert now[path] == value, path


def assert_document_kept(before, now):
    """Findings follow today's rules: each stays, with its keys, but may move or be corrected."""
    for finding in before.pop("findings", {}).values():
        assert any(
            (other["about"], other["topic"]) == (finding["about"], finding["topic"])
            and other.keys() >= finding.keys()
            for other in now["findings"].values()
        ), finding
    assert_kept(before, now)


@pytest.mark.parametrize("kind", PICKLES)
def test_pickled_results_open(kind):
    stored, fields = PICKLES[kind]
    result = pickle.loads(stored)
    assert_document_kept(json.loads(fields), result.to_dict())
    assert repr(result)


def opened(version, kind):
    stored, expected = WHOLE[version][kind]
    return pickle.loads(stored), json.loads(expected)


@pytest.mark.parametrize(("version", "kind"), STORED)
def test_pickles_keep_their_tables_summaries_and_covariances(version, kind):
    result, expected = opened(version, kind)
    assert_kept(expected["contents"], contents(result))
    assert repr(result)


@pytest.mark.parametrize(
    ("version", "kind"), [(v, kind) for v, kind in STORED if '"plotted"' in WHOLE[v][kind][1]]
)
def test_pickles_keep_their_plots(version, kind):
    result, expected = opened(version, kind)
    drawn = plotted(result)
    assert expected["plotted"]
    for before in expected["plotted"]:
        assert any(now == pytest.approx(before, abs=1e-9, nan_ok=True) for now in drawn), before


@pytest.mark.parametrize("version", WHOLE)
def test_a_pickled_analysis_writes_its_page(version):
    analysis, expected = opened(version, "analysis")
    page = analysis.to_html()
    assert f"{expected['contents']['scales'][0]['scalability']['H']:.3f}" in page
    assert "<svg" in page or "<img" in page


def test_version_2_names_no_class_of_ours():
    for kind in WHOLE[1].keys() - {"monotonicity tables alone"}:
        again = pickle.dumps(opened(1, kind)[0])
        assert names_in(again) == names_in(WHOLE[2][kind][0]) == {"pymokken._result._restore"}, kind


@pytest.mark.parametrize("version", WHOLE)
def test_pickles_open_after_a_release_adds_fields(version, monkeypatch):
    @dataclasses.dataclass(frozen=True, eq=False)
    class LaterSample(_stored.CLASSES["sample"]):
        strata: list = dataclasses.field(default_factory=list)

    class LaterPrecision(_stored.CLASSES["precision"]):
        def __init__(self, sample, moments, lead=None, design="simple"):
            super().__init__(sample, moments, lead)
            self.design, self.n_strata = design, len(sample.strata)

    earlier = mk.ScalabilityResult
    monkeypatch.setattr(_result.Result, "_classes", dict(_result.Result._classes))

    class ScalabilityResult(earlier):
        design_effect: float = 1.0

    monkeypatch.setitem(_stored.CLASSES, "sample", LaterSample)
    monkeypatch.setitem(_stored.CLASSES, "precision", LaterPrecision)
    result, expected = opened(version, "coefH clustered")
    assert result.design_effect == 1.0
    assert (result._precision.design, result._precision.n_strata) == ("simple", 0)
    assert_kept(expected["contents"], contents(result))


def test_the_caches_in_a_version_1_pickle_are_not_trusted():
    result, expected = opened(1, "coefH clustered")
    state = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
    vars(state["_precision"])["_tables"] = "laid out as in an earlier release"
    assert_kept(expected["contents"], contents(_result._restore(1, "ScalabilityResult", state)))


def test_core_objects_keep_every_argument_of_their_constructor():
    """An argument that is not kept as an attribute would be lost in a pickle."""
    precision = opened(2, "coefH")[0]._precision
    checks = opened(2, "iio")[0]._checks
    objects = [precision, precision.sample, precision.moments, precision.moments.margins]
    objects += [checks, checks.groups, checks.tally, opened(2, "pmatrix")[0].results._matrices]
    assert {type(value) for value in objects} == set(_stored.CLASSES.values())
    for value in objects:
        assert list(_stored.arguments_of(value)) == list(inspect.signature(type(value)).parameters)


@pytest.mark.parametrize(
    ("version", "name", "state"),
    [
        (3, "ZResult", {}),
        (2, "LaterResult", {}),
        (2, "ZResult", {"later_field": np.zeros(2)}),
        (2, "ScalabilityResult", {"_precision": {"__pymokken__": "later", "arguments": {}}}),
    ],
)
def test_a_pickle_from_a_later_release_asks_for_an_upgrade(version, name, state):
    with pytest.raises(mk.MokkenError, match="newer pymokken. Upgrade"):
        _result._restore(version, name, state)


def test_result_classes_have_distinct_names():
    """A pickle finds its class by name alone."""
    code = (
        "from pymokken import _result\n"
        "_result._import_every_result()\n"
        "classes = [_result.Result]\n"
        "for cls in classes: classes += cls.__subclasses__()\n"
        "print(*(cls.__name__ for cls in set(classes)))"
    )
    names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"Analysis", "ItemMonotonicity", "PairRestscore", "PMatrixTables"} < set(names)
    assert len(names) == len(set(names))


def test_the_json_report_keeps_its_keys_and_their_meaning(capsys):
    assert main(["analyze", "--example", "lsat7", "--lowerbound", "0.15", "--format", "json"]) == 0
    before = json.loads((FILES / "lsat7-analysis-v1.json").read_text(encoding="utf-8"))
    assert before["scales"]
    assert_document_kept(before, json.loads(capsys.readouterr().out))
