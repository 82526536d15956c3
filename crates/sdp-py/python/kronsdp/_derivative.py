"""The derivative of a solution with respect to the data.

At a solution, a change in `A` or `P` acts as one in `b` and `c`, and the compiled part answers for those
two. That map is symmetric, so it is also its own adjoint.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _complex, _native
from ._arrays import Array, Floats, entries, vector
from ._entropy import pack, unpack
from ._problem import Matrix, Problem, checked_problem
from ._result import Result


class DegenerateWarning(UserWarning):
    """The solution may have no derivative. What is returned is that of a nearby central point."""


def _sized(values: Any, length: int, what: str) -> Floats:
    array = np.zeros(length) if values is None else vector(values, what)
    if len(array) != length:
        raise ValueError(f"{what} must have {length} numbers, but has {len(array)}")
    return _finite(array, what)


def _finite(array: Floats, what: str) -> Floats:
    if not np.isfinite(array).all():
        raise ValueError(f"{what} has a number that is not finite")
    return array


class Linearisation:
    """The solution `(x, y)` of a minimisation, with each row of `y` counted as in an inner product."""

    def __init__(self, problem: Problem, point: Sequence[Floats], options: dict[str, Any]) -> None:
        self._native = _native.Derivative(problem._native, point, options)
        self.counts, self.sign = problem._native.row_counts()
        self.x, multipliers = self._native.point()
        self.y = self.counts * multipliers

    def apply(self, costs: Floats, constants: Floats) -> tuple[Floats, Floats]:
        """The changes in `x` and `-y`."""
        variables, multipliers = self._native.apply(costs, constants)
        return variables, -self.counts * multipliers

    def degeneracy(self, costs: Floats, constants: Floats) -> str | None:
        """What a generic change of these reveals. Only variables with a cost there count."""
        cause = self._native.degeneracy(costs, constants)
        if cause:
            warnings.warn(f"the solution is degenerate: {cause}", DegenerateWarning, stacklevel=4)
        return cause

    def of_matrices(self, a: Any, p: Any) -> tuple[Floats, Floats]:
        """The changes in the costs and the constants that act as these entries of `A` and `P` do."""
        ((rows, columns), values), ((first, second), squares) = a, p
        rows, columns, first, second = (it.astype(np.intp) for it in (rows, columns, first, second))
        n, m, x = len(self.x), len(self.y), self.x
        bent = np.bincount(first, squares * x[second], n) + np.bincount(second, squares * x[first], n)
        costs = self.sign * bent / 2 - np.bincount(columns, values * self.y[rows], n)
        return costs, np.bincount(rows, values * x[columns], m).astype(float)


class Gradient:
    """The gradient of a loss in the data, laid out as that data.

    Attributes:
        c: For a model's costs, or for each block of the objective.
        b: For the constants, or the right-hand side.
    """

    def __init__(self, derivative: Derivative, costs: Floats, constants: Floats) -> None:
        self._derivative, self._costs, self._constants = derivative, costs, constants
        is_model = derivative._problem._native.is_model
        self.c: Any = derivative._own.sign * costs if is_model else derivative._blocks(-costs)
        self.b = constants if is_model else -constants

    @cached_property
    def a(self) -> Any:
        """For a model's coefficients, as a dense matrix; or for the blocks of each `A_i`."""
        own, derivative = self._derivative._own, self._derivative
        dense = np.outer(self._constants, own.x) - np.outer(own.y, self._costs)
        return dense if derivative._problem._native.is_model else [derivative._blocks(row) for row in dense]

    def a_at(self, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """Some entries of a model's `a`, without forming the rest."""
        own, i, j = self._derivative._own, np.asarray(rows), np.asarray(columns)
        return np.asarray(self._constants[i] * own.x[j] - own.y[i] * self._costs[j])

    @cached_property
    def quadratic(self) -> Floats:
        """For a model's `P`, as a dense symmetric matrix."""
        outer = np.outer(self._costs, self._derivative._own.x)
        return np.asarray(self._derivative._own.sign * (outer + outer.T) / 2)


class Derivative:
    """The derivative of a solution with respect to the data, from `kronsdp.differentiate`.

    The solution is a model's `variables` and `multipliers`, or the `x` and `y` of a problem in blocks.

    Attributes:
        degeneracy: Why the solution may have no derivative, or `None`.
    """

    def __init__(self, problem: Problem, own: Linearisation, degeneracy: str | None) -> None:
        self._problem, self._own, self.degeneracy = problem, own, degeneracy

    def _blocks(self, packed: Floats) -> list[Any]:
        """The blocks of `X` with these entries."""
        layout = self._problem._native.blocks
        ends = np.cumsum([n * (n + 1) // 2 if kind == "psd" else n for kind, n in layout])
        parts = zip(layout, np.split(packed, ends[:-1]))
        blocks = [unpack(part) if kind == "psd" else part for (kind, _), part in parts]
        return _complex.folded_x(blocks, self._problem._hermitian)

    def forward(
        self,
        *,
        c: ArrayLike | Matrix = None,
        a: Array | Iterable[Matrix] | None = None,
        b: ArrayLike | None = None,
        quadratic: Array | None = None,
    ) -> tuple[Any, Floats]:
        """The change in both parts of the solution, to first order, for this change in the data.

        The arguments are laid out as those of `Solver.update`. One that is left out does not change.
        """
        own, is_model = self._own, self._problem._native.is_model
        n, m = len(own.x), len(own.y)
        if is_model:
            costs, constants, of_a = own.sign * _sized(c, n, "c"), _sized(b, m, "b"), entries(a, (m, n), "a")
        else:
            costs, constants, of_a = self._problem._like(c, a, b, quadratic)._native.data()
        of_p = entries(quadratic, (n, n), "quadratic")
        more = own.of_matrices((of_a[0], _finite(of_a[1], "a")), (of_p[0], _finite(of_p[1], "quadratic")))
        variables, negated = own.apply(costs + more[0], constants + more[1])
        return (variables, -negated / own.counts) if is_model else (self._blocks(variables), negated)

    def adjoint(self, primal: ArrayLike | Matrix = None, dual: ArrayLike | None = None) -> Gradient:
        """The gradient of a loss in the data, from its gradient in the solution.

        Args:
            primal: Its gradient in a model's `variables`, or in `x`, laid out as an objective is.
            dual: Its gradient in a model's `multipliers`, or in `y`.
        """
        own = self._own
        rows = _sized(dual, len(own.y), "dual")
        if self._problem._native.is_model:
            return Gradient(self, *own.apply(_sized(primal, len(own.x), "primal"), -rows / own.counts))
        return Gradient(
            self, *own.apply(-self._problem._like(primal, None, None, None)._native.data()[0], rows)
        )


def linearise(problem: Problem, result: Result, options: dict[str, Any]) -> Linearisation:
    if not isinstance(result, Result):
        raise TypeError(f"result must be a kronsdp.Result, not {type(result).__name__}")
    if result.status not in ("optimal", "near_optimal", "optimal_on_face"):
        raise ValueError(f"only an optimum has a derivative, but the status is {result.status}")
    if problem._native.is_model and result.variables is not None and result.multipliers is not None:
        return Linearisation(problem, [result.variables, result.multipliers], options)
    if problem._native.is_model or not result.x:
        raise ValueError("invalid result: it is of another problem, or was solved without dense_solution")
    x = _complex.embedded_point((result.x, result.y, []), problem._hermitian, "result")[0]
    variables = np.concatenate([pack(block) if block.ndim == 2 else block for block in x])
    return Linearisation(problem, [variables, -result.y], options)


def differentiate(
    problem: Any, result: Result | None = None, *, threads: int | None = None, memory_limit: int | None = None
) -> Derivative:
    """The derivative of an optimal `result` with respect to the data of its `problem`, and its adjoint.

    For a CVXPY problem it is taken at the last solve, and needs no `result`. It then fills the `gradient` of
    each parameter from those of the variables, as `backward()` does. If a parameter has a `delta`, it also
    fills that of each variable, as `derivative()` does.

    Warns:
        DegenerateWarning: The solution may have no derivative.

    Raises:
        ValueError: The result is no optimum, or is of another problem.
        MemoryError: The factor of the Newton system would not fit.
    """
    options = {"threads": threads, "memory_limit": memory_limit}
    if any(kind.__module__.startswith("cvxpy.") for kind in type(problem).__mro__):
        from ._parameters import fill

        return fill(problem, result, options)
    if checked_problem(problem) and result is None:
        raise TypeError("result must be given, except for a CVXPY problem")
    own = linearise(problem, result, options)  # type: ignore[arg-type]
    random = np.random.default_rng(0)
    costs, constants = (random.standard_normal(len(it)) for it in (own.x, own.y))
    derivative = Derivative(problem, own, None)
    if problem._hermitian:
        # The real form of a Hermitian block has directions that no data can see.
        costs = problem._like(derivative._blocks(costs), None, None, None)._native.data()[0]
    derivative.degeneracy = own.degeneracy(costs, constants)
    return derivative
