"""Each item's own answer scale: its lowest and highest possible score."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._errors import MokkenError, listing, warn
from . import arguments as arg
from .codes import Counts, doubtful_scores, is_typical_code, next_in_trend, pooled, without

AnswerScale: TypeAlias = tuple[int, int]

# A scale clearly ends at a score if this many answers were to be expected beyond it.
_CLEARLY_MISSED = 14
_MOST_ODD_CODES = 3  # an item with more untypical scores apart from the rest has its own scale
_BLOCK_OF_ITEMS = 3  # so many items with one range are hardly a coincidence


@dataclass
class _Block:
    """Items that share a scale, and their counts together."""

    items: list[str]
    counts: Counter[int]

    @property
    def scale(self) -> AnswerScale:
        return min(self.counts), max(self.counts)

    @property
    def width(self) -> int:
        return max(self.counts) - min(self.counts)


def answer_scales(counts: Counts) -> dict[str, AnswerScale]:
    """Each item's lowest and highest possible score.

    Items share a scale unless the data clearly say otherwise. Doubtful scores are not counted, so
    they can lie outside it. An item without answers gets the commonest scale.
    """
    doubts = doubtful_scores(counts)
    apart = Counter(doubt.item for doubt in doubts if not is_typical_code(doubt.score))
    given = without(counts, [doubt for doubt in doubts if apart[doubt.item] <= _MOST_ODD_CODES])
    by_range = defaultdict(list)
    for item, own in given.items():
        if len(own) > 1:
            by_range[min(own), max(own)].append(item)
    groups = [_Block(items, pooled(given[i] for i in items)) for items in by_range.values()]
    blocks: list[_Block] = []
    for group in sorted(groups, key=lambda g: (-g.width, -len(g.items), g.scale)):
        fitting = [block for block in blocks if _can_share(group, block)]
        if fitting:
            home = min(fitting, key=lambda block: _joint_width(group, block))
            home.items += group.items
            home.counts += group.counts
        else:
            blocks.append(group)
    found = {item: block.scale for block in blocks for item in block.items}
    common = [scale for scale, _ in Counter(found.values()).most_common()]
    if not common:
        scores = pooled(given.values()) or [0]
        common = [(min(scores), max(scores))]
    return {item: found.get(item) or _scale_of_constant(own, common) for item, own in given.items()}


def _scale_of_constant(own: Mapping[int, int], common: list[AnswerScale]) -> AnswerScale:
    """The commonest scale that holds the item's only score, if it has one."""
    for low, high in common:
        if all(low <= score <= high for score in own):
            return low, high
    return min(own), max(own)


def _joint_width(first: _Block, second: _Block) -> int:
    ends = first.scale + second.scale
    return max(ends) - min(ends)


def _can_share(first: _Block, second: _Block) -> bool:
    if _joint_width(first, second) >= first.width + second.width:  # at most one score in common
        return False
    return max(_missed(first, second), _missed(second, first)) < _CLEARLY_MISSED


def _missed(block: _Block, other: _Block) -> float:
    """About how many answers ``block`` would have beyond its ends, on the scale of ``other``."""
    most = 0.0
    for end, other_end, outward in zip(block.scale, other.scale, (-1, 1), strict=True):
        unused = (other_end - end) * outward
        if unused <= 0:
            continue
        at_end = block.counts[end]
        beyond = sum(n for score, n in other.counts.items() if (score - end) * outward > 0)
        going_on = beyond / max(other.counts[end], 1)
        # Two counts show no trend. Nor does it matter where several items stop far short.
        several = len(block.items) >= _BLOCK_OF_ITEMS and going_on > 1
        if unused > 1 and (block.scale == (0, 1) or several):
            expected: float = at_end
        else:
            expected = next_in_trend(block.counts, end, outward)
        # Where the other items seldom go beyond this score, these need not either.
        expected = min(expected, at_end * going_on)
        # The items were grouped for lacking these scores, so each further one tells less.
        most = max(most, expected * math.sqrt(unused / len(block.items)))
    return most


def stated_scales(values: Any, items: Sequence[str]) -> dict[str, tuple[float, float]]:
    """The ends of these items' scales, from a mapping of each label to its possible scores."""
    if not isinstance(values, Mapping):
        raise MokkenError(
            f"values is {values!r:.60}. Pass each item's lowest and highest score, such as "
            f"values={{{items[0]!r}: (1, 5), ...}}."
        )
    stated = {str(item): arg.as_list(scores) for item, scores in values.items()}
    if absent := [item for item in items if not stated.get(item)]:
        raise MokkenError(f"values has no scores for {listing(absent)}. Add them, by label.")
    scores = {item: [arg.number(score, "values") for score in stated[item]] for item in items}
    return {item: (min(own), max(own)) for item, own in scores.items()}


def stated_whole_scales(values: Any, items: Sequence[str]) -> dict[str, AnswerScale]:
    return {
        item: (arg.whole(low, "values", 0), arg.whole(high, "values", 0))
        for item, (low, high) in stated_scales(values, items).items()
    }


def warn_outside(counts: Counts, scales: Mapping[str, AnswerScale]) -> None:
    """Tell of scores that the stated scales do not hold."""
    outside = [
        item
        for item, (low, high) in scales.items()
        if not all(low <= score <= high for score in counts[item])
    ]
    if outside:
        warn(
            f"Some scores on {listing(outside)} lie outside values, and were used as they are. "
            "Correct them, or widen values."
        )


def differ(scales: Mapping[str, AnswerScale]) -> bool:
    return len(set(scales.values())) > 1


def described(scales: Mapping[str, AnswerScale]) -> str:
    """The scales with their items, for a message: "1 to 5 for 'a', 'b'; 0 to 1 for 'c'"."""
    items = defaultdict(list)
    for item, scale in scales.items():
        items[scale].append(item)
    return "; ".join(f"{low} to {high} for {listing(own, 3)}" for (low, high), own in items.items())
