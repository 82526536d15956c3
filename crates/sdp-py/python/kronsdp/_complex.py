"""Problems with Hermitian blocks. The compiled part has `R + iI` as the real matrix `[[R, -I], [I, R]]`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ._arrays import numbers
from ._result import Result


def embedded(array: Any, what: str) -> Any:
    """The real form of a matrix or a diagonal, dense or sparse."""
    if hasattr(array, "tocoo"):
        own = array.tocoo()
        own = sp.coo_array(
            (numbers(own.data, what), (own.coords[0], own.coords[-1])), shape=(own.shape[0],) * 2
        )
        return sp.block_array([[own.real, -own.imag], [own.imag, own.real]], format="coo")
    dense = numbers(array, what)
    if dense.ndim == 1:
        return np.tile(dense.real, 2)
    return np.block([[dense.real, -dense.imag], [dense.imag, dense.real]])


def _each(blocks: Sequence[Any], hermitian: frozenset[int], change: Callable[[Any], Any]) -> list[Any]:
    return [change(it) if k in hermitian else it for k, it in enumerate(blocks)]


def embedded_point(point: Any, hermitian: frozenset[int], what: str) -> Any:
    """A `Result` or a tuple `(x, y, s)` in real form. Anything else is left for its reader to refuse."""
    if hermitian and isinstance(point, Result):
        x, _, s = embedded_point((point.x, point.y, point.s), hermitian, what)
        factor = point.factor and _each(point.factor, hermitian, lambda it: embedded(it, what))
        return replace(point, x=x, s=s, factor=factor, low=embedded_point(point.low, hermitian, what))
    if not (hermitian and isinstance(point, tuple) and len(point) == 3):
        return point
    x, y, s = point
    return (
        _each(x, hermitian, lambda it: embedded(it, what)),
        y,
        _each(s, hermitian, lambda it: embedded(it, what) / 2),
    )


def _folded(block: NDArray[Any]) -> NDArray[Any]:
    """Twice the nearest Hermitian matrix."""
    (first, above), (below, last) = (np.hsplit(half, 2) for half in np.vsplit(block, 2))
    return np.asarray(first + last + 1j * (below - above))


def _folded_factor(factor: NDArray[Any]) -> NDArray[Any]:
    top, bottom = np.vsplit(factor, 2)
    return np.asarray((top + 1j * bottom) / np.sqrt(2))


def folded_x(blocks: Sequence[Any], hermitian: frozenset[int]) -> list[Any]:
    """The `blocks` of `X`, with complex matrices for the `hermitian` ones."""
    return _each(blocks, hermitian, lambda it: _folded(it) / 2)


def folded_result(fields: dict[str, Any], hermitian: frozenset[int]) -> dict[str, Any]:
    """The `fields` of a result, with complex matrices for the `hermitian` blocks."""

    def point(x: Sequence[Any], y: Any, s: Sequence[Any]) -> tuple[Any, Any, Any]:
        return folded_x(x, hermitian), y, _each(s, hermitian, _folded)

    x, _, s = point(fields["x"], fields["y"], fields["s"])
    factor = fields["factor"] and _each(fields["factor"], hermitian, _folded_factor)
    return fields | {"x": x, "s": s, "factor": factor, "low": fields["low"] and point(*fields["low"])}
