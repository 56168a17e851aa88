"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
from pathlib import Path

from .._errors import MokkenError


def check_target(path: Path, source: Path | None = None) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is the input."""
    if source is not None and path.exists() and source.exists() and path.samefile(source):
        raise MokkenError(
            f"{path} is the input file, and would be overwritten. Choose another name."
        )
    if path.is_dir() or not path.parent.is_dir():
        fault = "is a folder" if path.is_dir() else "is in a folder that does not exist"
        raise MokkenError(f"{path} {fault}. Choose another name, or create the folder.")


def write_whole(path: Path, content: bytes) -> None:
    """Write beside ``path`` and rename, so that a failure leaves any earlier file as it was."""
    check_target(path)
    target = path.resolve()
    draft = target.with_name(f".pymokken-{secrets.token_hex(6)}.tmp")
    try:
        try:
            draft.write_bytes(content)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise MokkenError(
            f"{path} cannot be written: {error.strerror}. Close it if it is open, or choose "
            "another place."
        ) from None
