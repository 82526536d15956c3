"""Seeded control inequalities as CVXPY problems.

Each function returns (problem, right status, right value or None). The values come from Riccati and Lyapunov
equations, or from a frequency sweep, and never from an SDP solver.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
import scipy.linalg as la
from scipy.optimize import minimize_scalar

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Model: TypeAlias = "tuple[cp.Problem, str, float | None]"


def plant(n: int, inputs: int = 2, seed: int = 0, rightmost: float = -0.2) -> tuple[Any, Any, Any]:
    """Dense `A`, `B` and `C`, where the poles reach this far to the right."""
    rng = np.random.default_rng([seed, n])
    a = rng.normal(size=(n, n)) / np.sqrt(n)
    a += (rightmost - la.eigvals(a).real.max()) * np.eye(n)
    return a, rng.normal(size=(n, inputs)), rng.normal(size=(inputs, n)) / np.sqrt(n)


def peak_gain(a: Any, b: Any, c: Any) -> float:
    """The H-infinity norm of a stable system."""
    t, q = la.schur(a, output="complex")

    def loss(w: float) -> float:
        return -float(la.norm(c @ q @ la.solve_triangular(1j * w * np.eye(len(a)) - t, q.conj().T @ b), 2))

    poles = np.abs(np.diag(t))
    grid = np.unique(
        np.r_[-1e-3, np.linspace(0, 2 * np.median(poles), 60), poles, np.abs(np.diag(t).imag), 1e9]
    )
    grid = grid[np.r_[True, np.diff(grid) > 1e-9]]
    peaks = np.argsort([loss(w) for w in grid[1:-1]])[:5]
    searches = (
        minimize_scalar(loss, bounds=tuple(grid[[k, k + 2]]), options={"xatol": 1e-10}) for k in peaks
    )
    return -float(min(it.fun for it in searches))


def gain_of(a: Any, b: Any, c: Any) -> Model:
    """The H-infinity norm, in the form with three rows of blocks."""
    p, gain, (outputs, inputs) = cp.Variable(a.shape, symmetric=True), cp.Variable(), (len(c), b.shape[1])
    zeros = np.zeros((inputs, outputs))
    rows = [
        [a.T @ p + p @ a, p @ b, c.T],
        [b.T @ p, -gain * np.eye(inputs), zeros],
        [c, zeros.T, -gain * np.eye(outputs)],
    ]
    return cp.Problem(cp.Minimize(gain), [cp.bmat(rows) << 0, p >> 0]), "optimal", peak_gain(a, b, c)


def h_infinity(n: int = 60, seed: int = 0) -> Model:
    return gain_of(*plant(n, 2, seed))


def ten_inputs(n: int = 60, seed: int = 0) -> Model:
    return gain_of(*plant(n, 10, seed))


def stiff(n: int = 60, seed: int = 0) -> Model:
    """Poles over four decades."""
    _, b, c = plant(n, 2, seed)
    q = la.qr(plant(n, 2, seed)[0])[0]
    return gain_of(q @ (np.eye(n, k=1) / 20 - np.diag(np.geomspace(0.1, 1e3, n))) @ q.T, b, c)


def defective(n: int = 60, seed: int = 0) -> Model:
    """One Jordan block."""
    return gain_of(np.eye(n, k=1) / 2 - np.eye(n), *plant(n, 2, seed)[1:])


def defective_lyapunov(n: int = 60, seed: int = 0) -> Model:
    a, p = np.eye(n, k=1) * 0.8 - (1 + seed) * np.eye(n), cp.Variable((n, n), symmetric=True)
    value = np.trace(la.solve_continuous_lyapunov(a.T, -np.eye(n)))
    return cp.Problem(cp.Minimize(cp.trace(p)), [a.T @ p + p @ a << -np.eye(n)]), "optimal", value


def kalman_filter(n: int = 60, seed: int = 0) -> Model:
    """The least error covariance of an observer, for an unstable plant."""
    (a, _, c), p = plant(n, 3, seed, 0.1), cp.Variable((n, n), symmetric=True)
    block = cp.bmat([[a @ p + p @ a.T + np.eye(n), p @ c.T], [c @ p, np.eye(3)]])
    value = np.trace(la.solve_continuous_are(a.T, c.T, np.eye(n), np.eye(3)))
    return cp.Problem(cp.Maximize(cp.trace(p)), [block >> 0]), "optimal", value


def observer(n: int = 60, seed: int = 0) -> Model:
    """One gain that makes the error decay for three plants."""
    (a, b, c), rng = plant(n, 2, seed, -1.0), np.random.default_rng(seed)
    p, w = cp.Variable((n, n), symmetric=True), cp.Variable((n, 2))
    vertices = [a + b @ c + rng.normal(size=(n, n)) / (10 * np.sqrt(n)) for _ in range(3)]
    decay = [v.T @ p + p @ v - w @ c - c.T @ w.T << -0.1 * p for v in vertices]
    return cp.Problem(cp.Minimize(0), [*decay, p >> np.eye(n)]), "optimal", 0.0


def polytope(n: int = 60, seed: int = 0) -> Model:
    """Four vertices that share a hidden Lyapunov matrix of condition 100."""
    rng, p = np.random.default_rng([seed, n]), cp.Variable((n, n), symmetric=True)
    root = np.geomspace(1, 10, n)[:, None] * la.qr(rng.normal(size=(n, n)))[0]
    centre, decay = rng.normal(size=(n, n)), []
    for _ in range(4):
        a = (centre + rng.normal(size=(n, n)) / 2) / np.sqrt(n)
        a = la.solve(root, (a - (la.eigvalsh(a + a.T)[-1] / 2 + 0.02) * np.eye(n)) @ root)
        decay.append(a.T @ p + p @ a << -np.eye(n))
    return cp.Problem(cp.Minimize(0), [*decay, p >> np.eye(n)]), "optimal", 0.0


def h2_norm(n: int = 60, seed: int = 0) -> Model:
    """With a little noise on every state."""
    (a, b, c), p = plant(n, 2, seed), cp.Variable((n, n), PSD=True)
    noise = b @ b.T + np.eye(n) / 100
    value = np.trace(c @ la.solve_continuous_lyapunov(a, -noise) @ c.T)
    return cp.Problem(cp.Minimize(cp.trace(noise @ p)), [a.T @ p + p @ a + c.T @ c << 0]), "optimal", value


def h2_synthesis(n: int = 30, seed: int = 0) -> Model:
    """The regulator's cost by state feedback, in three matrix variables."""
    a, b, _ = plant(n, 2, seed, 0.1)
    q, y, z = cp.Variable((n, n), symmetric=True), cp.Variable((2, n)), cp.Variable((2, 2), symmetric=True)
    rows = [a @ q + q @ a.T + b @ y + y.T @ b.T << -np.eye(n), cp.bmat([[z, y], [y.T, q]]) >> 0]
    value = np.trace(la.solve_continuous_are(a, b, np.eye(n), np.eye(2)))
    return cp.Problem(cp.Minimize(cp.trace(q) + cp.trace(z)), rows), "optimal", value


def delay(n: int = 40, seed: int = 0, coupling: float = 0.3) -> Model:
    """Stability for any two delays, by a Lyapunov-Krasovskii functional in three matrices."""
    a, zeros = plant(n, 2, seed, -1.0)[0], np.zeros((n, n))
    first, second = (coupling * la.qr(plant(n, 2, seed + k)[0])[0] for k in (1, 2))
    p, q, r = (cp.Variable((n, n), symmetric=True) for _ in range(3))
    rows = [
        [a.T @ p + p @ a + q + r, p @ first, p @ second],
        [first.T @ p, -q, zeros],
        [second.T @ p, zeros, -r],
    ]
    status = "optimal" if coupling < 1 else "infeasible"
    problem = cp.Problem(cp.Minimize(0), [cp.bmat(rows) << -np.eye(3 * n), p >> np.eye(n)])
    return problem, status, 0.0 if coupling < 1 else None


def long_delay(n: int = 40, seed: int = 0) -> Model:
    """The delayed terms outweigh the rest."""
    return delay(n, seed, 4.0)


def decay_margin(n: int = 40, seed: int = 0) -> Model:
    """The widest margin of a Lyapunov matrix of unit trace, with a bound on one entry."""
    a, p, t = plant(n, 2, seed)[0], cp.Variable((n, n), symmetric=True), cp.Variable()
    rows = [a.T @ p + p @ a << -t * np.eye(n), cp.trace(p) == 1, p[0, 0] <= 1, t >= 0]
    return (
        cp.Problem(cp.Maximize(t), rows),
        "optimal",
        1 / np.trace(la.solve_continuous_lyapunov(a.T, -np.eye(n))),
    )


def unstable(n: int = 40, seed: int = 0) -> Model:
    a, p = plant(n, 2, seed, 0.3)[0], cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Minimize(0), [a.T @ p + p @ a << -np.eye(n), p >> np.eye(n)]), "infeasible", None


def unbounded(n: int = 40, seed: int = 0) -> Model:
    a, p = plant(n, 2, seed)[0], cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Maximize(cp.trace(p)), [a.T @ p + p @ a << -np.eye(n), p >> 0]), "unbounded", None


CONTROL: list[Callable[..., Model]] = [
    h_infinity,
    ten_inputs,
    stiff,
    defective,
    defective_lyapunov,
    kalman_filter,
    observer,
    polytope,
    h2_norm,
    h2_synthesis,
    delay,
    long_delay,
    decay_margin,
    unstable,
    unbounded,
]
