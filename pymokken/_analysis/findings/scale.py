"""The findings on one scale."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..._render.document import CAUTION, FACT, GOOD, INCONCLUSIVE
from . import model, rules
from .bias import item_bias
from .data import GAPS_ADVICE, pair_sizes, responsible_columns
from .scalability import scalability
from .wording import Judged, beside, names, not_evaluated, p_text, sentences

if TYPE_CHECKING:
    from ..result import Analysis, ScaleAnalysis


def of_scale(a: Analysis, scale: ScaleAnalysis) -> Iterator[tuple[str, Judged]]:
    if rows := _rows(a, scale):
        yield "Rows", rows
    yield "Scalability", scalability(a, scale)
    if a.declared:
        yield "Selection", _as_searched(a, scale)
    judges: list[tuple[str, str, Callable[[ScaleAnalysis], Judged]]] = [
        ("Imputation", "pooled", _pooled),
        ("Dimensionality", "dimensionality", model.dimensionality),
        ("Local dependence", "dependence", model.local_dependence),
        ("Monotonicity", "monotonicity_test", model.monotonicity),
        ("Item ordering", "ordering_test", model.ordering),
        ("Reliability", "reliability", _reliability),
        ("Groups", "groups", _groups),
        ("Item bias", "bias", item_bias),
        ("Clusters", "clusters", lambda scale: _clusters(scale, a.cluster_se)),
    ]
    for topic, check, judge in judges:
        if check == "reliability" and scale.pairwise_alpha is not None:
            yield topic, _pairwise_reliability(scale)
        elif check in scale.not_evaluated:
            yield topic, not_evaluated(scale.not_evaluated[check], scale.n_complete)
        elif scale[check] is not None:
            yield topic, judge(scale)


def _rows(a: Analysis, scale: ScaleAnalysis) -> Judged | None:
    """Where the scale's rows are not simply those of the data."""
    h, given = scale.scalability, a.n_used + a.n_dropped
    if scale.n_complete < h.n_used:
        text = sentences(
            f"H uses the answers of {h.n_used:,} people.",
            pair_sizes(h),
            f"Checks that need a sum score use the {scale.n_complete:,} who answered every item.",
        )
        if 2 * scale.n_complete < h.n_used:
            advice = "Report each check with its own number of people."
            return Judged(CAUTION, text, h.n_used, advice)
        return Judged(FACT, text, h.n_used)
    n_lost = given - h.n_used
    if (a.declared or a.blocks) and n_lost >= rules.COSTLY_SHARE * given:
        text = f"Only {h.n_used:,} of {given:,} rows can be used for this scale."
        if n_lost > 2 * a.data.n_outside_design:
            text += " " + responsible_columns(a, a._needed_for(scale), n_lost)
        return Judged(CAUTION, text, h.n_used, GAPS_ADVICE)
    return None


def _as_searched(a: Analysis, scale: ScaleAnalysis) -> Judged:
    """How the search would have grouped a declared scale's items."""
    partition = a.partition
    own = partition[list(scale.items)]
    parts = []
    for number in sorted(set(own) - {0}):
        others = partition.index[(partition == number) & ~partition.index.isin(own.index)]
        members = "these items" if (own == number).all() else names(own.index[own == number])
        company = f", with {names(others, 8)}" if len(others) else ""
        together = " together" if (own == number).sum() > 1 else ""
        parts.append(f"{members}{together} in its scale {number}{company}")
    if (own == 0).all():
        parts.append("these items in no scale")
    elif (own == 0).any():
        parts.append(f"{names(own.index[own == 0])} in no scale")
    text = f"The search at {a.lowerbound:g} would put {'; '.join(parts)}."
    return Judged(FACT, text, a.scalability.n_used)


def _pooled(scale: ScaleAnalysis) -> Judged:
    found = scale.pooled
    text = (
        f"Pooled over {found.n_imputations} imputations, H = {beside(found.H, *rules.STRENGTHS)} "
        f"(se {found.se_H:.3f})."
    )
    return Judged(FACT, text, found.n_used)


def _enough_reliability(value: float, text: str, n: int) -> Judged:
    if value >= rules.ENOUGH_RELIABILITY:
        return Judged(GOOD, text, n)
    return Judged(CAUTION, text, n, "Treat the sum score as imprecise, or add items.")


def _reliability(scale: ScaleAnalysis) -> Judged:
    found = scale.reliability
    MS, lambda_2, alpha = (
        beside(value, rules.ENOUGH_RELIABILITY) for value in (found.MS, found.lambda_2, found.alpha)
    )
    text = f"MS = {MS}, lambda-2 = {lambda_2}, alpha = {alpha}."
    if found.ci_MS is not None and found.ci_MS.notna().all():
        lower, upper = (beside(end, rules.ENOUGH_RELIABILITY) for end in found.ci_MS)
        text += f" The 95% interval of MS is {lower} to {upper}"
        is_open = found.ci_MS["Lower"] < rules.ENOUGH_RELIABILITY < found.ci_MS["Upper"]
        text += f", which holds {rules.ENOUGH_RELIABILITY:g}." if is_open else "."
    if len(scale.items) == 2 and found.alpha > 0:
        text += " With two items MS tends to be too high, and lambda-2 too low."
        if found.lambda_2 < rules.ENOUGH_RELIABILITY <= found.MS:
            return Judged(INCONCLUSIVE, text, found.n_used, "Report both, or add items.")
    return _enough_reliability(found.MS, text, found.n_used)


def _pairwise_reliability(scale: ScaleAnalysis) -> Judged:
    alpha = scale.pairwise_alpha
    assert alpha is not None
    text = (
        f"From every pair of answers, alpha = {beside(alpha, rules.ENOUGH_RELIABILITY)} for those "
        f"who answer all items. Only {scale.n_complete:,} people did, so MS is not used."
    )
    return _enough_reliability(alpha, text, scale.scalability.n_used)


def _groups(scale: ScaleAnalysis) -> Judged:
    found = scale.groups
    H, se, n = found.groups["H"], found.groups["se"], found.n_used
    ends = f"from {H.min():.2f} ({H.idxmin()}) to {H.max():.2f} ({H.idxmax()})"
    test = f"{ends}; T = {found.T:.2f}, df = {found._df_text()}, {p_text(found.p_value)}"
    small = found.groups.index[found.groups["n"] < rules.LEAST_GROUP]
    if found.p_value < rules.LEVEL and len(small):
        text = (
            f"H runs {test}. That may be chance: the test rejects too often if a group has under "
            f"{rules.LEAST_GROUP} people, as here ({names(small, 5)})."
        )
        return Judged(INCONCLUSIVE, text, n, "Join the small groups, or leave them out.")
    if found.p_value < rules.LEVEL and H.max() - H.min() >= rules.H_GAP_THAT_MATTERS:
        advice = "See which items' Hi differ, and report H for each group."
        return Judged(CAUTION, f"H differs between the groups: {test}.", n, advice)
    if found.p_value < rules.LEVEL:
        return Judged(GOOD, f"H differs between the groups by too little to matter: {test}.", n)
    text = f"H does not differ significantly between the groups: {test}."
    if rules.DETECTABLE_Z * math.hypot(*se.nlargest(2)) > rules.SERIOUS_H_GAP:
        text += f" The groups are too small to rule out a gap of {rules.SERIOUS_H_GAP:g}."
        return Judged(INCONCLUSIVE, text, n, "Do not report H as equal across the groups.")
    return Judged(GOOD, text, n)


def _clusters(scale: ScaleAnalysis, cluster_se: str | None) -> Judged:
    found = scale.clusters
    row = found.scaleICC.iloc[0]
    text = f"The intraclass correlation is {row['ICC']:.3f} ({p_text(row['p.value'])})."
    if cluster_se == "robust":
        text += " The intervals of H and the tests behind the verdicts allow for the clusters."
    else:
        text += " The intervals of H follow R, and are too narrow if the clusters differ in size."
    return Judged(FACT, text, found.n_used)
