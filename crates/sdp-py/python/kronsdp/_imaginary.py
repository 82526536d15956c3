"""The parts of CVXPY's complex equalities that are only rounding.

CVXPY splits a complex equality into two real ones. If its left side is real up to rounding, as the trace of
two Hermitian matrices is, the second is noise, and would constrain the model at random. The flat data cannot
tell that from a real equality in small units, so the model's own equalities are noted before they are split.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from cvxpy.constraints import Equality, Zero
from numpy.typing import NDArray

from ._arrays import Floats

# A number this small beside another is what rounding left of a zero.
_ROUNDING = 1e-14

# By id, which is unique in a process and stays with the real part. A solver is shared between models.
_EQUALITIES: WeakValueDictionary[int, Any] = WeakValueDictionary()


def note(constraints: Iterable[Any]) -> None:
    """Remembers a model's equalities for as long as they live."""
    _EQUALITIES.update({it.id: it for it in constraints if isinstance(it, (Equality, Zero))})


def is_rounding(other: NDArray[np.intp], matrix: Any, b: Floats) -> NDArray[np.bool_]:
    """The nonzero rows of the COO `matrix` and `b` that are rounding beside their `other` part."""
    sizes, rows, columns = abs(matrix.data), np.zeros(len(b)), np.zeros(matrix.shape[1])
    np.maximum.at(rows, matrix.row, sizes)
    np.maximum.at(columns, matrix.col, sizes)
    # A variable that only one part holds may have units of its own, so its other coefficients decide too.
    places, twins = (
        row * matrix.shape[1] + matrix.col for row in (matrix.row.astype(int), other[matrix.row])
    )
    is_shared = np.isin(twins, places[sizes > 0])
    matters = sizes > _ROUNDING * rows[other[matrix.row]]
    matters |= ~is_shared & (sizes > _ROUNDING * columns[matrix.col])
    is_small = np.bincount(matrix.row, matters, len(b)) == 0
    is_small &= abs(b) <= _ROUNDING * np.maximum(rows, abs(b))[other]
    return np.asarray(is_small & (other != np.arange(len(b))) & ((rows > 0) | (b != 0)))


def other_parts(equalities: Sequence[Any], rows: int) -> NDArray[np.intp] | None:
    """For each row the other part of its complex equation, or else itself. `None` if no row has one.

    `equalities` are the compiled ones, which fill the first rows.
    """
    other, end = np.arange(rows), 0
    for real, imaginary in zip(equalities, equalities[1:]):
        end += real.size
        own = _EQUALITIES.get(real.id)
        is_split = own is not None and own.is_complex() and imaginary.id not in _EQUALITIES
        if is_split and imaginary.size == real.size:
            other[end - real.size : end] += real.size
            other[end : end + real.size] -= real.size
    return None if (other == np.arange(rows)).all() else other
