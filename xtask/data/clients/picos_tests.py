"""PICOS's own tests of a solver, from its source archive."""

import importlib
import sys
import tarfile
import tempfile
import unittest
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import picos

import harness
import kronsdp.picos  # noqa: F401


def record(statuses: list[str]) -> None:
    """Has each solve add its status."""
    original = picos.Problem.solve

    def solve(problem: Any, **options: Any) -> Any:
        solution = original(problem, **options)
        statuses.append(solution.claimedStatus)
        return solution

    picos.Problem.solve = solve


def flattened(suite: Any) -> Iterator[Any]:
    for part in suite:
        yield from flattened(part) if isinstance(part, unittest.TestSuite) else [part]


def run(test: Any, solver: str, statuses: list[str]) -> None:
    """CVXOPT has no entropies, and there QICS stands in for it."""
    record(statuses)
    for name in ["kronsdp"] if solver == "kronsdp" else ["cvxopt", "qics"]:
        with suppress(unittest.SkipTest):
            return type(test)(test._testMethodName, name).debug()  # type: ignore[no-any-return]
    raise RuntimeError("PICOS skips it")


def load(archive: str) -> dict[str, harness.Case]:
    """All but those that PICOS skips for us, which have integers or cones that we lack."""
    with tarfile.open(archive) as source, tempfile.TemporaryDirectory() as folder:
        source.extractall(folder, [it for it in source if "/tests/" in it.name], filter="data")
        sys.path.insert(0, str(next(Path(folder).iterdir())))
        suite = importlib.import_module("tests.ptest").makeTestSuite(slowTests=False, solvers=["kronsdp"])
    cases: dict[str, harness.Case] = {}
    for test in flattened(suite):
        if not str(harness.run_apart(partial(is_run, test), "kronsdp", 60)["fault"]).startswith("SkipTest"):
            cases[f"{type(test).__name__}.{test._testMethodName.removeprefix('test')}"] = partial(run, test)
    return cases


def is_run(test: Any, _solver: str, _statuses: list[str]) -> None:
    test.debug()


if __name__ == "__main__":
    harness.main(load)
