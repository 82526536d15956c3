"""Memory that runs out, before a solve or in the middle of one, is an exception and no crash."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import kronsdp
from kronsdp import Cone, Problem

MEGABYTES = [4, 24, 40, 56, 80, 120]


def theta(order=500, edges=2500):
    """The entries of a Lovász number."""
    rows, columns = np.triu_indices(order)
    chosen = np.random.default_rng(0).choice(np.flatnonzero(rows != columns), edges, replace=False)
    matrix = np.r_[0 * rows, np.ones(order, int), 2 + np.arange(edges)]
    rows, columns = (np.r_[it, np.arange(order), it[chosen]] for it in (rows, columns))
    entries = {"matrix": matrix, "block": 0 * rows, "row": rows, "column": columns, "value": 1.0 + 0 * rows}
    return lambda: Problem.from_entries([("psd", order)], np.r_[1.0, np.zeros(edges)], **entries)


def chain(length=60_000):
    """A least norm whose neighbouring entries must differ."""
    steps = sp.eye_array(length - 1, length, k=1) - sp.eye_array(length - 1, length)
    a, b = sp.vstack([steps, sp.eye_array(length)]), np.r_[-np.ones(length - 1), np.zeros(length)]
    cones = [Cone("non-negative", length - 1), Cone("second-order", length)]
    return lambda: Problem.from_cones(np.eye(1, length)[0], a, b, cones)


CASES = {
    "exact": (theta, {"method": "primal-dual", "hessian": "exact"}),
    "lazy": (theta, {}),
    "conic": (chain, {}),
}


def squeezed(case, moment):
    """Leaves this process ever more room at one `moment`, and prints how each solve ends."""
    import resource

    make, settings = CASES[case][0](), CASES[case][1] | {"max_iters": 2, "threads": 2}
    # The threads' buffers are mapped once, and are no part of any problem.
    kronsdp.solve(theta(150, 900)(), threads=2)
    for megabytes in MEGABYTES:

        def squeeze(*_, room=megabytes << 20):
            used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
                resource.setrlimit(resource.RLIMIT_AS, (used + room, resource.RLIM_INFINITY))

        try:
            if moment == "building":
                squeeze()
            print(kronsdp.solve(make(), callback=squeeze, **settings).status)
        except MemoryError:
            print("refused")
        resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on addresses")
@pytest.mark.parametrize("moment", ["building", "iterating"])
@pytest.mark.parametrize("case", CASES)
def test_each_solve_ends_or_raises(case, moment):
    run = subprocess.run([sys.executable, __file__, case, moment], capture_output=True, text=True)
    endings = run.stdout.split()
    assert (run.returncode, len(endings)) == (0, len(MEGABYTES)), run.stderr
    assert "refused" in endings


if __name__ == "__main__":
    squeezed(*sys.argv[1:])
