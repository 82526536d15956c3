"""Inequalities whose variables are matrices, written by blocks as on paper. They are never flattened.

>>> import numpy as np, kronsdp
>>> from kronsdp import lmi
>>> A, P = np.array([[-1.0, 2.0], [0.0, -3.0]]), lmi.symmetric(2, "P")
>>> problem = lmi.Problem([A.T @ P + P @ A << -np.eye(2)], minimize=P.trace())
>>> result = kronsdp.solve(problem)
>>> result.status, problem.value(P, result).round(4).tolist()
('optimal', [[0.5, 0.25], [0.25, 0.3333]])
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, real
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

__all__ = ["Constraint", "Expression", "Problem", "blocks", "constant", "rectangular", "scalar", "symmetric"]

Operand: TypeAlias = "Expression | ArrayLike"


class Expression:
    """A matrix that is affine in the variables.

    It has `+`, `-`, `@` with arrays, `*` and `/` with numbers, `.T`, and slices. A 1 by 1 expression times
    an array scales that array. `>>` and `<<` make matrix inequalities, and `==`, `>=` and `<=` hold entry
    by entry. Shapes must match, but the number 0 fits any, and any number fits those three.
    """

    # NumPy and SciPy then leave their operators to ours.
    __array_ufunc__ = None
    __array_priority__ = 100

    def __init__(self, native: _native.Expression) -> None:
        self._native = native

    def __repr__(self) -> str:
        return f"<kronsdp.lmi.Expression of shape {self.shape}>"

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns."""
        rows, columns = self._native.shape
        return rows, columns

    @property
    def T(self) -> Expression:
        """Its transpose."""
        return Expression(self._native.t())

    def trace(self) -> Expression:
        """The sum of its diagonal."""
        return Expression(self._native.trace())

    def inner(self, weights: ArrayLike) -> Expression:
        """The sum of its entries, each times that of `weights`."""
        return Expression(self._native.inner(_matrix(weights, "weights")))

    def __getitem__(self, key: tuple[int | slice, int | slice]) -> Expression:
        if not isinstance(key, tuple) or len(key) != 2:
            raise TypeError("an expression takes two indices")
        return Expression(self._native.part(*(_span(index, size) for index, size in zip(key, self.shape))))

    def _combine(self, operation: str, other: Expression) -> Expression:
        return Expression(self._native.combine(operation, other._native))

    def _like(self, other: Operand, fills: bool = False) -> Expression:
        fits = _is_number(other) and (fills or other == 0)
        return _expression(np.full(self.shape, other) if fits else other)

    def __neg__(self) -> Expression:
        return Expression(self._native.negated())

    def __add__(self, other: Operand) -> Expression:
        return self._combine("+", self._like(other))

    def __radd__(self, other: Operand) -> Expression:
        return self._like(other) + self

    def __sub__(self, other: Operand) -> Expression:
        return self._combine("-", self._like(other))

    def __rsub__(self, other: Operand) -> Expression:
        return self._like(other) - self

    def __matmul__(self, other: Operand) -> Expression:
        right = _expression(other)
        if self.shape[1] != right.shape[0] and (1, 1) in (self.shape, right.shape):
            raise ValueError(f"the shapes do not fit in {self.shape} @ {right.shape}: use * to scale")
        return self._combine("*", right)

    def __rmatmul__(self, other: Operand) -> Expression:
        left = _expression(other)
        return (left.T if np.ndim(other) == 1 else left) @ self  # type: ignore[arg-type]

    def __mul__(self, other: Operand) -> Expression:
        right = _expression(other)
        if (1, 1) not in (self.shape, right.shape):
            raise ValueError(f"* needs a scalar, but has shapes {self.shape} and {right.shape}: use @")
        return self._combine("*", right)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> Expression:
        return self * (1 / other)

    def __rshift__(self, other: Operand) -> Constraint:
        return Constraint("psd", self - other)

    def __lshift__(self, other: Operand) -> Constraint:
        return Constraint("psd", self._like(other) - self)

    __rrshift__ = __lshift__
    __rlshift__ = __rshift__

    def __ge__(self, other: Operand) -> Constraint:
        return Constraint("non-negative", self - self._like(other, fills=True))

    def __le__(self, other: Operand) -> Constraint:
        return Constraint("non-negative", self._like(other, fills=True) - self)

    def __eq__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return Constraint("zero", self - self._like(other, fills=True))

    __hash__ = object.__hash__


@dataclass(frozen=True, eq=False)
class Constraint:
    """An expression that must be positive semidefinite, or whose entries must be zero or non-negative."""

    cone: Literal["psd", "zero", "non-negative"]
    expression: Expression

    def __bool__(self) -> bool:
        raise TypeError("a constraint is neither true nor false: write a chain of comparisons as two")


def symmetric(order: int, name: str = "P") -> Expression:
    """A new symmetric variable, which messages call by this `name`."""
    return Expression(_native.Expression.variable(name, _size(order), None))


def rectangular(rows: int, columns: int, name: str = "Y") -> Expression:
    """A new variable whose entries are all free."""
    return Expression(_native.Expression.variable(name, _size(rows), _size(columns)))


def scalar(name: str = "t") -> Expression:
    """A new 1 by 1 variable."""
    return rectangular(1, 1, name)


def constant(values: ArrayLike, name: str = "array") -> Expression:
    """An array with a `name` for messages. A vector is a column."""
    return Expression(_native.Expression.constant(name, _matrix(values, name)))


def blocks(rows: Sequence[Sequence[Operand | None]]) -> Expression:
    """A matrix of blocks, given by rows. `None` and 0 are zero blocks of the shape that fits."""
    given = [
        [None if it is None or (_is_number(it) and it == 0) else _expression(it) for it in row]
        for row in rows
    ]

    def block(i: int, j: int) -> Expression:
        heights = [it.shape[0] for it in given[i] if it is not None]
        widths = [it.shape[1] for row in given for it in row[j : j + 1] if it is not None]
        if not (heights and widths):
            raise ValueError(f"block ({i}, {j}) has no shape: its whole row or column is zero")
        return constant(np.zeros((heights[0], widths[0])), "0")

    filled = [
        [(block(i, j) if it is None else it)._native for j, it in enumerate(row)]
        for i, row in enumerate(given)
    ]
    return Expression(_native.Expression.blocks(filled))


class Problem:
    """Constraints and an objective, for `kronsdp.solve`. With no objective, any feasible point will do.

    Raises:
        ValueError: The objective is not 1 by 1, or a matrix inequality is not symmetric.
    """

    def __init__(
        self,
        constraints: Iterable[Constraint],
        *,
        minimize: Operand | None = None,
        maximize: Operand | None = None,
    ) -> None:
        if minimize is not None and maximize is not None:
            raise ValueError("give minimize or maximize, and not both")
        self._constraints = list(constraints)
        for index, it in enumerate(self._constraints):
            if not isinstance(it, Constraint):
                raise TypeError(
                    f"constraint {index} must be a kronsdp.lmi.Constraint, not {type(it).__name__}"
                )
        objective = _expression(next(it for it in (minimize, maximize, 0) if it is not None))
        pairs = [(it.cone, it.expression._native) for it in self._constraints]
        self._native = _native.MatrixProblem(objective._native, maximize is not None, pairs)

    def __repr__(self) -> str:
        constraints, unknowns = len(self._constraints), self._native.model_sizes[0]
        return f"<kronsdp.lmi.Problem with {constraints} constraints on {unknowns} unknowns>"

    def value(self, expression: Expression, result: Result) -> Floats:
        """A variable, or any expression in the variables, at the point of `result`."""
        if result.variables is None:
            raise ValueError(f"the result has no variables: it is {result.status}")
        return self._native.value(expression._native, result.variables)

    def multiplier(self, constraint: Constraint, result: Result) -> Floats:
        """The multiplier of a `constraint`, or its part of the ray that proves the problem infeasible."""
        if result.multipliers is None:
            raise ValueError(f"the result has no multipliers: it is {result.status}")
        if constraint not in self._constraints:
            raise ValueError("the constraint is not in the problem")
        return self._native.multiplier(self._constraints.index(constraint), result.multipliers)


def _is_number(value: object) -> bool:
    return isinstance(value, (int, float, np.number))


def _size(value: int) -> int:
    if operator.index(value) < 0:
        raise ValueError(f"a variable cannot have the size {value}")
    return value


def _matrix(values: Any, what: str) -> Floats:
    array = real(values.toarray() if hasattr(values, "toarray") else values, what)
    if array.ndim > 2:
        raise ValueError(f"{what} must be a matrix, but has shape {array.shape}")
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _expression(value: Operand) -> Expression:
    return (
        value
        if isinstance(value, Expression)
        else constant(value, str(value) if _is_number(value) else "array")
    )


def _span(index: int | slice, size: int) -> tuple[int, int]:
    picked = range(size)[index]
    if isinstance(picked, int):
        return picked, picked + 1
    if picked.step != 1:
        raise ValueError("a slice of an expression cannot have a step")
    return picked.start, max(picked.start, picked.stop)
