"""The command line."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from .._errors import MokkenError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="pymokken", description="Mokken scale analysis.")
    analyze = parser.add_subparsers(dest="command", required=True).add_parser("analyze")
    source = analyze.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?")
    source.add_argument("--example", choices=["bfi", "lsat6", "lsat7"])
    options = parser.parse_args(argv)
    try:
        _analyze(options.file, options.example)
    except (MokkenError, OSError) as error:
        print(f"pymokken: {error}", file=sys.stderr)
        return 1
    return 0


def _analyze(file: str, example: str | None) -> None:
    import pandas as pd

    import pymokken as mk

    X = mk.data(example).iloc[:, :25] if example else pd.read_csv(file)
    for item in X.attrs.get("reversed", ()):
        X[item] = 7 - X[item]
    scales = mk.aisp(X, missing="listwise").iloc[:, 0]
    print(f"Rows used: {len(X.dropna())} of {len(X)}")
    for number in range(1, scales.max() + 1):
        scale = X.dropna().loc[:, scales == number]
        print(f"\nScale {number}: H = {mk.coefH(scale).H:.3f}")
        print(
            mk.check_monotonicity(scale).summary().to_string(),
            mk.check_reliability(scale),
            sep="\n",
        )
