"""Three problems as CVXPY users write them, each with a judge that trusts no solver's own figures.

The lists `SMALL`, `MEDIUM` and `LARGE` make this a file of models for `cargo xtask race`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

#: A problem, and a function that gives the error of its solution.
Case: TypeAlias = tuple[Any, Callable[[], float]]


def max_cut(n: int) -> Case:
    adjacency = _graph(n)
    cost = (np.diag(adjacency.sum(axis=1)) - adjacency) / 4
    x = cp.Variable((n, n), PSD=True)
    unit_diagonal = cp.diag(x) == 1

    def error() -> float:
        y = unit_diagonal.dual_value
        primal = max(float(np.linalg.norm(np.diag(x.value) - 1)), _negativity(x.value)) / 2
        dual = _negativity(np.diag(y) - cost) / (1 + np.abs(cost).max())
        return float(max(primal, dual, _gap(np.vdot(cost, x.value), y.sum())))

    return cp.Problem(cp.Maximize(cp.trace(cost @ x)), [unit_diagonal]), error


def theta(n: int) -> Case:
    edges = np.nonzero(np.triu(_graph(n)))
    x = cp.Variable((n, n), PSD=True)
    unit_trace, independent = cp.trace(x) == 1, x[edges] == 0

    def error() -> float:
        bound, weights = float(unit_trace.dual_value), np.zeros((n, n))
        weights[edges] = independent.dual_value / 2
        residual = np.append(x.value[edges], np.trace(x.value) - 1)
        primal = max(float(np.linalg.norm(residual)), _negativity(x.value)) / 2
        dual = _negativity(bound * np.eye(n) + weights + weights.T - 1) / 2
        return max(primal, dual, _gap(x.value.sum(), bound))

    return cp.Problem(cp.Maximize(cp.sum(x)), [unit_trace, independent]), error


def lyapunov(n: int) -> Case:
    """The least trace of P >= I with A'P + P A <= -I, for a stable A with about six entries in a row."""
    random, identity = np.random.default_rng(n), np.eye(n)
    a = random.standard_normal((n, n)) * (random.random((n, n)) < 5 / n)
    a -= (np.linalg.eigvals(a).real.max() + 0.5) * identity
    p, sparse = cp.Variable((n, n), symmetric=True), sp.csr_array(a)
    positive, decaying = p >> identity, sparse.T @ p + p @ sparse << -identity

    def error() -> float:
        u, v = positive.dual_value, decaying.dual_value
        primal = max(_negativity(p.value - identity), _negativity(-identity - a.T @ p.value - p.value @ a))
        dual = max(float(np.linalg.norm(identity - u + a @ v + v @ a.T)), _negativity(u), _negativity(v))
        return max(primal / 2, dual / 2, _gap(np.trace(p.value), np.trace(u + v)))

    return cp.Problem(cp.Minimize(cp.trace(p)), [positive, decaying]), error


PROBLEMS = {"max-cut": max_cut, "theta": theta, "Lyapunov": lyapunov}


def _model(build: Callable[[int], Case], n: int) -> Callable[[], tuple[Any, str, None]]:
    def model() -> tuple[Any, str, None]:
        return build(n)[0], "optimal", None

    model.__name__ = f"{build.__name__}_{n}"
    return model


SMALL, MEDIUM, LARGE = ([_model(build, n) for build in PROBLEMS.values()] for n in (50, 100, 300))


def _graph(n: int) -> NDArray[np.float64]:
    """The adjacency matrix of a random graph of mean degree 10."""
    upper = np.triu(np.random.default_rng(n).random((n, n)) < 10 / n, 1)
    return np.asarray(upper | upper.T, np.float64)


def _negativity(matrix: NDArray[Any]) -> float:
    return max(0.0, -float(np.linalg.eigvalsh(matrix)[0]))


def _gap(primal: float, dual: float) -> float:
    return abs(primal - dual) / (1 + abs(primal) + abs(dual))
