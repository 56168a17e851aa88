"""Turning the chosen columns' answers into scores, and refusing those that may be codes."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .._errors import MokkenError, listing
from .._input.codes import doubtful_scores, pooled, without
from . import answer_words
from .cells import is_blank, meaning, trimmed
from .columns import Column
from .raw import RawTable

_NO_ANSWER = re.compile(
    r"missing|refus|do ?n.?t know|no answer|not (applicable|asked|answered)|prefer "
    r"not|skipped|\b(dk|n/?a)\b"
)
_CODES = "list it in missing_codes (--missing-codes)"
_ORDER = "give all answers from lowest to highest as order (--order)"


def score_columns(
    table: RawTable, columns: list[Column], order: Sequence[float | str]
) -> tuple[dict[str, np.ndarray], dict[str, dict[str, int]]]:
    """Each column's scores, and for those in words or with value labels, each answer's score."""
    keys = {c.name: key for c in columns if (key := _own_key(c, order)) is not None}
    families = {
        c.name: answer_words.family_of(c.words)
        for c in columns
        if c.name not in keys and not c.numbers
    }
    for family in filter(None, set(families.values())):
        members = [c for c in columns if families.get(c.name) == family]
        shared = answer_words.scoring(family, {word for c in members for word in c.words})
        keys |= {c.name: {word: shared[word] for word in c.words} for c in members}
    numeric = [c for c in columns if c.name not in keys]
    for column in numeric:
        _require_numbers(table, column, order)
    _refuse_codes(table, numeric)
    scores, reported = {}, {}
    for column in columns:
        used = keys.get(column.name, {})
        values = np.array(
            [used.get(a, a if isinstance(a, float) else np.nan) for a in column.answers],
            dtype=float,
        )
        whole = not np.isnan(values[column.codes]).any()
        scores[column.name] = values[column.codes].astype(np.int64 if whole else float)
        names = {
            str(column.labels.get(answer, shown)): int(score)
            for answer, shown, score in zip(column.answers, column.shown, values, strict=True)
            if not is_blank(score)
            and (answer in column.labels or meaning(trimmed(score)) != answer)
        }
        if names:
            reported[column.name] = dict(sorted(names.items(), key=lambda entry: entry[1]))
    return scores, reported


def _own_key(column: Column, order: Sequence[float | str]) -> dict[float | str, int] | None:
    """The scoring that the user gave, or else that of the file's own ordered levels."""
    alphabetical = all(isinstance(v, str) for v in column.levels) and list(column.levels) == sorted(
        map(str, column.levels)
    )
    # Levels in alphabetical order were probably never ordered by anyone.
    for levels in (order, () if alphabetical or not column.words else column.levels):
        if levels and set(column.counts) <= set(levels):
            numbers = [
                v for v in levels if isinstance(v, float) and v.is_integer() and 0 <= v < 1e9
            ]
            if len(numbers) == len(levels) and numbers == sorted(numbers):
                return {level: int(level) for level in numbers}
            return {level: place for place, level in enumerate(levels, 1)}
    return None


def _place(table: RawTable, column: Column, answer: float | str) -> str:
    """Where an answer first stands, for a message."""
    codes = [code for code, other in enumerate(column.answers) if other == answer]
    row = int(np.isin(column.codes, codes).argmax())
    shown = column.shown[column.codes[row]]
    return f"Column {column.name!r}, {table.row_word} {table.frame.index[row]} holds {shown!r:.60}"


def _require_numbers(table: RawTable, column: Column, order: Sequence[float | str]) -> None:
    if column.words:
        strange = [w for w in column.words if w not in (order or answer_words.KNOWN)]
        others = listing(
            dict.fromkeys(
                s for s, a in zip(column.shown, column.answers, strict=True) if a in column.counts
            ),
            10,
        )
        raise MokkenError(
            f"{_place(table, column, (strange or column.words)[0])}, which cannot be scored; its "
            f"answers are {others}. If it means no answer, {_CODES}. Otherwise correct it, "
            f"{_ORDER}, or leave the column out."
        )
    for value in column.numbers:
        if not value.is_integer() or abs(value) > 1e15:
            raise MokkenError(
                f"{_place(table, column, value)}, which is not a whole score. Correct it, or "
                f"{_CODES}."
            )
        if _NO_ANSWER.search(label := str(column.labels.get(value, "")).casefold()):
            raise MokkenError(
                f"{_place(table, column, value)}, labelled {label!r}, but the file does not "
                f"declare it missing. If it means no answer, {_CODES}; otherwise {_ORDER}."
            )


def _refuse_codes(table: RawTable, columns: list[Column]) -> None:
    """Refuse negative numbers, and those that lie apart from the answer scale."""
    counts = {c.name: {int(value): c.counts[value] for value in c.numbers} for c in columns}
    doubts = [doubt for doubt in doubtful_scores(counts) if doubt.kind == "code"]
    found = {(doubt.item, doubt.score) for doubt in doubts}
    found |= {(item, score) for item, own in counts.items() for score in own if score < 0}
    if not found:
        return
    times = pooled({score: counts[item][score]} for item, score in found)
    suspects = sorted(times)[:6]
    holders = [c for c in columns if any((c.name, score) in found for score in times)]
    first = next(c for c in holders if (c.name, suspects[0]) in found)
    seen = ", ".join(f"{score} ({times[score]} times)" for score in suspects)
    clean = without(counts, doubts)
    rest = [score for c in holders for score in clean[c.name] if score >= 0]
    others = f", while their other scores run from {min(rest)} to {max(rest)}" if rest else ""
    codes = ",".join(map(str, suspects))
    remedy = f"pass missing_codes=[{codes}] (--missing-codes={codes})"
    if real := [item for item, own in clean.items() if any(s >= 0 and s in own for s in times)]:
        remedy = (
            f"empty those cells in these items only, since they are real scores on {listing(real)}"
        )
    raise MokkenError(
        f"{_place(table, first, suspects[0])}. The items {listing(c.name for c in holders)} hold "
        f"{seen}{others}. If these are codes for missing answers, {remedy}. If they are scores, "
        f"{_ORDER}."
    )
