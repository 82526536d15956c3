"""CBF files with the cones that QICS adds, and QICS as a peer."""

import re
import time
from pathlib import Path

from answer import Answer, RefusalError
from limits import time_limit

TOLERANCES = {"tol_gap": 1e-7, "tol_feas": 1e-7}
#: These steps on the file itself make it compile what it needs.
WARM_UP_ITERATIONS = 2

_STATUSES = {
    "near_optimal": "optimal_inaccurate",
    "pinfeas": "infeasible",
    "near_pinfeas": "infeasible_inaccurate",
    "dinfeas": "unbounded",
    "near_dinfeas": "unbounded_inaccurate",
}


def is_of_qics(path: Path) -> bool:
    return re.search(rb"^(@\d+:)?(HVEC|SVECQ)", path.read_bytes(), re.MULTILINE) is not None


def solve_by_qics(path: Path, limit: float) -> Answer:
    import qics

    if not is_of_qics(path):
        raise RefusalError("QICS reads only its own kind of CBF")
    with time_limit(2 * limit):
        qics.Solver(qics.io.read_cbf(str(path)), verbose=0, max_iter=WARM_UP_ITERATIONS).solve()
    model = qics.io.read_cbf(str(path))
    start = time.perf_counter()
    with time_limit(limit):
        found = qics.Solver(model, verbose=0, **TOLERANCES).solve()
    seconds, status = time.perf_counter() - start, _STATUSES.get(found["sol_status"], found["sol_status"])
    return Answer(None, status, seconds, None, None, float(found["p_obj"]), float(found["d_obj"]))
