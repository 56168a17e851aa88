"""`check_iio` and `check_ca`, which remove items in rounds. The whole result is computed again."""

from __future__ import annotations

from itertools import count, takewhile

import numpy as np

from ..answers import Answer, Leaf
from ..parts import Part, labels_agree, parts_of
from ..plain.association import check_ca
from ..plain.ordering import check_iio
from ..plain.selection import Items
from .evidence import Evidence, NoProofError

_COUNT_ROUNDING = 1e-8
_H_ROUNDING = 1e-12
_THRESHOLD_ROUNDING = 1e-11
_R_BATCH = 1000  # people
_R_NOISE_REACH = 6e-5  # the largest gap in H that R's noise, with sd 1e-5, is taken to bridge


def _plain(e: Evidence) -> Answer:
    if e.call.function == "check_iio":
        return check_iio(e.X, **e.call.arguments)
    return check_ca(e.X, **{**e.call.arguments, "Windex": True})


def _all_is_right(e: Evidence) -> bool:
    return not any(part.fault for part in parts_of(e.call.function, e.result, e.once(_plain)))


def as_computed_plainly(e: Evidence, part: Part) -> bool:
    """Whether every round of ours is right, in its numbers, shapes and labels."""
    if not e.once(_all_is_right):
        return False
    if part.ours is None or part.theirs is None:
        return True  # the two have different numbers of rounds
    right = e.once(_plain).leaves.get(part.path)
    return right is not None and _labels_are_right(part.ours, right, part.theirs)


def _labels_are_right(ours: Leaf, right: Leaf, theirs: Leaf) -> bool:
    """Where the plain computation gives no labels, R's hold as far as both tables go."""
    return all(
        bool(plain) or labels_agree(here[: len(there)], there[: len(here) or None])
        for here, plain, there in (
            (ours.rows, right.rows, theirs.rows),
            (ours.columns, right.columns, theirs.columns),
        )
    )


def _items(e: Evidence) -> Items:
    return Items(e.X.to_numpy(dtype=float))


def _at_level_one(answer: Answer, field: str) -> Leaf:
    paths = (field, f"Level.1/{field}", f"Items/{field}")
    return next(answer.leaves[path] for path in paths if path in answer.leaves)


def clustered_items_in_two_levels(e: Evidence) -> bool:
    places = e.argument("fixed_item_order")
    return e.clusters() is not None and places is not None and len(set(places)) < len(places)


def r_ignored_the_clusters(e: Evidence, _: Part) -> bool:
    ignored = not any(path.startswith("Clusters/") for path in e.answer.leaves)
    return ignored and "cannot be combined with clustered items" in str(e.result)


def inexact_cluster_means(e: Evidence) -> bool:
    """Whether some cluster of items has a size that is no power of two."""
    places = e.argument("fixed_item_order")
    sizes = np.unique([] if places is None else places, return_counts=True)[1]
    return any(not np.log2(size).is_integer() for size in sizes)


def ht_in_whole_batches(e: Evidence) -> bool:
    """R takes the people who vary in batches of 1,000, and miscounts a full last batch."""
    removed = _at_level_one(e.answer, "items.removed").rows
    tables = [e.X.loc[:, ~e.X.columns.astype(str).isin(removed)]]
    if (clusters := e.clusters()) is not None:
        tables.append(e.X.groupby(clusters).mean())
    varying = [(table.nunique(axis=1) > 1).sum() for table in tables]
    return any(people > 0 and people % _R_BATCH == 0 for people in varying)


def tied_in_ordering(e: Evidence) -> bool:
    """Whether the first item that R removes in place of ours is as bad, but for R's noise."""
    ours, theirs = (_at_level_one(a, "items.removed").rows for a in (e.once(_plain), e.answer))
    steps, labels = _at_level_one(e.once(_plain), "violations"), list(map(str, e.X))
    for step, (here, there) in enumerate(zip(ours, theirs, strict=False)):
        if here != there:
            counts = dict(zip(steps.rows, steps.values[:, step], strict=True))
            left = [j for j, label in enumerate(labels) if label not in ours[:step]]
            H = [e.once(_items).H([j for j in left if labels[j] != out]) for out in (here, there)]
            return bool(counts[here] == counts.get(there) and not H[0] - H[1] > _R_NOISE_REACH)
    return False


def _rounds(answer: Answer, field: str) -> list[np.ndarray]:
    """The values at a path such as "Index/#{}/W1", round by round."""
    paths = takewhile(answer.leaves.__contains__, map(field.format, count(1)))
    return [answer.leaves[path].values for path in paths]


def _in_shared_rounds(e: Evidence, field: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """The right values and R's, flat."""
    both = zip(_rounds(e.once(_plain), field), _rounds(e.answer, field), strict=False)
    return [(right.ravel(), theirs.ravel()) for right, theirs in both]


def counts_negative_covariances(e: Evidence) -> bool:
    return bool(e.argument("COVWEIGHTOPTION") == "noweight")


def right_with_indices(e: Evidence, part: Part) -> bool:
    """For a cause that shows only in R's indices and flags."""
    if not as_computed_plainly(e, part):
        return False
    if not e.argument("Windex"):
        raise NoProofError("only R's indices can show that, so pass Windex=True")
    return True


def r_counts_more(e: Evidence, part: Part) -> bool:
    """Whether we are right, and R's counts first depart from the right ones by being higher."""
    if not right_with_indices(e, part):
        return False
    for indices in zip(*(_in_shared_rounds(e, f"Index/#{{}}/W{k}") for k in "123"), strict=True):
        excess = np.concatenate([theirs - right for right, theirs in indices])
        if np.nanmax(np.abs(excess)) > _COUNT_ROUNDING:
            return bool(np.nanmin(excess) > -_COUNT_ROUNDING)
    return False


def _at_threshold(index: np.ndarray) -> np.ndarray:
    median, upper = np.nanquantile(index, [0.5, 0.75])
    return np.isclose(index.ravel(), upper + 3 * (upper - median), _THRESHOLD_ROUNDING, atol=0)


def index_at_the_threshold(e: Evidence) -> bool:
    """Whether, in the first round in which the flags differ, R's extra flags are on exact ties.

    If R's flags were not asked for, any such tie counts.
    """
    indices = [_rounds(e.once(_plain), f"Index/#{{}}/W{k}") for k in "123"]
    if not e.argument("Windex"):
        return any(_at_threshold(index).any() for rounds in indices for index in rounds)
    flags = [_in_shared_rounds(e, f"Flagged/#{{}}/F{k}") for k in "123"]
    for step, of_round in enumerate(zip(*flags, strict=True)):
        for rounds, (right, theirs) in zip(indices, of_round, strict=True):
            if (extra := (right == 1) != (theirs == 1)).any():
                return bool(_at_threshold(rounds[step])[extra].all())
    return False


def tied_in_association(e: Evidence) -> bool:
    """Whether the first item that R removes in place of ours has the same flags and Hi."""
    rounds = _in_shared_rounds(e, "InScale/#{}")
    for step, (right, theirs) in enumerate(rounds):
        rivals = np.flatnonzero(right != theirs)
        if step == 0 or len(rivals) == 0:
            continue
        F1, F2, F3 = (_rounds(e.once(_plain), f"Flagged/#{{}}/F{k}")[step - 1] == 1 for k in "123")
        flags = F1.sum(axis=0) + F1.sum(axis=1) + F2.ravel() + F3.sum(axis=0)
        inside = np.flatnonzero(rounds[step - 1][0]).tolist()
        Hi = [e.once(_items).Hi(int(item), inside) for item in rivals]
        return len(rivals) == 2 and np.ptp(flags[rivals]) == 0 and not np.ptp(Hi) > _H_ROUNDING
    return False
