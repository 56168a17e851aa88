"""The Method section. It tells of an option only if it was used, and of a check only if it ran."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..._render.document import SKIPPED, Finding
from ..._render.typeset import Paragraph, Text, joined
from ..._version import __version__
from ..findings import rules
from ..preparing import DATA
from .methods_checks import ChecksWriter
from .references import Citations
from .wording import by_topic, counted, named_items, say, setting
from .writer import CLUSTERS, Writer

if TYPE_CHECKING:
    from ..result import Analysis


def method(a: Analysis, found: Sequence[Finding], cite: Citations) -> Iterator[Paragraph]:
    study, checks = _StudyWriter(a, found, cite), ChecksWriter(a, found, cite)
    paragraphs = [
        [*study.software(), *study.data(), *study.design()],
        [*study.selection(), *study.scalability()],
        [*checks.assumptions(), *checks.reliability(), *checks.groups(), *checks.bias()],
    ]
    return (Paragraph(joined(sentences)) for sentences in paragraphs if sentences)


class _StudyWriter(Writer):
    def software(self) -> Iterator[Text]:
        yield say(
            "We carried out a Mokken scale analysis ({theory}) with pymokken (Version {version}; "
            "{program}), a Python implementation that follows the R package mokken ({package}).",
            theory=self.cite("Mokken, 1971", "Sijtsma & Molenaar, 2002"),
            version=__version__,
            program=self.cite("pymokken developers, n.d."),
            package=self.cite("Van der Ark, 2007", "Van der Ark, 2012"),
        )

    def data(self) -> Iterator[Text]:
        a, data = self.a, self.a.data
        people = f"{a.n_used:,}"
        if a.n_dropped:
            people += f" of the {a.n_used + a.n_dropped:,}"
        items = counted(len(a.partition), "item")
        yield say("The analysis covered {items} and {n} respondents.", items=items, n=people)
        if data.n_outside_design:
            lacking = {"a cluster": self.clustered, "a positive weight": a.weighted}
            yield say(
                "We left out {n} for lack of {what}.",
                n=counted(data.n_outside_design, "respondent"),
                what=" or ".join(what for what, needed in lacking.items() if needed),
            )
        if data.constant:
            items = named_items(data.constant)
            yield say("We set aside {items}, on which the scores did not vary.", items=items)
        if data.reversed:
            yield say("We reverse-scored {items}.", items=named_items(data.reversed))
        yield say(self.missing_answers())
        if by_topic(self.found, DATA)["Outliers"].verdict != SKIPPED:
            yield say(
                "Respondents with complete data whose number of Guttman errors exceeded Tukey's "
                "upper fence counted as outliers ({source}); none was removed.",
                source=self.cite("Zijlstra et al., 2007"),
            )

    def missing_answers(self) -> str:
        a = self.a
        if not a.data.items.loc[a.partition.index, "missing"].any():
            return "No answers to the analyzed items were missing."
        if a.missing == "pairwise":
            return (
                "Missing answers were handled by pairwise deletion for {Hij}, {Hi}, {H}, and the "
                "item selection; analyses that need a sum score were limited to the respondents "
                "who had answered every item of the scale."
            )
        if a.declared:
            return "Missing answers were handled by listwise deletion within each scale."
        if a.blocks:
            return "Missing answers were handled by listwise deletion within each block of items."
        return "Missing answers were handled by listwise deletion."

    def design(self) -> Iterator[Text]:
        if self.a.weighted:
            reach = "and the item selection"
            if self.ran("Item bias"):
                reach = "the item selection, and the analysis of item bias"
            yield say(
                "Sampling weights were applied to {Hij}, {Hi}, {H}, {reach}; all other statistics, "
                "including the tabulated item means, were unweighted.",
                reach=reach,
            )
        if self.clustered:
            clusters = counted(self.a._compact_scores[CLUSTERS].nunique(), "cluster")
            yield say("The respondents were nested in {clusters}.", clusters=clusters)

    def selection(self) -> Iterator[Text]:
        a = self.a
        if a.declared:
            scales = counted(len(a.scales), "scale")
            yield say("We evaluated {scales} whose items we specified.", scales=scales)
            yield self.criteria()
            yield say(
                "For comparison, we also partitioned the items with {how}.", how=self.search()
            )
            if a.scalability.n_pairs is not None and a.missing != "pairwise":
                yield say("That search used pairwise deletion, as too few answered every item.")
        else:
            yield say("We partitioned the items into scales with {how}.", how=self.search())
            if a.blocks:
                blocks = counted(len(a.blocks), "block")
                yield say("Each of the {blocks} of items was searched separately.", blocks=blocks)
            yield self.criteria()
        if a.optimality is not None and not a.optimality["proven"].all():
            yield say("The search reached its time limit, so larger scales may exist.")
        if len(bounds := [float(bound) for bound in a.sweep.columns]) > 1:
            how = "the selection"
            if a.search != "normal":
                how = "the automated item selection procedure"
            yield say(
                "We also ran {how} at other lower bounds, covering {low} to {high}.",
                how=how,
                low=setting(min(bounds)),
                high=setting(max(bounds)),
            )
        if a.stability is not None:
            yield say(
                "To assess its stability, we repeated the selection at *c* = {bound} in {n} "
                "bootstrap samples of {units} ({source}).",
                bound=setting(a.lowerbound),
                n=f"{a.stability.n_boot:,}",
                units="whole clusters" if self.clustered else "respondents",
                source=self.cite("Efron & Tibshirani, 1993"),
            )

    def search(self) -> str:
        if self.a.search == "ga":
            source = self.cite("Straat et al., 2013")
            return f"pymokken's genetic algorithm, which has a published objective ({source})"
        if self.a.search == "exact":
            return "pymokken's exact search, which seeks the largest scale first"
        return f"the automated item selection procedure ({self.cite('Mokken, 1971')})"

    def criteria(self) -> Text:
        a = self.a
        if a.type_z == "RP":
            test = say("range-preserving test; {source}", source=self.cite("Koopman et al., 2021"))
        elif a.type_z == "WB" or self.clustered:  # the first release did not record this choice
            test = say("Wald test; {source}", source=self.cite("Koopman et al., 2022"))
        else:
            test = say("Mokken's *Z* test")
        demand = "reached the lower bound *c* = {bound} and was significantly positive"
        if a.test_Hi:
            demand = "was significantly greater than the lower bound *c* = {bound}"
        return say(
            "The criteria for a scale were that no item pair had a negative scalability "
            "coefficient {Hij}, and that each item's coefficient {Hi} {demand} ({test}).",
            demand=say(demand, bound=setting(a.lowerbound)),
            test=test,
        )

    def scalability(self) -> Iterator[Text]:
        if not self.a.scales:
            return
        weak, medium, strong = map(setting, rules.STRENGTHS)
        yield say(
            "A scale was called weak from {H} = {weak}, medium from {medium}, and strong from "
            "{strong}.",
            weak=weak,
            medium=medium,
            strong=strong,
        )
        if not self.clustered:
            errors = say(
                "delta-method standard errors ({source})", source=self.cite("Kuijpers et al., 2013")
            )
        elif self.a.cluster_se == "robust":
            errors = say(
                "cluster-robust standard errors and *t* quantiles ({source})",
                source=self.cite("Bell & McCaffrey, 2002", "Imbens & Kolesár, 2016"),
            )
        else:
            errors = say(
                "two-level standard errors ({source}), which can be too small if the clusters "
                "differ in size",
                source=self.cite("Koopman et al., 2020"),
            )
        yield say("Confidence intervals (CIs) for {Hi} and {H} used {errors}.", errors=errors)
        if scales := self.ran("Imputation"):
            yield say(
                "In addition, {H} was pooled ({pooling}) over {sets} completed by two-way "
                "imputation ({imputing}){only}; no other result used imputed scores.",
                pooling=self.cite("Rubin, 1987"),
                sets=counted(scales[0].pooled.n_imputations, "data set"),
                imputing=self.cite("Bernaards & Sijtsma, 2000"),
                only=self.only(scales),
            )
