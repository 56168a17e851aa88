"""An analysis as a Document: what each section shows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._render.document import Block, Chart, Code, Document, Findings, Picture, Table
from .._result import Named
from .._stats._labels import by_scale
from . import charts
from .findings import CHECKS, findings, flagged_pairs, names

if TYPE_CHECKING:
    from .result import Analysis, ScaleAnalysis

_MOST_OUTLIERS = 1000


def document(analysis: Analysis) -> Document:
    sections: Document = {
        "Findings": [Findings(findings(analysis))],
        "Data": list(_data(analysis)),
        "Item selection": list(_selection(analysis)),
    }
    sections |= {f"Scale {s.number}": list(_scale(s, analysis.lowerbound)) for s in analysis.scales}
    sections["Reproducing this"] = [
        Code("Python", analysis.python_code),
        Code("R", analysis.r_code),
    ]
    return sections


def _data(a: Analysis) -> Iterator[Block]:
    yield from a.notes
    yield Table("Missing answers, means and score counts, in all rows", a.data.items, 2)
    if a.data.descriptions:
        yield Table(
            "Questions", pd.Series(dict(a.data.descriptions)).to_frame("question"), detail=True
        )
    if a.data.outliers is not None and len(a.data.outliers):
        caption = f"Respondents with more than {a.data.fence:.0f} Guttman errors"
        if len(a.data.outliers) > _MOST_OUTLIERS:
            caption += f" (the highest {_MOST_OUTLIERS:,})"
        yield Table(
            caption,
            a._for_reading(a.data.outliers.head(_MOST_OUTLIERS).to_frame("Guttman errors")),
            detail=True,
        )


def _selection(a: Analysis) -> Iterator[Block]:
    order = by_scale(a.partition)
    sweep, Hij = a.sweep.iloc[order], a.scalability.Hij.iloc[order, order]
    yield Chart(
        "Each item's scale at each lower bound. A blank means unscalable, and the chosen bound is "
        "framed.",
        [Picture("The scales at each lower bound", partial(charts.sweep, sweep, a.lowerbound))],
    )
    yield Table(
        "Scales at each lower bound (0 = unscalable)",
        sweep.rename(columns="{:g}".format),
        detail=True,
    )
    yield Chart(
        "Hij of every pair of items, with the scales framed.",
        [Picture("A heat map of Hij", partial(charts.pairs, Hij, a.partition.iloc[order]))],
    )
    yield Table("Hij", Hij, 2, detail=True)
    if len(a.unscalable):
        yield Table("Why items fit no scale", a.unscalable.to_frame("reason"))
    if a.scalability.n_pairs is not None:
        yield Table("People who answered both items", a.scalability.n_pairs, detail=True)
    if a.optimality is not None:
        yield Table("What the exact search proved", a.optimality)
    if a.stability is not None:
        yield Chart(
            "How often two items share a scale in resamples; on the diagonal, how often an item "
            "is scalable.",
            [Picture("A heat map of the stability", partial(charts.stability, a.stability))],
        )
        yield Table(
            "Share of resamples in which each item is scalable", a.stability.scalable.to_frame(), 2
        )
        yield Table(
            "Share of resamples in which two items share a scale",
            a.stability.together,
            2,
            detail=True,
        )


def _levels(caption: str, summary: Any) -> Iterator[Table]:
    """A summary of violations: one table, or one per level."""
    for level, table in summary.items() if isinstance(summary, Named) else [("", summary)]:
        where = {"": "", "Level.1": ", people", "Level.2": ", clusters"}[level]
        yield Table(caption + where, table, 2, other_digits={"sum/#ac": 4, "crit": 0})


def _scale(scale: ScaleAnalysis, bound: float) -> Iterator[Block]:
    h = scale.scalability
    assert h.ci_Hi is not None
    assert h.ci_H is not None
    items = pd.DataFrame({"H": h.Hi, "se": h.se_Hi}).join(h.ci_Hi)
    whole = pd.DataFrame([[h.H, h.se_H, *h.ci_H]], index=["(scale)"], columns=items.columns)
    table = pd.concat([items, whole])
    yield Table("Scalability, with 95% intervals", table)
    yield Chart(
        "Hi and H with 95% intervals. The dashed line is the lower bound.",
        [Picture(f"Hi of {names(scale.items)}", partial(charts.intervals, table, bound))],
    )
    tables: dict[str, Callable[[Any], Iterator[Block]]] = {
        "pooled": lambda pooled: iter([Table("Scalability pooled over imputations", pooled.table)]),
        "monotonicity": _monotonicity,
        "local_dependence": _local_dependence,
        "ordering": _ordering,
        "reliability": _reliability,
        "if_dropped": lambda table: iter([Table("With each item left out", table)]),
        "norms": _norms,
        "groups": _groups,
        "clusters": _clusters,
    }
    for check, blocks in tables.items():
        if check in scale.not_evaluated:
            yield f"{CHECKS[check]}: not evaluated. {scale.not_evaluated[check]}"
        elif scale[check] is not None:
            yield from blocks(scale[check])


def _monotonicity(result: Any) -> Iterator[Block]:
    yield from _levels("Monotonicity", result.summary())
    yield Chart(
        "Item curves with 95% bands. Each should rise with the rest score.",
        [
            Picture(f"The curves of {item}", partial(charts.item_curves, result.Level_1, item))
            for item in result.I_labels
        ],
    )


def _local_dependence(result: Any) -> Iterator[Block]:
    if pairs := flagged_pairs(result):
        table = (
            pd.DataFrame(pairs, columns=["item", "with", "dependence"])
            .set_index("item")
            .rename_axis(None)
        )
        yield Table("Local dependence: flagged pairs", table)
    for name, values in result.Index[0].items():
        yield Table(f"Local dependence: index {name}", pd.DataFrame(values), 2, detail=True)


def _ordering(result: Any) -> Iterator[Block]:
    yield from _levels(
        f"Item ordering, easiest first (HT = {result.HT:.3f})", result.summary().item_summary
    )
    yield Table(
        "Item ordering: conflicting items at each step of removal",
        result.violations,
        0,
        detail=True,
    )


def _reliability(result: Any) -> Iterator[Block]:
    row = {"MS": result.MS, "lambda-2": result.lambda_2, "alpha": result.alpha}
    yield Table("Reliability", pd.DataFrame(row, index=["sum score"]))


def _norms(result: Any) -> Iterator[Block]:
    columns = ["estimate", "se", "Lower", "Upper"]
    moments = pd.DataFrame(
        np.vstack([result.mean, result.sd]), index=["mean", "sd"], columns=columns
    )
    yield Table("Norms of the sum score, with 95% intervals", moments, 2)
    norms = partial(Table, digits=2, detail=True)
    yield norms("Norms: percentile rank of each sum score", result.perc.set_axis(columns, axis=1))
    yield norms("Norms: z score of each sum score", result.z.set_axis(columns, axis=1))
    yield norms("Norms: boundaries between stanines", result.sta9.set_axis(columns, axis=1))


def _groups(result: Any) -> Iterator[Block]:
    yield Table(
        f"H by group (T = {result.T:.2f}, df = {result.df}, p = {result.p_value:.3f})",
        result.groups,
    )
    yield Table("Tests of equal Hi across groups", result.items)


def _clusters(result: Any) -> Iterator[Block]:
    yield Table("Intraclass correlation of the scale", result.scaleICC.set_axis(["mean score"]))
    yield Table(
        "Intraclass correlations of the items",
        result.itemICC.set_index("Item").rename_axis(None),
        detail=True,
    )
