"""One table of `cargo xtask bench loops`, with tabs between its cells. A wrong answer is an error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from statistics import median
from typing import Any

import cvxpy as cp
import numpy as np

import kronsdp
import peers
from kronsdp._compiled import in_own_variables
from kronsdp.cvxpy import KronSDP, conflicts
from loop_problems import FAMILIES, slip, sweep, symmetric

Rows = Iterator[list[Any]]

# With more variables than this, a peer takes many seconds for each step.
PEER_VARIABLES = 5000
STEP = 2e-5
BATCH = 10_000


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def is_small(problem: Any) -> bool:
    return bool(sum(it.size for it in problem.variables()) <= PEER_VARIABLES)


def sweeps(steps: int) -> Rows:
    yield ["model", "iterations", "time", "ms", "÷ Clarabel", "÷ SCS"]
    ours: list[dict[str, Any]] = [{"solver": KronSDP()}, {"solver": KronSDP(), "warm_start": False}]
    others: list[dict[str, Any]] = [{"solver": "CLARABEL"}, {"solver": "SCS", **peers.SCS_SETTINGS}]
    for name, family in FAMILIES.items():
        ways = ours + others * is_small(family(np.random.default_rng(0)))
        problems = [family(np.random.default_rng(0)) for _ in ways]
        runs: list[list[float]] = []
        for _ in zip(*(sweep(it, np.random.default_rng(0), steps + 1) for it in problems), strict=True):
            # One of our solves warms the processor's caches for the other, so they take turns to go first.
            times = [0.0] * len(ways)
            for k in (len(runs) % 2, 1 - len(runs) % 2, *range(2, len(ways))):
                times[k] = seconds(partial(problems[k].solve, **ways[k]))
            warm, cold = (it.solver_stats for it in problems[:2])
            np.testing.assert_allclose(problems[0].value, problems[1].value, 2e-6, 2e-6)
            runs.append([warm.num_iters, cold.num_iters, warm.solve_time, cold.solve_time, *times])
        counts, (warm, cold, whole, _, *rivals) = np.sum(runs[1:], 0), np.median(runs[1:], 0)[2:]
        yield [
            name,
            counts[0] / counts[1],
            warm / cold,
            1e3 * whole,
            *([whole / it for it in rivals] or ["", ""]),
        ]


def inequality(random: np.random.Generator) -> dict[str, Any]:
    terms = [symmetric(random, 4) for _ in range(4)]
    a, b = np.array([kronsdp.pack(it) for it in terms]).T, kronsdp.pack(np.eye(4))
    return {"c": np.trace(terms, axis1=1, axis2=2), "a": a, "b": b, "cones": [kronsdp.Cone("psd", 4)]}


def kept(steps: int) -> Rows:
    yield ["start", "ms in the solver", "ms from Python, with the update"]
    random = np.random.default_rng(0)
    data = inequality(random)
    solver, inner = kronsdp.Solver(kronsdp.Problem.from_cones(**data)), []

    def solve(c: Any, is_warm: bool) -> None:
        solver.update(c=c)
        inner.append(solver.solve(warm_start=is_warm).seconds)

    for is_warm in (False, True):
        inner.clear()
        costs = data["c"] * np.exp(0.01 * random.standard_normal((100 * steps, 4)))
        outer = median(seconds(partial(solve, c, is_warm)) for c in costs)
        yield ["warm" if is_warm else "cold", 1e3 * median(inner), 1e3 * outer]


def batch(steps: int) -> Rows:
    yield ["problems", "s on one core", "s on two", "speed-up"]
    random = np.random.default_rng(0)
    problems = [kronsdp.Problem.from_cones(**inequality(random)) for _ in range(BATCH)]

    def solve(threads: int) -> None:
        results = kronsdp.solve_batch(problems, threads=threads)
        assert all(isinstance(it, kronsdp.Result) and it.status == "optimal" for it in results)

    one, two = np.median([[seconds(partial(solve, it)) for it in (1, 2)] for _ in range(1 + steps // 10)], 0)
    yield [BATCH, one, two, one / two]


def joined(arrays: Iterable[Any]) -> Any:
    return np.concatenate([np.ravel(it) for it in arrays])


def error_of(problem: Any, random: np.random.Generator) -> float:
    """Of the variables' deltas, for random ones of the parameters."""
    start = [it.value for it in problem.parameters()]
    next(sweep(problem, random, 1))
    for it, value in zip(problem.parameters(), start, strict=True):
        it.delta, it.value = 100 * (it.value - value), value
    problem.solve(solver=KronSDP())
    kronsdp.differentiate(problem)

    def solution(step: float) -> Any:
        for it, value in zip(problem.parameters(), start, strict=True):
            it.value = value + step * it.delta
        problem.solve(solver=KronSDP(), tol=1e-11, precision="double")
        # A solve is off by up to the root of its gap, so the point is taken after Newton's method.
        x, cache = kronsdp.differentiate(problem)._own.x, problem._cache
        return joined(in_own_variables(problem, cache.solving_chain, cache.param_prog, x).values())

    found = joined(it.delta for it in problem.variables())
    return float(np.abs((solution(STEP) - solution(-STEP)) / (2 * STEP) - found).max() / np.abs(found).max())


def by_diffcp(problem: Any) -> None:
    problem.solve(requires_grad=True, warm_start=False, **peers.SCS_SETTINGS)
    problem.backward()


def derivatives(steps: int) -> Rows:
    yield ["model", "error", "adjoint", "differentiate", "÷ diffcp"]
    for name, family in FAMILIES.items():
        ours, theirs = (family(np.random.default_rng(0)) for _ in range(2))
        has_peer, runs = is_small(ours) and name not in ("allocation", "discrimination"), []
        for _ in range(2 + steps // 10):
            solve = seconds(partial(ours.solve, solver=KronSDP(), warm_start=False))
            whole, stats = seconds(partial(kronsdp.differentiate, ours)), ours.solver_stats
            adjoint = partial(kronsdp.differentiate(ours).adjoint, np.ones(len(stats.extra_stats.variables)))
            rival = seconds(partial(by_diffcp, theirs)) if has_peer else np.nan
            runs.append([seconds(adjoint) / stats.solve_time, whole / solve, (solve + whole) / rival])
        ratios = ["" if np.isnan(it) else it for it in np.median(runs[1:], 0)]
        yield [name, error_of(ours, np.random.default_rng(0)), *ratios]


def slips(steps: int) -> Rows:
    yield ["cones", "planted", "ms", "solves"]
    for is_mixed, count in ((False, 3), (False, 10), (False, 30), (True, 3), (True, 10), (True, 30)):
        (problem, planted), runs = slip(np.random.default_rng(count), count, is_mixed), []
        for _ in range(steps):
            solve = seconds(partial(problem.solve, solver=KronSDP(), warm_start=False))
            runs.append([solve, seconds(partial(conflicts, problem))])
        assert problem.status == cp.INFEASIBLE
        assert {it.id for it in conflicts(problem)} == {it.id for it in planted}
        solve, search = np.median(runs, 0)
        yield ["mixed" if is_mixed else "linear", count, 1e3 * search, search / solve]


PARTS = {"sweeps": sweeps, "kept": kept, "batch": batch, "derivatives": derivatives, "conflicts": slips}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for row in PARTS[sys.argv[1]](int(sys.argv[2])):
        print(*row, sep="\t", flush=True)
