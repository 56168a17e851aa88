"""Scores that are probably no answers: codes for a missing answer, and slips of the hand."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._errors import DoubtfulScoreWarning, listing, warn
from .table import Table

# For each item, how often each score was given.
Counts: TypeAlias = Mapping[str, Mapping[int, int]]

_TYPICAL_CODE = re.compile(r"7+|8+|9+[6-9]?|66+")
_MOST_CATEGORIES = 15  # with more, the items are sliders, whose scores have gaps
_SLIDER_TOP = 100
_RARE_SHARE = 0.1  # an untypical number that is given more often than this is taken for a score
_WIDE_GAP = 3  # unused scores; a wider gap tells no more
_TELLING_GAP = 20  # the answers that an item's gap would hold, if its scale went on
_MOST_STRAYS = 5
_STRAY_SHARE = 0.001  # more than one stray must be at most this share of the answers
_STRAY_ODDS = 30  # a stray is this many times rarer than the trend of its neighbours predicts
_MOST_NAMED = 6


class Doubt(NamedTuple):
    """A "code" lies apart from the answer scale. A "stray" adjoins it, but is far too rare."""

    item: str
    score: int
    count: int  # type: ignore[assignment]
    kind: Literal["code", "stray"]


def is_typical_code(value: float) -> bool:
    """Whether surveys commonly use this number for a missing answer: -1, 9, 88, 97, 999, ..."""
    if value < 0:
        return True
    return float(value).is_integer() and bool(_TYPICAL_CODE.fullmatch(str(int(value))))


def score_counts(table: Table) -> dict[str, dict[int, int]]:
    """Each column's count of each whole number in it."""
    counts = {}
    for label, column in zip(table.labels, table.values.T, strict=True):
        values, times = np.unique(column[np.isfinite(column)], return_counts=True)
        pairs = zip(values.tolist(), times.tolist(), strict=True)
        counts[label] = {int(value): n for value, n in pairs if value % 1 == 0}
    return counts


def doubtful_scores(counts: Counts) -> list[Doubt]:
    """The codes and then the strays, each in the order of the items."""
    given = without(counts, [])
    shared = _shared_codes(pooled(given.values()))
    codes = [
        Doubt(item, score, own[score], "code")
        for item, own in given.items()
        for score in sorted(shared & own.keys())
    ]
    codes += _codes_of_single_items(without(given, codes))
    rest = without(given, codes)
    strays = _strays(rest, outward=-1) + _strays(rest, outward=1)
    place = {item: j for j, item in enumerate(given)}
    return sorted(codes + strays, key=lambda d: (d.kind, place[d.item], d.score))


def without(counts: Counts, doubts: Iterable[Doubt]) -> dict[str, dict[int, int]]:
    """The counts without the doubtful scores, and without those that nobody gave."""
    kept = {item: {s: n for s, n in own.items() if n} for item, own in counts.items()}
    for doubt in doubts:
        del kept[doubt.item][doubt.score]
    return kept


def pooled(items: Iterable[Mapping[int, int]]) -> Counter[int]:
    total = Counter[int]()
    for own in items:
        total.update(own)
    return total


def next_in_trend(counts: Mapping[int, int], end: int, outward: int) -> float:
    """The count just beyond ``end``, if the counts went on falling as they do towards it."""
    last, before = counts.get(end, 0), counts.get(end - outward, 0)
    return last * last / before if before > last else last


def _shared_codes(counts: Counter[int]) -> set[int]:
    """The numbers that lie apart from the scores of all items together."""
    values = sorted(counts)
    codes = {value for value in values if value < 0} - _bipolar_scale(counts)
    ordinary = [value for value in values if not is_typical_code(value)]
    if not ordinary:
        ordinary = [value for value in values if value >= 0][:1]
    if not ordinary:
        return codes
    # Walk up from the commonest answer, until a gap that the scale itself cannot explain.
    start, low = max(ordinary, key=counts.__getitem__), ordinary[0]
    unit = math.gcd(*(value - low for value in ordinary)) if len(ordinary) > 2 else 1
    top, slider, rare = start, len(ordinary) > _MOST_CATEGORIES, _RARE_SHARE * counts.total()
    for value in (v for v in values if v > start):
        typical = is_typical_code(value)
        if typical and not (slider and value <= _SLIDER_TOP):
            allowed = unit
        else:
            allowed = max(top - low, 2 * unit)
        if value - top > allowed and (typical or counts[value] < rare):
            codes.add(value)
        else:
            top = value
    return codes


def _bipolar_scale(counts: Counter[int]) -> set[int]:
    """The scores from -k to k, if all of them occur and the scale ends at k."""
    k = 0
    while k + 1 in counts:
        k += 1
    scale = set(range(-k, k + 1))
    return scale if scale <= counts.keys() else set()


def _codes_of_single_items(counts: Counts) -> list[Doubt]:
    """Typical codes beyond the point where an item's scale ends, though other items go on."""
    ends, at_end = {}, defaultdict(list)
    for item, own in counts.items():
        if len(own) > 1:
            end = min(own)
            while end + 1 in own:
                end += 1
            only_codes_beyond = all(is_typical_code(score) for score in own if score > end)
            if min(own) < end < min(own) + _MOST_CATEGORIES and only_codes_beyond:
                ends[item] = end
                at_end[end].append(next_in_trend(own, end, 1))
    found = []
    for item, end in ends.items():
        beyond = sorted(score for score in counts[item] if score > end)
        if beyond:
            # Items that end at the same score vouch for each other, and a wide gap tells more.
            expected = sum(at_end[end]) / math.sqrt(len(at_end[end]))
            if expected * min(beyond[0] - end - 1, _WIDE_GAP) >= _TELLING_GAP:
                found += [Doubt(item, score, counts[item][score], "code") for score in beyond]
    return found


def _strays(counts: Counts, outward: int) -> list[Doubt]:
    """The strays below the scale (``outward`` -1), or above it (1)."""
    by_end = defaultdict(list)
    for item, own in counts.items():
        if own:
            by_end[max(own) if outward > 0 else min(own)].append(item)
    found = []
    for score, items in by_end.items():
        end = score - outward
        # Only items that reach two scores into the scale can be on it.
        having, lacking = (
            [item for item in group if any((end - s) * outward > 0 for s in counts[item])]
            for group in (items, by_end.get(end, []))
        )
        if not having or len(lacking) < len(having):
            continue
        total = pooled(counts[item] for item in having + lacking)
        few = min(max(1, _STRAY_SHARE * total.total()), _MOST_STRAYS)
        most = min(few, next_in_trend(total, end, outward) / _STRAY_ODDS)
        if total[score] <= most:
            found += [Doubt(item, score, counts[item][score], "stray") for item in having]
    return found


def warn_of_doubts(doubts: list[Doubt], table: Table) -> None:
    """Name each code with its items, and each stray with its item and row."""
    items_with = defaultdict(list)
    for doubt in doubts:
        if doubt.kind == "code":
            items_with[doubt.score].append(doubt)
    if items_with:
        places = [
            f"{score} in {listing(d.item for d in found)} ({sum(d.count for d in found)} time(s))"
            for score, found in sorted(items_with.items())
        ]
        warn(
            f"Some scores lie apart from the answer scale: {'; '.join(places[:_MOST_NAMED])}. They "
            "were used as scores. If they are codes for missing answers, the result is wrong: "
            "replace them by NaN.",
            DoubtfulScoreWarning,
        )
    cells = []
    for doubt in doubts:
        if doubt.kind == "stray":
            column = table.labels.index(doubt.item)
            rows = np.flatnonzero(table.values[:, column] == doubt.score)
            cells += [f"{table.cell(int(row), column)} holds {doubt.score}" for row in rows]
    if cells:
        warn(
            f"{'; '.join(cells[:_MOST_NAMED])}. That is just outside the scale of the other "
            "answers, and was used as a score. If it is a slip, correct it or replace it by NaN.",
            DoubtfulScoreWarning,
        )
