"""Checks of the arguments that are not data: numbers, choices, item references and seeds."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import MokkenError, listing, warn

Seed: TypeAlias = int | np.random.Generator | None
Items: TypeAlias = str | int | Iterable[str | int]

_DEFAULT_LEVEL = 0.95
_FIXED_SEED = 0


def is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def flag(value: Any, name: str) -> bool:
    """A switch. Text is refused, because ``"FALSE"`` would count as true."""
    if is_flag(value) or (isinstance(value, numbers.Real) and value in (0, 1)):
        return bool(value)
    raise MokkenError(f"{name} is {value!r:.60}. Pass True or False.")


def optional_flag(value: Any, name: str) -> bool | None:
    return None if value is None else flag(value, name)


def number(
    value: Any, name: str, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """A finite number from ``low`` to ``high``; with ``strict``, the ends are excluded."""
    if isinstance(value, numbers.Real) and not is_flag(value):
        result = float(value)
        inside = low < result < high if strict else low <= result <= high
        if inside and math.isfinite(result):
            return result
    above, below = ("above", "below") if strict else ("at least", "at most")
    ends = []
    if low > -math.inf:
        ends.append(f"{above} {low:g}")
    if high < math.inf:
        ends.append(f"{below} {high:g}")
    wanted = " and ".join(ends) or "finite"
    raise MokkenError(f"{name} is {value!r}. Pass a number that is {wanted}.")


def warn_if_percent(value: float, name: str) -> None:
    """Warn of 30 or 3 where .30 or .03 is meant."""
    if value > 1:
        meant = f"{value / 100:.2f}" if float(value).is_integer() else f"{value / 100:g}"
        warn(
            f"{name} is {value:g}, but it is not a percentage, and is meant to be below 1. Did "
            f"you mean {name}={meant}?"
        )


def probability(value: Any, name: str) -> float:
    return number(value, name, 0, 1, strict=True)


def whole(value: Any, name: str, low: int = 1) -> int:
    if _is_whole(value) and value >= low:
        return int(value)
    raise MokkenError(f"{name} is {value!r}. Pass a whole number of at least {low}.")


def truncated(value: Any, name: str) -> int:
    """A count that people compute, such as ``10 ** (J / 3)``. As in R, its fraction is cut off."""
    return int(number(value, name, 1))


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not is_flag(value) and float(value).is_integer()


def choice(value: Any, name: str, options: Sequence[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    raise MokkenError(f"{name} is {value!r}. Pass one of {listing(options, len(options))}.")


def confidence_level(ci: Any) -> float | None:
    """The level that a ``ci`` argument asks for, or None for no interval."""
    if ci is None or is_flag(ci):
        return _DEFAULT_LEVEL if ci else None
    return probability(ci, "ci")


def z_type(type_z: Any, needs_se: str | None) -> str:
    """The test statistic to use; as in R, "Z" gives way to "WB" where it cannot serve."""
    kind = choice(type_z, "type_z", ("Z", "WB", "RP"))
    if kind == "Z" and needs_se:
        warn(f"type_z was changed from 'Z' to 'WB', because 'Z' cannot be used with {needs_se}.")
        return "WB"
    return kind


def as_list(value: Any) -> list[Any]:
    """The elements of a collection, or a single value as a list of one."""
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


def positions(items: Any, labels: Sequence[str], name: str) -> list[int]:
    """Zero-based positions of things named by label, or by position counted from 1."""
    found = []
    for item in as_list(items):
        if isinstance(item, str) and item in labels:
            found.append(labels.index(item))
        elif _is_whole(item) and 1 <= item <= len(labels):
            found.append(int(item) - 1)
        elif _is_whole(item):
            raise MokkenError(
                f"{name} has position {int(item)}, but positions count from 1, as in R. "
                f"Use 1 to {len(labels)}, or labels."
            )
        else:
            raise MokkenError(
                f"{name} names {item!r}, which is neither a label nor a position. "
                f"The labels are {listing(labels, 10)}."
            )
    return found


def selected(items: Any, labels: Sequence[str], name: str) -> list[int]:
    """As `positions`, or from a True or False for each label."""
    given = as_list(items)
    if not given or not all(map(is_flag, given)):
        return positions(given, labels, name)
    if len(given) != len(labels):
        raise MokkenError(
            f"{name} has {len(given)} True or False, and there are {len(labels)} items. Give one "
            "for each item, or name the items."
        )
    if isinstance(items, pd.Series) and set(items.index) == set(labels):
        given = items[list(labels)].tolist()
    return [j for j, chosen in enumerate(given) if chosen]


def generator(rng: Any, *, repeatable: bool = True) -> np.random.Generator:
    """The generator for ``rng``. Without one, estimates use a fixed seed so that they repeat."""
    if isinstance(rng, np.random.Generator):
        return rng
    if rng is None:
        return np.random.default_rng(_FIXED_SEED if repeatable else None)
    if isinstance(rng, np.random.SeedSequence):
        return np.random.default_rng(rng)
    if _is_whole(rng) and rng >= 0:
        return np.random.default_rng(int(rng))
    raise MokkenError(f"rng is {rng!r}. Pass a non-negative whole number or a numpy Generator.")
