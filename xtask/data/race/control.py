"""One run of `cargo xtask bench control`. It prints the seconds, or fails if the answer is wrong."""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvxpy_models
import kronsdp.cvxpy
import peers
from kronsdp.cvxpy import KronSDP
from limits import limit_memory, time_limit

SOLVERS: dict[str, Callable[[Any], Any]] = {
    "expressions": kronsdp.cvxpy.solve,
    "detected": lambda problem: problem.solve(solver=KronSDP()),
    "flat": lambda problem: problem.solve(solver=KronSDP(method="primal-dual")),
    "clarabel": lambda problem: problem.solve(solver="CLARABEL"),
    "scs": lambda problem: problem.solve(solver="SCS", **peers.SCS_SETTINGS),
}
WARM_UP_ORDER = 4
ACCURACY = 1e-5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a Python file of models")
    parser.add_argument("model")
    parser.add_argument("order", type=int)
    parser.add_argument("solver", choices=SOLVERS)
    parser.add_argument("limit", type=float)
    parser.add_argument("gigabytes", type=float)
    arguments = parser.parse_args()
    limit_memory(arguments.gigabytes)
    model: Any = cvxpy_models.load(arguments.path)[arguments.model]
    solve = SOLVERS[arguments.solver]
    solve(model(WARM_UP_ORDER)[0])
    problem, status, value = model(arguments.order)
    start = time.perf_counter()
    with time_limit(arguments.limit):
        solve(problem)
    seconds = time.perf_counter() - start
    if not (problem.status.startswith(status) and abs(problem.value - value) <= ACCURACY * (1 + abs(value))):
        sys.exit(f"{problem.status} at {problem.value}, but the value is {value}")
    print(seconds)


if __name__ == "__main__":
    main()
