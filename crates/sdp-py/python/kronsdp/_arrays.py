"""Checked conversions of what users pass into the arrays that the compiled part takes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = "NDArray[Any] | sp.sparray[Any, Any] | sp.spmatrix[Any]"


def real(values: ArrayLike, what: str) -> Floats:
    """`values` as contiguous floats. NumPy alone would drop imaginary parts and parse text."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must hold real numbers, not {array.dtype}")
    return np.require(array, np.float64, ["C", "A"])


def numbers(values: ArrayLike, what: str) -> NDArray[Any]:
    """The same, but complex numbers stay complex."""
    array = np.asarray(values)
    return array.astype(np.complex128) if array.dtype.kind == "c" else real(array, what)


def vector(values: ArrayLike, what: str) -> Floats:
    return _one_dimensional(real(values, what), what)


def indices(values: ArrayLike, what: str) -> NDArray[np.uintp]:
    array = _one_dimensional(np.asarray(values), what)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"{what} must hold integers, not {array.dtype}")
    if array.size and array.min() < 0:
        raise ValueError(f"{what} has the negative index {array.min()}")
    return array.astype(np.uintp)


def _one_dimensional(array: NDArray[Any], what: str) -> NDArray[Any]:
    if array.ndim != 1:
        raise ValueError(f"{what} must be a vector, but has shape {array.shape}")
    return array


def is_array(value: object) -> bool:
    return isinstance(value, np.ndarray) or sp.issparse(value)


def symmetric_entries(array: Any, what: str) -> tuple[NDArray[Any], NDArray[Any], Floats]:
    """Rows, columns and values that add up to the symmetric part, if each also sets its mirror image."""
    if isinstance(array, np.ndarray):
        dense = real(array, what)
        if dense.ndim == 2:
            dense = np.triu(dense) + np.tril(dense, -1).T
        places = np.nonzero(dense)
        values = dense[places]
    else:
        sparse = array.tocoo()
        places, values = sparse.coords, real(sparse.data, what)
    rows, columns = places[0], places[-1]
    return rows, columns, np.where(rows == columns, values, values / 2)


def entries(matrix: Any, shape: tuple[int, int], what: str) -> tuple[list[NDArray[np.uintp]], Floats]:
    """The rows and columns of a matrix's nonzeros, and their values. `None` is a zero matrix."""
    if matrix is None:
        return [np.zeros(0, np.uintp)] * 2, np.zeros(0)
    array: Any = matrix if sp.issparse(matrix) else real(matrix, what)
    if array.shape != shape:
        raise ValueError(f"{what} must have shape {shape}, but has {array.shape}")
    if isinstance(array, np.ndarray):
        places = np.nonzero(array)
        return [place.astype(np.uintp) for place in places], array[places]
    sparse = array.tocoo()
    return [indices(sparse.row, what), indices(sparse.col, what)], real(sparse.data, what)
