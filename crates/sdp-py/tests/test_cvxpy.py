import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

import kronsdp
from cvxpy_problems import PROBLEMS
from kronsdp.cvxpy import KronSDP


def solved(objective, constraints=(), **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=KronSDP(), **options)
    return problem


def constraint_count(problem):
    return len(problem.solver_stats.extra_stats.y)


@pytest.mark.parametrize("name", PROBLEMS)
def test_variables_and_duals_certify_the_benchmark_problems_on_the_small_side(name):
    problem, error = PROBLEMS[name](30)
    problem.solve(solver=KronSDP())
    equalities = sum(constraint.size for constraint in problem.constraints)
    assert constraint_count(problem) == (30 * 31 // 2 if name == "Lyapunov" else equalities)
    assert problem.status == "optimal"
    assert error() < 1e-6


@pytest.mark.parametrize(("size", "is_complex"), [(3, False), (1, True), (2, True)])
def test_synchronisation_is_solved_as_a_factor(size, is_complex):
    rng, n = np.random.default_rng(0), 240
    draws = rng.standard_normal((n // size, size, size))
    truth = np.linalg.qr(draws + 1j * rng.standard_normal(draws.shape) if is_complex else draws)[0]
    planted = truth.reshape(n, size) @ truth.reshape(n, size).conj().T
    x = cp.Variable((n, n), **{"hermitian" if is_complex else "symmetric": True})
    i, j = np.nonzero(np.kron(np.eye(n // size), np.ones((size, size))))
    gain = cp.sum(cp.multiply(planted.conj(), x))
    problem = solved(cp.Maximize(cp.real(gain) if is_complex else gain), [x >> 0, x[i, j] == (i == j) * 1.0])
    result = problem.solver_stats.extra_stats
    assert (result.status, result.method, result.confirmed) == ("optimal", "factored", True)
    np.testing.assert_allclose(x.value, planted, atol=1e-5)


def test_a_hermitian_variable_costs_only_its_equalities():
    random = np.random.default_rng(0)
    c = random.standard_normal((8, 8)) + 1j * random.standard_normal((8, 8))
    c += c.conj().T
    x = cp.Variable((8, 8), hermitian=True)
    psd, unit_trace = x >> 0, cp.real(cp.trace(x)) == 1
    problem = solved(cp.Minimize(cp.real(cp.trace(c @ x))), [psd, unit_trace])
    values, vectors = np.linalg.eigh(c)
    assert constraint_count(problem) == 1
    assert x.value == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0].conj()), abs=1e-5)
    assert unit_trace.dual_value == pytest.approx(-values[0], rel=1e-6)
    dual = psd.dual_value
    problem.solve(solver="CLARABEL")
    assert dual == pytest.approx(psd.dual_value, abs=1e-4)


def test_a_matrix_variable_beside_a_matrix_inequality():
    x, t = cp.Variable((20, 20), PSD=True), cp.Variable()
    c = np.random.default_rng(0).standard_normal((20, 20))
    problem = solved(cp.Minimize(cp.trace(c @ x) + t), [cp.diag(x) == 1, x[:3, :3] << t * np.eye(3)])
    assert constraint_count(problem) == 20 + 6
    value = problem.value
    assert value == pytest.approx(problem.solve(solver="CLARABEL"), rel=1e-6)


def test_a_matrix_that_is_not_declared_symmetric():
    x, c = cp.Variable((12, 12)), np.random.default_rng(0).standard_normal((12, 12))
    for extra in ([], [x == x.T]):
        problem = solved(cp.Minimize(cp.trace((c + c.T) @ x)), [x >> 0, cp.trace(x) == 1, *extra])
        assert problem.value == pytest.approx(np.linalg.eigvalsh(c + c.T)[0], rel=1e-6)


@pytest.mark.parametrize("rows", [12, 17, 18, 1000])
def test_least_squares_with_a_long_cone_keeps_its_blocks_small(rows):
    random = np.random.default_rng(rows)
    a, b, x = random.standard_normal((rows, 8)), random.standard_normal(rows), cp.Variable(8)
    best = np.linalg.lstsq(a, b)[0]
    for measure, power in ((cp.norm, 1), (cp.sum_squares, 2)):
        problem = solved(cp.Minimize(measure(a @ x - b)))
        assert problem.status == "optimal"
        assert problem.value == pytest.approx(np.linalg.norm(a @ best - b) ** power, rel=1e-6)
        assert x.value == pytest.approx(best, abs=1e-4)
        problem.solve(solver=KronSDP(), use_quad_obj=False)
        assert max(len(block) for block in problem.solver_stats.extra_stats.x if block.ndim == 2) <= 17


def test_a_matrix_inequality_that_cannot_hold_has_a_certificate():
    a, p = np.array([[1.0, 2], [0, -1]]), cp.Variable((2, 2), symmetric=True)
    positive, decaying = p >> np.eye(2), a.T @ p + p @ a << 0
    problem = solved(cp.Minimize(0), [positive, decaying])
    assert (problem.status, problem.value, p.value) == ("infeasible", np.inf, None)
    u, v = positive.dual_value, decaying.dual_value
    assert min(np.linalg.eigvalsh(u)[0], np.linalg.eigvalsh(v)[0]) > -1e-7
    assert u == pytest.approx(a @ v + v @ a.T, abs=1e-6)
    assert np.trace(u) == pytest.approx(1)


def test_unbounded_and_degenerate_problems():
    x, matrix = cp.Variable(2), cp.Variable((5, 5), PSD=True)
    assert solved(cp.Maximize(cp.trace(matrix)), [matrix[0, 1] == 1]).value == np.inf
    assert solved(cp.Minimize(x[0])).status == "unbounded"
    assert solved(cp.Minimize(x[0]), [x[1] >= 0]).status == "unbounded"
    assert solved(cp.Minimize(0 * x[0] + 7)).value == 7
    assert solved(cp.Minimize(x[0]), [x == [1, 2]]).value == pytest.approx(1)
    assert solved(cp.Minimize(0), [0 * x == 1]).status == "infeasible"
    assert solved(cp.Maximize(x[0]), [x <= np.array([3, np.inf])]).value == pytest.approx(3, rel=1e-6)


def test_a_far_bound_does_not_hide_the_gap():
    x = cp.Variable(30)
    problem = solved(cp.Minimize(cp.sum(x)), [x >= -1e6, cp.sum(x) >= 1])
    assert problem.value == pytest.approx(1, abs=1e-5)


def test_options_stats_and_silence(capfd):
    problem, _ = PROBLEMS["max-cut"](20)
    seen = []
    problem.solve(solver=KronSDP(method="primal-dual", tol=1e-2), tol=1e-9, callback=seen.append)
    stats = problem.solver_stats
    assert isinstance(stats.extra_stats, kronsdp.Result)
    assert (stats.solver_name, stats.num_iters) == ("KRONSDP", seen[-1].index)
    assert stats.solve_time > 0
    assert np.abs(stats.extra_stats.dimacs).max() <= 1e-9
    assert capfd.readouterr() == ("", "")

    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=KronSDP(), max_iters=2, verbose=True, warm_start=False)
    assert problem.status == "user_limit"
    assert "iteration_limit after 2 iterations" in capfd.readouterr().out
    with pytest.raises(TypeError, match="rho_x"):
        problem.solve(solver=KronSDP(), rho_x=1e-3)


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(cp.SolverError, match="KRONSDP"):
        solved(cp.Minimize(cp.abs(cp.Variable(integer=True) - 0.5)))


def test_the_name_is_registered_and_equal_solvers_share_a_compiled_problem() -> None:
    x, bound = cp.Variable(), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(x), [x >= bound])
    assert "KRONSDP" in cp.installed_solvers()
    for way in ({"solver": "KRONSDP"}, {"solver_path": ["KRONSDP"]}, {"solver": KronSDP(tol=1e-8)}):
        assert problem.solve(**way) == pytest.approx(1)
        assert problem.solver_stats.solver_name == "KRONSDP"
    compiled, bound.value = problem._cache.param_prog, 2.0
    assert problem.solve(solver=KronSDP(tol=1e-8)) == pytest.approx(2)
    assert problem._cache.param_prog is compiled
    assert len({KronSDP(), KronSDP(), KronSDP(tol=1e-8)}) == 2


def test_an_older_cvxpy_is_told_what_is_needed():
    script = "import cvxpy; cvxpy.__version__ = '1.5.4'; import kronsdp.cvxpy"
    complaint = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "ImportError: kronsdp.cvxpy needs CVXPY 1.6 or later, and this is 1.5.4" in complaint


def test_the_settings_of_one_solver_do_not_reach_the_name():
    x = cp.Variable()
    cp.Problem(cp.Minimize(x), [x >= 1]).solve(solver=KronSDP(max_iters=100, certify=True))
    problem = cp.Problem(cp.Minimize(x), [x >= 2])
    problem.solve(solver="KRONSDP")
    assert problem.solver_stats.extra_stats.bounds is None
