"""PEPit's tests of its examples.

The tests hold the parameters, and say how each value must compare with the theory. They are only in
PEPit's source archive, which must be of the version that is installed.
"""

import tarfile
import unittest
from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp

import harness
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


def force_solver(solver: str, statuses: list[str]) -> None:
    """Sends every solve to `solver`, as the tests name none, and gathers the statuses."""
    original: Callable[..., Any] = cp.Problem.solve

    def solve(problem: Any, **options: Any) -> Any:
        options["solver"] = KronSDP() if solver == "kronsdp" else solver.upper()
        try:
            return original(problem, **options)
        finally:
            statuses.append(problem.status or "error")

    cp.Problem.solve = solve


def run(test: unittest.TestCase, solver: str, statuses: list[str]) -> None:
    force_solver(solver, statuses)
    test.debug()


def load(archive: str) -> dict[str, harness.Case]:
    suite = load_suite(archive)
    names = unittest.TestLoader().getTestCaseNames(suite)
    return {name.removeprefix("test_"): partial(run, suite(name)) for name in names}


if __name__ == "__main__":
    harness.main(load)
