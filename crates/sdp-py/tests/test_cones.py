"""Models with other cones and quadratic objectives, whose answers have closed forms."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import kronsdp
from kronsdp import Cone, Problem
from kronsdp.cvxpy import KronSDP

ROWS = np.array([[1, 0], [0, 0], [0, 1]])


def barrier_model(slope=1.0):
    """min x² - slope · t with x ≥ exp(t)."""
    return Problem.from_cones([0, -slope], ROWS, [0, 1, 0], [Cone("exponential")], quadratic=np.diag([2, 0]))


def test_a_model_has_its_own_variables_and_multipliers():
    result, x = kronsdp.solve(barrier_model(), tol=1e-10), 0.5**0.5
    assert (result.status, result.x, repr(barrier_model())) == (
        "optimal",
        [],
        "<Problem: variables=2, rows=3, nonzeros=2>",
    )
    np.testing.assert_allclose(result.variables, [x, np.log(x)], atol=1e-5)
    np.testing.assert_allclose(result.multipliers[[0, 2]], [2 * x, -1], atol=1e-4)


def test_a_model_starts_from_an_earlier_result():
    first = kronsdp.solve(barrier_model())
    assert kronsdp.solve(barrier_model(), warm_start=first).iterations == 0
    assert kronsdp.solve(barrier_model(1.001), warm_start=first).iterations < first.iterations


def test_variables_take_cones_and_the_objective_a_sense():
    cones, fixed = [Cone("power", 3, [1, 3])], [Cone("zero", 2)]
    model = Problem.from_cones(
        [0, 0, 1], np.eye(2, 3), [-16, -1], fixed, variables=cones, offset=5, maximize=True
    )
    assert kronsdp.solve(model).primal_objective == pytest.approx(7, rel=1e-7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"cones": [Cone("second-order", 2)]}, "3 rows, but their cones have 2"),
        ({"cones": [Cone("exponential", 2), Cone("zero", 1)]}, "cannot have the size 2"),
        ({"cones": [Cone("cube", 3)]}, "no cone"),
        ({"cones": [Cone("power", 3)]}, "positive and finite"),
        ({"cones": [Cone("power", 3, [1, 1, 1, 1])]}, "4 for 3 coordinates"),
        ({"cones": [Cone("zero", 3, [1])]}, "has no weights"),
        ({"a": np.eye(2)}, "must have shape"),
        ({"quadratic": np.array([[1, 3], [3, 1]])}, "convex"),
        ({"quadratic": np.diag([1, np.nan])}, "not finite"),
    ],
)
def test_mistakes_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        Problem.from_cones(**{"c": [0, 1], "a": ROWS, "b": [0, 1, 0], "cones": [Cone("zero", 3)]} | change)


def test_a_singular_covariance_from_float32_data_is_taken_with_a_warning():
    returns, x = np.random.default_rng(1).standard_normal((10, 40)).astype(np.float32), cp.Variable(40)
    rounded, exact = (returns.T @ returns).astype(float), returns.astype(float)
    rules = [x >= 0, cp.sum(x) == 1, x[0] >= 0.7]
    with pytest.warns(kronsdp.SettingWarning, match="indefinite"):
        value = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(rounded))), rules).solve(solver=KronSDP())
    expected = cp.Problem(cp.Minimize(cp.sum_squares(exact @ x)), rules).solve(solver=KronSDP())
    assert value == pytest.approx(expected, rel=1e-5)


def test_short_step_refuses_an_exponential_cone_by_name():
    with pytest.raises(ValueError, match="exponential"):
        kronsdp.solve(barrier_model(), method="short-step")


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e4])
def test_log_det_finds_the_inverse(scale):
    root, x = np.random.default_rng(0).normal(size=(6, 12)), cp.Variable((6, 6), PSD=True)
    covariance = scale * root @ root.T
    cp.Problem(cp.Maximize(cp.log_det(x) - cp.trace(covariance @ x))).solve(solver=KronSDP())
    np.testing.assert_allclose(x.value @ covariance, np.eye(6), atol=1e-4)


def test_entropies_find_the_gibbs_state():
    energies, p, rho = np.arange(3.0), cp.Variable(3), cp.Variable((3, 3), hermitian=True)
    for entropy, weights in ((cp.sum(cp.entr(p)), p), (cp.von_neumann_entr(rho), cp.real(cp.diag(rho)))):
        problem = cp.Problem(cp.Maximize(entropy - energies @ weights), [cp.sum(weights) == 1])
        problem.solve(solver=KronSDP())
        assert problem.solution.opt_val == pytest.approx(np.log(np.exp(-energies).sum()), rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "long-step"])
def test_a_quadratic_form_is_solved_by_any_method(method):
    root, x = np.random.default_rng(1).normal(size=(5, 8)), cp.Variable(5)
    total = cp.sum(x) == 1
    value = cp.Problem(cp.Minimize(cp.quad_form(x, root @ root.T)), [total]).solve(
        solver=KronSDP(method=method)
    )
    expected = 1 / np.linalg.inv(root @ root.T).sum()
    assert (value, total.dual_value) == pytest.approx((expected, -2 * expected), rel=1e-3)


def test_an_ill_posed_model_keeps_its_value_beside_a_quadratic_objective():
    """The largest t with x - t = s + s' x + s'' (x² - 1) in sums of squares is 0; 1 is within tolerance."""
    t, unrelated = cp.Variable(), cp.Variable()
    terms = [[] for _ in range(11)]
    for weight, order in (({0: 1}, 6), ({1: 1}, 5), ({0: -1, 2: 1}, 5)):
        gram = cp.Variable((order, order), PSD=True)
        for (i, j), (power, value) in itertools.product(np.ndindex(order, order), weight.items()):
            terms[i + j + power].append(value * gram[i, j])
    identity = [sum(terms[0]) == -t, sum(terms[1]) == 1] + [sum(row) == 0 for row in terms[2:]]
    plain = cp.Problem(cp.Maximize(t), identity).solve(solver=KronSDP())
    mixed = cp.Problem(cp.Maximize(t - cp.square(unrelated)), identity).solve(solver=KronSDP())
    assert (plain, mixed) == pytest.approx((0, 0), abs=1e-5)
