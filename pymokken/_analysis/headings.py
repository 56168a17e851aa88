"""What the headings of the report's tables mean."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

_MEANINGS = {
    "ItemH": "the item's Hi",
    "#ac": "comparisons made",
    "#vi": "violations larger than minvi",
    "#vi/#ac": "their share",
    "maxvi": "the largest violation",
    "sum": "all violations added up",
    "sum/#ac": "that sum per comparison",
    "zmax": "the largest z",
    "#zsig": "significant violations, each at 5%",
    "tmax": "the largest t",
    "#tsig": "significant violations, each at 5%",
    "crit": "a blend of these, by custom harmless under 40 and serious over 80",
    "se": "standard error",
    "drop": "the clearest fall, as a proportion or as a share of the item's range",
    "reversal": "by how much the order turns, as a share of the range",
    "size": "the pair's correlation, given the trait",
    "conclusive": "whether a serious fall would have shown",
    "flagged": "both significant and large enough to matter",
    "MS": "Molenaar and Sijtsma's reliability",
    "T": "the chi-square test of equal values",
    "pooled_Hi": "the groups' Hi, weighted by their precision",
    "ICC": "the share of the variance that lies between clusters",
    "F": "its test",
    "chi2": "Mantel's test, among people with the same sum score",
    "p_adjusted": "the p-value, allowing for the number of items",
    "effect": "the difference between the groups, in standard deviations of the item",
    "delta": "that difference on ETS's scale",
    "effect_class": "A or AA is negligible, B or BB moderate, and C or CC large",
    "first_lead": "by how much the first item's mean is the higher in one group",
    "second_lead": "likewise for the second item, in another group",
}


def explained(headings: Iterable[Any]) -> str:
    """A note for under a table."""
    parts = [f"{heading}: {_MEANINGS[heading]}" for heading in headings if heading in _MEANINGS]
    return f"{'; '.join(parts)}." if parts else ""
