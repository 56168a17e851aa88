"""Choosing the reader for a file, by its first bytes or else its name."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import MokkenError
from .._extras import extra
from .._input.limits import require_memory
from .._input.table import make_unique
from .delimited import read_delimited
from .r_data import read_r
from .raw import RawTable
from .workbooks import read_workbook

_BY_START = {
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"PAR1": "parquet",
}
_BY_SUFFIX = {".dta": "dta", ".por": "por", ".rds": "R", ".rda": "R", ".rdata": "R"}
_OPTIONS = {
    "text": ("header", "encoding", "sep"),
    "xlsx": ("header", "sheet"),
    "xls": ("header", "sheet"),
    "R": ("sheet",),
    "parquet": (),
}


def read_table(path: Path, *, stated: Any = (), **given: Any) -> RawTable:
    """The file's table, with unique column names. A nameless column is named by its position."""
    options = {"sheet": None, "header": None, "encoding": None, "sep": None} | given
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except (OSError, ValueError) as error:
        raise MokkenError(
            f"{path} cannot be read: {getattr(error, 'strerror', error)}. Check the path."
        ) from None
    kind = next((k for mark, k in _BY_START.items() if start.startswith(mark)), None)
    kind = kind or _BY_SUFFIX.get(path.suffix.lower(), "text")
    for name, value in options.items():
        if value is not None and name not in _OPTIONS.get(kind, ("encoding",)):
            raise MokkenError(f"{name} does not apply to {path.name}, a {kind} file. Leave it out.")
    try:
        table = _read(path, kind, stated, **options)
    except MokkenError:
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        raise MokkenError(
            f"{path.name} could not be read as a {kind} file ({error!s:.120}). It may be damaged "
            "or protected: save it again, or as CSV."
        ) from error
    given = [str(name).strip() or f"(column {k + 1})" for k, name in enumerate(table.frame.columns)]
    names = make_unique(given)
    table.notes += [
        f"A second column {old!r} was renamed {new!r}."
        for old, new in zip(given, names, strict=True)
        if old != new
    ]
    table.frame = table.frame.set_axis(list(names), axis=1)
    return table


def _read(
    path: Path, kind: str, stated: Any, sheet: Any, header: Any, encoding: Any, sep: Any
) -> RawTable:
    if kind == "text":
        return read_delimited(path, encoding, sep, header, stated)
    if kind in ("xlsx", "xls"):
        return read_workbook(path, kind == "xlsx", sheet, header)
    if kind == "R":
        return RawTable(_numbered(read_r(path, sheet)))
    if kind == "parquet":
        with extra("pyarrow.parquet", "Reading Parquet").ParquetFile(path) as file:
            _require_cells(path, file.metadata.num_rows, file.metadata.num_columns)
            return RawTable(_numbered(file.read().to_pandas()))
    # pyreadstat gives NaN for the missing values that the file declares.
    library = extra("pyreadstat", "Reading SPSS and Stata files")
    reader = {"sav": library.read_sav, "por": library.read_por, "dta": library.read_dta}[kind]
    given = {} if encoding is None else {"encoding": encoding}
    _, meta = reader(str(path), metadataonly=True, **given)
    _require_cells(path, meta.number_rows or 0, meta.number_columns)
    frame, meta = reader(str(path), **given)
    descriptions = {name: text for name, text in meta.column_names_to_labels.items() if text}
    return RawTable(_numbered(frame), "case", meta.variable_value_labels, descriptions)


def _require_cells(path: Path, rows: int, columns: int) -> None:
    what = f"{path.name} has {rows:,} rows and {columns:,} columns, and reading it"
    require_memory(32 * rows * columns, what, "Save a part of it")


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
