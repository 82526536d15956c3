"""What CVXPY is told of ill-posed, badly scaled and unfinished problems."""

import importlib.util
import pickle
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import kronsdp
import kronsdp.cvxpy
from kronsdp.cvxpy import KronSDP, NoAnswerError

MODELS = Path(__file__).parents[4] / "shared" / "models.py"


def solved(objective, constraints, **options):
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=KronSDP(), **options)
    return problem, problem.solver_stats.extra_stats


def test_a_weakly_infeasible_model_is_infeasible():
    x = cp.Variable()
    problem, result = solved(cp.Minimize(0), [cp.bmat([[x, 1], [1, 0]]) >> 0])
    assert (problem.status, result.status, result.face) == ("infeasible", "weakly_infeasible", "primal")
    assert result.scaled_ray_error <= 1e-7


def test_an_objective_that_falls_along_no_ray_is_inaccurately_unbounded():
    x, y = cp.Variable(), cp.Variable()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem, result = solved(cp.Minimize(x), [cp.bmat([[1, x], [x, y]]) >> 0])
    assert (problem.status, result.face) == ("unbounded_inaccurate", "dual")


def test_the_value_on_the_models_own_face_is_optimal():
    # x - t is a sum of squares, plus x and x² - 1 times others, only if t ≤ 0.
    t, grams = cp.Variable(), [cp.Variable((n, n), PSD=True) for n in (6, 5, 5)]
    terms = [[] for _ in range(11)]
    for gram, weight in zip(grams, ({0: 1}, {1: 1}, {2: 1, 0: -1})):
        for (i, j), (power, value) in (
            (at, term) for at in np.ndindex(gram.shape) for term in weight.items()
        ):
            terms[i + j + power].append(value * gram[i, j])
    target = [-t, 1] + [0] * 9
    problem, result = solved(cp.Maximize(t), [sum(a) == b for a, b in zip(terms, target)])
    assert (problem.status, result.status, result.face) == ("optimal", "optimal_on_face", "primal")
    assert problem.value == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("precision", "tol", "limit"), [("double", 1e-25, "f64"), ("auto", 1e-45, "double-double")]
)
def test_a_tolerance_out_of_reach_still_gives_the_answer(precision, tol, limit):
    x = cp.Variable((3, 3), PSD=True)
    objective = cp.Minimize(x[0, 1] + x[1, 2] + x[0, 2])
    with pytest.warns(UserWarning, match="inaccurate"), pytest.warns(kronsdp.UnconfirmedWarning, match=limit):
        problem, result = solved(objective, [cp.diag(x) == 1], tol=tol, precision=precision)
    assert (problem.status, result.status) == ("optimal_inaccurate", "stalled")
    assert limit in result.reason
    assert problem.value == pytest.approx(-1.5, abs=1e-9)


def test_an_unusable_iterate_is_an_error_with_the_reason(monkeypatch):
    def stalling(solver):
        return replace(kronsdp.solve(solver.problem, max_iters=1), status="stalled", reason="the true reason")

    monkeypatch.setattr(kronsdp.Solver, "solve", stalling)
    x = cp.Variable((3, 3), PSD=True)
    with pytest.raises(cp.SolverError, match="the true reason") as raised:
        solved(cp.Minimize(x[0, 1]), [cp.diag(x) == 1])
    assert isinstance(raised.value, NoAnswerError)
    assert pickle.loads(pickle.dumps(raised.value)).result.iterations == 1


def lyapunov(sign, margin):
    """A strict Lyapunov inequality for a triangular system, whose last eigenvalue has that sign."""
    a, p = np.array([[-1, 3, 0], [0, -2, 1], [0, 0, sign / 2]]), cp.Variable((3, 3), symmetric=True)
    constraints = [p >> margin * np.eye(3), a.T @ p + p @ a << -margin * np.eye(3)]
    return cp.Minimize(0), constraints, 0 if sign < 0 else None


def loose_bound():
    """The least trace above a fixed matrix, under a bound that is far from active."""
    p = cp.Variable((2, 2), symmetric=True)
    return cp.Minimize(cp.trace(p)), [p >> np.array([[2, 1], [1, 3]]), p << 1e9 * np.eye(2)], 5


def projection(unit):
    """The nearest psd matrix misses by the negative eigenvalues, here -3 and -4."""
    q = np.linalg.qr(np.random.default_rng(2).normal(size=(4, 4)))[0]
    x, target = cp.Variable((4, 4), PSD=True), unit * (q * [-3, -4, 1, 2]) @ q.T
    return cp.Minimize(cp.sum_squares(x - target)), [], 25 * unit**2


def determinant():
    """By Hadamard's inequality the diagonal matrix is best."""
    x = cp.Variable((3, 3), symmetric=True)
    return cp.Maximize(cp.log_det(x)), [cp.diag(x) == [1e-2, 3, 1e3]], np.log(30)


def pure_state():
    """A state that lies wholly along one vector is its projector, so there is no interior."""
    v, state = np.array([1, 1j, -1]) / np.sqrt(3), cp.Variable((3, 3), hermitian=True)
    constraints = [state >> 0, cp.real(cp.trace(state)) == 1, state @ v == v]
    return cp.Maximize(cp.real(state[0, 0])), constraints, 1 / 3


def nuclear_norm():
    """A fixed diagonal bounds the nuclear norm from below, and the diagonal matrix attains that."""
    x = cp.Variable((4, 4))
    return cp.Minimize(cp.normNuc(x)), [cp.diag(x) == [1, -2, 3, -4]], 10


@pytest.mark.parametrize(
    ("model", "arguments"),
    [(lyapunov, (sign, margin)) for sign in (-1, 1) for margin in (1, 1e-8)]
    + [(projection, (unit,)) for unit in (1, 1e5)]
    + [(model, ()) for model in (loose_bound, determinant, pure_state, nuclear_norm)],
)
def test_models_with_a_known_answer_are_right(model, arguments):
    objective, constraints, value = model(*arguments)
    problem, _ = solved(objective, constraints)
    assert problem.status == ("infeasible" if value is None else "optimal")
    if value is not None:
        assert problem.value == pytest.approx(value, rel=1e-6)


def shared_models(*groups):
    if not MODELS.exists():
        return [pytest.param(None, id="absent", marks=pytest.mark.skip(reason="needs ../shared/models.py"))]
    spec = importlib.util.spec_from_file_location("models", MODELS)
    models = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(models)
    return [model for group in groups for model in getattr(models, group)]


def assert_right(problem, status, value):
    assert problem.status.removesuffix("_inaccurate") == status
    if value is not None:
        assert problem.value == pytest.approx(value, rel=1e-5, abs=0 if value else 1e-5)


@pytest.mark.parametrize("model", shared_models("FAULTY", "SOUND", "REFUSED", "SLOW"))
def test_shared_models_are_right(model):
    problem, status, value = model()
    problem.solve(solver=KronSDP())
    assert problem.status == status
    assert_right(problem, status, value)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("model", shared_models("UNSOLVED"))
def test_the_hardest_shared_models_are_right_or_claim_nothing(model):
    problem, status, value = model()
    try:
        problem.solve(solver=KronSDP())
    except NoAnswerError:
        assert problem.value is None
    else:
        assert_right(problem, status, value)
