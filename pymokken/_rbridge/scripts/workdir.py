"""The folder in which a script is run."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..._errors import MokkenError
from .chunks import Piece

_QUOTED = re.compile(r"""["']([^"'\n]+)["']""")
_SIGNS_OF_A_ROOT = ("*.Rproj", ".here", ".git", "DESCRIPTION", "_quarto.yml")


def working_directory(
    script: Path, pieces: Sequence[Piece], chosen: str | os.PathLike[str] | None
) -> Path:
    """The script's folder, unless the files that it names are found only from a project's root."""
    if chosen is not None:
        if not Path(chosen).is_dir():
            raise MokkenError(f"{chosen} is no folder to run the script in. Check the path.")
        return Path(chosen).resolve()
    quoted = {text for piece in pieces for text in _QUOTED.findall(piece.code)}
    relative = [text for text in quoted if not os.path.isabs(text)]
    for folder in (script.parent, *filter(_is_a_root, script.parent.parents)):
        if any(os.path.isfile(folder / text) for text in relative):
            return folder
    return script.parent


def _is_a_root(folder: Path) -> bool:
    return folder == Path.cwd() or any(any(folder.glob(sign)) for sign in _SIGNS_OF_A_ROOT)
