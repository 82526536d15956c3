"""The kept solver, warm starts through CVXPY, and the batch."""

import multiprocessing
import pickle
import sys

import cvxpy as cp
import numpy as np
import pytest

import kronsdp
import kronsdp.cvxpy
from checker import planted, point
from control_problems import h_infinity
from kronsdp import Cone, Problem, Solver
from kronsdp.cvxpy import KronSDP
from loop_problems import FAMILIES, sweep

pytestmark = pytest.mark.filterwarnings("error::kronsdp.SettingWarning")


def projection(target=(3.0, -1.0)):
    """The nearest point with no negative entry."""
    target = np.array(target)
    return Problem.from_cones(-target, np.eye(2), np.zeros(2), [Cone("non-negative", 2)], quadratic=np.eye(2))


def test_each_part_of_a_model_can_change_and_so_can_its_pattern():
    solver = Solver(projection())
    changes = [
        ({}, [3, 0]),
        ({"c": [1, -2]}, [0, 2]),
        ({"b": [-1, 0]}, [1, 2]),
        ({"quadratic": np.diag([1, 4])}, [1, 0.5]),
        ({"a": np.array([[0, 1], [1, 0]])}, [0, 1]),
        ({"a": np.zeros((2, 2)), "b": [1, 1], "quadratic": np.array([[2, 1], [1, 2]])}, [-4 / 3, 5 / 3]),
    ]
    for change, expected in changes:
        solver.update(**change)
        result = solver.solve()
        assert result.confirmed
        assert result.variables == pytest.approx(expected, abs=1e-5)
        assert kronsdp.solve(solver.problem).variables == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"c": [0, 0], "b": [1, 2, 3]}, "3 constants"),
        ({"a": np.eye(3)}, "shape"),
        ({"c": [np.nan, 1]}, "finite"),
        ({"quadratic": -np.eye(2)}, "convex"),
    ],
)
def test_a_bad_update_leaves_the_solver_as_it_was(change, words):
    solver = Solver(projection())
    with pytest.raises(ValueError, match=words):
        solver.update(**change)
    assert solver.solve().variables == pytest.approx([3, 0], abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "primal-dual", "long-step", "splitting"])
def test_blocks_go_through_every_status(method):
    statuses = ["optimal", "optimal", "primal_infeasible", "optimal", "dual_infeasible", "optimal"]
    first = planted("optimal", [6], 9)[0]
    solver = Solver(Problem(first.c, first.a, first.b), method=method)
    for seed, status in enumerate(statuses):
        sdp = planted(status, [6], seed)[0]
        solver.update(c=sdp.c, a=sdp.a, b=sdp.b)
        result = solver.solve()
        assert result.status == sdp.verdict(*point(result)) == status


def test_a_hermitian_block_takes_complex_data():
    solver = Solver(Problem(np.eye(2, dtype=complex), [np.eye(2)], [1]))
    for size in (1.0, 1.01):
        solver.update(c=np.array([[0, size * 1j], [-size * 1j, 0]]), b=[2])
        assert solver.solve().x[0] == pytest.approx(np.array([[1, 1j], [-1j, 1]]), abs=1e-5)
    with pytest.raises(ValueError, match="2 constraints"):
        solver.update(a=[np.eye(2)] * 2)


def test_equalities_that_were_the_same_may_part():
    ones = np.ones((2, 2))
    solver = Solver(Problem.from_cones([0, 0], ones, [-1, -1], [Cone("zero", 2)], quadratic=np.eye(2)))
    assert solver.solve().status == "optimal"
    solver.update(b=[-1, -2])
    assert solver.solve().status == "primal_infeasible"
    solver.update(a=np.triu(ones))
    assert solver.solve().variables == pytest.approx([-1, 2], abs=1e-6)


@pytest.mark.parametrize("name", [it for it in FAMILIES if it not in ("correlation", "large_cut")])
def test_a_sweep_takes_fewer_iterations_for_the_same_answers(name):
    problems, counts = [FAMILIES[name](np.random.default_rng(3)) for _ in range(2)], np.zeros(2)
    problems[0].solve(solver=KronSDP())
    for _ in zip(*(sweep(it, np.random.default_rng(3), 4) for it in problems)):
        values = [it.solve(solver=KronSDP(), warm_start=it is problems[0]) for it in problems]
        assert values[0] == pytest.approx(values[1], rel=2e-6, abs=2e-6)
        assert problems[0].solver_stats.extra_stats.confirmed
        counts += [it.solver_stats.num_iters for it in problems]
    assert counts[0] < (0.9 if name == "linear_program" else 0.6) * counts[1]


def test_a_bisection_crosses_the_boundary_both_ways():
    a, p, rate = np.array([[-1, 5], [0, -0.25]]), cp.Variable((2, 2), symmetric=True), cp.Parameter()
    problem = cp.Problem(cp.Minimize(0), [a.T @ p + p @ a + 2 * rate * p << 0, p >> np.eye(2)])
    for step in range(12):
        rate.value = 0.25 + (-0.5) ** step / 4
        problem.solve(solver=KronSDP())
        assert problem.status == ("optimal" if step % 2 else "infeasible")


def test_a_bound_may_become_infinite_and_a_zero_may_not_stay_so():
    x, bound, slope = cp.Variable(), cp.Parameter(), cp.Parameter()
    problem = cp.Problem(cp.Maximize(x), [x <= bound, slope * x <= 6])
    for bound.value, slope.value, value in [
        (1, 0, 1),
        (np.inf, 0, np.inf),
        (np.inf, 2, 3),
        (2, 2, 2),
        (2, 6, 1),
    ]:
        assert problem.solve(solver=KronSDP()) == pytest.approx(value)


def test_a_result_starts_another_problem_and_matrix_variables_start_warm():
    first, second = (FAMILIES["logistic"](np.random.default_rng(0)) for _ in range(2))
    first.solve(solver=KronSDP())
    next(sweep(second, np.random.default_rng(0), 1))
    second.solve(solver=KronSDP(warm_start=first.solver_stats.extra_stats))
    assert 2 * second.solver_stats.num_iters < first.solver_stats.num_iters
    (problem, _, value), counts = h_infinity(30), []
    for is_warm in (False, True, False):
        assert kronsdp.cvxpy.solve(problem, warm_start=is_warm) == pytest.approx(value, rel=1e-5)
        counts.append(problem.solver_stats.num_iters)
    assert 2 * counts[1] < counts[0] == counts[2]


def test_a_solved_model_can_be_copied_and_forked():
    problem = FAMILIES["cut"](np.random.default_rng(0), 70)
    value = problem.solve(solver=KronSDP())
    result = pickle.loads(pickle.dumps(problem.solver_stats.extra_stats))
    assert result.x[0].shape == (70, 70)
    assert pickle.loads(pickle.dumps(problem)).solve(solver=KronSDP()) == pytest.approx(value)
    if sys.platform != "linux":
        return  # Only there is a fork safe.

    def again():
        assert problem.solve(solver=KronSDP(), max_iters=99) == pytest.approx(value)

    child = multiprocessing.get_context("fork").Process(target=again, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0


def test_a_batch_keeps_its_order_and_each_error_apart():
    targets = np.random.default_rng(0).standard_normal((50, 2))
    vast = Problem.from_entries([("psd", 9000)], [1], matrix=[1], block=[0], row=[0], column=[0], value=[1])
    odd = [Problem(np.eye(2), [np.eye(2)], [-1]), "a file", vast]
    problems = iter([*odd, *map(projection, targets)])
    infeasible, mistyped, refused, *results = kronsdp.solve_batch(
        problems, method="primal-dual", memory_limit=2**28
    )
    assert (infeasible.status, type(mistyped), type(refused)) == ("primal_infeasible", TypeError, MemoryError)
    assert np.array([it.variables for it in results]) == pytest.approx(targets.clip(0), abs=1e-3)
    assert kronsdp.solve_batch([]) == []
    with pytest.raises(TypeError, match="callback"):
        kronsdp.solve_batch([], callback=print)
