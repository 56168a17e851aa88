"""The one list of cases. It is recorded, replayed without R, and compared live."""

import numpy as np

from .case import Case, Data, Derived, column

CATEGORIES = [Data(f"categories{g}") for g in range(2, 11)]
SIZES = [Data(f"n{n}") for n in (100, 149, 150, 250, 251, 499, 500, 501)]
AWKWARD = [
    *map(Data, ("from_one", "dimensions", "weak", "weak_binary", "ties")),
    *map(Data, ("unused", "reversed", "duplicated", "crossing")),
]
BFI, NEUROTICISM, LSAT7 = Data("bfi", 1, 10), Data("bfi", 16, 20), Data("lsat7")
REAL = [BFI, NEUROTICISM, Data("lsat6"), LSAT7]
GUTTMAN, TWO, CONSTANT, DIMENSIONS = map(Data, ("guttman", "two_items", "constant", "dimensions"))
ACL = Data("acl", 1, 10)
R_SETS = [
    ACL,
    Data("acl", 41, 50),
    Data("autonomySupport", 2),
    Data("balance", 1, 12),
    Data("cavalini"),
    Data("DS14", 3),
    Data("mcmi", 1, 15),
    Data("SWMD", 3),
    Data("SWMDK", 2, 7),
    Data("transreas", 2),
    Data("transreas2"),
    Data("trog", 41, 56),
]
EVERY = CATEGORIES + AWKWARD + REAL + R_SETS
FEW = [Data("categories2"), Data("categories5"), Data("weak"), Data("ties"), ACL]
# The first column of these sets is the cluster.
NESTED = ["clusters", "equal_clusters", "shuffled_clusters", "autonomySupport", "SWMD"]
CLUSTER = {"level_two_var": column(1)}


def _sample_order(X, _):
    scores = X.to_numpy() - X.to_numpy().min()
    passed = np.array([(scores >= s).sum(axis=0) for s in range(1, int(scores.max()) + 1)])
    ranks = np.argsort(np.argsort(-passed.ravel(), kind="stable")) + 1
    return ranks.reshape(passed.shape)


def _item_by_item(X, _):
    m = int(X.to_numpy().max() - X.to_numpy().min())
    return np.arange(1, m * X.shape[1] + 1).reshape(X.shape[1], m).T


def _alternating(*sizes):
    def compute(X, _):
        return np.squeeze(np.stack([np.arange(len(X)) % size for size in sizes], axis=1))

    return Derived(f"row_modulo{sizes}", compute)


STEP_ORDERS = [Derived("sample_order", _sample_order), Derived("item_by_item", _item_by_item)]
SWEEP = [round(0.05 * k, 2) for k in range(12)]


def grid(function, datasets, *argument_sets, **expected):
    """A case for each data set with each set of arguments."""
    for data in datasets:
        for arguments in argument_sets or ({},):
            yield Case(function, data, arguments, **expected)


def nested(function, *argument_sets, **expected):
    datasets = [Data(name, 2) for name in NESTED]
    return grid(function, datasets, *(CLUSTER | a for a in argument_sets or ({},)), **expected)


def scalability():
    yield from grid("coefH", [*EVERY, GUTTMAN, TWO, CONSTANT], {}, {"se": False})
    yield from grid(
        "coefH", FEW, {"ci": 0.95}, {"ci": 0.8, "type_ci": "RP"}, {"ci": True, "se": False}
    )
    yield from grid("coefH", FEW, *({"fixed_itemstep_order": order} for order in STEP_ORDERS))
    yield from grid(
        "coefH",
        [*FEW, Data("unused")],
        {"group_var": _alternating(3)},
        {"group_var": _alternating(2, 3), "se": False},
        {"group_var": _alternating(2), "fixed_itemstep_order": STEP_ORDERS[0]},
    )
    yield Case("coefH", NEUROTICISM, {"group_var": column(26)})
    yield from nested("coefH", {}, {"se": False}, {"ci": 0.95, "type_ci": "RP"})
    yield from nested("coefH", {"group_var": _alternating(2)}, known=True)
    yield from grid("coefZ", [*EVERY, GUTTMAN, TWO, CONSTANT])
    tests = [{"type_z": kind, "lowerbound": bound} for kind in ("WB", "RP") for bound in (0, 0.3)]
    yield from grid("coefZ", [*FEW, TWO, Data("reversed")], *tests, {"lowerbound": 0.2})
    yield from nested("coefZ", {}, {"type_z": "RP", "lowerbound": 0.3})


def selection():
    yield from grid("aisp", [*EVERY, GUTTMAN, TWO], {"lowerbound": SWEEP})
    yield from grid("aisp", [DIMENSIONS, Data("bfi", 1, 25), Data("acl"), Data("mcmi"), CONSTANT])
    yield from grid(
        "aisp",
        [DIMENSIONS, Data("weak"), Data("reversed"), ACL],
        {"lowerbound": [0.05, 0.3], "alpha": 1e-6},
        {"lowerbound": [0.05, 0.3], "StartSet": [1, 2]},
        {"lowerbound": [0.05, 0.3], "StartSet": 4},
        {"lowerbound": [0.05, 0.3], "StartSet": [6, 1, 4]},
        {"lowerbound": [0.05, 0.3], "type_z": "WB"},
        {"lowerbound": [0.05, 0.3], "type_z": "RP"},
        {"lowerbound": [0.05, 0.3], "test_Hi": True},
        {"lowerbound": [0.05, 0.4], "type_z": "RP", "test_Hi": True},
    )
    yield from nested("aisp", {}, {"type_z": "RP", "test_Hi": True, "lowerbound": [0.2, 0.4]})
    yield Case("aisp", Data("weak"), {"lowerbound": 0.9}, r_stops="no lowerbound")


def monotonicity():
    yield from grid("check_monotonicity", [*EVERY, *SIZES, GUTTMAN, TWO, CONSTANT])
    yield from grid(
        "check_monotonicity",
        [*FEW, Data("reversed")],
        {"minsize": 20},
        {"minvi": 0, "minsize": 100},
        {"minvi": 0.1, "minsize": 1},
        {"minsize": 400},
    )


def reliability():
    yield from grid("check_reliability", [*EVERY, GUTTMAN, TWO, CONSTANT], {"irc": True})
    yield from grid(
        "check_reliability", [LSAT7], {"MS": False}, {"alpha": False, "lambda_2": False}
    )
    latent = [{"LCRC": True, "nclass": count} for count in (1, 2, 3)]
    yield from grid(
        "check_reliability", [Data("categories3"), Data("from_one"), Data("unused"), ACL], *latent
    )
    yield from grid(
        "check_reliability", [LSAT7, Data("categories4"), ACL], {"LCRC": True}, known=True
    )


CASES = [
    case for family in (scalability, selection, monotonicity, reliability) for case in family()
]
