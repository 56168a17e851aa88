"""What users stored with format version 1 still opens, whole. Never rewrite these fixtures."""

import gzip
import json
import pickle
from pathlib import Path

import pytest

from pymokken._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pymokken.MokkenWarning")
FILES = Path(__file__).resolve().parents[1] / "fixtures" / "files"
# Per kind of result: its pickle, made with pandas 2.0, and the JSON of its fields at that time.
PICKLES = pickle.loads(gzip.decompress((FILES / "results-v1.pickle.gz").read_bytes()))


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


@pytest.mark.parametrize("kind", PICKLES)
def test_pickled_results_open(kind):
    stored, fields = PICKLES[kind]
    result = pickle.loads(stored)
    assert_kept(json.loads(fields), result.to_dict())
    assert repr(result)


def test_the_json_report_keeps_its_keys_and_their_meaning(capsys):
    assert main(["analyze", "--example", "lsat7", "--lowerbound", "0.15", "--format", "json"]) == 0
    before = json.loads((FILES / "lsat7-analysis-v1.json").read_text(encoding="utf-8"))
    assert before["scales"]
    assert_kept(before, json.loads(capsys.readouterr().out))
