"""`coefH` and `coefZ`: the coefficients of groups, and divisions by 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..parts import SLASH_IN_A_NAME, Part
from ..plain import scalability as plain
from .evidence import Evidence, NoProofError, confirms

_MOST_SLOPES = 3e7  # people times pairs of items
_DEFAULT_LEVEL = 0.95


def require_room(scores: np.ndarray) -> None:
    n, n_items = scores.shape
    if n * n_items * (n_items - 1) / 2 > _MOST_SLOPES:
        raise NoProofError("the data are too large to count every person's errors")


def step_order(e: Evidence) -> np.ndarray | None:
    order = e.argument("fixed_itemstep_order")
    return None if order is None else np.atleast_2d(order)


def level(e: Evidence) -> float:
    return _DEFAULT_LEVEL if e.argument("ci") == 1 else float(e.argument("ci"))


def _rows_used(e: Evidence) -> np.ndarray:
    clusters = e.clusters()
    return np.full(len(e.X), True) if clusters is None else plain.in_company(clusters)


def _everyone(e: Evidence) -> plain.People:
    rows, clusters = _rows_used(e), e.clusters()
    scores = e.X.to_numpy(dtype=float)[rows]
    require_room(scores)
    return plain.people(scores, None if clusters is None else clusters[rows], step_order(e))


def _estimates(people: plain.People, suffix: str) -> plain.Estimates:
    return people.coefficients(plain.pair_sets(people.x.shape[1])[suffix])


def _laid_out(values: np.ndarray, suffix: str, n_items: int) -> np.ndarray:
    """The pairs' values as a symmetric matrix, with NaN on the diagonal."""
    if suffix != "ij":
        return values
    matrix = np.full((n_items, n_items), np.nan)
    i, j = np.triu_indices(n_items, 1)
    matrix[i, j] = matrix[j, i] = values
    return matrix


def some_h_is_one(e: Evidence) -> bool:
    return bool((_estimates(e.once(_everyone), "ij").values == 1).any())


def z_divides_by_zero(e: Evidence, part: Part) -> bool:
    suffix, bound, kind = (
        part.path.removeprefix("Z"),
        e.argument("lowerbound"),
        e.argument("type_z"),
    )
    if kind == "Z" and bound == 0 and e.clusters() is None:
        return False  # Mokken's own statistic does not divide by the standard error
    z = _estimates(e.once(_everyone), suffix).z(bound, kind)
    ours, _ = part.cells()
    return not np.isfinite(ours).any() and confirms(_laid_out(z, suffix, e.X.shape[1]), part)


def interval_is_one(e: Evidence, part: Part) -> bool:
    """Where H is 1 its error is 0, so both ends are 1."""
    suffix = part.path.removeprefix("ci.H").partition("/")[0]
    H = _estimates(e.once(_everyone), suffix).values
    ours, theirs = part.cells()
    undefined_in_r = (ours == 1) & ~np.isfinite(theirs)
    return bool(undefined_in_r.all()) and confirms(_laid_out(H, suffix, e.X.shape[1]), part)


def error_is_zero(e: Evidence, part: Part) -> bool:
    """Where H is 1 its variance is 0, and R takes the root of a rounding error below that."""
    suffix = part.path.removeprefix("se.H")
    errors = _estimates(e.once(_everyone), suffix).errors()
    ours, theirs = part.cells()
    undefined_in_r = (ours == 0) & np.isnan(theirs)
    return bool(undefined_in_r.all()) and confirms(_laid_out(errors, suffix, e.X.shape[1]), part)


def _groups(e: Evidence) -> np.ndarray:
    """Each row's group, named as in the paths of R's answer."""

    def name(value: object) -> str:
        if isinstance(value, bool):
            return str(value).upper()
        return f"{value:.15g}" if isinstance(value, float) else str(value)

    rows = pd.DataFrame(e.argument("group_var")).to_numpy(dtype=object)
    return np.array(["/".join(map(name, row)).replace("/", SLASH_IN_A_NAME) for row in rows])


def _group(e: Evidence, name: str) -> plain.People:
    """A group's members, with the weights of the whole sample."""
    if name not in e.once(_groups):
        raise NoProofError(f"no rows were found for the group {name!r}")
    everyone = e.once(_everyone)
    rows, clusters = np.flatnonzero(e.once(_groups)[_rows_used(e)] == name), everyone.clusters
    if clusters is not None:
        rows = rows[plain.in_company(clusters[rows])]
        clusters = clusters[rows]
    return replace(
        everyone, x=everyone.x[rows], mass=np.ones(len(rows)) / len(rows), clusters=clusters
    )


def constant_in_a_group(e: Evidence) -> bool:
    return bool((e.X.groupby(e.once(_groups)).nunique() == 1).any(axis=None))


def group_without_lowest_score(e: Evidence) -> bool:
    return e.X.groupby(e.once(_groups)).min().min(axis=1).nunique() > 1


def alone_in_a_group(e: Evidence) -> bool:
    """Whether some cluster has just one member within a group."""
    clusters = e.clusters()
    return clusters is not None and bool(
        (e.X.groupby([e.once(_groups), clusters]).size() == 1).any()
    )


def unsorted_clusters(e: Evidence) -> bool:
    clusters = e.clusters()
    return clusters is not None and bool((np.diff(clusters) < 0).any())


def groups_in_clusters(e: Evidence) -> bool:
    return e.clusters() is not None


def group_is_right(e: Evidence, part: Part) -> bool:
    _, name, field = part.path.split("/")
    members = e.once(_group, name)
    if part.ours is None:
        return len(members.x) < 2
    if part.apart is None or len(members.x) < 2:
        return False
    suffix = field.partition("H")[2]
    found = _estimates(members, suffix)
    values = found.errors() if field.startswith("se.") else found.values
    return confirms(_laid_out(values, suffix, e.X.shape[1]), part)


def group_is_undefined(e: Evidence, part: Part) -> bool:
    ours, _ = part.cells()
    return bool(np.isnan(ours).all()) and group_is_right(e, part)
