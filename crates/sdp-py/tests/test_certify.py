"""Proven bounds on models."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest

from kronsdp import Cone, Problem, certify, solve
from kronsdp.cvxpy import KronSDP


def disc(floor):
    """max x + 7 with |3x| ≤ 1 and x ≥ floor."""
    cones = [Cone("second-order", 2), Cone("non-negative", 1)]
    return Problem.from_cones([1], np.array([[0], [3], [1]]), [1, 0, -floor], cones, offset=7, maximize=True)


def test_every_form_of_a_point_bounds_the_models_own_optimum():
    model = disc(0)
    result = solve(model, certify=True)
    points = [result, (result.variables, result.multipliers), (result.x, result.y, result.s)]
    for bounds in [result.bounds, *(certify(model, point) for point in points)]:
        assert Fraction(bounds.lower) < Fraction(22, 3) < Fraction(bounds.upper) < bounds.lower + 1e-6
    assert certify(model, ([5], result.multipliers)).lower_reason
    with pytest.raises(ValueError, match="sizes"):
        certify(model, ([1, 2], None))
    with pytest.raises(ValueError, match="finite"):
        certify(model, ([np.nan], None))


def test_a_ray_refutes_the_model():
    result = solve(disc(1), certify=True)
    assert result.bounds.ray == certify(disc(1), (None, result.multipliers)).ray == "primal_infeasible"


def test_a_hermitian_model_of_cvxpy():
    x = cp.Variable((2, 2), hermitian=True)
    problem = cp.Problem(cp.Minimize(cp.real(x[0, 0])), [x >> 0, cp.real(x[1, 1]) == 3, x[0, 1] == 1 + 2j])
    problem.solve(solver=KronSDP(), certify=True)
    bounds = problem.solver_stats.extra_stats.bounds
    assert Fraction(bounds.lower) < Fraction(5, 3) < Fraction(bounds.upper) < bounds.lower + 1e-6


def test_an_exponential_cone_is_the_reason_for_no_bounds():
    model = Problem.from_cones([1], np.array([[1], [0], [0]]), [0, 1, 1], [Cone("exponential")])
    result = solve(model, certify=True)
    assert "exponential" in result.bounds.lower_reason
    assert certify(model, result) == certify(model, (result.x, result.y, result.s)) == result.bounds
