"""The Method section on the checks of each scale."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..._render.typeset import Text
from ..findings import rules
from .wording import counted, listed, say, setting
from .writer import Writer

if TYPE_CHECKING:
    from ..result import ScaleAnalysis

_ASSUMPTIONS = {
    "Dimensionality": "unidimensionality",
    "Local dependence": "local independence",
    "Monotonicity": "monotonicity",
    "Item ordering": "invariant item ordering",
}


class ChecksWriter(Writer):
    def assumptions(self) -> Iterator[Text]:
        ran = {topic: scales for topic in _ASSUMPTIONS if (scales := self.ran(topic))}
        if ran:
            yield say(
                "We examined {what} with pymokken's own {kind}tests, which are not part of the R "
                "package.",
                what=listed(_ASSUMPTIONS[topic] + self.only(own) for topic, own in ran.items()),
                kind="cluster-robust " if self.clustered else "",
            )
            yield say(
                "A violation was flagged if it was significant at the {level} level, allowing for "
                "the number of comparisons, and large enough to matter: {sizes}.",
                level=setting(rules.LEVEL),
                sizes="; ".join(_least_size(topic, own[0]) for topic, own in ran.items()),
            )
            yield say(
                "A test without a flag was called inconclusive if it could well have missed a "
                "serious violation."
            )
        fits = [scale.dimensionality for scale in self.a.scales if scale.dimensionality is not None]
        if sizes_fitted := [fit.n_fitted for fit in fits if fit.n_fitted < fit.n_used]:
            yield say(
                "Where more than {n} respondents were available, the model behind the tests of "
                "unidimensionality and local independence was fitted to a random {n} of them.",
                n=f"{max(sizes_fitted):,}",
            )
        if "Item ordering" in ran:
            yield say(
                "The accuracy of the item ordering was expressed by {HT} ({source}).",
                source=self.cite("Ligtvoet et al., 2010"),
            )
        if scales := [scale for scale in self.a.scales if scale.monotonicity is not None]:
            sizes = {scale.name: f"{scale.monotonicity.minsize:,g}" for scale in scales}
            least = f"{sizes[scales[0].name]} respondents{self.only(scales)}"
            if len(set(sizes.values())) > 1:
                least = listed(f"{size} respondents for {name}" for name, size in sizes.items())
            yield say(
                "For description, we computed the *crit* index of monotonicity ({source}), with "
                "rest-score groups of at least {least}.",
                source=self.cite("Molenaar & Sijtsma, 2000"),
                least=least,
            )

    def reliability(self) -> Iterator[Text]:
        ran = self.ran("Reliability")
        if scales := [scale for scale in ran if scale.pairwise_alpha is None]:
            yield say(
                "The reliability of the sum score{only} was estimated by the Molenaar\N{EN DASH}"
                "Sijtsma statistic (MS; {MS}), Guttman's {lambda_2} ({guttman}), and Cronbach's "
                "{alpha} ({cronbach}).",
                only=self.only(scales),
                MS=self.cite("Sijtsma & Molenaar, 1987", "Molenaar & Sijtsma, 1988"),
                guttman=self.cite("Guttman, 1945"),
                cronbach=self.cite("Cronbach, 1951"),
            )
            if scales[0].reliability.ci_MS is not None:
                yield say(
                    "Their CIs used {kind}delta-method standard errors that do not assume "
                    "normality (for {lambda_2} and {alpha}, see {source}).",
                    kind="cluster-robust " if self.clustered else "",
                    source=self.cite("Van der Ark, 2025"),
                )
        if scales := [scale for scale in ran if scale.pairwise_alpha is not None]:
            yield say(
                "Because most respondents had not answered every item of {scales}, reliability "
                "was estimated there by Cronbach's {alpha} ({source}) from pairwise covariances.",
                scales=listed(scale.name for scale in scales),
                source=self.cite("Cronbach, 1951"),
            )

    def groups(self) -> Iterator[Text]:
        if not (scales := self.ran("Groups")):
            return
        test = say("the *T* test ({source})", source=self.cite("Mokken, 1971"))
        if scales[0].groups.df_denominator is not None:
            source = self.cite("Pustejovsky & Tipton, 2018")
            test = say("a cluster-robust Wald test, *T* ({source})", source=source)
        yield say(
            "We compared {H} between the groups{only} with {test}; a significant difference was "
            "taken to matter from {gap}.",
            only=self.only(scales),
            test=test,
            gap=setting(rules.H_GAP_THAT_MATTERS),
        )
        if n := self.a.data.n_without_group:
            people = counted(n, "respondent")
            yield say("Comparisons of groups left out {n} whose group was unknown.", n=people)

    def bias(self) -> Iterator[Text]:
        if not (scales := self.ran("Item bias")):
            return
        tables = [scale.bias.items for scale in scales]
        tests, classes = [], []
        # Only the items with two scores have a delta.
        if any(table["delta"].notna().any() for table in tables):
            tests.append("Mantel & Haenszel, 1959")
            classes.append("Zieky, 1993")
        if not tests or any(table["delta"].isna().any() for table in tables):
            tests.append("Mantel, 1963")
            classes.append("Zwick et al., 1997")
        design = ""
        if allowed := scales[0].bias.allows_for:
            design = f", with a robust variance that allowed for the {listed(allowed)}"
        yield say(
            "Item bias (differential item functioning){only} was tested with the {name} test "
            "({source}) within sum scores purified of flagged items{design}.",
            only=self.only(scales),
            name="Mantel" if "Mantel, 1963" in tests else "Mantel\N{EN DASH}Haenszel",
            source=self.cite(*tests),
            design=design,
        )
        yield say(
            "An item was flagged if its test was significant at the {level} level after Bonferroni "
            "correction and its effect was at least moderate ({source}) and not explained by the "
            "imprecision of the matching score.",
            level=setting(scales[0].bias.alpha),
            source=self.cite(*classes),
        )


def _least_size(topic: str, scale: ScaleAnalysis) -> str:
    """How large a violation must be for a flag."""
    if topic == "Dimensionality":
        most = setting(scale.dimensionality.max_correlation)
        return f"a true-score correlation below {most} between the parts of the best split in two"
    if topic == "Local dependence":
        least = setting(scale.dependence.min_size)
        return f"a residual correlation of at least {least} in absolute value between two items"
    if topic == "Monotonicity":
        least = setting(scale.monotonicity_test.min_size)
        return f"a decrease of at least {least} in an item's rest-score curve, scaled from 0 to 1"
    least = setting(scale.ordering_test.min_size)
    return f"a reversal of two items' means by at least {least} of the score range"
