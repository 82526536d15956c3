"""CVXPY's entropies and its `log_det`, as cones of entropy.

CVXPY has no public way to claim an atom, so its table of canonicalisers is wrapped. For any other solver
the wrapper only calls what was there. The rows of a cone travel through CVXPY as an equality, whose id
says what they are.
"""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import Zero
from cvxpy.lin_ops.lin_utils import get_id
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS

from ._cones import Cone
from ._entropy import Entropy

Canonicaliser = Callable[..., tuple[Any, list[Any]]]

# Classes go by their names, which outlast their modules.
_CONES: dict[str, Callable[[int], Entropy]] = {
    "log_det": Entropy.log_det,
    "von_neumann_entr": Entropy.von_neumann,
    "quantum_rel_entr": Entropy.relative,
}
# A perspective compiles its function apart, and would take those rows for the equalities that they seem.
_IS_NESTED = ContextVar("is_nested", default=False)


class _Mark(int):
    """The id of the rows of a `cone`."""

    cone: Entropy


def _packed(matrix: Any) -> Any:
    """The coordinates of the symmetric part."""
    order = matrix.shape[0]
    columns, rows = np.tril_indices(order)
    places = np.tile(np.arange(len(rows)), 2), np.r_[rows + order * columns, columns + order * rows]
    halves = sp.csc_array((np.full(2 * len(rows), 0.5), places), shape=(len(rows), order * order))
    return halves @ cp.vec(matrix, order="F")


def _as_cone(
    usual: Canonicaliser, solver: str, node: Any, arguments: list[Any], solver_context: Any = None
) -> tuple[Any, list[Any]]:
    is_ours = getattr(solver_context, "solver_name", None) == solver and not _IS_NESTED.get()
    if not is_ours or any(it.ndim != 2 for it in arguments):
        return usual(node, arguments, solver_context=solver_context)
    mark, head = _Mark(get_id()), cp.Variable(1)
    mark.cone = _CONES[type(node).__name__](arguments[0].shape[0])
    rows = [head, *[np.ones(1)] * (2 - len(arguments)), *map(_packed, arguments)]
    # CVXPY negates the rows of an equality.
    return head[0] if node.is_atom_convex() else -head[0], [Zero(-cp.hstack(rows), constr_id=mark)]


def _nesting(usual: Canonicaliser, *arguments: Any, **options: Any) -> tuple[Any, list[Any]]:
    token = _IS_NESTED.set(True)
    try:
        return usual(*arguments, **options)
    finally:
        _IS_NESTED.reset(token)


def claim(solver: str) -> None:
    """Has the atoms become cones of entropy for the `solver` of this name."""
    # A compiled problem holds this table, and could not be pickled with closures in it.
    for atom, usual in list(CANON_METHODS.items()):
        if atom.__name__ in _CONES:
            CANON_METHODS[atom] = partial(_as_cone, usual, solver)
        elif "perspective" in atom.__name__.lower():
            CANON_METHODS[atom] = partial(_nesting, usual)


def cones(equalities: Iterable[Any]) -> list[Cone | Entropy]:
    """The cones of the rows of the compiled `equalities`."""
    found: list[Cone | Entropy] = []
    for it in equalities:
        if isinstance(it.id, _Mark):
            found.append(it.id.cone)
        elif found and isinstance(last := found[-1], Cone):
            found[-1] = Cone("zero", last.size + it.size)
        else:
            found.append(Cone("zero", it.size))
    return found
