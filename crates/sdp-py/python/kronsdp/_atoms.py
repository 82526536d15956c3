"""CVXPY's entropies and its `log_det`, as cones of entropy.

CVXPY has no public way to claim an atom, so its table of canonicalisers is wrapped. For any other solver
the wrapper only calls what was there. The rows of a cone travel through CVXPY as an equality, whose id
says what they are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Zero
from cvxpy.lin_ops.lin_utils import get_id
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS

from ._cones import Cone
from ._entropy import Entropy
from ._versions import packing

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
    return packing(matrix.shape[0]) @ cp.vec(matrix, order="F")


def _as_cone(
    usual: Canonicaliser, solver: str | None, node: Any, arguments: list[Any], **context: Any
) -> tuple[Any, list[Any]]:
    is_ours = solver in (None, getattr(context.get("solver_context"), "solver_name", None))
    if not is_ours or _IS_NESTED.get() or any(it.ndim != 2 for it in arguments):
        return usual(node, arguments, **context)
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


def _wrap(table: dict[Any, Canonicaliser], solver: str | None) -> None:
    # A compiled problem holds this table, and could not be pickled with closures in it.
    for atom, usual in list(table.items()):
        if atom.__name__ in _CONES:
            table[atom] = partial(_as_cone, usual, solver)
        elif "perspective" in atom.__name__.lower():
            table[atom] = partial(_nesting, usual)


def claim(solver: str) -> None:
    """Has the atoms become cones of entropy for the `solver` of this name."""
    _wrap(CANON_METHODS, solver)


def claim_in(chain: Any) -> None:
    """The same in one `chain`, for a CVXPY whose canonicalisers are not told of the solver."""
    for reduction in (it for it in chain.reductions if hasattr(it, "cone_canon_methods")):
        reduction.cone_canon_methods = dict(reduction.cone_canon_methods)
        _wrap(reduction.cone_canon_methods, None)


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
