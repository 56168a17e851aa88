"""What `analyze` returns."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import MokkenError
from .._files.output import check_target, write_whole
from .._result import Named, Result, SampleResult, plain
from .._stats.association import AssociationResult
from .._stats.intraclass import ICCResult
from .._stats.monotonicity import MonotonicityResult
from .._stats.norms import NormsResult
from .._stats.ordering_result import OrderingResult
from .._stats.pooling import PooledResult
from .._stats.reliability import ReliabilityResult
from .._stats.robustness import RobustnessResult
from .._stats.scalability import ScalabilityResult
from .._stats.stability import StabilityResult
from .._version import __version__

FORMAT, VERSION = "pymokken-analysis", 1
SUFFIXES = (".html", ".htm", ".xlsx", ".json", ".txt")


class DataSummary(Result):
    """The data behind an analysis.

    Attributes
    ----------
    items : DataFrame
        Per item: how many answers are missing, the mean, the standard deviation, and how often
        each score was given, in all rows and after any reversal.
    constant, reversed, look_reversed : tuple of str
        The items that were set aside because they do not vary, those that were reversed on
        request, and those that look reverse-keyed but were left as they are.
    outliers : Series
        The Guttman errors of the people above ``fence``, Tukey's upper fence. They stay in.
    descriptions : mapping
        The questions, where the file has them.
    """

    items: pd.DataFrame
    constant: tuple[str, ...]
    reversed: tuple[str, ...]
    look_reversed: tuple[str, ...]
    outliers: pd.Series | None
    fence: float | None
    descriptions: Named[str]


class ScaleAnalysis(Result):
    """One scale. A check that is None was not asked for, or has a reason in ``not_evaluated``."""

    number: int
    items: tuple[str, ...]
    strength: str
    scalability: ScalabilityResult
    pooled: PooledResult | None = None
    monotonicity: MonotonicityResult | None = None
    local_dependence: AssociationResult | None = None
    ordering: OrderingResult | None = None
    reliability: ReliabilityResult | None = None
    if_dropped: pd.DataFrame | None = None
    norms: NormsResult | None = None
    groups: RobustnessResult | None = None
    clusters: ICCResult | None = None
    not_evaluated: Named[str]

    def to_dict(self) -> dict[str, Any]:
        """As for other results, but the checks give their summaries, not every group's table."""
        summarised = {
            key: self[key].summary(rounded=False)
            for key in ("monotonicity", "ordering")
            if self[key]
        }
        return {key: plain(summarised.get(key, self[key])) for key in self}


class Analysis(SampleResult):
    """The result of `analyze`. Printing it gives the report as text.

    Attributes
    ----------
    data : DataSummary
        Distributions, missing values, outliers, and constant and reversed items.
    sweep : DataFrame
        Each item's scale at each lower bound.
    lowerbound, search, missing, weighted
        The settings of the selection.
    partition : Series
        Each item's scale at the chosen bound; 0 is unscalable.
    unscalable : Series
        Why each of the other items fits no scale.
    scales : tuple of ScaleAnalysis
        For each scale: ``scalability``, ``monotonicity``, ``local_dependence``, ``ordering``,
        ``reliability``, ``if_dropped``, ``norms``, ``pooled``, ``groups`` and ``clusters``, and
        ``not_evaluated``.
    optimality : DataFrame
        What the exact search proved of each scale.
    stability : StabilityResult
        With ``n_boot``: how often the normal search's choices come back.
    persons : DataFrame
        Each person's sum score and `person_fit` on each scale. `to_dict` leaves them out.
    scalability : ScalabilityResult
        The coefficients of all items together.
    notes : tuple of str
        How the file was read, and every warning that the analysis gave.
    findings : DataFrame
        The findings in words, each with its rule of thumb.
    python_code, r_code : str
        The calls that reproduce the analysis.
    scores : DataFrame
        The scores that were analysed. `to_dict` leaves them out.
    """

    data: DataSummary
    sweep: pd.DataFrame
    lowerbound: float
    search: str
    missing: str
    weighted: bool
    partition: pd.Series
    optimality: pd.DataFrame | None
    stability: StabilityResult | None
    unscalable: pd.Series
    scales: tuple[ScaleAnalysis, ...]
    scalability: ScalabilityResult
    notes: tuple[str, ...]
    python_code: str
    r_code: str
    scores: pd.DataFrame
    persons: pd.DataFrame
    _source: str | None = None
    _plain_index: bool = False

    _derived = ("findings",)
    _bulky = ("scores", "persons")

    def _for_reading(self, per_person: pd.DataFrame) -> pd.DataFrame:
        """With rows counted from 1 for a reader, unless the data have an index of their own."""
        return (
            per_person.set_axis(per_person.index + 1).rename_axis("row")
            if self._plain_index
            else per_person
        )

    @property
    def findings(self) -> pd.DataFrame:
        from .findings import findings

        return pd.DataFrame(findings(self))

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, starting with the "format" and its "version"."""
        return {"format": FORMAT, "version": VERSION, "pymokken": __version__, **super().to_dict()}

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)

    def to_text(self) -> str:
        """The report for a terminal."""
        from .._render.text import render
        from .report import document

        return render(document(self))

    def to_html(self) -> str:
        """The report as one self-contained page."""
        from .._render.page import render
        from .report import document

        return render(document(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .html, .xlsx, .json or .txt: whole or not at all, and never over the input.

        Parameters
        ----------
        path : str or path
            The file to write. Its ending chooses the format.
        """
        target = checked_output(path, self._source)
        suffix = target.suffix.lower()
        if suffix == ".xlsx":
            from .._render.workbook import render
            from .report import document

            content = render(document(self))
        else:
            text = {".json": self.to_json, ".txt": self.to_text}.get(suffix, self.to_html)()
            content = text.encode("utf-8", "replace")
        write_whole(target, content)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        from .._render.page import framed

        return framed(self.to_html())


def checked_output(path: str | os.PathLike[str], source: str | None) -> Path:
    target = Path(path).expanduser()
    check_target(target, None if source is None else Path(source).expanduser())
    if target.suffix.lower() not in SUFFIXES:
        raise MokkenError(f"{target.name} has no known ending. Use .html, .xlsx, .json or .txt.")
    return target
