"""Reading a stretch of regular text with pandas' parser, which is fast but forgives too much."""

from __future__ import annotations

import io
from collections.abc import Collection

import numpy as np
import pandas as pd

_QUOTE, _NEWLINE = ord('"'), ord("\n")
_CHARACTERS = pd.CategoricalDtype(pd.Index([chr(code) for code in range(126)], dtype=object))
_FEW_COLUMNS = 4


def regular_frame(
    text: str, sep: str, width: int, first_line: int, varied: Collection[int]
) -> tuple[pd.DataFrame, int] | None:
    """The cells, indexed by line, and the number of lines; None if a row or a quote is irregular.

    Columns are categorical, except the ``varied`` ones, such as identifiers.
    """
    if sep == " " or not sep.isascii() or not text.endswith("\n") or "\x00" in text:
        return None
    content = text.encode()
    octets = np.frombuffer(content, np.uint8)
    separators = octets == ord(sep)
    newlines = np.flatnonzero(octets == _NEWLINE)
    row_ends = np.arange(len(newlines))
    if '"' in text:
        is_quote = octets == _QUOTE
        quotes = np.flatnonzero(is_quote)
        if len(quotes) % 2:
            return None
        # What stands before an opening mark and after a closing one. The text ends in a newline,
        # which serves for position -1 too.
        outside = np.concatenate([octets[quotes[::2] - 1], octets[quotes[1::2] + 1]])
        if not np.isin(outside, (ord(sep), _NEWLINE, _QUOTE)).all():
            return None
        quoted = np.logical_xor.accumulate(is_quote)
        separators &= ~quoted
        row_ends = row_ends[~quoted[newlines]]
    # pandas refuses a row longer than the first, so with the right total none can be shorter.
    if np.count_nonzero(separators) != len(row_ends) * (width - 1):
        return None
    if '"' not in text and text.isascii():
        ends = np.flatnonzero(separators | (octets == _NEWLINE)).reshape(-1, width)
        if not np.array_equal(ends[:, -1], newlines):
            return None
        if (frame := _of_single_characters(text, octets, ends, varied)) is not None:
            return frame.set_axis(pd.Index(first_line + row_ends)), len(newlines)
    # Under a row of words, no column is taken for numbers, so 007 stays as typed.
    words = (sep.join(["x"] * width) + "\n").encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(words + content),
            sep=sep,
            header=None,
            dtype={k: object if k in varied else "category" for k in range(width)},
            keep_default_na=False,
            na_values=[""],
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        ).iloc[1:]
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if frame.shape != (len(row_ends), width):
        return None
    frame.index = pd.Index(first_line + np.concatenate([[0], row_ends[:-1] + 1]))
    return frame, len(newlines)


def _of_single_characters(
    text: str, octets: np.ndarray, ends: np.ndarray, varied: Collection[int]
) -> pd.DataFrame | None:
    """The cells that end at ``ends``, if all but a few columns hold one character or none.

    Such a cell's byte is its code among the categories, so nothing has to be parsed.
    """
    lengths = np.diff(ends.ravel(), prepend=-1).reshape(ends.shape) - 1
    codes = octets[ends - 1].view(np.int8)
    codes[(lengths == 0) | (codes == ord(" "))] = -1
    is_long = (lengths.max(axis=0) > 1) | (codes.max(axis=0) >= len(_CHARACTERS.categories))
    if is_long.sum() > _FEW_COLUMNS:
        return None
    columns = {}
    for k in range(ends.shape[1]):
        if is_long[k]:
            spans = zip((ends[:, k] - lengths[:, k]).tolist(), ends[:, k].tolist(), strict=True)
            cells = [text[start:end].lstrip(" ") or np.nan for start, end in spans]
            columns[k] = pd.Series(cells, dtype=object if k in varied else "category")
        else:
            columns[k] = pd.Series(pd.Categorical.from_codes(codes[:, k].copy(), dtype=_CHARACTERS))
    return pd.DataFrame(columns, copy=False)
