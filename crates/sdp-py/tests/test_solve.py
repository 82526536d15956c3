import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pytest

from kronsdp import Block, Problem, certify, solve

EYE = np.eye(2)
#: short-step takes so many steps with these that only an interruption ends it.
ENDLESS = {"method": "short-step", "preset": "paper", "barrier": "hybrid", "time_limit": 60}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "primal-dual", "hessian": "exact", "threads": 1, "tol": 1e-9},
        {"hessian": "lazy", "skipped_rungs": ["low-rank"], "memory_limit": 2**30, "time_limit": np.inf},
        {"method": "long-step", "barrier": "hybrid", "tol": 1e-5},
        {"method": "short-step", "radius": 5.0, "audit": True},
    ],
)
def test_the_certificate_holds_and_nothing_is_printed(cycle, capfd, options):
    problem, optimum = cycle
    result = solve(problem, **options)
    tol = options.get("tol", 1e-3 if options.get("method") == "short-step" else 1e-7)
    assert result.status == "optimal"
    assert (result.method, result.barrier) == (
        options.get("method", result.method),
        options.get("barrier", "log"),
    )
    assert np.abs(result.dimacs).max() <= tol
    assert np.diag(result.x[0]) == pytest.approx(1, abs=2 * tol)
    assert min(np.linalg.eigvalsh(block)[0] for block in result.x + result.s) >= -2 * tol
    assert (result.primal_objective, result.y.sum()) == pytest.approx((optimum, optimum), abs=20 * tol)
    assert capfd.readouterr() == ("", "")


def test_short_step_reports_its_bounds_and_its_audit(cycle):
    guarantee = solve(cycle[0], method="short-step", epsilon=1e-3, radius=5.0, audit=True).short_step
    assert (guarantee.epsilon, guarantee.radius) == (1e-3, 5)
    assert (guarantee.audited, guarantee.audit_failure) == (True, None)
    assert guarantee.objective_shortfall <= guarantee.objective_bound
    assert guarantee.residual <= guarantee.residual_bound


def test_infeasibility_is_a_status_with_a_ray():
    infeasible = solve(Problem(EYE, [EYE], [-2]))
    assert infeasible.status == "primal_infeasible"
    assert infeasible.y == pytest.approx([0.5])
    unbounded = solve(Problem(EYE, [np.diag([1, -1])], [1]))
    assert unbounded.status == "dual_infeasible"
    assert np.diag(unbounded.x[0]) == pytest.approx([0.5, 0.5], abs=1e-6)


def test_limits_are_statuses_and_a_warm_start_resumes(cycle):
    problem, cold = cycle[0], solve(cycle[0], method="primal-dual")
    assert solve(problem, time_limit=0).status == "time_limit"
    early = solve(problem, method="primal-dual", max_iters=3)
    assert (early.status, early.iterations) == ("iteration_limit", 3)
    for start in (early, (early.x, list(early.y), early.s)):
        resumed = solve(problem, method="primal-dual", warm_start=start)
        assert resumed.status == "optimal"
        assert resumed.iterations < cold.iterations


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"toll": 1e-3}, TypeError, "'toll': did you mean 'tol'"),
        ({"method": "simplex"}, ValueError, "not one of auto, long-step"),
        ({"method": 3}, TypeError, "method"),
        ({"tol": np.nan}, ValueError, "not a positive number"),
        ({"tol": "small"}, TypeError, "tol"),
        ({"max_iters": -1}, ValueError, "max_iters: -1 is out of range"),
        ({"max_iters": 2.5}, TypeError, "max_iters"),
        ({"threads": 0}, ValueError, "threads"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"time_limit": np.nan}, ValueError, "time_limit"),
        ({"skipped_rungs": ["top"]}, ValueError, "not one of .* gram"),
        ({"audit": True}, ValueError, "only to the short-step"),
        ({"callback": 1}, TypeError, "callable"),
        ({"warm_start": "x.sol"}, TypeError, "warm_start"),
        ({"warm_start": ([EYE], np.ones(5), [EYE])}, ValueError, "shapes"),
        ({"warm_start": ([np.eye(5)], np.ones(4), [np.eye(5)])}, ValueError, "shapes"),
        ({"warm_start": ([np.eye(5)], np.full(5, np.nan), [np.eye(5)])}, ValueError, "not finite"),
    ],
)
def test_bad_options_are_refused(cycle, options, error, message):
    with pytest.raises(error, match=message):
        solve(cycle[0], **options)


def test_a_problem_that_cannot_fit_is_refused():
    n = 1_000_000
    chain = {"matrix": np.ones(n - 1, int), "block": np.zeros(n - 1, int), "value": np.ones(n - 1)}
    problem = Problem.from_entries(
        [Block("psd", n)], [1], row=np.arange(n - 1), column=np.arange(1, n), **chain
    )
    with pytest.raises(MemoryError, match="needs about"):
        solve(problem)


def test_the_callback_sees_each_iteration_on_the_calling_thread(cycle):
    seen = []
    result = solve(cycle[0], callback=lambda iteration: seen.append((iteration, threading.get_ident())))
    assert {thread for _, thread in seen} == {threading.get_ident()}
    assert {iteration.index for iteration, _ in seen} >= set(range(1, result.iterations + 1))
    assert seen[-1][0].dual_objective == pytest.approx(cycle[1], rel=1e-5)


def test_the_callback_stops_the_solve(cycle):
    result = solve(cycle[0], callback=lambda iteration: iteration.index == 2)
    assert (result.status, result.iterations) == ("interrupted", 2)
    with pytest.raises(ZeroDivisionError):
        solve(cycle[0], callback=lambda iteration: 1 / (iteration.index - 2) > 0)


def test_verbose_prints_a_line_for_each_iteration(cycle, capsys):
    result = solve(cycle[0], verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) >= result.iterations + 3
    assert lines[-1].startswith(f"optimal after {result.iterations} iterations")


def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it(cycle):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    ctrl_c, start = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]), time.monotonic()
    ctrl_c.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(cycle[0], **ENDLESS)
    finally:
        ctrl_c.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - start < ENDLESS["time_limit"]
    assert solve(cycle[0]).status == "optimal"


def test_solves_at_once_agree_bit_for_bit(cycle):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(solve, [cycle[0]] * 8))
    assert all(np.array_equal(result.x[0], results[0].x[0]) for result in results)


@pytest.mark.parametrize("dense_solution", [None, False])
def test_the_factored_method_returns_its_factor(cycle, dense_solution):
    problem, optimum = cycle
    result = solve(problem, method="factored", dense_solution=dense_solution)
    (factor,) = result.factor
    assert (result.status, result.method) == ("optimal", "factored")
    assert result.primal_objective == pytest.approx(optimum, rel=1e-6)
    np.testing.assert_allclose(np.linalg.norm(factor, axis=1), 1)
    if dense_solution is None:
        np.testing.assert_allclose(result.x[0], factor @ factor.T, atol=1e-10)
    else:
        assert not result.x
        with pytest.raises(ValueError, match="only a factor"):
            certify(problem, result)


def test_double_double_and_proven_bounds() -> None:
    problem = Problem(np.array([[1.0, 1.0], [1.0, 0.0]]), [np.eye(2)], [1.0])
    golden = (1 + Decimal(5).sqrt()) / 2
    result = solve(problem, tol=1e-22, certify=True)
    assert (result.status, result.precision) == ("optimal", "double-double")
    assert abs(Decimal(result.primal_objective_digits) - golden) < Decimal("1e-20")
    assert result.low is not None
    assert abs(Decimal(result.y[0]) + Decimal(result.low[1][0]) - golden) < Decimal("1e-20")
    for bounds in (result.bounds, certify(problem, result)):
        assert bounds is not None
        lower, upper = Decimal(bounds.lower_digits or "nan"), Decimal(bounds.upper_digits or "nan")
        assert lower < golden < upper < lower + Decimal("1e-20")
    spoilt = certify(problem, (result.x, result.y - 0.1, result.s))
    assert spoilt.upper is None
    assert spoilt.upper_reason
    assert solve(problem, tol=1e-22, precision="double").status != "optimal"
