"""A known difference excuses only its own function, parts, cells and cause."""

import math
from unittest import mock

import pytest

import pymokken as mk
from pymokken._rbridge import known
from pymokken._rbridge.answers import Answer, Call

from .comparing import DIFFERENT, EQUAL, KNOWN, R_FAILED, X, answer, compared, leaf, statuses

NAN, INF = math.nan, math.inf
REFUSAL = mk.MokkenError("no")


def rule(functions="check_bounds", path=".*", applies=lambda e: True, reason="why", **options):
    return known.Rule(functions, path, applies, reason, **options)


@pytest.fixture
def rules(monkeypatch):
    return lambda *listed: monkeypatch.setattr(known, "RULES", listed)


def test_an_excused_part_keeps_its_difference_and_an_equal_one_stays_equal(rules):
    rules(rule())
    equal, excused = compared({"a": 1, "b": 0.5}, {"a": 1, "b": 0.25}).findings
    assert equal[:4] == ("a", EQUAL, 0, "")
    assert excused[:4] == ("b", KNOWN, 0.25, "why")


def test_a_rule_needs_its_cause(rules):
    rules(rule(applies=lambda e: False))
    assert statuses({"a": 1, "b": 1}, {"a": 0, "b": 0}) == {"a": DIFFERENT, "b": DIFFERENT}


@pytest.mark.parametrize(
    ("function", "status"),
    [("MLcoefH", KNOWN), ("ICC", KNOWN), ("coefH", DIFFERENT), ("aisp", DIFFERENT)],
)
def test_a_rule_needs_the_whole_name_of_its_function(rules, function, status):
    rules(rule("MLcoefH ICC"))
    assert statuses(1, {"": 0}, function) == {"": status}


@pytest.mark.parametrize(
    ("path", "status"),
    [("H", KNOWN), ("Z\ni", KNOWN), ("Hi", DIFFERENT), ("se.H", DIFFERENT), ("h", DIFFERENT)],
)
def test_a_rule_needs_the_whole_path(rules, path, status):
    rules(rule(path="H|Z.*"))
    assert statuses({path: 1}, {path: 0}) == {path: status}


@pytest.mark.parametrize(
    ("ours", "theirs", "status"),
    [
        ([1, 1], [0, 0], KNOWN),
        ([1, 2], [0, 2], KNOWN),
        ([1, 2], [0, 0], DIFFERENT),
        ([2, 1], [0, 0], DIFFERENT),
        ([2, 2], [0, 0], DIFFERENT),
        ([0, 0], [1, 1], DIFFERENT),
        ([1, 1], [0, 0, 0], DIFFERENT),
        ([1, 1], leaf([0, 0], "ab"), DIFFERENT),
        ([1, 1], ["0", "0"], DIFFERENT),
    ],
)
def test_every_cell_that_differs_must_fit(rules, ours, theirs, status):
    rules(rule(cells=lambda here, there: (here == 1) & (there == 0)))
    assert statuses({"a": ours}, {"a": theirs}) == {"a": status}


@pytest.mark.parametrize(
    ("options", "ours", "status"),
    [
        ({"refusal": True}, REFUSAL, KNOWN),
        ({"refusal": True}, 1, DIFFERENT),
        ({}, REFUSAL, DIFFERENT),
        ({}, 1, KNOWN),
    ],
)
def test_a_rule_is_either_for_refusals_or_for_answers(rules, options, ours, status):
    rules(rule(**options))
    assert statuses(ours, {"": 0}) == {"": status}


def test_no_rule_hides_an_error_in_r(rules):
    rules(rule())
    assert statuses(1, Answer(error="nein")) == {"": R_FAILED}


def test_the_first_rule_that_holds_gives_the_reason(rules):
    rules(
        rule("aisp", reason="another function"),
        rule(applies=lambda e: False, reason="no cause"),
        rule(reason="first"),
        rule(reason="second"),
    )
    assert [found.note for found in compared(1, {"": 0}).findings] == ["first"]


def test_a_cause_is_checked_once_per_call_on_that_call(rules):
    cause, unused = mock.Mock(side_effect=[True, False]), mock.Mock()
    rules(rule(path="c", applies=unused), rule(applies=cause))
    ours, theirs = {"a": 1, "b": 1}, answer({"a": 0, "b": 0})
    assert statuses(ours, theirs, minvi=0.1) == {"a": KNOWN, "b": KNOWN}
    (evidence,) = cause.call_args.args
    assert evidence.call == Call("check_bounds", {"minvi": 0.1})
    assert evidence.X is X
    assert evidence.result is ours
    assert evidence.answer is theirs
    assert (evidence.argument("minvi", 7), evidence.argument("alpha", 7)) == (0.1, 7)
    assert statuses(ours, theirs) == {"a": DIFFERENT, "b": DIFFERENT}
    unused.assert_not_called()


@pytest.mark.parametrize(("arguments", "status"), [({}, KNOWN), ({"seed": 0}, DIFFERENT)])
def test_imputation_is_excused_only_without_a_seed(arguments, status):
    assert statuses(1, {"": 0}, "twoway", **arguments) == {"": status}


@pytest.mark.parametrize(("search", "status"), [("ga", KNOWN), ("normal", DIFFERENT)])
def test_only_the_genetic_search_is_excused_for_being_random(search, status):
    assert statuses([1, 1], {"": [0, 0]}, "aisp", search=search) == {"": status}


@pytest.mark.parametrize(
    ("ours", "status"), [([INF, 2], KNOWN), ([NAN, 2], KNOWN), ([INF, 3], DIFFERENT)]
)
def test_a_division_by_zero_excuses_no_ordinary_number_beside_it(ours, status):
    assert mk.coefH(X).H == 1
    assert statuses({"Zi": ours}, {"Zi": [1e16, 2]}, "coefZ") == {"Zi": status}


@pytest.mark.parametrize(
    ("function", "message"),
    [("ICC", "the same score"), ("check_iio", "cannot be combined with clustered items")],
)
def test_only_the_listed_refusals_are_excused(function, message):
    assert statuses(mk.MokkenError(message), {"H": 0}, function) == {"": KNOWN}
    assert statuses(REFUSAL, {"H": 0}, function) == {"": DIFFERENT}
