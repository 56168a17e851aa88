"""Delimited text as people save it: decoding it, and finding its separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from .._errors import MokkenError
from .._input.limits import require_memory
from .cells import meaning
from .layout import Row, lay_out
from .raw import RawTable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", "|", ",")  # the earlier wins a tie, as the later may be a decimal comma
_SAMPLE_ROWS = 200
# As Windows reads it: the five bytes that the standard leaves out stand for themselves.
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def read_delimited(
    path: Path, encoding: str | None, sep: str | None, header: int | bool | None
) -> RawTable:
    require_memory(12 * path.stat().st_size, f"Reading {path.name}", "Save it as Parquet")
    notes: list[str] = []
    text = _decoded(path.read_bytes(), encoding, notes).rstrip("\x1a\x00")
    if "\x00" in text:
        raise MokkenError(
            f"{path.name} is not text, nor a format that pymokken reads. Save it as CSV, Excel, "
            "SPSS, Stata, Parquet or R data."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.I):
        sep, text = sep or declared[1], text[declared.end() - 1 :]
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep) or _separator(text)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r':
        raise MokkenError(f"sep is {sep!r}. Pass one character, 'tab' or 'space'.")
    table = lay_out(
        list(_rows(text, sep, strict=True)), header, "line", padded=False, wordy=sep == " "
    )
    table.notes[:0] = notes
    return table


def _decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    start = content[:400]
    encoding = encoding or next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except (LookupError, TypeError):
        raise MokkenError(f"encoding is {encoding!r}. Pass a name such as 'cp1252'.") from None
    except UnicodeError:
        if encoding is not None:
            raise MokkenError(
                f"The file is not valid {encoding}. Pass its encoding, or save it as UTF-8."
            ) from None
    # Digits are the same in every code page, so only names and words can come out wrong.
    notes.append(
        "The file is not UTF-8, and was read as Windows-1252. If names look wrong, pass its "
        "encoding."
    )
    return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0]


def _rows(text: str, sep: str, *, strict: bool) -> Iterator[Row]:
    if sep == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    elif '" ' in text:  # padding after a closing quote
        text = re.sub(rf'" +(?={re.escape(sep)}|$)', '"', text, flags=re.M)
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise MokkenError(
                f"The row that starts on line {line} has a quotation mark that is not closed "
                "properly. Correct it, or save the file again from a spreadsheet."
            ) from None


def _separator(text: str) -> str:
    """The separator that gives rows of one length with the most numbers in them."""

    def merit(sep: str) -> tuple[float, float]:
        rows = islice(
            (row.cells for row in _rows(text[:200_000], sep, strict=False) if row.cells),
            _SAMPLE_ROWS,
        )
        sample = list(rows)
        widths = Counter(len(cells) for cells in sample if len(cells) > 1)
        if not widths:
            return 0, 0
        width, count = widths.most_common(1)[0]
        regular = [cells for cells in sample if len(cells) == width]
        numbers = sum(isinstance(meaning(cell), float) for cells in regular[-20:] for cell in cells)
        numbers -= sum(
            bool(re.fullmatch(r"\d+ +\d+", cell)) for cells in regular[-20:] for cell in cells
        )
        share = count / len(sample)
        return share * numbers / len(regular[-20:]), round(share, 1) * width

    merits = {sep: merit(sep) for sep in (*_SEPARATORS, " ")}
    best = max(_SEPARATORS, key=merits.__getitem__)
    return " " if merits[" "][0] > 2 * merits[best][0] + 0.5 or not merits[best][1] else best
