"""Problems from arrays and from files."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _complex, _cones, _native
from ._arrays import Array, Floats, entries, indices, is_array, symmetric_entries, vector
from ._cones import Cone
from ._entropy import Entropy

if TYPE_CHECKING:
    from typing_extensions import Self, TypeAlias

Matrix: TypeAlias = "Array | Sequence[Array | None] | Mapping[int, Array] | None"


class Block(NamedTuple):
    """One diagonal block of X: a real or Hermitian PSD matrix, or non-negative or free numbers."""

    kind: Literal["psd", "hermitian", "diagonal", "free"]
    order: int


class _Part(NamedTuple):
    """One block of one matrix. Matrix 0 is the objective."""

    matrix: int
    block: int
    array: Any

    def __str__(self) -> str:
        return f"block {self.block} of {_matrix_name(self.matrix)}"


class Problem:
    """`max <C,X>` with `<A_i,X> = b_i` and `X` in the cone of its blocks. It cannot be changed.

    Args:
        objective: `C`. Like each constraint, it is a NumPy or SciPy sparse array if `X` has one block.
            Otherwise it is a list of them, with `None` for zero, or a dict from block index to array.
            Only a matrix's Hermitian part counts, as in `<C,X> = Re tr(C X)`. A 1-D array is a diagonal.
        constraints: The `A_i`.
        rhs: `b`.
        blocks: The blocks of `X`. By default a block is PSD if any of its arrays is 2-D, and
            non-negative otherwise. It is Hermitian if one is 2-D and complex.

    Raises:
        ValueError: A shape is wrong, or a number is not finite.
        TypeError: A block is not an array of numbers, or is complex where `X` is real.
    """

    _hermitian: frozenset[int] = frozenset()

    def __init__(
        self,
        objective: Matrix,
        constraints: Iterable[Matrix],
        rhs: ArrayLike,
        *,
        blocks: Iterable[Block] | None = None,
    ) -> None:
        matrices, b = [objective, *constraints], vector(rhs, "rhs")
        if len(b) != len(matrices) - 1:
            raise ValueError(f"there are {len(matrices) - 1} constraints, but rhs has {len(b)} numbers")
        parts = [part for index, matrix in enumerate(matrices) for part in _parts(index, matrix)]
        layout = _infer_blocks(parts) if blocks is None else _checked_blocks(blocks)
        for part in parts:
            _check_shape(part, layout)
        self._hermitian = frozenset(k for k, block in enumerate(layout) if block.kind == "hermitian")
        layout = [Block("psd", 2 * it.order) if it.kind == "hermitian" else it for it in layout]
        # The real form has each term of the trace twice.
        arrays = (
            _complex.embedded(it.array, str(it)) / 2 if it.block in self._hermitian else it.array
            for it in parts
        )
        found = [symmetric_entries(array, str(part)) for array, part in zip(arrays, parts)]
        counts = np.array([len(values) for _, _, values in found], np.intp)
        owners = [np.repeat([part[field] for part in parts], counts) for field in (0, 1)]
        rows, columns, values = (
            np.concatenate([entry[k] for entry in found] or [np.zeros(0)]) for k in range(3)
        )
        places = [place.astype(np.uintp) for place in (*owners, rows, columns)]
        self._native = _native.Problem.from_entries(layout, b, places, values)

    @classmethod
    def from_entries(
        cls,
        blocks: Iterable[Block],
        rhs: ArrayLike,
        *,
        matrix: ArrayLike,
        block: ArrayLike,
        row: ArrayLike,
        column: ArrayLike,
        value: ArrayLike,
    ) -> Self:
        """Builds a problem from five vectors of equal length, the quick way for many constraints.

        As in an SDPA file, matrix 0 is `C`, matrix `i + 1` goes with `rhs[i]`, and an entry sets both
        `(row, column)` and its mirror image. Blocks, rows and columns count from 0. Repeats add up.
        """
        named = {"matrix": matrix, "block": block, "row": row, "column": column}
        places = [indices(values, name) for name, values in named.items()]
        layout, b = _checked_blocks(blocks), vector(rhs, "rhs")
        return cls._wrap(_native.Problem.from_entries(layout, b, places, vector(value, "value")))

    @classmethod
    def from_cones(
        cls,
        c: ArrayLike,
        a: Array | None,
        b: ArrayLike,
        cones: Iterable[Cone | Entropy],
        *,
        variables: Iterable[Cone | Entropy] | None = None,
        quadratic: Array | None = None,
        offset: float = 0.0,
        maximize: bool = False,
        long_lift: bool = True,
    ) -> Self:
        """Builds the model `min x'Px/2 + c'x + offset`, with `a @ x + b` in `cones`.

        Its result has `variables` and `multipliers`.

        Args:
            c: The costs.
            a: The coefficients, dense or sparse.
            b: The constants.
            cones: The cones of the rows, in order.
            variables: The cones of `x`, in order. By default it is free.
            quadratic: `P`. Only its symmetric part counts. It must be psd, or for `maximize` its negative.
            offset: The objective's constant.
            maximize: Whether the objective should be large instead.
            long_lift: Whether a second-order cone of over 8,192 entries is lifted too. Without that the solve
                is far quicker, and its result has no `x`, `y` and `s`.

        Raises:
            ValueError: A shape or a cone is wrong, a number is not finite, or the objective is not convex.
        """
        costs, constants = vector(c, "c"), vector(b, "b")
        n, m = len(costs), len(constants)
        of_variables = _cones.checked([Cone("free", n)] if variables is None else variables, n, "variables")
        both = [of_variables, _cones.checked(cones, m, "rows")]
        matrices = [entries(a, (m, n), "a"), entries(quadratic, (n, n), "quadratic")]
        vectors, objective = [costs, constants], (offset, maximize)
        return cls._wrap(_native.Problem.from_cones(both, vectors, matrices, objective, long_lift))

    @classmethod
    def _wrap(cls, native: _native.Problem, hermitian: frozenset[int] = frozenset()) -> Self:
        problem = cls.__new__(cls)
        problem._native, problem._hermitian = native, hermitian
        return problem

    def _like(self, c: Any, a: Any, b: Any, quadratic: Any) -> Problem:
        """A problem in the same blocks, with zeros for what is `None`."""
        count = self.constraint_count
        constraints = [None] * count if a is None else list(a)
        if quadratic is not None:
            raise TypeError("a problem in blocks has no quadratic objective")
        if len(constraints) != count:
            raise ValueError(f"{len(constraints)} constraints were given, but there are {count}")
        return Problem(c, constraints, np.zeros(count) if b is None else b, blocks=self.blocks)

    @property
    def blocks(self) -> list[Block]:
        """The blocks of `X`. For a model, this and the next three describe its lift, and need one."""
        blocks = enumerate(Block(*block) for block in self._native.blocks)
        return [Block("hermitian", it.order // 2) if k in self._hermitian else it for k, it in blocks]

    @property
    def rhs(self) -> Floats:
        """A copy of `b`."""
        return self._native.rhs

    @property
    def constraint_count(self) -> int:
        """`m`."""
        return len(self.rhs)

    @property
    def nonzeros(self) -> int:
        """The number of entries in the upper triangles of all `A_i`."""
        return self._native.nonzeros

    def __repr__(self) -> str:
        if sizes := self._native.model_sizes:
            return f"<Problem: variables={sizes[0]}, rows={sizes[1]}, nonzeros={sizes[2]}>"
        blocks = self.blocks
        order = sum(block.order for block in blocks)
        return (
            f"<Problem: m={self.constraint_count}, n={order}, blocks={len(blocks)}, nonzeros={self.nonzeros}>"
        )


def checked_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a kronsdp.Problem, not {type(problem).__name__}")
    return problem


def read(path: str | PathLike[str], *, sum_duplicates: bool = False) -> Problem:
    """Reads an SDPA, CBF or SeDuMi file, compressed or not. Its content tells the format.

    What is read but set aside, such as integer variables, gives a `UserWarning`.

    Args:
        path: The file.
        sum_duplicates: Whether to add up an entry that is given twice, which is otherwise an error.

    Raises:
        OSError: The file cannot be read.
        ValueError: It is malformed. The message names the line or field.
        MemoryError: It is beyond a size limit, or the free memory.
    """
    native, remarks = _native.Problem.read(path, sum_duplicates)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return Problem._wrap(native)


def _matrix_name(index: int) -> str:
    return f"constraint {index - 1}" if index else "the objective"


def _parts(index: int, matrix: Any) -> Iterator[_Part]:
    if matrix is None or is_array(matrix):
        matrix = [matrix]
    if not isinstance(matrix, (Mapping, list, tuple)):
        raise TypeError(
            f"{_matrix_name(index)} must be an array or a list of them, not {type(matrix).__name__}"
        )
    for block, array in matrix.items() if isinstance(matrix, Mapping) else enumerate(matrix):
        if array is None:
            continue
        part = _Part(index, operator.index(block), array)
        # A nested list could as well be one matrix as several diagonal blocks.
        if not is_array(array):
            raise TypeError(f"{part} must be a NumPy or SciPy sparse array, not {type(array).__name__}")
        if array.ndim not in (1, 2) or array.shape[0] != array.shape[-1]:
            raise ValueError(f"{part} must be a square matrix or a vector, but has shape {array.shape}")
        yield part


def _infer_blocks(parts: list[_Part]) -> list[Block]:
    orders = {part.block: part.array.shape[0] for part in reversed(parts)}
    matrices = {part.block for part in parts if part.array.ndim == 2}
    count = max(orders, default=0) + 1
    missing = next((block for block in range(count) if block not in orders), None)
    if missing is not None:
        raise ValueError(f"no array tells the order of block {missing}: pass `blocks`")
    hermitian = {part.block for part in parts if part.array.ndim == 2 and part.array.dtype.kind == "c"}
    return [
        Block("hermitian" if k in hermitian else "psd" if k in matrices else "diagonal", orders[k])
        for k in range(count)
    ]


def _checked_blocks(blocks: Iterable[Block]) -> list[Block]:
    layout = [Block(kind, operator.index(order)) for kind, order in blocks]
    for index, block in enumerate(layout):
        if not 0 < block.order < 2**63:
            raise ValueError(f"block {index} has order {block.order}")
    return layout


def _check_shape(part: _Part, layout: list[Block]) -> None:
    if not 0 <= part.block < len(layout):
        raise ValueError(f"there is no {part}: X has {len(layout)}")
    order = layout[part.block].order
    if part.array.shape[0] != order:
        raise ValueError(f"{part} has shape {part.array.shape}, but the block has order {order}")
