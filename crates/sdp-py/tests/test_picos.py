"""The PICOS solver, by closed forms and by the conditions on its duals."""

import numpy as np
import picos
import pytest
import scipy.linalg as la

import kronsdp.picos  # noqa: F401

FIELDS = pytest.mark.parametrize("is_complex", [False, True])


def state(order, is_complex, seed=0):
    draw = np.random.default_rng(seed).standard_normal
    root = draw((order, order)) + (1j * draw((order, order)) if is_complex else 0)
    matrix = root @ root.conj().T + np.eye(order)
    return matrix / np.trace(matrix).real


def variable(order, is_complex):
    return (picos.HermitianVariable if is_complex else picos.SymmetricVariable)("X", order)


def solved(direction, objective, *constraints, **options):
    problem = picos.Problem()
    problem.set_objective(direction, objective)
    problem.add_list_of_constraints(constraints)
    return problem.solve(solver="kronsdp", **options)


def entropy(matrix):
    values = la.eigvalsh(matrix)
    return -values @ np.log(values)


@FIELDS
@pytest.mark.parametrize("direction", ["min", "max"])
def test_an_eigenvalue_and_both_duals(is_complex, direction):
    cost, x = state(4, is_complex), variable(4, is_complex)
    unit, cone = picos.trace(x).real == 1, x >> 0
    solution = solved(direction, (x | cost).real + 3, unit, cone)
    sign, value = (1, la.eigvalsh(cost)[0]) if direction == "min" else (-1, la.eigvalsh(cost)[-1])
    assert solution.value == pytest.approx(value + 3, abs=1e-7)
    assert solution.info["result"].confirmed
    assert np.array(cone.dual) == pytest.approx(sign * (cost - value * np.eye(4)), abs=1e-6)
    assert unit.dual == pytest.approx(sign * value, abs=1e-6)


@FIELDS
def test_each_entropy_at_a_given_state(is_complex):
    rho, sigma, x = state(4, is_complex), state(4, is_complex, 1), variable(4, is_complex)
    pinched, fixed = rho * np.kron(np.eye(2), np.ones((2, 2))), x == picos.Constant(rho)
    for direction, atom, value in [
        ("max", picos.quantentr(x), entropy(rho)),
        (
            "min",
            picos.quantrelentr(x, picos.Constant(sigma)),
            -entropy(rho) - np.trace(rho @ la.logm(sigma)).real,
        ),
        ("max", picos.quantcondentr(x, 0, (2, 2)), entropy(rho) - entropy(rho[:2, :2] + rho[2:, 2:])),
        ("min", picos.quantkeydist(x, 0, (2, 2)), entropy(pinched) - entropy(rho)),
    ]:
        assert solved(direction, atom, fixed).reported_value == pytest.approx(value, abs=1e-6)


def test_the_duals_of_vector_cones_and_bounds():
    x = picos.RealVariable("x", 3, lower=[-10, -10, 2])
    # min x0 + x1 + x2 with x0 x1 >= 1
    rotated = (x[0] // x[1] // 1) << picos.rsoc()
    assert solved("min", picos.sum(x), rotated).value == pytest.approx(4, abs=1e-7)
    assert np.ravel(rotated.dual) == pytest.approx([1, 1, -2], abs=1e-4)
    exponential = (x[0] // 1 // x[2]) << picos.expcone()
    assert solved("min", x[0], exponential).value == pytest.approx(np.exp(2), abs=1e-6)
    assert np.ravel(exponential.dual) == pytest.approx([1, np.exp(2), -np.exp(2)], abs=1e-3)


def test_statuses_and_options():
    x = picos.RealVariable("x")
    assert solved("min", x, x >= 1, x <= 0, primals=None).problemStatus == "infeasible"
    assert solved("min", x, x <= 0, primals=None).problemStatus == "unbounded"
    assert solved("min", x, abs(x // 1) <= 2, max_iterations=1, primals=None).primalStatus == "premature"
    assert solved("min", x, x >= 1, kronsdp_params={"certify": True}).info["result"].bounds.lower <= 1
    with pytest.raises(picos.solvers.OptionValueError, match="did you mean 'threads'"):
        solved("min", x, x >= 1, kronsdp_params={"thread": 1})
    with pytest.raises(picos.SolutionFailure, match="No solution strategy"):
        solved("min", picos.IntegerVariable("k", lower=0))


def test_the_default_solver_changes_only_on_request():
    problem = picos.Problem()
    problem.minimize = picos.RealVariable("x", lower=1)
    assert problem.copy().solve().solver != "kronsdp"
    assert problem.solve(penalty_kronsdp=-1).solver == "kronsdp"
