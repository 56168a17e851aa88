"""Do the tests and intervals hold their level? ``tox -e studies`` rewrites docs/beyond-r.md."""

import sys
from functools import partial

import numpy as np

import pymokken as mk
from pymokken._resampling import replicate
from pymokken._stats.simulation import graded_model

from .pages import rewrite_section

LOCATIONS = np.linspace(-1, 1, 6)
MODELS = {
    "0/1": graded_model(LOCATIONS, 1.5),
    "5 categories": graded_model(LOCATIONS[:, None] / 1.7 + [-1.5, -0.5, 0.5, 1.5], 1.5),
}


def _rejects(model, sizes, _, rng):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    found = mk.robustness(model.draw(sum(sizes), rng)[1], groups)
    return found.p_value < 0.05, (found.items.p_value < 0.05).mean()


def robustness_level(kind, sizes, replications, n_jobs=None):
    """How often equal H, and equal Hi, is rejected at 5% when it is true."""
    work = partial(_rejects, MODELS[kind], sizes)
    return np.mean(replicate(work, range(replications), np.random.default_rng(40), n_jobs), axis=0)


def robustness_table(replications=4000):
    lines = ["| Items | Group sizes | H rejected | Hi rejected |", "|---|---|--:|--:|"]
    holds = True
    for kind in MODELS:
        for sizes in ((500, 500), (200, 400, 800), (100, 100, 100)):
            rates = robustness_level(kind, sizes, replications, n_jobs=-1)
            lines.append(
                f"| {kind} | {', '.join(map(str, sizes))} | {rates[0]:.1%} | {rates[1]:.1%} |"
            )
            if min(sizes) >= 200:
                holds &= abs(rates[0] - 0.05) < 3.5 * np.sqrt(0.05 * 0.95 / replications)
    return "\n".join(lines), holds


STUDIES = {"robustness": robustness_table}

if __name__ == "__main__":
    verdicts = []
    for name in sys.argv[1:] or STUDIES:
        text, holds = STUDIES[name]()
        rewrite_section("beyond-r.md", name, text)
        verdicts.append(holds)
    sys.exit(0 if all(verdicts) else "A level or a coverage is off its target.")
