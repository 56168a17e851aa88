"""Finding the table in a grid of cells: past titles and blank rows, under the right header."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from .._errors import MokkenError, listing
from .answer_words import KNOWN
from .cells import is_blank, meaning, trimmed
from .raw import RawTable

_TOP = 50  # rows searched for the header
_SUMMARIES = frozenset(("total", "totals", "grand total", "sum", "mean", "average", "sd", "count"))
_HEADER_REMEDY = (
    "Pass header with the number of the row that names the columns, or False if none does"
)


class Row(NamedTuple):
    number: int
    cells: Sequence[Any]


def lay_out(
    rows: list[Row], header: int | bool | None, row_word: str, *, padded: bool, wordy: bool = False
) -> RawTable:
    """The table in ``rows``.

    In a ``padded`` grid (a worksheet) a short row just ends in blanks; in text it is a fault. In a
    ``wordy`` one (split at spaces) a title can look like a row of names.
    """
    filled = [row for row in rows if any(map(trimmed, row.cells))]
    if len(filled) < 2:
        raise MokkenError(
            "The file holds no table. It needs a row per person and a column per item."
        )
    lengths = Counter(len(row.cells) for row in filled[len(filled) // 3 :])
    if padded:
        width = max(len(row.cells) for row in filled)
    else:
        width = max(lengths, key=lambda n: (lengths[n], n))

    def aligned(row: Row) -> list[Any]:
        if not padded and len(row.cells) == width - 1 and row is not filled[-1]:
            return ["", *row.cells]  # R's write.table leaves out the heading of its row names
        return [*row.cells, *[""] * width][:width]

    top = [aligned(row) for row in filled[:_TOP]]
    if header is None:
        first, start = _find_header(top, [aligned(row) for row in filled[-_TOP:]], wordy)
    else:
        first = _given_header(header, filled[:_TOP], row_word)
        start = 0 if first is None else first + 1
    notes, descriptions = [], {}
    if first is None:
        names = [f"V{k + 1}" for k in range(width)]
        notes.append("The file has no header, so the columns are named V1, V2, ...")
    else:
        names = [trimmed(cell) for cell in top[first]]
        names += [trimmed(cell) for cell in filled[first].cells[width:]]
        if start > first + 1:
            descriptions = dict(zip(names, map(trimmed, top[first + 1]), strict=False))
            notes.append(
                f"The {start - first - 1} row(s) under the header describe the columns, and were "
                "skipped."
            )
    if above := (start if first is None else first):
        notes.append(f"{above} row(s) above the table were skipped.")
    body = _without_footer(filled[start:], len(names), notes)
    if not body:
        raise MokkenError("The file has a header but no rows. It needs a row per person.")
    named = max((k + 1 for k, name in enumerate(names) if name), default=0)
    if not padded:
        _require_even(body, named, len(names), row_word)
    width = len(names)
    cells = [c if len(c) == width else [*c, *[None] * width][:width] for _, c in body]
    frame = pd.DataFrame(cells, index=[row.number for row in body], dtype=object)
    used = [
        k for k, name in enumerate(names) if (name and first is not None) or _has_content(frame[k])
    ]
    return RawTable(
        frame[used].set_axis([names[k] for k in used], axis=1), row_word, {}, descriptions, notes
    )


def _has_content(column: pd.Series) -> bool:
    return any(map(trimmed, column.dropna()))


def _kind(cell: Any) -> str:
    value = meaning(cell)
    if is_blank(value):
        return "blank"
    if isinstance(value, float) or value in KNOWN:
        return "score"
    return "text"


def _given_header(header: Any, rows: list[Row], row_word: str) -> int | None:
    if header is False:
        return None
    for position, row in enumerate(rows):
        if header is True or row.number == header:
            return position
    raise MokkenError(
        f"header is {header!r}, and no such {row_word} is filled near the top. {_HEADER_REMEDY}."
    )


def _find_header(
    top: list[list[Any]], bottom: list[list[Any]], wordy: bool
) -> tuple[int | None, int]:
    """The position of the row of names, if any, and of the first row of data.

    The names are the text that stands above columns of scores.
    """
    columns = [
        Counter(map(_kind, column)) for column in zip(*bottom[len(bottom) // 3 :], strict=True)
    ]
    scored = [k for k, kinds in enumerate(columns) if kinds["score"] > kinds["text"]]
    filled = [k for k, kinds in enumerate(columns) if kinds["score"] or kinds["text"]]
    kinds = [[_kind(cell) for cell in row] for row in top]

    def mostly(row: int, kind: str, among: list[int]) -> bool:
        count = sum(kinds[row][k] == kind for k in among)
        if kind == "text":  # half is enough, since some names may be numbers or blank
            return 2 * count >= len(among)
        return 2 * count > len(among)

    for row in range(2, min(len(top), 10)):  # Qualtrics: names, questions, then import codes
        if any(trimmed(cell).startswith('{"ImportId"') for cell in top[row]):
            return row - 2, row + 1
    wide = next(
        (
            r
            for r in range(len(top))
            if not mostly(r, "blank", filled) and kinds[r].count("blank") < len(kinds[r]) - 1
        ),
        0,
    )
    if len(scored) < 2:
        return wide, wide + 1
    data = next((r for r in range(len(top)) if mostly(r, "score", scored)), len(top))
    texts = [r for r in range(data) if mostly(r, "text", scored)]
    if not texts:
        numbered = data < len(top) and _is_numbered_header(top[data], top[data + 1 :], scored)
        return (data, data + 1) if numbered else (None, min(wide, data))
    last = texts[-1]
    if last - 1 in texts and not wordy:
        upper = [trimmed(top[last - 1][k]) for k in filled]
        if all(upper) and len(set(upper)) == len(upper):  # names, with the questions under them
            return last - 1, last + 1
    return last, last + 1


def _is_numbered_header(first: list[Any], rest: list[list[Any]], scored: list[int]) -> bool:
    """Whether the first row, although it holds numbers, names the columns."""
    cells = {k: meaning(first[k]) for k in scored}
    numbers = {k: v for k, v in cells.items() if isinstance(v, float) and not is_blank(v)}
    worded = any(_kind(first[k]) == "text" for k in scored)
    if not worded and (len(numbers) < 3 or any(b <= a for a, b in pairwise(numbers.values()))):
        return False
    last = max(numbers, default=0)
    below = [v for row in rest if isinstance(v := meaning(row[last]), float) and not is_blank(v)]
    if len(set(numbers.values())) == len(numbers) > 1 and (
        worded or numbers[last] > max(below, default=0) + 1
    ):
        return True
    raise MokkenError(
        f"The first row ({listing(map(trimmed, first))}) could hold names or scores. "
        f"{_HEADER_REMEDY}."
    )


def _without_footer(body: list[Row], width: int, notes: list[str]) -> list[Row]:
    """Drop totals and remarks under the data."""
    while len(body) > 1:
        texts = [text for cell in body[-1].cells if (text := trimmed(cell))]
        remark = width > 2 and len(texts) == 1 and " " in texts[0] and _kind(texts[0]) == "text"
        if not remark and texts[0].casefold().rstrip(":") not in _SUMMARIES:
            break
        notes.append(f"The row {texts[0]!r:.40} under the table was skipped.")
        body.pop()
    return body


def _require_even(body: list[Row], least: int, most: int, row_word: str) -> None:
    for number, cells in body:
        if len(cells) < least or (len(cells) > most and any(map(trimmed, cells[most:]))):
            raise MokkenError(
                f"{row_word.capitalize()} {number} has {len(cells)} cells, and the table has "
                f"{least} columns. Complete or correct that row; if the separator is wrong, pass "
                "sep."
            )
