"""Being CVXPY's default solver, and the names that other solvers have for settings."""

import cvxpy as cp
import pytest

import kronsdp
from kronsdp.cvxpy import KronSDP, make_default


def solver_of(kind, **settings):
    x = cp.Variable(integer=kind == "integer")
    objective = {"quadratic": cp.square(x), "conic": cp.exp(x) - 1}.get(kind, x)
    problem = cp.Problem(cp.Minimize(objective), [x >= 0])
    assert problem.solve(**settings) == pytest.approx(0, abs=1e-3)
    return problem.solver_stats.solver_name


@pytest.mark.parametrize("kind", ["linear", "quadratic", "conic"])
def test_the_default_holds_until_it_is_undone(kind):
    usual = solver_of(kind)
    with make_default(eps=1e-8):
        assert solver_of(kind) == solver_of(kind, max_iter=50) == "KRONSDP" != usual
        assert solver_of(kind, solver="CLARABEL") == "CLARABEL"
        assert solver_of("integer") != "KRONSDP"
    assert solver_of(kind) == usual


def test_a_default_with_a_wrong_setting_is_refused_at_once():
    with pytest.raises(TypeError, match="did you mean 'max_iters'"):
        make_default(max_itr=3)
    assert solver_of("linear") != "KRONSDP"


def test_the_usual_names_of_settings_are_taken(cycle):
    problem = cycle[0]
    assert kronsdp.solve(problem, max_iter=2).iterations == 2
    loose, tight = (kronsdp.solve(problem, tol=tol).iterations for tol in (1e-2, 1e-9))
    assert kronsdp.solve(problem, eps=1e-2).iterations == loose < tight
    assert kronsdp.solve(problem, eps_abs=1e-2, eps_rel=1e-9).iterations == tight
    assert solver_of("conic", solver=KronSDP(max_iters=1), max_iter=99) == "KRONSDP"
