"""Which equalities of a CVXPY model reach the solver: all but the rounding in a complex one."""

import cvxpy as cp
import numpy as np
import pytest

from kronsdp.cvxpy import KronSDP


def solved(objective, constraints, solver=None):
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=solver or KronSDP())
    return problem


def dropped(problem):
    return [warning for warning in problem.solver_stats.extra_stats.warnings if "left out" in warning]


def hermitian(random):
    """Hermitian only up to rounding."""
    u = np.linalg.qr(random.normal(size=(6, 6)) + 1j * random.normal(size=(6, 6)))[0]
    return u @ np.diag(random.normal(size=6)) @ u.conj().T


@pytest.mark.parametrize(("small", "large"), [(1e-7, 1e8), (1e-15, 1), (1, 1e15), (1e-30, 1e30)])
def test_an_equality_in_small_units_holds(small, large):
    x = cp.Variable()
    rules = [small * x == 2 * small, large * x <= 5 * large]
    assert solved(cp.Maximize(x), rules).value == pytest.approx(2, rel=1e-6)
    assert solved(cp.Maximize(x), [*rules, small * x == 3 * small]).status == "infeasible"


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("beside_complex", [False, True])
def test_the_units_of_rows_change_nothing(seed, beside_complex):
    random, x, z = np.random.default_rng(seed), cp.Variable(8), cp.Variable(complex=True)
    a, inside, cost = random.normal(size=(4, 8)), random.uniform(0.2, 0.8, 8), random.normal(size=8)

    def value(units):
        rules = [z == 1 + 2j] * beside_complex
        rules += [unit * row @ x == unit * row @ inside for unit, row in zip(units, a)]
        problem = solved(cp.Minimize(cost @ x), [*rules, units[4] * x >= 0, units[5] * x <= units[5]])
        assert not dropped(problem)
        return problem.value

    assert value(10 ** random.uniform(-15, 15, 6)) == pytest.approx(value(np.ones(6)), rel=1e-5)


def test_a_small_imaginary_part_with_a_variable_of_its_own_holds():
    x, y = cp.Variable(), cp.Variable()
    problem = solved(cp.Maximize(y), [1e15 * x + 1j * y == 1e15 + 2j, y <= 5])
    assert problem.value == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9, 1j])
def test_the_imaginary_part_of_a_real_trace_constrains_nothing(seed, unit):
    random, state = np.random.default_rng(seed), cp.Variable((6, 6), hermitian=True)
    cost, observable = hermitian(random), hermitian(random)
    objective, known = cp.Minimize(cp.real(cp.trace(cost @ state))), [state >> 0, cp.trace(state) == 1]
    mean = np.trace(observable) / 6
    clean = solved(objective, [*known, cp.real(cp.trace(observable @ state)) == mean.real])
    noisy = solved(objective, [*known, cp.trace(unit * observable @ state) == unit * mean], "KRONSDP")
    assert noisy.value == pytest.approx(clean.value, rel=1e-6)
    assert (len(dropped(clean)), len(dropped(noisy))) == (0, 1)
    assert noisy.solve(solver="KRONSDP") == pytest.approx(clean.value, rel=1e-6)
