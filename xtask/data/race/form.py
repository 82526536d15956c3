"""A conic program as matrices, and the errors of an answer to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cones import Cone, Floats, violation


@dataclass(frozen=True)
class Form:
    """Minimise `x'P x/2 + c'x` with `x` in `variable_cones` and `A x + b` in `row_cones`.

    The multipliers `y` lie in the duals of `row_cones`, and `P x + c - A'y` in those of `variable_cones`.
    """

    c: Floats
    a: Any
    b: Floats
    variable_cones: list[Cone]
    row_cones: list[Cone]
    p: Any = None
    #: -1 if the source maximises, and so `c` is its objective negated.
    sign: float = 1.0
    offset: float = 0.0

    def value(self, x: Floats) -> float:
        """The objective in the source's sense, with its constant."""
        return self.sign * float(x @ (self._p_times(x) / 2 + self.c)) + self.offset

    def error(self, x: Floats, y: Floats) -> float:
        """The worst of the primal violation, the dual violation and the gap, scaled as DIMACS errors are.

        A residual is the violation of a cone of zeros.
        """
        px = self._p_times(x)
        primal, dual = x @ (px / 2 + self.c), -x @ px / 2 - self.b @ y
        return max(
            self._primal_violation(x, self.b) / (1 + _largest(self.b)),
            self._dual_violation(y, px + self.c) / (1 + max(_largest(self.c), _largest(px))),
            float(abs(primal - dual) / (1 + abs(primal) + abs(dual))),
        )

    def infeasibility_error(self, y: Floats) -> float:
        """The violation of a proof of infeasibility, scaled to `b'y = -1`."""
        gain = -float(self.b @ y)
        return self._dual_violation(y / gain, 0.0) if gain > 0 else np.inf

    def unboundedness_error(self, x: Floats) -> float:
        """The violation of an improving ray, scaled to `c'x = -1`."""
        gain = -float(self.c @ x)
        if gain <= 0:
            return np.inf
        return max(self._primal_violation(x / gain, 0.0), _largest(self._p_times(x / gain)))

    def _p_times(self, x: Floats) -> Floats:
        return np.zeros_like(x) if self.p is None else np.asarray(self.p @ x)

    def _primal_violation(self, x: Floats, constant: Floats | float) -> float:
        return max(violation(self.variable_cones, x), violation(self.row_cones, self.a @ x + constant))

    def _dual_violation(self, y: Floats, gradient: Floats | float) -> float:
        return max(
            violation([cone.dual() for cone in self.row_cones], y),
            violation([cone.dual() for cone in self.variable_cones], gradient - self.a.T @ y),
        )


def _largest(values: Floats) -> float:
    return float(abs(values).max(initial=0.0))
