"""The report for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from itertools import groupby

from .document import CAUTION, INCONCLUSIVE, TITLE, Block, Document, Findings, Table, printable

_WIDTH = 96
_MARKS = {CAUTION: "! ", INCONCLUSIVE: "? "}


def render(document: Document) -> str:
    parts = [TITLE.upper()]
    for heading, blocks in document.items():
        if texts := [text for block in blocks for text in _block(block)]:
            parts += [f"{heading}\n{'=' * len(heading)}", *texts]
    return printable("\n\n".join(parts))


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, str):
        yield textwrap.fill(block, _WIDTH)
    elif isinstance(block, Findings):
        for about, entries in groupby(block.entries, key=lambda entry: entry.about):
            lines = [
                _item(_MARKS.get(e.verdict, "  "), f"{e.topic}: {e.finding} [n={e.n:,}]")
                for e in entries
            ]
            yield "\n".join([about, *lines])
        rules = {entry.topic: entry.rule for entry in block.entries if entry.rule}
        yield "\n".join(["Rules of thumb", *(_item("  ", f"{k}: {v}") for k, v in rules.items())])
    elif isinstance(block, Table) and not block.detail:
        cells = block.cells()
        if list(cells) == ["reason"]:
            body = "\n".join(
                _item("", f"{item}: {reason}") for item, reason in cells["reason"].items()
            )
        else:
            body = cells.to_string(line_width=160)
        yield f"{block.caption}\n{body}"


def _item(mark: str, text: str) -> str:
    return textwrap.fill(mark + text, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
