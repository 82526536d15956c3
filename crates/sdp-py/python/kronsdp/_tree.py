"""Reads a CVXPY problem's expression tree as inequalities in matrix variables.

A scalar is read as a 1 by 1 matrix, and a vector as a column. Classes go by their names, which outlast
their modules.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from . import lmi
from ._arrays import Floats
from ._result import Result
from .lmi import Constraint, Expression

# With more scalar rows, or a smaller matrix, the usual way is the quicker.
_MOST_ROWS = 64
_LEAST_ORDER = 3
_SIGNS = {
    "PSD": ("psd", 1),
    "NSD": ("psd", -1),
    "nonneg": ("non-negative", 1),
    "nonpos": ("non-negative", -1),
}
# With these signs the multipliers are CVXPY's.
_CONES = {
    "PSD": ("psd", 1),
    "NonNeg": ("non-negative", 1),
    "NonPos": ("non-negative", -1),
    "Inequality": ("non-negative", -1),
    "Equality": ("zero", -1),
    "Zero": ("zero", -1),
}


class _UnknownError(Exception):
    """The model has a part that is not read."""


@dataclass
class Reading:
    """A problem, and CVXPY's variables and constraints in it."""

    problem: lmi.Problem
    variables: list[tuple[Any, Expression]]
    constraints: list[tuple[Any, Constraint]]

    def values(self, result: Result) -> dict[int, Floats]:
        return {it.id: self.problem.value(own, result).reshape(it.shape) for it, own in self.variables}

    def duals(self, result: Result) -> dict[int, Floats]:
        pairs = self.constraints if result.multipliers is not None else []
        return {it.id: self.problem.multiplier(own, result).reshape(it.shape) for it, own in pairs}


def read(model: Any) -> Reading | None:
    """`None` unless all of `model` is understood, and an inequality has a product with a matrix variable."""
    if not any(_has_product(it) for it in model.constraints if type(it).__name__ == "PSD"):
        return None
    # CVXPY constrains the symmetric part of a matrix. That has twice the terms, so it comes second.
    for symmetrizes in (False, True):
        try:
            return _Reader(symmetrizes).problem(model)
        except (_UnknownError, TypeError):
            break
        except ValueError:
            continue
    # CVXPY has its own words for a model that is wrong.
    return None


def _has_product(node: Any) -> bool:
    if type(node).__name__ == "MulExpression":
        return any(it.ndim == 2 and min(it.shape) >= _LEAST_ORDER for it in node.variables())
    return any(map(_has_product, node.args))


def _values(node: Any) -> Floats:
    if node.value is None or node.is_complex():
        raise _UnknownError
    value: Any = node.value
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value, np.float64)


def _plane(shape: tuple[int, ...]) -> tuple[int, int]:
    if len(shape) > 2:
        raise _UnknownError
    rows, columns, *_ = *shape, 1, 1
    return rows, columns


@dataclass
class _Reader:
    symmetrizes: bool
    # By the identity of each node.
    known: dict[int, Expression] = field(default_factory=dict)
    variables: dict[int, Expression] = field(default_factory=dict)
    signs: list[Constraint] = field(default_factory=list)
    rows: int = 0

    def problem(self, model: Any) -> Reading:
        variables = [(it, self.variable(it)) for it in model.variables()]
        constraints = [(it, self.constraint(it)) for it in model.constraints]
        # A variable that drops out of every expression must still get a value.
        objective = reduce(
            lambda total, it: total + 0 * it[1][:1, :1], variables, self.read(model.objective.args[0])
        )
        problem = lmi.Problem(
            [own for _, own in constraints] + self.signs, **{model.objective.NAME: objective}
        )
        return Reading(problem, variables, constraints)

    def held(self, cone: Any, sign: int, expression: Expression) -> Constraint:
        self.rows += 0 if cone == "psd" else expression.shape[0] * expression.shape[1]
        if self.rows > _MOST_ROWS:
            raise _UnknownError
        if cone == "psd" and self.symmetrizes:
            expression = (expression + expression.T) / 2
        return Constraint(cone, expression * sign)

    def variable(self, node: Any) -> Expression:
        attributes = {
            name for name, value in node.attributes.items() if value is not None and value is not False
        }
        if not attributes <= {"symmetric", *_SIGNS} or node.size == 0:
            raise _UnknownError
        rows, columns = _plane(node.shape)
        is_symmetric = attributes & {"symmetric", "PSD", "NSD"}
        own = (
            lmi.symmetric(rows, node.name()) if is_symmetric else lmi.rectangular(rows, columns, node.name())
        )
        self.signs += [self.held(*_SIGNS[name], own) for name in _SIGNS if name in attributes]
        self.variables[node.id] = own
        return own

    def constraint(self, node: Any) -> Constraint:
        if type(node).__name__ not in _CONES:
            raise _UnknownError
        parts = [self.spread(it, node.shape) for it in node.args]
        return self.held(*_CONES[type(node).__name__], reduce(lambda a, b: a - b, parts))

    def spread(self, node: Any, shape: tuple[int, ...]) -> Expression:
        """A `node` as NumPy would broadcast it, if it is a constant or a scalar."""
        if node.shape == shape:
            return self.read(node)
        if not node.variables():
            return lmi.constant(np.broadcast_to(_values(node), shape))
        if node.size != 1:
            raise _UnknownError
        return self.read(node) * np.ones(_plane(shape))

    def read(self, node: Any) -> Expression:
        if id(node) not in self.known:
            own = (
                self.atom(node)
                if node.variables()
                else lmi.constant(_values(node).reshape(_plane(node.shape)))
            )
            if own.shape != _plane(node.shape):
                raise _UnknownError
            self.known[id(node)] = own
        return self.known[id(node)]

    def atom(self, node: Any) -> Expression:
        kind, parts = type(node).__name__, node.args
        if kind == "Variable":
            return self.variables[node.id]
        if kind == "AddExpression":
            return reduce(lambda a, b: a + b, (self.spread(it, node.shape) for it in parts))
        if kind == "Hstack":
            read = [self.read(it) for it in parts]
            return lmi.blocks([read] if node.ndim == 2 else [[it] for it in read])
        if kind == "Vstack":
            return lmi.blocks([[self.read(it) if it.ndim == 2 else self.read(it).T] for it in parts])
        if len(parts) == 1:
            return self.unary(kind, parts[0], node)
        if len(parts) == 2:
            return self.binary(kind, parts[0], parts[1], node)
        raise _UnknownError

    def unary(self, kind: str, only: Any, node: Any) -> Expression:
        if kind == "NegExpression":
            return -self.read(only)
        if kind in ("Promote", "broadcast_to"):
            return self.spread(only, node.shape)
        if kind in ("psd_wrap", "nsd_wrap", "symmetric_wrap", "real", "conj"):
            return self.read(only)
        if kind == "transpose" and (node.axes is None or tuple(node.axes) == (1, 0)):
            return self.read(only).T if only.ndim == 2 else self.read(only)
        if kind == "reshape" and (only.shape == node.shape or 1 in _plane(only.shape)):
            return self.oriented(self.read(only), node)
        if kind in ("Trace", "trace"):
            return self.read(only).trace()
        if kind == "Sum" and node.size == 1:
            return self.total(only)
        if kind == "index" and only.ndim > 0:
            rows, columns = node.key if only.ndim == 2 else (node.key[0], 0)
            return self.oriented(self.read(only)[rows, columns], node)
        if kind == "diag_vec" and node.k == 0 and only.size <= _MOST_ROWS:
            terms = (self.read(only)[i, 0] * np.diag(unit) for i, unit in enumerate(np.eye(only.size)))
            return reduce(lambda a, b: a + b, terms)
        raise _UnknownError

    def binary(self, kind: str, left: Any, right: Any, node: Any) -> Expression:
        if kind == "MulExpression":
            first = self.read(left) if left.ndim == 2 else self.read(left).T
            return self.oriented(first @ self.read(right), node)
        if kind == "multiply" and not (left.variables() and right.variables()):
            part, weights = (left, right) if left.variables() else (right, left)
            return self.weighed(part, _values(weights), node)
        if kind == "DivExpression" and not right.variables() and _values(right).all():
            return self.weighed(left, 1 / _values(right), node)
        raise _UnknownError

    @staticmethod
    def oriented(own: Expression, node: Any) -> Expression:
        """A row or a column, in the shape of `node`."""
        return own if own.shape == _plane(node.shape) else own.T

    def weighed(self, part: Any, weights: Floats, node: Any) -> Expression:
        """An entrywise product, one of whose factors is the same in every entry."""
        if np.all(weights == weights.flat[0]):
            return self.spread(part, node.shape) * weights.flat[0]
        scalar = part.args[0] if type(part).__name__ in ("Promote", "broadcast_to") else part
        if scalar.size != 1:
            raise _UnknownError
        return self.read(scalar) * np.broadcast_to(weights, node.shape)

    def total(self, node: Any) -> Expression:
        """The sum of the entries, which may be those of an entrywise product."""
        if type(node).__name__ == "multiply":
            for part, weights in (node.args, node.args[::-1]):
                if weights.variables():
                    continue
                values = np.broadcast_to(_values(weights), node.shape)
                if type(part).__name__ == "reshape" and part.shape == node.shape:
                    return self.read(part.args[0]).inner(values.reshape(part.args[0].shape, order=part.order))
                return self.spread(part, node.shape).inner(values)
        return self.read(node).inner(np.ones(_plane(node.shape)))
