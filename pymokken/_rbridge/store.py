"""R's answers in a file, to replay where there is no R.

The format is JSON, gzipped if the name ends in .gz. docs/crosscheck.md describes it.
"""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import MokkenError
from .._files.output import write_whole
from .._input.limits import require_memory
from .._result import plain
from .answers import Answer, Leaf

FORMAT, VERSION = "pymokken-r-answers", 1
_CHUNK = 1 << 24


class Recorded(NamedTuple):
    fingerprint: str  # of the data and the arguments that R was given
    answer: Answer


@dataclass(frozen=True)
class Recording:
    versions: Mapping[str, str]  # of R and mokken
    answers: Mapping[str, Recorded]  # by the name of the call


def save(recording: Recording, path: Path) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "versions": dict(recording.versions),
        "answers": {
            name: {
                "fingerprint": fingerprint,
                "error": answer.error,
                "parts": {where: _encoded(leaf) for where, leaf in answer.leaves.items()},
            }
            for name, (fingerprint, answer) in recording.answers.items()
        },
    }
    content = json.dumps(document, separators=(",", ":"), allow_nan=False).encode()
    write_whole(path, gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


def _encoded(leaf: Leaf) -> dict[str, Any]:
    kind = "text" if leaf.values.dtype.kind == "U" else "numbers"
    labels = {
        key: value for key, value in (("rows", leaf.rows), ("columns", leaf.columns)) if value
    }
    return {"shape": leaf.values.shape, kind: plain(leaf.values.ravel()), **labels}


def load(path: Path) -> Recording:
    try:
        document = json.loads(_content(path))
        if document["format"] != FORMAT:
            raise ValueError("another format")
        if document["version"] != VERSION:
            raise MokkenError(
                f"{path} has format version {document['version']!r:.20}, and this pymokken reads "
                f"version {VERSION}. Upgrade pymokken, or save the answers again."
            )
        answers = {
            name: Recorded(
                str(entry["fingerprint"]),
                Answer(
                    {where: _decoded(leaf) for where, leaf in entry["parts"].items()},
                    None if entry["error"] is None else str(entry["error"]),
                ),
            )
            for name, entry in document["answers"].items()
        }
        return Recording({key: str(document["versions"][key]) for key in ("R", "mokken")}, answers)
    except MokkenError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise MokkenError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        OSError,
        EOFError,
        zlib.error,
    ):
        raise MokkenError(
            f"{path} is damaged, or does not hold R's saved answers. Write it again with "
            "crosscheck's save option, on a machine that has R."
        ) from None


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    chunks: list[bytes] = []
    with gzip.open(path) if zipped else path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk)
            require_memory(
                12 * _CHUNK * (len(chunks) - 1), f"Reading {path.name}", "Save fewer calls"
            )
    return b"".join(chunks)


def _decoded(leaf: dict[str, Any]) -> Leaf:
    if "text" in leaf:
        values = np.array(leaf["text"], dtype=str)
    else:
        values = np.array([np.nan if v is None else float(v) for v in leaf["numbers"]])
    rows, columns = leaf["shape"]
    labels = (tuple(map(str, leaf.get(key, ()))) for key in ("rows", "columns"))
    return Leaf(values.reshape(rows, columns), *labels)
