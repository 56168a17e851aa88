"""The common English answer scales. Words are scored by their meaning, never alphabetically."""

from __future__ import annotations

from collections.abc import Iterable


def _agreement() -> dict[str, int]:
    degrees = {
        3: ("strongly", "completely", "totally", "definitely"),
        2: ("", "moderately", "mostly"),
        1: ("somewhat", "slightly", "mildly", "a little", "tend to"),
    }
    ranks = {
        phrase.strip(): sign * rank
        for rank, adverbs in degrees.items()
        for adverb in adverbs
        for verb, sign in (("disagree", -1), ("agree", 1))
        for phrase in (f"{adverb} {verb}", f"{verb} {adverb}")
    }
    middle = ("neutral", "neither", "undecided", "neither agree or disagree")
    return ranks | dict.fromkeys(
        (*middle, "neither agree nor disagree", "neither disagree nor agree"), 0
    )


def _in_order(*levels: str) -> dict[str, int]:
    return {word: rank for rank, level in enumerate(levels) for word in level.split("|")}


# Words of one rank are synonyms in different questionnaires, so no item may use two of them.
FAMILIES = {
    "yes/no": _in_order("no|n|false|incorrect|wrong", "yes|y|true|correct|right"),
    "agreement": _agreement(),
    "frequency": _in_order(
        "never|none of the time",
        "almost never|hardly ever|very rarely",
        "rarely|seldom|a little of the time",
        "occasionally",
        "sometimes|some of the time",
        "about half the time|fairly often",
        "often|frequently",
        "very often|very frequently|usually|most of the time",
        "almost always",
        "always|all of the time|all the time",
    ),
    "frequency in days": _in_order(
        "not at all", "several days", "more than half the days", "nearly every day"
    ),
}
KNOWN = frozenset(word for ranks in FAMILIES.values() for word in ranks)


def family_of(words: Iterable[str]) -> str | None:
    """The scale that holds all the words in one definite order, if there is one."""
    words = set(words)
    for name, ranks in FAMILIES.items():
        if words and words <= ranks.keys() and len({ranks[word] for word in words}) == len(words):
            return name
    return None


def scoring(family: str, words: Iterable[str]) -> dict[str, int]:
    """Scores for the words that a set of items uses: from 1, or 0 and 1 for yes/no."""
    ranks = {word: FAMILIES[family][word] for word in words}
    used = set(ranks.values())
    if family == "yes/no":
        return ranks
    if family == "agreement":  # these scales are symmetric, even if one end was never chosen
        used |= {-rank for rank in used}
    elif family == "frequency in days":
        used = set(FAMILIES[family].values())
    return {word: sorted(used).index(rank) + 1 for word, rank in ranks.items()}
