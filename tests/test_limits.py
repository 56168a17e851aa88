"""A request that cannot fit is refused before the work starts, and a large one stays in bounds."""

import json
import os
import re
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import pymokken as mk
from validation.timing import peak_megabytes

from . import plain

pytestmark = pytest.mark.filterwarnings("ignore::pymokken.MokkenWarning")

# Each call with what its refusal must say: the size, and the way out.
REFUSALS = {
    "mk.coefH(wide[:, :1000]).covHij": "5,988.0 GB.*Use se_Hij",
    "mk.check_pmatrix(wide)": "3,000 item steps.*one scale at a time",
    "mk.check_restscore(wide)": "3,000 items.*one scale at a time",
    "mk.check_iio(wide)": "3,000 items.*one scale at a time",
    "mk.check_bounds(wide)": "3,000 items.*one scale at a time",
    "mk.check_ca(wide)": "1,296.0 GB.*one scale at a time",
    "mk.if_item_dropped(wide)": "3,000 item steps.*one scale at a time",
    "mk.MLcoefH(wide)": "2,999 items.*one scale at a time",
    "mk.analyze(wide)": "3,000 items.*people are the rows",
    "mk.reliability_bounds(wide)": "3000 items.*one scale",
    "mk.coefH(np.tile(wide, 10))": "30000 items.*GB.*people are the rows",
    "mk.check_reliability(wide[:, :9], LCRC=True, nclass=150)": "150 latent.*smaller nclass",
    "mk.aisp_stability(wide[:, :9], n_boot=10**10)": "GB.*Lower n_boot",
    "mk.simulate(10**10, [0, 1])": "GB.*Simulate fewer",
    "mk.read_scores('big.xlsx')": "unpacks to 4.0 GB.*CSV",
}
UNDER_A_CAP = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import numpy as np
import pymokken as mk
wide, messages = np.random.default_rng(0).integers(2, size=(200, 3000)), {}
for call in sys.argv[1:]:
    try:
        eval(call)
    except mk.MokkenError as error:
        messages[call] = str(error)
print(json.dumps(messages))
"""


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    """The messages, from a process that is ended at 2 GB of memory or a minute of work."""
    pytest.importorskip("resource")
    folder = tmp_path_factory.mktemp("limits")
    with zipfile.ZipFile(folder / "big.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", bytes(7777))
    # The archive's table of contents now claims 4 GB for that member.
    sizes, claimed = (struct.pack("<II", 7777, size) for size in (7777, 4 * 10**9))
    (folder / "big.xlsx").write_bytes((folder / "big.xlsx").read_bytes().replace(sizes, claimed))
    command = [sys.executable, "-c", UNDER_A_CAP, *REFUSALS]
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYMOKKEN_MAX_GB": ""}
    return json.loads(subprocess.check_output(command, cwd=folder, env=settings))


@pytest.mark.parametrize(("call", "message"), REFUSALS.items())
def test_what_cannot_fit_is_refused(refusals, call, message):
    assert re.search(message, refusals[call]), refusals[call]


def test_the_memory_limit_can_be_set(monkeypatch):
    X = plain.scores(items=40)
    assert mk.coefH(X).covHij.shape == (780, 780)
    monkeypatch.setenv("PYMOKKEN_MAX_GB", "0.01")
    with pytest.raises(mk.MokkenError, match="limit is 0.01 GB"):
        _ = mk.coefH(X).covHij


def test_clustered_standard_errors_take_the_pairs_in_blocks():
    X, clusters = plain.scores(n=600, items=200, categories=2), np.arange(600) // 200
    assert peak_megabytes(lambda: mk.coefH(X, level_two_var=clusters)) < 50
    whole, part = (mk.coefH(x, level_two_var=clusters).se_Hij for x in (X, X.iloc[:, -3:]))
    assert np.allclose(whole.iloc[-3:, -3:], part, rtol=1e-12, equal_nan=True)
