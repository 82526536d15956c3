"""The cones of entropy, and the coordinates of their matrices."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, indices, numbers, vector

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True, eq=False)
class Entropy:
    """A cone of entropy, in nats, for `Problem.from_cones`. Make one with a method below.

    Its coordinates are `t`, then `u` if it has one, and then each matrix as `pack` gives it.

    Attributes:
        kind: Which cone.
        order: The order of its matrices.
        hermitian: Whether they are complex.
    """

    kind: str
    order: int
    hermitian: bool
    _lists: tuple[list[int], list[int]] = field(default=([], []), repr=False)
    _kraus: Floats = field(default_factory=lambda: np.zeros(0), repr=False)

    def __post_init__(self) -> None:
        if not 0 < operator.index(self.order) < 2**24:
            raise ValueError(f"a cone of entropy cannot have the order {self.order}")

    @classmethod
    def log_det(cls, order: int, *, hermitian: bool = False) -> Self:
        """`(t, u, X)` with `t >= -u log det(X / u)`."""
        return cls("log-det", order, hermitian)

    @classmethod
    def von_neumann(cls, order: int, *, hermitian: bool = False) -> Self:
        """`(t, u, X)` with `t >= tr X log(X / u)`, which is `-S(X)` at `u = 1`."""
        return cls("entropy", order, hermitian)

    @classmethod
    def relative(cls, order: int, *, hermitian: bool = False) -> Self:
        """`(t, X, Y)` with `t >= tr X (log X - log Y)`."""
        return cls("relative-entropy", order, hermitian)

    @classmethod
    def conditional(
        cls, dimensions: Iterable[int], traced: int | Iterable[int], *, hermitian: bool = False
    ) -> Self:
        """`(t, X)` with `t >= S(X') - S(X)`, where `X'` is `X` with the subsystems `traced` out."""
        sizes = indices(list(dimensions), "dimensions").tolist()
        systems = indices(list(traced) if isinstance(traced, Iterable) else [traced], "traced").tolist()
        return cls("conditional-entropy", math.prod(sizes), hermitian, (sizes, systems))

    @classmethod
    def key_rate(cls, blocks: ArrayLike, kraus: ArrayLike | None = None, *, hermitian: bool = False) -> Self:
        """`(t, X)` with `t >= S(Z(G(X))) - S(G(X))`, where `Z` keeps the diagonal blocks.

        Args:
            blocks: For each row of `G(X)`, a label of its block.
            kraus: The operators of `G(X) = sum(K @ X @ K.conj().T)`. By default `G(X) = X`.
            hermitian: Whether `X` is complex. It must be if an operator is.
        """
        labels = indices(blocks, "blocks").tolist()
        if kraus is None:
            return cls("key-rate", len(labels), hermitian, (labels, []))
        operators = numbers(kraus, "kraus")
        if operators.ndim != 3 or operators.shape[1] != len(labels) or not operators.size:
            raise ValueError(
                f"kraus must be a list of matrices with {len(labels)} rows, but has shape {operators.shape}"
            )
        if operators.imag.any() and not hermitian:
            raise ValueError("kraus is complex, so the cone must be hermitian")
        parts = np.stack([operators.real, operators.imag][: 1 + hermitian], axis=-1)
        return cls("key-rate", operators.shape[2], hermitian, (labels, []), parts.ravel())

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        entries = self.order**2 if self.hermitian else self.order * (self.order + 1) // 2
        return 1 + entries + {"log-det": 1, "entropy": 1, "relative-entropy": entries}.get(self.kind, 0)


def pack(matrix: ArrayLike, *, hermitian: bool = False, inner: bool = False) -> Floats:
    """The coordinates of the Hermitian part of a `matrix`, in a matrix cone or a cone of entropy.

    Args:
        matrix: A square array.
        hermitian: Whether the cone is complex. It must be if the matrix is.
        inner: Whether to double the entries off the diagonal, so that the result is the row of
            coefficients of `trace(matrix @ X)`.
    """
    array = numbers(matrix, "matrix")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"matrix must be square, but has shape {array.shape}")
    array = (array + array.conj().T) / 2
    if array.imag.any() and not hermitian:
        raise ValueError("matrix is complex, so hermitian must be set")
    columns, rows = np.tril_indices(len(array))
    values = array[rows, columns] * np.where(inner & (rows != columns), 2, 1)
    return np.concatenate([values.real, values.imag[rows != columns]][: 1 + hermitian])


def unpack(values: ArrayLike, *, hermitian: bool = False) -> NDArray[Any]:
    """The matrix with these coordinates: the inverse of `pack`."""
    packed = vector(values, "values")
    order = math.isqrt(len(packed) if hermitian else 2 * len(packed))
    columns, rows = np.tril_indices(order)
    if len(packed) != (order**2 if hermitian else len(rows)):
        raise ValueError(f"no matrix has {len(packed)} coordinates")
    matrix = np.zeros((order, order), complex if hermitian else float)
    matrix[rows, columns] = packed[: len(rows)]
    if hermitian:
        matrix[rows[rows != columns], columns[rows != columns]] += 1j * packed[len(rows) :]
    return np.asarray(matrix + np.triu(matrix, 1).conj().T)
