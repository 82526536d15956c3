"""Derivatives against closed forms and central differences, and adjoints against derivatives."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.error import DPPError

import kronsdp
from kronsdp import Cone, DegenerateWarning, Entropy, Problem, differentiate
from kronsdp.cvxpy import KronSDP

pytestmark = pytest.mark.filterwarnings("error::kronsdp.DegenerateWarning")

CONES = [
    *(Cone(kind, 4) for kind in ("zero", "non-negative", "non-positive", "second-order", "rotated")),
    *(Cone(kind, 3) for kind in ("psd", "hermitian", "exponential", "dual-exponential")),
    *(Cone(kind, len(it) + 1, it) for kind in ("power", "dual-power") for it in ([0.3, 0.7], [1, 2, 3])),
    *(
        cone
        for it in (False, True)
        for cone in (
            *(make(2, hermitian=it) for make in (Entropy.log_det, Entropy.von_neumann, Entropy.relative)),
            Entropy.conditional([2, 2], 0, hermitian=it),
            Entropy.key_rate([0, 0, 1], hermitian=it),
        )
    ),
]
STEP = 2e-3


def slope(solution):
    """The derivative at zero of each part of `solution(t)`, to fourth order."""
    weights = {-2: 1, -1: -8, 1: 8, 2: -1}
    terms = [[weight * part for part in solution(k * STEP)] for k, weight in weights.items()]
    return [sum(parts) / (12 * STEP) for parts in zip(*terms)]


def sharp(problem):
    """The root of the gap is the error of a point."""
    result = kronsdp.solve(problem, tol=1e-12, precision="double")
    for _ in range(2):
        result = kronsdp.solve(problem, tol=1e-13, precision="double", warm_start=result)
    return result


def assert_near(found, expected, tolerance=1e-5):
    size = max(np.abs(it).max() for it in expected)
    for own, other in zip(found, expected):
        assert own == pytest.approx(other, abs=tolerance * size)


def near_cone(cone, random):
    """A convex quadratic whose least point is near the inside of the `cone`, but for one row far outside."""
    m = cone.dimension
    inside = kronsdp.solve(Problem.from_cones(np.zeros(m), np.eye(m), np.zeros(m), [cone])).variables
    b = 4 * inside / (np.abs(inside).max() + 1e-3) + 0.2 * random.standard_normal(m)
    if cone.kind.endswith("power"):
        b[-1] = 15.0
    else:
        b[0] = {"non-positive": 1, "conditional-entropy": -14}.get(
            cone.kind, -9 if isinstance(cone, Entropy) else -1
        )
    a = np.eye(m, m + 1) + 0.05 * random.standard_normal((m, m + 1))
    return {"c": 0.1 * random.standard_normal(m + 1), "a": a, "b": b, "quadratic": np.eye(m + 1)}


@pytest.mark.filterwarnings("ignore::kronsdp.UnconfirmedWarning", "ignore::kronsdp.SettingWarning")
@pytest.mark.parametrize("cone", CONES, ids=lambda it: f"{it.kind}-{it.dimension}")
def test_every_cone_and_every_part_of_a_model(cone):
    random = np.random.default_rng(cone.dimension)
    data, sign = near_cone(cone, random), (-1) ** cone.dimension
    change = {key: 0.3 * random.standard_normal(np.shape(it)) for key, it in data.items()}
    for own in (data, change):
        own.update(c=sign * own["c"], quadratic=sign * own["quadratic"])

    def model(t):
        moved = {key: data[key] + t * change[key] for key in data}
        return Problem.from_cones(cones=[cone], maximize=sign < 0, **moved)

    def solution(t):
        result = sharp(model(t))
        return result.variables, result.multipliers

    result = kronsdp.solve(model(0))
    assert np.abs(result.multipliers).max() > 0.01
    derivative = differentiate(model(0), result)
    forward = derivative.forward(**change)
    assert_near(forward, slope(solution))
    weights = [random.standard_normal(len(it)) for it in forward]
    gradient = derivative.adjoint(*weights)
    by_adjoint = sum(np.vdot(getattr(gradient, key), it) for key, it in change.items())
    assert by_adjoint == pytest.approx(sum(map(np.vdot, weights, forward)), rel=1e-5)
    assert gradient.a_at([0, 2], [1, 0]) == pytest.approx(gradient.a[[0, 2], [1, 0]])


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_blocks_against_an_eigenvector(imaginary):
    random = np.random.default_rng(0)
    squares = random.standard_normal((4, 4, 4)) + imaginary * random.standard_normal((4, 4, 4))
    c, of_c, of_a, weights = squares + squares.conj().transpose(0, 2, 1)

    def solution(t):
        """`max <C,X>` with `<A,X> = b` is a generalised eigenvalue problem."""
        a = np.eye(4) + 0.1 * t * of_a
        values, vectors = np.linalg.eig(np.linalg.solve(a, c + t * of_c))
        v = vectors[:, values.real.argmax()]
        return (2 + t) * np.outer(v, v.conj()) / (v.conj() @ a @ v), np.array([values.real.max()])

    problem = Problem([c, np.array([-9.0])], [[np.eye(4), np.ones(1)]], [2])
    derivative = differentiate(problem, kronsdp.solve(problem))
    x, y = derivative.forward(c=[of_c], a=[[0.1 * of_a]], b=[1])
    assert_near([x[0], y, x[1]], [*slope(solution), np.zeros(1)])
    gradient = derivative.adjoint([weights], [3])
    by_adjoint = np.vdot(gradient.c[0], of_c) + np.vdot(gradient.a[0][0], 0.1 * of_a) + gradient.b[0]
    assert by_adjoint == pytest.approx(np.vdot(weights, x[0]) + 3 * y[0], rel=1e-5)


def test_the_gradients_of_parameters_and_the_deltas_of_variables():
    a, b = (
        cp.Parameter((3, 2), value=np.array([[1.0, 2], [0, 1], [3, -1]])),
        cp.Parameter(3, value=np.ones(3)),
    )
    x, weights = cp.Variable(2), np.array([2.0, -1])
    problem = cp.Problem(cp.Minimize(cp.norm(a @ x - b)), [cp.exp(x) <= 9])
    x.gradient, a.delta, b.delta = weights, np.arange(6.0).reshape(3, 2), np.array([1.0, 0, -1])
    problem.solve(solver=KronSDP())
    assert differentiate(problem, problem.solver_stats.extra_stats).degeneracy is None
    expected = slope(lambda t: [np.linalg.lstsq(a.value + t * a.delta, b.value + t * b.delta)[0]])
    assert_near([x.delta], expected)
    assert b.gradient == pytest.approx(weights @ np.linalg.pinv(a.value), abs=1e-5)
    assert np.vdot(a.gradient, a.delta) + b.gradient @ b.delta == pytest.approx(
        weights @ expected[0], rel=1e-5
    )


def test_a_log_log_model():
    y, weight = cp.Variable(pos=True), cp.Parameter(pos=True, value=4.0)
    differentiate(cp.Problem(cp.Minimize(y + weight / y)))
    assert (y.value, weight.gradient) == pytest.approx((2, 0.25), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda x, t: (cp.sum(x), [cp.sum(x) >= t, x >= 0]), "variables are not unique"),
        (lambda x, t: (-cp.sum(x), [x <= t, x[0] <= 1]), "multipliers are not unique"),
        (lambda x, t: (cp.sum_squares(x), [cp.sum(x) == t, cp.sum(x) == 1]), "multipliers are not unique"),
        (lambda x, t: (cp.sum_squares(x - t), [x >= 1]), "zero multiplier"),
        (lambda x, t: (cp.sum_squares(x - t), [cp.norm(x) <= 2**0.5]), "zero multiplier"),
    ],
)
def test_a_degenerate_solution_is_warned_of(model, cause):
    objective, rows = model(cp.Variable(2), cp.Parameter(value=1.0))
    with pytest.warns(DegenerateWarning, match=cause):
        assert cause in differentiate(cp.Problem(cp.Minimize(objective), rows)).degeneracy


def test_what_has_no_derivative_is_refused(cycle):
    problem, x, t = cycle[0], cp.Variable(), cp.Parameter(value=1.0)
    with pytest.raises(ValueError, match="iteration_limit"):
        differentiate(problem, kronsdp.solve(problem, max_iters=1))
    with pytest.raises(ValueError, match="result"):
        differentiate(problem, kronsdp.solve(Problem(np.diag([1, 2]), [np.eye(2)], [1])))
    with pytest.raises(ValueError, match="primal_infeasible"):
        differentiate(cp.Problem(cp.Minimize(0), [x >= t, x <= 0]))
    with pytest.warns(UserWarning, match="DPP"), pytest.raises(DPPError):
        differentiate(cp.Problem(cp.Minimize(cp.square(x - t * t))))
