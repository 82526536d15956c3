"""A PICOS constraint as rows in our cones, with the way back from their multipliers to its dual."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from picos import constraints as kinds

from ._arrays import Floats
from ._cones import Cone
from ._entropy import Entropy, unpack


class Affine(NamedTuple):
    """The nonzeros of `A`, and `b`. A matrix is taken by columns, and may be complex."""

    rows: Any
    columns: Any
    values: Any
    constants: Any

    @classmethod
    def of(cls, expression: Any, offsets: Mapping[Any, int]) -> Affine:
        # PICOS's own export takes time for every variable of the problem, in each constraint.
        parts = [(np.zeros(0, np.intp),) * 2 + (np.zeros(0),)]
        for variable, matrix in expression._linear_coefs.items():
            rows, columns, values = _nonzeros(matrix)
            parts.append((rows, offsets[variable] + columns, values))
        rows, _, values = _nonzeros(expression._constant_coef)
        constants = np.zeros(len(expression), values.dtype)
        constants[rows] = values
        return cls._make([*map(np.concatenate, zip(*parts)), constants])

    def times(self, factor: float) -> Affine:
        return self._replace(values=factor * self.values, constants=factor * self.constants)

    def mapped(self, matrix: Any) -> Affine:
        """The real part of `matrix` times it."""
        width = self.columns.max(initial=0) + 1
        product = (
            matrix @ sp.csr_array((self.values, (self.rows, self.columns)), (matrix.shape[1], width))
        ).tocoo()
        is_kept = product.data.real != 0
        return Affine(
            product.row[is_kept],
            product.col[is_kept],
            product.data.real[is_kept],
            (matrix @ self.constants).real,
        )

    def packed(self, is_hermitian: bool) -> Affine:
        """The coordinates of its Hermitian part."""
        order = round(len(self.constants) ** 0.5)
        j, i = np.tril_indices(order)
        upper, lower, half = i + order * j, j + order * i, np.full(len(i), 0.5 + 0j if is_hermitian else 0.5)
        weights = [half, half]
        if is_hermitian:
            off = i != j
            upper, lower = np.r_[upper, upper[off]], np.r_[lower, lower[off]]
            weights = [np.r_[half, -1j * half[off]], np.r_[half, 1j * half[off]]]
        places = np.tile(np.arange(len(upper)), 2), np.r_[upper, lower]
        return self.mapped(sp.csr_array((np.concatenate(weights), places), (len(upper), order * order)))


def _nonzeros(matrix: Any) -> tuple[Any, Any, Any]:
    if hasattr(matrix, "CCS"):
        rows, columns, values = (np.array(it).ravel() for it in (matrix.I, matrix.J, matrix.V))
        return rows.astype(np.intp), columns.astype(np.intp), values
    dense = np.array(matrix)
    rows, columns = np.nonzero(dense)
    return rows, columns, dense[rows, columns]


def stacked(parts: list[Affine]) -> Affine:
    """One below the other."""
    starts = np.cumsum([0] + [len(it.constants) for it in parts])
    empty = Affine(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0))
    moved = [it._replace(rows=start + it.rows) for start, it in zip(starts, parts)]
    return Affine._make(map(np.concatenate, zip(empty, *moved)))


class Rows(NamedTuple):
    cone: Cone | Entropy
    affine: Affine
    dual: Callable[[Floats], Any]


Read = Callable[[Any], Affine]


def _linear(constraint: Any, read: Read) -> Rows:
    affine = read(constraint.ge0 if not constraint.is_equality() else constraint.rhs - constraint.lhs)
    cone = Cone("zero" if constraint.is_equality() else "non-negative", len(affine.constants))
    return Rows(cone, affine, (lambda y: -y) if constraint.is_equality() else lambda y: y)


def _second_order(constraint: Any, read: Read) -> Rows:
    affine = stacked([read(constraint.ub), read(constraint.ne)])
    return Rows(Cone("second-order", len(affine.constants)), affine, lambda y: y)


def _rotated(constraint: Any, read: Read) -> Rows:
    """PICOS's cone has no factor of 2."""
    affine = stacked([read(constraint.ub1).times(0.5), read(constraint.ub2), read(constraint.ne)])
    return Rows(Cone("rotated", len(affine.constants)), affine, lambda y: np.r_[0.5 * y[0], y[1:]])


def _exponential(constraint: Any, read: Read) -> Rows:
    affine = stacked([read(it) for it in (constraint.x, constraint.y, constraint.z)])
    return Rows(Cone("exponential"), affine, lambda y: y)


def _matrix(constraint: Any, read: Read) -> Rows:
    is_hermitian = isinstance(constraint, kinds.ComplexLMIConstraint)
    cone = Cone("hermitian" if is_hermitian else "psd", constraint.size[0])
    return Rows(cone, read(constraint.psd).packed(is_hermitian), lambda y: unpack(y, hermitian=is_hermitian))


def _entropy(cone: Entropy, head: Affine, matrices: list[Affine], sign: float = 1) -> Rows:
    """Its dual is that of the bound, and then that of each matrix by rows."""

    def dual(y: Floats) -> Any:
        parts = (unpack(it, hermitian=cone.hermitian).ravel() for it in np.split(y[1:], len(matrices)))
        return np.concatenate([sign * y[:1], *parts])

    return Rows(cone, stacked([head.times(sign), *(it.packed(cone.hermitian) for it in matrices)]), dual)


def _relative_entropy(constraint: Any, read: Read) -> Rows:
    is_hermitian = isinstance(constraint, kinds.ComplexQuantRelEntropyConstraint)
    cone = Entropy.relative(constraint.X.shape[0], hermitian=is_hermitian)
    return _entropy(cone, read(constraint.upperBound), [read(constraint.X), read(constraint.Y)])


def _conditional_entropy(constraint: Any, read: Read) -> Rows:
    is_hermitian = isinstance(constraint, kinds.ComplexQuantCondEntropyConstraint)
    dimensions = [shape[0] for shape in constraint.dimensions]
    cone = Entropy.conditional(dimensions, constraint.subsystems, hermitian=is_hermitian)
    return _entropy(cone, read(constraint.lowerBound), [read(constraint.X)], -1)


def _key_rate(constraint: Any, read: Read) -> Rows:
    is_hermitian = isinstance(constraint, kinds.ComplexQuantKeyDistributionConstraint)
    blocks = np.argmax([np.diag(projector) for projector in constraint.Z_list], axis=0)
    cone = Entropy.key_rate(blocks, constraint.K_list, hermitian=is_hermitian)
    return _entropy(cone, read(constraint.upperBound), [read(constraint.X)])


CONVERTERS: dict[type, Callable[[Any, Read], Rows]] = {
    kinds.AffineConstraint: _linear,
    kinds.SOCConstraint: _second_order,
    kinds.RSOCConstraint: _rotated,
    kinds.ExpConeConstraint: _exponential,
    kinds.LMIConstraint: _matrix,
    kinds.ComplexLMIConstraint: _matrix,
    kinds.QuantRelEntropyConstraint: _relative_entropy,
    kinds.ComplexQuantRelEntropyConstraint: _relative_entropy,
    kinds.QuantCondEntropyConstraint: _conditional_entropy,
    kinds.ComplexQuantCondEntropyConstraint: _conditional_entropy,
    kinds.QuantKeyDistributionConstraint: _key_rate,
    kinds.ComplexQuantKeyDistributionConstraint: _key_rate,
}
