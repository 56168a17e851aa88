"""The findings in plain words, each with the rule of thumb behind it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._render.document import CAUTION, FACT, GOOD, SKIPPED, Finding

if TYPE_CHECKING:
    from .result import Analysis, ScaleAnalysis

SMALL_SAMPLE = 250
DOUBTFUL_CRIT = 40
STABLE_SHARE = 0.8
USABLE_HT, ACCURATE_HT = 0.3, 0.5
ENOUGH_RELIABILITY = 0.7
LEVEL = 0.05
CHECKS = {
    "pooled": "Imputation",
    "monotonicity": "Monotonicity",
    "local_dependence": "Local dependence",
    "ordering": "Item ordering",
    "reliability": "Reliability",
    "if_dropped": "Items left out",
    "norms": "Norms",
    "groups": "Groups",
    "clusters": "Clusters",
}
RULES = {
    "Rows": "H and the checks are unstable in samples of fewer than about 250 people.",
    "Constant items": "An item on which everyone has the same score cannot be scaled.",
    "Item direction": (
        "An item looks reverse-keyed if its clear correlations (.2 or more) are mostly negative. "
        "Only its wording can tell."
    ),
    "Outliers": "A person is an outlier with more Guttman errors than Q3 + 1.5 IQR. Errors are "
    "skewed, so a few percent is usual.",
    "Selection": "In a scale no two items covary negatively, and each item's Hi reaches the lower "
    "bound and is significantly positive.",
    "Weights": "Weights apply to H, Hi and the selection. The other checks count each row once.",
    "Stability": "An item whose scale changes in more than 20% of the resamples is a borderline "
    "case.",
    "Imputation": "Two-way imputation makes H too high if many answers are missing. Pairwise H "
    "does not.",
    "Scalability": "A scale is weak from H = .3, medium from .4 and strong from .5.",
    "Monotonicity": "A crit under 40 is taken as harmless, 40 to 80 as doubtful, and over 80 as "
    "serious.",
    "Local dependence": (
        "An index W is flagged above Q3 + 3 (Q3 - median). That flags readily, so read the items' "
        "wording before dropping one."
    ),
    "Item ordering": (
        "Items have one order for everyone if no pair reverses significantly. That order is of "
        "use from HT = .3, and accurate from .5."
    ),
    "Reliability": "About .7 will do for research on groups, and .9 is asked for decisions about "
    "individuals.",
    "Groups": "H differs between the groups if the T test has p < .05.",
    "Clusters": "Clustering matters if the F test of the intraclass correlation has p < .05.",
}


def names(items: Iterable[Any], most: int = 30) -> str:
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most} more"]
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))


def count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def findings(analysis: Analysis) -> list[Finding]:
    parts = [("Data", _of_data(analysis))]
    parts += [
        (f"Scale {scale.number}", _of_scale(scale, analysis.lowerbound))
        for scale in analysis.scales
    ]
    return [
        Finding(about, topic, verdict, text, "" if verdict == SKIPPED else RULES[topic])
        for about, found in parts
        for topic, verdict, text in found
    ]


def _of_data(a: Analysis) -> Iterator[tuple[str, str, str]]:
    data, given = a.data, a.n_used + a.n_dropped
    rows = (
        f"{a.n_used:,} of {given:,} rows were used"
        if a.n_dropped
        else f"All {given:,} rows were used"
    )
    gaps = ""
    if data.items["missing"].any():
        gaps = f" Missing answers ({data.items['missing'].sum():,}) were handled {a.missing}."
    yield (
        "Rows",
        CAUTION if a.n_used < SMALL_SAMPLE else FACT,
        f"{rows}, with {count(len(a.partition), 'item')}.{gaps}",
    )
    if a.weighted:
        yield "Weights", FACT, "The sample is weighted."
    if data.constant:
        yield "Constant items", CAUTION, f"Set aside: {names(data.constant)}."
    if data.reversed:
        yield "Item direction", FACT, f"Reversed as asked: {names(data.reversed)}."
    if data.look_reversed:
        advice = "Nothing was changed; to reverse, name them in reverse (--reverse)."
        yield (
            "Item direction",
            CAUTION,
            f"These look reverse-keyed: {names(data.look_reversed)}. {advice}",
        )
    if data.outliers is None:
        yield "Outliers", SKIPPED, "Not evaluated: too few rows are complete."
    else:
        share = len(data.outliers) / a.n_used
        found = f"{count(len(data.outliers), 'respondent')} ({share:.1%}) with unusual answers"
        yield "Outliers", FACT, f"{found}, kept in the analysis." if len(data.outliers) else "None."
    left = f" In no scale: {names(a.unscalable.index)}." if a.scales and len(a.unscalable) else ""
    formed = count(len(a.scales), "scale") if a.scales else "no scale"
    yield (
        "Selection",
        FACT if a.scales else CAUTION,
        f"At lower bound {a.lowerbound:g} the items form {formed}.{left}",
    )
    if a.stability is not None:
        good, text = _stability(a.stability)
        yield "Stability", GOOD if good else CAUTION, text


def _stability(result: Any) -> tuple[bool, str]:
    scales, together = result.scales.to_numpy(), result.together.to_numpy()
    mates = (scales[:, None] == scales) & ~np.eye(len(scales), dtype=bool)
    # A member holds its place if it stays with its scale's other items; any other, if it stays out.
    held = np.where(
        scales > 0,
        (together * mates).sum(axis=1) / np.maximum(mates.sum(axis=1), 1),
        1 - together.diagonal(),
    )
    loose = result.scales.index[held < STABLE_SHARE]
    share = f"{result.same_partition:.0%} of {result.n_boot:,} resamples"
    text = f"The normal search gave the same scales in {share}."
    if len(loose):
        return False, f"{text} Borderline: {names(loose)}."
    return True, text


def _of_scale(scale: ScaleAnalysis, bound: float) -> Iterator[tuple[str, str, str]]:
    h = scale.scalability
    assert h.ci_H is not None
    low = h.Hi.index[h.Hi < bound - 1e-12]
    kind = "too weak a scale" if scale.strength == "unscalable" else f"a {scale.strength} scale"
    interval = "95% interval {:.2f} to {:.2f}".format(*h.ci_H)
    text = f"{names(scale.items)} form {kind}: H = {h.H:.2f} ({interval})."
    if len(low):
        text += f" Hi ends below the bound for {names(low)}."
    yield "Scalability", CAUTION if len(low) or scale.strength == "unscalable" else GOOD, text
    for check, topic in CHECKS.items():
        if check in scale.not_evaluated:
            yield topic, SKIPPED, f"Not evaluated. {scale.not_evaluated[check]}"
        elif scale[check] is not None and check in _VERDICTS:
            good, text = _VERDICTS[check](scale[check])
            yield topic, {None: FACT, True: GOOD, False: CAUTION}[good], text


def _monotonicity(result: Any) -> tuple[bool, str]:
    table = result.Level_1.summary()
    crit, violations = table["crit"], int(table["#vi"].sum())
    untested = ""
    if (table["#ac"] == 0).any():
        untested = f" Too few groups to test {names(table.index[table['#ac'] == 0])}."
    if (crit >= DOUBTFUL_CRIT).any():
        worst = crit[crit >= DOUBTFUL_CRIT].sort_values(ascending=False)
        listed = names(f"{item} (crit {value:.0f})" for item, value in worst.items())
        return False, f"Violated by {listed}.{untested}"
    if violations:
        return (
            not untested,
            f"{count(violations, 'small violation')}; the highest crit is "
            f"{crit.max():.0f}.{untested}",
        )
    return not untested, f"No violations.{untested}"


def flagged_pairs(result: Any) -> list[tuple[str, str, str]]:
    """The pairs flagged among all the items, each with the direction of its dependence."""
    flags = result.Flagged[0]
    marked = {"positive": (flags.F1 == 1) | (flags.F1.T == 1), "negative": flags.F3 == 1}
    return [
        (table.index[i], table.index[j], direction)
        for direction, table in marked.items()
        for i, j in zip(*np.nonzero(np.triu(table)), strict=True)
    ]


def _local_dependence(result: Any) -> tuple[bool, str]:
    alone = result.Flagged[0].F2
    found = [f"{a} with {b} ({direction})" for a, b, direction in flagged_pairs(result)]
    found += [f"{item} (with the others)" for item in alone.index[alone == 1]]
    return not found, f"Flagged: {names(found, 8)}." if found else "No pair was flagged."


def _ordering(result: Any) -> tuple[bool, str]:
    removed, HT = result.items_removed.index, result.HT
    if np.isnan(HT):
        return False, "The items have no common order of difficulty."
    if HT >= ACCURATE_HT:
        use = "accurately"
    elif HT >= USABLE_HT:
        use = "with some accuracy"
    else:
        use = "too loosely to be of use"
    first = (
        f"Without {names(removed)}, no pair reverses"
        if len(removed)
        else "No pair reverses significantly"
    )
    return not len(
        removed
    ) and HT >= USABLE_HT, f"{first}. HT = {HT:.2f}: the items are ordered {use}."


def _reliability(result: Any) -> tuple[bool, str]:
    return (
        result.MS >= ENOUGH_RELIABILITY,
        f"MS = {result.MS:.2f}, lambda-2 = {result.lambda_2:.2f}, alpha = {result.alpha:.2f}.",
    )


def _groups(result: Any) -> tuple[bool, str]:
    same = result.p_value >= LEVEL
    verb = "does not differ significantly" if same else "differs"
    return (
        same,
        f"H {verb} between the groups (T = {result.T:.2f}, df = {result.df}, "
        f"{_p(result.p_value)}).",
    )


def _clusters(result: Any) -> tuple[None, str]:
    row = result.scaleICC.iloc[0]
    return (
        None,
        f"The intraclass correlation is {row['ICC']:.2f} ({_p(row['p.value'])}). H's interval "
        "allows for the clusters.",
    )


def _pooled(result: Any) -> tuple[None, str]:
    return (
        None,
        f"Pooled over {result.n_imputations} imputations, H = {result.H:.2f} (se "
        f"{result.se_H:.3f}).",
    )


_VERDICTS: dict[str, Any] = {
    "pooled": _pooled,
    "monotonicity": _monotonicity,
    "local_dependence": _local_dependence,
    "ordering": _ordering,
    "reliability": _reliability,
    "groups": _groups,
    "clusters": _clusters,
}
