"""Proves a linear system stable, and finds how fast it decays, with a Lyapunov inequality in CVXPY.

The system x' = A x shrinks at rate `a` in the norm of some P > 0 exactly when A'P + P A + 2 a P <= 0.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from kronsdp.cvxpy import KronSDP


def spring_chain(masses: int, damping: float) -> NDArray[np.float64]:
    """A for unit masses in a row, joined by unit springs and slowed by friction."""
    identity = np.eye(masses)
    stiffness = 2 * identity - np.eye(masses, k=1) - np.eye(masses, k=-1)
    return np.block([[0 * identity, identity], [-stiffness, -damping * identity]])


def certificate(a: NDArray[np.float64], rate: float) -> NDArray[np.float64] | None:
    """The P >= I of least trace that proves this rate of decay, if there is one."""
    p = cp.Variable(a.shape, symmetric=True)
    constraints = [p >> np.eye(len(a)), a.T @ p + p @ a + 2 * rate * p << 0]
    cp.Problem(cp.Minimize(cp.trace(p)), constraints).solve(solver=KronSDP())
    return None if p.value is None else np.asarray(p.value)


def main() -> None:
    a = spring_chain(masses=5, damping=0.5)
    print(f"the eigenvalues decay at rate {-np.linalg.eigvals(a).real.max():.2f}")
    for rate in (0.1, 0.2, 0.3):
        p = certificate(a, rate)
        if p is None:
            print(f"rate {rate}: no P exists")
        else:
            print(f"rate {rate}: |x(t)| <= {np.sqrt(np.linalg.cond(p)):.2f} exp(-{rate} t) |x(0)|")


if __name__ == "__main__":
    main()
