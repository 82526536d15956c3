"""Models with a term on every entry of a matrix, as CVXPY users write them.

The list `ENTRYWISE` makes this a file of models for `cargo xtask race`. Each function takes the order.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

#: A problem, its status, and its value if that is known.
Model: TypeAlias = "tuple[Any, str, float | None]"


def _model(objective: Any, constraints: list[Any]) -> Model:
    return cp.Problem(objective, constraints), "optimal", None


def _spiked_covariance(n: int, spikes: int) -> NDArray[np.float64]:
    """A sample covariance, with a few strong directions on a tenth of the coordinates each."""
    rng = np.random.default_rng(n)
    directions = rng.standard_normal((spikes, n)) * (rng.random((spikes, n)) < 0.1)
    samples = rng.standard_normal((2 * n, spikes)) @ directions + rng.standard_normal((2 * n, n))
    return np.asarray(samples.T @ samples / (2 * n), np.float64)


def _communities(n: int) -> NDArray[np.float64]:
    """The adjacency matrix of a random graph with four communities."""
    labels = np.arange(n) % 4
    chances = np.where(labels[:, None] == labels, 0.5, 0.2)
    upper = np.triu(np.random.default_rng(n).random((n, n)) < chances, 1)
    return np.asarray(upper | upper.T, np.float64)


def robust_pca(n: int = 80) -> Model:
    """A nuclear norm and an l1 norm split a matrix into one of low rank and a sparse one."""
    rng = np.random.default_rng(n)
    outliers = 5 * rng.standard_normal((n, n)) * (rng.random((n, n)) < 0.1)
    observed = rng.standard_normal((n, 4)) @ rng.standard_normal((4, n)) + outliers
    low, sparse = cp.Variable((n, n)), cp.Variable((n, n))
    return _model(cp.Minimize(cp.normNuc(low) + cp.sum(cp.abs(sparse)) / n**0.5), [low + sparse == observed])


def weighted_completion(n: int = 80) -> Model:
    """A nuclear norm beside weighted squares on a third of the entries."""
    rng = np.random.default_rng(n)
    noisy = rng.standard_normal((n, 4)) @ rng.standard_normal((4, n)) + 0.3 * rng.standard_normal((n, n))
    weights, x = rng.uniform(0.5, 2, (n, n)) * (rng.random((n, n)) < 1 / 3), cp.Variable((n, n))
    return _model(cp.Minimize(cp.sum_squares(cp.multiply(weights, x - noisy)) + 5 * cp.normNuc(x)), [])


def sparse_pca(n: int = 150) -> Model:
    """An l1 penalty on a matrix of unit trace."""
    x = cp.Variable((n, n), PSD=True)
    gain = cp.sum(cp.multiply(_spiked_covariance(n, 1), x)) - 0.2 * cp.sum(cp.abs(x))
    return _model(cp.Maximize(gain), [cp.trace(x) == 1])


def fantope(n: int = 100) -> Model:
    """Three sparse directions at once, between two matrix bounds."""
    x = cp.Variable((n, n), PSD=True)
    gain = cp.sum(cp.multiply(_spiked_covariance(n, 3), x)) - 0.2 * cp.sum(cp.abs(x))
    return _model(cp.Maximize(gain), [cp.trace(x) == 3, x << np.eye(n)])


def bounded_correlation(n: int = 200) -> Model:
    """The nearest correlation matrix whose entries lie in given intervals."""
    noise = np.random.default_rng(n).uniform(-0.5, 0.5, (n, n))
    x, identity = cp.Variable((n, n), PSD=True), np.eye(n)
    bounds = [cp.diag(x) == 1, x >= -0.1, x <= 0.2 + identity]
    return _model(cp.Minimize(cp.norm(x - noise - noise.T, "fro")), bounds)


def latent_graphical_model(n: int = 60) -> Model:
    """A precision matrix that is sparse less one of low rank."""
    sparse, low = cp.Variable((n, n), symmetric=True), cp.Variable((n, n), PSD=True)
    fit = cp.sum(cp.multiply(_spiked_covariance(n, 3), sparse - low)) - cp.log_det(sparse - low)
    return _model(cp.Minimize(fit + 0.1 * cp.sum(cp.abs(sparse)) + 0.5 * cp.trace(low)), [])


def community_detection(n: int = 150) -> Model:
    """The relaxation of modularity, with each entry between 0 and 1."""
    x = cp.Variable((n, n), PSD=True)
    gain = cp.sum(cp.multiply(_communities(n) - 0.35, x))
    return _model(cp.Maximize(gain), [cp.diag(x) == 1, x >= 0])


def schrijver_number(n: int = 120) -> Model:
    """The Lovász number with non-negative entries."""
    x, edges = cp.Variable((n, n), PSD=True), np.nonzero(np.triu(_communities(n)))
    return _model(cp.Maximize(cp.sum(x)), [cp.trace(x) == 1, x[edges] == 0, x >= 0])


ENTRYWISE = [
    robust_pca,
    weighted_completion,
    sparse_pca,
    fantope,
    bounded_correlation,
    latent_graphical_model,
    community_detection,
    schrijver_number,
]
