"""What a frame remembers of the file that it came from."""

from __future__ import annotations

import hashlib
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_MANY_ROWS = 100_000  # from here on, a faster checksum is worth having
SOURCE = "pymokken.source"  # the entry of attrs that says how a frame was read


def stamp(frame: pd.DataFrame) -> str:
    """A checksum. pandas hands ``attrs`` on to derived frames, which are no longer the file."""
    digest = hashlib.sha256()
    if len(frame) < _MANY_ROWS:
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    else:
        for _, column in frame.items():
            values = column.to_numpy()
            if values.dtype.kind not in "if":
                values = pd.util.hash_pandas_object(column, index=False).to_numpy()
            digest.update(zlib.crc32(np.ascontiguousarray(values).data).to_bytes(4, "big"))
    digest.update(repr(list(frame.columns)).encode())
    return digest.hexdigest()[:16]


def source_file(X: Any) -> Path | None:
    """The data file that a table was read from, directly or by a plan."""
    origin = X.attrs.get(SOURCE, {}) if isinstance(X, pd.DataFrame) else {}
    path = origin.get("file", origin.get("path"))
    return None if path is None else Path(os.path.abspath(os.path.expanduser(path)))
