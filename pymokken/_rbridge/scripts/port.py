"""Writing a port: a folder with a script's calls as Python, their data, and R's answers."""

from __future__ import annotations

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from ..._errors import MokkenError, quiet
from .. import store
from ..compare import our_result
from .port_code import Ported, Stored, analysis_code, checking_code
from .records import Run
from .result import named_steps
from .values import GROUPINGS

FORMAT = "pymokken-port"
VERSION = 1
CALLS_FILE = "r-calls.json"
ANSWERS_FILE = "r-answers.json.gz"


def check_port(folder: Path) -> None:
    if folder.is_dir():
        if any(folder.iterdir()):
            raise MokkenError(
                f"{folder} is not empty, and nothing is overwritten. Name a new folder."
            )
    elif folder.exists() or folder.is_symlink():
        raise MokkenError(f"{folder} is a file, and nothing is overwritten. Name a new folder.")
    elif not folder.parent.is_dir():
        raise MokkenError(f"{folder} is in a folder that does not exist. Create that first.")


def write_port(folder: Path, run: Run, recording: store.Recording) -> None:
    check_port(folder)  # again, because the script may have written there
    tables = _Tables()
    calls, answers = [], {}
    counts: Counter[str] = Counter()
    for key, step in named_steps(run.steps).items():
        function = step.call.function if step.call.function.isidentifier() else "call"
        counts[function] += 1
        name = f"{function.removeprefix('check_')}_{counts[function]}"
        if step.data is None:
            calls.append(Ported(name, step, None, {}, refused=False, r_error=None))
            continue
        answers[name] = recording.answers[key]
        groupings = {
            argument: tables.add(argument, pd.DataFrame(value).add_prefix("column"))
            for argument, value in step.call.arguments.items()
            if argument in GROUPINGS and value is not None
        }
        with quiet():
            refused = isinstance(our_result(step.call, step.data), MokkenError)
        scores = tables.add("scores", step.data)
        calls.append(Ported(name, step, scores, groupings, refused, answers[name].answer.error))
    (folder / "data").mkdir(parents=True)
    files = {
        "analysis.py": analysis_code(calls, run.error),
        "test_analysis.py": checking_code(calls, run.error),
        CALLS_FILE: _calls_json(calls),
        **{f"data/{stored.name}.csv": text for (_, text), stored in tables.stored.items()},
    }
    for file, text in files.items():
        with (folder / file).open("x", encoding="utf-8", newline="") as stream:
            stream.write(text)
    store.save(store.Recording(recording.versions, answers), folder / ANSWERS_FILE)


class _Tables:
    """Each distinct table once, numbered within its kind."""

    def __init__(self) -> None:
        self.stored: dict[tuple[str, str], Stored] = {}  # by kind and CSV text

    def add(self, kind: str, table: pd.DataFrame) -> Stored:
        number = 1 + sum(other == kind for other, _ in self.stored)
        return self.stored.setdefault((kind, _csv(table)), Stored(f"{kind}_{number}", table))


def _csv(table: pd.DataFrame) -> str:
    """Text is quoted, and a number has the digits that give it back exactly."""
    header = table.iloc[:0].to_csv(index=False, quoting=csv.QUOTE_ALL, lineterminator="\n")
    numbers = pd.api.types.is_numeric_dtype(table.iloc[:, 0])
    return header + table.to_csv(
        index=False,
        header=False,
        na_rep="NA",
        float_format="%.17g",
        quoting=csv.QUOTE_MINIMAL if numbers else csv.QUOTE_ALL,
        lineterminator="\n",
    )


def _calls_json(calls: list[Ported]) -> str:
    """What R was asked. Unlike analysis.py, it is not for editing."""
    entries = {
        ported.name: {
            "function": ported.step.call.function,
            "data": f"data/{ported.scores.name}.csv",
            "arguments": ported.step.call.arguments,
        }
        for ported in calls
        if ported.scores is not None
    }
    document = {"format": FORMAT, "version": VERSION, "calls": entries}
    return json.dumps(document, default=np.ndarray.tolist) + "\n"
