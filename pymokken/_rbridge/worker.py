"""The process that holds R. It answers pickled requests from its parent, over its own pipes.

R runs apart from the caller so that a call which hangs or crashes can be ended.
"""

from __future__ import annotations

import os
import pickle
import shutil
import sys
from importlib import metadata, resources
from typing import Any

import numpy as np


class _Missing(Exception):
    """Something that the comparison needs is not installed."""


def _start() -> tuple[Any, Any]:
    """rpy2's low-level interface, and the environment that holds bridge.R."""
    home = os.environ.get("R_HOME")
    if not (os.path.isdir(home) if home else shutil.which("R")):
        raise _Missing(
            "R was not found. Install it (on Debian or Ubuntu: apt-get install r-base), and put "
            "it on the PATH or set R_HOME to its folder."
        )
    try:
        version = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        raise _Missing("rpy2 is not installed. Install it with: pip install rpy2") from None
    try:
        from rpy2 import rinterface

        rinterface.initr()
        bridge = rinterface.evalr("new.env()")
        source = (resources.files(__package__) / "bridge.R").read_text(encoding="utf-8")
        base = rinterface.baseenv
        base["eval"](base["parse"](text=source), bridge)
        loaded = rinterface.evalr("suppressMessages(requireNamespace('mokken', quietly=TRUE))")
        has_mokken = loaded[0]
    except Exception as error:
        raise _Missing(
            f"rpy2 {version} does not load with this R ({str(error).strip()[:200]}). Recent "
            "versions of rpy2 need R 4.5 or later; for an older R, run: pip install rpy2==3.5.17"
        ) from None
    if not has_mokken:
        raise _Missing("R's package mokken is not installed. In R, run: install.packages('mokken')")
    return rinterface, bridge


def _to_r(rinterface: Any, value: Any) -> Any:
    """A matrix, given as (values, column labels), or a vector of numbers or text."""
    values, labels = value if isinstance(value, tuple) else (value, None)
    flat = values.ravel(order="F").tolist()
    if values.dtype.kind == "U":
        vector = rinterface.StrSexpVector(flat)
    else:
        vector = rinterface.FloatSexpVector(flat)
    if values.ndim == 1:
        return vector
    matrix = rinterface.baseenv["matrix"](vector, nrow=len(values))
    if labels is None:
        return matrix
    return rinterface.baseenv["colnames<-"](matrix, rinterface.StrSexpVector(list(labels)))


def _evaluate(rinterface: Any, bridge: Any, code: str, variables: dict[str, Any]) -> Any:
    converted = {name: _to_r(rinterface, value) for name, value in variables.items()}
    result = bridge["run"](code, rinterface.baseenv["list"](**converted))
    if isinstance(result, rinterface.StrSexpVector):
        return result[0]
    return [_from_r(rinterface, part) for part in result]


def _from_r(rinterface: Any, vector: Any) -> np.ndarray | list[Any]:
    if vector is rinterface.NULL:
        return []
    if isinstance(vector, rinterface.FloatSexpVector) and len(vector):
        return np.array(vector.memoryview())
    return list(vector)


def main() -> None:
    # R may print, so the replies get a descriptor of their own.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(value: Any) -> None:
        pickle.dump(value, replies)
        replies.flush()

    try:
        rinterface, bridge = _start()
    except _Missing as missing:
        reply(str(missing))
        return
    reply([])
    while True:
        try:
            code, variables = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        reply(_evaluate(rinterface, bridge, code, variables))


if __name__ == "__main__":
    main()
