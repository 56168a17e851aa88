"""A column as its distinct answers, and the choice of the columns that are items."""

from __future__ import annotations

import fnmatch
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import MokkenError, listing
from .._input import arguments as arg
from .._input.codes import is_typical_code
from .answer_words import KNOWN
from .cells import DATE, is_blank, meaning, trimmed
from .raw import RawTable

_FEW = 12  # the most answer categories that an item is assumed to have, unless many have more
_MANY = _FEW + 3  # leaves room for a few missing-value codes
_WIDEST_SCALE = 100  # a slider's
_MOST_FRACTIONS = 0.2  # the share of an item's answers that may be mistyped as fractions
_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.-])?id|id[ _.-].*|(respondent|participant|subject|person|case|row|record|user|pp)"
    r"[ _.-]?(id|no|nr|number)?|no\.?|nr|#|index|unnamed: 0|\.\.\.1)|.*[a-z](Id|ID)"
)
_BACKGROUND = re.compile(
    r"age([ _.-]?(group|years))?|gender|sex|male|female|educ(ation)?|income|country|region|race"
    r"|ethnicity|language|group|condition|cluster|class|school|teacher|site|team|wave|year|grade"
    r"|(sampling[ _.-]?)?weights?|wt|total|sum|(total|sum)[ _.-]?score|score|consent|filter_\$"
    r"|status|progress|finished|duration.*|location(latitude|longitude)|lastpage|seed",
    re.I,
)
_CHOICE_REMEDY = (
    "Name the items with items (--items), or the other columns with exclude (--exclude)"
)


@dataclass(frozen=True)
class Column:
    """``answers[codes[row]]`` is what a row holds, and ``shown`` is that answer as in the file."""

    name: str
    codes: np.ndarray
    answers: list[float | str]
    shown: list[str]
    levels: tuple[float | str, ...]  # the order that the file itself gives to words
    labels: dict[Any, str]

    @classmethod
    def read(cls, table: RawTable, name: str, missing_codes: Collection[float | str]) -> Column:
        cells, labels = table.frame[name], table.value_labels.get(name, {})
        ordered = isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered
        levels = [meaning(level) for level in cells.cat.categories] if ordered else []
        try:
            codes, distinct = pd.factorize(cells)
        except TypeError:  # cells that are lists
            codes, distinct = pd.factorize(cells.map(str))
        values = [labels.get(v, v) if isinstance(v, str) else v for v in distinct]
        answers = [meaning(value) for value in values]
        if all(isinstance(answer, float) or answer == "none" for answer in answers):
            missing_codes = {*missing_codes, "none"}  # among words it can be an answer
        answers = [
            np.nan
            if answer in missing_codes or (labels and meaning(labels.get(value)) in missing_codes)
            else answer
            for answer, value in zip(answers, values, strict=True)
        ]
        kept = tuple(level for level in levels if level not in missing_codes)
        return cls(
            name,
            codes % (len(answers) + 1),
            [*answers, np.nan],
            [*map(trimmed, values), ""],
            kept,
            labels,
        )

    @cached_property
    def counts(self) -> Counter[float | str]:
        """How often each answer was given."""
        counts: Counter[float | str] = Counter()
        for answer, count in zip(self.answers, np.bincount(self.codes).tolist(), strict=False):
            if count and not is_blank(answer):
                counts[answer] += count
        return counts

    @property
    def numbers(self) -> list[float]:
        return [answer for answer in self.counts if isinstance(answer, float)]

    @property
    def words(self) -> list[str]:
        return [answer for answer in self.counts if isinstance(answer, str)]

    def share(self, answers: Collection[float | str]) -> float:
        return sum(self.counts[answer] for answer in answers) / self.counts.total()

    def span(self) -> tuple[float, float] | None:
        """The least and the greatest number, apart from what may be missing-value codes."""
        numbers = [
            v
            for v in self.numbers
            if not is_typical_code(v) or v - 1 in self.counts or v + 1 in self.counts
        ]
        return (min(numbers), max(numbers)) if numbers and self.share(self.numbers) > 0.5 else None


def named_columns(spec: Any, names: Sequence[str], argument: str) -> list[str]:
    """Columns by name, position from 1, range ("A1:A5", "3-7"), wildcard or regular expression."""
    found: list[str] = []
    for part in arg.as_list(spec):
        pieces = part.split(",") if isinstance(part, str) and part not in names else [part]
        for piece in pieces:
            matched = _matching(piece.strip() if isinstance(piece, str) else piece, names, argument)
            if not matched:
                raise MokkenError(
                    f"{argument} names {piece!r}, which matches no column. The columns are "
                    f"{listing(names, 30)}."
                )
            found += matched
    return list(dict.fromkeys(found))


def _matching(piece: Any, names: Sequence[str], argument: str) -> list[str]:
    def position(end: Any) -> int | None:
        if isinstance(end, str) and end not in names:
            if not (end.isascii() and end.isdecimal()):
                return None
            end = int(end)
        return arg.positions(end, names, argument)[0]

    if isinstance(piece, re.Pattern):
        return [name for name in names if piece.search(name)]
    if (single := position(piece)) is not None:
        return [names[single]]
    for mark in re.finditer("[:-]", piece):
        first, last = position(piece[: mark.start()].strip()), position(piece[mark.end() :].strip())
        if first is not None and last is not None:
            return list(names[first : last + 1])
    return [name for name in names if fnmatch.fnmatchcase(name, piece.replace("[", "[[]"))]


def choose_items(columns: list[Column], order: Sequence[float | str]) -> dict[str, str]:
    """The columns that are plainly no items, each with the reason. Doubt is an error."""
    reasons = {c.name: reason for c in columns if (reason := _plainly_no_item(c))}
    left = [c for c in columns if c.name not in reasons]
    # Many categories or unknown words make an item only if other columns are like that too.
    wide = [c for c in left if len(c.numbers) > _MANY]
    if len(wide) <= len(left) / 2:
        reasons |= {c.name: "too many different values" for c in wide}
    foreign = [
        c
        for c in left
        if not c.levels and c.share([w for w in c.words if w not in KNOWN and w not in order]) > 0.5
    ]
    for column in foreign:
        alike = [
            c for c in foreign if 2 * len(set(c.words) & set(column.words)) > len(column.words)
        ]
        if len(alike) < 2 or len(column.words) < 2:
            reasons[column.name] = "text"
    _refuse_odd_ones([c for c in left if c.name not in reasons])
    return {c.name: reasons[c.name] for c in columns if c.name in reasons}


def _plainly_no_item(column: Column) -> str | None:
    given, distinct = column.counts.total(), len(column.counts)
    if not given:
        return "empty"
    if _IDENTIFIER.fullmatch(column.name):
        return "an identifier"
    if _BACKGROUND.fullmatch(column.name):
        return "by its name, no item"
    if column.share([DATE]) > 0.5:
        return "a date or time"
    if column.name == "(column 1)" and distinct == given:
        return "row names"
    if column.share(column.words) > 0.5:
        return "text" if distinct > _MANY and column.share(KNOWN) < 0.5 else None
    if column.share([v for v in column.numbers if not v.is_integer()]) > _MOST_FRACTIONS:
        return "not whole numbers"
    span = column.span()
    if distinct == given > _FEW:
        return "an identifier"
    if span and span[1] - span[0] > _WIDEST_SCALE and distinct > _FEW:
        return "too many different values"
    return None


def _refuse_odd_ones(columns: list[Column]) -> None:
    """A column with an answer scale of its own and a name of its own may or may not be an item."""

    def scale(column: Column) -> tuple[float, float]:
        return column.span() or (1, len(column.levels) or len(column.words))

    def stem(column: Column) -> str:
        return re.sub(r"\d+\D?$|(?<=[_.\[ ])[^_.\[ ]*$", "", column.name)

    if len(columns) < 3:
        return
    (low, high), stems = np.median([scale(c) for c in columns], axis=0), Counter(map(stem, columns))
    mostly_numbers = 2 * sum(c.span() is not None for c in columns) > len(columns)
    odd = []
    for column in columns:
        least, most = scale(column)
        narrow = most - least == 1 and high - low >= 3 and column.counts.total() >= 20
        beyond = least < low - 1 - (high - low) / 4 or most > high + 1 + (high - low) / 4
        other_kind = (column.span() is not None) != mostly_numbers
        if stems[stem(column)] == 1 and (narrow or beyond or other_kind):
            odd.append(column.name)
    if odd:
        raise MokkenError(
            f"It is unclear whether {listing(odd)} belong(s) to the items: the answers are unlike "
            f"those in most columns. {_CHOICE_REMEDY}."
        )
