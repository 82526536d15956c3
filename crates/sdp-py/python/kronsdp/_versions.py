"""What differs between the versions of CVXPY. Before 1.9, a solver sees less of how a model is compiled."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solution import failure_solution as _failure_solution
from cvxpy.reductions.solvers import defines, solving_chain

from ._arrays import Floats
from ._entropy import unpack

_VERSION = tuple(map(int, re.findall(r"\d+", cp.__version__)[:2]))
if _VERSION < (1, 6):
    raise ImportError(
        f"kronsdp.cvxpy needs CVXPY 1.6 or later, and this is {cp.__version__}: pip install --upgrade cvxpy"
    )
IS_OLD = _VERSION < (1, 9)

# The constraints that we take beside those that every version has.
if IS_OLD:
    CONSTRAINTS = [cp.constraints.PSD] + [cp.constraints.PowConeND] * (_VERSION >= (1, 8))
    TRIANGLE = None
else:
    from cvxpy.utilities.psd_utils import TriangleKind

    CONSTRAINTS = [cp.constraints.SvecPSD, cp.constraints.PowConeND]
    TRIANGLE = TriangleKind.UPPER

# The solvers that `make_default` has set, the last one in force.
_DEFAULTS: list[Any] = []


def packing(order: int) -> Any:
    """The map from a matrix, by columns, to the coordinates of its symmetric part."""
    columns, rows = np.tril_indices(order)
    places = np.tile(np.arange(len(rows)), 2), np.r_[rows + order * columns, columns + order * rows]
    return sp.csc_array((np.full(2 * len(rows), 0.5), places), shape=(len(rows), order * order))


def rows_of(constraint: Any) -> int:
    """How many rows a compiled constraint has. An old `PSD` counts both of its triangles."""
    if isinstance(constraint, cp.constraints.PSD):
        return int(constraint.size // constraint.shape[-1] * (constraint.shape[-1] + 1) // 2)
    return int(constraint.size)


def dual_value(multipliers: Floats, offset: int, constraint: Any) -> tuple[Any, int]:
    """That of the compiled `constraint` whose rows start at `offset`, and where they end."""
    own = multipliers[offset : offset + rows_of(constraint)]
    value = unpack(own).ravel() if isinstance(constraint, cp.constraints.PSD) else own
    return value[0] if len(value) == 1 else value, offset + len(own)


def failure_solution(status: str, stats: dict[str, Any], duals: dict[int, Any]) -> Solution:
    """An old version has no place for the certificate."""
    return _failure_solution(status, stats) if IS_OLD else _failure_solution(status, stats, duals)


def weights_of_power_cones(dims: Any) -> list[Any]:
    """Those with more than three coordinates."""
    return list(getattr(dims, "pnd", []))


def costs(program: Any) -> Any:
    """The map from the parameters to the linear objective."""
    return program.q if hasattr(program, "q") else program.c


def is_dpp(problem: Any, is_gp: bool) -> bool:
    options = {} if IS_OLD else {"quad_form_dpp": "qp"}
    return bool(problem.is_dpp("dgp" if is_gp else "dcp", **options))


def misvalues(problem: Any) -> bool:
    """An old version takes the first argument of a relative entropy to have unit trace."""
    return IS_OLD and any(it.__name__ == "quantum_rel_entr" for it in problem.objective.atoms())


def renamed_constraints(reduction: Any, inverse: Any) -> dict[int, int]:
    """The new id of each constraint that one reduction has rewritten."""
    if not IS_OLD:
        return dict(reduction.cons_id_map)
    return dict(inverse[2] if isinstance(inverse, tuple) and inverse else getattr(inverse, "cons_id_map", {}))


def renamed_variables(chain: Any, inverse: list[Any]) -> dict[int, list[int]]:
    """The ids of the compiled variables that stand for one of the user's, if it is not its own."""
    if not IS_OLD:
        return dict(chain.compose_var_id_map())
    return {old: [old, new] for it in inverse for old, new in getattr(it, "real2imag", {}).items()}


def linear_maps(chain: Any, what: str) -> list[Any]:
    """The reductions that change the values of variables or parameters, for carrying `what` through them."""
    if not IS_OLD:
        return list(chain.reductions)
    if any(type(it).__name__ in ("Complex2Real", "Dgp2Dcp") for it in chain.reductions):
        raise NotImplementedError(
            f"{what} of a complex or log-log model needs CVXPY 1.9, not {cp.__version__}"
        )
    return []


def make_default(solver: Any) -> ExitStack:
    """Closing the result undoes it."""
    undo = ExitStack()
    if IS_OLD:
        _DEFAULTS.append(solver)
        undo.callback(_DEFAULTS.remove, solver)
        return undo
    usual = solving_chain.pick_default_solver

    def pick(form: Any) -> Any:
        return solver if not form.is_mixed_integer() and solver.can_solve(form) else usual(form)

    solving_chain.pick_default_solver = pick
    undo.callback(setattr, solving_chain, "pick_default_solver", usual)
    return undo


def watch_chains(name: str, prepare: Callable[[Any, Any], None]) -> None:
    """Has an old version call `prepare` with each problem and its chain for the solver of this `name`."""
    usual = cp.Problem._construct_chain

    @wraps(usual)
    def construct(problem: Any, solver: Any = None, *arguments: Any, **options: Any) -> Any:
        if solver is None and _DEFAULTS and not problem.is_mixed_integer():
            solver = _DEFAULTS[-1]
        if getattr(solver, "name", lambda: None)() == name and problem.is_mixed_integer():
            raise cp.SolverError(f"The solver {name} takes no integer variables.")
        named = defines.SOLVER_MAP_CONIC[name]
        try:
            chain = usual(problem, solver, *arguments, **options)
        finally:
            # CVXPY files an instance under its name, where its settings would reach other problems.
            defines.SOLVER_MAP_CONIC[name] = named
        if chain.solver.name() == name:
            prepare(problem, chain)
        return chain

    cp.Problem._construct_chain = construct
