"""`polish`, the warnings of settings, and warm starts from a factor."""

import cvxpy as cp
import numpy as np
import pytest

from checker import Sdp
from kronsdp import Cone, Problem, SettingWarning, solve
from kronsdp.cvxpy import KronSDP

pytestmark = pytest.mark.filterwarnings("error::kronsdp.SettingWarning")

COSTS = np.array([1.0, -2.0, 0.5])
#: The x that maximises entropy less `COSTS @ x` on the simplex.
GIBBS = np.exp(-COSTS) / np.exp(-COSTS).sum()


def worst(result):
    return np.abs(result.dimacs).max()


def test_polish_gives_more_digits_in_the_variables():
    # min |x|²/2 + c'x with x ≥ 0. The last bound is active with no multiplier, so x converges slowly.
    problem = Problem.from_cones(
        [1, -2, 0], np.eye(3), np.zeros(3), [Cone("non-negative", 3)], quadratic=np.eye(3)
    )
    default, plain, polished = (solve(problem, **it) for it in ({}, {"polish": False}, {"polish": True}))
    assert plain.status == polished.status == "optimal"
    assert default.iterations == plain.iterations < polished.iterations
    assert worst(polished) <= 1e-10 < worst(plain)
    rough, fine = (abs(result.variables - [0, 2, 0]).max() for result in (plain, polished))
    assert fine < rough / 10


def test_polish_leaves_a_semidefinite_program_alone(cycle):
    plain, polished = (solve(cycle[0], polish=polish) for polish in (False, True))
    assert (polished.status, polished.iterations) == ("optimal", plain.iterations)
    np.testing.assert_array_equal(polished.y, plain.y)


def test_cvxpy_polishes_unless_a_tolerance_is_given():
    def solved(**options):
        x = cp.Variable(3)
        problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x)) - COSTS @ x), [cp.sum(x) == 1])
        problem.solve(solver=KronSDP(), **options)
        assert problem.status == "optimal"
        return problem.solver_stats.num_iters, abs(x.value - GIBBS).max()

    polished, plain = solved(), solved(polish=False)
    assert solved(tol=1e-7, polish=True) == polished
    assert solved(tol=1e-7) == plain
    assert polished[0] > plain[0]
    assert polished[1] < plain[1]


def test_a_method_that_does_not_apply_warns_the_caller_and_still_solves():
    # max 2X₁₂ with X₁₁ + X₂₂ + X₁₂ = 3, which fixes no diagonal entry.
    problem = Problem(np.array([[0.0, 1], [1, 0]]), [np.array([[1, 0.5], [0.5, 1]])], [3])
    with pytest.warns(SettingWarning, match="factored method was not used") as caught:
        result = solve(problem, method="factored")
    assert [(str(warning.message), warning.filename) for warning in caught] == [(*result.warnings, __file__)]
    assert (result.status, result.factor) == ("optimal", None)
    assert result.method != "factored"
    assert result.primal_objective == pytest.approx(2, rel=1e-6)
    assert solve(problem).warnings == []


def test_the_factored_method_warns_only_of_a_hessian_that_it_lacks(cycle):
    assert solve(cycle[0], method="factored").warnings == []
    with pytest.warns(SettingWarning, match="no exact Hessian"):
        result = solve(cycle[0], method="factored", hessian="exact")
    assert (result.status, result.method, len(result.warnings)) == ("optimal", "factored", 1)


def unit_diagonal(c):
    sdp = Sdp([len(c)], c, np.array([np.diag(row) for row in np.eye(len(c))]), np.ones(len(c)))
    return sdp, Problem(sdp.c, list(sdp.a), sdp.b)


@pytest.mark.parametrize("dense_solution", [None, False])
@pytest.mark.parametrize("change", [0, 1e-3])
def test_a_factored_result_is_a_warm_start(dense_solution, change):
    c, other = (matrix + matrix.T for matrix in np.random.default_rng(1).normal(size=(2, 40, 40)))
    first = solve(unit_diagonal(c)[1], method="factored", dense_solution=dense_solution)
    sdp, problem = unit_diagonal(c + change * other)
    cold, warm = (solve(problem, method="factored", warm_start=start) for start in (None, first))
    assert (warm.status, warm.method, warm.warnings) == ("optimal", "factored", [])
    assert warm.iterations < cold.iterations
    (factor,) = warm.factor
    assert sdp.verdict(factor @ factor.T, warm.y, sdp.adjoint(warm.y) - sdp.c) == "optimal"


def test_a_factor_starts_a_dense_method_and_must_fit(cycle):
    problem, optimum = cycle
    start = solve(problem, method="factored", dense_solution=False)
    result = solve(problem, method="primal-dual", warm_start=start)
    assert (result.status, result.method, result.warnings) == ("optimal", "primal-dual", [])
    assert result.primal_objective == pytest.approx(optimum, rel=1e-6)
    with pytest.raises(ValueError, match="warm"):
        solve(unit_diagonal(np.ones((3, 3)))[1], warm_start=start)
