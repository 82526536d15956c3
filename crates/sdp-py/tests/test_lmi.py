"""`kronsdp.lmi`, and CVXPY models that are read from their expressions."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg as la

import control_problems
import kronsdp
import kronsdp.cvxpy
from kronsdp import lmi
from kronsdp.cvxpy import KronSDP


@pytest.fixture
def uncompiled(monkeypatch):
    """Fails a test in which CVXPY compiles a problem."""
    monkeypatch.setattr(cp.Problem, "get_problem_data", lambda *_, **__: pytest.fail("it was compiled"))


def is_psd(constraint):
    return isinstance(constraint, cp.constraints.PSD)


def optimality_errors(problem):
    """The multipliers' least eigenvalue, and the Lagrangian's slope and constant, through CVXPY alone."""
    sign = 0 if problem.status == "infeasible" else 1 if isinstance(problem.objective, cp.Minimize) else -1
    duals = [(it, np.array(it.dual_value)) for it in problem.constraints]
    least = min(la.eigvalsh(dual)[0] / np.abs(dual).max(initial=1) for it, dual in duals if is_psd(it))

    def lagrangian(scale, rng):
        for it in problem.variables():
            value = rng.normal(size=it.shape)
            it.value = scale * (value @ value.T if it.is_symmetric() and it.ndim == 2 else value)
        parts = [(-1 if is_psd(it) else 1) * np.sum(dual * it.expr.value) for it, dual in duals]
        return sign * problem.objective.value + sum(parts), np.abs(parts).sum()

    (constant, _), (moved, size) = (lagrangian(scale, np.random.default_rng(0)) for scale in (0, 1))
    return least, abs(moved - constant) / (1 + size), sign * constant if sign else constant


@pytest.mark.parametrize("model", control_problems.CONTROL)
def test_a_family_has_its_known_answer_with_duals_and_rays(model, uncompiled):
    problem, status, value = model(12)
    kronsdp.cvxpy.solve(problem)
    assert (problem.status, problem.solver_stats.extra_stats.confirmed) == (status, True)
    if status == "unbounded":
        assert problem.value == np.inf
        return
    if status == "optimal":
        assert problem.value == pytest.approx(value, rel=1e-6, abs=1e-7)
        assert max(np.max(it.violation()) for it in problem.constraints) < 1e-6
    least, gradient, bound = optimality_errors(problem)
    assert least > -1e-9
    assert gradient < 1e-6
    assert bound > 0 if status == "infeasible" else bound == pytest.approx(value, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("model", control_problems.CONTROL)
def test_a_family_agrees_with_the_flat_solver(model):
    problem = model(10)[0]
    value = problem.solve(solver=KronSDP(method="primal-dual"))
    status = problem.status
    for solve in (kronsdp.cvxpy.solve, lambda it: it.solve(solver=KronSDP())):
        assert solve(problem) == pytest.approx(value, rel=1e-6, abs=1e-7)
        assert problem.status == status


@pytest.mark.parametrize("model", [control_problems.kalman_filter, control_problems.decay_margin])
def test_unique_values_and_duals_are_those_of_the_flat_solver(model):
    problem = model(8)[0]

    def answer():
        return [it.value for it in problem.variables()] + [it.dual_value for it in problem.constraints]

    problem.solve(solver=KronSDP(method="primal-dual", tol=1e-9))
    flat = answer()
    kronsdp.cvxpy.solve(problem, tol=1e-9)
    for own, other in zip(answer(), flat):
        assert np.shape(own) == np.shape(other)
        assert np.abs(own - other).max() < 1e-4 * (1 + np.abs(other).max())


@pytest.mark.parametrize(
    "model", [control_problems.h_infinity, control_problems.observer, control_problems.delay]
)
@pytest.mark.parametrize("order", [16, 32])
def test_the_variables_are_found_in_cvxpys_flat_data(model, order, capsys):
    model(order)[0].solve(solver=KronSDP(), verbose=True)
    assert "on matrix variables" in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(3))
def test_the_units_of_the_states_change_nothing(seed, capsys):
    (a, b, c), units = control_problems.plant(12, 2, seed), np.geomspace(1e-3, 1e3, 12)[:, None]
    problem = control_problems.gain_of(units * a / units.T, units * b, c / units.T)[0]
    value = kronsdp.cvxpy.solve(problem, verbose=True)
    assert value == pytest.approx(control_problems.peak_gain(a, b, c), rel=1e-6)
    assert problem.solver_stats.extra_stats.confirmed
    assert "flattening" not in capsys.readouterr().out


@pytest.mark.parametrize("size", [1e-3, 1e-5])
def test_a_small_value_keeps_its_digits(size):
    a, state = control_problems.plant(5)[0], size * np.ones((5, 1))
    q, cost = cp.Variable((5, 5), symmetric=True), cp.Variable()
    decay = cp.bmat([[a @ q + q @ a.T, q], [q, -cost * np.eye(5)]]) << 0
    problem = cp.Problem(cp.Minimize(cost), [decay, cp.bmat([[np.eye(1), state.T], [state, q]]) >> 0])
    value = (state.T @ la.solve_continuous_lyapunov(a.T, -np.eye(5)) @ state).item()
    assert kronsdp.cvxpy.solve(problem) == pytest.approx(value, rel=1e-3, abs=0)


def test_what_is_not_read_goes_the_usual_way():
    a, p = control_problems.plant(5)[0], cp.Variable((5, 5), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.lambda_max(p)), [a.T @ p + p @ a << -np.eye(5)])
    value = la.eigvalsh(la.solve_continuous_lyapunov(a.T, -np.eye(5)))[-1]
    assert kronsdp.cvxpy.solve(problem, tol=1e-8) == pytest.approx(value, rel=1e-6)


def test_a_matrix_that_is_not_symmetric_stands_for_its_symmetric_part(uncompiled):
    a, p = control_problems.plant(5)[0], cp.Variable((5, 5), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(p)), [2 * p @ a << -np.eye(5)])
    value = np.trace(la.solve_continuous_lyapunov(a.T, -np.eye(5)))
    assert kronsdp.cvxpy.solve(problem) == pytest.approx(value, rel=1e-6)


def test_a_parameter_is_read_anew(uncompiled):
    rate, p = cp.Parameter(), cp.Variable((4, 4), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(p)), [np.eye(4) @ p * rate >> np.eye(4)])
    for rate.value in (1.0, 8.0):
        assert kronsdp.cvxpy.solve(problem) == pytest.approx(4 / rate.value, rel=1e-6)


def test_blocks_as_on_paper_give_the_riccati_solution():
    a, b, _ = control_problems.plant(9, rightmost=0.3)
    p = lmi.symmetric(9)
    riccati = lmi.blocks([[a.T @ p + p @ a + np.eye(9), p @ b], [b.T @ p, np.eye(2)]]) >> 0
    problem = lmi.Problem([riccati, p[0, 0] >= 0], maximize=p.trace())
    result = kronsdp.solve(problem, tol=1e-9)
    solution = la.solve_continuous_are(a, b, np.eye(9), np.eye(2))
    assert problem.value(p, result) == pytest.approx(solution, abs=1e-6)
    gramian = la.solve_continuous_lyapunov(a - b @ b.T @ solution, -np.eye(9))
    assert problem.multiplier(riccati, result)[:9, :9] == pytest.approx(gramian, abs=1e-3)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p @ lmi.constant(np.ones((3, 1)), "B"), r"P \(2×2\)·B \(3×1\)"),  # noqa: RUF001
        (lambda p: p + lmi.constant([[1, np.inf], [0, 1]], "C"), "C .* not finite"),
        (lambda p: p @ p, "P·P is not linear"),
        (lambda p: p * np.eye(2), "use @"),
        (lambda p: lmi.blocks([[p, None], [None, None]]), r"block \(0, 1\) has no shape"),
        (lambda p: lmi.Problem([np.tri(2) @ p >> 0]), "constraint 0 is not symmetric: its terms in P"),
        (lambda p: lmi.Problem([], minimize=p), "the objective: P"),
    ],
)
def test_a_mistake_names_its_term(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(lmi.symmetric(2))
