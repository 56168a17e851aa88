"""The thresholds of the verdicts, and each topic's rule in words."""

LEVEL = 0.05
STRENGTHS = (0.3, 0.4, 0.5)  # where a weak, a medium and a strong scale begin
USABLE_HT, ACCURATE_HT = 0.3, 0.5
ENOUGH_RELIABILITY = 0.7
STABLE_SHARE = 0.8
COSTLY_SHARE = 0.2  # of the rows, lost to missing answers
EXCESS_OF_OUTLIERS = 0.03  # above the share that is to be expected
H_GAP_THAT_MATTERS, SERIOUS_H_GAP = 0.05, 0.15
LEAST_GROUP = 50  # in smaller groups the test of equal H rejects far too often
# A difference of this many standard errors is found 80% of the time, at the 5% level.
DETECTABLE_Z = 2.8

RULES = {
    "Rows": "Leaving out incomplete rows can bias the results if it costs a fifth of them or more. "
    "A sample leaves a criterion open if the 95% interval holds the lower bound.",
    "Constant items": "An item on which everyone has the same score cannot be scaled.",
    "Item direction": "An item looks reverse-keyed if its clear correlations (.2 or more) are "
    "mostly negative. Only its wording can tell.",
    "Outliers": "A person is an outlier with more Guttman errors than Q3 + 1.5 IQR. The share to "
    "expect comes from simulated data like these. Leaving outliers out moves H in any data.",
    "Selection": "In a scale no two items covary negatively, and each item's Hi reaches the lower "
    "bound and is significantly positive.",
    "Weights": "Weights apply to every H and Hi, to the selection and to item bias. The other "
    "checks, the means and the norms count each row once.",
    "Stability": "An item whose scale changes in more than 20% of the resamples is a borderline "
    "case.",
    "Imputation": "Two-way imputation makes H too high if many answers are missing. Pairwise H "
    "does not.",
    "Scalability": "A scale is weak from H = .3, medium from .4 and strong from .5. Each Hi should "
    "reach the lower bound, and no Hij be negative.",
    "Dimensionality": "A scale holds two traits if its best split in two fits significantly worse "
    "than one trait would, and the parts' true scores correlate clearly below 1.",
    "Local dependence": "Given the trait, items should be unrelated. A pair is flagged if what "
    "remains is significant, allowing for the number of pairs, and large enough to matter.",
    "Monotonicity": "An item's score should not fall as the others' sum rises. A fall counts if it "
    "is significant, allowing for all comparisons, and large enough to matter. R's crit makes no "
    "such allowance.",
    "Item ordering": "Items have one order for everyone if no pair reverses significantly, "
    "allowing for all comparisons, and by enough to matter. That order is of use from HT = .3, and "
    "accurate from .5. A sum score does not need it.",
    "Reliability": "About .7 will do for research on groups, and .9 is asked for decisions about "
    "individuals.",
    "Groups": "H differs between the groups if the T test has p < .05 and the gap is .05 or "
    "more. With a group under 50 people, a significant test is inconclusive.",
    "Item bias": "People with the same sum score should score alike on an item, whatever their "
    "group. An item is flagged if Mantel's test is significant, allowing for the number of items, "
    "and the difference is moderate (class B or BB) or large (C or CC).",
    "Clusters": "Clustering matters if the F test of the intraclass correlation has p < .05.",
}
