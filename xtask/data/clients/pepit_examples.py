"""Runs PEPit's tests of its examples on one solver, and prints a line of JSON for each.

The tests hold the parameters, and say how each value must compare with the theory. They are only in
PEPit's source archive, which must be of the version that is installed.
"""

import argparse
import json
import multiprocessing
import tarfile
import time
import unittest
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import cvxpy as cp

from kronsdp.cvxpy import KronSDP


def load_suite(archive: str) -> type[unittest.TestCase]:
    """The class of tests that go through CVXPY."""
    with tarfile.open(archive) as files:
        name = next(name for name in files.getnames() if name.endswith("/tests/test_examples.py"))
        source = files.extractfile(name)
        assert source is not None
        module: dict[str, Any] = {"__name__": "test_examples"}
        exec(compile(source.read(), name, "exec"), module)
    suite: type[unittest.TestCase] = module["TestExamplesCVXPY"]
    return suite


def force_solver(solver: str) -> list[str]:
    """Sends every solve to `solver`, as the tests name none. Returns the list that gathers the statuses."""
    statuses: list[str] = []
    original: Callable[..., Any] = cp.Problem.solve

    def solve(problem: Any, **options: Any) -> Any:
        options["solver"] = KronSDP() if solver == "kronsdp" else solver.upper()
        try:
            return original(problem, **options)
        finally:
            statuses.append(problem.status or "error")

    cp.Problem.solve = solve
    return statuses


def run_test(test: unittest.TestCase, solver: str, parent: Connection) -> None:
    """Sends the parent the test's fault, if any, and the status of each solve."""
    warnings.simplefilter("ignore")
    statuses = force_solver(solver)
    try:
        test.debug()
        fault = None if statuses else "it solved nothing through CVXPY"
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
    parent.send((fault, statuses))


def run_apart(test: unittest.TestCase, solver: str, limit: float) -> dict[str, Any]:
    """Runs a test in a fork, which can crash or be killed and need not import CVXPY again."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=run_test, args=(test, solver, sender))
    start = time.perf_counter()
    child.start()
    sender.close()
    try:
        fault, statuses = receiver.recv() if receiver.poll(limit) else ("time limit", [])
    except EOFError:
        fault, statuses = "crash", []
    seconds = time.perf_counter() - start
    child.kill()
    child.join()
    return {"fault": fault, "seconds": seconds, "solves": statuses}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", help="PEPit's source archive")
    parser.add_argument("names", nargs="*", help="the tests to run, without `test_` (default: all)")
    parser.add_argument("--solver", default="kronsdp", help="kronsdp, or one of CVXPY's own")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each test")
    parser.add_argument("--list", action="store_true", help="only print the names")
    arguments = parser.parse_intermixed_args()
    suite = load_suite(arguments.archive)
    every = [name.removeprefix("test_") for name in unittest.TestLoader().getTestCaseNames(suite)]
    for name in arguments.names or every:
        if arguments.list:
            print(name)
        else:
            result = run_apart(suite(f"test_{name}"), arguments.solver, arguments.limit)
            print(json.dumps({"name": name} | result), flush=True)


if __name__ == "__main__":
    main()
