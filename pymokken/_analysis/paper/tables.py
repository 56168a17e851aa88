"""A scale's table: its items, and then its own coefficients."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ..._render.document import CAUTION, INCONCLUSIVE, SKIPPED, Finding
from ..._render.typeset import Column, NumberedTable, Text, joined, literal
from ..findings import rules
from .wording import (
    NO_VALUE,
    SYMBOLS,
    by_topic,
    coefficient,
    interval,
    listed,
    named_items,
    number,
    say,
    setting,
)

if TYPE_CHECKING:
    from ..result import Analysis, ScaleAnalysis

# For each topic whose caution singles out items: the flag, and what it means.
_FLAGS = {
    "Scalability": ("S", "{Hi} below the lower bound, or a negative {Hij}"),
    "Dimensionality": ("D", "in the part that split off as a second dimension"),
    "Local dependence": ("L", "in a locally dependent pair"),
    "Monotonicity": ("M", "violated monotonicity"),
    "Item ordering": ("O", "left out to obtain an invariant item ordering"),
    "Item bias": ("B", "biased between the groups"),
}
_INCHES_PER_LETTER, _NAME_WIDTHS = 0.085, (0.6, 1.5)


def scale_table(a: Analysis, scale: ScaleAnalysis, found: Sequence[Finding]) -> NumberedTable:
    h, bound, own = scale.scalability, a.lowerbound, by_topic(found, scale.name)
    means, crit, questions = a._means(scale), _crit(scale), a.data.descriptions
    flagged = {t: own[t].items for t in _FLAGS if t in own and own[t].verdict == CAUTION}
    asked = any(item in questions for item in scale.items)
    rows = []
    for item in scale.items:
        label = literal(item) + (say("^a^") if item in a.data.reversed else ())
        cells = [questions.get(item, "")] if asked else []
        cells += [
            number(means[item]),
            coefficient(h.Hi[item], bound),
            interval((h.ci_Hi["Lower"][item], h.ci_Hi["Upper"][item]), bound),
            NO_VALUE if crit is None else number(crit[item], digits=0),
            ", ".join(_FLAGS[topic][0] for topic, items in flagged.items() if item in items),
        ]
        rows.append([label, *map(literal, cells)])
    totals = [
        [label, literal(value), literal(ends), (), ()] for label, value, ends in _totals(a, scale)
    ]
    return NumberedTable(
        number=scale.number,
        title=say("Item Statistics, Scalability, and Reliability of {name}", name=scale.name),
        columns=_columns(scale, asked),
        rows=rows,
        totals=totals,
        label_span=3 if asked else 2,
        note=joined([*_columns_note(a, scale, h.n_used), *_flags_note(a, scale, own)]),
    )


def _columns(scale: ScaleAnalysis, asked: bool) -> list[Column]:
    first = [Column(say("Item"), centred=False)]
    if asked:
        least, most = _NAME_WIDTHS
        width = min(least + _INCHES_PER_LETTER * max(max(map(len, scale.items)) - 4, 0), most)
        first = [Column(say("Item"), width, False), Column(say("Question"), centred=False)]
    widths = (0.5, 0.5, 0.9, 0.4, 0.6) if asked else (0.7, 0.7, 1.2, 0.6, 0.9)
    headings = ("*M*", "{Hi}", "95% CI", "*crit*", "Flags")
    return first + [Column(say(text), width) for text, width in zip(headings, widths, strict=True)]


def _crit(scale: ScaleAnalysis) -> pd.Series | None:
    if scale.monotonicity is None:
        return None
    return scale.monotonicity.Level_1.summary()["crit"].astype(float)


def reliabilities(scale: ScaleAnalysis) -> list[tuple[str, str, str]]:
    """The symbol, the value and the interval of each estimate that the finding rests on."""
    enough, found = rules.ENOUGH_RELIABILITY, scale.reliability
    if scale.pairwise_alpha is not None:
        return [("alpha", coefficient(scale.pairwise_alpha, enough), NO_VALUE)]
    if found is None:
        return []
    estimates = {
        "MS": (found.MS, found.ci_MS),
        "lambda_2": (found.lambda_2, found.ci_lambda_2),
        "alpha": (found.alpha, found.ci_alpha),
    }
    return [
        (symbol, coefficient(value, enough), NO_VALUE if ends is None else interval(ends, enough))
        for symbol, (value, ends) in estimates.items()
    ]


def _totals(a: Analysis, scale: ScaleAnalysis) -> Iterator[tuple[Text, str, str]]:
    h, bound = scale.scalability, a.lowerbound
    H = coefficient(h.H, *rules.STRENGTHS, bound)
    yield say("Scalability, {H}"), H, interval(h.ci_H, bound)
    if scale.ordering_test is not None:
        HT = coefficient(scale.ordering_test.HT, rules.USABLE_HT, rules.ACCURATE_HT)
        yield say("Item ordering, {HT}"), HT, NO_VALUE
    for symbol, value, ends in reliabilities(scale):
        yield say("Reliability, {symbol}", symbol=SYMBOLS.get(symbol, symbol)), value, ends


def _columns_note(a: Analysis, scale: ScaleAnalysis, n_for_means: int) -> Iterator[Text]:
    n = scale.scalability.n_used
    yield say("*n* = {n}.", n=f"{n:,}")
    if scale.n_complete < n:
        yield say(
            "Means use the answers given, and {Hi} and {H} all pairs of answers; statistics that "
            "need a sum score use the complete rows (*n* = {n}).",
            n=f"{scale.n_complete:,}",
        )
    if n_for_means != n:
        yield say("For the means, *n* = {n}.", n=f"{n_for_means:,}")
    if a.weighted:
        yield say("Of these numbers, only {Hi} and {H} are weighted.")
    yield say(
        "{Hi} = item scalability coefficient (lower bound {bound}); CI = confidence interval; "
        "*crit* = index of violations of monotonicity, by custom harmless under 40 and serious "
        "over 80.",
        bound=setting(a.lowerbound),
    )
    if scale.ordering_test is not None:
        removed = scale.ordering_test.removed
        without = f", without {named_items(removed)}" if removed else ""
        yield say("{HT} = accuracy of the item ordering{without}.", without=without)
    if scale.pairwise_alpha is not None:
        yield say("{alpha} = Cronbach's alpha, from pairwise covariances.")
    elif scale.reliability is not None:
        yield say(
            "MS = Molenaar\N{EN DASH}Sijtsma statistic; {lambda_2} = Guttman's lambda-2; {alpha} = "
            "Cronbach's alpha."
        )
    yield say("A dash marks a value that was not computed.")


def _flags_note(a: Analysis, scale: ScaleAnalysis, own: dict[str, Finding]) -> Iterator[Text]:
    """What the flags mean, and where the lack of one means nothing."""
    checks = {topic: own[topic] for topic in _FLAGS if topic in own}
    meanings = [
        say("{flag} = {meaning}", flag=_FLAGS[topic][0], meaning=say(_FLAGS[topic][1]))
        for topic, entry in checks.items()
        if entry.verdict == CAUTION and entry.items
    ]
    if meanings:
        yield say("Flags: {meanings}.", meanings=joined(meanings, "; "))
    else:
        yield say("No item was flagged.")
    for verdict in (INCONCLUSIVE, SKIPPED):
        if topics := [topic.lower() for topic, entry in checks.items() if entry.verdict == verdict]:
            yield say("{verdict}: {topics}.", verdict=verdict.capitalize(), topics=listed(topics))
    if set(a.data.reversed) & set(scale.items):
        yield say("\n^a^ Reverse-scored; the mean is that of the reversed scores.")
