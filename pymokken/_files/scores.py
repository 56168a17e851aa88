"""From a researcher's file to a table of scores: `read_scores`."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import MokkenError, listing, warn
from .._input import arguments as arg
from .cells import is_blank, meaning, trimmed
from .columns import Column, choose_items, named_columns
from .formats import read_table
from .raw import RawTable
from .scoring import score_columns

SOURCE = "pymokken.source"  # the entry of attrs that says how a frame was read

ColumnChoice: TypeAlias = str | int | re.Pattern[str] | Iterable[str | int | re.Pattern[str]]
Answers: TypeAlias = str | float | Iterable[str | float]


def read_scores(
    path: str | os.PathLike[str],
    items: ColumnChoice | None = None,
    *,
    exclude: ColumnChoice | None = None,
    keep: ColumnChoice | None = None,
    missing_codes: Answers | None = None,
    order: Answers | None = None,
    sheet: str | int | None = None,
    header: int | bool | None = None,
    encoding: str | None = None,
    sep: str | None = None,
) -> pd.DataFrame:
    """Read item scores from delimited text, Excel, SPSS, Stata, Parquet, or R's .rds and .rda.

    Whatever was set aside, skipped or scored from words is reported in one warning. Where a file
    can be read in two ways, the error says what to pass.

    Parameters
    ----------
    path : str or path-like
        The file. Excel, SPSS, Stata and Parquet need the extra ``files``.
    items : str, int, pattern or a sequence of them, optional
        The item columns: names, positions from 1, ranges such as ``"A1:A5"``, wildcards such as
        ``"N*"``, or compiled regular expressions. By default, all that are not plainly something
        else.
    exclude : str, int, pattern or a sequence of them, optional
        Columns to leave out, named in the same ways.
    keep : str, int, pattern or a sequence of them, optional
        Columns that are no items but are wanted too, such as a group. They come last, unscored.
    missing_codes : sequence, optional
        Numbers or words that stand for no answer, such as ``[-99, "Don't know"]``.
    order : sequence, optional
        The answers from lowest to highest, scored 1, 2, ... Rising whole numbers from 0 or more
        keep their values.
    sheet : str or int, optional
        The worksheet, or the object in an .rda file.
    header : int or False, optional
        The number of the row that names the columns, or False if there is none.
    encoding, sep : str, optional
        A text file's encoding and separator, if they are not found.

    Returns
    -------
    DataFrame
        A row per person, with NaN for missing answers. Its ``attrs`` hold "set_aside" (each other
        column with the reason), "scoring" (per item, each answer's score), "descriptions" (the
        questions, where the file has them) and "notes" (all of it in words).

    See Also
    --------
    analyze : The whole analysis of a file or a table.
    recode : Reverse the negatively keyed items.
    data : Example data sets.

    Examples
    --------
    >>> _ = pathlib.Path("survey.csv").write_text("id;q1;q2\\n1;Agree;Disagree\\n2;Disagree;\\n")
    >>> mk.read_scores("survey.csv").to_numpy().tolist()
    [[2.0, 1.0], [1.0, nan]]
    """
    if not isinstance(path, str | os.PathLike):
        raise MokkenError(f"path is a {type(path).__name__}. Pass the name of a file.")
    table = read_table(
        Path(path).expanduser(), sheet=sheet, header=header, encoding=encoding, sep=sep
    )
    names = list(table.frame.columns)
    codes, levels = _answers(missing_codes), _answers(order)
    if len(set(levels)) < len(levels) or any(map(is_blank, levels)):
        raise MokkenError(
            f"order ({listing(arg.as_list(order))}) has a blank or a repeated answer. Give each "
            "once."
        )
    kept = [] if keep is None else named_columns(keep, names, "keep")
    dropped = kept + ([] if exclude is None else named_columns(exclude, names, "exclude"))
    wanted = names if items is None else named_columns(items, names, "items")
    columns = [Column.read(table, name, codes) for name in wanted if name not in dropped]
    aside = choose_items(columns, levels) if items is None else {}
    columns = [column for column in columns if column.name not in aside]
    described = ", ".join(f"{name!r} ({reason})" for name, reason in aside.items())
    if not columns:
        raise MokkenError(
            f"No items were found. Set aside: {described[:600] or 'nothing'}. Name the items with "
            "items (--items); for answers in words, give order (--order) too."
        )
    scores, scoring = score_columns(table, columns, levels)
    frame = pd.DataFrame(scores | {name: _unscored(table, name, codes) for name in kept})
    notes = list(table.notes)
    if aside:
        notes.append(f"Set aside as no items: {described}.")
    notes += _scoring_notes(scoring)
    if notes:
        warn(f"{Path(path).name}: " + " ".join(notes))
    given = {
        "items": items,
        "exclude": exclude,
        "keep": keep,
        "missing_codes": missing_codes,
        "order": order,
    }
    given |= {"sheet": sheet, "header": header, "encoding": encoding, "sep": sep}
    frame.attrs = {
        "columns": names,
        "set_aside": aside,
        "scoring": scoring,
        "descriptions": {
            name: table.descriptions[name] for name in scores if name in table.descriptions
        },
        "notes": notes,
        SOURCE: {
            "path": os.fspath(path),
            "stamp": stamp(frame),
            **{k: _literal(v) for k, v in given.items() if v is not None},
        },
    }
    return frame


def stamp(frame: pd.DataFrame) -> str:
    """A checksum. pandas hands ``attrs`` on to derived frames, which are no longer the file."""
    rows = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return hashlib.sha256(rows.tobytes() + repr(list(frame.columns)).encode()).hexdigest()[:16]


def _answers(given: Answers | None) -> list[float | str]:
    return [] if given is None else [meaning(answer) for answer in arg.as_list(given)]


def _literal(value: Any) -> Any:
    return value if isinstance(value, str | int) else arg.as_list(value)


def _unscored(table: RawTable, name: str, codes: list[float | str]) -> np.ndarray:
    """A group, cluster or weight: numbers if all are, else labels."""
    column = Column.read(table, name, codes)
    pairs = list(zip(column.answers, column.shown, strict=True))
    if (
        not column.words
        and not column.labels
        and all(is_blank(a) or not any(map(str.isalpha, s.replace("e", ""))) for a, s in pairs)
    ):
        return np.array(column.answers, dtype=float)[column.codes]
    texts = [
        None if is_blank(answer) else trimmed(column.labels.get(answer, shown))
        for answer, shown in pairs
    ]
    return np.array(texts, dtype=object)[column.codes]


def _scoring_notes(scoring: dict[str, dict[str, int]]) -> list[str]:
    """One note for each set of items whose scorings agree."""
    sets: list[tuple[dict[str, int], list[str]]] = []
    for item, key in scoring.items():
        for shared, items in sets:
            if shared.keys() & key.keys() and all(
                shared.get(word, score) == score for word, score in key.items()
            ):
                shared.update(key)
                items.append(item)
                break
        else:
            sets.append((dict(key), [item]))
    return [
        f"Scoring of {listing(items)}: "
        + ", ".join(f"{word} = {key[word]}" for word in sorted(key, key=key.__getitem__))
        + "."
        for key, items in sets
    ]
